//! `expm`, `eigenvalues` and `relaxation_time`.

use crate::support::{MM1, answer, assert_passes, error, float, run};
use serde_json::json;
use std::f64::consts::PI;

#[test]
fn the_exponential_follows_closed_forms() {
    assert_passes(
        "check expm(zeros(2)) == eye(2)
         check max(abs(expm([2, 1; 0, 2]) - exp(2) * [1, 1; 0, 1])) < 1e-60
         check expm([0, 1; -1, 0]) ~ [0.540302305868140, 0.841470984807897; -0.841470984807897, \
         0.540302305868140]
         check abs(expm([-1e-40, 1e-40; 0, 0] * 1e40)[1, 1] - exp(-1)) < 1e-60
         check max(abs(expm([-1, 1; 2, -2] * 1e40) - [2, 1; 2, 1] / 3)) < 1e-60",
    );
    assert!(error("expm([1e9])").contains("past the limit"));
    assert!(error("expm([1, 2])").contains("square"));
}

#[test]
fn rational_eigenvalues_are_exact_however_often_they_repeat() {
    assert_passes(
        "check eigenvalues([3, 1; -1, 1]) == [2, 2]
         check eigenvalues([1, 1e-50; 1e-50, 1]) == [1 - 1e-50, 1 + 1e-50]
         check eigenvalues(ones(30, 30) / 7) == [zeros(1, 29), 30/7]
         check eigenvalues([5, 9; 0, -1]) == [-1, 5]",
    );
}

#[test]
fn irrational_entries_give_enclosures() {
    assert_passes(
        "check max(abs(eigenvalues(sqrt(2) * [1, 2; 3, 4]) - sqrt(2) * [5 - sqrt(33), 5 + \
         sqrt(33)] / 2)) < 1e-40
         check max(abs(real(eigenvalues(sqrt(2) * [3, 1; -1, 1])) - sqrt(8) * [1, 1])) < 1e-40",
    );
}

#[test]
fn complex_eigenvalues_are_shown_with_both_parts() {
    let script = "eigenvalues([1, 2, 0; -2, 1, 0; 0, 0, 3])";
    assert!(run(script, &[]).exits(0).stdout.contains("1 - 2i  1 + 2i  3"));
    let object = answer(script, &["--digits", "2"]);
    assert_eq!(object["value"], json!([["1.0 - 2.0i", "1.0 + 2.0i", "3.0"]]));
    assert_eq!(object["exact"], json!([["1 - 2i", "1 + 2i", "3"]]));
    assert_passes(&format!(
        "let z = {script}\ncheck imag(z) == [-2, 2, 0]\ncheck imag(z[2]) == 2\ncheck z[3] == \
         3\ncheck abs(z)[3] == 3"
    ));
    assert!(error(&format!("sum({script})")).contains("real(...)"));
}

#[test]
fn a_large_cycle_has_the_roots_of_unity() {
    let cycle = "let z = eigenvalues([j == i % 31 + 1 for i in 1..31, j in 1..31])\n";
    let found = answer(&format!("{cycle}[real(z); imag(z)]"), &["--digits", "30"]);
    assert_eq!(found["status"], "proven");
    for place in 0..31 {
        let angle =
            2.0 * PI * f64::from(15 - place / 2) / 31.0 * if place % 2 == 0 { -1.0 } else { 1.0 };
        assert!((float(&found["value"][0][place as usize]) - angle.cos()).abs() < 1e-14);
        assert!((float(&found["value"][1][place as usize]) - angle.sin()).abs() < 1e-14);
    }
}

#[test]
fn a_finite_queue_relaxes_as_its_closed_form_says() {
    let queue = "level n in 0..79\nn -> n+1 @ 1/10\nn -> n-1 @ 4/10\nrelaxation_time";
    let expected = 1.0 / (0.5 - 0.4 * (PI / 80.0).cos());
    for script in [queue.to_owned(), format!("time discrete\n{queue}")] {
        let found = answer(&script, &["--digits", "15"]);
        assert_eq!(found["status"], "proven");
        assert!((float(&found["value"]) / expected - 1.0).abs() < 1e-13, "{found}");
    }
}

#[test]
fn clusters_that_almost_never_meet_relax_at_the_rate_between_them() {
    // Each cluster is uniform, so to first order the gap is (1 + 2) * 1e-40 / size.
    for size in [2, 15] {
        assert_passes(&format!(
            "param m = {size}\nlevel n in 1..2*m
             n -> n+1 @ if n == m then 1e-40 else 1
             n -> n-1 @ if n == m + 1 then 2e-40 else 1
             check abs(relaxation_time * 3e-40 / m - 1) < 1e-35"
        ));
    }
}

#[test]
fn in_discrete_time_the_gap_is_by_modulus() {
    let flip = "time discrete\nparam p = 9/10\nlevel n in 0..1\nn -> 1 - n @ p\n";
    assert_passes(&format!(
        "{flip}check relaxation_time == 5\ncheck (relaxation_time with p = 1/2) == 1"
    ));
    assert!(error(&format!("{flip}relaxation_time with p = 1")).contains("period 2"));
}

#[test]
fn a_chain_without_a_gap_is_refused() {
    assert!(error(&format!("{MM1}relaxation_time")).contains("finite model"));
    let split = "level n in 0..3\n0 -> 1 @ 3\n3 -> 2 @ 1\n";
    assert!(error(&format!("{split}relaxation_time")).contains("several closed classes"));
    assert_passes(&format!("{split}start 0\ncheck relaxation_time == 1/3"));
}
