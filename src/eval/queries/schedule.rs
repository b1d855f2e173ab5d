//! `during` and `period`: which parameters hold when, and the model that each setting gives.

use crate::base::{Error, Locate, Result, Span};
use crate::eval::engine::Context;
use crate::expr::{Scope, Value, World};
use crate::model::{Extent, Model};
use crate::number::Num;
use crate::solve::Schedule;
use crate::syntax::Name;
use crate::syntax::ast::{During, Expr};
use std::cell::RefCell;
use std::rc::Rc;

pub type Settings = Vec<(Name, Value)>;

/// From `first` up to, but not at, `last`.
struct Interval {
    first: Num,
    last: Option<Num>,
    settings: Settings,
    span: Span,
}

/// The `during` and `period` statements, evaluated.
pub struct Calendar {
    intervals: Vec<Interval>,
    period: Option<Num>,
}

/// A time that the model can have: not negative, and whole in discrete time.
pub fn admit_time(time: Num, discrete: bool) -> Result<Num> {
    if time.decided_sign()?.is_lt() {
        return Err(Error::new(format!("the time {time} is negative")).help("time starts at 0"));
    }
    if discrete && time.integer().is_none() {
        return Err(Error::new(format!("the time {time} is not a whole number"))
            .help("a model in discrete time counts whole steps"));
    }
    Ok(time)
}

impl Calendar {
    pub fn new(context: &Context, scope: Scope) -> Result<Calendar> {
        let world = World::new(
            context.definitions,
            None,
            scope.world.precision,
            scope.world.settings.clone(),
        );
        let discrete = context.declarations.is_discrete() || scope.world.embedded;
        let scope = world.scope();
        let seen = RefCell::new(Vec::<(Num, Option<Name>)>::new());
        let time = |expr: &Expr| {
            let time =
                admit_time(scope.evaluate(expr)?.number().at(expr.span)?, discrete).at(expr.span)?;
            // Equal enclosures may hide unequal times, unless both come from one name.
            let is_twin = |(other, name): &(Num, Option<Name>)| {
                *other == time && (name.is_none() || *name != expr.name())
            };
            if !time.is_exact() && seen.borrow().iter().any(is_twin) {
                return Err(Error::imprecise(
                    "cannot tell whether this irrational time equals an earlier one",
                )
                .at(expr.span)
                .help("name it with `let`, and use the name in both places"));
            }
            seen.borrow_mut().push((time.clone(), expr.name()));
            Ok(time)
        };
        let length = |expr: &Expr| match time(expr)? {
            period if period.is_positive() => Ok(period),
            _ => Err(Error::new("a period cannot be 0").at(expr.span).help("give a positive time")),
        };
        let period = context.declarations.period().map(length).transpose()?;
        let interval = |During { first, last, settings, span }: &During| {
            let first = time(first)?;
            let last = last.as_ref().map(time).transpose()?;
            let end = last.as_ref().unwrap_or(&first);
            if (end - &first).is_negative() {
                return Err(Error::new("this interval ends before it begins").help(
                    "write `a..b` with `a <= b`; split an interval that wraps round the period in \
                     two",
                ));
            }
            if let Some(period) = period.as_ref().filter(|period| (*period - end).is_negative()) {
                return Err(Error::new(format!("this interval goes past the period, {period}"))
                    .help("keep it within one period; split an interval that wraps round in two"));
            }
            let mut values = Vec::new();
            for setting in settings {
                if !context.definitions.is_param(setting.word.name) {
                    return Err(context.definitions.not_a_param(setting.word));
                }
                values.push((setting.word.name, scope.evaluate(&setting.value)?));
            }
            Ok(Interval { first, last, settings: values, span: *span })
        };
        let intervals = context
            .declarations
            .intervals()
            .map(|during| interval(during).at(during.span))
            .collect::<Result<_>>()?;
        Ok(Calendar { intervals, period })
    }

