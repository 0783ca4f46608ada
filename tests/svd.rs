//! `partwise svd`, against planted spectra.

use ndarray::{Array1, s};

use crate::support::spectra::{orthonormal, with_spectrum};
use crate::support::{Matrix, Sandbox, distance, files, norm, random};

fn spectrum(count: usize, value: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..count).map(|index| value(index as f64)).collect()
}

/// The relative error of the exact SVD, cut to rank `k`.
fn least_error(values: &[f64], k: usize) -> f64 {
    let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
    (squares(&values[k.min(values.len())..]) / squares(values)).sqrt()
}

#[test]
fn defaults_come_within_one_percent_of_the_exact_error_on_planted_spectra() {
    let cases = [
        ("flat", spectrum(150, |_| 1.0), 20),
        ("nearly flat", spectrum(150, |i| 1.0 - i / 400.0), 20),
        ("a step", spectrum(150, |i| if i < 20.0 { 1.0 } else { 0.7 }), 20),
        ("slow", spectrum(150, |i| (1.0 + i).powf(-0.5)), 20),
        ("graded, cut early", spectrum(150, |i| 10f64.powf(-14.0 * i / 149.0)), 20),
        ("graded, cut late", spectrum(150, |i| 10f64.powf(-14.0 * i / 149.0)), 120),
        ("graded steeply", spectrum(29, |i| 10f64.powf(-i / 2.0)), 24),
        ("a floor below rounding of the squares", spectrum(150, |i| if i < 3.0 { 1.0 } else { 1e-10 / i.sqrt() }), 20),
        ("rank below k", spectrum(7, |i| 1.0 + i), 20),
    ];
    for (case, (name, values, k)) in cases.iter().enumerate() {
        let (m, n) = if case % 2 == 0 { (151, 333) } else { (333, 151) };
        let (x, ..) = with_spectrum(m, n, values);
        let (sandbox, least) = (Sandbox::with(&x), least_error(values, *k));
        for (processes, input) in [(1, "x.npy"), (3, "x.mtx"), (4, "x.npy --grid 2x2")] {
            let found = sandbox.svd(processes, &format!("{input} -k {k}"));
            let error = distance(&x, &found.product());
            assert!(error <= 1.01 * least + 4e-15, "{name}, {input}: {error} against {least}");
            let resolution = if input == "x.mtx" { 1e-7 } else { 1e-14 };
            assert!((found.error() - error).abs() <= resolution, "{name}, {input}: {} for {error}", found.error());
            assert!(found.report["stop_reason"] == "converged" && !found.ended.stderr.contains("warning"), "{name}");
        }
    }
}

#[test]
fn separated_values_and_their_vectors_are_found_at_any_scale_and_in_f32() {
    let values = spectrum(40, |i| 0.5f64.powf(i));
    let (x, u, v) = with_spectrum(90, 211, &values);
    let cases = [(1.0, "f64", 1e-12), (1e200, "f64", 1e-12), (1e-200, "f64", 1e-12), (1.0, "f32", 1e-4)];
    for (scale, precision, tolerance) in cases.into_iter().chain([(1e25, "f32", 1e-4), (3e-4, "f32", 1e-4)]) {
        let found = Sandbox::with(&(&x * scale)).svd(2, &format!("x.npy -k 5 --precision {precision}"));
        let signs = u.slice(s![.., ..5]).t().dot(&found.u).diag().mapv(f64::signum);
        assert!(distance(&(&u.slice(s![.., ..5]) * &signs), &found.u) < 1e3 * tolerance, "{scale}");
        assert!(distance(&(&v.slice(s![.., ..5]) * &signs), &found.vt.t().to_owned()) < 1e3 * tolerance, "{scale}");
        assert!(found.s.iter().zip(&values).all(|(found, value)| (found / scale - value).abs() < tolerance));
    }
}

#[test]
fn the_processes_and_the_storage_change_the_result_only_by_rounding() {
    for (m, n) in [(83, 401), (257, 130)] {
        let sandbox = Sandbox::with(&(random(m, n, 0.2, 1) - random(m, n, 0.1, 2)));
        let alone = sandbox.svd(1, "x.npy -k 9");
        let others = [(1, "x.mtx --threads 3"), (5, "x.npy"), (3, "x.mtx --grid 1x3"), (6, "x.npy --grid 3x2")];
        for (processes, flags) in others.into_iter().chain([(4, "x.mtx --grid 2x2"), (2, "x.npy --simd portable")]) {
            let found = sandbox.svd(processes, &format!("{flags} -k 9"));
            assert!(distance(&alone.u, &found.u) < 1e-10 && distance(&alone.vt, &found.vt) < 1e-10, "{flags}");
            assert_eq!(alone.report["iterations"], found.report["iterations"]);
        }
        assert!(distance(&alone.u, &sandbox.svd(1, "x.npy -k 9 --seed 1").u) > 1e-6);
    }
}

