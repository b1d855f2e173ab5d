//! Bounds on the stationary law above a cut-off.
//!
//! If `QV <= -g V` above the cut, an excursion from `x` collects at most `V(x)` of `g V`, by
//! Dynkin's formula. So the sum of `pi g V` above the cut is at most the flow of `V` out of it, and
//! so is each of its terms.
//!
//! Guarantee: upper bounds.

use rug::Integer;

use super::lyapunov::{Lyapunov, Strands};
use crate::base::{Error, Result};
use crate::expr::{Progression, Terms};
use crate::model::Endless;
use crate::number::{Mag, Num, Polynomial};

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

/// The part of a start law that a cut-off leaves out.
#[derive(Clone)]
pub struct Overhead {
    /// Bounds its mass, when a state that lies `k` levels above the first unlisted one counts
    /// `growth^k` times.
    pub mass: Mag,
    /// Above 1.
    pub growth: Num,
}

impl TailBound {
    /// The strands that may have mass, and moves with the label if one is given.
    pub fn strands(&self, label: Option<u16>) -> impl Iterator<Item = (usize, &Endless)> {
        let all = self.visited.iter().map(|strand| (*strand, &self.strands.all[*strand]));
        all.filter(move |(_, strand)| {
            label.is_none_or(|label| strand.moves.iter().any(|step| step.labels.has(label)))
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
        let whole = &self.strands.all[strand];
        let weight = match label {
            Some(label) => whole.numerator(|step| step.labels.has(label).into()),
            None => whole.denominator.clone(),
        };
        self.weighed_sum(strand, &weight, levels, terms)
    }

    /// As `sum`, with `weight` over the strand's denominator in place of a label's rate.
    fn weighed_sum(
        &self,
        strand: usize,
        weight: &Polynomial,
        levels: &Progression,
        terms: &Terms,
    ) -> Result<Option<Mag>> {
        let Lyapunov { z, weights, margins, .. } = &self.function;
        let whole = &self.strands.all[strand];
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

    /// What comes from the states above the cut-off, at the rate `weight` over a strand's
    /// denominator, and lands at most `reach` levels higher.
    pub fn overhead(
        &self,
        weight: &dyn Fn(&Endless) -> Polynomial,
        reach: usize,
    ) -> Result<Overhead> {
        let growth = &(&self.function.z + &Num::ONE) * &Num::ratio(1, 2);
        let power = |levels: i64| growth.enclosed(self.bits).powi(&levels.into(), self.bits, false);
        let mut mass = Mag::ZERO;
        for (index, strand) in self.strands(None) {
            let levels =
                Progression { first: strand.first.into(), stride: strand.stride, count: None };
            let lowest = power(strand.first - self.strands.base + reach as i64)?;
            let terms = Terms(vec![(power(strand.stride as i64)?, Polynomial::constant(lowest))]);
            let sum = self.weighed_sum(index, &weight(strand), &levels, &terms)?;
            mass = mass
                + sum
                    .ok_or_else(|| Error::imprecise("cannot bound the moves above the cut-off"))?;
        }
        Ok(Overhead { mass, growth })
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
    use crate::model::{EndlessMove, LabelSet};

    /// The sums of `x^k / 2^x` are 2, 2, 6 and 26, and the levels begin 3 above the base.
    #[test]
    fn the_bound_is_above_the_series_and_near_it() {
        let constant = |value: i64| Polynomial::constant(value.into());
        let step = |label: Option<usize>, rate| EndlessMove {
            jump: 1,
            to: 0,
            labels: LabelSet::new(label).unwrap(),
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
