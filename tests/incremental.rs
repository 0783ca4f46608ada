//! One component at a time.

use ndarray::s;

use crate::support::bregman::{divergence, slopes};
use crate::support::{Fit, Matrix, Sandbox, assert_near, distance, planted};

fn by_k(fit: &Fit, field: &str) -> Vec<f64> {
    fit.report["errors_by_k"].as_array().unwrap().iter().map(|row| row[field].as_f64().unwrap()).collect()
}

#[test]
fn the_error_at_every_k_is_that_of_a_fit_at_that_k() {
    let sandbox = Sandbox::with(&planted(61, 45, 4, 0.1));
    let penalised = ["x.npy --l1-h 0.01", "x.npy --l1-w 0.01 --missing", "x.mtx --l2-w 1e-3 --l2-h 1e-3"];
    let cases = [("x.npy", "relative_error"), ("x.mtx --loss kl", "objective")];
    for (flags, field) in cases.into_iter().chain(penalised.map(|flags| (flags, "relative_error"))) {
        let fit = sandbox.nmf(3, &format!("{flags} -k 5 --algo incremental"));
        assert_eq!(by_k(&fit, "k"), [1.0, 2.0, 3.0, 4.0, 5.0]);
        for (k, found) in (1..).zip(by_k(&fit, field)) {
            let batch = sandbox.nmf(1, &format!("{flags} -k {k} --restarts 3")).report[field].as_f64().unwrap();
            assert_near(found, batch, 0.02, &format!("{flags}, k = {k}"));
        }
        assert!(fit.ended.stdout.contains("error at each k"));
    }
}

#[test]
fn as_published_each_component_is_the_best_addition_to_those_before() {
    let x = planted(45, 61, 4, 0.1);
    let (sandbox, ones) = (Sandbox::with(&x), Matrix::ones(x.dim()));
    for loss in ["frobenius", "kl"] {
        let fit = sandbox
            .nmf(2, &format!("x.mtx -k 4 --loss {loss} --algo incremental --plain --tol 1e-12 --max-iter 40000"));
        for (last, objective) in by_k(&fit, "objective").into_iter().enumerate() {
            let so_far = fit.w.slice(s![.., ..=last]).dot(&fit.h.slice(s![..=last, ..]));
            assert_near(objective, divergence(loss, (&x, &ones), &so_far), 1e-9, loss);
            let (by_entry, w, h) = (slopes(loss, (&x, &ones), &so_far), fit.w.column(last), fit.h.row(last));
            for (factor, gradient) in [(w, by_entry.dot(&h)), (h, w.dot(&by_entry))] {
                let is_still = |(entry, slope): (&f64, &f64)| (entry * slope).abs() < 1e-3 && *slope > -1e-2;
                assert!(factor.sum() > 0.0 && factor.iter().zip(&gradient).all(is_still), "{loss}, {last}: {gradient}");
            }
        }
    }
}

#[test]
fn it_does_not_depend_on_the_processes_and_refuses_what_it_cannot_do() {
    let sandbox = Sandbox::with(&planted(61, 45, 4, 0.1));
    for flags in ["", "--loss kl", "--plain", "--missing=zero"] {
        let case = format!("x.mtx -k 3 --algo incremental --tol 0 --max-iter 18 {flags}");
        let [one, three] = [1, 3].map(|processes| sandbox.nmf(processes, &case));
        assert!(distance(&one.product(), &three.product()) < 1e-7, "{case}");
        assert_eq!(by_k(&three, "iteration"), [6.0, 12.0, 18.0]);
    }
    for flags in ["--loss is", "--init nndsvd", "--sketch lai", "--init-w x.npy", "--max-iter 2"] {
        sandbox.refuses(1, &format!("x.npy -k 3 --algo incremental {flags}"), 2, &["incremental"]);
    }
}
