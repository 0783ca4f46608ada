//! What each process sends and reads, as seen from outside the program.

use std::collections::BTreeMap;

use crate::support::{ALGORITHMS, MPIRUN, PROGRAM, Sandbox, random};

/// Builds a library that counts every MPI function that the program imports, and on exit the bytes that it read.
fn build_counter(sandbox: &Sandbox) {
    let imports = sandbox.execute(&["nm", "-D", "--undefined-only", PROGRAM]).stdout;
    let names: Vec<_> = imports.split([' ', '\n']).filter(|name| name.starts_with("MPI_")).collect();
    assert!(names.contains(&"MPI_Allreduce"));
    // Every argument of an MPI function is an integer or a pointer, and none has more than twelve.
    let list = |prefix: &str| (0..12).map(|index| format!("{prefix}a{index}")).collect::<Vec<_>>().join(", ");
    let (parameters, arguments) = (list("long "), list(""));
    let each = |line: &dyn Fn(&str) -> String| names.iter().map(|name| line(name)).collect::<String>();
    let wrappers = each(&|name| {
        format!(
            "static long n{name}; long P{name}({parameters}); long {name}({parameters}) {{ n{name}++; return P{name}({arguments}); }}\n"
        )
    });
    let prints = each(&|name| format!("fprintf(out, \"{name} %ld\\n\", n{name});\n"));
    let source = format!(
        "#include <stdio.h>\n#include <unistd.h>\n{wrappers}
        __attribute__((destructor)) static void report(void) {{
            char name[40]; long read = -1;
            sprintf(name, \"counts/%d\", getpid());
            FILE *out = fopen(name, \"w\"), *io = fopen(\"/proc/self/io\", \"r\");
            if (io && fscanf(io, \"rchar: %ld\", &read) == 1) fprintf(out, \"read %ld\\n\", read);
            {prints} fclose(out);
        }}"
    );
    sandbox.put("counter.c", source);
    let built = sandbox.execute(&["mpicc", "-shared", "-fPIC", "-o", "counter.so", "counter.c"]);
    assert_eq!(built.status, 0, "{built:#?}");
}

/// The counts of each process.
fn counts(sandbox: &Sandbox, processes: usize, arguments: &str) -> Vec<BTreeMap<String, i64>> {
    _ = std::fs::remove_dir_all(sandbox.path("counts"));
    std::fs::create_dir(sandbox.path("counts")).unwrap();
    let line = format!("{MPIRUN} -np {processes} env LD_PRELOAD=./counter.so {PROGRAM} {arguments} -o out --force");
    let ended = sandbox.execute(&line.split_whitespace().collect::<Vec<_>>());
    assert_eq!(ended.status, 0, "{ended:#?}");
    let parse = |name: &String| {
        let text = String::from_utf8(sandbox.get(&format!("counts/{name}"))).unwrap();
        text.lines()
            .map(|line| line.split_once(' ').unwrap())
            .map(|(key, count)| (key.into(), count.parse().unwrap()))
            .collect()
    };
    let counts: Vec<_> = sandbox.list("counts").iter().map(parse).collect();
    assert_eq!(counts.len(), processes);
    counts
}

#[test]
fn an_iteration_of_cluster_is_one_allreduce() {
    let sandbox = Sandbox::with(&random(101, 37, 0.5, 1));
    build_counter(&sandbox);
    for variant in ["x.npy", "x.mtx --algo vmf", "x.npy --algo watson"] {
        let [short, long] = [5, 35]
            .map(|iterations| counts(&sandbox, 3, &format!("cluster {variant} -k 4 --max-iter {iterations} --tol 0")));
        for name in short[0].keys().filter(|name| name.starts_with("MPI_")) {
            assert_eq!(
                long[1][name] - short[1][name],
                if name == "MPI_Allreduce" { 30 } else { 0 },
                "{variant}: {name}"
            );
        }
    }
}

#[test]
fn an_iteration_makes_exactly_one_mpi_call() {
    let sandbox = Sandbox::with(&random(37, 101, 0.5, 1));
    build_counter(&sandbox);
    for variant in ["x.npy", "x.npy --plain", "x.mtx", "x.mtx --plain"] {
        let [short, long] = [5, 35].map(|iterations| {
            counts(
                &sandbox,
                3,
                &format!("nmf {variant} -k 9 --max-iter {iterations} --tol 1e-12 --max-time 1h --target-error 0.01 -v"),
            )
        });
        for name in short[0].keys().filter(|name| name.starts_with("MPI_")) {
            let total = |counts: &[BTreeMap<String, i64>]| counts.iter().map(|process| process[name]).sum::<i64>();
            let expected = if name == "MPI_Allreduce" { 3 * 30 } else { 0 };
            assert_eq!(total(&long) - total(&short), expected, "{variant}: {name}");
        }
        let report: serde_json::Value = serde_json::from_slice(&sandbox.get("out/run.json")).unwrap();
        assert_eq!(report["collectives"]["calls"], 35);
        assert_eq!(report["collectives"]["bytes"], 35 * 8 * (37 * 9 + 45 + 1));
    }
}

#[test]
fn an_iteration_under_another_loss_makes_one_allreduce() {
    let sandbox = Sandbox::with(&(random(37, 101, 1.0, 1) + 0.1));
    build_counter(&sandbox);
    let cases = [
        ("nmf x.mtx --loss kl --l1-h 0.1", 1),
        ("nmf x.npy --loss is --plain", 1),
        ("nmf x.npy --missing", 1),
        ("nmf x.mtx --weights x.npy", 1),
        ("cocluster x.npy --plain", 1),
        ("cocluster x.mtx --loss kl", 1),
        ("cocluster x.mtx --loss kl --plain", 2),
    ];
    for (case, each) in cases {
        let [short, long] =
            [5, 25].map(|count| counts(&sandbox, 2, &format!("{case} -k 4 --tol 0 --max-iter {count}")));
        for name in short[0].keys().filter(|name| name.starts_with("MPI_")) {
            let total = |counts: &[BTreeMap<String, i64>]| counts.iter().map(|process| process[name]).sum::<i64>();
            let expected = if name == "MPI_Allreduce" { 2 * 20 * each } else { 0 };
            assert_eq!(total(&long) - total(&short), expected, "{case}: {name}");
        }
    }
}

#[test]
fn a_power_iteration_and_an_iteration_on_a_sketch_each_make_one_allreduce() {
    let sandbox = Sandbox::with(&random(70, 131, 0.5, 1));
    build_counter(&sandbox);
    // The doubles in each message: S or the coordinates, a triangle of V, and the vote.
    for (flags, doubles) in [
        ("svd x.npy --power-iterations", 70 * 8 + 36 + 1),
        ("svd x.mtx --power-iterations", 70 * 8 + 36 + 1),
        ("nmf x.npy --sketch lai --tol 0 --max-iter", 8 * 5 + 15 + 1),
        ("nmf x.mtx --sketch compressed --tol 0 --max-iter", 8 * 5 + 15 + 1),
    ] {
        let [short, long] = [3, 13].map(|count| {
            let counts = counts(&sandbox, 3, &format!("{flags} {count} -k 5 --oversampling 3"));
            let report: serde_json::Value = serde_json::from_slice(&sandbox.get("out/run.json")).unwrap();
            (counts, report["collectives"]["bytes"].as_i64().unwrap())
        });
        for name in short.0[0].keys().filter(|name| name.starts_with("MPI_") && *name != "MPI_Comm_size") {
            let total = |counts: &[BTreeMap<String, i64>]| counts.iter().map(|process| process[name]).sum::<i64>();
            let expected = if name == "MPI_Allreduce" { 3 * 10 } else { 0 };
            assert_eq!(total(&long.0) - total(&short.0), expected, "{flags}: {name}");
        }
        assert_eq!(long.1 - short.1, 10 * 8 * doubles, "{flags}");
    }
}

/// The rows of the table of messages in docs/algorithms.md: flags, and the calls of three MPI functions.
fn documented_messages(k: i64) -> Vec<(String, [i64; 3])> {
    let section =
        include_str!("../docs/algorithms.md").split("## Messages").nth(1).unwrap().split("\n## ").next().unwrap();
    let rows = section
        .lines()
        .filter(|line| line.starts_with("| `") && !line.contains("--algo"))
        .map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    rows.flat_map(|cells| {
        let calls = [3, 4, 5].map(|cell| if cells[cell] == "k" { k } else { cells[cell].parse().unwrap() });
        let grids = match cells[2] {
            "replicated" => vec!["1x4"],
            "one row or column" => vec![if cells[1].contains("did") { "4x1" } else { "1x4" }, "4x1"],
            "R × C" => vec!["2x2"],
            other => panic!("{other}"),
        };
        let flags = cells[1].split(", ").map(|flags| flags.trim_matches('`'));
        flags
            .flat_map(|flags| grids.iter().map(move |grid| (format!("--algo {flags} --grid {grid}"), calls)))
            .collect::<Vec<_>>()
    })
    .collect::<BTreeMap<_, _>>()
    .into_iter()
    .collect()
}

#[test]
fn every_algorithm_sends_the_messages_that_the_manual_lists() {
    let sandbox = Sandbox::with(&random(70, 131, 0.5, 1));
    build_counter(&sandbox);
    let documented = documented_messages(5);
    assert!(
        ALGORITHMS.iter().all(|name| documented.iter().any(|(flags, _)| flags.contains(&format!("--algo {name} "))))
    );
    for (case, (flags, calls)) in documented.iter().enumerate() {
        let input = ["x.npy", "x.mtx", if flags.contains("bpp-ss") { "x.npy" } else { "x.npy --l1-h 0.01" }][case % 3];
        let [short, long] = [2, 9].map(|count| {
            counts(&sandbox, 4, &format!("nmf {input} {flags} -k 5 --tol 0 --max-iter {count} --max-time 1h"))
        });
        for name in short[0].keys().filter(|name| name.starts_with("MPI_") && *name != "MPI_Comm_size") {
            let total = |counts: &[BTreeMap<String, i64>]| counts.iter().map(|process| process[name]).sum::<i64>();
            let place =
                ["MPI_Allreduce", "MPI_Reduce_scatter_block", "MPI_Allgather"].iter().position(|known| known == name);
            assert_eq!(total(&long) - total(&short), 4 * 7 * place.map_or(0, |place| calls[place]), "{flags}: {name}");
        }
    }
}

#[test]
fn each_process_reads_only_its_part_of_an_uncompressed_file() {
    let sandbox = Sandbox::with(&random(1000, 3001, 0.45, 1));
    sandbox.put("small.npy", crate::support::files::npy(&random(4, 4, 1.0, 1)));
    build_counter(&sandbox);
    let most_read = |name: &str| {
        counts(&sandbox, 3, &format!("nmf {name} -k 2 --max-iter 1")).iter().map(|c| c["read"]).max().unwrap()
    };
    let at_start_up = most_read("small.npy");
    // Matrix Market is scanned twice.
    for (name, scans) in [("x.npy", 1.0), ("x.mtx", 2.0)] {
        let share = (most_read(name) - at_start_up) as f64 / (scans * sandbox.get(name).len() as f64);
        assert!((0.3..0.37).contains(&share), "{name}: {share}");
    }
}
