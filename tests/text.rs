//! Tables, edge lists and svmlight, as people save them.

use ndarray::array;

use crate::support::files::gzip;
use crate::support::{Matrix, Sandbox, random};

const CLEAN: &str = "gene,s1,s2,Zürich\nA1,1.5,2000,3\nB2,0,1234.25,4\nCé,7,8,9.125\n";
const NAMES: [&str; 2] = ["A1|B2|Cé", "s1|s2|Zürich"];

fn clean_matrix() -> Matrix {
    array![[1.5, 2000.0, 3.0], [0.0, 1234.25, 4.0], [7.0, 8.0, 9.125]]
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

/// Returns the log.
fn assert_reads(content: impl AsRef<[u8]>, flags: &str, x: &Matrix, names: [&str; 2]) -> String {
    let (sandbox, case) = (Sandbox::new(), String::from_utf8_lossy(content.as_ref()).into_owned());
    sandbox.put("text", content);
    // Threads split the text as processes do, and start far sooner.
    let (found, found_names, ended) = sandbox.read(1, &format!("text {flags}"));
    assert!(found == x && found_names == names, "{case:?}: {found} {found_names:?} {ended:#?}");
    ended.stderr
}

fn assert_refused(content: impl AsRef<[u8]>, flags: &str, phrases: &[&str]) {
    let sandbox = Sandbox::new();
    sandbox.put("text", content);
    sandbox.refuses(1, &format!("text -k 1 {flags}"), 1, phrases);
}

#[test]
fn a_labelled_table_is_read_as_r_pandas_and_spreadsheets_write_it() {
    let european = CLEAN.replace(',', ";").replace('.', ",");
    let forms: Vec<Vec<u8>> = vec![
        CLEAN.into(),
        format!("\u{feff}{}", CLEAN.replace('\n', "\r\n")).into(),
        CLEAN.replace('\n', "\r").trim_end().into(),
        utf16(&format!("\u{feff}{}", CLEAN.replace(',', "\t"))),
        gzip(utf16(CLEAN)),
        european.clone().into(),
        format!("sep=;\n{european}").into(),
        CLEAN.replace("gene", "").into(),
        CLEAN.replace("gene,", "").replace(',', "\t").into(),
        CLEAN.replace("gene,", "").replace(',', "   ").into(),
        CLEAN.replace(',', " , ").into(),
        String::from_iter(CLEAN.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\", \"")))).into(),
        format!("Counts, by gene\n\nExported,2024-01-02,,\nRows,3,,\n{CLEAN}").into(),
        format!("# a remark, with a comma\n#{CLEAN}# the end\n").into(),
        format!("{}\n,,,,\n  \n", CLEAN.replace('\n', ",\n").replace("B2", ",,,,\n\nB2")).into(),
        String::from_iter(CLEAN.lines().map(|line| format!(",{line}\n"))).into(),
    ];
    for form in forms {
        let log = assert_reads(&form, "", &clean_matrix(), NAMES);
        assert!(
            log.contains("a table with") && log.contains("the header in line") && !log.contains("warning"),
            "{log}"
        );
    }
}

#[test]
fn names_may_be_numbers_or_hold_anything() {
    let x = array![[1.0, 2.5], [3.0, 0.0]];
    assert_reads(",0,1\n0,1,2.5\n1,3,0\n", "", &x, ["0|1", "0|1"]);
    assert_reads("\"\",\"V1\",\"V2\"\n\"1\",1,2.5\n\"2\",3,0\n", "", &x, ["1|2", "V1|V2"]);
    assert_reads("\"V1\" \"V2\"\n\"1\" 1 2.5\n\"2\" 3 0\n", "", &x, ["1|2", "V1|V2"]);
    assert_reads(",2019,2020\n2024-01-01,1,2.5\n2024-01-02,3,0\n", "", &x, ["2024-01-01|2024-01-02", "2019|2020"]);
    assert_reads("tag,\"a,\"\"b\"\"\",\"two\nlines\"\n#one,1,2.5\nNA,3,0\n", "", &x, ["#one|NA", "a,\"b\"|two lines"]);
    assert_reads(",V1\n1,5\n2,6\n", "", &array![[5.0], [6.0]], ["1|2", "V1"]);
    assert_reads(",1,9\n5,1,2.5\n3,3,0\n", "", &x, ["5|3", "1|9"]);
    assert_reads("2001\t2005\na\t1\t2.5\nb\t3\t0\n", "", &x, ["a|b", "2001|2005"]);
    assert_reads(",,a,b\n7,1,1,2.5\n7,2,3,0\n", "", &x, ["7|7", "a|b"]);
    assert_reads(",Unnamed: 0,a,b\n0,0,1,2.5\n1,1,3,0\n", "", &x, ["0|1", "a|b"]);
    assert_reads(",a\nb,1\n%,2\n#1,3\n", "", &array![[1.0], [2.0], [3.0]], ["b|%|#1", "a"]);
    assert_reads("a,b\n1,2.5\n3,0\n", "", &x, ["", "a|b"]);
    assert_reads("1 2.5\n3 0\n", "", &x, ["", ""]);
    let log = assert_reads("id,symbol,a,b\nE1,x,1,2.5\nE2,y,3,0\n", "", &x, ["E1|E2", "a|b"]);
    assert!(log.contains("warning: text: column 2 holds labels"), "{log}");
    let log = assert_reads("a,1,2.5\nTotal,3,0\n", "", &x, ["a|Total", ""]);
    assert!(log.contains("add --header-lines 1") && log.contains("named \"Total\""), "{log}");
}

