//! Measures at a time, and `occupancy`.
//!
//! Guarantee: exact or an enclosure. An unbounded model is cut off, and the paths that leave the
//! cut add at most their probability times a bound on the summand's mean along them. Where the
//! summand has no such bound, a doubt is recorded.

use super::moments::moments;
use super::schedule::{Calendar, admit_time};
use super::states::refuse_hidden_state;
use super::sums::{Shape, Sum, Summand, form};
use crate::base::{Doubt, Error, Kind, Locate, Precision, Result};
use crate::eval::engine::{Context, Query, query};
use crate::expr::{Arguments, Scope, State, Value, walk};
use crate::model::{Extent, Model, state_label, unsettled};
use crate::number::{Mag, Matrix, Num, Variable};
use crate::solve::{Distribution, Rise, Schedule, Solver, Timeline, slowness};
use crate::syntax::ast::Expr;
use std::rc::Rc;

pub const QUERIES: &[Query] =
    &[query("occupancy", "occupancy(condition, time)", 2, &[], occupancy)];

/// Levels in the first cut, above the start and the boundary.
const FIRST_CUT: usize = 24;
/// What overflows may cost this many bits of the working precision.
const SLACK_BITS: i64 = 28;
/// Operations that may go into a higher cut for the sake of a result that is itself tiny.
const POLISH_WORK: f64 = 2e7;
const AS_WIDE_AS: usize = 64;

/// `P`, `E` or `Var` with the option `t:`.
pub fn measure(context: &Context, arguments: &Arguments, time: &Expr) -> Result<Value> {
    if let Some(label) = arguments.option("before") {
        return Err(Error::new("`before:` is about the stationary law, and cannot go with `t:`")
            .at(label.span)
            .help("weigh by the rate instead, as in `E[rate * x, t: 1] / E[rate, t: 1]`"));
    }
    let scope = arguments.scope;
    context.solve_across_cut(scope, |solver| {
        let horizon = Horizon::new(context, solver, arguments, time)?;
        let parts = || arguments.option("|").into_iter().chain([arguments.expr(0)]);
        let sum = |summand: Summand, at_most_one: bool| horizon.mean(summand, at_most_one);
        let Some(changing) = parts().find(|part| reads_changing_parameter(context, part)) else {
            return moments(arguments, &sum, true).map(Value::from);
        };
        if parts().any(|part| asks_query(context, part)) {
            return Err(Error::new(
                "this mixes an inner query with a parameter that changes with time",
            )
            .at(changing.span)
            .help("ask the two apart, or pass the inner query's value as a function's argument"));
        }
        let world = scope.world.with(Calendar::new(context, scope)?.settings(&horizon.time)?);
        moments(&Arguments { scope: scope.in_world(&world), ..*arguments }, &sum, true)
            .map(Value::from)
    })
}

fn occupancy(context: &Context, arguments: &Arguments) -> Result<Value> {
    let scope = arguments.scope;
    let condition = arguments.expr(0);
    refuse_hidden_state(arguments, condition)?;
    if reads_changing_parameter(context, condition) {
        return Err(Error::new("this set depends on a parameter that changes with time")
            .at(condition.span)
            .help("use a fixed set, and take differences of `occupancy` over each interval"));
    }
    context.solve_across_cut(scope, |solver| {
        let holds = |state: &State| scope.in_state(state).holds(condition).map(Value::Truth);
        Horizon::new(context, solver, arguments, arguments.expr(1))?
            .occupancy(&holds)
            .map(Value::from)
    })
}

fn reads_changing_parameter(context: &Context, expr: &Expr) -> bool {
    let used = context.definitions.used_by(expr);
    let mut settings = context.declarations.intervals().flat_map(|during| &during.settings);
    settings.any(|setting| used.contains(&(setting.word.name, false)))
}

fn asks_query(context: &Context, expr: &Expr) -> bool {
    context
        .definitions
        .used_by(expr)
        .into_iter()
        .any(|(name, called)| context.queries.names(called).contains(&name.text()))
}

fn model_in(context: &Context, scope: Scope) -> Result<Rc<Model>> {
    context.solve_across_cut(scope, |solver| Ok(solver.model.clone()))
}

/// A model from its start up to one time.
struct Horizon<'a> {
    context: &'a Context<'a>,
    solver: &'a Solver,
    schedule: Rc<Schedule>,
    start: Vec<(usize, usize, Num)>,
    /// The highest level index among those.
    highest: usize,
    time: Num,
    precision: Precision,
    /// Those of the derivatives being taken.
    variables: Vec<Variable>,
}

