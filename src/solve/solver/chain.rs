//! One model at one precision, with each result computed once.

use crate::base::{Doubt, Error, Found, Ledger, Precision, Result, cached};
use crate::model::{Model, SETTLED_BITS, Tail, unsettled};
use crate::number::{Mag, Matrix, Num};
use crate::solve::finite::relaxation_time;
use crate::solve::qbd::{
    Distribution, Drift, Geometric, PhaseProcess, Tiers, exact_decay, spectral_radius,
    stationary_law,
};
use crate::solve::structure::Structure;
use crate::solve::transient::Timeline;
use crate::solve::truncated::{CutChain, Measure};
use std::cell::{OnceCell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

pub struct Solver {
    pub model: Rc<Model>,
    pub precision: Precision,

    /// The latest run through time, and the latest with a clock, beside the states that it times.
    pub timeline: RefCell<Option<Rc<Timeline>>>,
    pub clocked: RefCell<Option<(Vec<bool>, Rc<Timeline>)>>,
    structure: OnceCell<Structure>,
    tiers: OnceCell<Tiers>,
    live: OnceCell<Found<Rc<Geometric>>>,
    repeating: OnceCell<Found<Rc<Geometric>>>,
    stationary: OnceCell<Found<Measure>>,
}

pub fn regrouped(query: &str, span: usize) -> Error {
    Error::new(format!(
        "`{query}` is defined only where blocks repeat at every level and no move skips a level"
    ))
    .note(format!("this model repeats in groups of {span} levels"))
    .help("use `pi(k)`, `P[...]` and `E[...]`, or make the position in the group a phase")
}

impl Solver {
    pub fn new(model: Rc<Model>, precision: Precision) -> Solver {
        let (structure, tiers, live, repeating, stationary) = Default::default();
        Solver {
            model,
            precision,

            timeline: RefCell::default(),
            clocked: RefCell::default(),
            structure,
            tiers,
            live,
            repeating,
            stationary,
        }
    }

    pub(super) fn cut_chain(&self) -> Result<Option<CutChain<'_>>> {
        let chain = |cut| CutChain::new(&self.model, cut, &self.model.sources(), self.precision);
        self.model.cut.as_ref().map(chain).transpose()
    }

    pub fn structure(&self) -> Result<&Structure> {
        cached(&self.structure, || Structure::new(&self.model))
    }

    pub fn tail(&self) -> Result<&Tail> {
        if self.model.cut.is_some() {
            return Err(Error::new(
                "this needs repeating blocks, and the blocks of this model never repeat",
            )
            .help(
                "use `level_R(k)`, `pi(k)` and `P[...]`, or make the rates constant from some \
                 level on, as in `min(n, 50) * mu`",
            ));
        }
        self.structure()?.chain.tail.as_ref().ok_or_else(|| {
            Error::new("this needs repeating blocks, and the model is finite").help(
                "use `level_R(k)`, `pi(k)` and `P[...]`, or let the level be unbounded: `level n \
                 in 0..`",
            )
        })
    }

    /// The repeating tiers, if each is one level.
    pub fn plain_tail(&self, query: &str) -> Result<&Tail> {
        let tail = self.tail()?;
        if tail.span > 1 { Err(regrouped(query, tail.span)) } else { Ok(tail) }
    }

    pub fn require_single_steps(&self, query: &str) -> Result<()> {
        match Model::reach(&self.model.levels) {
            0 | 1 => Ok(()),
            reach => Err(Error::new(format!(
                "`{query}` needs moves of one level at most, but this model jumps {}",
                if self.model.traits.depends_on_form {
                    "any distance".into()
                } else {
                    reach.to_string()
                }
            ))
            .help("use `pi(k)`, `P[...]` and `E[...]`")),
        }
    }

    pub(super) fn tiers(&self) -> Result<&Tiers> {
        cached(&self.tiers, || {
            let tail = self.tail()?;
            let process = PhaseProcess::new(&self.model, tail.top_level + tail.span, tail.span);
            let patterns = self.structure()?.patterns.as_ref().expect("a tail has patterns");
            Tiers::new(process, &tail.blocks, patterns, self.precision)
        })
    }

    pub(super) fn live_classes(&self) -> Result<Vec<&(Drift, Ordering)>> {
        let live = &self.structure()?.live;
        if live.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.tiers()?.among(live).collect())
    }

    /// `mass` lies near the cut-off of a phase with no end.
    pub(super) fn require_far_from_cut(&self, mass: &Num) -> Result<()> {
        match self.model.space.endless_name() {
            Some(name) if mass.constant().size() > Mag::pow2(-SETTLED_BITS) => Err(unsettled()
                .note(format!(
                    "`{name}` keeps reaching its cut-off, as it does if that queue is unstable"
                ))),
            _ => Ok(()),
        }
    }

    /// `G` on the live phases of a stable chain.
    fn live(&self, ledger: &Ledger) -> Result<&Rc<Geometric>> {
        ledger.cached(&self.live, |ledger| self.geometric(&self.structure()?.live, ledger))
    }

    fn geometric(&self, phases: &[usize], ledger: &Ledger) -> Result<Rc<Geometric>> {
        self.tiers()?.geometric(
            &self.tail()?.blocks,
            phases,
            &|_| Num::ZERO,
            self.precision,
            ledger,
        )
    }

    /// `G` on all phases, whatever the drifts.
    pub fn repeating(&self, ledger: &Ledger) -> Result<&Rc<Geometric>> {
        let blocks = &self.tail()?.blocks;
        if self.structure()?.live.len() == blocks.size() && self.is_stable(ledger)? {
            return self.live(ledger);
        }
        ledger.cached(&self.repeating, |ledger| {
            self.geometric(&(0..blocks.size()).collect::<Vec<_>>(), ledger)
        })
    }

    pub fn u(&self, ledger: &Ledger) -> Result<Matrix> {
        let blocks = &self.plain_tail("U")?.blocks;
        Ok(blocks
            .local
            .added_to(blocks.up.times(&self.repeating(ledger)?.g))
            .plus_diagonal(&i64::from(self.model.discrete).into()))
    }

    pub fn tier_r(&self, ledger: &Ledger) -> Result<&Matrix> {
        let r = self.repeating(ledger)?.r()?;
        let trapped = &self.tiers()?.trapped;
        if (0..r.cols()).any(|col| trapped[col] && !r.column(col).iter().all(Num::is_zero)) {
            return Err(Error::new(
                "R is infinite: after a move up, the chain can stay at the next level for ever",
            )
            .help("give every phase a way to another level, or drop it with `where`"));
        }
        Ok(r)
    }

    /// The spectral radius of `R`, for one level.
    pub fn decay(&self, ledger: &Ledger) -> Result<Num> {
        if self.model.traits.has_rare_moves {
            return Err(Error::new(
                "`decay` is not computed for a general clock or Poisson batches",
            )
            .help("use `erlang` or geometric batches, or take `P[n == k+1] / P[n == k]`"));
        }
        let mut radius = spectral_radius(self.tier_r(ledger)?, self.precision.bits)?;
        if self.precision.insist_exact && !radius.is_exact() {
            let blocks = &self.repeating(ledger)?.blocks;
            radius = exact_decay(blocks, &radius, self.precision.bits)?.unwrap_or(radius);
        }
        radius.pow(&Num::ratio(1, self.tail()?.span as i64), self.precision.bits, false)
    }

    pub fn relaxation_time(&self, ledger: &Ledger) -> Result<Num> {
        if self.model.cut.is_some() {
            // A chain that drifts away has a gap at every cut-off, and never settles.
            self.stationary(ledger)?;
            ledger.doubt(Doubt::Cut);
        }
        relaxation_time(&self.model.held_back()?, self.precision)
    }

    pub fn stationary(&self, ledger: &Ledger) -> Result<&Measure> {
        ledger.cached(&self.stationary, |ledger| {
            let law = self.cut_chain()?.map_or_else(
                || self.whole_law(ledger).map(Measure::from),
                |chain| chain.law(ledger),
            )?;
            let space = &self.model.space;
            if let Some(name) = space.endless_name() {
                let margin = space.margin();
                let mass = |depths: std::ops::Range<i64>| {
                    let depth = |level, position: usize| {
                        space.depth(self.model.level(level).codes[position])
                    };
                    law.listed.weighed(|level, position| {
                        i64::from(depth(level, position).is_some_and(|it| depths.contains(&it)))
                            .into()
                    })
                };
                let [near, below] = [mass(0..margin)?, mass(margin..2 * margin)?];
                // However small, a mass that does not fall towards the cut-off would grow beyond
                // it.
                let grows = (&near.constant() - &below.constant()).is_positive();
                self.require_far_from_cut(if grows { &Num::ONE } else { &near })?;
                if let Some(value) = self.model.traits.phase_rises_at.filter(|_| !near.is_zero()) {
                    return Err(Error::new(format!(
                        "the second queue looks unstable: at {name} = {value} it drifts up"
                    ))
                    .help(format!(
                        "check the rates at high values of `{name}`, or give it an end"
                    )));
                }
            }
            Ok(law)
        })
    }

    fn whole_law(&self, ledger: &Ledger) -> Result<Distribution> {
        self.require_stable()?;
        let structure = self.structure()?;
        let stuck = match structure.chain.tail {
            Some(_) => {
                let Tiers { process, classes, .. } = self.tiers()?;
                let lingering = classes.iter().filter(|(_, direction)| direction.is_ge());
                process.graph.reversed().reachable(lingering.map(|(drift, _)| drift.phases[0]))
            }
            None => Vec::new(),
        };
        let classes = structure.closed_classes(&self.model, &stuck)?;
        let top = structure.chain.top();
        let is_high = match &classes[..] {
            [class] => class.last().is_some_and(|last| top.contains(last)),
            _ => structure.reached[top].contains(&true),
        };
        let live = is_high.then(|| self.live(ledger)).transpose()?;
        stationary_law(&self.model, structure, &classes, live.cloned(), self.precision)
    }
}
