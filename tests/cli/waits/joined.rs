//! Passages that follow one customer, and sums, minima, maxima and mixtures of durations.

use super::{assert_agree, assert_refused};
use crate::support::answer;
use crate::support::assert_passes;

#[test]
fn a_passage_after_an_arrival_follows_that_customer() {
    let clear = "passage(after: arrive, to: n == 0, without: arrive)";
    assert_agree(
        "use mmc",
        &[(&format!("tail({clear}, 3)"), "exp(-3)"), (&format!("moment({clear}, 3)"), "6")],
    );
    // Nobody follows, so the passage is the longest of the services that are under way.
    let infinite = "level n in 0..\narrive: n -> n+1 @ 1\nn -> n-1 @ n";
    assert_agree(infinite, &[(&format!("cdf({clear}, 2)"), "(1 - exp(-2)) * exp(-exp(-2))")]);
    assert_refused("use mmc", &[("passage(after: arrive, from: 1, to: n == 0)", "not both")]);
}

#[test]
fn a_tandem_has_two_independent_stays() {
    let found = answer("use tandem\ndigits 10\ntail(response, 1) / (2 * exp(-1) - exp(-2))", &[]);
    assert_eq!((&found["status"], &found["value"]), (&"estimated".into(), &"1.000000000".into()));
}

#[test]
fn the_lower_class_starts_at_once_only_in_an_empty_system() {
    let found = answer("use priority\ncdf(wait, 0) * 12/5", &[]);
    assert_eq!(found["value"], "1.000000000");
}

#[test]
fn a_name_or_an_argument_that_hides_the_meaning_is_warned_of() {
    let warning = |script: &str| crate::support::run(script, &[]).exits(0).stderr;
    assert!(
        warning("use mmc\nlet f(T) = mean(T) with lambda = 3/2\nf(wait)")
            .contains("keeps the model")
    );
    assert_eq!(
        warning(
            "use mmc\nlet f(T) = mean(T)\nf(wait) with lambda = 3/2\nf(wait with lambda = \
                 1/2)"
        ),
        ""
    );
    assert!(
        warning("use erlang_a\nparam served = true\nservice_level(1)").contains("a name of yours")
    );
}

#[test]
fn joined_durations_are_independent() {
    // The response is exponential with the rate 1.
    let model = "use mmc\nlet T = response\nlet busy = passage(from: 1, to: n == 0)";
    assert_agree(
        model,
        &[
            ("tail(T + T, 2)", "3 * exp(-2)"),
            ("variance(T + busy)", "1 + 3"),
            ("mean(min(T, exponential(2)))", "1/3"),
            ("mean(max(T, T, T))", "1 + 1/2 + 1/3"),
            ("mean(min(T, deterministic(1)))", "1 - exp(-1)"),
            ("mean(min(T, busy))", "1 - lst(busy, 1)"),
            ("cdf(max(T, uniform(0, 2)), 1)", "(1 - exp(-1)) / 2"),
            ("cdf(T + uniform(0, 1), 1)", "exp(-1)"),
            ("quantile(min(T, T), 1/2)", "ln(2) / 2"),
            ("tail(mixture([1/4, 3/4], T, exponential(2)), 1)", "exp(-1) / 4 + 3/4 * exp(-2)"),
        ],
    );
    assert_passes(&format!("{model}\ncheck quantile(min(T, deterministic(1)), 0.9) == 1"));
    assert!(
        answer(&format!("{model}\nmean(T + T)"), &[])["assumes"]
            .to_string()
            .contains("independent")
    );
    assert_refused(
        model,
        &[
            ("mean(T + 1)", "deterministic(1)"),
            ("P[n == 0, end: T + T]", "does not end in a state"),
        ],
    );
}
