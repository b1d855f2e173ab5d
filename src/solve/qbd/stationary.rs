//! The stationary law of a closed class (Neuts, 1981, theorem 1.5.1, with a general boundary), and
//! the long-run law from a start that leads to several.
//!
//! Guarantee: exact or an enclosure; states outside the classes have probability exactly 0.

use std::rc::Rc;

use super::distribution::{Distribution, GeometricTail};
use super::geometric::Geometric;
use crate::base::Precision;
use crate::base::error::Result;
use crate::model::Model;
use crate::number::{Mag, Matrix, Num, marked, marks};
use crate::solve::finite::{Censored, Resolvent, irreducible_law, with_total_one};
use crate::solve::structure::Structure;

pub fn finite_law(model: &Model, precision: Precision) -> Result<Distribution> {
    let structure = Structure::new(model)?;
    stationary_law(model, &structure, &structure.closed_classes(model, &[])?, None, precision)
}

/// `geometric` is for the live phases, and is needed if the chain reaches the top tier.
pub fn stationary_law(
    model: &Model,
    structure: &Structure,
    classes: &[Vec<usize>],
    geometric: Option<Rc<Geometric>>,
    precision: Precision,
) -> Result<Distribution> {
    let solver = Classes {
        model,
        structure,
        precision: geometric.as_ref().map_or(precision, |it| it.boundary_precision()),
        geometric,
    };
    let nothing = || vec![Num::ZERO; structure.chain.size()];
    if let [class] = classes {
        let mut head = solver.weights(class)?;
        if class.len() < structure.chain.size() {
            let weights = std::mem::replace(&mut head, nothing());
            class.iter().zip(weights).for_each(|(state, mass)| head[*state] = mass);
        }
        let law = solver.measure(head);
        let is_normalized = law.tail.is_none()
            && structure.chain.slack.is_zero()
            && !model.traits.depends_on_form
            && !solver.reaches_top(class);
        return if is_normalized { Ok(law) } else { law.normalized() };
    }
    let mut head = nothing();
    for (class, chance) in classes.iter().zip(solver.chances(classes)?) {
        let weights = solver.weights(class)?;
        let mut own = vec![Num::ZERO; head.len()];
        class.iter().zip(&weights).for_each(|(state, mass)| own[*state] = mass.clone());
        let factor = chance.over(&solver.measure(own).total()?)?;
        class.iter().zip(weights).for_each(|(state, mass)| head[*state] = &mass * &factor);
    }
    Ok(solver.measure(head))
}

struct Classes<'a> {
    model: &'a Model,
    structure: &'a Structure,
    geometric: Option<Rc<Geometric>>,
    precision: Precision,
}

impl Classes<'_> {
    fn reaches_top(&self, states: &[usize]) -> bool {
        states.last().is_some_and(|last| self.structure.chain.top().contains(last))
    }

    /// `up * G` from some states of the head to others, on those in the top tier.
    fn returns(&self, from: &[usize], into: &[usize]) -> Matrix {
        let Structure { chain, live, .. } = self.structure;
        let phases = |states: &[usize]| -> Vec<usize> {
            states
                .iter()
                .filter_map(|state| live.binary_search(&state.checked_sub(chain.top().start)?).ok())
                .collect()
        };
        self.geometric
            .as_ref()
            .map_or(Matrix::zeros(0, 0), |it| it.returns().select(&phases(from), &phases(into)))
    }

    /// The law on a class's states in the head, up to a factor.
    fn weights(&self, class: &[usize]) -> Result<Vec<Num>> {
        let chain = &self.structure.chain;
        let returns = self.returns(class, class);
        if self.model.traits.has_rare_moves || self.model.traits.has_general_clock {
            return Resolvent::cycle(chain, class, &returns, self.precision);
        }
        Ok(match self.geometric.as_ref().filter(|_| self.reaches_top(class)) {
            None if class.len() == chain.size() => irreducible_law(&chain.rates, self.precision)?,
            None => irreducible_law(&chain.rates.select(class, class), self.precision)?,
            Some(geometric) => {
                let mut censored = Censored::new(chain, class, &returns, self.precision)?;
                let unit = geometric.g.bits().map_or(Num::ONE, |bits| Num::ONE.enclosed(bits));
                let upper = with_total_one(
                    std::mem::replace(&mut censored.reduced, Matrix::zeros(0, 0)),
                    unit,
                )?;
                [
                    &censored.times_below(&upper, &vec![Num::ZERO; censored.lower.len()])?,
                    upper.entries(),
                ]
                .concat()
            }
        })
    }

    /// The masses of the head with those that follow above it, less the hidden states.
    fn measure(&self, head: Vec<Num>) -> Distribution {
        let Structure { chain, live, .. } = self.structure;
        let top = chain.top().start;
        let has_mass = live.iter().any(|phase| !head[top + phase].is_zero());
        let tail = self.geometric.clone().zip(chain.tail.as_ref()).filter(|_| has_mass).map(
            |(geometric, tail)| {
                let masses =
                    Matrix::row_of(live.iter().map(|phase| head[top + phase].clone()).collect());
                let places = live
                    .iter()
                    .map(|phase| chain.place(top + phase))
                    .map(|(level, position)| (level + tail.span, position));
                GeometricTail::new(geometric, masses, places.collect(), tail.span)
            },
        );
        Distribution::new(chain.offsets.clone(), head, tail).without_hidden(self.model)
    }

    /// The chance of ending in each class, from the start.
    fn chances(&self, classes: &[Vec<usize>]) -> Result<Vec<Num>> {
        let Structure { chain, reached, .. } = self.structure;
        let is_closed = marks(chain.size(), classes.iter().flatten().copied());
        let passing: Vec<usize> =
            marked(reached).into_iter().filter(|state| !is_closed[*state]).collect();
        let mut arrivals = vec![Num::ZERO; chain.size()];
        self.model.start.iter().for_each(|(level, position, chance)| {
            arrivals[chain.offsets[*level] + position] += chance
        });
        let entries: Vec<Num> = passing.iter().map(|state| arrivals[*state].clone()).collect();
        let times = match passing[..] {
            [] => Vec::new(),
            _ => Resolvent::new(Censored::new(
                chain,
                &passing,
                &self.returns(&passing, &passing),
                self.precision,
            )?)?
            .times(&entries)?,
        };
        for (state, time) in passing.iter().zip(&times) {
            chain
                .rates
                .row(*state)
                .for_each(|(target, rate)| arrivals[target].add_product(time, rate));
        }
        let rare = times.iter().map(Num::size).sum::<Mag>() * chain.slack;
        let at_top = Matrix::row_of(
            times[passing.partition_point(|state| *state < chain.top().start)..].into(),
        );
        let chance = |class: &Vec<usize>| {
            let from_above = if self.reaches_top(&passing) && self.reaches_top(class) {
                (&at_top * &self.returns(&passing, class)).sum()
            } else {
                Num::ZERO
            };
            (&class.iter().map(|state| &arrivals[*state]).sum::<Num>() + &from_above)
                .widened(rare, self.precision.bits)
        };
        Ok(classes.iter().map(chance).collect())
    }
}
