//! More digits of `G` from an approximation in doubles, by Newton's method with a fixed derivative.
//!
//! Only the residual is computed at full precision. The correction `E` solves
//! `E = N * residual + N * up * E * H`, with `N = inv(-local - up * H)`, in doubles. When `G` is
//! stochastic, `E * ones` is known, and using that removes the ill-conditioning near load 1.
//!
//! Guarantee: none. `g_proof` judges the result.

use crate::base::{HARDWARE_BITS, Result};
use crate::model::Blocks;
use crate::number::floats::Floats;
use crate::number::{
    Approximate, Compressed, Guess, Mag, Matrix, Num, Pattern, floats, pow2, stein_sum,
};

/// A step in doubles can gain about this many bits.
const GAIN: u32 = 46;
/// A residual within this many bits of the working precision is as good as it gets.
const CLOSE_ENOUGH: i64 = 18;

/// `down + local * H + up * H^2`, as an enclosure.
pub fn residual(blocks: &Blocks, h: &Matrix) -> Matrix {
    defects(blocks, h).1
}

/// `local + up * H`, and the residual.
fn defects(blocks: &Blocks, h: &Matrix) -> (Matrix, Matrix) {
    let u = blocks.local.added_to(blocks.up.times(h));
    let residual = blocks.down.added_to(&u * h);
    (u, residual)
}

/// An approximation `H`, with enclosures of `local + up * H` and of its residual.
pub struct Candidate {
    pub h: Guess<Matrix>,
    pub u: Matrix,
    pub residual: Matrix,
}

impl Candidate {
    pub fn new(blocks: &Blocks, h: Guess<Matrix>) -> Candidate {
        let (u, residual) = defects(blocks, h.trial());
        Candidate { h, u, residual }
    }
}

/// With no negative entry, and none outside the pattern of `G`.
pub fn tidied(h: Guess<Matrix>, pattern: &Pattern) -> Guess<Matrix> {
    h.map(|h| h.masked(pattern).clipped())
}

/// `None` if the steps stop gaining.
pub fn refine(
    blocks: &Blocks,
    rough: &Floats,
    stochastic: bool,
    pattern: &Pattern,
    bits: u32,
) -> Result<Option<Candidate>> {
    let size = blocks.size();
    let up = blocks.up.to_floats();
    let Some(visits) = floats::inverse(&-(blocks.local.to_floats() + up.times(rough))) else {
        return Ok(None);
    };
    let climb = visits.times(&up);
    let spread = if stochastic { 1.0 / size as f64 } else { 0.0 };
    let descend = rough.add_scalar(-spread);

    let correct = |residual: &Matrix, defect: &Matrix| -> Result<Option<Floats>> {
        let mut first_order = visits.times(&residual.to_floats());
        let along_ones = climb.times(&defect.to_floats()) * spread;
        first_order.column_iter_mut().for_each(|mut column| column += &along_ones);
        let [climb, descend] = [&climb, &descend].map(|matrix| Compressed::Dense(matrix.clone()));
        let correction = stein_sum(climb, Compressed::Dense(first_order), descend, GAIN, 44)?;
        Ok(correction.map(Compressed::into_dense))
    };
    // Once the square of the error is negligible, a step is corrected in its turn.
    let gain = |known: u32| if known >= 2 * GAIN && known + GAIN < bits { 2 * GAIN } else { GAIN };

    let mut h = tidied(Guess::from_floats(rough, HARDWARE_BITS), pattern);
    let mut known = GAIN;
    let mut last = Mag::INFINITE;
    loop {
        let working = bits.min((known + gain(known) + 10).max(HARDWARE_BITS));
        let centre = if working == HARDWARE_BITS { h } else { h.map(|h| h.enclosed(working)) };
        let Candidate { h: centre, u, residual } = Candidate::new(blocks, centre);
        h = centre;
        let defect = if stochastic {
            &Matrix::ones(size) - &h.trial().row_sums()
        } else {
            Matrix::zeros(size, 1)
        };
        let error = Guess::extent_of(&residual).max(Guess::extent_of(&defect));
        let blur = residual.largest_rad();
        if working == bits
            && error <= Mag::pow2(CLOSE_ENOUGH - i64::from(bits)).max(blur.shifted(4))
        {
            return Ok(Some(Candidate { h, u, residual }));
        }
        let Some(order) = error.order().filter(|_| error > blur) else {
            (known, last) = (working, Mag::INFINITE);
            continue;
        };
        if error > last.shifted(-8) {
            return Ok(None);
        }
        let power = |order: i64| Num::from_mag(Mag::pow2(order), HARDWARE_BITS);
        let [residual, defect] =
            [residual, defect].map(|it| it.enclosed(HARDWARE_BITS).scaled(&power(-order)));
        let Some(step) = correct(&residual, &defect)? else { return Ok(None) };
        let mut step = Guess::from_floats(&step, HARDWARE_BITS);
        let gained = gain(known);
        if gained > GAIN {
            let (e, [u, h]) = (step.trial(), [&u, h.trial()].map(|it| it.enclosed(HARDWARE_BITS)));
            let rest =
                [&(&residual + &(&u * e)) + &blocks.up.times(&(e * &h)), &defect - &e.row_sums()];
            let [residual, defect] = rest.map(|it| it.scaled(&power(GAIN.into())));
            let Some(more) = correct(&residual, &defect)? else { return Ok(None) };
            step.add(&Guess::from_floats(&(more * pow2(-i64::from(GAIN))), HARDWARE_BITS));
        }
        drop(u);
        h.add(&step.map(|step| step.scaled(&power(order))));
        h = tidied(h, pattern);
        (known, last) = ((-order).clamp(0, bits.into()) as u32 + gained, error);
    }
}
