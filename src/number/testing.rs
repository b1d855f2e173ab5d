//! Shared by the property tests: seeded random numbers, and containment.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{HARDWARE_BITS, Matrix, Num, Rational};

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1977), failure_persistence: None, ..ProptestConfig::default() }
}

/// Precisions from 2 bits up, and often the hardware one.
pub fn precision() -> impl Strategy<Value = u32> {
    prop_oneof![2u32..24, 24u32..400, Just(HARDWARE_BITS)]
}

/// Signed rationals, some zero, spread over `10^±spread`.
pub fn rational(spread: i64) -> impl Strategy<Value = Num> {
    let fraction = (-1000i64..1000, 1i64..1000, -spread..=spread);
    let nonzero = fraction
        .prop_map(|(top, bottom, exponent)| &Num::ratio(top, bottom) * &Rational::power_of_ten(exponent).into());
    prop_oneof![1 => Just(Num::ZERO), 7 => nonzero]
}

pub fn matrix(rows: usize, cols: usize, spread: i64) -> impl Strategy<Value = Matrix> {
    proptest::collection::vec(rational(spread), rows * cols)
        .prop_map(move |entries| Matrix::from_columns(rows, cols, entries))
}

/// Compares exactly: the ends are floats, and MPFR compares a float with a rational without rounding.
pub fn contains(enclosure: &Num, exact: &Num) -> bool {
    let (Num::Ball(ball), Some(exact)) = (enclosure, exact.rational()) else { return enclosure == exact };
    let (lower, upper) = ball.at(ball.bits() + 2300).bounds();
    lower <= *exact.big() && upper >= *exact.big()
}

pub fn contains_all(enclosure: &Matrix, exact: &Matrix) -> bool {
    enclosure.shape() == exact.shape() && enclosure.entries().iter().zip(exact.entries()).all(|(a, b)| contains(a, b))
}

mod containment {
    use super::super::floats::{self, Floats};
    use super::super::rough_inverse::RoughInverse;
    use super::super::{Factored, Mag, decimal, sliced};
    use super::*;

    fn parse(text: &str) -> (Num, Num) {
        let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        let unit = Num::from(Rational::power_of_ten(exponent.parse::<i64>().unwrap() - decimals as i64));
        (&Num::from(mantissa.replace('.', "").parse::<rug::Integer>().unwrap()) * &unit, unit)
    }

    /// A ball of about `known` good bits with the exact value near its edge.
    fn off_centre(exact: &Num, bits: u32, known: i64) -> Num {
        let offset = exact * &Num::from(2_i64).powi(&(-known).into(), bits, true).unwrap();
        (exact + &offset).enclosed(bits).widened(offset.size(), bits)
    }

    #[test]
    fn a_number_fits_half_a_cache_line() {
        assert_eq!(size_of::<Num>(), 32);
    }

