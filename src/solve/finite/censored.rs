//! A set of states of a chain's head, watched only while the chain is in the head's top tier.
//!
//! The states below that tier are eliminated without subtraction. Excursions above it come back
//! by `up * G`, whose error is absolute, so what is left is a dense system for `Factored`.
//!
//! Guarantee: exact or an enclosure.

use super::gth::Gth;
use crate::base::error::Error;
use crate::base::{HARDWARE_BITS, Precision, Result};
use crate::model::Chain;
use crate::number::{Factored, Mag, Matrix, Num, Sparse, graph};

pub struct Censored {
    /// The states of the set below the top tier, and those in it.
    pub lower: Vec<usize>,
    pub upper: Vec<usize>,
    below: Gth,
    descents: Sparse,
    ascents: Sparse,
    /// Minus the generator of the watched chain. It is singular if the set is closed.
    pub reduced: Matrix,
    slack: Mag,
}

impl Censored {
    /// `states` is ascending, and a move out of it is an exit. `returns` is `up * G` on its top
    /// states.
    pub fn new(
        chain: &Chain,
        states: &[usize],
        returns: &Matrix,
        precision: Precision,
    ) -> Result<Censored> {
        Censored::with_killing(chain, states, returns, &|_| Num::ZERO, precision)
    }

    /// As `new`, with each state also left for good at the rate `kill`.
    pub fn with_killing(
        chain: &Chain,
        states: &[usize],
        returns: &Matrix,
        kill: &dyn Fn(usize) -> Num,
        precision: Precision,
    ) -> Result<Censored> {
        let (lower, upper) =
            states.split_at(states.partition_point(|state| *state < chain.top().start));
        let is_lower = graph::marks(chain.size(), lower.iter().copied());
        let exit = |state: &usize| {
            chain
                .rates
                .row(*state)
                .filter(|(target, _)| !is_lower[*target])
                .map(|(_, rate)| rate)
                .sum::<Num>()
        };
        let exits: Vec<Num> = lower.iter().map(|state| &exit(state) + &kill(*state)).collect();
        let rates = chain.rates.select(lower, lower);
        let below = match by_stages(chain, lower) {
            Some(order) => Gth::in_order(order, &rates, &exits, precision)?,
            None if upper.is_empty() => Gth::for_few_solves(0, &rates, &exits, precision)?,
            None => Gth::new(&rates, &exits, precision)?,
        };
        let descents = chain.rates.select(upper, lower);
        let ascents = chain.rates.select(lower, upper);
        let mut reduced = chain.rates.select(upper, upper).added_to(returns.clone());
        if !lower.is_empty() {
            reduced = &reduced + &below.between(&descents, &ascents)?;
        }
        reduced = -&reduced;
        for (index, state) in upper.iter().enumerate() {
            let upward = chain
                .tail
                .as_ref()
                .map_or(Num::ZERO, |tail| tail.blocks.up.row_sum(state - chain.top().start));
            let out = &(&chain.rates.row_sum(*state) + &upward) + &kill(*state);
            reduced.add_at(index, index, &out);
        }
        Ok(Censored {
            lower: lower.into(),
            upper: upper.into(),
            below,
            descents,
            ascents,
            reduced,
            slack: chain.slack,
        })
    }

    /// The mean times in the lower states, given those in the upper ones and the direct entries.
    pub fn times_below(&self, upper_times: &Matrix, entries: &[Num]) -> Result<Vec<Num>> {
        let inflow = self.descents.after(upper_times);
        self.below
            .solve(&inflow.entries().iter().zip(entries).map(|(a, b)| a + b).collect::<Vec<_>>())
    }
}

/// The places of the states, stage by stage, where that makes less work than level by level: a
/// line of stages then brings no fill, though each row reaches back to the first.
fn by_stages(chain: &Chain, states: &[usize]) -> Option<Vec<usize>> {
    const MOST_STATES: usize = 5_000;
    let stages = *chain.stages.iter().max()? as usize + 1;
    (states.len() <= MOST_STATES && (states.len() / stages).pow(2) < 4 * stages).then(|| {
        let mut order: Vec<usize> = (0..states.len()).collect();
        order.sort_by_key(|place| chain.stages[states[*place]]);
        order
    })
}

