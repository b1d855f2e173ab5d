//! Evaluating at chosen values of some names: what sweeps and design questions share.

use super::{Context, Shortfall};
use crate::base::{Error, Limit, Locate, Result};
use crate::expr::{Range, Scope, Value};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::Binding;

pub type Point = [(Name, Num)];

/// The values over which a name runs.
pub enum Domain {
    /// All real numbers between two ends.
    Real(Num, Num),
    Listed(Vec<Num>),
}

impl Domain {
    /// With `real` set, a range that has no `step` is all numbers between its ends.
    pub fn new(binding: &Binding, real: bool, scope: Scope) -> Result<Domain> {
        let definitions = scope.world.definitions;
        let word = binding.word;
        if definitions.state_variables.contains(&word.name)
            || definitions.phase_values.contains(&word.name)
        {
            let error =
                Error::new(format!("`{}` belongs to the model's states", word.name)).at(word.span);
            return Err(error.help("choose a new name, as in `table k in 0..5: P[n == k]`"));
        }
        if definitions.get(word.name, false).is_some() && !definitions.is_param(word.name) {
            return Err(definitions.not_a_param(word));
        }
        let read = |value: Value| match &value {
            Value::Range(range) => match &**range {
                Range { first, last, step: None } if real => Ok(first
                    .compare(last)?
                    .is_lt()
                    .then(|| Domain::Real(first.clone(), last.clone()))),
                _ => {
                    Limit::Points.admit(range.count()?.to_u64().unwrap_or(u64::MAX))?;
                    Ok(Some(Domain::Listed(range.values()?.collect())))
                }
            },
            _ => Ok(Some(Domain::Listed(
                value.items()?.iter().map(Value::number).collect::<Result<_>>()?,
            ))),
        };
        let domain = read(scope.evaluate(&binding.value)?).at(binding.value.span)?;
        domain
            .filter(|domain| !matches!(domain, Domain::Listed(values) if values.is_empty()))
            .ok_or_else(|| {
                Error::new("there is nothing to run over in this range")
                    .at(binding.value.span)
                    .help("a range `a..b` needs `a < b`")
            })
    }
}

/// Every choice of one value for each name; the last name changes fastest.
pub fn combinations(axes: &[(Name, Vec<Num>)]) -> Result<Vec<Vec<(Name, Num)>>> {
    Limit::Points.admit(
        axes.iter().fold(1_usize, |count, (_, values)| count.saturating_mul(values.len())),
    )?;
    Ok(axes.iter().fold(vec![Vec::new()], |points, (name, values)| {
        let extended = |point: &Vec<_>| {
            values
                .iter()
                .map(|value| [&point[..], &[(*name, value.clone())]].concat())
                .collect::<Vec<_>>()
        };
        points.iter().flat_map(extended).collect()
    }))
}

pub fn refuse_repeats<'a>(bindings: impl Iterator<Item = &'a Binding>) -> Result<()> {
    let mut names = Vec::new();
    for Binding { word, .. } in bindings {
        if names.contains(&word.name) {
            return Err(Error::new(format!("`{}` has two ranges", word.name))
                .at(word.span)
                .help("give it one"));
        }
        names.push(word.name);
    }
    Ok(())
}

/// Runs `work` with each parameter of the point set, and each other name bound.
pub fn at_point<T>(scope: Scope, point: &Point, work: &dyn Fn(Scope) -> Result<T>) -> Result<T> {
    let Some(((name, value), rest)) = point.split_first() else { return work(scope) };
    let value = Value::from(value.clone());
    let world =
        scope.world.with(scope.world.definitions.is_param(*name).then(|| (*name, value.clone())));
    let scope = scope.in_world(&world);
    if world.definitions.is_param(*name) && scope.locals().all(|(local, _)| local != *name) {
        return at_point(scope, rest, work);
    }
    scope.binding(*name, value, |scope| at_point(scope, rest, work))
}

pub fn noting(error: Error, point: &Point) -> Error {
    error.note(format!(
        "at {}",
        point
            .iter()
            .map(|(name, value)| format!("{name} = {value}"))
            .collect::<Vec<_>>()
            .join(", ")
    ))
}

impl Context<'_> {
    /// Evaluates at a point on a ladder of its own, so that one hard point does not slow the
    /// others.
    pub fn probe<T>(
        &self,
        scope: Scope,
        point: &Point,
        digits: usize,
        attempt: impl Fn(Scope) -> Result<(T, Shortfall)>,
    ) -> Result<T> {
        let inner = self.sibling();
        let result = inner.climb(digits, scope.world.precision.fast, |context, fresh| {
            let mut world = fresh.world.like(scope.world);
            world.is_search = true;
            let result = at_point(scope.in_world(&world), point, &attempt);
            self.consulted.set(self.consulted.get() || context.consulted.get());
            result
        });
        self.effort.set(self.effort.get() + inner.effort.get());
        inner.warnings.take().into_iter().for_each(|warning| self.warn(warning));
        result.map(|found| found.open(self.ledger)).map_err(|error| noting(error, point))
    }
}

/// A search takes its steps from plain values, so a derivative would be lost in it.
pub fn refuse_series(number: Num) -> Result<Num> {
    match number.variable() {
        None => Ok(number),
        Some(_) => Err(Error::new("`diff` cannot look through `solve` or `minimize`")
            .help("find the point first, and take the derivatives there with `with`")),
    }
}
