//! Logarithms to a base, and rounding.

use super::arguments::Arguments;
use super::functions::{Function, ONE, each, floor, function, ln, negate};
use super::operators::{arithmetic, order};
use super::value::Value;
use crate::base::{Limit, Result};
use crate::number::{Num, Rational};
use crate::syntax::ast::Operator;

pub const FUNCTIONS: &[Function] = &[
    function("log", "log(x, base)", (1, 2), |a| match a.given.len() {
        1 => each(a, ln),
        _ => to_base(a, a.number(1)?),
    }),
    function("log2", "log2(x)", ONE, |a| to_base(a, 2_i64.into())),
    function("log10", "log10(x)", ONE, |a| to_base(a, 10_i64.into())),
    function("round", "round(x, places)", (1, 2), round),
];

/// A whole power of the base has an exact logarithm.
fn to_base(arguments: &Arguments, base: Num) -> Result<Value> {
    let unit = ln(&base.clone().into(), arguments.scope)?;
    each(arguments, |x, scope| {
        let logarithm = arithmetic(Operator::Divide, &ln(x, scope)?, &unit, scope)?;
        let (Value::Number(x @ Num::Exact(_)), Value::Number(found), Some(_)) =
            (x, &logarithm, base.rational())
        else {
            return Ok(logarithm);
        };
        let whole = found.to_f64().round() as i64;
        let is_power = whole.unsigned_abs() <= x.height()
            && base.powi(&whole.into(), scope.bits(), true).is_ok_and(|power| power == *x);
        Ok(if is_power { Num::from(whole).into() } else { logarithm })
    })
}

/// A half goes away from zero.
fn round(arguments: &Arguments) -> Result<Value> {
    let places =
        if arguments.given.len() > 1 { arguments.read(1, Value::small_integer)? } else { 0 };
    Limit::NumberSize.admit(places.unsigned_abs())?;
    let [scale, half] = [Rational::power_of_ten(places).into(), Num::ratio(1, 2)].map(Value::from);
    each(arguments, |x, scope| {
        let is_negative = order(
            &arithmetic(Operator::Multiply, x, &scale, scope)?,
            &negate(&Num::ratio(1, 4).into(), scope)?,
        )
        .or_else(|_| order(x, &Num::ZERO.into()))?
        .is_lt();
        let signed = |x: &Value| if is_negative { negate(x, scope) } else { Ok(x.clone()) };
        let size = arithmetic(Operator::Multiply, &signed(x)?, &scale, scope)?;
        signed(&arithmetic(
            Operator::Divide,
            &floor(&arithmetic(Operator::Add, &size, &half, scope)?)?,
            &scale,
            scope,
        )?)
    })
}
