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
use crate::number::{Approximate, Compressed, HARDWARE_BITS, Mag, Matrix, Num, Pattern, stein_sum};

/// A step in doubles can gain about this many bits.
const GAIN: u32 = 46;
/// A residual within this many bits of the working precision is as good as it gets.
const CLOSE_ENOUGH: i64 = 18;

/// `down + local * H + up * H^2`, as an enclosure.
pub fn residual(blocks: &Blocks, h: &Matrix) -> Matrix {
    Candidate::new(blocks, h.clone()).residual
}

/// An approximation `H`, with enclosures of `local + up * H` and of its residual.
pub struct Candidate {
    pub h: Matrix,
    pub u: Matrix,
    pub residual: Matrix,
}

impl Candidate {
    pub fn new(blocks: &Blocks, h: Matrix) -> Candidate {
        let u = blocks.local.added_to(blocks.up.times(&h));
        Candidate { residual: blocks.down.added_to(&u * &h), h, u }
    }
}

/// The midpoints, with no negative entry and none outside the pattern of `G`.
pub fn tidied(h: Matrix, pattern: &Pattern) -> Matrix {
    let mut h = h.midpoint().masked(pattern);
    h.entries_mut().iter_mut().filter(|entry| entry.is_negative()).for_each(|entry| *entry = Num::ZERO);
    h
}

/// `None` if the steps stop gaining.
pub fn refine(
    blocks: &Blocks,
    rough: &Floats,
    stochastic: bool,
    pattern: &Pattern,
    bits: u32,
) -> Result<Option<Candidate>> {
    let (size, up) = (blocks.size(), blocks.up.to_floats());
    let Some(visits) = floats::inverse(&-(blocks.local.to_floats() + up.times(rough))) else { return Ok(None) };
    let climb = visits.times(&up);
    let spread = if stochastic { 1.0 / size as f64 } else { 0.0 };
    let descend = rough.add_scalar(-spread);

    let (mut h, mut known, mut last) =
        (tidied(Matrix::from_floats(rough, HARDWARE_BITS), pattern), GAIN, Mag::INFINITE);
    loop {
        let working = bits.min((known + GAIN + 10).max(HARDWARE_BITS));
        let centre = if working == HARDWARE_BITS { h } else { h.enclosed(working).midpoint() };
        let Candidate { h: centre, u, residual } = Candidate::new(blocks, centre);
        h = centre;
        let defect = if stochastic { (&Matrix::ones(size) - &h.row_sums()).midpoint() } else { Matrix::zeros(size, 1) };
        let error = residual.entries().iter().map(|entry| entry.midpoint().size()).fold(defect.largest(), Mag::max);
        let blur = residual.largest_rad();
        if working == bits && error <= Mag::pow2(CLOSE_ENOUGH - i64::from(bits)).max(blur.shifted(4)) {
            return Ok(Some(Candidate { h, u, residual }));
        }
        let Some(order) = error.order().filter(|_| error > blur) else {
            (known, last) = (working, Mag::INFINITE);
            continue;
        };
        if error > last.shifted(-8) {
            return Ok(None);
        }
        drop(u);
        let power = |order: i64| Num::from_mag(Mag::pow2(order), working).midpoint();
        let mut first_order = visits.times(&residual.scaled(&power(-order)).to_floats());
        let along_ones = climb.times(&defect.scaled(&power(-order)).to_floats()) * spread;
        first_order.column_iter_mut().for_each(|mut column| column += &along_ones);
        let [climb, descend] = [&climb, &descend].map(|matrix| Compressed::Dense(matrix.clone()));
        let correction = stein_sum(climb, Compressed::Dense(first_order), descend, GAIN, 44)?;
        let Some(correction) = correction.map(Compressed::into_dense) else { return Ok(None) };
        h = tidied(&h + &Matrix::from_floats(&correction, working).scaled(&power(order)), pattern);
        (known, last) = ((-order).clamp(0, bits.into()) as u32 + GAIN, error);
    }
}
