//! The arithmetic of a `ShortBall` without its exponent. It has no branch, so loops of it run on
//! vector units.
//!
//! Guarantee: as for `ShortBall`, if both factors of a product are in range. Sums of such products
//! may leave the range, and are checked at the end.

use super::pow2;
use super::short_ball::{ROUNDING, SLACK, ShortBall, WINDOW, two_sum};

/// `high + low ± rad`, with `|low| <= u |high|`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plain {
    pub high: f64,
    pub low: f64,
    pub rad: f64,
}

impl Plain {
    pub const ZERO: Plain = Plain::point(0.0);

    #[inline(always)]
    pub const fn point(value: f64) -> Plain {
        Plain { high: value, low: 0.0, rad: 0.0 }
    }

    #[inline(always)]
    pub fn is_zero(self) -> bool {
        (self.high == 0.0) & (self.rad == 0.0)
    }

    #[inline(always)]
    pub fn is_in_range(self) -> bool {
        let size = self.high.abs() + self.rad;
        (size == 0.0) | ((size > pow2(1 - WINDOW)) & (size < pow2(WINDOW)))
    }

    /// A bound on the size of every point.
    #[inline(always)]
    pub fn size(self) -> f64 {
        (self.high.abs() + self.rad) * SLACK
    }

    #[inline(always)]
    pub fn is_positive(self) -> bool {
        self.high > self.rad * SLACK
    }

    #[inline(always)]
    pub fn short(self) -> ShortBall {
        ShortBall::new(self.high, self.low, self.rad, 0)
    }

    #[inline(always)]
    pub fn negated(self) -> Plain {
        Plain { high: -self.high, low: -self.low, rad: self.rad }
    }

    #[inline(always)]
    pub fn widened(self, extra: f64) -> Plain {
        Plain { rad: (self.rad + extra) * SLACK, ..self }
    }

    /// A sum whose parts are yet to be set apart.
    #[inline(always)]
    pub(super) fn loose_sum(self, other: Plain) -> Plain {
        // Two roundings, of at most u^2 and 2 u^2 times |self| + |other|.
        let (high, lost) = two_sum(self.high, other.high);
        let rad = self.rad + other.rad + (self.high.abs() + other.high.abs()) * (ROUNDING / 4.0);
        Plain { high, low: lost + (self.low + other.low), rad: rad * SLACK }
    }

    #[inline(always)]
    pub(super) fn loose_product(self, other: Plain) -> Plain {
        // Roundings of 1, 1, 2 and 3 u^2, and u^2 for the product of the low parts.
        let high = self.high * other.high;
        let low =
            self.high.mul_add(other.high, -high) + (self.high * other.low + self.low * other.high);
        let rad = self.high.abs() * other.rad
            + self.rad * (other.high.abs() + other.rad)
            + high.abs() * ROUNDING;
        Plain { high, low, rad: rad * SLACK }
    }

    #[inline(always)]
    fn normal(self) -> Plain {
        let (high, low) = two_sum(self.high, self.low);
        Plain { high, low, rad: self.rad }
    }

    /// Adding an exact zero rounds nothing.
    #[inline(always)]
    pub fn plus(self, other: Plain) -> Plain {
        let sum = self.loose_sum(other).normal();
        let rad = if self.is_zero() | other.is_zero() { self.rad + other.rad } else { sum.rad };
        Plain { rad, ..sum }
    }

    #[inline(always)]
    pub fn times(self, other: Plain) -> Plain {
        self.loose_product(other).normal()
    }
}
