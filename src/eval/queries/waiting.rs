//! `waiting_time` and `response_time`.

use super::held::Held;
use super::states::state_set;
use crate::base::{Doubt, Result};
use crate::eval::engine::{Context, Query, query};
use crate::expr::{Arguments, Value};
use crate::model::unsettled;
use crate::solve::Customer;
use std::rc::Rc;

const OPTIONS: &[&str] = &["servers", "ready", "virtual"];

pub const QUERIES: &[Query] = &[
    query(
        "waiting_time",
        "waiting_time(servers: c, ready: condition, virtual: true)",
        0,
        OPTIONS,
        |context, arguments| customer_time(context, arguments, false),
    ),
    query(
        "response_time",
        "response_time(servers: c, ready: condition, virtual: true)",
        0,
        OPTIONS,
        |context, arguments| customer_time(context, arguments, true),
    ),
];

fn customer_time(context: &Context, arguments: &Arguments, until_leaving: bool) -> Result<Value> {
    let at_least_one = |value: &Value| {
        value
            .count()
            .ok()
            .filter(|count| *count > 0)
            .ok_or_else(|| value.mismatch("a whole number that is 1 or more"))
    };
    let servers = arguments.read_option("servers", at_least_one)?;
    let is_virtual = arguments.read_option("virtual", Value::truth)?.unwrap_or(false);
    context.solve(arguments.scope, |solver| {
        let ready = arguments
            .option("ready")
            .map(|ready| state_set(arguments, &solver.model, ready))
            .transpose()?;
        let customer = Customer { until_leaving, servers, ready, is_virtual };
        let held = Held::new(solver, &solver.model, |ledger| {
            if solver.model.cut.is_some() {
                // Below the number of servers nobody waits, at either of two cut-offs.
                if servers.is_some_and(|servers| servers + 2 > solver.model.levels.len()) {
                    return Err(unsettled());
                }
                ledger.doubt(Doubt::Cut);
            }
            let (time, warning) = solver.customer_time(&customer, ledger)?;
            warning
                .into_iter()
                .for_each(|warning| context.warn(warning.at(arguments.function.span)));
            Ok(Rc::new(time))
        });
        held.map(Held::value)
    })
}
