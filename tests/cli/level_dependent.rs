//! Blocks that never repeat, against closed forms.

use crate::support::{answer, assert_passes, error, float};

const DISCOURAGED: &str = "level n in 0..\narrive: n -> n+1 @ 2 / (n+1)\nserve: n -> n-1 @ 3\n";
const TRANSIENT: &str = "level n in 0..\nn -> n+1 @ n+2\nn -> n-1 @ n\n";

fn infinite_servers(lambda: &str) -> String {
    format!("level n in 0..\narrive: n -> n+1 @ {lambda}\nserve: n -> n-1 @ n\n")
}

fn retrial(lambda: &str) -> String {
    format!(
        "param lambda = {lambda}, nu = 1/2\nlevel n in 0..\nphase j in 0..1\narrive: (n, 0) -> \
         (n, 1) @ lambda\narrive: (n, 1) -> (n+1, 1) @ lambda\n(n, 1) -> (n, 0) @ 1\nretry: (n, \
         0) -> (n-1, 1) @ n * nu\n"
    )
}

/// Each query is proven, and agrees with its closed form to 25 digits.
#[track_caller]
fn assert_proven(model: &str, pairs: &[(&str, &str)]) {
    let check =
        |(query, truth): &(&str, &str)| format!("check abs(({query}) / ({truth}) - 1) < 1e-25\n");
    assert_passes(&format!("{model}{}", pairs.iter().map(check).collect::<String>()));
}

#[test]
fn discouraged_arrivals_have_a_poisson_law() {
    assert_proven(
        &format!("{DISCOURAGED}let factorial(k) = if k == 0 then 1 else k * factorial(k - 1)\n"),
        &[
            ("P[n == 0]", "exp(-2/3)"),
            ("P[n == 40]", "exp(-2/3) * (2/3)^40 / factorial(40)"),
            ("sum(pi(300))", "exp(-2/3) * (2/3)^300 / factorial(300)"),
            ("Var[n]", "2/3"),
            ("E[20^n]", "exp(19 * 2/3)"),
            ("E[1 / (n+1)]", "(1 - exp(-2/3)) * 3/2"),
            ("throughput(arrive)", "3 * (1 - exp(-2/3))"),
            ("P[n == 0, before: arrive]", "(2/3) / (exp(2/3) - 1)"),
            ("embedded(P[n == 0])", "(1/3) / (exp(2/3) - 1)"),
        ],
    );
}

#[test]
fn the_cut_off_follows_the_mass_up() {
    let pairs = [("E[n]", "1000"), ("P[n == 0]", "exp(-1000)"), ("E[n, before: serve]", "1001")];
    assert_proven(&infinite_servers("1000"), &pairs);
    assert_proven(
        &infinite_servers("sqrt(2)"),
        &[("P[n % 2 == 0]", "(1 + exp(-2 * sqrt(2))) / 2")],
    );
}

#[test]
fn a_second_mode_far_above_the_first_is_not_missed() {
    // The ratio of neighbours is below 1 up to level 200, and then above 1 up to 1800.
    let rules = "n -> n+1 @ 2000 * n + 1\nn -> n-1 @ n^2 + 360000\n";
    let far = answer(&format!("level n in 0..\n{rules}E[n]"), &[]);
    let bounded = answer(&format!("level n in 0..6000\n{rules}E[n]"), &[]);
    assert_eq!((&far["status"], &far["value"]), (&"proven".into(), &bounded["value"]));
    assert!(float(&far["value"]) > 1000.0);
}

#[test]
fn abandonment_has_a_shifted_poisson_law() {
    // The rate down is n + 1, so pi(n) is proportional to 3^n / (n+1)!.
    let model = "level n in 0..\nn -> n+1 @ 3\nn -> n-1 @ 2\nleave: n -> n-1 @ max(n - 1, 0)\n";
    assert_proven(
        model,
        &[("P[n == 0]", "3 / (exp(3) - 1)"), ("throughput(leave)", "1 + 6 / (exp(3) - 1)")],
    );
}

#[test]
fn a_geometric_tail_is_proven_near_load_one() {
    // A negative binomial law: pi(n) = (n + 1) r^n (1 - r)^2.
    let model = "param r = 0.95\nlevel n in 0..\nn -> n+1 @ r * (n+2)\nn -> n-1 @ n\n";
    assert_proven(model, &[("P[n == 0]", "(1 - r)^2"), ("Var[n]", "2 * r / (1 - r)^2")]);
    assert!(error(&format!("{model}E[1.1^n]")).contains("does not settle"));
}

