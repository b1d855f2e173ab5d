//! Formulas at a point, whose coordinates are numbers or the formulas of another field.
//!
//! Guarantee: exact or an enclosure.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::generator::{Kind, Ratio};
use super::hypergeometric::Term;
use super::poly::Poly;
use super::{Field, Formula};
use crate::base::{Error, Limit, Result};
use crate::number::algebraic::Algebraic;
use crate::number::scalar::{Num, Polynomial};

/// The precisions at which a sign is sought, before a value is taken to be zero.
const SIGN_BITS: [u32; 3] = [192, 768, 3072];

pub struct Place<'a> {
    field: &'a Field,
    values: RefCell<BTreeMap<usize, Num>>,
    /// Where generators are built anew; without one, they are evaluated.
    target: Option<Arc<Field>>,
    bits: u32,
    /// Whether roots are wanted as algebraic numbers.
    is_exact: bool,
}

impl<'a> Place<'a> {
    /// If a coordinate is a formula, so is each result.
    pub fn new(field: &'a Field, point: &[Num], bits: u32, is_exact: bool) -> Place<'a> {
        let target = point.iter().find_map(|it| Some(it.element::<Formula>()?.field.clone()));
        // A series in a formula keeps its own arithmetic.
        let target = target.filter(|_| point.iter().all(|it| it.variable().is_none()));
        let values = RefCell::new(point.iter().cloned().enumerate().collect());
        Place { field, values, target, bits, is_exact }
    }

    /// Each parameter stands for itself in `target`, until it is `set`.
    pub(super) fn within(field: &'a Field, target: &Arc<Field>) -> Place<'a> {
        let values =
            (0..field.names.len()).map(|at| (at, Formula::parameter(target, at))).collect();
        let (values, target) = (RefCell::new(values), Some(target.clone()));
        Place { field, values, target, bits: field.bits, is_exact: true }
    }

    pub(super) fn set(self, variable: usize, value: Num) -> Place<'a> {
        self.values.borrow_mut().insert(variable, value);
        self
    }

    pub(super) fn variable(&self, variable: usize) -> Result<Num> {
        if let Some(known) = self.values.borrow().get(&variable) {
            return Ok(known.clone());
        }
        let generator = self.field.generator(variable).expect("each parameter has a value");
        let arguments = generator.arguments.iter().map(|ratio| self.ratio(ratio));
        let mut arguments = arguments.collect::<Result<Vec<_>>>()?;
        // The sample of an index lies between two whole numbers, and only guides the choice of
        // signs.
        if matches!(
            generator.kind,
            Kind::Power | Kind::Factorial | Kind::Rising | Kind::Series { .. }
        ) && self.target.is_none()
            && let Some((count, ratio)) = arguments.last_mut().zip(generator.arguments.last())
            && self.field.has_index(ratio)
        {
            *count = count.floor()?;
        }
        let value = match &self.target {
            Some(target) => target.apply(&generator.kind, &arguments),
            None => self.evaluate(&generator.kind, &arguments),
        }?;
        self.values.borrow_mut().insert(variable, value.clone());
        Ok(value)
    }

    pub(super) fn poly(&self, poly: &Poly) -> Result<Num> {
        let variables = poly.variables();
        let mut point = vec![Num::ZERO; variables.last().map_or(0, |last| last + 1)];
        for variable in variables {
            point[variable] = self.variable(variable)?;
        }
        poly.at(&point)
    }

    pub(super) fn ratio(&self, [above, below]: &Ratio) -> Result<Num> {
        self.poly(above)?.over(&self.poly(below)?)
    }

    /// The condition is not looked at.
    pub fn formula(&self, formula: &Formula) -> Result<Num> {
        self.poly(&formula.above)?.over(&self.poly(&formula.below)?)
    }

    fn evaluate(&self, kind: &Kind, arguments: &[Num]) -> Result<Num> {
        let bits = self.bits;
        match kind {
            Kind::Index(_) | Kind::Name(_) => Ok(arguments[0].clone()),
            Kind::Sqrt => {
                let root = arguments[0].sqrt(bits)?;
                self.sharpened(&[-&arguments[0], Num::ZERO, Num::ONE], root)
            }
            Kind::Root => self.sharpened(arguments, inner_root(arguments, bits)?),
            Kind::Exp => arguments[0].exp(bits),
            Kind::Power => arguments[0].pow(&arguments[1], bits, self.is_exact),
            Kind::Factorial => Term::rising(Num::ONE).product(count(&arguments[0])?),
            Kind::Rising => Term::rising(arguments[0].clone()).product(count(&arguments[1])?),
            Kind::Series { uppers, lowers, power } => {
                let (term, last) = Term::unpacked(arguments, *uppers, *lowers);
                let terms = last.map(|last| count(&(last + &Num::ONE))).transpose()?;
                term.total(*power, terms, bits)
            }
        }
    }

    fn sharpened(&self, equation: &[Num], root: Num) -> Result<Num> {
        let equation = Polynomial::new(equation.into());
        if !self.is_exact || root.is_exact() || !equation.is_rational() {
            return Ok(root);
        }
        Ok(Algebraic::root_of(&equation.primitive()?, &root, self.bits)?.unwrap_or(root))
    }
}

pub(super) fn count(number: &Num) -> Result<usize> {
    let count = number.integer().and_then(|it| it.to_usize()).ok_or_else(|| {
        Error::new(format!("this formula needs a whole number, 0 or more, and not {number}"))
            .help("choose values inside its condition")
    })?;
    Limit::Steps.admit(count).map(|()| count)
}

fn inner_root(coefficients: &[Num], bits: u32) -> Result<Num> {
    let equation = Polynomial::new(coefficients.into());
    if !equation.is_rational() {
        return Err(Error::new("a named root is evaluated only at rational values")
            .help("drop `symbolic(...)`, or put this operation inside it"));
    }
    let mut inside = Vec::new();
    for (root, _) in equation.primitive()?.isolated_roots(bits)? {
        if root.is_real() && root.re.abs()?.compare(&Num::ONE)?.is_lt() {
            inside.push(root.re);
        }
    }
    inside.pop().filter(|_| inside.is_empty()).ok_or_else(|| {
        Error::new("at these values the named root is not alone between -1 and 1")
            .help("choose values inside the formula's condition")
    })
}

impl Field {
    /// The first result of `work` at the present values that is not `None`, as precision rises.
    fn now<T>(&self, bits: u32, work: impl Fn(&Place) -> Option<T>) -> Option<T> {
        SIGN_BITS.into_iter().find_map(|more| {
            let bits = bits + more;
            let place = Place::new(self, &self.point, bits, false);
            let known = self.record().values.get(&bits).cloned();
            place.values.borrow_mut().extend(known.unwrap_or_default());
            let found = work(&place);
            self.record().values.insert(bits, place.values.take());
            found
        })
    }

