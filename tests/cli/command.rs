//! Calls, flags, output formats and the piped REPL.

use crate::support::{MM1, answer, answers, qbd, run};
use serde_json::json;

#[test]
fn set_changes_parameters_and_what_depends_on_them() {
    let script = "param a = 1, b = 2*a, c = 0\nb + c";
    assert_eq!(answer(script, &["--set", "a=1/3", "--set", "c=1"])["exact"], "5/3");
}

#[test]
fn queries_on_the_command_line_replace_those_of_the_file() {
    let objects =
        answers(&format!("{MM1}check false\nR"), &["-e", "load", "-e", "-E[n] with lambda = 3/2"]);
    assert_eq!(objects.iter().map(|object| &object["exact"]).collect::<Vec<_>>(), ["1/2", "-3"]);
}

#[test]
fn digits_hold_from_their_statement_on_unless_overridden() {
    let values = |flags| -> Vec<_> {
        answers("sqrt(2)\ndigits 20\nsqrt(2)", flags)
            .iter()
            .map(|object| object["value"].clone())
            .collect()
    };
    assert_eq!(values(&[]), ["1.414213562", "1.4142135623730950488"]);
    assert_eq!(values(&["--digits", "3"]), ["1.41", "1.41"]);
}

#[test]
fn json_has_decimal_strings_rows_and_truth_values() {
    let objects = answers(&format!("{MM1}exact(load)\npi(1)\nstable\nsqrt(2)"), &[]);
    let fields = |index: usize, names: &[&str]| {
        json!(names.iter().map(|name| &objects[index][name]).collect::<Vec<_>>())
    };
    assert_eq!(
        fields(0, &["line", "query", "status", "value", "exact"]),
        json!([5, "exact(load)", "exact", "0.5000000000", "1/2"])
    );
    assert_eq!(objects[1]["value"], json!([["0.2500000000"]]));
    assert_eq!(objects[2]["value"], true);
    assert_eq!(
        fields(3, &["status", "lower", "upper"]),
        json!(["proven", "1.4142135623", "1.4142135624"])
    );
}

#[test]
fn text_labels_rows_and_columns_with_states() {
    let script = "level n in 0..\nphase s in {off, on}\n(n, s) -> (n+1, s) @ 1\n(n, off) -> (n, \
                  on) @ 1/2 if n >= 1
                  (n, on) -> (n-1, if n == 1 then off else on) @ \
                  2\nR\nexact(R)\npi(1)\nlocal(1)\nP[n == 0]\nstable";
    insta::assert_snapshot!(run(script, &[]).exits(0).stdout);
}

#[test]
fn a_bad_call_exits_2_and_says_why() {
    for (flags, cause) in [
        (["--set", "lamda=1"], "did you mean `lambda`?"),
        (["--set", "lambda"], "--set lambda=1/3"),
        (["--digits", "0"], "at least one digit"),
        (["--digits", "many"], "--digits"),
        (["--limit", "nothing=1"], "is not a limit"),
    ] {
        let run = run(MM1, &flags).exits(2);
        assert!(run.stdout.is_empty() && run.stderr.contains(cause), "{}", run.stderr);
    }
}

#[test]
fn a_missing_file_does_not_stop_the_next() {
    let run = qbd(&["run", "missing.qbd", "-"], "1 + 1").exits(2);
    assert!(run.stderr.contains("cannot read missing.qbd") && run.stdout.contains("1 + 1 = 2"));
}

#[test]
fn windows_line_ends_and_a_byte_order_mark_are_read() {
    let object = answer("\u{FEFF}param a = 2\r\n\r\na # twice one\r\n", &[]);
    assert_eq!((&object["line"], &object["exact"]), (&json!(3), &json!("2")));
}

#[test]
fn the_piped_repl_prints_results_only() {
    let run = qbd(&[], &format!("{MM1}E[n]\nparam lambda = 3/2\nE[n]\nsum([1,\n2])")).exits(0);
    assert_eq!(run.stdout, "E[n] = 1  (exact)\nE[n] = 3  (exact)\nsum([1, 2]) = 3  (exact)\n");
    assert_eq!(run.stderr, "");
}

#[test]
fn a_failed_repl_line_changes_nothing() {
    let run = qbd(&["repl"], &format!("{MM1}param lambda = oops\nE[n]\n")).exits(2);
    assert_eq!(run.stdout, "E[n] = 1  (exact)\n");
    assert!(run.stderr.contains("unknown name `oops`"));
}

#[test]
fn the_repl_starts_from_a_script() {
    let objects =
        qbd(&["repl", "examples/three_phases.qbd", "--json"], "load\n").exits(0).objects();
    assert_eq!(objects.last().unwrap()["exact"], "43/120");
}
