//! Products of planes.
//!
//! A large product splits each factor into at most three slices so narrow that sums of their
//! products are exact in doubles, and takes what is left in plain doubles (Ozaki, Ogita, Oishi and
//! Rump, "Error-free transformations of matrix multiplication", 2012). A sum of `n` products of
//! doubles is off by at most `(n + 2) 2^-53` times the sum of their sizes (Higham, 2002, 3.5).
//!
//! Guarantee: the result encloses the product of any two matrices within the given balls, and
//! an entry with no nonzero term is an exact zero.

use rayon::prelude::*;

use super::Planes;
use super::planes::number;
use crate::base::HARDWARE_BITS;
use crate::number::matrix::floats::{self, Floats};
use crate::number::matrix::{Matrix, Pattern};
use crate::number::scalar::{Plain, binary_exponent, pow2, two_sum, vectorized};

/// With at most this many terms for each entry of the result or of a factor, slices do not pay.
const FEW_TERMS: usize = 12;
const MOST_SLICES: usize = 3;
/// The largest entries of lines lie within `2^±ORDERS`, so that no product of slices underflows.
const ORDERS: i64 = 80;
/// Covers the roundings in computing a bound, for fewer than `2^40` terms.
const SLACK: f64 = 1.01;
/// Radii this far below the entries are bounded by norms, and not multiplied out.
const SHARP_BITS: i64 = 94;
const LANES: usize = 8;

/// Sums, a column of the result, whose range is checked only at the end.
struct Sums([Vec<f64>; 3]);

impl Sums {
    fn new(rows: usize) -> Sums {
        Sums([(); 3].map(|()| vec![0.0; rows]))
    }

    #[inline(always)]
    fn at(&self, row: usize) -> Plain {
        Plain { high: self.0[0][row], low: self.0[1][row], rad: self.0[2][row] }
    }

    /// Adds a multiple of a column.
    #[inline(always)]
    fn add(&mut self, matrix: &Planes, col: usize, factor: Plain) {
        let rows = self.0[0].len();
        let [high, low, rad] = self.0.each_mut().map(|plane| &mut plane[..rows]);
        let [highs, lows, rads] = column(matrix, col).map(|plane| &plane[..rows]);
        for row in 0..rows {
            let entry = Plain { high: highs[row], low: lows[row], rad: rads[row] };
            let sum =
                Plain { high: high[row], low: low[row], rad: rad[row] }.plus(entry.times(factor));
            (high[row], low[row], rad[row]) = (sum.high, sum.low, sum.rad);
        }
    }
}

#[inline(always)]
fn column(matrix: &Planes, col: usize) -> [&[f64]; 3] {
    let rows = matrix.high.nrows();
    [&matrix.high, &matrix.low, &matrix.rad].map(|plane| &plane.as_slice()[col * rows..][..rows])
}

#[inline(always)]
fn by_columns(rows: usize, cols: usize, fill: impl Fn(usize, &mut Sums) + Sync) -> Matrix {
    let summed = |col: usize| {
        let mut sums = Sums::new(rows);
        vectorized(
            #[inline(always)]
            || fill(col, &mut sums),
        );
        sums
    };
    let columns: Vec<Sums> = (0..cols).into_par_iter().map(summed).collect();
    let entry = |at: usize| columns[at / rows].at(at % rows);
    Matrix::of_balls((rows, cols), |at| Some(entry(at)))
        .unwrap_or_else(|| Matrix::from_fn(rows, cols, |row, col| number(columns[col].at(row))))
}

/// `dense * sparse`, given the nonzero entries of each column of the second.
pub fn sparse_after(dense: &Planes, columns: &[Vec<(usize, Plain)>]) -> Matrix {
    by_columns(
        dense.shape().0,
        columns.len(),
        #[inline(always)]
        |col, sums| {
            for (k, factor) in &columns[col] {
                sums.add(dense, *k, *factor);
            }
        },
    )
}

/// `sparse * dense`, given the nonzero entries of each row of the first.
pub fn sparse_times(rows: &[Vec<(usize, Plain)>], dense: &Planes) -> Matrix {
    let (inner, cols) = dense.shape();
    by_columns(
        rows.len(),
        cols,
        #[inline(always)]
        |col, Sums([high, low, rad])| {
            for (row, entries) in rows.iter().enumerate() {
                let mut sum = Plain::ZERO;
                for (k, factor) in entries {
                    sum = sum.plus(factor.times(dense.at(col * inner + k)));
                }
                (high[row], low[row], rad[row]) = (sum.high, sum.low, sum.rad);
            }
        },
    )
}

