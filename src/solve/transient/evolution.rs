//! A finite chain run forward in time: `row * exp(Q t)`, or `row * P^t` in discrete time.
//!
//! Short horizons sum the series of uniformization (Jensen, "Markoff chains as an aid in the study
//! of Markoff processes", 1953). Long or stiff ones square the matrix of one short step.
//!
//! Guarantee: the result is exact or an enclosure, and a state that the row cannot reach is an
//! exact zero. Powers of the uniformized matrix are stochastic, so the terms left out add at most
//! the Poisson tail times the row's norm to any entry; that goes into the radius.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;

use rug::Integer;

use super::bands::{Bands, Mixture, Walk};
use super::poisson::Poisson;
use crate::base::interrupt::announce;
use crate::base::{Error, HARDWARE_BITS, Limit, Precision, Result, checkpoint};
use crate::number::graph::Graph;
use crate::number::{Mag, Matrix, Meter, Num, Rational, Sparse, Variable, vectorized};

/// Operations on hardware floats that may go into the relative accuracy of tiny entries.
const POLISH_WORK: usize = 8_000_000;
/// Word operations that may go into keeping a discrete chain exact, unless that is insisted on.
const CHEAP_EXACT_WORK: u64 = 200_000;
/// Entries of squared matrices that are kept for the next horizon.
const KEPT_ENTRIES: usize = 1_000_000;
/// Past this mean, the first Poisson weight is too small for a ball.
const LONGEST_SERIES: f64 = 1e8;

/// From so many operations on, pairs of doubles take the steps, which is about this much faster.
const BANDED_WORK: f64 = 4e6;
const BANDED_GAIN: f64 = 8.0;
/// The steps in pairs go on until the Poisson tail is this many bits down.
const BANDED_BITS: i64 = 190;

pub struct Evolution {
    /// One step of the uniformized chain, with its diagonal.
    step: Sparse,
    /// `step` as enclosures.
    pub(super) enclosed_step: Sparse,
    bands: OnceCell<Option<Bands>>,
    graph: Graph,
    /// Steps in a unit of time: exact, and no less than any state's total rate.
    pub(super) rate: Num,
    /// The last entry is a clock, not a state.
    clocked: bool,
    pub(super) discrete: bool,
    pub(super) precision: Precision,
    /// The bits they were made with, and the matrices of 1, 2, 4, ... mean steps.
    squares: RefCell<(u32, Vec<Matrix>)>,
}

impl Evolution {
    /// `rates` has no diagonal; an absorbing state is an empty row.
    pub fn new(rates: &Sparse, discrete: bool, precision: Precision) -> Result<Evolution> {
        Evolution::with_clock(rates, None, discrete, precision)
    }

    /// With `timed`, rows have one more entry, which gains the time spent in the marked states.
    pub fn with_clock(
        rates: &Sparse,
        timed: Option<&[bool]>,
        discrete: bool,
        precision: Precision,
    ) -> Result<Evolution> {
        let states = rates.rows();
        let totals = rates.row_sums();
        let rate = if discrete { Num::ONE } else { short_number_above(totals.largest())? };
        let pause = rate.recip()?;
        let size = states + usize::from(timed.is_some());
        let step = Sparse::from_rows(size, size, |state| {
            if state == states {
                return vec![(state, Num::ONE)];
            }
            let mut row: Vec<_> =
                rates.row(state).map(|(target, rate)| (target, rate * &pause)).collect();
            row.push((state, &Num::ONE - &(&totals[(state, 0)] * &pause)));
            row.extend(timed.filter(|timed| timed[state]).map(|_| (states, pause.clone())));
            row
        });
        let enclosed_step = step.enclosed(precision.bits);
        let graph = step.graph();
        let clocked = timed.is_some();
        let (squares, bands) = Default::default();
        Ok(Evolution {
            step,
            enclosed_step,
            bands,
            graph,
            rate,
            clocked,
            discrete,
            precision,
            squares,
        })
    }

    /// The row after `time`, which is not negative, and whole in discrete time.
    pub fn advance(&self, row: &[Num], time: &Num) -> Result<Vec<Num>> {
        Ok(self.advance_rows(&Matrix::row_of(row.to_vec()), time)?.entries().to_vec())
    }

