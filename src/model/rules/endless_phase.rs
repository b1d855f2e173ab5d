//! What the rules do to a phase with no end, far above its cut-off.

use super::form::RuleForm;
use crate::base::error::{Error, Result};
use crate::expr::{Scope, Value};
use crate::number::Num;
use crate::syntax::ast::Rule;

/// A rule that changes form only above this value is not waited for.
const FARTHEST_CHANGE: i64 = 1_000;

impl RuleForm<'_> {
    /// The value of the phase with no end from which the rules keep their form.
    pub(super) fn last_change(&self) -> Result<i64> {
        let mut last = i64::MIN;
        let mut include = |visit: &dyn Fn(Scope) -> Result<()>| {
            let change = self.space.last_change([self.first, self.first + 1], &|state| {
                visit(self.scope.in_state(state))
            })?;
            last = if change <= FARTHEST_CHANGE { last.max(change) } else { last };
            Ok::<_, Error>(())
        };
        for compiled in &self.rules {
            let Rule { loops, guard, .. } = compiled.rule;
            let targets = compiled.changed.iter().map(|(_, target)| *target);
            for expr in
                targets.chain(guard).chain(compiled.weight).chain(self.filters.iter().copied())
            {
                include(&|scope| {
                    scope.for_each(loops, &mut |scope| scope.evaluate(expr).map(drop))
                })?;
            }
            include(&|scope| {
                scope.for_each(loops, &mut |scope| {
                    compiled.matches(scope.state.unwrap_or(&[]), scope).map(drop)
                })
            })?;
        }
        Ok(last)
    }

    /// A far value at which the phase drifts up, at low levels and at a high one alike.
    pub fn phase_rises_at(&self) -> Option<i64> {
        let high =
            self.last.unwrap_or(self.first + FARTHEST_CHANGE * FARTHEST_CHANGE * FARTHEST_CHANGE);
        let rises = |level: i64, value: i64| {
            let (index, states) = self.space.far_states(level, value)?;
            Some(
                states
                    .iter()
                    .all(|state| self.drift(state, index).is_ok_and(|drift| drift.is_positive())),
            )
        };
        let levels = [self.first, high.min(self.first + 1), high];
        let mut values =
            [FARTHEST_CHANGE, FARTHEST_CHANGE * 100].into_iter().filter(|_| self.clocks.is_empty());
        values.rfind(|value| levels.iter().all(|level| rises(*level, *value) == Some(true)))
    }

    /// The mean rate at which one coordinate of a state changes.
    fn drift(&self, state: &[Value], index: usize) -> Result<Num> {
        let mut drift = Num::ZERO;
        let mut target = Vec::new();
        for compiled in &self.rules {
            self.scope.in_state(state).for_each(&compiled.rule.loops, &mut |scope| {
                if compiled.matches(state, scope)?
                    && let Some(draft) = self.apply(compiled, state, &mut target, scope, None)?
                {
                    drift += &(&draft.rate.number()?
                        * &(&target[index].number()? - &state[index].number()?));
                }
                Ok(())
            })?;
        }
        Ok(drift)
    }
}
