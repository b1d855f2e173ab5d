//! The matrix exponential, by scaling and squaring (Moler and Van Loan, 1978, method 3).
//!
//! Guarantee: the result encloses `exp(A)` for every `A` in the enclosure given. For `X` of norm at
//! most 1, the Taylor terms from the k-th on (k >= 1) sum to at most `2 |X|^k / k!` in each entry,
//! which goes into the radius. An entry that no path of the graph of `A` reaches is an exact zero.

use crate::base::{Error, HARDWARE_BITS, Limit, Result, checkpoint};
use crate::number::matrix::Matrix;
use crate::number::scalar::{Mag, Num, Variable, too_large};
use rug::Integer;

/// Each squaring costs a bit; hardware floats can spare this many.
const MOST_HARDWARE_SQUARINGS: u32 = 10;

impl Matrix {
    /// `exp(self)` of a square matrix, as enclosures of `bits` bits.
    pub fn expm(&self, bits: u32) -> Result<Matrix> {
        if self.entries().iter().all(Num::is_zero) {
            return Ok(Matrix::identity(self.rows()));
        }
        let order = self
            .norm()
            .order()
            .ok_or_else(|| Error::imprecise("cannot bound the entries of this matrix"))?;
        // Halving further than the bound needs trades Taylor terms for fewer squarings.
        let squarings = (order + 1 + i64::from(bits.isqrt() / 3)).max(0) as u32;
        Limit::Steps.admit(u64::from(squarings) * 100)?;
        let in_hardware = bits <= HARDWARE_BITS && squarings <= MOST_HARDWARE_SQUARINGS;
        let working = if in_hardware { bits } else { bits + squarings + 8 };

        let small =
            self.scaled(&Num::from(Integer::from(1) << squarings).recip()?).enclosed(working);
        // Less its least diagonal entry a generator is non-negative, so no term cancels another.
        let shift = small.least_diagonal();
        let mut power =
            small.plus_diagonal(&-&shift).taylor_exponential(working)?.scaled(&shift.exp(working)?);
        for _ in 0..squarings {
            checkpoint()?;
            let is_known = power.largest_rad() < power.largest().shifted(-2);
            power = &power * &power;
            if !power.largest().is_finite() {
                return Err(if is_known { too_large() } else { too_uncertain() });
            }
        }
        Ok(power.masked(&self.pattern().closure()).enclosed(bits))
    }

    /// A point near the least diagonal entry.
    fn least_diagonal(&self) -> Num {
        let diagonal = (0..self.rows()).map(|i| self[(i, i)].constant().midpoint());
        diagonal
            .reduce(|least, entry| if (&entry - &least).is_negative() { entry } else { least })
            .unwrap_or(Num::ZERO)
    }

    fn taylor_exponential(&self, bits: u32) -> Result<Matrix> {
        let norm = self.norm();
        if norm > Mag::ONE {
            return Err(too_uncertain());
        }
        let mut terms = 1;
        let mut remainder = norm.shifted(1);
        while remainder > Mag::pow2(-i64::from(bits)) {
            terms += 1;
            remainder = remainder * norm * Num::ratio(1, terms).size();
        }
        let mut sum = Matrix::identity(self.rows());
        for k in (1..terms).rev() {
            checkpoint()?;
            sum = (&sum * &self.scaled(&Num::ratio(1, k))).plus_diagonal(&Num::ONE);
        }
        let variables = Variable::all_among(self.entries());
        Ok(sum
            .map(|entry| entry.widened_in(&variables, remainder, bits))
            .masked(&self.pattern().closure()))
    }
}

fn too_uncertain() -> Error {
    Error::imprecise("the entries of this matrix are too uncertain for its exponential")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(entries: [i64; 4], scale: &Num) -> Matrix {
        Matrix::from_fn(2, 2, |i, j| &Num::from(entries[2 * i + j]) * scale)
    }

    fn assert_close(found: &Num, expected: &Num, bits: u32) {
        assert!(found.may_equal(expected), "{found} is not {expected}");
        assert!(found.accuracy() > i64::from(bits) - 25, "{found} is too wide");
    }

    #[test]
    fn a_two_state_chain_follows_its_closed_form() {
        for bits in [HARDWARE_BITS, 200] {
            for time in [Num::ratio(1, 1000), Num::from(3i64), Num::from(Integer::from(1) << 140)] {
                let found = square([-1, 1, 2, -2], &time).expm(bits).unwrap();
                let fading =
                    (&time * &Num::from(-3i64)).max(&Num::from(-900i64)).unwrap().exp(400).unwrap();
                assert_close(&found[(0, 1)], &(&(&Num::ONE - &fading) * &Num::ratio(1, 3)), bits);
            }
        }
    }

    #[test]
    fn a_jordan_block_keeps_its_zero() {
        let found = square([-5, 1, 0, -5], &Num::from(7i64)).expm(100).unwrap();
        assert!(found[(1, 0)].is_zero());
        assert_close(
            &found[(0, 1)],
            &(&Num::from(-35i64).exp(300).unwrap() * &Num::from(7i64)),
            100,
        );
    }
}
