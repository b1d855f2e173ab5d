//! What a newcomer types: it works, or its hint leads to something that does.

use crate::support::{Folder, answer, assert_passes, error, qbd, run};

const MODEL: &str = "use mmc\nlet M = [1, 2; 3, 4]\nlet v = [1, 2, 3]\n1 + 1\n";

/// Each line has a guess, and either `==` and its value, or words of its hint and the line that
/// follows them.
#[test]
fn each_guess_works_or_gets_a_hint_that_does() {
    let guesses: Vec<Vec<&str>> =
        include_str!("guesses.tsv").lines().map(|line| line.split('\t').collect()).collect();
    assert!(guesses.len() >= 100);
    for guess in guesses {
        let [typed, outcome, then] = guess[..] else { panic!("{guess:?} needs three cells") };
        if outcome == "==" {
            assert_passes(&format!("{MODEL}check abs(({typed}) - ({then})) < 1e-20"));
            continue;
        }
        let told = run(&format!("{MODEL}{typed}"), &[]).stderr;
        assert!(
            told.split("help:").nth(1).is_some_and(|help| help.contains(outcome)),
            "{typed}: {told}"
        );
        assert_eq!(
            run(&format!("{MODEL}{}", then.replace("\\n", "\n")), &[]).exits(0).stderr,
            "",
            "{then}"
        );
    }
}

#[test]
fn a_dot_after_a_number_keeps_its_first_meaning() {
    let product = run(&format!("{MODEL}check M*2.*M == 2 * M^2"), &[]).exits(0);
    assert!(product.stderr.contains("product of matrices"), "{}", product.stderr);
    assert_passes(&format!(
        "{MODEL}check 2.*M == 2*M\ncheck 2.^v == [2, 4, 8]\ncheck 6./v == [6, 3, 2]
check M.^2.*M == [1, 8; 27, 64]\ncheck trace(M*2.*M) == 34\ncheck v' .* v == v' * v"
    ));
    assert!(
        run(&format!("{MODEL}let trace(A) = A[1, 1]\ncheck trace(M*2.*M) == 14"), &[])
            .exits(0)
            .stderr
            .contains("warning")
    );
}

