//! Bad input gets one message, with its cause and its place, and ends every process.

use crate::support::files::{gzip, mtx, npy, npy_with};
use crate::support::{MPIRUN, PROGRAM, Sandbox, random};

const BANNER: &str = "%%MatrixMarket matrix coordinate real general\n";

fn assert_refused(content: impl AsRef<[u8]>, processes: &[usize], phrases: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.put("bad-file", content);
    for &processes in processes {
        sandbox.refuses(processes, "bad-file -k 1", 1, &[&["bad-file"], phrases].concat());
    }
}

#[test]
fn unfit_entries_are_named_and_counted() {
    for (m, n) in [(9, 70), (70, 9)] {
        for (value, words) in [
            (-2.5, "is -2.5, the first of 3 negative"),
            (f64::NAN, "is NaN, the first of 3"),
            (f64::INFINITY, "is inf"),
        ] {
            let mut x = random(m, n, 0.8, 1);
            for place in [(3, n - 1), (4, 0), (m - 1, 2)] {
                x[place] = value;
            }
            let advice = if value < 0.0 { "set them to 0" } else { "fill them in" };
            let phrases = [&format!("row 4, column {n} "), words, advice];
            assert_refused(npy(&x), &[1, 3], &phrases);
            assert_refused(mtx(&x), &[2], &phrases);
        }
    }
    let skew = "%%MatrixMarket matrix array real skew-symmetric\n2 2\n3\n";
    assert_refused(skew, &[1], &["row 1, column 2", "is -3.0, the only negative entry"]);
}

#[test]
fn a_binary_file_of_the_wrong_length_is_never_a_smaller_matrix() {
    let whole = npy(&random(10, 300, 1.0, 1));
    let cut = &whole[..whole.len() - 5];
    assert_refused(cut, &[1, 3], &["cut short", "10 × 300", "byte 24123"]);
    assert_refused(gzip(cut), &[1, 3], &["cut short", "byte 24123 of its unzipped content"]);
    let longer = [&whole[..], &[0; 8]].concat();
    assert_refused(&longer, &[2], &["more data follows", "byte 24128"]);
    assert_refused(gzip(&longer), &[2], &["more data follows", "byte 24128"]);
    assert_refused([0, 0, 8, 2, 0, 0, 0, 2, 0, 0, 0, 2, 1, 2, 3], &[1], &["cut short", "byte 15"]);
    for len in [6, 7, 9, 50] {
        assert_refused(&whole[..len], &[1], &["cut short in its header", &format!("byte {len}")]);
    }
}

#[test]
fn damaged_gzip_is_refused_even_in_its_checksum() {
    let x = random(40, 300, 1.0, 1);
    for mut file in [gzip(npy(&x)), gzip(mtx(&x))] {
        let len = file.len();
        assert_refused(&file[..len - 900], &[1, 3], &["gzip data is cut short", &format!("byte {}", len - 900)]);
        file[len - 6] ^= 1;
        assert_refused(&file, &[1, 3], &["gzip data is damaged"]);
    }
}

#[test]
fn a_fault_in_matrix_market_is_given_with_its_line() {
    let entries =
        |count: usize| (0..count).map(|entry| format!("{} {} 1.5\n", entry % 9 + 1, entry / 9 + 1)).collect::<String>();
    let with_last = |line: &str| format!("{BANNER}% remark\n9 20 100\n{}{line}\n", entries(99));
    let cases = [
        (with_last("10 1 1"), ["line 103", "row number from 1 to 9, but found \"10\""]),
        (with_last("1 0 1").replace('\n', "\r\n"), ["line 103", "column number from 1 to 20"]),
        (with_last("1 1 1,5"), ["line 103", "expected a number, but found \"1,5\""]),
        (with_last("1 1"), ["line 103", "found the end of the line"]),
        (with_last("1 1 1 1"), ["line 103", "expected the end of the line"]),
        (format!("{BANNER}9 20 100\n{}", entries(97)), ["line 100", "after 97 of the 100 entries"]),
        (format!("{BANNER}9 20 70\n{}", entries(100)), ["line 73", "declares 70 entries but holds 100"]),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n".into(), ["line 6", "after 3 of the 4"]),
        ("%%MatrixMarket matrix array real general\n2 2\n1\n2\n3\n4\n5\n".into(), ["line 7", "holds 5"]),
    ];
    for (text, phrases) in cases {
        assert_refused(&text, &[1, 3], &phrases);
        assert_refused(gzip(&text), &[2], &phrases);
    }
}

