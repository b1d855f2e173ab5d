//! The sum of a function of the state under a distribution, over all levels.
//!
//! Guarantee: exact or an enclosure where the function is, piece by piece, a polynomial times a
//! power, or is bounded by one. Elsewhere the rest of the sum is estimated, and a doubt is
//! recorded.

use crate::base::{Doubt, Error, Kind, Ledger, Limit, Result, checkpoint};
use crate::eval::engine::Context;
use crate::expr::{Arguments, Progression, State, Terms, Value, walk};
use crate::model::{Model, state_label};
use crate::number::{Mag, Num, Variable};
use crate::solve::{Distribution, GeometricTail, Measure};
use rug::Integer;

/// A function of the state, on one state or on a piece of levels.
pub type Summand<'a> = &'a dyn Fn(&State) -> Result<Value>;

pub struct Sum<'a> {
    pub ledger: &'a Ledger,
    pub model: &'a Model,
    pub measure: &'a Measure,
    /// Those of the derivatives that reach the sum.
    pub variables: Vec<Variable>,
    /// Weighs each state by its rate of moves with this label.
    pub label: Option<u16>,
    pub bits: u32,
}

pub enum Shape {
    Equal(Terms),
    AtMost(Terms),
}

pub fn form(value: Value) -> Result<Shape> {
    match &value {
        Value::Varying(varying) => varying
            .terms()
            .cloned()
            .map_or_else(|| varying.envelope().map(Shape::AtMost), |terms| Ok(Shape::Equal(terms))),
        _ => Ok(Shape::Equal(Terms::constant(value.number()?))),
    }
}

impl<'a> Sum<'a> {
    pub fn new(
        context: &'a Context,
        arguments: &Arguments,
        model: &'a Model,
        measure: &'a Measure,
    ) -> Sum<'a> {
        Sum {
            ledger: context.ledger,
            model,
            measure,
            variables: context.variables(arguments),
            label: None,
            bits: arguments.scope.bits(),
        }
    }

    /// A total with a bound on the terms that it lacks. That bound says nothing of their slopes.
    pub fn with_rest(&self, total: &Num, rest: Mag) -> Num {
        if rest.is_zero() {
            return total.clone();
        }
        if !self.variables.is_empty() {
            self.ledger.doubt(Doubt::Derivative);
        }
        total.widened_in(&self.variables, rest, self.bits)
    }

    fn weight(&self, level: usize, position: usize) -> Num {
        self.label.map_or(Num::ONE, |label| self.model.level(level).label_rate(position, label))
    }

    /// `at_most_one` vouches that the summand is a probability.
    pub fn of(&self, summand: Summand, at_most_one: bool) -> Result<Num> {
        let summand = |state: &State| {
            summand(state).map_err(|error| error.note(format!("in state {}", state_label(state))))
        };
        self.model.space.require_below_cut(self.model.first, &|state| summand(state).map(drop))?;
        let Distribution { offsets, head, tail, .. } = &*self.measure.listed;
        let mut total = Num::ZERO;
        let mut state = Vec::new();
        for index in 0..self.measure.listed.levels() {
            checkpoint()?;
            let masses = head[offsets[index]..offsets[index + 1]]
                .iter()
                .enumerate()
                .filter(|(_, mass)| !mass.is_zero());
            for (position, mass) in masses {
                let weight = self.weight(index, position);
                if !weight.is_zero() {
                    self.model.space.fill(
                        &mut state,
                        Num::from(self.model.number(index)).into(),
                        self.model.level(index).codes[position],
                    );
                    total += &(mass * &(&weight * &summand(&state)?.number()?));
                }
            }
        }
        for (tail, phase) in
            tail.iter().flat_map(|tail| (0..tail.places.len()).map(move |phase| (tail, phase)))
        {
            let (level, position) = tail.places[phase];
            let weight = self.weight(level, position);
            if tail.visited[phase] && !weight.is_zero() {
                let code = self.model.level(level).codes[position];
                let at = |level: Value| summand(&self.model.space.state(level, code));
                let column = Column {
                    sum: self,
                    tail,
                    phase,
                    base: self.model.number(level).into(),
                    at: &at,
                    at_most_one,
                };
                total += &(&weight * &column.total(&total)?);
            }
        }
        self.with_above_cut(total, &summand, at_most_one)
    }
}

