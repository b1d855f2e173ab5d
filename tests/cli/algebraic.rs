//! Exact answers beyond a down block of rank one.

use crate::support::{answer, assert_passes};

fn environment(lambda: &str, mu: &str, leave: &str, queries: &str) -> String {
    format!(
        "let lambda = {lambda}\nlet mu = {mu}\nlet leave = {leave}\nlevel n in 0..\nphase j in \
         1..2\n(n, j) -> (n+1, j) @ lambda[j]\n(n, j) -> (n-1, j) @ mu[j]\n(n, j) -> (n, 3-j) @ \
         leave[j]\n{queries}"
    )
}

#[test]
fn a_cubic_mean_has_its_minimal_polynomial() {
    let found = answer(&environment("[3, 1/2]", "[2, 3/2]", "[1/2, 1/6]", "exact(E[n])"), &[]);
    assert_eq!(found["exact"], "root of 896*x^3 - 9552*x^2 + 24336*x - 729 in [4.126, 4.127]");
    assert_eq!(found["value"], "4.126546813");
}

/// If the phase leaves the rates alone, G has the eigenvalues of M/M/1, killed at rates 0 and 2.
#[test]
fn every_drift_has_its_exact_g() {
    for lambda in ["1/2", "1", "3", "1 - 1e-30", "1 + 1e-30"] {
        let checks = format!(
            "let a = {lambda}\ncheck G[1, 1] + G[1, 2] == min(1, 1/a)\ncheck G[1, 1] - G[1, 2] == \
             (a + 3 - sqrt((a + 3)^2 - 4*a)) / (2*a)"
        );
        assert_passes(&environment(&format!("[{lambda}, {lambda}]"), "[1, 1]", "[1, 1]", &checks));
    }
}

#[test]
fn radicals_are_in_lowest_terms() {
    for (query, form) in [
        ("sqrt(2) + 1", "1 + sqrt(2)"),
        ("2/(sqrt(5) - 1)", "(1 + sqrt(5))/2"),
        ("-sqrt(9/8)", "-3*sqrt(2)/4"),
    ] {
        assert_eq!(answer(&format!("exact({query})"), &[])["exact"], form);
    }
}
