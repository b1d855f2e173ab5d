//! `diff`, `symbolic`, `solve`, waits, the cache and cut-offs, where a right calculation could
//! answer another question.

use crate::support::{Folder, MM1, answer, answers, assert_passes, error, qbd, run};
use serde_json::{Value as Json, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

const ERLANG: &str = "param lambda = 1, mu = 2, k = 3
level n in 0..
phase s in 1..k
(n, s) -> (n+1, s) @ lambda
(n, s) -> (n, s+1) @ k*mu if n > 0
(n, k) -> (n-1, 1) @ k*mu
let rho = lambda/mu
";

const TWO_SERVERS: &str = "level n in 0..
phase k in 0..2
where k <= n
(n, k) -> (n+1, k) @ 1
(n, k) -> (n, k+1) @ 2*(min(n, 2) - k)
(n, k) -> (n-1, k-1) @ 2*k
";

fn assumes(answer: &Json) -> String {
    answer["assumes"].to_string()
}

#[test]
fn a_slope_of_zero_is_not_a_constant() {
    assert_passes(
        "param mu = 2\nlevel n in 0..2\nn -> n-1 @ mu\ncheck diff(relaxation_time, mu) == -1/4",
    );
    for script in [
        "param a = 1\ndiff(eigenvalues([2*a,a,a; a,2*a,a; a,a,2*a]), a)",
        "param a = 0\ndiff(if [a,0]*[a;0] > 0 then a else 0, a)",
        "param a = 0\ndiff(sqrt([a,0]*[a;0]), a)",
    ] {
        assert!(error(script).contains("there is no derivative here"), "{script}");
    }
}

#[test]
fn a_derivative_above_the_cut_off_is_not_proven_zero() {
    let model = "param a = 0\nlevel n in 0..\nn -> n+1 @ 1\nn -> n-1 @ n\n";
    let slope = answer(&format!("{model}diff(E[a * (n == 40)], a)"), &[]);
    // exp(-1) / 40!
    assert_eq!(slope["value"], "4.508794586e-49");
}

#[test]
fn a_slope_is_not_estimated_below_the_cut_off_that_its_value_needs() {
    let found = answers(
        "param a = 1
        level n in 0..
        n -> n+1 @ a + 400 * n^4 / (n^4 + 100^4)
        n -> n-1 @ n
        diff(E[n], a)
        ((E[n] with a = 1 + 1e-12) - (E[n] with a = 1 - 1e-12)) / 2e-12",
        &["--digits", "6"],
    );
    assert_eq!(found[0]["value"], found[1]["value"]);
}

#[test]
fn estimates_look_above_the_cut_off() {
    let model =
        |up: &str, down: &str| format!("level n in 0..\nn -> n+1 @ {up}\nn -> n-1 @ {down}\n");
    assert!(error(&format!("{}E[n]", model("1", "10 * 0.99^n"))).contains("does not settle"));
    // 1 + 1e-120 * exp(299)
    assert_eq!(
        answer(&format!("{}E[1 + 1e-120 * 300^n]", model("1", "n")), &[])["value"],
        "7145787369"
    );
    assert_ne!(
        answer(
            &format!("{}mean(waiting_time(servers: 100))", model("2/(n+1)", "min(n, 100)")),
            &[]
        )["value"],
        "0"
    );
}

#[test]
fn a_flat_minimum_shows_only_digits_that_hold() {
    let found = answer("minimize((x - 1.234567)^10 + 1, x in 0..3)", &[]);
    let place = found["value"][0][0].as_str().unwrap();
    assert!(place.contains('±') || "1.234567".starts_with(place), "{place}");
}

#[test]
fn a_tie_elsewhere_refuses_nothing() {
    assert_passes(
        "param a = 1
        level n in 0..1
        phase j in 0..2
        (n, j) -> (n-1, j) @ a
        (n, j) -> (n, (j+k) % 3) @ 1 for k in 1..2
        check diff(relaxation_time, a) ~ -1.000000000
        check symbolic(det([a - 1, 1; 0, a - 1])) == symbolic((a - 1)^2)
        check symbolic(inv([a - 1, 1; 1, 1])[2, 1]) == symbolic(1/(2 - a))",
    );
}

#[test]
fn a_parameter_that_kept_its_value_is_named() {
    let check = format!("{ERLANG}check symbolic(E[n]) == symbolic(rho + (k-1)/k * rho^2/(1-rho))");
    assert_eq!(answer(&check, &[])["assumes"], json!(["k = 3"]));
    assert!(run(&check, &[]).exits(0).stdout.contains("assumes: k = 3"));
    let named = answer(&format!("{ERLANG}symbolic(E[n], mu) with k = 2"), &[]);
    assert_eq!(named["assumes"], json!(["lambda = 1", "k = 2"]));
    assert_eq!(answer(&format!("{ERLANG}symbolic(rho)"), &[])["assumes"], Json::Null);

    let load = answer("use mmc with c = 2\ncheck symbolic(load) == symbolic(lambda/(c*mu))", &[]);
    assert_eq!(load["assumes"], json!(["c = 2"]));
}

#[test]
fn a_parameter_in_a_guard_stays_in_the_formula() {
    let model = MM1.replace("@ lambda", "@ lambda if lambda > 0");
    assert_eq!(answer(&format!("{model}symbolic(E[n])"), &[])["formula"], "lambda/(mu - lambda)");
    let limited =
        format!("param K = 1\n{}symbolic(E[n])", MM1.replace("@ lambda", "@ lambda if n < K"));
    assert_eq!(answer(&limited, &[])["assumes"], json!(["K = 1"]));
}

#[test]
fn a_cancelled_factor_stays_in_the_domain() {
    let names = "param a = 1, b = 2\n";
    assert!(
        error(&format!("{names}symbolic((a-b)/(a-b)) with a = 2")).contains("only where a != b")
    );
    assert_eq!(answer(&format!("{names}symbolic((a-b)/(a-b))"), &[])["condition"], "a != b");
    assert_eq!(
        answer(&format!("{names}symbolic(a-b) / symbolic(a-b)"), &[])["condition"],
        "a != b"
    );
}

#[test]
fn solve_gives_the_point_at_which_a_condition_starts_to_hold() {
    for (question, edge) in [
        ("(a-1)*(a-2)*(a-3) > 0, a in 0..64", "1"),
        ("(a-1)*(a-2)*(a-3) == 0, a in 0..64", "1"),
        ("(a-1/3)*(a-0.334) < 0, a in 0..64", "1/3"),
        ("a^2 >= 4, a in -1..64", "2"),
    ] {
        let found = answer(&format!("solve({question})"), &[]);
        assert_eq!((&found["exact"], &found["assumes"]), (&edge.into(), &Json::Null), "{question}");
    }
    let plateau = answer("solve(min(a^2 - 2, 0) == 0, a in 0..64)", &[]);
    assert_eq!((&plateau["status"], &plateau["value"]), (&"proven".into(), &"1.414213562".into()));
}

#[test]
fn solve_says_when_it_has_not_proven_the_first() {
    let found = answer("solve(floor(a) >= 2, a in 0..7)", &[]);
    assert!(found["exact"] == "2" && assumes(&found).contains("not proven"), "{found}");
    let finite = "param mu = 2\nlevel n in 0..1\nn -> n+1 @ 1\nn -> n-1 @ mu\n";
    let found = answer(&format!("{finite}solve(E[n] <= 1/4, mu in 1..5)"), &[]);
    assert!(found["exact"] == "3" && found["assumes"].is_null(), "{found}");
}

#[test]
fn a_file_that_changes_is_read_again() {
    let folder = Folder::new();
    let file = folder.write("a.csv", "2\n");
    let mut repl = Command::new(env!("CARGO_BIN_EXE_qbd"))
        .args(["repl", "--json"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut input = repl.stdin.take().unwrap();
    let mut output = BufReader::new(repl.stdout.take().unwrap()).lines();
    let mut ask = |text: &str| {
        writeln!(input, "{text}").unwrap();
        serde_json::from_str::<Json>(&output.next().unwrap().unwrap()).unwrap()["exact"].clone()
    };
    assert_eq!(
        ask(&format!("level n in 0..\nn -> n+1 @ 1\nn -> n-1 @ read(\"{file}\")\nE[n]")),
        "1"
    );
    folder.write("a.csv", "5\n");
    assert_eq!(ask("E[n]"), "1/4");
    drop(input);
    assert!(repl.wait().unwrap().success());
}

#[test]
fn a_wait_states_its_reading_of_the_model() {
    let unsure = run(&format!("{TWO_SERVERS}mean(waiting_time())"), &["--json"]).exits(0);
    assert!(
        unsure.stderr.contains("servers: c")
            && assumes(&unsure.objects()[0]).contains("one server")
    );
    let told = qbd(
        &["run", "-"],
        &format!("{TWO_SERVERS}check mean(waiting_time(servers: 2)) ~ 0.2556390977"),
    )
    .exits(0);
    assert!(told.stderr.is_empty() && told.stdout.contains("2 servers"), "34/133: {}", told.stdout);
    assert_eq!(run(&format!("{ERLANG}mean(response_time())"), &[]).exits(0).stderr, "");
}

#[test]
fn a_cut_off_drops_no_move() {
    assert_passes(
        "level n in 0..
        n -> n+1 @ 2*n
        n -> n-1 @ n
        check lst(passage(from: 1, to: n == 0), 0) ~ 0.500000000000
        check P[n == 1000, end: passage(from: 1, to: n == 0 or n == 1000)] ~ 0.500000000000",
    );
    assert_passes(
        "level n in 0..
        n -> n+1 @ 1
        n -> n+40 @ 1/10
        n -> n-1 @ n
        check mean(passage(from: 0, to: n >= 10)) ~ 9.9999308168191909",
    );
}

/// The time to come down is the stationary mass above level 0, over the flow out of it.
#[test]
fn an_estimate_sees_a_trap_below_the_cut_off() {
    let found = answers(
        "let rise(k) = sqrt(6) * (if 100 <= k <= 200 then 400 else 1)
        level n in 0..
        n -> n-1 @ 15/4 * sqrt(n)
        n -> n+1 @ rise(n)
        mean(passage(from: 1, to: n == 0))
        let weight(k) = if k == 0 then 1 else weight(k-1) * rise(k-1) / (15/4 * sqrt(k))
        sum([weight(k) for k in 1..300]) / rise(0)",
        &[],
    );
    assert_eq!(found[0]["value"], found[1]["value"]);
}
