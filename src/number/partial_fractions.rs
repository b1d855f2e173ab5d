//! Partial fractions, by dividing the Taylor series at each pole.
//!
//! Guarantee: the fraction is first put in lowest terms, exactly, so every pole and its order are
//! true ones. Poles and coefficients are exact or enclosures.

use super::{Complex, Polynomial};
use crate::base::{Result, checkpoint};

/// `coefficient / (x - pole)^order`.
pub struct PartialFraction {
    pub pole: Complex,
    pub order: usize,
    pub coefficient: Complex,
}

impl Polynomial {
    /// Of `self / denominator`: both exact, and `self` of the lower degree.
    pub fn partial_fractions(&self, denominator: &Polynomial, bits: u32) -> Result<Vec<PartialFraction>> {
        let mut fractions = Vec::new();
        if self.is_zero() {
            return Ok(fractions);
        }
        let common = self.gcd(denominator)?;
        let (numerator, denominator) = (self.divide(&common)?.0, denominator.divide(&common)?.0);
        for (pole, multiplicity) in denominator.isolated_roots(bits)? {
            checkpoint()?;
            let above = numerator.taylor(&pole, multiplicity);
            let below = denominator.taylor(&pole, 2 * multiplicity).split_off(multiplicity);
            let mut series: Vec<Complex> = Vec::new();
            for (k, term) in above.into_iter().enumerate() {
                let rest = (0..k).fold(term, |rest, j| &rest - &(&series[j] * &below[k - j]));
                series.push(rest.over(&below[0])?);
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
