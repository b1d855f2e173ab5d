//! Shared by the property tests: seeded random numbers, and containment.

use crate::base::HARDWARE_BITS;
use crate::number::matrix::Matrix;
use crate::number::scalar::{Num, Rational};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1977),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Precisions from 2 bits up, and often the hardware one.
pub fn precision() -> impl Strategy<Value = u32> {
    prop_oneof![2u32..24, 24u32..400, Just(HARDWARE_BITS)]
}

/// Signed rationals, some zero, spread over `10^±spread`.
pub fn rational(spread: i64) -> impl Strategy<Value = Num> {
    let fraction = (-1000i64..1000, 1i64..1000, -spread..=spread);
    let nonzero = fraction.prop_map(|(top, bottom, exponent)| {
        &Num::ratio(top, bottom) * &Rational::power_of_ten(exponent).into()
    });
    prop_oneof![1 => Just(Num::ZERO), 7 => nonzero]
}

pub fn matrix(rows: usize, cols: usize, spread: i64) -> impl Strategy<Value = Matrix> {
    proptest::collection::vec(rational(spread), rows * cols)
        .prop_map(move |entries| Matrix::from_columns(rows, cols, entries))
}

/// Compares exactly: the ends are floats, and MPFR compares a float with a rational without
/// rounding.
pub fn contains(enclosure: &Num, exact: &Num) -> bool {
    let (Num::Ball(ball), Some(exact)) = (enclosure, exact.rational()) else {
        return enclosure == exact;
    };
    let (lower, upper) = ball.at(ball.bits() + 2300).bounds();
    lower <= *exact.big() && upper >= *exact.big()
}

pub fn contains_all(enclosure: &Matrix, exact: &Matrix) -> bool {
    enclosure.shape() == exact.shape()
        && enclosure.entries().iter().zip(exact.entries()).all(|(a, b)| contains(a, b))
}