#[test]
fn what_is_ambiguous_names_the_flag_that_then_settles_it() {
    let settled = |content: Vec<u8>, phrases: &[&str], flags: &str, x: &Matrix, names: [&str; 2]| {
        assert_refused(&content, "", &[phrases, &[flags.split(' ').next().unwrap()]].concat());
        assert_reads(content, flags, x, names);
    };
    let x = clean_matrix();
    settled(latin1(CLEAN), &["line 1", "not UTF-8"], "--encoding cp1252", &x, NAMES);
    settled(CLEAN.replace("2000", "\"2,000\"").into(), &["line 2", "\"2,000\""], "--decimal point", &x, NAMES);
    let grouped = CLEAN.replace(',', ";").replace('.', ",").replace("1234", "1.234").replace("2000", "2\u{a0}000");
    settled(grouped.into(), &["line 2", "--decimal comma"], "--decimal comma", &x, NAMES);
    settled(CLEAN.replacen('\n', "\nunit,kg,kg,m\n", 1).into(), &["line 2", "headers"], "--header-lines 2", &x, NAMES);
    settled(format!("group,a,a,b\n{CLEAN}").into(), &["line 2", "headers"], "--skip-lines 1", &x, NAMES);
    let levels = CLEAN.replace("gene", "").replacen('\n', "\n,1,2,1\n", 1);
    settled(levels.into(), &["line 2", "headers"], "--header-lines 2", &x, NAMES);
    let years = CLEAN.replace("s1,s2,Zürich", "2019,2020,2021");
    settled(years.into(), &["line 1"], "--header-lines 1", &x, [NAMES[0], "2019|2020|2021"]);
    let ids = CLEAN.replace("gene", "GeneID").replace("A1", "17").replace("B2", "4").replace("Cé", "90");
    settled(ids.into(), &["GeneID"], "--name-columns 1", &x, ["17|4|90", NAMES[1]]);
    let either = "a;b\n1,234;5\n6;7\n".as_bytes();
    settled(either.into(), &["line 2", "1,234"], "--decimal comma", &array![[1.234, 5.0], [6.0, 7.0]], ["", "a|b"]);
    settled(either.into(), &["line 2", "1,234"], "--decimal point", &array![[1234.0, 5.0], [6.0, 7.0]], ["", "a|b"]);
}

#[test]
fn a_bad_cell_or_row_is_named_and_never_taken_for_a_header() {
    assert_refused(CLEAN.replace("1.5", "about 1.5"), "", &["line 2", "column 2", "about 1.5"]);
    assert_refused(CLEAN.replace("1.5", "#DIV/0!"), "", &["line 2", "#DIV/0!"]);
    assert_refused("x,2.5,3\n4,5,6\n7,8,9\n", "", &["line 1", "--name-columns 1"]);
    assert_refused("1,2.5\n4,5,6\n7,8,9\n", "", &["line 1", "2 of the 3 cells"]);
    assert_refused(CLEAN.replace(",4\n", "\n"), "", &["line 3", "3 of the 4 cells"]);
    assert_refused(CLEAN.replace(",4\n", ",4,5\n"), "", &["line 3", "column 5"]);
    assert_refused("a,b,c\n<0.1,5,3\n<0.1,6,4\n0.4,1,1\n", "", &["line 2", "<0.1"]);
    assert_refused("time,a,b\n0.5,5,3\n1.5,6,4\n", "", &["\"time\"", "--name-columns"]);
    assert_refused("gene,a,b\n", "", &["no row of numbers"]);
    for missing in ["", "NA", "#N/A"] {
        assert_refused(CLEAN.replace("1.5", missing), "", &["row 1, column 1", "NaN"]);
    }
    Sandbox::with(&clean_matrix()).refuses(2, "x.npy -k 1 --delimiter tab", 2, &["--delimiter does nothing for x.npy"]);
}

