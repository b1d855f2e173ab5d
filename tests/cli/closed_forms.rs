use crate::support::{assert_passes, error, run};

fn assert_terms(script: &str, expected: &[[f64; 5]]) {
    let output = run(script, &["--digits", "15"]).exits(0).stdout;
    let number = |cell: &str| match cell.split_once('/') {
        Some((above, below)) => Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?),
        None => cell.parse().ok(),
    };
    let rows: Vec<Vec<f64>> = output
        .lines()
        .filter_map(|line| line.split_whitespace().map(number).collect())
        .filter(|row: &Vec<f64>| !row.is_empty())
        .collect();
    assert_eq!(rows.len(), expected.len(), "{output}");
    for (found, wanted) in rows.concat().iter().zip(expected.concat()) {
        assert!((found - wanted).abs() < 1e-9, "{output}");
    }
}

#[test]
fn repeated_rates_give_powers_and_absent_modes_vanish() {
    let erlang = "level n in 0..3\nstart 0\nn -> n+1 @ 2\nclosed_form(P[n == 2, t: t])";
    assert_terms(erlang, &[[2.0, -2.0, 0.0, 2.0, 0.0]]);
}

#[test]
fn a_cycle_gives_a_sine_and_a_cosine() {
    let cycle = "level n in 0..2\nstart 0\nn -> n+1 @ 1\n2 -> 0 @ 1\nclosed_form(P[n == 1, t: t])";
    let (third, root) = (1.0 / 3.0, 3f64.sqrt());
    assert_terms(cycle, &[[0.0, 0.0, 0.0, third, 0.0], [0.0, -1.5, root / 2.0, -third, 1.0 / root]]);
}

#[test]
fn an_unbounded_model_is_refused() {
    assert!(error("level n in 0..\nstart 0\nn -> n+1 @ 1\nclosed_form(E[n, t: t])").contains("unbounded"));
}

#[test]
fn charpoly_has_the_trace_and_the_determinant() {
    assert_passes("check charpoly([1, 2; 3, 4]) == [1, -5, -2]");
}

#[test]
fn the_matrix_polynomial_inverts_first_passage() {
    let (inverse, passage) = ("inv(matrix_polynomial(4, s: 1/2))", "first_passage(0, 4, s: 1/2)");
    let close = format!("max(abs({inverse} - {passage})) < 1e-25");
    for (time, claim) in [("", format!("{inverse} == {passage}")), ("time discrete\n", close)] {
        assert_passes(&format!(
            "{time}level n in 0..\nphase j in 1..2\n(n, j) -> (n+1, j) @ j/10\n(n, j) -> (n-1, 1) @ 1/3 if n > 0\n\
             (n, j) -> (n, 3-j) @ 1/7\ncheck {claim}"
        ));
    }
}

#[test]
fn discouraged_arrivals_have_their_three_rates() {
    let script = "level n in 0..3\nstart 0\nn -> n+1 @ 2/(n+1)\nn -> n-1 @ 3 if n <= 2\nclosed_form(P[n == 0, t: t])";
    let output = run(script, &["--digits", "16"]).exits(0).stdout;
    for rate in ["-6.435919281927537", "-3.165296772551032", "-0.06545061218809720"] {
        assert!(output.contains(rate), "{output}");
    }
}
