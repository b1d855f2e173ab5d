//! `block` statements into moves, with their shapes and row sums checked.

use std::cell::{OnceCell, RefCell};
use std::cmp::Ordering;
use std::rc::Rc;

use super::labels::LabelSet;
use super::matrices::{MANY_PHASES, Matrices, Part};
use super::repetition::Survey;
use super::source::Source;
use super::{Declarations, Level, Move, Space};
use crate::base::{Error, Limit, Locate, Result, checkpoint};
use crate::expr::{Grid, Scope, Value};
use crate::number::{Matrix, Num};
use crate::syntax::ast::Block;

const PART_NAMES: [&str; 3] = ["down", "local", "up"];

type Parts = [Option<Rc<Grid>>; 3];

struct Stretch<'a> {
    block: &'a Block,
    first: i64,
    last: Option<i64>,
    /// Blocks that do not mention the level are evaluated, and turned into moves, only once.
    constant: Option<(Parts, OnceCell<Rc<Level>>)>,
}

/// A block's entries, and the rates that were made of them.
type Kept = (Rc<Grid>, Rc<Part>);

pub struct BlockForm<'a> {
    scope: Scope<'a>,
    discrete: bool,
    stretches: Vec<Stretch<'a>>,
    /// Set once a row's sum has been off by no more than rounding.
    rounded: OnceCell<Error>,
    /// The latest blocks that were kept as matrices, so that levels share them.
    kept: RefCell<[Option<Kept>; 3]>,
}

/// Whether a row's residue is no more than a sum of its `count` entries in doubles can be off.
fn is_rounding(residue: &Num, entries: &[&Num], count: usize) -> Result<bool> {
    if residue.rational().is_none() || entries.iter().any(|entry| entry.rational().is_none()) {
        return Ok(false);
    }
    let size = |entry: &Num| if entry.is_negative() { -entry } else { entry.clone() };
    let total: Num = entries.iter().map(|entry| size(entry)).sum();
    Ok(size(residue).compare(&(&total * &Num::ratio(count as i64, 1 << 52)))?.is_le())
}

fn evaluate(block: &Block, scope: Scope) -> Result<Parts> {
    let [down, local, up] = block.parts.each_ref().map(|part| {
        part.as_ref().map(|expr| scope.evaluate(expr)?.grid().at(expr.span)).transpose()
    });
    Ok([down?, local?, up?])
}

