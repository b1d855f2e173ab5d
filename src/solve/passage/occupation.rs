//! The mean discounted time spent in each state before a chain reaches a target set.
//!
//! The target's states are made absorbing and then left at rate 1, so the time in one of them is
//! the discounted chance of ending there. The head is eliminated level by level (Keilson, Sumita
//! and Zachmann, section 2), and the levels above it are summed through their own `G` (Neuts,
//! theorem 1), never cut off.
//!
//! Guarantee: exact or an enclosure. Whether the passage surely ends, and whether its mean is
//! finite, follow from the graph and the signs of the drifts.

use std::cmp::Ordering;
use std::rc::Rc;

use super::Entrance;
use super::entrance::Inflow;
use crate::base::{Ledger, Precision, Result};
use crate::model::{Chain, Model, StateSet};
use crate::number::graph::{marked, marks};
use crate::number::{Matrix, Num, stein};
use crate::solve::finite::{Censored, Resolvent};
use crate::solve::qbd::{Distribution, Geometric, GeometricTail, PhaseProcess, Tiers};
use crate::solve::structure::{Patterns, head_graph};

/// A chain stopped in a target set, with all that its graph tells.
pub struct Stopped {
    pub model: Model,
    pub target: StateSet,
    pub chain: Chain,
    pub precision: Precision,
    /// The head's states that can be reached, and those of them from which nothing ever ends.
    pub states: Vec<usize>,
    pub doomed: Vec<bool>,
    /// The phases above the head that can be reached.
    live: Vec<usize>,
    tiers: Option<Tiers>,
    /// The live phases that the chain may stay in for ever, or for an infinite mean time.
    lingering: Vec<usize>,
    /// Those, and the phases that a doomed chain keeps coming back to.
    pub endless: Vec<usize>,
    pub surely_ends: bool,
    pub has_finite_mean: bool,
}

impl Stopped {
    /// The model is finite or repeats: one with a cut-off is `opened` first.
    pub fn new(
        model: &Model,
        target: StateSet,
        entrance: &Entrance,
        precision: Precision,
    ) -> Result<Stopped> {
        let model = model.stopped_in(&target);
        let (least_top, multiple) = entrance.geometry();
        let mut least_top =
            least_top.max(if multiple > 1 || matches!(entrance, Entrance::Stationary { .. }) {
                target.from
            } else {
                0
            });
        let (chain, patterns, graph, reached, live) = loop {
            let chain = model.chain(least_top, multiple)?;
            let patterns =
                chain.tail.as_ref().map(|tail| Patterns::new(&tail.blocks)).transpose()?;
            let graph = head_graph(&chain, patterns.as_ref());
            let inflow = entrance.inflow(&chain, &target)?;
            let mut sources =
                marked(&inflow.head.iter().map(|weight| !weight.is_zero()).collect::<Vec<_>>());
            let (Some(tail), Some(patterns)) = (&chain.tail, patterns) else {
                let reached = graph.reachable(sources);
                break (chain, None, graph, reached, Vec::new());
            };
            let top = chain.top();
            let size = tail.blocks.size();
            let entered = inflow.tail.as_ref().map_or(vec![false; size], |[.., spread]| {
                spread.pattern().image(&vec![true; spread.rows()])
            });
            // What enters above the head may come down from any height.
            let from_above = patterns.g.mul(&patterns.g.clone().closure()).image(&entered);
            sources.extend(marked(&from_above).into_iter().map(|phase| top.start + phase));
            let reached = graph.reachable(sources);
            let (lasting, tiers) = patterns.lasting(&reached[top.clone()]);
            if tiers == 0 || inflow.tail.is_some() {
                let present = (0..size).filter(|phase| {
                    lasting[*phase] || entered[*phase] || reached[top.start + phase]
                });
                let phases =
                    tail.blocks.down.plus(&tail.blocks.local).plus(&tail.blocks.up).graph();
                let live = marked(&phases.reachable(present));
                break (chain, Some(patterns), graph, reached, live);
            }
            least_top = tail.top_level + tiers * tail.span;
        };

        let is_target = |state: usize| {
            let (level, position) = chain.place(state);
            target.contains(level, position)
        };
        let top = chain.top().start;
        let tiers = match (&chain.tail, &patterns) {
            (Some(tail), Some(patterns)) if !live.is_empty() => Some(Tiers::new(
                PhaseProcess::new(&model, tail.top_level + tail.span, tail.span),
                &tail.blocks,
                patterns,
                precision,
            )?),
            _ => None,
        };
        let tier_target = |phase: usize| {
            let (level, position) = chain.place(top + phase);
            target.contains(level + chain.tail.as_ref().map_or(0, |tail| tail.span), position)
        };
        let classes = || {
            tiers
                .iter()
                .flat_map(|tiers| tiers.among(&live))
                .filter(|(drift, _)| !tier_target(drift.phases[0]))
        };
        let phases_of = |keep: &dyn Fn(Ordering) -> bool| {
            classes()
                .filter(|(_, direction)| keep(*direction))
                .flat_map(|(drift, _)| drift.phases.clone())
                .collect::<Vec<_>>()
        };
        let lingering = phases_of(&Ordering::is_ge);
        let escaping = phases_of(&Ordering::is_gt);
        let trapped = |phase: usize| tiers.as_ref().is_some_and(|tiers| tiers.trapped[phase]);

        let mut doomed = vec![false; chain.size()];
        let mut endless = lingering.clone();
        for class in graph
            .closed_classes()
            .into_iter()
            .filter(|class| reached[class[0]] && !is_target(class[0]))
        {
            // The graph lacks the excursions that never come back.
            let leaks = patterns.as_ref().is_some_and(|patterns| {
                let at_top = marks(
                    chain.top().len(),
                    class.iter().filter_map(|state| state.checked_sub(top)),
                );
                let visited = patterns.r.mul(&patterns.r.clone().closure()).image(&at_top);
                let lasting = patterns.lasting(&at_top).0;
                let leaks = marked(&visited).into_iter().any(trapped)
                    || escaping.iter().any(|phase| lasting[*phase]);
                endless.extend(marked(&visited).into_iter().filter(|_| !leaks));
                leaks
            });
            class.into_iter().for_each(|state| doomed[state] = !leaks);
        }
        let surely_ends = !doomed.contains(&true)
            && escaping.is_empty()
            && !lingering.iter().any(|phase| trapped(*phase));
        let has_finite_mean = surely_ends && lingering.is_empty();
        let states = marked(&reached);
        Ok(Stopped {
            model,
            target,
            chain,
            precision,
            states,
            doomed,
            live,
            tiers,
            lingering,
            endless,
            surely_ends,
            has_finite_mean,
        })
    }

