//! Choosing k.

use serde_json::Value;

use crate::support::{Fit, Matrix, Sandbox, assert_near, distance, random};

fn select(sandbox: &Sandbox, processes: usize, arguments: &str) -> Fit {
    sandbox.fit(sandbox.run(processes, &format!("select {arguments} -o out --force")))
}

fn column(fit: &Fit, field: &str) -> Vec<f64> {
    fit.report["selection"]["table"].as_array().unwrap().iter().map(|row| row[field].as_f64().unwrap()).collect()
}

fn exact(rank: usize, seed: u64) -> Matrix {
    random(70, rank, 0.5, 3 * seed).dot(&random(rank, 95, 0.5, 3 * seed + 1))
}

/// Each entry is off by up to half of itself.
fn noisy(rank: usize, seed: u64) -> Matrix {
    exact(rank, seed) * (random(70, 95, 1.0, 3 * seed + 2) + 0.5)
}

#[test]
fn the_planted_k_is_found_in_nine_of_ten_noisy_trials() {
    let is_found = |&seed: &u64| {
        let rank = 3 + seed as usize % 4;
        let x =
            if seed % 2 == 0 { noisy(rank, seed) } else { exact(rank, seed) + 0.2 * random(70, 95, 1.0, seed + 99) };
        let fit = select(&Sandbox::with(&x), 1, &format!("x.npy -k 2..8 --seed {seed} --threads 1"));
        fit.report["recommended_k"] == rank && fit.report["selection"]["clear"] == true && fit.w.ncols() == rank
    };
    assert!((0..10).filter(is_found).count() >= 9);
}

#[test]
fn it_says_when_there_is_no_clear_answer() {
    let cases =
        [(random(60, 80, 1.0, 1), "1..4", 1, "no further component"), (noisy(4, 1), "2..4", 4, "still falling")];
    for (x, range, k, reason) in cases {
        let fit = select(&Sandbox::with(&x), 2, &format!("x.npy -k {range}"));
        assert!(fit.ended.stdout.contains("no clear answer"), "{}", fit.ended.stdout);
        assert!(fit.report["recommended_k"] == k && fit.ended.stdout.contains(reason), "{}", fit.ended.stdout);
        assert_eq!(fit.report["selection"]["clear"], false);
    }
}

#[test]
fn held_out_entries_take_no_part_in_a_fit() {
    // A fit that saw them would reach an error of 0 at the full rank.
    let fit = select(&Sandbox::with(&random(12, 30, 1.0, 1)), 1, "x.npy -k 1,12 --restarts 3");
    let (held_out, training) = (column(&fit, "held_out_error"), column(&fit, "training_error"));
    assert!(training[1] < 0.02 && held_out[1] > held_out[0], "{held_out:?}, {training:?}");
    // Uniform noise is off from its mean by √(1/12), and has the norm √(1/3).
    assert_near(training[0], 0.5, 0.1, "rank one");
}

#[test]
fn the_table_is_the_same_for_sparse_input_and_on_any_number_of_processes() {
    let sandbox = Sandbox::with(&noisy(3, 1).reversed_axes());
    for flags in ["", "--loss kl", "--missing=zero", "--l1-h 0.1"] {
        let flags = format!("-k 2..4 --restarts 2 --tol 0 --max-iter 15 {flags}");
        let [dense, sparse] = [(1, "x.npy"), (3, "x.mtx")]
            .map(|(processes, input)| select(&sandbox, processes, &format!("{input} {flags}")));
        for field in ["held_out_error", "training_error", "stability"] {
            column(&dense, field)
                .into_iter()
                .zip(column(&sparse, field))
                .for_each(|(a, b)| assert_near(a, b, 1e-6, &flags));
        }
        assert_eq!(String::from_utf8(sandbox.get("out/selection.csv")).unwrap().lines().count(), 4);
        let direct = sandbox.nmf(1, &format!("x.mtx {}", flags.replace("2..4", &sparse.w.ncols().to_string())));
        assert!(distance(&direct.product(), &sparse.product()) < 1e-6, "{flags}");
    }
    assert_eq!(sandbox.run(1, "transform x.npy --model out --new rows -o new").status, 0);
}

#[test]
fn finished_fits_survive_a_kill_a_signal_and_the_time_limit() {
    let sandbox = Sandbox::with(&noisy(3, 1));
    let line = "select x.mtx -k 2..4 --restarts 3 --loss kl -o out";
    let whole = sandbox.fit(sandbox.run(2, line));
    let check = |fit: Fit| assert!(fit.report["selection"] == whole.report["selection"] && fit.h == whole.h);
    let resumed = format!("{line} --resume");

    std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    assert_ne!(sandbox.run_with_fault(2, "9 swapped 7 0", line).status, 0);
    sandbox.run(1, &format!("{resumed} --restarts 4")).assert_failed(1, &["--restarts 3"]);
    sandbox.run(1, &format!("{resumed} -k 2..5")).assert_failed(1, &["-k 2,3,4"]);
    let fit = sandbox.fit(sandbox.run(2, &resumed));
    assert!(!fit.ended.stderr.contains("k = 3:") && fit.ended.stderr.contains("k = 4:"), "{}", fit.ended.stderr);
    check(fit);

    std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    assert_eq!(sandbox.run_with_fault(2, "10 swapped 4 0", line).status, 75);
    assert_eq!(sandbox.run(2, &format!("{resumed} --max-time 0")).status, 75);
    // The last five fits of the scan have a checkpoint each, and then the result is halted at once.
    assert_eq!(sandbox.run_with_fault(2, "10 swapped 5 0", &resumed).status, 75);
    check(sandbox.fit(sandbox.run(2, &resumed)));
    assert!(!sandbox.path("out/checkpoint").exists());
}

#[test]
fn a_range_that_cannot_be_tried_is_refused() {
    let sandbox = Sandbox::with(&random(6, 9, 1.0, 1));
    let cases = [
        ("-k 3", "two values"),
        ("-k 2..7", "from 1 to 6"),
        ("-k 0..3", "from 1 to 6"),
        ("-k 5..2", "rising"),
        ("-k 2..3 --restarts 1", "--restarts"),
    ];
    for (flags, phrase) in cases {
        sandbox.run(2, &format!("select x.npy {flags} -o out")).assert_failed(2, &[phrase]);
    }
    let fit = select(&Sandbox::with(&Matrix::zeros((3, 4))), 2, "x.mtx -k 1..3");
    assert_eq!((&fit.report["recommended_k"], fit.error()), (&Value::from(1), 0.0));
}
