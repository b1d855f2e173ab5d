//! `solve`: the value of a parameter at which a condition starts to hold.
//!
//! Guarantee: over listed values, the first at which it is proven to hold, with all before proven
//! not to; or, for a dear question about impatient customers, the one before, and the rest assumed.
//! Over a real range, a point at which it starts to hold (`edge`). That it is the first is
//! either proven (`exclusion`) or entered as an assumption.

use samples::Equation;

use crate::base::Assumption;
use crate::base::error::{Error, Kind, Result};
use crate::eval::engine::{Context, Domain, Query, Shortfall, query, refuse_series};
use crate::expr::{Arguments, Scope, Value};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{Expr, ExprKind, Relation};

mod edge;
mod exclusion;
mod samples;
mod search;

const USAGE: &str = "solve(E[n] == 5, lambda in 0..2)";

pub const QUERIES: &[Query] = &[query("solve", USAGE, 2, &[], solve)];

/// These choose among several answers, so they may jump even where they can be enclosed.
const CHOOSING: [&str; 3] = ["solve", "minimize", "eigenvalues"];

/// A wait with abandonment has no unstable values to pass over cheaply. So once the models tried
/// have this many states in all, and more than a few values are left, those are halved.
const PATIENT_EFFORT: usize = 8_000;
const FEW_VALUES: usize = 8;

fn solve(context: &Context, arguments: &Arguments) -> Result<Value> {
    let scope = arguments.scope;
    let condition = arguments.expr(0);
    let range = arguments.range(1, USAGE)?;
    let name = range.word.name;
    let (first, last) = match Domain::new(range, true, scope)? {
        Domain::Listed(values) => {
            return first_listed(context, scope, condition, name, values).map(Value::from);
        }
        Domain::Real(first, last) => (refuse_series(first)?, refuse_series(last)?),
    };
    let (left, (relation, right)) = match &condition.kind {
        ExprKind::Compare(left, rest) if rest.len() == 1 && rest[0].0 != Relation::Unequal => {
            (left, &rest[0])
        }
        _ => {
            return Err(Error::new("over a real range, this must be one equation or inequality")
                .at(condition.span)
                .help(format!("write it as `{USAGE}`, or give the range a `step`")));
        }
    };
    // An infinite side can be compared, though it cannot be subtracted.
    match (*relation != Relation::Equal).then(|| holds_at(context, scope, condition, name, &first))
    {
        Some(Ok(true)) => return Ok(first.into()),
        Some(Err(undecided)) if undecided.kind == Kind::Imprecise => return Err(undecided),
        _ => {}
    }
    let used = context.definitions.used_by(condition);
    let may_jump = used.iter().any(|(name, called)| *called && CHOOSING.contains(&name.text()));
    let takes_intervals =
        !may_jump && !used.iter().any(|(name, called)| *called && name.text() == "quantile");
    let equation = Equation {
        takes_intervals,
        context,
        scope,
        sides: [left, right],
        relation: *relation,
        may_jump,
        name,
        span: &last - &first,
    };
    search::first(&equation, &first).map(Value::from)
}

fn holds_at(
    context: &Context,
    scope: Scope,
    condition: &Expr,
    name: Name,
    value: &Num,
) -> Result<bool> {
    match context.probe(scope, &[(name, value.clone())], 1, |scope| {
        Ok((scope.holds(condition)?, Shortfall::None))
    }) {
        Err(error) if error.kind == Kind::Unstable => Ok(false),
        other => other,
    }
}

fn first_listed(
    context: &Context,
    scope: Scope,
    condition: &Expr,
    name: Name,
    values: Vec<Num>,
) -> Result<Num> {
    let holds = |index: usize| holds_at(context, scope, condition, name, &values[index]);

    let mut may_halve = matches!(&condition.kind, ExprKind::Compare(_, rest)
    if rest.len() == 1 && !matches!(rest[0].0, Relation::Equal | Relation::Unequal));

    let before = context.effort.get();
    for index in 0..values.len() {
        if holds(index)? {
            return Ok(values[index].clone());
        }
        let is_dear =
            context.effort.get() - before > PATIENT_EFFORT && values.len() - index > FEW_VALUES;
        if is_dear
            && context.ledger.assumes(&Assumption::Impatient)
            && std::mem::take(&mut may_halve)
            && let Some(first) = halved(index, values.len() - 1, holds)?
        {
            context.ledger.assume(Assumption::First(name.text()));
            return Ok(values[first].clone());
        }
    }
    Err(Error::new(format!("this holds at none of these values of `{name}`"))
        .help("widen the range, or relax the condition"))
}

/// An index at which a condition holds, just after one at which it fails; `None` if it fails at the
/// last.
fn halved(
    mut fails: usize,
    last: usize,
    holds: impl Fn(usize) -> Result<bool>,
) -> Result<Option<usize>> {
    let mut first = last + 1;
    while first - fails > 1 {
        let middle = fails + (first - fails) / 2;
        *if holds(middle)? { &mut first } else { &mut fails } = middle;
    }
    Ok((first <= last).then_some(first))
}
