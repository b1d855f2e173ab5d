//! Exact rationals: machine words while they fit, so that rules evaluate without allocation,
//! and GMP beyond.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedMul};
use rug::Integer;
use rug::ops::Pow;

use super::long_decimal::LongDecimal;

/// A fraction is in lowest terms, and `Small` rather than `Big` whenever it can be. A `Decimal` is
/// not whole, and comes only from a large file.
#[derive(Clone, Debug)]
pub enum Rational {
    Small(Ratio<i64>),
    Decimal(LongDecimal),
    Big(Arc<rug::Rational>),
}

/// A decimal with more places than this is not put in lowest terms: sums of such would overflow a
/// word.
const SHORT_PLACES: usize = 9;

impl Rational {
    pub const ZERO: Rational = Rational::Small(Ratio::new_raw(0, 1));
    pub const ONE: Rational = Rational::Small(Ratio::new_raw(1, 1));

    /// `i64::MIN` has no negative, so it counts as big.
    #[inline]
    fn small(ratio: Option<Ratio<i64>>) -> Option<Rational> {
        ratio.filter(|ratio| *ratio.numer() != i64::MIN).map(Rational::Small)
    }

    /// `below` is positive, and `above` is not `i64::MIN`.
    #[inline]
    pub fn reduced(above: i64, below: i64) -> Rational {
        let common = if below == 1 { 1 } else { gcd(above, below) };
        Rational::Small(if common == 1 {
            Ratio::new_raw(above, below)
        } else {
            Ratio::new_raw(above / common, below / common)
        })
    }

    /// From parts that may have overflowed.
    #[inline]
    fn of_parts(above: Option<i64>, below: Option<i64>) -> Option<Rational> {
        Some(Rational::reduced(above.filter(|above| *above != i64::MIN)?, below?))
    }

    /// `digits / 10^places`, if that needs no allocation.
    #[inline]
    pub fn decimal(digits: i128, places: usize) -> Option<Rational> {
        match i64::try_from(digits) {
            Ok(digits) if places <= SHORT_PLACES && digits != i64::MIN => {
                Some(Rational::reduced(digits, 10_i64.pow(places as u32)))
            }
            _ => LongDecimal::new(digits, places).map(Rational::from),
        }
    }

    /// In lowest terms, if it has few places that count.
    #[inline]
    pub fn shortest(decimal: LongDecimal) -> Rational {
        let short =
            (decimal.places() > SHORT_PLACES).then(|| decimal.cut_to(SHORT_PLACES)).flatten();
        let (digits, places) =
            short.map_or((decimal.digits(), decimal.places()), |it| (it, SHORT_PLACES));
        Rational::decimal(digits, places).expect("it is no longer than before")
    }

    #[inline]
    pub fn as_decimal(&self) -> Option<LongDecimal> {
        match self {
            Rational::Small(ratio) => LongDecimal::of_fraction(*ratio.numer(), *ratio.denom()),
            Rational::Decimal(decimal) => Some(*decimal),
            Rational::Big(_) => None,
        }
    }

    /// An operation on two decimals, of which one is long.
    #[inline]
    fn in_decimals(
        &self,
        other: &Rational,
        operation: fn(LongDecimal, LongDecimal) -> Option<LongDecimal>,
    ) -> Option<Rational> {
        let is_long = |it: &Rational| matches!(it, Rational::Decimal(_));
        (is_long(self) || is_long(other))
            .then(|| operation(self.as_decimal()?, other.as_decimal()?))?
            .map(Rational::from)
    }

    /// The shortest decimal that gives this float; `None` unless it is finite. Of two that are
    /// equally near it takes the even one, as Python does and Rust's own formatting does not.
    pub fn printed(float: f64) -> Option<Rational> {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format_finite(Some(float.abs()).filter(|it| it.is_finite())?);
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let place = exponent.parse::<i64>().ok()? - places as i64;
        let figures = mantissa.bytes().filter(u8::is_ascii_digit);
        let size = figures.fold(0_i64, |size, figure| 10 * size + i64::from(figure - b'0'));
        let digits = if float < 0.0 { -size } else { size };
        let short =
            usize::try_from(-place).ok().and_then(|it| Rational::decimal(digits.into(), it));
        Some(short.unwrap_or_else(|| Rational::from(digits).mul(&Rational::power_of_ten(place))))
    }

    pub fn power_of_ten(exponent: i64) -> Rational {
        let size = u32::try_from(exponent.unsigned_abs())
            .expect("exponents are within the number-size limit");
        let power = Rational::from(Integer::from(Integer::u_pow_u(10, size)));
        if exponent < 0 { power.recip() } else { power }
    }

