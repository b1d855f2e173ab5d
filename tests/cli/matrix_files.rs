//! `read`, on matrices as people save them.

use crate::support::{Folder, Run, assert_passes, error, qbd, run};

fn with_file(content: impl AsRef<[u8]>, script: &str) -> Run {
    let folder = Folder::new();
    folder.write("m.txt", content);
    qbd(&[&folder.write("script.qbd", script)], "")
}

#[test]
fn every_form_gives_the_same_matrix() {
    let utf16: Vec<u8> =
        "\u{FEFF}1.5\t-0.25\r\n0\t12\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms = [
        "1.5,-0.25\n0,12",
        "\u{FEFF}1.5, −0.25,\r\n,,\r\n\r\n\"0\", +12,\r\n",
        "Table 1: rates, by phase, per hour\n\nfrom,to\n3/2,-1/4\n0,1.2e1\n",
        "Raten;;\na;b\n1,5;-0,25\n0;12\n;\n",
        "sep=;\n1.5;-0.25\n0;12",
        "\"1,5\",\"-0,25\"\n0,12",
        "1,5\t-0,25\n0\t12",
        ",\"(0, off)\",\"(0, on)\"\n\"(0, off)\",1.5,-0.25\n\"(0, on)\",0,12",
        ",1,2\n1,1.5,-0.25\n2,0,12",
        "Table 2\nstate,a,b\noff,1.5,-0.25\non,0,12",
        "R =\n\n    1.5000   -0.2500\n         0\u{A0}  12.0000\n\n",
        "A =\n\n   1.0e+02 *\n\n  Column 1\n\n    0.0150\n         0\n\n  Column 2\n\n   \
         -0.0025\n    0.1200\n",
        "# name: A\n# rows: 2\n 1.5000000e+00 -2.5000000e-01\n 0.0000000e+00 1.2000000e+01\n",
        "A = [1.5 -0.25; 0 12];",
        "A = [\n  1.5, -0.25;\n  0, 12\n];",
        "%%MatrixMarket matrix coordinate real general\n% note\n2 2 3\n1 1 1.5\n1 2 -.25\n2 2 12\n",
        "%%MatrixMarket matrix array real general\n2 2\n1.5\n0\n-0.25\n12\n",
    ];
    for form in
        forms.map(str::as_bytes).into_iter().chain([&utf16[..], b"D\xE9bit\n1.5,-0.25\n0,12"])
    {
        let run = with_file(form, "check read(\"m.txt\") == [1.5, -0.25; 0, 12]");
        assert_eq!(run.code, 0, "{}\n{}{}", String::from_utf8_lossy(form), run.stdout, run.stderr);
    }
    let skew = "%%MatrixMarket matrix array real skew-symmetric\n2 2\n3\n";
    with_file(skew, "check read(\"m.txt\") == [0, -3; 3, 0]").exits(0);
}

