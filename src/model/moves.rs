//! A move, and a level as its states with their moves.

use std::cell::OnceCell;

use super::labels::LabelSet;
use super::matrices::Matrices;
use crate::base::{HARDWARE_BITS, Result};
use crate::number::{Mag, Num};

#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    /// Positive; in discrete time, a probability.
    pub rate: Num,
    /// The change of level.
    pub jump: i64,
    /// The code of the phase moved to.
    pub to: u32,
    pub labels: LabelSet,
    /// Set while the move waits for this clock to ring. `rate` is then its share of the rings.
    pub clock: Option<u16>,
    /// A tiny rate that stands for all that a truncation left out. With the total rate out of each
    /// state held fixed, leaving such moves out gives too little weight to every path, and keeping
    /// them gives too much.
    pub is_rare: bool,
}

impl Move {
    pub fn new(rate: Num, jump: i64, to: u32) -> Move {
        Move { rate, jump, to, labels: LabelSet::NONE, clock: None, is_rare: false }
    }

    /// An enclosure of the rate, or for a rare move, of both the rate and 0.
    pub fn bracketed_rate(&self) -> Num {
        if self.is_rare {
            self.rate.widened(self.rate.size(), HARDWARE_BITS)
        } else {
            self.rate.clone()
        }
    }
}

/// How a move goes on that may cross any number of levels. None falls below its floor.
#[derive(Clone, Debug, PartialEq)]
pub enum Path {
    /// All the way to the floor.
    Fall { floor: i64 },
    /// Its own jump, which may be long.
    Counted { floor: Option<i64> },
    /// Its own jump, and then `rounds + 1` geometric numbers of strides.
    Geometric { ratio: Num, stride: i64, rounds: usize, floor: Option<i64> },
}

impl Path {
    pub fn floor(&self) -> Option<i64> {
        match self {
            Path::Fall { floor } => Some(*floor),
            Path::Counted { floor } | Path::Geometric { floor, .. } => *floor,
        }
    }
}

/// How many copies of a clock run in a state, or with `is_paused`, may be kept there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Copies {
    pub clock: u16,
    pub count: usize,
    pub is_paused: bool,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Level {
    /// The codes of its states, ascending.
    pub codes: Vec<u32>,
    /// Where each state's moves end.
    ends: Vec<u32>,
    moves: Vec<Move>,
    /// By position, what the compiler has still to turn into phases.
    pub(super) far: Vec<(usize, Move, Path)>,
    pub(super) copies: Vec<(usize, Copies)>,
    /// If set, these stand for the moves, which are listed only once a query needs them.
    matrices: Option<Box<(Matrices, Listing)>>,
}

#[derive(Clone, Debug, Default)]
struct Listing(OnceCell<Level>);

/// It follows from the matrices.
impl PartialEq for Listing {
    fn eq(&self, _: &Listing) -> bool {
        true
    }
}

impl Level {
    /// Its moves have the labels 0, 1 and 2, for down, local and up.
    pub fn of_matrices(size: usize, matrices: Matrices) -> Level {
        Level {
            codes: (0..size as u32).collect(),
            matrices: Some(Box::new((matrices, Listing::default()))),
            ..Level::default()
        }
    }

    pub fn matrices(&self) -> Option<&Matrices> {
        self.matrices.as_ref().map(|both| &both.0)
    }

    /// The same level, with single moves.
    #[inline]
    fn listed(&self) -> &Level {
        let Some((matrices, Listing(listed))) = self.matrices.as_deref() else { return self };
        listed.get_or_init(|| {
            let mut level =
                Level::with_room(matrices.jumps().map(|(_, part)| part.rates.count()).sum());
            let step = |jump: i64, to: usize, rate: &Num| Move {
                labels: LabelSet::new([(jump + 1) as usize]).expect("there are three blocks"),
                ..Move::new(rate.clone(), jump, to as u32)
            };
            for row in 0..self.size() {
                let moves = matrices.jumps().flat_map(|(jump, part)| {
                    part.rates.row(row).map(move |(to, rate)| step(jump, to, rate))
                });
                let stay = matrices.stays.get(row).filter(|chance| !chance.is_zero());
                level.push_state(row as u32, moves.chain(stay.map(|chance| step(0, row, chance))));
            }
            level
        })
    }

