//! Derivatives of a simple root, from the equation that it solves.
//!
//! Guarantee: if `root` encloses the constant term of a simple root of `f`, the result encloses its
//! whole series. Each step `x <- x - f(x) / slope`, without the constant term of `f(x)`, which
//! vanishes at the true root, makes one more order right.

use super::{Complex, Matrix, Num, Polynomial, Variable};
use crate::base::{Error, Result};

/// `slope` is the derivative of `f` at the root, with the variables at 0.
pub fn lift_root(root: Complex, slope: &Complex, f: impl Fn(&Complex) -> Result<Complex>) -> Result<Complex> {
    let mut x = root;
    let mut value = f(&x)?;
    let orders: usize = Variable::all_among([&value.re, &value.im]).iter().map(|variable| variable.order).sum();
    for step in 1..=orders {
        let variation = Complex { re: value.re.variation(), im: value.im.variation() };
        x = &x
            - &variation
                .over(slope)
                .map_err(|_| Error::imprecise("no derivative was found: the root may be repeated"))?;
        if step < orders {
            value = f(&x)?;
        }
    }
    Ok(x)
}

impl Matrix {
    pub fn has_series(&self) -> bool {
        Variable::among(self.entries()).is_some()
    }

    /// The series of simple eigenvalues, given those of the constant term.
    pub fn lift_eigenvalues(&self, eigenvalues: Vec<Complex>) -> Result<Vec<Complex>> {
        let at = |polynomial: &Polynomial, x: &Complex| {
            polynomial.coefficients().iter().rev().fold(Complex::ZERO, |sum, term| &(&sum * x) + &term.clone().into())
        };
        let whole = self.charpoly()?;
        let slopes =
            whole.coefficients().iter().enumerate().skip(1).map(|(power, term)| &term.constant() * &Num::from(power));
        let derivative = Polynomial::new(slopes.collect());
        eigenvalues
            .into_iter()
            .map(|root| lift_root(root.clone(), &at(&derivative, &root), |x| Ok(at(&whole, x))))
            .collect()
    }
}
