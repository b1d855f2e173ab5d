//! Matrices of doubles: faer's kernels on nalgebra's storage. Nothing here is a proof.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use nalgebra::DMatrix;
use rayon::prelude::*;

pub type Floats = DMatrix<f64>;

/// Entries below this are dropped from approximations, before subnormals slow the kernels.
const NEGLIGIBLE: f64 = 1e-140;
/// In a large matrix more are dropped, which leaves tiles of zeros where rates fade with distance.
const NEGLIGIBLE_IF_LARGE: f64 = 1e-22;
/// Up to this size, handing a factorization to other threads costs more than it saves.
const TINY: usize = 40;
const LARGE: usize = 256;
/// The sides of a tile: across a product's rows or columns, and along its sums.
const STRIP: usize = 96;
const RUN: usize = 32;

fn view(matrix: &Floats) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn view_mut(matrix: &mut Floats) -> MatMut<'_, f64> {
    let (rows, cols) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, cols)
}

/// Fresh memory is zero already, and this does not write it again.
pub fn zeros(rows: usize, cols: usize) -> Floats {
    Floats::from_vec(rows, cols, vec![0.0; rows * cols])
}

/// Whether the other cores have work of their own.
fn is_shared() -> bool {
    rayon::current_thread_index().is_some() && rayon::current_num_threads() <= 2
}

/// For each strip of rows, or of columns, which runs of the other index hold a nonzero entry.
fn occupied(matrix: &Floats, by_rows: bool) -> Vec<Vec<bool>> {
    let (rows, cols) = matrix.shape();
    let (lines, inner, height) = if by_rows { (rows, cols, STRIP) } else { (cols, rows, RUN) };
    let mut strips = vec![vec![false; inner.div_ceil(RUN)]; lines.div_ceil(STRIP)];
    for (col, column) in matrix.as_slice().chunks(rows).enumerate() {
        for (index, part) in column.chunks(height).enumerate() {
            let mark = if by_rows {
                &mut strips[index][col / RUN]
            } else {
                &mut strips[col / STRIP][index]
            };
            *mark = *mark || part.iter().fold(0, |bits, entry| bits | entry.to_bits() << 1) != 0;
        }
    }
    strips
}

/// `sum += a * b`, by the classical algorithm: each entry is a sum of its terms in some order.
/// Tiles of zeros are skipped.
pub fn add_product(sum: &mut Floats, a: &Floats, b: &Floats) {
    if a.nrows().min(a.ncols()).min(b.ncols()) >= LARGE {
        let left = occupied(a, true);
        let right = occupied(b, false);
        let shared = |row: &[bool], col: &[bool]| {
            row.iter().zip(col).map(|(a, b)| *a && *b).collect::<Vec<_>>()
        };
        let work = left
            .iter()
            .flat_map(|row| right.iter().flat_map(move |col| shared(row, col)))
            .filter(|it| *it)
            .count();
        if 4 * work < 3 * left.len() * right.len() * left[0].len() {
            let rows = sum.nrows();
            sum.as_mut_slice().par_chunks_mut(rows * STRIP).zip(&right).enumerate().for_each(
                |(j, (strip, col))| {
                    let width = strip.len() / rows;
                    let mut strip = MatMut::from_column_major_slice_mut(strip, rows, width);
                    for (i, row) in left.iter().enumerate() {
                        let height = STRIP.min(rows - i * STRIP);
                        let mut start = 0;
                        for run in shared(row, col).chunk_by(|a, b| a == b) {
                            let length = (run.len() * RUN).min(a.ncols() - start);
                            if run[0] {
                                let a = view(a).submatrix(i * STRIP, start, height, length);
                                let b = view(b).submatrix(start, j * STRIP, length, width);
                                matmul(
                                    strip.as_mut().subrows_mut(i * STRIP, height),
                                    Accum::Add,
                                    a,
                                    b,
                                    1.0,
                                    Par::Seq,
                                );
                            }
                            start += length;
                        }
                    }
                },
            );
            return;
        }
    }
    let threads =
        if is_shared() || a.len() * b.ncols() < 1 << 20 { Par::Seq } else { Par::rayon(0) };
    matmul(view_mut(sum), Accum::Add, view(a), view(b), 1.0, threads);
}

/// An orthonormal basis for the first columns, if the `witnesses` after them add next to nothing.
pub fn range(matrix: &Floats, tolerance: f64, witnesses: usize) -> Option<Floats> {
    let factors = view(matrix).qr();
    let sizes: Vec<f64> =
        factors.thin_R().diagonal().column_vector().iter().map(|pivot| pivot.abs()).collect();
    let rank = sizes
        .windows(witnesses)
        .position(|run| run.iter().all(|size| *size <= tolerance * sizes[0]))?
        + witnesses / 2;
    let basis = factors.compute_thin_Q();
    Some(Floats::from_fn(matrix.nrows(), rank, |row, col| basis[(row, col)]))
}

pub fn product(a: &Floats, b: &Floats) -> Floats {
    let mut sum = zeros(a.nrows(), b.ncols());
    add_product(&mut sum, a, b);
    sum
}

