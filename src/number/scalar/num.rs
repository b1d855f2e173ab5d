//! The number that every algorithm is written over: exact while it can be, an enclosure after.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use rug::Integer;

use super::element::Shared;
use super::jet::Jet;
use super::rational::Tally;
use super::short_ball::ShortBall;
use super::{Ball, Mag, Rational, Variable, decimal};
use crate::base::{Error, HARDWARE_BITS, Result};

/// `==` compares representations; use `compare` for values.
///
/// An exact zero absorbs any factor, so zeros that come from a chain's graph stay exact.
#[derive(Clone, Debug, PartialEq)]
pub enum Num {
    Exact(Rational),
    Ball(Ball),
    /// A power series. Its sign and its digits are those of its constant term; its size, radius
    /// and precision cover all its terms.
    Jet(std::sync::Arc<Jet>),
    /// A formula or an algebraic number. It counts as exact.
    Element(Shared),
}

impl Num {
    pub const ZERO: Num = Num::Exact(Rational::ZERO);
    pub const ONE: Num = Num::Exact(Rational::ONE);

    pub fn ratio(numerator: i64, denominator: i64) -> Num {
        Num::Exact(Rational::from(numerator).mul(&Rational::from(denominator).recip()))
    }

    #[inline]
    pub fn from_f64(value: f64, bits: u32) -> Num {
        if value == 0.0 { Num::ZERO } else { Num::Ball(Ball::from_f64(value, bits)) }
    }

    /// The value of a bound, as a number.
    pub fn from_mag(bound: Mag, bits: u32) -> Num {
        Num::Ball(Ball::from_float(&bound.to_float(), bits))
    }

