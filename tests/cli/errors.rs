//! Wrong scripts, each with the diagnostic that it gets.

use crate::support::{MM1, error, run};
use insta::assert_snapshot;

#[track_caller]
fn warning(script: &str) -> String {
    run(script, &[]).exits(0).stderr
}

#[test]
fn a_rule_without_a_rate() {
    assert_snapshot!(error("level n in 0..\nn -> n+1 2"));
}

#[test]
fn an_unclosed_bracket() {
    assert_snapshot!(error("let A = [1, 2\n1 + 1"));
}

#[test]
fn a_single_equals_sign() {
    assert_snapshot!(error(&format!("{MM1}P[n = 0]")));
}

#[test]
fn a_missing_multiplication_sign() {
    assert_snapshot!(error("param mu = 1\n2mu"));
}

#[test]
fn with_needs_parentheses() {
    assert_snapshot!(error("param a = 1\ncheck a with a = 2 ~ 2"));
}

#[test]
fn an_unknown_name() {
    assert_snapshot!(error("param lambda = 1\nlevel n in 0..\nn -> n+1 @ lamda"));
}

#[test]
fn an_unknown_label() {
    assert_snapshot!(error(&format!("{MM1}throughput(arive)")));
}

#[test]
fn with_an_unknown_parameter() {
    assert_snapshot!(error(&format!("{MM1}E[n] with lamda = 1")));
}

#[test]
fn a_negative_rate() {
    assert_snapshot!(error("level n in 0..9\nn -> n+1 @ 5 - n\nn -> n-1 @ 1\nE[n]"));
}

#[test]
fn a_rate_that_turns_negative_far_out() {
    assert_snapshot!(error(
        "level n in 0..\nn -> n+1 @ if n < 700 then 1 else -1\nn -> n-1 @ 2\nE[n]"
    ));
}

#[test]
fn division_by_zero_in_a_rate() {
    assert_snapshot!(error("level n in 0..9\nn -> n+1 @ 1/(n - 3)^2\nn -> n-1 @ 1\nE[n]"));
}

#[test]
fn division_by_zero_in_a_query() {
    assert_snapshot!(error(&format!("{MM1}E[1/n]")));
}

#[test]
fn probabilities_above_one() {
    assert_snapshot!(error("time discrete\nlevel n in 0..\nn -> n+1 @ 0.4\nn -> n-1 @ 0.7\nE[n]"));
}

#[test]
fn a_block_of_the_wrong_shape() {
    assert_snapshot!(error(
        "block 0: local [-1, 0; 0, -1], up eye(2)\nblock 1..: down [2, 0, 0; 0, 2, 0], local \
         -3*eye(2), up eye(2)\nE[n]"
    ));
}

#[test]
fn a_rounded_row_sum() {
    assert_snapshot!(error(
        "block 0: local [-0.333], up [0.333]\nblock 1..: down [0.666], local [-1], up \
         [0.333]\nE[n]"
    ));
}

#[test]
fn a_gap_between_blocks() {
    assert_snapshot!(error(
        "block 0: local [-1], up [1]\nblock 2..: down [2], local [-3], up [1]\nE[n]"
    ));
}

#[test]
fn several_closed_classes() {
    assert_snapshot!(error(
        "level n in 0..\nphase s in {a, b}\n(n, s) -> (n+1, s) @ 1\n(n, s) -> (n-1, s) @ 2\nE[n]"
    ));
}

#[test]
fn load_with_several_classes_of_phases() {
    assert_snapshot!(error(
        "level n in 0..\nphase j in 1..2\n(n, j) -> (n+1, j) @ j\n(n, j) -> (n-1, j) @ 4\n(0, j) \
         -> (0, 3-j) @ 1\nload"
    ));
}

#[test]
fn an_unstable_queue() {
    assert_snapshot!(error(&format!("{MM1}E[n] with lambda = 3")));
}

#[test]
fn a_critical_queue() {
    assert_snapshot!(error(&format!("{MM1}E[n] with lambda = 2")));
}

#[test]
fn a_divergent_sum() {
    assert_snapshot!(error(&format!("{MM1}E[3^n]")));
}

#[test]
fn a_sum_on_the_edge_of_divergence() {
    assert_snapshot!(error(&format!("{MM1}E[2^n]")));
}

#[test]
fn a_condition_of_probability_zero() {
    assert_snapshot!(error(&format!("{MM1}E[n | n < 0]")));
}

#[test]
fn a_loop_variable_that_hides_the_level() {
    assert_snapshot!(error(&format!("{MM1}[P[n == n] for n in 0..3]")));
}

#[test]
fn a_state_variable_outside_a_query() {
    assert_snapshot!(error(&format!("{MM1}n + 1")));
}

#[test]
fn a_move_into_an_excluded_state() {
    assert_snapshot!(error(
        "level n in 0..2\nphase k in 0..2\nwhere k <= n\n(n, k) -> (n, k+1) @ 1\nE[n]"
    ));
}

#[test]
fn a_pattern_of_the_wrong_length() {
    assert_snapshot!(error("level n in 0..\nphase j in 1..2\nn -> n+1 @ 1"));
}

#[test]
fn r_of_a_finite_model() {
    assert_snapshot!(error("level n in 0..3\nn -> n+1 @ 1\nn -> n-1 @ 2\nR"));
}

#[test]
fn a_query_without_a_model() {
    assert_snapshot!(error("load"));
}

#[test]
fn no_exact_value() {
    assert_snapshot!(error("exact(exp(1))"));
}

#[test]
fn an_unknown_method() {
    assert_snapshot!(error(&format!("{MM1}convergence(newtn)")));
}

#[test]
fn a_ragged_matrix() {
    assert_snapshot!(error("[1, 2; 3]"));
}

#[test]
fn an_index_of_zero() {
    assert_snapshot!(error("let v = [1, 2]\nv[0]"));
}

#[test]
fn a_singular_matrix() {
    assert_snapshot!(error("inv([1, 2; 2, 4])"));
}

#[test]
fn a_fraction_on_the_right_of_a_tilde() {
    assert_snapshot!(error("check 1/3 ~ 1/3"));
}

#[test]
fn a_circular_definition() {
    assert_snapshot!(error("let f(x) = f(x)\nf(1)"));
}

#[test]
fn a_rule_that_never_fires() {
    assert_snapshot!(warning(&format!("{MM1}n -> n-1 @ 1 if n < 0\nE[n]")));
}

#[test]
fn blocked_moves_unseen_by_before() {
    assert_snapshot!(warning(
        "level n in 0..2\narrive: n -> n+1 @ 1\nn -> n-1 @ 2\nP[n == 2, before: arrive]"
    ));
}

#[test]
fn a_single_equals_sign_after_a_remainder() {
    assert_snapshot!(error(&format!("{MM1}P[n % 2 = 0]")));
}

#[test]
fn a_misspelt_statement_word() {
    assert_snapshot!(error("parm a = 1"));
}

#[test]
fn a_missing_value() {
    assert_snapshot!(error("1 + * 2"));
}

#[test]
fn a_missing_else() {
    assert_snapshot!(error("let x = if true then 1"));
}
