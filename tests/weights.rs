//! Weights and missing values.

use ndarray::Zip;

use crate::support::bregman::{divergence, error, iteration};
use crate::support::{FROM_FILES, Matrix, Sandbox, assert_near, distance, files, planted, random, with_start};

fn mask(rows: usize, columns: usize, observed: f64) -> Matrix {
    random(rows, columns, observed, 7).mapv(f64::ceil)
}

/// `x` with `filler` where the weight is 0.
fn hidden(x: &Matrix, weights: &Matrix, filler: f64) -> Matrix {
    Zip::from(x).and(weights).map_collect(|&x, &weight| if weight > 0.0 { x } else { filler })
}

/// The entries that have a weight, with their zeros.
fn listed(x: &Matrix, weights: &Matrix) -> String {
    files::mtx(&hidden(&x.mapv(|x| if x == 0.0 { -1.0 } else { x }), weights, 0.0)).replace("-1e0", "0")
}

#[test]
fn every_form_of_weights_gives_the_weighted_updates() {
    let (m, n) = (67, 90);
    let (x, seen, by_entry) = (random(m, n, 0.6, 1), mask(m, n, 0.7), 3.0 * random(m, n, 0.6, 8));
    let (by_row, by_column) = (1e3 * random(m, 1, 0.9, 9), 1e-5 * random(1, n, 0.9, 10));
    let (sandbox, w, h) = with_start(&x, 5);
    let lines = &by_row * &by_column;
    for (name, matrix) in
        [("nan", hidden(&x, &seen, f64::NAN)), ("junk", hidden(&x, &by_entry, f64::NAN)), ("entries", by_entry.clone())]
    {
        sandbox.put(&format!("{name}.npy"), files::npy(&matrix));
        sandbox.put(&format!("{name}.mtx"), files::mtx(&matrix));
    }
    sandbox.put("lines.npy", files::npy(&hidden(&x, &lines, -1.0)));
    sandbox.put("listed.mtx", listed(&x, &seen));
    let bytes = Vec::from_iter(by_row.iter().flat_map(|weight| weight.to_le_bytes()));
    sandbox.put("rows.npy", files::npy_with("'<f8'", false, &format!("({m},)"), &bytes));
    sandbox.put("columns.txt", String::from_iter(by_column.iter().map(|weight| format!("{weight:e}\n"))));

    let by_lines = "--row-weights rows.npy --column-weights columns.txt";
    let nonzero = x.mapv(f64::ceil);
    let cases = [
        ("nan.npy --missing".to_owned(), seen.clone()),
        ("nan.mtx --missing=nan".into(), seen.clone()),
        ("listed.mtx --missing".into(), seen.clone()),
        ("nan.npy --missing=zero".into(), &seen * &nonzero),
        ("listed.mtx --missing zero".into(), &seen * &nonzero),
        ("junk.npy --weights entries.npy".into(), by_entry.clone()),
        ("junk.npy --weights entries.mtx".into(), by_entry.clone()),
        ("junk.mtx --weights entries.npy".into(), by_entry.clone()),
        ("junk.mtx --weights entries.mtx".into(), by_entry.clone()),
        (format!("lines.npy {by_lines}"), lines.clone()),
        (format!("x.mtx {by_lines}"), lines.clone()),
        (format!("nan.mtx --missing=nan {by_lines}"), &lines * &seen),
        (format!("listed.mtx --missing --weights entries.mtx {by_lines}"), &lines * &seen * &by_entry),
        ("nan.npy --missing --weights entries.npy".into(), &seen * &by_entry),
    ];
    for (number, (flags, weights)) in cases.iter().enumerate() {
        for loss in ["frobenius", "kl", "beta=1.5"] {
            let (mut w, mut h) = (w.clone(), h.clone());
            (0..3).for_each(|_| iteration(loss, (&x, weights), (&mut w, &mut h), [0.0; 2]));
            let case = format!("{flags} -k 5 --loss {loss} --algo mu --plain --max-iter 3 --threads 2 {FROM_FILES}");
            let fit = sandbox.nmf(if loss == "kl" { 2 + number % 2 } else { 1 }, &case);
            assert!(distance(&w.dot(&h), &fit.product()) < 1e-11, "{case}");
            assert_near(fit.objective(), divergence(loss, (&x, weights), &w.dot(&h)), 1e-11, &case);
            assert_near(fit.objectives()[2], fit.objective(), 1e-9, &case);
            assert_near(fit.error(), error((&x, weights), &w.dot(&h)), 1e-11, &case);
        }
    }
}

