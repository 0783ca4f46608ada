//! Names, from the input to the result and on to `transform`.

use ndarray::{Axis, s};

use crate::support::files::{gzip, mtx};
use crate::support::{Fit, Matrix, Sandbox, distance, planted, random};

fn labels(prefix: &str, indices: impl IntoIterator<Item = usize>) -> Vec<String> {
    indices.into_iter().map(|index| format!("{prefix}{index}")).collect()
}

fn csv(x: &Matrix, rows: &[String], columns: &[String]) -> String {
    let line = |(name, row): (&String, ndarray::ArrayView1<f64>)| {
        format!("{name}{}\n", String::from_iter(row.iter().map(|value| format!(",{value}"))))
    };
    format!(",{}\n{}", columns.join(","), String::from_iter(rows.iter().zip(x.rows()).map(line)))
}

fn text(sandbox: &Sandbox, name: &str) -> String {
    String::from_utf8(sandbox.get(name)).unwrap()
}

fn transform(sandbox: &Sandbox, processes: usize, flags: &str) -> Fit {
    sandbox.fit(sandbox.run(processes, &format!("transform {flags} --model model -o out --force")))
}

#[test]
fn labelled_factors_have_the_values_of_the_arrays_and_no_formulas() {
    let (x, mut rows, columns) = (random(70, 131, 0.7, 1), labels("g", 0..70), labels("c", 0..131));
    rows[..4].clone_from_slice(&["=1+1", "@SUM(A1)", "-a", "-3"].map(String::from));
    let sandbox = Sandbox::new();
    sandbox.put("x.csv", csv(&x, &rows, &columns));
    for (processes, flags) in [(1, ""), (3, ""), (6, "--grid 2x3")] {
        let fit = sandbox.nmf(processes, &format!("x.csv -k 3 --max-iter 5 --output-format csv {flags}"));
        let guarded = Vec::from_iter(
            rows.iter().enumerate().map(|(at, name)| format!("{}{name}", if at < 3 { "'" } else { "" })),
        );
        let components = labels("component_", 1..4);
        let plain = |file: &str| {
            let cell = |cell: &str| cell.parse::<f64>().map_or(cell.to_owned(), |value| value.to_string());
            String::from_iter(
                text(&sandbox, file).lines().map(|line| Vec::from_iter(line.split(',').map(cell)).join(",") + "\n"),
            )
        };
        assert!(
            plain("out/W.csv") == csv(&fit.w, &guarded, &components)
                && plain("out/H.csv") == csv(&fit.h, &components, &columns)
        );
        assert_eq!(text(&sandbox, "out/row_names.txt"), rows.join("\n") + "\n");

        let mut order = Vec::from_iter(0..131);
        order.sort_by(|&a, &b| fit.h[(1, b)].total_cmp(&fit.h[(1, a)]));
        let top = labels("c", order.into_iter().take(8));
        assert!(
            fit.ended.stdout.contains(&format!("2: {}\n", top.join(", "))) && fit.report["top_columns"][1][7] == top[7]
        );
    }
    sandbox.nmf(1, "uniform:5x6 -k 2");
    assert_eq!(sandbox.list("out"), ["H.npy", "W.npy", "report.html", "run.json"]);
}

