//! The built-ins for times that are not phase-type, and for sums and mixtures of times.

use super::arguments::Arguments;
use super::functions::{Function, ONE, function};
use super::phase_type::{each_entry, positive};
use super::value::Value;
use crate::base::error::{Error, Result};
use crate::number::Num;
use crate::process::{Fitted, PhaseType, Time};
use std::cmp::Ordering;
use std::rc::Rc;

pub const FUNCTIONS: &[Function] = &[
    function("deterministic", "deterministic(d)", ONE, |a| {
        Ok(Time::Fixed(a.read(0, Value::non_negative)?).into())
    }),
    function("uniform", "uniform(a, b)", (2, 2), uniform),
    function("gamma", "gamma(shape, rate)", (2, 2), |a| {
        Ok(Time::Gamma { shape: a.read(0, positive)?, rate: a.read(1, positive)? }.into())
    }),
    function("lognormal", "lognormal(mu, sigma)", (2, 2), |a| {
        Ok(Time::Fitted(Fitted::Lognormal { mu: a.number(0)?, sigma: a.read(1, positive)? }).into())
    }),
    function("weibull", "weibull(shape, scale)", (2, 2), |a| {
        Ok(Time::Fitted(Fitted::Weibull {
            shape: a.read(0, positive)?,
            scale: a.read(1, positive)?,
        })
        .into())
    }),
    function("pareto", "pareto(shape, least)", (2, 2), |a| {
        Ok(Time::Fitted(Fitted::Pareto {
            shape: a.read(0, positive)?,
            least: a.read(1, positive)?,
        })
        .into())
    }),
    function("mixture", "mixture([p, q], T1, T2)", (2, usize::MAX), mixture),
];

impl From<Time> for Value {
    fn from(time: Time) -> Value {
        match time {
            Time::Phases(time) => Value::Hosted("a duration", time),
            general => Value::Hosted("a general time", Rc::new(general)),
        }
    }
}

impl Value {
    /// A time that is given by its law, and not by a model.
    pub fn time(&self) -> Result<Time> {
        match self {
            Value::Hosted(_, any) => {
                match (any.clone().downcast::<PhaseType>(), any.downcast_ref::<Time>()) {
                    (Ok(time), _) => Ok(Time::Phases(time)),
                    (_, Some(time)) => Ok(time.clone()),
                    _ => Err(Error::new("this needs a time that is given by its law").help(
                        "write one such as `erlang(2, 3)` or `deterministic(1)`; for a mean, use \
                         `mean(T)`",
                    )),
                }
            }
            Value::Number(number) => Err(Error::new(format!(
                "the bare number {number} could be a time or a rate"
            ))
            .help(format!(
                "write `deterministic({number})` for a fixed time; for a rate, `@ {number}` or \
                 `exponential({number})`"
            ))),
            _ => Err(self
                .mismatch("a time")
                .help("write one such as `erlang(2, 3)` or `deterministic(1)`")),
        }
    }
}

pub(super) fn sum(left: &Value, right: &Value) -> Result<Value> {
    Time::sum(left.time()?, right.time()?).map(Value::from)
}

fn uniform(arguments: &Arguments) -> Result<Value> {
    let least = arguments.read(0, Value::non_negative)?;
    let width = &arguments.number(1)? - &least;
    match width.decided_sign()? {
        Ordering::Less => Err(Error::new("this interval ends before it begins")
            .help("write `uniform(a, b)` with `a <= b`")),
        Ordering::Equal => Ok(Time::Fixed(least).into()),
        Ordering::Greater => {
            Ok(Time::Sum(Rc::new([Time::Fixed(least), Time::Uniform(width)])).into())
        }
    }
}

fn mixture(arguments: &Arguments) -> Result<Value> {
    let chances = arguments.read(0, |value| each_entry(value, Value::probability))?;
    let count = arguments.positional().count() - 1;
    if chances.len() != count || !chances.iter().sum::<Num>().may_be_one() {
        let error =
            Error::new(format!("this is not a law on {count} times")).at(arguments.expr(0).span);
        return Err(error.help("give one chance for each time, with a sum of 1"));
    }
    let times =
        (1..=count).map(|index| arguments.read(index, Value::time)).collect::<Result<Vec<_>>>()?;
    Time::mixture(chances.into_iter().zip(times).filter(|(chance, _)| !chance.is_zero()).collect())
        .map(Value::from)
}
