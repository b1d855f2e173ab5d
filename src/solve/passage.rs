//! The time until a chain first enters a set of states, as a duration.
//!
//! Guarantee: exact or an enclosure. Transforms and moments come from `occupation`. For the
//! distribution an unbounded chain is cut off, and the mass that crosses the cut joins the radius.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use super::duration::{Duration, Point, moment_from_lst, moment_series};
use super::entrance::{Entrance, Inflow};
use super::evolution::Evolution;
use super::geometric::cached;
use super::occupation::Stopped;
use super::{Distribution, Solver};
use crate::base::{Error, Result};
use crate::model::{Extent, StateSet};
use crate::number::graph::marked;
use crate::number::{Mag, Matrix, Num, Sparse};

pub struct Passage {
    solver: Rc<Solver>,
    stopped: Stopped,
    entrance: Entrance,
    inflow: Inflow,
    /// One over the total weight of the entrance.
    scale: Num,
    times: OnceCell<Distribution>,
    /// The cut-off that served last.
    cut: Cell<usize>,
}

impl Passage {
    pub fn new(solver: Rc<Solver>, entrance: Entrance, target: StateSet) -> Result<Passage> {
        let stopped = Stopped::new(&solver.model, target, &entrance, solver.precision)?;
        let inflow = entrance.inflow(&stopped.chain, &stopped.target)?;
        let total = if matches!(entrance, Entrance::Listed(_)) { Num::ONE } else { inflow.total()? };
        if stopped.avoids_cut {
            solver.cut_accounted_for();
        }
        if total.is_zero() && solver.model.cut.is_some() {
            return Err(crate::model::unsettled());
        }
        if total.is_zero() {
            return Err(Error::new("in steady state the chain never enters this set")
                .help("choose a set that it both enters and leaves"));
        }
        let cut = Cell::new(stopped.chain.levels() + 16);
        Ok(Passage { solver, stopped, entrance, inflow, scale: total.recip()?, times: OnceCell::new(), cut })
    }

    fn occupation(&self, s: &Num) -> Result<Distribution> {
        let occupation = self.stopped.discounted(s, &Num::ONE)?.from(&self.inflow);
        self.solver.doubt.set(self.solver.doubt.get().or(self.stopped.doubt.get()));
        occupation
    }

    fn times(&self) -> Result<&Distribution> {
        self.solver.doubt.set(self.solver.doubt.get().or(self.stopped.doubt.get()));
        cached(&self.times, || self.occupation(&Num::ZERO))
    }

    /// The share of `occupation` that lies in the target, or outside it.
    fn share(&self, occupation: &Distribution, in_target: bool) -> Result<Num> {
        let counts = |level, position| i64::from(self.stopped.target.contains(level, position) == in_target).into();
        Ok(&occupation.weighed(counts)? * &self.scale)
    }

    /// The point with the chain cut off above `levels`, and a bound on the mass that crossed.
    fn within(&self, levels: usize, time: &Num, end: Option<&StateSet>) -> Result<(Point, Mag)> {
        let Stopped { model, target, precision, .. } = &self.stopped;
        let chain = model.chain(levels, self.entrance.geometry().1)?;
        let (inflow, beyond, top) = (self.entrance.inflow(&chain, target)?, chain.size(), chain.top());
        let crossing = |state: usize| {
            chain
                .tail
                .as_ref()
                .filter(|_| top.contains(&state))
                .map(|tail| (beyond, tail.blocks.up.row_sum(state - top.start)))
        };
        let row = |state: usize| {
            (state < beyond)
                .then(|| chain.rates.row(state).map(|(to, rate)| (to, rate.clone())).chain(crossing(state)))
                .into_iter()
                .flatten()
        };
        let rates = Sparse::from_rows(beyond + 1, beyond + 1, row);
        let outside = Inflow { head: Vec::new(), tail: inflow.tail }.total()?;
        let start: Vec<Num> = inflow.head.iter().chain([&outside]).map(|weight| weight * &self.scale).collect();
        let states = marked(&rates.graph().reachable((0..=beyond).filter(|state| !start[*state].is_zero())));
        let (rates, start) =
            (rates.select(&states, &states), states.iter().map(|state| start[*state].clone()).collect::<Vec<_>>());

        let lies_in = |set: &StateSet, state: usize| {
            let (level, position) = chain.place(state);
            state < beyond && set.contains(level, position)
        };
        let ended: Vec<bool> = states.iter().map(|state| lies_in(target, *state)).collect();
        let counted: Vec<bool> = states
            .iter()
            .zip(&ended)
            .map(|(state, ended)| *ended && end.is_none_or(|end| lies_in(end, *state)))
            .collect();
        let total = |masses: &[Num], keep: &dyn Fn(usize) -> bool| {
            masses.iter().enumerate().filter(|(index, _)| keep(*index)).map(|(_, mass)| mass).sum::<Num>()
        };
        let flow = |masses: &[Num]| {
            rates.triples().filter(|(_, to, _)| counted[*to]).map(|(from, _, rate)| &masses[from] * rate).sum::<Num>()
        };
        let evolution = Evolution::new(&rates, model.discrete, *precision)?;
        let (masses, pdf) = if !model.discrete {
            let masses = evolution.advance(&start, time)?;
            let pdf = flow(&masses);
            (masses, pdf)
        } else if time.is_zero() {
            (start.clone(), total(&start, &|index| counted[index]))
        } else {
            let before = evolution.advance(&start, &(time - &Num::ONE))?;
            (evolution.advance(&before, &Num::ONE)?, flow(&before))
        };
        let crossed = total(&masses, &|index| states[index] == beyond);
        let (cdf, tail) =
            (total(&masses, &|index| counted[index]), total(&masses, &|index| !ended[index] && states[index] < beyond));
        let fastest = model
            .levels
            .iter()
            .flat_map(|level| (0..level.size()).map(|position| level.exit_rate(position).size()))
            .fold(Mag::ZERO, Mag::max);
        let (lost, bits) = (crossed.size(), precision.bits);
        Ok((
            Point {
                cdf: cdf.widened(lost, bits),
                tail: tail.widened(lost, bits),
                pdf: pdf.widened(lost * fastest, bits),
            },
            lost,
        ))
    }
}

