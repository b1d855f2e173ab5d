//! A model as the solvers see it: a finite head of numbered states, and tiers that repeat above it.
//!
//! A tier is as many levels as the longest jump and the period need, so that moves join only
//! neighbouring tiers. In discrete time the solvers work on `P - I`, which has the same
//! stationary law, `R` and `G`.

use std::ops::Range;
use std::rc::Rc;

use super::moves::{Level, Move};
use super::{Extent, Model};
use crate::base::{HARDWARE_BITS, Limit, Result};
use crate::number::{Mag, Num, Sparse};

/// From so many levels on, the rates of levels that are the same are stored once.
const LONG: usize = 400;

/// Rates to the tier below, within the tier (with the diagonal), and to the tier above.
#[derive(Clone, Debug)]
pub struct Blocks {
    pub down: Rc<Sparse>,
    pub local: Rc<Sparse>,
    pub up: Rc<Sparse>,
    /// Whether they enclose blocks whose rows do not sum to 0, as rare moves make them.
    pub is_bracket: bool,
}

impl Blocks {
    pub fn size(&self) -> usize {
        self.local.rows()
    }

    pub fn map(&self, change: impl Fn(&Sparse) -> Sparse) -> Blocks {
        Blocks {
            down: change(&self.down).into(),
            local: change(&self.local).into(),
            up: change(&self.up).into(),
            is_bracket: self.is_bracket,
        }
    }

    pub fn restricted(&self, phases: &[usize]) -> Blocks {
        if phases.iter().copied().eq(0..self.size()) {
            self.clone()
        } else {
            self.map(|block| block.select(phases, phases))
        }
    }

    /// The same blocks, with each phase also left for good at the given rate.
    pub fn killed(&self, rate: impl Fn(usize) -> Num) -> Blocks {
        let diagonal =
            Sparse::from_rows(self.size(), self.size(), |phase| [(phase, -&rate(phase))]);
        if diagonal.count() == 0 {
            self.clone()
        } else {
            Blocks { local: self.local.plus(&diagonal).into(), ..self.clone() }
        }
    }

    /// The total rate out of a phase.
    pub fn exit_rate(&self, phase: usize) -> Num {
        -&self.local.get(phase, phase)
    }

    /// See [`Sparse::typical`].
    pub fn typical(&self) -> impl Iterator<Item = &Num> {
        [&self.down, &self.local, &self.up].into_iter().flat_map(|block| block.typical())
    }

    /// The number of entries.
    pub fn count(&self) -> usize {
        self.down.count() + self.local.count() + self.up.count()
    }
}

#[derive(Clone, Debug)]
pub struct Tail {
    /// The first level index of the head's top tier. That tier has the states and the upward
    /// moves of the repeating ones, which begin above it.
    pub top_level: usize,
    /// Levels in a tier.
    pub span: usize,
    pub blocks: Blocks,
}

#[derive(Clone, Debug)]
pub struct Chain {
    /// The number of the first state of each level of the head, and then the count of all.
    pub offsets: Vec<usize>,
    /// Rates between distinct states of the head.
    pub rates: Sparse,
    pub tail: Option<Tail>,
    /// The rare moves may change a row of the head's generator by this much in all.
    pub slack: Mag,
    /// With a general clock, how many ticks have led to each state since a clock started.
    pub stages: Vec<u32>,
}

impl Chain {
    pub fn size(&self) -> usize {
        self.rates.rows()
    }

    pub fn levels(&self) -> usize {
        self.offsets.len() - 1
    }

    pub fn states_of(&self, level: usize) -> Range<usize> {
        self.offsets[level]..self.offsets[level + 1]
    }

    /// The states of the top tier; none in a finite chain.
    pub fn top(&self) -> Range<usize> {
        self.tail.as_ref().map_or(self.size(), |tail| self.offsets[tail.top_level])..self.size()
    }

    /// The level index and position of a state.
    pub fn place(&self, state: usize) -> (usize, usize) {
        let level = self.offsets.partition_point(|offset| *offset <= state) - 1;
        (level, state - self.offsets[level])
    }
}

impl Model {
    /// The number of the first state of each of these levels, and then the count of all.
    pub fn offsets(&self, levels: Range<usize>) -> Vec<usize> {
        let sums = levels.scan(0, |sum, index| {
            *sum += self.level(index).size();
            Some(*sum)
        });
        [0].into_iter().chain(sums).collect()
    }

    /// The rates between distinct states, from one run of levels into another.
    fn rates(&self, from: Range<usize>, into: Range<usize>) -> Sparse {
        let given = self.given(&from, &into).map(Rc::unwrap_or_clone);
        given.unwrap_or_else(|| self.rates_by(from, into, |step| step.rate.clone()))
    }

    /// The matrix that was given for the moves from one level into another, if it was kept.
    fn given(&self, from: &Range<usize>, into: &Range<usize>) -> Option<Rc<Sparse>> {
        let matrices =
            self.level(from.start).matrices().filter(|_| from.len() == 1 && into.len() == 1)?;
        Some(matrices.part(into.start as i64 - from.start as i64)?.rates.clone())
    }

    fn stages(&self, levels: Range<usize>) -> Vec<u32> {
        let codes = levels
            .take_while(|_| self.traits.has_general_clock)
            .flat_map(|index| &self.level(index).codes);
        let ticks = self.space.ticks();
        codes.map(|code| ticks[*code as usize % ticks.len()]).collect()
    }