#[test]
fn what_is_ambiguous_or_broken_is_named() {
    for (content, cause) in [
        ("0,05\n0,25", "line 1: the comma before `05` may be a decimal comma"),
        ("\"1,234\",2\n3,4", "decimals or thousands"),
        ("1.234;0,5\n1;2", "decimals or thousands"),
        ("O.5,0.2\n1,2", "line 1: `O.5` is not a number"),
        ("1,2\nx,4", "last row starts with text"),
        ("1,2,3\n4,5", "line 2: this row has 2 cells"),
        ("1,,3\n4,5,6", "a cell is empty"),
        ("1,2\n3,NaN", "`NaN` is not a number"),
        ("a,b\n", "no numbers"),
        ("1e999999999", "number-size"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n", "promise 2 entries"),
        (
            "%%MatrixMarket matrix coordinate real general\n2 2 1\n3 1 1\n",
            "line 3: this is not an entry",
        ),
    ] {
        let message = with_file(content, "read(\"m.txt\")").exits(2).stderr;
        assert!(message.contains(cause) && message.contains("m.txt"), "{content}: {message}");
    }
}

#[test]
fn a_file_is_checked_to_its_own_last_places() {
    with_file(
        "0.33,0.667\n",
        "check [1/3, 2/3] ~ read(\"m.txt\")\ncheck [1/3; 2/3] ~ read(\"m.txt\")'",
    )
    .exits(0);
    let report = with_file("0.3300,0.667\n", "check [1/3, 2/3] ~ read(\"m.txt\")").exits(1).stdout;
    assert!(
        report.contains("(1, 1)  0.3300") && report.contains("differs from significant digit 3"),
        "{report}"
    );
    with_file(
        "1.0e+03 *\n 0.3333 1.0000",
        "check [1000/3, 1000] ~ read(\"m.txt\")\nrefute [333.5, 1000] ~ read(\"m.txt\")",
    )
    .exits(0);
}

#[test]
fn a_row_that_starts_with_a_spreadsheet_error_is_no_note() {
    for cell in ["#DIV/0!", "#N/A", "#NAME?"] {
        let run = with_file(format!("# Rates!\n{cell},2\n3,4"), "read(\"m.txt\")").exits(2);
        assert!(run.stderr.contains("line 2: the first cell"), "{}", run.stderr);
    }
}

/// The file is read as this matrix, with no warning.
#[track_caller]
fn assert_reads(content: &str, options: &str, matrix: &str) {
    let run = with_file(content, &format!("check read(\"m.txt\"{options}) == {matrix}"));
    assert!(run.code == 0 && run.stderr.is_empty(), "{content}\n{}{}", run.stdout, run.stderr);
}

#[track_caller]
fn assert_refused(content: &str, options: &str, cause: &str) {
    let run = with_file(content, &format!("read(\"m.txt\"{options})"));
    assert!(run.code == 2 && run.stderr.contains(cause), "{content}\n{}{}", run.stdout, run.stderr);
}

#[test]
fn what_programs_print_gives_the_same_matrix() {
    for form in [
        "[[ 1.5  -0.25]\n [ 0.   12.  ]]",
        ">>> A\narray([[ 1.5 , -0.25],\n       [ 0.  , 12.  ]], dtype=float32)",
        "[[np.float64(1.5), np.float64(-0.25)], [0, 12]]",
        "{{3/2, -1/4}, {0, 1.2*^1}}",
        "{\"A\": [\n [1.5, -0.25],\n [0, 12]\n]}",
        "[{\"0\":1.5,\"1\":-0.25},{\"1\":12.0,\"0\":0.0}]",
        "{\"columns\":[0,1],\"index\":[0,1],\"data\":[[1.5,-0.25],[0.0,12.0]]}",
        "     0      1\n0  1.5  -0.25\n1  0.0  12.00",
        "     a  \\\n0  1.5   \n1  0.0   \n\n       b  \n0  -0.25  \n1  12.00  ",
        "state,0,1\n0,1.5,-0.25\n1,0.0,12.0",
        "     [,1]  [,2]\n[1,]  1.5 -0.25\n[2,]  0.0 12.00",
        "     [,1]\n[1,]  1.5\n[2,]  0.0\n      [,2]\n[1,] -0.25\n[2,] 12.00",
        "   V1    V2\n1 1.5 -0.25\n2 0.0 12.00",
        "\"V1\" \"V2\"\n\"1\" 1.5 -0.25\n\"2\" 0 12",
        "2×2 SparseMatrixCSC{Float64, Int64} with 3 stored entries:\n 1.5  -0.25\n  ⋅   12.0",
        "Rational{Int64}[3//2 -1//4; 0 12]",
        "# name: A\n# type: sparse matrix\n# nnz: 3\n# rows: 2\n# columns: 2\n1 1 1.5\n1 2 -0.25\n\
         2 2 12",
        "# Rates\n\nSee table 1.\n\n| | a | b |\n|-|-:|-:|\n| x | **1.5** | $-\\frac{1}{4}$ |\n\
         | y | 0 | 12 |",
        "\\[ R = \\begin{pmatrix} 1.5 & -\\tfrac14 \\\\[2pt] 0 & 1.2\\times10^{1} \\end{pmatrix} \
         \\]",
        "\\begin{tabular}{rr}\n\\toprule\n0 & 1 \\\\\n\\midrule\n1.5 & $-$0.25 \\\\ % 7 & 8\n\
         0 & \\textbf{12} \\\\\n\\bottomrule\n\\end{tabular}",
        "```\n1.5D+00 -2.5×10⁻¹\n0 12\n```",
    ] {
        assert_reads(form, "", "[1.5, -0.25; 0, 12]");
    }
    assert_reads("busy,1,2\nnone,3,4", "", "[1, 2; 3, 4]");
    assert_reads("[1] 0.5 0.2\n[3] 0.3", "", "[0.5, 0.2, 0.3]");
    assert_reads("0    0.5\n1    0.2\nName: p, dtype: float64", "", "[0.5; 0.2]");
    assert_reads("# name: I\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n1", "", "eye(2)");
    assert_reads("[[0.10000000000000000000001]]", "", "0.1 + 1e-23");
}

#[test]
fn a_numbering_is_named_and_settled_by_an_option() {
    let (header, index) = ("0,1\n1.5,2.0\n3.0,4.0", "0,1.5,2.0\n1,3.0,4.0");
    assert_refused(header, "", "`header: true`");
    assert_reads(header, ", header: true", "[1.5, 2; 3, 4]");
    assert_reads(header, ", header: false, labels: false", "[0, 1; 1.5, 2; 3, 4]");
    assert_refused(index, "", "`labels: true`");
    assert_reads(index, ", labels: true", "[1.5, 2; 3, 4]");
    assert_reads(index, ", labels: false", "[0, 1.5, 2; 1, 3, 4]");
    assert_reads("0,1\n1,0", "", "[0, 1; 1, 0]");
    assert_reads("1,2\n3,4\n5,6", "", "[1, 2; 3, 4; 5, 6]");
    assert_reads("a,b\n0,1\n2,3", ", header: true", "[0, 1; 2, 3]");
    assert_reads(",2\n3,4", ", header: true, labels: true", "4");
    // A long file of plain numbers takes another way through the reader.
    let long: String = (0..64).map(|row| format!("{row}{}\n", ",0.5".repeat(64))).collect();
    assert_refused(&long, "", "`labels: true`");
    assert_reads(&long, ", labels: true", "ones(64, 64) / 2");
}

#[test]
fn a_less_likely_reading_is_a_warning() {
    for (content, matrix, doubt) in [
        ("0,1\n0.5,0.5", "[0, 1; 0.5, 0.5]", "may only number the columns"),
        ("0,0.5\n1,0.3\n2,0.2", "[0, 0.5; 1, 0.3; 2, 0.2]", "may only number the rows"),
        ("a,b\n,\n3,4", "[3, 4]", "line 2: this row is empty"),
        (",a,b\nx,,\ny,3,4", "[3, 4]", "line 2: this row is empty"),
        ("a,b\n1,\n3,", "[1; 3]", "the last column is empty"),
        (",0.1,0.2\n4,5,6\n7,8,9", "[5, 6; 8, 9]", "the first cell is empty"),
        ("5%,1\n6%,2", "[1; 2]", "`5%` is taken as a label"),
        ("0,25\n0,5", "[0, 25; 0, 5]", "may be decimal commas"),
    ] {
        let run = with_file(content, &format!("check read(\"m.txt\") == {matrix}")).exits(0);
        assert!(run.stderr.contains(doubt), "{content}\n{}", run.stderr);
    }
    let wrapped = format!("[{0}\n {0}]", ["0.12345678"; 6].join(" "));
    assert!(with_file(wrapped, "read(\"m.txt\")").exits(0).stderr.contains("one long row"));
    let model = "level n in 0..\nn -> n+1 @ 1\nn -> n-1 @ sum(read(\"m.txt\"))\nE[n]\nP[n == 0]";
    assert_eq!(with_file("0,1\n0.5,0.5", model).exits(0).stderr.matches("warning").count(), 1);
}

#[test]
fn no_cell_is_dropped_or_joined_in_silence() {
    for (content, cause) in [
        ("NaN,NaN\n3,4", "line 1: `NaN` is not a number, in column 1"),
        ("nan 2\nnan 4", "line 1: `nan` is not a number, in column 1"),
        ("x,NA,NA\ny,3,4", "line 1: `NA` is not a number, in column 2"),
        (",2\n3,4", "the first cell is empty"),
        (",2\n,4", "the first column is empty"),
        ("1\"2\"3,4\n5,6", "`1\"2\"3` is not a number"),
        ("4,\"1\"2", "`\"1\"2` is not a number"),
        ("1 000 2\n3 4 5", "may mark thousands"),
        ("1\u{A0}234\n2\u{A0}345", "cells or thousands"),
        ("1.2×10−3,2\n1.5×10−3,4", "1.2e-3"),
        ("[[1. 2. ... 3.]\n [4. 5. ... 6.]]", "left out"),
        ("[[1, 2], [3, 4]].T", "`.T` does not belong"),
        ("[\n[\n1,\n2", "ends before"),
        ("A = 2*[1 2; 3 4]", "not a plain matrix"),
        ("3×2 Matrix{Int64}:\n 1 2\n 3 4", "do not all follow"),
        ("{\"0\":{\"0\":1,\"1\":2},\"1\":{\"0\":3,\"1\":4}}", "rows or columns"),
        ("|1|2|\n|-|-|\n|3|4|", "set apart as a header"),
        ("\\frac13\\begin{pmatrix}1&2\\end{pmatrix}", "`1/3` beside this matrix"),
        ("\\begin{pmatrix}\\mu&1\\\\\\mu&2\\end{pmatrix}", "`mu` is not a number"),
        ("\\begin{pmatrix}1\\frac12\\end{pmatrix}", "is not a number"),
        ("\\begin{tabular}{r@{.}l}0&25\\end{tabular}", "in two columns"),
    ] {
        assert_refused(content, "", cause);
    }
    assert_reads("1\u{2009}000 0.123\u{2009}45", "", "[1000, 0.12345]");
    assert_reads("1\u{202F}000,5;2", "", "[1000.5, 2]");
    assert_reads("0.5\u{2009}0.25", "", "[0.5, 0.25]");
}

#[test]
fn a_column_is_taken_by_its_name() {
    for content in [
        "Monday\nstart,calls,note\n08:00,24,\n08:30,41.5,busy",
        "# hour calls\n8 24\n9 41.5",
        "   calls  lost\n0   24.0   NaN\n1   41.5   2.0",
        "| calls | lost |\n|--|--|\n| 24 | - |\n| 41.5 | 2 |",
        "{\"calls\": [24, 41.5], \"day\": \"Monday\"}",
    ] {
        assert_reads(content, ", column: \"calls\"", "[24; 41.5]");
    }
    assert_refused("a,b\n1,2", ", column: \"c\"", "its columns are `a`, `b`");
    assert_refused("a,a\n1,2", ", column: \"a\"", "two columns are named `a`");
    assert_refused("a,b\n1,2", ", sheet: 1", "`sheet:` does not apply");
    assert_reads("|a|\n|-|\n|1|\n\n|a|\n|-|\n|2|", ", sheet: 2", "2");
}

fn fixture(name: &str, options: &str) -> String {
    format!("read(\"tests/fixtures/{name}\"{options})")
}

#[test]
fn a_binary_float_is_its_shortest_decimal() {
    let checks = [
        ("frame.xlsx", ""),
        ("frame.ods", ""),
        ("frame.ods", ", sheet: \"Sheet1\", range: \"B2:D3\""),
        ("frame.csv.gz", ""),
        ("book.xlsx", ", sheet: \"Rates\""),
        ("book.xlsx", ", sheet: 1, range: \"$B$4:$D$5\""),
        ("single_by_columns.npy", ""),
        ("arrays.npz", ", name: \"A\""),
        ("sparse.npz", ""),
        ("variables.mat", ", name: \"A\""),
        ("variables.mat", ", name: \"S\""),
        ("variables.mat", ", name: \"model.A\""),
    ]
    .map(|(name, how)| format!("check {} == [1.5, -0.1, 0; 0, 12, 1e-20]\n", fixture(name, how)));
    assert_passes(&checks.concat());
    assert_passes(&format!(
        "check {} == [2^53 + 1, -3]",
        fixture("arrays.npz", ", name: \"whole\"")
    ));
    assert_passes(&format!("check {} == [-0.1; 12]", fixture("frame.xlsx", ", column: \"b\"")));
}

#[test]
fn a_binary_file_names_what_is_wrong_and_where() {
    for (name, options, cause) in [
        ("book.xlsx", "", "its sheets are `Rates`, `Odd`"),
        ("book.xlsx", ", sheet: 3", "no sheet 3"),
        ("book.xlsx", ", sheet: 2", "cell B1: `=A1*2` is not a number"),
        ("book.xlsx", ", sheet: 2, range: \"A3:B3\"", "cell B3: `a date or a time`"),
        ("book.xlsx", ", sheet: 1, range: \"B4:D6\"", "cell B6: a cell is empty"),
        ("book.xlsx", ", sheet: 1, range: \"B4-D5\"", "not a range"),
        ("arrays.npz", "", "this file has 5 variables"),
        ("arrays.npz", ", name: \"gap\"", "row 1, column 2: `NaN`"),
        ("arrays.npz", ", name: \"cube\"", "3 dimensions"),
        ("arrays.npz", ", name: \"z\"", "complex"),
        ("variables.mat", ", name: \"z\"", "complex"),
        ("variables.mat", ", name: \"note\"", "text"),
        ("variables.mat", ", name: \"B\"", "`model.A`"),
    ] {
        let message = error(&fixture(name, options));
        assert!(message.contains(cause), "{name}{options}: {message}");
    }
}

#[test]
fn a_packed_file_is_refused_past_the_limit_or_when_cut_short() {
    for name in ["frame.xlsx", "frame.ods", "frame.csv.gz", "sparse.npz", "variables.mat"] {
        let message = run(&fixture(name, ""), &["--limit", "unpacked=20"]).exits(2).stderr;
        assert!(message.contains("--limit unpacked=N"), "{name}: {message}");
        let path = format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"));
        let bytes = std::fs::read(path).unwrap();
        let message = with_file(&bytes[..bytes.len() - 30], "read(\"m.txt\")").exits(2).stderr;
        assert!(message.contains("is damaged"), "{name}: {message}");
    }
}

#[test]
fn a_table_is_checked_from_any_format() {
    let script = |name| format!("use mmc with mu = 1\ncheck table \"{name}\": E[n], P[n == 0]");
    let runs = [
        "| $\\lambda$ | L | P0 |\n|--|--|--|\n| 0.2 | 0.25 | |\n| 0.5 | **1.00** | 0.5 |",
        "\\begin{tabular}{ccc}\n\\multirow{2}{*}{$\\lambda$} & \\multicolumn{2}{c}{Exact} \\\\\n\
         & $L$ & $P_0$ \\\\ \\hline\n0.2 & 0.25 & -- \\\\\n0.5 & 1.00 & 0.5\n\\end{tabular}",
        "lambda;L;P0\n0,2;0,25;\n0,5;1,00;0,5",
    ]
    .map(|content| with_file(content, &script("m.txt")));
    for run in runs.into_iter().chain([run(&script("tests/fixtures/results.xlsx"), &[])]) {
        let report = run.exits(0).stdout;
        assert!(report.contains("3 cells: 3 right"), "{report}");
    }
}

#[test]
fn an_index_of_two_levels_is_left_out() {
    assert_reads(
        ",,a,b\n0,0,0.5,1.5\n0,1,2.5,3.5\n1,0,4.5,5.5",
        "",
        "[0.5, 1.5; 2.5, 3.5; 4.5, 5.5]",
    );
    assert_reads(",,p\n0,0,0.5\n0,1,0.25\n1,0,0.25", "", "[0.5; 0.25; 0.25]");
}

#[test]
fn factors_positions_and_upward_spans_are_named() {
    for (content, cause) in [
        ("A = 2×2\n10^3 ×\n  1.0000  0.0020\n  0.0030  4.0000", "may give a factor"),
        ("Rates (×10^-3)\n1.5,2\n3,4", "may give a factor"),
        ("  (0, 0)\t1.5\n  (1, 0)\t2.0\n  (1, 1)\t3.0", "places in a sparse matrix"),
        ("[1; 2;; 3; 4]", "parts columns in Julia"),
        ("\\begin{tabular}{cc}\n&2\\\\\n\\multirow{-2}{*}{1}&3\n\\end{tabular}", "negative count"),
    ] {
        let message = with_file(content, "read(\"m.txt\")").stderr;
        assert!(message.contains(cause), "{content}: {message}");
    }
}

#[test]
fn a_panel_line_is_no_row_of_headings() {
    let script = "use mmc\ncheck table \"m.txt\": E[n], P[n == 0]";
    let message = with_file("λ L P0\nc = 1\n1.0 0.333 0.750", script).exits(2).stderr;
    assert!(message.contains("line 2: this line sets a value"), "{message}");
}
