//! Partial fractions, by dividing the Taylor series at each pole.
//!
//! Guarantee: the fraction is first put in lowest terms, exactly, so every pole and its order are
//! true ones. Poles and coefficients are exact or enclosures; an exact one that was guessed from
//! its digits is verified by division.

use super::Algebraic;
use crate::base::{Result, checkpoint};
use crate::number::polynomial::simplest_within;
use crate::number::scalar::{Complex, Num, Polynomial};

/// `coefficient / (x - pole)^order`.
pub struct PartialFraction {
    pub pole: Complex,
    pub order: usize,
    pub coefficient: Complex,
}

impl Polynomial {
    /// Of `self / denominator`: both exact, and `self` of the lower degree.
    pub fn partial_fractions(
        &self,
        denominator: &Polynomial,
        bits: u32,
    ) -> Result<Vec<PartialFraction>> {
        let mut fractions = Vec::new();
        if self.is_zero() {
            return Ok(fractions);
        }
        let common = self.gcd(denominator)?;
        let numerator = self.divide(&common)?.0;
        let denominator = denominator.divide(&common)?.0;
        let poles = denominator.isolated_roots(bits)?;
        for &(ref pole, multiplicity) in &poles {
            checkpoint()?;
            let radicals =
                poles.iter().map(|(partner, _)| denominator.as_radical(pole, partner, bits));
            let pole = radicals
                .filter_map(Result::transpose)
                .next()
                .transpose()?
                .unwrap_or_else(|| pole.clone());
            let above = numerator.taylor(&pole, multiplicity);
            let below = denominator.taylor(&pole, 2 * multiplicity).split_off(multiplicity);
            let mut series: Vec<Complex> = Vec::new();
            for (k, term) in above.into_iter().enumerate() {
                let rest = (0..k).fold(term, |rest, j| &rest - &(&series[j] * &below[k - j]));
                series.push(rest.over(&below[0])?);
            }
            if let [residue] = &mut series[..]
                && !(residue.re.is_exact() && residue.im.is_exact())
                && let Some(guess) =
                    simplest_within(&residue.re).filter(|_| residue.im.may_equal(&Num::ZERO))
                && denominator
                    .shares_root(&(&numerator - &denominator.derivative().scaled(&guess)), &pole)?
            {
                *residue = guess.into();
            }
            let fraction = |(k, coefficient): (usize, Complex)| PartialFraction {
                pole: pole.clone(),
                order: multiplicity - k,
                coefficient,
            };
            fractions.extend(series.into_iter().enumerate().rev().map(fraction));
        }
        Ok(fractions)
    }

    /// Whether `other` is proven to vanish at the root of this polynomial that `root` encloses.
    fn shares_root(&self, other: &Polynomial, root: &Complex) -> Result<bool> {
        let mut rest = self.clone();
        loop {
            let common = rest.gcd(other)?;
            if common.degree() == 0 {
                return Ok(!rest.taylor(root, 1)[0].may_equal(&Complex::ZERO));
            }
            rest = rest.divide(&common)?.0;
        }
    }

    /// A root as a radical, if it and `partner` are the roots of a rational quadratic.
    fn as_radical(&self, root: &Complex, partner: &Complex, bits: u32) -> Result<Option<Complex>> {
        let rational = |number: Complex| {
            simplest_within(&number.re).filter(|_| number.im.may_equal(&Num::ZERO))
        };
        if root == partner || root.re.is_exact() && root.im.is_exact() {
            return Ok(None);
        }
        let Some((sum, product)) = rational(root + partner).zip(rational(root * partner)) else {
            return Ok(None);
        };
        let centre = &sum * &Num::ratio(1, 2);
        let square = &(&centre * &centre) - &product;
        if !self.shares_root(&Polynomial::new(vec![product, -&sum, Num::ONE]), root)? {
            return Ok(None);
        }
        let side = if square.is_negative() { root.im.clone() } else { &root.re - &centre }
            .decided_sign()?;
        let offset = &Algebraic::sqrt(&square.abs()?, bits)? * &Num::from(side as i64);
        Ok(Some(if square.is_negative() {
            Complex { re: centre, im: offset }
        } else {
            (&centre + &offset).into()
        }))
    }

    /// The first `count` Taylor coefficients at a point.
    fn taylor(&self, point: &Complex, count: usize) -> Vec<Complex> {
        let mut series = vec![Complex::ZERO; count];
        for coefficient in self.coefficients().iter().rev() {
            let mut carry = Complex::from(coefficient.clone());
            for term in &mut series {
                let next = &(&*term * point) + &carry;
                carry = std::mem::replace(term, next);
            }
        }
        series
    }
}
