//! The rates of a model's moves as its script writes them, for a diagram.

mod reduce;
mod term;

pub use term::{Factor, Product, Written};

use reduce::Reducer;

use super::source::level_range;
use super::{Declarations, LabelSet, Model};
use crate::expr::{Scope, Value};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{Expr, Rule};

/// A move as one rule or one block makes it.
struct Source {
    target: Vec<Value>,
    labels: Vec<Name>,
    rate: Num,
    written: Option<Written>,
}

/// The moves out of one state.
pub struct WrittenMoves<'a> {
    model: &'a Model,
    sources: Vec<Source>,
}

impl<'a> WrittenMoves<'a> {
    /// `scope` holds the parameters with which the model was compiled.
    pub fn new(
        model: &'a Model,
        (index, code): (usize, u32),
        declarations: &Declarations,
        scope: Scope,
    ) -> WrittenMoves<'a> {
        let state = declared_state(model, index, code);
        let scope = scope.in_state(&state);
        let mut sources = Vec::new();
        // A rule that is passed over leaves its moves with their numbers.
        for rule in declarations.rules().filter(|rule| rule.timing.is_none()) {
            _ = scope.for_each(&rule.loops, &mut |scope| {
                sources.extend(by_rule(rule, &state, scope));
                Ok(())
            });
        }
        _ = by_blocks(model, (index, code), declarations, scope, &mut sources);
        WrittenMoves { model, sources }
    }

    /// `None` unless the rates as written add up to `rate`, as they do not where a clock has a
    /// share in the move.
    pub fn rate(
        &self,
        (index, code): (usize, u32),
        labels: LabelSet,
        rate: &Num,
    ) -> Option<Written> {
        let target = declared_state(self.model, index, code);
        let labels: Vec<_> = labels.iter().map(|it| self.model.labels[usize::from(it)]).collect();
        let is_own = |source: &&Source| {
            source.labels == labels && source.target.iter().zip(&target).all(|(a, b)| a.is_same(b))
        };
        let mut own = self.sources.iter().filter(is_own);
        let total: Num = own.clone().map(|source| &source.rate).sum();
        let written =
            own.try_fold(Written::default(), |sum, it| Some(sum.plus(it.written.clone()?)));
        written.filter(|written| !written.0.is_empty() && total.may_equal(rate))
    }
}

/// Without the stages of any clocks.
fn declared_state(model: &Model, index: usize, code: u32) -> Vec<Value> {
    let mut state = model.space.state(Num::from(model.number(index)).into(), code);
    state.truncate(model.space.variables() + 1);
    state
}

fn by_rule(rule: &Rule, state: &[Value], scope: Scope) -> Option<Source> {
    let part = |(expr, own): (&Expr, &Value)| match expr.name() {
        Some(name) if name.text() == "_" => Some(own.clone()),
        _ => scope.evaluate(expr).ok().map(|value| match (&value, own) {
            (_, Value::Number(_)) => value.number().map_or(value.clone(), Value::from),
            _ => value,
        }),
    };
    let matches =
        rule.pattern.iter().zip(state).all(|it| part(it).is_some_and(|to| to.is_same(it.1)));
    if !matches || !rule.guard.as_ref().map_or(Ok(true), |guard| scope.holds(guard)).ok()? {
        return None;
    }
    Some(Source {
        target: rule.target.iter().zip(state).map(part).collect::<Option<_>>()?,
        labels: rule.labels.iter().map(|label| label.name).collect(),
        rate: scope.evaluate(&rule.rate).ok()?.number().ok().filter(|rate| !rate.is_zero())?,
        written: Reducer::default().rate(&rule.rate, scope),
    })
}

fn by_blocks(
    model: &Model,
    (index, code): (usize, u32),
    declarations: &Declarations,
    scope: Scope,
    sources: &mut Vec<Source>,
) -> Option<()> {
    let level = model.number(index);
    let covering = declarations.blocks().filter(|block| {
        level_range(&block.levels, scope)
            .is_ok_and(|(first, last)| (first..=last.unwrap_or(i64::MAX)).contains(&level))
    });
    let parts = covering.flat_map(|block| block.parts.iter().enumerate());
    let row = code as usize;
    for (kind, part) in parts.filter_map(|(kind, part)| Some((kind, part.as_ref()?))) {
        let grid = scope.evaluate(part).ok()?.grid().ok().filter(|it| row < it.matrix.rows())?;
        for (col, rate) in grid.matrix.row(row).enumerate().filter(|(_, it)| it.is_positive()) {
            sources.push(Source {
                target: vec![Num::from(level + kind as i64 - 1).into(), Num::from(col + 1).into()],
                labels: vec![*model.labels.get(kind)?],
                rate: rate.clone(),
                written: Reducer::default().entry(part, (row, col), scope),
            });
        }
    }
    Some(())
}
