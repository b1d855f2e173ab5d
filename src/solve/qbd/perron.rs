//! The spectral radius of a non-negative matrix.
//!
//! Guarantee: an enclosure. For any positive `x`, the radius of an irreducible block lies between
//! the least and the largest of `(A x)[i] / x[i]` (Collatz, 1942). Noda's inverse iteration (1971)
//! supplies an `x` that brings the two together.

use super::formula_g::has_rank_one;
use crate::base::{Error, Result};
use crate::number::formula::Formula;
use crate::number::{Approximate, Guess, Mag, Matrix, Num, Sparse};

pub fn spectral_radius(matrix: &Matrix, bits: u32) -> Result<Num> {
    let bits = matrix.bits().unwrap_or(bits);
    let mut radius = Num::ZERO;
    for block in Sparse::from_dense(matrix).graph().components() {
        radius = radius.max(&match block[..] {
            [only] => matrix[(only, only)].clone(),
            _ if is_formula(matrix, &block) && has_rank_one(&matrix.select(&block, &block)) => {
                block.iter().map(|at| &matrix[(*at, *at)]).sum()
            }
            _ => irreducible_radius(&matrix.select(&block, &block).enclosed(bits), bits)?,
        })?;
    }
    Ok(radius)
}

fn is_formula(matrix: &Matrix, block: &[usize]) -> bool {
    matrix.typical().iter().any(|it| it.element::<Formula>().is_some())
        && matrix.select(block, block).entries().iter().all(Num::is_exact)
}

fn irreducible_radius(matrix: &Matrix, bits: u32) -> Result<Num> {
    if matrix.has_series() {
        let radius = irreducible_radius(&matrix.map(Num::constant), bits)?;
        return Ok(matrix.lift_eigenvalues(vec![radius.into()])?.swap_remove(0).re);
    }
    let size = matrix.rows();
    let bracket = |matrix: &Matrix, x: &Guess<Matrix>| -> Result<Num> {
        let x = x.trial();
        let image = matrix * x;
        let ratios = image
            .entries()
            .iter()
            .zip(x.entries())
            .map(|(image, x)| image.over(x))
            .collect::<Result<Vec<_>>>()?;
        Ok(ratios[1..].iter().fold(ratios[0].clone(), |hull, ratio| hull.hull(ratio, bits)))
    };
    let centre = Guess::matrix(matrix, bits);
    let mut x = Guess::matrix(&Matrix::ones(size), bits);
    let floor = matrix.largest_rad().max(matrix.largest().shifted(4 - i64::from(bits)));
    for _ in 0..100 + bits {
        let bounds = bracket(centre.trial(), &x)?;
        if bounds.rad() <= floor {
            break;
        }
        let shift = &bounds + &Num::from_mag(bounds.rad() * Mag::new(1.001), bits);
        let next = centre
            .clone()
            .map(|centre| (-&centre).plus_diagonal(&shift))
            .approximate_solve(x.clone())?;
        let Some(next) = next.filter(Guess::is_positive) else { break };
        let scale = next.trial().sum().recip()?;
        let next = next.map(|next| next.scaled(&scale));
        if bounds.rad() < floor.shifted(i64::from(bits) / 3)
            && bracket(centre.trial(), &next)?.rad() >= bounds.rad().shifted(-1)
        {
            break;
        }
        x = next;
    }
    if !x.is_positive() {
        return Err(Error::imprecise("cannot bound the spectral radius"));
    }
    bracket(matrix, &x)
}
