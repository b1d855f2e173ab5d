//! What a model whose blocks never repeat keeps of the levels above its cut-off.

use std::rc::Rc;

use super::{Level, Model, Move};
use crate::base::{Error, Kind, Limit};
use crate::number::{Num, Polynomial};

/// The model's own levels end at the cut-off, and lack the moves that would cross it.
#[derive(Clone, Debug)]
pub struct Cut {
    /// Those moves, each with the level index and position of its state, in the order of the states.
    pub leaving: Vec<(usize, usize, Move)>,
    /// The model's levels with all their moves.
    pub whole: Vec<Rc<Level>>,
    /// Every state above the cut-off lies in one of these. `None` unless all have constant jumps
    /// and rational rates.
    pub endless: Option<Vec<Endless>>,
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
    pub label: Option<u16>,
    /// The rate is this over the piece's denominator, and is positive for every `x`.
    pub numerator: Polynomial,
}

/// The error that makes the ladder raise the cut-off, and that the user sees if none is high enough.
pub fn unsettled() -> Error {
    Error::of(Kind::Unsettled, "the answer does not settle as the cut-off grows")
}

/// How far the cut-off of a model of this width may grow. A state of a wide model costs more.
pub fn most_cut_states(width: usize) -> u64 {
    const NARROW: u64 = 64;
    Limit::Cut.get() * NARROW.pow(2) / (width as u64).max(NARROW).pow(2)
}

impl Model {
    /// A cut model as a plain finite one, in which a move across the cut-off changes only the phase.
    pub fn held_back(&self) -> Model {
        let mut model = self.clone();
        let Some(cut) = model.cut.take() else { return model };
        for moves in cut.leaving.chunk_by(|a, b| a.0 == b.0) {
            let (old, mut level) = (self.level(moves[0].0), Level::default());
            for (position, code) in old.codes.iter().enumerate() {
                let held = moves.iter().filter(|(_, from, step)| *from == position && old.position(step.to).is_some());
                let held = held.map(|(_, _, step)| Move { jump: 0, ..step.clone() });
                level.push_state(*code, old.moves(position).iter().cloned().chain(held));
            }
            model.levels[moves[0].0] = Rc::new(level);
        }
        model
    }
}

impl Cut {
    /// The cut at the top of `whole`, and the levels without the moves that leave it.
    pub(super) fn new(whole: Vec<Rc<Level>>, endless: Option<Vec<Endless>>) -> (Cut, Vec<Rc<Level>>) {
        let (mut leaving, mut levels) = (Vec::new(), whole.clone());
        for (index, level) in whole.iter().enumerate() {
            let leaves = |step: &Move| step.jump >= (whole.len() - index) as i64;
            if level.all_moves().iter().any(leaves) {
                let mut kept = Level::default();
                for (position, code) in level.codes.iter().enumerate() {
                    let (out, inside): (Vec<_>, Vec<_>) = level.moves(position).iter().cloned().partition(leaves);
                    leaving.extend(out.into_iter().map(|step| (index, position, step)));
                    kept.push_state(*code, inside);
                }
                levels[index] = Rc::new(kept);
            }
        }
        (Cut { leaving, whole, endless }, levels)
    }
}

impl Endless {
    /// Adds a move whose rate is `step.numerator / denominator`.
    pub(super) fn push(&mut self, mut step: EndlessMove, denominator: &Polynomial) {
        // Equal balls may hide unequal denominators.
        if !(denominator.is_exact() && *denominator == self.denominator) {
            self.moves.iter_mut().for_each(|known| known.numerator = &known.numerator * denominator);
            step.numerator = &step.numerator * &self.denominator;
            self.denominator = &self.denominator * denominator;
        }
        self.moves.push(step);
    }

    pub(super) fn without_moves(code: u32, first: i64, stride: u64) -> Endless {
        Endless { code, first, stride, denominator: Polynomial::constant(Num::ONE), moves: Vec::new() }
    }

    pub(super) fn is_exact(&self) -> bool {
        self.denominator.is_exact() && self.moves.iter().all(|step| step.numerator.is_exact())
    }

    /// The moves that change the state.
    pub fn departures(&self) -> impl Iterator<Item = &EndlessMove> {
        self.moves.iter().filter(|step| step.jump != 0 || step.to != self.code)
    }

    /// The part of this piece that begins at one of its levels, with a multiple of its stride.
    pub fn part(&self, first: i64, stride: u64) -> Endless {
        let (start, step) = ((first - self.first) / self.stride as i64, (stride / self.stride) as i64);
        let along = |polynomial: &Polynomial| polynomial.along(start.into(), step.into());
        let moves = self.moves.iter().map(|step| EndlessMove { numerator: along(&step.numerator), ..*step }).collect();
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
