//! Matrices that are read by their nonzero entries.

use std::sync::{Arc, OnceLock};

use super::floats::Floats;
use super::graph::Graph;
use super::listed::Listed;
use super::packed::{plain, sparse_after, sparse_times};
use super::product::{by_columns, dot};
use super::storage::PARALLEL_ENTRIES;
use super::{Matrix, Pattern};

use crate::number::scalar::{Num, Plain, add_multiple};

/// With more than this many entries a row, products go through the dense kernels.
const DENSE_ROW: usize = 16;

/// One that comes from a packed matrix with many entries stays that matrix, and its rows are
/// listed only when they are read one by one.
#[derive(Clone, Debug)]
pub struct Sparse {
    listed: OnceLock<Listed>,
    whole: Option<Arc<Whole>>,
}

#[derive(Debug)]
struct Whole {
    matrix: Matrix,
    pattern: Pattern,
    sums: OnceLock<Matrix>,
}

fn is_dense(count: usize, (rows, cols): (usize, usize)) -> bool {
    count > DENSE_ROW * rows && count * 8 > rows * cols
}

impl From<Listed> for Sparse {
    fn from(listed: Listed) -> Sparse {
        Sparse { listed: listed.into(), whole: None }
    }
}

impl PartialEq for Sparse {
    fn eq(&self, other: &Sparse) -> bool {
        match self.matrix().zip(other.matrix()) {
            Some((a, b)) => a == b,
            None => self.count() == other.count() && self.listed() == other.listed(),
        }
    }
}

impl Sparse {
    fn matrix(&self) -> Option<&Matrix> {
        self.whole.as_ref().map(|whole| &whole.matrix)
    }

    #[inline]
    fn listed(&self) -> &Listed {
        self.listed.get_or_init(|| Listed::of(self.matrix().expect("it has one form or the other")))
    }

    fn into_listed(mut self) -> Listed {
        self.listed();
        self.listed.take().expect("it has just been listed")
    }

    /// A matrix with no rows yet.
    pub fn with_cols(cols: usize) -> Sparse {
        Listed::with_cols(cols).into()
    }

    /// See [`Listed::with_period`].
    pub fn with_period(self, period: Option<usize>) -> Sparse {
        self.into_listed().with_period(period).into()
    }

    /// See [`Listed::with_room`].
    pub fn with_room(self, entries: usize) -> Sparse {
        self.into_listed().with_room(entries).into()
    }

    /// Appends a row, and empties `entries`. Entries in the same column add up.
    #[inline]
    pub fn push_row(&mut self, entries: &mut Vec<(usize, Num)>) {
        self.listed();
        self.whole = None;
        self.listed.get_mut().expect("it has just been listed").push_row(entries);
    }

    pub fn period(&self) -> Option<usize> {
        self.listed.get().and_then(Listed::period)
    }

    /// Whether a row is an earlier one, moved along the diagonal.
    pub fn is_shifted(&self, earlier: usize, row: usize) -> bool {
        self.row(earlier).map(|(col, value)| (col + row - earlier, value)).eq(self.row(row))
    }

    pub fn from_rows<I: IntoIterator<Item = (usize, Num)>>(
        rows: usize,
        cols: usize,
        row: impl FnMut(usize) -> I,
    ) -> Sparse {
        Sparse::with_cols(cols).filled(rows, row)
    }

    fn filled<I: IntoIterator<Item = (usize, Num)>>(
        mut self,
        rows: usize,
        mut row: impl FnMut(usize) -> I,
    ) -> Sparse {
        let mut entries = Vec::new();
        for index in 0..rows {
            entries.extend(row(index));
            self.push_row(&mut entries);
        }
        self
    }

    pub fn from_dense(dense: &Matrix) -> Sparse {
        let pattern = dense.shelf().map(|_| dense.pattern());
        match pattern.filter(|pattern| is_dense(pattern.total(), dense.shape())) {
            Some(pattern) => {
                let whole = Whole { matrix: dense.clone(), pattern, sums: OnceLock::new() };
                Sparse { listed: OnceLock::new(), whole: Some(whole.into()) }
            }
            None => Listed::of(dense).into(),
        }
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.matrix().map_or_else(|| self.listed().rows(), Matrix::rows)
    }

    #[inline]
    pub fn cols(&self) -> usize {
        self.matrix().map_or_else(|| self.listed().cols(), Matrix::cols)
    }

    /// Numbers that stand for the entries, in their kind, precision, variables and length.
    pub fn typical(&self) -> &[Num] {
        self.matrix().map_or_else(|| self.listed().values(), Matrix::typical)
    }

