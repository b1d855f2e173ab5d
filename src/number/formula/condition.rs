//! The conditions under which formulas hold.
//!
//! Guarantee: wherever a field's conditions hold, every sign that was asked of its formulas is the
//! same as at the present values. So the computation takes the same path there.

use std::cmp::Ordering;
use std::sync::Arc;

use super::factor::factors;
use super::poly::Poly;
use super::{Field, Formula, Notation};
use crate::base::{Error, Result};
use crate::number::Num;

impl Field {
    /// Whether `poly` keeps one sign while its parameters are positive, which they then must be.
    fn has_evident_sign(&self, poly: &Poly) -> bool {
        let (variables, negative) = (poly.variables(), poly.leading().is_negative());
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
            self.record().signs.insert(Poly::variable(index).plus(Poly::constant(-value)), Ordering::Equal);
        }
    }

    /// The signs, less those that exceed another by terms that are positive.
    pub(super) fn essential_signs(&self) -> Vec<(Poly, Ordering)> {
        let record = self.record();
        let margin = |(poly, sign): (&Poly, &Ordering)| if sign.is_lt() { poly.neg() } else { poly.clone() };
        let strict: Vec<Poly> = record.signs.iter().filter(|(_, sign)| sign.is_ne()).map(margin).collect();
        let is_positive = |poly: Poly| {
            !poly.is_zero()
                && poly.0.values().all(|coefficient| coefficient.is_positive())
                && poly.variables().iter().all(|variable| record.positive.contains(variable))
        };
        let follows = |claim| strict.iter().any(|other| is_positive(margin(claim).plus(other.neg())));
        let essential = record.signs.iter().rev().filter(|claim| claim.1.is_eq() || !follows(*claim));
        essential.map(|(poly, sign)| (poly.clone(), *sign)).collect()
    }

    /// Refuses a point outside the conditions.
    pub fn admit(&self, point: &[Num]) -> Result<()> {
        let record = self.record().clone();
        let positive = record.positive.into_iter().map(|variable| (Poly::variable(variable), Ordering::Greater));
        for (poly, sign) in positive.chain(record.signs) {
            if poly.at(point)?.sign() != Some(sign) {
                let condition = self.relation(&poly, sign, true, Notation::Plain);
                let message = format!("this formula holds only where {condition}");
                poly.at(point)?.decided_sign().map_err(|_| Error::imprecise(message.clone()))?;
                return Err(Error::new(format!("{message}, and these values lie outside"))
                    .help("choose values inside the condition, or drop `symbolic(...)` to solve the model at these"));
            }
        }
        Ok(())
    }

    /// Whether anything is assumed but that parameters are positive.
    pub fn is_conditional(&self) -> bool {
        !self.record().signs.is_empty()
    }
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
            for (factor, multiplicity) in factors(&formula.above, &field.known_factors(), &field.budget)? {
                if field.has_evident_sign(&factor) || field.record().signs.contains_key(&factor) {
                    for _ in 0..multiplicity {
                        margin = margin.without(&factor, &field.budget)?;
                        negative ^= factor.at(&field.point)?.is_negative();
                    }
                }
            }
            let content = margin.content();
            margins.push(margin.without(&Poly::constant(if negative { -content } else { content }), &field.budget)?);
        }
        margins.sort();
        margins.dedup();
        margins.retain(|margin| *margin != Poly::constant(1));
        Ok(Inequality { margins, strict, field: field.clone() })
    }

    /// Its truth, if that is the same wherever the conditions hold.
    pub fn truth(&self) -> Option<bool> {
        if self.margins.iter().any(Poly::is_constant) { Some(false) } else { self.margins.is_empty().then_some(true) }
    }

    pub fn holds_now(&self) -> bool {
        let holds = |value: Num| value.is_positive() || !self.strict && value.is_zero();
        self.margins.iter().all(|margin| margin.at(&self.field.point).is_ok_and(holds))
    }

    pub fn equals(&self, other: &Inequality) -> Result<bool> {
        if self.field.names == other.field.names && self.strict == other.strict && self.margins == other.margins {
            return Ok(true);
        }
        let [mine, theirs] = [self, other].map(|inequality| inequality.written(Notation::Plain));
        Err(Error::imprecise(format!("cannot tell whether `{mine}` and `{theirs}` say the same"))
            .help("inequalities are proven equal only if they reduce to one form; compare their sides instead"))
    }
}
