//! Three factors.

use ndarray::Axis;
use serde_json::Value;

use crate::support::bregman::{divergence, update};
use crate::support::{Matrix, Sandbox, assert_near, distance, files, random};

/// R, B and Cᵀ, and the report.
fn cocluster(sandbox: &Sandbox, processes: usize, arguments: &str) -> ([Matrix; 3], Value) {
    let ended = sandbox.run(processes, &format!("cocluster {arguments} -o out --force"));
    assert_eq!(ended.status, 0, "{arguments}: {ended:#?}");
    let factors = ["R", "B", "Ct"].map(|name| files::read_npy(&sandbox.get(&format!("out/{name}.npy"))));
    (factors, serde_json::from_slice(&sandbox.get("out/run.json")).unwrap())
}

fn product([r, b, c]: &[Matrix; 3]) -> Matrix {
    r.dot(b).dot(c)
}

#[test]
fn plain_updates_are_those_of_the_thesis() {
    let (x, by_entry) = (random(75, 43, 0.5, 1), random(75, 43, 0.8, 2));
    let (sandbox, ones) = (Sandbox::with(&x), Matrix::ones(x.dim()));
    sandbox.put("weights.npy", files::npy(&by_entry));
    let cases = [
        ("frobenius", "x.npy", &ones),
        ("frobenius", "x.mtx", &ones),
        ("kl", "x.mtx", &ones),
        ("frobenius", "x.npy --weights weights.npy", &by_entry),
    ];
    for (number, (loss, input, weights)) in cases.into_iter().enumerate() {
        let case = format!("{input} -k 3 -l 5 --loss {loss} --plain --tol 0 --max-iter");
        let ([mut r, mut b, mut c], _) = cocluster(&sandbox, 1, &format!("{case} 0"));
        for _ in 0..4 {
            r = update(loss, (&x, weights), [&Matrix::eye(75), &r, &b.dot(&c)], [0.0; 2]);
            b = update(loss, (&x, weights), [&r, &b, &c], [0.0; 2]);
            c = update(loss, (&x, weights), [&r.dot(&b), &c, &Matrix::eye(43)], [0.0; 2]);
        }
        let (found, report) = cocluster(&sandbox, 1 + number, &format!("{case} 4"));
        assert!(distance(&product(&[r, b, c]), &product(&found)) < 1e-11, "{case}");
        assert_near(
            report["objective"].as_f64().unwrap(),
            divergence(loss, (&x, weights), &product(&found)),
            1e-11,
            &case,
        );
    }
}

#[test]
fn planted_blocks_are_found_on_either_side_and_at_any_scale() {
    let levels = [[9.0, 1.0, 1.0], [1.0, 9.0, 1.0], [1.0, 1.0, 9.0]];
    let blocks = Matrix::from_shape_fn((90, 48), |(row, column)| levels[row % 3][column % 3]);
    for (flags, scale) in
        [("x.npy", 1.0), ("x.mtx --loss kl", 1e100), ("x.npy --loss kl --transpose --restarts 2", 1.0)]
    {
        let x = &blocks * (random(90, 48, 1.0, 1) + 0.5) * scale;
        let sandbox = Sandbox::with(&x);
        let (factors, report) = cocluster(&sandbox, 3, &format!("{flags} -k 3 --output-format csv"));
        let x = if flags.contains("--transpose") { x.reversed_axes() } else { x };
        assert_near(report["relative_error"].as_f64().unwrap(), distance(&x, &product(&factors)), 1e-9, flags);
        let sums = [factors[0].sum_axis(Axis(0)), factors[2].sum_axis(Axis(1))];
        assert!(sums.iter().flatten().all(|sum| (sum - 1.0).abs() < 1e-12), "{flags}");
        for (file, len) in [("out/row_labels.txt", x.nrows()), ("out/column_labels.txt", x.ncols())] {
            let labels = String::from_utf8(sandbox.get(file)).unwrap();
            let labels = Vec::from_iter(labels.lines());
            assert!(
                labels.len() == len && (0..len).all(|a| (0..3).all(|b| (labels[a] == labels[b]) == (a % 3 == b))),
                "{flags}"
            );
        }
        assert_eq!(report["coclusters"]["row_sizes"], Value::from(vec![x.nrows() / 3; 3]));
    }
}

#[test]
fn the_default_does_not_depend_on_the_processes_and_sizes_are_checked() {
    let sandbox = Sandbox::with(&random(75, 43, 0.5, 1));
    for loss in ["frobenius", "kl"] {
        let case = format!("x.mtx -k 4 -l 2 --loss {loss} --tol 0 --max-iter 20");
        let [(one, _), (three, _)] = [1, 3].map(|processes| cocluster(&sandbox, processes, &case));
        assert!(one[1].dim() == (4, 2) && (0..3).all(|factor| distance(&one[factor], &three[factor]) < 1e-8), "{case}");
    }
    sandbox.run(1, "transform x.npy --model out -o new").assert_failed(1, &["three factors"]);
    sandbox.run(2, "cocluster x.npy -k 2 -l 44 -o new").assert_failed(2, &["columns", "44", "43"]);
    sandbox.run(1, "cocluster x.npy -k 0 -o new").assert_failed(2, &["rows", "from 1 to 75"]);
}
