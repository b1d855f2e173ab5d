//! What the formulas of one derivation share: the parameters, their present values, and all that
//! has been assumed about them.

use super::poly::{Budget, Poly};
use crate::base::Error;
use crate::number::scalar::Num;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Why a derivation cannot give a formula. The numbers are those of the parameters involved.
#[derive(Clone, Debug)]
pub enum Fault {
    /// This expression is zero at the present values, but not at all values.
    Tie(String, Vec<usize>),
    /// This expression was rounded, or used as a count.
    Count(String, Vec<usize>),
    /// A formula was replaced by an enclosure of its present value.
    Irrational,
    Stopped(Error),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    /// The sign that each of these polynomials must have.
    pub signs: BTreeMap<Poly, Ordering>,
    /// The parameters that must be positive.
    pub positive: BTreeSet<usize>,
    /// The script divides by these, so none may be zero, though it has cancelled.
    pub divisors: BTreeSet<Poly>,
    /// The parameters that kept these values, in this derivation or in one beside it.
    pub kept: BTreeMap<usize, Num>,
    /// The parameters whose present values were put into a finished formula.
    pub evaluated: BTreeSet<usize>,
    pub fault: Option<Fault>,
    pub finished: bool,
}

#[derive(Debug)]
pub struct Field {
    pub(super) names: Vec<&'static str>,
    /// Rational numbers.
    pub(super) point: Vec<Num>,
    pub(super) budget: Budget,
    record: Mutex<Record>,
}

impl Field {
    pub fn new(names: Vec<&'static str>, point: Vec<Num>) -> Arc<Field> {
        Arc::new(Field { names, point, budget: Budget::default(), record: Mutex::default() })
    }

    pub(super) fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Only the first fault is kept, and none once the derivation is over.
    pub(super) fn fail(&self, fault: Fault) {
        let mut record = self.record();
        if !record.finished {
            record.fault.get_or_insert(fault);
        }
    }

    /// Ends the derivation. Its results are formulas only if there was no fault.
    pub fn finish(&self) -> Option<Fault> {
        let mut record = self.record();
        record.finished = true;
        record.fault.take()
    }

    pub fn is_finished(&self) -> bool {
        self.record().finished
    }

    /// Notes that a parameter kept its value. It then has that value on both sides of a comparison.
    pub fn keep(&self, index: usize, value: Num) {
        if self.point[index] == value {
            self.record().kept.insert(index, value);
        }
    }

    pub fn share_kept(&self, other: &Field) {
        for (from, to) in [(self, other), (other, self)] {
            let kept = from.record().kept.clone();
            kept.into_iter().for_each(|(index, value)| to.keep(index, value));
        }
    }

    /// The polynomial with the kept values put in, times a positive number.
    pub(super) fn with_kept(&self, poly: &Poly) -> Poly {
        let kept = self.record().kept.clone();
        let exact =
            kept.iter().filter_map(|(index, value)| Some((*index, value.rational()?.big())));
        exact.fold(poly.clone(), |poly, (index, value)| poly.with_value(index, &value))
    }

    /// The parameters, with their values, on which a finished formula's sign or digits rested.
    pub fn evaluated(&self) -> Vec<(&'static str, Num)> {
        self.record()
            .evaluated
            .iter()
            .map(|index| (self.names[*index], self.point[*index].clone()))
            .collect()
    }

    /// Takes on the conditions of `other`, if it has the same parameters at the same values.
    pub fn absorb(&self, other: &Field) -> bool {
        if std::ptr::eq(self, other) {
            return true;
        }
        let alike = self.names == other.names && self.point == other.point;
        if alike {
            let theirs = other.record().clone();
            let mut record = self.record();
            record.signs.extend(theirs.signs);
            record.positive.extend(theirs.positive);
            record.divisors.extend(theirs.divisors);
        }
        alike
    }
}