impl<'a> Horizon<'a> {
    fn new(
        context: &'a Context,
        solver: &'a Solver,
        arguments: &Arguments,
        time: &Expr,
    ) -> Result<Horizon<'a>> {
        let scope = arguments.scope;
        let model = &solver.model;
        let time = admit_time(scope.evaluate(time)?.number().at(time.span)?, model.discrete)
            .at(time.span)?;
        model.start.first().ok_or_else(|| {
            let level =
                (0..model.levels.len()).find(|index| model.level(*index).size() > 0).unwrap_or(0);
            Error::new("this needs the state at time 0, and the model has none").help(format!(
                "declare it, as in `start {}`",
                state_label(
                    &model
                        .space
                        .state(Num::from(model.number(level)).into(), model.level(level).codes[0])
                        [..=model.space.variables()]
                )
            ))
        })?;
        let known = solver.timeline.borrow().as_ref().map(|timeline| timeline.schedule.clone());
        let schedule = match known {
            Some(schedule) => schedule,
            None => Rc::new(Calendar::new(context, scope)?.schedule(scope, |changed| {
                // Asking for the usual model again keeps it, and its timeline, in the cache.
                model_in(context, scope)?;
                model_in(context, changed)
            })?),
        };

        // Chances are drawn with the parameters of time 0, which `during` may set.
        let is_drawn = context.declarations.start().iter().any(|part| part.chance.is_some())
            || model.space.has_stages();
        let start = if is_drawn { &schedule.stretches[0].1 } else { model }.start.clone();
        let highest = start.last().map_or(0, |(level, ..)| *level);
        if let Some(levels) = schedule.cut() {
            context.cut_states.set(context.cut_states.get().max(levels * model.width));
            // `during` may have moved the start, and the cut-off with it.
            if levels <= highest {
                return Err(unsettled());
            }
        }
        // The radii grow in step with the number of periods.
        let lost =
            schedule.split(&time)?.0.significant_bits().saturating_sub(16).next_multiple_of(64);
        let precision = Precision { bits: solver.precision.bits + lost, ..solver.precision };
        Ok(Horizon {
            context,
            solver,
            schedule,
            start,
            highest,
            time,
            precision,
            variables: context.variables(arguments),
        })
    }

    fn mean(&self, summand: Summand, at_most_one: bool) -> Result<Num> {
        let timeline = |levels: usize| {
            let known = self.solver.timeline.borrow().clone();
            if let Some(known) =
                known.filter(|known| known.levels() >= levels && known.precision == self.precision)
            {
                return Ok(known);
            }
            let timeline = Rc::new(Timeline::new(
                self.schedule.clone(),
                levels,
                &self.start,
                None,
                self.precision,
            )?);
            self.solver.timeline.replace(Some(timeline.clone()));
            Ok(timeline)
        };
        let kept = |timeline: &Timeline, row: &Matrix| {
            let head = row.entries()[..timeline.states()].to_vec();
            let measure = &Distribution::new(timeline.offsets.clone(), head, None).into();
            let model = timeline.schedule.model();
            Sum {
                ledger: self.context.ledger,
                model,
                measure,
                variables: self.variables.clone(),
                label: None,
                bits: self.precision.bits,
            }
            .of(summand, at_most_one)
        };
        self.settle(&timeline, &kept, &|timeline| self.bound(timeline, summand, at_most_one))
    }

    fn occupancy(&self, holds: Summand) -> Result<Num> {
        self.solver
            .model
            .space
            .require_below_cut(self.solver.model.first, &|state| holds(state).map(drop))?;
        let timeline = |levels: usize| {
            let model = self.schedule.model();
            let mut timed = Vec::new();
            for index in 0..levels {
                for code in &model.level(index).codes {
                    let state = model.space.state(Num::from(model.number(index)).into(), *code);
                    let value = holds(&state)
                        .map_err(|error| error.note(format!("in state {}", state_label(&state))));
                    timed.push(value?.truth()?);
                }
            }
            let known = self.solver.clocked.borrow().clone();
            let serves =
                |known: &Timeline| known.levels() >= levels && known.precision == self.precision;
            if let Some((_, known)) = known.filter(|known| known.0 == timed && serves(&known.1)) {
                return Ok(known);
            }
            let timeline = Timeline::new(
                self.schedule.clone(),
                levels,
                &self.start,
                Some(timed.clone()),
                self.precision,
            );
            let timeline = Rc::new(timeline?);
            self.solver.clocked.replace(Some((timed, timeline.clone())));
            Ok(timeline)
        };
        let clock = |timeline: &Timeline, row: &Matrix| Ok(row[(0, timeline.states() + 1)].clone());
        self.settle(&timeline, &clock, &|timeline| {
            Ok(self.bound(timeline, holds, true)? * self.time.size())
        })
    }

    /// What `kept` makes of the paths within a cut, widened by the chance of overflow times
    /// `bound`. The cut rises until that is negligible.
    fn settle(
        &self,
        timeline: &dyn Fn(usize) -> Result<Rc<Timeline>>,
        kept: &dyn Fn(&Timeline, &Matrix) -> Result<Num>,
        bound: &dyn Fn(&Timeline) -> Result<Mag>,
    ) -> Result<Num> {
        let model = self.schedule.model();
        let most = self.schedule.cut();
        if model.extent == Extent::Finite && most.is_none() {
            let timeline = timeline(model.levels.len())?;
            return kept(&timeline, &timeline.at(&self.time)?);
        }
        // More bits also mean a higher cut, so the ladder should climb as for a wide model.
        let (height, width) = self.context.largest.get();
        self.context
            .largest
            .set((height, if most.is_none() { width.max(AS_WIDE_AS) } else { width }));
        let bits = self.solver.precision.bits;
        let negligible =
            |size: Mag, beside: Mag| size <= beside.shifted(SLACK_BITS - i64::from(bits));
        let floor = self.schedule.repetition()?.map_or(0, |(from, _)| from).max(self.highest);
        let mut levels = floor + FIRST_CUT;
        let mut previous = None::<Num>;
        loop {
            let timeline = timeline(most.map_or(levels, |most| most.min(levels)))?;
            let row = timeline.at(&self.time).map_err(|error| match error.kind {
                Kind::Limit => {
                    error.note(format!("by this time, the chain needs {levels} levels or more"))
                }
                _ => error,
            })?;
            let value = kept(&timeline, &row)?;
            let overflow = &row[(0, timeline.states())];
            if overflow.is_zero() {
                return Ok(value);
            }
            let has_series = self.schedule.models().any(Model::has_series)
                || Variable::among(row.entries()).is_some();
            if has_series || !self.variables.is_empty() {
                self.context.ledger.doubt(Doubt::Derivative);
            }
            let lost = overflow.size() * bound(&timeline)?;
            let is_rare = negligible(overflow.size(), Mag::ONE);
            let is_dear = timeline.cost(&self.time) * slowness(bits) as f64 > POLISH_WORK;
            // An overflow that is lost in the rounding errors needs more bits, not more levels.
            let is_blurred = !overflow.is_positive();
            let is_highest = most == Some(timeline.levels());
            if lost.is_finite() {
                if negligible(lost, value.size())
                    || is_blurred
                    || is_highest
                    || is_dear && negligible(lost, Mag::ONE)
                {
                    return Ok(value.widened_in(&self.variables, lost, bits));
                }
            } else if let Some(change) = previous.map(|previous| (&value - &previous).size())
                && (is_blurred
                    || is_rare && (is_dear || !value.is_zero() && negligible(change, value.size())))
            {
                self.context.ledger.doubt(Doubt::Overflow);
                let guess = change + overflow.size() * value.size().max(Mag::ONE);
                return Ok(value.widened_in(&self.variables, guess, bits));
            } else if is_highest {
                return Err(unsettled());
            }
            (levels, previous) =
                (timeline.levels() + (timeline.levels() - floor).div_ceil(2), Some(value));
        }
    }

    /// A bound on the mean size of the summand, given that the chain has left the cut.
    fn bound(&self, timeline: &Timeline, summand: Summand, at_most_one: bool) -> Result<Mag> {
        let model = self.schedule.model();
        let time = self.time.size();
        let rise = self.schedule.models().try_fold(Rise::NONE, Rise::covering)?;
        let (places, stride) = timeline.after_overflow(&self.start)?;
        let mut below = Mag::ZERO;
        let mut above = Mag::ZERO;
        for (index, code) in places {
            let at = |level: Value| summand(&model.space.state(level, code));
            let level = model.number(index);
            let piece_bound = |(_, form): &(_, Option<Shape>)| match form {
                Some(Shape::Equal(terms) | Shape::AtMost(terms)) => rise.mean(terms, time),
                None => Mag::INFINITE,
            };
            let size = if index < timeline.levels() {
                at(Num::from(level).into()).and_then(|value| Ok(value.number()?.size()))
            } else {
                walk(&level.into(), stride, |level| form(at(level)?))
                    .map(|all| all.iter().map(piece_bound).sum())
            };
            let size = match size {
                // The list of places may hold some that the chain never enters.
                Err(error) if error.is_invalid() && self.schedule.cut().is_some() => Mag::INFINITE,
                size => size?,
            };
            if index < timeline.levels() { below = below.max(size) } else { above = above + size }
        }
        Ok(if at_most_one && below + above > Mag::ONE { Mag::ONE } else { below + above })
    }
}
