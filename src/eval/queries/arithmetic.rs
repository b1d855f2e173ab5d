//! `exact` and `embedded`: another query, asked in exact arithmetic or of the jump chain.

use crate::base::error::{Error, Result};
use crate::eval::engine::{Context, Query, query};
use crate::expr::{Arguments, Value};
pub const QUERIES: &[Query] = &[
    query("embedded", "embedded(x)", 1, &[], embedded),
    query("exact", "exact(x)", 1, &[], exact),
];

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
