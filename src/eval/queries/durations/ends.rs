//! `end:` and `served`: how a duration ends.

use std::rc::Rc;

use crate::base::{Error, Kind, Result};
use crate::eval::engine::{Context, Named};
use crate::eval::queries::moments::{from_power_sums, moments, power_sum};
use crate::eval::queries::states::{above_cut, state_set};
use crate::eval::queries::sums::Sum;
use crate::expr::{Arguments, Scope, Value};
use crate::model::{Model, StateSet};
use crate::number::Num;
use crate::solve::{Distribution, Duration, Point, level_not_followed, phase_not_followed};
use crate::syntax::ast::Expr;

pub const VALUES: &[Named] = &[("served", |_, scope| {
    scope.world.served.map(Value::Truth).ok_or_else(|| {
        Error::new("`served` has a meaning only at the end of a waiting or response time")
            .help("write `cdf(W, t, end: served)` or `P[served, end: W]`")
    })
})];

/// Runs `work` for a customer who gave up, and for one who was served.
fn by_fate<T>(
    arguments: &Arguments,
    work: impl Fn(&Arguments, bool) -> Result<T>,
) -> Result<[T; 2]> {
    let with_fate = |served: bool| {
        let mut world = arguments.scope.world.with([]);
        world.served = Some(served);
        work(&Arguments { scope: arguments.scope.in_world(&world), ..*arguments }, served)
    };
    Ok([with_fate(false)?, with_fate(true)?])
}

/// The distribution at one time, jointly with ending where a condition holds.
pub fn point_ending(
    context: &Context,
    arguments: &Arguments,
    (duration, model): (&dyn Duration, &Model),
    time: &Num,
    condition: &Expr,
) -> Result<Point> {
    let Some(fates) = duration.fates() else {
        return duration.at(time, Some(&state_set(arguments, model, condition)?), context.ledger);
    };
    if condition.name().is_some_and(|name| name.text() == "served" && arguments.scope.defines(name))
    {
        let warning = Error::new(
            "`served` is a name of yours here, and so does not say whether the customer was served",
        );
        context.warn(warning.at(condition.span).help("rename yours"));
    }
    let sets = by_fate(arguments, |arguments, _| {
        let set = state_set(arguments, model, condition)?;
        match above_cut(arguments, model, condition) {
            Err(error) if error.is_invalid() => return Err(level_not_followed()),
            Ok(above) if differs_at_top(model, &set, &above) => return Err(level_not_followed()),
            other => other?,
        };
        Ok(set)
    })?;
    fates.at_ends(time, &sets, context.ledger)
}

/// Whether a phase that lies in the set at a high listed level does not above the cut-off, or the
/// reverse.
fn differs_at_top(model: &Model, set: &StateSet, above: &[bool]) -> bool {
    let differs = |index: usize| {
        let mut codes = model.level(index).codes.iter().enumerate();
        codes.any(|(position, code)| above[*code as usize] != set.contains(index, position))
    };
    model.cut.is_some() && (model.levels.len() / 2..model.levels.len()).any(differs)
}

/// A probability is joint with ending at all; a mean or a variance is given that it ends.
pub fn at_the_end(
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
    let is_law = arguments.function.name.text() == "P";
    let Some(fates) = duration.fates() else {
        let ending = duration.ending(context.ledger)?;
        let sum = Sum::new(context, arguments, model, &ending);
        return moments(arguments, &|summand, at_most_one| sum.of(summand, at_most_one), is_law)
            .map(Value::from);
    };
    let endings = by_fate(arguments, |arguments, served| {
        let ending = fates.ending(served, context.ledger)?;
        refuse_unknown(arguments, model, &ending.listed, fates.hides_phase())?;
        Ok(ending)
    })?;
    let sum = |power: u8| -> Result<Num> {
        let parts = by_fate(arguments, |arguments, served| {
            let sum = Sum::new(context, arguments, model, &endings[usize::from(served)]);
            power_sum(arguments, &|summand, at_most_one| sum.of(summand, at_most_one), power)
        })?;
        Ok(parts.iter().sum())
    };
    from_power_sums(arguments, &sum, is_law).map(Value::from)
}

/// Refuses a query that reads the level, through definitions too, or a phase that is not known.
fn refuse_unknown(
    arguments: &Arguments,
    model: &Model,
    law: &Distribution,
    hides_phase: Option<&str>,
) -> Result<()> {
    const UNKNOWN: &str = "the level";
    let read = |scope: Scope| {
        let applies = arguments.option("|").map_or(Ok(true), |given| scope.holds(given))?;
        if applies { scope.evaluate(arguments.expr(0)) } else { Ok(Value::Truth(false)) }
    };
    for (index, level) in law.offsets.windows(2).enumerate() {
        let masses = &law.head[level[0]..level[1]];
        for (code, _) in
            model.level(index).codes.iter().zip(masses).filter(|(_, mass)| !mass.is_zero())
        {
            if let Some(reason) = hides_phase {
                return match read(arguments.scope.without_state()) {
                    Err(error) if error.kind == Kind::NeedsState => {
                        Err(phase_not_followed(reason).at(arguments.expr(0).span))
                    }
                    other => other.map(drop),
                };
            }
            let reads =
                |level: Value| read(arguments.scope.in_state(&model.space.state(level, *code)));
            // Any use of this value fails; a failure that a number also meets is the user's own.
            if matches!(
                reads(Value::Hosted(UNKNOWN, Rc::new(()))),
                Err(_) | Ok(Value::Hosted(UNKNOWN, _))
            ) {
                reads(Num::from(model.number(index)).into())?;
                return Err(level_not_followed().at(arguments.expr(0).span));
            }
        }
    }
    Ok(())
}
