//! A candidate for `G` in a number field, from the roots of `det(down + local z + up z^2)`.
//!
//! The eigenvalues of `G` are the smallest roots. The coefficients of their product generate the
//! field, and Lagrange's resolvent over all choices of as many roots expresses them in one
//! generator. Given its characteristic polynomial, `G` solves a linear system.
//!
//! Guarantee: none for `G`, which `exact_g_proof` must accept. The decay rate is proven.

use super::exact_g::hopeful;
use crate::base::{Result, checkpoint};
use crate::model::Blocks;
use crate::number::algebraic::{MOST_DEGREE, expanded, rounded};
use crate::number::{Algebraic, Complex, Matrix, Num, Polynomial};

const MOST_PHASES: usize = 6;
/// The most bits in a coefficient of the determinant, times the square of the field's degree.
const MOST_WEIGHT: usize = 40_000;

/// `det(down + local z + up z^2)` up to its sign, by Newton's interpolation.
pub(super) fn any_determinant(blocks: &Blocks) -> Result<Polynomial> {
    let mut sum = Polynomial::default();
    let mut vanishing = Polynomial::constant(Num::ONE);
    for z in (0..=2 * blocks.size()).map(Num::from) {
        let matrix =
            blocks.down.added_to(blocks.local.added_to(blocks.up.to_dense().scaled(&z)).scaled(&z));
        let missing = &matrix.charpoly()?.coefficient(0) - &sum.at(&z);
        sum = &sum + &vanishing.scaled(&missing.over(&vanishing.at(&z))?);
        vanishing = &vanishing * &Polynomial::with_root(&z);
    }
    Ok(sum)
}

/// A whole multiple of it.
fn determinant(blocks: &Blocks) -> Result<Option<Polynomial>> {
    if blocks.size() > MOST_PHASES || blocks.typical().any(|rate| rate.rational().is_none()) {
        return Ok(None);
    }
    let sum = any_determinant(blocks)?;
    (!sum.is_zero()).then(|| sum.primitive()).transpose()
}

/// The spectral radius of `R`, from an enclosure: its reciprocal is a root of the determinant.
pub fn exact_decay(blocks: &Blocks, radius: &Num, bits: u32) -> Result<Option<Num>> {
    let Some(forward) = hopeful(determinant(blocks))?.filter(|_| radius.is_positive()) else {
        return Ok(None);
    };
    if forward.height() as usize > MOST_WEIGHT {
        return Ok(None);
    }
    let reversed = Polynomial::new(forward.coefficients().iter().rev().cloned().collect());
    hopeful(Algebraic::root_of(&reversed, radius, bits))
}

pub fn algebraic_candidate(blocks: &Blocks, bits: u32) -> Result<Option<Matrix>> {
    let Some(determinant) = determinant(blocks)? else { return Ok(None) };
    let Some(charpoly) = smallest_factor(&determinant, blocks.size(), bits)? else {
        return Ok(None);
    };
    with_charpoly(blocks, &charpoly)
}

/// The monic factor with the `count` smallest roots. Of two double roots that tie, it has one each.
fn smallest_factor(polynomial: &Polynomial, count: usize, bits: u32) -> Result<Option<Polynomial>> {
    let height = polynomial.height();
    if height as usize > MOST_WEIGHT {
        return Ok(None);
    }
    let roots = polynomial.isolated_roots(2 * height + 128)?;
    let mut copies: Vec<_> =
        (0..roots.len()).flat_map(|at| (0..roots[at].1).map(move |copy| (at, copy))).collect();
    let modulus = |at: usize| {
        roots[at].0.squared_modulus().ball(2 * height + 64).at(2 * height + 64).to_float()
    };
    copies.sort_by(|a, b| modulus(a.0).total_cmp(&modulus(b.0)).then(a.1.cmp(&b.1)));
    let mut rational = Polynomial::constant(Num::ONE);
    let mut rest = polynomial.clone();
    let mut chosen = 0;
    for (rank, (at, _)) in copies.into_iter().enumerate() {
        let root = &roots[at].0;
        if root.is_real() && root.re.is_exact() {
            rest = rest.divide(&Polynomial::with_root(&root.re))?.0;
            if rank < count {
                rational = &rational * &Polynomial::with_root(&root.re);
            }
        } else {
            chosen += usize::from(rank < count);
        }
    }
    let irrational = match chosen {
        0 => Some(Polynomial::constant(Num::ONE)),
        _ if chosen == rest.degree() => Some(rest.monic()?),
        _ => by_resolvent(&rest.primitive()?, chosen, bits)?,
    };
    Ok(irrational.map(|factor| &factor * &rational).filter(|factor| factor.degree() == count))
}

