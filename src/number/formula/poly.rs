//! Sparse polynomials in several variables, with whole coefficients. All operations are exact.

use crate::base::{HARDWARE_BITS, Limit, Result, checkpoint};
use crate::number::scalar::Num;
use rug::Integer;
use rug::ops::Pow;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// The work done so far, in operations on short terms.
#[derive(Debug, Default)]
pub struct Budget(AtomicU64);

impl Budget {
    pub fn spend(&self, work: usize) -> Result<()> {
        checkpoint()?;
        Limit::FormulaWork.admit(self.0.fetch_add(work as u64, Ordering::Relaxed) + work as u64)
    }
}

/// The power of each variable, with no zeros at the end.
pub type Monomial = Vec<u32>;

pub fn power_in(monomial: &[u32], variable: usize) -> u32 {
    monomial.get(variable).copied().unwrap_or(0)
}

fn monomial(length: usize, power: impl Fn(usize) -> u32) -> Monomial {
    (0..(0..length).rfind(|variable| power(*variable) > 0).map_or(0, |last| last + 1))
        .map(power)
        .collect()
}

/// The powers of the chosen variables, and those of the others.
pub fn parted(powers: &[u32], is_chosen: impl Fn(usize) -> bool) -> [Monomial; 2] {
    let is_chosen = |at: usize| powers[at] > 0 && is_chosen(at);
    [true, false]
        .map(|side| monomial(powers.len(), |at| if is_chosen(at) == side { powers[at] } else { 0 }))
}

fn with_power(powers: &[u32], variable: usize, power: u32) -> Monomial {
    monomial(powers.len().max(variable + 1), |other| {
        if other == variable { power } else { power_in(powers, other) }
    })
}

fn times(a: &[u32], b: &[u32]) -> Monomial {
    monomial(a.len().max(b.len()), |variable| power_in(a, variable) + power_in(b, variable))
}

/// Terms in lexicographic order, none of them zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Poly(pub BTreeMap<Monomial, Integer>);

impl FromIterator<(Monomial, Integer)> for Poly {
    fn from_iter<T: IntoIterator<Item = (Monomial, Integer)>>(terms: T) -> Poly {
        let mut sum = Poly::default();
        terms.into_iter().for_each(|(powers, coefficient)| sum.add_term(powers, coefficient));
        sum
    }
}

impl Poly {
    pub fn constant(value: impl Into<Integer>) -> Poly {
        Poly::from_iter([(Vec::new(), value.into())])
    }

    pub fn variable(variable: usize) -> Poly {
        Poly::constant(1).shifted(variable, 1)
    }

    fn add_term(&mut self, powers: Monomial, coefficient: Integer) {
        let sum = self.0.remove(&powers).unwrap_or_default() + coefficient;
        if !sum.is_zero() {
            self.0.insert(powers, sum);
        }
    }

