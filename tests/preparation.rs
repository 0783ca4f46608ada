//! `--tfidf`, `--log1p` and normalization, and `transform` repeating them.

use ndarray::{Axis, s};

use crate::support::files::{mtx, npy};
use crate::support::reference::{nnls, transposed};
use crate::support::{Matrix, Sandbox, distance, random};

fn counts(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut x = (random(rows, columns, 0.3, seed) * 9.0).mapv(f64::ceil);
    x.row_mut(2).fill(0.0);
    x.column_mut(3).fill(0.0);
    x
}

/// Each row with its `power`-norm at `size`.
fn normalized(x: &Matrix, power: i32, size: f64) -> Matrix {
    let norms = x.mapv(|entry| entry.powi(power)).sum_axis(Axis(1)).mapv(|sum| sum.powf(1.0 / f64::from(power)));
    x * size / norms.mapv(|norm| norm.max(1e-300)).insert_axis(Axis(1))
}

/// With the document frequencies of `corpus`.
fn tfidf(x: &Matrix, corpus: &Matrix) -> Matrix {
    let frequencies = corpus.mapv(|entry| f64::from(entry > 0.0)).sum_axis(Axis(0));
    normalized(&(x * frequencies.mapv(|count| ((1.0 + corpus.nrows() as f64) / (1.0 + count)).ln() + 1.0)), 2, 1.0)
}

#[test]
fn each_step_gives_the_matrix_of_its_definition_on_any_grid() {
    for x in [counts(40, 75, 1), counts(75, 40, 1)] {
        let (sandbox, logs) = (Sandbox::with(&x), x.mapv(f64::ln_1p));
        let cases = [
            ("--log1p --tfidf", tfidf(&logs, &logs)),
            ("--normalize-rows sum=1e4 --log1p", normalized(&x, 1, 1e4).mapv(f64::ln_1p)),
            (
                "--normalize-rows l1 --normalize-columns l2",
                transposed(&normalized(&transposed(&normalized(&x, 1, 1.0)), 2, 1.0)),
            ),
        ];
        for (flags, expected) in cases {
            assert!(distance(&expected, &sandbox.read(1, &format!("x.mtx {flags}")).0) < 1e-14, "{flags}");
            for (processes, input) in [(3, "x.npy"), (4, "x.mtx --grid 2x2")] {
                let fit = sandbox.nmf(processes, &format!("{input} {flags} -k 3 --max-iter 3"));
                assert!((fit.error() - distance(&expected, &fit.product())).abs() < 1e-12, "{input} {flags}");
            }
        }
    }
    let huge = Sandbox::with(&(counts(9, 8, 1) * 1e200)).read(1, "x.npy --normalize-rows l2").0;
    assert!(distance(&normalized(&counts(9, 8, 1), 2, 1.0), &huge) < 1e-14);
    Sandbox::with(&-counts(9, 8, 1))
        .run(2, "svd x.npy -k 1 --log1p")
        .assert_failed(1, &["after --log1p", "NaN or infinite"]);
}

#[test]
fn transform_repeats_the_steps_with_the_models_scales_for_its_features() {
    let (x, new) = (counts(60, 45, 1), counts(11, 45, 2));
    let sandbox = Sandbox::with(&transposed(&x));
    let model = sandbox.nmf(4, "x.mtx --transpose --tfidf -k 3 --grid 2x2");
    std::fs::rename(sandbox.path("out"), sandbox.path("model")).unwrap();
    let transform = |processes, flags: &str| {
        sandbox.fit(sandbox.run(processes, &format!("transform {flags} --model model -o out --force")))
    };

    sandbox.put("new.mtx", mtx(&transposed(&new)));
    sandbox.put("upright.npy", npy(&new));
    let expected = transposed(&nnls(&transposed(&tfidf(&new, &x)), &transposed(&model.h)));
    for (processes, flags) in [(3, "new.mtx"), (1, "upright.npy --transpose=false")] {
        assert!(distance(&expected, &transform(processes, flags).w) < 1e-10, "{flags}");
    }
    // Some of the old terms again get the old documents' scales.
    sandbox.put("terms.npy", npy(&transposed(&x.slice(s![.., ..9]).to_owned())));
    let expected = nnls(&tfidf(&x, &x).slice(s![.., ..9]).to_owned(), &model.w);
    assert!(distance(&expected, &transform(2, "terms.npy").h) < 1e-10);

    std::fs::remove_file(sandbox.path("model/idf.npy")).unwrap();
    sandbox.run(2, "transform new.mtx --model model").assert_failed(1, &["idf.npy"]);
}
