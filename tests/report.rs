//! `report.html`, and `partwise report`. `test_browser.py` looks at the pages as a browser draws them.

use base64::prelude::*;
use ndarray::Array2;
use serde_json::{Value, json};

use crate::support::{MPIRUN, Matrix, PROGRAM, Sandbox, distances, files, planted, random};

fn succeed(sandbox: &Sandbox, processes: usize, arguments: &str) {
    let ended = sandbox.run(processes, arguments);
    assert_eq!(ended.status, 0, "{arguments}: {ended:#?}");
}

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.get(name)).unwrap()
}

/// What stands between each `start` and the next `end`.
fn between<'a>(page: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    page.split(start).skip(1).map(|rest| rest.split_once(end).unwrap().0).collect()
}

fn tiles(page: &str) -> Vec<Matrix> {
    let decode = |encoded: &str| {
        let file = std::io::Cursor::new(BASE64_STANDARD.decode(encoded).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        Array2::from_shape_vec((frame.height as usize, frame.line_size), bytes).unwrap().mapv(f64::from)
    };
    between(page, "data:image/png;base64,", "\"").into_iter().map(decode).collect()
}

fn with_names(x: &Matrix) -> Sandbox {
    let sandbox = Sandbox::with(x);
    sandbox.put("names.txt", String::from_iter((0..x.ncols()).map(|column| format!("term{column}\n"))));
    sandbox
}

#[test]
fn cards_have_the_leading_names_and_the_shares_of_the_written_factors() {
    let sandbox = with_names(&planted(37, 2500, 3, 0.1));
    for (processes, flags) in [(1, ""), (3, ""), (4, "--grid 2x2 --precision f32")] {
        let fit = sandbox.nmf(processes, &format!("x.npy -k 3 --column-names names.txt --max-iter 9 {flags}"));
        let page = text(&sandbox, "out/report.html");
        let cards = between(&page, "<article>", "</article>");
        assert_eq!(cards.len(), 3);
        for (component, card) in cards.into_iter().enumerate() {
            let mut order = Vec::from_iter(0..2500);
            order.sort_by(|&a, &b| fit.h[[component, b]].total_cmp(&fit.h[[component, a]]));
            let expected = Vec::from_iter(order[..10].iter().map(|column| format!("term{column}")));
            assert_eq!(between(card, "%\">", "</li>"), expected);
            let share = fit.w.column(component).sum() * fit.h.row(component).sum() / fit.product().sum();
            assert_eq!(between(card, "<span>", "</span>"), [format!("{:.1}%", 100.0 * share)]);
        }
        let warning = "the run had not converged; raise --max-iter, with --resume";
        assert!(
            page.contains("Not converged.") && page.contains(warning) && fit.report["warnings"] == json!([warning])
        );
    }
}

#[test]
fn tiles_are_the_components_in_either_order_and_on_either_side() {
    let x = planted(30, 41, 2, 0.1);
    for (flags, by_columns) in [("6x5", false), ("6x5:F", true), ("6x5 --transpose", false)] {
        let sandbox = Sandbox::with(&x);
        let fit = sandbox.nmf(3, &format!("x.npy -k 2 --image-shape {flags}"));
        let images = if fit.w.nrows() == 30 { fit.w.t() } else { fit.h.view() };
        let found = tiles(&text(&sandbox, "out/report.html"));
        assert_eq!(found.len(), 2);
        for (tile, image) in found.iter().zip(images.rows()) {
            let peak = image.fold(0.0_f64, |peak, &value| peak.max(value));
            let pixel = |(row, column)| image[if by_columns { row + 6 * column } else { 5 * row + column }];
            assert_eq!(tile, Array2::from_shape_fn((6, 5), |place| (255.0 * (1.0 - pixel(place) / peak)).round()));
        }
    }
    Sandbox::with(&x).refuses(2, "x.npy -k 2 --image-shape 7x7", 2, &["--image-shape 7x7 has 49 values", "30 × 41"]);
}

#[test]
fn idx_input_and_a_model_supply_the_shape() {
    let sandbox = Sandbox::new();
    let header = [0x0803_u32, 20, 3, 4].map(u32::to_be_bytes).concat();
    sandbox.put("images", [header, Vec::from_iter(random(20, 12, 1.0, 1).iter().map(|x| (255.0 * x) as u8))].concat());
    sandbox.put("more.npy", files::npy(&random(5, 12, 1.0, 2)));
    assert_eq!(sandbox.nmf(2, "images -k 2").report["input"]["image_shape"], "3x4");
    succeed(&sandbox, 1, "transform more.npy --model out -o more");
    let [trained, new] = ["out/report.html", "more/report.html"].map(|name| tiles(&text(&sandbox, name)));
    assert!(trained.len() == 2 && trained[0].dim() == (3, 4) && trained == new);
}

#[test]
fn the_command_makes_the_page_that_the_run_made() {
    let sandbox = with_names(&planted(24, 40, 3, 0.1));
    sandbox.put("d.npy", files::npy(&distances(40)));
    let runs = [
        ("nmf x.mtx -k 3 --loss kl --restarts 2", "Objective against time"),
        ("nmf x.npy -k 3 --algo incremental --image-shape 2x4x3", "Error at each k"),
        ("select x.npy -k 2..4", "Stability against k"),
        ("svd x.npy -k 4", "Spectrum"),
        ("symnmf x.npy -k 3 --gram", "Silhouettes"),
        ("cluster x.npy -k 3 --algo vmf", "Concentrations"),
        ("metric d.npy", "Largest changes"),
        ("cocluster x.npy -k 3 -l 2", "Clusters of columns"),
    ];
    for (run, phrase) in runs {
        succeed(&sandbox, 3, &format!("{run} --column-names names.txt -o out --force"));
        succeed(&sandbox, 2, "report out --force");
        let page = text(&sandbox, "out/report.html");
        assert!(page == text(&sandbox, "report.html") && page.contains(phrase) && page.contains(">term"), "{run}");
    }
}

#[test]
fn the_line_on_the_page_repeats_the_run() {
    let sandbox = Sandbox::new();
    sandbox.put("it's $x.npy", files::npy(&planted(20, 31, 3, 0.1)));
    let words = [MPIRUN, "-np", "3", PROGRAM, "nmf", "it's $x.npy", "-k3", "-oout", "--seed=5", "--force"];
    sandbox.fit(sandbox.execute(&words));
    let line = between(&text(&sandbox, "out/report.html"), "<pre>", "</pre>")[0].replace("&quot;", "\"");
    let line = line.replace("mpirun -np 3 partwise", &format!("{MPIRUN} -np 3 {PROGRAM}"));
    assert_eq!(sandbox.execute(&["bash", "-c", &line]).status, 0, "{line}");
    assert!(sandbox.get("repeated/H.npy") == sandbox.get("out/H.npy"));
}

#[test]
fn a_page_does_not_grow_with_the_matrix_the_iterations_or_k() {
    let sandbox = Sandbox::new();
    for run in
        ["uniform:3x1e6 -k 2 --max-iter 3", "uniform:6x9 -k 2 --max-iter 50000", "uniform:400x400 -k 400 --max-iter 2"]
    {
        sandbox.nmf(1, &format!("{run} --tol 0"));
        let page = text(&sandbox, "out/report.html");
        assert!(page.len() < 250_000 && page.contains("Not tested for convergence"), "{run}: {}", page.len());
    }
}

#[test]
fn extreme_results_have_pages() {
    for scale in [0.0, 1e-150, 1e300] {
        let sandbox = Sandbox::with(&(planted(9, 12, 2, 0.1) * scale));
        for command in
            ["nmf x.npy", "nmf x.npy --max-iter 0", "svd x.npy", "cocluster x.npy", "cluster x.npy --algo vmf"]
        {
            succeed(&sandbox, 1, &format!("{command} -k 2 -o out --force"));
            let page = text(&sandbox, "out/report.html");
            let words = String::from_iter(between(
                page.split_once("<body>").unwrap().1.trim_end().trim_end_matches('>'),
                ">",
                "<",
            ));
            assert!(
                page.contains("Repeat this run") && !words.contains("NaN") && !words.contains("inf"),
                "{command} {scale}"
            );
        }
    }
}

#[test]
fn runs_are_overlaid_and_other_problems_are_pointed_out() {
    let sandbox = Sandbox::with(&planted(24, 40, 3, 0.1));
    for flags in ["-o first", "--algo mu --max-iter 5 -o second", "--loss kl -o third"] {
        succeed(&sandbox, 1, &format!("nmf x.npy -k 3 {flags}"));
    }
    succeed(&sandbox, 1, "report first second -o both");
    let page = text(&sandbox, "both/report.html");
    let plots = between(&page, "<svg", "</svg>");
    assert!(plots.len() == 5 && plots.iter().all(|plot| plot.contains("first") && plot.contains("second")));
    assert!(page.contains("is that of <code>first</code>") && page.contains("limit:</strong> second."));
    assert!(!page.contains("They differ"));
    succeed(&sandbox, 1, "report first third -o unlike.html");
    assert!(text(&sandbox, "unlike.html").contains("They differ in: loss."));
}

#[test]
fn what_cannot_be_reported_gets_one_error_and_leaves_nothing() {
    let sandbox = with_names(&planted(24, 40, 3, 0.1));
    let run = sandbox.nmf(1, "x.npy -k 3 --column-names names.txt").report;
    let refuses = |arguments: &str, status: i32, phrases: &[&str]| {
        sandbox.run(2, &format!("report {arguments}")).assert_failed(status, phrases);
        assert!(!sandbox.path("report.html").exists());
    };
    refuses("out absent", 1, &["absent", "does not exist"]);
    refuses("x.npy", 1, &["is a file"]);
    refuses("out -o out", 1, &["out/report.html exists", "--force"]);
    refuses("out --image-shape 5x5", 2, &["25 values", "24 × 40"]);
    refuses("out out --image-shape 4x6", 2, &["--image-shape", "one result"]);
    for (field, value, phrase) in [("format_version", json!(2), "version 2"), ("history", Value::Null, "damaged")] {
        let mut changed = run.clone();
        changed[field] = value;
        sandbox.put("out/run.json", changed.to_string());
        refuses("out", 1, &[phrase]);
    }
    sandbox.put("out/run.json", run.to_string());
    sandbox.put("out/column_names.txt", "one\n");
    refuses("out", 1, &["column_names.txt is not of the size"]);
    sandbox.put("out/H.npy", files::npy(&random(3, 7, 1.0, 1)));
    refuses("out", 1, &["H.npy is not of the size"]);
    sandbox.put("summary.csv", "a,b\n1,2\n");
    refuses(".", 1, &["summary.csv is not that of a scaling study"]);
    refuses("out .", 1, &["give it alone"]);
}