#[test]
fn names_come_from_files_and_from_a_10x_folder() {
    let x = random(3, 4, 1.0, 1);
    let sandbox = Sandbox::with(&x);
    sandbox.put("three.txt", "\u{feff}\"a b\"\r\n\r\nc\tmore\r\n\r\n");
    assert_eq!(sandbox.read(2, "x.npy --row-names three.txt").1, ["a b||c", ""]);
    assert_eq!(sandbox.read(2, "x.npy --transpose --column-names three.txt").1, ["", "a b||c"]);
    sandbox.put("four.txt", "p\nq\nr\ns");
    sandbox.refuses(2, "x.npy -k 1 --row-names four.txt", 1, &["four.txt", "4 names", "3 rows", "fit its columns"]);

    std::fs::create_dir(sandbox.path("cells")).unwrap();
    sandbox.put("cells/GSM1_matrix.mtx.gz", gzip(mtx(&x)));
    sandbox.refuses(2, "cells -k 1", 1, &["cells", "barcodes.tsv"]);
    sandbox.put(
        "cells/GSM1_features.tsv.gz",
        gzip("E1\tA\tGene Expression\nE2\tB\tGene Expression\nE3\tA\tGene Expression\n"),
    );
    sandbox.put("cells/GSM1_barcodes.tsv", sandbox.get("four.txt"));
    for name in ["cells", "cells/GSM1_matrix.mtx.gz"] {
        let (found, names, _) = sandbox.read(3, name);
        assert!(found == x && names == ["A|B|A", "p|q|r|s"]);
    }
    let summary = sandbox.nmf(2, "cells -k 1").ended.stdout;
    assert!(summary.contains("top rows") && !summary.contains("top columns"));
}

#[test]
fn transform_matches_features_by_name() {
    let (x, mut genes) = (planted(40, 40, 4, 0.1), labels("g", 0..40));
    genes[7] = "g3".into();
    let sandbox = Sandbox::new();
    sandbox.put("x.csv", csv(&x, &labels("c", 0..40), &genes));
    sandbox.nmf(2, "x.csv -k 4");
    std::fs::rename(sandbox.path("out"), sandbox.path("model")).unwrap();

    // The new data has another order, lacks a gene, has one more, and is as square as the old.
    let (mut new, order) = (random(40, 40, 1.0, 5), Vec::from_iter((20..40).chain(0..20)));
    let mut shuffled = Vec::from_iter(order.iter().map(|&at| genes[at].clone()));
    shuffled[0] = "unknown".into();
    sandbox.put("new.csv", csv(&new.select(Axis(1), &order), &labels("n", 0..40), &shuffled));
    new.slice_mut(s![.., 20]).fill(0.0);
    sandbox.put("new.mtx", mtx(&new));
    let expected = transform(&sandbox, 1, "new.mtx --new rows");
    for processes in [1, 3] {
        let fit = transform(&sandbox, processes, "new.csv");
        assert!(distance(&expected.w, &fit.w) < 1e-10 && fit.ended.stderr.contains("lacks 1 of the model's"));
        assert!(sandbox.get("out/column_names.txt") == sandbox.get("model/column_names.txt"));
        assert!(text(&sandbox, "out/row_names.txt").starts_with("n0\n"));
    }

    sandbox.put("other.csv", csv(&new.slice(s![..9, ..]).to_owned(), &labels("n", 0..9), &labels("E", 0..40)));
    let refuses = |flags: &str, phrases: &[&str]| {
        sandbox.run(2, &format!("transform {flags} --model model")).assert_failed(1, phrases)
    };
    refuses("other.csv", &["only 0 of its columns", "\"E0\"", "--by-position"]);
    refuses("new.csv --transpose", &["transpose would fit"]);
    let fit = transform(&sandbox, 2, "other.csv --by-position");
    assert!(distance(&expected.w.slice(s![..9, ..]).to_owned(), &fit.w) < 1e-10);
}

#[test]
fn an_index_that_only_counts_says_less_than_the_names_of_features() {
    let sandbox = Sandbox::new();
    sandbox.put("x.csv", csv(&random(4, 3, 1.0, 1), &labels("", 0..4), &labels("g", 0..3)));
    sandbox.put("new.csv", csv(&random(4, 2, 1.0, 2), &labels("", 0..4), &labels("g", 0..2)));
    sandbox.put("other.csv", csv(&random(4, 2, 1.0, 2), &labels("", 0..4), &labels("h", 0..2)));
    assert_eq!(sandbox.run(1, "nmf x.csv -k 2 -o model").status, 0);
    assert_eq!(transform(&sandbox, 2, "new.csv").report["settings"]["new"], "rows");
    assert!(transform(&sandbox, 2, "other.csv").ended.stderr.contains("is taken as new columns"));
}
