//! The eigenvalues of a real matrix: those of the irreducible blocks of its graph, each by the
//! method that suits it.
//!
//! Guarantee: as in `discs`. The k-th real part encloses the k-th least; eigenvalues whose real
//! parts cannot be told apart are listed by imaginary part.

use super::diagonalize::diagonalize;
use crate::base::error::Error;
use crate::base::{Kind, Limit, Result};
use crate::number::matrix::{Matrix, Sparse};
use crate::number::polynomial::{clusters, hull_of, lift_root};
use crate::number::scalar::{Complex, Num, Polynomial};
use std::cmp::Ordering;

/// Up to this size an exact block goes straight to its characteristic polynomial.
const CHEAP_POLYNOMIAL_SIZE: usize = 20;

impl Matrix {
    /// The eigenvalues of a square matrix, with multiplicity, by ascending real part.
    pub fn eigenvalues(&self, bits: u32, insist_exact: bool) -> Result<Vec<Complex>> {
        let spectrum = self.spectrum(bits, insist_exact, |_| false)?;
        if self.has_series() { ascending_series(spectrum) } else { Ok(ascending(spectrum, bits)) }
    }

    /// The series of simple eigenvalues, given those of the constant term.
    pub fn lift_eigenvalues(&self, eigenvalues: Vec<Complex>) -> Result<Vec<Complex>> {
        let at = |polynomial: &Polynomial, x: &Complex| {
            polynomial
                .coefficients()
                .iter()
                .rev()
                .fold(Complex::ZERO, |sum, term| &(&sum * x) + &term.clone().into())
        };
        let whole = self.charpoly()?;
        let derivative =
            Polynomial::new(whole.coefficients().iter().map(Num::constant).collect()).derivative();
        let lifted = |root: Complex| {
            let series = lift_root(root.clone(), &at(&derivative, &root), |x| Ok(at(&whole, x)))?;
            // A simple real eigenvalue of a real matrix stays real.
            Ok(if root.is_real() { series.re.into() } else { series })
        };
        eigenvalues.into_iter().map(lifted).collect()
    }

    /// The eigenvalues in no order, as series only where their values are `wanted`.
    pub fn partly_lifted(
        &self,
        bits: u32,
        insist_exact: bool,
        wanted: impl Fn(&Complex) -> bool,
    ) -> Result<Vec<Complex>> {
        let mut found = Vec::new();
        for class in Sparse::from_dense(self).graph().components() {
            let block = self.select(&class, &class);
            let (chosen, others): (Vec<_>, Vec<_>) = block
                .map(Num::constant)
                .eigenvalues(bits, insist_exact)?
                .into_iter()
                .partition(&wanted);
            found.extend(others);
            found.extend(match class[..] {
                _ if chosen.is_empty() || !block.has_series() => chosen,
                [_] => vec![block[(0, 0)].clone().into()],
                _ => block.lift_eigenvalues(chosen)?,
            });
        }
        Ok(found)
    }