/// As `smallest_factor`, where the factor's coefficients may be irrational.
fn by_resolvent(polynomial: &Polynomial, count: usize, bits: u32) -> Result<Option<Polynomial>> {
    // Each choice lists roots by rank, and the first is the smallest ones.
    let choices = |roots: &[(Complex, usize)]| {
        let ranks: Vec<usize> =
            (0..roots.len()).flat_map(|rank| vec![rank; roots[rank].1]).collect();
        let members = |set: u32| {
            (0..ranks.len()).filter(|at| set >> at & 1 == 1).map(|at| ranks[at]).collect()
        };
        let sets = (0..1_u32 << ranks.len()).filter(|set| set.count_ones() as usize == count);
        sets.map(members).collect::<std::collections::BTreeSet<Vec<usize>>>()
    };
    let degree = choices(&polynomial.isolated_roots(64)?).len();
    let height = polynomial.height();
    if degree > MOST_DEGREE || height as usize * degree * degree > MOST_WEIGHT {
        return Ok(None);
    }
    let working = (2 * degree as u32 + 2) * (height + 32) + 128;
    let mut roots = polynomial.isolated_roots(working)?;
    let modulus = |root: &Complex| root.squared_modulus().ball(working).to_float();
    roots.sort_by(|a, b| modulus(&a.0).total_cmp(&modulus(&b.0)));
    let factor = |choice: Vec<usize>| {
        expanded(&polynomial.leading(), choice.iter().map(|rank| &roots[*rank].0))
    };
    let factors: Vec<Vec<Complex>> = choices(&roots).into_iter().map(factor).collect();

    // A weighted sum of the coefficients that tells the wanted choice from all others.
    let labelled = |weight: usize| -> Vec<Complex> {
        let add = |sum: Complex, term| &sum.scaled(&weight.into()) + term;
        factors.iter().map(|factor| factor[..count].iter().fold(Complex::ZERO, add)).collect()
    };
    let stands_out =
        |labels: &Vec<Complex>| labels[1..].iter().all(|other| !other.re.may_equal(&labels[0].re));
    let Some(labels) = (0..16).map(labelled).find(stands_out) else { return Ok(None) };
    let Some(resolvent) = rounded(&expanded(&Num::ONE, &labels)) else { return Ok(None) };
    let Some(generator) = Algebraic::root_of(&resolvent, &labels[0].re, bits)? else {
        return Ok(None);
    };
    let scale = (&resolvent.derivative().at(&generator) * &polynomial.leading()).recip()?;

    let without = |own: usize| expanded(&Num::ONE, labels[..own].iter().chain(&labels[own + 1..]));
    let bases: Vec<Vec<Complex>> = (0..labels.len()).map(without).collect();
    let coefficient = |power: usize| {
        let term = |at: usize| {
            factors
                .iter()
                .zip(&bases)
                .fold(Complex::ZERO, |sum, (factor, basis)| &sum + &(&factor[power] * &basis[at]))
        };
        Some(&rounded(&(0..labels.len()).map(term).collect::<Vec<_>>())?.at(&generator) * &scale)
    };
    Ok((0..count)
        .map(coefficient)
        .chain([Some(Num::ONE)])
        .collect::<Option<_>>()
        .map(Polynomial::new))
}

/// The powers `X[k]` of `G` satisfy `down X[k] + local X[k+1] + up X[k+2] = 0`, and the
/// characteristic polynomial gives every power in terms of `X[0] = I` to `X[size - 1]`.
pub(super) fn with_charpoly(blocks: &Blocks, charpoly: &Polynomial) -> Result<Option<Matrix>> {
    let size = blocks.size();
    if size == 1 {
        return Ok(Some(Matrix::filled(1, 1, -&charpoly.coefficient(0))));
    }
    let mut powers = vec![Polynomial::constant(Num::ONE)];
    for k in 0..=size {
        powers.push((&powers[k] * &Polynomial::with_root(&Num::ZERO)).divide(charpoly)?.1);
    }
    let dense = [&blocks.down, &blocks.local, &blocks.up].map(|block| block.to_dense());
    // The columns run from X[size - 1] down to X[0], so that the last pivots give X[1].
    let entry = |row: usize, col: usize| -> Num {
        let term = |step: usize| {
            &dense[step][(row % size, col % size)]
                * &powers[row / size + step].coefficient(size - 1 - col / size)
        };
        (0..3).map(term).sum()
    };
    let all = size * size;
    let unknowns = size * (size - 1);
    let mut rows: Vec<Vec<Num>> =
        (0..all).map(|row| (0..all).map(|col| entry(row, col)).collect()).collect();
    for col in 0..unknowns {
        checkpoint()?;
        let candidates = (col..all).filter(|row| !rows[*row][col].is_zero());
        let Some(best) = candidates.min_by_key(|row| rows[*row][col].height()) else {
            return Ok(None);
        };
        rows.swap(col, best);
        let scale = rows[col][col].recip()?;
        let pivot: Vec<Num> = rows[col].iter().map(|entry| entry * &scale).collect();
        for row in &mut rows[col.min(unknowns - size)..] {
            let factor = -&row[col];
            row.iter_mut().zip(&pivot).for_each(|(entry, above)| *entry += &(&factor * above));
        }
        rows[col] = pivot;
    }
    Ok(Some(Matrix::from_fn(size, size, |row, col| -&rows[unknowns - size + row][unknowns + col])))
}
