//! Square roots, exponentials, powers and factorials of formulas.
//!
//! Guarantee: exact, wherever the conditions that these record hold. A `canonical` field takes
//! bases and arguments apart into factors and terms, so that more identities show; any other keeps
//! them whole, as a person would.

use std::sync::Arc;

use rug::Integer;

use super::factor::factors;
use super::generator::{Kind, Ratio};
use super::hypergeometric::Term;
use super::poly::Poly;
use super::{Fault, Field, Formula};
use crate::base::{Error, Limit, Result};
use crate::number::algebraic::Algebraic;
use crate::number::scalar::{Num, Polynomial};

/// Whole numbers are searched for prime factors up to this.
const SMALL_PRIMES: u32 = 1_000;
/// `(k + m)!` is written with `k!` if `m` is no larger than this.
const MOST_PEELED: i64 = 64;

pub fn no_formula(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("no formula was found: {cause}"))
        .help("drop `symbolic(...)` to get proven digits")
}

/// `a / b`, which then holds only where `b` is not zero.
pub fn divide(a: &Num, b: &Num) -> Result<Num> {
    b.used_as_divisor();
    a.over(b)
}

/// Makes it a condition that a number is positive.
pub fn require_positive(number: &Num, what: &str) -> Result<()> {
    match number.decided_sign()?.is_gt() {
        true => Ok(()),
        false => Err(no_formula(format!("{what} is not positive at the present values"))),
    }
}

fn prime_powers(mut whole: Integer) -> Vec<(Poly, i64)> {
    let mut found = Vec::new();
    for prime in (2..SMALL_PRIMES).map(Integer::from) {
        let power = whole.remove_factor_mut(&prime);
        found.extend((power > 0).then(|| (Poly::constant(prime), power.into())));
    }
    let rest = if whole.is_perfect_square() { (whole.sqrt(), 2) } else { (whole, 1) };
    found.extend((rest.0 != 1).then(|| (Poly::constant(rest.0), rest.1)));
    found
}

fn whole(poly: Poly) -> Ratio {
    [poly, Poly::constant(1)]
}

impl Field {
    pub(super) fn ratio_of(self: &Arc<Self>, number: &Num) -> Result<Ratio> {
        if let Some([a, b, inside]) =
            number.element::<Algebraic>().and_then(|it| it.as_radical().ok()?)
        {
            return self.ratio_of(&(&a + &(&b * &self.sqrt(&inside)?)));
        }
        if let Some(value) = number.rational().map(|it| it.big()) {
            return Ok([Poly::constant(value.numer()), Poly::constant(value.denom())]);
        }
        match number.element::<Formula>().filter(|it| self.absorb(&it.field)) {
            Some(formula) => Ok([formula.above.clone(), formula.below.clone()]),
            None => {
                self.fail(Fault::Irrational);
                Err(Error::imprecise("a step of this has no formula"))
            }
        }
    }

    fn raised(&self, base: &Num, power: impl Into<Integer>) -> Result<Num> {
        let power = power.into();
        if base.rational().is_none() {
            Limit::FormulaSize.admit(power.as_abs().to_u64().unwrap_or(u64::MAX))?;
        }
        base.powi(&power, self.bits, true)
    }

    /// The size of a number, as powers of primes and of polynomials that are made positive.
    fn positive_factors(self: &Arc<Self>, number: &Num) -> Result<Vec<(Poly, i64)>> {
        let mut found = Vec::new();
        for (poly, sign) in self.ratio_of(number)?.into_iter().zip([1, -1]) {
            let mut own = prime_powers(poly.content());
            for (factor, power) in factors(&poly, &self.known_factors(), &self.budget)? {
                let is_negative = self.number(factor.clone()).decided_sign()?.is_lt();
                own.push((if is_negative { factor.neg() } else { factor }, power.into()));
            }
            found.extend(own.into_iter().map(|(factor, power)| (factor, sign * power)));
        }
        Ok(found)
    }

