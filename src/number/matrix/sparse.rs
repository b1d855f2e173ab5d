//! Sparse matrices, stored by rows.

use super::dense::PARALLEL_ENTRIES;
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
    /// If rows tend to repeat: after how many, and where each one's values begin.
    shared: Option<(usize, Vec<u32>)>,
}

impl Sparse {
    /// A matrix with no rows yet.
    pub fn with_cols(cols: usize) -> Sparse {
        Sparse { cols, starts: vec![0], columns: Vec::new(), values: Vec::new(), shared: None }
    }

    /// For a matrix with no rows yet: a row with the values of the one a period before will not
    /// store them again.
    pub fn with_period(self, period: Option<usize>) -> Sparse {
        Sparse { shared: period.map(|period| (period, Vec::new())), ..self }
    }

    pub fn period(&self) -> Option<usize> {
        self.shared.as_ref().map(|(period, _)| *period)
    }

    /// Whether a row is an earlier one, moved along the diagonal.
    pub fn is_shifted(&self, earlier: usize, row: usize) -> bool {
        self.row(earlier).map(|(col, value)| (col + row - earlier, value)).eq(self.row(row))
    }

    #[inline]
    fn values_of(&self, row: usize) -> &[Num] {
        let first =
            self.shared.as_ref().map_or(self.starts[row], |(_, firsts)| firsts[row] as usize);
        &self.values[first..][..self.starts[row + 1] - self.starts[row]]
    }

    /// Makes room for so many entries at once: growing step by step touches twice the memory.
    pub fn with_room(mut self, entries: usize) -> Sparse {
        self.columns.reserve(entries);
        self.values.reserve(if self.shared.is_some() { 0 } else { entries });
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
        let first = self.values.len();
        for (col, value) in entries.drain(..).filter(|(_, value)| !value.is_zero()) {
            debug_assert!(col < self.cols);
            self.columns.push(col as u32);
            self.values.push(value);
        }
        if let Some((period, _)) = self.shared {
            let twin = self
                .rows()
                .checked_sub(period)
                .filter(|twin| *self.values_of(*twin) == self.values[first..]);
            self.values.truncate(twin.map_or(usize::MAX, |_| first));
            self.shared.iter_mut().for_each(|(_, firsts)| {
                firsts.push(twin.map_or(first as u32, |twin| firsts[twin]))
            });
        }
        self.starts.push(self.columns.len());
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
        Sparse::from_dense_where(dense, |_, _| true)
    }

    pub fn from_dense_where(dense: &Matrix, is_kept: impl Fn(usize, usize) -> bool) -> Sparse {
        let room = dense.entries().iter().filter(|entry| !entry.is_zero()).count();
        let mut sparse = Sparse::with_cols(dense.cols()).with_room(room);
        for row in 0..dense.rows() {
            for (col, entry) in dense
                .row(row)
                .enumerate()
                .filter(|(col, entry)| !entry.is_zero() && is_kept(row, *col))
            {
                sparse.columns.push(col as u32);
                sparse.values.push(entry.clone());
            }
            sparse.starts.push(sparse.columns.len());
        }
        sparse
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Every value that occurs, though perhaps not as often.
    pub fn values(&self) -> &[Num] {
        &self.values
    }

    /// The number of entries.
    pub fn count(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = (usize, &Num)> + Clone {
        let range = self.starts[row]..self.starts[row + 1];
        self.columns[range].iter().map(|col| *col as usize).zip(self.values_of(row))
    }

    pub fn row_sum(&self, row: usize) -> Num {
        self.row(row).map(|(_, value)| value).sum()
    }

    pub fn row_sums(&self) -> Matrix {
        use rayon::prelude::*;
        let (rows, sum) = (0..self.rows(), |row| self.row_sum(row));
        Matrix::column_of(if self.count() < PARALLEL_ENTRIES {
            rows.map(sum).collect()
        } else {
            rows.into_par_iter().map(sum).collect()
        })
    }

    pub fn triples(&self) -> impl Iterator<Item = (usize, usize, &Num)> {
        (0..self.rows()).flat_map(|row| self.row(row).map(move |(col, value)| (row, col, value)))
    }

    pub fn map(&self, function: impl Fn(&Num) -> Num) -> Sparse {
        let empty = Sparse::with_cols(self.cols).with_period(self.period()).with_room(self.count());
        empty.filled(self.rows(), |row| self.row(row).map(|(col, value)| (col, function(value))))
    }

    pub fn enclosed(&self, bits: u32) -> Sparse {
        match self.shared {
            Some(_) => self.map(|value| value.enclosed(bits)),
            None => self.with_values(|_, value| value.enclosed(bits)),
        }
    }

    /// As `map`, given the row too, for a function that gives no exact zero. It uses all cores.
    pub fn with_values(&self, function: impl Fn(usize, &Num) -> Num + Sync) -> Sparse {
        use rayon::prelude::*;
        let mut values = vec![Num::ZERO; self.count()];
        let mut rest = &mut values[..];
        let rows: Vec<&mut [Num]> = self
            .starts
            .windows(2)
            .map(|row| rest.split_off_mut(..row[1] - row[0]).expect("the rows add up"))
            .collect();
        let least = (PARALLEL_ENTRIES * self.rows() / self.count().max(1)).max(1);
        let fill = |(row, new): (usize, &mut [Num])| {
            new.iter_mut().zip(self.values_of(row)).for_each(|(new, old)| *new = function(row, old))
        };
        match self.count() < PARALLEL_ENTRIES {
            true => rows.into_iter().enumerate().for_each(fill),
            false => rows.into_par_iter().enumerate().with_min_len(least / 4).for_each(fill),
        }
        Sparse {
            cols: self.cols,
            starts: self.starts.clone(),
            columns: self.columns.clone(),
            values,
            shared: None,
        }
    }

    pub fn plus(&self, other: &Sparse) -> Sparse {
        Sparse::with_cols(self.cols)
            .with_room(self.count() + other.count())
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
        self.triples().for_each(|(row, col, value)| dense[(row, col)] += value);
        dense
    }

    pub fn to_dense(&self) -> Matrix {
        let mut dense = Matrix::zeros(self.rows(), self.cols);
        self.triples().for_each(|(row, col, value)| dense[(row, col)] = value.clone());
        dense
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
        self.count() > DENSE_ROW * self.rows() && self.count() * 8 > self.rows() * self.cols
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
        by_columns(self.rows(), dense.cols(), self.count() * dense.cols(), |col, sums| {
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
