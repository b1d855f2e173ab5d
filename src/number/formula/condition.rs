//! The conditions under which formulas hold.
//!
//! Guarantee: wherever a field's conditions hold, every sign that was asked of its formulas is the
//! same as at the present values. So the computation takes the same path there.

use super::factor::factors;
use super::generator::Kind;
use super::place::Place;
use super::poly::{Budget, Poly};
use super::{Field, Formula, Notation};
use crate::base::{Error, Result};
use crate::number::scalar::Num;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

impl Field {
    /// Whether a polynomial is a product of generators that are positive wherever they are defined.
    pub(super) fn is_always_positive(&self, poly: &Poly) -> bool {
        poly.0.values().all(|it| it.is_positive())
            && poly.variables().into_iter().all(|variable| {
                self.generator(variable).is_some_and(|generator| match generator.kind {
                    Kind::Sqrt | Kind::Exp | Kind::Factorial => true,
                    Kind::Rising => generator.arguments[0]
                        .iter()
                        .all(|it| !self.is_negative_now(it) && self.fixes_each_sign(it)),
                    Kind::Power => {
                        let [above, below] = &generator.arguments[0];
                        self.is_negative_now(above) == self.is_negative_now(below)
                    }
                    _ => false,
                })
            })
    }

    /// If its terms share a sign while some parameters are positive, those parameters.
    fn sign_needs(&self, poly: &Poly) -> Option<Vec<usize>> {
        let negative = poly.leading().is_negative();
        poly.0.values().all(|coefficient| coefficient.is_negative() == negative).then_some(())?;
        let mut variables = poly.variables();
        variables
            .retain(|it| *it < self.names.len() || !self.is_always_positive(&Poly::variable(*it)));
        variables
            .iter()
            .all(|it| self.point.get(*it).is_some_and(Num::is_positive))
            .then_some(variables)
    }

    /// Whether `poly` keeps one sign while its parameters are positive, which they then must be.
    fn has_evident_sign(&self, poly: &Poly) -> bool {
        // A count may be 0, which `k + 1 > 0` must not rule out.
        let is_count = |it: &usize| self.record().whole.contains(it);
        let needs = self
            .sign_needs(poly)
            .filter(|it| poly.terms() == 1 || !it.iter().all(is_count) || it.is_empty());
        needs.map(|variables| self.record().positive.extend(variables)).is_some()
    }

    /// Whether the conditions already fix the sign of a factor.
    pub(super) fn fixes_sign(&self, factor: &Poly) -> bool {
        let needs = self.sign_needs(factor);
        let is_recorded = {
            let record = self.record();
            record.signs.get(factor).is_some_and(|it| it.is_ne())
                || needs.is_some_and(|needs| needs.iter().all(|it| record.positive.contains(it)))
        };
        is_recorded
            || self
                .deciding(factor)
                .ok()
                .flatten()
                .is_some_and(|parts| parts.iter().all(|it| self.fixes_each_sign(it)))
    }

    pub(super) fn fixes_each_sign(&self, poly: &Poly) -> bool {
        factors(poly, &self.known_factors(), &Budget::default())
            .is_ok_and(|all| all.keys().all(|it| self.fixes_sign(it)))
    }

    /// For `a + b sqrt(d)`: `a`, `b`, and `a^2 - b^2 d`.
    fn radical_parts(&self, poly: &Poly) -> Result<Option<[Poly; 3]>> {
        let last = poly.variables().pop().and_then(|it| Some((it, self.generator(it)?)));
        let Some((root, generator)) = last.filter(|(_, it)| it.kind == Kind::Sqrt) else {
            return Ok(None);
        };
        let (mut parts, budget) = (poly.coefficients(root), &Budget::default());
        let [a, b] = [0, 1].map(|power| parts.remove(&power).unwrap_or_default());
        let square = b.times(&b, budget)?.times(&generator.arguments[0][0], budget)?;
        let norm = a.times(&a, budget)?.plus(square.neg());
        Ok((parts.is_empty() && !a.is_zero() && !norm.is_zero()).then_some([a, b, norm]))
    }

    /// Two polynomials without its last square root, whose signs fix that of this one.
    fn deciding(&self, poly: &Poly) -> Result<Option<[Poly; 2]>> {
        let Some([a, b, norm]) = self.radical_parts(poly)? else { return Ok(None) };
        let is_evident = |it: &Poly| self.sign_needs(it).is_some();
        Ok(match self.sign_now(&norm) {
            _ if is_evident(&a) && is_evident(&b) && self.sign_now(&a) == self.sign_now(&b) => {
                Some([a, b])
            }
            Some(Ordering::Greater) => Some([norm, a]),
            Some(Ordering::Less) => Some([norm, b]),
            _ => None,
        })
    }