    /// Of a quadratic with these coefficients, the lowest first. Its form is kept for printing.
    pub(super) fn discriminant(self: &Arc<Self>, [c, b, a]: [&Num; 3]) -> Result<Num> {
        let product = &(a * c) * &Num::from(4_i64);
        let square = &(b * b) - &product;
        let [[own, _], [b, x], [product, y]] =
            [self.ratio_of(&square)?, self.ratio_of(b)?, self.ratio_of(&product)?];
        if [x, y].iter().all(|it| *it == Poly::constant(1)) {
            self.record().discriminants.insert(own, [b.normal(), product]);
        }
        Ok(square)
    }

    /// A square root of either sign. That of a square asks for no condition.
    pub(super) fn either_root(self: &Arc<Self>, number: &Num) -> Result<Num> {
        if super::present(number).sign().is_none_or(|it| it.is_eq()) {
            return self.sqrt(number);
        }
        let scratch = self.scratch();
        let root = scratch.ratio_of(&scratch.sqrt(&scratch.quotient(&self.ratio_of(number)?))?)?;
        let before = self.ratio_of(number)?;
        let is_old =
            |it: &usize| *it < self.names.len() || before.iter().any(|poly| poly.degree(*it) > 0);
        match root.iter().flat_map(Poly::variables).all(|it| is_old(&it)) {
            true => Ok(self.quotient(&root)),
            false => self.sqrt(number),
        }
    }

    pub fn sqrt(self: &Arc<Self>, number: &Num) -> Result<Num> {
        if number.is_zero() {
            return Ok(Num::ZERO);
        }
        require_positive(number, "what is under a square root")?;
        let (mut root, mut inside) = (Num::ONE, Poly::constant(1));
        for (factor, power) in self.positive_factors(number)? {
            root = &root * &self.raised(&self.number(factor.clone()), power.div_euclid(2))?;
            match (power % 2 != 0, self.is_canonical) {
                (true, true) => root = &root * &self.adjoin(Kind::Sqrt, vec![whole(factor)]),
                (true, false) => inside = inside.times(&factor, &self.budget)?,
                _ => {}
            }
        }
        let is_square = inside == Poly::constant(1);
        Ok(if is_square { root } else { &root * &self.adjoin(Kind::Sqrt, vec![whole(inside)]) })
    }

    /// The caller has shown that wherever the conditions hold, one root lies within the unit circle
    /// and the others outside it.
    pub fn inner_root(self: &Arc<Self>, equation: &Polynomial) -> Result<Num> {
        let equation = self.cleared(equation)?;
        let [c, b, a] = [0, 1, 2].map(|power| equation.coefficient(power));
        match equation.degree() {
            1 => return divide(&-&c, &b),
            2 => {
                let known = self.known_factors();
                let root = self.sqrt(&self.discriminant([&c, &b, &a])?)?;
                let mut asked = self.known_factors();
                asked.retain(|it| !known.contains(it));
                // The roots differ in size, so they are real and apart.
                if let [only] = &asked[..]
                    && self.ratio_of(&root)?[0].variables().iter().any(|it| {
                        self.equation(*it)
                            .is_some_and(|it| matches!(it[0].over(only, &self.budget), Ok(Some(_))))
                    })
                {
                    self.record().implied.insert(only.clone());
                }
                let signed = if b.decided_sign()?.is_gt() { root } else { -&root };
                return divide(&(&signed - &b), &(&a + &a));
            }
            _ => {}
        }
        let arguments = equation.coefficients().iter().map(|it| self.ratio_of(it));
        let root = self.adjoin(Kind::Root, arguments.collect::<Result<_>>()?);
        self.record().roots.extend(self.ratio_of(&root)?[0].variables());
        Ok(root)
    }

    /// The multiple whose coefficients are polynomials with no common factor.
    fn cleared(self: &Arc<Self>, equation: &Polynomial) -> Result<Polynomial> {
        let mut equation = equation.monic()?;
        for power in 0..equation.degree() {
            let [_, below] = self.ratio_of(&equation.coefficient(power))?;
            equation = equation.scaled(&self.number(below));
        }
        Ok(equation)
    }

