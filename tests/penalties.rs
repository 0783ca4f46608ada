//! Penalties, against the objective that the manual states and its optimality conditions.

use ndarray::Axis;

use crate::support::reference::kkt_violation;
use crate::support::{ALGORITHMS, Fit, Matrix, Sandbox, distance, norm, planted, random};

/// a₁ and a₂ on W, then b₁ and b₂ on H.
type Weights = [f64; 4];

fn flags([l1_w, l2_w, l1_h, l2_h]: Weights) -> String {
    format!("--l1-w {l1_w:e} --l2-w {l2_w:e} --l1-h {l1_h:e} --l2-h {l2_h:e}")
}

/// Checks that the fit is a stationary point of the objective, and reports its value.
fn assert_stationary(x: &Matrix, fit: &Fit, weights: Weights, case: &str) {
    let (residual, w) = (fit.product() - x, fit.w.t().to_owned());
    let sides =
        [(&w, fit.h.dot(&residual.t()), weights[0], weights[1]), (&fit.h, w.dot(&residual), weights[2], weights[3])];
    let mut objective = 0.5 * norm(&residual).powi(2);
    for (factor, slope, l1, l2) in sides {
        objective += l1 * factor.sum() + 0.5 * l2 * norm(factor).powi(2);
        let mut gradient = slope + l1 + factor * l2;
        if l1 + l2 == 0.0 {
            // The factor has unit norms, so only the gradient along the sphere counts.
            assert!((factor * factor).sum_axis(Axis(1)).iter().all(|squares| (squares - 1.0).abs() < 1e-12), "{case}");
            gradient = &gradient - &(factor * &(&gradient * factor).sum_axis(Axis(1)).insert_axis(Axis(1)));
        }
        assert!(kkt_violation(factor, &gradient) < 1e-4 * norm(x), "{case}: {}", kkt_violation(factor, &gradient));
    }
    assert!((fit.report["objective"].as_f64().unwrap() / objective - 1.0).abs() < 1e-12, "{case}");
    assert_eq!(fit.report["dead_components"], 0, "{case}");
}

#[test]
fn every_algorithm_ends_at_a_stationary_point_of_the_penalised_objective() {
    let all: [Weights; 4] = [[0.0, 0.0, 0.3, 0.05], [0.3, 0.0, 0.0, 0.0], [0.2, 0.1, 0.4, 0.3], [0.0, 0.5, 0.2, 0.0]];
    for (number, name) in ALGORITHMS.into_iter().filter(|&name| name != "bpp-ss").enumerate() {
        for (case, weights) in all.into_iter().enumerate() {
            let (x, input) = if (number + case) % 2 == 0 {
                (planted(24, 41, 3, 0.1), "x.npy")
            } else {
                (planted(41, 24, 3, 0.1), "x.mtx")
            };
            let flags = format!("{input} -k 3 --algo {name} --tol 1e-14 --max-iter 20000 {}", flags(weights));
            assert_stationary(&x, &Sandbox::with(&x).nmf(1 + case % 3, &flags), weights, &flags);
        }
    }
}

#[test]
fn the_objective_never_rises() {
    let sandbox = Sandbox::with(&planted(24, 41, 5, 0.3));
    for flags in ["--plain --l1-h 0.8", "--algo hals --l1-w 0.5 --l2-h 2", "--algo mu --l1-w 0.8", "--l1-w 1 --l1-h 1"]
    {
        let objective =
            |count| sandbox.nmf(1, &format!("x.npy -k 4 {flags} --max-iter {count}")).report["objective"].as_f64();
        let objectives: Vec<f64> = (0..12).filter_map(objective).collect();
        assert!(objectives.is_sorted_by(|a, b| a >= b) && objectives[11] < objectives[1], "{flags}: {objectives:?}");
    }
}

#[test]
fn a_penalty_on_one_factor_is_not_dodged_however_long_the_run() {
    let sandbox = Sandbox::with(&planted(40, 90, 5, 0.3));
    let zeros = |factor: &Matrix| factor.iter().filter(|entry| **entry == 0.0).count();
    let run = |flags: &str| sandbox.nmf(2, &format!("x.npy -k 5 --tol 0 --max-iter 3000 {flags}"));
    let (free, sparse_h, sparse_w) = (run(""), run("--l1-h 1"), run("--l1-w 1"));
    assert!(zeros(&sparse_h.h) > 3 * zeros(&free.h) && zeros(&sparse_w.w) > 3 * zeros(&free.w));
    assert!(sparse_h.error() > 1.2 * free.error() && sparse_w.error() > 1.2 * free.error());
}

#[test]
fn penalties_have_the_documented_units() {
    let x = planted(41, 24, 3, 0.1);
    for (weights, powers) in
        [([0.0, 0.0, 0.3, 0.05], [0.0, 0.0, 1.0, 0.0]), ([0.2, 0.1, 0.4, 0.3], [1.5, 1.0, 1.5, 1.0])]
    {
        let expected = Sandbox::with(&x).nmf(1, &format!("x.npy -k 3 {}", flags(weights)));
        for scale in [1e-150f64, 1e150] {
            let weights = std::array::from_fn(|at| weights[at] * scale.powf(powers[at]));
            let fit = Sandbox::with(&(&x * scale)).nmf(1, &format!("x.npy -k 3 {}", flags(weights)));
            assert!(distance(&expected.product(), &(fit.product() / scale)) < 1e-8, "{weights:?}");
        }
    }
}

#[test]
fn a_penalty_that_clears_everything_says_so() {
    let sandbox = Sandbox::with(&planted(24, 41, 3, 0.1));
    for name in ALGORITHMS.into_iter().filter(|&name| name != "bpp-ss") {
        for flags in [
            "--l1-h 1e3",
            "--l1-w 1e300 --precision f32",
            "--l1-w 1e3 --l1-h 1e3",
            "--l2-w 1e300 --l2-h 1e300",
            "--l2-w 200 --l2-h 200",
        ] {
            let fit = sandbox.nmf(1, &format!("x.npy -k 3 --algo {name} {flags}"));
            assert!(
                fit.w.sum() + fit.h.sum() == 0.0 && fit.ended.stderr.contains("lower the penalties"),
                "{name} {flags}"
            );
        }
    }
    sandbox.refuses(2, "x.npy -k 3 --l1-h -1", 2, &["--l1-h is -1", "0 or more"]);
    sandbox.refuses(1, "x.npy -k 3 --l2-w inf", 2, &["--l2-w is inf"]);
}

#[test]
fn admm_settles_at_the_objective_of_did_under_a_ridge_far_above_rho() {
    let sandbox = Sandbox::with(&(random(60, 200, 1.0, 1) * 255.0));
    let objective = |flags: &str| {
        let fit = sandbox.nmf(2, &format!("x.npy -k 6 --l2-h 1 {flags}"));
        assert!(fit.report["stop_reason"] == "converged" && !fit.ended.stderr.contains("warning"), "{:?}", fit.ended);
        fit.report["objective"].as_f64().unwrap()
    };
    let expected = objective("");
    for flags in ["--algo admm", "--algo admm --rho 1000"] {
        assert!((objective(flags) / expected - 1.0).abs() < 2e-3, "{flags}");
    }
}
