//! `minimize`: the parameter values at which a query is least.
//!
//! Guarantee: none. The result carries a doubt.

use crate::base::interrupt::announce;
use crate::base::{Doubt, Error, Kind, Locate, Result};
use crate::eval::engine::{
    Context, Domain, Point, Query, Shortfall, combinations, refuse_repeats, refuse_series,
};
use crate::expr::functions::Builtin;
use crate::expr::{Arguments, Scope, Value};
use crate::number::search::Trial;
use crate::number::{Mag, Matrix, Num, search};
use crate::syntax::Name;
use crate::syntax::ast::{Expr, ExprKind, Relation};
use std::cell::RefCell;

const USAGE: &str = "minimize(E[n], a in 1..5, b in 1..5, given: a + b <= 6)";
pub const QUERIES: &[Query] = &[Builtin {
    name: "minimize",
    usage: USAGE,
    arity: (2, usize::MAX),
    options: &["given"],
    run: minimize,
}];

/// The search works in doubles, so it places a point no finer than this share of its range.
const RESOLUTION: f64 = 1e-13;

/// A point at an end of its range is taken to be there if it is placed within this share.
const AT_END: f64 = 1e-4;

/// A point, and the query's value there.
type Least = (Vec<(Name, Num)>, Num);

struct Problem<'a> {
    context: &'a Context<'a>,
    arguments: &'a Arguments<'a>,
    real: Vec<(Name, Num, Num)>,
    /// Why the first point without a value had none.
    gap: RefCell<Option<Error>>,
}

/// Adds how far each comparison is from failing. False if another kind of condition fails.
fn margins(condition: &Expr, scope: Scope, found: &mut Vec<(Num, bool)>) -> Result<bool> {
    match &condition.kind {
        ExprKind::And(pair) => {
            Ok(margins(&pair[0], scope, found)? && margins(&pair[1], scope, found)?)
        }
        ExprKind::Compare(first, rest)
            if rest.iter().all(|(relation, _)| *relation != Relation::Unequal) =>
        {
            let number = |expr: &Expr| scope.evaluate(expr)?.number().at(expr.span);
            let mut left = number(first)?;
            for (relation, right) in rest {
                let right = number(right)?;
                let is_least = matches!(relation, Relation::Greater | Relation::AtLeast);
                found.push((
                    if is_least { &right - &left } else { &left - &right },
                    *relation == Relation::Equal,
                ));
                left = right;
            }
            Ok(true)
        }
        _ => scope.holds(condition),
    }
}

