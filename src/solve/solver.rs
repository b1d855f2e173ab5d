//! One model at one precision, with each result computed once.

use std::cell::{Cell, OnceCell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

use super::classes::Structure;
use super::cut_law::{CutChain, Recurrence};
use super::drift::{Drift, PhaseProcess};
use super::geometric::{Geometric, cached};
use super::perron::spectral_radius;
use super::stationary::stationary_law;
use super::tiers::Tiers;
use super::{Above, Distribution, Found, Timeline};
use crate::base::{Error, Kind, Result};
use crate::expr::Precision;
use crate::model::{Extent, Model, Tail};
use crate::number::graph::marks;
use crate::number::{Matrix, Num, decimal};

pub const DERIVATIVE_DOUBT: &str = "the bound on what lies above a cut-off does not cover derivatives";

pub const CUT_DOUBT: &str =
    "the blocks never repeat and were cut off: the error is judged from two cut-offs, and recurrence is unproven";

pub struct Solver {
    pub model: Rc<Model>,
    pub precision: Precision,
    /// Why a result used since this was last taken is only an estimate.
    pub doubt: Cell<Option<&'static str>>,
    /// Whether the query in progress has accounted for the cut.
    vouched: Cell<bool>,
    /// The latest run through time, and the latest with a clock, beside the states that it times.
    pub timeline: RefCell<Option<Rc<Timeline>>>,
    pub clocked: RefCell<Option<(Vec<bool>, Rc<Timeline>)>>,
    structure: OnceCell<Structure>,
    tiers: OnceCell<Tiers>,
    live: OnceCell<Found<Rc<Geometric>>>,
    repeating: OnceCell<Found<Rc<Geometric>>>,
    stationary: OnceCell<Found<Rc<Distribution>>>,
}

pub(super) fn regrouped(query: &str, span: usize) -> Error {
    Error::new(format!("`{query}` is defined only where blocks repeat at every level and no move skips a level"))
        .note(format!("this model repeats in groups of {span} levels"))
        .help("use `pi(k)`, `P[...]` and `E[...]`, or make the position in the group a phase")
}

impl Solver {
    pub fn new(model: Rc<Model>, precision: Precision) -> Solver {
        let (structure, tiers, live, repeating, stationary) = Default::default();
        Solver {
            model,
            precision,
            doubt: Cell::new(None),
            vouched: Cell::new(false),
            timeline: RefCell::default(),
            clocked: RefCell::default(),
            structure,
            tiers,
            live,
            repeating,
            stationary,
        }
    }

    /// Vouches that the result of the query in progress holds for the true model, and not only for
    /// the levels below its cut-off. If the result is too wide, the ladder raises the cut-off.
    pub fn cut_accounted_for(&self) {
        self.vouched.set(true);
    }

    /// Runs a query, and tells whether it took a cut model for the true one.
    pub fn watching_cut<T>(&self, query: impl FnOnce() -> T) -> (T, bool) {
        let outer = self.vouched.replace(false);
        let result = query();
        (result, !self.vouched.replace(outer) && self.model.cut.is_some())
    }

    pub(super) fn noting<'a, T>(&self, found: &'a Found<T>) -> &'a T {
        self.doubt.set(self.doubt.get().or(found.doubt));
        &found.value
    }

    pub(super) fn structure(&self) -> Result<&Structure> {
        cached(&self.structure, || Structure::new(&self.model))
    }

    pub fn tail(&self) -> Result<&Tail> {
        if self.model.cut.is_some() {
            return Err(Error::new("this needs repeating blocks, and the blocks of this model never repeat")
                .help("use `level_R(k)`, `pi(k)` and `P[...]`, or make the rates constant from some level on, as in `min(n, 50) * mu`"));
        }
        self.structure()?.chain.tail.as_ref().ok_or_else(|| {
            Error::new("this needs repeating blocks, and the model is finite")
                .help("use `level_R(k)`, `pi(k)` and `P[...]`, or let the level be unbounded: `level n in 0..`")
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
            reach => {
                Err(Error::new(format!("`{query}` needs moves of one level at most, but this model jumps {reach}"))
                    .help("use `pi(k)`, `P[...]` and `E[...]`"))
            }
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

    pub fn is_stable(&self) -> Result<bool> {
        if let Some(cut) = &self.model.cut {
            return match CutChain::new(&self.model, cut, self.precision)?.recurrence()? {
                Recurrence::Unknown => self.stationary().map(|_| true),
                proven => {
                    self.cut_accounted_for();
                    Ok(matches!(proven, Recurrence::Proven(_)))
                }
            };
        }
        Ok(self.live_classes()?.iter().all(|(_, direction)| direction.is_lt()))
    }

    /// The drift down less the drift up, for each class that decides stability. No sign is asked.
    pub fn net_descents(&self) -> Result<Vec<Num>> {
        if self.model.cut.is_none() && self.structure()?.live.is_empty() {
            return Ok(Vec::new());
        }
        let (tail, live) = (self.tail()?, &self.structure()?.live);
        let process = PhaseProcess::new(&self.model, tail.top_level + tail.span, tail.span);
        let classes = process.graph.closed_classes().into_iter().filter(|class| live.binary_search(&class[0]).is_ok());
        classes.map(|class| process.drift(class, self.precision).map(|drift| &drift.down - &drift.up)).collect()
    }

    /// The law of the phase at high levels, by phase code, and the two drifts.
    pub fn drift(&self) -> Result<Drift> {
        let (tail, structure) = (self.tail()?, self.structure()?);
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
            let names: Vec<String> =
                classes.iter().take(12).map(|class| self.model.space.phase_label(codes[class[0]] as u32)).collect();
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
        drift
            .phases
            .iter()
            .zip(&drift.law)
            .for_each(|(phase, share)| law[phases.partition_point(|code| *code < codes[*phase])] += share);
        Ok(Drift { phases, law, ..drift })
    }

    fn require_stable(&self) -> Result<()> {
        let Some((drift, direction)) = self.live_classes()?.into_iter().find(|(_, direction)| direction.is_ge()) else {
            return Ok(());
        };
        let state = if direction.is_eq() { "critical" } else { "unstable" };
        let mut error = Error::of(Kind::Unstable, format!("the queue is {state}, so it has no stationary law"))
            .note(format!("at high levels the drift up is {} and the drift down is {}", drift.up, drift.down));
        if direction.is_gt() && decimal::brief(&drift.up) == decimal::brief(&drift.down) {
            error = error.note(format!("the drift up is larger by {}", &drift.up - &drift.down));
        }
        if self.tiers()?.classes.len() > 1 && self.model.space.variables() > 0 {
            let chain = &self.structure()?.chain;
            let (level, position) = chain.place(chain.top().start + drift.phases[0]);
            error = error.note(format!(
                "that is in the class of phase {}",
                self.model.space.phase_label(self.model.level(level).codes[position])
            ));
        }
        if direction.is_gt() && self.model.labels.iter().map(|label| label.text()).eq(["down", "local", "up"]) {
            error = error.note("are `up` and `down` swapped? Texts use A0 and A2 both ways round");
        }
        Err(error.help("the drift down must exceed the drift up: lower the arrival rates, raise the service rates, or bound the level"))
    }

    /// `G` on the live phases of a stable chain.
    fn live(&self) -> Result<&Found<Rc<Geometric>>> {
        cached(&self.live, || self.geometric(&self.structure()?.live))
    }

    fn geometric(&self, phases: &[usize]) -> Result<Found<Rc<Geometric>>> {
        self.tiers()?.geometric(&self.tail()?.blocks, phases, &|_| Num::ZERO, self.precision)
    }

    /// `G` on all phases, whatever the drifts.
    pub(super) fn repeating(&self) -> Result<&Found<Rc<Geometric>>> {
        let blocks = &self.tail()?.blocks;
        if self.structure()?.live.len() == blocks.size() && self.is_stable()? {
            return self.live();
        }
        cached(&self.repeating, || self.geometric(&(0..blocks.size()).collect::<Vec<_>>()))
    }

    pub fn g(&self) -> Result<Matrix> {
        self.plain_tail("G")?;
        Ok(self.noting(self.repeating()?).g.clone())
    }

    pub fn u(&self) -> Result<Matrix> {
        let blocks = &self.plain_tail("U")?.blocks;
        Ok(blocks.local.added_to(blocks.up.times(&self.g()?)).plus_diagonal(&i64::from(self.model.discrete).into()))
    }

    fn tier_r(&self) -> Result<&Matrix> {
        let (r, trapped) = (self.noting(self.repeating()?).r()?, &self.tiers()?.trapped);
        if (0..r.cols()).any(|col| trapped[col] && !r.column(col).iter().all(Num::is_zero)) {
            return Err(Error::new("R is infinite: after a move up, the chain can stay at the next level for ever")
                .help("give every phase a way to another level, or drop it with `where`"));
        }
        Ok(r)
    }

    pub fn r(&self) -> Result<Matrix> {
        self.plain_tail("R")?;
        self.tier_r().cloned()
    }

    /// The spectral radius of `R`, for one level.
    pub fn decay(&self) -> Result<Num> {
        let mut radius = spectral_radius(self.tier_r()?, self.precision.bits)?;
        if self.precision.insist_exact && !radius.is_exact() {
            let blocks = &self.repeating()?.value.blocks;
            radius = super::exact_g_roots::exact_decay(blocks, &radius, self.precision.bits)?.unwrap_or(radius);
        }
        radius.pow(&Num::ratio(1, self.tail()?.span as i64), self.precision.bits, false)
    }

    /// The stationary law, for a query that heeds its `above`, or reads only listed levels.
    pub fn whole_stationary(&self) -> Result<&Rc<Distribution>> {
        let law = self.stationary()?;
        if matches!(law.above, Some(Above::Bounded(_))) {
            self.cut_accounted_for();
        }
        Ok(law)
    }

    pub fn stationary(&self) -> Result<&Rc<Distribution>> {
        let found = cached(&self.stationary, || {
            if let Some(cut) = &self.model.cut {
                let law = CutChain::new(&self.model, cut, self.precision)?.law()?;
                return Ok(Found { value: Rc::new(law), doubt: None });
            }
            self.require_stable()?;
            let structure = self.structure()?;
            let stuck = match structure.chain.tail {
                Some(_) => {
                    let Tiers { process, classes, .. } = self.tiers()?;
                    process.graph.reversed().reachable(
                        classes.iter().filter(|(_, direction)| direction.is_ge()).map(|(drift, _)| drift.phases[0]),
                    )
                }
                None => Vec::new(),
            };
            let class = structure.closed_class(&self.model, &stuck)?;
            let live =
                class.last().filter(|last| structure.chain.top().contains(*last)).map(|_| self.live()).transpose()?;
            let law = stationary_law(structure, &class, live.map(|live| live.value.clone()), self.precision)?;
            Ok(Found { value: Rc::new(law), doubt: live.and_then(|live| live.doubt) })
        })?;
        Ok(self.noting(found))
    }
}
