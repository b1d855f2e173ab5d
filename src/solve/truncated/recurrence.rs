//! Whether a chain whose blocks never repeat comes back from above its cut-off.
//!
//! Guarantee: `Proven` and `Escapes` are proven, by a function from `lyapunov`.

use super::lyapunov::{Lyapunov, Strands, Towards};
use crate::base::error::Error;
use crate::base::{Precision, Result};
use crate::model::{Chain, Cut, Model, reachable_levels, unsettled};
use crate::number::graph::{Graph, marked, marks};
use crate::number::{Mag, Num};

/// A drift up from this many levels above the cut-off rules an estimate out.
const VERY_FAR: i64 = 1 << 40;

pub struct CutChain<'a> {
    pub(super) model: &'a Model,
    pub(super) cut: &'a Cut,
    pub chain: Chain,
    pub(super) precision: Precision,
    /// The states in which the chain may begin, if they are known.
    sources: Option<Vec<usize>>,
    /// Whether it may also begin anywhere above the cut-off.
    pub begins_above: bool,
}

pub enum Recurrence {
    /// The chain comes back from above the cut-off, in a finite mean time.
    Proven(Box<Returning>),
    /// From above the cut-off, it gets back below the top `depth` levels with this chance at most,
    /// which is below 1.
    Escapes {
        depth: usize,
        chance: Num,
    },
    /// A higher cut-off would tell, as this error says.
    Pending(Error),
    Unknown,
}

pub struct Returning {
    pub(super) strands: Strands,
    pub(super) function: Lyapunov,
    /// On the states below the cut-off, and then the strands. It has every path of the true chain.
    pub(super) graph: Graph,
    pub(super) reached: Vec<bool>,
    /// The states below the cut-off by which the chain can come back.
    pub entries: Vec<usize>,
}

impl Returning {
    /// `V` in a state above the cut-off, by the user's level and the phase.
    pub fn height(&self, level: i64, code: u32, bits: u32) -> Result<Num> {
        let growth = self.function.z.powi(&(level - self.strands.base).into(), bits, false)?;
        Ok(&growth * &self.function.weights[self.strands.target(level, 0, code)])
    }

    /// `V` is at most the second number times the first to the power of the level above the
    /// cut-off.
    pub fn growth(&self) -> (&Num, Mag) {
        (&self.function.z, self.function.weights.iter().map(Num::size).fold(Mag::ZERO, Mag::max))
    }

    /// Positive numbers below `V` and below `-QV / V`, in all states above the cut-off.
    pub fn floors(&self) -> Result<Option<(Num, Num)>> {
        let least =
            self.function.weights.iter().try_fold(Num::ONE, |least, weight| least.min(weight))?;
        Ok(self.function.rate.clone().map(|rate| (least, rate)))
    }
}

