//! Laws at time 0, and the long-run law from one.

use crate::support::{assert_passes, error};

#[test]
fn the_gamblers_ruin_from_a_law() {
    assert_passes(
        "level n in 0..4
        n -> n+1 @ 2 if n > 0
        n -> n-1 @ 1 if n < 4
        start k @ k/6 for k in 1..3
        check P[n == 4] == sum(k/6 * (1 - 2^-k) / (1 - 2^-4) for k in 1..3)
        check E[n, t: 0] == 7/3
        check abs((closed_form(E[n, t: t]) with t = 1) - E[n, t: 1]) < 1e-20
        check lst(passage(to: n == 4), 0) == P[n == 4]",
    );
}

#[test]
fn unbounded_classes_are_mixed_by_their_chances() {
    assert_passes(
        "level n in 0..
        phase s in {new, slow, fast}
        (n, s) -> (n+1, s) @ 1
        (n, new) -> (n, slow) @ 1
        (n, new) -> (n, fast) @ 3
        (n, s) -> (n-1, s) @ if s == fast then 3 else 2
        start (5, new) @ 1/2, (0, slow) @ 1/2
        check E[n] ~ 0.81250000000000000000",
    );
}

#[test]
fn a_single_start_may_lead_to_two_classes() {
    assert_passes("level n in 0..2\nstart 1\n1 -> 0 @ 1\n1 -> 2 @ 3\ncheck E[n] == 3/2");
}

#[test]
fn the_chances_add_to_one() {
    assert!(error("level n in 0..2\nstart 0 @ 1/2, 1 @ 1/3\nE[n]").contains("add up to 5/6"));
}
