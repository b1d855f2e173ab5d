//! The irreducible factor that a real root belongs to.
//!
//! Guarantee: proven. If `p` has whole coefficients, its leading one times any monic rational
//! factor has whole coefficients too (Gauss). All sets of roots that hold the given one are tried,
//! smallest first, and a set is ruled out only by an enclosure without a whole number or by exact
//! division.

use super::Algebraic;
use super::field::Field;
use crate::base::{Result, checkpoint};
use crate::number::polynomial::common_denominator;
use crate::number::scalar::{Complex, Mag, Num, Polynomial};

/// The search takes up to `2^(degree - 1)` steps.
pub const MOST_DEGREE: usize = 12;

/// The coefficients of `leading * prod(x - root)`, from the constant term up.
pub fn expanded<'a>(leading: &Num, roots: impl IntoIterator<Item = &'a Complex>) -> Vec<Complex> {
    roots.into_iter().fold(vec![leading.clone().into()], |mut terms: Vec<Complex>, root| {
        terms.insert(0, Complex::ZERO);
        (1..terms.len())
            .for_each(|power| terms[power - 1] = &terms[power - 1] - &(&terms[power] * root));
        terms
    })
}

fn nearest_whole(number: &Num) -> Option<Num> {
    number
        .integer()
        .or_else(|| number.ball(number.height() as u32 + 64).to_float().to_integer())
        .map(Num::from)
}

/// The polynomial with whole coefficients in these narrow enclosures, if there is one.
pub fn rounded(terms: &[Complex]) -> Option<Polynomial> {
    let whole = |term: &Complex| {
        nearest_whole(&term.re)
            .filter(|whole| term.re.may_equal(whole) && term.im.may_equal(&Num::ZERO))
    };
    terms.iter().map(whole).collect::<Option<_>>().map(Polynomial::new)
}

impl Polynomial {
    /// The multiple of a rational polynomial with coprime whole coefficients, the leading one
    /// positive.
    pub fn primitive(&self) -> Result<Polynomial> {
        let monic = self.monic()?;
        Ok(monic.scaled(&common_denominator(monic.coefficients()).into()))
    }

    /// The bits of the longest coefficient.
    pub fn height(&self) -> u32 {
        self.coefficients().iter().map(Num::height).max().unwrap_or(0).min(1 << 24) as u32
    }
}

impl Algebraic {
    /// The real root of a rational polynomial in `near`, which is known to hold one. `None` if it
    /// may hold several, or if the degree is too high.
    pub fn root_of(polynomial: &Polynomial, near: &Num, bits: u32) -> Result<Option<Num>> {
        let mut found = Vec::new();
        for (factor, _) in polynomial.squarefree_factors()? {
            let factor = factor.primitive()?;
            let roots =
                factor.isolated_roots(2 * factor.height() + 4 * factor.degree() as u32 + 128)?;
            let roots: Vec<Complex> = roots.into_iter().map(|(root, _)| root).collect();
            for own in (0..roots.len())
                .filter(|own| roots[*own].is_real() && roots[*own].re.may_equal(near))
            {
                let mut others = roots.clone();
                let root = others.swap_remove(own);
                others.retain(|other| !(other.is_real() && other.re.is_exact()));
                found.push((factor.clone(), root, others));
            }
        }
        let [(factor, root, others)] = &found[..] else { return Ok(None) };
        if root.re.is_exact() {
            return Ok(Some(root.re.clone()));
        }
        let Some(minimal) = least_factor(factor, root, others)? else { return Ok(None) };
        Ok(Some(match minimal.degree() {
            1 => -&minimal.coefficient(0),
            2 => Algebraic::quadratic_root(&minimal, &root.re, bits)?,
            _ => Algebraic::generator(Field::new(minimal, root.re.clone()), bits),
        }))
    }
}

/// The monic irreducible factor with this root. `others` are the other roots, but for rational
/// ones.
fn least_factor(
    polynomial: &Polynomial,
    root: &Complex,
    others: &[Complex],
) -> Result<Option<Polynomial>> {
    if others.len() >= MOST_DEGREE {
        return Ok(None);
    }
    let leading = polynomial.leading();
    let is_narrow = |number: &Num| number.rad() < Mag::pow2(-2);
    let mut sets: Vec<u32> = (0..1 << others.len()).collect();
    sets.sort_by_key(|set| set.count_ones());
    for set in sets {
        checkpoint()?;
        let members = || {
            (0..others.len()).filter(|at| set >> at & 1 == 1).map(|at| &others[at]).chain([root])
        };
        let trace = &leading * &members().map(|member| &member.re).sum();
        if is_narrow(&trace) && nearest_whole(&trace).is_some_and(|whole| !trace.may_equal(&whole))
        {
            continue;
        }
        let terms = expanded(&leading, members());
        if !terms.iter().all(|term| is_narrow(&term.re)) {
            return Ok(None);
        }
        let Some(factor) = rounded(&terms) else { continue };
        let (cofactor, rest) = polynomial.divide(&factor)?;
        if rest.is_zero() {
            return (!cofactor.at(&root.re).may_equal(&Num::ZERO))
                .then(|| factor.monic())
                .transpose();
        }
    }
    Ok(None)
}
