//! `P[...]`, `E[...]`, `Var[...]` and `throughput`.

use super::held::Held;
use super::moments::moments;
use super::states::{label_index, refuse_hidden_state};
use super::sums::Sum;
use crate::base::{Error, Result};
use crate::eval::engine::{Context, Query, query};
use crate::expr::{Arguments, Value};
use crate::model::Model;
use crate::number::Num;
use crate::solve::{Distribution, Duration, level_not_followed};
use crate::syntax::ast::Expr;

pub const QUERIES: &[Query] = &[query("throughput", "throughput(label)", 1, &[], throughput)];

pub fn measure(context: &Context, arguments: &Arguments) -> Result<Value> {
    let usage = format!("{}[x | condition, before: label, t: time]", arguments.function.name);
    arguments.admit(1..=1, &["|", "before", "end", "t"], &usage)?;
    for expr in arguments.option("|").into_iter().chain([arguments.expr(0)]) {
        refuse_hidden_state(arguments, expr)?;
    }
    if let Some(held) = arguments.read_option("end", |value| Held::of(value, arguments.scope))? {
        return held.ask(context, arguments.scope, |duration| {
            at_the_end(context, arguments, &held.model, duration)
        });
    }
    if let Some(time) = arguments.option("t") {
        return super::transients::measure(context, arguments, time);
    }
    context.solve_reduced(arguments.scope, |solver| {
        let model = &solver.model;
        let label = arguments
            .option("before")
            .map(|label| seen_before(context, model, label))
            .transpose()?;
        let sum = Sum {
            label,
            ..Sum::new(context, arguments, model, solver.stationary(context.ledger)?)
        };
        moments(arguments, &|summand, at_most_one| sum.of(summand, at_most_one), label.is_none())
            .map(Value::from)
    })
}

/// A probability is joint with ending at all; a mean or a variance is given that it ends.
fn at_the_end(
    context: &Context,
    arguments: &Arguments,
    model: &Model,
    duration: &dyn Duration,
) -> Result<Value> {
    if let Some(other) = ["before", "t"].into_iter().find_map(|option| arguments.option(option)) {
        return Err(Error::new("`end:` cannot be combined with `before:` or `t:`")
            .at(other.span)
            .help("give one of them"));
    }
    let ending = duration.ending(context.ledger)?;
    if !duration.follows_level() {
        refuse_level(arguments, model, &ending.listed)?;
    }
    let sum = Sum::new(context, arguments, model, &ending);
    moments(
        arguments,
        &|summand, at_most_one| sum.of(summand, at_most_one),
        arguments.function.name.text() == "P",
    )
    .map(Value::from)
}

/// Refuses a query that reads the level, through definitions too, in a state where only the phase
/// is known.
fn refuse_level(arguments: &Arguments, model: &Model, law: &Distribution) -> Result<()> {
    const UNKNOWN: &str = "the level";
    for (index, level) in law.offsets.windows(2).enumerate() {
        let masses = &law.head[level[0]..level[1]];
        for (code, _) in
            model.level(index).codes.iter().zip(masses).filter(|(_, mass)| !mass.is_zero())
        {
            let reads = |level: Value| {
                let state = model.space.state(level, *code);
                let scope = arguments.scope.in_state(&state);
                let applies = arguments.option("|").map_or(Ok(true), |given| scope.holds(given))?;
                if applies { scope.evaluate(arguments.expr(0)) } else { Ok(Value::Truth(false)) }
            };
            // Any use of this value fails; a failure that a number also meets is the user's own.
            if matches!(
                reads(Value::Hosted(UNKNOWN, std::rc::Rc::new(()))),
                Err(_) | Ok(Value::Hosted(UNKNOWN, _))
            ) {
                reads(Num::from(model.number(index)).into())?;
                return Err(level_not_followed().at(arguments.expr(0).span));
            }
        }
    }
    Ok(())
}

fn seen_before(context: &Context, model: &Model, label: &Expr) -> Result<u16> {
    let index = label_index(model, label)?;
    if model.blocked[usize::from(index)] {
        let warning = Error::new(
            "a range blocks some moves with this label, and `before:` does not see those",
        )
        .at(label.span);
        context
            .warn(warning.help("to count them too, keep the target in range, as in `min(n+1, K)`"));
    }
    Ok(index)
}

fn throughput(context: &Context, arguments: &Arguments) -> Result<Value> {
    context.solve_reduced(arguments.scope, |solver| {
        let label = Some(label_index(&solver.model, arguments.expr(0))?);
        let sum = Sum {
            label,
            ..Sum::new(context, arguments, &solver.model, solver.stationary(context.ledger)?)
        };
        sum.of(&|_| Ok(Value::Truth(true)), true).map(Value::from)
    })
}