pub fn flushed(mut matrix: Floats) -> Floats {
    let least =
        if matrix.nrows().min(matrix.ncols()) < LARGE { NEGLIGIBLE } else { NEGLIGIBLE_IF_LARGE };
    flush(view_mut(&mut matrix), least);
    matrix
}

pub fn is_finite(matrix: &Floats) -> bool {
    matrix.as_slice().iter().fold(true, |finite, entry| finite & entry.is_finite())
}

/// The inverse by halves, from the Schur complement. Nearly all its work is in products, but it
/// pivots only within the smallest blocks, which suits a dominant diagonal.
fn inverse_by_halves(matrix: MatRef<f64>, mut inverse: MatMut<f64>) {
    let size = matrix.nrows();
    if size <= STRIP {
        inverse.copy_from(matrix.partial_piv_lu().inverse());
    } else {
        let threads = if size < LARGE / 2 || is_shared() { Par::Seq } else { Par::rayon(0) };
        let half = (size / 2).next_multiple_of(8);
        let (a, b, c, d) = matrix.split_at(half, half);
        let (mut first, mut above, mut below, mut last) = inverse.as_mut().split_at_mut(half, half);
        inverse_by_halves(a, first.as_mut());
        let mut onward = Mat::zeros(half, size - half);
        let mut back = Mat::zeros(size - half, half);
        matmul(onward.as_mut(), Accum::Replace, first.as_ref(), b, 1.0, threads);
        matmul(back.as_mut(), Accum::Replace, c, first.as_ref(), 1.0, threads);
        flush(onward.as_mut(), NEGLIGIBLE);
        flush(back.as_mut(), NEGLIGIBLE);
        let mut complement = d.to_owned();
        matmul(complement.as_mut(), Accum::Add, c, &onward, -1.0, threads);
        inverse_by_halves(complement.as_ref(), last.as_mut());
        matmul(below.as_mut(), Accum::Replace, last.as_ref(), &back, -1.0, threads);
        matmul(above.as_mut(), Accum::Replace, &onward, last.as_ref(), -1.0, threads);
        flush(below.as_mut(), NEGLIGIBLE);
        matmul(first.as_mut(), Accum::Add, &onward, below.as_ref(), -1.0, threads);
    }
    flush(inverse, NEGLIGIBLE);
}

fn flush(matrix: MatMut<f64>, least: f64) {
    for column in matrix.col_iter_mut() {
        let entries = column.try_as_col_major_mut().expect("columns are contiguous").as_slice_mut();
        entries
            .iter_mut()
            .for_each(|entry| *entry = if entry.abs() < least { 0.0 } else { *entry });
    }
}

/// Whether an inverse undoes the matrix on one column, as well as pivoting would make it.
fn undoes(inverse: &Floats, matrix: &Floats) -> bool {
    let probe = Floats::from_fn(matrix.nrows(), 1, |row, _| 1.0 + (row as f64).sin());
    let solution = product(inverse, &probe);
    let miss = norm(&(product(matrix, &solution) - &probe));
    miss.is_finite() && miss <= 64.0 * f64::EPSILON * norm(matrix) * norm(&solution)
}

pub fn inverse(matrix: &Floats) -> Option<Floats> {
    if matrix.nrows() >= LARGE {
        let mut inverse = zeros(matrix.nrows(), matrix.ncols());
        inverse_by_halves(view(matrix), view_mut(&mut inverse));
        if is_finite(&inverse) && undoes(&inverse, matrix) {
            return Some(flushed(inverse));
        }
    }
    if matrix.nrows() <= TINY {
        return solve(matrix, Floats::identity(matrix.nrows(), matrix.nrows()));
    }
    let inverse = view(matrix).partial_piv_lu().inverse();
    let mut copy = Floats::zeros(matrix.nrows(), matrix.ncols());
    view_mut(&mut copy).copy_from(inverse);
    is_finite(&copy).then(|| flushed(copy))
}

/// `inv(matrix) * right`.
pub fn solve(matrix: &Floats, mut right: Floats) -> Option<Floats> {
    if matrix.nrows() <= TINY {
        matrix.clone().lu().solve_mut(&mut right).then_some(())?;
    } else {
        view(matrix).partial_piv_lu().solve_in_place(view_mut(&mut right));
    }
    is_finite(&right).then(|| flushed(right))
}

/// The rows' sums of absolute values.
pub fn row_norms(matrix: &Floats) -> Vec<f64> {
    let mut norms = vec![0.0; matrix.nrows()];
    for column in matrix.as_slice().chunks(matrix.nrows().max(1)) {
        norms.iter_mut().zip(column).for_each(|(norm, entry)| *norm += entry.abs());
    }
    norms
}

/// The largest row norm; infinite if an entry is not a number.
pub fn norm(matrix: &Floats) -> f64 {
    row_norms(matrix)
        .into_iter()
        .fold(0.0, |largest, norm| if norm.is_nan() { f64::INFINITY } else { norm.max(largest) })
}