/// The mean times in a set of transient states before it is left.
///
/// Where rare moves may change each row of `M` by `slack`, the true times are `x = x0 + x D
/// inv(M)`, with the rows of `D` that small. No entry of `inv(M)` exceeds the sum of its column.
pub struct Resolvent {
    censored: Censored,
    top: Factored,
    /// Bounds on the sums of the columns, if there is any slack.
    columns: Vec<Mag>,
}

impl Resolvent {
    pub fn new(censored: Censored) -> Result<Resolvent> {
        Resolvent::plain(censored)?.with_slack()
    }

    fn plain(mut censored: Censored) -> Result<Resolvent> {
        let top = Factored::new(std::mem::replace(&mut censored.reduced, Matrix::zeros(0, 0)))?;
        Ok(Resolvent { censored, top, columns: Vec::new() })
    }

    fn with_slack(mut self) -> Result<Resolvent> {
        let Censored { lower, upper, slack, .. } = &self.censored;
        if !slack.is_zero() {
            let columns = self.plain_times(&vec![Num::ONE; lower.len() + upper.len()])?;
            if !columns.iter().all(Num::is_positive)
                || *slack * columns.iter().map(Num::size).sum() > Mag::pow2(-1)
            {
                return Err(Error::imprecise(
                    "cannot bound the effect of what a truncation left out",
                ));
            }
            self.columns = columns.iter().map(Num::size).collect();
        }
        Ok(self)
    }

    /// `entries * inv(M)`, both in the order of the set's states.
    pub fn times(&self, entries: &[Num]) -> Result<Vec<Num>> {
        let mut times = self.plain_times(entries)?;
        if !self.columns.is_empty() {
            let share = (times.iter().map(Num::size).sum::<Mag>() * self.censored.slack).shifted(1);
            for (time, column) in
                times.iter_mut().zip(&self.columns).filter(|(time, _)| !time.is_zero())
            {
                *time = time.widened(share * *column, HARDWARE_BITS);
            }
        }
        Ok(times)
    }

    /// The stationary law of a closed class, up to a factor, by a method that allows for rare
    /// moves: the times from one state, while that state is also left for good.
    pub fn cycle(
        chain: &Chain,
        class: &[usize],
        returns: &Matrix,
        precision: Precision,
    ) -> Result<Vec<Num>> {
        /// A state that is rarer than the likeliest by more bits than this costs too many digits.
        const HARMLESS_BITS: i64 = 6;
        let from = |origin: usize| {
            let rate = Num::from_mag(
                chain.rates.row_sum(class[origin]).constant().size().max(Mag::pow2(-60)),
                precision.bits,
            )
            .nearby(4);
            let kill = |state: usize| if state == class[origin] { rate.clone() } else { Num::ZERO };
            let entries: Vec<Num> = class.iter().map(|state| kill(*state)).collect();
            Ok::<_, Error>((
                Resolvent::plain(Censored::with_killing(chain, class, returns, &kill, precision)?)?,
                entries,
            ))
        };
        let (mut resolvent, mut entries) = from(0)?;
        let guess: Vec<Mag> =
            resolvent.plain_times(&entries)?.iter().map(|time| time.constant().size()).collect();
        let likeliest =
            (1..class.len()).fold(0, |best, at| if guess[at] > guess[best] { at } else { best });
        if guess[likeliest] > guess[0].shifted(HARMLESS_BITS) {
            (resolvent, entries) = from(likeliest)?;
        }
        resolvent.with_slack()?.times(&entries)
    }

    fn plain_times(&self, entries: &[Num]) -> Result<Vec<Num>> {
        let Censored { lower, upper, below, ascents, .. } = &self.censored;
        let (low, high) = entries.split_at(lower.len());
        let direct = below.solve(low)?;
        if upper.is_empty() {
            return Ok(direct);
        }
        let upper_times = self.top.solve_left(
            &(&ascents.after(&Matrix::row_of(direct)) + &Matrix::row_of(high.into())),
        )?;
        Ok([&self.censored.times_below(&upper_times, low)?, upper_times.entries()].concat())
    }
}
