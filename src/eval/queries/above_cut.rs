//! The part of a stationary sum that lies above a cut-off.
//!
//! Guarantee: an enclosure, if the law has a bound there and the summand grows more slowly than
//! that bound falls. Otherwise the part is left out, and a doubt has the query compared across
//! cut-offs.

use super::sums::{Sum, Summand};
use crate::base::{Doubt, Result};
use crate::expr::{Progression, Terms, Value, walk};
use crate::model::{Cut, reachable_levels, unsettled};
use crate::number::{Mag, Num, Polynomial};
use crate::solve::{Above, Distribution, Measure, TailBound};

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
            if self.label.is_some_and(|label| step.labels.has(label)) && !mass.is_zero() {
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
        // Two cut-offs agree on anything that happens only above both.
        if self.matters_above(cut, summand, total.is_flat_zero())? {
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

    /// Whether, in a phase that has mass just below the cut-off, the summand changes form above it,
    /// grows faster than the mass falls, or with `is_zero_below` is anything but 0 there.
    fn matters_above(&self, cut: &Cut, summand: Summand, is_zero_below: bool) -> Result<bool> {
        let Distribution { offsets, head, .. } = &*self.measure.listed;
        let top = self.model.levels.len() - 1;
        let level = &cut.whole[top];
        let first = self.model.number(top + 1);
        let reachable = self.model.number(reachable_levels(self.model.width));
        // The top levels are distorted by what is held back in them.
        let steps = top / 4;
        let [higher, lower] = [1, 2].map(|back| {
            head[offsets[top - back * steps]..offsets[top - back * steps + 1]]
                .iter()
                .map(|mass| mass.constant().size())
                .sum::<Mag>()
        });
        let outgrows = |(base, _): &(Num, Polynomial)| {
            !lower.is_zero()
                && base.to_f64() > 1.0
                && (0..steps).fold(higher, |mass, _| mass * base.size()) > lower
        };
        for (position, code) in level.codes.iter().enumerate() {
            let counts = !head[offsets[top] + position].is_zero()
                && self.label.is_none_or(|label| !level.label_rate(position, label).is_zero());
            let matters = |(piece, terms): &(Progression, Option<Terms>)| {
                is_zero_below && terms.as_ref().is_none_or(|terms| !terms.0.is_empty())
                    || piece.first >= first + piece.stride as i64 && piece.first <= reachable
                    || piece.stride == 1 && terms.iter().flat_map(|terms| &terms.0).any(outgrows)
            };
            if counts && self.envelopes(summand, *code, first, 1)?.iter().any(matters) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
