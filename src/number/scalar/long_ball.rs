//! Balls with an MPFR midpoint.
//!
//! Guarantee: the result of an operation contains the exact result for every choice of
//! arguments in the given balls. The scheme is that of Johansson, "Arb" (2017).

use super::Mag;
use super::magnitude::EXPONENT_RANGE;
use rug::Float;
use rug::float::Round;
use rug::ops::AssignRound;
use std::cmp::Ordering;

#[derive(Clone, Debug, PartialEq)]
pub struct LongBall {
    pub mid: Float,
    pub rad: Mag,
}

impl LongBall {
    /// Rounds `value` to `bits`, and adds the rounding error to `rad`.
    pub fn rounded<T>(bits: u32, value: T, rad: Mag) -> LongBall
    where
        Float: AssignRound<T, Round = Round, Ordering = Ordering>,
    {
        let (mid, direction) = Float::with_val_round(bits, value, Round::Nearest);
        if !mid.is_finite()
            || mid.get_exp().is_some_and(|exponent| i64::from(exponent) > EXPONENT_RANGE)
        {
            return LongBall { mid: Float::new(bits), rad: Mag::INFINITE };
        }
        if direction.is_eq() {
            return LongBall { mid, rad };
        }
        // The least positive `Mag` exceeds the error of an underflow.
        let last_place =
            mid.get_exp().map_or(-EXPONENT_RANGE, |exponent| i64::from(exponent) - i64::from(bits));
        LongBall { mid, rad: rad + Mag::pow2(last_place) }
    }

    pub fn spanning(lower: &Float, upper: &Float, bits: u32) -> LongBall {
        let mid = LongBall::rounded(bits, lower + upper, Mag::ZERO).mid >> 1u32;
        let distance = |from: &Float, to: &Float| {
            Mag::of_float(&Float::with_val_round(53, to - from, Round::AwayZero).0)
        };
        let rad = distance(lower, &mid).max(distance(&mid, upper));
        LongBall { mid, rad }
    }

    fn joint_bits(&self, other: &LongBall) -> u32 {
        self.mid.prec().max(other.mid.prec())
    }

    pub fn add(&self, other: &LongBall) -> LongBall {
        LongBall::rounded(self.joint_bits(other), &self.mid + &other.mid, self.rad + other.rad)
    }

    pub fn mul(&self, other: &LongBall) -> LongBall {
        let rad = Mag::of_float(&self.mid) * other.rad
            + self.rad * (Mag::of_float(&other.mid) + other.rad);
        LongBall::rounded(self.joint_bits(other), &self.mid * &other.mid, rad)
    }

    /// `None` if the ball contains zero.
    pub fn recip(&self) -> Option<LongBall> {
        let size = self.mid.as_abs();
        let least = Float::with_val_round(53, &*size - &self.rad.to_float(), Round::Down).0;
        if least.cmp0() != Some(Ordering::Greater) {
            return None;
        }
        // |1/x - 1/mid| <= rad / (|mid| (|mid| - rad)).
        let inverse = |value: &Float| {
            Mag::of_float(&Float::with_val_round(53, value.recip_ref(), Round::Up).0)
        };
        let rad = self.rad * inverse(&size) * inverse(&least);
        Some(LongBall::rounded(self.mid.prec(), self.mid.recip_ref(), rad))
    }

    pub fn bounds(&self) -> (Float, Float) {
        let bits = self.mid.prec() + 8;
        let rad = self.rad.to_float();
        (
            Float::with_val_round(bits, &self.mid - &rad, Round::Down).0,
            Float::with_val_round(bits, &self.mid + &rad, Round::Up).0,
        )
    }

    pub fn sign(&self) -> Option<Ordering> {
        let exact = self.rad.is_zero();
        if exact || self.mid.cmp_abs(&self.rad.to_float()) == Some(Ordering::Greater) {
            self.mid.cmp0()
        } else {
            None
        }
    }
}
