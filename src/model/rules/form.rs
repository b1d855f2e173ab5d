//! Rules into moves. The same code runs on one level and on a whole piece of levels.

use crate::base::{Error, Kind, Limit, Locate, Result, checkpoint};
use crate::expr::operators::{arithmetic, order};
use crate::expr::sums::split_loops;
use crate::expr::{Scope, Value, no_closed_form, walk_to};
use crate::model::clocks::Clock;
use crate::model::declarations::Declarations;
use crate::model::levels::{Copies, Level, Move, Path};
use crate::model::repetition::{Draft, Survey};
use crate::model::source::Source;
use crate::model::space::{Space, state_label};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{Binding, Expr, Operator, Rule};
use std::cell::Cell;
use std::ops::Range;

pub struct Compiled<'a> {
    pub rule: &'a Rule,
    label: Option<u16>,
    clock: Option<u16>,
    /// The rate, or the share of the clock's rings. `None` stands for 1.
    pub weight: Option<&'a Expr>,
    /// The loop with no end, if any, and the others.
    endless: Option<(&'a Binding, Vec<Binding>)>,
    /// The coordinates that the pattern fixes.
    fixed: Vec<(usize, &'a Expr)>,
    /// The coordinates that the target changes.
    pub changed: Vec<(usize, &'a Expr)>,
    /// Whether the pattern can be matched before the loops run.
    matches_early: bool,
    fired: Cell<bool>,
    blocked: Cell<bool>,
    /// Whether the top of a range has stopped its clock.
    stopped: Cell<bool>,
}

pub struct RuleForm<'a> {
    pub(super) scope: Scope<'a>,
    pub space: Space,
    pub(super) first: i64,
    pub(super) last: Option<i64>,
    pub clocks: Vec<Clock<'a>>,
    /// From this level on, with this period, a move that falls any distance is given as a path.
    falling: Cell<Option<(i64, u64)>>,
    discrete: bool,
    pub(super) filters: Vec<&'a Expr>,
    pub(super) rules: Vec<Compiled<'a>>,
}

impl<'a> Compiled<'a> {
    fn new(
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
            clock,
            weight: rule.timing.as_ref().map_or(Some(&rule.rate), |timing| timing.chance.as_ref()),
            endless: split_loops(&rule.loops)?,
            stopped: Cell::new(false),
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

impl<'a> RuleForm<'a> {
    pub fn new(
        declarations: &'a Declarations,
        first: i64,
        last: Option<i64>,
        scope: Scope<'a>,
    ) -> Result<RuleForm<'a>> {
        let variables = declarations.state_variables();
        let labels = declarations.labels();
        let (clocks, owners) = Clock::all(declarations, scope)?;
        let rules = declarations
            .rules()
            .zip(owners)
            .map(|(rule, clock)| Compiled::new(rule, &variables, &labels, clock));
        let mut form = RuleForm {
            scope,
            space: Space::declared(declarations.phases(), i64::MIN, scope)?,
            first,
            last,
            clocks,
            falling: Cell::new(None),
            discrete: declarations.is_discrete(),
            filters: declarations.filters().collect(),
            rules: rules.collect::<Result<_>>()?,
        };
        if form.space.endless_name().is_some() {
            form.space = Space::declared(declarations.phases(), form.last_change()?, scope)?;
        }
        Ok(form)
    }

    pub fn has_batches(&self) -> bool {
        self.rules.iter().any(|compiled| compiled.endless.is_some())
    }

    pub fn let_fall_from(&self, level: i64, period: u64) {
        self.falling.set(Some((level, period)));
    }

    /// What holds at all high levels.
    pub fn survey(&self) -> Result<Survey> {
        let mut survey = Survey::new(self.first);
        for code in 0..self.space.size() as u32 {
            survey.include(self.first, code, |level| {
                let mut drafts = Vec::new();
                let copies =
                    self.moves(&self.space.state(level, code), &mut Vec::new(), &mut drafts)?;
                Ok(copies.map(|_| drafts))
            })?;
        }
        Ok(survey)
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

    /// Appends the state's moves, and gives its clocks; `None` if it is no state.
    fn moves(
        &self,
        state: &[Value],
        target: &mut Vec<Value>,
        drafts: &mut Vec<Draft>,
    ) -> Result<Option<Vec<Copies>>> {
        let mut attempt = || {
            if self.excluded_by(state)?.is_some() {
                return Ok(None);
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
            formless.map_or_else(|| self.admit_probabilities(drafts), Err)?;
            super::timed::running(&self.clocks, drafts, scope).map(Some)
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
        if let Some((endless, finite)) = &compiled.endless {
            return scope.for_each(finite, &mut |scope| {
                self.add_batches(compiled, endless, state, drafts, scope)
            });
        }
        scope.for_each(&compiled.rule.loops, &mut |scope| {
            let draft = self.apply(compiled, state, target, scope, None)?;
            drafts
                .extend(draft.map(|draft| self.as_fall(draft, &state[0], &target[0])).transpose()?);
            Limit::Entries.admit(drafts.len()).at(compiled.rule.span)
        })
    }

    /// On a piece of levels, a move down to one fixed level is a fall.
    #[inline]
    fn as_fall(&self, draft: Draft, from: &Value, to: &Value) -> Result<Draft> {
        match (&draft.jump, to) {
            (Value::Varying(_), Value::Number(_))
                if self.last.is_none() && order(from, to)?.is_gt() =>
            {
                Ok(Draft {
                    jump: Num::from(-1_i64).into(),
                    path: Some(Path::Fall { floor: to.small_integer()? }),
                    ..draft
                })
            }
            _ => Ok(draft),
        }
    }

    /// With `free`, that is the target's level, which may lie anywhere.
    pub(super) fn apply(
        &self,
        compiled: &Compiled,
        state: &[Value],
        target: &mut Vec<Value>,
        scope: Scope,
        free: Option<&Expr>,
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
            target[*index] = scope.evaluate(free.filter(|_| *index == 0).unwrap_or(expr))?;
        }
        let target_span = rule.target[0].span.to(rule.target[rule.target.len() - 1].span);
        let jump = match free {
            Some(_) => Some(arithmetic(Operator::Subtract, &target[0], &state[0], scope)?),
            None => self.jump(&state[0], &target[0]).at(rule.target[0].span)?,
        };
        let weight =
            || compiled.weight.map_or(Ok(Num::ONE.into()), |weight| scope.evaluate(weight));
        let weight_span = compiled.weight.map_or(rule.span, |weight| weight.span);
        let (Some(jump), Some(to)) = (jump, self.space.code(&target[1..]).at(target_span)?) else {
            let is_above =
                |high: &Value, low: &Value| order(high, low).is_ok_and(|sign| sign.is_gt());
            if !compiled.blocked.get() {
                compiled.blocked.set(weight().is_ok_and(|rate| is_above(&rate, &Num::ZERO.into())));
            }
            if compiled.clock.is_some() && matches!(state[0], Value::Number(_)) {
                // A move that also leaves the bottom of a range was never meant to happen.
                let sides = || state.iter().zip(target.iter());
                let is_low = is_above(&Num::from(self.first).into(), &target[0])
                    || sides().skip(1).any(|(from, to)| is_above(from, to));
                compiled.stopped.set(compiled.stopped.get() || !is_low);
            }
            return Ok(None);
        };
        let rate = match weight()? {
            rate @ (Value::Number(_) | Value::Varying(_)) => rate,
            time @ Value::Hosted(..) => {
                return Err(time
                    .mismatch("a rate")
                    .at(weight_span)
                    .help("for a time, write `after` in place of `@`"));
            }
            other => other.number().at(weight_span)?.into(),
        };
        match order(&rate, &Num::ZERO.into()).at(weight_span)? {
            std::cmp::Ordering::Less => {
                let error = Error::new(format!("this rate is negative: {rate}")).at(weight_span);
                return Err(error.help(
                    "a rate is 0 or more: add a guard such as `if k != j`, or write `max(..., 0)`",
                ));
            }
            std::cmp::Ordering::Equal => return Ok(None),
            std::cmp::Ordering::Greater => compiled.fired.set(true),
        }
        if free.is_none() && self.excluded_by(target)?.is_some() {
            let error = Error::new(format!(
                "this move ends in {}, which `where` excludes",
                state_label(target)
            ))
            .at(target_span);
            return Err(
                error.help("add a guard to the rule, change its target, or widen the `where`")
            );
        }
        Ok(Some(Draft {
            jump,
            to,
            rate,
            label: compiled.label,
            clock: compiled.clock,
            path: None,
            is_rare: false,
            span: weight_span,
        }))
    }

    /// `None` if the target level is out of range.
    #[inline]
    pub(super) fn jump(&self, from: &Value, to: &Value) -> Result<Option<Value>> {
        if matches!(from, Value::Varying(_)) || matches!(to, Value::Varying(_)) {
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
        let total = drafts
            .iter()
            .filter(|draft| !draft.is_rare)
            .try_fold(Num::ZERO.into(), |total, draft| {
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
        let mut moves = Vec::new();
        let mut state = Vec::new();
        let mut target = Vec::new();
        let mut drafts = Vec::new();
        for code in 0..self.space.size() as u32 {
            self.space.fill(&mut state, Num::from(number).into(), code);
            let copies = match self.falling.get().filter(|(from, _)| number >= *from) {
                None => self.moves(&state, &mut target, &mut drafts)?,
                // All of these levels have the moves that were found for the whole piece.
                Some((_, period)) => {
                    let mut pieces = walk_to(&number.into(), Some(number), period, |level| {
                        drafts.clear();
                        self.moves(&self.space.state(level, code), &mut target, &mut drafts)
                    })?;
                    pieces.swap_remove(0).1.ok_or_else(no_closed_form)?
                }
            };
            let Some(copies) = copies else { continue };
            let position = level.size();
            level.copies.extend(copies.into_iter().map(|copies| (position, copies)));
            for Draft { jump, to, rate, label, clock, path, is_rare, .. } in drafts.drain(..) {
                let step = Move {
                    rate: rate.number()?,
                    jump: jump.small_integer()?,
                    to,
                    label,
                    clock,
                    is_rare,
                };
                match path {
                    Some(path) => level.far.push((position, step, path)),
                    None => moves.push(step),
                }
            }
            level.push_state(code, moves.drain(..));
        }
        Ok(level.shrunk().into())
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
        let idle = self.rules.iter().filter(|compiled| !compiled.fired.get()).map(|compiled| {
            Error::of(Kind::IdleRule, "this rule can never fire").at(compiled.rule.span).help(
                "in every state its pattern or guard fails, its rate is 0, or its target is out \
                 of range",
            )
        });
        let stopped = self.rules.iter().filter(|compiled| compiled.stopped.get()).map(|compiled| {
            Error::new("this clock stops at the top of a range, where its rule cannot move")
                .at(compiled.rule.span)
                .help(
                    "to keep it running, keep the target in range, as in `min(n+1, K)`; if it \
                     should stop, say so in a guard",
                )
        });
        idle.chain(stopped).collect()
    }
}