#[test]
fn a_last_number_that_may_be_cut_short_draws_a_warning() {
    let sandbox = Sandbox::new();
    for (end, warnings) in [("", 1), ("\n", 0)] {
        sandbox.put("x.mtx", format!("{BANNER}2 2 1\n1 1 12{end}"));
        assert_eq!(sandbox.nmf(2, "x.mtx -k 1").ended.stderr.matches("not cut short").count(), warnings);
    }
}

#[test]
fn what_is_not_a_real_matrix_is_refused_with_the_reason() {
    let cases: [(Vec<u8>, &str); 16] = [
        (vec![], "empty"),
        (b"\x7fELF\x02\x01\x01\0\0".into(), "not text, .npy"),
        (b"PK\x03\x04".into(), "zip archive is damaged"),
        (npy_with("'<c16'", false, "(1, 1)", &[0; 16]), "complex"),
        (npy_with("'|O'", false, "(1, 1)", &[0; 8]), "Python objects"),
        (npy_with("[('a', '<f8')]", false, "(1, 1)", &[0; 8]), "records"),
        (npy_with("'<f8'", false, "(1,)", &[0; 8]), "shape [1]"),
        (npy_with("'<f8'", false, "(0, 4)", &[]), "0 × 4"),
        (npy_with("'<f8'", false, "(-1, 4)", &[]), "damaged"),
        (vec![0, 0, 8, 1, 0, 0, 0, 1, 7], "labels"),
        (b"%%MatrixMarket matrix coordinate complex general\n1 1 0\n".into(), "line 1: the values are complex"),
        (b"%%MatrixMarket tensor array real general\n1\n1\n".into(), "\"tensor\""),
        (b"%%MatrixMarket matrix array real symmetric\n1 2\n1\n".into(), "line 2: a symmetric matrix is square"),
        (format!("{BANNER}% only a remark\n").into(), "ends before"),
        (format!("{BANNER}2 -2 1\n").into(), "line 2: expected the number of columns"),
        (format!("{BANNER}2 2 1\n{}", "1".repeat(5 << 20)).into(), "line 3: this line is longer"),
    ];
    cases.iter().for_each(|(content, phrase)| assert_refused(content, &[1], &[phrase]));
    Sandbox::new().refuses(3, "absent.npy -k 1", 1, &["absent.npy", "No such file"]);
    Sandbox::new().refuses(1, ". -k 1", 1, &["folder"]);
}

#[test]
fn a_header_that_promises_more_than_memory_holds_is_refused_with_the_estimate() {
    assert_refused(npy_with("'<u2'", false, "(10000000, 100000000)", &[]), &[1, 2], &["need about 8.0 PB"]);
    assert_refused(npy_with("'|u1'", false, "(10000000, 100000000)", &[]), &[1], &["need about 1.0 PB"]);
    assert_refused(format!("{BANNER}9 9 1000000000000000\n1 1 1\n"), &[2], &["need about 12.0 PB"]);
    assert_refused(format!("{BANNER}9999999999999999999 9999999999999999999 1\n1 1 1\n"), &[1], &["need about"]);
    Sandbox::new().refuses(1, "uniform:9e15x9e15 -k 1", 1, &["need about"]);
}

