//! `diff`, against derivatives taken by hand and against difference quotients.

use crate::support::{MM1, answer, assert_passes, error};

const NEAR: &str = "let near(x, y) = abs(x - y) <= 1e-20 * abs(y)\n";

#[test]
fn the_published_sensitivity() {
    let model =
        include_str!("../../examples/random_environment.qbd").split("check").next().unwrap();
    assert_passes(&format!("{model}check diff(E[n], rush) ~ 3.934800768428807965514683"));
}

#[test]
fn closed_forms_of_mm1() {
    assert_passes(&format!(
        "{NEAR}{MM1}let busy = passage(from: 1, to: n == 0)
         check diff(E[n], lambda) == mu/(mu - lambda)^2
         check diff(P[n > 10], mu) == -11/mu * (lambda/mu)^11
         check diff(variance(busy), lambda) == (4*mu + 2*lambda)/(mu - lambda)^4
         check near(diff(tail(response_time(), 3), mu), -3 * exp(-3*(mu - lambda)))
         check near(diff(quantile(response_time(), 0.9), lambda), ln(10)/(mu - lambda)^2)
         check near(diff(diff(quantile(response_time(), 0.9), lambda), lambda), 2*ln(10)/(mu - \
         lambda)^3)
         check near(diff(sqrt(lambda + 2) * ln(mu * lambda), lambda), ln(2)/(2*sqrt(3)) + sqrt(3))
         check near(diff(expm([-mu, mu; 0, 0] * 2)[1, 2], mu), 2*exp(-4))
         check near(diff(eigenvalues([0, 1; mu, 0])[2], mu), 1/(2*sqrt(2)))
         let slope(x) = diff(x^3, x)
         check slope(2) == 12"
    ));
}

/// A central difference with step 1e-20 is within about 1e-40 of the derivative.
#[test]
fn every_kind_of_query_agrees_with_a_difference_quotient() {
    let unbounded = [
        "E[n]",
        "Var[n]",
        "decay",
        "R[1, 2]",
        "moment(passage(from: (1, 1), to: n == 0), 2)",
        "tail(waiting_time(), 1)",
        "mean(exit_time(n > 1))",
    ];
    let finite = [
        "E[n, t: 2]",
        "P[n == 0, t: a]",
        "E[n, t: 1e6]",
        "occupancy(n > 1, 3)",
        "relaxation_time",
        "cdf(visit(n > 0), 1)",
        "level_R(1)[1, 1]",
    ];
    for (last, queries) in [("", &unbounded[..]), ("4", &finite[..])] {
        let mut script = format!(
            "{NEAR}param a = 1\nlevel n in 0..{last}\nphase j in 1..2\nstart (0, 1)\n(n, j) -> \
             (n+1, j) @ a * j\n(n, j) -> (n-1, j) @ 5 - j\n(n, j) -> (n, 3-j) @ a^2 + j\n"
        );
        for query in queries {
            script += &format!(
                "check near(diff({query}, a), (({query} with a = 1 + 1e-20) - ({query} with a = 1 \
                 - 1e-20)) / 2e-20)\n"
            );
        }
        assert_passes(&script);
    }
}

#[test]
fn a_cut_off_leaves_the_derivative_estimated() {
    let infinite_servers = "param a = 2\nlevel n in 0..\nstart 0\nn -> n+1 @ a\nn -> n-1 @ 4*n\n";
    for (query, value) in
        [("diff(E[n], a)", "0.2500000000"), ("diff(E[n, t: ln(2)/4], a)", "0.1250000000")]
    {
        let found = answer(&format!("{infinite_servers}{query}"), &[]);
        assert_eq!((&found["status"], &found["value"]), (&"estimated".into(), &value.into()));
    }
    assert_eq!(
        answer(&format!("{MM1}diff(cdf(passage(from: 1, to: n == 0), 1), mu)"), &[])["status"],
        "estimated"
    );
}

#[test]
fn no_derivative_where_the_model_changes_form() {
    for query in [
        "diff(min(lambda, 1), lambda)",
        "diff(E[n], lambda) with lambda = 0",
        "diff(P[n < mu], mu)",
        "diff(floor(mu), mu)",
        "diff(sum(ones(mu)), mu)",
    ] {
        assert!(error(&format!("{MM1}{query}")).contains("no derivative"), "{query}");
    }
}

#[test]
fn sums_that_are_right_only_at_the_point_have_no_derivative() {
    let blocks = |size: usize, local: &str| {
        format!(
            "param a = 1\nlet I = eye({size})\nlet C = ones({size}) * ones({size})' - {size} * I\n\
             block 0: local C - a*I, up a*I\nblock 1..: down 2*I, local C - ({local})*I, up a*I\n"
        )
    };
    for size in [1, 48] {
        // The mean of M/M/1 is a / (2 - a).
        assert_passes(&(blocks(size, "2 + a") + "check diff(E[n], a) ~ 2.000000"));
        assert!(error(&(blocks(size, "3") + "diff(E[n], a)")).contains("only at this very value"));
    }
    assert!(error("param a = 1\ndiff(map_D1(map(-1, a)), a)").contains("only at this very value"));
    let mixture = "param p = 1/2\ndiff(mean(hyperexponential([p, 1/2], [1, 2])), p)";
    assert!(error(mixture).contains("not a law"));
}
