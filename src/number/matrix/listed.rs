//! The entries of a sparse matrix, listed by rows.

use super::Matrix;
use super::storage::PARALLEL_ENTRIES;
use crate::number::scalar::Num;

/// Each row is sorted by column and holds no exact zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Listed {
    cols: usize,
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<Num>,
    /// If rows tend to repeat: after how many, and where each one's values begin.
    shared: Option<(usize, Vec<u32>)>,
}

impl Listed {
    /// A matrix with no rows yet.
    pub fn with_cols(cols: usize) -> Listed {
        Listed { cols, starts: vec![0], columns: Vec::new(), values: Vec::new(), shared: None }
    }

    /// For a matrix with no rows yet: a row with the values of the one a period before will not
    /// store them again.
    pub fn with_period(self, period: Option<usize>) -> Listed {
        Listed { shared: period.map(|period| (period, Vec::new())), ..self }
    }

    pub fn period(&self) -> Option<usize> {
        self.shared.as_ref().map(|(period, _)| *period)
    }

    #[inline]
    fn values_of(&self, row: usize) -> &[Num] {
        let first =
            self.shared.as_ref().map_or(self.starts[row], |(_, firsts)| firsts[row] as usize);
        &self.values[first..][..self.starts[row + 1] - self.starts[row]]
    }

    /// Makes room for so many entries at once: growing step by step touches twice the memory.
    pub fn with_room(mut self, entries: usize) -> Listed {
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

    pub fn of(dense: &Matrix) -> Listed {
        let room = (0..dense.count()).filter(|at| !dense.is_zero_at(*at)).count();
        let mut sparse = Listed::with_cols(dense.cols()).with_room(room);
        for row in 0..dense.rows() {
            for col in (0..dense.cols()).filter(|col| !dense.is_zero_at(col * dense.rows() + row)) {
                sparse.columns.push(col as u32);
                sparse.values.push(dense.get(row, col));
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

    /// With new values, given the row and the old one. None may be an exact zero.
    pub fn with_values(&self, function: impl Fn(usize, &Num) -> Num + Sync) -> Listed {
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
        Listed {
            cols: self.cols,
            starts: self.starts.clone(),
            columns: self.columns.clone(),
            values,
            shared: None,
        }
    }

    pub fn row_count(&self, row: usize) -> usize {
        self.starts[row + 1] - self.starts[row]
    }
}
