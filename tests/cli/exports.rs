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
        dot.matches(" -> ").count() == 4 && dot.contains("s2_0 -> s1_0 [label=\"serve μ\""),
        "{dot}"
    );
    // The legend has an arrow for each label.
    let svg = exported(MM1, &["svg"]);
    assert_eq!((svg.matches("<ellipse").count(), svg.matches("rotate(").count()), (4, 6 + 2));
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

fn printed(script: &str, format: &str) -> String {
    run(script, &["--format", format]).exits(0).stdout
}

#[test]
fn no_two_answers_have_one_name() {
    let script = format!(
        "{MM1}let idle = P[n == 0]\nlet ρ = 1/2\nP[n == 0]\nP[n > 0]\nP[n ⩾ 0]\nE[n^2]\nE[n*2]\n\
         idle\nρ\nlambda\nload"
    );
    for format in ["numpy", "matlab"] {
        let output = printed(&script, format);
        let code = output.lines().filter(|line| !line.starts_with(['#', '%']));
        let names: Vec<_> = code.filter_map(|line| Some(line.split_once(" = ")?.0)).collect();
        assert_eq!(
            names.join(" "),
            "P_n_0 P_n_gt_0 P_n_ge_0 E_n_2 E_n_2_line11 idle rho lambda_value load_value"
        );
    }
    let thrice = qbd(&["--format", "matlab", "-e", "1", "-e", "2", "-e", "3"], "").exits(0).stdout;
    assert!(thrice.contains("value_1_line1 = 2;") && thrice.contains("value_1_line1_2 = 3;"));
}

#[test]
fn latex_has_an_equals_sign_only_before_a_whole_value() {
    let cubic = "param a = [3, 1/2], b = [2, 3/2], c = [1/2, 1/6]\nlevel n in 0..\n\
                 phase j in 1..2\n(n, j) -> (n+1, j) @ a[j]\n(n, j) -> (n-1, j) @ b[j]\n\
                 (n, j) -> (n, 3-j) @ c[j]\nexact(E[n])";
    for (query, sign) in [
        ("1/4", "="),
        ("exact(1/3)", "="),
        ("exact(sqrt(2))", "="),
        ("param a = 3\nsymbolic(1/a)", "="),
        ("sqrt(2) > 1", "="),
        ("1/3", r"\approx"),
        ("[1, 1/3]", r"\approx"),
        (cubic, r"\approx"),
        ("eigenvalues([1/3, 1; -1, 1/3])", r"\approx"),
        ("minimize(x^2, x in -1..1 step 1)", r"\approx"),
    ] {
        let output = printed(query, "latex");
        let other = if sign == "=" { r"\approx" } else { "} = " };
        assert!(output.contains(&format!("}} {sign} ")) && !output.contains(other), "{output}");
    }
    let blocks = exported(MM1, &["latex", "--set", "mu=exp(1)"]);
    assert!(blocks.contains(r"\texttt{B} \approx 2.718") && blocks.contains(r"\texttt{F} = 1"));
}

#[test]
fn latex_needs_no_wider_matrix_and_no_other_letters() {
    let output =
        printed("param поток = 1\nones(12)'\nsymbolic(поток ⩾ 0)\nsymbolic(2*поток)", "latex");
    assert!(output.contains(r"\begin{array}{*{12}{c}}") && !output.contains("pmatrix"));
    assert!(output.lines().all(|line| line.starts_with('%') || line.is_ascii()), "{output}");
}

#[test]
fn prism_gets_no_whole_number_of_32_bits() {
    let script = "level n in 2^31..2^31 + 1\nn -> n+1 @ 2^31\nn -> n-1 @ 2^40 + 1/2";
    let prism = exported(script, &["prism"]);
    for part in ["[0..1] init 0", "-> 2147483648.0 : (level'=1)", "true : level + 2147483648.0;"] {
        assert!(prism.contains(part), "{prism}");
    }
    let huge = qbd(&["export", "-", "--to", "prism"], "level n in 0..1\n0 -> 1 @ 1e400");
    assert!(huge.exits(2).stderr.contains("unit of time"));
}

#[test]
fn markdown_has_paragraphs_and_tables() {
    let script = format!(
        "{MM1}E[n | n > 0] * 1/3\ntable mu in 1..3: E[n], stable\n[1, 2; 3, 4]\npi(0)\n\
         symbolic(E[n])\neigenvalues([0, 1; -1, 0])\n- 1\n\"<b>*a*|\""
    );
    insta::assert_snapshot!(printed(&script, "markdown"));
    let folder = Folder::new();
    let plot = format!("plot x in 0..1: x, title: \"[a]\", to: \"{}\"", folder.path("a (1).svg"));
    let image = printed(&plot, "markdown");
    assert!(image.starts_with(r"![\[a\]](") && image.ends_with("a%20%281%29.svg)\n\n"), "{image}");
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