    /// The number of entries.
    pub fn count(&self) -> usize {
        self.whole.as_ref().map_or_else(|| self.listed().count(), |whole| whole.pattern.total())
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &Num)> + Clone {
        self.listed().row(row)
    }

    /// A copy of one row, for which no other is listed.
    pub fn one_row(&self, row: usize) -> Vec<(usize, Num)> {
        match &self.whole {
            Some(it) => it.pattern.row(row).map(|col| (col, it.matrix.get(row, col))).collect(),
            None => self.row(row).map(|(col, value)| (col, value.clone())).collect(),
        }
    }

    pub fn get(&self, row: usize, col: usize) -> Num {
        match self.matrix() {
            Some(matrix) => matrix.get(row, col),
            None => self.row(row).find(|(at, _)| *at == col).map_or(Num::ZERO, |it| it.1.clone()),
        }
    }

    pub fn row_sum(&self, row: usize) -> Num {
        let Some(whole) = &self.whole else { return self.row(row).map(|(_, value)| value).sum() };
        if whole.sums.get().is_none() {
            _ = whole.sums.set(whole.matrix.row_sums());
        }
        whole.sums.get().expect("it has just been set").get(row, 0)
    }

    pub fn row_sums(&self) -> Matrix {
        use rayon::prelude::*;
        let (rows, sum) = (0..self.rows(), |row| self.row_sum(row));
        Matrix::column_of(if self.whole.is_some() || self.count() < PARALLEL_ENTRIES {
            rows.map(sum).collect()
        } else {
            rows.into_par_iter().map(sum).collect()
        })
    }

    pub fn triples(&self) -> impl Iterator<Item = (usize, usize, &Num)> {
        (0..self.rows()).flat_map(|row| self.row(row).map(move |(col, value)| (row, col, value)))
    }

    pub fn map(&self, function: impl Fn(&Num) -> Num) -> Sparse {
        let empty =
            Sparse::with_cols(self.cols()).with_period(self.period()).with_room(self.count());
        empty.filled(self.rows(), |row| self.row(row).map(|(col, value)| (col, function(value))))
    }

    pub fn enclosed(&self, bits: u32) -> Sparse {
        match self.matrix() {
            Some(matrix) => Sparse::from_dense(&matrix.enclosed(bits)),
            None if self.period().is_some() => self.map(|value| value.enclosed(bits)),
            None => self.listed().with_values(|_, value| value.enclosed(bits)).into(),
        }
    }

    /// Each row times its own factor, which is not zero.
    pub fn scaled_rows(&self, factors: &[Num]) -> Sparse {
        match self.matrix() {
            Some(matrix) => Sparse::from_dense(&matrix.scaled_rows(factors)),
            None => self.listed().with_values(|row, value| value * &factors[row]).into(),
        }
    }

    pub fn without_diagonal(&self) -> Sparse {
        let Some(matrix) = self.matrix() else {
            let others = |row| self.row(row).filter(move |(col, _)| *col != row);
            let copied = |row| others(row).map(|(col, value)| (col, value.clone()));
            return Sparse::from_rows(self.rows(), self.cols(), copied);
        };
        let rows = self.rows();
        Sparse::from_dense(
            &matrix.gathered(matrix.shape(), |at| (at % rows != at / rows).then_some(at)),
        )
    }

    /// Whether each entry is proven positive.
    pub fn is_positive(&self) -> bool {
        let is_positive = |value: &Num| value.decided_sign().is_ok_and(|sign| sign.is_gt());
        self.matrix()
            .map_or_else(|| self.typical().iter().all(is_positive), Matrix::is_non_negative)
    }

    pub fn plus(&self, other: &Sparse) -> Sparse {
        // Among balls the exact entries of the other would be enclosed.
        let keeps_kind =
            |it: &&Matrix| it.bits().is_none() || other.typical().iter().all(|it| !it.is_exact());
        if let Some(matrix) = self.matrix().filter(keeps_kind) {
            return Sparse::from_dense(&other.added_to(matrix.clone()));
        }
        Sparse::with_cols(self.cols())
            .with_room(self.count() + other.count())
            .filled(self.rows(), |row| {
                self.row(row).chain(other.row(row)).map(|(col, value)| (col, value.clone()))
            })
    }

    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Sparse {
        if let Some(matrix) = self.matrix() {
            let is_all =
                rows.iter().copied().eq(0..self.rows()) && cols.iter().copied().eq(0..self.cols());
            return if is_all {
                self.clone()
            } else {
                Sparse::from_dense(&matrix.select(rows, cols))
            };
        }
        let mut position = vec![None; self.cols()];
        cols.iter().enumerate().for_each(|(index, col)| position[*col] = Some(index as u32));
        let position = &position;
        let room = rows.iter().map(|row| self.listed().row_count(*row).min(cols.len())).sum();
        Sparse::with_cols(cols.len()).with_period(self.period()).with_room(room).filled(
            rows.len(),
            |row| {
                self.row(rows[row])
                    .filter_map(move |(col, value)| Some((position[col]? as usize, value.clone())))
            },
        )
    }