    /// `advance` for each row of a matrix.
    pub fn advance_rows(&self, rows: &Matrix, time: &Num) -> Result<Matrix> {
        if time.is_negative() {
            return Err(Error::new(format!("the time {time} is negative")).help("time starts at 0"));
        }
        if self.discrete && time.integer().is_none() {
            return Err(Error::new(format!("the time {time} is not a whole number"))
                .help("a model in discrete time counts whole steps"));
        }
        if time.is_zero() || rows.entries().iter().all(Num::is_zero) {
            return Ok(rows.clone());
        }
        let mean = time * &self.rate;
        let squaring = self.squaring_cost(&mean);
        let stepping = self.stepping_cost(&mean) * rows.rows() as f64;
        Limit::TimeWork.admit(squaring.min(stepping) as u64)?;
        if squaring < stepping {
            return self.by_squaring(rows, &mean);
        }
        announce("running the chain through time");
        let is_banded = self.is_banded(&mean);
        each_row(rows, |row| {
            let banded =
                (is_banded && Variable::among(&row).is_none()).then(|| self.by_bands(&row, &mean));
            banded.transpose()?.flatten().map_or_else(|| self.by_balls(row, &mean), Ok)
        })
    }

    /// The step in pairs of doubles, if those can serve.
    pub(super) fn bands(&self) -> Option<&Bands> {
        let serves = || {
            self.precision.bits == HARDWARE_BITS
                && !self.clocked
                && Variable::among(self.step.typical()).is_none()
        };
        self.bands
            .get_or_init(|| serves().then(|| Bands::new(&self.enclosed_step)).flatten())
            .as_ref()
    }

    /// Whether no state is ever left.
    pub(super) fn is_still(&self) -> bool {
        self.step.triples().all(|(row, col, _)| row == col)
    }

    pub(super) fn reached(&self, row: &[Num]) -> Vec<bool> {
        self.graph.reachable((0..row.len()).filter(|state| !row[*state].is_zero()))
    }

    fn by_bands(&self, row: &[Num], mean: &Num) -> Result<Option<Vec<Num>>> {
        let (Some(bands), Some(mut walk)) = (self.bands(), Walk::new(row)) else { return Ok(None) };
        let (mut mixture, norm) = (Mixture::new(row.len()), row.iter().map(Num::size).sum());

        let mut poisson = Poisson::new(mean, HARDWARE_BITS)?;
        loop {
            mixture.add(&walk, &poisson.weight, norm);
            if let Some(tail) = poisson.advance()?.filter(|tail| *tail <= Mag::pow2(-BANDED_BITS)) {
                return Ok(mixture.entries(&self.reached(row), tail * norm));
            }
            walk.step(bands);
        }
    }

    fn by_balls(&self, row: Vec<Num>, mean: &Num) -> Result<Vec<Num>> {
        match self.discrete {
            true => self.by_steps(row, mean.to_f64() as u64),
            false => {
                self.by_series(&self.enclosed_step, row, mean, self.precision.bits, POLISH_WORK)
            }
        }
    }

    /// Roughly the operations on numbers that advancing one row by `time` takes.
    pub fn cost(&self, time: &Num) -> f64 {
        let mean = time * &self.rate;
        self.squaring_cost(&mean).min(self.stepping_cost(&mean))
    }

    /// In discrete time a state can be out of reach at a given step, which only balls keep track
    /// of.
    fn is_banded(&self, mean: &Num) -> bool {
        !self.discrete
            && self.plain_work(mean) > BANDED_WORK
            && mean.variable().is_none()
            && self.bands().is_some()
    }

    pub(super) fn stepping_cost(&self, mean: &Num) -> f64 {
        self.plain_work(mean) / if self.is_banded(mean) { BANDED_GAIN } else { 1.0 }
    }

    pub(super) fn plain_work(&self, mean: &Num) -> f64 {
        let steps = mean.size().to_f64();
        if !self.discrete && steps > LONGEST_SERIES {
            return f64::INFINITY;
        }
        let spread = if self.discrete { 0.0 } else { 12.0 * steps.sqrt() + 30.0 };
        (steps + spread) * (self.step.count() + self.step.rows()) as f64
    }

    pub(super) fn squaring_cost(&self, mean: &Num) -> f64 {
        let size = self.step.rows() as f64;
        let doublings = mean.size().order().unwrap_or(0).max(0) as f64;
        if Limit::Block.admit(self.step.rows()).is_err() || doublings < 2.0 {
            return f64::INFINITY;
        }
        let first = if self.discrete { 0.0 } else { 300.0 * size * self.step.count() as f64 };
        first + doublings * Evolution::product_cost(self.step.rows())
    }

