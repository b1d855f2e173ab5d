//! A tally of exact arithmetic, whose cost cannot be told from the size of a problem alone.

use crate::base::{Limit, Result};

#[derive(Default)]
pub struct Meter(u64);

impl Meter {
    /// Counts operations on numbers of `height` bits. Enclosures have no height, and are free.
    pub fn charge(&mut self, operations: usize, height: u64) -> Result<()> {
        // Reducing a fraction costs a little less than the square of its length.
        let words = height.div_ceil(64);
        self.0 =
            self.0.saturating_add((operations as u64).saturating_mul(4 * words * words.isqrt()));
        Limit::ExactWork.admit(self.0)
    }
}