/// A row times a matrix, in several sums at once.
fn row_times(row: &Planes, b: &Planes) -> Matrix {
    let (inner, cols) = b.shape();
    let left = [&row.high, &row.low, &row.rad].map(Floats::as_slice);
    by_columns(
        1,
        cols,
        #[inline(always)]
        |col, Sums([high, low, rad])| {
            let right = column(b, col);
            let mut lanes = [[0.0; LANES]; 3];
            for start in (0..inner / LANES).map(|run| run * LANES) {
                let [x, y] =
                    [left, right].map(|planes| planes.map(|plane| &plane[start..][..LANES]));
                for lane in 0..LANES {
                    let [x, y] = [x, y].map(|it| Plain {
                        high: it[0][lane],
                        low: it[1][lane],
                        rad: it[2][lane],
                    });
                    let sum =
                        Plain { high: lanes[0][lane], low: lanes[1][lane], rad: lanes[2][lane] }
                            .plus(x.times(y));
                    (lanes[0][lane], lanes[1][lane], lanes[2][lane]) = (sum.high, sum.low, sum.rad);
                }
            }
            let lanes = (0..LANES).map(|at| Plain {
                high: lanes[0][at],
                low: lanes[1][at],
                rad: lanes[2][at],
            });
            let rest =
                (inner / LANES * LANES..inner).map(|k| row.at(k).times(b.at(col * inner + k)));
            let sum = lanes.chain(rest).fold(Plain::ZERO, Plain::plus);
            (high[0], low[0], rad[0]) = (sum.high, sum.low, sum.rad);
        },
    )
}

/// `None` if the entries are too far apart in size.
pub fn multiply(a: &Planes, b: &Planes) -> Option<Matrix> {
    let ((rows, inner), cols) = (a.shape(), b.shape().1);
    if rows == 1 {
        return Some(row_times(a, b));
    }
    let count = |it: &Planes| (0..it.high.len()).filter(|at| !it.is_zero(*at)).count();
    let nonzero = |entry: Plain, k: usize| (!entry.is_zero()).then_some((k, entry));
    let most = FEW_TERMS * (rows * inner + inner * cols + rows * cols);
    if count(b) * rows <= most {
        let line = |col| (0..inner).filter_map(|k| nonzero(b.at(col * inner + k), k)).collect();
        return Some(sparse_after(a, &(0..cols).map(line).collect::<Vec<_>>()));
    }
    if count(a) * cols <= most {
        let line = |row| (0..inner).filter_map(|k| nonzero(a.at(k * rows + row), k)).collect();
        return Some(sparse_times(&(0..rows).map(line).collect::<Vec<_>>(), b));
    }
    let (left, right) = rayon::join(|| Factor::new(a, true), || Factor::new(b, false));
    in_slices(left?, right?)
}

/// A factor, by its rows if it is the left one and otherwise by its columns.
struct Factor<'a> {
    planes: &'a Planes,
    by_rows: bool,
    /// For each line, a power of two above all its entries.
    scales: Vec<f64>,
    radii: Vec<f64>,
}

/// The greatest of a measure of each line's entries, given their index.
#[inline(always)]
fn greatest(
    (rows, cols): (usize, usize),
    by_rows: bool,
    measure: impl Fn(usize) -> f64,
) -> Vec<f64> {
    let greater = |a: f64, b: f64| if b > a { b } else { a };
    if !by_rows {
        return (0..cols)
            .map(|col| (col * rows..(col + 1) * rows).map(&measure).fold(0.0, greater))
            .collect();
    }
    let mut most = vec![0.0; rows];
    for col in 0..cols {
        most.iter_mut()
            .enumerate()
            .for_each(|(row, most)| *most = greater(*most, measure(col * rows + row)));
    }
    most
}

