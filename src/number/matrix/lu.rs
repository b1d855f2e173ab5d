//! Gaussian elimination with row pivoting, in the arithmetic of the entries.
//!
//! Guarantee: exact on exact entries and an enclosure on balls, unless `tidy` drops the radii.

use super::Matrix;
use super::product::by_columns;
use crate::base::{Error, Result, checkpoint};
use crate::number::scalar::{Meter, Num, add_multiple};

#[derive(Clone, Debug)]
pub struct Lu {
    /// Negated multipliers below the diagonal, the upper factor above, reciprocal pivots on it.
    factors: Matrix,
    order: Vec<usize>,
    swaps: usize,
    approximate: bool,
}

impl Lu {
    /// `None` if the matrix is exactly singular.
    pub fn new(mut factors: Matrix, approximate: bool) -> Result<Option<Lu>> {
        let size = factors.rows();
        let (mut order, mut swaps): (Vec<usize>, _) = ((0..size).collect(), 0);
        let mut meter = Meter::default();
        for k in 0..size {
            checkpoint()?;
            if approximate {
                factors.entries_mut()[k * size..][..size]
                    .iter_mut()
                    .for_each(|entry| *entry = entry.midpoint());
            }
            let Some(best) = pivot(&factors.column(k)[k..]).map(|offset| k + offset) else {
                return Ok(None);
            };
            if best != k {
                (0..size)
                    .for_each(|col| factors.entries_mut().swap(col * size + k, col * size + best));
                order.swap(k, best);
                swaps += 1;
            }
            let (done, rest) = factors.entries_mut().split_at_mut((k + 1) * size);
            let column = &mut done[k * size..];
            column[k] = column[k]
                .recip()
                .map_err(|_| Error::imprecise("cannot tell this matrix from a singular one"))?;
            meter.charge(
                (size - k) * column[k..].iter().filter(|entry| !entry.is_zero()).count(),
                column[k].height(),
            )?;
            let scale = -&column[k];
            column[k + 1..].iter_mut().for_each(|entry| *entry = &*entry * &scale);
            for later in rest.chunks_mut(size).filter(|later| !later[k].is_zero()) {
                let factor = if approximate { later[k].midpoint() } else { later[k].clone() };
                add_multiple(&mut later[k + 1..], &column[k + 1..], &factor);
            }
        }
        Ok(Some(Lu { factors, order, swaps, approximate }))
    }

    fn tidy(&self, value: Num) -> Num {
        if self.approximate { value.midpoint() } else { value }
    }

    /// `inv(A) * right`.
    pub fn solve(&self, right: &Matrix) -> Matrix {
        let size = self.order.len();
        by_columns(size, right.cols(), size * size * right.cols(), |col, x| {
            x.iter_mut().zip(&self.order).for_each(|(x, row)| *x = right[(*row, col)].clone());
            for k in 0..size {
                let known = self.tidy(x[k].clone());
                add_multiple(&mut x[k + 1..], &self.factors.column(k)[k + 1..], &known);
            }
            for k in (0..size).rev() {
                x[k] = self.tidy(&x[k] * &self.factors[(k, k)]);
                let known = -&x[k];
                add_multiple(&mut x[..k], &self.factors.column(k)[..k], &known);
            }
        })
    }

    /// `left * inv(A)`.
    pub fn solve_left(&self, left: &Matrix) -> Matrix {
        let size = self.order.len();
        let dot = |a: &[Num], b: &[Num]| a.iter().zip(b).map(|(a, b)| a * b).sum::<Num>();
        let mut result = Matrix::zeros(left.rows(), size);
        for row in 0..left.rows() {
            let mut y: Vec<Num> = left.row(row).cloned().collect();
            for k in 0..size {
                y[k] = self.tidy(
                    &(&y[k] - &dot(&y[..k], &self.factors.column(k)[..k])) * &self.factors[(k, k)],
                );
            }
            for k in (0..size).rev() {
                y[k] = self.tidy(&y[k] + &dot(&y[k + 1..], &self.factors.column(k)[k + 1..]));
            }
            y.into_iter().zip(&self.order).for_each(|(value, col)| result[(row, *col)] = value);
        }
        result
    }

    pub fn determinant(&self) -> Result<Num> {
        let sign = Num::from(if self.swaps.is_multiple_of(2) { 1_i64 } else { -1 });
        (0..self.order.len()).try_fold(sign, |product, k| product.over(&self.factors[(k, k)]))
    }
}

/// The first exact nonzero if all are exact, and otherwise the largest that is known not to vanish.
fn pivot(candidates: &[Num]) -> Option<usize> {
    let mut nonzero = (0..candidates.len()).filter(|index| !candidates[*index].is_zero());
    if candidates.iter().all(Num::is_exact) {
        // A formula may be 0 at the present values, though not at all.
        let is_usable = |index: &usize| {
            !matches!(candidates[*index], Num::Element(_)) || !candidates[*index].size().is_zero()
        };
        return nonzero.clone().find(is_usable).or(nonzero.next());
    }
    let merit = |index: usize| (candidates[index].accuracy() > 0, candidates[index].size());
    nonzero.reduce(|best, index| if merit(index) > merit(best) { index } else { best })
}
