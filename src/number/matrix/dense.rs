//! Dense matrices of numbers. Shapes are the caller's to check.

use std::ops::{Add, Index, IndexMut, Mul, Neg, Sub};

use nalgebra::DMatrix;
use rug::Integer;

use super::pattern::Pattern;
use super::product;
use crate::base::{Limit, Result, checkpoint};
use crate::number::scalar::{Mag, Num};

/// Below this many entries a pass over them is not worth a second thread.
pub(super) const PARALLEL_ENTRIES: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Matrix(DMatrix<Num>);

impl Matrix {
    pub fn from_fn(rows: usize, cols: usize, entry: impl FnMut(usize, usize) -> Num) -> Matrix {
        Matrix(DMatrix::from_fn(rows, cols, entry))
    }

    /// From entries listed column by column.
    pub fn from_columns(rows: usize, cols: usize, entries: Vec<Num>) -> Matrix {
        Matrix(DMatrix::from_vec(rows, cols, entries))
    }

    pub fn filled(rows: usize, cols: usize, entry: Num) -> Matrix {
        Matrix::from_columns(rows, cols, vec![entry; rows * cols])
    }

    pub fn zeros(rows: usize, cols: usize) -> Matrix {
        Matrix::filled(rows, cols, Num::ZERO)
    }

    /// A column of ones.
    pub fn ones(rows: usize) -> Matrix {
        Matrix::filled(rows, 1, Num::ONE)
    }

    pub fn identity(size: usize) -> Matrix {
        Matrix::zeros(size, size).plus_diagonal(&Num::ONE)
    }

    pub fn row_of(entries: Vec<Num>) -> Matrix {
        Matrix::from_columns(1, entries.len(), entries)
    }

    pub fn column_of(entries: Vec<Num>) -> Matrix {
        Matrix::from_columns(entries.len(), 1, entries)
    }

    pub fn rows(&self) -> usize {
        self.0.nrows()
    }

    pub fn cols(&self) -> usize {
        self.0.ncols()
    }

    pub fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    /// All entries, column by column.
    pub fn entries(&self) -> &[Num] {
        self.0.as_slice()
    }

    pub fn entries_mut(&mut self) -> &mut [Num] {
        self.0.as_mut_slice()
    }

