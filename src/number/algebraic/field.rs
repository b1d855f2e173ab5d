//! The field that one real root of an irreducible polynomial generates.

use crate::number::scalar::{Num, Polynomial};
use std::sync::{Mutex, PoisonError};

#[derive(Debug)]
pub struct Field {
    /// Monic, and irreducible over the rationals.
    pub modulus: Polynomial,
    /// Holds the root and no other.
    isolated: Num,
    narrowest: Mutex<Num>,
}

impl Field {
    pub fn new(modulus: Polynomial, isolated: Num) -> Field {
        Field { modulus, narrowest: Mutex::new(isolated.clone()), isolated }
    }

    pub fn is_same(&self, other: &Field) -> bool {
        // Two isolating intervals may overlap where there is no root, so their hull must be
        // monotone.
        let is_one_root = || {
            let both = self.isolated.hull(
                &other.isolated,
                self.isolated.bits().max(other.isolated.bits()).unwrap_or(64),
            );
            self.isolated == other.isolated || self.modulus.derivative().at(&both).sign().is_some()
        };
        std::ptr::eq(self, other) || self.modulus == other.modulus && is_one_root()
    }

    /// An enclosure of the root, and whether it has the bits asked for: an interrupt can cut it
    /// short.
    pub fn root(&self, bits: u32) -> (Num, bool) {
        let mut known = self.narrowest.lock().unwrap_or_else(PoisonError::into_inner);
        if known.accuracy() < i64::from(bits) {
            let roots = self.modulus.isolated_roots(2 * bits).unwrap_or_default();
            let mut near = roots
                .iter()
                .filter(|(root, _)| root.is_real() && root.re.may_equal(&self.isolated));
            if let (Some((root, _)), None) = (near.next(), near.next()) {
                *known = root.re.clone();
            }
        }
        (known.enclosed(bits), known.accuracy() >= i64::from(bits))
    }
}
