//! Rules into moves. The same code runs on one level and on a whole piece of levels.

use super::compile::Source;
use super::repetition::Survey;
use super::space::state_label;
use super::{Declarations, Level, Move, Space};
use crate::base::{Error, Kind, Limit, Locate, Result, checkpoint};
use crate::expr::operators::{arithmetic, order};
use crate::expr::{Scope, Value, walk_to};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{Expr, Operator, Rule};
use std::cell::Cell;
use std::ops::Range;

/// A move whose jump and rate may still vary with the level.
#[derive(Clone, Debug)]
pub struct Draft {
    pub jump: Value,
    pub to: u32,
    pub rate: Value,
    pub label: Option<u16>,
    pub span: crate::base::Span,
}

impl Draft {
    pub fn is_steady(&self) -> bool {
        matches!((&self.jump, &self.rate), (Value::Number(_), Value::Number(_)))
    }
}

struct Compiled<'a> {
    rule: &'a Rule,
    label: Option<u16>,
    /// The coordinates that the pattern fixes.
    fixed: Vec<(usize, &'a Expr)>,
    /// The coordinates that the target changes.
    changed: Vec<(usize, &'a Expr)>,
    /// Whether the pattern can be matched before the loops run.
    matches_early: bool,
    fired: Cell<bool>,
    blocked: Cell<bool>,
}

pub struct RuleForm<'a> {
    scope: Scope<'a>,
    space: Space,
    first: i64,
    last: Option<i64>,
    discrete: bool,
    filters: Vec<&'a Expr>,
    rules: Vec<Compiled<'a>>,
}

