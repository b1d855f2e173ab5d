//! The stationary law of a birth-death chain whose levels, thresholds and rates are formulas.
//!
//! The levels are cut into single ones and open pieces between them, on each of which the rules
//! have one form. The weights `w(n + 1) / w(n) = up(n) / down(n + 1)` are hypergeometric on a
//! piece.
//!
//! Guarantee: exact wherever the conditions hold. They keep the pieces in order, and each rate
//! positive up to the last level that is reached.

use std::cell::OnceCell;
use std::sync::Arc;

use crate::base::{Error, Kind, Locate, Result, cached, checkpoint};
use crate::eval::engine::Context;
use crate::eval::queries::sums::Summand;
use crate::expr::{Scope, Value, World};
use crate::model::Declarations;
use crate::number::formula::{
    Field, Formula, Index, divide, no_formula, present, require_positive, stays_positive,
};
use crate::number::{Num, Polynomial};
use crate::syntax::ast::{Declaration, Expr};

const MOST_PIECES: usize = 64;

/// Whether the model is plain rules on a level alone. Their steps are looked at later.
pub fn is_birth_death(declarations: &Declarations) -> bool {
    declarations.level().is_some()
        && declarations.0.iter().all(|declaration| match &**declaration {
            Declaration::Rule(rule) => {
                rule.timing.is_none()
                    && rule.loops.is_empty()
                    && rule.pattern.len() == 1
                    && rule.target.len() == 1
            }
            Declaration::Level(..) | Declaration::Start(_) => true,
            Declaration::Time { discrete } => !discrete,
            _ => false,
        })
}

pub struct Chain<'a> {
    declarations: &'a Declarations,
    rules: World<'a>,
    field: &'a Arc<Field>,
    first: Num,
    last: Option<Num>,
    total: OnceCell<Num>,
}

/// The rates out of a level, and what is summed there.
struct Level {
    down: Num,
    up: Num,
    value: Num,
}

