//! Sums of polynomials times powers.

use crate::base::error::Result;
use crate::number::{Num, Polynomial, Variable};
/// The sum of `polynomial(x) * base^x` over its pairs.
#[derive(Clone, Debug, Default)]
pub struct Terms(pub Vec<(Num, Polynomial)>);

impl Terms {
    pub fn polynomial(polynomial: Polynomial) -> Terms {
        Terms::default().plus(Num::ONE, polynomial)
    }

    pub fn constant(value: Num) -> Terms {
        Terms::polynomial(Polynomial::constant(value))
    }

    pub(super) fn plus(mut self, base: Num, polynomial: Polynomial) -> Terms {
        // Equal balls or series may hide unequal bases.
        let is_same = |other: &Num| {
            *other == base && (base.rational().is_some() || (other - &base).is_zero())
        };
        match self.0.iter_mut().find(|(other, _)| is_same(other)) {
            Some((_, sum)) => *sum = &*sum + &polynomial,
            None => self.0.push((base, polynomial)),
        }
        self.0.retain(|(_, polynomial)| !polynomial.is_zero());
        self
    }

    pub(super) fn add(&self, other: &Terms) -> Terms {
        other
            .0
            .iter()
            .cloned()
            .fold(self.clone(), |sum, (base, polynomial)| sum.plus(base, polynomial))
    }

    pub(super) fn mul(&self, other: &Terms) -> Terms {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        pairs.fold(Terms::default(), |sum, (a, b)| sum.plus(&a.0 * &b.0, &a.1 * &b.1))
    }

    pub(super) fn times(&self, polynomial: &Polynomial) -> Terms {
        if polynomial.coefficients() == [Num::ONE] {
            return self.clone();
        }
        self.mul(&Terms::polynomial(polynomial.clone()))
    }

    /// Terms with no negative number that bound these in size.
    pub fn envelope(&self) -> Result<Terms> {
        let term = |(base, polynomial): &(Num, Polynomial)| {
            Ok((
                base.abs()?,
                Polynomial::new(
                    polynomial.coefficients().iter().map(Num::abs).collect::<Result<_>>()?,
                ),
            ))
        };
        Ok(Terms(self.0.iter().map(term).collect::<Result<_>>()?))
    }

    pub fn has_series(&self) -> bool {
        Variable::among(
            self.0
                .iter()
                .flat_map(|(base, polynomial)| polynomial.coefficients().iter().chain([base])),
        )
        .is_some()
    }

    pub fn as_polynomial(&self) -> Option<Polynomial> {
        match &self.0[..] {
            [] => Some(Polynomial::default()),
            [(base, polynomial)] if *base == Num::ONE => Some(polynomial.clone()),
            _ => None,
        }
    }
}