    /// Roughly the operations on numbers that a product of square matrices is worth.
    pub fn product_cost(size: usize) -> f64 {
        (size as f64).powi(2) * (size as f64 / 4.0 + 30.0)
    }

    fn by_steps(&self, mut row: Vec<Num>, steps: u64) -> Result<Vec<Num>> {
        let mut work = 0;
        let mut meter = Meter::default();
        let terms = self.step.count();
        let mut step = &self.step;
        let mut spare = vec![Num::ZERO; row.len()];
        let mut live = 0..row.len();
        for _ in 0..steps {
            checkpoint()?;
            let height = row[live.clone()].iter().map(Num::height).max().unwrap_or(0);
            work += terms as u64 * height.div_ceil(64);
            meter.charge(terms, height)?;
            if height > self.precision.most_height()
                || (work > CHEAP_EXACT_WORK && !self.precision.insist_exact)
            {
                row.iter_mut().for_each(|entry| *entry = entry.enclosed(self.precision.bits));
                (step, work) = (&self.enclosed_step, 0);
            }
            live = step_on(&mut row, &mut spare, live, step);
        }
        Ok(row)
    }

    /// The mixture of `row * step^k` over a Poisson `k` with this mean.
    fn by_series(
        &self,
        step: &Sparse,
        mut row: Vec<Num>,
        mean: &Num,
        bits: u32,
        polish: usize,
    ) -> Result<Vec<Num>> {
        let reached = self.reached(&row);
        let norm: Mag = row.iter().map(Num::size).sum();
        let time = mean.over(&self.rate)?.size();
        let mut poisson = Poisson::new(mean, bits)?;
        let mut sum = vec![Num::ZERO; row.len()];
        let mut last = None;
        let mut live = 0..row.len();
        let mut spare = sum.clone();
        // A series in a parameter is not stochastic: a step may raise its norm by this factor.
        let variables = Variable::all_among(step.typical().iter().chain(&row).chain([mean]));
        let row_norm = |state: usize| step.row(state).map(|(_, chance)| chance.size()).sum();
        let growth = (!variables.is_empty())
            .then(|| (0..step.rows()).map(row_norm).fold(Mag::ONE, Mag::max));
        for count in 0_usize.. {
            let weight = poisson.weight.clone();
            for (sum, entry) in sum[live.clone()]
                .iter_mut()
                .zip(&row[live.clone()])
                .filter(|(_, entry)| !entry.is_zero())
            {
                sum.add_product(entry, &weight);
            }
            let later = poisson.advance()?;
            if let Some(growth) = growth {
                // From here on each term is at most half the one before.
                let tail =
                    (poisson.weight.size() * growth * row.iter().map(Num::size).sum()).shifted(1);
                let is_falling = (mean.size() * growth).to_f64() * 2.0 <= (count + 2) as f64;
                if is_falling && tail <= norm.shifted(-i64::from(bits)) {
                    for (entry, _) in sum.iter_mut().zip(&reached).filter(|(_, reached)| **reached)
                    {
                        *entry = entry.widened_in(&variables, tail, bits);
                    }
                    break;
                }
            } else if let Some(mut tail) = later {
                if self.clocked {
                    // After k steps the clock has gained at most k / rate, and k w(k) = mean w(k -
                    // 1).
                    tail = tail + time * (tail + weight.size());
                }
                let scaled = tail.shifted(bits.into());
                if scaled <= Mag::ONE {
                    let last = *last.get_or_insert(
                        count
                            + (polish / slowness(bits) / step.count())
                                .max(count.min(polish / live.len().max(1) / 64)),
                    );
                    let is_sharp =
                        |(entry, reached): (&Num, &bool)| !reached || scaled * norm <= entry.size();
                    if count >= last || sum.iter().zip(&reached).all(is_sharp) {
                        for (entry, _) in
                            sum.iter_mut().zip(&reached).filter(|(_, reached)| **reached)
                        {
                            *entry = entry.widened(tail * norm, bits);
                        }
                        break;
                    }
                }
            }
            live = step_on(&mut row, &mut spare, live, step);
        }
        Ok(sum)
    }