#[test]
fn a_large_table_is_divided_among_processes_and_held_sparse_if_it_is() {
    for (x, sparse) in [(random(3001, 40, 0.9, 1), false), (random(7, 200_000, 0.01, 1), true)] {
        let line = |(index, row): (usize, ndarray::ArrayView1<f64>)| {
            format!("r{index}{}\n", String::from_iter(row.iter().map(|value| format!("\t{value}"))))
        };
        let header = String::from_iter((0..x.ncols()).map(|index| format!("\tc{index}"))) + "\n";
        let (text, sandbox) = (header + &String::from_iter(x.rows().into_iter().enumerate().map(line)), Sandbox::new());
        sandbox.put("x.tsv", &text);
        sandbox.put("x.gz", gzip(&text));
        for (processes, name) in [(3, "x.tsv"), (2, "x.gz")] {
            let (found, [rows, _], _) = sandbox.read(processes, name);
            assert!(found == x && rows == Vec::from_iter((0..x.nrows()).map(|index| format!("r{index}"))).join("|"));
        }
        assert_eq!(sandbox.nmf(1, "x.tsv -k 2 --max-iter 1 --threads 3").report["input"]["sparse"], sparse);
        sandbox.put("x.tsv", format!("{}x\n", text.trim_end()));
        sandbox.refuses(
            3,
            "x.tsv -k 1",
            1,
            &[&format!("line {}", x.nrows() + 1), &format!("column {}", x.ncols() + 1)],
        );
    }
}

#[test]
fn an_edge_list_has_any_ids_and_perhaps_weights() {
    let x = array![[0.0, 1.0, 0.0], [0.0, 1.0, 2.0], [1.0, 0.0, 0.0]];
    let numbered = "# FromNodeId\tToNodeId\n9 10\n10 10\n10 5000000000\n5000000000 9\n10 5000000000\n";
    let ids = ["9|10|5000000000"; 2];
    assert!(assert_reads(numbered, "", &x, ids).contains("5 directed edges"));
    assert_reads(utf16(&format!("\u{feff}{}", numbered.replace('\n', " \r\n"))), "", &x, ids);
    for form in [
        "c é 1\né é 1\né z 0.5\nz c 1\né z 1.5\n",
        "Source;Target;Weight\nc;é;1\né;é;1\né;z;0,5\nz;c;1\né;z;1,5\n",
        "A graph,,,\nfrom,to,weight,note\nc,é,1,x\né,é,1,x\né,z,2,x\nz,c,1,x\n",
        ",source,target,weight\n0,c,é,1\n1,é,é,1\n2,é,z,2\n3,z,c,1\n",
        "c é {'weight': 1, 'a': 0}\né é {'a': 0, 'weight': 1}\né z {'weight': np.float64(2.0), 'a': 0}\nz c {}\n",
        "c é {}\né é {'colour': 'red'}\né z {'weight': 2.0}\nz c {}\n",
    ] {
        assert_reads(form.replace('z', "ü"), "", &x, ["c|é|ü"; 2]);
    }
    let ratings = "user,film,stars\n2,b,5\n1,b,3\n1,a,4\n";
    assert_reads(ratings, "--format bipartite", &array![[4.0, 3.0], [0.0, 5.0]], ["1|2", "a|b"]);
    assert_reads("1 2 3\n4 5 6\n", "--format table", &array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], ["", ""]);
    let log = assert_reads("user,what\na,p\nb,q\n", "--format bipartite", &Matrix::eye(3), ["a|b|user", "p|q|what"]);
    assert!(log.contains("if it is a header, add --header-lines 1"), "{log}");
    assert_refused("userId,movieId,rating\n1,10,4\n1,20,3.5\n", "", &["--format bipartite"]);
    assert_refused("a b 1\nb c 2\nc a 3\nc d\n", "", &["line 4", "expected 3 cells"]);
    assert_refused("a b 1\nb c heavy\nc a 2\n", "", &["line 2", "heavy"]);

    let sandbox = Sandbox::new();
    sandbox.put("g.txt", numbered);
    let (found, names, _) = sandbox.read(4, "g.txt");
    assert!(found == x && names == ids);
    sandbox.put("g.csv", "1,2\n3,4\n");
    assert!(sandbox.read(1, "g.csv").2.stderr.contains("--format edges"));
}

#[test]
fn svmlight_counts_from_one_unless_it_has_a_zero() {
    let x = array![[0.5, 0.0, 2.0], [0.0, 0.0, 0.0], [0.0, -1.0, 0.0]];
    assert_reads("# made by hand\n+1 1:0.5 3:2 # a remark\n-1\n1,2 qid:7 2:-1\n", "", &x, ["", "1|2|3"]);
    let sandbox = Sandbox::new();
    sandbox.put("x", "0 0:0.5 2:2\n0\n0 1:-1\n");
    assert_eq!(sandbox.read(3, "x").0, x);
    sandbox.put("narrow", "1 1:4\n");
    assert_eq!(sandbox.read(2, "narrow x").0.row(0), array![0.0, 4.0, 0.0]);
    assert_refused("1 1:2\n1 2:3\n1 3:x\n", "", &["line 3", "index:value"]);
    assert_refused("1 1:2 9999999999999999:1\n", "", &["need about"]);
}
