//! `diff`: the query is evaluated with the parameter as a power series, so that every equation on
//! the way is differentiated with it.

use crate::base::{Doubt, Error, Locate, Result};
use crate::eval::engine::{Context, Query, query};
use crate::expr::spectra::part;
use crate::expr::{Arguments, Value};
use crate::number::{Complex, Mag, Num, Variable};
use crate::syntax::ast::Word;

pub const QUERIES: &[Query] = &[query("diff", "diff(x, parameter)", 2, &[], diff)];

fn diff(context: &Context, arguments: &Arguments) -> Result<Value> {
    let scope = arguments.scope;
    let subject = arguments.expr(0);
    let named = arguments.expr(1);
    let name = named.name().ok_or_else(|| {
        Error::new("expected the name of a parameter")
            .at(named.span)
            .help("write it as `diff(E[n], lambda)`")
    })?;
    let is_local = scope.locals().any(|(local, _)| local == name);
    if !is_local && !scope.world.definitions.is_param(name) {
        return Err(scope.world.definitions.not_a_param(Word { name, span: named.span }));
    }
    let variable = Variable::new(1);
    let moving = Value::from(variable.near(arguments.number(1)?));
    let mut world = scope.world.with((!is_local).then(|| (name, moving.clone())));
    world.variables.push(variable);
    let value = match is_local {
        true => scope.in_world(&world).binding(name, moving, |scope| scope.evaluate(subject)),
        false => scope.in_world(&world).evaluate(subject),
    }?;
    // A cut-off that is too low for the value itself, which may have a proof, is too low for its
    // slope.
    let mut blur = Mag::ZERO;
    if context.ledger.has_doubt(Doubt::compares_cuts)
        && let Some(plain) =
            context.apart(scope, |_, scope| scope.evaluate(subject))?.proven(context.ledger)
    {
        plain.each_number(&mut |number| blur = blur.max(number.rad()));
    }
    let slope = |number: &Num| variable.coefficient(number, 1).widened(blur, scope.bits());
    match &value {
        Value::Complex(row) => Ok(Value::Complex(
            row.iter()
                .map(|entry| Complex { re: slope(&entry.re), im: slope(&entry.im) })
                .collect(),
        )),
        Value::Truth(_) => Err(value.mismatch("a number or a matrix")),
        _ => part(&value, |entry| Ok(slope(&entry.re))),
    }
    .at(subject.span)
}
