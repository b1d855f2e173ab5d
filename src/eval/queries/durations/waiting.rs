//! `waiting_time` and `response_time`.

use super::held::Held;
use crate::base::{Error, Result};
use crate::eval::engine::{Context, Query, query};
use crate::eval::queries::states::{above_cut, label_index, listed_labels, state_set};
use crate::expr::{Arguments, Value, unknown_name};
use crate::model::{Model, unsettled};
use crate::solve::{Customer, ORDERS, Order, Ready, Roles, customer_time};
use crate::syntax::ast::{Expr, Word};

const OPTIONS: &[&str] = &["servers", "ready", "virtual", "order", "abandon", "arrive", "serve"];

pub const QUERIES: &[Query] = &[
    query(
        "waiting_time",
        "waiting_time(servers: c, order: fcfs, abandon: label, ready: condition, virtual: true)",
        0,
        OPTIONS,
        |context, arguments| customer(context, arguments, false),
    ),
    query(
        "response_time",
        "response_time(servers: c, order: fcfs, abandon: label, arrive: label, serve: label)",
        0,
        OPTIONS,
        |context, arguments| customer(context, arguments, true),
    ),
];

fn order(named: &Expr) -> Result<&'static Order> {
    let names = || ORDERS.iter().map(|order| order.name);
    let cure = format!("the orders are {}", names().collect::<Vec<_>>().join(", "));
    let name = named
        .name()
        .ok_or_else(|| Error::new("expected the name of an order").at(named.span).help(&cure))?;
    let order = ORDERS.iter().find(|order| order.name == name.text());
    order.ok_or_else(|| unknown_name("order", Word { name, span: named.span }, names()).help(cure))
}

fn roles(arguments: &Arguments, model: &Model) -> Result<Roles> {
    let mut named = Vec::new();
    let mut labels = |option: &str| -> Result<Vec<u16>> {
        let earlier = named.len();
        for label in listed_labels(arguments, option)? {
            let index = label_index(model, label)?;
            if named.contains(&index) {
                return Err(Error::new("this label is named twice").at(label.span).help(
                    "a rule that does two things takes two labels, as in `a, s: n -> n @ p*q`",
                ));
            }
            named.push(index);
        }
        Ok(named[earlier..].to_vec())
    };
    Ok(Roles { arrive: labels("arrive")?, serve: labels("serve")?, abandon: labels("abandon")? })
}

fn customer(context: &Context, arguments: &Arguments, until_leaving: bool) -> Result<Value> {
    let at_least_one = |value: &Value| {
        value
            .count()
            .ok()
            .filter(|count| *count > 0)
            .ok_or_else(|| value.mismatch("a whole number that is 1 or more"))
    };
    let servers = arguments.read_option("servers", at_least_one)?;
    let is_virtual = arguments.read_option("virtual", Value::truth)?.unwrap_or(false);
    let order = arguments.option("order").map_or(Ok(&ORDERS[0]), order)?;
    if arguments.scope.world.embedded {
        return Err(Error::new(
            "a customer's wait is not followed through the jump chain, whose time is discrete",
        )
        .help("drop `embedded(...)`"));
    }
    let mut solver = context.solve_reduced(arguments.scope, |solver| Ok(solver.clone()))?;
    if !solver.model.traits.has_general_clock {
        // Each member of a batch must be seen to arrive.
        solver = context.solve_across_cut(arguments.scope, |solver| Ok(solver.clone()))?;
    }
    let model = &solver.model;

    let ready = |ready: &Expr| {
        Ok(Ready {
            states: state_set(arguments, model, ready)?,
            above_cut: above_cut(arguments, model, ready)?,
        })
    };
    let ready = arguments.option("ready").map(ready).transpose()?;
    let customer = Customer {
        until_leaving,
        servers,
        ready,
        is_virtual,
        order,
        roles: roles(arguments, model)?,
    };
    // Below the number of servers nobody waits, at either of two cut-offs.
    if model.cut.is_some() && servers.is_some_and(|servers| servers + 2 > model.levels.len()) {
        return Err(unsettled());
    }
    let held = Held::new(arguments.scope, &solver, model, |ledger| {
        let (time, warning) = customer_time(&solver, customer, ledger)?;
        warning.into_iter().for_each(|warning| context.warn(warning.at(arguments.function.span)));
        Ok(time)
    });
    held.map(Held::value)
}
