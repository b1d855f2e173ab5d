//! The least solution of `sum of B[k] X^k = 0` in doubles, by the iteration on `U` (Latouche, 1993)
//! with the root at 1 shifted away (Bini, Latouche and Meini, 2005, section 8.2), so that the steps
//! are few however near the load is to 1.
//!
//! Guarantee: none. `proof` judges the result.

use crate::base::error::Result;
use crate::base::interrupt::checkpoint;
use crate::number::Matrix;
use crate::number::floats::{self, Floats};

const MOST_STEPS: usize = 2_000;
const SETTLED: f64 = 8.0 * f64::EPSILON;

pub struct Iteration {
    pub solution: Floats,
    /// `sums[j]` is the sum of `B[k] X^(k - j - 1)` for `k > j`.
    pub sums: Vec<Floats>,
    /// Whether the root at 1 is one of the solution's.
    pub is_inside: bool,
}

/// Horner's partial sums, from that for the power 1 up.
fn partial_sums(blocks: &[Floats], x: &Floats) -> Vec<Floats> {
    let mut sums = blocks[1..].to_vec();
    for power in (1..sums.len()).rev() {
        let (lower, higher) = sums.split_at_mut(power);
        floats::add_product(&mut lower[power - 1], &higher[0], x);
    }
    sums
}

impl Iteration {
    /// The sum of the blocks has the null vectors `right` and `left`. With `is_inside`, the root
    /// at 1 is one of the solution's.
    pub fn solve(
        blocks: &[Matrix],
        [right, left]: [Floats; 2],
        is_inside: bool,
    ) -> Result<Option<Iteration>> {
        let plain: Vec<Floats> = blocks.iter().map(Matrix::to_floats).collect();
        let size = right.nrows();
        let mut shifted = plain.clone();
        let mut shift = Floats::zeros(size, size);
        if is_inside {
            let spread = Floats::repeat(1, size, right.sum().recip());
            let mut later = Floats::zeros(size, 1);
            for (block, own) in shifted.iter_mut().zip(&plain).rev() {
                *block += &later * &spread;
                later += own * &right;
            }
            shift = &right * spread;
        } else {
            let spread = Floats::repeat(size, 1, left.sum().recip());
            let mut earlier = Floats::zeros(1, size);
            for (block, own) in shifted.iter_mut().zip(&plain) {
                *block += &spread * &earlier;
                earlier += &left * own;
            }
        }
        let mut x = Floats::zeros(size, size);
        let mut last = f64::INFINITY;
        for _ in 0..MOST_STEPS {
            checkpoint()?;
            let u = partial_sums(&shifted, &x).swap_remove(0);
            let Some(next) = floats::solve(&-u, shifted[0].clone()) else { break };
            let change = floats::norm(&(&next - &x));
            x = next;
            if change <= SETTLED || change >= last && change < 1e-12 {
                let solution = (x + shift).map(|entry| entry.max(0.0));
                return Ok(Some(Iteration {
                    sums: partial_sums(&plain, &solution),
                    solution,
                    is_inside,
                }));
            }
            last = change;
        }
        Ok(None)
    }

    /// The `E` with which the solution's residual vanishes to first order: `sum of sums[j] E X^j =
    /// -residual`.
    pub fn correction(&self, residual: &Floats) -> Result<Option<Floats>> {
        let Some(visits) = floats::inverse(&-&self.sums[0]) else { return Ok(None) };
        let mut error = floats::product(&visits, residual);
        for _ in 0..MOST_STEPS {
            checkpoint()?;
            let mut right = residual.clone();
            let mut moved = error.clone();
            for sum in &self.sums[1..] {
                moved = floats::product(&moved, &self.solution);
                floats::add_product(&mut right, sum, &moved);
            }
            let next = floats::product(&visits, &right);
            let change = floats::norm(&(&next - &error));
            error = next;
            if change <= 1e-11 * floats::norm(&error) {
                return Ok(Some(error));
            }
        }
        Ok(None)
    }
}
