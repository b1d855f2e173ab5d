//! An approximation of `G` by cyclic reduction (Bini and Meini, 1996), with the shift of He, Meini
//! and Rhee (2001) when `G` is stochastic: the shift keeps the steps few however near the load is to 1.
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
}

impl<M: Approximate> Reduction<M> {
    pub fn new(down: M, local: M, up: M) -> Reduction<M> {
        Reduction { first: local.clone(), down, local, up }
    }

    /// One step, unless it would change `first` by less than `tolerance`. Gives whether it was
    /// taken, or `None` at a breakdown.
    pub fn step(&mut self, tolerance: Mag) -> Result<Option<bool>> {
        checkpoint()?;
        let Some(inverse) = self.local.approximate_inverse()? else { return Ok(None) };
        let change = self.up.extent() * inverse.extent() * self.down.extent();
        if change <= tolerance || !change.is_finite() {
            return Ok(change.is_finite().then_some(false));
        }
        let (descend, ascend) = (inverse.times(&self.down), inverse.times(&self.up));
        let from_above = self.up.times(&descend);
        self.first.subtract(&from_above);
        self.local.subtract(&from_above);
        self.local.subtract(&self.down.times(&ascend));
        // Both should change sign; only their product matters.
        self.down = self.down.times(&descend);
        self.up = self.up.times(&ascend);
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
