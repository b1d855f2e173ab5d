//! What a compiled model remembers of its clocks, so that one customer can be followed.

use std::collections::BTreeSet;
use std::fmt;
use std::rc::Rc;

use super::ladder::Ladder;
use crate::model::labels::LabelSet;
use crate::model::moves::Level;
use crate::process::{PhaseType, Time};

/// The copies of a phase-type clock whose rings lower the level.
#[derive(Clone)]
pub struct Crew {
    pub time: Rc<PhaseType>,
    /// The `c` of `min(n, c)` copies, if `c > 1`, those always run, and each ring lowers the level
    /// by one.
    pub servers: Option<usize>,
    /// The labels of its own moves, and of the other moves down.
    pub own: BTreeSet<LabelSet>,
    pub others: BTreeSet<LabelSet>,
}

/// A model before its general clocks became ladders. A ring is a move with a clock and a share.
#[derive(Clone)]
pub struct Unclocked {
    pub(super) levels: Vec<Rc<Level>>,
    /// The level index from which the levels repeat, and the period.
    pub(super) repeats: Option<(usize, usize)>,
    /// A code of the compiled model is one of these levels' times this, plus a stage.
    pub stages: u32,
    pub ladders: Vec<Stages>,
}

/// The stages of one general clock: its ladder, and then its exponential branches.
#[derive(Clone)]
pub struct Stages {
    pub clock: u16,
    pub time: Time,
    /// The number of the first.
    pub first: usize,
    pub ladder: Ladder,
}

impl Unclocked {
    pub fn get(&self, index: usize) -> Option<&Level> {
        let index = match self.repeats {
            Some((from, period)) if index >= from => from + (index - from) % period,
            _ => index,
        };
        self.levels.get(index).map(|level| &**level)
    }

    /// The ladder that a compiled code is on, and the stage there.
    pub fn stage(&self, code: u32) -> Option<(&Stages, usize)> {
        let stage = (code % self.stages) as usize;
        let stages = self.ladders.iter().rfind(|stages| stages.first <= stage)?;
        Some((stages, stage - stages.first))
    }

    pub fn of_clock(&self, clock: u16) -> &Stages {
        self.ladders
            .iter()
            .find(|stages| stages.clock == clock)
            .expect("a clock that runs has stages")
    }
}

impl Crew {
    /// `None` unless the clock runs somewhere, and its rings lower the level.
    pub(super) fn of(clock: u16, time: &Rc<PhaseType>, levels: &[Rc<Level>]) -> Option<Crew> {
        let copies =
            levels.iter().flat_map(|level| &level.copies).filter(|(_, it)| it.clock == clock);
        let most = copies.map(|(_, it)| it.count).max()?;
        let (mut own, mut others) = (BTreeSet::new(), BTreeSet::new());
        let mut is_plain = true;
        for (index, level) in levels.iter().enumerate() {
            for position in 0..level.size() {
                let running =
                    level.copies_at(position).find(|it| it.clock == clock && !it.is_paused);
                is_plain &= running.map_or(0, |it| it.count) == index.min(most);
            }
            for step in level.all_moves() {
                let rings = step.clock == Some(clock);
                is_plain &= !rings || step.jump == -1;
                if step.jump < 0 {
                    if rings { &mut own } else { &mut others }.insert(step.labels);
                }
            }
        }
        (!own.is_empty()).then(|| Crew {
            time: time.clone(),
            servers: (is_plain && most > 1).then_some(most),
            own,
            others,
        })
    }
}

impl fmt::Debug for Crew {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Crew").field("servers", &self.servers).finish_non_exhaustive()
    }
}

impl fmt::Debug for Unclocked {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Unclocked").field("stages", &self.stages).finish_non_exhaustive()
    }
}