    /// How much the rare moves of these levels may change a row of the generator.
    pub fn slack(&self, levels: Range<usize>) -> Mag {
        let levels =
            levels.take_while(|_| self.traits.has_rare_moves).map(|index| self.level(index));
        levels
            .flat_map(|level| (0..level.size()).map(|position| level.rare_rate(position)))
            .fold(Mag::ZERO, Mag::max)
            .shifted(1)
    }

    fn rates_by(
        &self,
        from: Range<usize>,
        into: Range<usize>,
        rate: impl Fn(&Move) -> Num,
    ) -> Sparse {
        let offsets = self.offsets(into.clone());
        let count = |level: &Level| {
            level.matrices().map_or_else(
                || level.all_moves().len(),
                |kept| kept.jumps().map(|(_, part)| part.rates.count()).sum(),
            )
        };
        let room = from.clone().map(|index| count(self.level(index))).sum();
        let middle = from.start + from.len() / 2;
        let repeats =
            from.len() >= LONG && std::ptr::eq(self.level(middle), self.level(middle + 1));
        let period = repeats.then(|| self.level(middle).size()).filter(|size| *size > 0);
        let mut rates = Sparse::with_cols(offsets[into.len()]).with_period(period).with_room(room);
        let mut row = Vec::new();
        for index in from {
            let level = self.level(index);
            for position in 0..level.size() {
                for (jump, part) in level.matrices().into_iter().flat_map(|kept| kept.jumps()) {
                    let target = index.wrapping_add_signed(jump as isize);
                    if into.contains(&target) {
                        let first = offsets[target - into.start];
                        row.extend(
                            part.rates.row(position).map(|(to, rate)| (first + to, rate.clone())),
                        );
                    }
                }
                for step in level
                    .matrices()
                    .is_none()
                    .then(|| level.departures(position))
                    .into_iter()
                    .flatten()
                {
                    let target = index.wrapping_add_signed(step.jump as isize);
                    if into.contains(&target) {
                        let position =
                            self.level(target).position(step.to).expect("moves end in states");
                        row.push((offsets[target - into.start] + position, rate(step)));
                    }
                }
                rates.push_row(&mut row);
            }
        }
        rates
    }

    /// The chain, with at least `least_top` levels below its top tier. A tier holds a multiple
    /// of `multiple` levels.
    pub fn chain(&self, least_top: usize, multiple: usize) -> Result<Chain> {
        let Extent::Repeating { from, period } = self.extent else {
            let all = 0..self.levels.len();
            return Ok(Chain {
                offsets: self.offsets(all.clone()),
                slack: self.slack(all.clone()),
                stages: self.stages(all.clone()),
                rates: self.rates(all.clone(), all),
                tail: None,
            });
        };
        let unit = (period..).step_by(period).find(|unit| unit % multiple == 0).unwrap_or(period);
        let span = Model::reach(&self.levels[from..]).max(1).next_multiple_of(unit);
        Limit::States.admit(span)?;
        let tier = |start: usize| start..start + span;
        let width = self.offsets(tier(from))[span];
        Limit::Block.admit(width).map_err(|error| {
            if span > 1 { error.note(format!("{span} levels are grouped into one")) } else { error }
        })?;

        let landing = |index: usize| {
            self.level(index)
                .jumps()
                .map(move |jump| index.saturating_add_signed(jump as isize) + 1)
        };
        let lowest =
            least_top.max((0..from).flat_map(landing).max().unwrap_or(0).saturating_sub(2 * span));
        let serves = |top: &usize| {
            let above = *top + span;
            let alike = || {
                let [upward, next] = [*top, above].map(|start| {
                    let (from, into) = (tier(start), tier(start + span));
                    self.given(&from, &into).unwrap_or_else(|| self.rates(from, into).into())
                });
                tier(*top).all(|index| self.level(index).codes == self.level(index + span).codes)
                    && upward.typical().iter().all(Num::is_exact)
                    && (Rc::ptr_eq(&upward, &next) || upward == next)
            };
            (0..from.min(*top)).flat_map(landing).all(|end| end <= above)
                && (*top >= from || above >= from && alike())
        };
        Limit::States.admit(lowest.saturating_mul(width) / span)?;
        let top_level = (lowest.max(from.saturating_sub(span))..)
            .find(serves)
            .expect("high enough, every tier serves");

        let [below, here, above] = [0, 1, 2].map(|step| tier(top_level + step * span));
        let exits: Vec<Num> = here
            .clone()
            .flat_map(|index| {
                (0..self.level(index).size()).map(move |position| {
                    self.level(index)
                        .exit_rate(position)
                        .widened(self.level(index).rare_rate(position), HARDWARE_BITS)
                })
            })
            .collect();
        let is_bracket = !self.slack(here.clone()).is_zero();
        let [down, local, up] = [below, here.clone(), above].map(|into| {
            self.given(&here, &into)
                .unwrap_or_else(|| self.rates_by(here.clone(), into, Move::bracketed_rate).into())
        });
        let moves = Blocks { down, local, up, is_bracket };
        let head = 0..top_level + span;
        let tail = Tail { top_level, span, blocks: moves.killed(|phase| exits[phase].clone()) };
        Ok(Chain {
            offsets: self.offsets(head.clone()),
            slack: self.slack(head.clone()),
            stages: self.stages(head.clone()),
            rates: self.rates(head.clone(), head),
            tail: Some(tail),
        })
    }
}
