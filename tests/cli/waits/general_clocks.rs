//! Waits under a general clock, against closed forms and against phase-type twins.

use super::{assert_agree, assert_refused};
use crate::support::assert_passes;
use crate::support::{answer, float};

#[test]
fn md1_follows_erlangs_formula() {
    let model = "use mg1 with lambda = 2/3, service = deterministic(1)
let F(t) = (1 - lambda) * sum([(lambda * (k - t))^k / k! * exp(lambda * (t - k)) for k in 0..floor(t)])";
    assert_agree(
        model,
        &[
            ("cdf(wait, 0)", "1/3"),
            ("cdf(wait, 5/2)", "F(5/2)"),
            ("tail(wait, 20)", "1 - F(20)"),
            ("cdf(response, 7/2)", "F(5/2)"),
            ("pdf(wait, 1/2)", "2/9 * exp(1/3)"),
            ("quantile(wait, 1/2)", "3/2 * ln(3/2)"),
            ("cdf(waiting_time(virtual: true), 5/2)", "F(5/2)"),
            ("cdf(wait + deterministic(1), 7/2)", "F(5/2)"),
        ],
    );
    assert_passes(&format!(
        "{model}\ncheck cdf(response, 1/2) == 0\ncheck quantile(response, 1/4) == 1"
    ));
}

#[test]
fn mg1_obeys_pollaczek_and_khinchine() {
    for service in ["uniform(1/4, 1/2)", "gamma(1/2, 2)", "deterministic(1/5) + exponential(4)"] {
        let model = format!(
            "use mg1 with service = {service}\nlet rho = mean(service)
let transform(s) = (1 - rho) * s / (s - 1 + lst(service, s))"
        );
        assert_agree(
            &model,
            &[
                ("mean(wait)", "moment(service, 2) / 2 / (1 - rho)"),
                ("moment(wait, 2)", "2 * mean(wait)^2 + moment(service, 3) / 3 / (1 - rho)"),
                ("lst(wait, 1/2)", "transform(1/2)"),
                ("lst(response, 7)", "transform(7) * lst(service, 7)"),
            ],
        );
    }
}

#[test]
fn a_gamma_time_of_whole_shape_gives_the_waits_of_an_erlang_time() {
    let buffer = "param service = erlang(6, 20)\nlevel n in 0..3\nn -> min(n+2, 3) @ 1\nn -> n-1 after service
let wait = waiting_time()\nlet response = response_time()";
    let renewals = "param service = erlang(6, 20)\nlevel n in 0..\nn -> n+1 after service\nn -> n-1 @ 2 * min(n, 2)
let wait = waiting_time(servers: 2)\nlet response = response_time(servers: 2)";
    for model in ["use map_g_1", "use vacations with vacation = erlang(2, 3)", buffer, renewals] {
        let pairs = [
            "tail(wait, 3/4)",
            "pdf(response, 1/2)",
            "variance(response)",
            "tail(wait + erlang(2, 1), 2)",
        ]
        .map(|query| ["gamma", "erlang"].map(|law| format!("{query} with service = {law}(6, 20)")));
        assert_agree(
            model,
            &pairs.each_ref().map(|[general, twin]| (general.as_str(), twin.as_str())),
        );
    }
}

#[test]
fn gim1_has_an_exponential_wait() {
    assert_agree(
        "use gim1\nlet sigma = solve(x == exp(-mu * (1 - x)), x in 0..1/2)",
        &[
            ("tail(wait, 2)", "sigma * exp(-2 * mu * (1 - sigma))"),
            ("mean(response)", "1 / mu / (1 - sigma)"),
            ("mean(min(response, exponential(1)))", "1 / (1 + mu * (1 - sigma))"),
        ],
    );
}

#[test]
fn a_vacation_adds_its_residual_time() {
    assert_agree(
        "use vacations",
        &[("mean(wait)", "1/4 + 1/2"), ("lst(wait, 2)", "1 / (1 + exp(-1)) * (1 - exp(-2)) / 2")],
    );
}

#[test]
fn a_finite_buffer_bounds_the_wait() {
    let model = "level n in 0..2\nn -> n+1 @ 1\nn -> n-1 after deterministic(1)\nlet W = \
                 waiting_time()";
    assert_passes(&format!("{model}\ncheck tail(W, 1) == 0\ncheck cdf(response_time(), 2) == 1"));
    assert_agree(model, &[("cdf(W, 1/2)", "exp(-1/2)")]);
    assert_refused(model, &[("quantile(W, 1)", "greatest value")]);
}

#[test]
fn a_fitted_time_gives_estimated_moments() {
    let found = answer(
        "use mg1 with service = lognormal(-1, 1/2)\nmean(wait) * 2 * (1 - mean(service)) / \
                moment(service, 2)",
        &[],
    );
    assert_eq!(found["status"], "estimated");
    assert!((float(&found["value"]) - 1.0).abs() < 1e-12, "{found}");
    assert_refused(
        "use mg1 with service = pareto(5/2, 1/4)",
        &[("variance(wait)", "may be infinite"), ("tail(wait, 1)", "not computed")],
    );
}

#[test]
fn what_is_not_computed_is_refused() {
    let impatient = "level n in 0..5\nn -> n+1 @ 1\nn -> n-1 after deterministic(1)\nquit: n -> \
                     n-1 @ max(n-1, 0)";
    assert_refused(impatient, &[("mean(waiting_time(abandon: quit))", "its ring and other moves")]);
    assert_refused("use mg1", &[("diff(tail(wait, 1), lambda)", "cannot look through")]);
}
