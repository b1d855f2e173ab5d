//! Truncated power series. Computing with one in place of a number differentiates the computation.
//!
//! Guarantee: each coefficient is exact or an enclosure, as the arithmetic of the coefficients is.
//! What was computed from a series stays one, whatever its coefficients, unless it is proven
//! constant.

use super::quotient::Quotient;
use super::{Mag, Num};
use crate::base::{Error, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A small quantity whose powers above `order` are dropped. A later one is the outer one: the
/// coefficients of its series may be series in earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable {
    id: u64,
    pub order: usize,
}

impl Variable {
    pub fn new(order: usize) -> Variable {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Variable { id: NEXT.fetch_add(1, Ordering::Relaxed), order }
    }

    /// The outermost variable among some numbers.
    pub fn among<'a>(numbers: impl IntoIterator<Item = &'a Num>) -> Option<Variable> {
        numbers.into_iter().filter_map(Num::variable).max()
    }

    /// All the variables in some numbers, the outermost first.
    pub fn all_among<'a>(numbers: impl IntoIterator<Item = &'a Num>) -> Vec<Variable> {
        let mut found = std::collections::BTreeSet::new();
        let mut pending = Vec::new();
        for number in numbers {
            pending.push(number);
            while let Some(Num::Jet(jet)) = pending.pop() {
                found.insert(jet.variable);
                pending.extend(jet.terms.iter().filter(|term| term.variable().is_some()));
            }
        }
        found.into_iter().rev().collect()
    }

    /// The series with these coefficients. It varies even if all but the first are zero.
    pub fn series(self, terms: impl IntoIterator<Item = Num>) -> Num {
        self.in_form(terms, None)
    }

    fn in_form(self, terms: impl IntoIterator<Item = Num>, form: Option<Quotient>) -> Num {
        let mut terms: Vec<Num> = terms.into_iter().take(self.order + 1).collect();
        while terms.last().is_some_and(Num::is_zero) {
            terms.pop();
        }
        let is_flat = terms.len() <= 1;
        terms.resize(terms.len().max(2), Num::ZERO);
        if self.order == 0
            || is_flat && form.as_ref().is_some_and(|form| form.is_constant(&terms[0]))
        {
            return terms.swap_remove(0);
        }
        Num::Jet(Arc::new(Jet { variable: self, terms, form }))
    }

    /// `value` plus this variable.
    pub fn near(self, value: Num) -> Num {
        let terms = vec![value, Num::ONE];
        self.in_form(terms.clone(), Some(Quotient::polynomial(terms)))
    }

    /// The form of a sum or a product, if both parts have one.
    fn joint_form(
        self,
        parts: [&Num; 2],
        join: fn(&Quotient, &Quotient) -> Option<Quotient>,
    ) -> Option<Quotient> {
        let [a, b] = parts.map(|part| match part {
            Num::Jet(jet) if jet.variable == self => jet.form.as_ref().map(Some),
            _ => Some(None),
        });
        let constant = |part: &Num| Quotient::polynomial(vec![part.clone()]);
        match (a?, b?) {
            (Some(a), Some(b)) => join(a, b),
            (Some(a), None) => join(a, &constant(parts[1])),
            (None, b) => join(&constant(parts[0]), b?),
        }
    }

    /// The coefficient of a power of this variable, which must be the outermost in `number`.
    pub fn coefficient(self, number: &Num, power: usize) -> Num {
        self.terms(number).get(power).cloned().unwrap_or(Num::ZERO)
    }

    fn terms(self, number: &Num) -> &[Num] {
        match number {
            Num::Jet(jet) if jet.variable == self => &jet.terms,
            _ => std::slice::from_ref(number),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Jet {
    pub variable: Variable,
    /// At least two.
    pub terms: Vec<Num>,
    form: Option<Quotient>,
}

impl PartialEq for Jet {
    fn eq(&self, other: &Jet) -> bool {
        self.variable == other.variable && self.terms == other.terms
    }
}

impl Jet {
    pub fn map(&self, function: impl FnMut(&Num) -> Num) -> Num {
        self.variable.series(self.terms.iter().map(function))
    }

    pub fn neg(&self) -> Num {
        self.variable
            .in_form(self.terms.iter().map(|term| -term), self.form.as_ref().map(Quotient::neg))
    }

    /// As `map`, but also over the coefficients that are zero.
    pub fn map_all(&self, mut function: impl FnMut(&Num) -> Num) -> Num {
        self.variable.series(
            (0..=self.variable.order)
                .map(|power| function(self.terms.get(power).unwrap_or(&Num::ZERO))),
        )
    }

    pub fn outermost_with(&self, other: &Num) -> Variable {
        other.variable().map_or(self.variable, |variable| variable.max(self.variable))
    }

    pub fn add(variable: Variable, a: &Num, b: &Num) -> Num {
        let length = variable.terms(a).len().max(variable.terms(b).len());
        let term = |power| &variable.coefficient(a, power) + &variable.coefficient(b, power);
        variable.in_form((0..length).map(term), variable.joint_form([a, b], Quotient::add))
    }

    pub fn mul(variable: Variable, a: &Num, b: &Num) -> Num {
        let form = variable.joint_form([a, b], Quotient::mul);
        let a = variable.terms(a);
        let b = variable.terms(b);
        let term = |power: usize| {
            (power.saturating_sub(b.len() - 1)..a.len().min(power + 1))
                .map(|k| &a[k] * &b[power - k])
                .sum()
        };
        variable.in_form((0..a.len() + b.len() - 1).map(term), form)
    }

    /// The series whose first term is `first`, and whose term `n` is `next(n, sum)`, where `sum`
    /// runs over `weight(k) * terms[k] * result[n - k]` for `k` from 1.
    fn recurrence(
        &self,
        first: Num,
        weight: impl Fn(usize, usize) -> Num,
        next: impl Fn(usize, Num) -> Num,
    ) -> Num {
        let mut result = vec![first];
        for n in 1..=self.variable.order {
            let sum = (1..self.terms.len().min(n + 1))
                .map(|k| &(&weight(k, n) * &self.terms[k]) * &result[n - k])
                .sum();
            result.push(next(n, sum));
        }
        self.variable.series(result)
    }

    pub fn recip(&self) -> Result<Num> {
        let first = self.terms[0].recip()?;
        let series = self.recurrence(first.clone(), |_, _| Num::ONE, |_, sum| -&(&sum * &first));
        Ok(self.variable.in_form(
            self.variable.terms(&series).to_vec(),
            self.form.as_ref().map(Quotient::recip),
        ))
    }

    /// From `y' = x' y`.
    pub fn exp(&self, bits: u32) -> Result<Num> {
        Ok(self.recurrence(
            self.terms[0].exp(bits)?,
            |k, n| Num::ratio(k as i64, n as i64),
            |_, sum| sum,
        ))
    }

    /// From `x y' = x'`.
    pub fn ln(&self, bits: u32) -> Result<Num> {
        let inverse = self.terms[0].recip()?;
        let next =
            |n: usize, sum: Num| &(self.terms.get(n).unwrap_or(&Num::ZERO) - &sum) * &inverse;
        Ok(self.recurrence(
            self.terms[0].ln(bits)?,
            |k, n| Num::ratio((n - k) as i64, n as i64),
            next,
        ))
    }

    /// From `2 x y' = x' y`.
    pub fn sqrt(&self, bits: u32) -> Result<Num> {
        let inverse = self.terms[0].recip()?;
        Ok(self.recurrence(
            self.terms[0].sqrt(bits)?,
            |k, n| Num::ratio(3 * k as i64 - 2 * n as i64, 2 * n as i64),
            |_, sum| &sum * &inverse,
        ))
    }
}

impl Num {
    /// Whether every term that is kept is an exact zero. Those dropped need not be.
    pub fn is_flat_zero(&self) -> bool {
        if let Num::Jet(jet) = self {
            jet.terms.iter().all(Num::is_flat_zero)
        } else {
            self.is_zero()
        }
    }

    /// False only if the value, or a derivative of it, is proven not to be 0.
    pub fn may_be_flat_zero(&self) -> bool {
        match self {
            Num::Jet(jet) => jet.terms.iter().all(Num::may_be_flat_zero),
            _ => self.may_equal(&Num::ZERO),
        }
    }

    /// The value with every variable at 0.
    pub fn constant(&self) -> Num {
        if let Num::Jet(jet) = self { jet.terms[0].constant() } else { self.clone() }
    }

    /// The series without its constant term.
    pub fn variation(&self) -> Num {
        let Num::Jet(jet) = self else { return Num::ZERO };
        jet.variable
            .series([jet.terms[0].variation()].into_iter().chain(jet.terms[1..].iter().cloned()))
    }

    /// Adds `extra` to the radius of every term, in its own variables and in these.
    pub fn widened_in(&self, variables: &[Variable], extra: Mag, bits: u32) -> Num {
        let Some(outer) = variables.iter().copied().chain(self.variable()).max() else {
            return self.widened(extra, bits);
        };
        let inner: Vec<Variable> =
            variables.iter().copied().filter(|variable| *variable < outer).collect();
        outer.series(
            (0..=outer.order)
                .map(|power| outer.coefficient(self, power).widened_in(&inner, extra, bits)),
        )
    }

    /// A series that is exactly 0 now has a sign that depends on the direction of the change.
    pub fn refuse_kink(&self) -> Result<()> {
        if self.variable().is_some() && self.sign().is_some_and(std::cmp::Ordering::is_eq) {
            return Err(Error::new(
                "there is no derivative here: at this very value of the parameter, the model or \
                 the query changes form",
            )
            .help(
                "move the parameter off the tie, the zero rate or the whole number; a count such \
                 as the number of servers has no derivative",
            ));
        }
        Ok(())
    }
}
