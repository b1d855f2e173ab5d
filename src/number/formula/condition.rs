//! The conditions under which formulas hold.
//!
//! Guarantee: wherever a field's conditions hold, every sign that was asked of its formulas is the
//! same as at the present values. So the computation takes the same path there.

use super::factor::factors;
use super::poly::{Budget, Poly};
use super::{Field, Formula, Notation};
use crate::base::{Error, Result};
use crate::number::scalar::Num;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

impl Field {
    /// Whether `poly` keeps one sign while its parameters are positive, which they then must be.
    fn has_evident_sign(&self, poly: &Poly) -> bool {
        let variables = poly.variables();
        let negative = poly.leading().is_negative();
        let evident = poly.0.values().all(|coefficient| coefficient.is_negative() == negative)
            && variables.iter().all(|variable| self.point[*variable].is_positive());
        if evident {
            self.record().positive.extend(variables);
        }
        evident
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
            if !self.has_evident_sign(&factor) {
                let sign = factor.at(&self.point)?.decided_sign()?;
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
        let strict: Vec<Poly> =
            record.signs.iter().filter(|(_, sign)| sign.is_ne()).map(margin).collect();
        let is_positive = |poly: Poly| {
            !poly.is_zero()
                && poly.0.values().all(|coefficient| coefficient.is_positive())
                && poly.variables().iter().all(|variable| record.positive.contains(variable))
        };
        let follows =
            |claim| strict.iter().any(|other| is_positive(margin(claim).plus(other.neg())));
        let essential =
            record.signs.iter().rev().filter(|claim| claim.1.is_eq() || !follows(*claim));
        essential.map(|(poly, sign)| (poly.clone(), *sign)).collect()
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
                || poly.0.values().all(|coefficient| coefficient.is_positive())
                    && poly.variables().iter().all(|variable| record.positive.contains(variable))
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
        let positive = record
            .positive
            .into_iter()
            .map(|variable| (Poly::variable(variable), Ordering::Greater));
        for (poly, sign) in positive.chain(record.signs) {
            let value = poly.at(point)?;
            let now = present(&value.constant());
            if now.sign() != Some(sign) || value.sign() != Some(sign) {
                return Err(outside(self.relation(&poly, sign, true, Notation::Plain), &now));
            }
        }
        for poly in self.essential_divisors() {
            let value = poly.at(point)?;
            let now = present(&value.constant());
            if now.sign().is_none_or(Ordering::is_eq) {
                return Err(outside(self.inequation(&poly, Notation::Plain), &now));
            }
            value.used_as_divisor();
        }
        Ok(())
    }

    /// Fails unless a point is known at which the formulas of both fields hold.
    pub(super) fn require_common_point(&self, other: &Field) -> Result<()> {
        if self.point == other.point
            || self.admit(&other.point).is_ok()
            || other.admit(&self.point).is_ok()
        {
            return Ok(());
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
            let mut negative = formula.below.at(&field.point)?.is_negative();
            for (factor, multiplicity) in
                factors(&formula.above, &field.known_factors(), &field.budget)?
            {
                if field.has_evident_sign(&factor) || field.record().signs.contains_key(&factor) {
                    for _ in 0..multiplicity {
                        margin = margin.without(&factor, &field.budget)?;
                        negative ^= factor.at(&field.point)?.is_negative();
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
        let holds = |value: Num| value.is_positive() || !self.strict && value.is_zero();
        self.margins.iter().all(|margin| margin.at(&self.field.point).is_ok_and(holds))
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
        if self.field.names == other.field.names
            && self.strict == other.strict
            && reduced(self) == reduced(other)
        {
            return self.field.require_common_point(&other.field).map(|()| true);
        }
        let [mine, theirs] = [self, other].map(|inequality| inequality.written(Notation::Plain));
        Err(Error::imprecise(format!("cannot tell whether `{mine}` and `{theirs}` say the same"))
            .help(
                "inequalities are proven equal only if they reduce to one form; compare their \
                 sides instead",
            ))
    }
}
