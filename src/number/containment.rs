//! Each kernel against exact arithmetic, at random precisions.

use super::floats::{self, Floats};
use super::linear::RoughInverse;
use super::matrix::sliced;
use super::testing::{contains, contains_all, matrix, precision, rational, seeded};
use super::{Factored, Mag, Matrix, Num, Rational, decimal};
use crate::base::HARDWARE_BITS;
use proptest::prelude::*;

fn parse(text: &str) -> (Num, Num) {
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let unit =
        Num::from(Rational::power_of_ten(exponent.parse::<i64>().unwrap() - decimals as i64));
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
    fn arithmetic(
        a in rational(400),
        b in rational(3),
        scale in rational(400),
        bits in precision(),
        known in 1i64..200,
    ) {
        let b = &b * if known % 2 == 0 { &scale } else { &a };
        let x = off_centre(&a, bits, known);
        let y = b.enclosed(bits);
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
        let centre = a.nearby(bits);
        let radius = Num::ratio(1, 2).powi(&known.into(), bits, true).unwrap();
        let (lower, upper) = centre.ball(bits).widened(Mag::pow2(-known)).bounds();
        prop_assert!(lower <= *(&centre - &radius).rational().unwrap().big());
        prop_assert!(upper >= *(&centre + &radius).rational().unwrap().big());
    }

    #[test]
    fn short_fractions_agree_with_gmp(
        parts in proptest::collection::vec((any::<i64>(), 1..=i64::MAX, 0..64u32, 0..63u32), 2..6),
    ) {
        let big: Vec<_> = parts
            .iter()
            .map(|(above, below, a, b)| rug::Rational::from((above >> a, (below >> b).max(1))))
            .collect();
        let ours: Vec<Num> = big.iter().map(|it| Rational::from(it.clone()).into()).collect();
        // The text shows whether a fraction is in lowest terms.
        let text = |number: Num| number.rational().unwrap().to_string();
        prop_assert_eq!(text(ours.iter().sum()), big.iter().sum::<rug::Rational>().to_string());
        prop_assert_eq!(
            text(&ours[0] + &ours[1]),
            rug::Rational::from(&big[0] + &big[1]).to_string()
        );
        prop_assert_eq!(
            text(&ours[0] * &ours[1]),
            rug::Rational::from(&big[0] * &big[1]).to_string()
        );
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
    fn printed_digits_hold(
        a in rational(30),
        bits in precision(),
        known in 1i64..120,
        wanted in 1usize..30,
    ) {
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
        (a, b) in prop_oneof![Just(0i64), Just(8), Just(350)]
            .prop_flat_map(|spread| (matrix(4, 9, spread), matrix(9, 3, spread))),
        bits in precision(),
        known in 1i64..300,
    ) {
        let exact = &a * &b;
        let rough = |matrix: &Matrix| matrix.map(|entry| off_centre(entry, bits, known));
        prop_assert!(contains_all(&sliced::multiply(&rough(&a), &b, bits).unwrap(), &exact));
        prop_assert!(contains_all(&sliced::multiply(&a, &rough(&b), bits).unwrap(), &exact));
        // Points have no radius to hide a slicing error in.
        let whole = |matrix: &Matrix| {
            matrix.map(|entry| {
                entry.ball(20).to_float().to_rational().map(Rational::from).unwrap().into()
            })
        };
        let a = whole(&a);
        let b = whole(&b);
        prop_assert!(contains_all(
            &sliced::multiply(&a.enclosed(bits), &b.enclosed(bits), bits).unwrap(),
            &(&a * &b)
        ));
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    /// One application, with no refinement to hide behind.
    #[test]
    fn rough_inverses(
        a in prop_oneof![Just(0i64), Just(3), Just(60), Just(350)]
            .prop_flat_map(|spread| matrix(5, 5, spread)),
        b in prop_oneof![Just(0i64), Just(20), Just(400)]
            .prop_flat_map(|spread| matrix(5, 5, spread)),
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

proptest! {
    #![proptest_config(seeded(100))]

    /// A dominant diagonal leaves no excuse for a refusal, or for a wide result.
    #[test]
    fn rough_inverses_exist_and_are_narrow(
        a in matrix(6, 6, 0),
        b in matrix(6, 6, 0),
        known in 6i64..110,
    ) {
        let a = a.plus_diagonal(&Num::from(12_000_i64));
        let rough = a.map(|entry| off_centre(entry, HARDWARE_BITS, known));
        let inverse = RoughInverse::new(&rough).expect("the matrix is far from singular");
        let exact = a.inverse().unwrap();
        let most = (exact.norm() * b.norm()).shifted(8 - known.min(48));
        for (left, product) in [(false, &exact * &b), (true, &b * &exact)] {
            let found = inverse.apply(&b, left);
            prop_assert!(contains_all(&found, &product));
            prop_assert!(found.largest_rad() <= most);
        }
    }
}

#[test]
fn a_singular_matrix_has_no_rough_inverse() {
    let singular = Matrix::from_fn(3, 3, |row, col| Num::ratio((3 * row + col + 1) as i64, 7));
    assert!(RoughInverse::new(&singular).is_none());
    // Its midpoint has an inverse, but not every matrix within its radii.
    let wide = Matrix::identity(3).map(|entry| entry.widened(Mag::new(0.4), HARDWARE_BITS));
    assert!(RoughInverse::new(&wide).is_none());
}

/// Long enough for faer to split the inner dimension and use threads. All terms have one sign, so
/// a sum that passed 2^53 would round.
#[test]
fn large_sliced_products_are_enclosures() {
    let whole = |rows, cols, seed: u128| {
        let entry = |row: usize, col: usize| {
            let noise = (seed + (row * cols + col) as u128).wrapping_pow(9) % (1 << 93);
            Num::from(rug::Integer::from((1 << 96) - noise))
        };
        Matrix::from_fn(rows, cols, entry)
    };
    let a = whole(130, 1030, 70_001);
    let b = whole(1030, 140, 900_001);
    for bits in [HARDWARE_BITS, 260] {
        let product = sliced::multiply(&a.enclosed(bits), &b.enclosed(bits), bits).unwrap();
        for (row, col) in (0..130).flat_map(|row| [(row, row * 37 % 140), (row, 139 - row % 9)]) {
            let exact: Num = a.row(row).zip(b.column(col)).map(|(x, y)| x * y).sum();
            assert!(contains(&product[(row, col)], &exact), "({row}, {col}) at {bits} bits");
            assert!(product[(row, col)].accuracy() > i64::from(bits) - 16);
        }
    }
}

#[test]
fn skipping_tiles_changes_no_product() {
    // Whole numbers, so that every order of summing is exact.
    let banded = |rows, cols, width: usize| {
        Floats::from_fn(rows, cols, |i, j| {
            if i.abs_diff(j) < width || j + 1 == cols {
                ((7 * i + j) % 13) as f64 - 6.0
            } else {
                0.0
            }
        })
    };
    let a = banded(290, 401, 20);
    let b = banded(401, 333, 3);
    assert_eq!(floats::product(&a, &b), &a * &b);
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn solves(
        a in matrix(14, 14, 1),
        x in matrix(14, 14, 2),
        size in prop_oneof![Just(5usize), Just(14)],
        bits in precision(),
    ) {
        let kept: Vec<usize> = (0..size).collect();
        let a = a.select(&kept, &kept);
        let x = x.select(&kept, &kept);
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

/// The two radii add up, also where they are of one size.
#[test]
fn a_rough_inverse_covers_the_errors_of_both_factors() {
    let single = |value: Num| Matrix::filled(1, 1, value);
    let about_one = |bits: i64| single(Num::ONE.widened(Mag::pow2(-bits), HARDWARE_BITS));
    let inverse = RoughInverse::new(&about_one(20)).unwrap();
    for known in 14..26 {
        let corner = (&Num::ONE + &Num::ratio(1, 1 << known))
            .over(&(&Num::ONE - &Num::ratio(1, 1 << 20)))
            .unwrap();
        for left in [false, true] {
            assert!(contains_all(&inverse.apply(&about_one(known), left), &single(corner.clone())));
        }
    }
}
