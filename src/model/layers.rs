//! The phases that the compiler adds to the user's: for moves under way, and for the stages of
//! clocks.

use super::space::Space;
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::expr::Value;
use crate::number::Num;
use std::ops::Range;
use std::rc::Rc;
#[derive(Clone, Debug)]
pub enum Layer {
    /// The codes from `visible` on are hidden: no time passes in them. Each is on its way to a
    /// phase.
    Hidden { visible: u32, bound_for: Rc<[u32]> },
    /// Each code is split into these.
    Stages(Rc<[Stage]>),
}

#[derive(Clone, Debug)]
pub struct Stage {
    /// `None` if the stages are a device of the solver, which the user is not shown.
    pub label: Option<Value>,
    /// Its chance among those with as many copies, when all start afresh, if that is defined.
    pub fresh: Option<Num>,
    pub copies: usize,
}

impl Layer {
    pub(super) fn size(&self, inner: usize) -> usize {
        match self {
            Layer::Hidden { bound_for, .. } => inner + bound_for.len(),
            Layer::Stages(stages) => inner.saturating_mul(stages.len()),
        }
    }

    /// The code beneath this layer, and the stage in it.
    #[inline]
    pub(super) fn peel(&self, code: u32) -> (u32, Option<&Stage>) {
        match self {
            Layer::Hidden { visible, bound_for } => {
                (code.checked_sub(*visible).map_or(code, |own| bound_for[own as usize]), None)
            }
            Layer::Stages(stages) => {
                (code / stages.len() as u32, Some(&stages[code as usize % stages.len()]))
            }
        }
    }
}

impl Space {
    pub(super) fn with(&self, layer: Layer) -> Result<Space> {
        let mut space = self.clone();
        space.layers.push(layer);
        Limit::Phases
            .admit(space.size() / 40)
            .map_err(|error| error.note("the stages of the clocks multiply"))?;
        Ok(space)
    }

    pub fn has_stages(&self) -> bool {
        self.layers.iter().any(|layer| matches!(layer, Layer::Stages(_)))
    }

    pub fn has_hidden(&self) -> bool {
        self.layers.iter().any(|layer| match layer {
            Layer::Hidden { bound_for, .. } => !bound_for.is_empty(),
            Layer::Stages(_) => false,
        })
    }

    #[inline]
    pub fn is_hidden(&self, code: u32) -> bool {
        let [Layer::Hidden { visible, .. }, outer @ ..] = &self.layers[..] else { return false };
        outer.iter().rev().fold(code, |code, layer| layer.peel(code).0) >= *visible
    }

    /// How many codes in a row the user knows as one: the stages of the general clocks.
    fn merged(&self) -> u32 {
        match self.layers.last() {
            Some(Layer::Stages(stages)) if stages[0].label.is_none() => stages.len() as u32,
            _ => 1,
        }
    }

    /// For each stage of the last layer, how far it lies beyond one in which a clock can start.
    pub(super) fn ticks(&self) -> Vec<u32> {
        let Some(Layer::Stages(stages)) = self.layers.last() else { return Vec::new() };
        let count = |ticks: &mut u32, stage: &Stage| {
            *ticks = if stage.fresh.as_ref().is_some_and(Num::is_zero) { *ticks + 1 } else { 0 };
            Some(*ticks)
        };
        stages.iter().scan(0, count).collect()
    }

    /// The states that the user knows among ascending codes: a code of each, and the positions of
    /// all its codes.
    pub fn shown<'a>(&'a self, codes: &'a [u32]) -> impl Iterator<Item = (u32, Range<usize>)> + 'a {
        let merged = self.merged();
        let groups = codes.chunk_by(move |a, b| a / merged == b / merged).scan(0, |end, group| {
            *end += group.len();
            Some((group[0], *end - group.len()..*end))
        });
        groups.filter(|(code, _)| !self.is_hidden(*code))
    }

    /// The law on the positions among `codes` that have the user's phase `declared`, with fresh
    /// clocks.
    pub(super) fn fresh(&self, declared: u32, codes: &[u32]) -> Result<Vec<(usize, Num)>> {
        let mut found = Vec::new();
        for (position, code) in codes.iter().enumerate().filter(|(_, code)| !self.is_hidden(**code))
        {
            let mut stages = Vec::new();
            let own = self.layers.iter().rev().fold(*code, |code, layer| {
                let (inner, stage) = layer.peel(code);
                stages.extend(stage);
                inner
            });
            found.extend((own == declared).then(|| {
                (stages.iter().map(|stage| stage.copies).sum::<usize>(), position, stages)
            }));
        }
        // A paused clock has not begun.
        let fewest = found.iter().map(|(copies, ..)| *copies).min();
        let mut law = Vec::new();
        for (_, position, stages) in
            found.into_iter().filter(|(copies, ..)| Some(*copies) == fewest)
        {
            let chance = stages
                .iter()
                .try_fold(Num::ONE, |chance, stage| Some(&chance * stage.fresh.as_ref()?))
                .ok_or_else(|| {
                    Error::new("an arrival process has no one stationary phase to start in")
                        .help("let its phases reach each other, or declare them with `phase`")
                })?;
            law.extend((!chance.is_zero()).then_some((position, chance)));
        }
        Ok(law)
    }
}
