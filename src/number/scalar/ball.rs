//! An enclosure of a real number, in hardware floats or in MPFR.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::sync::Arc;

use rug::Float;

use super::long_ball::LongBall;
use super::short_ball::ShortBall;
use super::{Mag, Rational};
use crate::base::HARDWARE_BITS;

/// An operation works at the higher precision of its arguments.
#[derive(Clone, Debug, PartialEq)]
pub enum Ball {
    Short(ShortBall),
    Long(Arc<LongBall>),
}

impl From<LongBall> for Ball {
    fn from(ball: LongBall) -> Ball {
        if ball.mid.prec() == HARDWARE_BITS {
            Ball::Short(ShortBall::from_long(&ball))
        } else {
            Ball::Long(Arc::new(ball))
        }
    }
}

impl Ball {
    #[inline]
    pub fn from_rational(value: &Rational, bits: u32) -> Ball {
        match value {
            Rational::Small(ratio)
                if bits == HARDWARE_BITS && (ratio.numer().abs() | ratio.denom()) < 1 << 53 =>
            {
                Ball::Short(ShortBall::quotient(*ratio.numer() as f64, *ratio.denom() as f64))
            }
            Rational::Decimal(decimal) if bits == HARDWARE_BITS => Ball::Short(decimal.enclosure()),
            _ => match value.to_i64() {
                Some(integer) => LongBall::rounded(bits, integer, Mag::ZERO).into(),
                None => LongBall::rounded(bits, &*value.big(), Mag::ZERO).into(),
            },
        }
    }

    #[inline]
    pub fn from_f64(value: f64, bits: u32) -> Ball {
        if bits == HARDWARE_BITS {
            Ball::Short(ShortBall::from_f64(value))
        } else {
            LongBall::rounded(bits, value, Mag::ZERO).into()
        }
    }

    pub fn from_float(value: &Float, bits: u32) -> Ball {
        LongBall::rounded(bits, value, Mag::ZERO).into()
    }

    pub fn spanning(lower: &Float, upper: &Float, bits: u32) -> Ball {
        LongBall::spanning(lower, upper, bits).into()
    }

    #[inline]
    pub fn bits(&self) -> u32 {
        match self {
            Ball::Short(_) => HARDWARE_BITS,
            Ball::Long(ball) => ball.mid.prec(),
        }
    }

    pub fn long(&self) -> Cow<'_, LongBall> {
        match self {
            Ball::Short(ball) => Cow::Owned(ball.to_long(HARDWARE_BITS)),
            Ball::Long(ball) => Cow::Borrowed(ball),
        }
    }

    /// A ball of another precision that contains this one.
    #[inline]
    pub fn at(&self, bits: u32) -> Ball {
        match self {
            _ if self.bits() == bits => self.clone(),
            Ball::Short(ball) => ball.to_long(bits).into(),
            Ball::Long(ball) => LongBall::rounded(bits, &ball.mid, ball.rad).into(),
        }
    }

    #[inline]
    pub fn add(&self, other: &Ball) -> Ball {
        match (self, other) {
            (Ball::Short(a), Ball::Short(b)) => Ball::Short(a.add(b)),
            _ => self.long().add(&other.long()).into(),
        }
    }

    #[inline]
    pub fn mul(&self, other: &Ball) -> Ball {
        match (self, other) {
            (Ball::Short(a), Ball::Short(b)) => Ball::Short(a.mul(b)),
            _ => self.long().mul(&other.long()).into(),
        }
    }

    #[inline]
    pub fn neg(&self) -> Ball {
        match self {
            Ball::Short(ball) => Ball::Short(ball.neg()),
            Ball::Long(ball) => LongBall { mid: -ball.mid.clone(), rad: ball.rad }.into(),
        }
    }

    /// `None` if the ball may contain zero.
    pub fn recip(&self) -> Option<Ball> {
        match self {
            Ball::Short(ball) => ball.recip().map(Ball::Short),
            Ball::Long(ball) => ball.recip().map(Ball::from),
        }
    }

    /// The sign shared by all its points, if there is one.
    #[inline]
    pub fn sign(&self) -> Option<Ordering> {
        match self {
            Ball::Short(ball) => ball.sign(),
            Ball::Long(ball) => ball.sign(),
        }
    }

    #[inline]
    pub fn rad(&self) -> Mag {
        match self {
            Ball::Short(ball) => ball.rad(),
            Ball::Long(ball) => ball.rad,
        }
    }

    /// A bound on the size of the midpoint.
    #[inline]
    pub fn mid_size(&self) -> Mag {
        match self {
            Ball::Short(ball) => ball.mid_size(),
            Ball::Long(ball) => Mag::of_float(&ball.mid),
        }
    }

    #[inline]
    pub fn midpoint(&self) -> Ball {
        match self {
            Ball::Short(ball) => Ball::Short(ball.midpoint()),
            Ball::Long(ball) if ball.rad.is_zero() => self.clone(),
            Ball::Long(ball) => LongBall { mid: ball.mid.clone(), rad: Mag::ZERO }.into(),
        }
    }

    #[inline]
    pub fn widened(&self, extra: Mag) -> Ball {
        match self {
            Ball::Short(ball) => Ball::Short(ball.widened(extra)),
            Ball::Long(ball) => LongBall { mid: ball.mid.clone(), rad: ball.rad + extra }.into(),
        }
    }

    /// The ends, rounded outward.
    pub fn bounds(&self) -> (Float, Float) {
        self.long().bounds()
    }

    /// A float close to the midpoint.
    pub fn to_float(&self) -> Float {
        self.long().mid.clone()
    }

    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self {
            Ball::Short(ball) => ball.to_f64(),
            Ball::Long(ball) => ball.mid.to_f64(),
        }
    }
}