#[test]
fn the_single_server_retrial_queue_matches_falin_and_templeton() {
    assert_proven(
        &retrial("3/4"),
        &[
            ("P[j == 1]", "lambda"),
            ("P[j == 1, before: arrive]", "lambda"),
            ("E[n]", "lambda^2 / (1 - lambda) * (1 + 1/nu)"),
            ("P[n == 0 and j == 0]", "(1 - lambda)^(1 + lambda/nu)"),
            ("throughput(retry)", "lambda^2"),
        ],
    );
}

#[test]
fn stability_is_proven_either_way() {
    assert_passes(&format!(
        "{}check stable\ncheck not (stable with lambda = 1.1)",
        retrial("0.99")
    ));
    assert!(error(&format!("{}E[n]", retrial("1.1"))).contains("unstable"));
}

#[test]
fn batches_phases_periods_and_discrete_time_are_proven() {
    assert_proven(&infinite_servers("1\nn -> n+3 @ 2"), &[("E[n]", "7"), ("Var[n]", "13")]);
    let modulated = "level n in 0..\nphase j in 0..1\n(n, j) -> (n, 1-j) @ 1\n(n, 1) -> (n+1, 1) \
                     @ 6\n(n, j) -> (n-1, j) @ n\n";
    assert_proven(modulated, &[("E[n]", "3"), ("E[n | j == 1]", "4")]);
    // Only even levels hold mass, and n / 2 is Poisson.
    let pairs = "level n in 0..\nstart 0\nn -> n+2 @ 3 if n % 2 == 0\nn -> n-2 @ n / 2\n";
    assert_proven(pairs, &[("P[n == 2]", "3 * exp(-3)")]);
    assert_passes(&format!("{pairs}check P[n % 2 == 1] == 0"));
    let discrete = "time discrete\nlevel n in 0..\nn -> n+1 @ 1 / (2*n + 2)\nn -> n-1 @ 1/2\n";
    assert_proven(discrete, &[("P[n == 0]", "exp(-1)")]);
}

#[test]
fn a_chain_that_never_reaches_the_cut_off_is_exact() {
    let model = "level n in 0..\nstart 0\nn -> n+1 @ abs(n - 2)\nn -> n-1 @ 1\n";
    assert_passes(&format!("{model}check E[n] == 6/5"));
}

#[test]
fn without_a_proof_the_answer_is_an_estimate() {
    // pi(n) is proportional to 1 / sqrt(n!).
    let model = "level n in 0..\nn -> n+1 @ 1\nn -> n-1 @ sqrt(n)\n";
    let weights: Vec<f64> =
        (0..150).map(|n| (1..=n).map(|k| f64::from(k).sqrt().recip()).product()).collect();
    for level in [0, 100] {
        let found = answer(&format!("{model}P[n == {level}]"), &[]);
        assert_eq!(found["status"], "estimated");
        assert!(found.to_string().contains("recurrence is unproven"));
        assert!(
            (float(&found["value"]) * weights.iter().sum::<f64>() / weights[level] - 1.0).abs()
                < 1e-9
        );
    }
    let blocks =
        answer("block 0: local -2, up 2\nblock 1..: down n, local -2 - n, up 2\nE[n]", &[]);
    assert_eq!((&blocks["status"], float(&blocks["value"])), (&"estimated".into(), 2.0));
}

#[test]
fn an_answer_that_does_not_settle_is_an_error() {
    // The second chain looks stable up to level 1e6.
    for model in [TRANSIENT, "level n in 0..\nn -> n+1 @ 1 + n^2 / 1e6\nn -> n-1 @ n\n"] {
        for query in ["E[n]", "P[n == 0]", "check P[n == 0] < 1/2", "stable"] {
            assert!(error(&format!("{model}{query}")).contains("does not settle"), "{query}");
        }
    }
}

#[test]
fn blocks_are_exact_at_any_level_and_the_repeating_queries_refuse() {
    assert_passes(&format!(
        "{TRANSIENT}check up(5000) == 5002\ncheck local(1e12) == -2e12 - 2\ncheck down(0) == 0"
    ));
    for query in ["R", "G", "load", "decay", "iterate_R(2)"] {
        assert!(error(&format!("{DISCOURAGED}{query}")).contains("never repeat"), "{query}");
    }
}
