//! A compiled model: its levels, each with its states and their moves.

use super::space::state_label;
use super::{Cut, Space};
use crate::base::{Error, Kind, Limit, Result};
use crate::expr::Value;
use crate::number::{Mag, Matrix, Num};
use crate::syntax::Name;
use rug::Integer;
use std::rc::Rc;

#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    /// Positive; in discrete time, a probability.
    pub rate: Num,
    /// The change of level.
    pub jump: i64,
    /// The code of the phase moved to.
    pub to: u32,
    /// An index into the model's labels.
    pub label: Option<u16>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Level {
    /// The codes of its states, ascending.
    pub codes: Vec<u32>,
    /// Where each state's moves end.
    ends: Vec<u32>,
    moves: Vec<Move>,
}

impl Level {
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
        let start = position.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.moves[start as usize..self.ends[position] as usize]
    }

    /// The moves that change the state.
    #[inline]
    pub fn departures(&self, position: usize) -> impl Iterator<Item = &Move> {
        let code = self.codes[position];
        self.moves(position).iter().filter(move |step| step.jump != 0 || step.to != code)
    }

    pub fn all_moves(&self) -> &[Move] {
        &self.moves
    }

    pub fn exit_rate(&self, position: usize) -> Num {
        self.departures(position).map(|step| &step.rate).sum()
    }

    pub fn label_rate(&self, position: usize, label: u16) -> Num {
        self.moves(position)
            .iter()
            .filter(|step| step.label == Some(label))
            .map(|step| &step.rate)
            .sum()
    }

    /// The jump chain's level: rates over the exit rate. An absorbing state stays put.
    fn embedded(&self) -> Result<Level> {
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Finite,
    /// From level index `from` on, each level equals the one `period` above it.
    Repeating {
        from: usize,
        period: usize,
    },
}

/// Levels are indexed from 0; the user's number for index `i` is `first + i`.
#[derive(Clone, Debug)]
pub struct Model {
    pub space: Space,
    pub first: i64,
    /// All of a finite model; of a repeating one, up to the end of the first period.
    pub levels: Vec<Rc<Level>>,
    pub extent: Extent,
    /// Set if the blocks never repeat. The model is then a finite part of the true one.
    pub cut: Option<Cut>,
    pub discrete: bool,
    pub labels: Vec<Name>,
    /// For each label, whether a declared range blocked some of its moves.
    pub blocked: Vec<bool>,
    /// A level index and a position in that level.
    pub start: Option<(usize, usize)>,
    pub warnings: Vec<Error>,
    pub is_exact: bool,
    /// The bits in the longest rate: a hint of how many a proof may need.
    pub height: u64,
    /// The most states in a level.
    pub width: usize,
}

impl Model {
    /// `None` above the top of a finite model.
    #[inline]
    pub fn get(&self, index: usize) -> Option<&Level> {
        match self.extent {
            Extent::Repeating { from, period } if index >= from => {
                Some(&self.levels[from + (index - from) % period])
            }
            _ => self.levels.get(index).map(|level| &**level),
        }
    }

    #[inline]
    pub fn level(&self, index: usize) -> &Level {
        self.get(index).expect("moves stay within the levels")
    }

    /// The index of the user's level, however far.
    pub fn index_of(&self, level: &Integer) -> Result<Integer> {
        let index = Integer::from(level - self.first);
        if index >= 0 && (self.extent != Extent::Finite || index < self.levels.len()) {
            return Ok(index);
        }
        if index >= 0 && self.cut.is_some() {
            return Err(Error::of(
                Kind::Unsettled,
                format!("level {level} lies above the cut-off"),
            ));
        }
        let last = if self.extent == Extent::Finite && self.cut.is_none() {
            self.number(self.levels.len() - 1).to_string()
        } else {
            String::new()
        };
        Err(Error::new(format!("the model has no level {level}"))
            .help(format!("its levels are {}..{last}", self.first)))
    }

    /// A small index whose level and neighbours equal those of `index`.
    pub fn alike(&self, index: &Integer) -> usize {
        match self.extent {
            Extent::Repeating { from, period } if *index > from + period => {
                from + period + Integer::from(index - from).mod_u(period as u32) as usize
            }
            _ => index.to_usize().unwrap_or(0),
        }
    }

    /// The user's number of a level index.
    pub fn number(&self, index: usize) -> i64 {
        self.first + index as i64
    }

