//! The search of a real range for the first edge: a scan, and then the intervals that it passed,
//! which are halved until each is excluded or shows an earlier edge.

use super::edge::{Edge, PATIENT_BITS};
use super::samples::{Equation, Sample};
use crate::base::Assumption;
use crate::base::error::{Error, Kind, Result};
use crate::number::{Mag, Num};
use std::cmp::Ordering;
use std::collections::VecDeque;
/// The range is scanned in this many steps.
const SCAN: i64 = 16;

/// The intervals that may be tried, for a model and for a plain expression.
const MODEL_TRIES: usize = 64;
const PLAIN_TRIES: usize = 1500;

/// No interval is halved below `2^-this` of the range.
const DEPTH: i64 = 56;

struct Search<'a> {
    equation: &'a Equation<'a>,
    found: Option<Edge>,
    /// The intervals below that, in which nothing is known yet. The condition fails at each lower
    /// end.
    open: VecDeque<[Sample; 2]>,
    /// The lower ends of the intervals that were given up.
    abandoned: Vec<Num>,
    /// Why a change of sign was no solution.
    refusal: Option<Error>,
    /// Whether more precision could show a solution that the scan did not.
    wants_bits: bool,
}

pub fn first(equation: &Equation, start: &Num) -> Result<Num> {
    let mut search = Search {
        equation,
        found: None,
        open: VecDeque::new(),
        abandoned: Vec::new(),
        refusal: None,
        wants_bits: false,
    };
    let mut samples = vec![equation.sample(start.clone())?];
    if equation.holds(&samples[0]) {
        return Ok(start.clone());
    }
    for step in 1..=SCAN {
        let here = equation.sample(start + &(&equation.span * &Num::ratio(step, SCAN)))?;
        search.pass(&samples, &here)?;
        samples.push(here);
        if search.found.is_some() {
            break;
        }
    }
    search.refine(&samples[0])?;
    let Some(edge) = search.found.take() else { return Err(search.failure(&samples)) };
    if !search.open.is_empty()
        || search.abandoned.iter().any(|x| !(x - &edge.limit.x).is_positive())
    {
        equation.context.ledger.assume(Assumption::First(equation.name.text()));
    }
    Ok(edge.value)
}