    pub fn column(&self, col: usize) -> &[Num] {
        &self.entries()[col * self.rows()..][..self.rows()]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &Num> + Clone {
        (0..self.cols()).map(move |col| &self[(row, col)])
    }

    pub fn map(&self, function: impl FnMut(&Num) -> Num) -> Matrix {
        Matrix::from_columns(
            self.rows(),
            self.cols(),
            self.entries().iter().map(function).collect(),
        )
    }

    /// As `map` by the entry's index, on all cores if the matrix is large.
    fn remade(&self, entry: impl Fn(usize) -> Num + Sync + Send) -> Matrix {
        use rayon::prelude::*;
        let all = 0..self.entries().len();
        let entries = if all.len() < PARALLEL_ENTRIES {
            all.map(entry).collect()
        } else {
            all.into_par_iter().map(entry).collect()
        };
        Matrix::from_columns(self.rows(), self.cols(), entries)
    }

    pub fn try_map(&self, function: impl FnMut(&Num) -> Result<Num>) -> Result<Matrix> {
        Ok(Matrix::from_columns(
            self.rows(),
            self.cols(),
            self.entries().iter().map(function).collect::<Result<_>>()?,
        ))
    }

    pub fn zip(&self, other: &Matrix, mut function: impl FnMut(&Num, &Num) -> Num) -> Matrix {
        assert_eq!(self.shape(), other.shape());
        let entries = self.entries().iter().zip(other.entries()).map(|(a, b)| function(a, b));
        Matrix::from_columns(self.rows(), self.cols(), entries.collect())
    }

    pub fn transpose(&self) -> Matrix {
        Matrix::from_fn(self.cols(), self.rows(), |i, j| self[(j, i)].clone())
    }

    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Matrix {
        Matrix::from_fn(rows.len(), cols.len(), |i, j| self[(rows[i], cols[j])].clone())
    }

    pub fn scaled(&self, factor: &Num) -> Matrix {
        self.remade(|at| &self.entries()[at] * factor)
    }

    /// `self + value * I`.
    pub fn plus_diagonal(mut self, value: &Num) -> Matrix {
        for i in 0..self.rows() {
            self[(i, i)] += value;
        }
        self
    }

    pub fn sum(&self) -> Num {
        self.entries().iter().sum()
    }

    /// The row sums, as a column.
    pub fn row_sums(&self) -> Matrix {
        let mut sums = vec![Num::ZERO; self.rows()];
        for col in 0..self.cols() {
            sums.iter_mut().zip(self.column(col)).for_each(|(sum, entry)| *sum += entry);
        }
        Matrix::column_of(sums)
    }

    /// The highest precision among the entries; `None` if all are exact.
    pub fn bits(&self) -> Option<u32> {
        self.entries().iter().map(Num::bits).max().flatten()
    }

    pub fn enclosed(&self, bits: u32) -> Matrix {
        self.remade(|at| self.entries()[at].enclosed(bits))
    }

    pub(in crate::number) fn midpoint(mut self) -> Matrix {
        self.entries_mut().iter_mut().for_each(|entry| *entry = entry.midpoint());
        self
    }

    /// A bound on the largest absolute entry.
    pub fn largest(&self) -> Mag {
        self.entries().iter().map(Num::size).fold(Mag::ZERO, Mag::max)
    }

    pub fn largest_rad(&self) -> Mag {
        self.entries().iter().map(Num::rad).fold(Mag::ZERO, Mag::max)
    }

    /// Bounds on the rows' sums of absolute values.
    pub fn row_norms(&self) -> Vec<Mag> {
        let mut norms = vec![Mag::ZERO; self.rows()];
        for col in 0..self.cols() {
            norms
                .iter_mut()
                .zip(self.column(col))
                .for_each(|(norm, entry)| *norm = *norm + entry.size());
        }
        norms
    }

    /// A bound on the largest row sum of absolute values.
    pub fn norm(&self) -> Mag {
        self.row_norms().into_iter().fold(Mag::ZERO, Mag::max)
    }

    /// Where the entries are not exactly zero.
    pub fn pattern(&self) -> Pattern {
        let mut pattern = Pattern::empty(self.rows(), self.cols());
        for col in 0..self.cols() {
            for (row, entry) in self.column(col).iter().enumerate() {
                if !entry.is_zero() {
                    pattern.insert(row, col);
                }
            }
        }
        pattern
    }

    /// Sets to an exact zero each entry that is known to vanish: those outside `pattern`.
    pub fn masked(mut self, pattern: &Pattern) -> Matrix {
        if !pattern.is_full() {
            let rows = self.rows();
            for (index, entry) in self.entries_mut().iter_mut().enumerate() {
                if !pattern.contains(index % rows, index / rows) {
                    *entry = Num::ZERO;
                }
            }
        }
        self
    }

    /// `self^exponent` for a non-negative exponent, by squaring. Exact entries that would grow
    /// past `most_height` bits become enclosures of `bits` bits.
    pub fn pow(&self, exponent: &Integer, bits: u32, most_height: u64) -> Result<Matrix> {
        Limit::Steps.admit(u64::from(exponent.significant_bits()) * 100)?;
        let mut power = Matrix::identity(self.rows());
        for bit in (0..exponent.significant_bits()).rev() {
            checkpoint()?;
            power = power.shortened(bits, most_height / 2);
            power = &power * &power;
            if exponent.get_bit(bit) {
                power = &power * self;
            }
        }
        Ok(power)
    }

    /// Itself, or its enclosure if an entry is longer than `most_height` bits.
    pub fn shortened(self, bits: u32, most_height: u64) -> Matrix {
        if self.entries().iter().any(|entry| entry.height() > most_height) {
            self.enclosed(bits)
        } else {
            self
        }
    }

    pub fn kron(&self, other: &Matrix) -> Matrix {
        let (rows, cols) = other.shape();
        Matrix::from_fn(self.rows() * rows, self.cols() * cols, |i, j| {
            &self[(i / rows, j / cols)] * &other[(i % rows, j % cols)]
        })
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Num;

    #[inline]
    fn index(&self, at: (usize, usize)) -> &Num {
        &self.0[at]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, at: (usize, usize)) -> &mut Num {
        &mut self.0[at]
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: &Matrix) -> Matrix {
        assert_eq!(self.shape(), other.shape());
        self.remade(|at| &self.entries()[at] + &other.entries()[at])
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: &Matrix) -> Matrix {
        assert_eq!(self.shape(), other.shape());
        self.remade(|at| &self.entries()[at] - &other.entries()[at])
    }
}

impl Neg for &Matrix {
    type Output = Matrix;

    fn neg(self) -> Matrix {
        self.remade(|at| -&self.entries()[at])
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: &Matrix) -> Matrix {
        product::multiply(self, other)
    }
}
