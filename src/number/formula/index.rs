//! A variable that is bound within a derivation: a level, the index of a sum, or the variable of a
//! transform.
//!
//! An expression is evaluated once, at a sample value. The signs that this records are taken out of
//! the field's conditions, and handed to the caller as the range on which the result holds.
//!
//! Guarantee: exact wherever the conditions hold and all margins are positive.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::functions::{no_formula, require_positive};
use super::generator::Kind;
use super::hypergeometric::Term;
use super::place::Place;
use super::poly::{Monomial, Poly};
use super::{Field, Formula};
use crate::base::{Error, Result};
use crate::number::scalar::{Num, Polynomial};

pub struct Index {
    pub field: Arc<Field>,
    pub(super) variable: usize,
}

impl Field {
    pub(super) fn has_index<'a>(&self, polys: impl IntoIterator<Item = &'a Poly>) -> bool {
        let is_index =
            |it: usize| self.generator(it).is_some_and(|it| matches!(it.kind, Kind::Index(_)));
        self.reach(polys).into_iter().any(is_index)
    }

    /// Whether the conditions already make it whole.
    pub(super) fn is_whole(&self, number: &Num) -> bool {
        let whole = self.record().whole.clone();
        self.may_be_whole(number)
            && number.element::<Formula>().is_none_or(|it| {
                it.above.variables().iter().all(|it| *it >= self.names.len() || whole.contains(it))
            })
    }
}

impl Index {
    /// `sample` is a number, or a formula that is taken at the present values.
    pub fn new(field: &Arc<Field>, sample: &Num) -> Result<Index> {
        let serial = field.generators.all().len();
        let index =
            field.adjoin(Kind::Index(serial), vec![field.ratio_of(&super::present(sample))?]);
        Ok(Index { field: field.clone(), variable: field.ratio_of(&index)?[0].variables()[0] })
    }

    pub fn value(&self) -> Num {
        Formula::parameter(&self.field, self.variable)
    }

    fn is_in(&self, poly: &Poly) -> bool {
        self.field.reach([poly]).contains(&self.variable)
    }

    /// Takes the conditions on it out of the field. Each is a polynomial that must be positive.
    pub fn margins(&self) -> Result<Vec<Polynomial>> {
        let field = &self.field;
        let record = field.record().clone();
        let positive = record.positive.iter().map(|it| Poly::variable(*it));
        let mut own: Vec<Poly> =
            positive.chain(record.signs.into_keys()).chain(record.divisors).collect();
        own.retain(|it| self.is_in(it));
        {
            let mut record = field.record();
            record.signs.retain(|poly, _| !own.contains(poly));
            record.divisors.retain(|poly| !own.contains(poly));
            record.positive.retain(|it| !own.contains(&Poly::variable(*it)));
        }
        let mut margins = Vec::new();
        for poly in own {
            for factor in super::factor::factors(&poly, &[], &field.budget)?.into_keys() {
                let factor = if field.is_negative_now(&factor) { factor.neg() } else { factor };
                if field.is_always_positive(&factor) {
                    continue;
                }
                match self.is_in(&factor) {
                    true => margins.push(self.polynomial(&factor)?),
                    false => field.number(factor).used_as_divisor(),
                }
            }
        }
        Ok(margins)
    }

    pub(super) fn polynomial(&self, poly: &Poly) -> Result<Polynomial> {
        let mut coefficients = vec![Num::ZERO; poly.degree(self.variable) as usize + 1];
        for (power, part) in poly.coefficients(self.variable) {
            if self.is_in(&part) {
                return Err(no_formula(
                    "this is not a ratio of polynomials in the level, or in the \
                                       variable of a sum or a transform",
                ));
            }
            coefficients[power as usize] = self.field.number(part);
        }
        Ok(Polynomial::new(coefficients))
    }

    /// The numerator and the denominator of a function that is rational in it.
    pub fn rational(&self, number: &Num) -> Result<[Polynomial; 2]> {
        let [above, below] = self.field.ratio_of(number)?;
        Ok([self.polynomial(&above)?, self.polynomial(&below)?])
    }

