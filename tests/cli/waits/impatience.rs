//! Customers who give up.

use super::{assert_agree, assert_refused};
use crate::support::answer;
use crate::support::assert_passes;

#[test]
fn patience_as_long_as_a_service_makes_the_stay_exponential() {
    // Everyone leaves at the rate 1, so the level is Poisson, and a virtual customer awaits them
    // all.
    let model = "use erlang_a with lambda = 1, mu = 1, c = 1, theta = 1
let V = waiting_time(abandon: abandon, virtual: true)";
    assert_agree(
        model,
        &[
            ("tail(response, 2)", "exp(-2)"),
            ("moment(response, 3)", "6"),
            ("quantile(response, 1/2)", "ln(2)"),
            ("cdf(V, 3/2)", "exp(-exp(-3/2))"),
            ("pdf(V, 3/2)", "exp(-3/2) * exp(-exp(-3/2))"),
            ("tail(wait, 3/2)", "exp(-3/2) * (1 - exp(-exp(-3/2)))"),
            ("P[not served, end: wait]", "exp(-1)"),
            ("abandonment", "exp(-1)"),
            ("service_level(2)", "exp(-exp(-2)) * (1 + exp(-2)) - exp(-1)"),
            ("cdf(wait, 2, end: not served) + service_level(2)", "cdf(wait, 2)"),
            ("P[served, end: V]", "1"),
        ],
    );
}

#[test]
fn an_end_that_cannot_happen_has_no_chance() {
    assert_passes(
        "use erlang_a\nlet V = waiting_time(servers: c, abandon: abandon, virtual: true)
check P[not served, end: V] == 0\ncheck cdf(V, 1, end: not served) == 0
use mmc\ncheck cdf(passage(after: arrive, to: n < 3, without: arrive), 1, end: n == 0) == 0",
    );
}

#[test]
fn littles_law_counts_those_who_give_up() {
    let finite = "level n in 0..6\nphase j in 1..2\narrive: (n, j) -> (n+1, j) @ 2 * j
(n, j) -> (n, 3-j) @ 1\n(n, j) -> (n-1, j) @ min(n, 2) * 3/2\nquit: (n, j) -> (n-1, j) @ max(n-2, 0) * j / 3";
    for model in [finite.to_owned(), finite.replace("0..6", "0..")] {
        for order in ["fcfs", "lcfs", "random"] {
            let options = format!("(servers: 2, abandon: quit, order: {order})");
            assert_agree(
                &format!("{model}\nlet W = waiting_time{options}\nlet T = response_time{options}"),
                &[
                    ("mean(W)", "E[max(n - 2, 0)] / throughput(arrive)"),
                    ("mean(T)", "E[n] / throughput(arrive)"),
                    ("P[not served, end: W]", "throughput(quit) / throughput(arrive)"),
                ],
            );
        }
    }
}

#[test]
fn a_large_centre_is_staffed_by_halving() {
    let model = "use erlang_a with lambda = 900, mu = 1, theta = 1/2\n";
    let found =
        answer(&format!("{model}solve(service_level(1/100) >= 0.8, c in 1..2000 step 1)"), &[]);
    assert!(found["assumes"].to_string().contains("no smaller `c`"), "{found}");
    let least = found["value"].as_str().unwrap();
    assert_passes(&format!(
        "{model}check (service_level(1/100) with c = {least}) >= 0.8
check (service_level(1/100) with c = {least} - 1) < 0.8"
    ));
}

#[test]
fn options_that_contradict_the_model_name_the_state() {
    assert_refused(
        "use erlang_a with c = 2",
        &[
            ("mean(waiting_time(servers: 3, abandon: abandon))", "in state 3"),
            ("mean(waiting_time(servers: 2, abandon: serve))", "when nobody waits"),
            ("mean(waiting_time(servers: 2, abandon: arrive))", "must lower the level by one"),
            ("mean(waiting_time(servers: 2))", "abandon: label"),
            ("P[served]", "only at the end of"),
            ("cdf(wait, 1, end: n > 1000)", "only the phase"),
            ("cdf(wait, 1, end: n > 3)", "only the phase"),
            ("E[n, end: response]", "not followed"),
        ],
    );
    assert_passes("use erlang_a\nlet served = 3\ncheck served == 3\ncheck abandonment < 1");
}
