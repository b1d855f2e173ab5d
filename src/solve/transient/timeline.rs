//! The law of the state at any time, under rates that change by interval and repeat by period.
//!
//! Guarantee: as for `Evolution`, of which this is a product. A chain that is cut off sends what
//! leaves the cut to an overflow state, so each other entry is the chance of being in that state
//! without ever having left.

use super::Evolution;
use super::evolution::squared;
use crate::base::{Limit, Precision, Result, checkpoint};
use crate::model::Model;
use crate::number::{Matrix, Num, Sparse};
use rug::Integer;
use std::cell::RefCell;
use std::rc::Rc;

/// Entries of the rows that are kept to step on from.
const KEPT_ENTRIES: usize = 2_000_000;
const KEPT_TIMES: usize = 64;

/// Models with the same states, each in force from its time until the next. The first time is 0.
pub struct Schedule {
    pub stretches: Vec<(Num, Rc<Model>)>,
    pub period: Option<Num>,
}

impl Schedule {
    pub fn models(&self) -> impl Iterator<Item = &Model> {
        self.stretches.iter().map(|(_, model)| &**model)
    }

    /// Stands for the states of all.
    pub fn model(&self) -> &Model {
        &self.stretches[0].1
    }

    /// The whole periods in `time`, and what is left.
    pub fn split(&self, time: &Num) -> Result<(Integer, Num)> {
        let Some(period) = &self.period else { return Ok((Integer::ZERO, time.clone())) };
        let cycles = time.over(period)?.floor()?;
        Ok((cycles.integer().unwrap_or_default(), time - &(&cycles * period)))
    }
}

/// A row holds the states of the levels kept, then the overflow state, then the clock if any.
pub struct Timeline {
    pub schedule: Rc<Schedule>,
    /// The number of the first state of each level kept, and then the count of all.
    pub offsets: Vec<usize>,
    pub precision: Precision,
    evolutions: Vec<Evolution>,
    /// Rows at exact times, with that of time 0 first.
    known: RefCell<Vec<(Num, Matrix)>>,
    cycle: RefCell<Option<Matrix>>,
}

impl Timeline {
    /// `timed` marks the states in which the clock runs.
    pub fn new(
        schedule: Rc<Schedule>,
        levels: usize,
        start: &[(usize, usize, Num)],
        timed: Option<Vec<bool>>,
        precision: Precision,
    ) -> Result<Timeline> {
        let mut offsets = vec![0];
        for index in 0..levels {
            offsets.push(offsets[index] + schedule.model().level(index).size());
            Limit::States.admit(offsets[index + 1].max(index))?;
        }
        let timed = timed.map(|timed| [timed, vec![false]].concat());
        let evolution = |model| {
            Evolution::with_clock(
                &cut_rates(model, &offsets),
                timed.as_deref(),
                model.discrete,
                precision,
            )
        };
        let evolutions = schedule.models().map(evolution).collect::<Result<_>>()?;
        let mut first = Matrix::zeros(1, offsets[levels] + 1 + usize::from(timed.is_some()));
        start
            .iter()
            .for_each(|(level, position, chance)| first[(0, offsets[*level] + position)] += chance);
        let known = RefCell::new(vec![(Num::ZERO, first)]);
        Ok(Timeline { schedule, offsets, precision, evolutions, known, cycle: RefCell::default() })
    }

