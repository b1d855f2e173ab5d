//! A measure on all states: listed on the head, and matrix-geometric above it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rug::Integer;

use super::geometric::{Geometric, Series};
use crate::base::Result;
use crate::base::error::Error;
use crate::expr::Terms;
use crate::model::{Model, StateSet};
use crate::number::graph::{Graph, marked};
use crate::number::{Mag, Matrix, Num};

pub struct Distribution {
    /// The number of the first state of each listed level, and then the count of all.
    pub offsets: Vec<usize>,
    pub head: Vec<Num>,
    pub tail: Option<GeometricTail>,
}

/// Tier `k`, for `k >= 1`, lies `k - 1` tiers above the head and has the mass `top * R^k`.
pub struct GeometricTail {
    pub geometric: Rc<Geometric>,
    /// For each phase of `R`, its level index in tier 1 and its position in that level.
    pub places: Vec<(usize, usize)>,
    pub span: usize,
    /// Whether each phase has mass in any tier.
    pub visited: Vec<bool>,
    tiers: RefCell<BTreeMap<Integer, Matrix>>,
    sums: RefCell<Vec<(Integer, Series, Vec<Matrix>)>>,
}

impl GeometricTail {
    pub fn new(
        geometric: Rc<Geometric>,
        top: Matrix,
        places: Vec<(usize, usize)>,
        span: usize,
    ) -> GeometricTail {
        let blocks = &geometric.blocks;
        let has_mass = top.entries().iter().map(|mass| !mass.is_zero()).collect::<Vec<_>>();
        let onward = blocks
            .local
            .pattern()
            .union(&blocks.up.pattern())
            .union(&blocks.up.pattern().mul(&geometric.g.pattern()));
        let graph = Graph::new(blocks.size(), |phase| onward.row(phase));
        let visited = graph.reachable(marked(&blocks.up.pattern().image(&has_mass)));
        GeometricTail {
            geometric,
            places,
            span,
            visited,
            tiers: RefCell::new([(Integer::new(), top)].into()),
            sums: RefCell::default(),
        }
    }

    /// The same tail, with every mass multiplied by `factor`.
    pub fn scale(&mut self, factor: &Num) {
        let sums = self.sums.get_mut().iter_mut().flat_map(|(_, _, sums)| sums);
        self.tiers.get_mut().values_mut().chain(sums).for_each(|row| *row = row.scaled(factor));
    }

    pub fn tier(&self, tier: &Integer) -> Result<Matrix> {
        let mut tiers = self.tiers.borrow_mut();
        let (nearest, row) = tiers.range(..=tier).next_back().expect("tier 0 is always known");
        let row = self.geometric.advance(row, &Integer::from(tier - nearest))?;
        // Kept so that the next tier is one step away, but not without bound.
        if tiers.len() * row.cols() > 1 << 20 {
            tiers.split_off(&Integer::from(1));
        }
        tiers.insert(tier.clone(), row.clone());
        Ok(row)
    }

    /// The sum over `x` of `terms(x)` times the mass of `phase` in tier `first + stride * x`.
    pub fn sum(
        &self,
        phase: usize,
        first: &Integer,
        stride: u64,
        count: Option<&Integer>,
        terms: &Terms,
    ) -> Result<Num> {
        let mut total = Num::ZERO;
        for (base, polynomial) in &terms.0 {
            // The true masses lie between two geometric ones, which bounds only sums of one sign.
            if self.geometric.blocks.is_bracket && !base.is_positive() {
                return Err(Error::new(
                    "a sum with alternating signs is not computed for a general clock or Poisson \
                     batches",
                )
                .help("take the even and the odd levels apart, with `n % 2`"));
            }
            let series = Series {
                stride,
                count: count.cloned(),
                base: base.clone(),
                degree: polynomial.degree(),
            };
            let dot = |sums: &[Matrix]| {
                polynomial
                    .coefficients()
                    .iter()
                    .zip(sums)
                    .map(|(coefficient, sum)| coefficient * &sum[(0, phase)])
                    .sum::<Num>()
            };
            // Balls that are equal bit for bit enclose each other's sums, so they may share them.
            let known = self
                .sums
                .borrow()
                .iter()
                .rev()
                .take(16)
                .find(|known| known.0 == *first && known.1 == series)
                .map(|known| dot(&known.2));
            total += &match known {
                Some(sum) => sum,
                None => {
                    let sums = self.geometric.power_sums(
                        &self.tier(&(first - 1u32).into())?,
                        &series,
                        phase,
                    )?;
                    let sum = dot(&sums);
                    if !series.may_diverge() {
                        self.sums.borrow_mut().push((first.clone(), series, sums));
                    }
                    sum
                }
            };
        }
        Ok(total)
    }