impl Duration for Passage {
    fn is_discrete(&self) -> bool {
        self.stopped.model.discrete
    }

    fn avoids_cut(&self) -> bool {
        self.stopped.avoids_cut
    }

    fn chance_of_ending(&self) -> Result<Num> {
        if self.stopped.surely_ends { Ok(Num::ONE) } else { self.share(self.times()?, true) }
    }

    fn moment(&self, order: usize) -> Result<Option<Num>> {
        match order {
            0 => Ok(Some(Num::ONE)),
            _ if !self.stopped.has_finite_mean => Ok(None),
            1 => self.share(self.times()?, false).map(Some),
            _ => moment_from_lst(self, order).map(Some),
        }
    }

    fn lst(&self, s: &Num) -> Result<Num> {
        if s.is_zero() { self.chance_of_ending() } else { self.share(&self.occupation(s)?, true) }
    }

    fn at(&self, time: &Num, end: Option<&StateSet>) -> Result<Point> {
        let bits = i64::from(self.stopped.precision.bits);
        loop {
            let (point, lost) = self.within(self.cut.get(), time, end)?;
            let least = [&point.cdf, &point.tail]
                .map(|value| value.midpoint().size())
                .into_iter()
                .filter(|size| !size.is_zero())
                .fold(Mag::ONE, |a, b| if b < a { b } else { a });
            if lost <= least.shifted(-bits * 3 / 4) || self.stopped.model.extent == Extent::Finite {
                if !lost.is_zero() && (self.solver.model.has_series() || time.variable().is_some()) {
                    self.solver.doubt.set(Some(super::DERIVATIVE_DOUBT));
                }
                return Ok(point);
            }
            self.cut.set(self.cut.get() * 2);
        }
    }

    fn mean_count(&self, label: u16) -> Result<Option<Num>> {
        let Stopped { model, chain, doomed, endless, .. } = &self.stopped;
        let moves_in = |state: usize, levels_up: usize| {
            let (level, position) = chain.place(state);
            !model.level(level + levels_up).label_rate(position, label).is_zero()
        };
        let span = chain.tail.as_ref().map_or(0, |tail| tail.span);
        if marked(doomed).into_iter().any(|state| moves_in(state, 0))
            || endless.iter().any(|phase| moves_in(chain.top().start + phase, span))
        {
            return Ok(None);
        }
        Ok(Some(
            &self.times()?.weighed(|level, position| model.level(level).label_rate(position, label))? * &self.scale,
        ))
    }

    fn ending(&self) -> Result<Rc<Distribution>> {
        let (mut ending, target) = (self.occupation(&Num::ZERO)?, &self.stopped.target);
        for level in 0..ending.levels() {
            for (position, mass) in ending.head[ending.offsets[level]..ending.offsets[level + 1]].iter_mut().enumerate()
            {
                *mass = if target.contains(level, position) { &*mass * &self.scale } else { Num::ZERO };
            }
        }
        if let Some(tail) = &mut ending.tail {
            tail.visited
                .iter_mut()
                .zip(&tail.places)
                .for_each(|(visited, (level, position))| *visited &= target.contains(*level, *position));
            tail.scale(&self.scale);
        }
        Ok(Rc::new(ending))
    }
}

impl Solver {
    /// Phase to phase, `E[time^order * exp(-s * time) * z^(moves down)]` over the passage between two levels.
    pub fn first_passage(&self, from: usize, to: usize, s: &Num, z: &Num, order: usize) -> Result<Matrix> {
        let model = &self.model;
        let (repeats_from, period) =
            if let Extent::Repeating { from, period } = model.extent { (from, period) } else { (0, 1) };
        let target = StateSet::new(model, repeats_from.max(to + 1), period, |level, _| Ok::<_, Error>(level == to))?;
        let entrance =
            Entrance::Listed((0..model.level(from).size()).map(|position| (from, position, Num::ONE)).collect());
        let stopped = Stopped::new(model, target, &entrance, self.precision)?;
        if order > 0 && s.is_zero() && *z == Num::ONE && stopped.surely_ends && !stopped.has_finite_mean {
            return Err(Error::new("these moments are infinite: the queue is critical")
                .help("use `mean(passage(...))`, which can say so, or give `s:` a positive value"));
        }
        if stopped.avoids_cut {
            self.cut_accounted_for();
        }
        let (variable, factor) = moment_series(order)?;
        let occupation = stopped.discounted(&variable.near(s.clone()), z)?;
        self.doubt.set(self.doubt.get().or(stopped.doubt.get()));
        let mut result = Matrix::zeros(model.level(from).size(), model.level(to).size());
        for row in 0..result.rows() {
            let inflow = Entrance::Listed(vec![(from, row, Num::ONE)]).inflow(&stopped.chain, &stopped.target)?;
            let ends = occupation.from(&inflow)?.level(model, &to.into())?;
            (0..result.cols())
                .for_each(|col| result[(row, col)] = &variable.coefficient(&ends[(0, col)], order) * &factor);
        }
        Ok(result)
    }
}
