//! `bpp-ss` on matrices that are larger than its first sample.

use crate::support::reference::kkt_violation;
use crate::support::{Fit, Sandbox, distance, norm, planted, random};

fn sampled(fit: &Fit) -> Vec<bool> {
    fit.report["history"].as_array().unwrap().iter().map(|row| row["sampled"] == true).collect()
}

#[test]
fn the_sample_grows_to_the_whole_where_the_tests_end_the_run() {
    let x = planted(1100, 2300, 5, 1.0);
    let sandbox = Sandbox::with(&x);
    let (converged, alone) = (sandbox.nmf(1, "x.npy -k 5"), sandbox.nmf(1, "x.npy -k 5 --algo bpp-ss"));
    let on_samples = sampled(&alone);
    assert!(on_samples[..3] == [true; 3] && on_samples.is_sorted_by(|a, b| a >= b) && on_samples.contains(&false));
    assert_eq!(alone.report["stop_reason"], "statistical");
    assert!(distance(&x, &alone.product()) < 1.002 * converged.error() && !alone.ended.stderr.contains("warning"));
    for (processes, name) in [(3, "x.npy"), (2, "x.mtx")] {
        let fit = sandbox.nmf(processes, &format!("{name} -k 5 --algo bpp-ss"));
        fit.assert_factors((&alone.w, &alone.h), 1e-8, name);
        assert_eq!(sampled(&fit), on_samples);
    }
    let longer = sandbox.nmf(1, &format!("x.npy -k 5 --algo bpp-ss --tol 0 --max-iter {}", on_samples.len() + 3));
    assert!(longer.report["stop_reason"] == "max_iter" && longer.error() < alone.error());
}

#[test]
fn a_run_that_stops_on_a_sample_returns_complete_factors_in_the_order_of_the_input() {
    let x = planted(2300, 1100, 5, 0.1);
    let fit = Sandbox::with(&x).nmf(3, "x.npy -k 5 --algo bpp-ss --plain --max-iter 4");
    assert_eq!(sampled(&fit), [true; 4]);
    assert!(distance(&x, &fit.product()) < 1.1 * fit.history()[3]);
    assert!(kkt_violation(&fit.w, &(fit.product() - &x).dot(&fit.h.t())) < 1e-9 * norm(&x));
}

#[test]
fn a_target_is_met_on_the_whole_and_never_on_a_sample() {
    let fit = Sandbox::with(&planted(600, 2100, 3, 0.0)).nmf(2, "x.npy -k 3 --algo bpp-ss --target-error 0.1");
    assert!(fit.report["stop_reason"] == "target_error" && sampled(&fit).last() == Some(&false) && fit.error() < 0.1);
}

#[test]
fn very_sparse_data_draws_a_warning_and_still_gets_factors() {
    let x = random(1500, 2100, 2e-6, 1);
    let fit = Sandbox::with(&x).nmf(2, "x.mtx -k 2 --algo bpp-ss");
    assert!(fit.ended.stderr.contains("very sparse data; use --algo did") && distance(&x, &fit.product()) < 0.95);
}
