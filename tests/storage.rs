//! A matrix is held in the form that suits it, and its factors do not depend on that.

use crate::support::reference::{did_iteration, standard_form};
use crate::support::{ALGORITHMS, FROM_FILES, Matrix, Sandbox, distance, files, planted, random, with_start};

fn bytes_npy(x: &Matrix) -> Vec<u8> {
    files::npy_with("'|u1'", false, &format!("{:?}", x.dim()), &Vec::from_iter(x.iter().map(|&entry| entry as u8)))
}

fn whole_numbers(x: Matrix) -> Matrix {
    let largest = x.fold(0.0, |largest: f64, &entry| largest.max(entry));
    x.mapv(|entry| (255.0 * entry / largest).ceil().min(255.0))
}

#[test]
fn bytes_give_the_very_factors_that_doubles_give() {
    for (x, cases) in [
        (planted(131, 77, 4, 0.3), Vec::from_iter(ALGORITHMS.map(|algorithm| (1, format!("--algo {algorithm}"))))),
        (planted(5, 1003, 3, 0.3), vec![(3, "--precision f32".into()), (1, "--threads 3".into())]),
        (planted(601, 702, 4, 0.3), vec![(4, "--grid 2x2 --init kmeans".into()), (1, "--sketch lai --refine".into())]),
        (planted(40, 90, 4, 0.3), vec![(2, "--log1p".into()), (1, "--transpose --normalize-rows l2".into())]),
    ] {
        let (x, sandbox) = (whole_numbers(x), Sandbox::new());
        sandbox.put("x.npy", files::npy(&x));
        sandbox.put("bytes.npy", bytes_npy(&x));
        for (processes, flags) in cases {
            let [wide, narrow] =
                ["x", "bytes"].map(|name| sandbox.nmf(processes, &format!("{name}.npy -k 3 --max-iter 6 {flags}")));
            narrow.assert_factors((&wide.w, &wide.h), 0.0, &flags);
            assert_eq!(narrow.error(), wide.error(), "{flags}");
        }
    }
}

#[test]
fn a_large_matrix_is_held_by_its_density_whatever_its_file() {
    for (density, held_sparse) in [(0.1, [true; 3]), (0.35, [false, false, true]), (0.6, [false; 3])] {
        let x = whole_numbers(random(701, 1503, density, 1));
        let (sandbox, mut w, mut h) = with_start(&x, 5);
        sandbox.put("bytes.npy", bytes_npy(&x));
        (0..3).for_each(|_| did_iteration(&x, &mut w, &mut h));
        let (w, h) = standard_form(&w, &h);
        let runs = [(3, "x.npy"), (1, "bytes.npy --threads 3"), (2, "x.mtx --grid 2x1")];
        for ((processes, input), sparse) in runs.into_iter().zip(held_sparse) {
            let fit = sandbox.nmf(processes, &format!("{input} -k 5 --plain --max-iter 3 {FROM_FILES}"));
            assert_eq!(fit.report["input"]["sparse"], sparse, "{input} at {density}");
            fit.assert_factors((&w, &h), 1e-10, input);
            assert!((fit.error() - distance(&x, &fit.product())).abs() < 1e-10, "{input} at {density}");
        }
    }
}

#[test]
fn a_very_tall_plain_run_sends_only_the_short_factor_and_keeps_its_iterates() {
    let x = random(40_001, 7, 0.8, 1);
    let (sandbox, mut w, mut h) = with_start(&x, 3);
    let errors = [(); 6].map(|()| {
        did_iteration(&x, &mut w, &mut h);
        distance(&x, &w.dot(&h))
    });
    let ((w, h), plain) = (standard_form(&w, &h), format!("-k 3 --plain {FROM_FILES}"));
    for (processes, input) in [(3, "x.npy"), (2, "x.mtx"), (2, "x.npy --grid 1x2")] {
        let fit = sandbox.nmf(processes, &format!("{input} {plain} --max-iter 6"));
        fit.assert_factors((&w, &h), 1e-10, input);
        assert!(fit.history().iter().zip(errors).all(|(found, error)| (found - error).abs() < 1e-10), "{input}");
        assert!(input.contains("grid") || fit.report["collectives"]["bytes"].as_u64().unwrap() < 10_000);
    }

    // DBCD holds X as given.
    let penalised = format!("x.npy {plain} --l1-w 0.01 --l2-h 0.05 --checkpoint-every 1h --max-iter");
    let (whole, as_given) =
        (sandbox.nmf(2, &format!("{penalised} 6")), sandbox.nmf(1, &format!("{penalised} 6 --algo dbcd")));
    whole.assert_factors((&as_given.w, &as_given.h), 1e-10, "with penalties");
    sandbox.nmf(2, &format!("{penalised} 2"));
    let resumed = sandbox.nmf(2, &format!("{penalised} 6 --resume"));
    assert_eq!(resumed.report["checkpoints"]["resumed_from"], 2);
    resumed.assert_factors((&whole.w, &whole.h), 0.0, "resumed");
}
