//! The weights of uniformization.
//!
//! Guarantee: enclosures, and an upper bound on all later weights together.

use crate::base::{Error, Result, checkpoint};
use crate::number::{Mag, Num};

pub struct Poisson {
    mean: Num,
    pub count: usize,
    /// The chance of `count`.
    pub weight: Num,
}

impl Poisson {
    pub fn new(mean: &Num, bits: u32) -> Result<Poisson> {
        let mean = mean.enclosed(bits);
        let weight = (-&mean).exp(bits)?;
        if !weight.is_positive() {
            return Err(Error::imprecise("the time is not known closely enough"));
        }
        Ok(Poisson { mean, count: 0, weight })
    }

    /// Goes on to the next count. Gives a bound on the chance of that or more, once the weights
    /// fall.
    pub fn advance(&mut self) -> Result<Option<Mag>> {
        checkpoint()?;
        self.count += 1;
        self.weight = &self.weight * &self.mean.over(&self.count.into())?;
        // Later weights fall at least by the ratio `mean / (count + 1)`.
        let next = Num::from(self.count + 1);
        let room = &next - &self.mean;
        room.is_positive().then(|| Ok((&self.weight * &next).over(&room)?.size())).transpose()
    }
}