impl Problem<'_> {
    fn place(&self, listed: &Point, shares: &[f64]) -> Vec<(Name, Num)> {
        let bits = self.arguments.scope.bits();
        let value = |(first, last): (&Num, &Num), share: f64| {
            first + &(&(last - first) * &Num::from_f64(share, bits).nearby(53))
        };
        let real = self
            .real
            .iter()
            .zip(shares)
            .map(|((name, first, last), share)| (*name, value((first, last), *share)));
        listed.iter().cloned().chain(real).collect()
    }

    fn trial(&self, point: &Point) -> Result<Option<Trial>> {
        announce("searching for the minimum");
        let subject = self.arguments.expr(0);
        let given = self.arguments.option("given");
        let attempt = |scope: Scope| {
            let mut constraints = Vec::new();
            let is_allowed = |given| {
                if self.real.is_empty() {
                    scope.holds(given)
                } else {
                    margins(given, scope, &mut constraints)
                }
            };
            let value = if given.map_or(Ok(true), is_allowed)? {
                scope.evaluate(subject)?
            } else {
                Value::Infinite
            };
            if matches!(value, Value::Infinite) {
                return Ok((None, Shortfall::None));
            }
            let value = value.number().at(subject.span)?;
            let is_enough = value.accuracy() >= 70 || value.rad() < Mag::pow2(-70);
            Ok((
                Some(Trial { value, constraints }),
                if is_enough { Shortfall::None } else { Shortfall::Bits(32) },
            ))
        };
        match self.context.probe(self.arguments.scope, point, 10, attempt) {
            Ok(Some(trial)) => refuse_series(trial.value.clone()).map(|_| Some(trial)),
            Err(error)
                if !matches!(error.kind, Kind::Limit | Kind::Interrupted | Kind::Overdue) =>
            {
                self.gap.borrow_mut().get_or_insert(error);
                Ok(None)
            }
            other => other,
        }
    }

    /// Whether the query is proven above `least` at this distance on both sides, as far as it has
    /// values.
    fn rises_beside(
        &self,
        listed: &Point,
        shares: &[f64],
        axis: usize,
        distance: f64,
        least: &Num,
    ) -> Result<bool> {
        for side in [-distance, distance] {
            let mut beside = shares.to_vec();
            beside[axis] = (shares[axis] + side).clamp(0.0, 1.0);
            let is_apart = (beside[axis] - shares[axis]).abs() >= RESOLUTION;
            if is_apart
                && self
                    .trial(&self.place(listed, &beside))?
                    .is_some_and(|it| !(&it.value - least).is_positive())
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The best real values beside these listed ones, and the query's value there.
    fn best(&self, listed: &Point) -> Result<Option<Least>> {
        if self.real.is_empty() {
            return Ok(self.trial(listed)?.map(|trial| (listed.into(), trial.value)));
        }
        let Some([best, other]) =
            search::minimize(self.real.len(), &|shares| self.trial(&self.place(listed, shares)))?
        else {
            return Ok(None);
        };
        let bits = self.arguments.scope.bits();
        let mut point = self.place(listed, &best.point);
        let mut error = (&best.trial.value - &other.trial.value).size().shifted(2);
        for (axis, (_, first, last)) in self.real.iter().enumerate() {
            let share = best.point[axis];
            let value = &mut point[listed.len() + axis].1;
            let mut spread = 4.0 * (share - other.point[axis]).abs() + RESOLUTION;
            // Where the values are too flat for doubles, two searches can stop at one wrong point.
            while spread < 1.0
                && self.arguments.option("given").is_none()
                && !self.rises_beside(listed, &best.point, axis, spread, &best.trial.value)?
            {
                spread *= 4.0;
            }
            *value = match share {
                ..RESOLUTION if spread < AT_END => first.clone(),
                _ if share > 1.0 - RESOLUTION && spread < AT_END => last.clone(),
                _ => value.widened((last - first).size() * Mag::new(spread), bits),
            };
            for share in [share - RESOLUTION, share + RESOLUTION] {
                let mut beside = best.point.clone();
                beside[axis] = share.clamp(0.0, 1.0);
                let Some(beside) = self.trial(&self.place(listed, &beside))? else {
                    let name = self.real[axis].0;
                    return Err(Error::new(format!(
                        "there is no minimum: the values fall until they end, at {name} = {value}"
                    ))
                    .help("bound the search with a comparison in `given:`, or narrow the range"));
                };
                error = error + (&beside.value - &best.trial.value).size();
            }
        }
        Ok(Some((point, best.trial.value.widened(error, bits))))
    }
}

fn minimize(context: &Context, arguments: &Arguments) -> Result<Value> {
    let ranges = (1..arguments.positional().count())
        .map(|index| arguments.range(index, USAGE))
        .collect::<Result<Vec<_>>>()?;
    refuse_repeats(ranges.iter().copied())?;
    let mut problem = Problem { context, arguments, real: Vec::new(), gap: RefCell::default() };
    let mut listed = Vec::new();
    for range in &ranges {
        match Domain::new(range, true, arguments.scope)? {
            Domain::Real(first, last) => {
                problem.real.push((range.word.name, refuse_series(first)?, refuse_series(last)?))
            }
            Domain::Listed(values) => listed.push((range.word.name, values)),
        }
    }
    let mut least: Option<Least> = None;
    for choice in combinations(&listed)? {
        let is_better = |(_, value): &(_, Num)| {
            least.as_ref().is_none_or(|(_, least)| (value - least).is_negative())
        };
        least = problem.best(&choice)?.filter(is_better).or(least);
    }
    let Some((point, value)) = least else {
        let cure =
            "widen the ranges or relax `given:`; a parameter that counts something needs `step 1`";
        return Err(match problem.gap.take().filter(|gap| gap.kind != Kind::Unstable) {
            Some(gap) => gap.note("no point tried has a value and meets the constraints"),
            None => Error::new("no point tried is stable and meets the constraints").help(cure),
        });
    };
    context.ledger.doubt(Doubt::Search);
    let in_order =
        ranges.iter().filter_map(|range| point.iter().find(|(name, _)| *name == range.word.name));
    let (labels, values): (Vec<String>, Vec<Num>) = in_order
        .map(|(name, value)| (name.to_string(), value.clone()))
        .chain([("minimum".into(), value)])
        .unzip();
    Ok(Value::labelled(Matrix::row_of(values), None, Some(labels.into())))
}
