//! Narrowing a bracket to the point at which a condition starts to hold.
//!
//! Guarantee: an inequality is proven to fail at the lower end and to hold at the upper one. For an
//! equation the difference is 0 at the upper end; or it has opposite signs at the ends and can be
//! evaluated on the whole bracket as one ball, so that it takes no other branch and meets no pole
//! there. The search (Dekker's, with Brent's guard) proves nothing.

use super::samples::{Equation, Sample};
use crate::base::error::{Error, Kind, Result};
use crate::base::{Assumption, Doubt};
use crate::number::{Mag, Num, simplest_within};
use std::cmp::Ordering;
/// Up to this precision, more bits are tried before giving up.
pub const PATIENT_BITS: u32 = 400;

/// A zero of higher order than this is not told from a flat stretch.
const MOST_ORDER: usize = 8;

pub struct Edge {
    pub value: Num,
    /// The edge is the first if the condition fails everywhere below this point.
    pub limit: Sample,
}

impl Equation<'_> {
    /// The inner error tells why this bracket has no edge.
    pub fn edge(&self, low: &Sample, high: &Sample) -> Result<Result<Edge>> {
        let rise = low.y().zip(high.y()).map(|(low, high)| (high - low).size());
        let [low, high] = self.narrowed(low.clone(), high.clone())?;
        if let Some(fault) =
            low.fault().filter(|_| !low.is_known() || !self.is_crossed(&low, &high))
        {
            return Ok(Err(fault.clone()));
        }
        let bracket = low.x.hull(&high.x, self.scope.bits());
        if let Some(edge) = self.exact_edge(&bracket, &high)? {
            return Ok(Ok(edge));
        }
        if !self.holds(&high) {
            let last_rise =
                low.y().zip(high.y()).map_or(Mag::INFINITE, |(low, high)| (high - low).size());
            match (!self.may_jump).then(|| self.series(&bracket, 0)) {
                Some(Ok(whole)) => _ = whole.open(self.context.ledger),
                Some(Err(error))
                    if matches!(
                        error.kind,
                        Kind::Unsettled | Kind::Limit | Kind::Interrupted | Kind::Overdue
                    ) =>
                {
                    return Err(error);
                }
                _ if rise.is_none_or(|rise| last_rise > rise.shifted(-20)) => {
                    let message = format!(
                        "the two sides do not meet: their difference jumps across 0 at {} = \
                         {bracket}",
                        self.name
                    );
                    return Ok(Err(Error::new(message).help(
                        "if the parameter counts something, write `step 1` and an inequality",
                    )));
                }
                Some(_) if self.scope.bits() < PATIENT_BITS && !self.scope.world.precision.fast => {
                    return Err(Error::imprecise("cannot evaluate on the bracket"));
                }
                _ => self.context.ledger.doubt(Doubt::Jump),
            }
        }
        Ok(Ok(Edge { value: bracket, limit: low }))
    }

    fn narrowed(&self, mut low: Sample, mut high: Sample) -> Result<[Sample; 2]> {
        let bits = self.scope.bits();
        let mut latest = [low.clone(), high.clone()];
        let mut steps = [Mag::INFINITE; 2];
        loop {
            let is_low_best =
                low.y().zip(high.y()).is_some_and(|(low, high)| low.size() < high.size());
            let best = if is_low_best { &low.x } else { &high.x };
            let tolerance = self.tolerance(best);
            if (&high.x - &low.x).size() <= tolerance.shifted(2) || !self.is_crossed(&low, &high) {
                return Ok([low, high]);
            }
            let serves = |x: &Num| {
                (x - best).size() < steps[0].shifted(-1)
                    && (x - best).size() <= (&high.x - &low.x).size().shifted(-1)
            };
            let least = self.step(tolerance);
            // A step too short to matter is lengthened, to land on the other side of the edge.
            let inward = if is_low_best { least.clone() } else { -&least };
            let secant = secant(&latest, bits).filter(serves).and_then(|x| match &x - best {
                step if step.size() < least.size() => Some((best + &inward).nearby(bits)),
                step => (step.sign() == inward.sign()).then_some(x),
            });
            let x = secant.unwrap_or_else(|| self.halfway(&low.x, &high.x));
            steps = [steps[1], (&x - best).size()];
            let mut next = self.sample(x)?;
            if !next.is_known() {
                next = self.sample(&next.x - &(&least * &Num::ratio(1, 2)))?;
            }
            if let Some(fault) = next.fault().filter(|_| !next.is_known() && low.sign().is_some()) {
                return Err(fault.clone());
            }
            latest = [if is_low_best { low.clone() } else { high.clone() }, next.clone()];
            if self.is_crossed(&low, &next) { high = next } else { low = next }
        }
    }

    /// The edge as a fraction, if a short one in the bracket can be shown to be it.
    fn exact_edge(&self, bracket: &Num, high: &Sample) -> Result<Option<Edge>> {
        let simplest = simplest_within(bracket).map(|x| self.sample(x)).transpose()?;
        let found =
            |limit: &Sample| Ok(Some(Edge { value: limit.x.clone(), limit: limit.clone() }));
        for zero in simplest
            .iter()
            .chain([high])
            .filter(|it| it.x.is_exact() && it.sign() == Some(Ordering::Equal))
        {
            if self.signs_beside(&zero.x)?.is_some_and(|[before, after]| {
                !self.accepts(before) && (self.holds(zero) || self.accepts(after))
            }) {
                return found(zero);
            }
        }
        // At a kink, a jump or a pole no series tells; a much nearer point stands in for it.
        let is_short = |it: &Sample| it.is_known() && it.x.height() <= u64::from(self.bits() / 2);
        let Some(short) = simplest.filter(is_short) else { return Ok(None) };
        let nudge = self.step(self.tolerance(&short.x).shifted(-i64::from(self.bits())));
        if self.holds(&short) {
            let before = self.sample(&short.x - &nudge)?;
            return if before.is_known() && !self.holds(&before) {
                found(&short)
            } else {
                Ok(None)
            };
        }
        // A bracket round 0 has no digit to show.
        if short.x.is_zero() && self.holds(&self.sample(nudge)?) {
            self.context.ledger.assume(Assumption::Edge(self.name.text()));
            return found(&short);
        }
        Ok(None)
    }

    /// The signs of the difference just before and just after one of its zeros.
    fn signs_beside(&self, zero: &Num) -> Result<Option<[Ordering; 2]>> {
        for order in [1, MOST_ORDER] {
            let Some(terms) = self.proven_series(zero, order)? else { break };
            // The value itself is known to be 0, though this arithmetic may not show it.
            if let Some((power, term)) =
                terms.iter().enumerate().skip(1).find(|(_, term)| !term.is_zero())
            {
                return Ok(term
                    .sign()
                    .map(|sign| [if power % 2 == 0 { sign } else { sign.reverse() }, sign]));
            }
        }
        Ok(None)
    }
}

/// Where the line through two samples meets 0.
fn secant([a, b]: &[Sample; 2], bits: u32) -> Option<Num> {
    let [first, second] = [a.y()?, b.y()?].map(|y| y.nearby(bits));
    Some((&b.x - &(&second * &(&b.x - &a.x)).over(&(&second - &first)).ok()?).nearby(bits))
}
