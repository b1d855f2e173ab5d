//! Verdicts, exit statuses and the report of `check` and `refute`.

use crate::support::run;
use serde_json::json;

#[test]
fn each_verdict_has_its_exit_status() {
    for (statement, verdict, passed) in [
        ("check 2/3 ~ 0.667", "agrees", true),
        ("check 0.25 ~ 0.2", "agrees", true),
        ("check -2/3 ~ -6.67e-1", "agrees", true),
        ("check 1249 ~ 1.2e3", "agrees", true),
        ("check 2/3 ~ 0.666", "last-digit", true),
        ("check 0.5 ~ 0.6", "differs", false),
        ("check 2/3 ~ 0.6670", "differs", false),
        ("check 2/3 ~ -0.667", "differs", false),
        ("check [0.004, 0.5] ~ [0, 0.50]", "agrees", true),
        ("check [0.02, 0.5] ~ [0, 0.50]", "differs", false),
        ("check [0.98, 0.5] ~ [1, 0.50]", "differs", false),
        ("refute 0.5 ~ 0.6", "differs", true),
        ("refute [1/2, 1/3] ~ [0.50, 0.35]", "differs", true),
        ("refute 2/3 ~ 0.666", "last-digit", false),
        ("refute 2/3 ~ 0.667", "agrees", false),
        ("check sqrt(2) < sqrt(2) + 1e-100", "true", true),
        ("check 1 == 1 + 1e-100", "false", false),
        ("check exp(ln(2)) == 2", "undecided", false),
        ("check exp(ln(2)) ~ 3", "undecided", false),
        ("refute exp(ln(2)) ~ 3", "undecided", false),
    ] {
        let objects = run(statement, &["--json"]).exits(i32::from(!passed)).objects();
        assert_eq!(
            (&objects[0]["verdict"], &objects[0]["passed"]),
            (&json!(verdict), &json!(passed)),
            "{statement}"
        );
    }
}

#[test]
fn the_report_sets_printed_beside_true_and_counts() {
    let script = "check 2/3 ~ 0.667\ncheck 2/3 ~ 0.666\ncheck [1/2, 2/3] ~ [.500, .677] \"Table \
                  1\"\nrefute 1/3 ~ 0.35\ncheck 1 > 2";
    insta::assert_snapshot!(run(script, &[]).exits(1).stdout);
}

#[test]
fn a_source_stays_text_in_json() {
    let objects = run(r#"check 1 == 1 "p. 3 \ # (a""#, &["--json"]).exits(0).objects();
    assert_eq!(objects[0]["source"], r"p. 3 \ # (a");
}

#[test]
fn an_error_outranks_a_failed_check_and_keeps_earlier_results() {
    let run = run("check 1 == 2\n1/0", &[]).exits(2);
    assert!(run.stdout.starts_with("FAIL") && run.stderr.contains("division by zero"));
}
