//! What a model whose blocks never repeat keeps of the levels above its cut-off.

use std::rc::Rc;

use super::{Level, Move};
use crate::base::{Error, Kind};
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

    /// The same piece of the jump chain.
    pub(super) fn embedded(&self) -> Endless {
        let departures = self.moves.iter().filter(|step| step.jump != 0 || step.to != self.code);
        match departures.fold(Polynomial::default(), |sum, step| &sum + &step.numerator) {
            total if total.is_zero() => Endless::without_moves(self.code, self.first, self.stride),
            denominator => Endless { denominator, ..self.clone() },
        }
    }
}
