//! A function `V(n, j) = z^n * u_j` whose mean rate of change is negative at all high levels
//! (Foster's criterion, in the form of Meyn and Tweedie, 1993).
//!
//! Guarantee: `z` and `u` are searched for in floats, which proves nothing. The inequality is then
//! checked on the rational rates, for all levels at once, by the signs of a polynomial's
//! coefficients.

use crate::base::{Limit, Result, checkpoint};
use crate::model::{Endless, EndlessMove};
use crate::number::{Num, Polynomial, Rational};
use rug::Integer;

/// `z`, or its reciprocal, is tried at `1 + 2^k` for these `k`, the greatest first.
const GROWTH_EXPONENTS: std::ops::RangeInclusive<i32> = -14..=8;
/// The search for `u` looks at each strand after these many steps.
const SAMPLES: [i64; 3] = [0, 1 << 10, 1 << 40];
const SEARCH_ROUNDS: usize = 20_000;
const SEARCH_WORK: usize = 4_000_000;

/// All states from the user's level `base` on, as strands: pieces that have one stride, and begin
/// less than a stride above `base`.
#[derive(Clone)]
pub struct Strands {
    pub base: i64,
    pub stride: i64,
    /// By first level, then by phase.
    pub all: Vec<Endless>,
}

impl Strands {
    /// No piece may begin above `base`.
    pub fn new(pieces: &[Endless], base: i64) -> Result<Strands> {
        let stride =
            pieces.iter().fold(Integer::from(1), |stride, piece| stride.lcm(&piece.stride.into()));
        let stride = stride.to_i64().unwrap_or(i64::MAX);
        Limit::States.admit(stride.saturating_mul(pieces.len() as i64))?;
        let mut all = Vec::new();
        for first in base..base + stride {
            checkpoint()?;
            let holds = |piece: &&Endless| (first - piece.first) % piece.stride as i64 == 0;
            all.extend(pieces.iter().filter(holds).map(|piece| piece.part(first, stride as u64)));
        }
        all.sort_by_key(|strand| (strand.first, strand.code));
        Ok(Strands { base, stride, all })
    }

    /// The strand of the state that a move from `level` ends in, or would if it began high enough.
    pub fn target(&self, level: i64, jump: i64, to: u32) -> usize {
        let first = self.base + (level + jump - self.base).rem_euclid(self.stride);
        self.all
            .binary_search_by_key(&(first, to), |strand| (strand.first, strand.code))
            .expect("moves end in states")
    }

