//! Valid matrices that break naive implementations. `Sandbox::nmf` checks that all factors are finite and nonnegative.

use ndarray::{Axis, array, concatenate};

use crate::support::{Matrix, Sandbox, distance, files, random};

const VARIANTS: [&str; 4] = ["x.npy", "x.mtx", "x.npy --plain", "x.mtx --precision f32"];

#[test]
fn zero_rows_and_columns_give_zero_entries_in_place() {
    let mut x = random(40, 23, 0.8, 1);
    [0, 17, 39].into_iter().for_each(|row| x.row_mut(row).fill(0.0));
    [0, 22].into_iter().for_each(|column| x.column_mut(column).fill(0.0));
    for variant in VARIANTS {
        let fit = Sandbox::with(&x).nmf(3, &format!("{variant} -k 4"));
        assert_eq!(fit.w.sum_axis(Axis(1)).mapv(|sum| sum == 0.0), x.sum_axis(Axis(1)).mapv(|sum| sum == 0.0));
        assert_eq!(fit.h.sum_axis(Axis(0)).mapv(|sum| sum == 0.0), x.sum_axis(Axis(0)).mapv(|sum| sum == 0.0));
    }
}

#[test]
fn a_matrix_of_zeros_has_zero_factors() {
    let sandbox = Sandbox::with(&Matrix::zeros((5, 8)));
    sandbox.put("w.npy", files::npy(&random(5, 2, 1.0, 1)));
    sandbox.put("h.npy", files::npy(&random(2, 8, 1.0, 1)));
    for variant in ["x.npy", "x.mtx", "x.npy --init-w w.npy --init-h h.npy"] {
        let fit = sandbox.nmf(2, &format!("{variant} -k 2"));
        assert_eq!((fit.w.sum(), fit.h.sum(), fit.error()), (0.0, 0.0, 0.0));
        assert!(fit.ended.stderr.contains("every entry"));
    }
}

#[test]
fn more_components_than_the_rank_still_fit_and_dead_ones_are_reported() {
    let repeated = random(12, 2, 1.0, 1);
    let mut single = Matrix::zeros((6, 7));
    single[(2, 3)] = 5.0;
    let cases = [
        (concatenate(Axis(1), &[repeated.view(); 10]).unwrap(), 12),
        (Matrix::ones((9, 30)), 5),
        (random(4, 50, 1.0, 1), 4),
        (single, 6),
        (array![[3.0]], 1),
    ];
    for ((x, k), variant) in cases.iter().flat_map(|case| VARIANTS.map(|variant| (case, variant))) {
        let fit = Sandbox::with(x).nmf(1, &format!("{variant} -k {k}"));
        assert!(distance(x, &fit.product()) < 2e-3, "{:?} {variant}: {}", x.dim(), fit.error());
        let dead = fit.h.rows().into_iter().filter(|row| row.sum() == 0.0).count();
        assert_eq!(fit.report["dead_components"], dead);
        assert_eq!(fit.ended.stderr.contains("came out zero; try a smaller -k"), dead > 0);
    }
}

#[test]
fn a_component_that_dies_in_one_factor_is_revived() {
    let x = random(20, 3, 0.6, 1).dot(&random(3, 50, 0.6, 2));
    let sandbox = Sandbox::with(&x);
    let mut w = random(20, 3, 1.0, 3);
    w.column_mut(1).fill(0.0);
    sandbox.put("w.npy", files::npy(&w));
    sandbox.put("h.npy", files::npy(&random(3, 50, 1.0, 4)));
    for variant in ["", "--plain"] {
        let fit = sandbox.nmf(2, &format!("x.npy -k 3 --init-w w.npy --init-h h.npy {variant}"));
        assert!(fit.error() < 1e-4, "{}", fit.error());
    }
}

