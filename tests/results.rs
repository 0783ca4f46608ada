//! The result folder, and what is printed.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use serde_json::json;

use crate::support::reference::standard_form;
use crate::support::{Ended, PROGRAM, Sandbox, distance, norm, random};

const FILES: [&str; 4] = ["H.npy", "W.npy", "report.html", "run.json"];

fn sandbox() -> Sandbox {
    Sandbox::with(&random(50, 21, 0.5, 1))
}

#[test]
fn the_report_describes_the_run_and_the_factors_as_written() {
    let x = random(50, 21, 0.5, 1) * 1e6;
    let sandbox = Sandbox::with(&x);
    for (name, precision, rounding) in [("x.npy", "f64", 1e-14), ("x.mtx", "f64", 1e-14), ("x.npy", "f32", 1e-6)] {
        let fit = sandbox.nmf(3, &format!("{name} -k 4 --seed 9 --max-time 2m --threads 1 --precision {precision}"));
        let report = &fit.report;
        assert_eq!(sandbox.list("out"), FILES);
        assert_eq!(sandbox.get("out/W.npy").len(), 128 + 200 * if precision == "f32" { 4 } else { 8 });
        let nonzeros = x.iter().filter(|entry| **entry > 0.0).count();
        let settings = json!({
            "components": 4, "algo": "did", "plain": false, "precision": precision, "init": "random", "init_w": null,
            "init_h": null, "seed": 9, "tol": 1e-5, "max_iter": 2000, "max_time": 120.0, "target_error": null,
            "rho": null, "restarts": 1, "grid": "3x1", "l1_w": 0.0, "l1_h": 0.0, "l2_w": 0.0, "l2_h": 0.0,
            "sketch": null, "refine": false, "oversampling": null, "power_iterations": null,
            "sample_share": null, "sample_threshold": null,
            "loss": "frobenius", "missing": null, "weights": null, "row_weights": null, "column_weights": null,
            "transpose": false, "normalize_rows": null, "normalize_columns": null, "log1p": false, "tfidf": false,
        });
        let expected = json!({
            "format_version": 1, "version": env!("CARGO_PKG_VERSION"), "command": "nmf", "processes": 3, "threads": 1,
            "input": {"name": name, "rows": 50, "columns": 21, "nonzeros": nonzeros, "sparse": name == "x.mtx",
                      "format": name[2..], "dataset": null, "features": null, "image_shape": null},
            "files": ["W.npy", "H.npy", "report.html", "run.json"],
            "settings": settings,
        });
        expected.as_object().unwrap().iter().for_each(|(key, value)| assert_eq!(&report[key], value, "{key}"));

        assert!((fit.error() - distance(&x, &fit.product())).abs() < rounding);
        let objective = 0.5 * norm(&(&x - &fit.product())).powi(2);
        assert!((report["objective"].as_f64().unwrap() / objective - 1.0).abs() < 10.0 * rounding);
        let (w, h) = standard_form(&fit.w, &fit.h);
        fit.assert_factors((&w, &h), rounding, "scaling and order");

        let history = fit.history();
        assert!(report["iterations"] == history.len() && history.is_sorted_by(|a, b| a >= b));
        assert!((history[history.len() - 1] - fit.error()).abs() < 10.0 * rounding);
        assert!(report["history"][0]["iteration"] == 1 && report["history"][0]["seconds"].is_f64());
        assert!(["read", "init", "solve", "write"].iter().all(|phase| report["seconds"][phase].is_f64()));
        let [least, mean, most, imbalance] =
            ["least", "mean", "most", "imbalance"].map(|key| report["computation"][key].as_f64().unwrap());
        assert!(0.0 < least && least <= mean && mean <= most && imbalance == most / mean);
        let [most, total] = ["most", "total"].map(|key| report["peak_memory"][key].as_u64().unwrap());
        assert!(most < total && total <= 3 * most);
        assert_eq!(fit.ended.stdout.matches(&format!("relative error  {:.6}", fit.error())).count(), 1);
    }
}

