//! Upper bounds with a wide exponent, for radii.
//!
//! Guarantee: each operation returns a value no smaller than the exact result.

use std::cmp::Ordering;
use std::ops::{Add, Mul};

use rug::Float;
use rug::float::Round;

/// `fraction * 2^exponent`, with the fraction in [1, 2), or zero, or infinity.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Mag {
    // The exponent comes first so that the derived order is the numeric one.
    exponent: i64,
    fraction: f64,
}

/// Bounds stay within this many binary orders of 1, inside MPFR's exponent range.
pub const EXPONENT_RANGE: i64 = 1 << 29;

/// `2^exponent` for an exponent of a normal double.
#[inline]
pub fn pow2(exponent: i64) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// The floor of the binary logarithm of a normal double's size.
#[inline]
pub fn binary_exponent(value: f64) -> i64 {
    ((value.to_bits() >> 52) & 0x7ff) as i64 - 1023
}

impl Mag {
    pub const ZERO: Mag = Mag { exponent: i64::MIN, fraction: 0.0 };
    pub const ONE: Mag = Mag { exponent: 0, fraction: 1.0 };
    pub const INFINITE: Mag = Mag { exponent: i64::MAX, fraction: f64::INFINITY };

    /// A bound on `|value| * 2^shift`.
    #[inline]
    pub fn scaled(value: f64, shift: i64) -> Mag {
        if value == 0.0 {
            return Mag::ZERO;
        }
        let value = value.abs();
        let bits = value.max(f64::MIN_POSITIVE).to_bits();
        let exponent = (bits >> 52) as i64 - 1023 + shift;
        if !value.is_finite() || exponent > EXPONENT_RANGE {
            Mag::INFINITE
        } else if exponent < -EXPONENT_RANGE {
            Mag { exponent: -EXPONENT_RANGE, fraction: 1.0 }
        } else {
            Mag { exponent, fraction: f64::from_bits(bits & ((1 << 52) - 1) | (1023 << 52)) }
        }
    }

    #[inline]
    pub fn new(value: f64) -> Mag {
        Mag::scaled(value, 0)
    }

    #[inline]
    pub fn pow2(exponent: i64) -> Mag {
        Mag::scaled(1.0, exponent)
    }

    pub fn of_float(value: &Float) -> Mag {
        if !value.is_finite() {
            return Mag::INFINITE;
        }
        let (fraction, exponent) = value.as_abs().to_f64_exp_round(Round::Up);
        Mag::scaled(fraction, exponent.into())
    }

    #[inline]
    pub fn is_zero(self) -> bool {
        self.fraction == 0.0
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.fraction.is_finite()
    }

    /// The least `e` with `self < 2^e`, or `None` for zero and infinity.
    #[inline]
    pub fn order(self) -> Option<i64> {
        (!self.is_zero() && self.is_finite()).then(|| self.exponent + 1)
    }

    #[inline]
    pub fn max(self, other: Mag) -> Mag {
        if self.partial_cmp(&other) == Some(Ordering::Less) { other } else { self }
    }

    #[inline]
    /// At least the square root, and less than three times that.
    pub fn root(self) -> Mag {
        self.order()
            .filter(|_| self.is_finite())
            .map_or(self, |order| Mag::pow2((order + 1).div_euclid(2)))
    }

    pub fn shifted(self, shift: i64) -> Mag {
        if self.order().is_some() {
            Mag::scaled(self.fraction, self.exponent + shift)
        } else {
            self
        }
    }

    /// A double no smaller than this; zero only for zero, and never subnormal.
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self.exponent {
            _ if self.is_zero() => 0.0,
            1023.. => f64::INFINITY,
            ..-1000 => pow2(-1000),
            exponent => self.fraction * pow2(exponent),
        }
    }

    /// The same value, exactly.
    pub fn to_float(self) -> Float {
        let fraction = Float::with_val(53, self.fraction);
        if self.order().is_some() { fraction << self.exponent as i32 } else { fraction }
    }
}

impl Add for Mag {
    type Output = Mag;

    #[inline]
    fn add(self, other: Mag) -> Mag {
        let (large, small) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        if small.is_zero() || !large.is_finite() {
            return large;
        }
        let aligned = small.fraction * pow2((small.exponent - large.exponent).max(-100));
        Mag::scaled((large.fraction + aligned).next_up(), large.exponent)
    }
}

impl Mul for Mag {
    type Output = Mag;

    /// Zero times infinity is zero: an infinite bound still bounds a finite number.
    #[inline]
    fn mul(self, other: Mag) -> Mag {
        if self.is_zero() || other.is_zero() {
            Mag::ZERO
        } else if !self.is_finite() || !other.is_finite() {
            Mag::INFINITE
        } else {
            Mag::scaled((self.fraction * other.fraction).next_up(), self.exponent + other.exponent)
        }
    }
}

impl std::iter::Sum for Mag {
    fn sum<I: Iterator<Item = Mag>>(terms: I) -> Mag {
        terms.fold(Mag::ZERO, Add::add)
    }
}