    fn by_squaring(&self, rows: &Matrix, mean: &Num) -> Result<Matrix> {
        let whole = match mean.rational() {
            Some(mean) => Num::from(mean.floor()).integer(),
            None => mean.ball(self.precision.bits).bounds().0.floor().to_integer(),
        };
        let whole = whole.unwrap_or_default().max(Integer::ZERO);
        let rest = mean - &Num::from(whole.clone());
        if rest.size() > Mag::new(4.0) {
            return Err(Error::imprecise("the time is not known closely enough"));
        }
        let doublings = whole.significant_bits();
        Limit::Steps.admit(u64::from(doublings) * 100)?;
        // Each squaring doubles the radii.
        let bits = (self.precision.bits + doublings + 8).next_multiple_of(32);
        let mut rows = match rest.is_zero() {
            true => rows.clone(),
            false => each_row(rows, |row| {
                self.by_series(&self.enclosed_step, row, &rest, self.precision.bits, 0)
            })?,
        };
        let mut squares = self.squares.borrow_mut();
        if squares.0 < bits {
            let identity = Matrix::identity(self.step.rows());
            let first = match self.discrete {
                true => self.step.to_dense(),
                false => {
                    let step = self.step.enclosed(bits);
                    each_row(&identity, |row| self.by_series(&step, row, &Num::ONE, bits, 0))?
                }
            };
            *squares = (bits, vec![first]);
        }
        let bits = squares.0;
        let squares = &mut squares.1;
        let mut power = squares[0].clone();
        for bit in 0..doublings as usize {
            checkpoint()?;
            if let Some(known) = squares.get(bit) {
                power = known.clone();
            } else {
                power = squared(power, bits, self.precision)?;
                if bit == squares.len() && bit * power.entries().len() <= KEPT_ENTRIES {
                    squares.push(power.clone());
                }
            }
            if whole.get_bit(bit as u32) {
                rows = &rows * &power;
            }
        }
        Ok(rows.map(|entry| {
            if entry.is_exact() { entry.clone() } else { entry.enclosed(self.precision.bits) }
        }))
    }
}

/// The square, exact while that is cheap or insisted on, and else with `bits` bits.
pub fn squared(matrix: Matrix, bits: u32, precision: Precision) -> Result<Matrix> {
    let terms = matrix.rows().pow(3);
    let cheap = if precision.insist_exact {
        u64::MAX
    } else {
        64 * CHEAP_EXACT_WORK / terms.max(1) as u64 / 8
    };
    let matrix = matrix.shortened(bits, cheap.min(precision.most_height() / 2));
    Meter::default().charge(terms, matrix.entries().iter().map(Num::height).max().unwrap_or(0))?;
    Ok(&matrix * &matrix)
}

/// Roughly how many operations on hardware floats one at this precision is worth.
pub fn slowness(bits: u32) -> usize {
    if bits == HARDWARE_BITS { 1 } else { 4 + bits as usize / 64 }
}

/// An exact number of a few bits, a little above the bound.
fn short_number_above(bound: Mag) -> Result<Num> {
    if !bound.is_finite() {
        return Err(Error::imprecise("a rate is not known closely enough"));
    }
    let Some(order) = bound.order() else { return Ok(Num::ONE) };
    let leading = Num::from(bound.shifted(6 - order).to_f64() as i64 + 1);
    let scale = Num::from(Rational::from(Integer::from(1) << (order - 6).unsigned_abs() as u32));
    if order >= 6 { Ok(&leading * &scale) } else { leading.over(&scale) }
}

/// Multiplies `row`, which is zero outside `live`, by `step`, and gives the new such range.
/// `spare` is all zeros, before and after.
pub(super) fn step_on(
    row: &mut Vec<Num>,
    spare: &mut Vec<Num>,
    live: Range<usize>,
    step: &Sparse,
) -> Range<usize> {
    let mut first = row.len();
    let mut end = 0;
    vectorized(
        #[inline(always)]
        || {
            for state in live {
                let mass = std::mem::replace(&mut row[state], Num::ZERO);
                for (target, chance) in step.row(state).take_while(|_| !mass.is_zero()) {
                    spare[target].add_product(&mass, chance);
                    (first, end) = (first.min(target), end.max(target + 1));
                }
            }
        },
    );
    std::mem::swap(row, spare);
    first.min(end)..end
}