    /// `None` if it cannot be told from zero.
    pub(super) fn sign_now(&self, poly: &Poly) -> Option<Ordering> {
        match self.has_generators(poly) {
            // Its value may be too large to compute.
            true if self.is_exponential(poly) => Some(poly.leading().cmp0()),
            true => self.now(0, |place| place.poly(poly).ok()?.sign()),
            false => poly.at(&self.point).ok()?.sign(),
        }
    }

    fn is_exponential(&self, poly: &Poly) -> bool {
        let is_exp = |it: usize| self.generator(it).is_some_and(|it| it.kind == Kind::Exp);
        poly.terms() == 1 && poly.variables().into_iter().all(is_exp)
    }

    pub(super) fn is_negative_now(&self, poly: &Poly) -> bool {
        self.sign_now(poly) == Some(Ordering::Less)
    }
}

impl Formula {
    /// Its value at the present parameters, good to `bits` bits unless it is very near zero.
    pub(super) fn value_now(&self, bits: u32) -> Num {
        let field = &self.field;
        if !self.has_generators() {
            let value = Place::new(field, &field.point, bits, false).formula(self);
            return value.expect("no divisor is zero at the present values");
        }
        let latest = RefCell::new(Num::ZERO.widened(crate::number::scalar::Mag::INFINITE, bits));
        field.now(bits, |place| {
            latest.replace(place.formula(self).ok()?);
            (latest.borrow().accuracy() > i64::from(bits) + 32).then_some(())
        });
        latest.into_inner()
    }
}
