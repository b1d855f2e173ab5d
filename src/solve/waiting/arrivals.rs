//! Where a customer who finds a given state begins.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::customer::Change;
use super::orders::Turn;
use super::tagged::{Place, Tagged};
use crate::base::{Error, Result, cached};
use crate::model::{Ladder, Move};
use crate::number::Num;

/// A first place, with the rate of such customers or the share of a virtual one.
#[derive(Clone)]
pub struct Start<T> {
    pub place: T,
    pub weight: Num,
    /// Set if a general clock is under way.
    pub age: Option<Age>,
}

/// What is known of the time that a general clock has run.
#[derive(Clone, Copy)]
pub enum Age {
    /// The customer's coming is the tick with this number on the clock's ladder.
    Tick(usize),
    /// The clock is in this exponential branch.
    Branch(usize),
}

pub struct Arrivals<'a> {
    tagged: &'a Tagged,
    alike: OnceCell<BTreeMap<u32, u32>>,
}

impl<'a> Arrivals<'a> {
    pub fn new(tagged: &'a Tagged) -> Arrivals<'a> {
        Arrivals { tagged, alike: OnceCell::new() }
    }

    /// Whether a virtual customer might have changed the phase, though not its own time.
    pub fn left_phase_open(&self) -> bool {
        self.alike.get().is_some()
    }

    /// For a position in a compiled level.
    pub fn finding(&self, level: usize, position: usize) -> Result<Vec<Start<Place>>> {
        let line = &self.tagged.line;
        let compiled = line.occupied.compiled(level).expect("the level has mass");
        let (own, stages) = (compiled.codes[position], line.occupied.stages);
        let stage = |code: u32| line.occupied.model.traits.unclocked.as_ref()?.stage(code);
        let age = |ladder: &Ladder, stage: usize, ticks: usize| {
            stage.checked_sub(ladder.rings.len()).map_or(Age::Tick(ticks), Age::Branch)
        };
        let mut starts = Vec::new();
        let mut join = |change: Change, to: u32, weight: &Num, age: Option<Age>| {
            let after = level + change.brought - change.served - usize::from(change.gives_up);
            let present = level - usize::from(change.gives_up);
            let busy = level.min(line.room(line.is_ready(level, own / stages)));
            let turn = Turn {
                brought: change.brought,
                served: change.served,
                room: line.room(line.is_ready(after, to)),
            };
            // Each member of a batch counts, in its place in the line.
            for rank in 0..change.brought {
                let places = self.tagged.places(
                    (line.customer.order.join)([present, busy], rank, turn),
                    after,
                    to,
                );
                starts.extend(places.into_iter().map(|(place, chance)| Start {
                    place,
                    weight: weight * &chance,
                    age,
                }));
            }
        };
        if line.customer.is_virtual {
            for (to, share) in self.virtual_phases(level, own / stages)? {
                let running = line.occupied.state(level + 1, to).and_then(|state| state.clock());
                let kept = stage(own).filter(|(stages, _)| Some(stages.clock) == running);
                join(
                    Change { brought: 1, ..Change::default() },
                    to,
                    &share,
                    kept.map(|(it, stage)| age(&it.ladder, stage, stage + 1)),
                );
            }
            return Ok(starts);
        }
        for step in compiled.moves(position) {
            let change = line.change(step)?;
            if change.brought > 0 {
                let (weight, age) = match stage(step.to) {
                    // The ladder's first stage stands for the whole of a fresh time.
                    Some((stages, 0)) => (step.bracketed_rate().over(&stages.ladder.entry)?, None),
                    Some(_) if step.is_rare => continue,
                    other => (
                        step.bracketed_rate(),
                        other.map(|(it, stage)| age(&it.ladder, stage, stage)),
                    ),
                };
                join(change, step.to / stages, &weight, age);
            }
        }
        Ok(starts)
    }

    /// The phases that a virtual customer leaves behind it, with their chances; none if it is
    /// turned away.
    fn virtual_phases(&self, level: usize, code: u32) -> Result<Vec<(u32, Num)>> {
        let line = &self.tagged.line;
        let occupied = &line.occupied;
        let state = occupied.state(level, code).expect("the state has mass");
        let ups: Vec<&Move> = state.moves.iter().filter(|step| step.jump > 0).collect();
        let open = |reason: &str| {
            Error::new("the model does not say what a virtual arrival does to the phase")
                .note(format!("in state {}, {reason}", occupied.label(level, code)))
                .help(
                    "drop `virtual: true` to follow a real customer; with Poisson arrivals the \
                       two agree",
                )
        };
        if occupied.has_phase(level + 1, code) {
            for step in ups.iter().filter(|step| step.to != code) {
                let alike = cached(&self.alike, || self.tagged.alike_phases())?;
                if !alike.contains_key(&code) || alike.get(&code) != alike.get(&step.to) {
                    return Err(open(
                        "a real arrival changes the phase, and that can change the customer's time",
                    ));
                }
            }
            return Ok(vec![(code, Num::ONE)]);
        }
        let is_last = occupied.model.cut.is_some() && occupied.compiled(level + 1).is_none();
        if (ups.is_empty() || is_last) && !occupied.has_level(level + 1) {
            return Ok(Vec::new());
        }
        // The phase cannot stay, as when an idle server starts: it changes as for a real customer.
        let singles: Vec<_> = ups.into_iter().filter(|step| step.jump == 1).collect();
        if singles.is_empty() || singles.iter().any(|step| step.clock != singles[0].clock) {
            return Err(open(
                "no single customer arrives by one law, and the phase does not occur one level up",
            ));
        }
        let total: Num = singles.iter().map(|step| &step.rate).sum();
        singles.into_iter().map(|step| Ok((step.to, step.rate.over(&total)?))).collect()
    }
}
