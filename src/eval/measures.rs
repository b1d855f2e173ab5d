//! `P[...]`, `E[...]`, `Var[...]` and `throughput`.

use super::context::Context;
use super::sums::{Sum, Summand};
use crate::base::{Error, Locate, Result};
use crate::expr::operators::arithmetic;
use crate::expr::{Arguments, State, Value, unknown_name};
use crate::model::Model;
use crate::number::Num;
use crate::solve::{Distribution, level_not_followed};
use crate::syntax::ast::{Expr, Operator, Word};

pub fn label_index(model: &Model, label: &Expr) -> Result<u16> {
    let names = || model.labels.iter().map(|name| name.text());
    let cure = match &model.labels[..] {
        [] => "label a rule first, as in `arrive: n -> n+1 @ lambda`".into(),
        _ => format!("the labels are {}", names().collect::<Vec<_>>().join(", ")),
    };
    let Some(name) = label.name() else {
        return Err(Error::new("expected the label of a rule").at(label.span).help(cure));
    };
    let index = model.labels.iter().position(|known| *known == name);
    index
        .map(|index| index as u16)
        .ok_or_else(|| unknown_name("label", Word { name, span: label.span }, names()).or_help(cure))
}

/// Refuses a local name that takes the place of a state variable in `expr`.
pub fn refuse_hidden_state(arguments: &Arguments, expr: &Expr) -> Result<()> {
    let (scope, mut hidden) = (arguments.scope, None);
    expr.free_names(&mut |word, called| {
        if !called
            && scope.world.definitions.state_variables.contains(&word.name)
            && scope.locals().any(|(local, _)| local == word.name)
        {
            hidden.get_or_insert(word);
        }
    });
    hidden.map_or(Ok(()), |word| {
        Err(Error::new(format!("a loop variable or argument `{0}` hides the state variable `{0}`", word.name))
            .at(word.span)
            .help("rename it, as in `[P[n == k] for k in 0..3]`"))
    })
}

pub fn measure(context: &Context, arguments: &Arguments) -> Result<Value> {
    let usage = format!("{}[x | condition, before: label, t: time]", arguments.function.name);
    arguments.admit(1..=1, &["|", "before", "end", "t"], &usage)?;
    for expr in arguments.option("|").into_iter().chain([arguments.expr(0)]) {
        refuse_hidden_state(arguments, expr)?;
    }
    if let Some(held) = arguments.read_option("end", |value| super::durations::held(value, arguments.scope))? {
        return context.consult(arguments.scope, &held, |held| at_the_end(context, arguments, held));
    }
    if let Some(time) = arguments.option("t") {
        return super::transients::measure(context, arguments, time);
    }
    context.solve(arguments.scope, |solver| {
        let model = &solver.model;
        let label = arguments.option("before").map(|label| seen_before(context, model, label)).transpose()?;
        let sum = Sum { context, model, distribution: solver.whole_stationary()?, label, bits: arguments.scope.bits() };
        moments(arguments, &|summand, at_most_one| sum.of(summand, at_most_one), label.is_none()).map(Value::from)
    })
}

/// A probability is joint with ending at all; a mean or a variance is given that it ends.
fn at_the_end(context: &Context, arguments: &Arguments, held: &super::durations::Held) -> Result<Value> {
    if let Some(other) = ["before", "t"].into_iter().find_map(|option| arguments.option(option)) {
        return Err(Error::new("`end:` cannot be combined with `before:` or `t:`")
            .at(other.span)
            .help("give one of them"));
    }
    let (model, distribution) = (&held.solver.model, &*held.duration.ending()?);
    if !held.duration.follows_level() {
        refuse_level(arguments, model, distribution)?;
    }
    let sum = Sum { context, model, distribution, label: None, bits: arguments.scope.bits() };
    moments(arguments, &|summand, at_most_one| sum.of(summand, at_most_one), arguments.function.name.text() == "P")
        .map(Value::from)
}

/// Refuses a query that reads the level, through definitions too, in a state where only the phase is known.
fn refuse_level(arguments: &Arguments, model: &Model, law: &Distribution) -> Result<()> {
    const UNKNOWN: &str = "the level";
    for (index, level) in law.offsets.windows(2).enumerate() {
        let masses = &law.head[level[0]..level[1]];
        for (code, _) in model.level(index).codes.iter().zip(masses).filter(|(_, mass)| !mass.is_zero()) {
            let reads = |level: Value| {
                let state = model.space.state(level, *code);
                let scope = arguments.scope.in_state(&state);
                let applies = arguments.option("|").map_or(Ok(true), |given| scope.holds(given))?;
                if applies { scope.evaluate(arguments.expr(0)) } else { Ok(Value::Truth(false)) }
            };
            // Any use of this value fails; a failure that a number also meets is the user's own.
            if matches!(reads(Value::Hosted(UNKNOWN, std::rc::Rc::new(()))), Err(_) | Ok(Value::Hosted(UNKNOWN, _))) {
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
        let warning =
            Error::new("a range blocks some moves with this label, and `before:` does not see those").at(label.span);
        context.warn(warning.help("to count them too, keep the target in range, as in `min(n+1, K)`"));
    }
    Ok(index)
}

/// The measure that `arguments` names, under a distribution that is normalised if `is_law`.
pub fn moments(arguments: &Arguments, sum: &dyn Fn(Summand, bool) -> Result<Num>, is_law: bool) -> Result<Num> {
    let (subject, given, kind) = (arguments.expr(0), arguments.option("|"), arguments.function.name.text());
    let moment = |power: u8| {
        let summand = |state: &State| {
            let scope = arguments.scope.in_state(state);
            let applies = given.map_or(Ok(true), |given| scope.holds(given))?;
            if !applies || power == 0 {
                return Ok(Value::Truth(applies));
            }
            let value = match scope.evaluate(subject)? {
                value if kind == "P" => Value::Truth(value.truth().at(subject.span)?),
                varying @ Value::Varying(_) => varying,
                value => value.number().at(subject.span)?.into(),
            };
            if power == 1 { Ok(value) } else { arithmetic(Operator::Multiply, &value, &value, scope) }
        };
        sum(&summand, power == 0 || kind == "P")
    };
    let mass = if is_law && given.is_none() { Num::ONE } else { moment(0)? };
    if mass.is_zero() {
        let error = Error::new("this conditions on something that has probability 0");
        return Err(error.help("change the condition, or choose a label whose moves do happen"));
    }
    let mean = moment(1)?.over(&mass)?;
    Ok(if kind == "Var" { &moment(2)?.over(&mass)? - &(&mean * &mean) } else { mean })
}

pub fn throughput(context: &Context, arguments: &Arguments) -> Result<Value> {
    context.solve(arguments.scope, |solver| {
        let label = Some(label_index(&solver.model, arguments.expr(0))?);
        let sum = Sum {
            context,
            model: &solver.model,
            distribution: solver.whole_stationary()?,
            label,
            bits: arguments.scope.bits(),
        };
        sum.of(&|_| Ok(Value::Truth(true)), true).map(Value::from)
    })
}
