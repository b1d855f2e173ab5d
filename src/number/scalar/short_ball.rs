//! Balls in hardware floats: a midpoint of two doubles, a radius, and a shared wide exponent.
//!
//! Guarantee: as for `LongBall`. The rounding mode is never switched; each operation adds a
//! bound on its own error, worked out beside it with `u = 2^-53`. The error-free sum and product
//! are those of Dekker, "A floating-point technique for extending the available precision" (1971).

use std::cmp::Ordering;

use rug::Float;

use super::long_ball::LongBall;
use super::magnitude::{EXPONENT_RANGE, binary_exponent};
use super::{Mag, Plain, pow2};

/// `(high + low ± rad) * 2^exponent`, with `|low| <= u |high|`.
///
/// The larger of `|high|` and `rad` stays within `2^±300` (or is zero or infinite). So nothing
/// overflows, and whatever underflows is far below the slack that `SLACK` adds to each radius.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShortBall {
    high: f64,
    low: f64,
    rad: f64,
    exponent: i32,
    niche: Niche,
}

/// Lends the enclosing enums a word for their tags, which keeps a number at 32 bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u32)]
enum Niche {
    Free = 0,
}

/// `16 u^2`, above the relative error of each operation on midpoints.
pub(super) const ROUNDING: f64 = f64::EPSILON * f64::EPSILON * 4.0;
/// `1 + 32 u`: covers the roundings in computing a radius, and `|low|` beside `|high|`.
pub(super) const SLACK: f64 = 1.0 + f64::EPSILON * 16.0;
pub(super) const WINDOW: i64 = 300;

/// The rounded sum, and exactly what the rounding lost.
#[inline(always)]
pub fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

impl ShortBall {
    pub const ZERO: ShortBall =
        ShortBall { high: 0.0, low: 0.0, rad: 0.0, exponent: 0, niche: Niche::Free };
    const EVERYTHING: ShortBall = ShortBall { rad: f64::INFINITY, ..ShortBall::ZERO };

    #[inline(always)]
    pub fn new(high: f64, low: f64, rad: f64, exponent: i64) -> ShortBall {
        let (high, low) = two_sum(high, low);
        let size = high.abs() + rad;
        if size > pow2(1 - WINDOW) && size < pow2(WINDOW) && exponent.abs() < EXPONENT_RANGE / 2 {
            return ShortBall { high, low, rad, exponent: exponent as i32, niche: Niche::Free };
        }
        ShortBall::rescaled(high, low, rad, exponent)
    }

    /// A midpoint alone, from parts with `|low| <= u |high|`.
    #[inline(always)]
    pub fn point(high: f64, low: f64, exponent: i64) -> ShortBall {
        if high.abs() > pow2(1 - WINDOW)
            && high.abs() < pow2(WINDOW)
            && exponent.abs() < EXPONENT_RANGE / 2
        {
            return ShortBall {
                high,
                low,
                rad: 0.0,
                exponent: exponent as i32,
                niche: Niche::Free,
            };
        }
        ShortBall { rad: 0.0, ..ShortBall::rescaled(high, low, 0.0, exponent) }
    }

    #[cold]
    fn rescaled(high: f64, low: f64, rad: f64, exponent: i64) -> ShortBall {
        let size = high.abs() + rad;
        if size == 0.0 {
            return ShortBall::ZERO;
        }
        let shift = binary_exponent(size).clamp(-1000, 1000);
        if !size.is_finite() || exponent + shift >= EXPONENT_RANGE / 2 {
            return ShortBall::EVERYTHING;
        }
        if exponent + shift <= -EXPONENT_RANGE / 2 {
            return ShortBall {
                rad: pow2(32),
                exponent: (-EXPONENT_RANGE / 2) as i32,
                ..ShortBall::ZERO
            };
        }
        let scale = pow2(-shift);
        // Scaling down may underflow.
        let lost = if shift > 0 { pow2(-1000) } else { 0.0 };
        let rad = rad * scale * SLACK + lost;
        ShortBall {
            high: high * scale,
            low: low * scale,
            rad,
            exponent: (exponent + shift) as i32,
            niche: Niche::Free,
        }
    }

    #[inline]
    pub fn from_f64(value: f64) -> ShortBall {
        ShortBall::new(value, 0.0, 0.0, 0)
    }

    /// Exact below `2^104`.
    #[inline(always)]
    pub fn from_integer(value: i128) -> ShortBall {
        let excess = (128 - value.unsigned_abs().leading_zeros()).saturating_sub(104);
        let kept = value >> excess;
        let (high, low) =
            ((kept >> 52) as i64 as f64 * pow2(52), (kept as i64 & ((1 << 52) - 1)) as f64);
        let scale = pow2(excess.into());
        ShortBall::new(high * scale, low * scale, if excess > 0 { scale } else { 0.0 }, 0)
    }

    /// The quotient of two doubles that hold integers.
    #[inline]
    pub fn quotient(numerator: f64, denominator: f64) -> ShortBall {
        let high = numerator / denominator;
        // The remainder of a rounded quotient is a double, so only its division rounds.
        let low = (-high).mul_add(denominator, numerator) / denominator;
        ShortBall::new(high, low, low.abs() * f64::EPSILON, 0)
    }