    /// True only of an exact zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Num::Exact(value) if value.is_zero())
    }

    #[inline]
    pub fn rational(&self) -> Option<&Rational> {
        match self {
            Num::Exact(value) => Some(value),
            _ => None,
        }
    }

    pub fn integer(&self) -> Option<Integer> {
        self.rational().filter(|value| value.is_integer()).map(|value| value.big().numer().clone())
    }

    /// The precision of an enclosure; `None` if the number is exact.
    #[inline]
    pub fn bits(&self) -> Option<u32> {
        match self {
            Num::Exact(_) | Num::Element(_) => None,
            Num::Ball(ball) => Some(ball.bits()),
            Num::Jet(jet) => jet.terms.iter().map(Num::bits).max().flatten(),
        }
    }

    /// The outermost variable, if this is a series.
    #[inline]
    pub fn variable(&self) -> Option<Variable> {
        if let Num::Jet(jet) = self { Some(jet.variable) } else { None }
    }

    pub fn is_exact(&self) -> bool {
        self.bits().is_none()
    }

    /// An enclosure; `bits` matters only if the number is exact.
    #[inline]
    pub fn ball(&self, bits: u32) -> Cow<'_, Ball> {
        match self {
            Num::Exact(value) => Cow::Owned(Ball::from_rational(value, bits)),
            Num::Ball(ball) => Cow::Borrowed(ball),
            Num::Jet(jet) => jet.terms[0].ball(bits),
            Num::Element(element) => Cow::Owned(element.0.give_way(bits)),
        }
    }

    /// An enclosure in hardware floats.
    #[inline]
    pub fn short(&self) -> ShortBall {
        match self {
            Num::Ball(Ball::Short(short)) => *short,
            _ => match self.ball(HARDWARE_BITS).at(HARDWARE_BITS) {
                Ball::Short(short) => short,
                Ball::Long(_) => unreachable!("the hardware precision is always short"),
            },
        }
    }

    /// An enclosure at exactly this precision. An exact zero stays as it is.
    #[inline]
    pub fn enclosed(&self, bits: u32) -> Num {
        match self {
            Num::Jet(jet) => jet.map(|term| term.enclosed(bits)),
            Num::Element(element) => Num::Ball(element.0.give_way(bits)),
            _ if self.is_zero() => Num::ZERO,
            _ => Num::Ball(self.ball(bits).at(bits)),
        }
    }

    /// Forgets the radius: no longer an enclosure. Other layers get one only as a `Guess`.
    #[inline]
    pub(in crate::number) fn midpoint(&self) -> Num {
        match self {
            Num::Ball(ball) if ball.mid_size().is_zero() => Num::ZERO,
            Num::Ball(ball) => Num::Ball(ball.midpoint()),
            Num::Jet(jet) => jet.map(Num::midpoint),
            _ => self.clone(),
        }
    }

    /// The exact value of a float of `bits` bits near the number.
    pub fn nearby(&self, bits: u32) -> Num {
        let float = rug::Float::with_val(bits, self.ball(bits).to_float());
        float.to_rational().map_or(Num::ZERO, |exact| Rational::from(exact).into())
    }

    #[inline]
    pub fn widened(&self, extra: Mag, bits: u32) -> Num {
        match self {
            _ if extra.is_zero() => self.clone(),
            Num::Jet(jet) => jet.map_all(|term| term.widened(extra, bits)),
            Num::Element(element) => Num::Ball(element.0.give_way(bits).widened(extra)),
            _ => Num::Ball(self.ball(bits).widened(extra)),
        }
    }

    #[inline]
    pub fn rad(&self) -> Mag {
        match self {
            Num::Ball(ball) => ball.rad(),
            Num::Jet(jet) => jet.terms.iter().map(Num::rad).sum(),
            _ => Mag::ZERO,
        }
    }

    /// A bound on the absolute value.
    #[inline]
    pub fn size(&self) -> Mag {
        match self {
            Num::Ball(Ball::Short(short)) => short.size(),
            _ => self.size_in_general(),
        }
    }

    fn size_in_general(&self) -> Mag {
        if let Num::Jet(jet) = self {
            return jet.terms.iter().map(Num::size).sum();
        }
        let ball = match self {
            Num::Element(element) => Cow::Owned(element.0.enclosure(HARDWARE_BITS)),
            _ => self.ball(HARDWARE_BITS),
        };
        ball.mid_size() + ball.rad()
    }

    /// Roughly how many leading bits are known: `i64::MAX` if all, at most 0 if none.
    pub fn accuracy(&self) -> i64 {
        match self {
            Num::Ball(ball) if !ball.rad().is_zero() => ball
                .mid_size()
                .order()
                .zip(ball.rad().order())
                .map_or(0, |(mid, rad)| mid - rad - 1),
            Num::Jet(jet) => jet.terms[0].accuracy(),
            _ => i64::MAX,
        }
    }

    /// The sign, if it is proven.
    #[inline]
    pub fn sign(&self) -> Option<Ordering> {
        match self {
            Num::Exact(value) => Some(value.sign()),
            Num::Ball(ball) => ball.sign(),
            Num::Jet(jet) => jet.terms[0].sign(),
            Num::Element(element) => element.0.sign(),
        }
    }

    pub fn is_positive(&self) -> bool {
        self.sign() == Some(Ordering::Greater)
    }

    pub fn is_negative(&self) -> bool {
        self.sign() == Some(Ordering::Less)
    }

    #[inline]
    pub fn decided_sign(&self) -> Result<Ordering> {
        self.refuse_kink()?;
        self.sign().ok_or_else(|| Error::imprecise(format!("cannot tell the sign of {self}")))
    }

    #[inline]
    pub fn compare(&self, other: &Num) -> Result<Ordering> {
        if let (Num::Exact(a), Num::Exact(b)) = (self, other) {
            return Ok(a.cmp(b));
        }
        let difference = self - other;
        difference.refuse_kink()?;
        difference.sign().ok_or_else(|| {
            Error::imprecise("cannot tell these two values apart, and they are not both exact")
                .note(format!("their difference is {difference}"))
        })
    }

    #[inline]
    pub fn equals(&self, other: &Num) -> Result<bool> {
        self.compare(other).map(Ordering::is_eq)
    }

    pub fn recip(&self) -> Result<Num> {
        match self {
            Num::Element(element) => element.0.recip(),
            _ if self.sign() == Some(Ordering::Equal) => Err(Error::new("division by zero")
                .help("rule this case out with a guard or with `if c then a else b`")),
            Num::Exact(value) => Ok(Num::Exact(value.recip())),
            Num::Jet(jet) => jet.recip(),
            Num::Ball(ball) => ball.recip().map(Num::Ball).ok_or_else(|| {
                Error::imprecise(format!("cannot tell the divisor, {self}, from zero"))
            }),
        }
    }

    /// `self += a * b`.
    #[inline(always)]
    pub fn add_product(&mut self, a: &Num, b: &Num) {
        match (&mut *self, a, b) {
            (Num::Ball(Ball::Short(sum)), Num::Ball(Ball::Short(a)), Num::Ball(Ball::Short(b))) => {
                *sum = sum.add(&a.mul(b))
            }
            _ if a.is_zero() || b.is_zero() => {}
            _ => *self += &(a * b),
        }
    }

    pub fn over(&self, divisor: &Num) -> Result<Num> {
        Ok(self * &divisor.recip()?)
    }

    #[inline]
    pub fn to_f64(&self) -> f64 {
        match self {
            Num::Exact(value) => value.to_f64(),
            Num::Ball(ball) => ball.to_f64(),
            Num::Jet(jet) => jet.terms[0].to_f64(),
            Num::Element(element) => element.0.enclosure(HARDWARE_BITS).to_f64(),
        }
    }

    /// The bits it takes to write the number down exactly; 0 for an enclosure.
    pub fn height(&self) -> u64 {
        match self {
            Num::Exact(value) => value.height(),
            Num::Ball(_) => 0,
            Num::Element(element) => element.0.height(),
            Num::Jet(jet) => jet.terms.iter().map(Num::height).max().unwrap_or(0),
        }
    }
}

