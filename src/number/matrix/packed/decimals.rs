//! Exact decimals with the same number of places, as files hold them.

use rayon::prelude::*;

use super::Planes;
use crate::number::scalar::{LongDecimal, Num, Rational, ShortBall};

/// Entries stay below this, so that a sum of two cannot overflow.
const MOST: u128 = 1 << 125;

/// `digits / 10^places`, column by column.
#[derive(Clone, Debug, PartialEq)]
pub struct Decimals {
    pub digits: Vec<i128>,
    places: usize,
}

fn fitting(digits: Option<i128>) -> Option<i128> {
    digits.filter(|digits| digits.unsigned_abs() < MOST)
}

impl Decimals {
    /// `None` if an entry is `None`, or too long.
    fn build(
        count: usize,
        places: usize,
        entry: impl Fn(usize) -> Option<i128> + Sync,
    ) -> Option<Decimals> {
        LongDecimal::new(1, places)?;
        let digits = (0..count).into_par_iter().with_min_len(4096);
        let digits: Vec<i128> = digits.map(|at| fitting(entry(at)).unwrap_or(i128::MAX)).collect();
        (!digits.contains(&i128::MAX)).then_some(Decimals { digits, places })
    }

    /// `None` unless all are decimals that fit.
    pub fn of<'a>(
        count: usize,
        entry: impl Fn(usize) -> Option<&'a Rational> + Sync,
    ) -> Option<Decimals> {
        let decimal = |at: usize| entry(at)?.as_decimal();
        let all = (0..count).into_par_iter().with_min_len(4096);
        let places =
            all.map(|at| Some(decimal(at)?.places())).try_reduce(|| 0, |a, b| Some(a.max(b)))?;
        Decimals::build(count, places, |at| decimal(at)?.digits_at(places))
    }

    #[inline]
    fn decimal(&self, index: usize) -> LongDecimal {
        LongDecimal::new(self.digits[index], self.places).expect("the digits fit")
    }

    #[inline]
    pub fn number(&self, index: usize) -> Num {
        Rational::shortest(self.decimal(index)).into()
    }

    pub fn longest(&self) -> Num {
        let most = self.digits.iter().map(|digits| digits.abs()).max().unwrap_or(0);
        // Digits that end in 1 leave nothing to cancel.
        Rational::decimal(most / 10 * 10 + 11, self.places).expect("the digits fit").into()
    }

    /// False if the value does not fit, and nothing has changed.
    pub fn set(&mut self, index: usize, value: &Num) -> bool {
        let decimal = value.rational().and_then(Rational::as_decimal);
        let digits = fitting(decimal.and_then(|decimal| decimal.digits_at(self.places)));
        digits.map(|digits| self.digits[index] = digits).is_some()
    }

    /// Each entry is taken from a place of this matrix, or is zero.
    pub fn gathered(&self, count: usize, from: impl Fn(usize) -> Option<usize> + Sync) -> Decimals {
        Decimals::build(count, self.places, |at| Some(from(at).map_or(0, |at| self.digits[at])))
            .expect("the digits are the same")
    }

    /// `self + sign * other`.
    pub fn plus(&self, other: &Decimals, sign: i128) -> Option<Decimals> {
        let places = self.places.max(other.places);
        Decimals::build(self.digits.len(), places, |at| {
            let [a, b] = [self, other].map(|term| fitting(term.decimal(at).digits_at(places)));
            Some(a? + sign * b?)
        })
    }

    pub fn scaled(&self, factor: &Num) -> Option<Decimals> {
        let factor = factor.rational()?.as_decimal()?;
        Decimals::build(self.digits.len(), self.places + factor.places(), |at| {
            self.digits[at].checked_mul(factor.digits())
        })
    }

    /// The product with a column.
    pub fn times(&self, column: &Decimals) -> Option<Vec<Num>> {
        let rows = self.digits.len() / column.digits.len();
        let mut sums = vec![0_i128; rows];
        for (entries, factor) in self.digits.chunks(rows).zip(&column.digits) {
            for (sum, entry) in sums.iter_mut().zip(entries) {
                let term = if *factor == 1 { *entry } else { entry.checked_mul(*factor)? };
                *sum = sum.checked_add(term)?;
            }
        }
        let sum = |sum| LongDecimal::new(sum, self.places + column.places).map(Rational::shortest);
        sums.into_iter().map(|digits| sum(digits).map(Num::from)).collect()
    }

    pub fn floats(&self) -> Vec<f64> {
        let all = (0..self.digits.len()).into_par_iter().with_min_len(4096);
        all.map(|at| self.decimal(at).to_f64()).collect()
    }

    pub fn enclosure(&self, shape: (usize, usize)) -> Planes {
        let unit = *self.decimal(0).unit();
        Planes::build(
            shape,
            #[inline(always)]
            |at| ShortBall::from_integer(self.digits[at]).mul(&unit).plain(),
        )
        .expect("38 digits and places are within the range of doubles")
    }
}
