//! New columns and rows against a stored model.

use ndarray::s;

use crate::support::reference::kkt_violation;
use crate::support::{Fit, Matrix, Sandbox, distance, files, norm, planted, random};

/// A sandbox with a model of `x` in the folder `model`.
fn trained(x: &Matrix, flags: &str) -> (Sandbox, Fit) {
    let sandbox = Sandbox::with(x);
    let model = sandbox.nmf(2, &format!("x.npy {flags}"));
    std::fs::rename(sandbox.path("out"), sandbox.path("model")).unwrap();
    (sandbox, model)
}

fn transform(sandbox: &Sandbox, processes: usize, flags: &str) -> Fit {
    sandbox.fit(sandbox.run(processes, &format!("transform {flags} --model model -o out --force")))
}

#[test]
fn new_columns_and_rows_are_optimal_under_the_penalties_and_the_stored_factor_is_untouched() {
    for (scale, [l1_w, l2_w, l1_h, l2_h]) in [(1.0, [0.0; 4]), (1.0, [0.1, 0.2, 0.3, 0.4]), (1e9, [0.0, 0.0, 3e8, 0.1])]
    {
        let flags = format!("-k 6 --l1-w {l1_w} --l2-w {l2_w} --l1-h {l1_h} --l2-h {l2_h}");
        let (sandbox, model) = trained(&(planted(70, 110, 6, 0.2) * scale), &flags);
        for (count, processes, name) in [(1, 3, "new.npy"), (301, 2, "new.mtx"), (150, 4, "new.npy --grid 2x2")] {
            let save = |x: &Matrix| {
                [("new.npy", files::npy(x)), ("new.mtx", files::mtx(x).into())]
                    .map(|(name, file)| sandbox.put(name, file))
            };
            let x = random(70, count, 0.5, 1) * scale;
            save(&x);
            let fit = transform(&sandbox, processes, name);
            let gradient = fit.w.t().dot(&(fit.product() - &x)) + l1_h + &fit.h * l2_h;
            assert!(
                fit.w == model.w && fit.h.sum() > 0.0 && kkt_violation(&fit.h, &gradient) < 1e-11 * norm(&x),
                "{flags} {name}"
            );
            assert!(
                (fit.error() - distance(&x, &fit.product())).abs() < 1e-12
                    && fit.report["settings"]["new"] == "columns"
            );

            let x = random(count, 110, 0.5, 2) * scale;
            save(&x);
            let fit = transform(&sandbox, processes, name);
            let gradient = ((fit.product() - &x).dot(&fit.h.t()) + l1_w + &fit.w * l2_w) / (scale * scale);
            assert!(
                fit.h == model.h && fit.w.sum() > 0.0 && kkt_violation(&fit.w, &gradient) < 1e-10 * norm(&x) / scale,
                "{flags} {name}"
            );
            let penalty = l1_w * fit.w.sum()
                + l1_h * fit.h.sum()
                + 0.5 * (l2_w * norm(&fit.w).powi(2) + l2_h * norm(&fit.h).powi(2));
            let objective = 0.5 * norm(&(fit.product() - &x)).powi(2) + penalty;
            assert!((fit.report["objective"].as_f64().unwrap() / objective - 1.0).abs() < 1e-11);
        }
    }
}

#[test]
fn the_training_data_gets_the_error_of_the_fit_or_better_and_a_flag_chooses_the_side() {
    for flags in ["-k 5 --max-iter 3", "-k 40", "-k 5 --precision f32"] {
        let (sandbox, model) = trained(&planted(90, 40, 4, 0.01), flags);
        let (unasked, rows) = (transform(&sandbox, 1, "x.npy"), transform(&sandbox, 3, "x.mtx --new rows"));
        assert!(unasked.w == model.w && unasked.ended.stderr.contains("--new rows"));
        assert!(rows.h == model.h && !rows.ended.stderr.contains("warning"));
        assert!(unasked.error().max(rows.error()) <= model.error() * (1.0 + 1e-5), "{flags}");
        assert_eq!(rows.report["settings"]["precision"], model.report["settings"]["precision"]);
    }
}

#[test]
fn data_of_zeros_and_dead_components_give_zeros() {
    let mut x = Matrix::zeros((6, 7));
    x[(2, 3)] = 5.0;
    let (sandbox, model) = trained(&x, "-k 6 --l1-h 1");
    assert!(model.report["dead_components"].as_u64() > Some(0));
    let fit = transform(&sandbox, 2, "x.npy");
    assert!(distance(&model.product(), &fit.product()) < 1e-6 && fit.h.slice(s![5, ..]).sum() == 0.0);
    sandbox.put("new.npy", files::npy(&Matrix::zeros((6, 2))));
    let fit = transform(&sandbox, 1, "new.npy");
    assert!(fit.w == model.w && fit.h.sum() == 0.0 && fit.error() == 0.0);
}

#[test]
fn a_mismatch_or_a_damaged_model_is_explained() {
    let (sandbox, _) = trained(&random(8, 13, 1.0, 1), "-k 2");
    let refuses = |flags: &str, phrases: &[&str]| {
        sandbox.run(2, &format!("transform {flags} -o refused")).assert_failed(1, phrases);
        assert!(!sandbox.path("refused").exists());
    };
    refuses(
        "uniform:9x5 --model model",
        &["is 9 × 5", "fitted to 8 × 13", "need 8 rows", "13 columns", "same features"],
    );
    refuses("uniform:5x8 --model model", &["its transpose would fit"]);
    refuses("uniform:8x5 --model model --new rows", &["leave out --new rows"]);
    refuses("x.npy --model absent", &["absent", "does not exist"]);
    refuses("x.npy --model model/W.npy", &["is a file", "the folder"]);
    sandbox.run(2, "transform x.npy --model model -o ./model/ --force").assert_failed(2, &["would replace the model"]);

    let report = String::from_utf8(sandbox.get("model/run.json")).unwrap();
    let damages = [
        (report[..40].to_owned(), "run.json is damaged"),
        (report.replace("\"components\"", "\"parts\""), "missing field `components`"),
        (report.replace("\"format_version\": 1", "\"format_version\": 7"), "version 7"),
        (report.replace("\"components\": 2", "\"components\": 3"), "W.npy is 8 × 2, but its run.json says 8 × 3"),
    ];
    for (text, phrase) in damages {
        sandbox.put("model/run.json", text);
        refuses("x.npy --model model", &["model cannot be used", phrase]);
    }
    sandbox.put("model/run.json", report);
    sandbox.put("model/W.npy", files::npy(&Matrix::zeros((8, 2))));
    refuses("x.npy --model model", &["W.npy", "every component of the model is zero"]);
}
