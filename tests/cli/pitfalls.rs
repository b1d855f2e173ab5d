//! Chains on which other tools have given wrong answers.

use crate::support::{MM1, assert_passes, error};

#[test]
fn erlang_c_past_the_range_of_factorials() {
    assert_passes(
        "use mmc with lambda = 190, mu = 1, c = 200
         let step(loss, k) = lambda * loss / (k + lambda * loss)
         let erlang_b(k) = if k == 0 then 1 else step(erlang_b(k - 1), k)
         check P[n >= c] == erlang_b(c) / (1 - lambda / c * (1 - erlang_b(c)))
         check abs(mean(wait) * (c - lambda) / P[n >= c] - 1) < 1e-20",
    );
}

#[test]
fn an_overloaded_queue_has_no_wait() {
    for query in ["mean(waiting_time())", "E[n]", "quantile(response_time(), 0.5)"] {
        assert!(
            error(&format!("{MM1}{query} with lambda = 2 + 1e-40")).contains("unstable"),
            "{query}"
        );
    }
}

#[test]
fn periodic_chains_have_their_long_run_shares() {
    assert_passes(
        "time discrete\nlevel n in 0..2\nstart 0\nn -> (n + 1) % 3 @ 1
         check [P[n == 0], P[n == 0, t: 3e20], P[n == 0, t: 3e20 + 1]] == [1/3, 1, 0]",
    );
    // Each move turns the phase, so G swaps the two.
    assert_passes(
        "level n in 0..\nphase j in 0..1\nstart (0, 0)\n(n, j) -> (n+1, 1-j) @ 1\n(n, j) -> (n-1, \
         1-j) @ 2
         check G == [0, 1; 1, 0]\ncheck [E[n], P[j == 0]] == [1, 2/3]",
    );
}

#[test]
fn an_absorbing_state_takes_all_in_the_jump_chain_too() {
    assert_passes(
        "level n in 0..3\nn -> n+1 @ 1\nn -> n-1 @ 5 if n < 3
         check [P[n == 3], P[n == 0], embedded(P[n == 3])] == [1, 0, 1]\ncheck embedded(local(3)) \
         == 1",
    );
}

#[test]
fn ruin_is_found_however_rare_and_its_two_ends_are_not_mixed() {
    let gambler = "level n in 0..120\nn -> n+1 @ 1 if n > 0\nn -> n-1 @ 3 if n < 120\n";
    assert_passes(&format!(
        "{gambler}let ruin = P[n == 120, end: passage(from: 1, to: n == 0 or n == 120)]
         check ruin == 2 / (3^120 - 1)\ncheck ruin ~ 1.11295967535e-57"
    ));
    assert!(error(&format!("{gambler}E[n]")).contains("2 closed classes"));
}

#[test]
fn transposed_and_swapped_blocks_are_recognised() {
    assert!(error("block 0: local [-1, 2; 1, -2]\nP[j == 1]").contains("columns sum to zero"));
    assert!(
        error("block 0: local -1, up 2\nblock 1..: down 1, local -3, up 2\nE[n]")
            .contains("swapped")
    );
    assert!(
        error("block 0: local -2, up 2\nblock 1..: down 1, local -3, up 2\nE[n]")
            .contains("swapped")
    );
}