impl<'a> BlockForm<'a> {
    pub fn new(declarations: &'a Declarations, scope: Scope<'a>) -> Result<BlockForm<'a>> {
        let mut stretches = Vec::new();
        for block in declarations.blocks() {
            let (first, last) = super::source::level_range(&block.levels, scope)?;
            if block.parts[1].is_none() {
                return Err(Error::new("this block has no `local` part")
                    .at(block.span)
                    .help("add `local L`; it holds the diagonal"));
            }
            if last.is_none_or(|last| first <= last) {
                let varies = block
                    .parts
                    .iter()
                    .flatten()
                    .any(|expr| scope.world.definitions.mentions_state(expr));
                let constant =
                    if varies { None } else { Some((evaluate(block, scope)?, OnceCell::new())) };
                stretches.push(Stretch { block, first, last, constant });
            }
        }
        stretches.sort_by_key(|stretch| stretch.first);
        for pair in stretches.windows(2) {
            let cause = match pair[0].last.map(|last| last + 1) {
                Some(next) if next == pair[1].first => continue,
                Some(next) if next < pair[1].first => format!("no block gives level {next}"),
                _ => format!("two blocks give level {}", pair[1].first),
            };
            return Err(Error::new(cause)
                .at(pair[1].block.levels.first.span)
                .help("give each level exactly one block"));
        }
        if stretches.is_empty() {
            return Err(
                Error::new("the blocks cover no level").help("a range `a..b` needs `a <= b`")
            );
        }
        Ok(BlockForm {
            scope,
            discrete: declarations.is_discrete(),
            stretches,
            rounded: OnceCell::new(),
            kept: RefCell::default(),
        })
    }

    pub fn range(&self) -> (i64, Option<i64>) {
        (self.stretches[0].first, self.stretches[self.stretches.len() - 1].last)
    }

    fn stretch(&self, level: i64) -> Option<&Stretch<'a>> {
        self.stretches
            .iter()
            .find(|stretch| stretch.first <= level && stretch.last.is_none_or(|last| level <= last))
    }

    fn parts(&self, stretch: &Stretch, level: Value) -> Result<Parts> {
        match &stretch.constant {
            Some((parts, _)) => Ok(parts.clone()),
            None => evaluate(stretch.block, self.scope.in_state(&[level])),
        }
    }

    /// The number of phases at a level; `None` if there is no such level.
    fn size(&self, level: i64) -> Result<Option<usize>> {
        let parts = self
            .stretch(level)
            .map(|stretch| self.parts(stretch, Num::from(level).into()))
            .transpose()?;
        Ok(parts.and_then(|[_, local, _]| local).map(|local| local.matrix.rows()))
    }

    fn check_shapes(&self, block: &Block, parts: &Parts, level: i64) -> Result<()> {
        let rows = parts[1].as_ref().map_or(0, |local| local.matrix.rows());
        for index in [1, 0, 2] {
            let (Some(grid), Some(expr)) = (&parts[index], &block.parts[index]) else { continue };
            let name = PART_NAMES[index];
            let target = level + index as i64 - 1;
            let shape = grid.matrix.shape();
            let error = match self.size(target)? {
                Some(cols) if shape == (rows, cols) => continue,
                None if grid.matrix.entries().iter().all(Num::is_zero) => continue,
                Some(cols) => Error::new(format!(
                    "the `{name}` block of level {level} is {} by {}, but must be {rows} by {cols}",
                    shape.0, shape.1
                ))
                .help(format!(
                    "it needs a row for each phase of level {level} and a column for each of \
                     level {target}; where sizes change, give that level a `block` of its own"
                )),
                None => Error::new(format!(
                    "level {level} has a `{name}` block, but there is no level {target}"
                ))
                .help(format!(
                    "give level {level} a `block` of its own without `{name}`; if `up` and `down` \
                     are swapped, swap them back"
                )),
            };
            return Err(error.at(expr.span));
        }
        Ok(())
    }

    /// `None` if the level is small, or is in need of an error or of mending a chance.
    fn matrices(&self, block: &Block, parts: &Parts) -> Result<Option<Level>> {
        let Some(local) = parts[1].as_ref().filter(|local| local.matrix.rows() >= MANY_PHASES)
        else {
            return Ok(None);
        };
        let size = local.matrix.rows();
        let diagonal: Vec<Num> = (0..size).map(|row| local.matrix.get(row, row)).collect();
        let diagonal = diagonal.iter();
        let mut matrices = Matrices {
            parts: Default::default(),
            stays: diagonal.clone().filter(|_| self.discrete).cloned().collect(),
        };
        for (index, grid) in
            parts.iter().enumerate().filter_map(|(index, grid)| Some((index, grid.as_ref()?)))
        {
            checkpoint()?;
            let known = &mut self.kept.borrow_mut()[index];
            let part = known.take().filter(|(own, _)| Rc::ptr_eq(own, grid)).map(|(_, part)| part);
            let Some(part) = part.or_else(|| Part::new(&grid.matrix, index == 1).map(Rc::new))
            else {
                return Ok(None);
            };
            *known = Some((grid.clone(), part.clone()));
            matrices.parts[index] = (part.rates.count() > 0).then_some(part);
        }
        for (row, own) in diagonal.enumerate() {
            let residue = &(own + &matrices.exit_rate(row)) - &i64::from(self.discrete).into();
            let is_off = !residue.may_be_flat_zero();
            if self.discrete
                && !matches!(own.decided_sign(), Ok(Ordering::Greater | Ordering::Equal))
            {
                return Ok(None);
            }
            if is_off {
                // The other entries are positive, so their sum stands for them.
                let count = parts.iter().flatten().map(|grid| grid.matrix.cols()).sum();
                if !is_rounding(&residue, &[own, &matrices.exit_rate(row)], count)?
                    || self.discrete && !(own - &residue).is_positive()
                {
                    return Ok(None);
                }
                self.tell_of_rounding(&residue, block);
                matrices.stays.get_mut(row).into_iter().for_each(|stay| *stay = own - &residue);
            }
        }
        Ok(Some(Level::of_matrices(size, matrices)))
    }

    fn moves(&self, block: &Block, parts: &Parts, level: i64) -> Result<Level> {
        let rows = parts[1].as_ref().map_or(0, |local| local.matrix.rows());
        let target = Num::from(i64::from(self.discrete));
        let room = parts
            .iter()
            .flatten()
            .flat_map(|grid| grid.matrix.entries())
            .filter(|rate| !rate.is_zero())
            .count();
        let mut result = Level::with_room(room);
        let mut moves = Vec::new();
        for row in 0..rows {
            checkpoint()?;
            let in_row = parts.iter().flatten().filter(|grid| row < grid.matrix.rows());
            let entries = in_row.flat_map(|grid| grid.matrix.row(row));
            let sum: Num = entries.clone().sum();
            for (index, matrix) in parts
                .iter()
                .enumerate()
                .filter_map(|(index, part)| Some((index, &part.as_ref()?.matrix)))
                .filter(|(_, matrix)| row < matrix.rows())
            {
                for (col, rate) in matrix.row(row).enumerate().filter(|(_, rate)| !rate.is_zero()) {
                    let span = block.parts[index].as_ref().map_or(block.span, |expr| expr.span);
                    if (index, col) == (1, row) && !(self.discrete && rate.sign().is_some()) {
                        continue;
                    }
                    if rate.decided_sign().at(span)?.is_lt() {
                        let error = Error::new(format!(
                            "entry ({}, {}) of the `{}` block of level {level} is negative: {rate}",
                            row + 1,
                            col + 1,
                            PART_NAMES[index]
                        ));
                        return Err(error.at(span).help(
                            "only the diagonal of `local` may be negative, and only in continuous \
                             time",
                        ));
                    }
                    moves.push(Move {
                        clock: None,
                        is_rare: false,
                        rate: rate.clone(),
                        jump: index as i64 - 1,
                        to: col as u32,
                        labels: LabelSet::new([index]).expect("there are three blocks"),
                    });
                }
            }
            // An irrational row passes if it cannot be told from a right one.
            let residue = &sum - &target;
            if residue.sign().is_some_and(|sign| sign.is_ne()) {
                let entries: Vec<&Num> = entries.collect();
                if !is_rounding(&residue, &entries, entries.len())? {
                    return Err(self.bad_row_sum(parts, level, row, &sum, &target).at(block.span));
                }
                self.take_up(&residue, &mut moves, row, block);
            } else if !residue.may_be_flat_zero() {
                let error = Error::new(format!(
                    "row {} of the blocks of level {level} sums to {target} only at this very \
                     value of the parameter",
                    row + 1
                ));
                return Err(error.at(block.span).help("write the parameter in `local` too"));
            }
            result.push_state(row as u32, moves.drain(..));
        }
        Ok(result.shrunk())
    }

    fn tell_of_rounding(&self, residue: &Num, block: &Block) {
        self.rounded.get_or_init(|| {
            Error::new(format!(
                "rows of these blocks are off by a rounding error, such as {residue}, which the \
                 diagonal takes up"
            ))
            .at(block.span)
            .help(
                "the answers are for the blocks so mended; to mend them yourself, subtract \
                   `diag((D + L + A) * ones(m))`",
            )
        });
    }

    /// In continuous time the diagonal follows from the moves. A chance of staying cannot fall
    /// below 0, and then the greatest chance gives way.
    fn take_up(&self, residue: &Num, moves: &mut Vec<Move>, row: usize, block: &Block) {
        self.tell_of_rounding(residue, block);
        if !self.discrete {
            return;
        }
        let stays = |step: &Move| step.jump == 0 && step.to as usize == row;
        if residue.is_negative() && !moves.iter().any(stays) {
            moves.push(Move {
                labels: LabelSet::new([1]).expect("there are three blocks"),
                ..Move::new(Num::ZERO, 0, row as u32)
            });
        }
        let rank = |step: &Move| {
            if stays(step) && (&step.rate - residue).is_positive() {
                f64::INFINITY
            } else {
                step.rate.to_f64()
            }
        };
        if let Some(step) = moves.iter_mut().max_by(|a, b| rank(a).total_cmp(&rank(b))) {
            step.rate = &step.rate - residue;
        }
    }

    fn bad_row_sum(&self, parts: &Parts, level: i64, row: usize, sum: &Num, target: &Num) -> Error {
        let residue = sum - target;
        let error = Error::new(format!(
            "row {} of the blocks of level {level} sums to {sum}, not {target}: the residue is \
             {residue}",
            row + 1
        ));
        let total = |parts: &[Option<Rc<Grid>>], sums: fn(&Matrix) -> Matrix| {
            let mut all = parts.iter().flatten().map(|grid| sums(&grid.matrix));
            let first = all.next()?;
            all.try_fold(first, |total, more| {
                (total.shape() == more.shape()).then(|| &total + &more)
            })
        };
        let all_equal = |sums: Option<Matrix>, value: &Num| {
            sums.is_some_and(|sums| sums.entries().iter().all(|sum| sum == value))
        };
        let endless = &self.stretches[self.stretches.len() - 1];
        let repeating = self.parts(endless, Num::from(endless.first).into()).unwrap_or_default();
        let column_sums = |matrix: &Matrix| matrix.transpose().row_sums();
        let is_transposed = |parts: &Parts| {
            all_equal(total(parts, column_sums), target)
                && !all_equal(total(parts, Matrix::row_sums), target)
        };
        let with_other_direction = [repeating[0].clone(), parts[1].clone()];
        error.help(if is_transposed(parts) || is_transposed(&repeating) {
            format!(
                "the columns sum to {} instead, so the matrices look transposed: write `L'` for \
                 `L`, and likewise the others",
                if self.discrete { "one" } else { "zero" }
            )
        } else if parts[0].is_none()
            && repeating[0].is_some()
            && all_equal(total(&with_other_direction, Matrix::row_sums), target)
        {
            "the sums come right with the `down` block in place of `up`: the two look swapped \
             (texts use A0 and A2 both ways round)"
                .into()
        } else if all_equal(total(parts, Matrix::row_sums), &(&Num::ONE - target)) {
            format!(
                "every row sums to {sum}: {} `time discrete`",
                if self.discrete { "drop" } else { "if these are probabilities, add" }
            )
        } else {
            let identity = if self.discrete { " + eye(m)" } else { "" };
            format!(
                "correct the row; if the entries were rounded, let the diagonal take up the \
                 residue: `local L - diag((D + L + A) * ones(m)){identity}`"
            )
        })
    }
}

