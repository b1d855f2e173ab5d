//! The states that have stationary mass. No others decide what a customer meets.
//!
//! Their codes are those beneath the stages of any general clock, and their moves are as written.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use crate::base::Result;
use crate::model::{Endless, Level, Model, Move, state_label};
use crate::number::Num;
use crate::solve::truncated::{Above, Measure, TailBound};

pub struct Occupied {
    pub model: Rc<Model>,
    pub law: Measure,
    /// For each level of a tier, whether each position has mass in any tier.
    tier: Vec<Vec<bool>>,
    /// How many of the model's codes stand for one of these.
    pub stages: u32,
}

pub struct State<'a> {
    pub level: usize,
    pub code: u32,
    pub moves: Cow<'a, [Move]>,
}

impl State<'_> {
    /// The general clock that runs here.
    pub fn clock(&self) -> Option<u16> {
        self.moves.iter().find_map(|step| step.clock)
    }
}

impl Occupied {
    pub fn new(model: Rc<Model>, law: Measure) -> Occupied {
        let mut tier = Vec::new();
        let first = law.listed.levels();
        if let Some(tail) = &law.listed.tail {
            tier.extend(
                (first..first + tail.span).map(|level| vec![false; model.level(level).size()]),
            );
            for ((level, position), visited) in tail.places.iter().zip(&tail.visited) {
                tier[level - first][*position] = *visited;
            }
        }
        let stages = model.traits.unclocked.as_ref().map_or(1, |unclocked| unclocked.stages);
        Occupied { model, law, tier, stages }
    }

    /// The levels in a tier; 0 if the law has no tiers.
    pub fn span(&self) -> usize {
        self.tier.len()
    }

    /// The bound on the law above a cut-off, if there is one.
    pub fn bound(&self) -> Option<&TailBound> {
        if let Above::Bounded(bound) = &self.law.above { Some(bound) } else { None }
    }

    /// The compiled level with all its moves, unless it lies above the top or a cut-off.
    pub fn compiled(&self, level: usize) -> Option<&Level> {
        match &self.model.cut {
            Some(cut) => cut.whole.get(level).map(|level| &**level),
            None => self.model.get(level),
        }
    }

    /// The positions with mass in a compiled level.
    pub fn positions(&self, level: usize) -> impl Iterator<Item = usize> {
        let size = self.compiled(level).map_or(0, Level::size);
        (0..size).filter(move |position| self.has_mass(level, *position))
    }

    fn strands(&self, level: usize) -> impl Iterator<Item = &Endless> {
        let strands = self.bound().into_iter().flat_map(|bound| bound.strands(None));
        strands.map(|(_, strand)| strand).filter(move |strand| {
            level as i64 >= strand.first
                && (level as i64 - strand.first) % strand.stride as i64 == 0
        })
    }

    /// The states with mass in a level, which may lie above a cut-off.
    pub fn states(&self, level: usize) -> Result<Vec<State<'_>>> {
        let Some(compiled) = self.compiled(level) else {
            let state = |strand: &Endless| {
                Ok(State { level, code: strand.code, moves: strand.moves_at(level as i64)?.into() })
            };
            return self.strands(level).map(state).collect();
        };
        let mut codes: Vec<u32> =
            self.positions(level).map(|at| compiled.codes[at] / self.stages).collect();
        codes.dedup();
        Ok(codes.into_iter().filter_map(|code| self.state(level, code)).collect())
    }

    /// A state of a compiled level, with mass or without.
    pub fn state(&self, level: usize, code: u32) -> Option<State<'_>> {
        let written = match &self.model.traits.unclocked {
            Some(unclocked) => unclocked.get(level),
            None => self.compiled(level),
        }?;
        Some(State { level, code, moves: written.moves(written.position(code)?).into() })
    }

    /// The positions in a compiled level that stand for a code.
    pub fn positions_of(&self, level: usize, code: u32) -> Range<usize> {
        let codes = self.compiled(level).map_or(&[][..], |level| &level.codes);
        let [first, end] =
            [code, code + 1].map(|code| codes.partition_point(|own| own / self.stages < code));
        first..end
    }

    pub fn has_phase(&self, level: usize, code: u32) -> bool {
        self.positions_of(level, code).any(|position| self.has_mass(level, position))
            || self.strands(level).any(|strand| strand.code == code)
    }

    pub fn has_level(&self, level: usize) -> bool {
        self.positions(level).next().is_some() || self.strands(level).next().is_some()
    }

    pub fn label(&self, level: usize, code: u32) -> String {
        state_label(&self.model.space.state(Num::from(level).into(), code * self.stages))
    }

    fn has_mass(&self, level: usize, position: usize) -> bool {
        let law = &self.law.listed;
        match level.checked_sub(law.levels()) {
            None => !law.head[law.offsets[level] + position].is_zero(),
            Some(above) => self.span() > 0 && self.tier[above % self.span()][position],
        }
    }
}
