//! The iterates are the published ones, however the work is divided.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::support::reference::{accelerated, did_iteration, kkt_violation, standard_form};
use crate::support::{FROM_FILES, MPIRUN, Matrix, PROGRAM, Sandbox, distance, norm, random, with_start};

fn assert_plain_follows_the_paper(x: &Matrix, k: usize, runs: &[(usize, String)], tolerance: f64) {
    let (sandbox, mut w, mut h) = with_start(x, k);
    let errors = [(); 8].map(|()| {
        did_iteration(x, &mut w, &mut h);
        distance(x, &w.dot(&h))
    });
    let (w, h) = standard_form(&w, &h);
    for (processes, arguments) in runs {
        let case = format!("{:?}, k = {k}, {processes} processes, {arguments}", x.dim());
        let fit = sandbox.nmf(*processes, &format!("{arguments} -k {k} --plain --max-iter 8 {FROM_FILES}"));
        fit.assert_factors((&w, &h), tolerance, &case);
        assert_eq!(fit.history().len(), 8);
        assert!(fit.history().iter().zip(errors).all(|(found, error)| (found - error).abs() <= tolerance), "{case}");
    }
}

#[test]
fn plain_is_algorithm_3_on_1_2_3_and_5_processes_dense_and_sparse() {
    let runs: Vec<_> =
        [1, 2, 3, 5].into_iter().flat_map(|count| ["x.npy", "x.mtx"].map(|name| (count, name.into()))).collect();
    assert_plain_follows_the_paper(&random(5, 1003, 1.0, 1), 3, &runs, 1e-10);
    assert_plain_follows_the_paper(&random(67, 211, 0.2, 1), 11, &runs, 1e-10);
    assert_plain_follows_the_paper(&random(301, 43, 0.6, 1), 7, &runs, 1e-10);
}

#[test]
fn plain_is_algorithm_3_for_random_shapes_threads_and_instruction_sets() {
    let mut draw = Pcg64Mcg::seed_from_u64(7);
    for case in 0..30 {
        let (m, n) = (draw.random_range(4..[12, 150, 400][case % 3]), draw.random_range(12..700));
        let runs = ["x.npy", "x.mtx"].map(|name| {
            let simd = ["portable", "avx2", "avx512"][draw.random_range(0..3)];
            (1, format!("{name} --threads {} --simd {simd}", draw.random_range(1..6)))
        });
        let k = draw.random_range(1..=(m.min(n) / 2).min(40));
        assert_plain_follows_the_paper(&random(m, n, draw.random_range(0.3..1.0), case as u64), k, &runs, 1e-10);
    }
}

#[test]
fn threads_share_a_long_replicated_factor() {
    let runs = ["x.npy", "x.mtx"].map(|name| (2, format!("{name} --threads 3")));
    assert_plain_follows_the_paper(&random(5001, 70, 0.3, 1), 12, &runs, 1e-10);
}

#[test]
fn single_precision_follows_algorithm_3_over_long_sums() {
    let runs = [(1, "x.npy --precision f32".into()), (2, "x.mtx --precision f32".into())];
    assert_plain_follows_the_paper(&random(5, 200_001, 1.0, 1), 3, &runs, 1e-4);
    assert_plain_follows_the_paper(&random(70, 20_001, 0.3, 1), 9, &runs, 1e-4);
}

#[test]
fn acceleration_follows_its_description_and_returns_the_best_factors() {
    let x = random(30, 5, 0.7, 4).dot(&random(5, 90, 0.7, 5)) + random(30, 90, 1.0, 6) * 0.3;
    let (sandbox, w, h) = with_start(&x, 6);
    // 1 + 2mn / (12 mk) = 3.5 and 1 + 2mn / (3 nk) = 4.3, rounded.
    let sweeps = (4, 4);
    let (errors, _) = accelerated(&x, (w.clone(), h.clone()), sweeps, 60);
    let rise = (1..60).find(|&at| errors[at] > errors[at - 1]).expect("this start makes the error rise");
    for (processes, iterations) in [(1, rise + 1), (3, rise + 1), (2, rise + 8)] {
        let (_, best) = accelerated(&x, (w.clone(), h.clone()), sweeps, iterations);
        let (w, h) = standard_form(&best.0, &best.1);
        let fit = sandbox.nmf(processes, &format!("x.npy -k 6 --max-iter {iterations} {FROM_FILES}"));
        fit.assert_factors((&w, &h), 1e-8, &format!("{iterations} iterations"));
        let lowest = errors[..iterations].iter().copied().fold(f64::INFINITY, f64::min);
        assert!((fit.error() - lowest).abs() < 1e-10 && (fit.history()[iterations - 1] - lowest).abs() < 1e-10);
    }
}

#[test]
fn a_converged_result_is_a_stationary_point() {
    let x = random(83, 31, 0.5, 1);
    for name in ["x.npy", "x.mtx"] {
        let fit = Sandbox::with(&x).nmf(3, &format!("{name} -k 4 --tol 1e-13"));
        let residual = fit.product() - &x;
        for (factor, gradient) in [(&fit.w, residual.dot(&fit.h.t())), (&fit.h, fit.w.t().dot(&residual))] {
            assert!(kkt_violation(factor, &gradient) < 1e-5 * norm(&x), "{}", kkt_violation(factor, &gradient));
        }
    }
}

#[test]
fn default_runs_agree_on_any_number_of_processes_wide_or_tall() {
    for (x, name) in [(random(41, 173, 1.0, 1), "x.npy"), (random(173, 41, 0.2, 1), "x.mtx")] {
        let sandbox = Sandbox::with(&x);
        let alone = sandbox.nmf(1, &format!("{name} -k 5"));
        assert!((distance(&x, &alone.product()) - alone.error()).abs() < 1e-12);
        for processes in [2, 5] {
            let fit = sandbox.nmf(processes, &format!("{name} -k 5"));
            fit.assert_factors((&alone.w, &alone.h), 1e-8, name);
            assert_eq!(fit.report["iterations"], alone.report["iterations"]);
        }
    }
}

#[test]
fn unlike_nodes_settle_on_one_instruction_set_and_thread_count() {
    let sandbox = Sandbox::with(&random(600, 700, 1.0, 1));
    let alike = sandbox.nmf(2, "x.npy -k 60 --max-iter 5 --simd portable --threads 2");
    let node = |machine: &str| format!("-np 1 {PROGRAM} nmf x.npy -k 60 --max-iter 5 -o out --force {machine}");
    let line = format!("{MPIRUN} {} : {}", node("--threads 2"), node("--threads 3 --simd portable"));
    let unlike = sandbox.fit(sandbox.execute(&line.split(' ').collect::<Vec<_>>()));
    assert_eq!((&unlike.report["simd"], &unlike.report["threads"]), (&"portable".into(), &2.into()));
    assert!(unlike.w == alike.w && unlike.h == alike.h);
}