    fn departures(&self, strand: usize) -> impl Iterator<Item = (usize, &EndlessMove)> {
        let from = &self.all[strand];
        from.departures().map(move |step| (self.target(from.first, step.jump, step.to), step))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Towards {
    /// `z > 1`: the chain comes back down.
    Bottom,
    /// `z < 1`: the chain may escape.
    Infinity,
}

/// `V` is `z^(n - base) * weights[strand]`.
pub struct Lyapunov {
    pub z: Num,
    pub weights: Vec<Num>,
    /// On each chosen strand, `-QV / V` is at least this positive number over the strand's
    /// denominator.
    pub margins: Vec<Num>,
    /// A positive number below `-QV / V` on all chosen strands, if there is one.
    pub rate: Option<Num>,
}

/// For each sample of a strand, the target, jump and probability of each move of the jump chain.
type Samples = Vec<Vec<(usize, i64, f64)>>;

impl Lyapunov {
    /// No move may lead from the `chosen` strands to another.
    pub fn find(
        strands: &Strands,
        chosen: &[usize],
        towards: Towards,
        bits: u32,
    ) -> Result<Option<Lyapunov>> {
        if chosen.iter().any(|strand| strands.departures(*strand).next().is_none()) {
            return Ok(None);
        }
        let samples =
            chosen.iter().map(|strand| sampled(strands, *strand)).collect::<Result<Vec<_>>>()?;
        for exponent in GROWTH_EXPONENTS.rev() {
            let growth = exactly(1.0 + 2_f64.powi(exponent));
            let z = if towards == Towards::Bottom { growth } else { growth.recip()? };
            let mut found = verified(strands, chosen, &z, vec![Num::ONE; strands.all.len()], bits)?;
            if found.is_none()
                && let Some(weights) = searched(strands.all.len(), chosen, &samples, z.to_f64())?
            {
                found = verified(
                    strands,
                    chosen,
                    &z,
                    weights.into_iter().map(exactly).collect(),
                    bits,
                )?;
            }
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

fn exactly(value: f64) -> Num {
    Rational::from(rug::Rational::from_f64(value).expect("the value is finite")).into()
}

fn verified(
    strands: &Strands,
    chosen: &[usize],
    z: &Num,
    weights: Vec<Num>,
    bits: u32,
) -> Result<Option<Lyapunov>> {
    let mut margins = vec![Num::ZERO; weights.len()];
    let mut ratios = Vec::new();
    for &strand in chosen {
        checkpoint()?;
        let mut decline = Polynomial::default();
        for (target, step) in strands.departures(strand) {
            let ratio = &z.powi(&step.jump.into(), bits, false)?
                * &weights[target].over(&weights[strand])?;
            decline = &decline + &step.numerator.scaled(&(&Num::ONE - &ratio));
        }
        margins[strand] = decline.coefficient(0);
        if !margins[strand].is_positive()
            || !decline.coefficients().iter().all(|term| term.is_zero() || term.is_positive())
        {
            return Ok(None);
        }
        for (power, term) in strands.all[strand].denominator.coefficients().iter().enumerate() {
            if !term.is_zero() && !term.is_negative() {
                ratios.push(decline.coefficient(power).over(term).unwrap_or(Num::ZERO));
            }
        }
    }
    let rate = Some(ratios.iter().try_fold(Num::ONE, |least, ratio| least.min(ratio))?)
        .filter(Num::is_positive);
    Ok(Some(Lyapunov { z: z.clone(), weights, margins, rate }))
}

fn sampled(strands: &Strands, strand: usize) -> Result<Samples> {
    let sample = |steps: &i64| {
        let rate = |step: &EndlessMove| step.numerator.at(&(*steps).into());
        let scale = strands.departures(strand).map(|(_, step)| rate(step)).sum::<Num>().recip()?;
        Ok(strands
            .departures(strand)
            .map(|(target, step)| (target, step.jump, (&rate(step) * &scale).to_f64()))
            .collect())
    };
    SAMPLES.iter().map(sample).collect()
}

/// Weights under which one jump lowers the mean of `V` in every sample: a damped power iteration
/// on the worst sample of each strand.
fn searched(
    size: usize,
    chosen: &[usize],
    samples: &[Samples],
    z: f64,
) -> Result<Option<Vec<f64>>> {
    let tilt = |moves: &Vec<(usize, i64, f64)>| -> Vec<(usize, f64)> {
        moves
            .iter()
            .map(|(target, jump, chance)| (*target, chance * z.powf(*jump as f64)))
            .collect()
    };
    let tilted: Vec<Vec<_>> =
        samples.iter().map(|samples| samples.iter().map(tilt).collect()).collect();
    let cost: usize = tilted.iter().flatten().map(Vec::len).sum();
    let mut weights = vec![1.0; size];
    for _ in 0..(SEARCH_WORK / cost.max(1)).clamp(16, SEARCH_ROUNDS) {
        checkpoint()?;
        let mean = |moves: &Vec<(usize, f64)>| {
            moves.iter().map(|(target, factor)| factor * weights[*target]).sum()
        };
        let next: Vec<f64> =
            tilted.iter().map(|samples| samples.iter().map(mean).fold(0.0, f64::max)).collect();
        let falling = chosen
            .iter()
            .zip(&next)
            .filter(|(strand, next)| **next < weights[**strand] * (1.0 - 1e-13));
        match falling.count() {
            0 => break,
            count if count == chosen.len() => return Ok(Some(weights)),
            _ => {}
        }
        let largest = next.iter().copied().fold(1.0, f64::max);
        for (strand, next) in chosen.iter().zip(next) {
            weights[*strand] = (weights[*strand] + next) / (1.0 + largest);
        }
        if !weights.iter().all(|weight| weight.is_normal()) {
            break;
        }
    }
    Ok(None)
}
