//! What a model whose blocks never repeat keeps of the levels above its cut-off.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::labels::LabelSet;
use super::levels::Traits;
use super::{Level, Model, Move};
use crate::base::error::Result;
use crate::base::{Error, Kind, Limit};
use crate::number::{Num, Polynomial};

/// The model's own levels end at the cut-off, and lack the moves that would cross it.
#[derive(Clone, Debug)]
pub struct Cut {
    /// Those moves, each with the level index and position of its state, in the order of the
    /// states.
    pub leaving: Vec<(usize, usize, Move)>,
    /// The model's levels with all their moves.
    pub whole: Vec<Rc<Level>>,
    /// Every state above the cut-off lies in one of these. `None` unless all have constant jumps
    /// and rational rates.
    pub endless: Option<Vec<Endless>>,
    /// Without those, a level above the cut-off that was found to drift up.
    pub rises_at: Option<i64>,
}

/// One phase at the user's levels `first + stride * x`, for every whole `x` from 0.
#[derive(Clone, Debug)]
pub struct Endless {
    pub code: u32,
    pub first: i64,
    pub stride: u64,
    /// Positive for every `x`.
    pub denominator: Polynomial,
    pub moves: Vec<EndlessMove>,
}

#[derive(Clone, Debug)]
pub struct EndlessMove {
    pub jump: i64,
    pub to: u32,
    pub labels: LabelSet,
    /// As in a `Move`.
    pub clock: Option<u16>,
    /// The rate is this over the piece's denominator, and is positive for every `x`.
    pub numerator: Polynomial,
}

/// A cut-off gives no answer until what it leaves open is below `2^-this`: the mass near it, the
/// chance of the paths that pass it, or the relative change from a lower one.
pub const SETTLED_BITS: i64 = 12;

/// The error that makes the ladder raise the cut-off, and that the user sees if none is high
/// enough.
pub fn unsettled() -> Error {
    Error::of(Kind::Unsettled, "the answer does not settle as the cut-off grows")
}

/// The levels that a cut-off can be counted on to pass. It doubles, and may pass its aim by as
/// much again.
pub fn reachable_levels(width: usize) -> usize {
    (most_cut_states(width) / width as u64 / 4) as usize
}

/// How far the cut-off of a model of this width may grow. A state of a wide model costs more.
pub fn most_cut_states(width: usize) -> u64 {
    const NARROW: u64 = 64;
    Limit::Cut.get() * NARROW.pow(2) / (width as u64).max(NARROW).pow(2)
}

impl Model {
    /// Whether a higher cut-off would give another model.
    pub fn is_approximate(&self) -> bool {
        self.cut.is_some() || !self.traits.doubts.is_empty()
    }

    /// A cut model as a plain finite one, in which a move across the cut-off stops at the highest
    /// state in its phase.
    pub fn held_back(&self) -> Result<Model> {
        let mut model = self.clone();
        let Some(cut) = model.cut.take() else { return Ok(model) };
        for moves in cut.leaving.chunk_by(|a, b| a.0 == b.0) {
            let index = moves[0].0;
            let mut level = Level::default();
            for (position, code) in self.level(index).codes.iter().enumerate() {
                let mut steps = self.level(index).moves(position).to_vec();
                for (_, _, step) in moves.iter().filter(|(_, from, _)| *from == position) {
                    let top =
                        self.levels.iter().rposition(|level| level.position(step.to).is_some());
                    // With a clock for each customer, no lower level has the phase that one more
                    // brings.
                    if top.is_none() && self.space.has_stages() {
                        continue;
                    }
                    steps.push(Move {
                        jump: top.ok_or_else(unsettled)? as i64 - index as i64,
                        ..step.clone()
                    });
                }
                level.push_state(*code, steps);
            }
            model.levels[index] = Rc::new(level);
        }
        Ok(model)
    }

    /// The model with each move's rate multiplied by a factor, which may be 0. That is given for
    /// the listed moves by level index and position; `far` does the same to a piece above the
    /// cut-off.
    pub fn reweighed(
        &self,
        factor: impl Fn(usize, usize, &Move) -> Num,
        far: impl Fn(&Endless) -> Endless,
    ) -> Model {
        let changed = |(index, level): (usize, &Rc<Level>)| {
            let mut changed = Level::default();
            for (position, code) in level.codes.iter().enumerate() {
                let moves = level.moves(position).iter().map(|step| Move {
                    rate: &step.rate * &factor(index, position, step),
                    ..*step
                });
                changed.push_state(*code, moves.filter(|step| !step.rate.is_zero()));
            }
            Rc::new(changed)
        };
        let levels = self.whole_levels().iter().enumerate().map(changed).collect();
        let traits = Traits { drifting: None, ..self.traits.clone() };
        let Some(cut) = &self.cut else { return Model { levels, traits, ..self.clone() } };
        let (own, levels) =
            Cut::new(levels, cut.endless.as_ref().map(|all| all.iter().map(far).collect()));
        Model { levels, traits, cut: Some(own), ..self.clone() }
    }

    /// The model with no move that has one of these labels.
    pub fn without(&self, labels: &[u16]) -> Model {
        let far = |piece: &Endless| {
            let mut piece = piece.clone();
            piece.moves.retain(|step| !step.labels.has_any(labels));
            piece
        };
        self.reweighed(|_, _, step| i64::from(!step.labels.has_any(labels)).into(), far)
    }

