//! A few weighted sums of a chain's law, at many times. The sums after each step of the uniformized
//! chain are kept, so a further time costs only its Poisson weights.
//!
//! Guarantee: as for `Evolution`. No step raises a sum above its largest weight times the row's
//! norm.

use std::cell::RefCell;
use std::ops::Range;

use super::bands::{Gauge, Walk};
use super::evolution::{Evolution, step_on};
use super::poisson::Poisson;
use crate::base::interrupt::announce;
use crate::base::{Limit, Precision, Result};
use crate::number::{Mag, Num, Sparse, Variable};

/// Below so many operations nothing is worth keeping.
const LITTLE_WORK: f64 = 1e5;
/// The sums that may be kept.
const KEPT_ENTRIES: f64 = 4e6;

enum Stepper {
    Pairs(Walk, Vec<Gauge>),
    /// The row, a spare one, and where the first is not zero.
    Balls(Vec<Num>, Vec<Num>, Range<usize>),
}

struct Record {
    stepper: Stepper,
    sums: Vec<Vec<Num>>,
    /// For each sum, a bound on it at any step. It is 0 if the graph rules the sum out.
    bounds: Vec<Mag>,
}

pub struct Readout {
    evolution: Evolution,
    start: Vec<Num>,
    /// A row of non-negative weights for each sum.
    gauges: Sparse,
    has_series: bool,
    record: RefCell<Option<Record>>,
    /// In discrete time, the latest count of steps and its row.
    latest: RefCell<Option<(Num, Vec<Num>)>>,
}

impl Readout {
    pub fn new(
        rates: &Sparse,
        start: Vec<Num>,
        gauges: Sparse,
        discrete: bool,
        precision: Precision,
    ) -> Result<Readout> {
        let has_series = Variable::among(start.iter().chain(rates.typical())).is_some();
        let (record, latest) = Default::default();
        Ok(Readout {
            evolution: Evolution::new(rates, discrete, precision)?,
            start,
            gauges,
            has_series,
            record,
            latest,
        })
    }

    fn weighed(&self, row: &[Num]) -> Vec<Num> {
        (0..self.gauges.rows())
            .map(|sum| self.gauges.row(sum).map(|(state, weight)| &row[state] * weight).sum())
            .collect()
    }

    pub fn at(&self, time: &Num) -> Result<Vec<Num>> {
        let evolution = &self.evolution;
        if time.is_zero() || evolution.is_still() {
            return Ok(self.weighed(&self.start));
        }
        if evolution.discrete {
            let known = self.latest.take().filter(|(since, _)| !(time - since).is_negative());
            let (since, row) = known.unwrap_or_else(|| (Num::ZERO, self.start.clone()));
            let row = evolution.advance(&row, &(time - &since))?;
            let sums = self.weighed(&row);
            self.latest.replace(Some((time.clone(), row)));
            return Ok(sums);
        }
        let mean = time * &evolution.rate;
        let stepping = evolution.stepping_cost(&mean);
        let fits = mean.size().to_f64() * self.gauges.rows() as f64 <= KEPT_ENTRIES
            && stepping <= evolution.squaring_cost(&mean);
        if self.has_series
            || time.variable().is_some()
            || time.is_negative()
            || !fits
            || evolution.plain_work(&mean) < LITTLE_WORK
        {
            return Ok(self.weighed(&evolution.advance(&self.start, time)?));
        }
        Limit::TimeWork.admit(stepping as u64)?;
        self.mixed(&mean)
    }

    fn record(&self) -> Record {
        let (size, bits) = (self.start.len(), self.evolution.precision.bits);
        let all = 0..self.gauges.rows();
        let gauges = || {
            all.clone()
                .map(|sum| Gauge::new(self.gauges.row(sum), size))
                .collect::<Option<Vec<_>>>()
        };
        let stepper =
            match self.evolution.bands().and_then(|_| Walk::new(&self.start).zip(gauges())) {
                Some((walk, gauges)) => Stepper::Pairs(walk, gauges),
                None => Stepper::Balls(
                    self.start.iter().map(|mass| mass.enclosed(bits)).collect(),
                    vec![Num::ZERO; size],
                    0..size,
                ),
            };
        let (reached, norm) =
            (self.evolution.reached(&self.start), self.start.iter().map(Num::size).sum::<Mag>());
        let largest = |sum: usize| {
            self.gauges
                .row(sum)
                .filter(|(state, _)| reached[*state])
                .map(|(_, weight)| weight.size())
                .fold(Mag::ZERO, Mag::max)
        };
        Record {
            stepper,
            sums: vec![self.weighed(&self.start)],
            bounds: all.map(|sum| largest(sum) * norm).collect(),
        }
    }

    fn step(&self, stepper: &mut Stepper) -> Vec<Num> {
        match stepper {
            Stepper::Pairs(walk, gauges) => {
                walk.step(self.evolution.bands().expect("a walk has bands"));
                gauges.iter().map(|gauge| walk.read(gauge)).collect()
            }
            Stepper::Balls(row, spare, live) => {
                *live = step_on(row, spare, live.clone(), &self.evolution.enclosed_step);
                self.weighed(row)
            }
        }
    }

    fn mixed(&self, mean: &Num) -> Result<Vec<Num>> {
        announce("running the chain through time");
        let bits = self.evolution.precision.bits;
        let mut record = self.record.borrow_mut();
        let Record { stepper, sums, bounds } = record.get_or_insert_with(|| self.record());
        let (mut poisson, mut totals, mut last) =
            (Poisson::new(mean, bits)?, vec![Num::ZERO; bounds.len()], None);
        loop {
            if poisson.count == sums.len() {
                sums.push(self.step(stepper));
            }
            totals
                .iter_mut()
                .zip(&sums[poisson.count])
                .for_each(|(total, sum)| total.add_product(sum, &poisson.weight));
            let Some(tail) =
                poisson.advance()?.filter(|tail| tail.shifted(bits.into()) <= Mag::ONE)
            else {
                continue;
            };
            // A tiny sum is given some more steps to become sharp.
            let is_sharp =
                |(total, bound): (&Num, &Mag)| (tail * *bound).shifted(bits.into()) <= total.size();
            if poisson.count >= *last.get_or_insert(poisson.count + poisson.count / 8 + 300)
                || totals.iter().zip(&*bounds).all(is_sharp)
            {
                let total = |(total, bound): (&Num, &Mag)| {
                    if bound.is_zero() { Num::ZERO } else { total.widened(tail * *bound, bits) }
                };
                return Ok(totals.iter().zip(&*bounds).map(total).collect());
            }
        }
    }
}