impl BlockForm<'_> {
    pub fn survey(&self) -> Result<Survey> {
        let endless = &self.stretches[self.stretches.len() - 1];
        let mut survey = Survey::new(endless.first);
        survey.include(endless.first, 0, |level| self.parts(endless, level).map(|_| None))?;
        Ok(survey)
    }
}

impl Source for BlockForm<'_> {
    fn level(&self, number: i64) -> Result<Rc<Level>> {
        let stretch = self.stretch(number).expect("the blocks cover every level");
        let parts = self
            .parts(stretch, Num::from(number).into())
            .map_err(|error| error.note(format!("at level {number}")))?;
        self.check_shapes(stretch.block, &parts, number)?;
        let known = stretch.constant.as_ref().map(|(_, level)| level);
        if let Some(level) = known.and_then(OnceCell::get) {
            return Ok(level.clone());
        }
        let kept = self.matrices(stretch.block, &parts)?;
        let level = Rc::new(kept.map_or_else(|| self.moves(stretch.block, &parts, number), Ok)?);
        Limit::Phases.admit(level.size())?;
        Ok(known.map_or(level.clone(), |known| known.get_or_init(|| level).clone()))
    }

    fn warnings(&self) -> Vec<Error> {
        self.rounded.get().cloned().into_iter().collect()
    }

    fn width(&self) -> usize {
        let last = self.stretches[self.stretches.len() - 1].first;
        self.size(last).ok().flatten().unwrap_or(1)
    }

    fn space(&self, levels: &[Rc<Level>]) -> Space {
        Space::numbered(levels.iter().map(|level| level.size()).max().unwrap_or(1))
    }
}
