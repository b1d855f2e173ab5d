//! Rules that read the level only to shift it. Their loops run once for each phase, and not again
//! at each level or piece of levels.

use super::compiled::Compiled;
use super::form::RuleForm;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::expr::operators::arithmetic;
use crate::expr::{Definitions, Value};
use crate::model::repetition::Draft;
use crate::number::Num;
use crate::syntax::ast::{Expr, ExprKind, Operator, Rule};

/// Whether a rule has a loop and a rate, and the level occurs in it only as in `n -> n + d`.
pub fn is_shift(rule: &Rule, definitions: &Definitions) -> bool {
    let level = definitions.state_variables[0];
    let is_level = |expr: &Expr| expr.name() == Some(level);
    let shift = match &rule.target[0].kind {
        ExprKind::Arithmetic(Operator::Add | Operator::Subtract, pair) if is_level(&pair[0]) => {
            Some(&pair[1])
        }
        _ if is_level(&rule.target[0]) => None,
        _ => return false,
    };
    let ranges = rule.loops.iter().map(|binding| &binding.value);
    let others = rule.pattern[1..]
        .iter()
        .chain(&rule.target[1..])
        .chain(&rule.guard)
        .chain([&rule.rate])
        .chain(shift)
        .chain(ranges);
    let reads_level = definitions
        .closure(|visit| others.for_each(|expr| expr.free_names(visit)))
        .contains(&(level, false));
    !rule.loops.is_empty() && rule.timing.is_none() && is_level(&rule.pattern[0]) && !reads_level
}

impl RuleForm<'_> {
    /// Appends the moves of such a rule. False if they cannot be found for all levels at once.
    pub(super) fn add_shifts(
        &self,
        compiled: &Compiled,
        state: &[Value],
        drafts: &mut Vec<Draft>,
    ) -> Result<bool> {
        let (Some(known), Ok(Some(code))) = (&compiled.shifts, self.space.code(&state[1..])) else {
            return Ok(false);
        };
        let mut known = known.borrow_mut();
        let Some(all) = known.entry(code).or_insert_with(|| self.shifts(compiled, code).ok())
        else {
            return Ok(false);
        };
        for alike in all.chunk_by(|a, b| a.jump.is_same(&b.jump)) {
            let landing = arithmetic(Operator::Add, &state[0], &alike[0].jump, self.scope)?;
            match self.jump(&state[0], &landing)? {
                Some(_) => drafts.extend_from_slice(alike),
                None => compiled.blocked.set(true),
            }
        }
        Ok(true)
    }

    /// A fault is left for the state in which it arises.
    fn shifts(&self, compiled: &Compiled, code: u32) -> Result<Vec<Draft>> {
        let state = self.space.state(Num::from(self.first).into(), code);
        let mut target = Vec::new();
        let mut drafts = Vec::new();
        self.scope.in_state(&state).for_each(&compiled.rule.loops, &mut |scope| {
            let draft =
                self.apply(compiled, &state, &mut target, scope, Some(&compiled.rule.target[0]))?;
            draft.iter().try_for_each(|draft| draft.jump.small_integer().map(drop))?;
            drafts.extend(draft);
            Limit::Entries.admit(drafts.len())
        })?;
        Ok(drafts)
    }
}
