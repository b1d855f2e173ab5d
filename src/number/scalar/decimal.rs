//! Decimal digits of numbers.
//!
//! Guarantee: `lower` and `upper` are rounded outward, and every point of the enclosure is less
//! than one unit of the last place from `value`.

use super::{Ball, Mag, Num, Rational};
use rug::float::Round;
use rug::{Float, Integer};

/// `0.digits * 10^exponent`.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Decimal {
    negative: bool,
    digits: String,
    exponent: i64,
}

impl Decimal {
    fn of_float(value: &Float, count: usize, round: Round) -> Decimal {
        let (negative, digits, exponent) = value.to_sign_string_exp_round(10, Some(count), round);
        match exponent {
            Some(exponent) => Decimal { negative, digits, exponent: exponent.into() },
            None => Decimal { negative: negative && !value.is_zero(), digits, exponent: 1 },
        }
    }

    fn of_rational(value: &Rational, count: usize, round: Round) -> Decimal {
        if value.is_zero() {
            return Decimal { negative: false, digits: "0".into(), exponent: 1 };
        }
        // Rounding toward zero keeps the decimal exponent, unless it steps below a power of ten.
        let rough = Float::with_val_round(64, &*value.big(), Round::Zero).0;
        let mut exponent = Decimal::of_float(&rough, 1, Round::Zero).exponent;
        loop {
            let scaled = value.mul(&Rational::power_of_ten(count as i64 - exponent));
            let scaled = scaled.big();
            let whole = match round {
                Round::Down => Integer::from(scaled.floor_ref()),
                Round::Up => Integer::from(scaled.ceil_ref()),
                _ => Integer::from(scaled.round_ref()),
            };
            let digits = whole.as_abs().to_string();
            if digits.len() <= count {
                return Decimal { negative: whole.is_negative(), digits, exponent };
            }
            exponent += 1;
        }
    }

    fn text(&self) -> String {
        let Decimal { digits, exponent, .. } = self;
        let sign = if self.negative { "-" } else { "" };
        match *exponent {
            _ if !digits.starts_with(|first: char| first.is_ascii_digit()) => {
                format!("{sign}{digits}")
            }
            -4..=0 => format!("{sign}0.{}{digits}", "0".repeat(-exponent as usize)),
            point if point == digits.len() as i64 => format!("{sign}{digits}"),
            point @ 1..=21 if point < digits.len() as i64 => {
                format!("{sign}{}.{}", &digits[..point as usize], &digits[point as usize..])
            }
            _ => format!(
                "{sign}{}{}{}e{:+}",
                &digits[..1],
                if digits.len() > 1 { "." } else { "" },
                &digits[1..],
                exponent - 1
            ),
        }
    }
}

/// A number as it is shown.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Digits {
    /// The digits that hold. With none, `0 ± bound`.
    pub value: String,
    pub lower: String,
    pub upper: String,
    /// How many significant digits hold.
    pub count: usize,
}

/// The least number of bits that carry `digits` decimal digits.
pub fn bits_for(digits: usize) -> u32 {
    (digits as f64 * std::f64::consts::LOG2_10).ceil() as u32
}

/// Up to `wanted` significant digits of `value`.
pub fn digits(value: &Num, wanted: usize) -> Digits {
    if let Some(exact) = value.rational() {
        let text = |count, round| Decimal::of_rational(exact, count, round).text();
        return Digits {
            value: text(wanted, Round::Nearest),
            lower: text(wanted + 1, Round::Down),
            upper: text(wanted + 1, Round::Up),
            count: wanted,
        };
    }
    let ball = value.ball(bits_for(wanted) + 64);
    let (lower, upper) = ball.bounds();
    let (value, count) = match leading_digits(&lower, &upper, &ball, wanted) {
        Some(decimal) => (decimal.text(), decimal.digits.len()),
        None if lower.is_zero() && upper.is_zero() => ("0".into(), wanted),
        None => (format!("0 ± {}", bound(ball.mid_size() + ball.rad())), 0),
    };
    let end = |end: &Float, round| Decimal::of_float(end, count.max(1) + 1, round).text();
    Digits { value, lower: end(&lower, Round::Down), upper: end(&upper, Round::Up), count }
}

/// The longest rounding of the midpoint whose last place is over twice the distance to either end.
/// Rounding moves it by half a place at most, so both ends are within one place of it.
fn leading_digits(lower: &Float, upper: &Float, ball: &Ball, wanted: usize) -> Option<Decimal> {
    let mid = ball.to_float();
    if mid.is_zero() || !lower.is_finite() || !upper.is_finite() {
        return None;
    }
    let distance =
        |end: &Float| Mag::of_float(&Float::with_val_round(53, end - &mid, Round::AwayZero).0);
    let width = distance(lower).max(distance(upper)).shifted(1);
    let leading = Decimal::of_float(&mid, 1, Round::Zero).exponent;
    let count = if width.is_zero() {
        wanted as i64
    } else {
        // width < 10^place
        let place = Decimal::of_float(&width.to_float(), 1, Round::Zero).exponent;
        (leading - place).min(wanted as i64)
    };
    (count > 0).then(|| Decimal::of_float(&mid, count as usize, Round::Nearest))
}

/// Whether both ends of the enclosure round to the same `count` digits.
pub fn rounds_alike(value: &Num, count: usize) -> bool {
    let Num::Ball(ball) = value else { return true };
    let (lower, upper) = ball.bounds();
    Decimal::of_float(&lower, count, Round::Nearest)
        == Decimal::of_float(&upper, count, Round::Nearest)
}

/// Two digits of a bound, rounded up.
pub fn bound(size: Mag) -> String {
    Decimal::of_float(&size.to_float(), 2, Round::Up).text()
}

/// A terminating decimal in full, if it has at most `most` digits.
pub fn terminating(value: &Rational, most: usize) -> Option<String> {
    let mut decimal = Decimal::of_rational(value, most, Round::Down);
    if decimal != Decimal::of_rational(value, most, Round::Up) {
        return None;
    }
    let whole_digits =
        if (1..=most as i64).contains(&decimal.exponent) { decimal.exponent as usize } else { 1 };
    decimal.digits.truncate(decimal.digits.trim_end_matches('0').len().max(whole_digits));
    Some(decimal.text())
}

/// The shortest honest form, for messages and labels.
pub fn brief(value: &Num) -> String {
    match value.rational() {
        Some(exact) => terminating(exact, 12).unwrap_or_else(|| {
            if exact.height() <= 40 { exact.to_string() } else { digits(value, 10).value }
        }),
        None => digits(value, 10).value,
    }
}