#[test]
fn own_names_win_over_the_new_ones() {
    assert_passes("use mmck with K = 2\nlet std = [5, 6, 7]\nparam pi = 3, ans = 4, print = 1, include = 2\nlet x = ans
check E[std[n + 1]] == 5 + E[n]\ncheck pi + x + print + include == 10");
}

#[test]
fn a_rule_that_is_typed_again_with_a_guard_is_warned_of_and_can_replace() {
    let model = "level n in 0..9\nn -> n+1 @ 1\nserve: n -> n-1 @ 2\n";
    let again = "serve: n -> n-1 @ 2 if n > 1\n";
    assert!(
        run(&format!("{model}{again}E[n]"), &[]).exits(0).stderr.contains("put `replace` before")
    );
    assert_passes(&format!("{model}replace {again}check P[n == 1] == 256/511"));
}

#[test]
fn quantiles_and_spreads_of_the_state_follow_the_geometric_law() {
    assert_passes("use mmc\ncheck quantile(n, 1/2) == 0\ncheck quantile(n, 0.9) == 3\ncheck quantile(5 - n, 0.1) == 2
check (quantile(n, 1/2) with lambda = 2 - 2e-20) ~ 69314718055994530941\ncheck Cov[n, 1 - n] == -2
check std[n | n > 3] ~ 1.414213562\nuse erlang_a with c = 1, mu = 1, theta = 1\ncheck quantile(n, 0.99) == 4");
    assert!(error("use mmc\nquantile(n / 3, 0.7)").contains("whole values"));
    assert_passes(
        "let T = ph([1], [1/2])\ncheck P[T >= 2] == 1/2\ncheck P[T < 2] == 1/2\ncheck \
                   P[2 < T] == 1/4",
    );
    assert!(error("P[deterministic(1) < 1]").contains("chance of their own"));
}

#[test]
fn ans_keeps_its_status_and_is_never_a_definition() {
    assert_eq!(run("use tandem\nE[n]\n2 * ans", &["--json"]).objects()[1]["status"], "estimated");
    assert!(error("1/3\nlet x = ans").contains("another value"));
    assert!(error("use mmc\nE[n]\ndiff(ans, lambda)").contains("finished value"));
}

#[test]
fn a_file_includes_another_beside_it_but_not_itself() {
    let folder = Folder::new();
    folder.write("model.qbd", "use mmc\nprint \"loaded\"");
    let script = folder.write("ask.qbd", "include \"model.qbd\"\ncheck E[n] == 1");
    assert!(qbd(&[&script], "").exits(0).stdout.starts_with("loaded\nok"));
    folder.write("model.qbd", "include \"ask.qbd\"");
    assert!(qbd(&[&script], "").exits(2).stderr.contains("includes itself"));
}

#[test]
fn blocks_from_doubles_are_mended_once_and_misprints_are_not() {
    let blocks = |diagonal: &str| {
        format!(
            "block 0: local -0.1, up 0.1\nblock 1..: down 0.2, local {diagonal}, up \
                 0.1\ncheck E[n] == 1\ncheck load == 1/2"
        )
    };
    assert_eq!(
        run(&blocks("-0.30000000000000004"), &[]).exits(0).stderr.matches("warning").count(),
        1
    );
    assert!(error(&blocks("-0.3000000000000005")).contains("residue"));
    let slots = "time discrete\nblock 0: local 0.7, up 0.3\nblock 1..: down 0.7000000000000001, \
                 local 0, up 0.3\ncheck E[n] == 3/4";
    run(slots, &[]).exits(0);
}

#[test]
fn an_error_in_a_ready_model_points_at_the_users_line_and_can_be_json() {
    let told = run("use mmc with lambda = -1\n\nE[n]", &["--json"]).exits(2).stderr;
    let told: serde_json::Value = serde_json::from_str(&told).unwrap();
    assert_eq!([&told["severity"], &told["file"]], ["error", "<stdin>"]);
    assert_eq!([&told["line"], &told["column"]], [3, 1]);
    assert!(told["notes"].to_string().contains("ready model mmc"));
}

#[test]
fn a_value_with_no_bound_is_not_proven() {
    assert_eq!(answer("pdf(gamma(1/2, 1), 0)", &[])["status"], "estimated");
}

#[test]
fn a_table_is_checked_cell_by_cell_and_its_patterns_are_named() {
    let folder = Folder::new();
    // With mu = 1, E[n] is 0.250, 0.667, 1.500 and 4.000, and P[n == 0] is 0.8, 0.6, 0.4 and 0.2.
    let check = |cells: [&str; 4], flags: &[&str]| {
        let rows: String = ["0.2", "0.4", "0.6", "0.8"]
            .iter()
            .zip(cells)
            .map(|(at, cells)| format!("{at},{cells}\n"))
            .collect();
        let path = folder.write("t.csv", format!("lambda,L,p0\n{rows}"));
        run(&format!("use mmc with mu = 1\ncheck table \"{path}\": E[n], P[n == 0]"), flags)
    };
    let right = ["0.250,0.8", "0.667,", ",0.4", "4.000,0.2"];
    assert!(check(right, &[]).exits(0).stdout.contains("6 cells: 6 right"));
    for (cells, hint) in [
        (["0.667,", "1.500,", "4.000,", "9.000,"], "row below"),
        (["15.0,", "40.0,", "90.0,", "240.0,"], "60 times"),
        (["1.250,", "1.667,", "2.500,", "5.000,"], "plus 1"),
        (["0.8,0.250", "0.6,0.667", "0.4,1.500", "0.2,4.000"], "values of P[n == 0]"),
        ([",0.2", ",0.4", ",0.6", ",0.8"], "hint for P[n == 0]"),
        (["0.250,", "0.676,", "1.500,", "4.000,"], "row 2, two digits are swapped"),
        (["0.250,", "0.667,", "15.00,", "4.000,"], "row 3, the decimal point"),
    ] {
        let report = check(cells, &[]).exits(1).stdout;
        assert!(report.split("hint for").nth(1).is_some() && report.contains(hint), "{report}");
    }
    assert!(
        check(["0.25,", "0.666,", "1.5,", "4,"], &[])
            .exits(0)
            .stdout
            .contains("1 off only in the last digit")
    );
    let cut = run(
        "use mmc with mu = 1, c = 2\ncheck table \"examples/printed_table.txt\": E[n], \
                   mean(wait), P[n == 0]",
        &[],
    );
    assert!(cut.stdout.contains("hint for P[n == 0]: the digits were cut off"), "{}", cut.stdout);
    let wrong = ["0.250,0.8", "0.676,", ",0.4", "4.000,0.2"];
    assert_eq!(check(wrong, &["--json"]).objects()[0]["entries"][0]["row"], 2);
    assert!(
        check(wrong, &["--format", "markdown"])
            .stdout
            .contains("| 0.4 | E\\[n\\] | 0.676 | 0.666667 | differs")
    );
    assert!(check(wrong, &["--format", "latex"]).stdout.contains("\\begin{tabular}{rrrrl}"));
    let path = folder.write("t.csv", "lamda,L\n0.2,0.25");
    assert!(
        error(&format!("use mmc\ncheck table \"{path}\": E[n]"))
            .contains("`lamda` is not a parameter")
    );
}
