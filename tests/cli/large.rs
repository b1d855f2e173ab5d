//! Models large enough for the kernels that only large ones use.

use crate::support::{answer, assert_passes, float};

const RING: &str = include_str!("../../examples/ring.qbd");

#[test]
fn a_wide_ring_is_idle_as_long_as_its_load_says() {
    let query = ["--set", "m=300", "-e", "P[n == 0]", "--digits", "12"];
    assert_eq!(answer(RING, &query)["value"], "0.100000000000");
    assert!(
        (float(&answer(RING, &[&query[..], &["--fast"]].concat())["value"]) - 0.1).abs() < 1e-9
    );
}

#[test]
fn dense_phases_that_leave_the_rates_alone_give_mm1() {
    assert_passes(
        "level n in 0..\nphase j in 1..210\n(n, j) -> (n+1, j) @ 2\n(n, j) -> (n-1, j) @ 3\n(n, \
         j) -> (n, k) @ k * (1 + (j * k) % 7) for k in 1..210\ncheck E[n] ~ 2.000000000000\ncheck \
         phase_law[210] * 211 ~ 2.000000000000",
    );
}

/// In a birth-death chain, neighbouring probabilities stand as the rates between them.
#[test]
fn shared_levels_miss_no_change() {
    assert_passes(
        "let rise(k) = if k == 700 then 5 else if k > 900 then 1 + k % 3 else if 300 < k < 310 \
         then k / 300 else 1
         level n in 0..1000
         n -> n+1 @ rise(n)
         n -> n-1 @ 2
         check max([abs(pi(k + 1) / pi(k) - rise(k) / 2) for k in 0..999]) < 1e-20",
    );
}
