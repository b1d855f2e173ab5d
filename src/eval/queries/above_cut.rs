//! The part of a stationary sum that lies above a cut-off.
//!
//! Guarantee: an enclosure, if the law has a bound there and the summand grows more slowly than
//! that bound falls. Otherwise the part is left out, and a doubt has the query compared across
//! cut-offs.

use super::sums::{Sum, Summand};
use crate::base::{Doubt, Result};
use crate::expr::{Progression, Terms, Value, walk};
use crate::model::{Cut, unsettled};
use crate::number::{Mag, Num};
use crate::solve::{Above, Measure, TailBound};

impl Sum<'_> {
    /// Completes `total`, the sum over the model's own levels and moves.
    pub fn with_above_cut(
        &self,
        mut total: Num,
        summand: Summand,
        at_most_one: bool,
    ) -> Result<Num> {
        let Measure { listed, above } = self.measure;
        let cut = match (above, &self.model.cut) {
            (Above::Escaped(mass), _) => {
                if !at_most_one && !mass.is_zero() {
                    self.ledger.doubt(Doubt::SummandAboveCut);
                }
                return Ok(self.with_rest(&total, *mass));
            }
            (Above::Nothing, _) | (_, None) => return Ok(total),
            (_, Some(cut)) => cut,
        };
        for (index, position, step) in &cut.leaving {
            let mass = &listed.head[listed.offsets[*index] + position];
            if self.label.is_some() && step.label == self.label && !mass.is_zero() {
                let level = self.model.number(*index);
                let code = self.model.level(*index).codes[*position];
                let value =
                    summand(&self.model.space.state(Num::from(level).into(), code))?.number()?;
                total += &(mass * &(&step.rate * &value));
            }
        }
        if let Above::Bounded(bound) = above {
            match self.bounded(bound, summand, at_most_one)? {
                Some(rest) => return Ok(self.with_rest(&total, rest)),
                None => self.ledger.doubt(Doubt::SummandAboveCut),
            }
        }
        // Two cut-offs agree on 0 for anything that happens only above both.
        if total.is_flat_zero() && self.lives_above(cut, summand)? {
            Err(unsettled())
        } else {
            Ok(total)
        }
    }

    /// Bounds on the size of the summand in one phase, piece by piece.
    fn envelopes(
        &self,
        summand: Summand,
        code: u32,
        first: i64,
        stride: u64,
    ) -> Result<Vec<(Progression, Option<Terms>)>> {
        walk(&first.into(), stride, |level| match summand(&self.model.space.state(level, code))? {
            Value::Varying(varying) => varying.envelope(),
            value => Ok(Terms::constant(value.number()?)),
        })
    }

    fn bounded(
        &self,
        bound: &TailBound,
        summand: Summand,
        at_most_one: bool,
    ) -> Result<Option<Mag>> {
        let mut rest = Mag::ZERO;
        for (index, strand) in bound.strands(self.label) {
            for (levels, terms) in
                self.envelopes(summand, strand.code, strand.first, strand.stride)?
            {
                let Some(terms) = terms.or_else(|| at_most_one.then(|| Terms::constant(Num::ONE)))
                else {
                    return Ok(None);
                };
                let Some(part) = bound.sum(index, self.label, &levels, &terms)? else {
                    return Ok(None);
                };
                rest = rest + part;
            }
        }
        Ok(Some(rest))
    }

    /// Whether the summand may be nonzero above the cut-off, in a phase that has mass just below
    /// it.
    fn lives_above(&self, cut: &Cut, summand: Summand) -> Result<bool> {
        let top = self.model.levels.len() - 1;
        let level = &cut.whole[top];
        let masses = &self.measure.listed.head[self.measure.listed.offsets[top]..];
        for (position, code) in level.codes.iter().enumerate() {
            let counts = !masses[position].is_zero()
                && self.label.is_none_or(|label| !level.label_rate(position, label).is_zero());
            let is_nonzero = |(_, terms): &(_, Option<Terms>)| {
                terms.as_ref().is_none_or(|terms| !terms.0.is_empty())
            };
            if counts
                && self
                    .envelopes(summand, *code, self.model.number(top + 1), 1)?
                    .iter()
                    .any(is_nonzero)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
