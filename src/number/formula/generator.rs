//! The functions that a formula may hold beside its parameters. Each is one more variable of its
//! polynomials.
//!
//! Guarantee: an identity among such variables holds for their values too. The converse may fail,
//! so a formula is never called nonzero for its form, but only for its value at a point.

use std::sync::{Arc, Mutex, PoisonError};

use super::poly::Poly;
use super::{Field, Formula};
use crate::number::scalar::Num;

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    /// A variable of a sum or a transform, with a serial number. Its argument is a sample value.
    Index(usize),
    /// A name of the script for its argument. It occurs only while a formula is printed.
    Name(&'static str),
    Sqrt,
    /// The only root between -1 and 1 of the polynomial with these coefficients, the lowest first.
    Root,
    Exp,
    /// A base and an exponent.
    Power,
    Factorial,
    /// `u (u + 1) ...`, given `u` and the number of factors.
    Rising,
    /// The sum of `i^power` times a hypergeometric term, from 0. The arguments are the term's
    /// ratio, its upper and lower parameters, and the last index if there is one.
    Series {
        uppers: usize,
        lowers: usize,
        power: usize,
    },
}

/// A numerator and a denominator.
pub type Ratio = [Poly; 2];

#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    pub kind: Kind,
    pub arguments: Vec<Ratio>,
}

/// The fields of one query share these, so that their formulas can be combined.
#[derive(Debug, Default)]
pub struct Generators(Mutex<Vec<Arc<Generator>>>);

impl Generators {
    pub fn all(&self) -> Vec<Arc<Generator>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn number_of(&self, generator: Generator) -> usize {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter().position(|known| **known == generator).unwrap_or_else(|| {
            all.push(generator.into());
            all.len() - 1
        })
    }
}

impl Field {
    /// `None` for a parameter.
    pub(super) fn generator(&self, variable: usize) -> Option<Arc<Generator>> {
        let number = variable.checked_sub(self.names.len())?;
        Some(self.generators.0.lock().unwrap_or_else(PoisonError::into_inner)[number].clone())
    }

    pub(super) fn has_generators(&self, poly: &Poly) -> bool {
        poly.0.keys().any(|powers| powers.len() > self.names.len())
    }

    /// The generator as a formula. The caller has recorded where it is defined.
    pub(super) fn adjoin(self: &Arc<Self>, kind: Kind, arguments: Vec<Ratio>) -> Num {
        let number = self.generators.number_of(Generator { kind, arguments });
        Formula::parameter(self, self.names.len() + number)
    }

    pub(super) fn knows(&self, kind: Kind, arguments: Vec<Ratio>) -> bool {
        let generator = Generator { kind, arguments };
        self.generators.all().iter().any(|known| **known == generator)
    }

    /// The variables in some polynomials, and in their generators' arguments.
    pub(super) fn reach<'a>(&self, polys: impl IntoIterator<Item = &'a Poly>) -> Vec<usize> {
        let mut found: Vec<usize> = Vec::new();
        let mut pending: Vec<usize> = polys.into_iter().flat_map(Poly::variables).collect();
        while let Some(variable) = pending.pop() {
            if !found.contains(&variable) {
                found.push(variable);
                if let Some(generator) = self.generator(variable) {
                    pending.extend(generator.arguments.iter().flatten().flat_map(Poly::variables));
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// The coefficients of the equation that an algebraic generator satisfies, the lowest first.
    pub(super) fn equation(&self, variable: usize) -> Option<Vec<Poly>> {
        let generator = self.generator(variable)?;
        let mut arguments = generator.arguments.iter().map(|[above, _]| above.clone());
        match generator.kind {
            Kind::Sqrt => Some(vec![arguments.next()?.neg(), Poly::default(), Poly::constant(1)]),
            Kind::Root => Some(arguments.collect()),
            _ => None,
        }
    }
}
