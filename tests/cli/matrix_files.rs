//! `read`, on matrices as people save them.

use crate::support::{Folder, Run, qbd};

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
