//! `exact`, `embedded` and `ans`: another query, asked in exact arithmetic, of the jump chain, or
//! before.

use crate::base::error::{Error, Result};
use crate::eval::engine::{Context, Named, Query, query};
use crate::expr::{Arguments, Scope, Value};
pub const QUERIES: &[Query] = &[
    query("embedded", "embedded(x)", 1, &[], embedded),
    query("exact", "exact(x)", 1, &[], exact),
];

pub const VALUES: &[Named] = &[("ans", latest)];

fn latest(context: &Context, scope: Scope) -> Result<Value> {
    let Some(latest) = &context.definitions.latest else {
        return Err(Error::new("`ans` has no value: the last query gave no number or matrix")
            .help("ask a query first"));
    };
    if !scope.world.settings.is_empty() || scope.world.embedded {
        return Err(Error::new("`ans` is a finished value, which no parameter changes")
            .help("name the query with `let`, and use that name"));
    }
    let matrix = latest.read(context.ledger).clone();
    Ok(if matrix.shape() == (1, 1) { matrix.sum().into() } else { matrix.into() })
}

fn embedded(_: &Context, arguments: &Arguments) -> Result<Value> {
    let mut world = arguments.scope.world.with([]);
    world.embedded = true;
    arguments.scope.in_world(&world).evaluate(arguments.expr(0))
}

fn exact(_: &Context, arguments: &Arguments) -> Result<Value> {
    let mut world = arguments.scope.world.with([]);
    world.precision.insist_exact = true;
    let value = arguments.scope.in_world(&world).evaluate(arguments.expr(0))?;
    if value.is_exact() {
        return Ok(value);
    }
    Err(Error::new("no exact form of this was found")
        .note(
            "exact answers need rational rates and a G of short fractions or of degree 12 at \
             most; they do not survive `exp`, `ln` or a mix of unrelated roots",
        )
        .help("drop `exact(...)` to get proven digits"))
}
