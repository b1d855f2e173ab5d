//! Stability and the stationary law of a model whose blocks never repeat.
//!
//! Below the cut-off the law is a mixture, over the states by which the chain comes back in, of the
//! mean times spent before it leaves again. So it lies between the least and the greatest of those,
//! once each is normalised (Courtois and Semal, 1984). `tail_bound.rs` covers the rest.
//!
//! Guarantee: exact or an enclosure, unless `above` is `Above::Unknown`.

use std::rc::Rc;

use super::gth::Gth;
use super::lyapunov::{Lyapunov, Strands, Towards};
use super::stationary::irreducible_law;
use super::{Above, Distribution, Solver, TailBound};
use crate::base::{Error, Kind, Result};
use crate::expr::Precision;
use crate::model::{Chain, Cut, Model, most_cut_states, unsettled};
use crate::number::graph::{Graph, marked, marks};
use crate::number::{Mag, Num};

/// An estimate needs the upper half of the levels to hold less than `2^-this` of the mass.
const SETTLED_BITS: i64 = 12;
/// A drift up from this many levels above the cut-off rules an estimate out.
const VERY_FAR: i64 = 1 << 40;

pub(super) struct CutChain<'a> {
    model: &'a Model,
    cut: &'a Cut,
    chain: Chain,
    precision: Precision,
}

pub(super) enum Recurrence {
    /// The chain comes back from above the cut-off, in a finite mean time.
    Proven(Box<Returning>),
    Escapes,
    Unknown,
}

pub(super) struct Returning {
    strands: Strands,
    function: Lyapunov,
    /// On the states below the cut-off, and then the strands. It has every path of the true chain.
    graph: Graph,
    reached: Vec<bool>,
}

