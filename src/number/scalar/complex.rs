//! Complex numbers, exact or enclosed in a rectangle.

use super::{Mag, Num};
use crate::base::Result;
use std::ops::{Add, Mul, Sub};

#[derive(Clone, Debug, PartialEq)]
pub struct Complex {
    pub re: Num,
    /// An exact zero if the number is proven real.
    pub im: Num,
}

impl Num {
    /// False only if the two are proven to differ.
    pub fn may_equal(&self, other: &Num) -> bool {
        (self - other).sign().is_none_or(|sign| sign.is_eq())
    }
}

impl Complex {
    pub const ZERO: Complex = Complex { re: Num::ZERO, im: Num::ZERO };
    pub const ONE: Complex = Complex { re: Num::ONE, im: Num::ZERO };

    pub fn is_real(&self) -> bool {
        self.im.is_zero()
    }

    fn map(&self, function: impl Fn(&Num) -> Num) -> Complex {
        Complex { re: function(&self.re), im: function(&self.im) }
    }

    pub fn conjugate(&self) -> Complex {
        Complex { re: self.re.clone(), im: -&self.im }
    }

    pub fn times_i(&self) -> Complex {
        Complex { re: -&self.im, im: self.re.clone() }
    }

    pub fn scaled(&self, factor: &Num) -> Complex {
        self.map(|part| part * factor)
    }

    pub(in crate::number) fn midpoint(&self) -> Complex {
        self.map(Num::midpoint)
    }

    /// Contains every number within `extra` of this one.
    pub fn widened(&self, extra: Mag, bits: u32) -> Complex {
        self.map(|part| part.widened(extra, bits))
    }

    /// A bound on the modulus.
    pub fn size(&self) -> Mag {
        self.re.size() + self.im.size()
    }

    pub fn squared_modulus(&self) -> Num {
        &(&self.re * &self.re) + &(&self.im * &self.im)
    }

    pub fn modulus(&self, bits: u32) -> Result<Num> {
        match self.squared_modulus() {
            _ if self.is_real() => self.re.abs(),
            square if square.is_positive() => square.sqrt(bits),
            _ => Ok(Num::ZERO.widened(self.size(), bits)),
        }
    }

    pub fn over(&self, divisor: &Complex) -> Result<Complex> {
        Ok((self * &divisor.conjugate()).scaled(&divisor.squared_modulus().recip()?))
    }

    /// False only if the two are proven to differ.
    pub fn may_equal(&self, other: &Complex) -> bool {
        self.re.may_equal(&other.re) && self.im.may_equal(&other.im)
    }
}

impl From<Num> for Complex {
    fn from(re: Num) -> Complex {
        Complex { re, im: Num::ZERO }
    }
}

impl Add for &Complex {
    type Output = Complex;

    fn add(self, other: &Complex) -> Complex {
        Complex { re: &self.re + &other.re, im: &self.im + &other.im }
    }
}

impl Sub for &Complex {
    type Output = Complex;

    fn sub(self, other: &Complex) -> Complex {
        Complex { re: &self.re - &other.re, im: &self.im - &other.im }
    }
}

impl Mul for &Complex {
    type Output = Complex;

    fn mul(self, other: &Complex) -> Complex {
        Complex {
            re: &(&self.re * &other.re) - &(&self.im * &other.im),
            im: &(&self.re * &other.im) + &(&self.im * &other.re),
        }
    }
}
