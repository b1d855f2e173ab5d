//! The factors of a polynomial that greatest common divisors can find: repeated ones, those that
//! lack a variable, and those met before.
//!
//! Guarantee: their product is the polynomial, up to a constant. They need not be irreducible.

use super::gcd::{content_in, gcd};
use super::poly::{Budget, Poly};
use crate::base::Result;
use std::collections::BTreeMap;

/// Each factor, with a positive leading coefficient, and its multiplicity.
pub fn factors(poly: &Poly, known: &[Poly], budget: &Budget) -> Result<BTreeMap<Poly, u32>> {
    let mut found = BTreeMap::new();
    let common = poly.common_term();
    found.extend(
        common
            .variables()
            .into_iter()
            .map(|variable| (Poly::variable(variable), common.degree(variable))),
    );
    let mut pending = vec![poly.without(&common, budget)?.normal()];
    while let Some(part) = pending.pop() {
        match proper_divisor(&part, known, budget)? {
            Some(divisor) => {
                pending.extend([part.without(&divisor, budget)?.normal(), divisor.normal()])
            }
            None if part.is_constant() => {}
            None => *found.entry(part).or_default() += 1,
        }
    }
    Ok(found)
}

fn proper_divisor(poly: &Poly, known: &[Poly], budget: &Budget) -> Result<Option<Poly>> {
    for divisor in known {
        if poly.over(divisor, budget)?.is_some_and(|quotient| !quotient.is_constant()) {
            return Ok(Some(divisor.clone()));
        }
    }
    let variables = poly.variables();
    for variable in &variables {
        let content = content_in(poly, *variable, budget)?;
        if !content.is_constant() {
            return Ok(Some(content));
        }
    }
    let repeated = variables
        .first()
        .map(|variable| gcd(poly, &poly.derivative(*variable), budget))
        .transpose()?;
    Ok(repeated.filter(|repeated| !repeated.is_constant()))
}
