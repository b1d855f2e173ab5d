//! A quotient of polynomials, as a number that the solvers can use.
//!
//! Guarantee: it is in lowest terms, with a positive leading coefficient below. Roots occur only
//! above, in powers below their degree. So equal functions of parameters and one root have equal
//! parts. Sums and products cancel early (Knuth, volume 2, section 4.5.1).

use super::gcd::gcd;
use super::generator::Ratio;
use super::poly::Poly;
use super::{Fault, Field, Notation};
use crate::base::{Error, Limit, Result};
use crate::number::algebraic::Algebraic;
use crate::number::scalar::{Ball, Element, Function, Num, Polynomial, Rational};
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

    /// Exact if it is rational, and otherwise an enclosure.
    pub fn present(&self) -> Num {
        self.value_now(self.field.bits)
    }

    /// Of a polynomial with whole coefficients.
    pub(super) fn constant_term(&self) -> Option<i64> {
        let constant = self.above.0.get(&Vec::new()).map_or(Some(0), rug::Integer::to_i64);
        constant.filter(|_| self.below == Poly::constant(1))
    }

    pub(super) fn has_positive_terms(&self) -> bool {
        self.above.0.values().chain(self.below.0.values()).all(|it| it.is_positive())
    }

    pub fn has_generators(&self) -> bool {
        self.field.has_generators(&self.above) || self.field.has_generators(&self.below)
    }

    /// Makes it a condition that its denominator is not zero. Without generators, the signs that a
    /// solver asks for see to that.
    pub fn require_defined(&self) {
        if !self.field.generators.all().is_empty() {
            self.field.record().divisors.insert(self.below.clone());
        }
    }

    /// Tells that it is positive wherever it is defined and the conditions hold.
    pub fn known_positive(&self) {
        self.require_defined();
        self.field.record().nonzero.insert(self.above.clone());
    }

    /// The last root that occurs in a polynomial to at least `least` or its degree, and its
    /// equation.
    fn root_in(&self, poly: &Poly, least: Option<u32>) -> Option<(usize, Vec<Poly>)> {
        self.field.has_generators(poly).then_some(())?;
        poly.variables().into_iter().rev().find_map(|variable| {
            let equation = self.field.equation(variable)?;
            (poly.degree(variable) >= least.unwrap_or(equation.len() as u32 - 1))
                .then_some((variable, equation))
        })
    }

    /// With each root's power brought below its degree.
    fn reduced(&self, mut above: Poly, mut below: Poly) -> Result<(Poly, Poly)> {
        let (budget, mut is_changed) = (&self.field.budget, false);
        while let Some((variable, equation)) = self.root_in(&above, None) {
            let (power, top) = above.coefficients(variable).pop_last().expect("the root occurs");
            let lead = &equation[equation.len() - 1];
            let excess = power + 1 - equation.len() as u32;
            (above, below) = (above.times(lead, budget)?, below.times(lead, budget)?);
            for (at, coefficient) in equation.iter().enumerate() {
                above = above.plus(
                    top.times(coefficient, budget)?.neg().shifted(variable, excess + at as u32),
                );
            }
            is_changed = true;
        }
        let common =
            if is_changed { gcd(&above, &below, budget)? } else { return Ok((above, below)) };
        Ok((above.without(&common, budget)?, below.without(&common, budget)?))
    }

    /// One over a polynomial in a root, by Euclid's algorithm on that root's equation.
    fn rationalized(&self, variable: usize, equation: Vec<Poly>) -> Result<Num> {
        let field = &self.field;
        let mut parts = self.above.coefficients(variable);
        let own = (0..equation.len() as u32)
            .map(|at| field.number(parts.remove(&at).unwrap_or_default()));
        let own = Polynomial::new(own.collect());
        let equation = Polynomial::new(equation.into_iter().map(|it| field.number(it)).collect());
        let root = Formula::parameter(field, variable);
        if equation.degree() == 2 {
            let conjugate = own.at(&-&root);
            return conjugate.over(&(&conjugate * &own.at(&root)));
        }
        let [mut earlier, mut later] =
            [(equation, Polynomial::default()), (own, Polynomial::constant(Num::ONE))];
        while later.0.degree() > 0 {
            let (quotient, rest) = earlier.0.divide(&later.0)?;
            let next = (rest, &earlier.1 - &(&quotient * &later.1));
            earlier = std::mem::replace(&mut later, next);
        }
        if later.0.is_zero() {
            return Err(super::no_formula(
                "the equation of a root has a factor that was not found",
            ));
        }
        later.1.at(&root).over(&later.0.coefficient(0))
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
        let mut parameters = self.field.reach([&self.above, &self.below]);
        parameters.retain(|it| *it < self.field.names.len());
        parameters
    }

    /// A finished formula whose sign or digits are asked for is taken at the present values.
    fn note_evaluated(&self) {
        let mut record = self.field.record();
        if record.finished {
            record.evaluated.extend(self.parameters());
        }
    }

    fn tie(&self) {
        let mut involved = self.field.reach([&self.above]);
        involved.retain(|it| *it < self.field.names.len());
        self.field.fail(Fault::Tie(self.as_written(Notation::Plain), involved));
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
        if let Some([a, b, inside]) =
            other.element::<Algebraic>().and_then(|it| it.as_radical().ok()?)
        {
            // Outside `symbolic`, a root is a number, and takes the formula at its present value.
            let root = (!self.field.is_finished()).then(|| self.field.sqrt(&inside).ok())??;
            return self.combine(&(&a + &(&b * &root)), operation);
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

impl Field {
    pub(super) fn number(self: &Arc<Self>, poly: Poly) -> Num {
        self.quotient(&[poly, Poly::constant(1)])
    }

    /// From the parts of a formula.
    pub(super) fn quotient(self: &Arc<Self>, [above, below]: &Ratio) -> Num {
        let (above, below) = (above.clone(), below.clone());
        Formula { above: Poly::default(), below: Poly::default(), field: self.clone() }
            .of(above, below)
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
            self.reduced(a.times(&c, budget)?, b.times(&d, budget)?)
        })
    }

    fn neg(&self) -> Num {
        self.of(self.above.neg(), self.below.clone())
    }

    fn recip(&self) -> Result<Num> {
        if self.field.sign_now(&self.above).is_none_or(Ordering::is_eq) {
            self.tie();
            return Err(Error::new("division by a formula that is zero at the present values")
                .help("give the parameters other values"));
        }
        match self.root_in(&self.above, Some(1)) {
            Some((root, equation)) => {
                Ok(&self.rationalized(root, equation)? * &self.field.number(self.below.clone()))
            }
            None => Ok(self.of(self.below.clone(), self.above.clone())),
        }
    }

    /// The sign at the present values, which becomes a condition.
    fn sign(&self) -> Option<Ordering> {
        let [above, below] = [&self.above, &self.below].map(|it| self.field.sign_now(it));
        let sign = above
            .zip(below)
            .map(|(above, below)| if below.is_lt() { above.reverse() } else { above });
        if self.field.is_finished() {
            self.note_evaluated();
            return sign;
        }
        let Some(sign) = sign.filter(|sign| sign.is_ne()) else {
            self.tie();
            return None;
        };
        let recorded =
            [&self.above, &self.below].into_iter().try_for_each(|poly| self.field.keep_sign(poly));
        recorded.map_err(|error| self.field.fail(Fault::Stopped(error))).ok().map(|()| sign)
    }

    fn enclosure(&self, bits: u32) -> Ball {
        let value = self.value_now(bits);
        if value.is_exact() { value.ball(bits).into_owned() } else { value.ball(bits).at(bits) }
    }

    fn function(&self, function: Function) -> Option<Result<Num>> {
        let (field, own) = (&self.field, Num::of_element(self.clone()));
        (!field.is_finished()).then_some(())?;
        let is_open = |it: &Num| it.rational().is_some() || it.element::<Formula>().is_some();
        match function {
            Function::Sqrt => Some(field.sqrt(&own)),
            Function::Exp => Some(field.exp(&own)),
            Function::Power([base, exponent]) => {
                let is_count = |it: &Formula| {
                    it.parameters().iter().any(|at| field.point[*at].integer().is_some())
                };
                // A whole parameter that has not been named keeps its value as an exponent.
                let is_kept = !field.has_counts && exponent.element().is_some_and(is_count);
                (is_open(base) && is_open(exponent) && !is_kept)
                    .then(|| field.power(base, exponent))
            }
        }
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
        self.field.fail(Fault::Count(self.as_written(Notation::Plain), self.parameters()));
    }
}
