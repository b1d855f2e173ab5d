//! The characteristic polynomial, without division (Berkowitz, 1984).
//!
//! Guarantee: exact for an exact matrix, and otherwise an enclosure of each coefficient.

use rug::Integer;

use crate::base::{Limit, Result, checkpoint};
use crate::number::matrix::{Lu, Matrix, Sparse};
use crate::number::scalar::{Num, Polynomial};

/// The least whole number that makes all the exact ones among these whole.
pub fn common_denominator(numbers: &[Num]) -> Integer {
    numbers
        .iter()
        .filter_map(Num::rational)
        .fold(Integer::from(1), |common, exact| common.lcm(exact.big().denom()))
}

impl Matrix {
    pub fn determinant(&self) -> Result<Num> {
        // A series or a formula that is 0 now cannot be a pivot, so those go without division.
        if self.has_series() || self.entries().iter().any(|entry| matches!(entry, Num::Element(_)))
        {
            return Ok((-self).charpoly()?.coefficient(0));
        }
        Lu::new(self.clone(), false)?.map_or(Ok(Num::ZERO), |lu| lu.determinant())
    }
    /// `det(x I - self)` of a square matrix.
    pub fn charpoly(&self) -> Result<Polynomial> {
        let size = self.rows();
        // Whole numbers need no reduction to lowest terms.
        let scale = Num::from(common_denominator(self.entries()));
        let whole = Sparse::from_dense(&self.scaled(&scale));
        let height = whole.typical().iter().map(Num::height).max().unwrap_or(0) + 2;
        let bits = self.bits().map_or(size as u64 * height / 2, u64::from);
        Limit::ExactWork
            .admit((size * size * whole.count() / 4) as u128 * u128::from(bits / 64 + 8))?;

        // Of the leading k by k block, from the highest power down.
        let mut descending = vec![Num::ONE];
        for k in 0..size {
            let entry = |row: usize| &self[(row, k)] * &scale;
            let mut column: Vec<Num> = (0..k).map(entry).collect();
            let mut series = vec![Num::ONE, -&entry(k)];
            for _ in 0..k {
                checkpoint()?;
                let dot = |row: usize| -> Num {
                    whole
                        .row(row)
                        .filter(|(col, _)| *col < k)
                        .map(|(col, value)| value * &column[col])
                        .sum()
                };
                series.push(-&dot(k));
                column = (0..k).map(dot).collect();
            }
            let product = &Polynomial::new(series) * &Polynomial::new(descending);
            descending = (0..k + 2).map(|index| product.coefficient(index)).collect();
        }
        let step = scale.recip()?;
        let mut factor = Num::ONE;
        for coefficient in &mut descending {
            *coefficient = &*coefficient * &factor;
            factor = &factor * &step;
        }
        descending.reverse();
        Ok(Polynomial::new(descending))
    }
}
