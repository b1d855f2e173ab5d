//! A phase with no end.

use crate::support::{answers, error};

fn estimates(script: &str) -> Vec<String> {
    let found = answers(script, &[]);
    assert!(found.iter().all(|answer| answer["status"] == "estimated"));
    found.iter().map(|answer| answer["value"].as_str().unwrap().into()).collect()
}

#[test]
fn queues_in_series_have_a_product_form() {
    // 1/2, (1/2)^3 (2/3) (1/3)^3, and (1/3)^101.
    assert_eq!(
        estimates("use tandem\nE[m]\nP[n == 2 and m == 3]\nP[m > 100]"),
        ["0.5000000000", "0.003086419753", "6.467750725e-49"]
    );
}

#[test]
fn priority_keeps_the_total_of_one_queue() {
    assert_eq!(
        estimates("use priority with mu1 = 3\nE[m]\nE[n + m]"),
        ["0.5000000000", "2.000000000"]
    );
}

#[test]
fn an_unstable_second_queue_is_an_error() {
    for query in [
        "E[m] with mu2 = 1",
        "E[n] with mu2 = 1/2",
        "lst(passage(from: (0, 1), to: m == 0), 0) with mu2 = 1/2",
    ] {
        assert!(
            error(&format!("use tandem\n{query}")).contains("`m` keeps reaching its cut-off"),
            "{query}"
        );
    }
    for rate in ["if m < 100 then 1 else 3", "1 + m/100"] {
        let model = format!(
            "level n in 0..0\nphase m in 0..\n(n, m) -> (n, m+1) @ {rate}\n(n, m) -> (n, m-1) @ \
             2\n"
        );
        assert!(error(&format!("{model}E[m]")).contains("unstable"), "{rate}");
    }
    assert!(error("use tandem\nR").contains("`m` has no end"));
}
