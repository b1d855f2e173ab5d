//! One rule, with what is known of it before any state is visited.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use crate::base::{Error, Locate, Result};
use crate::expr::sums::split_loops;
use crate::expr::{Scope, Value};
use crate::model::labels::LabelSet;
use crate::model::repetition::Draft;
use crate::syntax::Name;
use crate::syntax::ast::{Binding, Expr, Rule};

pub struct Compiled<'a> {
    pub rule: &'a Rule,
    pub labels: LabelSet,
    pub clock: Option<u16>,
    /// The rate, or the share of the clock's rings. `None` stands for 1.
    pub weight: Option<&'a Expr>,
    /// The loop with no end, if any, and the others.
    pub endless: Option<(&'a Binding, Vec<Binding>)>,
    /// The coordinates that the pattern fixes.
    pub fixed: Vec<(usize, &'a Expr)>,
    /// The coordinates that the target changes.
    pub changed: Vec<(usize, &'a Expr)>,
    /// Whether the pattern can be matched before the loops run.
    pub matches_early: bool,
    /// If the rule only shifts the level: its moves in each phase, where they could be found.
    pub shifts: Option<RefCell<HashMap<u32, Option<Vec<Draft>>>>>,
    pub fired: Cell<bool>,
    pub blocked: Cell<bool>,
    /// Whether the top of a range has stopped its clock.
    pub stopped: Cell<bool>,
}

impl<'a> Compiled<'a> {
    pub fn new(
        rule: &'a Rule,
        variables: &[Name],
        labels: &[Name],
        clock: Option<u16>,
    ) -> Result<Compiled<'a>> {
        let explicit = |end: &'a [Expr], what: &str| {
            if end.len() != variables.len() {
                let names: Vec<_> = variables.iter().map(|name| name.text()).collect();
                let error = Error::new(format!(
                    "a state has {} parts here, but this {what} has {}",
                    variables.len(),
                    end.len()
                ));
                return Err(error
                    .at(end[0].span.to(end[end.len() - 1].span))
                    .help(format!("a state is ({})", names.join(", "))));
            }
            let is_explicit = |(index, expr): &(usize, &Expr)| {
                expr.name().is_none_or(|name| name != variables[*index] && name.text() != "_")
            };
            Ok(end.iter().enumerate().filter(is_explicit).collect::<Vec<_>>())
        };
        if let Some(hidden) =
            rule.loops.iter().find(|binding| variables.contains(&binding.word.name))
        {
            return Err(Error::new(format!(
                "the loop variable `{}` hides a state variable",
                hidden.word.name
            ))
            .at(hidden.word.span)
            .help("give it another name"));
        }
        let fixed = explicit(&rule.pattern, "pattern")?;
        let changed = explicit(&rule.target, "target")?;
        let mut matches_early = true;
        for (_, expr) in &fixed {
            expr.free_names(&mut |word, _| {
                matches_early &= rule.loops.iter().all(|binding| binding.word.name != word.name)
            });
        }
        Ok(Compiled {
            rule,
            labels: labels_of(rule, labels)?,
            clock,
            weight: rule.timing.as_ref().map_or(Some(&rule.rate), |timing| timing.chance.as_ref()),
            endless: split_loops(&rule.loops)?,
            stopped: Cell::new(false),
            shifts: None,
            fixed,
            changed,
            matches_early,
            fired: Cell::new(false),
            blocked: Cell::new(false),
        })
    }

    pub fn matches(&self, state: &[Value], scope: Scope) -> Result<bool> {
        // Phases first, so that a rule for another phase says nothing of where levels repeat.
        for (index, expr) in self.fixed.iter().rev() {
            if !state[*index].equals(&scope.evaluate(expr)?).at(expr.span)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

fn labels_of(rule: &Rule, all: &[Name]) -> Result<LabelSet> {
    if let Some(extra) = rule.labels.get(LabelSet::MOST) {
        return Err(Error::new(format!("a rule can have at most {} labels", LabelSet::MOST))
            .at(extra.span)
            .help("drop this one"));
    }
    for (count, word) in rule.labels.iter().enumerate() {
        if rule.labels[..count].iter().any(|earlier| earlier.name == word.name) {
            return Err(Error::new(format!("this rule has the label `{}` twice", word.name))
                .at(word.span)
                .help("write it once: a move counts once for each label"));
        }
    }
    let indices = rule.labels.iter().filter_map(|it| all.iter().position(|name| *name == it.name));
    LabelSet::new(indices).ok_or_else(|| {
        Error::new("a model can have at most 65535 labels")
            .at(rule.span)
            .help("let rules share a label")
    })
}
