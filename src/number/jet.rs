//! Truncated power series. Computing with one in place of a number differentiates the computation.
//!
//! Guarantee: each coefficient is exact or an enclosure, as the arithmetic of the coefficients is.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Matrix, Num};
use crate::base::{Result, checkpoint};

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
        let (mut found, mut pending) = (std::collections::BTreeSet::new(), Vec::new());
        for number in numbers {
            pending.push(number);
            while let Some(Num::Jet(jet)) = pending.pop() {
                found.insert(jet.variable);
                pending.extend(jet.terms.iter().filter(|term| term.variable().is_some()));
            }
        }
        found.into_iter().rev().collect()
    }

    /// The series with these coefficients; a plain number if only the first is nonzero.
    pub fn series(self, terms: impl IntoIterator<Item = Num>) -> Num {
        let mut terms: Vec<Num> = terms.into_iter().take(self.order + 1).collect();
        while terms.last().is_some_and(Num::is_zero) {
            terms.pop();
        }
        if terms.len() > 1 {
            Num::Jet(Arc::new(Jet { variable: self, terms, is_line: false }))
        } else {
            terms.pop().unwrap_or(Num::ZERO)
        }
    }

    /// `value` plus this variable.
    pub fn near(self, value: Num) -> Num {
        self.series([value, Num::ONE]).on_line(true)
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

    pub fn matrix_coefficient(self, matrix: &Matrix, power: usize) -> Matrix {
        matrix.map(|entry| self.coefficient(entry, power))
    }

    pub fn matrix_series(self, terms: &[Matrix]) -> Matrix {
        Matrix::from_fn(terms[0].rows(), terms[0].cols(), |row, col| {
            self.series(terms.iter().map(|term| term[(row, col)].clone()))
        })
    }

    /// Solves `A(x) = given` order by order. `solve` inverts the constant term of `A`, and
    /// `higher[j - 1]` with `apply` gives its term of order `j`.
    pub fn solve<A>(
        self,
        given: &Matrix,
        higher: &[A],
        apply: impl Fn(&A, &Matrix) -> Matrix,
        solve: impl Fn(&Matrix) -> Result<Matrix>,
    ) -> Result<Matrix> {
        let mut terms: Vec<Matrix> = Vec::new();
        for power in 0..=self.order {
            checkpoint()?;
            let known = higher.iter().zip(terms.iter().rev());
            terms.push(solve(
                &known.fold(self.matrix_coefficient(given, power), |rest, (term, x)| &rest - &apply(term, x)),
            )?);
        }
        Ok(self.matrix_series(&terms))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Jet {
    pub variable: Variable,
    /// At least two. The last is an exact zero only after `still_varying`.
    pub terms: Vec<Num>,
    /// Whether it is known to be of degree 1, with no term dropped.
    is_line: bool,
}

impl Jet {
    pub fn map(&self, function: impl FnMut(&Num) -> Num) -> Num {
        self.variable.series(self.terms.iter().map(function)).on_line(self.is_line)
    }

    /// As `map`, but also over the coefficients that are zero.
    pub fn map_all(&self, mut function: impl FnMut(&Num) -> Num) -> Num {
        self.variable
            .series((0..=self.variable.order).map(|power| function(self.terms.get(power).unwrap_or(&Num::ZERO))))
    }

    pub fn outermost_with(&self, other: &Num) -> Variable {
        other.variable().map_or(self.variable, |variable| variable.max(self.variable))
    }

    pub fn add(variable: Variable, a: &Num, b: &Num) -> Num {
        let length = variable.terms(a).len().max(variable.terms(b).len());
        let term = |power| &variable.coefficient(a, power) + &variable.coefficient(b, power);
        variable.series((0..length).map(term)).on_line(a.is_line() && b.is_line())
    }

    pub fn mul(variable: Variable, a: &Num, b: &Num) -> Num {
        let is_line = a.is_line() && b.is_line() && a.variable().and(b.variable()).is_none();
        let (a, b) = (variable.terms(a), variable.terms(b));
        let term = |power: usize| {
            (power.saturating_sub(b.len() - 1)..a.len().min(power + 1)).map(|k| &a[k] * &b[power - k]).sum()
        };
        variable.series((0..a.len() + b.len() - 1).map(term)).on_line(is_line)
    }

    /// The series whose first term is `first`, and whose term `n` is `next(n, sum)`, where `sum`
    /// runs over `weight(k) * terms[k] * result[n - k]` for `k` from 1.
    fn recurrence(&self, first: Num, weight: impl Fn(usize, usize) -> Num, next: impl Fn(usize, Num) -> Num) -> Num {
        let mut result = vec![first];
        for n in 1..=self.variable.order {
            let sum =
                (1..self.terms.len().min(n + 1)).map(|k| &(&weight(k, n) * &self.terms[k]) * &result[n - k]).sum();
            result.push(next(n, sum));
        }
        self.variable.series(result)
    }

    pub fn recip(&self) -> Result<Num> {
        let first = self.terms[0].recip()?;
        Ok(self.recurrence(first.clone(), |_, _| Num::ONE, |_, sum| -&(&sum * &first)))
    }

    /// From `y' = x' y`.
    pub fn exp(&self, bits: u32) -> Result<Num> {
        Ok(self.recurrence(self.terms[0].exp(bits)?, |k, n| Num::ratio(k as i64, n as i64), |_, sum| sum))
    }

    /// From `x y' = x'`.
    pub fn ln(&self, bits: u32) -> Result<Num> {
        let inverse = self.terms[0].recip()?;
        let next = |n: usize, sum: Num| &(self.terms.get(n).unwrap_or(&Num::ZERO) - &sum) * &inverse;
        Ok(self.recurrence(self.terms[0].ln(bits)?, |k, n| Num::ratio((n - k) as i64, n as i64), next))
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
    #[inline]
    pub fn is_line(&self) -> bool {
        !matches!(self, Num::Jet(jet) if !jet.is_line)
    }

    fn on_line(mut self, is_line: bool) -> Num {
        if let (true, Num::Jet(jet)) = (is_line, &mut self) {
            Arc::make_mut(jet).is_line = true;
        }
        self
    }

    /// Keeps a result a series though its slope is zero, as that of `a^2` is at 0. As a plain
    /// number it would pass for a constant, and a tie in it would go unseen.
    #[inline]
    pub fn still_varying(self, variable: Option<Variable>) -> Num {
        match variable.filter(|variable| self.variable() < Some(*variable)) {
            Some(variable) => Num::Jet(Arc::new(Jet { variable, terms: vec![self, Num::ZERO], is_line: false })),
            None => self,
        }
    }

    /// Series that agree in the terms kept may still part in those dropped.
    #[inline]
    pub fn refuse_tie(&self, other: &Num) -> Result<()> {
        if self.is_line() && other.is_line() {
            return Ok(());
        }
        (self - other).still_varying(self.variable().max(other.variable())).refuse_kink()
    }

    /// The value with every variable at 0.
    pub fn constant(&self) -> Num {
        if let Num::Jet(jet) = self { jet.terms[0].constant() } else { self.clone() }
    }

    /// The series without its constant term.
    pub fn variation(&self) -> Num {
        let Num::Jet(jet) = self else { return Num::ZERO };
        jet.variable.series([jet.terms[0].variation()].into_iter().chain(jet.terms[1..].iter().cloned()))
    }

    /// Adds `extra` to the radius of every term in these variables, the outermost first.
    pub fn widened_in(&self, variables: &[Variable], extra: super::Mag, bits: u32) -> Num {
        let Some((outer, inner)) = variables.split_first() else { return self.widened(extra, bits) };
        outer.series((0..=outer.order).map(|power| outer.coefficient(self, power).widened_in(inner, extra, bits)))
    }

    /// A series that is exactly 0 now has a sign that depends on the direction of the change.
    pub(super) fn refuse_kink(&self) -> Result<()> {
        if self.variable().is_some() && self.sign().is_some_and(std::cmp::Ordering::is_eq) {
            return Err(crate::base::Error::new("there is no derivative here: at this very value of the parameter, the model or the query changes form")
                .help("move the parameter off the tie, the zero rate or the whole number; a count such as the number of servers has no derivative"));
        }
        Ok(())
    }
}