#[test]
fn degenerate_matrices_get_orthonormal_vectors() {
    let mut corner = Matrix::zeros((30, 45));
    corner[(29, 44)] = -3.0;
    let cases = [
        (Matrix::zeros((30, 45)), 4, 0.0),
        (Matrix::ones((30, 45)), 30, 1350f64.sqrt()),
        (corner, 12, 3.0),
        (Matrix::eye(33), 33, 1.0),
        (Matrix::ones((1, 1)) * -2.0, 1, 2.0),
        (Matrix::ones((49, 1)), 1, 7.0),
    ];
    for (x, k, largest) in cases {
        let sandbox = Sandbox::with(&x);
        for (processes, input) in [(1, "x.mtx"), (3, "x.npy"), (4, "x.mtx --grid 2x2"), (2, "x.npy --precision f32")] {
            let found = sandbox.svd(processes, &format!("{input} -k {k}"));
            let tolerance = largest * if input.contains("f32") { 1e-5 } else { 1e-13 };
            assert!((found.s[0] - largest).abs() <= tolerance, "{input} -k {k}: {}", found.s);
            assert!(norm(&(found.product() - &x)) <= 10.0 * tolerance, "{input} -k {k}");
        }
    }
}

#[test]
fn power_iterations_and_oversampling_each_sharpen_the_result() {
    let values = spectrum(120, |i| (1.0 + i).powf(-0.5));
    let sandbox = Sandbox::with(&with_spectrum(120, 200, &values).0);
    let excess = |count: usize, extra: usize| {
        let found = sandbox.svd(2, &format!("x.npy -k 10 --power-iterations {count} --oversampling {extra}"));
        assert!(found.report["iterations"] == count && found.report["settings"]["oversampling"] == extra);
        assert!(found.ended.stdout.contains("as many as asked") && !found.ended.stderr.contains("warning"));
        found.error() / least_error(&values, 10) - 1.0
    };
    assert!([excess(0, 2), excess(1, 2), excess(3, 2), excess(3, 20)].is_sorted_by(|a, b| *a > 2.0 * b));
    assert!(excess(0, 110).abs() < 1e-12);
}

#[test]
fn the_adaptive_count_follows_the_spectrum_and_the_limits() {
    let iterations = |values: &[f64], flags: &str| {
        let found = Sandbox::with(&with_spectrum(120, 200, values).0).svd(2, &format!("x.npy -k 10 {flags}"));
        (found.report["iterations"].as_u64().unwrap(), found)
    };
    let (fast, slow) = (spectrum(120, |i| 0.7f64.powf(i)), spectrum(120, |i| 0.99f64.powf(i)));
    let counts = [iterations(&fast, "").0, iterations(&slow, "").0, iterations(&slow, "--tol 1e-8").0];
    assert!(counts[0] == 2 && counts.is_sorted_by(|a, b| a < b), "{counts:?}");

    let target = 1.001 * least_error(&slow, 10);
    let (_, found) = iterations(&slow, &format!("--tol 0 --target-error {target}"));
    assert!(found.report["stop_reason"] == "target_error" && found.error() <= target);
    assert!(iterations(&slow, "--target-error 0.1").1.ended.stderr.contains("above --target-error; raise -k"));
    assert!(iterations(&slow, "--max-iter 1").1.ended.stderr.contains("not converged; raise --max-iter"));
    assert!(iterations(&slow, "--max-time 0").1.ended.stderr.contains("not converged; raise --max-time"));
}

