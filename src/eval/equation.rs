//! `solve`: the value of a parameter at which a condition holds.
//!
//! Guarantee: over listed values, the first at which it is proven to hold, with all before proven not
//! to. Over a real range, a bracket: the difference of the two sides has proven opposite signs at its
//! ends, and can be evaluated on the whole bracket as one ball. So it takes no other branch and meets
//! no pole there, and has a zero inside. The search (Dekker's, with Brent's guard) proves nothing.

use std::cell::Cell;
use std::cmp::Ordering;

use super::context::Context;
use super::ladder::Shortfall;
use super::points::{Domain, at_point, refuse_series};
use super::queries::{Query, query};
use crate::base::interrupt::announce;
use crate::base::{Error, Kind, Result};
use crate::expr::{Arguments, Scope, Value};
use crate::number::{Mag, Num, simplest_within};
use crate::syntax::Name;
use crate::syntax::ast::{Expr, ExprKind, Relation};

const USAGE: &str = "solve(E[n] == 5, lambda in 0..2)";
pub const QUERIES: &[Query] = &[query("solve", USAGE, 2, &[], solve)];

/// A real range is searched for a change of sign in this many steps.
const SCAN: i64 = 16;
/// The bracket is this many bits wider than the working precision allows.
const SPARE_BITS: u32 = 28;
/// Up to this precision, more bits are tried before giving up.
const PATIENT_BITS: u32 = 400;
/// These choose among several answers, so they may jump even where they can be enclosed.
const CHOOSING: [&str; 3] = ["solve", "minimize", "eigenvalues"];
const JUMP_DOUBT: &str = "the sign changes here, but it is unproven that the two sides meet and do not jump";

fn solve(context: &Context, arguments: &Arguments) -> Result<Value> {
    let (scope, condition) = (arguments.scope, arguments.expr(0));
    let range = arguments.range(1, USAGE)?;
    let name = range.word.name;
    let (first, last) = match Domain::new(range, true, scope)? {
        Domain::Listed(values) => return first_listed(context, scope, condition, name, values).map(Value::from),
        Domain::Real(first, last) => (refuse_series(first)?, refuse_series(last)?),
    };
    let (left, (relation, right)) = match &condition.kind {
        ExprKind::Compare(left, rest) if rest.len() == 1 && rest[0].0 != Relation::Unequal => (left, &rest[0]),
        _ => {
            return Err(Error::new("over a real range, this must be one equation or inequality")
                .at(condition.span)
                .help(format!("write it as `{USAGE}`, or give the range a `step`")));
        }
    };
    match (*relation != Relation::Equal).then(|| holds_at(context, scope, condition, name, &first)) {
        Some(Ok(true)) => return Ok(first.into()),
        Some(Err(undecided)) if undecided.kind == Kind::Imprecise => return Err(undecided),
        _ => {}
    }
    let strict = match relation {
        Relation::Less => Some(Ordering::Less),
        Relation::Greater => Some(Ordering::Greater),
        _ => None,
    };
    let used = context.definitions.used_by(condition);
    let may_jump = used.iter().any(|(name, called)| *called && CHOOSING.contains(&name.text()));
    Equation {
        context,
        scope,
        sides: [left, right],
        strict,
        may_jump,
        wants_bits: Cell::new(false),
        name,
        span: &last - &first,
    }
    .root(&first)
    .map(Value::from)
}

fn holds_at(context: &Context, scope: Scope, condition: &Expr, name: Name, value: &Num) -> Result<bool> {
    match context.probe(scope, &[(name, value.clone())], 1, |scope| Ok((scope.holds(condition)?, Shortfall::None))) {
        Err(error) if error.kind == Kind::Unstable => Ok(false),
        other => other,
    }
}

fn first_listed(context: &Context, scope: Scope, condition: &Expr, name: Name, values: Vec<Num>) -> Result<Num> {
    for value in values {
        if holds_at(context, scope, condition, name, &value)? {
            return Ok(value);
        }
    }
    Err(Error::new(format!("this holds at none of these values of `{name}`"))
        .help("widen the range, or relax the condition"))
}

/// A value of the parameter, and the difference of the sides there.
#[derive(Clone)]
struct Sample {
    x: Num,
    y: Num,
}

