//! Moves of any length, and sums with no end.

use crate::support::{answer, assert_passes, error};

const GEOMETRIC: &str = "param lambda = 1/2, p = 1/2
level n in 0..
arrive: n -> n+k @ lambda * (1-p) * p^(k-1) for k in 1..
n -> n-1 @ 2
";

const POISSON: &str = "param lambda = 1/2, a = 3/2
level n in 0..
n -> n+k @ lambda * exp(-a) * a^k / k! for k in 1..
n -> n-1 @ 3/2
";

/// With batches `X`, the mean is `rho (E[X^2] + E[X]) / (2 E[X] (1 - rho))`.
#[test]
fn geometric_batches_are_exact() {
    assert_passes(&format!(
        "{GEOMETRIC}let rho = lambda / (2 * (1-p))
        let mean_size = rho / ((1-p) * (1-rho))
        check symbolic(E[n]) == symbolic(mean_size)
        check diff(E[n], p) == diff(mean_size, p)
        check (E[n] == mean_size with lambda = 1 - 1e-30)
        check (E[n] == mean_size with p = 0.999, lambda = 1e-3)
        check [G, load, throughput(arrive), P[n == 0]] == [1, 1/2, 1/2, 1/2]
        check mean(passage(from: 3, to: n == 0)) == 3 / (2 * (1 - rho))"
    ));
}

#[test]
fn polynomials_times_powers_and_their_mixtures() {
    assert_passes(
        "let rate(k) = k^2 / 3^k / 20 + binomial(k+1, k) / 5^k
        level n in 0..
        n -> n+k @ rate(k) for k in 1..
        n -> n-1 @ 2
        let first = sum(k * rate(k) for k in 1..)
        check first == 33/160 + 25/32
        check E[n] == (sum(k^2 * rate(k) for k in 1..) + first) / (2 * (2 - first))",
    );
}

#[test]
fn poisson_batches_are_proven() {
    assert_passes(&format!(
        "{POISSON}check E[n] ~ 1.75000000000000000000
        check (E[n] * 1e-30 / (1 - 1e-30) with lambda = 1 - 1e-30) ~ 1.75000000000000000000
        check mean(passage(from: 1, to: n == 0)) ~ 1.33333333333333333333
        check variance(passage(from: 1, to: n == 0)) ~ 8.00000000000000000000
        check load ~ 0.50000000000000000000"
    ));
}

#[test]
fn falls_and_batch_service() {
    assert_passes(
        "level n in 0..
        n -> n+1 @ 2
        n -> 0 @ 1/2
        check [R, E[n], load, drift_up] == [4/5, 4, 0, 2]
        check drift_down > 1e100
        check mean(passage(from: 9, to: n == 0)) == 2",
    );
    // R = r solves 1 - 3r + 2 r^2 / (2 - r) = 0, whose lesser root is 2/5.
    for target in ["max(n-k, 0)", "n - min(k, n)"] {
        assert_passes(&format!(
            "level n in 0..\nn -> n+1 @ 1\nn -> {target} @ 2 / 2^k for k in 1..\ncheck [R, E[n], \
             load] ~ [0.400000000000, 0.666666666667, 0.250000000000]"
        ));
    }
}

#[test]
fn a_value_at_a_time_is_an_estimate() {
    let script = "level n in 0..\nn -> n+k @ 1/3^k for k in 1..\nstart 0\nE[n, t: 2]";
    let mean = answer(script, &[]);
    assert_eq!((&mean["status"], &mean["value"]), (&"estimated".into(), &"1.500000000".into()));
}

#[test]
fn a_batch_beyond_the_first_cut_off_is_seen() {
    let script =
        "level n in 0..\nn -> n+k @ 1/2^k for k in 1..\npdf(passage(from: 0, to: n >= 80), 0)";
    // 2^-79
    assert_eq!(answer(script, &[])["value"], "1.654361225e-24");
}

/// The blocks are built round a chosen `G`, on enough phases that the levels are not grouped.
#[test]
fn g_and_r_of_wide_models_with_bounded_jumps() {
    let blocks = "let m = 30
        let W = [1 + (i*j) % 7 for i in 1..m, j in 1..m]
        let H = inv(diag(W * ones(m))) * W
        let F = [1 + (i + 2*j) % 3 for i in 1..m, j in 1..m] / 1000
        let out = 9 * eye(m)
        let B = out * H - F * H^6
        level n in 0..
        phase j in 1..m
        ";
    let far =
        "(n, j) -> (n+5, k) @ F[j, k] for k in 1..m\n(n, j) -> (n-1, k) @ B[j, k] for k in 1..m\n";
    assert_passes(&format!(
        "{blocks}{far}check max(abs(G - H)) < 1e-12\ndigits 40\ncheck max(abs(G - H)) < 1e-38"
    ));
    let mirrored =
        "(n, j) -> (n-5, k) @ B[j, k] for k in 1..m\n(n, j) -> (n+1, k) @ F[j, k] for k in 1..m\n";
    assert_passes(&format!(
        "{blocks}{mirrored}check max(abs(F - R * out + R^6 * B)) < 1e-12\ncheck max(R * ones(m)) \
         < 1"
    ));
    assert_passes("level n in 0..\nn -> n+2 @ 4\nn -> n-1 @ 3\ncheck G ~ 0.500000000000");
}

#[test]
fn sums_and_products() {
    assert_passes(
        "check sum(k / 2^k for k in 1..) == 2
        check sum(1/k! for k in 0..) ~ 2.71828182845904523536
        check sum(min(k, 3) * j / 2^k for k in 1.., j in 1..2) == 21/4
        check abs(sum(sqrt(k^2) / 2^k for k in 1..) - 2) < 1e-20
        check prod(k for k in 1..5) == 5! and factorial(0) == 1 and 3!==6",
    );
    assert_passes("let factorial(k) = 2 * k!\nlet after = 1\ncheck factorial(3) == 12 * after");
}

#[test]
fn refusals_give_the_reason() {
    let batches =
        |rate: &str| format!("level n in 0..\nn -> n+k @ {rate} for k in 1..\nn -> n-1 @ 9\nE[n]");
    for (script, words) in [
        (batches("1/k"), "add up to infinity"),
        (batches("1.1^k"), "in state 0"),
        (batches("1/k^3"), "a power law"),
        (format!("{GEOMETRIC}R"), "no move rises two levels"),
        ("sum(k for k in 1..)".into(), "diverges"),
        ("[k for k in 1..]".into(), "no end"),
    ] {
        assert!(error(&script).contains(words), "{script}");
    }
}
