//! The sum of `left^k * middle * right^k` over all `k`, which solves `X = middle + left X right`.
//!
//! Guarantee: exact or an enclosure. Smith's doubling (1968) runs in ball arithmetic; after `n`
//! terms, `X = X_n + left^n X right^n`, so with `q = |left^n| |right^n| <= 1/2` the rest is at most
//! `2 q |X_n|`. The exact route assumes that the sum converges.

use super::Factored;
use crate::base::{Error, Result, checkpoint};
use crate::number::matrix::Matrix;
use crate::number::scalar::{Mag, Num, Variable};

/// Up to this many unknowns, exact input is solved exactly as one linear system.
const EXACT_UNKNOWNS: usize = 49;

/// The terms of a series share the squares of the two factors, up to this many entries in all.
const KEPT_ENTRIES: usize = 4_000_000;

pub fn stein(left: &Matrix, middle: &Matrix, right: &Matrix, bits: u32) -> Result<Matrix> {
    summed([left, middle, right], bits, &mut Vec::new())
}

/// `squares` holds the factors' powers of 2, 4, 8 and so on, as far as they are known.
fn summed(
    [left, middle, right]: [&Matrix; 3],
    bits: u32,
    squares: &mut Vec<[Matrix; 2]>,
) -> Result<Matrix> {
    let all = || [left, middle, right].into_iter().flat_map(Matrix::entries);
    let pattern =
        || left.pattern().closure().mul(&middle.pattern()).mul(&right.pattern().closure());
    if let Some(variable) = Variable::among(all()) {
        let left_0 = variable.matrix_coefficient(left, 0);
        let right_0 = variable.matrix_coefficient(right, 0);
        let mut terms = Vec::new();
        for power in 0..=variable.order {
            let known = if power == 0 {
                middle.clone()
            } else {
                middle + &(&(left * &variable.matrix_series(&terms)) * right)
            };
            let known = variable.matrix_coefficient(&known, power);
            terms.push(summed([&left_0, &known, &right_0], bits, squares)?);
        }
        return Ok(variable.matrix_series(&terms).masked(&pattern()));
    }
    let (rows, cols) = middle.shape();
    if all().all(Num::is_exact) && rows * cols <= EXACT_UNKNOWNS {
        let system = (-&right.transpose().kron(left)).plus_diagonal(&Num::ONE);
        let solution = Factored::new(system)?.solve(&Matrix::column_of(middle.entries().into()))?;
        return Ok(Matrix::from_columns(rows, cols, solution.entries().into()));
    }
    let bits = all().filter_map(Num::bits).fold(bits, u32::max);
    let pattern = pattern();
    let mut left = left.enclosed(bits);
    let mut sum = middle.enclosed(bits);
    let mut right = right.enclosed(bits);
    for round in 0..bits as usize + 20 {
        checkpoint()?;
        let rest = left.norm() * right.norm();
        if rest < Mag::pow2(-i64::from(bits)) {
            let bound = (rest * sum.norm()).shifted(1);
            return Ok(sum.map(|entry| entry.widened(bound, bits)).masked(&pattern));
        }
        if !rest.is_finite() {
            break;
        }
        sum = &sum + &(&(&left * &sum) * &right);
        [left, right] =
            squares.get(round).cloned().unwrap_or_else(|| [&left * &left, &right * &right]);
        if round == squares.len()
            && (round + 1) * (left.entries().len() + right.entries().len()) <= KEPT_ENTRIES
        {
            squares.push([left.clone(), right.clone()]);
        }
    }
    Err(Error::imprecise("cannot show that a sum over all levels converges"))
}
