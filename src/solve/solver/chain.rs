//! One model at one precision, with each result computed once.

use crate::base::{Doubt, Error, Found, Kind, Ledger, Precision, Result, cached};
use crate::model::{Extent, Model, Tail, unsettled};
use crate::number::graph::marks;
use crate::number::{Mag, Matrix, Num, decimal};
use crate::solve::finite::relaxation_time;
use crate::solve::qbd::{
    Distribution, Drift, Geometric, PhaseProcess, Tiers, exact_decay, spectral_radius,
    stationary_law,
};
use crate::solve::structure::Structure;
use crate::solve::transient::Timeline;
use crate::solve::truncated::{CutChain, Measure, Recurrence};
use std::cell::{OnceCell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

/// An estimate needs the values near a phase's cut-off to hold less than `2^-this` of the mass.
const SETTLED_BITS: i64 = 12;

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

    fn cut_chain(&self) -> Result<Option<CutChain<'_>>> {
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

    fn tiers(&self) -> Result<&Tiers> {
        cached(&self.tiers, || {
            let tail = self.tail()?;
            let process = PhaseProcess::new(&self.model, tail.top_level + tail.span, tail.span);
            let patterns = self.structure()?.patterns.as_ref().expect("a tail has patterns");
            Tiers::new(process, &tail.blocks, patterns, self.precision)
        })
    }

    fn live_classes(&self) -> Result<Vec<&(Drift, Ordering)>> {
        let live = &self.structure()?.live;
        if live.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.tiers()?.among(live).collect())
    }

    /// A solver of the simpler model that has this one's drifts, if there is one.
    fn drifting(&self) -> Option<Solver> {
        self.model.traits.drifting.clone().map(|model| Solver::new(model, self.precision))
    }

    /// Whether the chain falls to a fixed level sooner or later, from every high one.
    pub fn falls(&self) -> Result<bool> {
        if !self.model.traits.has_falls {
            return Ok(false);
        }
        let process = &self.tiers()?.process;
        Ok(self.live_classes()?.iter().all(|(drift, _)| process.is_instant(&drift.phases)))
    }

    pub fn is_stable(&self, ledger: &Ledger) -> Result<bool> {
        if let Some(drifting) = self.drifting().filter(|_| !self.model.traits.has_falls) {
            return drifting.is_stable(ledger);
        }
        if self.model.space.endless_name().is_some() {
            return match self.stationary(ledger) {
                Err(error) if error.kind == Kind::Unstable => Ok(false),
                law => law.map(|_| true),
            };
        }
        if let Some(chain) = self.cut_chain()? {
            return match chain.recurrence()? {
                Recurrence::Unknown => self.stationary(ledger).map(|_| true),
                Recurrence::Pending(error) => Err(error),
                proven => Ok(matches!(proven, Recurrence::Proven(_))),
            };
        }
        Ok(self.live_classes()?.iter().all(|(_, direction)| direction.is_lt()))
    }

    /// The drift down less the drift up, for each class that decides stability. No sign is asked.
    pub fn net_descents(&self) -> Result<Vec<Num>> {
        if self.model.cut.is_none() && self.structure()?.live.is_empty() {
            return Ok(Vec::new());
        }
        let tail = self.tail()?;
        let live = &self.structure()?.live;
        let process = PhaseProcess::new(&self.model, tail.top_level + tail.span, tail.span);
        let classes = process
            .graph
            .closed_classes()
            .into_iter()
            .filter(|class| live.binary_search(&class[0]).is_ok());
        classes
            .map(|class| process.drift(class, self.precision).map(|drift| &drift.down - &drift.up))
            .collect()
    }

    /// The law of the phase at high levels, by phase code, and the two drifts.
    pub fn drift(&self) -> Result<Drift> {
        if let Some(drifting) = self.drifting() {
            return drifting.drift();
        }
        if self.falls()? {
            return Err(Error::new(
                "the phase has no law at high levels, as a fall ends in one that does not occur \
                 there",
            )
            .help("see `stable` and `load`"));
        }
        let tail = self.tail()?;
        let structure = self.structure()?;
        let Extent::Repeating { period, .. } = self.model.extent else {
            unreachable!("only repeating models have a tail")
        };
        let first = tail.top_level + tail.span;
        let codes: Vec<usize> = (first..first + period)
            .flat_map(|index| &self.model.level(index).codes)
            .map(|code| *code as usize)
            .collect();
        // A tier is whole periods, so a tier's phase is a period's phase, modulo their number.
        let live = marks(codes.len(), structure.live.iter().map(|phase| phase % codes.len()));
        let process = PhaseProcess::new(&self.model, first, period);
        let mut classes = process.graph.closed_classes();
        classes.retain(|class| structure.live.is_empty() || live[class[0]]);
        if classes.len() > 1 {
            let names: Vec<String> = classes
                .iter()
                .take(12)
                .map(|class| self.model.space.phase_label(codes[class[0]] as u32))
                .collect();
            return Err(Error::new(format!(
                "at high levels the phases form {} closed classes, each with its own drifts",
                classes.len()
            ))
            .note(format!("a phase of each: {}", names.join(", ")))
            .help("`stable` tells whether all drift down; `start` can choose one"));
        }
        let drift = process.drift(classes.swap_remove(0), self.precision)?;
        let mut phases = codes.clone();
        phases.sort_unstable();
        phases.dedup();
        let mut law = vec![Num::ZERO; phases.len()];
        drift.phases.iter().zip(&drift.law).for_each(|(phase, share)| {
            law[phases.partition_point(|code| *code < codes[*phase])] += share
        });
        Ok(Drift { phases, law, ..drift })
    }

    fn require_stable(&self) -> Result<()> {
        if let Some(drifting) = self.drifting().filter(|_| !self.model.traits.has_falls) {
            drifting.require_stable()?;
        }
        let Some((drift, direction)) =
            self.live_classes()?.into_iter().find(|(_, direction)| direction.is_ge())
        else {
            return Ok(());
        };
        let chain = &self.structure()?.chain;
        let code = |phase: &usize| {
            let (level, position) = chain.place(chain.top().start + phase);
            self.model.level(level).codes[position]
        };
        let near_cut = drift
            .phases
            .iter()
            .zip(&drift.law)
            .filter(|(phase, _)| self.model.space.is_near_cut(code(phase)));
        self.require_far_from_cut(&near_cut.map(|(_, share)| share).sum())?;
        let state = if direction.is_eq() { "critical" } else { "unstable" };
        let mut error =
            Error::of(Kind::Unstable, format!("the queue is {state}, so it has no stationary law"))
                .note(format!(
                    "at high levels the drift up is {} and the drift down is {}",
                    drift.up, drift.down
                ));
        if direction.is_gt() && decimal::brief(&drift.up) == decimal::brief(&drift.down) {
            error = error.note(format!("the drift up is larger by {}", &drift.up - &drift.down));
        }
        if self.tiers()?.classes.len() > 1 && self.model.space.variables() > 0 {
            error = error.note(format!(
                "that is in the class of phase {}",
                self.model.space.phase_label(code(&drift.phases[0]))
            ));
        }
        if direction.is_gt()
            && self.model.labels.iter().map(|label| label.text()).eq(["down", "local", "up"])
        {
            error = error.note("are `up` and `down` swapped? Texts use A0 and A2 both ways round");
        }
        Err(error.help(
            "the drift down must exceed the drift up: lower the arrival rates, raise the service \
             rates, or bound the level",
        ))
    }

    /// `mass` lies near the cut-off of a phase with no end.
    fn require_far_from_cut(&self, mass: &Num) -> Result<()> {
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

    pub(super) fn tier_r(&self, ledger: &Ledger) -> Result<&Matrix> {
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