    pub fn from_long(ball: &LongBall) -> ShortBall {
        let exponent = ball
            .mid
            .get_exp()
            .map_or(0, |exponent| if exponent.abs() < 200 { 0 } else { exponent });
        let mut rest = ball.mid.clone() >> exponent;
        rest.set_prec(rest.prec().max(64));
        // Both subtractions are exact: each removes leading bits.
        let high = rest.to_f64();
        rest -= high;
        let low = rest.to_f64();
        rest -= low;
        ShortBall::new(high, low, 0.0, exponent.into())
            .widened(ball.rad + Mag::of_float(&rest).shifted(exponent.into()))
    }

    pub fn to_long(self, bits: u32) -> LongBall {
        let part = |value: f64| Float::with_val(53, value) << self.exponent;
        LongBall::rounded(bits, &part(self.high) + &part(self.low), self.rad())
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        self.high == 0.0 && self.rad == 0.0
    }

    #[inline(always)]
    fn unscaled(&self) -> Plain {
        Plain { high: self.high, low: self.low, rad: self.rad }
    }

    /// The same ball, if it is in range without an exponent.
    #[inline(always)]
    pub fn plain(&self) -> Option<Plain> {
        if self.exponent == 0 {
            return self.rad.is_finite().then(|| self.unscaled());
        }
        let scale = pow2(Some(i64::from(self.exponent)).filter(|it| it.abs() < 2 * WINDOW)?);
        let exactly = |part: f64| Some(part * scale).filter(|it| part == 0.0 || it.is_normal());
        let ball =
            Plain { high: exactly(self.high)?, low: exactly(self.low)?, rad: exactly(self.rad)? };
        ball.is_in_range().then_some(ball)
    }

    /// The midpoint, as two doubles and a power of two.
    #[inline]
    pub fn parts(&self) -> (f64, f64, i64) {
        (self.high, self.low, self.exponent.into())
    }

    #[inline]
    pub fn rad(&self) -> Mag {
        Mag::scaled(self.rad, self.exponent.into())
    }

    #[inline]
    pub fn mid_size(&self) -> Mag {
        Mag::scaled(self.high * SLACK, self.exponent.into())
    }

    /// A bound on the size of every point.
    #[inline]
    pub fn size(&self) -> Mag {
        Mag::scaled((self.high.abs() + self.rad) * SLACK, self.exponent.into())
    }

    #[inline(always)]
    pub fn midpoint(&self) -> ShortBall {
        ShortBall::new(self.high, self.low, 0.0, self.exponent.into())
    }

    #[inline]
    pub fn widened(&self, extra: Mag) -> ShortBall {
        let Some(order) = extra.order() else {
            return if extra.is_zero() { *self } else { ShortBall::EVERYTHING };
        };
        let exponent = i64::from(self.exponent);
        if self.is_zero() || order - exponent > WINDOW {
            return self.add(&ShortBall::new(0.0, 0.0, extra.shifted(-order).to_f64(), order));
        }
        ShortBall::new(
            self.high,
            self.low,
            (self.rad + extra.shifted(-exponent).to_f64()) * SLACK,
            exponent,
        )
    }

    #[inline]
    pub fn shifted(&self, shift: i64) -> ShortBall {
        ShortBall::new(self.high, self.low, self.rad, i64::from(self.exponent) + shift)
    }

    #[inline]
    pub fn neg(&self) -> ShortBall {
        ShortBall { high: -self.high, low: -self.low, ..*self }
    }

    #[inline(always)]
    pub fn add(&self, other: &ShortBall) -> ShortBall {
        if self.exponent != other.exponent {
            return self.add_unaligned(other);
        }
        let sum = self.unscaled().loose_sum(other.unscaled());
        ShortBall::new(sum.high, sum.low, sum.rad, self.exponent.into())
    }

    fn add_unaligned(&self, other: &ShortBall) -> ShortBall {
        let (upper, lower) =
            if self.exponent > other.exponent { (self, other) } else { (other, self) };
        if upper.is_zero() || !lower.rad.is_finite() {
            return *lower;
        }
        let gap = i64::from(upper.exponent) - i64::from(lower.exponent);
        let scale = if gap > 1000 { 0.0 } else { pow2(-gap) };
        upper.add(&ShortBall {
            high: lower.high * scale,
            low: lower.low * scale,
            rad: lower.rad * scale,
            ..*upper
        })
    }

    #[inline(always)]
    pub fn mul(&self, other: &ShortBall) -> ShortBall {
        let Plain { high, low, rad } = self.unscaled().loose_product(other.unscaled());
        ShortBall::new(high, low, rad, i64::from(self.exponent) + i64::from(other.exponent))
    }

    /// `None` if the ball may contain zero.
    #[inline]
    pub fn recip(&self) -> Option<ShortBall> {
        let least = self.high.abs() / SLACK - self.rad;
        if least <= 0.0 {
            return None;
        }
        // With r = 1 - q mid, |r| <= 2u and 1/mid = q (1 + r + r^2 + ...): 9 u^2 in all.
        let q = 1.0 / self.high;
        let r = (-q).mul_add(self.high, 1.0) - q * self.low;
        let rad = q.abs() * (self.rad / least + ROUNDING);
        Some(ShortBall::new(q, q * r, rad * SLACK, -i64::from(self.exponent)))
    }

    #[inline]
    pub fn sign(&self) -> Option<Ordering> {
        if self.rad == 0.0 || self.high.abs() > self.rad * SLACK {
            self.high.partial_cmp(&0.0)
        } else {
            None
        }
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        let exponent = i64::from(self.exponent).clamp(-2000, 2000);
        self.high * pow2(exponent / 2) * pow2(exponent - exponent / 2)
    }
}
