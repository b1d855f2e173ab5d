//! `closed_form`, `charpoly` and `matrix_polynomial`.

use crate::support::{answer, assert_passes, error};

const CYCLE: &str = "level n in 0..2\nstart 0\nn -> n+1 @ 1\n2 -> 0 @ 1\n";

fn formula(script: &str) -> String {
    answer(script, &[])["formula"].as_str().unwrap().into()
}

#[test]
fn repeated_rates_give_powers_and_absent_modes_vanish() {
    assert_eq!(
        formula("level n in 0..3\nstart 0\nn -> n+1 @ 2\nclosed_form(P[n == 2, t: u])"),
        "2*u^2*exp(-2*u)"
    );
}

#[test]
fn a_cycle_gives_a_sine_and_a_cosine() {
    assert_eq!(
        formula(&format!("{CYCLE}closed_form(P[n == 1, t: t])")),
        "1/3 - 1/3*exp(-3/2*t)*cos(sqrt(3)/2*t) + sqrt(3)/3*exp(-3/2*t)*sin(sqrt(3)/2*t)"
    );
    // Each fifth root of unity has the weight 1/5, so no sine appears.
    let longer =
        formula("level n in 0..4\nstart 0\nn -> n+1 @ 1\n4 -> 0 @ 1\nclosed_form(P[n == 0, t: t])");
    assert_eq!(
        longer,
        "1/5 + 2/5*exp(-0.6909830056*t)*cos(0.9510565163*t) + \
         2/5*exp(-1.809016994*t)*cos(0.5877852523*t)"
    );
}

#[test]
fn discrete_time_gives_powers() {
    let steps = "time discrete\nlevel n in 0..3\nstart 0\n0 -> 1 @ 1\nn -> n+1 @ 1/2 if n > 0\n";
    assert_eq!(formula(&format!("{steps}closed_form(P[n == 1, t: t])")), "2*(1/2)^t - 2*(t == 0)");
}

/// The printed text is read back, and set beside uniformization or matrix powers.
#[test]
fn a_closed_form_and_its_text_agree_with_the_transient() {
    let mixed = "level n in 0..2\nphase j in 1..2\nstart (0, 1)\n(n, j) -> (n+1, j) @ j/4\n(2, j) \
                 -> (0, 3-j) @ 1/3\n";
    let line = "level n in 0..4\nstart 0\nn -> n+1 @ 1/3\n";
    for model in [CYCLE, mixed, line] {
        for time in ["", "time discrete\n"] {
            let closed = format!("{time}{model}let f = closed_form(E[n^2, t: t])\n");
            let found = answer(&format!("{closed}f"), &["--digits", "40"]);
            let mut script = format!("{closed}let g(t) = {}\n", found["formula"].as_str().unwrap());
            for t in [0, 1, 2, 7] {
                script += &format!("check abs((f with t = {t}) - E[n^2, t: {t}]) < 1e-40\n");
                script += &format!("check abs(g({t}) - E[n^2, t: {t}]) < 1e-35\n");
            }
            assert_passes(&script);
        }
    }
}

#[test]
fn what_has_no_closed_form_is_refused() {
    for (script, cause) in [
        ("level n in 0..\nstart 0\nn -> n+1 @ 1\nclosed_form(E[n, t: t])", "unbounded"),
        ("level n in 0..99\nstart 0\nn -> n+1 @ 1\nclosed_form(E[n, t: t])", "100 states"),
        ("level n in 0..1\nstart 0\nn -> n+1 @ exp(1)\nclosed_form(E[n, t: t])", "not rational"),
        (
            "level n in 0..1\nstart 0\nn -> n+1 @ 1\nclosed_form(E[n, t: t]) with tt = 1",
            "unknown parameter",
        ),
        ("charpoly([1, 2; 3, 4]) + 1", "with x = 1"),
    ] {
        assert!(error(script).contains(cause), "{script}");
    }
}

#[test]
fn charpoly_has_the_trace_and_the_determinant() {
    assert_eq!(formula("charpoly([1, 2; 3, 4])"), "x^2 - 5*x - 2");
    assert_eq!(
        formula("param x = 1, b = 2\nsymbolic(charpoly([x, 1; 1, b]))"),
        "x_^2 + (-(x + b))*x_ + (x*b - 1)"
    );
    assert_passes("check (charpoly([1, 2; 3, 4]) with x = 1/3) == det(eye(2)/3 - [1, 2; 3, 4])");
}

#[test]
fn the_matrix_polynomial_inverts_first_passage() {
    for time in ["", "time discrete\n"] {
        let model = format!(
            "{time}level n in 0..\nphase j in 1..2\n(n, j) -> (n+1, j) @ j/10\n(n, j) -> (n-1, 1) \
             @ 1/3 if n > 0\n(n, j) -> (n, 3-j) @ 1/7\n"
        );
        let found = answer(&format!("{model}matrix_polynomial(4)"), &[]);
        let [a, b, c, d] =
            [0, 1, 2, 3].map(|at| found["formula"][at / 2][at % 2].as_str().unwrap());
        assert_passes(&format!(
            "{model}let Q(s) = [{a}, {b}; {c}, {d}]\nlet wanted = first_passage(0, 4, s: \
             1/2)\ncheck max(abs(inv(Q(1/2)) - wanted)) < 1e-40\ncheck \
             max(abs((inv(matrix_polynomial(4)) with s = 1/2) - wanted)) < 1e-40"
        ));
    }
    assert!(
        error("level n in 0..\nphase j in 1..2\n(n, j) -> (n+1, 1) @ 1\nmatrix_polynomial(2)")
            .contains("singular")
    );
}

#[test]
fn discouraged_arrivals_have_their_three_rates() {
    let script = "level n in 0..3\nstart 0\nn -> n+1 @ 2/(n+1)\nn -> n-1 @ 3 if n <= \
                  2\nclosed_form(P[n == 0, t: t])";
    let found = answer(script, &["--digits", "16"]);
    let rates: Vec<_> =
        found["terms"].as_array().unwrap().iter().map(|term| &term["rate"]["value"]).collect();
    assert_eq!(rates, ["-0.06545061218809720", "-3.165296772551032", "-6.435919281927537"]);
}

#[test]
fn sines_and_cosines_have_their_tabulated_values() {
    assert_passes(
        "param a = 1\ncheck sin(1) ~ 0.841470984807896506652502\ncheck cos(1e22) ~ \
         0.5232147853951389\ncheck diff(diff(sin(2*a), a), a) / sin(2) ~ -4.00000000000000000000",
    );
}