    proptest! {
        #![proptest_config(seeded(2000))]

        #[test]
        fn arithmetic(a in rational(400), b in rational(3), scale in rational(400), bits in precision(), known in 1i64..200) {
            let b = &b * if known % 2 == 0 { &scale } else { &a };
            let (x, y) = (off_centre(&a, bits, known), b.enclosed(bits));
            prop_assert!(contains(&(&x + &y), &(&a + &b)));
            prop_assert!(contains(&(&y - &x), &(&b - &a)));
            prop_assert!(contains(&(&x * &y), &(&a * &b)));
            prop_assert!(contains(&(&x * &x), &(&a * &a)));
            for (ball, exact) in [(&x, &a), (&y, &b)] {
                if let Ok(inverse) = ball.recip() {
                    prop_assert!(contains(&inverse, &exact.recip().unwrap()));
                }
                prop_assert!(ball.sign().is_none_or(|sign| Some(sign) == exact.sign()));
            }
        }

        #[test]
        fn ends_are_rounded_outward(a in rational(3), bits in precision(), known in 1i64..500) {
            let (centre, radius) = (a.nearby(bits), Num::ratio(1, 2).powi(&known.into(), bits, true).unwrap());
            let (lower, upper) = centre.ball(bits).widened(Mag::pow2(-known)).bounds();
            prop_assert!(lower <= *(&centre - &radius).rational().unwrap().big());
            prop_assert!(upper >= *(&centre + &radius).rational().unwrap().big());
        }

        #[test]
        fn short_fractions_agree_with_gmp(parts in proptest::collection::vec((any::<i64>(), 1..=i64::MAX, 0..64u32, 0..63u32), 2..6)) {
            let big: Vec<_> = parts.iter().map(|(above, below, a, b)| rug::Rational::from((above >> a, (below >> b).max(1)))).collect();
            let ours: Vec<Num> = big.iter().map(|it| Rational::from(it.clone()).into()).collect();
            // The text shows whether a fraction is in lowest terms.
            let text = |number: Num| number.rational().unwrap().to_string();
            prop_assert_eq!(text(ours.iter().sum()), big.iter().sum::<rug::Rational>().to_string());
            prop_assert_eq!(text(&ours[0] + &ours[1]), rug::Rational::from(&big[0] + &big[1]).to_string());
            prop_assert_eq!(text(&ours[0] * &ours[1]), rug::Rational::from(&big[0] * &big[1]).to_string());
        }

        #[test]
        fn elementary_functions_undo_each_other(a in rational(3), bits in precision()) {
            let a = a.abs().unwrap();
            if let Ok(root) = a.enclosed(bits).sqrt(bits) {
                prop_assert!(contains(&(&root * &root), &a));
            }
            if let Ok(back) = a.ln(bits).and_then(|log| log.exp(bits)) {
                prop_assert!(contains(&back, &a));
            }
        }

        #[test]
        fn printed_digits_hold(a in rational(30), bits in precision(), known in 1i64..120, wanted in 1usize..30) {
            for value in [off_centre(&a, bits, known), a.clone()] {
                let shown = decimal::digits(&value, wanted);
                prop_assert!(parse(&shown.lower).0.compare(&a).unwrap().is_le());
                prop_assert!(parse(&shown.upper).0.compare(&a).unwrap().is_ge());
                if shown.count > 0 {
                    let (printed, unit) = parse(&shown.value);
                    prop_assert!((&printed - &a).abs().unwrap().compare(&unit).unwrap().is_lt());
                }
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn sliced_products(
            (a, b) in prop_oneof![Just(0i64), Just(8), Just(350)].prop_flat_map(|spread| (matrix(4, 9, spread), matrix(9, 3, spread))),
            bits in precision(),
            known in 1i64..300,
        ) {
            let exact = &a * &b;
            let rough = |matrix: &Matrix| matrix.map(|entry| off_centre(entry, bits, known));
            prop_assert!(contains_all(&sliced::multiply(&rough(&a), &b, bits).unwrap(), &exact));
            prop_assert!(contains_all(&sliced::multiply(&a, &rough(&b), bits).unwrap(), &exact));
            // Points have no radius to hide a slicing error in.
            let whole = |matrix: &Matrix| matrix.map(|entry| entry.ball(20).to_float().to_rational().map(Rational::from).unwrap().into());
            let (a, b) = (whole(&a), whole(&b));
            prop_assert!(contains_all(&sliced::multiply(&a.enclosed(bits), &b.enclosed(bits), bits).unwrap(), &(&a * &b)));
        }
    }

    proptest! {
        #![proptest_config(seeded(300))]

        /// One application, with no refinement to hide behind.
        #[test]
        fn rough_inverses(
            a in prop_oneof![Just(0i64), Just(3), Just(60), Just(350)].prop_flat_map(|spread| matrix(5, 5, spread)),
            b in prop_oneof![Just(0i64), Just(20), Just(400)].prop_flat_map(|spread| matrix(5, 5, spread)),
            known in 8i64..110,
        ) {
            let rough = |matrix: &Matrix| matrix.map(|entry| off_centre(entry, HARDWARE_BITS, known));
            if let Some(inverse) = RoughInverse::new(&rough(&a)) {
                let exact = a.inverse().unwrap();
                for given in [&b, &rough(&b)] {
                    prop_assert!(contains_all(&inverse.apply(given, false), &(&exact * &b)));
                    prop_assert!(contains_all(&inverse.apply(given, true), &(&b * &exact)));
                }
            }
        }
    }

    #[test]
    fn skipping_tiles_changes_no_product() {
        // Whole numbers, so that every order of summing is exact.
        let banded = |rows, cols, width: usize| {
            Floats::from_fn(rows, cols, |i, j| {
                if i.abs_diff(j) < width || j + 1 == cols { ((7 * i + j) % 13) as f64 - 6.0 } else { 0.0 }
            })
        };
        let (a, b) = (banded(290, 401, 20), banded(401, 333, 3));
        assert_eq!(floats::product(&a, &b), &a * &b);
    }

    proptest! {
        #![proptest_config(seeded(24))]

        #[test]
        fn solves(a in matrix(14, 14, 1), x in matrix(14, 14, 2), size in prop_oneof![Just(5usize), Just(14)], bits in precision()) {
            let kept: Vec<usize> = (0..size).collect();
            let (a, x) = (a.select(&kept, &kept), x.select(&kept, &kept));
            match Factored::new(a.enclosed(bits)) {
                Ok(factored) => {
                    let solution = factored.solve(&(&a * &x)).unwrap();
                    prop_assert!(contains_all(&solution, &x));
                    prop_assert!(contains_all(&factored.solve_left(&(&x * &a)).unwrap(), &x));
                    prop_assert!(solution.largest_rad() < Mag::pow2(60 - i64::from(bits)) || bits < 60);
                }
                Err(_) => prop_assert!(bits < 60),
            }
        }
    }
}
