//! What the formulas of one derivation share: the parameters, their present values, and all that
//! has been assumed about them.

use super::Notation;
use super::generator::{Generators, Ratio};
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
    /// The parameters that must be whole.
    pub whole: BTreeSet<usize>,
    /// The named roots, whose equations are part of the condition.
    pub roots: BTreeSet<usize>,
    /// The signs that follow from the other conditions, and are not printed.
    pub implied: BTreeSet<Poly>,
    /// Polynomials under a square root that are `b^2 - e`, as `b` and `e`.
    pub discriminants: BTreeMap<Poly, [Poly; 2]>,
    /// Whether `with` has given a value to a size or a level.
    pub is_sized: bool,
    /// These are not zero wherever the other conditions hold.
    pub nonzero: BTreeSet<Poly>,
    /// The script's own names for formulas, and all the names that it uses.
    pub names: Vec<(&'static str, Ratio)>,
    pub taken: Vec<&'static str>,
    /// Where two formulas that were compared differ.
    pub witness: Option<String>,
    /// The present values of the variables, by precision.
    pub values: BTreeMap<u32, BTreeMap<usize, Num>>,
    pub fault: Option<Fault>,
    pub finished: bool,
}

#[derive(Debug)]
pub struct Field {
    pub(super) names: Vec<&'static str>,
    /// Rational numbers.
    pub(super) point: Vec<Num>,
    pub(super) budget: Budget,
    pub(super) generators: Arc<Generators>,
    /// The precision of present values that are not rational.
    pub(super) bits: u32,
    /// Whether a parameter may be an exponent, a level or a size. It must have been named for that.
    pub has_counts: bool,
    pub(super) is_canonical: bool,
    /// The arguments of generators, as they have been printed. Scratch copies share them.
    pub(super) texts: Arc<Mutex<BTreeMap<(Ratio, Notation), String>>>,
    record: Mutex<Record>,
}

impl Field {
    pub fn new(
        names: Vec<&'static str>,
        point: Vec<Num>,
        generators: Arc<Generators>,
        bits: u32,
        has_counts: bool,
    ) -> Arc<Field> {
        let (budget, record, texts) = Default::default();
        Arc::new(Field {
            names,
            point,
            budget,
            generators,
            bits,
            has_counts,
            is_canonical: false,
            texts,
            record,
        })
    }

    fn like(&self, point: Vec<Num>, record: Record) -> Field {
        let (names, generators) = (self.names.clone(), self.generators.clone());
        Field {
            names,
            point,
            generators,
            has_counts: true,
            texts: self.texts.clone(),
            budget: Budget::default(),
            record: record.into(),
            ..*self
        }
    }

    /// A copy, for work that must leave the conditions as they are.
    pub fn scratch(&self) -> Arc<Field> {
        let record = Record { finished: false, fault: None, ..self.record().clone() };
        self.like(self.point.clone(), record).into()
    }

    /// One with no conditions yet, in which formulas are compared.
    pub(super) fn canonical(&self, point: Vec<Num>) -> Arc<Field> {
        Field { is_canonical: true, ..self.like(point, Record::default()) }.into()
    }

    pub fn present_value(&self, parameter: usize) -> Num {
        self.point[parameter].clone()
    }

    /// For a field whose formulas are those of `from`, with values for the `fixed` parameters.
    pub fn continue_from(&self, from: &Field, fixed: &[usize]) {
        let theirs = from.record().clone();
        let mut record = self.record();
        record.is_sized = fixed.iter().any(|it| theirs.whole.contains(it));
        record.taken = theirs.taken;
    }

    pub fn avoid_names(&self, taken: Vec<&'static str>) {
        self.record().taken = taken;
    }

    pub fn witness(&self) -> Option<String> {
        self.record().witness.clone()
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

    pub fn has_fault(&self) -> bool {
        self.record().fault.is_some()
    }

    /// For another way to be tried. What the first has computed from enclosures stays inexact.
    pub fn forgive(&self) -> bool {
        self.record().fault.take_if(|it| !matches!(it, Fault::Stopped(_))).is_some()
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
        let alike = self.names == other.names
            && self.point == other.point
            && (Arc::ptr_eq(&self.generators, &other.generators)
                || other.generators.all().is_empty());
        if alike {
            let theirs = other.record().clone();
            let mut record = self.record();
            record.signs.extend(theirs.signs);
            record.positive.extend(theirs.positive);
            record.divisors.extend(theirs.divisors);
            record.whole.extend(theirs.whole);
            record.roots.extend(theirs.roots);
            record.nonzero.extend(theirs.nonzero);
            record.implied.extend(theirs.implied);
            record.discriminants.extend(theirs.discriminants);
        }
        alike
    }
}
