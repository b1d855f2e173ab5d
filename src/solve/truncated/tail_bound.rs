//! Bounds on the stationary law above a cut-off.
//!
//! If `QV <= -g V` above the cut, an excursion from `x` collects at most `V(x)` of `g V`, by
//! Dynkin's formula. So the sum of `pi g V` above the cut is at most the flow of `V` out of it, and
//! so is each of its terms.
//!
//! Guarantee: upper bounds.

use super::lyapunov::{Lyapunov, Strands};
use crate::base::Result;
use crate::expr::{Progression, Terms};
use crate::model::Endless;
use crate::number::{Mag, Num, Polynomial};
use rug::Integer;

/// A higher power of `1 / z` is bounded by this one, which cannot underflow.
const MOST_DECAY_STEPS: u32 = 1 << 22;

pub struct TailBound {
    pub strands: Strands,
    /// The strands that may have mass.
    pub visited: Vec<usize>,
    pub function: Lyapunov,
    /// At least the stationary rate of moves out of the cut, each weighed by `V` where it ends.
    pub flow: Mag,
    pub bits: u32,
}

impl TailBound {
    /// The strands that may have mass, and moves with the label if one is given.
    pub fn strands(&self, label: Option<u16>) -> impl Iterator<Item = (usize, &Endless)> {
        let all = self.visited.iter().map(|strand| (*strand, &self.strands.all[*strand]));
        all.filter(move |(_, strand)| {
            label.is_none() || strand.moves.iter().any(|step| step.label == label)
        })
    }

    /// Bounds the sum over `levels`, which are part of a strand, of `|terms|` times the mass, and
    /// times the rate of the label if one is given. `None` if the terms grow as fast as `V`,
    /// or are power series.
    pub fn sum(
        &self,
        strand: usize,
        label: Option<u16>,
        levels: &Progression,
        terms: &Terms,
    ) -> Result<Option<Mag>> {
        let Lyapunov { z, weights, margins, .. } = &self.function;
        let whole = &self.strands.all[strand];
        let labelled = whole.moves.iter().filter(|step| step.label == label);
        let weight = match label {
            Some(_) => labelled.fold(Polynomial::default(), |sum, step| &sum + &step.numerator),
            None => whole.denominator.clone(),
        };
        let start = Integer::from(&levels.first - whole.first) / whole.stride;
        let weight = weight.along(start.into(), Integer::from(levels.stride / whole.stride).into());
        let decay = |steps: Integer| {
            z.enclosed(self.bits).powi(&-steps.min(MOST_DECAY_STEPS.into()), self.bits, false)
        };
        let weighted = Terms(
            terms.0.iter().map(|(base, polynomial)| (base.clone(), polynomial * &weight)).collect(),
        );
        if terms.has_series() {
            return Ok(None);
        }
        let mut total = Num::ZERO;
        for (base, polynomial) in weighted.envelope()?.0 {
            let gap = &Num::ONE - &(&base * &decay(levels.stride.into())?);
            if !gap.is_positive() {
                return Ok(None);
            }
            // The sum of x^k r^x is at most k! / (1 - r)^(k + 1).
            let mut series = gap.recip()?;
            for (power, coefficient) in polynomial.coefficients().iter().enumerate() {
                total += &(coefficient * &series);
                series = (&series * &Num::from(power + 1)).over(&gap)?;
            }
        }
        let scale = decay(Integer::from(&levels.first - self.strands.base))?
            .over(&(&weights[strand] * &margins[strand]))?;
        Ok(Some((&total * &scale).size() * self.flow))
    }

    pub fn mass(&self) -> Result<Mag> {
        let mass = |(index, strand): (usize, &Endless)| {
            let levels =
                Progression { first: strand.first.into(), stride: strand.stride, count: None };
            Ok(self.sum(index, None, &levels, &Terms::constant(Num::ONE))?.expect("z is above 1"))
        };
        self.strands(None).map(mass).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::EndlessMove;

    /// The sums of `x^k / 2^x` are 2, 2, 6 and 26, and the levels begin 3 above the base.
    #[test]
    fn the_bound_is_above_the_series_and_near_it() {
        let constant = |value: i64| Polynomial::constant(value.into());
        let step = |label, rate| EndlessMove {
            jump: 1,
            to: 0,
            label,
            clock: None,
            numerator: constant(rate),
        };
        let moves = vec![step(Some(0), 100), step(Some(1), 1)];
        let strand = Endless { code: 0, first: 10, stride: 1, denominator: constant(1), moves };
        let bound = TailBound {
            strands: Strands { base: 10, stride: 1, all: vec![strand] },
            visited: vec![0],
            function: Lyapunov {
                z: 2_i64.into(),
                weights: vec![Num::ONE],
                margins: vec![Num::ONE],
                rate: None,
            },
            flow: Mag::ONE,
            bits: 128,
        };
        let levels = Progression { first: 13.into(), stride: 1, count: None };
        for (power, series) in [2.0, 2.0, 6.0, 26.0].into_iter().enumerate() {
            let monomial = (0..=power).map(|at| Num::from(i64::from(at == power))).collect();
            let terms = Terms::polynomial(Polynomial::new(monomial));
            for (label, rate) in [(None, 1.0), (Some(0), 100.0), (Some(1), 1.0)] {
                let found = bound.sum(0, label, &levels, &terms).unwrap().unwrap().to_f64();
                let truth = rate * series / 8.0;
                assert!((truth..4.0 * truth).contains(&found), "x^{power}, {label:?}: {found}");
            }
        }
    }
}
