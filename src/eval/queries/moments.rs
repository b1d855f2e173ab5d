//! A probability, a mean or a variance, from sums under any distribution.

use super::sums::Summand;
use crate::base::error::Locate;
use crate::base::{Error, Result};
use crate::expr::operators::arithmetic;
use crate::expr::{Arguments, State, Value};
use crate::number::Num;
use crate::syntax::ast::Operator;

type Sums<'a> = &'a dyn Fn(Summand, bool) -> Result<Num>;

/// The measure that `arguments` names, under a distribution that is normalised if `is_law`.
pub fn moments(arguments: &Arguments, sum: Sums, is_law: bool) -> Result<Num> {
    from_power_sums(arguments, &|power| power_sum(arguments, sum, power), is_law)
}

/// The sum of a power of the measure's subject, where its condition holds.
pub fn power_sum(arguments: &Arguments, sum: Sums, power: u8) -> Result<Num> {
    let subject = arguments.expr(0);
    let is_chance = arguments.function.name.text() == "P";
    let summand = |state: &State| {
        let scope = arguments.scope.in_state(state);
        let applies = arguments.option("|").map_or(Ok(true), |given| scope.holds(given))?;
        if !applies || power == 0 {
            return Ok(Value::Truth(applies));
        }
        let value = match scope.evaluate(subject)? {
            value if is_chance => Value::Truth(value.truth().at(subject.span)?),
            varying @ Value::Varying(_) => varying,
            value => value.number().at(subject.span)?.into(),
        };
        if power == 1 { Ok(value) } else { arithmetic(Operator::Multiply, &value, &value, scope) }
    };
    sum(&summand, power == 0 || is_chance)
}

pub fn from_power_sums(
    arguments: &Arguments,
    moment: &dyn Fn(u8) -> Result<Num>,
    is_law: bool,
) -> Result<Num> {
    let mass = if is_law && arguments.option("|").is_none() { Num::ONE } else { moment(0)? };
    if mass.is_zero() {
        let error = Error::new("this conditions on something that has probability 0");
        return Err(error.help("change the condition, or choose a label whose moves do happen"));
    }
    let mean = moment(1)?.over(&mass)?;
    Ok(if arguments.function.name.text() == "Var" {
        &moment(2)?.over(&mass)? - &(&mean * &mean)
    } else {
        mean
    })
}
