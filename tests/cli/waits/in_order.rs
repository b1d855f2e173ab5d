//! First come, first served, against closed forms and conservation laws.

use super::{assert_agree, random_model};
use crate::support::{MM1, answer, assert_passes, error, float};

const MMC: &str = "param lambda = 1, mu = 1, c = 2\nlevel n in 0..\narrive: n -> n+1 @ \
                   lambda\nserve: n -> n-1 @ min(n, c) * mu\n";

const SETUP: &str = "param lambda = 1, mu = 2, theta = 1/2
level n in 0..
phase s in {off, on}
arrive: (n, s) -> (n+1, s) @ lambda
setup: (n, off) -> (n, on) @ theta if n >= 1
serve: (n, on) -> (n-1, if n == 1 then off else on) @ mu
";

const ERLANG: &str = "param lambda = 1, mu = 5, r = 4
level n in 0..
phase j in 0..r
where (n == 0) == (j == 0)
arrive: (n, j) -> (n+1, if n == 0 then r else j) @ lambda
stage: (n, j) -> (n, j-1) @ mu if j >= 2
serve: (n, 1) -> (n-1, if n == 1 then 0 else r) @ mu
";

#[test]
fn mm1_has_exponential_times() {
    assert_agree(
        MM1,
        &[
            ("tail(waiting_time(), 3)", "exp(-3) / 2"),
            ("tail(waiting_time(), 200)", "exp(-200) / 2"),
            ("cdf(waiting_time(), 0)", "1/2"),
            ("pdf(waiting_time(virtual: true), 2)", "exp(-2) / 2"),
            ("tail(response_time(), 3)", "exp(-3)"),
            ("quantile(response_time(), 0.9)", "ln(10)"),
            ("moment(response_time(), 4)", "24"),
            ("lst(response_time(), 2)", "1/3"),
            ("tail(response_time(), 1) with mu = 1 + sqrt(2)", "exp(-sqrt(2))"),
        ],
    );
}

#[test]
fn load_may_be_next_to_one() {
    assert_agree(
        &MM1.replace("lambda = 1", "lambda = 2 - 1e-30"),
        &[
            ("variance(response_time())", "1e60"),
            ("lst(response_time(), 1e-30)", "1/2"),
            ("tail(response_time(), 1e30)", "exp(-1)"),
        ],
    );
    let pollaczek = "lambda * r * (r + 1) / mu^2 / 2e-30";
    assert_agree(
        &ERLANG.replace("lambda = 1", "lambda = 5/4 * (1 - 1e-30)"),
        &[("mean(waiting_time())", pollaczek)],
    );
    for phases in [3, 11] {
        let model = random_model(1, phases, "", false)
            .replace("lambda = 1", "lambda = 1\nlet full = 1 / load");
        let near = |x: &str| format!("({x}) with lambda = near");
        let model = format!("{model}let near = full * (1 - 1e-30)\n");
        assert_agree(
            &model,
            &[(&near("mean(response_time())"), &near("E[n] / throughput(arrive)"))],
        );
    }
}

#[test]
fn several_servers_follow_erlang_c_and_overtake() {
    assert_agree(
        MMC,
        &[
            ("tail(waiting_time(servers: 2), 3)", "exp(-3) / 3"),
            ("tail(response_time(servers: 2), 3)", "2 * exp(-3)"),
            ("tail(waiting_time(servers: 3), 2) with c = 3, lambda = 2", "4/9 * exp(-2)"),
            (
                "mean(response_time(servers: 5)) with c = 5, lambda = 4",
                "E[n] / 4 with c = 5, lambda = 4",
            ),
        ],
    );
    assert_passes(&format!("{MMC}check tail(response_time(servers: 2), 3) ~ 0.0996"));
}

