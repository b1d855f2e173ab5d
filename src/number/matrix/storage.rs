//! How a dense matrix is stored, and the operations that depend on it.
//!
//! A large matrix is packed where it is made, if its entries are of one kind. Its single numbers
//! are made only when they are asked for by reference.

use std::borrow::Cow;
use std::sync::Arc;

use super::floats::Floats;
use super::packed::{Decimals, MANY_ENTRIES, Packed, Planes, Shelf, plain};
use super::product::by_columns;
use crate::base::HARDWARE_BITS;
use crate::number::scalar::{Num, Plain, Rational};

/// Below this many entries a pass over them is not worth a second thread.
pub(super) const PARALLEL_ENTRIES: usize = 20_000;

#[derive(Clone, Debug)]
enum Storage {
    Numbers(Vec<Num>),
    Packed(Arc<Shelf>),
}

/// Entries are counted column by column.
#[derive(Clone, Debug)]
pub struct Matrix {
    rows: usize,
    cols: usize,
    storage: Storage,
}

impl Matrix {
    pub fn from_columns(rows: usize, cols: usize, entries: Vec<Num>) -> Matrix {
        assert_eq!(entries.len(), rows * cols);
        Matrix { rows, cols, storage: Storage::Numbers(entries) }
    }

    /// From each entry's index, on all cores if the matrix is large.
    pub(super) fn by_index(
        (rows, cols): (usize, usize),
        entry: impl Fn(usize) -> Num + Sync + Send,
    ) -> Matrix {
        if rows * cols < PARALLEL_ENTRIES {
            return Matrix::from_columns(rows, cols, (0..rows * cols).map(entry).collect());
        }
        by_columns(rows, cols, rows * cols, |col, entries| {
            entries.iter_mut().enumerate().for_each(|(row, it)| *it = entry(col * rows + row))
        })
    }

    pub(super) fn of_packed((rows, cols): (usize, usize), packed: Packed) -> Matrix {
        Matrix { rows, cols, storage: Storage::Packed(Arc::new(Shelf::new(packed))) }
    }

    pub(super) fn of_planes(planes: Planes) -> Matrix {
        Matrix::of_packed(planes.shape(), Packed::Balls(planes))
    }

    /// `None` if the matrix is small, or an entry is `None` or out of range.
    #[inline(always)]
    pub(in crate::number) fn of_balls(
        (rows, cols): (usize, usize),
        entry: impl Fn(usize) -> Option<Plain> + Sync,
    ) -> Option<Matrix> {
        is_large((rows, cols)).then(|| Planes::build((rows, cols), entry))?.map(Matrix::of_planes)
    }