#[test]
fn bad_usage_exits_with_2_and_names_the_limit() {
    let sandbox = Sandbox::with(&random(6, 9, 1.0, 1));
    sandbox.refuses(3, "x.npy -k 0", 2, &["from 1 to 6", "6 × 9"]);
    sandbox.refuses(3, "x.mtx -k 7", 2, &["-k is 7", "from 1 to 6"]);
    sandbox.refuses(1, "x.npy -k 2..5", 2, &["partwise select"]);
    sandbox.refuses(3, "x.npy -k 2 --speed 11", 2, &["--speed"]);
    for flag in ["--tol nan", "--tol -1", "--target-error inf", "--max-time soon", "--threads 0", "--algo magic"] {
        sandbox.refuses(1, &format!("x.npy -k 2 {flag}"), 2, &[flag.split(' ').next().unwrap()]);
    }
    sandbox.refuses(2, "planted:5x9,rnak=2 -k 2", 2, &["rnak", "rank="]);
    assert_eq!(sandbox.run(3, "--version").stdout.matches("partwise").count(), 1);
}

#[test]
fn every_process_exits_with_the_same_status() {
    for (input, status) in [("planted:5x9,rnak=2", 2), ("absent.npy", 1)] {
        let script = format!("{PROGRAM} nmf {input} -k 2; echo $?");
        let ended = Sandbox::new().execute(&[MPIRUN, "-np", "3", "bash", "-c", &script]);
        assert_eq!(ended.stdout, format!("{status}\n").repeat(3));
    }
}

#[test]
fn values_beyond_single_precision_are_refused_and_not_rounded_away() {
    for (scale, extreme) in [(1e-150, "small"), (1e150, "large")] {
        let sandbox = Sandbox::with(&(random(6, 9, 1.0, 1) * scale));
        for name in ["x.npy", "x.mtx"] {
            sandbox.refuses(2, &format!("{name} -k 2 --precision f32"), 1, &[extreme, "--precision f64"]);
        }
    }
}

#[test]
fn a_file_that_one_node_lacks_or_has_otherwise_ends_every_process() {
    let sandbox = Sandbox::with(&random(6, 9, 1.0, 1));
    std::fs::create_dir(sandbox.path("node")).unwrap();
    let line = format!("{MPIRUN} -np 2 {PROGRAM} nmf x.npy -k 2 : -np 1 env -C node {PROGRAM} nmf x.npy -k 2");
    let run = || sandbox.execute(&line.split(' ').collect::<Vec<_>>());
    run().assert_failed(1, &["x.npy", "No such file", "process 2"]);
    sandbox.put("node/x.npy", sandbox.get("x.mtx"));
    run().assert_failed(1, &["processes 0 and 2 see different files"]);
    sandbox.put("node/x.npy", sandbox.get("x.npy"));
    run().assert_failed(1, &["every process can write to", "process 2"]);
}

#[test]
fn no_damage_to_a_file_makes_the_program_panic() {
    use rand::{RngExt, SeedableRng};
    let (sandbox, x) = (Sandbox::new(), random(3, 4, 0.7, 1));
    let idx = [&[0, 0, 8, 2, 0, 0, 0, 3, 0, 0, 0, 4][..], &[7; 12]].concat();
    let array = "%%MatrixMarket matrix array real symmetric\n2 2\n1\n2\n3\n";
    let originals = [npy(&x), mtx(&x).into(), gzip(mtx(&x)), idx, array.into()];
    let mut draw = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    for case in 0..250 {
        let mut file = originals[case % originals.len()].clone();
        let place = draw.random_range(0..file.len());
        match draw.random_range(0..3) {
            0 => file.truncate(place),
            1 => _ = file.remove(place),
            _ => file[place] = b"09-e(\n \xff\0"[draw.random_range(0..9)],
        }
        sandbox.put("damaged", &file);
        let ended = sandbox.run(1, "nmf damaged -k 1 --max-iter 2 -o out --force");
        match ended.status {
            0 => _ = sandbox.fit(ended),
            _ => ended.assert_failed(1, &["damaged"]),
        }
    }
}
