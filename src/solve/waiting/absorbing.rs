//! A finite absorbing chain, and the one that stands for a journey with endlessly many tiers.
//!
//! Tier `i` holds `first * R^i * X(t)`, where `X' = X A + R X D` (Sengupta, 1989). With
//! `total = first * inv(I - R)`, the entries `total[p] * X[p, q]` are the chances of a finite
//! chain on pairs: since `total * R + first = total`, a move in `D` takes `p` to `p'` with the
//! chance `total[p'] * R[p', p] / total[p]`, and to the near part with the rest (Ozawa, 2006).
//!
//! Guarantee: exact or an enclosure. Nothing is cut off, and nothing is subtracted.

use crate::base::{Limit, Precision, Result, checkpoint};
use crate::number::graph::marked;
use crate::number::{Factored, Mag, Matrix, Num, Sparse};
use crate::solve::finite::Gth;

pub struct Absorbing {
    pub start: Vec<Num>,
    /// Without a diagonal.
    pub rates: Sparse,
    /// The first so many states absorb.
    pub ends: usize,
}

/// The customer begins `i` tiers beyond the first far one with the chances `first * r^i * entry`.
pub struct Far {
    pub first: Matrix,
    /// `first * inv(I - r)`, which is positive.
    pub total: Matrix,
    pub r: Matrix,
    pub entry: Sparse,
    /// Rates between distinct places of a tier.
    pub within: Sparse,
    /// Rates into the next nearer tier.
    pub nearer: Sparse,
    /// The same moves from the first tier, into the near part.
    pub out: Sparse,
}

impl Far {
    /// The rates of leaving a tier's places, factored, and the chances of coming to the next nearer
    /// tier, when each place is also left for good at the rate `loss`.
    pub fn step(&self, loss: &dyn Fn(usize) -> Num, bits: u32) -> Result<(Factored, Matrix)> {
        Limit::Block.admit(self.within.rows())?;
        let mut leaving = -&self.within.to_dense();
        for place in 0..leaving.rows() {
            leaving[(place, place)] =
                &(&self.within.row_sum(place) + &self.nearer.row_sum(place)) + &loss(place);
        }
        let leaving = Factored::new(leaving.enclosed(bits))?;
        let step = leaving.solve(&self.nearer.to_dense())?;
        Ok((leaving, step))
    }
}

impl Absorbing {
    /// This chain, as the near part of one that holds the far tiers too.
    pub fn joined(&self, far: &Far) -> Result<Absorbing> {
        let near = self.start.len();
        let phases = far.r.rows();
        let places = far.within.rows();
        Limit::States.admit(phases * places)?;
        Limit::Entries.admit(phases * (phases * far.nearer.count() + far.within.count()))?;
        let pair = |phase: usize, place: usize| near + place * phases + phase;
        let mut start = self.start.clone();
        let mut rates = Sparse::with_cols(near + phases * places);
        start.resize(rates.cols(), Num::ZERO);
        far.entry.triples().for_each(|(phase, place, share)| {
            start[pair(phase, place)] = &far.total[(0, phase)] * share
        });
        (0..near).for_each(|state| {
            rates
                .push_row(&mut self.rates.row(state).map(|(to, rate)| (to, rate.clone())).collect())
        });

        let scale = far.total.try_map(Num::recip)?;
        let back = Matrix::from_fn(phases, phases, |from, to| {
            &(&far.total[(0, to)] * &far.r[(to, from)]) * &scale[(0, from)]
        });
        for (place, phase) in
            (0..places).flat_map(|place| (0..phases).map(move |phase| (place, phase)))
        {
            checkpoint()?;
            let last = &far.first[(0, phase)] * &scale[(0, phase)];
            let mut row: Vec<_> =
                far.within.row(place).map(|(to, rate)| (pair(phase, to), rate.clone())).collect();
            row.extend(far.out.row(place).map(|(to, rate)| (to, rate * &last)));
            for (to, rate) in far.nearer.row(place) {
                row.extend(
                    back.row(phase)
                        .enumerate()
                        .map(|(next, chance)| (pair(next, to), rate * chance)),
                );
            }
            row.retain(|(to, rate)| *to != pair(phase, place) && !rate.is_zero());
            rates.push_row(&mut row);
        }
        Ok(Absorbing { start, rates, ends: self.ends })
    }

    /// The chain of those who begin in a state with more mass than `floor`, and the mass of the
    /// others.
    pub fn trimmed(&self, floor: Mag) -> (Absorbing, Mag) {
        let is_kept = |state: &usize| *state < self.ends || self.start[*state].size() > floor;
        let all = 0..self.start.len();
        let states = marked(&self.rates.graph().reachable(all.clone().filter(is_kept)));
        let start = states
            .iter()
            .map(|state| if is_kept(state) { self.start[*state].clone() } else { Num::ZERO })
            .collect();
        let lost = all.filter(|state| !is_kept(state)).map(|state| self.start[state].size()).sum();
        (Absorbing { start, rates: self.rates.select(&states, &states), ends: self.ends }, lost)
    }

    /// The states that do not absorb, eliminated, when each is also left at the rate `loss`.
    fn eliminated(&self, loss: &dyn Fn(usize) -> Num, precision: Precision) -> Result<Gth> {
        let going: Vec<usize> = (self.ends..self.start.len()).collect();
        let exit = |state: &usize| {
            &loss(*state)
                + &self
                    .rates
                    .row(*state)
                    .filter(|(to, _)| *to < self.ends)
                    .map(|(_, rate)| rate)
                    .sum::<Num>()
        };
        Gth::for_few_solves(
            0,
            &self.rates.select(&going, &going),
            &going.iter().map(exit).collect::<Vec<_>>(),
            precision,
        )
    }

    /// The rate into each end from a measure on all states.
    pub fn flow(&self, measure: &[Num]) -> Vec<Num> {
        let mut flow = vec![Num::ZERO; self.ends];
        for (from, to, rate) in self.rates.triples().filter(|(_, to, _)| *to < self.ends) {
            flow[to] += &(&measure[from] * rate);
        }
        flow
    }

    /// The chance of coming to each end from the measure `start`, when each state is also left for
    /// good at the rate `loss`. If that is `s` in all, it is `E[exp(-s * time)]` on the paths to
    /// that end.
    pub fn survival(
        &self,
        start: &[Num],
        loss: &dyn Fn(usize) -> Num,
        precision: Precision,
    ) -> Result<Vec<Num>> {
        let (at_once, going) = start.split_at(self.ends);
        let mut times = at_once.to_vec();
        if !going.is_empty() {
            times.extend(self.eliminated(loss, precision)?.solve(going)?);
        }
        Ok(self.flow(&times).iter().zip(at_once).map(|(later, now)| later + now).collect())
    }

    /// For an order of at least 1.
    pub fn moment(&self, order: usize, precision: Precision) -> Result<Num> {
        let mut row = self.start[self.ends..].to_vec();
        if row.is_empty() {
            return Ok(Num::ZERO);
        }
        let eliminated = self.eliminated(&|_| Num::ZERO, precision)?;
        for factor in 1..=order {
            checkpoint()?;
            let times = Matrix::row_of(eliminated.solve(&row)?).scaled(&factor.into());
            row = times.shortened(precision.bits, precision.most_height()).entries().to_vec();
        }
        Ok(row.iter().sum())
    }
}
