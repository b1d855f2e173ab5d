//! Dense matrices of numbers. Shapes are the caller's to check.

use std::ops::{Add, Index, IndexMut, Mul, Neg, Sub};

use rug::Integer;

use super::packed::{Packed, plain};
use super::pattern::Pattern;
use super::storage::is_large;
use super::{Matrix, product};
use crate::base::{HARDWARE_BITS, Limit, Result, checkpoint};
use crate::number::scalar::{Mag, Num, Plain};

impl Matrix {
    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> Num) -> Matrix {
        let mut entries = Vec::with_capacity(rows * cols);
        (0..cols).for_each(|col| entries.extend((0..rows).map(|row| entry(row, col))));
        Matrix::from_columns(rows, cols, entries)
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

    /// Packed, if it is large and its entries are decimals.
    pub fn diagonal_of(entries: &[Num]) -> Matrix {
        let size = entries.len();
        let column = Matrix::column_of(entries.into());
        let from = |at: usize| at.is_multiple_of(size + 1).then_some(at / size);
        match is_large((size, size)).then(|| column.decimals()).flatten() {
            Some(it) => {
                Matrix::of_packed((size, size), Packed::Decimals(it.gathered(size * size, from)))
            }
            None => column.gathered((size, size), from),
        }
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

    /// As `map`, on all cores if the matrix is large.
    fn remade(&self, entry: impl Fn(&Num) -> Num + Sync + Send) -> Matrix {
        Matrix::by_index(self.shape(), |at| entry(&self.at(at)))
    }

    /// A change to each entry of a matrix that is stored in planes.
    #[inline(always)]
    fn on_balls(&self, change: impl Fn(Plain) -> Plain + Sync) -> Option<Matrix> {
        self.balls()?.map(change).map(Matrix::of_planes)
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
        let (rows, cols) = self.shape();
        self.gathered((cols, rows), |at| Some(at % cols * rows + at / cols))
    }

    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Matrix {
        if rows.iter().copied().eq(0..self.rows()) && cols.iter().copied().eq(0..self.cols()) {
            return self.clone();
        }
        let from = |at: usize| Some(self.index_of(rows[at % rows.len()], cols[at / rows.len()]));
        self.gathered((rows.len(), cols.len()), from)
    }

    pub fn scaled(&self, factor: &Num) -> Matrix {
        let packed = || {
            if let Packed::Decimals(decimals) = &self.shelf()?.packed
                && factor.is_exact()
            {
                return Some(Matrix::of_packed(
                    self.shape(),
                    Packed::Decimals(decimals.scaled(factor)?),
                ));
            }
            let factor = plain(factor)?;
            self.planes()?
                .map(
                    #[inline(always)]
                    |entry| entry.times(factor),
                )
                .map(Matrix::of_planes)
        };
        packed().unwrap_or_else(|| self.remade(|entry| entry * factor))
    }

    /// Each row times its own factor.
    pub fn scaled_rows(&self, factors: &[Num]) -> Matrix {
        let rows = self.rows();
        let packed = || {
            let planes = self.balls()?;
            let factors: Vec<Plain> = factors.iter().map(plain).collect::<Option<_>>()?;
            Matrix::of_balls(
                self.shape(),
                #[inline(always)]
                |at| Some(planes.at(at).times(factors[at % rows])),
            )
        };
        packed().unwrap_or_else(|| {
            Matrix::by_index(self.shape(), |at| &*self.at(at) * &factors[at % rows])
        })
    }

    /// `self + value * I`.
    pub fn plus_diagonal(mut self, value: &Num) -> Matrix {
        (0..self.rows()).for_each(|at| self.add_at(at, at, value));
        self
    }

    #[inline]
    pub fn add_at(&mut self, row: usize, col: usize, value: &Num) {
        match self.shelf() {
            Some(_) => self.set(row, col, &self.get(row, col) + value),
            None => self[(row, col)] += value,
        }
    }

    /// `self + other`, or with `minus` set, their difference.
    fn combined(&self, other: &Matrix, minus: bool) -> Matrix {
        assert_eq!(self.shape(), other.shape());
        let sign = if minus { -1 } else { 1 };
        let packed = || {
            self.shelf().or(other.shelf())?;
            if let Some([a, b]) = self.both_planes(other) {
                let sum = a.zip(
                    &b,
                    #[inline(always)]
                    |a, b| a.plus(if minus { b.negated() } else { b }),
                );
                return sum.map(Packed::Balls);
            }
            self.decimals()?.plus(&*other.decimals()?, sign).map(Packed::Decimals)
        };
        match packed() {
            Some(packed) => Matrix::of_packed(self.shape(), packed),
            None if minus => Matrix::by_index(self.shape(), |at| &*self.at(at) - &other.at(at)),
            None => Matrix::by_index(self.shape(), |at| &*self.at(at) + &other.at(at)),
        }
    }

    pub fn sum(&self) -> Num {
        self.entries().iter().sum()
    }

    /// The row sums, as a column.
    pub fn row_sums(&self) -> Matrix {
        if self.shelf().is_some() {
            return self * &Matrix::ones(self.cols());
        }
        let mut sums = vec![Num::ZERO; self.rows()];
        for col in 0..self.cols() {
            sums.iter_mut().zip(self.column(col)).for_each(|(sum, entry)| *sum += entry);
        }
        Matrix::column_of(sums)
    }

    /// The highest precision among the entries; `None` if all are exact.
    pub fn bits(&self) -> Option<u32> {
        self.typical().iter().map(Num::bits).max().flatten()
    }

    pub fn enclosed(&self, bits: u32) -> Matrix {
        if bits == HARDWARE_BITS && self.balls().is_some() {
            return self.clone();
        }
        let packed = || match self.shelf().map(|shelf| &shelf.packed) {
            Some(Packed::Decimals(decimals)) => Some(decimals.enclosure(self.shape())),

            _ => self.planes().map(|planes| planes.into_owned()),
        };
        let packed = (bits == HARDWARE_BITS && is_large(self.shape())).then(packed).flatten();
        packed.map_or_else(|| self.remade(|entry| entry.enclosed(bits)), Matrix::of_planes)
    }

    pub(in crate::number) fn midpoint(mut self) -> Matrix {
        if self.balls().is_some_and(|planes| planes.most(|entry| entry.rad) == 0.0) {
            return self;
        }
        self.on_balls(
            #[inline(always)]
            |entry| Plain { rad: 0.0, ..entry },
        )
        .unwrap_or_else(|| {
            self.entries_mut().iter_mut().for_each(|entry| *entry = entry.midpoint());
            self
        })
    }

    /// With zero for each entry that is proven negative.
    pub fn clipped(self) -> Matrix {
        let is_negative = |entry: Plain| entry.negated().is_positive();
        self.on_balls(
            #[inline(always)]
            |entry| if is_negative(entry) { Plain::ZERO } else { entry },
        )
        .unwrap_or_else(|| self.remade(|it| if it.is_negative() { Num::ZERO } else { it.clone() }))
    }

    /// Each entry widened by its own radius.
    pub fn widened(&self, radius: impl Fn(usize, usize) -> Mag + Sync, bits: u32) -> Matrix {
        let extra = |at: usize| radius(at % self.rows(), at / self.rows());
        let packed = self.balls().filter(|_| bits == HARDWARE_BITS).and_then(|planes| {
            Matrix::of_balls(self.shape(), |at| Some(planes.at(at).widened(extra(at).to_f64())))
        });
        packed.unwrap_or_else(|| {
            Matrix::by_index(self.shape(), |at| self.at(at).widened(extra(at), bits))
        })
    }

    /// Whether each entry is proven positive, or is an exact zero.
    pub fn is_non_negative(&self) -> bool {
        match self.shelf().map(|shelf| &shelf.packed) {
            Some(Packed::Decimals(decimals)) => decimals.digits.iter().all(|digits| *digits >= 0),
            _ => (0..self.count()).map(|at| self.at(at)).all(|it| it.is_zero() || it.is_positive()),
        }
    }

    /// A bound on the largest absolute entry.
    pub fn largest(&self) -> Mag {
        match self.shelf() {
            Some(shelf) => Mag::new(shelf.planes(self.shape()).most(Plain::size)),
            None => self.entries().iter().map(Num::size).fold(Mag::ZERO, Mag::max),
        }
    }

    pub fn largest_rad(&self) -> Mag {
        match self.balls() {
            Some(planes) => Mag::new(planes.most(|entry| entry.rad)),
            None => self.typical().iter().map(Num::rad).fold(Mag::ZERO, Mag::max),
        }
    }

    /// Bounds on the rows' sums of absolute values.
    pub fn row_norms(&self) -> Vec<Mag> {
        let mut norms = vec![Mag::ZERO; self.rows()];
        for col in 0..self.cols() {
            for (row, norm) in norms.iter_mut().enumerate() {
                *norm = *norm + self.at(col * self.rows() + row).size();
            }
        }
        norms
    }

    /// A bound on the largest row sum of absolute values.
    pub fn norm(&self) -> Mag {
        self.row_norms().into_iter().fold(Mag::ZERO, Mag::max)
    }

    /// Where the entries are not exactly zero.
    pub fn pattern(&self) -> Pattern {
        Pattern::from_columns(self.shape(), |at| !self.is_zero_at(at))
    }

    /// Sets to an exact zero each entry that is known to vanish: those outside `pattern`.
    pub fn masked(self, pattern: &Pattern) -> Matrix {
        if pattern.is_full() {
            return self;
        }
        let rows = self.rows();
        self.gathered(self.shape(), |at| pattern.contains(at % rows, at / rows).then_some(at))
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
        if self.typical().iter().any(|entry| entry.height() > most_height) {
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
    fn index(&self, (row, col): (usize, usize)) -> &Num {
        &self.entries()[self.index_of(row, col)]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, col): (usize, usize)) -> &mut Num {
        let index = self.index_of(row, col);
        &mut self.entries_mut()[index]
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: &Matrix) -> Matrix {
        self.combined(other, false)
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: &Matrix) -> Matrix {
        self.combined(other, true)
    }
}

impl Neg for &Matrix {
    type Output = Matrix;

    fn neg(self) -> Matrix {
        let decimals = || self.shelf().map(|_| self.scaled(&Num::from(-1_i64)));
        self.on_balls(Plain::negated)
            .or_else(decimals)
            .unwrap_or_else(|| self.remade(|entry| -entry))
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: &Matrix) -> Matrix {
        product::multiply(self, other)
    }
}