    /// Each term of a formula's numerator over its denominator, as a whole number and the rest.
    fn terms(self: &Arc<Self>, number: &Num) -> Result<Vec<(Integer, Num)>> {
        let [above, below] = self.ratio_of(number)?;
        let below = self.number(below);
        let term = |(powers, coefficient): (Vec<u32>, Integer)| {
            let monomial = self.number(Poly::from_iter([(powers, Integer::from(1))]));
            let [top, bottom] = self.ratio_of(&(&monomial * &coefficient.into()).over(&below)?)?;
            let scale = top.leading();
            Ok((scale.clone(), self.number(top).over(&(&self.number(bottom) * &scale.into()))?))
        };
        above.0.into_iter().map(term).collect()
    }

    pub fn exp(self: &Arc<Self>, number: &Num) -> Result<Num> {
        let single = |number: &Num| match self.knows(Kind::Exp, vec![self.ratio_of(&-number)?]) {
            true => self.adjoin(Kind::Exp, vec![self.ratio_of(&-number)?]).recip(),
            false => Ok(self.adjoin(Kind::Exp, vec![self.ratio_of(number)?])),
        };
        let [above, below] = self.ratio_of(number)?;
        // A term that holds a variable of a sum must come apart from the others.
        if !self.is_canonical && !above.is_zero() && !self.has_index([&above, &below]) {
            return single(number);
        }
        self.terms(number)?.into_iter().try_fold(Num::ONE, |product, (scale, term)| {
            Ok(&product * &self.raised(&single(&term)?, scale)?)
        })
    }

    pub fn power(self: &Arc<Self>, base: &Num, exponent: &Num) -> Result<Num> {
        if let Some(whole) = exponent.integer().or((*base == Num::ONE).then(Integer::new)) {
            if whole.is_negative() {
                base.used_as_divisor();
            }
            return self.raised(base, whole);
        }
        if let Some(twice) = (exponent + exponent).integer() {
            return self.raised(&self.sqrt(base)?, twice);
        }
        let is_negative = base.decided_sign()?.is_lt();
        if base.is_zero() {
            return require_positive(exponent, "the exponent of 0").map(|()| Num::ZERO);
        }
        if is_negative {
            self.require_whole(exponent)?;
        }
        let mut bases = vec![(base.clone(), 1)];
        if self.is_canonical {
            let factors = self.positive_factors(base)?.into_iter();
            bases = factors.map(|(factor, power)| (self.number(factor), power)).collect();
            bases.extend(is_negative.then(|| (-&Num::ONE, 1)));
        }
        let mut product = Num::ONE;
        // A further factor of a root would be multiplied out, so `k - 1` stays in its exponent.
        let is_whole = !self.is_canonical
            && base.element::<Formula>().is_some_and(Formula::has_generators)
            && !self.has_index(&self.ratio_of(exponent)?);
        let terms =
            if is_whole { vec![(1.into(), exponent.clone())] } else { self.terms(exponent)? };
        for (scale, term) in terms {
            for (base, power) in &bases {
                let arguments = |base: &Num| Ok(vec![self.ratio_of(base)?, self.ratio_of(&term)?]);
                let inverse: Result<Vec<Ratio>> = arguments(&base.recip()?);
                let factor = match inverse? {
                    _ if term == Num::ONE => base.clone(),
                    it if self.knows(Kind::Power, it.clone()) => {
                        self.adjoin(Kind::Power, it).recip()?
                    }
                    _ => self.adjoin(Kind::Power, arguments(base)?),
                };
                product = &product * &self.raised(&factor, scale.clone() * power)?;
            }
        }
        Ok(product)
    }

