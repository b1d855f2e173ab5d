//! The arithmetic of one attempt at a query.

use super::Limit;

/// The one precision that is served by hardware floats.
pub const HARDWARE_BITS: u32 = 102;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precision {
    pub bits: u32,
    /// Use exact arithmetic wherever it is possible, not only where it is cheap.
    pub insist_exact: bool,
    /// Estimate errors instead of proving them.
    pub fast: bool,
    /// How many levels to keep of blocks that never repeat.
    pub cutoff: u32,
}

impl Precision {
    pub const HARDWARE: Precision =
        Precision { bits: HARDWARE_BITS, insist_exact: false, fast: false, cutoff: 32 };

    /// The longest exact number worth carrying, in bits.
    pub fn most_height(self) -> u64 {
        if self.insist_exact { Limit::NumberSize.get() * 10 / 3 } else { 1 << 14 }
    }
}
