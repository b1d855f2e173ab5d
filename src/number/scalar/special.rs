//! The gamma function and the normal distribution.
//!
//! Guarantee: enclosures. Each is taken by MPFR at both ends of a ball, where it is monotone.

use super::ball::Ball;
use super::elementary::too_large;
use super::magnitude::Mag;
use super::num::Num;
use crate::base::error::{Error, Result};
use rug::{Float, Integer};

impl Num {
    fn monotone(&self, bits: u32, function: fn(Float) -> Float) -> Result<Num> {
        if self.variable().is_some() {
            return Err(Error::new("no derivative is computed in this parameter of the time")
                .help("use a phase-type time, such as `ph_fit(mean, scv)`"));
        }
        let (lower, upper) = self.ball(bits).bounds();
        let [lower, upper] =
            [lower, upper].map(|end| function(Float::with_val(end.prec().max(bits) + 8, end)));
        if !lower.is_normal() || !upper.is_normal() {
            return Err(too_large());
        }
        let [lower, upper] = [lower, upper].map(|end| Num::Ball(Ball::from_float(&end, bits)));
        let hull = lower.hull(&upper, bits);
        Ok(hull.widened(hull.size().shifted(-i64::from(bits)), bits))
    }

    /// Of a positive number.
    pub fn gamma(&self, bits: u32) -> Result<Num> {
        if let Some(count) = self
            .integer()
            .and_then(|whole| whole.to_u32())
            .filter(|count| (1..1000).contains(count))
        {
            return Ok(Integer::from(Integer::factorial(count - 1)).into());
        }
        // It rises from 2 on.
        let next = self + &Num::ONE;
        (&next + &Num::ONE).monotone(bits, Float::gamma)?.over(&(self * &next))
    }

    /// The chance that a standard normal variable exceeds this.
    pub fn normal_tail(&self, bits: u32) -> Result<Num> {
        Ok(&self.over(&Num::from(2_i64).sqrt(bits)?)?.monotone(bits, Float::erfc)?
            * &Num::ratio(1, 2))
    }

    pub fn pi(bits: u32) -> Num {
        let pi = Float::with_val(bits + 8, rug::float::Constant::Pi);
        Num::Ball(Ball::from_float(&pi, bits)).widened(Mag::pow2(-i64::from(bits)), bits)
    }

    /// Whether a sum of chances is 1, or is an enclosure of 1. A series must be so in every term.
    pub fn may_be_one(&self) -> bool {
        let excess = self - &Num::ONE;
        if excess.is_exact() {
            excess.is_flat_zero()
        } else {
            excess.size() <= excess.rad() * Mag::new(2.01)
        }
    }
}
