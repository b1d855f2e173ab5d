//! The states that have stationary mass. No others decide what a customer meets.

use crate::model::Model;
use crate::solve::qbd::Distribution;

pub struct Occupied<'a> {
    pub model: &'a Model,
    pub law: &'a Distribution,
    /// For each level of a tier, whether each position has mass in any tier.
    tier: Vec<Vec<bool>>,
}

impl<'a> Occupied<'a> {
    pub fn new(model: &'a Model, law: &'a Distribution) -> Occupied<'a> {
        let mut tier = Vec::new();
        let first = law.levels();
        if let Some(tail) = &law.tail {
            tier.extend(
                (first..first + tail.span).map(|level| vec![false; model.level(level).size()]),
            );
            for ((level, position), visited) in tail.places.iter().zip(&tail.visited) {
                tier[level - first][*position] = *visited;
            }
        }
        Occupied { model, law, tier }
    }

    /// The levels in a tier; 0 if there is no mass above the listed levels.
    pub fn span(&self) -> usize {
        self.tier.len()
    }

    /// The positions with mass in a level.
    pub fn positions(&self, level: usize) -> impl Iterator<Item = usize> {
        let size = self.model.get(level).map_or(0, |level| level.size());
        (0..size).filter(move |position| self.has_mass(level, *position))
    }

    pub fn has_phase(&self, level: usize, code: u32) -> bool {
        let position = self.model.get(level).and_then(|states| states.position(code));
        position.is_some_and(|position| self.has_mass(level, position))
    }

    fn has_mass(&self, level: usize, position: usize) -> bool {
        match level.checked_sub(self.law.levels()) {
            None => !self.law.head[self.law.offsets[level] + position].is_zero(),
            Some(above) => self.span() > 0 && self.tier[above % self.span()][position],
        }
    }
}