#[test]
fn a_finite_buffer_counts_admitted_customers() {
    // They find 0, 1 or 2 others, with the chances 4/7, 2/7 and 1/7.
    for target in ["n+1", "min(n+1, 3)"] {
        assert_agree(
            &format!("level n in 0..3\narrive: n -> {target} @ 1\nserve: n -> n-1 @ 2"),
            &[
                ("tail(waiting_time(), 1)", "(2/7 + 3/7) * exp(-2)"),
                ("tail(waiting_time(virtual: true), 1)", "(2/7 + 3/7) * exp(-2)"),
                ("mean(response_time())", "11/14"),
                ("lst(response_time(), 2)", "2/7 + 1/14 + 1/56"),
            ],
        );
    }
    assert_passes(
        "level n in 0..1\nn -> n+1 @ 1\nn -> n-1 @ 2\ncheck mean(waiting_time()) == 0\ncheck \
         cdf(waiting_time(), 1) == 1",
    );
}

#[test]
fn erlang_service_obeys_pollaczek_khinchine() {
    for stages in ["mu = 5, r = 4", "mu = 15, r = 12"] {
        let model =
            format!("{}let service = (mu / (mu + 2))^r\n", ERLANG.replace("mu = 5, r = 4", stages));
        assert_agree(
            &format!("{model}let transform = 1/5 * 2 / (2 - lambda + lambda * service)"),
            &[
                ("mean(waiting_time())", "r * (r + 1) / mu^2 * 5/2"),
                ("lst(waiting_time(), 2)", "transform"),
                ("lst(waiting_time(virtual: true), 2)", "transform"),
                ("lst(response_time(), 2)", "transform * service"),
                ("P[j == r, end: waiting_time()]", "1"),
            ],
        );
    }
}

#[test]
fn a_set_up_adds_its_own_length_to_the_response() {
    // The response time is that of M/M/1 plus an independent set-up.
    assert_agree(
        SETUP,
        &[
            ("tail(response_time(), 3)", "2 * exp(-3/2) - exp(-3)"),
            ("mean(waiting_time(ready: s == on))", "3 - 1/2"),
            ("lst(waiting_time(ready: s == on), 1) * 2/3", "1/2 * 1/3"),
            ("cdf(waiting_time(), 0)", "P[n == 0]"),
            ("P[s == off, end: waiting_time()]", "P[n == 0]"),
            ("cdf(waiting_time(), 5, end: s == off)", "P[n == 0]"),
        ],
    );
}

#[test]
fn later_arrivals_can_start_the_server() {
    // The N-policy: the mean wait is that of M/M/1, plus (N - 1) / (2 lambda).
    let model = "level n in 0..\nphase s in {off, on}
        arrive: (n, s) -> (n+1, if n >= 3 then on else s) @ 1
        serve: (n, on) -> (n-1, if n == 1 then off else on) @ 2";
    assert_agree(
        model,
        &[
            ("mean(waiting_time(ready: s == on))", "1/2 + 3/2"),
            ("mean(response_time())", "1 + 3/2"),
            ("mean(response_time(virtual: true))", "1 + 3/2"),
        ],
    );
}

#[test]
fn batches_and_periodic_arrivals_count_each_customer() {
    let batches = "level n in 0..\nn -> n+k @ 1/6 for k in 1..3\nn -> n-1 @ 2";
    // The wait of the batch as a whole, and then for the members ahead.
    let model = format!("{batches}\nlet b = 2/3\nlet whole = (b + b^2 + b^3) / 3");
    let transform = "1/2 / (1 - (1 - whole) / 2) * (1 - whole) / (2 * (1 - b))";
    assert_agree(
        &model,
        &[("mean(response_time())", "E[n]"), ("lst(waiting_time(), 1)", transform)],
    );
    assert_agree(
        "level n in 0..\narrive: n -> n+1 @ 1 + n % 3\nn -> n-1 @ 2 * min(n, 2)",
        &[("mean(response_time(servers: 2))", "E[n] / throughput(arrive)")],
    );
}

#[test]
fn littles_law_holds_on_random_models() {
    for (seed, phases, top) in [(1, 2, ""), (2, 3, ""), (3, 11, ""), (4, 2, "6"), (5, 3, "4")] {
        assert_agree(
            &random_model(seed, phases, top, false),
            &[
                ("mean(response_time())", "E[n] / throughput(arrive)"),
                ("mean(waiting_time())", "E[max(n - 1, 0)] / throughput(arrive)"),
                ("mean(waiting_time(servers: 3))", "E[max(n - 3, 0)] / throughput(arrive)"),
            ],
        );
    }
}

