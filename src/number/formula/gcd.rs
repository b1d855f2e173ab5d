//! Greatest common divisors of polynomials.
//!
//! Guarantee: exact. The heuristic (Char, Geddes and Gonnet, 1989) reads the divisor off its value
//! at a point above twice the coefficients, and is right whenever its result divides both. If it
//! fails, primitive remainder sequences decide.

use super::poly::{Budget, Poly};
use crate::base::Result;
use rug::Integer;

/// The heuristic gives up on values longer than this.
const LONGEST_VALUE_BITS: usize = 1 << 20;
const ATTEMPTS: usize = 4;

/// Its leading coefficient is positive.
pub fn gcd(a: &Poly, b: &Poly, budget: &Budget) -> Result<Poly> {
    heuristic(a, b, budget)?.map_or_else(|| by_remainders(a, b, budget), Ok)
}

fn evident(a: &Poly, b: &Poly) -> Option<Poly> {
    if a.is_zero() || b.is_zero() || a == b {
        return Some(if a.is_zero() { b } else { a }.clone().normal());
    }
    (a.terms() == 1 || b.terms() == 1).then(|| {
        let a = a.common_term();
        let b = b.common_term();
        let content = a.content().gcd(&b.content());
        a.plus(b).common_term().map(|_| content.clone())
    })
}

fn heuristic(a: &Poly, b: &Poly, budget: &Budget) -> Result<Option<Poly>> {
    budget.spend(a.terms() * a.weight() + b.terms() * b.weight())?;
    if let Some(divisor) = evident(a, b) {
        return Ok(Some(divisor));
    }
    let of_a = a.common_term();
    let of_b = b.common_term();
    let a = a.without(&of_a, budget)?;
    let b = b.without(&of_b, budget)?;
    let common = gcd(&of_a, &of_b, budget)?;
    let Some(variable) = a.variables().into_iter().find(|variable| b.degree(*variable) > 0) else {
        return Ok(Some(common));
    };
    let degree = a.degree(variable).max(b.degree(variable)) as usize;
    let mut point: Integer = (Integer::from(1) << (a.bits().min(b.bits()) + 2)) + 29u32;
    for _ in 0..ATTEMPTS {
        let bits = point.significant_bits() as usize * degree;
        if bits > LONGEST_VALUE_BITS {
            break;
        }
        budget.spend((a.terms() + b.terms()) * (1 + bits / 1024))?;
        let value_at = |poly: &Poly| poly.with_value(variable, &point.clone().into());
        let Some(value) = heuristic(&value_at(&a), &value_at(&b), budget)? else {
            break;
        };
        let lifted = from_digits(value, variable, &point, budget)?;
        let candidate = lifted.without(&Poly::constant(lifted.content()), budget)?.normal();
        if candidate.is_constant()
            || a.over(&candidate, budget)?.is_some() && b.over(&candidate, budget)?.is_some()
        {
            return candidate.times(&common, budget).map(Some);
        }
        point = point * 73u32 + 4u32;
    }
    Ok(None)
}

/// The polynomial with this value at `point` whose coefficients are smallest.
fn from_digits(mut value: Poly, variable: usize, point: &Integer, budget: &Budget) -> Result<Poly> {
    let mut poly = Poly::default();
    let mut power = 0;
    while !value.is_zero() {
        budget.spend(value.terms() * value.weight())?;
        let split = |coefficient: &Integer| coefficient.clone().div_rem_round(point.clone());
        poly = poly.plus(value.map(|coefficient| split(coefficient).1).shifted(variable, power));
        (value, power) = (value.map(|coefficient| split(coefficient).0), power + 1);
    }
    Ok(poly)
}

/// The greatest divisor that is free of `variable`.
pub fn content_in(poly: &Poly, variable: usize, budget: &Budget) -> Result<Poly> {
    poly.coefficients(variable)
        .values()
        .try_fold(Poly::default(), |content, part| gcd(&content, part, budget))
}

pub fn by_remainders(a: &Poly, b: &Poly, budget: &Budget) -> Result<Poly> {
    if let Some(divisor) = evident(a, b) {
        return Ok(divisor);
    }
    let variable = a.variables()[0];
    let of_a = content_in(a, variable, budget)?;
    let of_b = content_in(b, variable, budget)?;
    let mut a = a.without(&of_a, budget)?;
    let mut b = b.without(&of_b, budget)?;
    while let Some((degree, lead)) = b.coefficients(variable).pop_last() {
        while let Some((higher, top)) =
            a.coefficients(variable).pop_last().filter(|(higher, _)| *higher >= degree)
        {
            a = a
                .times(&lead, budget)?
                .plus(b.times(&top.neg(), budget)?.shifted(variable, higher - degree));
        }
        if !a.is_zero() {
            a = a.without(&content_in(&a, variable, budget)?, budget)?;
        }
        std::mem::swap(&mut a, &mut b);
    }
    a.normal().times(&gcd(&of_a, &of_b, budget)?, budget)
}