    pub fn big(&self) -> Cow<'_, rug::Rational> {
        match self {
            Rational::Small(ratio) => {
                Cow::Owned(rug::Rational::from((*ratio.numer(), *ratio.denom())))
            }
            Rational::Decimal(decimal) => {
                Cow::Owned(rug::Rational::from((decimal.digits(), decimal.divisor())))
            }
            Rational::Big(big) => Cow::Borrowed(big),
        }
    }

    #[inline]
    pub fn sign(&self) -> Ordering {
        match self {
            Rational::Small(ratio) => ratio.numer().cmp(&0),
            Rational::Decimal(decimal) => decimal.digits().cmp(&0),
            Rational::Big(big) => big.cmp0(),
        }
    }

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self, Rational::Small(ratio) if *ratio.numer() == 0)
    }

    pub fn is_integer(&self) -> bool {
        match self {
            Rational::Small(ratio) => *ratio.denom() == 1,
            Rational::Decimal(_) => false,
            Rational::Big(big) => big.is_integer(),
        }
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match self {
            Rational::Small(ratio) if *ratio.denom() == 1 => Some(*ratio.numer()),
            _ => None,
        }
    }

    pub fn to_f64(&self) -> f64 {
        match self {
            Rational::Small(ratio) => *ratio.numer() as f64 / *ratio.denom() as f64,
            Rational::Decimal(decimal) => decimal.to_f64(),
            Rational::Big(big) => big.to_f64(),
        }
    }

    pub fn floor(&self) -> Rational {
        match self {
            Rational::Small(ratio) => ratio.numer().div_euclid(*ratio.denom()).into(),
            _ => Integer::from(self.big().floor_ref()).into(),
        }
    }

    /// The bits in the longer of numerator and denominator, as they are stored.
    pub fn height(&self) -> u64 {
        u64::from(match self {
            Rational::Small(ratio) => 64 - (ratio.numer().abs() | ratio.denom()).leading_zeros(),
            Rational::Decimal(decimal) => {
                128 - (decimal.digits().abs() | decimal.divisor()).leading_zeros()
            }
            Rational::Big(big) => {
                big.numer().significant_bits().max(big.denom().significant_bits())
            }
        })
    }

    #[inline]
    pub fn add(&self, other: &Rational) -> Rational {
        if let (Rational::Small(a), Rational::Small(b)) = (self, other) {
            let crossed = a.numer().checked_mul(b.denom()).zip(b.numer().checked_mul(a.denom()));
            let sum = Rational::of_parts(
                crossed.and_then(|(a, b)| a.checked_add(b)),
                i64::checked_mul(*a.denom(), *b.denom()),
            );
            if let Some(sum) = sum.or_else(|| Rational::small(a.checked_add(b))) {
                return sum;
            }
        }
        self.in_decimals(other, LongDecimal::add)
            .unwrap_or_else(|| rug::Rational::from(&*self.big() + &*other.big()).into())
    }

    #[inline]
    pub fn mul(&self, other: &Rational) -> Rational {
        if other.to_i64() == Some(1) {
            return self.clone();
        }
        if let (Rational::Small(a), Rational::Small(b)) = (self, other) {
            let product = Rational::of_parts(
                a.numer().checked_mul(b.numer()),
                i64::checked_mul(*a.denom(), *b.denom()),
            );
            if let Some(product) = product.or_else(|| Rational::small(a.checked_mul(b))) {
                return product;
            }
        }
        self.in_decimals(other, LongDecimal::mul)
            .unwrap_or_else(|| rug::Rational::from(&*self.big() * &*other.big()).into())
    }

    #[inline]
    pub fn neg(&self) -> Rational {
        match self {
            Rational::Small(ratio) => {
                Rational::Small(Ratio::new_raw(-ratio.numer(), *ratio.denom()))
            }
            Rational::Decimal(decimal) => Rational::Decimal(decimal.neg()),
            Rational::Big(big) => rug::Rational::from(-&**big).into(),
        }
    }

    /// The caller rules out zero.
    pub fn recip(&self) -> Rational {
        match self {
            Rational::Small(ratio) => Rational::Small(ratio.recip()),
            _ => rug::Rational::from(self.big().recip_ref()).into(),
        }
    }

    pub fn pow(&self, exponent: u32) -> Rational {
        self.big().into_owned().pow(exponent).into()
    }

    /// The non-negative `degree`-th root, if it is rational.
    pub fn root(&self, degree: u32) -> Option<Rational> {
        let exact_root = |value: &Integer| {
            let (root, remainder) = value.clone().root_rem(Integer::new(), degree);
            remainder.is_zero().then_some(root)
        };
        let big = self.big();
        if big.is_negative() {
            return None;
        }
        Some(rug::Rational::from((exact_root(big.numer())?, exact_root(big.denom())?)).into())
    }
}