struct Equation<'a> {
    context: &'a Context<'a>,
    scope: Scope<'a>,
    sides: [&'a Expr; 2],
    /// The sign that a strict inequality asks of the difference.
    strict: Option<Ordering>,
    may_jump: bool,
    /// Whether more precision could show a root that the scan did not.
    wants_bits: Cell<bool>,
    name: Name,
    /// The length of the range.
    span: Num,
}

/// An error that only says that the query has no value at one point.
fn is_gap(error: &Error) -> bool {
    matches!(error.kind, Kind::Unstable | Kind::Invalid | Kind::Unsettled | Kind::Imprecise)
}

impl Equation<'_> {
    fn difference(&self, scope: Scope) -> Result<Num> {
        let side = |expr: &Expr| scope.evaluate(expr)?.number().map_err(|error| error.at(expr.span));
        Ok(&side(self.sides[0])? - &side(self.sides[1])?)
    }

    fn bits(&self) -> u32 {
        self.scope.bits() - SPARE_BITS
    }

    fn sample(&self, x: Num) -> Result<Sample> {
        announce("solving the equation");
        let digits = (self.scope.bits() as usize).saturating_sub(64) * 3 / 10;
        let y = self.context.probe(self.scope, &[(self.name, x.clone())], digits, |scope| {
            let y = self.difference(scope)?;
            let is_enough = y.accuracy() >= 8 || scope.bits() > 2 * self.scope.bits();
            Ok((y, if is_enough { Shortfall::None } else { Shortfall::Unknown }))
        })?;
        Ok(Sample { x, y })
    }

    fn tolerance(&self, x: &Num) -> Mag {
        let bits = -i64::from(self.bits());
        x.size().max(self.span.size().shifted(bits)).shifted(bits)
    }

    fn root(&self, first: &Num) -> Result<Num> {
        let (mut previous, mut last_known) = (None::<(Num, bool)>, None::<Sample>);
        let (mut fault, mut refusal, mut has_values) = (None, None, false);
        for step in 0..=SCAN {
            let x = first + &(&self.span * &Num::ratio(step, SCAN));
            let here = match self.sample(x.clone()) {
                Ok(sample) => Some(Sample { y: refuse_series(sample.y)?, ..sample }),
                Err(error) if is_gap(&error) => {
                    self.wants_bits
                        .set(self.wants_bits.get() || matches!(error.kind, Kind::Imprecise | Kind::Unsettled));
                    fault = fault.filter(|first: &Error| first.kind != Kind::Unstable).or(Some(error));
                    None
                }
                Err(error) => return Err(error),
            };
            has_values |= here.is_some();
            let bracket = match (&here, last_known.take(), previous.replace((x.clone(), here.is_some()))) {
                (Some(here), ..) if here.y.is_zero() && self.starts_to_hold(&x, step == SCAN) => return Ok(x),
                (Some(here), known, _) if here.y.sign().is_none_or(Ordering::is_eq) => {
                    last_known = known;
                    continue;
                }
                (Some(here), Some(known), _) => (here.y.sign() != known.y.sign()).then(|| (known, here.clone())),
                (Some(here), None, Some((gap, false))) => self.near_edge(here.clone(), gap)?,
                (None, Some(known), _) => self.near_edge(known, x)?,
                _ => None,
            };
            last_known = here;
            match bracket.map(|(a, b)| self.narrow(a, b)) {
                Some(Err(error)) if matches!(error.kind, Kind::Invalid | Kind::Unstable) => refusal = Some(error),
                Some(found) => return found,
                None => {}
            }
        }
        let cure = "widen or move the range; to try whole numbers only, write `step 1` and an inequality";
        Err(match (refusal, fault) {
            (Some(refusal), _) => refusal,
            (_, Some(fault)) if !has_values => fault,
            (_, Some(fault)) if fault.message.contains("a whole number") => fault.help(cure),
            _ => {
                let is_early =
                    self.wants_bits.get() && self.scope.bits() < PATIENT_BITS && !self.scope.world.precision.fast;
                let message = "no solution was found: one side stays above the other at every point tried";
                Error::of(if is_early { Kind::Imprecise } else { Kind::Invalid }, message).help(cure)
            }
        })
    }

    /// Where the sides are equal, a strict inequality must hold just beyond.
    fn starts_to_hold(&self, x: &Num, is_last: bool) -> bool {
        let step = Num::from_mag(self.span.size().shifted(-i64::from(self.bits() / 4)), self.scope.bits()).nearby(4);
        self.strict.is_none_or(|sign| !is_last && self.sample(x + &step).is_ok_and(|it| it.y.sign() == Some(sign)))
    }

    /// A change of sign between a sample and the edge of the values that it lies among.
    fn near_edge(&self, mut inside: Sample, mut outside: Num) -> Result<Option<(Sample, Sample)>> {
        /// The search ends once the difference has grown, or settled, this many times in a row.
        const RECEDING: u32 = 8;
        let (mut receding, mut last_change) = (0, Mag::ZERO);
        while (&inside.x - &outside).size() > self.tolerance(&inside.x) && receding < RECEDING {
            let middle = (&(&inside.x + &outside) * &Num::ratio(1, 2)).nearby(self.scope.bits());
            match self.sample(middle.clone()) {
                Ok(next) if next.y.sign().is_some() && next.y.sign() != inside.y.sign() => {
                    return Ok(Some((inside, next)));
                }
                Ok(next) if next.y.sign().is_none() => {
                    outside = (&(&middle + &outside) * &Num::ratio(1, 2)).nearby(self.scope.bits())
                }
                Ok(next) => {
                    let change = (&next.y - &inside.y).size();
                    let settles = change <= last_change * Mag::new(0.75) && change < next.y.size().shifted(-8);
                    receding = if settles || next.y.size() > inside.y.size() { receding + 1 } else { 0 };
                    (inside, last_change) = (next, change);
                }
                Err(error) if is_gap(&error) => outside = middle,
                Err(error) => return Err(error),
            }
        }
        self.wants_bits.set(self.wants_bits.get() || receding < RECEDING);
        Ok(None)
    }

    fn narrow(&self, mut other: Sample, mut best: Sample) -> Result<Num> {
        let (bits, rise) = (self.scope.bits(), (&best.y - &other.y).size());
        let (mut before, mut steps) = (other.clone(), [Mag::INFINITE; 2]);
        while !best.y.is_zero() && (&other.x - &best.x).size() > self.tolerance(&best.x).shifted(2) {
            if other.y.size() < best.y.size() {
                (before, best, other) = (best.clone(), other, best);
            }
            let half = &(&other.x - &best.x) * &Num::ratio(1, 2);
            let slope = (&before.y - &best.y).enclosed(bits).midpoint();
            let secant = (&best.y.midpoint() * &(&best.x - &before.x)).over(&slope).ok().map(|step| step.nearby(bits));
            let serves = |step: &Num| {
                step.sign() == half.sign() && step.size() < half.size() && step.size() < steps[0].shifted(-1)
            };
            let step = secant.filter(serves).unwrap_or_else(|| half.clone());
            steps = [steps[1], step.size()];
            // A step too short to matter is lengthened, to land on the other side of the root.
            let least =
                &Num::from_mag(self.tolerance(&best.x), bits).nearby(4) * &Num::from(half.decided_sign()? as i64);
            let mut next =
                self.sample((&best.x + if step.size() < least.size() { &least } else { &step }).nearby(bits))?;
            if next.y.sign().is_none() {
                next = self.sample(&next.x - &(&least * &Num::ratio(1, 2)))?;
            }
            if next.y.decided_sign()? != best.y.decided_sign()? {
                other = best.clone();
            }
            (before, best) = (best, next);
        }
        if best.y.is_zero() {
            return Ok(best.x);
        }
        let bracket = best.x.hull(&other.x, bits);
        if let Some(guess) =
            simplest_within(&bracket).filter(|guess| self.sample(guess.clone()).is_ok_and(|it| it.y.is_zero()))
        {
            return Ok(guess);
        }
        let whole = || at_point(self.scope, &[(self.name, bracket.clone())], &|scope| self.difference(scope));
        match (!self.may_jump).then(whole) {
            Some(Ok(whole)) if whole.size().is_finite() && whole.may_equal(&Num::ZERO) => Ok(bracket),
            Some(Err(error)) if !is_gap(&error) || error.kind == Kind::Unsettled => Err(error),
            _ if (&best.y - &other.y).size() > rise.shifted(-20) => Err(Error::new(format!(
                "the two sides do not meet: their difference jumps across 0 at {} = {bracket}",
                self.name
            ))
            .help("if the parameter counts something, write `step 1` and an inequality")),
            Some(_) if bits < PATIENT_BITS && !self.scope.world.precision.fast => {
                Err(Error::imprecise("cannot evaluate on the bracket"))
            }
            _ => {
                self.context.doubt(JUMP_DOUBT);
                Ok(bracket)
            }
        }
    }
}
