//! Many-bit matrix products from hardware ones.
//!
//! Rows of the left factor and columns of the right are scaled into [-1, 1] and cut into slices
//! of small whole numbers, so narrow that every sum of their products is exact in a double,
//! in whatever order it is taken (Ozaki, Ogita, Oishi and Rump, "Error-free transformations of
//! matrix multiplication", 2012).
//!
//! Guarantee: the result encloses the product of any two matrices within the given balls, and
//! an entry with no nonzero term is an exact zero.

use std::borrow::Cow;

use rug::integer::Order;
use rug::{Float, Integer};

use super::floats::Floats;
use super::product::by_columns;
use super::{Matrix, floats};
use crate::base::HARDWARE_BITS;
use crate::number::scalar::{Ball, LongBall, Mag, Num, ShortBall, pow2, two_sum};

/// With more entries than this, the two factors are prepared side by side.
const PARALLEL_ENTRIES: usize = 4_000;

fn both<T: Send>(
    in_parallel: bool,
    first: impl FnOnce() -> T + Send,
    second: impl FnOnce() -> T + Send,
) -> (T, T) {
    if in_parallel { rayon::join(first, second) } else { (first(), second()) }
}

/// Which lines of a factor share a scale.
#[derive(Clone, Copy)]
enum Lines {
    Rows,
    Columns,
}

impl Lines {
    #[inline]
    fn of(self, row: usize, col: usize) -> usize {
        match self {
            Lines::Rows => row,
            Lines::Columns => col,
        }
    }

    /// For each line, an `e` with all its sizes below `2^e`. `None` if one is infinite.
    fn orders(self, matrix: &Matrix, size: impl Fn(&Num) -> Mag) -> Option<Vec<Option<i64>>> {
        let mut largest = vec![Mag::ZERO; self.of(matrix.rows(), matrix.cols())];
        for col in 0..matrix.cols() {
            for (row, entry) in matrix.column(col).iter().enumerate() {
                let line = &mut largest[self.of(row, col)];
                *line = line.max(size(entry));
            }
        }
        largest.into_iter().map(|size| size.is_finite().then(|| size.order())).collect()
    }
}

/// A factor with its scales.
struct Factor<'a> {
    matrix: &'a Matrix,
    lines: Lines,
    orders: Vec<Option<i64>>,
    rad_orders: Vec<Option<i64>>,
    bits: u32,
}