    /// `dense + self`.
    pub fn added_to(&self, mut dense: Matrix) -> Matrix {
        if let Some(matrix) = self.matrix() {
            return &dense + matrix;
        }
        self.triples().for_each(|(row, col, value)| dense.add_at(row, col, value));
        dense
    }

    pub fn to_dense(&self) -> Matrix {
        if let Some(matrix) = self.matrix() {
            return matrix.clone();
        }
        let mut dense = Matrix::zeros(self.rows(), self.cols());
        self.triples().for_each(|(row, col, value)| dense[(row, col)] = value.clone());
        dense
    }

    pub fn to_floats(&self) -> Floats {
        if let Some(matrix) = self.matrix() {
            return matrix.to_floats();
        }
        let mut floats = Floats::zeros(self.rows(), self.cols());
        self.triples().for_each(|(row, col, value)| floats[(row, col)] = value.to_f64());
        floats
    }

    pub fn pattern(&self) -> Pattern {
        if let Some(whole) = &self.whole {
            return whole.pattern.clone();
        }
        let mut pattern = Pattern::empty(self.rows(), self.cols());
        self.triples().for_each(|(row, col, _)| pattern.insert(row, col));
        pattern
    }

    pub fn graph(&self) -> Graph {
        match &self.whole {
            Some(whole) => Graph::new(self.rows(), |row| whole.pattern.row(row)),
            None => Graph::new(self.rows(), |row| self.row(row).map(|(col, _)| col)),
        }
    }

    /// The entries of each row, or of each column, if all have the hardware precision or less.
    fn plain_lines(&self, by_rows: bool) -> Option<Vec<Vec<(usize, Plain)>>> {
        let mut lines = vec![Vec::new(); if by_rows { self.rows() } else { self.cols() }];
        for (row, col, value) in self.triples() {
            let (line, at) = if by_rows { (row, col) } else { (col, row) };
            lines[line].push((at, plain(value)?));
        }
        Some(lines)
    }

    fn goes_dense(&self, lines: usize) -> bool {
        self.whole.is_some()
            || lines > DENSE_ROW && is_dense(self.count(), (self.rows(), self.cols()))
    }

    /// `self * dense`.
    pub fn times(&self, dense: &Matrix) -> Matrix {
        if self.goes_dense(dense.cols()) {
            return &self.to_dense() * dense;
        }
        if let Some(planes) = dense.balls()
            && let Some(rows) = self.plain_lines(true)
        {
            return sparse_times(&rows, planes);
        }
        // An exact entry would be enclosed anew for each column.
        let is_enclosure = |entry: &Num| matches!(entry, Num::Ball(_));
        let bits = dense
            .entries()
            .iter()
            .find(|entry| is_enclosure(entry))
            .and_then(Num::bits)
            .filter(|_| dense.cols() > 4);
        let enclosed =
            bits.map(|bits| {
                self.map(|value| {
                    if value.rational().is_some() { value.enclosed(bits) } else { value.clone() }
                })
            });
        let values = enclosed.as_ref().unwrap_or(self);
        by_columns(self.rows(), dense.cols(), self.count() * dense.cols(), |col, sums| {
            let column = dense.column(col);
            sums.iter_mut().enumerate().for_each(|(row, sum)| {
                *sum = dot(values.row(row).map(|(k, value)| (value, &column[k])))
            });
        })
    }

    /// `dense * self`.
    pub fn after(&self, dense: &Matrix) -> Matrix {
        if self.goes_dense(dense.rows()) {
            return dense * &self.to_dense();
        }
        if let Some(planes) = dense.balls()
            && let Some(columns) = self.plain_lines(false)
        {
            return sparse_after(planes, &columns);
        }
        let mut product = Matrix::zeros(dense.rows(), self.cols());
        for (k, col, value) in self.triples() {
            match &mut product.entries_mut()[col * dense.rows()..][..dense.rows()] {
                [sum] => sum.add_product(&dense[(0, k)], value),
                sums => add_multiple(sums, dense.column(k), value),
            }
        }
        product
    }
}