#[test]
fn a_result_is_replaced_only_with_force_and_other_files_stay() {
    let sandbox = sandbox();
    assert_eq!(sandbox.run(1, "nmf x.npy -k 2").status, 0);
    sandbox.put("partwise-result/notes.txt", "mine");
    let before = sandbox.get("partwise-result/W.npy");
    sandbox.run(2, "nmf x.npy -k 3").assert_failed(1, &["partwise-result", "--force"]);
    sandbox.run(2, "nmf absent.npy -k 3 --force").assert_failed(1, &["absent.npy"]);
    assert_eq!(sandbox.get("partwise-result/W.npy"), before);
    assert_eq!(sandbox.run(2, "nmf x.npy -k 3 --force").status, 0);
    assert_ne!(sandbox.get("partwise-result/W.npy"), before);
    assert_eq!(sandbox.list("partwise-result"), ["H.npy", "W.npy", "notes.txt", "report.html", "run.json"]);
}

#[test]
fn a_folder_that_cannot_be_written_is_found_before_reading() {
    let ended = sandbox().run(2, "nmf x.npy -k 2 -o x.mtx/result");
    ended.assert_failed(1, &["cannot write to x.mtx/result", "--output"]);
    assert!(!ended.stderr.contains("reading"));
}

#[test]
fn a_failure_while_writing_leaves_the_old_result_whole() {
    let sandbox = sandbox();
    sandbox.nmf(1, "x.npy -k 2");
    let before = FILES.map(|name| sandbox.get(&format!("out/{name}")));
    // W fits within the limit on a file's size, and H does not.
    let script =
        format!("trap '' XFSZ; ulimit -f 64; exec {PROGRAM} nmf uniform:5x20000 -k 2 --max-iter 2 -o out --force");
    sandbox.execute(&["bash", "-c", &script]).assert_failed(1, &["H.npy", "File too large"]);
    assert_eq!(sandbox.list("out"), FILES);
    assert_eq!(FILES.map(|name| sandbox.get(&format!("out/{name}"))), before);
}

/// Starts a run that cannot end until its log is read on, and waits for its first iteration.
fn held_in_its_solve(sandbox: &Sandbox) -> Child {
    let words = [PROGRAM, "nmf", "x.npy", "-k", "2", "-o", "out", "--tol", "0", "--max-iter", "20000", "-v"];
    let mut child = sandbox.command(&words).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.as_mut().unwrap()).lines();
    assert!(log.any(|line| line.unwrap().starts_with("iteration 1:")));
    child
}

#[test]
fn a_second_run_into_one_folder_is_refused_until_the_first_is_gone() {
    let sandbox = sandbox();
    let mut first = held_in_its_solve(&sandbox);
    let holder = String::from_utf8(sandbox.get("out/run.lock")).unwrap();
    let ended = sandbox.run(2, "nmf x.npy -k 3 -o out --force");
    ended.assert_failed(1, &["another run is writing to out", holder.trim(), "--output"]);
    sandbox.execute(&["bash", "-c", &format!("kill -KILL {}", holder.split(' ').nth(1).unwrap())]);
    assert!(!first.wait().unwrap().success());
    assert_eq!(sandbox.list("out"), ["run.lock"]);
    assert_eq!(sandbox.run(1, "nmf x.npy -k 3 -o out").status, 0);
    assert_eq!(sandbox.list("out"), FILES);
}

#[test]
fn a_file_that_appears_during_the_run_is_not_replaced_and_the_result_is_kept() {
    let sandbox = sandbox();
    let run = held_in_its_solve(&sandbox);
    sandbox.put("out/W.npy", "mine");
    let ended = Ended::from(run.wait_with_output().unwrap());
    ended.assert_failed(1, &["exists", "Nothing is lost"]);
    assert_eq!(sandbox.list(ended.stderr.split_whitespace().last().unwrap()), FILES);
    assert_eq!(sandbox.get("out/W.npy"), b"mine");
}

#[test]
fn a_log_gets_plain_lines_once_and_a_terminal_gets_a_bar() {
    let sandbox = sandbox();
    let lines = |flag: &str| sandbox.nmf(2, &format!("x.npy -k 2 --tol 0 --max-iter 9 {flag}")).ended.stderr;
    assert_eq!(lines("-q"), "");
    assert_eq!(lines("-v").matches("iteration ").count(), 9);
    let log = lines("");
    assert!(
        log.matches("iteration 1: error 0.").count() == 1 && log.contains(" left") && !log.contains(['\r', '\x1b'])
    );
    let line = format!("stty cols 100 rows 24; TERM=xterm {PROGRAM} nmf x.npy -k 2 --tol 0 --max-iter 9 -o bar");
    let screen = sandbox.execute(&["script", "-qec", &line, "/dev/null"]).stdout;
    assert!(screen.contains('░') && screen.contains("iteration 1: error 0.") && screen.contains(" left"), "{screen}");
}
