//! Rules whose loop has no end, as finitely many moves and paths.
//!
//! The loop's variable runs over pieces, as the level does elsewhere. On the last piece the jump is
//! fixed or linear, and the rate is a series. A geometric term becomes a path, exactly. A term over
//! a factorial is listed until it is negligible, and a rare path outweighs the rest.

use super::compiled::Compiled;
use super::form::RuleForm;
use crate::base::error::{Error, Kind, Result};
use crate::expr::operators::{arithmetic, order};
use crate::expr::series::{Summand, diverges};
use crate::expr::sums::{first_of, listed, unsummable};
use crate::expr::{Progression, Scope, Value, no_closed_form, walk};
use crate::model::moves::Path;
use crate::model::repetition::Draft;
use crate::number::Num;
use crate::syntax::ast::{Binding, Expr, ExprKind, Operator, Word};
use rug::Integer;

/// One rule, in one state.
struct Batch<'a> {
    form: &'a RuleForm<'a>,
    compiled: &'a Compiled<'a>,
    endless: &'a Binding,
    scope: Scope<'a>,
}

impl RuleForm<'_> {
    pub(super) fn add_batches(
        &self,
        compiled: &Compiled,
        endless: &Binding,
        state: &[Value],
        drafts: &mut Vec<Draft>,
        scope: Scope,
    ) -> Result<()> {
        let batch = Batch { form: self, compiled, endless, scope };
        let found = match &state[0] {
            Value::Varying(level) => batch.on_piece(state, level.at_start()?),
            _ => batch.at(state, None, None),
        };
        drafts.extend(found.map_err(|error| {
            match error.kind {
                Kind::Divergent => {
                    Error::of(Kind::Divergent, "the rates of this rule add up to infinity")
                        .at(compiled.rule.span)
                        .help("they must fall, as `p^k` does for `p < 1`")
                }
                _ => error.at(compiled.rule.span),
            }
        })?);
        Ok(())
    }
}

