//! Text, operators, matrices and names.

use crate::support::assert_passes;

#[test]
fn literals_are_exact() {
    assert_passes(
        "check 0.1 == 1/10 and .1 == 1/10 and 1e-1 == 1/10
         check 0.1 + 0.2 == 0.3
         check 1e30 + 1 - 1e30 == 1 and 2.5E+2 == 250",
    );
}

#[test]
fn operators_bind_as_documented() {
    assert_passes(
        "check -2^2 == -4 and 2^-1 == 1/2 and 2^3^2 == 512
         check 1 - 2 - 3 == -4 and 12 / 2 / 3 == 2 and 1 + 2 * 3 == 7
         check -7 % 3 == 2 and 7 % -3 == -2 and 7.5 % 2 == 1.5
         check true or false and false
         check not 1 == 2
         check 1 <= 3 <= 5 and not 1 <= 7 <= 5
         check (if 1 > 2 then 1/0 else 2 + 3) == 5
         check sum(1..2+2) == 10",
    );
}

#[test]
fn ranges_include_both_ends() {
    assert_passes(
        "check [k for k in 1..3] == [1, 2, 3]
         check [x for x in 0.1..0.4 step 0.1] == [0.1, 0.2, 0.3, 0.4]
         check [10*a + b for a in 1..2, b in 1..3] == [11, 12, 13; 21, 22, 23]",
    );
}

#[test]
fn spaces_and_line_breaks_separate_entries_only_in_literals() {
    assert_passes(
        "let v = [4, 5, 6]
         let M = [1 2   # a comment
                  3 4
                 ]
         check M == [1, 2; 3, 4]
         check [1 -2] == [1, -2] and [1 - 2] == [-1]
         check [1,
                2] == [1, 2]
         check [1, 2;; 3, 4;] == M
         check v[3 -1] == 5 and M[2, 1] == 3
         check [k -1 for k in 1..2] == [0, 1]
         check [v (1)] == [4, 5, 6, 1]
         check [max(3 -1, 0) 7] == [2, 7]
         check [M' M'] == [1, 3, 1, 3; 2, 4, 2, 4]",
    );
}

#[test]
fn matrix_algebra() {
    assert_passes(
        "let A = [1, 2; 3, 4]
         check [A, eye(2); zeros(1, 2), [5, 6]] == [1, 2, 1, 0; 3, 4, 0, 1; 0, 0, 5, 6]
         check A * ones(2) == [3; 7] and A' == [1, 3; 2, 4]
         check A^2 == [7, 10; 15, 22] and A^0 == eye(2) and A^-1 == inv(A)
         check inv(A) == [-2, 1; 3/2, -1/2] and det(A) == -2
         check kron([1, 2], A) == [1, 2, 2, 4; 3, 4, 6, 8]
         check diag([1, 2]) == [1, 0; 0, 2] and sum([1, 2, 3]) == 6
         check [1, 2] * [3; 4] + 1 == 12",
    );
}

#[test]
fn functions() {
    assert_passes(
        "check min(3, 1, 2) == 1 and max([3, 1, 2]) == 3 and abs(-2) == 2
         check floor(-1.5) == -2 and ceil(-1.5) == -1 and binomial(10, 3) == 120
         check sqrt(9/4) == 3/2 and exp(0) == 1 and ln(1) == 0
         check sqrt(2) ~ 1.4142135623730950488016887242097
         check 2^0.5 ~ 1.4142135623730950488016887242097
         check exp(1) ~ 2.7182818284590452353602874713527
         check ln(2) ~ 0.69314718055994530941723212145818",
    );
}

#[test]
fn parameters_carry_what_depends_on_them() {
    assert_passes(
        "param λ = 1, μ1 = 2*λ
         let f(x, y) = x*μ1 + y
         let g = f(1, 1) with λ = 5
         check g == 11 and f(1, 1) == 3
         check (μ1 with λ = 3) == 6 and (λ + μ1 with λ = 3, μ1 = 1) == 4
         check (λ with λ = λ + 1) == 2",
    );
}

#[test]
fn names_hide_built_ins_and_statement_words() {
    assert_passes(
        "param R = 3, step = 2, time = 4, level = 5
         let max(x) = x + 1
         let notable = 1
         let iffy = 2
         check R + step + time + level + max(0) + notable + iffy == 18",
    );
}

#[test]
fn labels_phase_values_and_calls_do_not_clash() {
    assert_passes(
        "level n in 0..1
         phase s in {up, down}
         start: (0, s) -> (1, s) @ 1
         check: (1, s) -> (0, s) @ 1
         (n, up) -> (n, down) @ 1
         (n, down) -> (n, up) @ 3
         check up(0) == eye(2) and P[s == up] == 3/4
         check throughput(start) == 1/2 and throughput(check) == 1/2",
    );
}

#[test]
fn a_matrix_named_p_leaves_the_query_working() {
    assert_passes(
        "let P = [0, 1; 2, 0]
         let E = [7, 8]
         level n in 0..0
         phase j in 1..2
         (n, j) -> (n, k) @ P[j, k] for k in 1..2
         check P[2, 1] == 2 and E[2] == 8
         check P[j == 1] == 2/3 and E[j] == 4/3",
    );
}
