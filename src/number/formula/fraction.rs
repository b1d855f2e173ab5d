//! A quotient of polynomials, as a number that the solvers can use.
//!
//! Guarantee: it is in lowest terms, with a positive leading coefficient below, so equal functions
//! have equal parts. Sums and products cancel early (Knuth, volume 2, section 4.5.1).

use super::gcd::gcd;
use super::poly::{Budget, Poly};
use super::{Fault, Field, Notation};
use crate::base::{Error, Limit, Result};
use crate::number::scalar::{Ball, Element, Num, Rational};
use std::any::Any;
use std::cmp::Ordering;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Formula {
    pub(super) above: Poly,
    pub(super) below: Poly,
    pub field: Arc<Field>,
}

impl Formula {
    pub fn parameter(field: &Arc<Field>, index: usize) -> Num {
        Num::of_element(Formula {
            above: Poly::variable(index),
            below: Poly::constant(1),
            field: field.clone(),
        })
    }

    /// Its value with `point` in place of the parameters. The condition is not looked at.
    pub fn at(&self, point: &[Num]) -> Result<Num> {
        self.above.at(point)?.over(&self.below.at(point)?)
    }

    pub fn present(&self) -> Num {
        self.at(&self.field.point).expect("no divisor is zero at the present values")
    }

    /// From parts with no common factor.
    fn of(&self, above: Poly, below: Poly) -> Num {
        if above.is_zero() || above.is_constant() && below.is_constant() {
            return Rational::from(above.leading())
                .mul(&Rational::from(below.leading()).recip())
                .into();
        }
        let (above, below) =
            if below.leading().is_negative() { (above.neg(), below.neg()) } else { (above, below) };
        Num::of_element(Formula { above, below, field: self.field.clone() })
    }

    fn parameters(&self) -> Vec<usize> {
        let mut parameters = [self.above.variables(), self.below.variables()].concat();
        parameters.sort_unstable();
        parameters.dedup();
        parameters
    }

    /// Whether two numbers are the same function, where both hold. `None` unless one is a finished
    /// formula, and the other is too or is rational.
    pub fn agree(a: &Num, b: &Num) -> Option<Result<bool>> {
        let (own, other) =
            a.element::<Formula>().map(|own| (own, b)).or_else(|| Some((b.element()?, a)))?;
        let (above, below, field) = match other.rational().map(Rational::big) {
            Some(value) => {
                (Poly::constant(value.numer()), Poly::constant(value.denom()), &own.field)
            }
            None => other
                .element::<Formula>()
                .map(|it| (it.above.clone(), it.below.clone(), &it.field))?,
        };
        (own.field.is_finished() && field.is_finished()).then(|| {
            own.field.require_common_point(field)?;
            let budget = &Budget::default();
            let difference =
                own.above.times(&below, budget)?.plus(above.times(&own.below, budget)?.neg());
            Ok(own.field.with_kept(&difference).is_zero())
        })
    }

    /// A finished formula whose sign or digits are asked for is taken at the present values.
    fn note_evaluated(&self) {
        let mut record = self.field.record();
        if record.finished {
            record.evaluated.extend(self.parameters());
        }
    }

    fn tie(&self) {
        self.field.fail(Fault::Tie(self.written(Notation::Plain), self.above.variables()));
    }

    /// After a fault no formula will be shown, so the rest of the work is left to enclosures.
    fn combine(
        &self,
        other: &Num,
        operation: impl FnOnce(&Poly, &Poly) -> Result<(Poly, Poly)>,
    ) -> Option<Num> {
        if self.field.record().fault.is_some() {
            return None;
        }
        let parts = match other.rational().map(Rational::big) {
            Some(value) => {
                operation(&Poly::constant(value.numer()), &Poly::constant(value.denom()))
            }
            None => {
                let other =
                    other.element::<Formula>().filter(|other| self.field.absorb(&other.field))?;
                operation(&other.above, &other.below)
            }
        };
        let admitted = parts.and_then(|(above, below)| {
            let degree = |poly: &Poly| poly.0.keys().flatten().copied().max().unwrap_or(0) as usize;
            Limit::FormulaSize
                .admit((above.terms() + below.terms()).max(degree(&above)).max(degree(&below)))?;
            Ok(self.of(above, below))
        });
        admitted.map_err(|error| self.field.fail(Fault::Stopped(error))).ok()
    }
}

impl Element for Formula {
    fn add(&self, other: &Num) -> Option<Num> {
        let budget = &self.field.budget;
        self.combine(other, |above, below| {
            let common = gcd(&self.below, below, budget)?;
            let mine = self.below.without(&common, budget)?;
            let theirs = below.without(&common, budget)?;
            let sum = self.above.times(&theirs, budget)?.plus(above.times(&mine, budget)?);
            let shared = gcd(&sum, &common, budget)?;
            Ok((
                sum.without(&shared, budget)?,
                mine.times(&below.without(&shared, budget)?, budget)?,
            ))
        })
    }

    fn mul(&self, other: &Num) -> Option<Num> {
        let budget = &self.field.budget;
        let cancel = |a: &Poly, b: &Poly| -> Result<(Poly, Poly)> {
            let common = gcd(a, b, budget)?;
            Ok((a.without(&common, budget)?, b.without(&common, budget)?))
        };
        self.combine(other, |above, below| {
            let (a, d) = cancel(&self.above, below)?;
            let (c, b) = cancel(above, &self.below)?;
            Ok((a.times(&c, budget)?, b.times(&d, budget)?))
        })
    }

    fn neg(&self) -> Num {
        self.of(self.above.neg(), self.below.clone())
    }

    fn recip(&self) -> Result<Num> {
        if self.above.at(&self.field.point)?.is_zero() {
            self.tie();
            return Err(Error::new("division by a formula that is zero at the present values")
                .help("give the parameters other values"));
        }
        Ok(self.of(self.below.clone(), self.above.clone()))
    }

    /// The sign at the present values, which becomes a condition.
    fn sign(&self) -> Option<Ordering> {
        let sign = self.present().sign()?;
        if self.field.is_finished() {
            self.note_evaluated();
            return Some(sign);
        }
        if sign.is_eq() {
            self.tie();
            return None;
        }
        let recorded =
            [&self.above, &self.below].into_iter().try_for_each(|poly| self.field.keep_sign(poly));
        recorded.map_err(|error| self.field.fail(Fault::Stopped(error))).ok().map(|()| sign)
    }

    fn enclosure(&self, bits: u32) -> Ball {
        self.present().ball(bits).into_owned()
    }

    fn height(&self) -> u64 {
        [&self.above, &self.below].iter().map(|poly| (poly.bits() + poly.terms()) as u64).sum()
    }

    /// Each derivation has its own field, so it never reuses a solved model and misses its
    /// conditions.
    fn is_same(&self, other: &dyn Any) -> bool {
        other.downcast_ref::<Formula>().is_some_and(|other| {
            Arc::ptr_eq(&self.field, &other.field)
                && self.above == other.above
                && self.below == other.below
        })
    }

    fn give_way(&self, bits: u32) -> Ball {
        self.field.fail(Fault::Irrational);
        self.note_evaluated();
        self.enclosure(bits)
    }

    fn used_as_divisor(&self) {
        self.field.record().divisors.insert(self.above.clone());
    }

    fn used_as_count(&self) {
        self.field.fail(Fault::Count(self.written(Notation::Plain), self.parameters()));
    }
}
