//! Real algebraic numbers, as polynomials in one root of an irreducible polynomial.
//!
//! Guarantee: arithmetic within one field is exact. An element that is not rational is not zero, so
//! narrowing the root decides its sign.

use crate::base::HARDWARE_BITS;
mod factor;
mod field;
mod partial_fractions;
mod quadratic;

use crate::base::{Result, checkpoint};
use crate::number::matrix::Matrix;
use crate::number::scalar::{Ball, Element, Num, Polynomial};
pub use factor::{MOST_DEGREE, expanded, rounded};
use field::Field;
pub use partial_fractions::PartialFraction;
use std::any::Any;
use std::cmp::Ordering;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub struct Algebraic {
    field: Arc<Field>,
    /// In the field's root; of degree 1 or more, and below the field's.
    terms: Polynomial,
    /// The precision of the computation that it takes part in.
    bits: u32,
}

impl Algebraic {
    fn generator(field: Field, bits: u32) -> Num {
        Num::of_element(Algebraic {
            field: Arc::new(field),
            terms: Polynomial::new(vec![Num::ZERO, Num::ONE]),
            bits,
        })
    }

    /// The same number, for a computation at another precision.
    pub fn for_precision(number: &Num, bits: u32) -> Num {
        number
            .element::<Algebraic>()
            .map_or_else(|| number.clone(), |own| own.with(own.terms.clone(), bits))
    }

    fn with(&self, terms: Polynomial, bits: u32) -> Num {
        match terms.degree() {
            0 => terms.coefficient(0),
            _ => Num::of_element(Algebraic { field: self.field.clone(), terms, bits }),
        }
    }

    /// Another number as a polynomial in this field's root, and the precision of the two together.
    fn adopt(&self, other: &Num) -> Option<(Polynomial, u32)> {
        if other.rational().is_some() {
            return Some((Polynomial::constant(other.clone()), self.bits));
        }
        let other = other.element::<Algebraic>()?;
        let terms = match self.field.is_same(&other.field) {
            true => other.terms.clone(),
            false => {
                other.terms.along(Num::ZERO, quadratic::ratio_of_roots(&other.field, &self.field)?)
            }
        };
        Some((terms, self.bits.max(other.bits)))
    }

    /// With coprime whole coefficients, the leading one positive. The characteristic polynomial of
    /// multiplication by an element is a power of its minimal polynomial.
    pub fn minimal_polynomial(&self) -> Result<Polynomial> {
        let modulus = &self.field.modulus;
        let mut column = self.terms.clone();
        let mut entries = Vec::new();
        let degree = modulus.degree();
        for _ in 0..degree {
            entries.extend((0..degree).map(|power| column.coefficient(power)));
            column = (&column * &Polynomial::new(vec![Num::ZERO, Num::ONE])).divide(modulus)?.1;
        }
        Matrix::from_columns(degree, degree, entries)
            .charpoly()?
            .squarefree_factors()?
            .swap_remove(0)
            .0
            .primitive()
    }
}

impl Element for Algebraic {
    fn add(&self, other: &Num) -> Option<Num> {
        self.adopt(other).map(|(terms, bits)| self.with(&self.terms + &terms, bits))
    }

    fn mul(&self, other: &Num) -> Option<Num> {
        let (terms, bits) = self.adopt(other)?;
        Some(self.with((&self.terms * &terms).divide(&self.field.modulus).ok()?.1, bits))
    }

    fn neg(&self) -> Num {
        self.with(self.terms.scaled(&-&Num::ONE), self.bits)
    }

    /// Euclid's algorithm: each remainder is its cofactor times this element.
    fn recip(&self) -> Result<Num> {
        let mut before = (self.field.modulus.clone(), Polynomial::default());
        let mut last = (self.terms.clone(), Polynomial::constant(Num::ONE));
        loop {
            checkpoint()?;
            let scale = last.0.leading().recip()?;
            let divisor = last.0.scaled(&scale);
            let cofactor = last.1.scaled(&scale);
            if divisor.degree() == 0 {
                return Ok(self.with(cofactor, self.bits));
            }
            let (quotient, rest) = before.0.divide(&divisor)?;
            last = (rest, &before.1 - &(&quotient * &cofactor));
            before = (divisor, cofactor);
        }
    }

    fn sign(&self) -> Option<Ordering> {
        self.enclosure(HARDWARE_BITS).sign()
    }

    fn enclosure(&self, bits: u32) -> Ball {
        let bits = bits.max(HARDWARE_BITS);
        let mut working = bits + 64;
        loop {
            let (root, is_as_asked) = self.field.root(working);
            let value = self.terms.at(&root);
            if value.accuracy() >= i64::from(bits) || !is_as_asked {
                return value.ball(bits).at(bits);
            }
            working *= 2;
        }
    }

    fn height(&self) -> u64 {
        self.terms.coefficients().iter().map(Num::height).sum()
    }

    fn is_same(&self, other: &dyn Any) -> bool {
        let other = other
            .downcast_ref::<Algebraic>()
            .and_then(|other| self.adopt(&Num::of_element(other.clone())));
        other.is_some_and(|(terms, _)| terms == self.terms)
    }

    fn fallback_bits(&self) -> u32 {
        self.bits
    }
}
