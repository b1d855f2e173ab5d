//! The drifts of a model, and whether it is stable.

use super::chain::Solver;
use crate::base::{Error, Kind, Ledger, Result};
use crate::model::Extent;
use crate::number::graph::marks;
use crate::number::{Num, decimal};
use crate::solve::qbd::{Drift, PhaseProcess};
use crate::solve::truncated::Recurrence;

impl Solver {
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

    pub(super) fn require_stable(&self) -> Result<()> {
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
}
