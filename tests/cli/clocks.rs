//! Timed rules.

use crate::support::{answer, assert_passes, error, run};

/// Pollaczek and Khinchine's mean, for the ready model `mg1`.
const MG1: &str = "use mg1
let rho = lambda * mean(service)
let expected = rho + lambda^2 * moment(service, 2) / (2 * (1 - rho))
";

#[test]
fn like_clocks_are_counted() {
    assert_passes(
        "level n in 0..
        n -> n+1 @ 1
        n -> n-1 after erlang(2, 2), clocks: min(n, 2)
        check E[n] ~ 1.25563909774436090225
        check mean(waiting_time(servers: 2)) ~ 0.25563909774436090225",
    );
    // The loss of M/G/c/c depends only on the mean.
    assert_passes(
        "level n in 0..20
        n -> n+1 @ 10
        n -> n-1 after erlang(3, 3), clocks: n
        check columns(pi(20)) == 231
        check abs(P[n == 20] - 10^20/20! / sum(10^k/k! for k in 0..20)) < 1e-20",
    );
}

#[test]
fn phase_type_clocks_work_with_every_query() {
    assert_passes(&format!(
        "param mu = 6, service = erlang(3, mu)\n{MG1}start 1
        check symbolic(E[n], lambda, mu) == symbolic(expected, lambda, mu)
        check diff(E[n], mu) == diff(expected, mu)
        check mean(passage(to: n == 0)) == 1
        check abs((P[n == 1, t: 1] with lambda = 0) - tail(service, 1)) < 1e-20"
    ));
}

/// Work that is interrupted takes its own time if it is resumed, and longer if it is repeated.
#[test]
fn a_clock_is_kept_or_thrown_away() {
    let model = "param kept = true
        level n in 0..1
        phase s in {up, down}
        (n, up) -> (n, down) @ 1
        (n, down) -> (n, up) @ 1
        (1, up) -> (0, up) after erlang(2, 2), resume: kept
        let done = mean(passage(from: (1, up), to: n == 0))\n";
    assert_passes(&format!(
        "{model}check done == 2\ncheck (done with kept = false) == 2 * (9/4 - 1)"
    ));
}

#[test]
fn an_arrival_process_is_a_clock() {
    let written = answer("use map_m_c with c = 2\nE[n]", &["--digits", "25"]);
    let timed = answer("use map_ph_c with service = 2\nE[n]", &["--digits", "25"]);
    assert_eq!(timed["value"], written["value"]);
}

#[test]
fn clocks_where_rates_never_repeat_are_proven() {
    // The mean orbit of the M/G/1 retrial queue (Falin and Templeton).
    assert_passes(
        "level n in 0..
        phase busy in 0..1
        (n, 0) -> (n, 1) @ 1
        (n, 1) -> (n+1, 1) @ 1
        (n, 0) -> (n-1, 1) @ n
        (n, 1) -> (n, 0) after erlang(2, 4)
        check E[n] ~ 1.37500000000000",
    );
}

#[test]
fn general_service_times_are_proven() {
    for service in [
        "deterministic(1/2)",
        "uniform(1/4, 1)",
        "gamma(1/2, 1)",
        "mixture([1/2, 1/2], deterministic(0), exponential(2) + deterministic(1/2))",
    ] {
        assert_passes(&format!(
            "param service = {service}\n{MG1}check abs(E[n] - expected) < 1e-25
            check abs(P[n == 0] - (1 - rho)) < 1e-25
            check abs(P[n == 1] - (1 - rho) * (1 / lst(service, 1) - 1)) < 1e-25
            check abs(throughput(serve) - 1) < 1e-25
            check load == rho"
        ));
    }
    assert_passes(&format!(
        "{MG1}check (E[n] / expected with lambda = 2 - 2e-30) ~ 1.00000000000000000000\ncheck \
         (not stable with lambda = 2)"
    ));
}

#[test]
fn a_general_clock_beside_batches_and_other_clocks() {
    // The mean of M^X/D/1, and that of M/D/1 with the mean rest of a vacation added.
    assert_passes(
        "level n in 0..
        n -> n+k @ 1/4 / 2^k for k in 1..
        n -> n-1 after deterministic(1)
        check E[n] ~ 1.75000000000000",
    );
    assert_passes(
        "use vacations\ncheck E[n] ~ 1.25000000000000\ncheck (E[n] with vacation = erlang(2, 2)) \
         ~ 1.50000000000000",
    );
}

