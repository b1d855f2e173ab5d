//! Random small models: the exact answer lies inside the enclosure, at any precision.

use super::Session;
use crate::base::{HARDWARE_BITS, Kind, Precision, Result};
use crate::number::Matrix;
use crate::number::testing::{contains_all, precision, seeded};
use proptest::collection::vec;
use proptest::prelude::*;

/// Multiplying a rate by this makes it an enclosure without changing it.
const BLUR: &str = "param blur = false\nlet one = if blur then sqrt(2)^2 / 2 else 1\n";

fn evaluate(model: &str, query: &str, bits: u32, insist_exact: bool) -> Result<Matrix> {
    let precision = Precision { bits, insist_exact, ..Precision::HARDWARE };
    Ok(Session::default()
        .evaluate_once(&format!("{BLUR}{model}\n{query}"), precision)?
        .grid()?
        .matrix
        .clone())
}

/// Too few bits may give no enclosure, but never a wrong one; enough bits give a narrow one.
fn assert_encloses(
    model: &str,
    query: &str,
    exact: &str,
    bits: u32,
) -> std::result::Result<(), TestCaseError> {
    let exact = evaluate(model, exact, HARDWARE_BITS, true).unwrap();
    prop_assert!(exact.bits().is_none());
    for blur in [false, true] {
        match evaluate(model, &format!("({query}) with blur = {blur}"), bits, false) {
            Ok(enclosure) => {
                prop_assert!(contains_all(&enclosure, &exact), "{model}\n{query} at {bits} bits");
                prop_assert!(
                    bits < 300 || enclosure.largest_rad() <= exact.largest().shifted(-40),
                    "{model}\n{query}"
                );
            }
            Err(error) => prop_assert!(
                error.kind == Kind::Imprecise && bits < 300,
                "{model}\n{query}: {error}"
            ),
        }
    }
    Ok(())
}

/// A matrix literal whose entries are positive, or zero with the given odds against ten.
fn rates(rows: usize, cols: usize, zeros: u32) -> impl Strategy<Value = String> {
    let rate = (0..10u32, 1..20, 1..8, -3..3).prop_map(move |(draw, top, bottom, exponent)| {
        if draw < zeros { "0".into() } else { format!("{top}e{exponent}/{bottom}") }
    });
    vec(vec(rate, cols), rows).prop_map(|rows| {
        format!("[{}]", rows.iter().map(|row| row.join(", ")).collect::<Vec<_>>().join("; "))
    })
}

/// Phases on a ring, so that they form one class whatever else is zero.
fn rules(phases: usize, last: &str) -> String {
    format!(
        "level n in 0..{last}\nphase j in 1..{phases}\narrive: (n, j) -> (n+1, k) @ one * A[j, k] \
         for k in 1..{phases}\n(n, j) -> (n-1, k) @ one * D[j, k] * min(n, 3) for k in \
         1..{phases}\n(n, j) -> (n, j % {phases} + 1) @ one * (1 + n % 2)\n"
    )
}

const MEASURES: &str =
    "[pi(0), pi(2), E[n], Var[n + j], P[n >= 5 | j == 1], throughput(arrive), E[n^2 / 2^n]]";

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn finite_chains(
        (phases, up, down) in (1..5usize)
            .prop_flat_map(|m| (Just(m), rates(m, m, 5), rates(m, m, 0))),
        last in 2..12u32,
        bits in precision(),
    ) {
        let model = format!("let A = {up}\nlet D = {down}\n{}", rules(phases, &last.to_string()));
        assert_encloses(&model, MEASURES, MEASURES, bits)?;
    }

    #[test]
    fn chains_whose_down_block_has_rank_one(
        (phases, up, leave, land) in (1..4usize)
            .prop_flat_map(|m| (Just(m), rates(m, m, 4), rates(m, 1, 0), rates(1, m, 0))),
        bits in precision(),
    ) {
        let blocks = format!(
            "let A = {up}\nlet D = (ones({phases}) * sum(A) + {leave}) * {land} / sum({land})\n"
        );
        let model = blocks + &rules(phases, "").replace("(1 + n % 2)", "2");
        assert_encloses(&model, MEASURES, MEASURES, bits)?;
    }

    /// The blocks are built round a chosen rational `G`, so all that follows from it is known.
    #[test]
    fn chains_with_a_known_g(
        (m, weights, up, across) in prop_oneof![9 => 2..5usize, 1 => Just(14)]
            .prop_flat_map(|m| (Just(m), rates(m, m, 0), rates(m, m, 3), rates(m, m, 3))),
        bits in precision(),
    ) {
        let model = format!(
            "let W = {weights} + ones({m}, {m})\nlet H = inv(diag(W * ones({m}))) * W\n\
             let F = {up}\n\
             let off = F * H + {across}\nlet V = off - eye({m}) * (1 + 2 * sum(off) / min(H))\n\
             let B = -V * H\nlet L = V - F * H\nlet S = F * inv(-V)\n\
             block 0: local one * (L + B), up one * F\n\
             block 1..: down one * B, local one * L, up one * F"
        );
        let exact =
            format!("[H; S; V; phase_law * (eye({m}) - S); phase_law * (eye({m}) - S) * S^3]");
        assert_encloses(&model, "[G; R; U; pi(0); pi(3)]", &exact, bits)?;
        assert_encloses(
            &model,
            "E[n]",
            &format!("phase_law * S * inv(eye({m}) - S) * ones({m})"),
            bits,
        )?;
    }
}

