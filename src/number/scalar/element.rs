//! Exact numbers beyond the rationals: elements of a field of formulas or of algebraic numbers.
//! The solvers run over them unchanged.

use super::{Ball, Num};
use crate::base::{HARDWARE_BITS, Result};
use std::any::Any;
use std::cmp::Ordering;
use std::fmt::Debug;
use std::sync::Arc;

/// A function of an element. It is the base of a power, or the exponent.
pub enum Function<'a> {
    Sqrt,
    Exp,
    Power([&'a Num; 2]),
}

/// An element is never rational: a result that is, zero above all, is given as `Num::Exact`.
pub trait Element: Any + Debug + Send + Sync {
    /// `None` if `other` lies outside this element's field. The result is then only an enclosure.
    fn add(&self, other: &Num) -> Option<Num>;
    fn mul(&self, other: &Num) -> Option<Num>;
    fn neg(&self) -> Num;
    fn recip(&self) -> Result<Num>;
    fn sign(&self) -> Option<Ordering>;
    /// An enclosure of its value.
    fn enclosure(&self, bits: u32) -> Ball;
    /// Roughly the bits that it takes to write down.
    fn height(&self) -> u64;
    fn is_same(&self, other: &dyn Any) -> bool;

    /// As `enclosure`, where the result takes the element's place in a computation.
    fn give_way(&self, bits: u32) -> Ball {
        self.enclosure(bits)
    }

    /// `None` if the field has no such function.
    fn function(&self, _: Function) -> Option<Result<Num>> {
        None
    }

    /// Told when its value is rounded or is an exponent: a formula cannot follow that.
    fn used_as_count(&self) {}

    /// Told when the script divides by it: a formula then holds only where it is not zero.
    fn used_as_divisor(&self) {}
    /// The precision to fall back on when two fields meet.
    fn fallback_bits(&self) -> u32 {
        HARDWARE_BITS
    }
}

#[derive(Clone, Debug)]
pub struct Shared(pub Arc<dyn Element>);

impl PartialEq for Shared {
    fn eq(&self, other: &Shared) -> bool {
        self.0.is_same(&*other.0)
    }
}

impl Shared {
    /// A sum or a product with any number but a series.
    pub fn combine(
        &self,
        other: &Num,
        exactly: fn(&dyn Element, &Num) -> Option<Num>,
        roughly: fn(&Ball, &Ball) -> Ball,
    ) -> Num {
        exactly(&*self.0, other).unwrap_or_else(|| {
            let bits = other.bits().unwrap_or(self.0.fallback_bits());
            Num::Ball(roughly(&self.0.give_way(bits), &other.enclosed(bits).ball(bits)))
        })
    }
}

impl Num {
    pub fn of_element(element: impl Element) -> Num {
        Num::Element(Shared(Arc::new(element)))
    }

    pub fn function(&self, function: Function) -> Option<Result<Num>> {
        if let Num::Element(shared) = self { shared.0.function(function) } else { None }
    }

    pub fn used_as_count(&self) {
        if let Num::Element(shared) = self {
            shared.0.used_as_count();
        }
    }

    pub fn used_as_divisor(&self) {
        if let Num::Element(shared) = self.constant() {
            shared.0.used_as_divisor();
        }
    }

    pub fn element<T: Element>(&self) -> Option<&T> {
        if let Num::Element(shared) = self { (&*shared.0 as &dyn Any).downcast_ref() } else { None }
    }
}