#[test]
fn a_component_that_is_zero_in_both_factors_is_reported() {
    let sandbox = Sandbox::with(&random(8, 9, 1.0, 1));
    let mut w = random(8, 3, 1.0, 2);
    w.column_mut(0).fill(0.0);
    sandbox.put("w.npy", files::npy(&w));
    let fit = sandbox.nmf(1, "x.npy -k 3 --init-w w.npy");
    assert!(fit.report["dead_components"] == 1 && fit.w.column(2).sum() == 0.0 && fit.h.row(2).sum() == 0.0);
    assert!(fit.ended.stderr.contains("the last 1 of the 3 components"));
}

#[test]
fn the_scale_of_the_data_changes_neither_error_nor_iterations() {
    let x = random(30, 70, 0.6, 1);
    let x = &x / &x.sum_axis(Axis(1)).insert_axis(Axis(1));
    for variant in ["x.npy", "x.mtx", "x.npy --plain"] {
        let expected = Sandbox::with(&x).nmf(1, &format!("{variant} -k 5"));
        assert_eq!(expected.report["stop_reason"], "converged");
        for scale in [1e-280, 1e-150, 1e-3, 255.0, 1e150, 1e300] {
            let fit = Sandbox::with(&(&x * scale)).nmf(1, &format!("{variant} -k 5"));
            assert_eq!(fit.report["iterations"], expected.report["iterations"], "{variant} at {scale:e}");
            assert!((fit.error() - expected.error()).abs() < 1e-12);
            assert!(distance(&expected.w, &fit.w) < 1e-8 && distance(&expected.h, &(&fit.h / scale)) < 1e-8);
        }
    }
}

#[test]
fn an_exact_factorization_has_an_error_near_zero() {
    let x = random(30, 4, 0.5, 1).dot(&random(4, 80, 0.5, 2));
    for (variant, bound) in [("x.npy", 1e-7), ("x.mtx", 1e-7), ("x.npy --plain", 1e-7), ("x.npy --precision f32", 2e-3)]
    {
        let fit = Sandbox::with(&x).nmf(2, &format!("{variant} -k 4"));
        assert_eq!(fit.report["stop_reason"], "exact", "{variant}");
        assert!(fit.error() < bound && distance(&x, &fit.product()) < bound, "{variant}: {}", fit.error());
    }
    let far = Sandbox::with(&x).nmf(1, "x.npy -k 4 --tol 0 --max-iter 1500");
    assert!(far.history().len() == 1500 && distance(&x, &far.product()) < 1e-11, "{}", far.error());
}

#[test]
fn single_precision_keeps_track_of_a_small_error_over_sums_of_like_terms() {
    let nearly_flat = random(52, 20_000, 1e-4, 1).mapv(|entry| f64::from(entry == 0.0));
    let mut one_full_row = random(300, 20_000, 1e-5, 1);
    one_full_row.row_mut(7).fill(1.0);
    for (x, name, k) in [(&nearly_flat, "x.npy", 4), (&nearly_flat, "x.mtx", 4), (&one_full_row, "x.mtx", 2)] {
        let fit = Sandbox::with(x).nmf(1, &format!("{name} -k {k} --precision f32"));
        let (followed, error) = (*fit.history().last().unwrap(), distance(x, &fit.product()));
        assert_eq!(fit.report["stop_reason"], "converged");
        assert!((followed * followed - error * error).abs() < 3e-6, "{name}: {followed} against {error}");
    }
}

#[test]
fn more_processes_than_columns_give_the_same_answer() {
    let sandbox = Sandbox::with(&random(3, 4, 1.0, 1));
    sandbox.put("x.npy.gz", files::gzip(sandbox.get("x.npy")));
    let alone = sandbox.nmf(1, "x.npy -k 2 --max-iter 10");
    for name in ["x.npy", "x.npy.gz", "x.mtx"] {
        sandbox.nmf(6, &format!("{name} -k 2 --max-iter 10")).assert_factors((&alone.w, &alone.h), 1e-10, name);
    }
}
