//! Convergence tables, cancellation, many digits and hardware floats.

use crate::support::{MM1, answer, float, qbd, run};

const THREE_PHASES: &str = include_str!("../../examples/three_phases.qbd");
const NEAR_CRITICAL: &str = include_str!("../../examples/near_critical.qbd");

/// The number of steps, after checking that the table ends at the first change below 1e-12.
fn steps(method: &str) -> usize {
    let table = answer(THREE_PHASES, &["-e", &format!("convergence({method}, tol: 1e-12)")]);
    let rows = table["value"].as_array().unwrap();
    let (last, earlier) = rows.split_last().unwrap();
    assert!(float(&last[1]) < 1e-12 && float(&last[2]) < 1e-11, "{method}: {last}");
    assert!(earlier.iter().all(|row| float(&row[1]) >= 1e-12), "{method}");
    rows.len()
}

#[test]
fn substitution_takes_48_steps_and_the_others_fewer() {
    assert_eq!(steps("substitution"), 48);
    assert!(steps("u_based") < 48);
    for quadratic in ["logarithmic", "cyclic", "newton"] {
        assert!(steps(quadratic) < 10, "{quadratic}");
    }
}

#[test]
fn a_difference_that_cancels_is_zero_within_a_bound() {
    let object = answer("exp(ln(2)) - 2", &[]);
    assert!(object["value"].as_str().unwrap().starts_with("0 ± "), "{object}");
    assert!(object["lower"].as_str().unwrap().starts_with('-') && float(&object["upper"]) < 1e-100);
}

#[test]
fn precision_rises_through_a_deep_cancellation() {
    assert_eq!(answer("(sqrt(1 + 1e-200) - 1) * 1e200", &[])["value"], "0.5000000000");
}

#[test]
fn a_thousand_digits_are_proven_next_to_load_one() {
    let object = answer(NEAR_CRITICAL, &["-e", "E[n]", "--set", "gap=1e-100", "--digits", "1000"]);
    let (mantissa, exponent) = object["value"].as_str().unwrap().split_once('e').unwrap();
    assert_eq!((mantissa.len(), exponent), (1001, "+100"));
    assert!(mantissa.starts_with("2.2564102564102564102564102564"));
    assert_eq!(object["status"], "proven");
}

#[test]
fn fast_shows_only_digits_that_hold() {
    for (gap, truth) in [("gap=1e-4", 22559.68431864182), ("gap=1e-8", 225641021.22251516)] {
        let object =
            answer(NEAR_CRITICAL, &["-e", "E[n]", "--set", gap, "--fast", "--digits", "30"]);
        assert_eq!(object["status"], "estimated");
        let text = object["value"].as_str().unwrap();
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len() as i32);
        let unit = 10_f64.powi(exponent.parse::<i32>().unwrap() - decimals);
        assert!((float(&object["value"]) - truth).abs() <= unit && unit < truth / 100.0, "{text}");
    }
}

#[test]
fn fast_refuses_what_hardware_floats_cannot_settle() {
    let run = qbd(&["examples/near_critical.qbd", "-e", "E[n]", "--fast"], "").exits(2);
    assert!(run.stdout.is_empty() && run.stderr.contains("drop `--fast`"), "{}", run.stderr);
}

#[test]
fn a_check_that_passes_on_an_estimate_says_so() {
    let run = run(&format!("{MM1}check E[n] ~ 1.000"), &["--fast"]).exits(0);
    assert!(
        run.stdout.contains("(estimated") && run.stdout.contains("1 on an estimate"),
        "{}",
        run.stdout
    );
}
