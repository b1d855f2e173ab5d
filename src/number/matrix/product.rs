//! The matrix product: term by term where that is cheap, and in slices where it is not.

use super::storage::is_large;
use super::{Matrix, packed, sliced};
use crate::base::{Controls, HARDWARE_BITS};
use crate::number::scalar::{Num, Tally, Variable, add_multiple, vectorized};
use rayon::prelude::*;

/// Below this many terms a product is not worth a second thread.
const PARALLEL_TERMS: usize = 20_000;
/// Slicing costs about as much as this many terms for each entry read or written.
const TERMS_PER_ENTRY: usize = 4;
/// Past this precision GMP's subquadratic products beat slices.
const MOST_SLICED_BITS: u32 = 8_000;

/// The product on packed storage, if a factor is packed or both are worth packing.
fn in_packs(a: &Matrix, b: &Matrix) -> Option<Matrix> {
    let is_packed = a.shelf().or(b.shelf()).is_some();
    (is_packed || is_large(a.shape()) && is_large(b.shape())).then_some(())?;
    match a.bits().max(b.bits()) {
        Some(HARDWARE_BITS) => packed::multiply(&*a.planes()?, &*b.planes()?),
        None if b.cols() == 1 => a.decimals()?.times(&*b.decimals()?).map(Matrix::column_of),
        _ => None,
    }
}

pub fn multiply(a: &Matrix, b: &Matrix) -> Matrix {
    assert_eq!(a.cols(), b.rows());
    if let Some(product) = in_packs(a, b) {
        return product;
    }
    if a.rows().min(b.cols()) > 8
        && let Some(variable) = Variable::among(a.entries().iter().chain(b.entries()))
    {
        let terms = |matrix| {
            (0..=variable.order)
                .map(|power| variable.matrix_coefficient(matrix, power))
                .collect::<Vec<_>>()
        };
        let left = terms(a);
        let right = terms(b);
        let term = |power: usize| {
            (1..=power)
                .fold(&left[0] * &right[power], |sum, k| &sum + &(&left[k] * &right[power - k]))
        };
        let product = variable.matrix_series(&(0..=variable.order).map(term).collect::<Vec<_>>());
        return product.masked(&a.pattern().mul(&b.pattern()));
    }
    if b.cols() == 1 && a.entries().len() >= PARALLEL_TERMS {
        return by_columns(1, a.rows(), a.entries().len(), |row, sum| {
            sum[0] = dot(a.row(row).zip(b.entries()))
        })
        .transpose();
    }

    let mut terms = a.rows() * a.cols() * b.cols();
    let entries = a.entries().len() + b.entries().len() + a.rows() * b.cols();
    if terms > TERMS_PER_ENTRY * entries {
        terms = a.terms_of_product(b);
    }
    if terms > TERMS_PER_ENTRY * entries
        && Variable::among(a.entries().iter().chain(b.entries())).is_none()
        && let Some(bits) = a.bits().max(b.bits()).filter(|bits| *bits <= MOST_SLICED_BITS)
        && let Some(product) = sliced::multiply(a, b, bits)
    {
        return product;
    }
    by_columns(a.rows(), b.cols(), terms, |col, sums| {
        if let [sum] = sums {
            *sum = dot(a.entries().iter().zip(b.column(col)));
            return;
        }
        for (k, factor) in b.column(col).iter().enumerate().filter(|(_, factor)| !factor.is_zero())
        {
            add_multiple(sums, a.column(k), factor);
        }
    })
}

impl Matrix {
    /// How many terms of `self * other` are not zero.
    pub fn terms_of_product(&self, other: &Matrix) -> usize {
        let (rows, inner) = self.shape();
        let terms = |k: usize| {
            (0..rows).filter(|row| !self.is_zero_at(k * rows + row)).count()
                * (0..other.cols()).filter(|col| !other.is_zero_at(col * inner + k)).count()
        };
        (0..inner).map(terms).sum()
    }
}

/// The sum of the products of the pairs.
#[inline]
pub fn dot<'a>(pairs: impl Iterator<Item = (&'a Num, &'a Num)>) -> Num {
    vectorized(
        #[inline(always)]
        || {
            let mut sum = Num::ZERO;
            let mut fractions = Tally::default();
            for pair in pairs {
                match pair {
                    (Num::Exact(a), Num::Exact(b)) if fractions.take(&a.mul(b)) => {}
                    (a, b) => sum.add_product(a, b),
                }
            }
            &sum + &fractions.total().into()
        },
    )
}

/// Fills a zero matrix column by column, on all cores if there are enough `terms`.
pub fn by_columns(
    rows: usize,
    cols: usize,
    terms: usize,
    fill: impl Fn(usize, &mut [Num]) + Sync,
) -> Matrix {
    let mut result = Matrix::zeros(rows, cols);
    if terms < PARALLEL_TERMS {
        result
            .entries_mut()
            .chunks_mut(rows.max(1))
            .enumerate()
            .for_each(|(col, sums)| fill(col, sums));
    } else {
        // Arithmetic on formulas heeds limits.
        let controls = Controls::current();
        result
            .entries_mut()
            .par_chunks_mut(rows.max(1))
            .enumerate()
            .for_each(|(col, sums)| controls.govern(|| fill(col, sums)));
    }
    result
}