    /// The listed levels with all their moves, those across a cut-off too.
    pub fn whole_levels(&self) -> &[Rc<Level>] {
        self.cut.as_ref().map_or(&self.levels, |cut| &cut.whole)
    }

    /// A cut model as a plain finite one with all its moves. Those that cross the cut-off end in
    /// their true states, which are never left.
    pub fn opened(&self) -> Result<Model> {
        let Some(cut) = &self.cut else { return Ok(self.clone()) };
        let landing =
            |(index, _, step): &(usize, usize, Move)| (index + step.jump as usize, step.to);
        let landings: Vec<_> =
            cut.leaving.iter().map(landing).collect::<BTreeSet<_>>().into_iter().collect();
        let mut levels = cut.whole.clone();
        let empty = Rc::new(Level::default());
        for states in landings.chunk_by(|a, b| a.0 == b.0) {
            Limit::States.admit(states[0].0)?;
            let mut level = Level::default();
            states.iter().for_each(|(_, code)| level.push_state(*code, []));
            levels.resize(states[0].0, empty.clone());
            levels.push(Rc::new(level));
        }
        Ok(Model { levels, cut: None, ..self.clone() })
    }
}

impl Cut {
    /// The cut at the top of `whole`, and the levels without the moves that leave it.
    pub(super) fn new(
        whole: Vec<Rc<Level>>,
        endless: Option<Vec<Endless>>,
    ) -> (Cut, Vec<Rc<Level>>) {
        let mut leaving = Vec::new();
        let mut levels = whole.clone();
        for (index, level) in whole.iter().enumerate() {
            let leaves = |step: &Move| step.jump >= (whole.len() - index) as i64;
            if level.all_moves().iter().any(leaves) {
                let mut kept = Level::default();
                for (position, code) in level.codes.iter().enumerate() {
                    let (out, inside): (Vec<_>, Vec<_>) =
                        level.moves(position).iter().cloned().partition(leaves);
                    leaving.extend(out.into_iter().map(|step| (index, position, step)));
                    kept.push_state(*code, inside);
                }
                levels[index] = Rc::new(kept);
            }
        }
        (Cut { leaving, whole, endless, rises_at: None }, levels)
    }
}

impl Endless {
    /// Adds a move whose rate is `step.numerator / denominator`.
    pub(super) fn push(&mut self, mut step: EndlessMove, denominator: &Polynomial) {
        // Equal balls may hide unequal denominators.
        if !(denominator.is_exact() && *denominator == self.denominator) {
            self.moves
                .iter_mut()
                .for_each(|known| known.numerator = &known.numerator * denominator);
            step.numerator = &step.numerator * &self.denominator;
            self.denominator = &self.denominator * denominator;
        }
        self.moves.push(step);
    }

    pub(super) fn without_moves(code: u32, first: i64, stride: u64) -> Endless {
        Endless {
            code,
            first,
            stride,
            denominator: Polynomial::constant(Num::ONE),
            moves: Vec::new(),
        }
    }

    pub(super) fn is_exact(&self) -> bool {
        self.denominator.is_exact() && self.moves.iter().all(|step| step.numerator.is_exact())
    }

    /// The moves that change the state.
    pub fn departures(&self) -> impl Iterator<Item = &EndlessMove> {
        self.moves.iter().filter(|step| step.jump != 0 || step.to != self.code)
    }

    /// The total rate of the moves, each counted so many times, over the denominator.
    pub fn numerator(&self, times: impl Fn(&EndlessMove) -> usize) -> Polynomial {
        let terms = self.moves.iter().map(|step| step.numerator.scaled(&times(step).into()));
        terms.fold(Polynomial::default(), |sum, term| &sum + &term)
    }

    /// The moves at one of its levels, by the user's number.
    pub fn moves_at(&self, level: i64) -> Result<Vec<Move>> {
        let x = Num::from((level - self.first) / self.stride as i64);
        let scale = self.denominator.at(&x).recip()?;
        let at = |step: &EndlessMove| Move {
            labels: step.labels,
            ..Move::new(&step.numerator.at(&x) * &scale, step.jump, step.to)
        };
        Ok(self.moves.iter().map(at).collect())
    }

    /// The part of this piece that begins at one of its levels, with a multiple of its stride.
    pub fn part(&self, first: i64, stride: u64) -> Endless {
        let start = (first - self.first) / self.stride as i64;
        let step = (stride / self.stride) as i64;
        let along = |polynomial: &Polynomial| polynomial.along(start.into(), step.into());
        let moves = self
            .moves
            .iter()
            .map(|step| EndlessMove { numerator: along(&step.numerator), ..*step })
            .collect();
        Endless { code: self.code, first, stride, denominator: along(&self.denominator), moves }
    }

    /// The same piece of the jump chain.
    pub(super) fn embedded(&self) -> Endless {
        match self.departures().fold(Polynomial::default(), |sum, step| &sum + &step.numerator) {
            total if total.is_zero() => Endless::without_moves(self.code, self.first, self.stride),
            denominator => Endless { denominator, ..self.clone() },
        }
    }
}

impl Cut {
    /// Two cut-offs would agree, though the chain may pile up or escape above both.
    pub fn require_no_rise(&self) -> Result<()> {
        self.rises_at.map_or(Ok(()), |level| {
            Err(unsettled().note(format!("at level {level} the chain drifts up")))
        })
    }
}