    /// A function of it, at a value.
    pub fn put(&self, number: &Num, value: &Num) -> Result<Num> {
        let ratio = self.field.ratio_of(number)?;
        let mut place = Place::within(&self.field, &self.field).set(self.variable, value.clone());
        for other in self.field.reach(&ratio) {
            if !self.is_in(&Poly::variable(other)) {
                place = place.set(other, Formula::parameter(&self.field, other));
            }
        }
        super::divide(&place.poly(&ratio[0])?, &place.poly(&ratio[1])?)
    }

    /// The term whose ratio is this function, with the index counted from `first`.
    pub fn term(&self, ratio: &Num, first: &Num) -> Result<Term> {
        let [above, below] = self.rational(ratio)?;
        let parameters = |side: &Polynomial| {
            let roots = self.roots(side, &[])?.into_iter();
            Ok::<_, Error>(roots.flat_map(|(root, count)| vec![first - &root; count]).collect())
        };
        let ratio = super::divide(&above.leading(), &below.leading())?;
        Ok(Term { ratio, uppers: parameters(&above)?, lowers: parameters(&below)? })
    }

    /// The sum of `summand` times `weights` over `count` values from `first` on, or over all.
    pub fn sum(
        &self,
        summand: &Num,
        weights: &Term,
        first: &Num,
        count: Option<&Num>,
    ) -> Result<Num> {
        let field = &self.field;
        let [above, below] = field.ratio_of(summand)?;
        let varies = |it: usize| it != self.variable && self.is_in(&Poly::variable(it));
        // The terms that share their powers and factorials of the index.
        let mut groups: BTreeMap<Monomial, Poly> = BTreeMap::new();
        for (powers, coefficient) in above.0 {
            let [shared, own] = super::poly::parted(&powers, varies);
            let group = groups.entry(shared).or_default();
            *group = std::mem::take(group).plus(Poly::from_iter([(own, coefficient)]));
        }
        let mut sum = Num::ZERO;
        for (shared, poly) in groups {
            let shared = field.number(Poly::from_iter([(shared, 1.into())]));
            let factor = shared.over(&field.number(below.clone()))?;
            let ratio = self.put(&factor, &(&self.value() + &Num::ONE))?.over(&factor)?;
            // The ratio is an identity wherever both terms are defined.
            self.margins()?;
            let term = self.term(&ratio, first)?.times(weights);
            let weight = self.polynomial(&poly)?.along(first.clone(), Num::ONE);
            sum.add_product(&self.put(&factor, first)?, &term.sum(field, weight, count)?);
        }
        Ok(sum)
    }
}

/// Makes it a condition that a margin is positive above `start`, if its coefficients show that.
pub fn stays_positive(margin: &Polynomial, start: &Num) -> Result<bool> {
    let shifted = margin.along(start.clone(), Num::ONE);
    let mut coefficients = shifted.coefficients().iter().filter(|it| !it.is_zero());
    if !coefficients.clone().all(|it| super::present(it).is_positive()) {
        return Ok(false);
    }
    coefficients.try_for_each(|it| require_positive(it, "a coefficient")).map(|()| true)
}

/// A `sum` or a `prod` of a script, over the whole numbers from `first` to `last` or without end.
pub fn over_range(
    field: &Arc<Field>,
    (first, last): (&Num, Option<&Num>),
    is_product: bool,
    body: impl FnOnce(Num) -> Result<Num>,
) -> Result<Num> {
    [first].into_iter().chain(last).try_for_each(|end| field.require_whole(end))?;
    let count = last.map(|last| &(last - first) + &Num::ONE);
    if let Some(count) = &count {
        require_positive(&(count + &Num::ONE), "the number of terms, plus 1,")?;
    }
    let index = Index::new(field, &(first + &Num::ratio(1, 1024)))?;
    let value = body(index.value())?;
    for margin in index.margins()? {
        require_positive(&margin.at(first), "a part of the first term")?;
        match last {
            _ if stays_positive(&margin, first)? => {}
            Some(last) if margin.degree() == 1 => {
                require_positive(&margin.at(last), "a part of the last term")?
            }
            _ => return Err(no_formula("the terms change their form within the range")),
        }
    }
    match (is_product, count) {
        (true, _) if value.is_zero() => Err(no_formula("the factors of this product are 0")),
        (true, Some(count)) => index.term(&value, first)?.at(field, &count),
        (true, None) => Err(no_formula("this product has no end")),
        (false, count) => index.sum(&value, &Term::one(), first, count.as_ref()),
    }
}
