//! The process grid changes a result only by rounding.

use crate::support::reference::{iterates, standard_form};
use crate::support::{FROM_FILES, Sandbox, files, random, with_start};

const GRIDS: [(usize, &str); 5] = [(1, "1x1"), (3, "1x3"), (3, "3x1"), (4, "2x2"), (6, "3x2")];

#[test]
fn every_grid_makes_the_published_iterates_dense_and_sparse() {
    let x = random(203, 311, 0.3, 1);
    let (sandbox, w, h) = with_start(&x, 4);
    sandbox.put("w.mtx", files::mtx(&w));
    sandbox.put("h.mtx", files::mtx(&h));
    let inputs = [format!("x.npy {FROM_FILES}"), "x.mtx --init-w w.mtx --init-h h.mtx --tol 0 --threads 2".into()];
    for (name, rho, grids) in [
        ("hpc-anls", "", &GRIDS[..]),
        ("did", "", &GRIDS[2..]),
        ("mu", "", &GRIDS[4..]),
        ("admm", "--rho 20", &GRIDS[4..]),
    ] {
        let (w, h) = iterates(name, 20.0, &x, (w.clone(), h.clone()), 6).pop().unwrap();
        let (w, h) = standard_form(&w, &h);
        for ((processes, grid), input) in grids.iter().flat_map(|grid| inputs.iter().map(move |input| (grid, input))) {
            let flags = format!("{input} -k 4 --algo {name} {rho} --grid {grid} --plain --max-iter 6");
            let fit = sandbox.nmf(*processes, &flags);
            fit.assert_factors((&w, &h), 1e-9, &flags);
            assert!(
                (fit.history()[5] - fit.error()).abs() < 1e-12 && fit.report["settings"]["grid"] == *grid,
                "{flags}"
            );
        }
    }
}

#[test]
fn accelerated_and_penalised_runs_agree_on_every_grid_wide_or_tall() {
    let cases = [
        (random(150, 230, 1.0, 1), "x.npy --algo hpc-anls", 1e-8),
        (random(270, 110, 0.2, 1), "x.mtx --l1-w 0.02 --l1-h 0.05", 1e-8),
        (random(7, 500, 1.0, 1), "x.npy --precision f32", 1e-2),
    ];
    for (x, flags, tolerance) in cases {
        let (sandbox, flags) = (Sandbox::with(&x), format!("{flags} -k 5 --max-iter 12"));
        let alone = sandbox.nmf(1, &flags);
        for (processes, grid) in &GRIDS[1..] {
            let fit = sandbox.nmf(*processes, &format!("{flags} --grid {grid}"));
            fit.assert_factors((&alone.w, &alone.h), tolerance, &format!("{flags} {grid}"));
        }
    }
}

#[test]
fn a_grid_may_have_more_rows_and_columns_than_the_matrix() {
    let sandbox = Sandbox::with(&random(2, 2, 1.0, 1));
    let alone = sandbox.nmf(1, "x.npy -k 1 --max-iter 3");
    for name in ["x.npy", "x.mtx"] {
        sandbox.nmf(9, &format!("{name} -k 1 --max-iter 3 --grid 3x3")).assert_factors(
            (&alone.w, &alone.h),
            1e-12,
            name,
        );
    }
}

#[test]
fn the_grid_follows_the_shape_and_did_takes_one_only_when_both_sides_are_long() {
    let cases = [
        (4, "uniform:200x210 --algo hpc-anls", "2x2", true),
        (4, "uniform:200x210 --algo hpc-anls --plain", "1x4", true),
        (6, "uniform:900x20 --algo hpc-anls", "6x1", true),
        (5, "uniform:200x210 --algo hpc-anls", "1x5", true),
        (4, "uniform:200x210", "1x4", false),
        (4, "sparse:3e5x3e5,density=1e-5", "2x2", true),
        (4, "sparse:3e5x3e5,density=1e-5 --plain", "1x4", false),
    ];
    for (processes, flags, grid, divided) in cases {
        let report = Sandbox::new().nmf(processes, &format!("{flags} -k 4 --max-iter 2")).report;
        assert!(report["settings"]["grid"] == grid && report["both_factors_divided"] == divided, "{flags}: {report}");
    }
}

#[test]
fn faults_are_placed_alike_on_a_grid() {
    let mut x = random(90, 130, 1.0, 1);
    (x[(70, 101)], x[(88, 3)]) = (-2.0, -1.0);
    let sandbox = Sandbox::with(&x);
    for name in ["x.npy", "x.mtx"] {
        sandbox.refuses(4, &format!("{name} -k 2 --grid 2x2"), 1, &["row 71, column 102", "first of 2 negative"]);
    }
    sandbox.refuses(3, "x.npy -k 2 --grid 2x2", 2, &["--grid 2x2 is 4 processes", "has 3"]);
    sandbox.refuses(1, "x.npy -k 2 --grid 0x1", 2, &["--grid", "such as 2x3"]);
}