    fn keep_sign_of_radical(&self, poly: &Poly) -> Result<bool> {
        let deciding = self.deciding(poly)?;
        deciding.iter().flatten().try_for_each(|it| self.keep_sign(it)).map(|()| deciding.is_some())
    }

    pub(super) fn known_factors(&self) -> Vec<Poly> {
        self.record().signs.keys().cloned().collect()
    }

    /// Makes the present sign of `poly` a condition.
    pub(super) fn keep_sign(&self, poly: &Poly) -> Result<()> {
        if self.has_evident_sign(poly) {
            return Ok(());
        }
        for factor in factors(poly, &self.known_factors(), &self.budget)?.into_keys() {
            if !self.has_evident_sign(&factor) && !self.keep_sign_of_radical(&factor)? {
                let sign = self
                    .sign_now(&factor)
                    .ok_or_else(|| Error::imprecise("cannot tell the sign of a formula"))?;
                self.record().signs.insert(factor, sign);
            }
        }
        Ok(())
    }

    /// States that a parameter has its present value.
    pub fn pin(&self, index: usize) {
        if let Some(value) = self.point[index].integer() {
            self.record()
                .signs
                .insert(Poly::variable(index).plus(Poly::constant(-value)), Ordering::Equal);
        }
    }

    /// The signs, less those that exceed another by terms that are positive.
    pub(super) fn essential_signs(&self) -> Vec<(Poly, Ordering)> {
        let record = self.record();
        let margin =
            |(poly, sign): (&Poly, &Ordering)| if sign.is_lt() { poly.neg() } else { poly.clone() };
        let strict: Vec<Poly> = record
            .signs
            .iter()
            .filter(|(poly, sign)| sign.is_ne() && !record.implied.contains(*poly))
            .map(margin)
            .collect();
        let is_positive = |poly: Poly| {
            !poly.is_zero()
                && poly.0.values().all(|coefficient| coefficient.is_positive())
                && poly.variables().iter().all(|variable| record.positive.contains(variable))
        };
        let follows = |claim| {
            is_positive(margin(claim))
                || strict.iter().any(|other| is_positive(margin(claim).plus(other.neg())))
        };
        let essential = record.signs.iter().rev().filter(|claim| {
            claim.1.is_eq() || !follows(*claim) && !record.implied.contains(claim.0)
        });
        essential.map(|(poly, sign)| (poly.clone(), *sign)).collect()
    }

    /// Whether it is a recorded margin, or its negative, moved away from zero by a constant.
    fn is_above_a_bound(&self, poly: &Poly) -> bool {
        self.record().signs.iter().any(|(known, sign)| {
            let gap = poly.clone().plus(known.neg());
            sign.is_ne() && gap.is_constant() && gap.leading().cmp0() == *sign
        })
    }

    /// The factors of the divisors that the other conditions do not already keep from zero.
    pub(super) fn essential_divisors(&self) -> BTreeSet<Poly> {
        let record = self.record().clone();
        let known = self.known_factors();
        let factored = |poly: Poly| match factors(&poly, &known, &Budget::default()) {
            Ok(found) => found.into_keys().collect(),
            Err(_) => vec![poly],
        };
        let follows = |poly: &Poly| {
            record.signs.contains_key(poly)
                || self.with_kept(poly).is_constant() && !self.with_kept(poly).is_zero()
                || self.fixes_sign(poly)
                || self.is_above_a_bound(poly)
                || self
                    .radical_parts(poly)
                    .ok()
                    .flatten()
                    .is_some_and(|[.., norm]| self.fixes_each_sign(&norm))
                || record
                    .nonzero
                    .iter()
                    .any(|it| matches!(it.over(poly, &Budget::default()), Ok(Some(_))))
        };
        record
            .divisors
            .iter()
            .cloned()
            .flat_map(factored)
            .filter(|factor| !follows(factor))
            .collect()
    }

