//! Random small models: the exact answer lies inside the enclosure, at any precision.

use proptest::collection::vec;
use proptest::prelude::*;

use super::Session;
use crate::base::{Kind, Result};
use crate::expr::Precision;
use crate::number::testing::{contains_all, precision, seeded};
use crate::number::{HARDWARE_BITS, Matrix};

/// Multiplying a rate by this makes it an enclosure without changing it.
const BLUR: &str = "param blur = false\nlet one = if blur then sqrt(2)^2 / 2 else 1\n";

fn evaluate(model: &str, query: &str, bits: u32, insist_exact: bool) -> Result<Matrix> {
    let precision = Precision { bits, insist_exact, ..Precision::HARDWARE };
    Ok(Session::default().evaluate_once(&format!("{BLUR}{model}\n{query}"), precision)?.grid()?.matrix.clone())
}

/// Too few bits may give no enclosure, but never a wrong one; enough bits give a narrow one.
fn assert_encloses(model: &str, query: &str, exact: &str, bits: u32) -> std::result::Result<(), TestCaseError> {
    let exact = evaluate(model, exact, HARDWARE_BITS, true).unwrap();
    prop_assert!(exact.bits().is_none());
    for blur in [false, true] {
        match evaluate(model, &format!("({query}) with blur = {blur}"), bits, false) {
            Ok(enclosure) => {
                prop_assert!(contains_all(&enclosure, &exact), "{model}\n{query} at {bits} bits");
                prop_assert!(bits < 300 || enclosure.largest_rad() <= exact.largest().shifted(-40), "{model}\n{query}");
            }
            Err(error) => prop_assert!(error.kind == Kind::Imprecise && bits < 300, "{model}\n{query}: {error}"),
        }
    }
    Ok(())
}

/// A matrix literal whose entries are positive, or zero with the given odds against ten.
fn rates(rows: usize, cols: usize, zeros: u32) -> impl Strategy<Value = String> {
    let rate = (0..10u32, 1..20, 1..8, -3..3).prop_map(move |(draw, top, bottom, exponent)| {
        if draw < zeros { "0".into() } else { format!("{top}e{exponent}/{bottom}") }
    });
    vec(vec(rate, cols), rows)
        .prop_map(|rows| format!("[{}]", rows.iter().map(|row| row.join(", ")).collect::<Vec<_>>().join("; ")))
}

/// Phases on a ring, so that they form one class whatever else is zero.
fn rules(phases: usize, last: &str) -> String {
    format!(
        "level n in 0..{last}\nphase j in 1..{phases}\n\
         arrive: (n, j) -> (n+1, k) @ one * A[j, k] for k in 1..{phases}\n\
         (n, j) -> (n-1, k) @ one * D[j, k] * min(n, 3) for k in 1..{phases}\n\
         (n, j) -> (n, j % {phases} + 1) @ one * (1 + n % 2)\n"
    )
}

const MEASURES: &str = "[pi(0), pi(2), E[n], Var[n + j], P[n >= 5 | j == 1], throughput(arrive), E[n^2 / 2^n]]";

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn finite_chains(
        (phases, up, down) in (1..5usize).prop_flat_map(|m| (Just(m), rates(m, m, 5), rates(m, m, 0))),
        last in 2..12u32,
        bits in precision(),
    ) {
        let model = format!("let A = {up}\nlet D = {down}\n{}", rules(phases, &last.to_string()));
        assert_encloses(&model, MEASURES, MEASURES, bits)?;
    }

    #[test]
    fn chains_whose_down_block_has_rank_one(
        (phases, up, leave, land) in (1..4usize).prop_flat_map(|m| (Just(m), rates(m, m, 4), rates(m, 1, 0), rates(1, m, 0))),
        bits in precision(),
    ) {
        let blocks = format!("let A = {up}\nlet D = (ones({phases}) * sum(A) + {leave}) * {land} / sum({land})\n");
        let model = blocks + &rules(phases, "").replace("(1 + n % 2)", "2");
        assert_encloses(&model, MEASURES, MEASURES, bits)?;
    }

    /// The blocks are built round a chosen rational `G`, so all that follows from it is known.
    #[test]
    fn chains_with_a_known_g(
        (m, weights, up, across) in prop_oneof![9 => 2..5usize, 1 => Just(14)].prop_flat_map(|m| (Just(m), rates(m, m, 0), rates(m, m, 3), rates(m, m, 3))),
        bits in precision(),
    ) {
        let model = format!(
            "let W = {weights} + ones({m}, {m})\nlet H = inv(diag(W * ones({m}))) * W\nlet F = {up}\n\
             let off = F * H + {across}\nlet V = off - eye({m}) * (1 + 2 * sum(off) / min(H))\n\
             let B = -V * H\nlet L = V - F * H\nlet S = F * inv(-V)\n\
             block 0: local one * (L + B), up one * F\nblock 1..: down one * B, local one * L, up one * F"
        );
        let exact = format!("[H; S; V; phase_law * (eye({m}) - S); phase_law * (eye({m}) - S) * S^3]");
        assert_encloses(&model, "[G; R; U; pi(0); pi(3)]", &exact, bits)?;
        assert_encloses(&model, "E[n]", &format!("phase_law * S * inv(eye({m}) - S) * ones({m})"), bits)?;
    }
}