#[test]
fn weights_follow_a_matrix_that_is_transposed_by_flag_or_within() {
    let (x, by_entry, by_row) = (random(70, 31, 0.6, 1), random(70, 31, 0.8, 2), random(31, 1, 1.0, 3));
    let sandbox = Sandbox::with(&x);
    sandbox.put("entries.mtx", files::mtx(&by_entry));
    sandbox.put("short.npy", files::npy(&by_row));
    let weights = &by_entry * &by_row.t();
    let fit = sandbox.nmf(3, "x.npy -k 3 --loss kl --weights entries.mtx --column-weights short.npy");
    assert_near(fit.objective(), divergence("kl", (&x, &weights), &fit.product()), 1e-11, "tall");
    let fit = sandbox.nmf(2, "x.mtx -k 3 --weights entries.mtx --row-weights short.npy --transpose");
    assert_near(
        fit.objective(),
        divergence("frobenius", (&x, &weights), &fit.product().reversed_axes()),
        1e-11,
        "turned",
    );
}

#[test]
fn a_planted_matrix_is_recovered_with_two_fifths_of_it_missing() {
    let (x, seen) = (planted(120, 171, 5, 0.0), mask(120, 171, 0.6));
    let sandbox = Sandbox::with(&hidden(&x, &seen, f64::NAN));
    sandbox.put("listed.mtx", listed(&x, &seen));
    let cell = |entry: &f64| if entry.is_nan() { String::new() } else { entry.to_string() };
    let table = hidden(&x, &seen, f64::NAN)
        .outer_iter()
        .map(|row| Vec::from_iter(row.iter().map(cell)).join(",") + "\n")
        .collect::<String>();
    sandbox.put("x.csv", table);
    for case in
        ["x.npy", "x.csv --header-lines 0 --name-columns 0", "listed.mtx", "x.npy --loss kl", "x.npy --precision f32"]
    {
        let fit = sandbox.nmf(3, &format!("{case} -k 5 --missing"));
        let off = error((&x, &(1.0 - &seen)), &fit.product());
        assert!(off < 0.02, "{case}: {off}");
    }
}

#[test]
fn sweeps_over_missing_entries_never_raise_the_error_and_leave_unseen_lines_at_zero() {
    let (x, mut seen) = (planted(40, 55, 4, 0.3), mask(40, 55, 0.7));
    seen.row_mut(3).fill(0.0);
    seen.column_mut(50).fill(0.0);
    let sandbox = Sandbox::with(&hidden(&x, &seen, f64::NAN));
    for case in ["x.npy --plain", "x.mtx --plain --l1-h 0.2", "x.npy", "x.mtx --algo mu"] {
        let fit = sandbox.nmf(2, &format!("{case} -k 4 --missing=nan"));
        assert!(fit.objectives().is_sorted_by(|a, b| a >= b), "{case}: {:?}", fit.objectives());
        assert!(fit.error() < 0.2, "{case}: {}", fit.error());
        assert_eq!((fit.w.row(3).sum(), fit.h.column(50).sum()), (0.0, 0.0), "{case}");
    }
}