    /// Whether it is a polynomial with whole coefficients in parameters that are whole at present.
    pub fn may_be_whole(&self, number: &Num) -> bool {
        let is_whole = |variable: usize| match self.generator(variable) {
            Some(generator) => matches!(generator.kind, Kind::Index(_)),
            None => self.has_counts && self.point[variable].integer().is_some(),
        };
        number.integer().is_some()
            || number.element::<Formula>().is_some_and(|it| {
                it.below == Poly::constant(1) && it.above.variables().into_iter().all(is_whole)
            })
    }

    /// Makes it a condition that its parameters are whole.
    pub fn require_whole(self: &Arc<Self>, number: &Num) -> Result<()> {
        if !self.may_be_whole(number) {
            number.used_as_count();
            return Err(no_formula(format!("{number} is not a whole number in whole parameters")));
        }
        let variables = self.ratio_of(number)?[0].variables();
        self.record().whole.extend(variables.into_iter().filter(|it| *it < self.names.len()));
        Ok(())
    }

    /// A count as a formula with no constant term that is not negative, and the rest.
    pub(super) fn split_count(self: &Arc<Self>, count: &Num) -> Result<(Num, i64)> {
        self.require_whole(count)?;
        let [above, _] = self.ratio_of(count)?;
        let constant = above.0.get(&Vec::new()).and_then(Integer::to_i64).unwrap_or(0);
        let base = count - &constant.into();
        let is_peeled = constant.abs() <= MOST_PEELED && !super::present(&base).is_negative();
        let (base, rest) = if is_peeled { (base, constant) } else { (count.clone(), 0) };
        require_positive(&(&base + &Num::ONE), "a count")?;
        Ok((base, rest))
    }

    pub fn factorial(self: &Arc<Self>, count: &Num) -> Result<Num> {
        if count.rational().is_some() {
            return Term::rising(Num::ONE).product(super::place::count(count)?);
        }
        require_positive(&(count + &Num::ONE), "the argument of `factorial`, plus 1,")?;
        let (base, rest) = self.split_count(count)?;
        let factorial = self.adjoin(Kind::Factorial, vec![self.ratio_of(&base)?]);
        Ok(&factorial * &Term::rising(&base + &Num::ONE).shifted_product(rest)?)
    }

    /// `first (first + 1) ...` with `count` factors, where `first` is not whole.
    pub(super) fn rising(self: &Arc<Self>, first: &Num, count: &Num) -> Result<Num> {
        if count.rational().is_some() {
            return Term::rising(first.clone()).product(super::place::count(count)?);
        }
        let (base, rest) = self.split_count(count)?;
        if super::present(first).is_positive() {
            require_positive(first, "a factor")?;
        }
        let rising = self.adjoin(Kind::Rising, vec![self.ratio_of(first)?, self.ratio_of(&base)?]);
        Ok(&rising * &Term::rising(first + &base).shifted_product(rest)?)
    }

    /// A generator of another field, or of this one, with new arguments.
    pub(super) fn apply(self: &Arc<Self>, kind: &Kind, arguments: &[Num]) -> Result<Num> {
        match kind {
            Kind::Index(_) => Ok(self.adjoin(kind.clone(), vec![self.ratio_of(&arguments[0])?])),
            Kind::Name(_) => Ok(arguments[0].clone()),
            Kind::Sqrt => self.sqrt(&arguments[0]),
            Kind::Root => self.inner_root(&Polynomial::new(arguments.into())),
            Kind::Exp => self.exp(&arguments[0]),
            Kind::Power => self.power(&arguments[0], &arguments[1]),
            Kind::Factorial => self.factorial(&arguments[0]),
            Kind::Rising => Term::rising(arguments[0].clone()).at(self, &arguments[1]),
            Kind::Series { uppers, lowers, power } => {
                let (term, last) = Term::unpacked(arguments, *uppers, *lowers);
                let mut monomial = vec![Num::ZERO; *power];
                monomial.push(Num::ONE);
                let count = last.map(|last| last + &Num::ONE);
                term.sum(self, Polynomial::new(monomial), count.as_ref())
            }
        }
    }
}
