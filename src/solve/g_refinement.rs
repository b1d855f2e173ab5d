//! More digits of `G` from an approximation in doubles, by Newton's method with a fixed derivative.
//!
//! Only the residual is computed at full precision. The correction `E` solves
//! `E = N * residual + N * up * E * H`, with `N = inv(-local - up * H)`, in doubles. When `G` is
//! stochastic, `E * ones` is known, and using that removes the ill-conditioning near load 1.
//!
//! Guarantee: none. `g_proof` judges the result.

use crate::base::Result;
use crate::model::Blocks;
use crate::number::floats::{self, Floats};
use crate::number::{Approximate, HARDWARE_BITS, Mag, Matrix, Num, Pattern, stein_sum};

/// A step in doubles can gain about this many bits.
const GAIN: u32 = 46;
/// A residual within this many bits of the working precision is as good as it gets.
const CLOSE_ENOUGH: i64 = 18;

/// `down + local * H + up * H^2`, as an enclosure.
pub fn residual(blocks: &Blocks, h: &Matrix) -> Matrix {
    blocks.down.added_to(&blocks.local.added_to(blocks.up.times(h)) * h)
}

/// The midpoints, with no negative entry and none outside the pattern of `G`.
pub fn tidied(h: Matrix, pattern: &Pattern) -> Matrix {
    let mut h = h.midpoint().masked(pattern);
    h.entries_mut().iter_mut().filter(|entry| entry.is_negative()).for_each(|entry| *entry = Num::ZERO);
    h
}

/// The refined matrix with its residual; `None` if the steps stop gaining.
pub fn refine(
    blocks: &Blocks,
    rough: &Floats,
    stochastic: bool,
    pattern: &Pattern,
    bits: u32,
) -> Result<Option<(Matrix, Matrix)>> {
    let (size, up) = (blocks.size(), blocks.up.to_floats());
    let Some(visits) = floats::inverse(&-(blocks.local.to_floats() + up.times(rough))) else { return Ok(None) };
    let climb = visits.times(&up);
    let spread = if stochastic { 1.0 / size as f64 } else { 0.0 };
    let descend = rough.add_scalar(-spread);

    let (mut h, mut known, mut last) =
        (tidied(Matrix::from_floats(rough, HARDWARE_BITS), pattern), GAIN, Mag::INFINITE);
    loop {
        let working = bits.min((known + GAIN + 10).max(HARDWARE_BITS));
        h = h.enclosed(working).midpoint();
        let residual = residual(blocks, &h);
        let defect = if stochastic { (&Matrix::ones(size) - &h.row_sums()).midpoint() } else { Matrix::zeros(size, 1) };
        let error = residual.clone().midpoint().largest().max(defect.largest());
        if working == bits && error <= Mag::pow2(CLOSE_ENOUGH - i64::from(bits)).max(residual.largest_rad().shifted(4))
        {
            return Ok(Some((h, residual)));
        }
        let Some(order) = error.order().filter(|_| error > residual.largest_rad()) else {
            (known, last) = (working, Mag::INFINITE);
            continue;
        };
        if error > last.shifted(-8) {
            return Ok(None);
        }
        let power = |order: i64| Num::from_mag(Mag::pow2(order), working).midpoint();
        let mut first_order = visits.times(&residual.scaled(&power(-order)).to_floats());
        let along_ones = climb.times(&defect.scaled(&power(-order)).to_floats()) * spread;
        first_order.column_iter_mut().for_each(|mut column| column += &along_ones);
        let Some(correction) = stein_sum(&climb, first_order, &descend, GAIN, 44)? else { return Ok(None) };
        h = tidied(&h + &Matrix::from_floats(&correction, working).scaled(&power(order)), pattern);
        (known, last) = ((-order).clamp(0, bits.into()) as u32 + GAIN, error);
    }
}