    /// Refuses a point outside the conditions. Its coordinates may be formulas, whose field then
    /// takes on what is left of them.
    pub fn admit(&self, point: &[Num]) -> Result<()> {
        let record = self.record().clone();
        let outside = |condition: String, value: &Num| {
            let message = format!("this formula holds only where {condition}");
            match value.decided_sign() {
                Err(_) => Error::imprecise(message),
                Ok(_) => Error::new(format!("{message}, and these values lie outside")).help(
                    "choose values inside the condition, or drop `symbolic(...)` to solve the \
                     model at these",
                ),
            }
        };
        let place = Place::new(self, point, self.bits, false);
        for at in &record.whole {
            let target = point[*at].element::<Formula>().map(|it| &it.field);
            match target {
                Some(field) => field.require_whole(&point[*at])?,
                None if point[*at].integer().is_some() => {}
                None => {
                    return Err(outside(
                        format!("{} is a whole number", self.names[*at]),
                        &Num::ONE,
                    ));
                }
            }
        }
        let positive = record
            .positive
            .into_iter()
            .map(|variable| (Poly::variable(variable), Ordering::Greater));
        // A generator is evaluated only once the simpler conditions have been found to hold.
        let mut signs: Vec<_> = positive.chain(record.signs).collect();
        signs.sort_by_key(|(poly, _)| poly.variables().pop().filter(|it| *it >= self.names.len()));
        for (poly, sign) in signs {
            let value = place.poly(&poly)?;
            let now = present(&value.constant());
            if now.sign() != Some(sign) || value.sign() != Some(sign) {
                return Err(outside(self.relation(&poly, sign, true, Notation::Plain), &now));
            }
        }
        let mut divisors = Vec::from_iter(self.essential_divisors());
        divisors.sort_by_key(|poly| self.has_generators(poly));
        for poly in divisors {
            let value = place.poly(&poly)?;
            let now = present(&value.constant());
            if now.sign().is_none_or(Ordering::is_eq) {
                return Err(outside(self.inequation(&poly, Notation::Plain), &now));
            }
            value.used_as_divisor();
        }
        Ok(())
    }

    /// A point at which the formulas of both fields hold.
    pub(super) fn common_point<'a>(&'a self, other: &'a Field) -> Result<&'a [Num]> {
        if self.point == other.point || other.admit(&self.point).is_ok() {
            return Ok(&self.point);
        }
        if self.admit(&other.point).is_ok() {
            return Ok(&other.point);
        }
        Err(Error::imprecise("no values are known at which both formulas hold")
            .help("derive both at the same values of the parameters"))
    }
}

/// The value at the present parameters, if that of a formula.
pub fn present(number: &Num) -> Num {
    number.element::<Formula>().map_or_else(|| number.clone(), Formula::present)
}

/// That each of some polynomials is positive, or with `strict` unset, not negative.
#[derive(Debug)]
pub struct Inequality {
    pub(super) margins: Vec<Poly>,
    pub(super) strict: bool,
    pub field: Arc<Field>,
}

impl Inequality {
    /// The same claim about formulas, less the factors whose sign the conditions fix.
    pub fn new(field: &Arc<Field>, formulas: &[&Formula], strict: bool) -> Result<Inequality> {
        let mut margins = Vec::new();
        for formula in formulas {
            field.keep_sign(&formula.below)?;
            let mut margin = formula.above.clone();
            let mut negative = field.is_negative_now(&formula.below);
            for (factor, multiplicity) in
                factors(&formula.above, &field.known_factors(), &field.budget)?
            {
                if field.has_evident_sign(&factor) || field.record().signs.contains_key(&factor) {
                    for _ in 0..multiplicity {
                        margin = margin.without(&factor, &field.budget)?;
                        negative ^= field.is_negative_now(&factor);
                    }
                }
            }
            let content = margin.content();
            margins.push(margin.without(
                &Poly::constant(if negative { -content } else { content }),
                &field.budget,
            )?);
        }
        margins.sort();
        margins.dedup();
        margins.retain(|margin| *margin != Poly::constant(1));
        Ok(Inequality { margins, strict, field: field.clone() })
    }

    /// Its truth, if that is the same wherever the conditions hold.
    pub fn truth(&self) -> Option<bool> {
        if self.margins.iter().any(Poly::is_constant) {
            Some(false)
        } else {
            self.margins.is_empty().then_some(true)
        }
    }

    pub fn holds_now(&self) -> bool {
        let holds = |sign: Ordering| sign.is_gt() || !self.strict && sign.is_eq();
        self.margins.iter().all(|margin| self.field.sign_now(margin).is_some_and(holds))
    }

    pub fn equals(&self, other: &Inequality) -> Result<bool> {
        let reduced = |inequality: &Inequality| {
            let primitive = |margin: &Poly| {
                let margin = self.field.with_kept(margin);
                let content = margin.content();
                margin.map(|coefficient| (coefficient / &content).into())
            };
            inequality.margins.iter().map(primitive).collect::<BTreeSet<Poly>>()
        };
        let has_generators = self.margins.iter().any(|it| self.field.has_generators(it));
        if self.field.names == other.field.names
            && (!has_generators || Arc::ptr_eq(&self.field.generators, &other.field.generators))
            && self.strict == other.strict
            && reduced(self) == reduced(other)
        {
            return self.field.common_point(&other.field).map(|_| true);
        }
        let [mine, theirs] = [self, other].map(|inequality| inequality.written(Notation::Plain));
        Err(Error::imprecise(format!("cannot tell whether `{mine}` and `{theirs}` say the same"))
            .help(
                "inequalities are proven equal only if they reduce to one form; compare their \
                 sides instead",
            ))
    }
}