impl Add for &Num {
    type Output = Num;

    #[inline]
    fn add(self, other: &Num) -> Num {
        match (self, other) {
            (Num::Ball(Ball::Short(a)), Num::Ball(Ball::Short(b))) => {
                Num::Ball(Ball::Short(a.add(b)))
            }
            (Num::Ball(a), Num::Ball(b)) => Num::Ball(a.add(b)),
            (zero, rest) | (rest, zero) if zero.is_zero() => rest.clone(),
            (Num::Exact(a), Num::Exact(b)) => Num::Exact(a.add(b)),
            (Num::Jet(jet), rest) | (rest, Num::Jet(jet)) => {
                Jet::add(jet.outermost_with(rest), self, other)
            }
            (Num::Element(a), b) | (b, Num::Element(a)) => a.combine(b, |a, b| a.add(b), Ball::add),
            (Num::Ball(a), b) | (b, Num::Ball(a)) => Num::Ball(a.add(&b.ball(a.bits()))),
        }
    }
}

impl Mul for &Num {
    type Output = Num;

    #[inline]
    fn mul(self, other: &Num) -> Num {
        match (self, other) {
            (Num::Ball(a), Num::Ball(b)) => Num::Ball(a.mul(b)),
            _ if self.is_zero() || other.is_zero() => Num::ZERO,
            (Num::Exact(a), Num::Exact(b)) => Num::Exact(a.mul(b)),
            (Num::Jet(jet), rest) | (rest, Num::Jet(jet)) => {
                Jet::mul(jet.outermost_with(rest), self, other)
            }
            (Num::Element(a), b) | (b, Num::Element(a)) => a.combine(b, |a, b| a.mul(b), Ball::mul),
            (Num::Ball(a), b) | (b, Num::Ball(a)) => Num::Ball(a.mul(&b.ball(a.bits()))),
        }
    }
}

impl Neg for &Num {
    type Output = Num;

    #[inline]
    fn neg(self) -> Num {
        match self {
            Num::Exact(value) => Num::Exact(value.neg()),
            Num::Ball(ball) => Num::Ball(ball.neg()),
            Num::Jet(jet) => jet.neg(),
            Num::Element(element) => element.0.neg(),
        }
    }
}

impl Sub for &Num {
    type Output = Num;

    #[inline]
    fn sub(self, other: &Num) -> Num {
        self + &-other
    }
}

impl AddAssign<&Num> for Num {
    #[inline]
    fn add_assign(&mut self, other: &Num) {
        *self = &*self + other;
    }
}

impl<T: std::borrow::Borrow<Num>> std::iter::Sum<T> for Num {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Num {
        let mut fractions = Tally::default();
        let rest = terms.fold(Num::ZERO, |sum, term| match term.borrow() {
            Num::Exact(fraction) if fractions.take(fraction) => sum,
            term => &sum + term,
        });
        &rest + &fractions.total().into()
    }
}

impl From<Rational> for Num {
    fn from(value: Rational) -> Num {
        Num::Exact(value)
    }
}

impl From<i64> for Num {
    #[inline]
    fn from(value: i64) -> Num {
        Num::Exact(value.into())
    }
}

impl From<usize> for Num {
    fn from(value: usize) -> Num {
        Num::from(value as i64)
    }
}

impl From<Integer> for Num {
    fn from(value: Integer) -> Num {
        Num::Exact(value.into())
    }
}

/// A short form, for messages.
impl fmt::Display for Num {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&decimal::brief(self))
    }
}
