//! The arithmetics in which a subtraction-free elimination can run.

use crate::base::Result;
use crate::number::{Ball, Guess, Num, ShortBall};
use rug::Float;

/// A non-negative number. In the float types each operation has a small relative error.
pub trait Weight: Clone + Send + Sync {
    /// For a float type, the midpoint.
    fn of(value: &Num, bits: u32) -> Self;
    fn to_guess(&self, bits: u32) -> Guess<Num>;
    fn is_zero(&self) -> bool;
    fn add(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    fn recip(&self) -> Result<Self>;

    /// `self += a * b`.
    #[inline]
    fn add_product(&mut self, a: &Self, b: &Self) {
        if !a.is_zero() && !b.is_zero() {
            self.add(&a.times(b));
        }
    }

    /// The length of an exact number, in bits.
    fn height(&self) -> u64 {
        0
    }
}

impl Weight for Num {
    fn of(value: &Num, _: u32) -> Num {
        value.clone()
    }

    fn to_guess(&self, _: u32) -> Guess<Num> {
        Guess::number(self)
    }

    fn is_zero(&self) -> bool {
        Num::is_zero(self)
    }

    fn add(&mut self, other: &Num) {
        *self += other;
    }

    fn times(&self, other: &Num) -> Num {
        self * other
    }

    fn recip(&self) -> Result<Num> {
        Num::recip(self)
    }

    fn height(&self) -> u64 {
        Num::height(self)
    }
}

impl Weight for Float {
    fn of(value: &Num, bits: u32) -> Float {
        Float::with_val(bits, value.ball(bits).to_float())
    }

    fn to_guess(&self, bits: u32) -> Guess<Num> {
        Guess::number(&Num::Ball(Ball::from_float(self, bits.max(self.prec()))))
    }

    fn is_zero(&self) -> bool {
        Float::is_zero(self)
    }

    fn add(&mut self, other: &Float) {
        *self += other;
    }

    fn times(&self, other: &Float) -> Float {
        Float::with_val(self.prec(), self * other)
    }

    fn recip(&self) -> Result<Float> {
        Ok(self.clone().recip())
    }

    fn add_product(&mut self, a: &Float, b: &Float) {
        if !Float::is_zero(a) && !Float::is_zero(b) {
            *self += a * b;
        }
    }
}

impl Weight for ShortBall {
    #[inline]
    fn of(value: &Num, _: u32) -> ShortBall {
        value.short().midpoint()
    }

    #[inline]
    fn to_guess(&self, _: u32) -> Guess<Num> {
        Guess::number(&Num::Ball(Ball::Short(*self)))
    }

    #[inline]
    fn is_zero(&self) -> bool {
        ShortBall::is_zero(self)
    }

    #[inline]
    fn add(&mut self, other: &ShortBall) {
        *self = ShortBall::add(self, other).midpoint();
    }

    #[inline]
    fn times(&self, other: &ShortBall) -> ShortBall {
        self.mul(other).midpoint()
    }

    #[inline(always)]
    fn add_product(&mut self, a: &ShortBall, b: &ShortBall) {
        if !ShortBall::is_zero(a) && !ShortBall::is_zero(b) {
            *self = ShortBall::add(self, &a.mul(b)).midpoint();
        }
    }

    fn recip(&self) -> Result<ShortBall> {
        Ok(ShortBall::recip(self).expect("a pivot is positive").midpoint())
    }
}
