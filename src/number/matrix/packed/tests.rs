//! Packed arithmetic against exact arithmetic on single numbers.

use proptest::prelude::*;

use crate::base::HARDWARE_BITS;
use crate::number::matrix::{Matrix, Sparse};
use crate::number::scalar::{Mag, Num, Rational};
use crate::number::testing::{contains_all, seeded};

const SIZE: usize = 50;

/// Signed decimals of up to 18 digits, of which about one in `thinning` is not zero.
fn decimals(rows: usize, cols: usize, thinning: u32) -> impl Strategy<Value = Matrix> {
    let entry = (any::<i64>(), 0..9_usize, 0..thinning).prop_map(|(digits, more, draw)| {
        let digits = if draw == 0 { i128::from(digits / 10) } else { 0 };
        Num::from(Rational::decimal(digits, 16 + more).unwrap())
    });
    prop::collection::vec(entry, rows * cols)
        .prop_map(move |it| Matrix::from_columns(rows, cols, it))
}

fn packed(matrix: &Matrix) -> Matrix {
    let packed = Matrix::of_fractions(matrix.shape(), |i, j| matrix[(i, j)].rational().unwrap());
    assert!(packed.shelf().is_some());
    packed
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    Matrix::from_fn(a.rows(), b.cols(), |i, j| a.row(i).zip(b.column(j)).map(|(x, y)| x * y).sum())
}

/// Balls that hold the matrix at their very edge, and know about so many bits.
fn blurred(matrix: &Matrix, bits: i64) -> Matrix {
    let moved = matrix.map(|entry| {
        let gap = entry.size().shifted(-bits);
        let shift = Num::from_mag(gap, 64).nearby(64);
        (entry + &shift).enclosed(HARDWARE_BITS).widened(gap, HARDWARE_BITS)
    });
    moved.enclosed(HARDWARE_BITS)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn decimals_are_exact(a in decimals(SIZE, SIZE, 1), b in decimals(SIZE, SIZE, 3)) {
        let (x, y) = (packed(&a), packed(&b));
        prop_assert_eq!(&x + &y, a.zip(&b, |a, b| a + b));
        prop_assert_eq!(&x - &b, a.zip(&b, |a, b| a - b));
        prop_assert_eq!(-&x.transpose(), Matrix::from_fn(SIZE, SIZE, |i, j| -&a[(j, i)]));
        prop_assert_eq!(x.row_sums(), product(&a, &Matrix::ones(SIZE)));
        for factor in [Num::ratio(-5, 8), Num::ratio(1, 3), a[(0, 0)].clone()] {
            prop_assert_eq!(x.scaled(&factor), a.map(|entry| entry * &factor));
            prop_assert_eq!(x.clone().plus_diagonal(&factor), a.clone().plus_diagonal(&factor));
        }
        prop_assert_eq!(&x, &a);
        prop_assert!(a.entries().iter().all(|entry| entry.size() <= x.largest().shifted(1)));
    }

    #[test]
    fn products_of_balls_hold_the_exact_one(
        (a, b) in (1..40_u32, 1..4_u32).prop_flat_map(|(thin, other)| {
            let thin = if thin < 30 { 1 } else { thin };
            (decimals(SIZE, 70, thin), decimals(70, SIZE, other))
        }),
        bits in prop::array::uniform2(prop::sample::select(vec![8, 30, 50, 70, 90, 200, 200])),
    ) {
        let (x, y, exact) = (blurred(&a, bits[0]), blurred(&b, bits[1]), product(&a, &b));
        let found = &x * &y;
        prop_assert!(found.balls().is_some() && contains_all(&found, &exact));
        prop_assert_eq!(found.pattern(), a.pattern().mul(&b.pattern()));
        let known = bits[0].min(bits[1]).min(90);
        prop_assert!(found.largest_rad() <= (a.largest() * b.largest()).shifted(9 - known));
        prop_assert!(contains_all(&(&y.transpose() * &packed(&a).transpose()), &exact.transpose()));
        prop_assert!(contains_all(&Sparse::from_dense(&a).times(&y), &exact));
        prop_assert!(contains_all(&Sparse::from_dense(&b).after(&x), &exact));
        let all: Vec<usize> = (0..70).collect();
        let (row, column) = (a.select(&[3], &all), b.select(&all, &[5]));
        prop_assert!(contains_all(&(&row * &y), &product(&row, &b)));
        prop_assert!(contains_all(&(&x * &column), &product(&a, &column)));
    }

    #[test]
    fn sums_hold_the_exact_one(a in decimals(SIZE, SIZE, 2), b in decimals(SIZE, SIZE, 2)) {
        let (x, y) = (blurred(&a, 200), blurred(&b, 40));
        prop_assert!(contains_all(&(&x - &y), &a.zip(&b, |a, b| a - b)));
        prop_assert!(contains_all(&(&packed(&a) + &x), &a.zip(&a, |a, b| a + b)));
        // The second factor takes the entries out of the range of planes.
        for factor in [Num::ratio(-1, 3), Rational::power_of_ten(-85).into()] {
            let scaled = x.scaled(&factor);
            prop_assert!(contains_all(&scaled, &a.scaled(&factor)));
            let square = product(&a, &a).scaled(&(&factor * &factor));
            prop_assert!(contains_all(&(&scaled * &scaled), &square));
        }
        prop_assert!(x.widened(|_, _| Mag::ONE, HARDWARE_BITS).largest_rad() >= Mag::ONE);
    }
}

/// Entries just below a power of two fill every slice, and their sums come nearest to rounding.
#[test]
fn the_fullest_slices_are_still_exact() {
    for inner in [85, 86, 341, 342] {
        let step = |bits: i64| Num::from_mag(Mag::pow2(-bits), 64).nearby(64);
        let entry = |at: usize| {
            let halves: Num =
                [23, 24, 45, 47, 68].map(|bits| step(bits + at as i64 % 2)).iter().sum();
            &(&Num::ONE - &step(21)) + &(&halves - &step(30 + at as i64 % 60))
        };
        let a = Matrix::from_fn(48, inner, |row, col| entry(row + 7 * col));
        let b = Matrix::from_fn(inner, 48, |row, col| entry(3 * row + col));
        let found = &a.enclosed(HARDWARE_BITS) * &b.enclosed(HARDWARE_BITS);
        let corner = |matrix: &Matrix| matrix.select(&[0, 1, 2], &[0, 1, 2]);
        let all: Vec<usize> = (0..inner).collect();
        let exact = product(&a.select(&[0, 1, 2], &all), &b.select(&all, &[0, 1, 2]));
        assert!(contains_all(&corner(&found), &exact) && found.get(0, 0).accuracy() > 95);
    }
}
