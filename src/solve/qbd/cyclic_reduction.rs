//! An approximation of `G` by cyclic reduction (Bini and Meini, 1996), with the shift of He, Meini
//! and Rhee (2001) when `G` is stochastic: the shift keeps the steps few however near the load is
//! to 1.
//!
//! Guarantee: none. `g_proof` judges the result.

use crate::base::{Result, checkpoint};
use crate::number::{Approximate, Mag};

/// The state of the reduction: each step halves the levels that are left.
pub struct Reduction<M> {
    down: M,
    local: M,
    up: M,
    /// Tends to `U = local + up * G`.
    pub first: M,
    last_inverse: Mag,
}

impl<M: Approximate> Reduction<M> {
    pub fn new(down: M, local: M, up: M) -> Reduction<M> {
        Reduction { first: local.clone(), down, local, up, last_inverse: Mag::INFINITE }
    }

    /// One step, unless it would change `first` by less than `tolerance`. Gives whether it was
    /// taken, or `None` at a breakdown.
    pub fn step(&mut self, tolerance: Mag) -> Result<Option<bool>> {
        checkpoint()?;
        // The inverse settles as the other blocks vanish, so its last size can tell that it is time
        // to stop.
        let reach = self.up.extent() * self.down.extent();
        if reach * self.last_inverse.shifted(10) <= tolerance && self.last_inverse.is_finite() {
            return Ok(Some(false));
        }
        let Some(inverse) = self.local.approximate_inverse()? else { return Ok(None) };
        self.last_inverse = inverse.extent();
        let change = reach * self.last_inverse;
        if change <= tolerance || !change.is_finite() {
            return Ok(change.is_finite().then_some(false));
        }
        // The new `down` and `up` should both change sign; only their product matters.
        let through = |onward: &M, back: &M| {
            let passage = inverse.times(onward);
            (back.times(&passage), onward.times(&passage).compressed())
        };
        let ((from_above, down), (from_below, up)) =
            inverse.both(|| through(&self.down, &self.up), || through(&self.up, &self.down));
        self.first.subtract(&from_above);
        self.local.subtract(&from_above);
        self.local.subtract(&from_below);
        (self.down, self.up) = (down, up);
        Ok(Some(true))
    }
}

/// `shift`, if given, is a stochastic matrix with equal rows. `None` if the reduction breaks down
/// or does not settle within what `bits` of precision could resolve.
pub fn approximate_g<M: Approximate>(
    mut down: M,
    mut local: M,
    up: M,
    shift: Option<&M>,
    bits: u32,
) -> Result<Option<M>> {
    if let Some(shift) = shift {
        down.subtract(&down.times(shift));
        local.add(&up.times(shift));
    }
    let mut reduction = Reduction::new(down.clone(), local, up);
    for _ in 0..bits + 20 {
        match reduction.step(Mag::pow2(-i64::from(bits)))? {
            None => return Ok(None),
            Some(true) => {}
            Some(false) => {
                let mut g = reduction.first.negated().approximate_solve(down)?;
                g.iter_mut().zip(shift).for_each(|(g, shift)| g.add(shift));
                return Ok(g);
            }
        }
    }
    Ok(None)
}
