//! An exact polynomial as powers of factors with simple roots (Musser, 1971).
//!
//! Guarantee: exact. The one costly divisor, of the polynomial and its derivative, is found modulo
//! a prime, where its degree can only be too high; so a candidate that divides both is the
//! greatest.

use super::common_denominator;
use crate::base::{Limit, Result, checkpoint};
use crate::number::scalar::{Num, Polynomial};
use rug::Integer;
use rug::ops::RemRounding;

impl Polynomial {
    /// Monic coprime factors without repeated roots, each with its multiplicity.
    pub fn squarefree_factors(&self) -> Result<Vec<(Polynomial, usize)>> {
        let mut factors = Vec::new();
        if self.degree() == 0 {
            return Ok(factors);
        }
        let mut repeated = self.repeated_part()?;
        let mut distinct = self.divide(&repeated)?.0;
        let mut multiplicity = 0;
        while distinct.degree() > 0 {
            multiplicity += 1;
            let further = modular_gcd(&distinct, &repeated)?;
            let factor = distinct.divide(&further)?.0;
            if factor.degree() > 0 {
                factors.push((factor.monic()?, multiplicity));
            }
            (repeated, distinct) = (repeated.divide(&further)?.0, further);
        }
        Ok(factors)
    }

    fn repeated_part(&self) -> Result<Polynomial> {
        let terms = self.coefficients().iter().enumerate().skip(1);
        modular_gcd(
            self,
            &Polynomial::new(terms.map(|(power, value)| value * &Num::from(power)).collect()),
        )
    }

    fn whole_coefficients(&self) -> Vec<Integer> {
        let scale = Num::from(common_denominator(self.coefficients()));
        self.coefficients()
            .iter()
            .map(|value| (value * &scale).integer().expect("the polynomial is exact"))
            .collect()
    }
}

/// As `Polynomial::gcd`, whose fractions grow too long at the degrees of characteristic
/// polynomials.
fn modular_gcd(a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
    let wholes = [a, b].map(Polynomial::whole_coefficients);
    let leading = wholes[0][a.degree()].clone().gcd(&wholes[1][b.degree()]);
    let mut bits = 64u32;
    loop {
        // Finding a prime costs about this much.
        Limit::ExactWork.admit(u128::from(bits).pow(4) >> 20)?;
        let prime = (Integer::from(1) << bits).next_prime();
        bits *= 2;
        if leading.is_divisible(&prime) {
            continue;
        }
        let half = Integer::from(&prime >> 1);
        let lifted =
            |residue: Integer| Num::from((residue * &leading + &half).rem_euc(&prime) - &half);
        let candidate =
            Polynomial::new(gcd_modulo(&wholes, &prime)?.into_iter().map(lifted).collect());
        if a.divide(&candidate)?.1.is_zero() && b.divide(&candidate)?.1.is_zero() {
            return candidate.monic();
        }
    }
}

/// The monic greatest common divisor, by Euclid's algorithm.
fn gcd_modulo(wholes: &[Vec<Integer>; 2], prime: &Integer) -> Result<Vec<Integer>> {
    let monic = |mut terms: Vec<Integer>| {
        while terms.last().is_some_and(|last| last.is_divisible(prime)) {
            terms.pop();
        }
        let inverse =
            terms.last().and_then(|last| last.clone().invert(prime).ok()).unwrap_or_default();
        terms.into_iter().map(|term| (term * &inverse).rem_euc(prime)).collect::<Vec<_>>()
    };
    let [mut a, mut b] = wholes.clone().map(monic);
    while !b.is_empty() {
        checkpoint()?;
        while a.len() >= b.len() {
            let shift = a.len() - b.len();
            let factor = a.pop().unwrap_or_default() % prime;
            a[shift..].iter_mut().zip(&b).for_each(|(term, other)| *term -= &factor * other);
        }
        (a, b) = (b, monic(a));
    }
    Ok(a)
}