impl<'a> Factor<'a> {
    fn new(planes: &'a Planes, by_rows: bool) -> Option<Factor<'a>> {
        let scale = |size: f64| {
            let order = if size == 0.0 { 0 } else { binary_exponent(size) + 1 };
            (order.abs() < ORDERS).then(|| pow2(order))
        };
        let sizes = greatest(planes.shape(), by_rows, |at| planes.at(at).size());
        let scales = sizes.into_iter().map(scale).collect::<Option<_>>()?;
        let radii = greatest(planes.shape(), by_rows, |at| planes.rad.as_slice()[at]);
        Some(Factor { planes, by_rows, scales, radii })
    }

    /// The bits known in each line.
    fn accuracies(&self) -> impl Iterator<Item = i64> {
        self.scales.iter().zip(&self.radii).map(|(scale, rad)| -binary_exponent(rad / scale))
    }

    /// Takes from `rest`, exactly, the nearest multiples of `2^-bits` times each line's scale.
    fn slice(&self, rest: &mut [Floats; 2], bits: i64) -> Floats {
        let (rows, cols) = self.planes.shape();
        // Adding and subtracting this rounds to such a multiple.
        let rounders: Vec<f64> = self.scales.iter().map(|it| it * 3.0 * pow2(51 - bits)).collect();
        let mut slice = floats::zeros(rows, cols);
        let [high, low] = rest.each_mut().map(|plane| plane.as_mut_slice().par_chunks_mut(rows));
        let columns = (slice.as_mut_slice().par_chunks_mut(rows), high, low).into_par_iter();
        columns.enumerate().for_each(|(col, (slice, high, low))| {
            for (row, ((piece, high), low)) in slice.iter_mut().zip(high).zip(low).enumerate() {
                let rounder = rounders[if self.by_rows { row } else { col }];
                *piece = (*high + rounder) - rounder;
                (*high, *low) = two_sum(*high - *piece, *low);
            }
        });
        slice
    }

    /// The first slices, and what is left, rounded, before each and after the last.
    fn slices(&self, count: usize, width: i64) -> (Vec<Floats>, Vec<Floats>) {
        let mut rest = [self.planes.high.clone(), self.planes.low.clone()];
        let (mut slices, mut rests) = (Vec::new(), Vec::new());
        for index in 1..=count {
            // The left factor needs only the last.
            rests.extend((!self.by_rows).then(|| rest[0].clone()));
            slices.push(self.slice(&mut rest, width * index as i64));
        }
        let [last, _] = rest;
        rests.push(last);
        (slices, rests)
    }
}

fn pattern(planes: &Planes) -> Pattern {
    Pattern::from_columns(planes.shape(), |at| !planes.is_zero(at))
}

fn is_zero(matrix: &Floats) -> bool {
    matrix.as_slice().iter().all(|entry| *entry == 0.0)
}

fn in_slices(left: Factor, right: Factor) -> Option<Matrix> {
    let (a, b) = (left.planes, right.planes);
    let ((rows, inner), cols) = (a.shape(), b.shape().1);
    // A first slice is at most `2^width` units and a later one little over half that, so a sum
    // along a diagonal stays below `1.5 * inner * 4^width`.
    let length = i64::from((3 * inner / 2 + 1).next_power_of_two().ilog2());
    let width = (53 - length) / 2;
    let best = |factor: &Factor| factor.accuracies().max().unwrap_or(0);
    let wanted = best(&left).min(best(&right)).min(HARDWARE_BITS.into());
    let count = (0..MOST_SLICES).find(|count| *count as i64 * width + 43 - length >= wanted);
    let count = count.unwrap_or(MOST_SLICES);
    let (mut pieces, last) = left.slices(count, width);
    let (slices, rests) = right.slices(count, width);
    let sum_of = |pairs: &mut dyn Iterator<Item = (&Floats, &Floats)>| {
        let mut sum = floats::zeros(rows, cols);
        pairs
            .filter(|(a, b)| !is_zero(a) && !is_zero(b))
            .for_each(|(a, b)| floats::add_product(&mut sum, a, b));
        sum
    };
    let mut sums: Vec<Floats> =
        (0..count).map(|d| sum_of(&mut pieces.iter().zip(slices[..=d].iter().rev()))).collect();
    drop(slices);
    pieces.extend(last);
    sums.push(sum_of(&mut pieces.iter().zip(rests.iter().rev())));

    // Each bound is a column times a row. What is left was rounded once on each side.
    let rounding = ((count + 1) * inner + 6) as f64 * f64::EPSILON / 2.0;
    let mut bounds: Vec<(Vec<f64>, Vec<f64>)> = (pieces.iter().zip(rests.iter().rev()))
        .map(|(piece, rest)| {
            let sizes = greatest(rest.shape(), false, |at| rest.as_slice()[at].abs() * rounding);
            (floats::row_norms(piece), sizes)
        })
        .collect();
    drop((pieces, rests));
    // This is above all that underflows, and keeps the result within range.
    bounds.push((left.scales.iter().map(|it| it * pow2(-120)).collect(), right.scales.clone()));
    let sizes = |it: &Planes| it.high.zip_map(&it.rad, |high, rad| high.abs() + rad);
    let is_sharp = |factor: &Factor| factor.accuracies().all(|bits| bits >= SHARP_BITS);
    let mut spread = None;
    if is_sharp(&right) {
        bounds.push((floats::row_norms(&sizes(a)), right.radii.clone()));
    } else {
        spread = Some(floats::product(&sizes(a), &b.rad));
    }
    if is_sharp(&left) {
        bounds.push((floats::row_norms(&a.rad), right.scales.clone()));
    } else {
        let spread = spread.get_or_insert_with(|| Floats::zeros(rows, cols));
        floats::add_product(spread, &a.rad, &sizes(b));
    }
    let terms = pattern(a).mul(&pattern(b));
    Matrix::of_balls(
        (rows, cols),
        #[inline(always)]
        |at| {
            let (row, col) = (at % rows, at / rows);
            let (mut high, mut low) = (0.0, 0.0_f64);
            let mut rad = spread.as_ref().map_or(0.0, |spread| spread.as_slice()[at]);
            for sum in &sums {
                let lost;
                (high, lost) = two_sum(high, sum.as_slice()[at]);
                low += lost;
                rad += low.abs() * f64::EPSILON;
            }
            rad += bounds.iter().map(|(left, right)| left[row] * right[col]).sum::<f64>();
            let (high, low) = two_sum(high, low);
            Some(if terms.contains(row, col) {
                Plain { high, low, rad: rad * SLACK }
            } else {
                Plain::ZERO
            })
        },
    )
}
