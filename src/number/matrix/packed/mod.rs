//! Large matrices whose entries are all of one kind, stored without a tag for each.
//!
//! Every operation here may decline, and the caller then works on single numbers.

mod decimals;
mod planes;
mod product;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

pub use decimals::Decimals;
pub use planes::{Planes, plain};
pub use product::{multiply, sparse_after, sparse_times};

use crate::number::scalar::Num;

/// With fewer entries than this, packing saves nothing.
pub const MANY_ENTRIES: usize = 48 * 48;

#[derive(Clone, Debug, PartialEq)]
pub enum Packed {
    Balls(Planes),
    Decimals(Decimals),
}

/// A packed matrix, with the other forms that have been asked of it.
#[derive(Debug)]
pub struct Shelf {
    pub packed: Packed,
    pub numbers: OnceLock<Vec<Num>>,
    enclosure: OnceLock<Planes>,
    typical: OnceLock<Num>,
}

impl Shelf {
    pub fn new(packed: Packed) -> Shelf {
        let (numbers, enclosure, typical) = Default::default();
        Shelf { packed, numbers, enclosure, typical }
    }

    #[inline]
    pub fn at(&self, index: usize) -> Num {
        match &self.packed {
            Packed::Balls(planes) => planes.number(index),
            Packed::Decimals(decimals) => decimals.number(index),
        }
    }

    #[inline]
    pub fn is_zero(&self, index: usize) -> bool {
        match &self.packed {
            Packed::Balls(planes) => planes.is_zero(index),
            Packed::Decimals(decimals) => decimals.digits[index] == 0,
        }
    }

    /// False if the value does not fit, and no entry has changed.
    pub fn set(&mut self, index: usize, value: &Num) -> bool {
        (self.numbers, self.enclosure, self.typical) = Default::default();
        match &mut self.packed {
            Packed::Balls(planes) => planes.set(index, value),
            Packed::Decimals(decimals) => decimals.set(index, value),
        }
    }

    /// An enclosure at the hardware precision.
    pub fn planes(&self, shape: (usize, usize)) -> &Planes {
        match &self.packed {
            Packed::Balls(planes) => planes,
            Packed::Decimals(decimals) => self.enclosure.get().unwrap_or_else(|| {
                // This uses other threads, which must not find the cell locked.
                let planes = decimals.enclosure(shape);
                self.enclosure.get_or_init(|| planes)
            }),
        }
    }

    /// A number of the entries' kind, and at least as long as any.
    pub fn typical(&self) -> &Num {
        self.typical.get_or_init(|| match &self.packed {
            Packed::Balls(_) => Num::ONE.enclosed(crate::base::HARDWARE_BITS),
            Packed::Decimals(decimals) => decimals.longest(),
        })
    }
}
