//! Models and results for other programs.

use crate::support::{Folder, MM1, qbd, run};

fn exported(script: &str, arguments: &[&str]) -> String {
    qbd(&[&["export", "-", "--to"], arguments].concat(), script).exits(0).stdout
}

#[test]
fn blocks_come_down_local_up() {
    let matlab = exported(MM1, &["matlab"]);
    assert!(
        matlab.contains("B = [\n  2\n];\nL = [\n  -3\n];\nF = [\n  1\n];")
            && matlab.contains("local_0 = [\n  -1\n];"),
        "{matlab}"
    );
    assert!(
        exported(MM1, &["numpy", "--set", "mu=4/3"])
            .contains("B = np.array([\n    [1.3333333333333333],")
    );
    assert!(exported(MM1, &["latex", "--set", "mu=4/3"]).contains(r"\texttt{L} = -\frac{7}{3}"));
}

#[test]
fn a_prism_model_has_every_move_below_the_cut() {
    insta::assert_snapshot!(exported(&format!("{MM1}start 1"), &["prism", "--levels", "3"]));
    let discrete = exported("time discrete\nlevel n in 0..1\n0 -> 1 @ 1/4", &["prism"]);
    assert!(
        discrete.contains("1.0/4 : (level'=1) & (phase'=1) + 3.0/4 : true;")
            && discrete.contains("-> 1 : true;")
    );
    assert!(qbd(&["export", "-", "--to", "prism"], MM1).exits(2).stderr.contains("--levels"));
    assert!(
        exported("level n in 0..\nn -> n+1 @ 1\nn -> n-1 @ n", &["prism", "--levels", "90"])
            .contains(" 89 : (level'=88)")
    );
}

#[test]
fn diagrams_have_each_state_and_move() {
    let dot = exported(MM1, &["dot", "--levels", "3"]);
    assert!(
        dot.matches(" -> ").count() == 4 && dot.contains("s2_0 -> s1_0 [label=\"serve 2\""),
        "{dot}"
    );
    let svg = exported(MM1, &["svg"]);
    assert_eq!((svg.matches("<ellipse").count(), svg.matches("rotate(").count()), (4, 6));
}

#[test]
fn a_result_in_csv_reads_back() {
    let folder = Folder::new();
    let model = "use map_m_c with c = 2\n";
    folder.write("R.csv", run(&format!("{model}R"), &["--csv", "--digits", "25"]).exits(0).stdout);
    qbd(&[&folder.write("s.qbd", format!("{model}check R ~ read(\"R.csv\")"))], "").exits(0);
}

#[test]
fn users_text_stays_text() {
    let script = "-1\n\"=cmd|' /C'!A0, \\input{x} 5% $\"";
    let output = |format: &str| run(script, &["--format", format]).exits(0).stdout;
    assert!(
        output("csv").starts_with("-1,-1,exact\n") && output("csv").contains(",\"'=cmd|' /C'!A0, ")
    );
    assert!(output("latex").contains(r"\symbol{92}input\symbol{123}x\symbol{125} 5\% \$"));
    assert!(output("matlab").contains(" = '=cmd|'' /C''!A0"));
    assert!(output("numpy").contains(r#" = "=cmd|' /C'!A0, \\input{x} 5% $""#));
}

#[test]
fn a_failed_export_leaves_the_old_file() {
    let folder = Folder::new();
    let script = folder.write("s.qbd", MM1);
    let old = folder.write("old.txt", "kept");
    qbd(&["export", &script, "--to", "prism", "-o", &old], "").exits(2);
    qbd(&["export", &script, "--to", "dot", "-o", &script], "").exits(2);
    assert_eq!([folder.read("old.txt"), folder.read("s.qbd")], ["kept", MM1]);
}

#[test]
fn completions_and_help_come_from_the_program() {
    assert!(qbd(&["completions", "bash"], "").exits(0).stdout.contains("--shard"));
    assert!(qbd(&["help", "quantile"], "").exits(0).stdout.contains("quantile(wait, 0.99)"));
    assert!(qbd(&["help", "export"], "").exits(0).stdout.contains("--levels"));
}