    /// The level index and position of a state written as a value.
    pub fn locate(&self, state: &Value) -> Result<(usize, usize)> {
        let parts =
            if let Value::Tuple(parts) = state { &parts[..] } else { std::slice::from_ref(state) };
        // A lone phase with one value need not be written.
        let code = if parts.len() == 1 && self.space.size() == 1 {
            Some(0)
        } else if parts.len() == self.space.variables() + 1 {
            self.space.code(&parts[1..])?
        } else {
            return Err(state.mismatch("a state").help(format!(
                "write the level and each phase, as in `{}`",
                state_label(&self.space.state(Num::from(self.first).into(), 0))
            )));
        };
        let index = self.index_of(&parts[0].small_integer()?.into())?.to_usize().unwrap_or(0);
        let position = code.and_then(|code| self.level(index).position(code));
        position.map(|position| (index, position)).ok_or_else(|| {
            Error::new(format!("{state} is not a state of the model"))
                .help("see the ranges of the phases, and any `where`")
        })
    }

    pub fn state_label(&self, index: usize, position: usize) -> String {
        state_label(
            &self
                .space
                .state(Num::from(self.number(index)).into(), self.level(index).codes[position]),
        )
    }

    /// The labels of a level's states, with `level` written for its number.
    pub fn labels_of(&self, index: usize, level: Value) -> Rc<[String]> {
        let codes = self.get(index).map_or(&[][..], |level| &level.codes);
        codes.iter().map(|code| state_label(&self.space.state(level.clone(), *code))).collect()
    }

    /// The longest jump among the given levels.
    pub fn reach(levels: &[Rc<Level>]) -> usize {
        levels
            .iter()
            .flat_map(|level| level.all_moves())
            .map(|step| step.jump.unsigned_abs() as usize)
            .max()
            .unwrap_or(0)
    }

    /// The rates from a level to the one `jump` above. A local block holds the diagonal.
    pub fn block(&self, index: usize, jump: i64) -> Result<Matrix> {
        let level = self.level(index);
        let Some(target) =
            index.checked_add_signed(jump as isize).and_then(|target| self.get(target))
        else {
            Limit::Block.admit(level.size())?;
            return Ok(Matrix::zeros(level.size(), level.size()));
        };
        Limit::Block.admit(level.size().max(target.size()))?;
        let mut block = Matrix::zeros(level.size(), target.size());
        for row in 0..level.size() {
            for step in level.departures(row).filter(|step| step.jump == jump) {
                block[(row, target.position(step.to).expect("moves end in states"))] += &step.rate;
            }
            if jump == 0 {
                block[(row, row)] = &Num::from(i64::from(self.discrete)) - &level.exit_rate(row);
            }
        }
        Ok(block)
    }

    /// A bound on the rate at which any listed state is left.
    pub fn fastest_rate(&self) -> Mag {
        let rates = self
            .levels
            .iter()
            .flat_map(|level| (0..level.size()).map(|position| level.exit_rate(position)));
        rates.map(|rate| rate.size()).fold(Mag::ZERO, Mag::max)
    }

    /// Whether a rate is a series in a parameter.
    pub fn has_series(&self) -> bool {
        let levels = self.cut.as_ref().map_or(&self.levels, |cut| &cut.whole);
        let far = self.cut.iter().flat_map(|cut| cut.endless.iter().flatten()).flat_map(|piece| {
            piece
                .moves
                .iter()
                .map(|step| &step.numerator)
                .chain([&piece.denominator])
                .flat_map(|polynomial| polynomial.coefficients())
        });
        levels
            .iter()
            .flat_map(|level| level.all_moves())
            .map(|step| &step.rate)
            .chain(far)
            .any(|rate| rate.variable().is_some())
    }

    pub fn embedded(&self) -> Result<Model> {
        let whole = self.cut.as_ref().map_or(&self.levels, |cut| &cut.whole);
        let levels =
            whole.iter().map(|level| level.embedded().map(Rc::new)).collect::<Result<_>>()?;
        let Some(cut) = &self.cut else {
            return Ok(Model { levels, discrete: true, ..self.clone() });
        };
        let endless = cut
            .endless
            .as_ref()
            .map(|pieces| pieces.iter().map(|piece| piece.embedded()).collect());
        let (cut, levels) = Cut::new(levels, endless);
        Ok(Model { levels, cut: Some(cut), discrete: true, ..self.clone() })
    }
}