    /// False only if the graph shows that no passage ends in the set.
    pub fn may_end_in(&self, set: &StateSet) -> bool {
        let Stopped { chain, target, .. } = self;
        let span = chain.tail.as_ref().map_or(0, |tail| tail.span);
        let mut head = self.states.iter().map(|state| chain.place(*state));
        let mut above = self.live.iter().map(|phase| chain.place(chain.top().start + phase));
        head.any(|(level, position)| {
            target.contains(level, position) && set.contains(level, position)
        }) || above.any(|(level, position)| {
            target.contains(level + span, position) && set.meets(level + span, span, position)
        })
    }

    /// Ready to weigh a path by `exp(-s * time) * z^(moves down)`, for `s >= 0` and `0 <= z <= 1`.
    pub fn discounted(&self, s: &Num, z: &Num, ledger: &Ledger) -> Result<Occupation<'_>> {
        let rate =
            if self.model.discrete { &s.exp(self.precision.bits)? - &Num::ONE } else { s.clone() };
        let thinned = (*z != Num::ONE).then(|| self.thinned(z)).transpose()?;
        let chain = thinned.as_ref().unwrap_or(&self.chain);
        let loss = |level: usize, position: usize| {
            let falls = self
                .model
                .level(level)
                .moves(position)
                .iter()
                .filter(|step| step.jump < 0 && thinned.is_some());
            if self.model.is_hidden(level, position) {
                return Num::ZERO;
            }
            &rate + &(&(&Num::ONE - z) * &falls.map(|step| &step.rate).sum::<Num>())
        };
        let top = chain.top().start;
        let geometric = match (&self.tiers, &chain.tail) {
            (Some(tiers), Some(tail)) => {
                let extra = |phase: usize| {
                    let (level, position) = chain.place(top + phase);
                    loss(level + tail.span, position)
                };
                Some(tiers.geometric(&tail.blocks, &self.live, &extra, self.precision, ledger)?)
            }
            _ => None,
        };
        let phases: Vec<usize> = self
            .states
            .iter()
            .filter_map(|state| self.live.binary_search(&state.checked_sub(top)?).ok())
            .collect();
        let returns = geometric
            .as_ref()
            .map_or(Matrix::zeros(0, 0), |geometric| geometric.returns().select(&phases, &phases));
        let kill = |state: usize| {
            let (level, position) = chain.place(state);
            if self.doomed[state] || self.target.contains(level, position) {
                Num::ONE
            } else {
                loss(level, position)
            }
        };
        let precision =
            geometric.as_ref().map_or(self.precision, |geometric| geometric.boundary_precision());
        let resolvent = Resolvent::new(Censored::with_killing(
            chain,
            &self.states,
            &returns,
            &kill,
            precision,
        )?)?;
        let unbounded = if rate.sign() == Some(Ordering::Equal) && thinned.is_none() {
            &self.lingering[..]
        } else {
            &[]
        };
        Ok(Occupation { stopped: self, geometric, resolvent, unbounded })
    }

    /// The chain with each move down kept with probability `z`.
    fn thinned(&self, z: &Num) -> Result<Chain> {
        let model = self
            .model
            .with_rates(|step| if step.jump < 0 { &step.rate * z } else { step.rate.clone() });
        let (top, span) =
            self.chain.tail.as_ref().map_or((0, 1), |tail| (tail.top_level, tail.span));
        model.chain(top, span)
    }
}