impl<'a> Compiled<'a> {
    fn new(rule: &'a Rule, variables: &[Name], labels: &[Name]) -> Result<Compiled<'a>> {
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
        let label = rule
            .label
            .and_then(|label| labels.iter().position(|name| *name == label.name))
            .map(u16::try_from)
            .transpose();
        let label = label.map_err(|_| {
            Error::new("a model can have at most 65536 labels")
                .at(rule.span)
                .help("let rules share a label")
        })?;
        Ok(Compiled {
            rule,
            label,
            fixed,
            changed,
            matches_early,
            fired: Cell::new(false),
            blocked: Cell::new(false),
        })
    }

    fn matches(&self, state: &[Value], scope: Scope) -> Result<bool> {
        // Phases first, so that a rule for another phase says nothing of where levels repeat.
        for (index, expr) in self.fixed.iter().rev() {
            if !state[*index].equals(&scope.evaluate(expr)?).at(expr.span)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl<'a> RuleForm<'a> {
    pub fn new(
        declarations: &'a Declarations,
        first: i64,
        last: Option<i64>,
        scope: Scope<'a>,
    ) -> Result<RuleForm<'a>> {
        let variables = declarations.state_variables();
        let labels = declarations.labels();
        Ok(RuleForm {
            scope,
            space: Space::declared(declarations.phases(), scope)?,
            first,
            last,
            discrete: declarations.is_discrete(),
            filters: declarations.filters().collect(),
            rules: declarations
                .rules()
                .map(|rule| Compiled::new(rule, &variables, &labels))
                .collect::<Result<_>>()?,
        })
    }

    /// The `where` condition that excludes the state, if any.
    fn excluded_by(&self, state: &[Value]) -> Result<Option<&Expr>> {
        for filter in &self.filters {
            if !self.scope.in_state(state).holds(filter)? {
                return Ok(Some(filter));
            }
        }
        Ok(None)
    }

    /// Appends the state's moves; false if it is no state.
    fn moves(
        &self,
        state: &[Value],
        target: &mut Vec<Value>,
        drafts: &mut Vec<Draft>,
    ) -> Result<bool> {
        let mut attempt = || {
            if self.excluded_by(state)?.is_some() {
                return Ok(false);
            }
            let scope = self.scope.in_state(state);
            let mut formless = None;
            for compiled in &self.rules {
                match self.add_moves(compiled, state, target, drafts, scope) {
                    // The other rules must still show where they change, or a cut-off would miss
                    // it.
                    Err(error) if error.kind == Kind::NoClosedForm => formless = Some(error),
                    result => result?,
                }
            }
            formless.map_or_else(|| self.admit_probabilities(drafts), Err).map(|()| true)
        };
        attempt().map_err(|error| error.note(format!("in state {}", state_label(state))))
    }

    fn add_moves(
        &self,
        compiled: &Compiled,
        state: &[Value],
        target: &mut Vec<Value>,
        drafts: &mut Vec<Draft>,
        scope: Scope,
    ) -> Result<()> {
        if compiled.matches_early && !compiled.matches(state, scope)? {
            return Ok(());
        }
        scope.for_each(&compiled.rule.loops, &mut |scope| {
            drafts.extend(self.apply(compiled, state, target, scope)?);
            Limit::Entries.admit(drafts.len()).at(compiled.rule.span)
        })
    }

    fn apply(
        &self,
        compiled: &Compiled,
        state: &[Value],
        target: &mut Vec<Value>,
        scope: Scope,
    ) -> Result<Option<Draft>> {
        let rule = compiled.rule;
        if !(compiled.matches_early || compiled.matches(state, scope)?)
            || !rule.guard.as_ref().map_or(Ok(true), |guard| scope.holds(guard))?
        {
            return Ok(None);
        }
        target.clear();
        target.extend_from_slice(state);
        for (index, expr) in &compiled.changed {
            target[*index] = scope.evaluate(expr)?;
        }
        let target_span = rule.target[0].span.to(rule.target[rule.target.len() - 1].span);
        let jump = self.jump(&state[0], &target[0]).at(rule.target[0].span)?;
        let (Some(jump), Some(to)) = (jump, self.space.code(&target[1..]).at(target_span)?) else {
            if !compiled.blocked.get() {
                compiled.blocked.set(
                    scope
                        .evaluate(&rule.rate)
                        .and_then(|rate| order(&rate, &Num::ZERO.into()))
                        .is_ok_and(|sign| sign.is_gt()),
                );
            }
            return Ok(None);
        };
        let rate = match scope.evaluate(&rule.rate)? {
            rate @ (Value::Number(_) | Value::Varying(_)) => rate,
            other => other.number().at(rule.rate.span)?.into(),
        };
        match order(&rate, &Num::ZERO.into()).at(rule.rate.span)? {
            std::cmp::Ordering::Less => {
                let error = Error::new(format!("this rate is negative: {rate}")).at(rule.rate.span);
                return Err(error.help(
                    "a rate is 0 or more: add a guard such as `if k != j`, or write `max(..., 0)`",
                ));
            }
            std::cmp::Ordering::Equal => return Ok(None),
            std::cmp::Ordering::Greater => compiled.fired.set(true),
        }
        if self.excluded_by(target)?.is_some() {
            let error = Error::new(format!(
                "this move ends in {}, which `where` excludes",
                state_label(target)
            ))
            .at(target_span);
            return Err(
                error.help("add a guard to the rule, change its target, or widen the `where`")
            );
        }
        Ok(Some(Draft { jump, to, rate, label: compiled.label, span: rule.rate.span }))
    }

    /// `None` if the target level is out of range.
    #[inline]
    fn jump(&self, from: &Value, to: &Value) -> Result<Option<Value>> {
        if matches!(from, Value::Varying(_)) {
            let jump = arithmetic(Operator::Subtract, to, from, self.scope)?;
            if !matches!(jump, Value::Varying(_)) {
                jump.small_integer()?;
            }
            let is_above = self.last.map_or(Ok(false), |last| {
                order(to, &Num::from(last).into()).map(|it| it.is_gt())
            })?;
            return Ok(
                (!is_above && order(to, &Num::from(self.first).into())?.is_ge()).then_some(jump)
            );
        }
        let level = to.small_integer()?;
        let inside = level >= self.first && self.last.is_none_or(|last| level <= last);
        Ok(inside.then_some(Num::from(level - from.small_integer()?).into()))
    }

    fn admit_probabilities(&self, drafts: &[Draft]) -> Result<()> {
        if !self.discrete {
            return Ok(());
        }
        let total = drafts.iter().try_fold(Num::ZERO.into(), |total, draft| {
            arithmetic(Operator::Add, &total, &draft.rate, self.scope)
        })?;
        match order(&total, &Num::ONE.into()) {
            Ok(order) if order.is_gt() => {
                let error = Error::new(format!(
                    "the probabilities of one step add up to {total}, which is above 1"
                ));
                let error = error.help(
                    "under `time discrete` the numbers after `@` are probabilities: lower them, \
                     or drop `time discrete`",
                );
                Err(error.at(drafts[drafts.len() - 1].span))
            }
            // Irrational probabilities that add up to 1 can never be proven to.
            Err(error) if error.kind != Kind::Imprecise => Err(error),
            _ => Ok(()),
        }
    }
}

impl Source for RuleForm<'_> {
    fn level(&self, number: i64) -> Result<std::rc::Rc<Level>> {
        checkpoint()?;
        let mut level = Level::default();
        let mut state = Vec::new();
        let mut target = Vec::new();
        let mut drafts = Vec::new();
        for code in 0..self.space.size() as u32 {
            self.space.fill(&mut state, Num::from(number).into(), code);
            if self.moves(&state, &mut target, &mut drafts)? {
                let settle = |draft: Draft| {
                    Some(Move {
                        rate: draft.rate.number().ok()?,
                        jump: draft.jump.small_integer().ok()?,
                        to: draft.to,
                        label: draft.label,
                    })
                };
                level.push_state(code, drafts.drain(..).filter_map(settle));
            }
        }
        Ok(level.shrunk().into())
    }

    fn survey(&self) -> Result<Survey> {
        let mut survey = Survey::new(self.first);
        for code in 0..self.space.size() as u32 {
            survey.include(self.first, code, |level| {
                let mut drafts = Vec::new();
                Ok(self
                    .moves(&self.space.state(level, code), &mut Vec::new(), &mut drafts)?
                    .then_some(drafts))
            })?;
        }
        Ok(survey)
    }

    fn changes(&self, last: i64) -> Result<Vec<Range<i64>>> {
        let mut changes = Vec::new();
        let first = self.first.into();
        for code in 0..self.space.size() as u32 {
            let is_steady = |level| {
                let mut drafts = Vec::new();
                self.moves(&self.space.state(level, code), &mut Vec::new(), &mut drafts)?;
                Ok(drafts.iter().all(Draft::is_steady))
            };
            for (piece, is_steady) in walk_to(&first, Some(last), 1, is_steady)? {
                let start = piece.first.to_i64().unwrap_or(last);
                let end = piece
                    .count
                    .as_ref()
                    .and_then(|count| piece.level(count).to_i64())
                    .unwrap_or(i64::MAX);
                changes.push(
                    start..if is_steady == Some(true) && piece.stride == 1 {
                        start + 1
                    } else {
                        end.min(last + 1)
                    },
                );
            }
        }
        Ok(changes)
    }

    fn width(&self) -> usize {
        self.space.size()
    }

    fn space(&self, _: &[std::rc::Rc<Level>]) -> Space {
        self.space.clone()
    }

    fn is_blocked(&self, label: usize) -> bool {
        self.rules
            .iter()
            .any(|compiled| compiled.blocked.get() && compiled.label == Some(label as u16))
    }

    fn warnings(&self) -> Vec<Error> {
        let idle = self.rules.iter().filter(|compiled| !compiled.fired.get());
        idle.map(|compiled| {
            Error::of(Kind::IdleRule, "this rule can never fire").at(compiled.rule.span).help(
                "in every state its pattern or guard fails, its rate is 0, or its target is out \
                 of range",
            )
        })
        .collect()
    }
}