#[test]
fn very_uneven_weights_of_lines_give_the_fit_of_the_scaled_matrix() {
    let x = planted(40, 61, 5, 0.3);
    let [rows, columns] =
        [(40, 1), (1, 61)].map(|(m, n)| random(m, n, 1.0, 3).mapv(|share| 1e6f64.powf(share.powi(4))));
    let best = Sandbox::with(&(&x * (&rows * &columns).mapv(f64::sqrt))).nmf(1, "x.npy -k 2 --restarts 3").objective();
    let sandbox = Sandbox::with(&x);
    sandbox.put("rows.npy", files::npy(&rows));
    sandbox.put("columns.npy", files::npy(&columns));
    for case in ["x.npy", "x.mtx --plain"] {
        let fit =
            sandbox.nmf(3, &format!("{case} -k 2 --restarts 3 --row-weights rows.npy --column-weights columns.npy"));
        assert_near(fit.objective(), best, 0.01, case);
        assert!(fit.objectives().is_sorted_by(|a, b| *b <= a * (1.0 + 1e-11)), "{case}");
    }
}

#[test]
fn a_transform_fills_in_what_new_data_lacks() {
    let x = planted(60, 45, 3, 0.0);
    let table = |x: &Matrix, rows: usize| {
        let line =
            |row: usize| format!("gene{row},{}\n", Vec::from_iter(x.row(row).iter().map(f64::to_string)).join(","));
        String::from_iter((0..45).map(|column| format!(",cell{column}")))
            + "\n"
            + &String::from_iter((0..rows).map(line))
    };
    let sandbox = Sandbox::new();
    sandbox.put("x.csv", table(&x, 60));
    sandbox.put("new.csv", table(&hidden(&x, &mask(60, 45, 0.6), f64::NAN), 50));
    sandbox.put("x.mtx", files::mtx(&x));
    sandbox.nmf(1, "x.mtx -k 3 --missing");
    let ended = sandbox.run(1, "transform x.csv --model out --new columns -o dense -q");
    assert!(ended.status == 0 && ended.stderr.contains("add --missing=zero"), "{}", ended.stderr);
    sandbox.nmf(1, "x.csv -k 3");
    std::fs::rename(sandbox.path("out"), sandbox.path("model")).unwrap();
    let line = "transform new.csv --model model --new columns -o out";
    sandbox.run(2, line).assert_failed(1, &["NaN", "add --missing"]);
    let fit = sandbox.fit(sandbox.run(2, &format!("{line} --missing")));
    assert!(distance(&x, &fit.product()) < 1e-3 && fit.ended.stderr.contains("taken as missing"));
}

#[test]
fn bad_weights_and_unexplained_gaps_are_named() {
    let mut x = random(5, 40, 1.0, 1);
    let (mut weights, sandbox) = (Matrix::ones((5, 40)), Sandbox::with(&x));
    sandbox.put("ones.npy", files::npy(&weights));
    sandbox.put("none.npy", files::npy(&(&weights * 0.0)));
    (x[(2, 37)], weights[(4, 35)]) = (f64::NAN, -2.0);
    sandbox.put("nan.npy", files::npy(&x));
    sandbox.put("nan.mtx", files::mtx(&x));
    sandbox.put("bad.mtx", files::mtx(&weights));
    sandbox.put("list.txt", "1\n2\nnan\n1\n1\n");
    let cases: [(&str, i32, &[&str]); 9] = [
        ("nan.npy", 1, &["row 3, column 38", "NaN", "add --missing"]),
        ("nan.mtx --loss kl", 1, &["row 3, column 38", "add --missing=nan"]),
        ("nan.npy --weights ones.npy", 1, &["row 3, column 38", "add --missing"]),
        ("x.npy --weights bad.mtx", 1, &["bad.mtx", "row 5, column 36", "a weight must be"]),
        ("x.npy --row-weights list.txt", 1, &["list.txt", "row 3", "a weight must be"]),
        ("x.npy --column-weights list.txt", 1, &["list.txt", "40 columns"]),
        ("x.npy --weights list.txt", 1, &["list.txt", "5 × 40"]),
        ("x.npy --weights gone.npy", 1, &["gone.npy"]),
        ("x.npy --missing=absent", 2, &["dense", "--missing=zero"]),
    ];
    cases.into_iter().for_each(|(case, status, phrases)| sandbox.refuses(2, &format!("{case} -k 2"), status, phrases));
    let fit = sandbox.nmf(2, "nan.npy -k 2 --weights none.npy");
    assert!(fit.product().sum() == 0.0 && fit.ended.stderr.contains("missing or of weight 0"));
}