    pub fn levels(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The index of the overflow state.
    pub fn states(&self) -> usize {
        self.offsets[self.levels()]
    }

    /// Roughly the operations that the row at `time` takes.
    pub fn cost(&self, time: &Num) -> f64 {
        self.evolutions.iter().map(|evolution| evolution.cost(time)).fold(0.0, f64::max)
    }

    /// The row at `time`, reached from the nearest earlier one that is known.
    pub fn at(&self, time: &Num) -> Result<Matrix> {
        let mut known = self.known.borrow_mut();
        let in_order =
            |early: &Num, late: &Num| early.compare(late).is_ok_and(|order| order.is_le());
        let (since, row) = known.iter().fold(&known[0], |nearest, other| {
            if in_order(&nearest.0, &other.0) && in_order(&other.0, time) { other } else { nearest }
        });
        if since == time {
            return Ok(row.clone());
        }
        let (first, from) = self.schedule.split(since)?;
        let (last, to) = self.schedule.split(time)?;
        let row = match &self.schedule.period {
            Some(period) if first < last => {
                let row = self.cycled(
                    self.within(row.clone(), &from, period)?,
                    last - first - 1u32,
                    period,
                )?;
                self.within(row, &Num::ZERO, &to)?
            }
            _ => self.within(row.clone(), &from, &to)?,
        };
        if time.rational().is_some() {
            if known.len() > KEPT_TIMES.min(KEPT_ENTRIES / row.cols()).max(1) {
                known.remove(1);
            }
            known.push((time.clone(), row.clone()));
        }
        Ok(row)
    }

    /// How long each stretch lasts between two times of one period.
    fn durations(&self, from: &Num, to: &Num) -> Result<Vec<Num>> {
        let stretches = &self.schedule.stretches;
        let duration = |index: usize| {
            let end = stretches.get(index + 1).map_or(Ok(to.clone()), |(next, _)| next.min(to))?;
            (&end - &stretches[index].0.max(from)?).max(&Num::ZERO)
        };
        (0..stretches.len()).map(duration).collect()
    }

    fn within(&self, rows: Matrix, from: &Num, to: &Num) -> Result<Matrix> {
        let mut stretches = self.evolutions.iter().zip(self.durations(from, to)?);
        stretches
            .try_fold(rows, |rows, (evolution, duration)| evolution.advance_rows(&rows, &duration))
    }

    /// The row after whole periods: one by one, or by squaring the matrix of a period.
    fn cycled(&self, mut row: Matrix, cycles: Integer, period: &Num) -> Result<Matrix> {
        let stretches = self.evolutions.iter().zip(self.durations(&Num::ZERO, period)?);
        let one: f64 = stretches.map(|(evolution, duration)| evolution.cost(&duration)).sum();
        let size = row.cols() as f64;
        let doublings = cycles.significant_bits();
        let stepping = cycles.to_f64() * one;
        let squaring = size * one + f64::from(doublings) * Evolution::product_cost(row.cols());
        if stepping <= squaring || Limit::Block.admit(row.cols()).is_err() {
            Limit::TimeWork.admit(stepping as u64)?;
            return (0..cycles.to_u64().unwrap_or(0))
                .try_fold(row, |row, _| self.within(row, &Num::ZERO, period));
        }
        Limit::TimeWork.admit(squaring as u64)?;
        let known = self.cycle.borrow().clone();
        let mut power = known
            .map_or_else(|| self.within(Matrix::identity(row.cols()), &Num::ZERO, period), Ok)?;
        self.cycle.replace(Some(power.clone()));
        for bit in 0..doublings {
            checkpoint()?;
            if bit > 0 {
                power = squared(power, self.precision.bits, self.precision)?;
            }
            if cycles.get_bit(bit) {
                row = &row * &power;
            }
        }
        Ok(row)
    }
}

/// The rates among the levels kept, and into the overflow state.
fn cut_rates(model: &Model, offsets: &[usize]) -> Sparse {
    let levels = offsets.len() - 1;
    let states = offsets[offsets.len() - 1];
    let mut rates = Sparse::with_cols(states + 1);
    let mut row = Vec::new();
    for index in 0..levels {
        let level = model.cut.as_ref().map_or_else(|| model.level(index), |cut| &cut.whole[index]);
        for position in 0..level.size() {
            for step in level.departures(position) {
                let state = match index.wrapping_add_signed(step.jump as isize) {
                    target if target >= levels => states,
                    target => {
                        offsets[target]
                            + model.level(target).position(step.to).expect("moves end in states")
                    }
                };
                row.push((state, step.rate.clone()));
            }
            rates.push_row(&mut row);
        }
    }
    rates.push_row(&mut row);
    rates
}
