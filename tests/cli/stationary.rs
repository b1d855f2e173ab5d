//! Stationary queries against closed forms.

use crate::support::assert_passes;

#[test]
fn mm1() {
    assert_passes(
        "param lambda = 3, mu = 4
         let rho = lambda / mu
         level n in 0..
         arrive: n -> n+1 @ lambda
         serve: n -> n-1 @ mu if n >= 1
         check E[n] == rho / (1 - rho) and Var[n] == rho / (1 - rho)^2
         check E[n^3] == rho * (1 + 4*rho + rho^2) / (1 - rho)^3
         check E[max(n - 1, 0)] == rho^2 / (1 - rho) and E[binomial(n, 2)] == 9
         check pi(5) == [(1 - rho) * rho^5] and level_R(7) == [rho]
         check R == [rho] and G == [1] and U == [-mu]
         check drift_up == 3 and drift_down == 4 and load == rho and phase_law == [1]
         check decay ~ 0.75000000000000000000
         check E[n | n >= 5] == 8 and Var[n | n >= 5] == 12 and P[n == 1 | n <= 1] == 3/7
         check E[n, before: arrive] == 3 and E[n, before: serve] == 4 and Var[n, before: serve] == \
         12
         check E[n | n > 1, before: serve] == 5
         check E[(n - E[n])^2] == 12
         check [P[n == k] for k in 0..1] == [1/4, 3/16]",
    );
}

#[test]
fn geometric_and_periodic_terms() {
    assert_passes(
        "level n in 0..
         n -> n+1 @ 1
         n -> n-1 @ 2
         check E[0.5^n] == 2/3 and E[(-1)^n] == 1/3 and E[1.5^n] == 2 and E[0^n] == 1/2
         check E[n * 0.5^n] == 2/9
         check E[n % 2] == 1/3 and P[n % 3 == 0] == 4/7 and E[floor(n/2)] == 1/3
         check E[n % -2] == -1/3 and E[(n/2) % 1] == 1/6 and P[n^2 % 4 == 1] == 1/3 and \
         E[ceil(n/2)] == 2/3
         check E[abs(n - 2)] == 3/2 and P[n == 1.5] == 0 and P[2 <= n <= 3] == 3/16
         check E[exp(-n)] ~ 0.6126998368",
    );
}

#[test]
fn a_term_with_no_closed_sum() {
    assert_passes(
        "# The sum is ln 2.
         level n in 0..
         n -> n+1 @ 1
         n -> n-1 @ 2
         check E[1/(n+1)] ~ 0.69314718055994530941723212145818",
    );
}

#[test]
fn far_levels_near_load_one() {
    assert_passes(
        "# (1 - 1e-30)^(1e30) is 1/e to 29 digits.
         level n in 0..
         n -> n+1 @ 1 - 1e-30
         n -> n-1 @ 1
         check P[n > 1e30] ~ 0.3678794411714423215955238
         check pi(1e30) ~ [3.678794411714423215955238e-31]
         check E[n | n > 1e30] ~ 2.0000000000000000000e30
         check E[n] == 1e30 - 1",
    );
}

#[test]
fn mmc() {
    assert_passes(
        "# Erlang's C formula with 3 servers and offered load 2.
         level n in 0..
         arrive: n -> n+1 @ 2
         n -> n-1 @ min(n, 3)
         check P[n == 0] == 1/9 and P[n >= 3, before: arrive] == 4/9
         check E[n] == 26/9 and E[min(n, 3)] == 2
         check level_R(0) == [2] and level_R(1) == [1] and level_R(2) == [2/3]",
    );
}

#[test]
fn mm1k() {
    assert_passes(
        "param rho = 3/2, K = 20
         level n in 0..K
         n -> n+1 @ rho
         n -> n-1 @ 1
         check E[n] == rho / (1 - rho) - (K + 1) * rho^(K + 1) / (1 - rho^(K + 1))
         check (E[n] with rho = 1) == 10 and stable
         check (P[n == K] with rho = 1e-50) ~ 1.000000000e-1000",
    );
}

#[test]
fn no_arrivals_at_all() {
    assert_passes(
        "block 0: local [0], up [0]
         block 1..: down [1], local [-1], up [0]
         check E[n] == 0 and R == [0] and load == 0 and throughput(up) == 0
         check decay ~ 0.0000000000",
    );
}

#[test]
fn periodic_g() {
    assert_passes(
        "# M/M/1 whose phase flips at each service.
         level n in 0..
         phase j in 0..1
         (n, j) -> (n+1, j) @ 1
         (n, j) -> (n-1, 1-j) @ 2
         check E[n] ~ 1.00000000000000000000
         check P[j == 0] ~ 0.50000000000000000000
         # G[1, 1] - G[1, 2] is the root (3 - sqrt(17))/2 of g^2 - 3g - 2.
         check abs(G[1, 1] - G[1, 2] - (3 - sqrt(17))/2) < 1e-30",
    );
}

#[test]
fn g_is_a_permutation() {
    assert_passes(
        "# The phase is the level's parity but for a flip at level 0.
         level n in 0..
         phase j in 0..1
         (n, j) -> (n+1, 1-j) @ 1
         (n, j) -> (n-1, 1-j) @ 2
         (0, j) -> (0, 1-j) @ 1
         check G ~ [0, 1.00000000000000000000; 1, 0]
         check R ~ [0, 0.50000000000000000000; 0.50000000000000000000, 0]
         check decay ~ 0.50000000000000000000
         check E[n] ~ 1.00000000000000000000",
    );
}

#[test]
fn reducible_g() {
    assert_passes(
        "# Two queues, of which an idle server picks one.
         level n in 0..
         phase j in 1..2
         (n, j) -> (n+1, j) @ j
         (n, j) -> (n-1, j) @ 4
         (0, j) -> (0, 3-j) @ 1
         check G ~ [1.00000000000000000000, 0; 0, 1]
         check G[1, 2] == 0 and R[2, 1] == 0
         check E[n] ~ 0.73333333333333333333
         check decay ~ 0.50000000000000000000",
    );
}

#[test]
fn r_and_g_of_critical_and_unstable_queues() {
    assert_passes(
        "param lambda = 3
         level n in 0..
         n -> n+1 @ lambda
         n -> n-1 @ 2
         check not stable and not (stable with lambda = 2)
         check G ~ [0.66666666666666666667]
         check R ~ [1.00000000000000000000]
         check (G with lambda = 2) ~ [1.00000000000000000000]
         check (R with lambda = 2) ~ [1.00000000000000000000]",
    );
}

#[test]
fn r_and_g_of_critical_and_unstable_chains_with_phases() {
    assert_passes(
        "# The level ignores the phase, so the row sums are those of M/M/1.
         param lambda = 3
         level n in 0..
         phase j in 1..2
         (n, j) -> (n+1, j) @ lambda
         (n, j) -> (n-1, j) @ 2
         (n, j) -> (n, 3-j) @ j
         check G * ones(2) ~ [0.66666666666666666667; 0.66666666666666666667]
         check R * ones(2) ~ [1.00000000000000000000; 1.00000000000000000000]
         check (G * ones(2) with lambda = 2) ~ [1.00000000000000000000; 1.00000000000000000000]
         check (R * ones(2) with lambda = 2) ~ [1.00000000000000000000; 1.00000000000000000000]
         check decay ~ 1.0000000000",
    );
}