#[test]
fn a_symmetric_matrix_gives_eigenvalues_with_their_signs() {
    let values = Array1::from(spectrum(60, |i| (-0.7f64).powi(i as i32)));
    let vectors = orthonormal(131, 60, 1);
    let x = (&vectors * &values).dot(&vectors.t());
    let sandbox = Sandbox::with(&x);
    for (processes, flags) in [(1, "x.npy"), (3, "x.mtx"), (6, "x.npy --grid 2x3"), (3, "x.mtx --grid 3x1")] {
        let found = sandbox.svd(processes, &format!("{flags} -k 6 --symmetric"));
        assert!((&found.s - &values.slice(s![..6])).iter().all(|off| off.abs() < 1e-10), "{flags}: {}", found.s);
        assert!(distance(&found.u, &found.vt.t().to_owned()) < 1e-14);
        assert!(norm(&(x.dot(&found.u) - &found.u * &found.s)) < 1e-6, "{flags}");
        assert!((found.error() - distance(&x, &found.product())).abs() < 1e-12);
    }
}

#[test]
fn many_eigenvalues_of_one_magnitude_and_both_signs_are_told_apart() {
    let pairs = Matrix::from_shape_fn((100, 100), |(row, column)| f64::from(row ^ 1 == column));
    for (x, processes, k) in [(&pairs, 1, 5), (&pairs, 3, 60), (&Matrix::zeros((9, 9)), 2, 2)] {
        let found = Sandbox::with(x).svd(processes, &format!("x.mtx -k {k} --symmetric"));
        assert!(found.s.iter().all(|value| (value.abs() - x[(0, 1)]).abs() < 1e-12), "{}", found.s);
        assert!(norm(&(x.dot(&found.u) - &found.u * &found.s)) < 1e-12);
    }
}

#[test]
fn a_lower_tolerance_sharpens_values_whose_progress_rounding_hides() {
    let values = spectrum(150, |i| if i == 0.0 { 1e3 } else { 0.99f64.powf(i) });
    let found = Sandbox::with(&with_spectrum(150, 200, &values).0).svd(2, "x.npy -k 10 --precision f32 --tol 1e-7");
    assert!(found.s.iter().zip(&values).all(|(found, value)| (found / value - 1.0).abs() < 1e-3), "{}", found.s);
}

#[test]
fn what_cannot_be_decomposed_is_refused() {
    let mut x = random(40, 40, 0.3, 1);
    x = &x + &x.t();
    x[(30, 6)] += 0.01;
    // A larger difference that is within the tolerance must not hide that one.
    (x[(0, 0)], x[(1, 1)], x[(0, 1)]) = (1e8, 1e8, x[(0, 1)] + 5.0);
    let sandbox = Sandbox::with(&x);
    x[(2, 4)] = f64::NAN;
    sandbox.put("nan.npy", files::npy(&x));
    let cases: [(&str, i32, &[&str]); 7] = [
        ("x.npy -k 3 --symmetric", 1, &["(7, 31) and (31, 7)", "1.000e-2"]),
        ("x.mtx -k 3 --symmetric --grid 2x2", 1, &["(7, 31) and (31, 7)"]),
        ("uniform:5x6 -k 3 --symmetric", 2, &["square", "5 × 6"]),
        ("nan.npy -k 3", 1, &["row 3, column 5", "NaN"]),
        ("x.npy -k 41", 2, &["-k is 41"]),
        ("x.npy -k 3 --tol -1", 2, &["--tol is -1"]),
        ("x.npy -k 3 --power-iterations 2 --tol 0.1", 2, &["--power-iterations", "--tol"]),
    ];
    for (flags, status, phrases) in cases {
        sandbox.run(4, &format!("svd {flags} -o refused")).assert_failed(status, phrases);
        assert!(!sandbox.path("refused").exists());
    }
}

#[test]
fn a_result_of_another_command_is_replaced_whole_and_an_svd_is_no_model() {
    let sandbox = Sandbox::with(&random(20, 30, 1.0, 1));
    sandbox.nmf(1, "x.npy -k 3");
    sandbox.put("out/notes.txt", "mine");
    sandbox.run(2, "svd x.npy -k 3 -o out").assert_failed(1, &["run.json exists", "--force"]);
    assert_eq!(sandbox.svd(2, "x.npy -k 3").report["command"], "svd");
    assert_eq!(sandbox.list("out"), ["S.npy", "U.npy", "Vt.npy", "notes.txt", "report.html", "run.json"]);
    sandbox.run(2, "transform x.npy --model out -o new").assert_failed(1, &["singular vectors", "partwise nmf"]);

    // A file that the old result does not claim is the user's.
    std::fs::remove_file(sandbox.path("out/run.json")).unwrap();
    sandbox.nmf(1, "x.npy -k 3");
    assert!(sandbox.path("out/U.npy").exists());
}
