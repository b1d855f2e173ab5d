//! Where the levels repeat, proven from the rules.
//!
//! Each state's moves are evaluated on pieces of levels (`expr::walk`). The levels repeat if, on
//! every endless piece, no jump and no rate varies.

use std::rc::Rc;

use rug::Integer;

use super::Level;
use super::rule_form::Draft;
use crate::base::{Limit, Result};
use crate::expr::{Value, walk};

/// What holds at all levels from `from` on.
pub struct Survey {
    pub from: i64,
    pub period: u64,
    pub repeats: bool,
}

impl Survey {
    pub fn new(first: i64) -> Survey {
        Survey { from: first, period: 1, repeats: true }
    }

    /// Takes in one phase at all levels from `first`. `moves` gives `None` where it is no state.
    pub fn include(
        &mut self,
        first: i64,
        _code: u32,
        moves: impl FnMut(Value) -> Result<Option<Vec<Draft>>>,
    ) -> Result<()> {
        for (progression, found) in
            walk(&first.into(), 1, moves)?.into_iter().filter(|(progression, _)| progression.count.is_none())
        {
            let settled = |draft: &Draft| matches!((&draft.jump, &draft.rate), (Value::Number(_), Value::Number(_)));
            self.repeats &= found.is_some_and(|drafts| drafts.iter().flatten().all(settled));
            self.from = self.from.max(progression.first.to_i64().unwrap_or(i64::MAX));
            self.period = Integer::from(self.period).lcm(&progression.stride.into()).to_u64().unwrap_or(u64::MAX);
            Limit::States.admit(self.period)?;
        }
        Ok(())
    }
}

/// Shortens a proven start and period to the least ones, and drops the levels no longer needed.
pub fn tighten(levels: &mut Vec<Rc<Level>>, mut from: usize, period: usize) -> (usize, usize) {
    // Equal enclosures may hide unequal rates.
    let same = |a: usize, b: usize| {
        Rc::ptr_eq(&levels[a], &levels[b])
            || levels[a] == levels[b] && levels[a].all_moves().iter().all(|step| step.rate.is_exact())
    };
    let serves = |shorter: &usize| {
        period.is_multiple_of(*shorter) && (from..from + period - shorter).all(|index| same(index, index + shorter))
    };
    let period = (1..period).find(serves).unwrap_or(period);
    while from > 0 && same(from - 1, from - 1 + period) {
        from -= 1;
    }
    levels.truncate(from + period);
    (from, period)
}