fn each_row(rows: &Matrix, change: impl Fn(Vec<Num>) -> Result<Vec<Num>>) -> Result<Matrix> {
    let mut entries = Vec::with_capacity(rows.entries().len());
    for row in 0..rows.rows() {
        entries.extend(change(rows.row(row).cloned().collect())?);
    }
    Ok(Matrix::from_columns(rows.cols(), rows.rows(), entries).transpose())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// States 0 and 1 swap at these rates; state 2 leads to 0 and is never entered.
    fn swap(there: Num, back: Num) -> Sparse {
        let moves = [(1, there), (0, back), (0, Num::ratio(1, 2))];
        Sparse::from_rows(3, 3, |state| [moves[state].clone()])
    }

    fn assert_close(found: &Num, expected: &Num) {
        assert!(
            (found - expected).sign().is_none_or(|sign| sign.is_eq()),
            "{found} is not {expected}"
        );
        assert!(found.accuracy() > 80, "{found} is wide");
    }

    #[test]
    fn two_states_follow_their_closed_form_at_any_horizon() {
        let rates = swap(Num::from(2_i64), Num::from(3_i64));
        let evolution =
            Evolution::with_clock(&rates, Some(&[false, true, false]), false, Precision::HARDWARE)
                .unwrap();
        for power in [-9, -1, 0, 1, 3, 40, 5] {
            let time = &Num::from(Rational::power_of_ten(power)) * &Num::ratio(4, 3);
            let row =
                evolution.advance(&[Num::ONE, Num::ZERO, Num::ZERO, Num::ZERO], &time).unwrap();
            let risen = &Num::ONE - &(&time * &Num::from(-5_i64)).exp(400).unwrap();
            assert_close(&row[1], &(&risen * &Num::ratio(2, 5)));
            assert_close(&row[3], &(&(&time - &(&risen * &Num::ratio(1, 5))) * &Num::ratio(2, 5)));
            assert!(row[2].is_zero());
        }
    }

    #[test]
    fn many_steps_in_pairs_enclose_a_poisson_law() {
        // A counter that also falls into the last state, from everywhere, so some entries are on no
        // diagonal.
        let size = 2_500;
        let row = |state: usize| {
            (state + 2 < size)
                .then(|| [(state + 1, Num::ratio(4, 3)), (size - 1, Num::ratio(1, 700))])
        };
        let rates = Sparse::from_rows(size, size, |state| row(state).into_iter().flatten());
        let start: Vec<Num> = (0..size).map(|state| i64::from(state == 0).into()).collect();
        let evolution = Evolution::new(&rates, false, Precision::HARDWARE).unwrap();
        let time = Num::from(700_i64);
        assert!(evolution.is_banded(&(&time * &evolution.rate)));
        let found = evolution.advance(&start, &time).unwrap();
        let counted = Sparse::from_rows(2, size, |sum| [([900, size - 1][sum], Num::from(3_i64))]);
        let readout = crate::solve::transient::Readout::new(
            &rates,
            start,
            counted,
            false,
            Precision::HARDWARE,
        )
        .unwrap();
        readout.at(&Num::from(300_i64)).unwrap();
        let sums = readout.at(&time).unwrap();
        let mut truth = Num::ratio(-2803, 3).exp(400).unwrap();
        for (count, found) in found.iter().enumerate().take(1_500) {
            assert!((found - &truth).sign().is_none(), "{count}: {found} is not {truth}");
            assert!(!(800..1_100).contains(&count) || found.accuracy() > 70);
            assert!(
                count != 900
                    || (&sums[0] - &(&truth * &3_i64.into())).sign().is_none()
                        && sums[0].accuracy() > 70
            );
            truth = &truth * &Num::ratio(2800, 3 * (count as i64 + 1));
        }
        let fallen = &Num::ONE - &Num::from(-1_i64).exp(400).unwrap();
        assert!(
            (&sums[1] - &(&fallen * &3_i64.into())).sign().is_none() && sums[1].accuracy() > 70
        );
    }

    #[test]
    fn discrete_steps_are_exact_while_that_is_cheap() {
        let evolution =
            Evolution::new(&swap(Num::ratio(1, 2), Num::ratio(1, 4)), true, Precision::HARDWARE)
                .unwrap();
        let after = |time: Num| {
            evolution.advance(&[Num::ONE, Num::ZERO, Num::ZERO], &time).unwrap()[1].clone()
        };
        assert_eq!(after(Num::from(3_i64)), Num::ratio(21, 32));
        assert_close(
            &after(Rational::power_of_ten(30).into()),
            &Num::ratio(2, 3).widened(Mag::pow2(-999), 400),
        );
    }
}