impl<'a> Factor<'a> {
    fn new(matrix: &'a Matrix, lines: Lines, bits: u32) -> Option<Factor<'a>> {
        // An exact entry is sliced from its enclosure, so that is where its size is read.
        let orders = lines.orders(matrix, |entry| enclosure_size(entry, bits))?;
        let rad_orders = lines.orders(matrix, |entry| enclosure_rad(entry, bits))?;
        Some(Factor { matrix, lines, orders, rad_orders, bits })
    }

    /// The bits known in the best line: more than these are not worth multiplying.
    fn accuracy(&self) -> i64 {
        let lines = self.orders.iter().zip(&self.rad_orders);
        lines
            .filter_map(|(order, rad)| {
                Some(
                    rad.map_or(i64::MAX, |rad| order.unwrap_or(rad) - rad)
                        .min(order.map(|_| i64::MAX)?),
                )
            })
            .max()
            .unwrap_or(0)
    }

    /// Slices `s[t]` with entries at most `2^width`, such that the scaled midpoint is within
    /// `2^(-width * count)` of the sum of `s[t] * 2^(-width * (t + 1))`. A zero slice is `None`.
    fn slices(&self, width: u32, count: usize) -> Vec<Option<Floats>> {
        let (rows, cols) = self.matrix.shape();
        let mut slices = vec![Floats::zeros(rows, cols); count];
        let mut pieces = vec![0.0; count];
        for col in 0..cols {
            for (row, entry) in
                self.matrix.column(col).iter().enumerate().filter(|(_, entry)| !entry.is_zero())
            {
                cut(
                    &entry.ball(self.bits),
                    self.orders[self.lines.of(row, col)].unwrap_or(0),
                    width,
                    &mut pieces,
                );
                slices
                    .iter_mut()
                    .zip(&pieces)
                    .for_each(|(slice, piece)| slice[(row, col)] = *piece);
            }
        }
        slices
            .into_iter()
            .map(|slice| slice.as_slice().iter().any(|piece| *piece != 0.0).then_some(slice))
            .collect()
    }

    /// Bounds scaled by their lines' orders, and kept clear of underflow.
    fn bounds(&self, orders: &[Option<i64>], size: impl Fn(&Num, u32) -> Mag) -> Floats {
        Floats::from_fn(self.matrix.rows(), self.matrix.cols(), |row, col| {
            let size = size(&self.matrix[(row, col)], self.bits);
            if size.is_zero() {
                0.0
            } else {
                size.shifted(-orders[self.lines.of(row, col)].unwrap_or(0)).to_f64().max(pow2(-400))
            }
        })
    }

    fn has_radii(&self) -> bool {
        self.rad_orders.iter().any(Option::is_some)
    }
}

#[inline(always)]
fn enclosure_rad(entry: &Num, bits: u32) -> Mag {
    match entry {
        Num::Ball(Ball::Short(short)) => short.rad(),
        _ if entry.is_zero() => Mag::ZERO,
        _ => entry.ball(bits).rad(),
    }
}

#[inline(always)]
fn enclosure_size(entry: &Num, bits: u32) -> Mag {
    if let Num::Ball(Ball::Short(short)) = entry {
        return short.size();
    }
    if entry.is_zero() {
        return Mag::ZERO;
    }
    let ball = entry.ball(bits);
    ball.mid_size() + ball.rad()
}

/// Cuts `midpoint / 2^order` into whole numbers of `width` bits, the most significant first.
fn cut(ball: &Ball, order: i64, width: u32, pieces: &mut [f64]) {
    let total = width as usize * pieces.len();
    let mid = match ball {
        Ball::Short(short) if total < 400 => return cut_short(short, order, width, pieces),
        Ball::Short(short) => {
            // Wide enough for the exact sum of any two doubles.
            short.midpoint().to_long(2200).mid
        }
        Ball::Long(long) => long.mid.clone(),
    };
    let whole = (mid << (total as i64 - order) as i32).to_integer().unwrap_or_default();
    let sign = if whole.is_negative() { -1.0 } else { 1.0 };
    let limbs = whole.to_digits::<u64>(Order::Lsf);
    let limb = |index: usize| u128::from(limbs.get(index).copied().unwrap_or(0));
    for (index, piece) in pieces.iter_mut().rev().enumerate() {
        let at = index * width as usize;
        // The top piece keeps a carry from the rounding.
        let kept = if at + width as usize == total { width + 1 } else { width };
        let window = (limb(at / 64) | limb(at / 64 + 1) << 64) >> (at % 64);
        *piece = sign * (window as u64 & ((1 << kept) - 1)) as f64;
    }
}

#[inline]
fn cut_short(ball: &ShortBall, order: i64, width: u32, pieces: &mut [f64]) {
    /// Adding and subtracting this rounds a small double to a whole number.
    const ROUNDER: f64 = (3u64 << 51) as f64;
    let (high, low, exponent) = ball.parts();
    // What this drops or underflows is below 2^-600, and the rounding below leaves half a unit
    // spare.
    let scale = if exponent - order < -1000 { 0.0 } else { pow2((exponent - order).min(1000)) };
    let mut high = high * scale;
    let mut low = low * scale;
    let step = pow2(width.into());
    for piece in pieces {
        *piece = (high * step + ROUNDER) - ROUNDER;
        (high, low) = two_sum(high * step - *piece, low * step);
    }
}

/// `None` if a radius is infinite.
pub fn multiply(a: &Matrix, b: &Matrix, bits: u32) -> Option<Matrix> {
    // Each entry is read several times, and would be enclosed anew at each.
    let [a, b] = [a, b].map(|factor| {
        match factor.entries().iter().any(|entry| entry.is_exact() && !entry.is_zero()) {
            true => Cow::Owned(factor.enclosed(bits)),
            false => Cow::Borrowed(factor),
        }
    });
    let (a, b) = (&*a, &*b);
    let is_large = a.entries().len() + b.entries().len() > PARALLEL_ENTRIES;
    let (left, right) = both(
        is_large,
        || Factor::new(a, Lines::Rows, bits),
        || Factor::new(b, Lines::Columns, bits),
    );
    let left = left?;
    let right = right?;
    let inner = a.cols();
    let wanted = left.accuracy().min(right.accuracy()).clamp(1, bits.into()) as u32 + 10;
    let (width, count) = slicing(inner, wanted);
    let slices = both(is_large, || left.slices(width, count), || right.slices(width, count));
    let diagonals = diagonal_sums(&slices.0, &slices.1, a.rows(), b.cols());
    drop(slices);

    // Dropped pairs of slices give 2 count units a term, and the cut-off remainders under 4.
    let dropped = Mag::scaled((inner * (2 * count + 4)) as f64, -i64::from(width) * count as i64);
    let from_right = || {
        right.has_radii().then(|| {
            floats::product(
                &left.bounds(&left.orders, enclosure_size),
                &right.bounds(&right.rad_orders, enclosure_rad),
            )
        })
    };
    let from_left = || {
        left.has_radii().then(|| {
            floats::product(
                &left.bounds(&left.rad_orders, enclosure_rad),
                &right.bounds(&right.orders, enclosure_size),
            )
        })
    };
    let (from_right, from_left) = both(is_large, from_right, from_left);
    // A rounded sum of `inner` non-negative products is at most this factor too small.
    let summation = Mag::new(1.0 + (inner + 2) as f64 * f64::EPSILON);
    let terms = a.pattern().mul(&b.pattern());

    Some(by_columns(a.rows(), b.cols(), a.rows() * b.cols() * count, |col, entries| {
        for (row, entry) in
            entries.iter_mut().enumerate().filter(|(row, _)| terms.contains(*row, col))
        {
            let scale = |rows: &[Option<i64>], cols: &[Option<i64>]| {
                rows[row].unwrap_or(0) + cols[col].unwrap_or(0)
            };
            let spread = |sums: &Option<Floats>, order| {
                sums.as_ref().map_or(Mag::ZERO, |sums| Mag::scaled(sums[(row, col)], order))
            };
            let order = scale(&left.orders, &right.orders);
            let inherited = spread(&from_right, scale(&left.orders, &right.rad_orders))
                + spread(&from_left, scale(&left.rad_orders, &right.orders));
            let sums = diagonals.iter().map(|diagonal| diagonal[(row, col)]);
            *entry = Num::Ball(
                assemble(sums, width, order, bits)
                    .widened(inherited * summation + dropped.shifted(order)),
            );
        }
    }))
}

/// The widest slices, and their number, for which a sum of `inner * count` products is exact.
fn slicing(inner: usize, bits: u32) -> (u32, usize) {
    (1..=26u32)
        .rev()
        .map(|width| (width, bits.div_ceil(width) as usize))
        .find(|(width, count)| ((inner * count) as u128) << (2 * width) <= 1 << 53)
        .expect("matrices are far smaller than 2^38")
}

/// For each `d`, the exact sum of `left[t] * right[d - t]`.
fn diagonal_sums(
    left: &[Option<Floats>],
    right: &[Option<Floats>],
    rows: usize,
    cols: usize,
) -> Vec<Floats> {
    use rayon::prelude::*;
    let diagonal = |d: usize| {
        let mut sum = Floats::zeros(rows, cols);
        for (a, b) in (0..=d).filter_map(|t| left[t].as_ref().zip(right[d - t].as_ref())) {
            floats::add_product(&mut sum, a, b);
        }
        sum
    };
    // Large products use all cores by themselves.
    if rows * cols < 40_000 && left.len() > 8 {
        (0..left.len()).into_par_iter().map(diagonal).collect()
    } else {
        (0..left.len()).map(diagonal).collect()
    }
}

/// An enclosure of `2^order` times the sum of `sums[d] * 2^(-width * (d + 2))`.
#[inline]
fn assemble(sums: impl ExactSizeIterator<Item = f64>, width: u32, order: i64, bits: u32) -> Ball {
    let width = i64::from(width);
    if bits == HARDWARE_BITS {
        // Each step keeps the rounding error of its sum in `low`, whose own roundings go into the
        // radius.
        let mut high = 0.0;
        let mut low = 0.0_f64;
        let mut rad = 0.0;
        // Folding a modest scale into the doubles keeps later sums aligned.
        let (folded, rest) = if order.abs() < 200 { (order, 0) } else { (0, order) };
        for (d, sum) in sums.enumerate() {
            let lost;
            (high, lost) = two_sum(high, sum * pow2(folded - width * (d as i64 + 2)));
            low += lost;
            rad += low.abs() * f64::EPSILON;
        }
        return Ball::Short(ShortBall::new(high, low, rad, rest));
    }
    let shift = order - width * (sums.len() as i64 + 1);
    let whole = sums.fold(Integer::new(), |whole, sum| (whole << width as u32) + sum as i64);
    let exact = Float::with_val(whole.significant_bits().max(2), whole);
    LongBall::rounded(
        bits,
        &exact << shift.clamp(i32::MIN.into(), i32::MAX.into()) as i32,
        Mag::ZERO,
    )
    .into()
}
