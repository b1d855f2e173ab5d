//! A series as the ratio of two short polynomials, with no term dropped. It tells `1/a - 1/a`,
//! which is constant, from `a^2` at 0, which only looks so in the terms that a series keeps.

use super::{Num, Polynomial};

/// Past this degree the form is given up: the solvers should not pay for it.
const MOST_DEGREE: usize = 6;

#[derive(Clone, Debug)]
pub struct Quotient {
    above: Polynomial,
    below: Polynomial,
}

impl Quotient {
    pub fn polynomial(coefficients: Vec<Num>) -> Quotient {
        Quotient { above: Polynomial::new(coefficients), below: Polynomial::constant(Num::ONE) }
    }

    fn short(above: Polynomial, below: Polynomial) -> Option<Quotient> {
        (above.degree().max(below.degree()) <= MOST_DEGREE).then_some(Quotient { above, below })
    }

    pub fn add(&self, other: &Quotient) -> Option<Quotient> {
        if (&self.below - &other.below).is_zero() {
            return Quotient::short(&self.above + &other.above, self.below.clone());
        }
        Quotient::short(
            &(&self.above * &other.below) + &(&other.above * &self.below),
            &self.below * &other.below,
        )
    }

    pub fn mul(&self, other: &Quotient) -> Option<Quotient> {
        Quotient::short(&self.above * &other.above, &self.below * &other.below)
    }

    pub fn neg(&self) -> Quotient {
        Quotient { above: self.above.scaled(&-&Num::ONE), below: self.below.clone() }
    }

    pub fn recip(&self) -> Quotient {
        Quotient { above: self.below.clone(), below: self.above.clone() }
    }

    /// Whether it is proven to equal its first term, `value`, everywhere.
    pub fn is_constant(&self, value: &Num) -> bool {
        self.above.degree().max(self.below.degree()) == 0
            || (&self.above - &self.below.scaled(value)).is_zero()
    }
}
