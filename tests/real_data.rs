//! Published errors, and other readers' test files. These need the folder `PARTWISE_DATA`: see docs/development.md.

use std::io::Read;

use crate::support::Sandbox;
use crate::support::files::npy_with;

/// A sandbox in which `real` is the folder of real data.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    let folder = std::fs::canonicalize(std::env::var_os("PARTWISE_DATA").expect("PARTWISE_DATA is set")).unwrap();
    std::os::unix::fs::symlink(folder, sandbox.path("real")).unwrap();
    sandbox
}

fn assert_defaults_reach(sandbox: &Sandbox, input: &str, errors: &[(usize, f64)], allowance: f64) {
    for (k, published) in errors {
        let fit = sandbox.nmf(2, &format!("{input} -k {k}"));
        assert_eq!(fit.report["stop_reason"], "converged");
        assert!((0.97 * published..=allowance * published).contains(&fit.error()), "k = {k}: {}", fit.error());
    }
}

#[test]
#[ignore = "needs PARTWISE_DATA"]
fn defaults_reach_the_published_errors_on_orl() {
    let errors = [(16, 0.1888), (25, 0.1725), (36, 0.1591), (49, 0.1475), (64, 0.1372), (81, 0.1284)];
    assert_defaults_reach(&sandbox(), "real/data/orl.npy", &errors, 1.002);
    assert_defaults_reach(&sandbox(), "real/data/orl.npy --precision f32", &errors[3..4], 1.002);
}

#[test]
#[ignore = "needs PARTWISE_DATA"]
fn defaults_reach_the_published_errors_on_mnist() {
    let (sandbox, mut file) = (sandbox(), Vec::new());
    flate2::read::GzDecoder::new(&sandbox.get("real/data/mnist.npy.gz")[..]).read_to_end(&mut file).unwrap();
    let training: Vec<_> = file[file.len() - 784 * 70_000..].chunks(70_000).map(|row| &row[..60_000]).collect();
    sandbox.put("mnist.npy", npy_with("'|u1'", false, "(784, 60000)", &training.concat()));
    assert_defaults_reach(&sandbox, "mnist.npy", &[(10, 0.5936), (30, 0.4673), (50, 0.3875)], 1.005);
}

#[test]
#[ignore = "needs PARTWISE_DATA"]
fn defaults_reach_the_error_of_scikit_learn_on_20news() {
    assert_defaults_reach(&sandbox(), "real/data/20news.mtx.gz", &[(20, 0.6878)], 1.0);
}

#[test]
#[ignore = "needs PARTWISE_DATA"]
fn svd_comes_within_one_percent_of_the_exact_errors() {
    // From ARPACK, through SciPy.
    for (input, exact) in [("orl.npy -k 49", 0.13842), ("cbcl.npy -k 49", 0.07476), ("classic3.mtx.gz -k 30", 0.86736)]
    {
        let error = sandbox().svd(3, &format!("real/data/{input}")).error();
        assert!((exact - 5e-6..1.01 * exact).contains(&error), "{input}: {error}");
    }
}

#[test]
#[ignore = "needs PARTWISE_DATA"]
fn sketches_reach_the_published_error_on_orl() {
    for sketch in ["lai", "compressed"] {
        assert_defaults_reach(&sandbox(), &format!("real/data/orl.npy --sketch {sketch}"), &[(49, 0.1475)], 1.0);
    }
}

/// The rows of a table that are about `.npy` and Matrix Market files.
fn table(sandbox: &Sandbox, name: &str) -> Vec<Vec<String>> {
    let text = String::from_utf8(sandbox.get(&format!("real/formats/{name}"))).unwrap();
    let rows = text.lines().filter(|line| line.starts_with("mtx/") || line.starts_with("npy/"));
    rows.map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

#[test]
#[ignore = "needs PARTWISE_DATA"]
fn the_test_files_of_other_readers_are_read_or_refused_for_a_true_reason() {
    let (sandbox, mut read) = (sandbox(), 0);
    for row in table(&sandbox, "expected.tsv") {
        let (file, shape, nonzeros, dtype) = (&row[0], &row[1], &row[3], &row[5]);
        let sizes: Vec<u64> = shape.split(|letter: char| !letter.is_ascii_digit()).flat_map(str::parse).collect();
        let ended = sandbox.run(1, &format!("nmf real/formats/{file} -k 1 --max-iter 1 -o out --force"));
        if dtype.contains("complex")
            || dtype.contains("c16")
            || sizes.len() != 2
            || sizes.contains(&0)
            || file.ends_with(".bz2")
        {
            ended.assert_failed(1, &[file]);
        } else if ended.status != 0 {
            // Only the values may be at fault.
            ended.assert_failed(1, &[file, "the entry at row"]);
        } else {
            let input = &sandbox.fit(ended).report["input"];
            assert!(input["rows"] == sizes[0] && input["columns"] == sizes[1], "{file}: {input}");
            assert_eq!(&input["nonzeros"].to_string(), nonzeros, "{file}");
            read += 1;
        }
    }
    assert!(read >= 30, "only {read} files were read");
    for row in table(&sandbox, "rejected.tsv").iter().filter(|row| row[0].contains("/invalid/")) {
        sandbox.refuses(1, &format!("real/formats/{} -k 1", row[0]), 1, &[&row[0]]);
    }
}