impl<'a> CutChain<'a> {
    /// `sources` are level indices and positions; with none, the chain may begin anywhere.
    pub fn new(
        model: &'a Model,
        cut: &'a Cut,
        sources: &[(usize, usize)],
        precision: Precision,
    ) -> Result<CutChain<'a>> {
        let chain = model.chain(0, 1)?;
        let states: Vec<usize> =
            sources.iter().map(|(level, position)| chain.offsets[*level] + position).collect();
        Ok(CutChain {
            model,
            cut,
            chain,
            precision,
            sources: Some(states).filter(|states| !states.is_empty()),
            begins_above: false,
        })
    }

    /// The state, the user's level where it ends, the phase there and the rate of each move out.
    pub(super) fn leaving(&self) -> impl Iterator<Item = (usize, i64, u32, &Num)> {
        self.cut.leaving.iter().map(|(level, position, step)| {
            (
                self.chain.offsets[*level] + position,
                self.model.number(*level) + step.jump,
                step.to,
                &step.rate,
            )
        })
    }

    fn graph(&self, strands: &Strands) -> Graph {
        let size = self.chain.size();
        let mut edges = vec![Vec::new(); size + strands.all.len()];
        self.leaving().for_each(|(state, level, to, _)| {
            edges[state].push(size + strands.target(level, 0, to))
        });
        self.chain.rates.triples().for_each(|(state, target, _)| edges[state].push(target));
        for (strand, edges) in strands.all.iter().zip(&mut edges[size..]) {
            for step in &strand.moves {
                edges.push(size + strands.target(strand.first, step.jump, step.to));
                for level in
                    (strand.first + step.jump..strands.base).step_by(strand.stride as usize)
                {
                    let index = (level - self.model.first) as usize;
                    let position =
                        self.model.level(index).position(step.to).expect("moves end in states");
                    edges.push(self.chain.offsets[index] + position);
                }
            }
        }
        Graph::new(edges.len(), |node| edges[node].iter().copied())
    }

    /// The states below the cut-off that the given strands move to.
    pub(super) fn entries(
        &self,
        graph: &Graph,
        strands: impl Iterator<Item = usize>,
    ) -> Vec<usize> {
        let targets = strands.flat_map(|strand| graph.successors(strand));
        marked(&marks(self.chain.size(), targets.filter(|target| *target < self.chain.size())))
    }

    pub fn recurrence(&self) -> Result<Recurrence> {
        // A bound on the law says nothing of its derivatives.
        let Some(pieces) = self.cut.endless.as_ref().filter(|_| !self.model.has_series()) else {
            return Ok(Recurrence::Unknown);
        };
        let size = self.chain.size();
        let bits = self.precision.bits;
        let strands = Strands::new(pieces, self.model.number(self.model.levels.len()))?;
        let graph = self.graph(&strands);
        let above = (size..graph.size()).filter(|_| self.begins_above);
        let reached = graph.reachable(
            self.sources.clone().unwrap_or_else(|| (0..size).collect()).into_iter().chain(above),
        );
        let chosen = marked(&reached[size..]);
        if let Some(function) = Lyapunov::find(&strands, &chosen, Towards::Bottom, bits)? {
            let entries = self.entries(&graph, chosen.iter().map(|strand| size + strand));
            return Ok(Recurrence::Proven(Box::new(Returning {
                strands,
                function,
                graph,
                reached,
                entries,
            })));
        }
        // A whole number of strides away, the strands keep their order.
        let drifts = |distance: i64, towards: Towards| {
            let base = strands.base + distance / strands.stride * strands.stride;
            Lyapunov::find(&Strands::new(pieces, base)?, &chosen, towards, bits)
        };
        if drifts(VERY_FAR, Towards::Infinity)?.is_some() {
            let room =
                strands.base - pieces.iter().map(|piece| piece.first).max().unwrap_or(strands.base);
            let depth = room / 2 / strands.stride * strands.stride;
            let chance = drifts(-depth, Towards::Infinity)?
                .map(|function| self.chance_back(&function, &chosen, depth));
            return Ok(
                match chance
                    .transpose()?
                    .filter(|chance| (&Num::ONE - chance).is_positive() && self.can_leave())
                {
                    Some(chance) => Recurrence::Escapes { depth: depth as usize, chance },
                    None => {
                        Recurrence::Pending(unsettled().note("at high levels the chain drifts up"))
                    }
                },
            );
        }
        // A proof that a higher cut-off would find is worth the wait.
        let further = reachable_levels(self.model.width) as i64;
        if further > self.model.levels.len() as i64 && drifts(further, Towards::Bottom)?.is_some() {
            return Ok(Recurrence::Pending(unsettled()));
        }
        Ok(Recurrence::Unknown)
    }

    fn can_leave(&self) -> bool {
        let lowest = || self.chain.states_of(self.chain.place(0).0).collect();
        let reached =
            self.chain.rates.graph().reachable(self.sources.clone().unwrap_or_else(lowest));
        self.begins_above || self.leaving().any(|(state, ..)| reached[state])
    }

    /// `V` falls on average from `depth` levels below the cut-off on, so the chance of getting
    /// below those is at most its greatest value above the cut-off over its least value down there.
    fn chance_back(&self, function: &Lyapunov, chosen: &[usize], depth: i64) -> Result<Num> {
        let weights = || chosen.iter().map(|strand| &function.weights[*strand]);
        let highest = weights().try_fold(Num::ZERO, |highest, weight| highest.max(weight))?;
        let lowest = weights().try_fold(highest.clone(), |lowest, weight| lowest.min(weight))?;
        (&highest * &function.z.powi(&depth.into(), self.precision.bits, false)?).over(&lowest)
    }
}