impl Search<'_> {
    /// One step of the scan, from the last of `earlier`.
    fn pass(&mut self, earlier: &[Sample], here: &Sample) -> Result<()> {
        let equation = self.equation;
        let last = &earlier[earlier.len() - 1];
        self.wants_bits |= !here.is_known();
        // A solution that the scan hits may not be told from 0, so the bracket spans that point.
        if let [.., before, _] = earlier
            && !last.is_known()
            && before.is_known()
            && equation.is_crossed(before, here)
        {
            return self.examine(before, here);
        }
        let inner = match (last.y(), here.y()) {
            (Some(_), None) if here.fault().is_some() => self.near_gap(last, &here.x)?,
            (None, Some(_))
                if last.fault().is_some()
                    && (!equation.holds(here) || here.sign() == Some(Ordering::Equal)) =>
            {
                self.near_gap(here, &last.x)?
            }
            _ => None,
        };
        let points: Vec<&Sample> = [last].into_iter().chain(&inner).chain([here]).collect();
        points.windows(2).try_for_each(|pair| self.examine(pair[0], pair[1]))
    }

    fn examine(&mut self, low: &Sample, high: &Sample) -> Result<()> {
        if self.found.as_ref().is_some_and(|edge| !(&edge.limit.x - &low.x).is_positive()) {
            return Ok(());
        }
        let is_limit = self.found.as_ref().is_some_and(|edge| edge.limit.x == high.x);
        if is_limit || !self.equation.is_crossed(low, high) {
            self.open.push_back([low.clone(), high.clone()]);
            return Ok(());
        }
        match self.equation.edge(low, high)? {
            Ok(edge) => {
                self.open.retain(|[other, _]| (&other.x - &low.x).is_negative());
                if edge.limit.x != low.x {
                    self.open.push_back([low.clone(), edge.limit.clone()]);
                }
                self.found = Some(edge);
            }
            Err(refusal) => {
                self.abandoned.push(low.x.clone());
                self.refusal = Some(refusal);
            }
        }
        Ok(())
    }

    /// A point of another sign, between a sample and the end of the values that it lies among.
    fn near_gap(&mut self, inside: &Sample, outside: &Num) -> Result<Option<Sample>> {
        /// The search ends once the difference has grown, or settled, this many times in a row.
        const RECEDING: u32 = 8;
        let equation = self.equation;
        let mut inside = inside.clone();
        let mut outside = outside.clone();
        let mut receding = 0;
        let mut last_change = Mag::ZERO;
        while (&inside.x - &outside).size() > equation.tolerance(&inside.x).shifted(2)
            && receding < RECEDING
        {
            let mut next = equation.sample(equation.halfway(&inside.x, &outside))?;
            if next.fault().is_some_and(|fault| fault.kind == Kind::Imprecise) {
                next = equation.sample(equation.halfway(&next.x, &outside))?;
            }
            if next.sign().is_some() && next.sign() != inside.sign() {
                return Ok(Some(next));
            }
            let Some((y, before)) = next.y().zip(inside.y()) else {
                outside = next.x;
                continue;
            };
            let change = (y - before).size();
            let settles = change <= last_change * Mag::new(0.75) && change <= y.size().shifted(-8);
            receding = if settles || y.size() > before.size() { receding + 1 } else { 0 };
            last_change = change;
            inside = next;
        }
        self.wants_bits |= receding < RECEDING;
        Ok(None)
    }

    /// Excludes or halves the open intervals, the widest first.
    fn refine(&mut self, start: &Sample) -> Result<()> {
        let equation = self.equation;
        let is_dear = equation.context.consulted.get();
        let shortest = equation.span.size().shifted(-DEPTH);
        if self.open.is_empty() || !equation.takes_intervals || equation.scope.world.precision.fast
        {
            return Ok(());
        }
        // A model that cannot be enclosed even on a tiny interval, as at a rate of 0, is not tried.
        if is_dear
            && !equation
                .is_excluded(start, &equation.sample(&start.x + &equation.step(shortest))?)?
        {
            return Ok(());
        }
        for _ in 0..if is_dear { MODEL_TRIES } else { PLAIN_TRIES } {
            let Some([low, high]) = self.open.pop_front() else { break };
            if equation.is_excluded(&low, &high)? {
                continue;
            }
            if (&high.x - &low.x).size() < shortest {
                self.abandoned.push(low.x);
                continue;
            }
            let middle = equation.sample(equation.halfway(&low.x, &high.x))?;
            self.examine(&low, &middle)?;
            self.examine(&middle, &high)?;
        }
        Ok(())
    }

    fn failure(self, samples: &[Sample]) -> Error {
        let cure =
            "widen or move the range; to try whole numbers only, write `step 1` and an inequality";
        let faults = || samples.iter().filter_map(Sample::fault);
        let fault = faults().find(|fault| fault.kind != Kind::Unstable).or(faults().next_back());
        match (self.refusal, fault) {
            (Some(refusal), _) => refusal,
            (_, Some(fault)) if faults().count() == samples.len() => fault.clone(),
            (_, Some(fault)) if fault.kind == Kind::NotWhole => fault.clone().help(cure),
            _ => {
                let precision = self.equation.scope.world.precision;
                let is_early = self.wants_bits && precision.bits < PATIENT_BITS && !precision.fast;
                let message =
                    "no solution was found: one side stays above the other at every point tried";
                Error::of(if is_early { Kind::Imprecise } else { Kind::Invalid }, message)
                    .help(cure)
            }
        }
    }
}