    pub fn terms(&self) -> usize {
        self.0.len()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn is_constant(&self) -> bool {
        self.0.keys().all(Vec::is_empty)
    }

    pub fn leading(&self) -> Integer {
        self.0.values().next_back().cloned().unwrap_or_default()
    }

    pub fn degree(&self, variable: usize) -> u32 {
        self.0.keys().map(|powers| power_in(powers, variable)).max().unwrap_or(0)
    }

    pub fn variables(&self) -> Vec<usize> {
        (0..self.0.keys().map(Vec::len).max().unwrap_or(0))
            .filter(|variable| self.degree(*variable) > 0)
            .collect()
    }

    /// The bits of the longest coefficient.
    pub fn bits(&self) -> usize {
        self.0.values().map(Integer::significant_bits).max().unwrap_or(0) as usize
    }

    /// The cost of an operation on one term.
    pub fn weight(&self) -> usize {
        1 + self.bits() / 1024
    }

    /// The greatest single term that divides all of them.
    pub fn common_term(&self) -> Poly {
        let length = self.0.keys().map(Vec::len).min().unwrap_or(0);
        let least =
            |variable| self.0.keys().map(|powers| power_in(powers, variable)).min().unwrap_or(0);
        Poly::from_iter([(monomial(length, least), self.content())])
    }

    pub fn content(&self) -> Integer {
        self.0.values().fold(Integer::new(), |content, coefficient| content.gcd(coefficient))
    }

    pub fn map(&self, change: impl Fn(&Integer) -> Integer) -> Poly {
        self.0.iter().map(|(powers, coefficient)| (powers.clone(), change(coefficient))).collect()
    }

    pub fn neg(&self) -> Poly {
        self.map(|coefficient| (-coefficient).into())
    }

    /// Itself or its negative, whichever has a positive leading coefficient.
    pub fn normal(self) -> Poly {
        if self.leading().is_negative() { self.neg() } else { self }
    }

    pub fn plus(mut self, other: Poly) -> Poly {
        other.0.into_iter().for_each(|(powers, coefficient)| self.add_term(powers, coefficient));
        self
    }

    /// Times a power of a variable.
    pub fn shifted(&self, variable: usize, power: u32) -> Poly {
        let factor = with_power(&[], variable, power);
        self.0
            .iter()
            .map(|(powers, coefficient)| (times(powers, &factor), coefficient.clone()))
            .collect()
    }

    pub fn times(&self, other: &Poly, budget: &Budget) -> Result<Poly> {
        budget.spend(self.terms() * other.terms() * self.weight() * other.weight())?;
        Ok(self
            .0
            .iter()
            .flat_map(|(a, x)| other.0.iter().map(move |(b, y)| (times(a, b), (x * y).into())))
            .collect())
    }

    /// `None` if there is a remainder.
    pub fn over(&self, divisor: &Poly, budget: &Budget) -> Result<Option<Poly>> {
        let Some((head, lead)) = divisor.0.last_key_value() else { return Ok(None) };
        let mut rest = self.clone();
        let mut quotient = Poly::default();
        let cost = divisor.terms() * self.weight();
        while let Some((top, coefficient)) = rest.0.last_key_value() {
            if (0..head.len()).any(|at| head[at] > power_in(top, at))
                || !coefficient.is_divisible(lead)
            {
                return Ok(None);
            }
            budget.spend(cost)?;
            let powers = monomial(top.len(), |variable| top[variable] - power_in(head, variable));
            let factor = Integer::from(coefficient / lead);
            divisor
                .0
                .iter()
                .for_each(|(b, y)| rest.add_term(times(&powers, b), -Integer::from(&factor * y)));
            quotient.0.insert(powers, factor);
        }
        Ok(Some(quotient))
    }

    /// The quotient by a known divisor.
    pub fn without(&self, divisor: &Poly, budget: &Budget) -> Result<Poly> {
        Ok(self.over(divisor, budget)?.expect("the divisor is a factor"))
    }

    /// The coefficient of each power of a variable.
    pub fn coefficients(&self, variable: usize) -> BTreeMap<u32, Poly> {
        let mut parts: BTreeMap<u32, Poly> = BTreeMap::new();
        for (powers, coefficient) in &self.0 {
            let part = parts.entry(power_in(powers, variable)).or_default();
            part.add_term(with_power(powers, variable, 0), coefficient.clone());
        }
        parts
    }

    /// With a fraction in place of a variable, times the power of its denominator that keeps it
    /// whole.
    pub fn with_value(&self, variable: usize, value: &rug::Rational) -> Poly {
        let degree = self.degree(variable);
        self.coefficients(variable).into_iter().fold(Poly::default(), |sum, (power, part)| {
            let scale =
                value.numer().clone().pow(power) * value.denom().clone().pow(degree - power);
            sum.plus(part.map(|coefficient| (coefficient * &scale).into()))
        })
    }

    pub fn derivative(&self, variable: usize) -> Poly {
        let term = |(powers, coefficient): (&Monomial, &Integer)| {
            let power = power_in(powers, variable);
            Some((
                with_power(powers, variable, power.checked_sub(1)?),
                (coefficient * power).into(),
            ))
        };
        self.0.iter().filter_map(term).collect()
    }

    pub fn at(&self, point: &[Num]) -> Result<Num> {
        let term = |(powers, coefficient): (&Monomial, &Integer)| {
            powers.iter().zip(point).filter(|(power, _)| **power > 0).try_fold(
                Num::from(coefficient.clone()),
                |product, (power, value)| {
                    Ok(&product * &value.powi(&(*power).into(), HARDWARE_BITS, true)?)
                },
            )
        };
        self.0.iter().map(term).sum()
    }
}