impl Batch<'_> {
    fn has_loop(&self, expr: &Expr) -> bool {
        let mut found = false;
        expr.free_names(&mut |word, called| {
            found |= !called && word.name == self.endless.word.name
        });
        found
    }

    fn reads_level(&self, uses: impl FnOnce(&mut dyn FnMut(Word, bool))) -> bool {
        let definitions = self.scope.world.definitions;
        definitions.closure(uses).contains(&(definitions.state_variables[0], false))
    }

    /// A part without the loop's variable, on the piece of levels. A fault is left to single
    /// levels.
    fn value(&self, expr: &Expr) -> Result<Value> {
        self.scope
            .evaluate(expr)
            .map_err(|error| if error.is_invalid() { no_closed_form() } else { error })
    }

    /// Fails unless `expr` is one function of the loop's variable throughout the piece of levels.
    fn require_steady(&self, expr: &Expr) -> Result<()> {
        match &expr.kind {
            _ if !self.reads_level(|visit| expr.free_names(visit)) => Ok(()),
            _ if !self.has_loop(expr) => match self.value(expr)? {
                Value::Varying(_) | Value::Tuple(_) => Err(no_closed_form()),
                _ => Ok(()),
            },
            ExprKind::Comprehension(..) | ExprKind::With(..) => Err(no_closed_form()),
            ExprKind::Call(word, _) if self.reads_level(|visit| visit(*word, true)) => {
                Err(no_closed_form())
            }
            _ => expr.children().into_iter().try_for_each(|child| self.require_steady(child)),
        }
    }

    /// How many times a sum holds the level, beside terms that are steady.
    fn slope(&self, expr: &Expr, level: &Value) -> Result<i64> {
        match &expr.kind {
            _ if !self.has_loop(expr) => match self.value(expr)? {
                value @ Value::Varying(_) => {
                    arithmetic(Operator::Subtract, &value, level, self.scope)?.number().map(|_| 1)
                }
                _ => Ok(0),
            },
            ExprKind::Arithmetic(Operator::Add, pair) => {
                Ok(self.slope(&pair[0], level)? + self.slope(&pair[1], level)?)
            }
            ExprKind::Arithmetic(Operator::Subtract, pair) => {
                Ok(self.slope(&pair[0], level)? - self.slope(&pair[1], level)?)
            }
            _ => self.require_steady(expr).map(|()| 0),
        }
    }

    /// The two arguments of a built-in `min` or `max`: that with the loop's variable, and the
    /// other.
    fn sides<'e>(&self, expr: &'e Expr, function: &str) -> Option<[&'e Expr; 2]> {
        let ExprKind::Call(word, given) = &expr.kind else { return None };
        let is_built_in = word.name.text() == function
            && self.scope.world.definitions.get(word.name, true).is_none();
        let [a, b] = <&[_; 2]>::try_from(&given[..])
            .ok()
            .filter(|_| is_built_in)?
            .each_ref()
            .map(|it| &it.value);
        [[a, b], [b, a]].into_iter().find(|[_, other]| !self.has_loop(other))
    }

    /// `max(n - k, 0)` and `n - min(k, n)` as `n - k` and the floor 0.
    fn free_target(&self) -> Result<(Expr, Option<i64>)> {
        let target = &self.compiled.rule.target[0];
        let less = |from: &Expr, part: &Expr| Expr {
            kind: ExprKind::Arithmetic(Operator::Subtract, Box::new([from.clone(), part.clone()])),
            span: target.span,
        };
        let parts = match &target.kind {
            ExprKind::Arithmetic(Operator::Subtract, pair) if !self.has_loop(&pair[0]) => {
                self.sides(&pair[1], "min").map(|sides| sides.map(|side| less(&pair[0], side)))
            }
            _ => self.sides(target, "max").map(|sides| sides.map(Expr::clone)),
        };
        match parts {
            Some([free, floor]) => Ok((free, Some(self.value(&floor)?.small_integer()?))),
            None => Ok((target.clone(), None)),
        }
    }

    /// The moves that all levels of a piece share with its first one, `start`.
    fn on_piece(&self, state: &[Value], start: Num) -> Result<Vec<Draft>> {
        let rule = self.compiled.rule;
        let level = &state[0];
        let mut guards: Vec<&Expr> = rule.guard.iter().collect();
        while let Some(guard) = guards.pop() {
            match &guard.kind {
                ExprKind::And(pair) => guards.extend(pair.iter().rev()),
                _ if self.has_loop(guard) => self.require_steady(guard)?,
                _ if self.value(guard)?.truth()? => {}
                _ => return Ok(Vec::new()),
            }
        }
        if self.form.last.is_some() || rule.pattern.iter().any(|part| self.has_loop(part)) {
            return Err(no_closed_form());
        }
        let phases =
            self.compiled.changed.iter().filter(|(index, _)| *index > 0).map(|(_, expr)| *expr);
        phases.chain(self.compiled.weight).try_for_each(|expr| self.require_steady(expr))?;
        let (free, floor) = self.free_target()?;
        let is_moved = self.compiled.changed.first().is_some_and(|(index, _)| *index == 0);
        let is_above = |floor: i64| {
            Ok::<_, Error>(
                order(level, &Num::from(floor).into())?.is_gt()
                    && self.form.jump(level, &Num::from(floor).into())?.is_some(),
            )
        };
        if is_moved && self.slope(&free, level)? != 1 || !floor.map_or(Ok(true), is_above)? {
            return Err(no_closed_form());
        }
        let first = [&[start.into()], &state[1..]].concat();
        let mut drafts = Vec::new();
        for draft in self.at(&first, Some(&free), floor)? {
            let landing = arithmetic(Operator::Add, level, &draft.jump, self.scope)?;
            if floor.is_some() || self.form.jump(level, &landing)?.is_some() {
                drafts.push(draft);
            }
        }
        Ok(drafts)
    }

    /// The moves of a single state. With `free`, they go where that says, and stop at `floor`.
    fn at(&self, state: &[Value], free: Option<&Expr>, floor: Option<i64>) -> Result<Vec<Draft>> {
        let scope = self.scope.in_state(state);
        let mut target = Vec::new();
        let mut apply = |k| {
            scope.binding(self.endless.word.name, k, |scope| {
                self.form.apply(self.compiled, state, &mut target, scope, free)
            })
        };
        let mut drafts = Vec::new();
        let mut pending = walk(&first_of(self.endless, self.scope)?, 1, &mut apply)?;
        while let Some((piece, found)) = pending.pop() {
            let draft = match found {
                Some(None) => continue,
                _ if piece.count.is_some() => {
                    for k in listed(&piece)? {
                        drafts
                            .extend(apply(k)?.map(|draft| self.counted(draft, floor)).transpose()?);
                    }
                    continue;
                }
                None => return Err(unsummable(None)),
                Some(Some(draft)) => draft,
            };
            let series = draft.rate.series()?;
            let Value::Varying(jump) = &draft.jump else {
                drafts.push(
                    self.counted(
                        Draft { rate: series.total(scope.bits())?.into(), ..draft },
                        floor,
                    )?,
                );
                continue;
            };
            let [first, stride] = jump.line().ok_or_else(|| {
                Error::new("these jumps do not grow in equal steps")
                    .help("write the target as `n + k`, or give the loop an end")
            })?;
            // Without a floor, fewer such moves are in range at each lower level.
            if stride < 0 && floor.is_none() {
                return Err(no_closed_form());
            }
            if first * stride.signum() < 1 {
                let count = Integer::from(first.abs() / stride.abs() + 1);
                pending.extend(walk(&piece.level(&count), piece.stride, &mut apply)?);
                pending.push((Progression { count: Some(count), ..piece }, None));
                continue;
            }
            for summand in series.summands().ok_or_else(diverges)? {
                self.add_paths(&summand, &draft, [first, stride], floor, &mut drafts)?;
            }
        }
        Ok(drafts)
    }

    fn counted(&self, draft: Draft, floor: Option<i64>) -> Result<Draft> {
        let jump = draft.jump.small_integer()?;
        let is_far = self.form.last.is_none() && (jump > 1 || jump < 0 && floor.is_some());
        Ok(Draft {
            path: is_far.then_some(Path::Counted { floor: floor.filter(|_| jump < 0) }),
            ..draft
        })
    }

    /// The moves whose jump is `first + stride * x`, at the rates that `summand` gives.
    fn add_paths(
        &self,
        summand: &Summand,
        like: &Draft,
        [first, stride]: [i64; 2],
        floor: Option<i64>,
        drafts: &mut Vec<Draft>,
    ) -> Result<()> {
        let bits = self.scope.bits();
        let step = |x: usize, rate: Num| Draft {
            jump: Num::from(first + stride * x as i64).into(),
            rate: rate.into(),
            ..like.clone()
        };
        let path = |ratio: Num, rounds| {
            Some(Path::Geometric { ratio, stride, rounds, floor: floor.filter(|_| stride < 0) })
        };
        let nonzero =
            |rates: Vec<Num>| rates.into_iter().enumerate().filter(|(_, rate)| !rate.is_zero());
        if summand.offset.is_none() {
            drafts.extend(nonzero(summand.waits()?).map(|(rounds, rate)| Draft {
                path: path(summand.base.clone(), rounds),
                ..step(rounds, rate)
            }));
            return Ok(());
        }
        let (rates, rest) = summand.leading_terms(bits, true)?;
        for (x, rate) in nonzero(rates) {
            drafts.push(self.counted(step(x, rate), floor)?);
        }
        drafts.push(Draft {
            path: path(Num::ratio(1, 2), 0),
            is_rare: true,
            ..step(0, Num::from_mag(rest, bits))
        });
        Ok(())
    }
}
