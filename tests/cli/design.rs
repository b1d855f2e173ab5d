//! `solve` and `minimize`.

use crate::support::{MM1, answer, assert_passes, error, float};

#[test]
fn solve_brackets_roots_up_to_the_edge_of_stability() {
    assert_passes(&format!(
        "{MM1}check solve(E[n] == 5, lambda in 0..3) == 5/3
         check solve(E[n] <= 5, mu in 0..3) == 6/5
         check solve(E[n] <= 5, mu in 2..3) == 2
         check (2 - solve(E[n] == 1e40, lambda in 0..3)) * 1e40 ~ 2.000000
         check abs(solve(Var[n] == 1, lambda in 0..2) - (3 - sqrt(5))) < 1e-80
         check solve(x^2 == 2, x in 0..2) ~ 1.4142135623730950488016887242096980785696718753769
         check solve(tail(response_time(), 1) == 1/10, mu in 1..9) - ln(10) ~ 1.0000000000000000000"
    ));
}

#[test]
fn solve_finds_the_least_number_of_servers() {
    // Erlang C at 10 erlangs: 0.174 with 14 servers, 0.102 with 15 and 0.057 with 16.
    assert_passes(
        "use mmc with lambda = 10, mu = 1\ncheck solve(P[n >= c] <= 0.1, c in 1..50 step 1) == 16",
    );
}

#[test]
fn a_change_of_sign_is_not_taken_for_a_root() {
    for (query, cause) in [
        ("solve(1/(x - 1/3) == 0, x in 0..2)", "jumps across 0"),
        ("solve(floor(x) == 1/2, x in 0..2.1)", "jumps across 0"),
        ("solve(E[n] == -1, lambda in 0..3)", "no solution was found"),
        ("solve(stable, mu in 0..3)", "one equation or inequality"),
        ("solve(E[n] < 0, mu in 1..3 step 1)", "none of these values"),
        ("solve(E[n] == 1, mu)", "a name and its range"),
        ("diff(solve(E[n] == 3, lambda in 0..2), mu)", "cannot look through"),
        ("minimize(-E[n], lambda in 0..3)", "there is no minimum"),
        ("minimize(E[n], lambda in 0..1, given: lambda >= 2)", "meets the constraints"),
    ] {
        let message = error(&format!("{MM1}{query}"));
        assert!(message.contains(cause), "{query}: {message}");
    }
    let tiny_jump = answer("solve(x + (if x > 1/3 then 1e-30 else -1e-30) == 1/3, x in 0..1)", &[]);
    assert_eq!(tiny_jump["status"], "estimated");
}

#[test]
fn minimize_meets_known_optima() {
    for (query, wanted) in [
        // The square-root rule, with unstable points in the range.
        ("minimize(E[n] + 4*mu, mu in 0..5)", vec![1.5, 8.0]),
        ("minimize(E[n], lambda in 1..3)", vec![1.0, 1.0]),
        ("minimize(a + b, a in -2..2, b in -2..2, given: a^2 + b^2 <= 2)", vec![-1.0, -1.0, -2.0]),
        (
            "minimize(a^2 + b^2, a in -9..9, b in -9..9, given: a + 2*b == 5 and a >= 3)",
            vec![3.0, 1.0, 10.0],
        ),
        ("minimize((k - 2.4)^2 + (a - k)^2, k in 0..5 step 1, a in 0..9)", vec![2.0, 2.0, 0.16]),
    ] {
        let found = answer(&format!("{MM1}{query}"), &[]);
        assert_eq!(found["status"], "estimated");
        let values: Vec<f64> = found["value"][0].as_array().unwrap().iter().map(float).collect();
        assert!(
            values.len() == wanted.len()
                && values.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-6),
            "{found}"
        );
    }
}