const TWO_STATES: &str = "level n in 0..1\nstart 0\n0 -> 1 @ a\n1 -> 0 @ 1";
const POISSON: &str = "level n in 0..\nstart 0\nn -> n+1 @ a";
const KILLED: &str =
    "level n in 0..\nphase j in 0..1\n(n, 0) -> (n+1, 0) @ a\n(n, 0) -> (n, 1) @ 1";
const LONG_LINE: &str = "level n in 0..3000\nstart 0\nn -> n+1 @ a";
const SHIFT: &str = "let S = [zeros(29, 1), eye(29) * a / 64; zeros(1, 30)]";
const FACTORIAL: &str = "let factorial(k) = if k < 2 then 1 else binomial(k, floor(k/2)) * \
                         factorial(floor(k/2)) * factorial(ceil(k/2))";
const ONE_SERVER: &str = "level n in 0..\nn -> n+1 @ a\nn -> n-1 @ a + 1";
const ALL_SERVED: &str = "level n in 0..\nn -> n+1 @ a\nn -> n-1 @ n";

/// A model, a query that drops a tail or rounds a function, and its closed form.
const TAILS: [[&str; 3]; 14] = [
    ["", "[exp(a), ln(a + 1), sqrt(a)]", "[exp(a), ln(a + 1), sqrt(a)]"],
    ["", "[sin(one * a), cos(one * a)]", "[sin(a), cos(a)]"],
    ["", "expm([0, a; -a, 0])", "[cos(a), sin(a); -sin(a), cos(a)]"],
    [TWO_STATES, "P[n == 1, t: 1/2]", "a / (a + 1) * (1 - exp(-(a + 1) / 2))"],
    [POISSON, "[E[n, t: 1], E[2^n, t: 1], P[n > 1, t: 1]]", "[a, exp(a), 1 - exp(-a) * (1 + a)]"],
    [POISSON, "tail(passage(from: 0, to: n == 2), 1)", "exp(-a) * (1 + a)"],
    [KILLED, "tail(passage(from: (0, 0), to: j == 1), 1)", "exp(-1)"],
    [LONG_LINE, "P[n == 1500, t: 1]", "exp(-a) * a^1500 / factorial(1500)"],
    [SHIFT, "expm(S)[1, 30]", "(a / 64)^29 / factorial(29)"],
    [ONE_SERVER, "E[floor(sqrt(n) / 20)]", "sum([(a / (a + 1))^(400 * k^2) for k in 1..8])"],
    [ONE_SERVER, "E[1 / (n + 1)]", "ln(a + 1) / a"],
    [ONE_SERVER, "[tail(response_time(), 2), quantile(response_time(), 1/2)]", "[exp(-2), ln(2)]"],
    [ALL_SERVED, "[P[n == 0], E[n^2], E[2^n]]", "[exp(-a), a + a^2, exp(a)]"],
    ["", "solve(x^2 == a + 1/7, x in 0..9)", "sqrt(a + 1/7)"],
];

proptest! {
    #![proptest_config(seeded(250))]

    /// At few bits a dropped tail is as large as the radius, and cannot hide in it.
    #[test]
    fn closed_forms(
        case in 0..TAILS.len(),
        top in 1..60u32,
        bits in prop_oneof![12..70u32, Just(HARDWARE_BITS)],
    ) {
        let [model, query, formula] = TAILS[case];
        prop_assume!(bits >= 48 || !query.starts_with("solve"));
        let model = format!("param a = {top}/6\n{FACTORIAL}\n{model}");
        let exact = evaluate(&model, formula, 1200, false).unwrap();
        let exact =
            exact.map(|value| if value.is_exact() { value.clone() } else { value.nearby(1200) });
        match evaluate(&model, &format!("({query}) with blur = true"), bits, false) {
            Ok(enclosure) => {
                prop_assert!(contains_all(&enclosure, &exact), "{model}\n{query} at {bits} bits")
            }
            Err(error) => {
                prop_assert!(bits < 64 && error.kind != Kind::Invalid, "{model}\n{query}: {error}")
            }
        }
    }
}