    /// The intervals that hold at a time within the first period.
    fn in_force(
        &self,
        time: &Num,
        is_by: fn(&Num, &Num) -> Result<bool>,
    ) -> Result<Vec<&Interval>> {
        let mut found = Vec::new();
        for interval in &self.intervals {
            let is_over = interval.last.as_ref().map_or(Ok(false), |last| is_by(last, time))?;
            if !is_over && is_by(&interval.first, time)? {
                found.push(interval);
            }
        }
        Ok(found)
    }

    pub fn settings(&self, time: &Num) -> Result<Settings> {
        let cycles = self
            .period
            .as_ref()
            .map(|period| time.over(period)?.floor().map(|count| &count * period));
        let time = time - &cycles.unwrap_or(Ok(Num::ZERO))?;
        Ok(merged(&self.in_force(&time, |end, time| Ok(end.compare(time)?.is_le()))?))
    }

    /// The times at which the settings may change, ascending from 0.
    fn changes(&self) -> Result<Vec<Num>> {
        let mut changes = vec![Num::ZERO];
        for time in self
            .intervals
            .iter()
            .flat_map(|interval| [&interval.first].into_iter().chain(&interval.last))
        {
            if !changes.contains(time) && self.period.as_ref() != Some(time) {
                let earlier = changes
                    .iter()
                    .map(|known| is_by(known, time).map(usize::from))
                    .sum::<Result<_>>()?;
                changes.insert(earlier, time.clone());
            }
        }
        Ok(changes)
    }

    /// `model` gives the model as a scope sets its parameters.
    pub fn schedule(
        &self,
        scope: Scope,
        model: impl Fn(Scope) -> Result<Rc<Model>>,
    ) -> Result<Schedule> {
        let usual = model(scope)?;
        let mut stretches = Vec::new();
        for time in self.changes()? {
            let in_force = self.in_force(&time, is_by)?;
            let Some(span) = in_force.last().map(|interval| interval.span) else {
                stretches.push((time, usual.clone()));
                continue;
            };
            let changed = model(scope.world.with(merged(&in_force)).scope()).map_err(|error| {
                error.note(format!("with the parameters that `during` sets at time {time}"))
            })?;
            if !same_states(&usual, &changed) {
                return Err(Error::new(
                    "this changes the model's states, and only its rates may change with time",
                )
                .at(span)
                .help(
                    "keep the ranges and `where` fixed, and put the parameter in a guard or a rate",
                ));
            }
            stretches.push((time, changed));
        }
        let period = self.period.clone().filter(|_| stretches.len() > 1);
        Ok(Schedule { stretches, period })
    }
}

/// In the order written, so that a later statement overrides an earlier one.
fn merged(intervals: &[&Interval]) -> Settings {
    intervals.iter().flat_map(|interval| interval.settings.clone()).collect()
}

/// Whether `early <= late`, of two ends: among those, equal enclosures are equal times.
fn is_by(early: &Num, late: &Num) -> Result<bool> {
    Ok(early == late || early.compare(late)?.is_le())
}

fn same_states(a: &Model, b: &Model) -> bool {
    let is_finite = |model: &Model| model.extent == Extent::Finite && model.cut.is_none();
    let listed = [a, b]
        .into_iter()
        .filter(|model| model.cut.is_some())
        .map(|model| model.levels.len())
        .min();
    // Two sequences with periods p and q are equal if they agree on p + q terms (Fine and Wilf).
    let levels = listed.unwrap_or(a.levels.len() + b.levels.len());
    is_finite(a) == is_finite(b)
        && a.first == b.first
        && a.space.size() == b.space.size()
        && (0..a.space.size() as u32).all(|code| {
            let [a, b] = [a, b].map(|model| model.space.state(Num::ZERO.into(), code));
            a.iter().zip(&b).all(|(a, b)| a.is_same(b))
        })
        && (0..levels).all(|index| {
            a.get(index).map(|level| &level.codes) == b.get(index).map(|level| &level.codes)
        })
}
