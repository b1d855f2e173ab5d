//! The questions that can be asked of a duration.

use std::rc::Rc;

use super::ends::point_ending;
use super::held::Held;
use crate::base::error::{Error, Locate, Result};
use crate::base::{Kind, Ledger};
use crate::eval::engine::{Context, Query, query};
use crate::eval::queries::formulas::Curve;
use crate::eval::queries::states::label_index;
use crate::expr::{Arguments, Scope, Table, Value};
use crate::model::Model;
use crate::number::Num;
use crate::solve::{Duration, Point, quantile};
use crate::syntax::ast::Expr;

pub const QUERIES: &[Query] = &[
    query("mean", "mean(T)", 1, &[], |context, arguments| {
        explained(context, arguments, |duration, _| duration.moment(1, context.ledger))
    }),
    query("variance", "variance(T)", 1, &[], |context, arguments| {
        explained(context, arguments, |duration, _| variance(duration, context.ledger))
    }),
    query("moment", "moment(T, k)", 2, &[], |context, arguments| {
        explained(context, arguments, |duration, _| {
            duration.moment(arguments.read(1, Value::count)?, context.ledger)
        })
    }),
    query("cdf", "cdf(T, t, end: condition)", 2, &["end"], |context, arguments| {
        point(context, arguments, Curve::Cdf, |point| point.cdf)
    }),
    query("pdf", "pdf(T, t, end: condition)", 2, &["end"], |context, arguments| {
        point(context, arguments, Curve::Pdf, |point| point.pdf.open(context.ledger))
    }),
    query("tail", "tail(T, t)", 2, &[], |context, arguments| {
        point(context, arguments, Curve::Tail, |point| point.tail)
    }),
    query("lst", "lst(T, s)", 2, &[], |context, arguments| {
        explained(context, arguments, |duration, _| {
            duration.lst(&arguments.read(1, Value::non_negative)?, context.ledger).map(Some)
        })
    }),
    query("mean_count", "mean_count(T, label)", 2, &[], |context, arguments| {
        explained(context, arguments, |duration, model| {
            duration.mean_count(label_index(model, arguments.expr(1))?, context.ledger)
        })
    }),
];

pub fn duration_quantile(context: &Context, arguments: &Arguments) -> Result<Value> {
    timed(context, arguments, |duration, _| {
        quantile(
            duration,
            &arguments.read(1, Value::probability)?,
            arguments.scope.bits(),
            context.ledger,
        )
    })
}

/// A duration that is asked for by itself shows a summary.
pub fn shown(context: &Context, scope: Scope, query: &Expr, value: Value) -> Result<Value> {
    if !matches!(&value, Value::Hosted(_, it) if it.is::<Held>()) && value.time().is_err() {
        return Ok(value);
    }
    let summary = |duration: &dyn Duration| {
        let row = vec![
            or_infinite(duration.moment(1, context.ledger)?),
            or_infinite(variance(duration, context.ledger)?),
            duration.chance_of_ending(context.ledger)?.into(),
        ];
        let headings = ["mean", "variance", "chance of ending"].map(String::from).into();
        Ok(Value::Table(Rc::new(Table { headings, rows: vec![row] })))
    };
    context.settled(scope, |scope| {
        Held::of(&scope.evaluate(query)?, scope)?.ask(context, scope, summary)
    })
}

fn or_infinite(number: Option<Num>) -> Value {
    number.map_or(Value::Infinite, Value::Number)
}

/// Asks the first argument. An infinite result comes with the chance that it never ends, if any.
fn explained(
    context: &Context,
    arguments: &Arguments,
    question: impl FnOnce(&dyn Duration, &Model) -> Result<Option<Num>>,
) -> Result<Value> {
    let held =
        arguments.read(0, |value| Held::of(value, arguments.scope)).map_err(|error| match error
            .kind
        {
            Kind::NeedsState => {
                error.help("for a function of the state, write `E[n]`, `Var[n]` or `std[n]`")
            }
            _ => error,
        })?;
    asked(context, arguments, &held, question)
}

fn asked(
    context: &Context,
    arguments: &Arguments,
    held: &Held,
    question: impl FnOnce(&dyn Duration, &Model) -> Result<Option<Num>>,
) -> Result<Value> {
    held.ask(context, arguments.scope, |duration| {
        let number = question(duration, &held.model)?;
        if number.is_none() {
            let chance = duration.chance_of_ending(context.ledger)?;
            if chance != Num::ONE {
                let warning = Error::new(format!(
                    "this may never end: the chance that it ends is {chance}, and that it does \
                     not, {}",
                    &Num::ONE - &chance
                ));
                context.warn(
                    warning
                        .at(arguments.expr(0).span)
                        .help("`lst(T, 0)` is the chance that it ends"),
                );
            }
        }
        Ok(or_infinite(number))
    })
}

/// As `explained`, with a duration that is made in real time.
fn timed(
    context: &Context,
    arguments: &Arguments,
    question: impl FnOnce(&dyn Duration, &Model) -> Result<Option<Num>>,
) -> Result<Value> {
    let held = arguments.read(0, |value| Held::of(value, arguments.scope))?;
    if !held.model.space.has_hidden() {
        return asked(context, arguments, &held, question);
    }
    let mut world = arguments.scope.world.with([]);
    world.is_timed = true;
    explained(
        context,
        &Arguments { scope: arguments.scope.in_world(&world), ..*arguments },
        question,
    )
}

fn variance(duration: &dyn Duration, ledger: &Ledger) -> Result<Option<Num>> {
    let moments = duration.moment(2, ledger)?.zip(duration.moment(1, ledger)?);
    Ok(moments.map(|(square, mean)| &square - &(&mean * &mean)))
}

fn point(
    context: &Context,
    arguments: &Arguments,
    curve: Curve,
    pick: impl FnOnce(Point) -> Num,
) -> Result<Value> {
    timed(context, arguments, |duration, model| {
        let time = arguments.number(1)?;
        if time.decided_sign().at(arguments.expr(1).span)?.is_lt() {
            return Ok(Some(pick(Point::new(Num::ZERO, Num::ONE, Num::ZERO)?)));
        }
        if arguments.option("end").is_none()
            && !duration.is_discrete()
            && !time.is_zero()
            && let Some(derivation) = &arguments.scope.world.derivation
            && let Some(formula) =
                curve.formula(&derivation.field, &time, |s| duration.lst(s, context.ledger))?
        {
            return Ok(Some(formula));
        }
        let whole = if duration.is_discrete() { time.floor()? } else { time.clone() };
        let point = match arguments.option("end") {
            Some(condition) => {
                point_ending(context, arguments, (duration, model), &whole, condition)?
            }
            None => duration.at(&whole, None, context.ledger)?,
        };
        let is_between_steps = duration.is_discrete() && !whole.equals(&time)?;
        Ok(Some(pick(if is_between_steps {
            Point::new(point.cdf, point.tail, Num::ZERO)?
        } else {
            point
        })))
    })
}