impl<'a> CutChain<'a> {
    pub fn new(model: &'a Model, cut: &'a Cut, precision: Precision) -> Result<CutChain<'a>> {
        Ok(CutChain { model, cut, chain: model.chain(0, 1)?, precision })
    }

    /// The user's number of the first level above the cut-off.
    fn base(&self) -> i64 {
        self.model.number(self.model.levels.len())
    }

    fn start(&self) -> Option<usize> {
        self.model.start.map(|(level, position)| self.chain.offsets[level] + position)
    }

    /// The state, the user's level where it ends, the phase there and the rate of each move out.
    fn leaving(&self) -> impl Iterator<Item = (usize, i64, u32, &Num)> {
        self.cut.leaving.iter().map(|(level, position, step)| {
            (self.chain.offsets[*level] + position, self.model.number(*level) + step.jump, step.to, &step.rate)
        })
    }

    fn graph(&self, strands: &Strands) -> Graph {
        let size = self.chain.size();
        let mut edges = vec![Vec::new(); size + strands.all.len()];
        self.leaving().for_each(|(state, level, to, _)| edges[state].push(size + strands.target(level, 0, to)));
        self.chain.rates.triples().for_each(|(state, target, _)| edges[state].push(target));
        for (strand, edges) in strands.all.iter().zip(&mut edges[size..]) {
            for step in &strand.moves {
                edges.push(size + strands.target(strand.first, step.jump, step.to));
                for level in (strand.first + step.jump..strands.base).step_by(strand.stride as usize) {
                    let index = (level - self.model.first) as usize;
                    let position = self.model.level(index).position(step.to).expect("moves end in states");
                    edges.push(self.chain.offsets[index] + position);
                }
            }
        }
        Graph::new(edges.len(), |node| edges[node].iter().copied())
    }

    pub fn recurrence(&self) -> Result<Recurrence> {
        let Some(pieces) = &self.cut.endless else { return Ok(Recurrence::Unknown) };
        // A bound on the law says nothing of its derivatives.
        let formulas = pieces.iter().flat_map(|piece| &piece.moves).flat_map(|step| step.numerator.coefficients());
        let rates = self.cut.whole.iter().flat_map(|level| level.all_moves()).map(|step| &step.rate);
        if rates.chain(formulas).any(|rate| rate.variable().is_some()) {
            return Ok(Recurrence::Unknown);
        }
        let (strands, bits) = (Strands::new(pieces, self.base())?, self.precision.bits);
        let graph = self.graph(&strands);
        let reached = graph.reachable(self.start().map_or(0..self.chain.size(), |start| start..start + 1));
        let chosen = marked(&reached[self.chain.size()..]);
        if let Some(function) = Lyapunov::find(&strands, &chosen, Towards::Bottom, bits)? {
            return Ok(Recurrence::Proven(Box::new(Returning { strands, function, graph, reached })));
        }
        // A whole number of strides away, the strands keep their order.
        let drifts = |distance: i64, towards: Towards| {
            let base = strands.base + distance / strands.stride * strands.stride;
            Lyapunov::find(&Strands::new(pieces, base)?, &chosen, towards, bits)
        };
        if drifts(VERY_FAR, Towards::Infinity)?.is_some() {
            let room = strands.base - pieces.iter().map(|piece| piece.first).max().unwrap_or(strands.base);
            let depth = room / 2 / strands.stride * strands.stride;
            return match drifts(-depth, Towards::Infinity)? {
                Some(function) if self.escapes(&function, &chosen, depth)? => Ok(Recurrence::Escapes),
                _ => Err(unsettled().note("at high levels the chain drifts up")),
            };
        }
        // A proof that a higher cut-off would find is worth the wait.
        let further = (most_cut_states(self.model.width) / 4 / self.model.width as u64) as i64;
        if further > self.model.levels.len() as i64 && drifts(further, Towards::Bottom)?.is_some() {
            return Err(unsettled());
        }
        Ok(Recurrence::Unknown)
    }

    /// Whether the chain can leave the cut, to where `V` is lower than anywhere `depth` levels down.
    /// `V` falls on average in between, so then the chain may never get back there.
    fn escapes(&self, function: &Lyapunov, chosen: &[usize], depth: i64) -> Result<bool> {
        let sources = self.start().map_or(self.chain.states_of(self.chain.place(0).0), |start| start..start + 1);
        let reached = self.chain.rates.graph().reachable(sources);
        let weights = || chosen.iter().map(|strand| &function.weights[*strand]);
        let highest = weights().try_fold(Num::ZERO, |highest, weight| highest.max(weight))?;
        let landing = &highest * &function.z.powi(&depth.into(), self.precision.bits, false)?;
        Ok(self.leaving().any(|(state, ..)| reached[state])
            && weights().all(|weight| (weight - &landing).is_positive()))
    }

    pub fn law(&self) -> Result<Distribution> {
        // The bounds cover a law, but not its derivative.
        if self.model.has_series() {
            return self.estimated();
        }
        match self.recurrence()? {
            Recurrence::Proven(returning) => match self.only_class(&returning) {
                Some(class) => self.enclosed(&class, *returning),
                None => self.estimated(),
            },
            Recurrence::Escapes => Err(Error::of(Kind::Unstable, "the queue is unstable, so it has no stationary law")
                .note("at high levels the chain drifts up, and may never come back")
                .help("lower the arrival rates, raise the service rates, or bound the level")),
            Recurrence::Unknown => self.estimated(),
        }
    }

    /// The states below the cut-off that the given strands move to.
    fn entries(&self, graph: &Graph, strands: impl Iterator<Item = usize>) -> Vec<usize> {
        let targets = strands.flat_map(|strand| graph.successors(strand));
        marked(&marks(self.chain.size(), targets.filter(|target| *target < self.chain.size())))
    }

    /// The nodes that hold the true chain's closed class, if it is proven to have only one.
    fn only_class(&self, Returning { graph, reached, .. }: &Returning) -> Option<Vec<usize>> {
        let mut classes = graph.closed_classes();
        classes.retain(|class| reached[class[0]]);
        // The graph may join what the true chain does not, so all ways back in must meet below the cut-off.
        let inside = self.chain.rates.graph();
        let entries = self.entries(graph, (self.chain.size()..graph.size()).filter(|node| reached[*node]));
        let entered = inside.reachable(entries);
        let meetings: Vec<_> = inside.closed_classes().into_iter().filter(|class| entered[class[0]]).collect();
        let class = classes.pop().filter(|_| classes.is_empty() && meetings.len() <= 1)?;
        meetings.iter().all(|meeting| class.contains(&meeting[0])).then_some(class)
    }

    fn enclosed(&self, class: &[usize], Returning { strands, function, graph, .. }: Returning) -> Result<Distribution> {
        let (size, bits) = (self.chain.size(), self.precision.bits);
        let (states, outside) = class.split_at(class.partition_point(|node| *node < size));
        let rates = self.chain.rates.select(states, states);
        let masses = if outside.is_empty() {
            irreducible_law(&rates, self.precision)?
        } else {
            let mut exits = vec![Num::ZERO; size];
            self.leaving().for_each(|(state, _, _, rate)| exits[state] += rate);
            let exits: Vec<Num> = states.iter().map(|state| exits[*state].clone()).collect();
            let entered = marks(size, self.entries(&graph, outside.iter().copied()));
            let entries = (0..states.len()).filter(|at| entered[states[*at]]);
            mixtures(&Gth::new(&rates, &exits, self.precision)?, states.len(), entries, bits)?
        };
        let mut head = vec![Num::ZERO; size];
        states.iter().zip(masses).for_each(|(state, mass)| head[*state] = mass);

        let mut flow = Mag::ZERO;
        for (state, level, to, rate) in self.leaving() {
            let height = function.z.powi(&(level - strands.base).into(), bits, false)?;
            flow =
                flow + (&(&head[state] * rate) * &(&height * &function.weights[strands.target(level, 0, to)])).size();
        }
        let visited = outside.iter().map(|node| node - size).collect();
        let bound = TailBound { strands, visited, function, flow, bits };
        let share = Num::ONE.widened(bound.mass()?, bits);
        head.iter_mut().for_each(|mass| *mass = &*mass * &share);
        let above = Some(Above::Bounded(Rc::new(bound)));
        Ok(Distribution { offsets: self.chain.offsets.clone(), head, tail: None, above })
    }

    /// The law of the finite chain whose moves out of the cut change only the phase.
    fn estimated(&self) -> Result<Distribution> {
        let solver = Solver::new(Rc::new(self.model.held_back()), self.precision);
        let Distribution { offsets, head, .. } = &**solver.stationary()?;
        let upper_half = self.model.levels.len() - self.precision.cutoff as usize / 2;
        if head[offsets[upper_half]..].iter().sum::<Num>().size() > Mag::pow2(-SETTLED_BITS) {
            return Err(unsettled());
        }
        Ok(Distribution { offsets: offsets.clone(), head: head.clone(), tail: None, above: Some(Above::Unknown) })
    }
}

/// Encloses every mixture of the normalised mean times that follow the given entries.
fn mixtures(system: &Gth, size: usize, entries: impl Iterator<Item = usize>, bits: u32) -> Result<Vec<Num>> {
    let (mut first, mut distances) = (Vec::new(), vec![Mag::ZERO; size]);
    for entry in entries {
        let unit: Vec<Num> = (0..size).map(|state| i64::from(state == entry).into()).collect();
        let times = system.solve(&unit)?;
        let factor = times.iter().sum::<Num>().enclosed(bits).recip()?;
        let shares = times.iter().map(|time| time * &factor);
        if first.is_empty() {
            first = shares.collect();
            continue;
        }
        for ((distance, share), first) in distances.iter_mut().zip(shares).zip(&first) {
            *distance = distance.max((&share - first).size());
        }
    }
    Ok(first.iter().zip(distances).map(|(share, distance)| share.widened(distance, bits)).collect())
}
