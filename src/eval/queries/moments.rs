//! A probability, a mean or a variance, from sums under any distribution.

use super::sums::Summand;
use crate::base::error::{Error, Locate, Result};
use crate::expr::operators::arithmetic;
use crate::expr::{Arguments, State, Value};
use crate::number::Num;
use crate::syntax::ast::Operator;
/// The measure that `arguments` names, under a distribution that is normalised if `is_law`.
pub fn moments(
    arguments: &Arguments,
    sum: &dyn Fn(Summand, bool) -> Result<Num>,
    is_law: bool,
) -> Result<Num> {
    let subject = arguments.expr(0);
    let given = arguments.option("|");
    let kind = arguments.function.name.text();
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
            if power == 1 {
                Ok(value)
            } else {
                arithmetic(Operator::Multiply, &value, &value, scope)
            }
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
