//! Waiting and response times, and the durations that are made of them.

mod batches_and_slots;
mod general_clocks;
mod impatience;
mod in_order;
mod joined;
mod orders;

use crate::support::{assert_passes, error};

/// Each pair is proven to agree to about 20 places.
#[track_caller]
fn assert_agree(model: &str, pairs: &[(&str, &str)]) {
    let checks: String = pairs
        .iter()
        .map(|(found, known)| format!("check ({found}) / ({known}) ~ 1.00000000000000000000\n"))
        .collect();
    assert_passes(&format!("{model}\n{checks}"));
}

/// Each query is refused with its words.
#[track_caller]
fn assert_refused(model: &str, cases: &[(&str, &str)]) {
    for (query, reason) in cases {
        let message = error(&format!("{model}\n{query}"));
        assert!(message.contains(reason), "{query}: {message}");
    }
}

/// A stable model with dense random rates. With `poisson`, arrivals are at one rate and keep the
/// phase.
fn random_model(seed: u64, phases: usize, top: &str, poisson: bool) -> String {
    let mut state = seed;
    let mut matrix = |least: u64| {
        let mut entry = || {
            state = state
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            (least + (state >> 33) % 4).to_string()
        };
        let rows: Vec<String> = (0..phases)
            .map(|_| (0..phases).map(|_| entry()).collect::<Vec<_>>().join(", "))
            .collect();
        format!("[{}]", rows.join("; "))
    };
    let up = matrix(0);
    let local = matrix(1);
    let down = matrix(4);
    let arrivals =
        if poisson { "(n+1, j) @ 5 * lambda" } else { "(n+1, k) @ lambda * F[j, k] for k in 1..m" };
    format!(
        "param lambda = 1\nlet m = {phases}\nlet F = {up}\nlet L = {local}\nlet B = {down}
        level n in 0..{top}\nphase j in 1..m
        arrive: (n, j) -> {arrivals}
        (n, j) -> (n, k) @ L[j, k] for k in 1..m
        (n, j) -> (n-1, k) @ B[j, k] for k in 1..m\n"
    )
}