/// A sum of short fractions over a common denominator, which is reduced only at the end.
pub struct Tally {
    above: i64,
    below: i64,
}

impl Default for Tally {
    fn default() -> Tally {
        Tally { above: 0, below: 1 }
    }
}

impl Tally {
    /// False if the term does not fit, and has not been added.
    #[inline]
    pub fn take(&mut self, term: &Rational) -> bool {
        let Rational::Small(term) = term else { return false };
        let widen = if self.below % term.denom() == 0 {
            1
        } else {
            term.denom() / gcd(self.below, *term.denom())
        };
        let sum = || {
            let below = self.below.checked_mul(widen)?;
            let above = self
                .above
                .checked_mul(widen)?
                .checked_add(i64::checked_mul(*term.numer(), below / term.denom())?)?;
            Some(Tally { above, below })
        };
        sum().filter(|sum| sum.above != i64::MIN).map(|sum| *self = sum).is_some()
    }

    #[inline]
    pub fn total(self) -> Rational {
        Rational::reduced(self.above, self.below)
    }
}

/// Of a number that is not `i64::MIN` and a positive one. One division first evens out their sizes.
#[inline]
fn gcd(a: i64, b: i64) -> i64 {
    let mut a = a.unsigned_abs() % b as u64;
    let mut b = b as u64;
    if a == 0 {
        return b as i64;
    }
    let twos = (a | b).trailing_zeros();
    b >>= b.trailing_zeros();
    while a != 0 {
        a >>= a.trailing_zeros();
        (a, b) = (a.abs_diff(b), a.min(b));
    }
    (b << twos) as i64
}

impl From<i64> for Rational {
    #[inline]
    fn from(value: i64) -> Rational {
        Rational::small(Some(Ratio::new_raw(value, 1)))
            .unwrap_or_else(|| Integer::from(value).into())
    }
}

impl From<LongDecimal> for Rational {
    #[inline]
    fn from(decimal: LongDecimal) -> Rational {
        match decimal.is_whole() {
            true if decimal.digits() == 0 => Rational::ZERO,
            true => Integer::from(decimal.digits() / decimal.divisor()).into(),
            false => Rational::Decimal(decimal),
        }
    }
}

impl From<Integer> for Rational {
    fn from(value: Integer) -> Rational {
        rug::Rational::from(value).into()
    }
}

impl From<rug::Rational> for Rational {
    fn from(big: rug::Rational) -> Rational {
        let words = big.numer().to_i64().zip(big.denom().to_i64());
        Rational::small(words.map(|(numer, denom)| Ratio::new_raw(numer, denom)))
            .unwrap_or_else(|| Rational::Big(Arc::new(big)))
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        match (self, other) {
            (Rational::Small(a), Rational::Small(b)) => (i128::from(*a.numer())
                * i128::from(*b.denom()))
            .cmp(&(i128::from(*b.numer()) * i128::from(*a.denom()))),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Rational {
    #[inline]
    fn eq(&self, other: &Rational) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Rational {}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Rational::Small(ratio) => ratio.fmt(f),
            _ => self.big().fmt(f),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Num;
    use crate::number::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(400))]

        #[test]
        fn long_decimals_agree_with_fractions(
            parts in prop::array::uniform2((any::<i128>(), 2..127_u32, 0..39_usize)),
        ) {
            let [(a, x), (b, y)] = parts.map(|(digits, shift, places)| {
                let fraction = rug::Rational::from((digits >> shift, 10_i128.pow(places as u32)));
                (Rational::decimal(digits >> shift, places).unwrap(), fraction)
            });
            prop_assert_eq!(a.add(&b), Rational::from(x.clone() + &y));
            prop_assert_eq!(a.mul(&b).neg(), Rational::from(-(x.clone() * &y)));
            prop_assert_eq!((a.cmp(&b), a.sign()), (x.cmp(&y), x.cmp0()));
            prop_assert_eq!(a.is_integer(), x.is_integer());
            prop_assert!(a.add(&a.neg()).is_zero());
            prop_assert!((a.to_f64() - x.to_f64()).abs() <= 3.0 * f64::EPSILON * x.to_f64().abs());
            let found = Num::from(a).enclosed(crate::base::HARDWARE_BITS);
            let gap = &found.enclosed(400) - &Rational::from(x).into();
            prop_assert!(gap.sign().is_none_or(Ordering::is_eq) && found.accuracy() > 96);
        }
    }
}