#[test]
fn a_time_out_and_rework() {
    // A cycle has an idle time that ends at the arrival or at 3/2, whichever is first.
    assert_passes(
        "level n in 0..1
        n -> 1 @ 1 if n == 0
        timeout: 0 -> 1 after deterministic(3/2)
        1 -> 0 after uniform(0, 1), chance: 1
        check abs(throughput(timeout) - exp(-3/2) / (3/2 - exp(-3/2))) < 1e-25",
    );
    assert_passes(
        "level n in 0..
        n -> n+1 @ 1/2
        serve: n -> n-1 after deterministic(1), chance: 3/4
        serve: n -> n after deterministic(1), chance: 1/4 if n > 0
        check load == 2/3
        check E[n] ~ 1.50000000000000",
    );
}

#[test]
fn fitted_times_are_estimates() {
    for service in ["lognormal(-1, 1/2)", "weibull(1/2, 1/4)", "pareto(5/2, 1/4)"] {
        let ratio = answer(&format!("param service = {service}\n{MG1}E[n] / expected"), &[]);
        assert_eq!(
            (&ratio["status"], &ratio["value"]),
            (&"estimated".into(), &"1.000000000".into())
        );
    }
}

#[test]
fn a_heavy_tail_gives_no_number_for_an_infinite_mean() {
    for query in
        ["E[1.01^n] with service = lognormal(-1, 1/2)", "E[n^2] with service = pareto(3, 1e-6)"]
    {
        assert!(error(&format!("use mg1\n{query}")).contains("may be infinite"), "{query}");
    }
}

#[test]
fn the_first_draw_takes_the_parameters_of_time_zero() {
    assert_passes(
        "param p = 1/2
        level n in 0..1
        start 1
        n -> n-1 after hyperexponential([p, 1-p], [1, 10])
        during 0..10: p = 1/10
        check abs(E[n, t: 1] - exp(-1)/10 - 9*exp(-10)/10) < 1e-20",
    );
}

#[test]
fn a_clock_for_every_customer() {
    let model = "level n in 0..\nn -> n+1 @ 1\nn -> n-1 after erlang(2, 2), clocks: n\n";
    assert_eq!(answer(&format!("{model}P[n == 0]"), &[])["value"], "0.3678794412");
}

#[test]
fn general_times_are_durations() {
    assert_passes(
        "check [mean(uniform(1, 3)), variance(uniform(1, 3)), cdf(uniform(1, 3), 3/2)] == [2, \
         1/3, 1/4]
        check quantile(mixture([1/4, 3/4], deterministic(1), deterministic(2)), 1/2) == 2
        check abs(tail(gamma(2, 1), 3) - 4 * exp(-3)) < 1e-25
        check cdf(lognormal(0, 1), exp(1)) ~ 0.841344746068543
        check mean(weibull(2, 1)) ~ 0.886226925452758
        check tail(pareto(3, 1), 2) == 1/8 and moment(pareto(3, 1), 3) > 1e100
        check lst(erlang(2, 1) + exponential(3), 1) == 3/16",
    );
}

#[test]
fn faults_show_the_rule_and_a_state() {
    let queue = |rules: &str| format!("level n in 0..\nn -> n+1 @ 1\n{rules}\nE[n]");
    for (script, words) in [
        (queue("n -> n-1 after erlang(2, 9), chance: 3/4"), ["add up to 0.75", "in state 1"]),
        (
            queue("n -> n-1 after uniform(0, 1)\nn -> n-1 after gamma(1, 1)"),
            ["two general clocks", "in state 1"],
        ),
        (queue("n -> n-1 after uniform(0, 1), clocks: min(n, 2)"), ["`erlang", "in state 2"]),
        (
            queue("n -> n-1 after erlang(2, 9), clocks: min(n, 2)\nn -> n-1 @ 1"),
            ["2 copies", "in state 1"],
        ),
        (queue("n -> n-1 after 2"), ["deterministic(2)", "`@ 2`"]),
        (queue("n -> n-1 after erlang(2, n)"), ["cannot depend on the state", "`clocks:`"]),
    ] {
        let text = error(&script);
        assert!(words.iter().all(|words| text.contains(words)) && text.contains("after"), "{text}");
    }
    let stopped =
        run("level n in 0..3\nn -> n+1 after erlang(2, 2)\nn -> n-1 @ 1\nE[n]", &[]).exits(0);
    assert!(stopped.stderr.contains("min(n+1, K)"), "{}", stopped.stderr);
}

#[test]
fn no_query_takes_a_general_clock_for_an_exponential_one() {
    for query in [
        "E[n, t: 1]",
        "mean(passage(to: n == 3))",
        "G",
        "up(1)",
        "embedded(E[n])",
        "decay",
        "mean(visit(n > 0))",
    ] {
        assert!(error(&format!("use mg1\nstart 0\n{query}")).contains("erlang"), "{query}");
    }
}
