//! A fault on one process ends the whole job, and spoils nothing that is on disk.

use crate::support::{MPIRUN, PROGRAM, Sandbox, planted};

const RESUME: &str = "nmf x.npy -k 5 -o out --resume";
const FILES: [&str; 5] = ["H.npy", "W.npy", "checkpoint", "report.html", "run.json"];

/// With a result and a checkpoint of iteration 3.
fn begun() -> Sandbox {
    let sandbox = Sandbox::with(&planted(75, 139, 6, 0.3));
    assert_eq!(sandbox.run(1, &format!("{RESUME} --max-iter 3")).status, 0);
    sandbox
}

fn contents(sandbox: &Sandbox) -> [Vec<u8>; 5] {
    FILES.map(|name| sandbox.get(&format!("out/{name}")))
}

#[test]
fn a_killed_process_a_panic_and_a_full_disk_each_end_the_job() {
    let sandbox = begun();
    let before = contents(&sandbox);
    let endless = format!("{RESUME} --tol 0 --max-iter 1000000000");
    assert_ne!(sandbox.run_with_fault(3, "9 sum 40 1", &endless).status, 0);
    let panicked = sandbox.run_with_fault(3, "panic sum 40 2", &endless);
    assert!(panicked.status != 0 && panicked.stderr.contains("panicked"), "{panicked:#?}");
    for fault in ["full file 1 0", "full file 3 2"] {
        let ended = sandbox.run_with_fault(3, fault, &format!("{endless} --checkpoint-every 0"));
        ended.assert_failed(1, &["out/checkpoint.partial", "No space left", "last checkpoint is intact"]);
        assert_eq!(sandbox.list("out"), FILES);
    }
    assert!(contents(&sandbox) == before);
}

#[test]
fn sigterm_ends_a_process_that_waits_for_a_frozen_one() {
    let sandbox = begun();
    // SIGSTOP freezes the second process. Nothing but the first one's own decision can then end the job.
    let waiter =
        "until grep -qs '(partwise) T' /proc/$(<pid)/stat; do sleep 0.1; done; kill $(cut -d' ' -f2 out/run.lock)";
    let job = format!("{PROGRAM} {RESUME} --tol 0 --max-iter 1000000000");
    sandbox.put("second", format!("echo $$ >pid; FAULT='19 sum 40 1' LD_PRELOAD=./faults.so exec {job}"));
    sandbox.build_faults();
    let ended = sandbox.execute(&["bash", "-c", &format!("({waiter}) & {MPIRUN} -np 1 {job} : -np 1 sh second")]);
    assert!(![0, 75, 124].contains(&ended.status), "{ended:#?}");
}

#[test]
fn a_result_is_written_even_if_its_checkpoint_cannot_be() {
    let sandbox = Sandbox::new();
    // The result fits within the limit on a file's size, and three copies of the factors do not.
    let script = format!("trap '' XFSZ; ulimit -f 500; exec {PROGRAM} nmf uniform:5x20000 -k 2 --max-iter 2 -o out");
    sandbox.execute(&["bash", "-c", &script]).assert_failed(1, &["File too large", "The result is in out"]);
    assert_eq!(sandbox.list("out"), ["H.npy", "W.npy", "report.html", "run.json"]);
}

#[test]
fn a_damaged_checkpoint_is_refused_and_left_as_it_is() {
    let sandbox = begun();
    let whole = sandbox.get("out/checkpoint");
    let changed = |place: usize, byte: u8| [&whole[..place], &[byte], &whole[place + 1..]].concat();
    let late = whole.len() - 200;
    for (processes, damaged, phrase) in [
        (3, changed(late, !whole[late]), "the checksum of its part \"best.h\""),
        (2, whole[..whole.len() / 2].to_vec(), "its index gives"),
        (1, changed(20, b'2'), "format version is 2"),
    ] {
        sandbox.put("out/checkpoint", damaged);
        let before = contents(&sandbox);
        sandbox.run(processes, RESUME).assert_failed(1, &["out/checkpoint", phrase, "--force"]);
        assert!(contents(&sandbox) == before);
    }
    assert_eq!(sandbox.run(1, "nmf x.npy -k 5 -o out --force").status, 0);
    assert!(!sandbox.path("out/checkpoint").exists());
}

#[test]
fn something_else_with_the_name_of_a_checkpoint_is_left_alone() {
    let sandbox = Sandbox::new();
    std::fs::create_dir_all(sandbox.path("out/checkpoint")).unwrap();
    sandbox.put("checkpoint", "mine");
    for (processes, flags) in [(2, "-o . --force"), (1, "-o . --resume"), (1, "-o out --force")] {
        let ended = sandbox.run(processes, &format!("nmf uniform:9x9 -k 2 {flags}"));
        ended.assert_failed(1, &["/checkpoint: this does not begin as a Partwise checkpoint"]);
    }
    assert_eq!(sandbox.get("checkpoint"), b"mine");
}

#[test]
fn a_folder_that_one_process_cannot_reach_is_found_before_reading() {
    let sandbox = Sandbox::new();
    std::fs::create_dir(sandbox.path("elsewhere")).unwrap();
    let job = format!("{PROGRAM} nmf uniform:9x9 -k 2 -o out");
    let line = format!("{MPIRUN} -np 1 {job} : -np 1 env --chdir=elsewhere {job}");
    let ended = sandbox.execute(&Vec::from_iter(line.split_whitespace()));
    ended.assert_failed(1, &["cannot write to out", "every process", "process 1"]);
    assert!(!ended.stderr.contains("reading") && !sandbox.path("out").exists());
}

#[test]
fn processes_that_mpi_has_not_connected_fail_with_one_message() {
    let sandbox = Sandbox::new();
    let job = format!("SLURM_STEP_NUM_TASKS=2 {PROGRAM} nmf uniform:9x9 -k 2 -o out");
    let both = format!("SLURM_PROCID=1 {job} & SLURM_PROCID=0 {job} || wait $!");
    sandbox.execute(&["bash", "-c", &both]).assert_failed(1, &["started 2 processes", "connected 1", "--mpi=pmix"]);
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_run_that_outgrows_its_slurm_allocation_is_refused() {
    let sandbox = Sandbox::new();
    for limits in [&["SLURM_MEM_PER_NODE=100"][..], &["SLURM_MEM_PER_CPU=50", "SLURM_CPUS_ON_NODE=2"]] {
        let ended = sandbox.execute(&[&["env"], limits, &[PROGRAM, "nmf", "uniform:4000x4000", "-k", "2"]].concat());
        ended.assert_failed(1, &["SLURM", "--mem", "104.9 MB"]);
    }
}