#[test]
fn poisson_arrivals_see_time_averages_on_random_models() {
    for (seed, phases) in [(6, 2), (7, 4), (8, 11)] {
        assert_agree(
            &random_model(seed, phases, "", true),
            &[
                ("lst(waiting_time(virtual: true), 1)", "lst(waiting_time(), 1)"),
                ("cdf(waiting_time(), 0)", "P[n == 0]"),
                // Those left behind are those who came meanwhile: the distributional Little's law.
                ("lst(response_time(), 5/2)", "E[(1/2)^n]"),
                ("25 * moment(response_time(), 2)", "E[n * (n - 1)]"),
            ],
        );
    }
}

#[test]
fn the_distribution_agrees_with_a_long_finite_buffer() {
    let tail = |top| {
        float(
            &answer(&(random_model(9, 3, top, true) + "tail(response_time(), 1/2)"), &[])["value"],
        )
    };
    assert!((tail("") / tail("60") - 1.0).abs() < 1e-9);
}

#[test]
fn a_virtual_customer_ignores_a_phase_that_only_arrivals_have() {
    let model =
        "level n in 0..\nphase j in 1..2\n(n, j) -> (n+1, 3-j) @ j\n(n, j) -> (n-1, j) @ 4\n";
    assert_agree(model, &[("lst(waiting_time(virtual: true), 4)", "E[(1/2)^n]")]);
    assert!(
        error(&format!("{model}P[j == 1, end: waiting_time(virtual: true)]"))
            .contains("may or may not")
    );
}

#[test]
fn what_the_model_leaves_open_is_refused() {
    let changing = random_model(1, 2, "", false);
    let with_rules = |rules: &str| format!("level n in 0..\nn -> n+1 @ 1/4\n{rules}\n");
    let unlike = "level n in 0..\nphase j in 1..2\n(n, j) -> (n+1, j) @ 1\n(n, j) -> (n-1, 3-j) @ \
                  j * min(n, 2)\n";
    let cases = [
        (MMC, "mean(waiting_time())", "write `servers: 2`"),
        (MMC, "mean(waiting_time(servers: 1))", "does not say who leaves"),
        (MMC, "mean(waiting_time(servers: 0))", "1 or more"),
        (MM1, "mean(response_time(servers: 2))", "per busy server"),
        (MMC, "mean(response_time(servers: 3)) with c = 3, mu = exp(1)", "use rational ones"),
        (unlike, "mean(response_time(servers: 2))", "changes the phase"),
        (&changing, "mean(waiting_time(virtual: true))", "what a virtual arrival does"),
        (SETUP, "mean(waiting_time(ready: s == off))", "before its service starts"),
        (SETUP, "P[n == 1, end: waiting_time()]", "only the phase"),
        (SETUP, "E[s == on | n > 1, end: waiting_time()]", "only the phase"),
        (SETUP, "cdf(waiting_time(), 1, end: n == 1)", "only the phase"),
        (SETUP, "let queue = n - 1\nE[queue, end: waiting_time()]", "only the phase"),
        (SETUP, "E[n, end: waiting_time()]", "only the phase"),
        (SETUP, "P[s == on, end: response_time()]", "not followed"),
        (&with_rules("n -> n-1 @ 1/2\ntime discrete"), "mean(waiting_time())", "discrete time"),
        (&with_rules("n -> n-1 @ 1/4"), "mean(waiting_time())", "critical"),
        ("level n in 1..\nn -> n+1 @ 1\nn -> n-1 @ 2\n", "mean(waiting_time())", "starts at 1"),
        ("level n in 0..3\nn -> n-1 @ 2\n", "mean(waiting_time())", "no customer is admitted"),
    ];
    for (model, query, reason) in cases {
        let message = error(&format!("{model}{query}"));
        assert!(message.contains(reason), "{query}: {message}");
    }
}