    /// Packed, if it is large and all its entries are decimals.
    pub fn of_fractions<'a>(
        (rows, cols): (usize, usize),
        entry: impl Fn(usize, usize) -> &'a Rational + Sync,
    ) -> Matrix {
        let decimals = || Decimals::of(rows * cols, |at| Some(entry(at % rows, at / rows)));
        match is_large((rows, cols)).then(decimals).flatten() {
            Some(decimals) => Matrix::of_packed((rows, cols), Packed::Decimals(decimals)),
            None => Matrix::from_fn(rows, cols, |row, col| entry(row, col).clone().into()),
        }
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.cols)
    }

    /// The number of entries.
    pub fn count(&self) -> usize {
        self.rows * self.cols
    }

    #[inline]
    pub(super) fn shelf(&self) -> Option<&Shelf> {
        if let Storage::Packed(shelf) = &self.storage { Some(shelf) } else { None }
    }

    /// Its planes, if that is how it is stored.
    pub(in crate::number) fn balls(&self) -> Option<&Planes> {
        if let Packed::Balls(planes) = &self.shelf()?.packed { Some(planes) } else { None }
    }

    /// An enclosure in planes, unless an entry has more bits or is of another kind.
    pub(super) fn planes(&self) -> Option<Cow<'_, Planes>> {
        match &self.storage {
            Storage::Packed(shelf) => Some(Cow::Borrowed(shelf.planes(self.shape()))),
            Storage::Numbers(entries) if entries.is_empty() => None,
            Storage::Numbers(entries) => Planes::build(
                self.shape(),
                #[inline(always)]
                |at| plain(&entries[at]),
            )
            .map(Cow::Owned),
        }
    }

    pub(super) fn decimals(&self) -> Option<Cow<'_, Decimals>> {
        match &self.storage {
            Storage::Packed(shelf) => match &shelf.packed {
                Packed::Decimals(decimals) => Some(Cow::Borrowed(decimals)),
                Packed::Balls(_) => None,
            },
            Storage::Numbers(entries) => {
                Decimals::of(entries.len(), |at| entries[at].rational()).map(Cow::Owned)
            }
        }
    }

    /// Both in planes, if one is packed and together they have the hardware precision.
    pub(super) fn both_planes<'a>(&'a self, other: &'a Matrix) -> Option<[Cow<'a, Planes>; 2]> {
        self.shelf().or(other.shelf())?;
        (self.bits().max(other.bits()) == Some(HARDWARE_BITS)).then_some(())?;
        Some([self.planes()?, other.planes()?])
    }

    /// All entries, column by column.
    #[inline]
    pub fn entries(&self) -> &[Num] {
        match &self.storage {
            Storage::Numbers(entries) => entries,
            Storage::Packed(shelf) => self.unpacked(shelf),
        }
    }

    #[inline(never)]
    fn unpacked<'a>(&self, shelf: &'a Shelf) -> &'a [Num] {
        // No other thread helps: one that waits here could not lend a hand.
        shelf.numbers.get_or_init(|| (0..self.count()).map(|at| shelf.at(at)).collect())
    }

    #[inline]
    pub fn entries_mut(&mut self) -> &mut [Num] {
        if self.shelf().is_some() {
            self.storage = Storage::Numbers(self.entries().into());
        }
        match &mut self.storage {
            Storage::Numbers(entries) => entries,
            Storage::Packed(_) => unreachable!("it has just been unpacked"),
        }
    }

    /// Numbers that stand for the entries, in their kind, precision, variables and length.
    pub fn typical(&self) -> &[Num] {
        self.shelf().map_or_else(|| self.entries(), |shelf| std::slice::from_ref(shelf.typical()))
    }

    #[inline]
    pub(super) fn at(&self, index: usize) -> Cow<'_, Num> {
        match &self.storage {
            Storage::Numbers(entries) => Cow::Borrowed(&entries[index]),
            Storage::Packed(shelf) => Cow::Owned(shelf.at(index)),
        }
    }

    #[inline]
    pub(super) fn is_zero_at(&self, index: usize) -> bool {
        match &self.storage {
            Storage::Numbers(entries) => entries[index].is_zero(),
            Storage::Packed(shelf) => shelf.is_zero(index),
        }
    }

    #[inline]
    pub(super) fn index_of(&self, row: usize, col: usize) -> usize {
        assert!(row < self.rows && col < self.cols);
        col * self.rows + row
    }

    /// As indexing, but a packed matrix stays so.
    #[inline]
    pub fn get(&self, row: usize, col: usize) -> Num {
        self.at(self.index_of(row, col)).into_owned()
    }

    /// As assigning, but a packed matrix stays so if it can: among balls, a fraction is enclosed.
    pub fn set(&mut self, row: usize, col: usize, value: Num) {
        let index = self.index_of(row, col);
        if let Storage::Packed(shelf) = &mut self.storage {
            if Arc::get_mut(shelf).is_none() {
                *shelf = Arc::new(Shelf::new(shelf.packed.clone()));
            }
            if Arc::get_mut(shelf).is_some_and(|shelf| shelf.set(index, &value)) {
                return;
            }
        }
        self.entries_mut()[index] = value;
    }

    /// Each entry is taken from an index of this matrix, or is zero.
    pub(super) fn gathered(
        &self,
        shape: (usize, usize),
        from: impl Fn(usize) -> Option<usize> + Sync + Send,
    ) -> Matrix {
        let packed =
            self.shelf().filter(|_| is_large(shape)).and_then(|shelf| match &shelf.packed {
                Packed::Balls(planes) => {
                    let entry = |at| Some(from(at).map_or(Plain::ZERO, |at| planes.at(at)));
                    Planes::build(shape, entry).map(Packed::Balls)
                }
                Packed::Decimals(it) => {
                    Some(Packed::Decimals(it.gathered(shape.0 * shape.1, &from)))
                }
            });
        match packed {
            Some(packed) => Matrix::of_packed(shape, packed),
            None => Matrix::by_index(shape, |at| {
                from(at).map_or(Num::ZERO, |at| self.at(at).into_owned())
            }),
        }
    }

    pub fn to_floats(&self) -> Floats {
        let entries = match self.shelf().map(|shelf| &shelf.packed) {
            Some(Packed::Balls(planes)) => return planes.high.clone(),
            Some(Packed::Decimals(decimals)) => decimals.floats(),
            None => self.entries().iter().map(Num::to_f64).collect(),
        };
        Floats::from_vec(self.rows, self.cols, entries)
    }

    pub(in crate::number) fn from_floats(floats: &Floats, bits: u32) -> Matrix {
        let entries = floats.as_slice();
        let packed = || Matrix::of_balls(floats.shape(), |at| Some(Plain::point(entries[at])));
        (bits == HARDWARE_BITS).then(packed).flatten().unwrap_or_else(|| {
            Matrix::by_index(floats.shape(), |at| Num::from_f64(entries[at], bits))
        })
    }
}

/// A long row or column is read entry by entry, so it is not packed.
pub(super) fn is_large((rows, cols): (usize, usize)) -> bool {
    rows * cols >= MANY_ENTRIES && rows.min(cols) >= 16
}

/// As for numbers, this compares representations.
impl PartialEq for Matrix {
    fn eq(&self, other: &Matrix) -> bool {
        self.shape() == other.shape()
            && (self.shelf().zip(other.shelf()).is_some_and(|(a, b)| a.packed == b.packed)
                || (0..self.count()).all(|at| self.at(at) == other.at(at)))
    }
}