    pub fn mass(&self) -> Result<Num> {
        let one = Terms::constant(Num::ONE);
        marked(&self.visited)
            .into_iter()
            .map(|phase| self.sum(phase, &1.into(), 1, None, &one))
            .sum()
    }
}

impl Distribution {
    pub fn new(offsets: Vec<usize>, head: Vec<Num>, tail: Option<GeometricTail>) -> Distribution {
        Distribution { offsets, head, tail }
    }
    pub fn levels(&self) -> usize {
        self.offsets.len() - 1
    }

    /// No time passes in a hidden state, so it counts for nothing.
    pub fn without_hidden(mut self, model: &Model) -> Distribution {
        if model.traits.depends_on_form {
            for level in 0..self.levels() {
                let masses =
                    self.head[self.offsets[level]..self.offsets[level + 1]].iter_mut().enumerate();
                masses
                    .filter(|(position, _)| model.is_hidden(level, *position))
                    .for_each(|(_, mass)| *mass = Num::ZERO);
            }
            for GeometricTail { visited, places, .. } in self.tail.iter_mut() {
                visited.iter_mut().zip(places).for_each(|(visited, (level, position))| {
                    *visited &= !model.is_hidden(*level, *position)
                });
            }
        }
        self
    }

    pub fn total(&self) -> Result<Num> {
        Ok(&self.head.iter().sum::<Num>()
            + &self.tail.as_ref().map_or(Ok(Num::ZERO), GeometricTail::mass)?)
    }

    pub fn normalized(mut self) -> Result<Distribution> {
        let factor = self.total()?.recip()?;
        self.head.iter_mut().for_each(|mass| *mass = &*mass * &factor);
        self.tail.iter_mut().for_each(|tail| tail.scale(&factor));
        Ok(self)
    }

    /// The law with its tiers listed until they hold less than `floor`, and the rest left out.
    /// `None` if that takes more than `most` tiers.
    pub fn listed(&self, model: &Model, floor: Mag, most: usize) -> Result<Option<Distribution>> {
        let (mut offsets, mut head) = (self.offsets.clone(), self.head.clone());
        let span = self.tail.as_ref().map_or(0, |tail| tail.span);
        // With `R` formed, a tier costs one product.
        self.tail.iter().try_for_each(|tail| tail.geometric.r().map(drop))?;
        for _ in 0..most {
            let first = head.len();
            for level in offsets.len() - 1..offsets.len() - 1 + span {
                head.extend_from_slice(self.level(model, &level.into())?.entries());
                offsets.push(head.len());
            }
            if head[first..].iter().map(Num::size).sum::<Mag>() <= floor {
                return Ok(Some(Distribution::new(offsets, head, None)));
            }
        }
        Ok(None)
    }

    /// The masses of one level's states.
    pub fn level(&self, model: &Model, index: &Integer) -> Result<Matrix> {
        if let Some(index) = index.to_usize().filter(|index| *index < self.levels()) {
            return Ok(Matrix::row_of(
                self.head[self.offsets[index]..self.offsets[index + 1]].into(),
            ));
        }
        let mut masses = Matrix::zeros(1, model.level(model.alike(index)).size());
        if let Some(tail) = &self.tail {
            let (tiers, offset) = Integer::from(index - self.levels()).div_rem(tail.span.into());
            let row = tail.tier(&(tiers + 1u32))?;
            for (phase, (level, position)) in tail.places.iter().enumerate() {
                if offset == level - self.levels() && !model.is_hidden(*level, *position) {
                    masses[(0, *position)] = row[(0, phase)].clone();
                }
            }
        }
        Ok(masses)
    }

    pub fn mass_of(&self, set: &StateSet) -> Result<Num> {
        self.weighed(|level, position| i64::from(set.contains(level, position)).into())
    }

    /// The sum of the masses, each weighed by a function that repeats with the tiers.
    pub fn weighed(&self, weight: impl Fn(usize, usize) -> Num) -> Result<Num> {
        let mut total = Num::ZERO;
        for level in 0..self.levels() {
            let masses = self.head[self.offsets[level]..self.offsets[level + 1]].iter().enumerate();
            total += &masses
                .filter(|(_, mass)| !mass.is_zero())
                .map(|(position, mass)| mass * &weight(level, position))
                .sum::<Num>();
        }
        for (tail, phase) in self
            .tail
            .iter()
            .flat_map(|tail| marked(&tail.visited).into_iter().map(move |phase| (tail, phase)))
        {
            let terms = Terms::constant(weight(tail.places[phase].0, tail.places[phase].1));
            total += &tail.sum(phase, &1.into(), 1, None, &terms)?;
        }
        Ok(total)
    }
}
