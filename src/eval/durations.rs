//! Durations as values, and the questions that can be asked of one.

use std::rc::Rc;

use super::context::Context;
use super::measures::{label_index, refuse_hidden_state};
use super::queries::{Query, query};
use crate::base::{Error, Kind, Limit, Locate, Result};
use crate::expr::{Arguments, PhaseType, Scope, Table, Value, walk};
use crate::model::{Extent, Model, StateSet, state_label};
use crate::number::Num;
use crate::solve::duration::{Duration, Point};
use crate::solve::{Solver, cached, quantile};
use crate::syntax::ast::Expr;

pub const QUERIES: &[Query] = &[
    query("mean", "mean(T)", 1, &[], |context, arguments| {
        ask(context, arguments, |held| moment(context, arguments, held, 1))
    }),
    query("variance", "variance(T)", 1, &[], |context, arguments| {
        ask(context, arguments, |held| variance(context, arguments, held))
    }),
    query("moment", "moment(T, k)", 2, &[], |context, arguments| {
        ask(context, arguments, |held| moment(context, arguments, held, arguments.read(1, Value::count)?))
    }),
    query("cdf", "cdf(T, t, end: condition)", 2, &["end"], |context, arguments| {
        point(context, arguments, |point| point.cdf)
    }),
    query("pdf", "pdf(T, t, end: condition)", 2, &["end"], |context, arguments| {
        point(context, arguments, |point| point.pdf)
    }),
    query("tail", "tail(T, t)", 2, &[], |context, arguments| point(context, arguments, |point| point.tail)),
    query("quantile", "quantile(T, p)", 2, &[], quantile_of),
    query("lst", "lst(T, s)", 2, &[], |context, arguments| {
        ask(context, arguments, |held| held.duration.lst(&arguments.read(1, Value::non_negative)?).map(Value::from))
    }),
    query("mean_count", "mean_count(T, label)", 2, &[], mean_count),
];

/// A duration, with the solver of the model that it was made from.
pub struct Held {
    pub duration: Rc<dyn Duration>,
    pub solver: Rc<Solver>,
}

pub fn hosted(duration: Rc<dyn Duration>, solver: &Rc<Solver>) -> Value {
    Value::Hosted("a duration", Rc::new(Held { duration, solver: solver.clone() }))
}

pub fn held(value: &Value, scope: Scope) -> Result<Rc<Held>> {
    let any = if let Value::Hosted(_, any) = value { Some(any) } else { None };
    let any = match any.and_then(|any| any.downcast_ref::<PhaseType>()) {
        Some(time) => Some(cached(&time.solved, || Ok(Rc::new(super::passages::absorption(time, scope)?)))?),
        None => any,
    };
    let held = any.and_then(|any| any.clone().downcast().ok());
    held.ok_or_else(|| value.mismatch("a duration").help("make one with `passage`, `visit`, `exit_time`, `waiting_time`, `response_time`, `ph` or `erlang`; for a mean over states, write `E[x]`"))
}

impl Context<'_> {
    /// Runs `work` on a duration, and records any doubt in the result.
    pub fn consult<T>(&self, scope: Scope, held: &Held, work: impl FnOnce(&Held) -> Result<T>) -> Result<T> {
        if held.solver.model.cut.is_some() && !held.duration.avoids_cut() {
            // An estimate compares two cut-offs, so the duration must be made anew for each.
            if held.solver.precision.cutoff != scope.world.precision.cutoff {
                let error = Error::new("where blocks never repeat, a duration cannot be passed to a function");
                return Err(error.help("make it inside the function, or name it with `let`"));
            }
            self.doubt(crate::solve::CUT_DOUBT);
        }
        let result = work(held);
        held.solver.doubt.take().into_iter().for_each(|reason| self.doubt(reason));
        result
    }

    /// What a duration shows when it is asked for by itself.
    pub fn summary(&self, scope: Scope, held: &Held) -> Result<Value> {
        self.consult(scope, held, |held| {
            let duration = &*held.duration;
            let row = vec![
                or_infinite(duration.moment(1)?),
                or_infinite(variance_of(duration)?),
                duration.chance_of_ending()?.into(),
            ];
            Ok(Value::Table(Rc::new(Table {
                headings: ["mean", "variance", "chance of ending"].map(String::from).into(),
                rows: vec![row],
            })))
        })
    }
}

fn ask(context: &Context, arguments: &Arguments, question: impl FnOnce(&Held) -> Result<Value>) -> Result<Value> {
    context.consult(arguments.scope, &*arguments.read(0, |value| held(value, arguments.scope))?, question)
}

