//! Sparse matrices, stored by rows.

use super::floats::Floats;
use super::graph::Graph;
use super::product::{by_columns, dot};
use super::{Matrix, Pattern};
use crate::number::scalar::{Num, add_multiple};

/// With more than this many entries a row, products go through the dense kernels.
const DENSE_ROW: usize = 16;

/// Each row is sorted by column and holds no exact zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    cols: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<Num>,
}

impl Sparse {
    /// A matrix with no rows yet.
    pub fn with_cols(cols: usize) -> Sparse {
        Sparse { cols, starts: vec![0], columns: Vec::new(), values: Vec::new() }
    }

    /// Makes room for so many entries at once: growing step by step touches twice the memory.
    pub fn with_room(mut self, entries: usize) -> Sparse {
        self.columns.reserve(entries);
        self.values.reserve(entries);
        self
    }

    /// Appends a row, and empties `entries`. Entries in the same column add up.
    pub fn push_row(&mut self, entries: &mut Vec<(usize, Num)>) {
        if !entries.is_sorted_by_key(|(col, _)| *col) {
            entries.sort_by_key(|(col, _)| *col);
        }
        entries.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += &later.1;
            }
            same
        });
        for (col, value) in entries.drain(..).filter(|(_, value)| !value.is_zero()) {
            debug_assert!(col < self.cols);
            self.columns.push(col as u32);
            self.values.push(value);
        }
        self.starts.push(self.values.len());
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
        Sparse::from_rows(dense.rows(), dense.cols(), |row| dense.row(row).cloned().enumerate())
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn values(&self) -> &[Num] {
        &self.values
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &Num)> + Clone {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range.clone()].iter().map(|col| *col as usize).zip(&self.values[range])
    }

    pub fn row_sum(&self, row: usize) -> Num {
        self.row(row).map(|(_, value)| value).sum()
    }

    pub fn row_sums(&self) -> Matrix {
        Matrix::column_of((0..self.rows()).map(|row| self.row_sum(row)).collect())
    }

    pub fn triples(&self) -> impl Iterator<Item = (usize, usize, &Num)> {
        (0..self.rows()).flat_map(|row| self.row(row).map(move |(col, value)| (row, col, value)))
    }

    pub fn map(&self, function: impl Fn(&Num) -> Num) -> Sparse {
        let empty = Sparse::with_cols(self.cols).with_room(self.values.len());
        empty.filled(self.rows(), |row| self.row(row).map(|(col, value)| (col, function(value))))
    }

    pub fn enclosed(&self, bits: u32) -> Sparse {
        self.map(|value| value.enclosed(bits))
    }

    pub fn plus(&self, other: &Sparse) -> Sparse {
        Sparse::with_cols(self.cols)
            .with_room(self.values.len() + other.values.len())
            .filled(self.rows(), |row| {
                self.row(row).chain(other.row(row)).map(|(col, value)| (col, value.clone()))
            })
    }

    pub fn select(&self, rows: &[usize], cols: &[usize]) -> Sparse {
        let mut position = vec![None; self.cols];
        cols.iter().enumerate().for_each(|(index, col)| position[*col] = Some(index as u32));
        let position = &position;
        let room =
            rows.iter().map(|row| (self.starts[row + 1] - self.starts[*row]).min(cols.len())).sum();
        Sparse::with_cols(cols.len()).with_room(room).filled(rows.len(), |row| {
            self.row(rows[row])
                .filter_map(move |(col, value)| Some((position[col]? as usize, value.clone())))
        })
    }

    /// `dense + self`.
    pub fn added_to(&self, mut dense: Matrix) -> Matrix {
        self.triples().for_each(|(row, col, value)| dense[(row, col)] += value);
        dense
    }

    pub fn to_dense(&self) -> Matrix {
        self.added_to(Matrix::zeros(self.rows(), self.cols))
    }

    pub fn to_floats(&self) -> Floats {
        let mut floats = Floats::zeros(self.rows(), self.cols);
        self.triples().for_each(|(row, col, value)| floats[(row, col)] = value.to_f64());
        floats
    }

    pub fn pattern(&self) -> Pattern {
        let mut pattern = Pattern::empty(self.rows(), self.cols);
        self.triples().for_each(|(row, col, _)| pattern.insert(row, col));
        pattern
    }

    pub fn graph(&self) -> Graph {
        Graph::new(self.rows(), |row| self.row(row).map(|(col, _)| col))
    }

    fn is_dense(&self) -> bool {
        self.values.len() > DENSE_ROW * self.rows()
            && self.values.len() * 8 > self.rows() * self.cols
    }

    /// `self * dense`.
    pub fn times(&self, dense: &Matrix) -> Matrix {
        if self.is_dense() && dense.cols() > DENSE_ROW {
            return &self.to_dense() * dense;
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
        by_columns(self.rows(), dense.cols(), self.values.len() * dense.cols(), |col, sums| {
            let column = dense.column(col);
            sums.iter_mut().enumerate().for_each(|(row, sum)| {
                *sum = dot(values.row(row).map(|(k, value)| (value, &column[k])))
            });
        })
    }

    /// `dense * self`.
    pub fn after(&self, dense: &Matrix) -> Matrix {
        if self.is_dense() && dense.rows() > DENSE_ROW {
            return dense * &self.to_dense();
        }
        let mut product = Matrix::zeros(dense.rows(), self.cols);
        for (k, col, value) in self.triples() {
            match &mut product.entries_mut()[col * dense.rows()..][..dense.rows()] {
                [sum] => sum.add_product(&dense[(0, k)], value),
                sums => add_multiple(sums, dense.column(k), value),
            }
        }
        product
    }
}
