//! Moves that take several customers, or that bring and take at once.

use super::{assert_agree, assert_refused};
use crate::support::assert_passes;

const SLOTS: &str = "time discrete\nparam p = 3/10, q = 1/2\nlevel n in 0..
arrive: n -> n+1 @ if n == 0 then p else p * (1-q)\nserve: n -> n-1 @ q * (1-p)
arrive, serve: n -> n @ p * q if n > 0\nlet T = response_time(arrive: arrive, serve: serve)";

#[test]
fn a_shuttle_takes_those_at_the_front() {
    // The level is geometric with the ratio 1/2, so the number of shuttles awaited is too, with
    // 1/4.
    assert_agree(
        "level n in 0..\narrive: n -> n+1 @ 3\nn -> max(n-2, 0) @ 4",
        &[
            ("P[n == 0]", "1/2"),
            ("tail(response_time(), 1)", "exp(-3)"),
            ("mean(response_time(order: lcfs))", "1/3"),
            ("mean(response_time(order: random))", "1/3"),
        ],
    );
}

#[test]
fn several_servers_may_take_batches_or_wait_for_a_crowd() {
    let little = [("mean(response_time(servers: 3))", "E[n]")];
    assert_agree("level n in 0..\nn -> n+1 @ 1\nn -> max(n-2, 0) @ 2", &little);
    assert_agree(
        "level n in 0..\nphase j in 0..1\n(n, j) -> (n+1, j) @ 1\n(n, 0) -> (n, 1) @ 3 if n >= 2
(n, 1) -> (n-1, min(n-1, 1)) @ min(n, 3)",
        &little,
    );
}

#[test]
fn moves_that_are_periodic_in_the_level_are_followed() {
    let model = "level n in 0..\nphase j in 1..2\narrive: (n, j) -> (n+1, j) @ 1/2\n(n, j) -> (n-1, j) @ 2 * j
(n, j) -> (n, 3-j) @ 1 + n % 2";
    assert_agree(model, &[("mean(response_time())", "E[n] / throughput(arrive)")]);
}

#[test]
fn a_slotted_queue_has_a_geometric_response() {
    assert_passes(&format!(
        "{SLOTS}\nlet a = (1-q) / (1-p)
check mean(T) == 1 / (1 - a)\ncheck variance(T) == a / (1 - a)^2\ncheck tail(T, 4) == a^4
check pdf(T, 3) == a^2 * (1 - a)\ncheck cdf(T, 0) == 0\ncheck quantile(T, 1/2) == 3
check mean(waiting_time(arrive: arrive, serve: serve)) == 1 / (1 - a) - 1/q
check throughput(arrive) == p\ncheck throughput(serve) == p"
    ));
    assert_agree(
        SLOTS,
        &[
            ("mean(response_time(arrive: arrive, serve: serve, order: lcfs))", "E[n] / p"),
            ("mean(response_time(arrive: arrive, serve: serve, order: shared))", "E[n] / p"),
        ],
    );
}

#[test]
fn a_rule_with_two_labels_is_not_taken_apart() {
    assert_refused(
        SLOTS,
        &[
            ("serve: n -> n @ 0.01 if n > 0\nT", "takes nobody"),
            ("drop arrive", "has the label `serve` too"),
            ("passage(from: 2, to: n == 0, without: arrive)", "discrete time"),
            ("response_time(arrive: arrive)", "go together"),
            ("response_time(arrive: serve, serve: arrive)", "in state 0"),
            ("response_time(arrive: arrive, serve: serve, virtual: true)", "virtual"),
        ],
    );
    assert_refused(
        "level n in 0..3\na: n -> n+1 @ 1\na, b: n -> n-1 @ 1",
        &[("passage(from: 2, to: n == 0, without: a)", "has the label `b` too")],
    );
}
