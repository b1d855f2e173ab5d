//! A set of states that is periodic in the level from some point on.

use std::rc::Rc;

use super::levels::Traits;
use super::{Extent, Level, Model, Move, Space};
use crate::number::Num;

#[derive(Clone, Debug, PartialEq)]
pub struct StateSet {
    /// By level index and position, up to the end of the first period.
    pub members: Vec<Vec<bool>>,
    pub from: usize,
    pub period: usize,
}

impl StateSet {
    /// `from` and `period` must also suit the model's own repetition.
    pub fn new<E>(
        model: &Model,
        from: usize,
        period: usize,
        mut holds: impl FnMut(usize, usize) -> Result<bool, E>,
    ) -> Result<StateSet, E> {
        let count = if model.extent == Extent::Finite { model.levels.len() } else { from + period };
        let level = |index: usize| {
            (0..model.level(index).size())
                .map(|position| Ok(!model.is_hidden(index, position) && holds(index, position)?))
                .collect()
        };
        let members = (0..count).map(level).collect::<Result<_, E>>()?;
        Ok(StateSet {
            members,
            from: if model.extent == Extent::Finite { count } else { from },
            period,
        })
    }

    pub fn contains(&self, level: usize, position: usize) -> bool {
        let index =
            if level < self.from { level } else { self.from + (level - self.from) % self.period };
        self.members[index][position]
    }

    /// Whether it holds this position at the level, or a multiple of `step` levels above.
    pub fn meets(&self, level: usize, step: usize, position: usize) -> bool {
        (0..=self.from + self.period).any(|steps| self.contains(level + steps * step, position))
    }

    /// The states that `test` keeps, given their level index, their position and whether they are
    /// members.
    pub fn map(&self, test: impl Fn(usize, usize, bool) -> bool) -> StateSet {
        let level = |(index, members): (usize, &Vec<bool>)| {
            members
                .iter()
                .enumerate()
                .map(|(position, member)| test(index, position, *member))
                .collect()
        };
        StateSet { members: self.members.iter().enumerate().map(level).collect(), ..*self }
    }

    pub fn complement(mut self) -> StateSet {
        self.members.iter_mut().flatten().for_each(|member| *member = !*member);
        self
    }
}

impl Model {
    /// A model with numbered phases and no labels.
    pub fn finite(levels: Vec<Rc<Level>>, discrete: bool) -> Model {
        let rates = || levels.iter().flat_map(|level| level.all_moves()).map(|step| &step.rate);
        let width = levels.iter().map(|level| level.size()).max().unwrap_or(0);
        Model {
            space: Space::numbered(width),
            first: 0,
            extent: Extent::Finite,
            cut: None,
            discrete,
            labels: Vec::new(),
            blocked: Vec::new(),
            start: Vec::new(),
            traits: Traits::default(),
            warnings: Vec::new(),
            is_exact: rates().all(Num::is_exact),
            height: rates().map(Num::height).max().unwrap_or(0),
            width,
            levels,
        }
    }

    pub fn with_rates(&self, rate: impl Fn(&Move) -> Num) -> Model {
        let changed = |level: &Rc<Level>| {
            let mut changed = Level::default();
            for (position, code) in level.codes.iter().enumerate() {
                changed.push_state(
                    *code,
                    level.moves(position).iter().map(|step| Move { rate: rate(step), ..*step }),
                );
            }
            Rc::new(changed)
        };
        Model { levels: self.levels.iter().map(changed).collect(), ..self.clone() }
    }

    /// The same model, but the states of the set are never left.
    pub fn stopped_in(&self, set: &StateSet) -> Model {
        let stopped = |index: usize| {
            let level = self.level(index);
            let mut stopped = Level::default();
            for (position, code) in level.codes.iter().enumerate() {
                stopped.push_state(
                    *code,
                    level
                        .moves(position)
                        .iter()
                        .filter(|_| !set.contains(index, position))
                        .cloned(),
                );
            }
            Rc::new(stopped)
        };
        let extent = if self.extent == Extent::Finite {
            Extent::Finite
        } else {
            Extent::Repeating { from: set.from, period: set.period }
        };
        Model { levels: (0..set.members.len()).map(stopped).collect(), extent, ..self.clone() }
    }
}
