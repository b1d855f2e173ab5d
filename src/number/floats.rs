//! Matrices of doubles: faer's kernels on nalgebra's storage. Nothing here is a proof.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::DMatrix;

use super::{Matrix, Num};

pub type Floats = DMatrix<f64>;

/// Entries below this are dropped from approximations, before subnormals slow the kernels.
const NEGLIGIBLE: f64 = 1e-140;

fn view(matrix: &Floats) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols())
}

fn view_mut(matrix: &mut Floats) -> MatMut<'_, f64> {
    let (rows, cols) = matrix.shape();
    MatMut::from_column_major_slice_mut(matrix.as_mut_slice(), rows, cols)
}

/// `sum += a * b`, by the classical algorithm: each entry is a sum of its terms in some order.
pub fn add_product(sum: &mut Floats, a: &Floats, b: &Floats) {
    let threads = if a.len() * b.ncols() < 1 << 20 { Par::Seq } else { Par::rayon(0) };
    faer::linalg::matmul::matmul(view_mut(sum), Accum::Add, view(a), view(b), 1.0, threads);
}

pub fn product(a: &Floats, b: &Floats) -> Floats {
    let mut sum = Floats::zeros(a.nrows(), b.ncols());
    add_product(&mut sum, a, b);
    sum
}

pub fn flushed(mut matrix: Floats) -> Floats {
    matrix.as_mut_slice().iter_mut().for_each(|entry| *entry = if entry.abs() < NEGLIGIBLE { 0.0 } else { *entry });
    matrix
}

pub fn is_finite(matrix: &Floats) -> bool {
    matrix.as_slice().iter().all(|entry| entry.is_finite())
}

pub fn inverse(matrix: &Floats) -> Option<Floats> {
    let inverse = view(matrix).partial_piv_lu().inverse();
    let inverse = Floats::from_fn(matrix.nrows(), matrix.ncols(), |i, j| inverse[(i, j)]);
    is_finite(&inverse).then(|| flushed(inverse))
}

/// `inv(matrix) * right`.
pub fn solve(matrix: &Floats, mut right: Floats) -> Option<Floats> {
    view(matrix).partial_piv_lu().solve_in_place(view_mut(&mut right));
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

impl Matrix {
    pub fn to_floats(&self) -> Floats {
        Floats::from_vec(self.rows(), self.cols(), self.entries().iter().map(Num::to_f64).collect())
    }

    pub fn from_floats(floats: &Floats, bits: u32) -> Matrix {
        let entries = floats.as_slice().iter().map(|entry| Num::from_f64(*entry, bits));
        Matrix::from_columns(floats.nrows(), floats.ncols(), entries.collect())
    }
}
