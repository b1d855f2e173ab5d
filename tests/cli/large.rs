//! Models large enough for the kernels that only large ones use.

use crate::support::{answer, assert_passes, float};

const RING: &str = include_str!("../../examples/ring.qbd");

#[test]
fn a_wide_ring_is_idle_as_long_as_its_load_says() {
    let query = ["--set", "m=300", "-e", "P[n == 0]", "--digits", "12"];
    assert_eq!(answer(RING, &query)["value"], "0.100000000000");
    assert!(
        (float(&answer(RING, &[&query[..], &["--fast"]].concat())["value"]) - 0.1).abs() < 1e-9
    );
}

#[test]
fn dense_phases_that_leave_the_rates_alone_give_mm1() {
    assert_passes(
        "level n in 0..\nphase j in 1..210\n(n, j) -> (n+1, j) @ 2\n(n, j) -> (n-1, j) @ 3\n(n, \
         j) -> (n, k) @ k * (1 + (j * k) % 7) for k in 1..210\ncheck E[n] ~ 2.000000000000\ncheck \
         phase_law[210] * 211 ~ 2.000000000000",
    );
}

/// In a birth-death chain, neighbouring probabilities stand as the rates between them.
#[test]
fn shared_levels_miss_no_change() {
    assert_passes(
        "let rise(k) = if k == 700 then 5 else if k > 900 then 1 + k % 3 else if 300 < k < 310 \
         then k / 300 else 1
         level n in 0..1000
         n -> n+1 @ rise(n)
         n -> n-1 @ 2
         check max([abs(pi(k + 1) / pi(k) - rise(k) / 2) for k in 0..999]) < 1e-20",
    );
}

#[test]
fn a_file_of_doubles_is_read_digit_for_digit() {
    let folder = crate::support::Folder::new();
    let digits =
        |row: i128, col: i128| 1_000_000_000_000_000_003 + 123_456_789_012_345 * (64 * row + col);
    let cell = |row, col| format!("{}e-{}", digits(row, col), 19 + col % 3);
    let scaled = |row, col| digits(row, col) * 10_i128.pow(2 - col as u32 % 3);
    let total: i128 = (0..64).flat_map(|row| (0..64).map(move |col| scaled(row, col))).sum();
    for separator in [",", " ", "\t"] {
        let line = |row| (0..64).map(|col| cell(row, col)).collect::<Vec<_>>().join(separator);
        let path = folder.write("doubles.txt", (0..64).map(line).collect::<Vec<_>>().join("\n"));
        // The phase does not touch the level, which is that of M/M/1.
        crate::support::assert_passes(&format!(
            "let A = read(\"{path}\")\ncheck sum(A) == {total}e-21\nlet L = A - diag(A * ones(64))
block 0: local L - eye(64), up eye(64)
block 1..: down 3 * eye(64), local L - 4 * eye(64), up eye(64)\ncheck E[n] ~ 0.5000000000"
        ));
    }
}

#[test]
fn large_blocks_kept_as_matrices_answer_as_their_rules_do() {
    let rates = "let m = 50\nlet F = [(1 + (a + 2*b) % 3) / 2000 for a in 1..m, b in 1..m]
let B = [(1 + (a * b) % 5) / 500 for a in 1..m, b in 1..m]\nlet C = [(a + b) % 2 / 200 for a in 1..m, b in 1..m]\n";
    let rules = "level n in 0..\nphase j in 1..m\nup: (n, j) -> (n+1, k) @ F[j, k] for k in 1..m
(n, j) -> (n, k) @ C[j, k] for k in 1..m\n(n, j) -> (n-1, k) @ B[j, k] for k in 1..m\n";
    let queries = "E[n]\nthroughput(up)\nload\nmean(passage(from: (2, 1), to: n == \
                   0))\nlocal(1)[2, 2]\n";
    for (time, stay) in [("continuous", "0"), ("discrete", "1")] {
        let blocks = format!(
            "let L0 = C + {stay} * eye(m) - diag((C + F) * ones(m))
block 0: local L0, up F\nblock 1..: down B, local L0 - diag(B * ones(m)), up F\n"
        );
        let [by_blocks, by_rules] = [&blocks, rules].map(|model| {
            let answers =
                crate::support::answers(&format!("time {time}\n{rates}{model}{queries}"), &[]);
            answers.iter().map(|answer| answer["value"].clone()).collect::<Vec<_>>()
        });
        assert_eq!(by_blocks, by_rules);
        let misprint = blocks.replace("local L0,", "local L0 + eye(m) / 1000,");
        assert!(
            crate::support::error(&format!("time {time}\n{rates}{misprint}E[n]")).contains("row 1")
        );
    }
}

#[test]
fn many_ways_back_in_are_mixed_with_a_proof() {
    // The phase does not touch the level, which is Poisson; each phase is a way back below the
    // cut-off.
    crate::support::assert_passes(
        "level n in 0..\nphase j in 1..6\n(n, j) -> (n+1, j) @ 40\n(n, j) -> (n-1, j % 6 + 1) @ n
(n, j) -> (n, k) @ 500 for k in 1..6\ncheck P[n == 0] * exp(40) ~ 1.000000000\ncheck E[n * j] ~ 140.0000000",
    );
}

#[test]
fn a_stay_has_not_ended_at_time_zero() {
    crate::support::assert_passes(
        "use mmc\ncheck cdf(visit(n > 0), 0) == 0\ncheck tail(exit_time(n > 2), 0) == 1",
    );
}
