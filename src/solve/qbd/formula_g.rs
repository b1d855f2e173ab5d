//! `G` for blocks of formulas, with one root for each class of phases.
//!
//! `det(down + local z + up z^2)` is a multiple of `det(I - z R) det(z I - G)`. So its roots inside
//! the unit circle are those eigenvalues of `G`, and their number is the same wherever the chain
//! has the same graph and the same directions of drift (Gail, Hantler and Taylor, 1996).
//!
//! Guarantee: exact wherever the conditions hold. `G` is the only solution of a linear system that
//! its eigenvalues give.

use std::sync::Arc;

use super::exact_g_roots::{any_determinant, with_charpoly};
use crate::base::Result;
use crate::model::Blocks;
use crate::number::formula::{Field, Formula, present};
use crate::number::{Factored, Matrix, Num, Polynomial};

const MOST_PHASES: usize = 10;
/// Without a block of rank one, `G` takes a system with the square of this many unknowns.
const MOST_IN_GENERAL: usize = 4;

/// Whether all rows that are not zero are multiples of one. The entries are exact.
pub fn has_rank_one(matrix: &Matrix) -> bool {
    let Some(at) = matrix.entries().iter().position(|it| !it.is_zero()) else { return true };
    let (top, left) = (at % matrix.rows(), at / matrix.rows());
    (0..matrix.rows()).all(|row| {
        (0..matrix.cols()).all(|col| {
            (&(&matrix[(row, col)] * &matrix[(top, left)])
                - &(&matrix[(row, left)] * &matrix[(top, col)]))
                .is_zero()
        })
    })
}

/// The factor of a class's determinant that belongs to `G`, and the rest.
fn split(
    field: &Arc<Field>,
    determinant: &Polynomial,
    size: usize,
) -> Result<Option<[Polynomial; 2]>> {
    let (mut rest, mut own) = (determinant.clone(), Polynomial::constant(Num::ONE));
    let mut ones = 0;
    for root in [Num::ZERO, Num::ONE] {
        while rest.degree() > 0 && rest.at(&root).is_zero() {
            rest = rest.divide(&Polynomial::with_root(&root))?.0;
            match root.is_zero() {
                true => own = &own * &Polynomial::with_root(&root),
                false => ones += 1,
            }
        }
    }
    let now = Polynomial::new(rest.coefficients().iter().map(present).collect());
    if now.is_zero() || !now.is_rational() {
        return Ok(None);
    }
    let mut inside = 0;
    for (root, count) in now.primitive()?.isolated_roots(256)? {
        match (&root.squared_modulus() - &Num::ONE).sign().filter(|it| it.is_ne()) {
            Some(side) => inside += if side.is_lt() { count } else { 0 },
            None => return Ok(None),
        }
    }
    let inner = match inside {
        0 => Polynomial::constant(Num::ONE),
        _ if inside == rest.degree() => rest.monic()?,
        1 => Polynomial::with_root(&field.inner_root(&rest)?),
        _ if inside + 1 == rest.degree() => {
            let reversed = Polynomial::new(rest.coefficients().iter().rev().cloned().collect());
            let outer = Polynomial::new(vec![-&Num::ONE, field.inner_root(&reversed)?]);
            rest.divide(&outer)?.0.monic()?
        }
        _ => return Ok(None),
    };
    own = &own * &inner;
    if own.degree() + 1 == size && ones > 0 {
        own = &own * &Polynomial::with_root(&Num::ONE);
    }
    let others = determinant.divide(&own)?.0;
    Ok((own.degree() == size).then_some([own, others]))
}

/// `None` unless a rate is a formula, and `G` has one.
pub fn formula_g(blocks: &Blocks) -> Result<Option<Matrix>> {
    let Some(field) = blocks.typical().find_map(|it| Some(&it.element::<Formula>()?.field)) else {
        return Ok(None);
    };
    if field.is_finished()
        || blocks.is_bracket
        || blocks.size() > MOST_PHASES
        || !blocks.typical().all(Num::is_exact)
    {
        return Ok(None);
    }
    let [down, local, up] = [&blocks.down, &blocks.local, &blocks.up].map(|it| it.to_dense());
    let (falls_alike, rises_alike) = (has_rank_one(&down), has_rank_one(&up));
    if !falls_alike && !rises_alike && blocks.size() > MOST_IN_GENERAL {
        return Ok(None);
    }
    let mut factors = [(); 2].map(|()| Polynomial::constant(Num::ONE));
    let rows = |row| {
        [&blocks.down, &blocks.local, &blocks.up]
            .into_iter()
            .flat_map(move |it| it.row(row).map(|it| it.0))
    };
    for class in crate::number::graph::Graph::new(blocks.size(), rows).components() {
        let determinant = any_determinant(&blocks.restricted(&class))?;
        let Some(own) = split(field, &determinant, class.len())? else { return Ok(None) };
        factors = [0, 1].map(|at| &factors[at] * &own[at]);
    }
    let [own, others] = factors;
    // A matrix of rank one is its only eigenvalue times its own square.
    let g = if falls_alike {
        let value = -&own.coefficient(blocks.size() - 1);
        Some(Factored::new(-&(&local + &up.scaled(&value)))?.solve(&down)?)
    } else if rises_alike {
        let value = (-&others.coefficient(1)).over(&others.coefficient(0))?;
        let r = Factored::new(-&(&local + &down.scaled(&value)))?.solve_left(&up)?;
        Some(Factored::new(-&(&local + &(&r * &down)))?.solve(&down)?)
    } else {
        with_charpoly(blocks, &own)?
    };
    Ok(g.filter(|g| (&down + &(&(&local + &(&up * g)) * g)).entries().iter().all(Num::is_zero)))
}
