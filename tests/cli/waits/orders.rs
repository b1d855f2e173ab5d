//! Orders of service in which later customers can pass.

use super::{assert_agree, assert_refused, random_model};
use crate::support::assert_passes;

const MM1: &str = "use mmc with lambda = 1, mu = 3\nlet rho = lambda / mu
let L = waiting_time(order: lcfs)\nlet X = waiting_time(order: random)\nlet S = response_time(order: shared)";

#[test]
fn mm1_has_its_textbook_laws() {
    assert_agree(
        MM1,
        &[
            ("lst(L, 2)", "1 - rho + rho * (6 - sqrt(24)) / 2"),
            ("moment(L, 2)", "moment(wait, 2) / (1 - rho)"),
            ("moment(X, 2)", "moment(wait, 2) / (1 - rho/2)"),
            ("variance(S)", "(2 + rho) / (2 - rho) / (mu - lambda)^2"),
            // Cohen's identity between random order and sharing.
            ("tail(X, 3/2)", "rho * tail(S, 3/2)"),
            ("tail(L, 1)", "rho * tail(passage(from: 1, to: n == 0), 1)"),
            ("cdf(X, quantile(X, 0.9))", "0.9"),
            ("moment(L, 2) with lambda = 3 - 1e-30", "2e60 * 3e30"),
        ],
    );
    assert_passes(&format!("{MM1}\ncheck mean(L) == 1/6\ncheck cdf(S, 0) == 0"));
}

#[test]
fn littles_law_holds_on_random_models_in_every_order() {
    for (seed, phases, top) in [(11, 2, ""), (12, 3, "5"), (13, 1, ""), (14, 2, "9")] {
        let model = random_model(seed, phases, top, false).replace("lambda = 1", "lambda = 1/4");
        let mut pairs = vec![("mean(response_time(order: shared))".to_owned(), "E[n]".to_owned())];
        for order in ["fcfs", "lcfs", "random"] {
            pairs.push((format!("mean(response_time(order: {order}))"), "E[n]".into()));
            pairs.push((
                format!("mean(waiting_time(order: {order}, servers: 2))"),
                "E[max(n - 2, 0)]".into(),
            ));
        }
        let pairs: Vec<_> = pairs
            .iter()
            .map(|(mean, count)| (mean.as_str(), format!("{count} / throughput(arrive)")))
            .collect();
        assert_agree(
            &model,
            &pairs.iter().map(|(mean, little)| (*mean, little.as_str())).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn servers_with_their_own_clocks_are_overtaken() {
    let model = "use map_ph_c with c = 3, service = erlang(2, 1)";
    assert_agree(
        model,
        &[
            ("mean(response)", "E[n] / throughput(arrive)"),
            ("lst(response, 1)", "lst(wait, 1) / 4"),
            ("mean(response_time(servers: c, order: lcfs))", "E[n] / throughput(arrive)"),
        ],
    );
    assert_agree(
        "use map_ph_c with service = exponential(1)",
        &[("mean(response)", "E[n] / throughput(arrive)")],
    );
    assert_refused(
        model,
        &[
            ("mean(response_time(order: shared))", "a clock with stages"),
            (
                "use mg1 with service = erlang(2, 4)\nmean(response_time(order: shared))",
                "a clock with stages",
            ),
            ("mean(response_time(servers: 2))", "contradicts"),
        ],
    );
}

#[test]
fn a_retrial_orbit_is_shared() {
    // Falin and Templeton's mean wait, rho / (1 - rho) * (1/mu + 1/theta).
    assert_agree(
        "use retrial with lambda = 1, mu = 3, theta = 2",
        &[
            ("mean(wait)", "1/2 * (1/3 + 1/2)"),
            ("mean(response)", "E[n + busy]"),
            ("cdf(wait, 0)", "2/3"),
            ("tail(wait, 1)", "tail(orbit_time, 1) / 3"),
        ],
    );
}

#[test]
fn options_without_a_meaning_are_refused() {
    assert_refused(
        MM1,
        &[
            ("waiting_time(order: shared)", "ask for `response_time"),
            ("waiting_time(order: lambda)", "the orders are fcfs, lcfs, random, shared"),
            ("response_time(order: shared, ready: n > 0)", "no meaning"),
            ("embedded(mean(L))", "jump chain"),
            ("use mg1\nwaiting_time(order: lcfs)", "general clock"),
        ],
    );
}
