//! The part of a stationary sum that lies above a cut-off.
//!
//! Guarantee: an enclosure, if the law has a bound there and the summand grows more slowly than that
//! bound falls. Otherwise the part is left out, and a doubt has the query compared across cut-offs.

use super::settling::SUMMAND_DOUBT;
use super::sums::{Sum, Summand};
use crate::base::Result;
use crate::expr::{Progression, Terms, Value, walk};
use crate::model::{Cut, unsettled};
use crate::number::{Mag, Num};
use crate::solve::{Above, TailBound};

impl Sum<'_> {
    /// Completes `total`, the sum over the model's own levels and moves.
    pub(super) fn with_above_cut(&self, mut total: Num, summand: Summand, at_most_one: bool) -> Result<Num> {
        let (Some(above), Some(cut)) = (&self.distribution.above, &self.model.cut) else { return Ok(total) };
        for (index, position, step) in &cut.leaving {
            let mass = &self.distribution.head[self.distribution.offsets[*index] + position];
            if self.label.is_some() && step.label == self.label && !mass.is_zero() {
                let (level, code) = (self.model.number(*index), self.model.level(*index).codes[*position]);
                let value = summand(&self.model.space.state(Num::from(level).into(), code))?.number()?;
                total += &(mass * &(&step.rate * &value));
            }
        }
        if let Above::Bounded(bound) = above {
            match self.bounded(bound, summand, at_most_one)? {
                Some(rest) => return Ok(total.widened(rest, self.bits)),
                None => self.context.doubt(SUMMAND_DOUBT),
            }
        }
        // Two cut-offs agree on 0 for anything that happens only above both.
        if total.is_zero() && self.lives_above(cut, summand)? { Err(unsettled()) } else { Ok(total) }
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

    fn bounded(&self, bound: &TailBound, summand: Summand, at_most_one: bool) -> Result<Option<Mag>> {
        let mut rest = Mag::ZERO;
        for (index, strand) in bound.strands(self.label) {
            for (levels, terms) in self.envelopes(summand, strand.code, strand.first, strand.stride)? {
                let Some(terms) = terms.or_else(|| at_most_one.then(|| Terms::constant(Num::ONE))) else {
                    return Ok(None);
                };
                let Some(part) = bound.sum(index, self.label, &levels, &terms)? else { return Ok(None) };
                rest = rest + part;
            }
        }
        Ok(Some(rest))
    }

    /// Whether the summand may be nonzero above the cut-off, in a phase that has mass just below it.
    fn lives_above(&self, cut: &Cut, summand: Summand) -> Result<bool> {
        let top = self.model.levels.len() - 1;
        let (level, masses) = (&cut.whole[top], &self.distribution.head[self.distribution.offsets[top]..]);
        for (position, code) in level.codes.iter().enumerate() {
            let counts = !masses[position].is_zero()
                && self.label.is_none_or(|label| !level.label_rate(position, label).is_zero());
            let is_nonzero = |(_, terms): &(_, Option<Terms>)| terms.as_ref().is_none_or(|terms| !terms.0.is_empty());
            if counts && self.envelopes(summand, *code, self.model.number(top + 1), 1)?.iter().any(is_nonzero) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