fn or_infinite(number: Option<Num>) -> Value {
    number.map_or(Value::Infinite, Value::Number)
}

/// An infinite result comes with the chance that the duration never ends, if there is one.
fn explained(context: &Context, arguments: &Arguments, held: &Held, number: Option<Num>) -> Result<Value> {
    if number.is_none() {
        let chance = held.duration.chance_of_ending()?;
        if chance != Num::ONE {
            let warning = Error::new(format!(
                "this may never end: the chance that it ends is {chance}, and that it does not, {}",
                &Num::ONE - &chance
            ));
            context.warn(warning.at(arguments.expr(0).span).help("`lst(T, 0)` is the chance that it ends"));
        }
    }
    Ok(or_infinite(number))
}

fn moment(context: &Context, arguments: &Arguments, held: &Held, order: usize) -> Result<Value> {
    explained(context, arguments, held, held.duration.moment(order)?)
}

fn variance_of(duration: &dyn Duration) -> Result<Option<Num>> {
    Ok(duration.moment(2)?.zip(duration.moment(1)?).map(|(square, mean)| &square - &(&mean * &mean)))
}

fn variance(context: &Context, arguments: &Arguments, held: &Held) -> Result<Value> {
    explained(context, arguments, held, variance_of(&*held.duration)?)
}

fn point(context: &Context, arguments: &Arguments, pick: fn(Point) -> Num) -> Result<Value> {
    ask(context, arguments, |held| {
        let time = arguments.number(1)?;
        if time.decided_sign().at(arguments.expr(1).span)?.is_lt() {
            return Ok(pick(Point { cdf: Num::ZERO, tail: Num::ONE, pdf: Num::ZERO }).into());
        }
        let end =
            arguments.option("end").map(|condition| state_set(arguments, &held.solver.model, condition)).transpose()?;
        let whole = if held.duration.is_discrete() { time.floor()? } else { time.clone() };
        let point = held.duration.at(&whole, end.as_ref())?;
        Ok(pick(if whole == time { point } else { Point { pdf: Num::ZERO, ..point } }).into())
    })
}

fn quantile_of(context: &Context, arguments: &Arguments) -> Result<Value> {
    ask(context, arguments, |held| {
        explained(
            context,
            arguments,
            held,
            quantile(&*held.duration, &arguments.read(1, Value::probability)?, arguments.scope.bits())?,
        )
    })
}

fn mean_count(context: &Context, arguments: &Arguments) -> Result<Value> {
    ask(context, arguments, |held| {
        explained(
            context,
            arguments,
            held,
            held.duration.mean_count(label_index(&held.solver.model, arguments.expr(1))?)?,
        )
    })
}

/// The states in which a condition holds, with the level from which that repeats proven.
pub fn state_set(arguments: &Arguments, model: &Model, condition: &Expr) -> Result<StateSet> {
    refuse_hidden_state(arguments, condition)?;
    let holds = |level: Value, code: u32| {
        let state = model.space.state(level, code);
        arguments
            .scope
            .in_state(&state)
            .holds(condition)
            .map_err(|error| error.note(format!("in state {}", state_label(&state))))
    };
    let (mut from, mut period) = (0, 1);
    if let Extent::Repeating { from: own_from, period: own_period } = model.extent {
        (from, period) = (own_from, own_period);
        for (index, code) in (own_from..own_from + own_period)
            .flat_map(|index| model.level(index).codes.iter().map(move |code| (index, *code)))
        {
            let pieces = walk(&model.number(index).into(), own_period as u64, |level| holds(level, code))?;
            for (piece, found) in pieces.into_iter().filter(|(piece, _)| piece.count.is_none()) {
                if found.is_none() {
                    let error = Error::of(Kind::Invalid, "cannot tell at which high levels this condition holds")
                        .at(condition.span);
                    return Err(error.help("write it with polynomials in the level, `%`, `min` and `max`"));
                }
                // The piece may begin up to a stride after its pattern does.
                let start = (piece.first - model.first).to_usize().unwrap_or(usize::MAX);
                from = from.max(start.saturating_sub(piece.stride as usize - 1));
                period = rug::Integer::from(period).lcm(&piece.stride.into()).to_usize().unwrap_or(usize::MAX);
                Limit::States.admit(from.saturating_add(period).saturating_mul(model.width)).at(condition.span)?;
            }
        }
    }
    StateSet::new(model, from, period, |index, position| {
        holds(Num::from(model.number(index)).into(), model.level(index).codes[position])
    })
}