    /// The eigenvalues in no order. Where eigenvectors fail to converge, the costly characteristic
    /// polynomial is spared if what they gave `serves`.
    pub fn spectrum(
        &self,
        bits: u32,
        insist_exact: bool,
        serves: impl Fn(&[Complex]) -> bool,
    ) -> Result<Vec<Complex>> {
        Limit::Block.admit(self.rows())?;
        let mut found = Vec::new();
        let mut rough = Vec::new();
        for class in Sparse::from_dense(self).graph().components() {
            let block = self.select(&class, &class);
            if class.len() == 1 {
                found.push(block[(0, 0)].clone().into());
            } else if block.has_series() {
                found.extend(
                    block.lift_eigenvalues(
                        block.map(Num::constant).eigenvalues(bits, insist_exact)?,
                    )?,
                );
            } else if block.bits().is_none()
                && (insist_exact || class.len() <= CHEAP_POLYNOMIAL_SIZE)
            {
                found.extend(block.roots_of_charpoly(bits)?);
            } else {
                let Some(attempt) = diagonalize(&block, bits)? else {
                    found.extend(block.roots_of_charpoly(bits)?);
                    continue;
                };
                let start = found.len();
                found.extend(block.real_if_known(attempt.eigenvalues));
                if !attempt.converged {
                    rough.push((start..found.len(), block));
                }
            }
        }
        for (places, block) in rough {
            if serves(&found) {
                break;
            }
            match block.roots_of_charpoly(bits) {
                Ok(roots) => found[places].clone_from_slice(&roots),
                Err(error) if matches!(error.kind, Kind::Limit | Kind::Imprecise) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(found)
    }

    fn roots_of_charpoly(&self, bits: u32) -> Result<Vec<Complex>> {
        let polynomial = self.charpoly()?;
        if !polynomial.is_rational() {
            return Ok(self.real_if_known(polynomial.root_enclosures(bits)?));
        }
        Ok(polynomial
            .isolated_roots(bits)?
            .into_iter()
            .flat_map(|(root, count)| vec![root; count])
            .collect())
    }

    /// A symmetric matrix has real eigenvalues, and so has a tridiagonal one whose opposite entries
    /// have one sign. Equal balls may hold different numbers, so symmetry needs exact entries.
    fn real_if_known(&self, mut eigenvalues: Vec<Complex>) -> Vec<Complex> {
        let opposite = || {
            (0..self.rows())
                .flat_map(|i| (0..i).map(move |j| (i - j, &self[(i, j)], &self[(j, i)])))
        };
        if opposite().all(|(_, a, b)| a.is_exact() && a == b)
            || opposite().all(|(offset, a, b)| {
                if offset == 1 { (a * b).is_positive() } else { a.is_zero() && b.is_zero() }
            })
        {
            eigenvalues.iter_mut().for_each(|eigenvalue| eigenvalue.im = Num::ZERO);
        }
        eigenvalues
    }
}

/// Series keep their order nearby only if their real parts are apart, or are one function.
fn ascending_series(eigenvalues: Vec<Complex>) -> Result<Vec<Complex>> {
    let mut sorted: Vec<Complex> = Vec::new();
    for eigenvalue in eigenvalues {
        // The conjugate of each one above the real axis stands for one below it.
        if eigenvalue.im.decided_sign()?.is_lt() {
            continue;
        }
        let mut place = 0;
        for other in &sorted {
            let order = match other.re.compare(&eigenvalue.re)? {
                Ordering::Equal if !(other.is_real() && eigenvalue.is_real()) => {
                    return Err(Error::new(
                        "no derivative was found: two eigenvalues have one real part",
                    )
                    .help("move the parameter off the value at which they meet"));
                }
                order => order,
            };
            place += usize::from(order.is_lt());
        }
        let below = (!eigenvalue.is_real()).then(|| eigenvalue.conjugate());
        sorted.splice(place..place, below.into_iter().chain([eigenvalue]));
    }
    Ok(sorted)
}

fn ascending(mut eigenvalues: Vec<Complex>, bits: u32) -> Vec<Complex> {
    eigenvalues.sort_by(|a, b| a.im.ball(bits).to_float().total_cmp(&b.im.ball(bits).to_float()));
    let mut groups = clusters(&eigenvalues, |a, b| a.re.may_equal(&b.re));
    // Members of different groups are proven to differ.
    groups.sort_by(|a, b| {
        eigenvalues[a[0]].re.compare(&eigenvalues[b[0]].re).unwrap_or(Ordering::Equal)
    });
    let mut sorted = Vec::new();
    for group in groups {
        let members = || group.iter().map(|index| &eigenvalues[*index]);
        let re = hull_of(members().map(|member| &member.re), bits);
        sorted.extend(members().map(|member| Complex { re: re.clone(), im: member.im.clone() }));
    }
    sorted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::testing::{contains, seeded};
    use proptest::prelude::*;

    /// A dense matrix similar to rotation blocks, and to Jordan blocks where `im` is 0.
    fn with_eigenvalues(pairs: &[(i64, i64)], mixing: &[i64]) -> Matrix {
        let size = 2 * pairs.len();
        let blocks = Matrix::from_fn(size, size, |i, j| match pairs[i / 2] {
            _ if i / 2 != j / 2 => Num::ZERO,
            (re, _) if i == j => Num::ratio(re, 3),
            (_, im) if i < j => Num::from(im.max(1)),
            (_, im) => Num::from(-im),
        });
        let change = Matrix::from_fn(size, size, |i, j| mixing[i * size + j].into())
            .plus_diagonal(&Num::ratio(1, 7));
        &(&change * &blocks) * &change.inverse().unwrap()
    }

    proptest! {
        #![proptest_config(seeded(24))]

        #[test]
        fn planted_eigenvalues_are_found(
            pairs in prop::collection::vec((-4i64..4, 0i64..3), 1..5),
            mixing in prop::collection::vec(-3i64..4, 64),
        ) {
            let matrix = with_eigenvalues(&pairs, &mixing);
            let mut planted: Vec<_> =
                pairs.iter().flat_map(|&(re, im)| [(re, im), (re, -im)]).collect();
            planted.sort_unstable();
            let planted: Vec<_> = planted
                .into_iter()
                .map(|(re, im)| Complex { re: Num::ratio(re, 3), im: im.into() })
                .collect();
            prop_assert_eq!(&matrix.eigenvalues(102, false).unwrap(), &planted);
            for (found, exact) in
                matrix.enclosed(500).eigenvalues(500, false).unwrap().iter().zip(&planted)
            {
                prop_assert!(contains(&found.re, &exact.re) && contains(&found.im, &exact.im));
                prop_assert!(found.re.rad().to_f64() < 1e-9);
            }
        }
    }
}
