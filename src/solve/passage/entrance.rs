//! The law of the state in which a passage begins.

use crate::base::{Doubt, Error, Ledger, Result};
use crate::model::{Chain, Model, StateSet, unsettled};
use crate::number::{Factored, Matrix, Num};
use crate::solve::qbd::Distribution;
use rug::Integer;
use std::ops::Range;
use std::rc::Rc;

pub enum Entrance {
    /// Level indices and positions, with their weights.
    Listed(Vec<(usize, usize, Num)>),
    /// The stationary law outside the target, or the stationary flow from the target out of it.
    Stationary { model: Rc<Model>, law: Rc<Distribution>, by_flow: bool },
}

/// Weights on a chain's states. Tier `t >= 1` above the head has `scouts * ratio^(t-1) * spread`.
pub struct Inflow {
    pub head: Vec<Num>,
    pub tail: Option<[Matrix; 3]>,
}

impl Inflow {
    pub fn total(&self) -> Result<Num> {
        let above = match &self.tail {
            Some([scouts, ratio, spread]) => {
                (&Factored::new((-ratio).plus_diagonal(&Num::ONE))?.solve_left(scouts)? * spread)
                    .sum()
            }
            None => Num::ZERO,
        };
        Ok(&self.head.iter().sum::<Num>() + &above)
    }
}

impl Entrance {
    /// The lowest top tier for which `inflow` holds, and a number that its span must be a multiple
    /// of.
    pub fn geometry(&self) -> (usize, usize) {
        match self {
            Entrance::Listed(states) => {
                (states.iter().map(|(level, ..)| *level).max().unwrap_or(0), 1)
            }
            Entrance::Stationary { law, .. } => {
                (law.levels(), law.tail.as_ref().map_or(1, |tail| tail.span))
            }
        }
    }

    /// The stationary entrance of a cut model, on the states of its opened form. What enters from
    /// above the cut-off is left out, so it is an estimate.
    pub fn listed(
        self,
        opened: &Model,
        target: &StateSet,
        ledger: &Ledger,
    ) -> Result<Vec<(usize, usize, Num)>> {
        let (law, by_flow) = match self {
            Entrance::Listed(states) => return Ok(states),
            Entrance::Stationary { law, by_flow, .. } => (law, by_flow),
        };
        ledger.doubt(Doubt::Cut);
        let all = 0..opened.levels.len();
        let masses = |level: usize| law.level(opened, &level.into());
        let weights = entries(opened, target, by_flow, 0..law.levels(), all.clone(), &masses)?;
        let scale = weights.sum().recip().map_err(|_| unsettled())?;
        let places = all.flat_map(|level| {
            (0..opened.level(level).size()).map(move |position| (level, position))
        });
        let entered = places.zip(weights.entries()).filter(|(_, weight)| !weight.is_zero());
        Ok(entered.map(|((level, position), weight)| (level, position, weight * &scale)).collect())
    }

    /// Not yet normalised, if it comes from the stationary law.
    pub fn inflow(&self, chain: &Chain, target: &StateSet) -> Result<Inflow> {
        let (model, law, by_flow) = match self {
            Entrance::Listed(states) => {
                let mut head = vec![Num::ZERO; chain.size()];
                states.iter().for_each(|(level, position, weight)| {
                    head[chain.offsets[*level] + position] += weight
                });
                return Ok(Inflow { head, tail: None });
            }
            Entrance::Stationary { model, law, by_flow } => (model, law, *by_flow),
        };
        let span = chain.tail.as_ref().map_or(0, |tail| tail.span);
        let entries =
            |from: Range<usize>, into: Range<usize>, masses: &dyn Fn(usize) -> Result<Matrix>| {
                entries(model, target, by_flow, from, into, masses)
            };
        let head = entries(0..chain.levels() + span, 0..chain.levels(), &|level| {
            law.level(model, &level.into())
        })?
        .entries()
        .into();
        let (Some(tail), Some(top)) = (&law.tail, chain.tail.as_ref().map(|tail| tail.top_level))
        else {
            return Ok(Inflow { head, tail: None });
        };

        // The masses of the top tier and the two above it, as linear maps of one stationary row.
        let first_tier = (top - law.levels()) / tail.span;
        let power = |tiers: usize| {
            tail.geometric.advance(&Matrix::identity(tail.places.len()), &tiers.into())
        };
        let masses = |level: usize| {
            let power = power((level - law.levels()) / tail.span - first_tier)?;
            let mut masses = Matrix::zeros(tail.places.len(), model.level(level).size());
            for (phase, (_, position)) in
                tail.places.iter().enumerate().filter(|(phase, (own, _))| {
                    tail.visited[*phase] && own % tail.span == level % tail.span
                })
            {
                (0..power.rows())
                    .for_each(|row| masses[(row, *position)] = power[(row, phase)].clone());
            }
            Ok(masses)
        };
        let spread = entries(top..top + 3 * span, top + span..top + 2 * span, &masses)?;
        let scouts = tail.tier(&Integer::from(first_tier + 1))?;
        let any = spread.entries().iter().any(|weight| !weight.is_zero());
        Ok(Inflow { head, tail: any.then_some([scouts, power(span / tail.span)?, spread]) })
    }
}

/// What the states of the levels `into` receive, when `masses` weighs those of the levels `from`.
fn entries(
    model: &Model,
    target: &StateSet,
    by_flow: bool,
    from: Range<usize>,
    into: Range<usize>,
    masses: &dyn Fn(usize) -> Result<Matrix>,
) -> Result<Matrix> {
    let offsets = model.offsets(into.clone());
    let mut received: Option<Matrix> = None;
    for index in from {
        let level = model.level(index);
        let masses = masses(index)?;
        let received =
            received.get_or_insert_with(|| Matrix::zeros(masses.rows(), offsets[into.len()]));
        for source in 0..level.size() {
            let mut give = |to_level: usize, position: usize, share: &Num| {
                if into.contains(&to_level) && !target.contains(to_level, position) {
                    let state = offsets[to_level - into.start] + position;
                    (0..masses.rows()).for_each(|row| {
                        received[(row, state)] += &(&masses[(row, source)] * share)
                    });
                }
            };
            if !by_flow {
                give(index, source, &Num::ONE);
            } else if target.contains(index, source) {
                for step in level.departures(source) {
                    let to_level = index.wrapping_add_signed(step.jump as isize);
                    give(
                        to_level,
                        model.level(to_level).position(step.to).expect("moves end in states"),
                        &step.rate,
                    );
                }
            }
        }
    }
    received.ok_or_else(|| Error::new("the model has no levels"))
}
