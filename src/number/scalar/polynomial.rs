//! Polynomials in one variable.

use super::Num;
use super::simd::add_multiple;
use crate::base::{Result, checkpoint};
use std::ops::{Add, Mul, Sub};

/// Coefficients from the constant term up; the last is never an exact zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polynomial(Vec<Num>);

impl Polynomial {
    pub fn new(mut coefficients: Vec<Num>) -> Polynomial {
        while coefficients.last().is_some_and(Num::is_zero) {
            coefficients.pop();
        }
        Polynomial(coefficients)
    }

    pub fn constant(value: Num) -> Polynomial {
        Polynomial::new(vec![value])
    }

    /// `x - root`.
    pub fn with_root(root: &Num) -> Polynomial {
        Polynomial::new(vec![-root, Num::ONE])
    }

    pub fn coefficients(&self) -> &[Num] {
        &self.0
    }

    pub fn coefficient(&self, power: usize) -> Num {
        self.0.get(power).cloned().unwrap_or(Num::ZERO)
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The zero polynomial counts as degree 0.
    pub fn degree(&self) -> usize {
        self.0.len().saturating_sub(1)
    }

    pub fn leading(&self) -> Num {
        self.coefficient(self.degree())
    }

    pub fn is_exact(&self) -> bool {
        self.0.iter().all(Num::is_exact)
    }

    pub fn is_rational(&self) -> bool {
        self.0.iter().all(|coefficient| coefficient.rational().is_some())
    }

    pub fn at(&self, x: &Num) -> Num {
        self.0.iter().rev().fold(Num::ZERO, |value, coefficient| &(&value * x) + coefficient)
    }

    /// The polynomial whose value at `x` is this one's at `start + step * x`.
    pub fn along(&self, start: Num, step: Num) -> Polynomial {
        let line = Polynomial::new(vec![start, step]);
        self.0.iter().rev().fold(Polynomial::default(), |sum, term| {
            &(&sum * &line) + &Polynomial::constant(term.clone())
        })
    }

    pub fn derivative(&self) -> Polynomial {
        Polynomial::new(
            self.0
                .iter()
                .enumerate()
                .skip(1)
                .map(|(power, term)| term * &Num::from(power))
                .collect(),
        )
    }

    pub fn scaled(&self, factor: &Num) -> Polynomial {
        Polynomial::new(self.0.iter().map(|coefficient| coefficient * factor).collect())
    }

    pub fn monic(&self) -> Result<Polynomial> {
        Ok(self.scaled(&self.leading().recip()?))
    }

    /// Quotient and remainder.
    pub fn divide(&self, divisor: &Polynomial) -> Result<(Polynomial, Polynomial)> {
        let scale = divisor.leading().recip()?;
        let degree = divisor.degree();
        let mut rest = self.0.clone();
        let mut quotient = vec![Num::ZERO; rest.len().saturating_sub(degree)];
        for power in (0..quotient.len()).rev() {
            quotient[power] = &rest[power + degree] * &scale;
            add_multiple(&mut rest[power..], &divisor.0[..degree], &-&quotient[power]);
        }
        rest.truncate(degree);
        Ok((Polynomial::new(quotient), Polynomial::new(rest)))
    }

    /// The monic greatest common divisor of exact polynomials, not both zero.
    pub fn gcd(&self, other: &Polynomial) -> Result<Polynomial> {
        let mut a = self.clone();
        let mut b = other.clone();
        while !b.is_zero() {
            checkpoint()?;
            let divisor = b.monic()?;
            b = a.divide(&divisor)?.1;
            a = divisor;
        }
        a.monic()
    }
}

impl Add for &Polynomial {
    type Output = Polynomial;

    fn add(self, other: &Polynomial) -> Polynomial {
        Polynomial::new(
            (0..self.0.len().max(other.0.len()))
                .map(|power| &self.coefficient(power) + &other.coefficient(power))
                .collect(),
        )
    }
}

impl Sub for &Polynomial {
    type Output = Polynomial;

    fn sub(self, other: &Polynomial) -> Polynomial {
        self + &other.scaled(&-&Num::ONE)
    }
}

impl Mul for &Polynomial {
    type Output = Polynomial;

    fn mul(self, other: &Polynomial) -> Polynomial {
        let mut product = vec![Num::ZERO; self.0.len().saturating_add(other.0.len())];
        for (power, factor) in self.0.iter().enumerate() {
            add_multiple(&mut product[power..], &other.0, factor);
        }
        Polynomial::new(product)
    }
}
