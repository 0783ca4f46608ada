//! Each limit stops a run, and the run says which did.

use crate::support::{MPIRUN, PROGRAM, Sandbox, random};

fn sandbox() -> Sandbox {
    Sandbox::with(&random(40, 90, 1.0, 1))
}

#[test]
fn by_default_a_run_stops_close_to_where_it_would_end_up() {
    let fit = sandbox().nmf(2, "x.npy -k 5");
    let limit = sandbox().nmf(1, "x.npy -k 5 --tol 0 --max-iter 3000");
    assert!(fit.report["stop_reason"] == "converged" && fit.ended.stdout.contains("converged"));
    assert!(fit.history().len() < 300 && fit.error() < 1.001 * limit.error());
    assert!(limit.report["stop_reason"] == "max_iter" && limit.report["iterations"] == 3000);
    assert!(!fit.ended.stderr.contains("warning") && !limit.ended.stderr.contains("warning"));
}

#[test]
fn a_target_stops_at_the_first_iteration_that_meets_it() {
    let errors = sandbox().nmf(1, "x.npy -k 5").history();
    // The error stands still after a failed extrapolation, so look for an iteration that lowers it.
    let index = (4..errors.len()).find(|&index| errors[index] < errors[index - 1]).unwrap();
    let target = (errors[index - 1] + errors[index]) / 2.0;
    let fit = sandbox().nmf(3, &format!("x.npy -k 5 --target-error {target}"));
    assert_eq!(fit.report["stop_reason"], "target_error");
    assert!(fit.report["iterations"] == index + 1 && fit.error() <= target);
}

#[test]
fn a_target_near_the_limit_of_the_precision_is_truly_met_or_draws_a_warning() {
    let noisy = sandbox().nmf(1, "planted:500x4000,rank=5,noise=0.01 -k 5 --precision f32 --target-error 0.004");
    assert!(noisy.report["stop_reason"] != "target_error" || noisy.error() <= 0.004, "{}", noisy.error());
    let exact = |flags: &str| sandbox().nmf(1, &format!("planted:30x40,rank=3 -k 3 {flags}")).ended.stderr;
    assert!(exact("--target-error 1e-12").contains("too small to follow; use --tol 0"));
    assert!(exact("--precision f32").contains("use --precision f64"));
    assert!(!exact("").contains("warning"));
}

#[test]
fn a_run_that_falls_short_names_the_flag_to_change() {
    let cut = sandbox().nmf(2, "x.npy -k 5 --max-iter 3 -q");
    assert_eq!(cut.ended.stderr, "warning: the run had not converged; raise --max-iter, with --resume\n");
    assert!(sandbox().nmf(1, "x.npy -k 5 --target-error 0.01").ended.stderr.contains("lower --tol, or raise -k"));
    let crowded =
        format!("x.npy -k 5 --max-iter 0 --threads {}", std::thread::available_parallelism().unwrap().get() + 1);
    assert!(sandbox().nmf(1, &crowded).ended.stderr.contains("leave out --threads"));
}

#[test]
fn one_process_running_out_of_time_stops_them_all() {
    let sandbox = sandbox();
    let node =
        |limit: &str| format!("-np 1 {PROGRAM} nmf x.npy -k 5 -o out --tol 0 --max-iter 1000000000 --max-time {limit}");
    let line = format!("{MPIRUN} {} : {}", node("1day"), node("1ms"));
    let fit = sandbox.fit(sandbox.execute(&line.split(' ').collect::<Vec<_>>()));
    assert!(fit.report["stop_reason"] == "max_time" && fit.report["iterations"] == 1);
}