    /// Every change of level that a move makes, perhaps several times.
    pub fn jumps(&self) -> impl Iterator<Item = i64> {
        let kept =
            self.matrices().into_iter().flat_map(|matrices| matrices.jumps().map(|(jump, _)| jump));
        kept.chain(self.moves.iter().map(|step| step.jump))
    }

    pub fn is_exact(&self) -> bool {
        let parts_are = |matrices: &Matrices| {
            matrices.jumps().all(|(_, part)| part.is_exact)
                && matrices.stays.iter().all(Num::is_exact)
        };
        self.matrices().is_none_or(parts_are) && self.moves.iter().all(|step| step.rate.is_exact())
    }

    /// The bits in the longest rate.
    pub fn height(&self) -> u64 {
        let kept = self
            .matrices()
            .into_iter()
            .flat_map(|matrices| matrices.jumps().map(|(_, part)| part.height));
        kept.chain(self.moves.iter().map(|step| step.rate.height())).max().unwrap_or(0)
    }

    pub fn with_room(moves: usize) -> Level {
        Level { moves: Vec::with_capacity(moves), ..Level::default() }
    }

    pub fn push_state(&mut self, code: u32, moves: impl IntoIterator<Item = Move>) {
        self.codes.push(code);
        self.moves.extend(moves);
        self.ends.push(self.moves.len() as u32);
    }

    pub fn shrunk(mut self) -> Level {
        self.codes.shrink_to_fit();
        self.ends.shrink_to_fit();
        self.moves.shrink_to_fit();
        self
    }

    pub fn size(&self) -> usize {
        self.codes.len()
    }

    #[inline]
    pub fn position(&self, code: u32) -> Option<usize> {
        if self.codes.get(code as usize) == Some(&code) {
            Some(code as usize)
        } else {
            self.codes.binary_search(&code).ok()
        }
    }

    /// All moves of a state, those to itself too.
    #[inline]
    pub fn moves(&self, position: usize) -> &[Move] {
        let Level { ends, moves, .. } = self.listed();
        let start = position.checked_sub(1).map_or(0, |previous| ends[previous]);
        &moves[start as usize..ends[position] as usize]
    }

    /// The moves that change the state.
    #[inline]
    pub fn departures(&self, position: usize) -> impl Iterator<Item = &Move> {
        let code = self.codes[position];
        self.moves(position).iter().filter(move |step| step.jump != 0 || step.to != code)
    }

    pub(super) fn copies_at(&self, position: usize) -> impl Iterator<Item = Copies> {
        let first = self.copies.partition_point(|(own, _)| *own < position);
        self.copies[first..]
            .iter()
            .take_while(move |(own, _)| *own == position)
            .map(|(_, copies)| *copies)
    }

    /// A bound on the total rate of a state's rare moves.
    pub fn rare_rate(&self, position: usize) -> Mag {
        if self.matrices.is_some() {
            return Mag::ZERO;
        }
        self.moves(position).iter().filter(|step| step.is_rare).map(|step| step.rate.size()).sum()
    }

    pub fn all_moves(&self) -> &[Move] {
        &self.listed().moves
    }

    pub fn exit_rate(&self, position: usize) -> Num {
        match self.matrices() {
            Some(matrices) => matrices.exit_rate(position),
            None => self.departures(position).map(|step| &step.rate).sum(),
        }
    }

    pub fn label_rate(&self, position: usize, label: u16) -> Num {
        if let Some(matrices) = self.matrices() {
            let stay = matrices.stays.get(position).filter(|_| label == 1);
            return &matrices.sum(i64::from(label) - 1, position) + stay.unwrap_or(&Num::ZERO);
        }
        self.moves(position)
            .iter()
            .filter(|step| step.labels.has(label))
            .map(Move::bracketed_rate)
            .sum()
    }

    /// The jump chain's level: rates over the exit rate. An absorbing state stays put.
    pub(super) fn embedded(&self) -> Result<Level> {
        let mut level = Level::default();
        for (position, code) in self.codes.iter().enumerate() {
            let total = self.exit_rate(position);
            let scale = if total.is_zero() { Num::ZERO } else { total.recip()? };
            let moves =
                self.moves(position).iter().map(|step| Move { rate: &step.rate * &scale, ..*step });
            level.push_state(*code, moves.filter(|step| !step.rate.is_zero()));
        }
        Ok(level)
    }
}