/// One phase through all tiers.
struct Column<'a> {
    sum: &'a Sum<'a>,
    tail: &'a GeometricTail,
    phase: usize,
    /// The user's level in tier 1.
    base: Integer,
    at: &'a dyn Fn(Value) -> Result<Value>,
    at_most_one: bool,
}

impl Column<'_> {
    fn tier(&self, level: &Integer) -> Integer {
        Integer::from(level - &self.base) / self.tail.span + 1u32
    }

    fn pieces(&self, first: &Integer, stride: u64) -> Result<Vec<(Progression, Option<Shape>)>> {
        let mut pieces = walk(first, stride, |level| form((self.at)(level)?))?;
        if self.at_most_one {
            pieces.iter_mut().for_each(|(_, form)| {
                _ = form.get_or_insert(Shape::AtMost(Terms::constant(Num::ONE)))
            });
        }
        Ok(pieces)
    }

    fn closed(&self, piece: &Progression, terms: &Terms) -> Result<Num> {
        let outgrows = |most: usize| {
            terms.0.iter().any(|(base, polynomial)| {
                base.to_f64().abs() > 1.0
                    || base.to_f64().abs() == 1.0 && polynomial.degree() > most
            })
        };
        if piece.count.is_none() && self.sum.model.traits.finite_degree.is_some_and(outgrows) {
            let error = Error::new(
                "this may be infinite: the level rises during a time whose tail is too heavy for \
                 it",
            );
            return Err(error.help("ask for a probability or a lower moment, or bound the level"));
        }
        self.tail.sum(
            self.phase,
            &self.tier(&piece.first),
            piece.stride / self.tail.span as u64,
            piece.count.as_ref(),
            terms,
        )
    }

    fn total(&self, so_far: &Num) -> Result<Num> {
        let piece_sum = |(piece, form): &(Progression, Option<Shape>)| match form {
            Some(Shape::Equal(terms)) => self.closed(piece, terms),
            _ => self.term_by_term(piece, so_far),
        };
        self.pieces(&self.base, self.tail.span as u64)?.iter().map(piece_sum).sum()
    }

    /// A bound on the sum of sizes from `first` on, if the summand has a summable bound there.
    fn rest(&self, first: &Integer, stride: u64) -> Result<Option<Num>> {
        let mut bound = Num::ZERO;
        for (piece, form) in self.pieces(first, stride)? {
            let Some(Shape::Equal(terms) | Shape::AtMost(terms)) = form else { return Ok(None) };
            match self.closed(&piece, &terms.envelope()?) {
                Err(error) if error.kind == Kind::Divergent => return Ok(None),
                sum => bound += &sum?,
            }
        }
        Ok(Some(bound))
    }

    fn term_by_term(&self, piece: &Progression, so_far: &Num) -> Result<Num> {
        let bits = self.sum.bits;
        let mut total = Num::ZERO;
        let mut done = 0_u64;
        let mut mass = Mag::ZERO;
        loop {
            let goal = (2 * done).max(32);
            let mut latest = Mag::ZERO;
            let mut latest_mass = Mag::ZERO;
            Limit::Steps.admit(goal).map_err(|error: Error| {
                error.note(
                    "the summand has no closed form, and its sum settles too slowly or not at all",
                )
            })?;
            while done < goal {
                if piece.count.as_ref().is_some_and(|count| *count == done) {
                    return Ok(total);
                }
                let level = piece.level(&done.into());
                let weight = self.tail.tier(&self.tier(&level))?[(0, self.phase)].enclosed(bits);
                if !weight.is_zero() {
                    let term = &weight * &(self.at)(Num::from(level).into())?.number()?;
                    (latest, latest_mass) = (latest + term.size(), latest_mass + weight.size());
                    total += &term;
                }
                done += 1;
            }
            mass = mass + latest_mass;
            let negligible = |size: Mag, beside: Mag| size <= beside.shifted(-i64::from(bits));
            let scale = total.size().max(so_far.size());
            let rest = self.rest(&piece.level(&done.into()), piece.stride)?;
            match rest.map(|rest| rest.size()) {
                // A sum that is still 0 is left to the precision ladder.
                Some(rest) if negligible(rest, if scale.is_zero() { mass } else { scale }) => {
                    return Ok(self.sum.with_rest(&total, rest));
                }
                None if negligible(latest, scale) && negligible(latest_mass, mass) => {
                    self.sum.ledger.doubt(Doubt::Summand);
                    return Ok(self.sum.with_rest(&total, latest));
                }
                _ => {}
            }
        }
    }
}