impl<'a> Chain<'a> {
    pub fn new(context: &'a Context, scope: Scope, field: &'a Arc<Field>) -> Result<Chain<'a>> {
        let rules = World::new(
            context.definitions,
            None,
            scope.world.precision,
            scope.world.settings.clone(),
        );
        let (_, levels) = context.declarations.level().expect("it has a level");
        let end = |expr: &Expr| {
            let end = rules.scope().evaluate(expr)?.number()?;
            field.require_whole(&end).map(|()| end).at(expr.span)
        };
        let (first, last) = (end(&levels.first)?, levels.last.as_ref().map(end).transpose()?);
        Ok(Chain {
            declarations: context.declarations,
            rules,
            field,
            first,
            last,
            total: OnceCell::new(),
        })
    }

    pub fn mean(&self, summand: Summand) -> Result<Num> {
        let total = cached(&self.total, || {
            let total = self.weighed(&|_| Ok(Value::Truth(true)))?;
            total.element::<Formula>().into_iter().for_each(Formula::known_positive);
            Ok(total)
        })?;
        self.weighed(summand)?.over(total)
    }

    /// The rates down and up, as the rules give them.
    fn rates(&self, level: &Num) -> Result<[Num; 2]> {
        let state = [Value::Number(level.clone())];
        let scope = self.rules.scope();
        let scope = scope.in_state(&state);
        let (word, _) = self.declarations.level().expect("it has a level");
        let place = |expr: &Expr| match expr.name() {
            Some(name) if name == word.name || name.text() == "_" => Ok(level.clone()),
            _ => scope.evaluate(expr)?.number().at(expr.span),
        };
        let mut rates = [Num::ZERO, Num::ZERO];
        for rule in self.declarations.rules() {
            if !place(&rule.pattern[0])?.equals(level)?
                || !rule.guard.as_ref().map_or(Ok(true), |it| scope.holds(it))?
            {
                continue;
            }
            let jump = &place(&rule.target[0])? - level;
            let Some(jump) =
                jump.integer().and_then(|it| it.to_i8()).filter(|it| (-1..=1).contains(it))
            else {
                return Err(no_formula(
                    "a size or a rate that never repeats needs steps of one level",
                )
                .at(rule.span));
            };
            let end = if jump < 0 { Some(&self.first) } else { self.last.as_ref() };
            if jump != 0 && end != Some(level) {
                let rate = scope.evaluate(&rule.rate)?.number().at(rule.rate.span)?;
                if !rate.is_zero() {
                    require_positive(&rate, "this rate").at(rule.rate.span)?;
                }
                rates[usize::from(jump > 0)] += &rate;
            }
        }
        Ok(rates)
    }

    /// Nothing is summed at a level that is not reached.
    fn level(&self, level: &Num, summand: Option<Summand>) -> Result<Level> {
        let [down, up] = self.rates(level)?;
        let value = summand.map_or(Ok(Num::ZERO), |it| it(&[level.clone().into()])?.number())?;
        // Each closed class would then have a law of its own.
        if down.is_zero() && *level != self.first || summand.is_none() && !up.is_zero() {
            return Err(no_formula("a rate is 0 at some levels, which parts the chain"));
        }
        Ok(Level { down, up, value })
    }

    /// The first level above `start` at which a margin may stop being positive.
    fn end_of_piece(&self, start: &Num, margins: &[Polynomial]) -> Result<Option<Num>> {
        let mut ends: Vec<Num> = self.last.iter().cloned().collect();
        for margin in margins {
            if margin.degree() == 1 && present(&margin.leading()).is_negative() {
                require_positive(&-&margin.leading(), "a slope")?;
                let root = (-&margin.coefficient(0)).over(&margin.leading())?;
                let end = if root.rational().is_some() { -&(-&root).floor()? } else { root };
                self.field.require_whole(&end)?;
                ends.push(end);
            } else if !stays_positive(margin, start)? {
                return Err(no_formula("cannot tell at which levels the rates change their form"));
            }
        }
        ends.sort_by(|a, b| present(a).to_f64().total_cmp(&present(b).to_f64()));
        ends.dedup();
        for later in ends.iter().skip(1) {
            require_positive(&(later - &ends[0]), "the gap between two thresholds")?;
        }
        ends.first()
            .map(|end| require_positive(&(end - start), "the length of a piece"))
            .transpose()?;
        Ok(ends.into_iter().next())
    }

    /// The sum over all levels, where the first has weight 1.
    fn weighed(&self, summand: Summand) -> Result<Num> {
        let (mut start, mut sum) = (self.first.clone(), Num::ZERO);
        // The weight of the level below `start`, times its rate up.
        let mut flow = Num::ONE;
        for _ in 0..MOST_PIECES {
            checkpoint()?;
            let reached = |flow: &Num| (!flow.is_zero()).then_some(summand);
            let single = self.level(&start, reached(&flow))?;
            let weight = if start == self.first { Num::ONE } else { divide(&flow, &single.down)? };
            sum.add_product(&weight, &single.value);
            flow = &weight * &single.up;
            if self.last.as_ref() == Some(&start) {
                return Ok(sum);
            }
            let next = &start + &Num::ONE;
            if self.last.as_ref() == Some(&next) {
                start = next;
                continue;
            }
            let index = Index::new(self.field, &(&start + &Num::ratio(1, 1009)))?;
            let piece = self.level(&index.value(), reached(&flow));
            let margins = index.margins()?;
            let end = self.end_of_piece(&start, &margins)?;
            if end.as_ref() != Some(&next) {
                let (piece, count) = (piece?, end.as_ref().map(|end| end - &next));
                if !flow.is_zero() {
                    let [own, through] = self.across(&index, &piece, &next, count.as_ref())?;
                    sum.add_product(&flow, &own);
                    flow = &flow * &through;
                }
            }
            let Some(end) = end else { return Ok(sum) };
            start = end;
        }
        Err(no_formula(format!("the rates change their form more than {MOST_PIECES} times")))
    }

    /// For a unit of flow into a piece, its sum and the flow out of it.
    fn across(
        &self,
        index: &Index,
        piece: &Level,
        first: &Num,
        count: Option<&Num>,
    ) -> Result<[Num; 2]> {
        let Level { down, up, value } = piece;
        if up.is_zero() {
            if let Some(count) = count {
                require_positive(count, "the length of a piece")?;
            }
            return Ok([divide(&index.put(value, first)?, &index.put(down, first)?)?, Num::ZERO]);
        }
        let step = up.over(&index.put(down, &(&index.value() + &Num::ONE))?)?;
        let (weights, flows) = (index.term(&step, first)?, index.term(&up.over(down)?, first)?);
        index.margins()?;
        if count.is_none() && !weights.falls()? {
            return Err(Error::of(
                Kind::Unstable,
                "no formula was found: the weights of the levels do not fall geometrically",
            )
            .help("if the queue is stable, drop `symbolic(...)`; if not, lower its load"));
        }
        let sum = divide(&index.sum(value, &weights, first, count)?, &index.put(down, first)?)?;
        Ok([sum, count.map_or(Ok(Num::ZERO), |count| flows.at(self.field, count))?])
    }
}