pub struct Occupation<'a> {
    stopped: &'a Stopped,
    geometric: Option<Rc<Geometric>>,
    resolvent: Resolvent,
    /// The phases in which the time above the head is infinite. They are given no mass there.
    unbounded: &'a [usize],
}

impl Occupation<'_> {
    pub fn from(&self, inflow: &Inflow) -> Result<Distribution> {
        Ok(self.with_hidden(inflow)?.without_hidden(&self.stopped.model))
    }

    fn with_hidden(&self, inflow: &Inflow) -> Result<Distribution> {
        let Stopped { chain, states, live, .. } = self.stopped;
        let top = chain.top().start;
        let mut entries = inflow.head.clone();
        // What enters above the head reaches tier 1, and then the head, by moving down.
        let gathered = match (&inflow.tail, &self.geometric) {
            (Some([scouts, ratio, spread]), Some(geometric)) => {
                let spread = spread.select(&(0..spread.rows()).collect::<Vec<_>>(), live);
                let gathered = stein(ratio, &spread, &geometric.g, geometric.precision.bits)?;
                let arrivals = &(scouts * &gathered) * &geometric.g;
                live.iter()
                    .zip(arrivals.entries())
                    .for_each(|(phase, weight)| entries[top + phase] += weight);
                Some((scouts, ratio, gathered))
            }
            _ => None,
        };
        let mut head = vec![Num::ZERO; chain.size()];
        let times = self
            .resolvent
            .times(&states.iter().map(|state| entries[*state].clone()).collect::<Vec<_>>())?;
        states.iter().zip(times).for_each(|(state, time)| head[*state] = time);
        let (Some(geometric), Some(span)) =
            (&self.geometric, chain.tail.as_ref().map(|tail| tail.span))
        else {
            return Ok(Distribution::new(chain.offsets.clone(), head, None));
        };

        let mut row: Vec<Num> = live.iter().map(|phase| head[top + phase].clone()).collect();
        let mut places: Vec<_> = live
            .iter()
            .map(|phase| chain.place(top + phase))
            .map(|(level, position)| (level + span, position))
            .collect();
        let mut geometric = geometric.clone();
        if gathered.is_some() || !self.unbounded.is_empty() {
            let mut joint = geometric.r()?.clone();
            if let Some((scouts, ratio, gathered)) = gathered {
                // The scouts ride along as further phases, which feed the true ones and are never
                // counted.
                let own = joint;
                let fed = geometric.visits()?.solve_left(&gathered)?;
                let size = live.len();
                joint = Matrix::from_fn(size + ratio.rows(), size + ratio.rows(), |i, j| {
                    match (i.checked_sub(size), j.checked_sub(size)) {
                        (None, None) => own[(i, j)].clone(),
                        (None, Some(_)) => Num::ZERO,
                        (Some(i), None) => fed[(i, j)].clone(),
                        (Some(i), Some(j)) => ratio[(i, j)].clone(),
                    }
                });
                row.extend_from_slice(scouts.entries());
                places.resize(row.len(), places[0]);
            }
            // They form closed classes, so no other phase's time depends on theirs.
            for col in self.unbounded.iter().filter_map(|phase| live.binary_search(phase).ok()) {
                (0..joint.rows()).for_each(|row| joint[(row, col)] = Num::ZERO);
            }
            geometric = Rc::new(Geometric::with_ratio(&joint, geometric.precision));
        }
        let mut tail = GeometricTail::new(geometric, Matrix::row_of(row), places, span);
        tail.visited[live.len()..].fill(false);
        Ok(Distribution::new(chain.offsets.clone(), head, Some(tail)))
    }
}
