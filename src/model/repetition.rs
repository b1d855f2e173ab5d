//! Where the levels repeat, proven from the rules.
//!
//! Each state's moves are evaluated on pieces of levels (`expr::walk`). The levels repeat if, on
//! every endless piece, no jump and no rate varies.

use std::rc::Rc;

use rug::Integer;

use super::Level;
use super::cut::{Endless, EndlessMove};
use super::labels::LabelSet;
use super::moves::Path;
use crate::base::error::Span;
use crate::base::{Limit, Result};
use crate::expr::{Progression, Value, walk};
use crate::number::{Num, Polynomial};

/// A move whose jump and rate may still vary with the level.
#[derive(Clone, Debug)]
pub struct Draft {
    pub jump: Value,
    pub to: u32,
    pub rate: Value,
    pub labels: LabelSet,
    pub clock: Option<u16>,
    pub path: Option<Path>,
    pub is_rare: bool,
    pub span: Span,
}

impl Draft {
    pub fn is_steady(&self) -> bool {
        matches!((&self.jump, &self.rate), (Value::Number(_), Value::Number(_)))
    }

    fn falls_far(&self) -> bool {
        self.path.as_ref().and_then(Path::floor).is_some()
    }
}

/// What holds at all levels from `from` on.
pub struct Survey {
    pub from: i64,
    pub period: u64,
    /// Whether they repeat, once moves that fall any distance are walked down.
    pub repeats: bool,
    pub falls_far: bool,
    /// `None` if a jump varies, or a rate is not rational in the level.
    pub endless: Option<Vec<Endless>>,
}

impl Survey {
    pub fn new(first: i64) -> Survey {
        Survey {
            from: first,
            period: 1,
            repeats: true,
            falls_far: false,
            endless: Some(Vec::new()),
        }
    }

    /// Takes in one phase at all levels from `first`. `moves` gives `None` where it is no state.
    pub fn include(
        &mut self,
        first: i64,
        code: u32,
        moves: impl FnMut(Value) -> Result<Option<Vec<Draft>>>,
    ) -> Result<()> {
        for (progression, found) in walk(&first.into(), 1, moves)?
            .into_iter()
            .filter(|(progression, _)| progression.count.is_none())
        {
            self.repeats &=
                found.as_ref().is_some_and(|drafts| drafts.iter().flatten().all(Draft::is_steady));
            self.falls_far |= found.iter().flatten().flatten().any(Draft::falls_far);
            if !matches!(found, Some(None)) {
                match (
                    found.flatten().and_then(|drafts| rational(code, &progression, &drafts)),
                    &mut self.endless,
                ) {
                    (Some(piece), Some(pieces)) => pieces.push(piece),
                    _ => self.endless = None,
                }
            }
            self.from = self.from.max(progression.first.to_i64().unwrap_or(i64::MAX));
            self.period = Integer::from(self.period)
                .lcm(&progression.stride.into())
                .to_u64()
                .unwrap_or(u64::MAX);
            Limit::States.admit(self.period)?;
        }
        Ok(())
    }
}

fn rational(code: u32, levels: &Progression, drafts: &[Draft]) -> Option<Endless> {
    let mut piece = Endless::without_moves(code, levels.first.to_i64()?, levels.stride);
    for draft in drafts {
        let (numerator, denominator) = match &draft.rate {
            Value::Varying(rate) => rate.ratio()?,
            rate => (Polynomial::constant(rate.number().ok()?), Polynomial::constant(Num::ONE)),
        };
        let jump = draft.jump.small_integer().ok().filter(|_| draft.path.is_none())?;
        piece.push(
            EndlessMove { jump, to: draft.to, labels: draft.labels, clock: draft.clock, numerator },
            &denominator,
        );
    }
    Some(piece)
}

/// Shortens a proven start and period to the least ones, and drops the levels no longer needed.
pub fn tighten(levels: &mut Vec<Rc<Level>>, mut from: usize, period: usize) -> (usize, usize) {
    // Equal enclosures may hide unequal rates.
    let same = |a: usize, b: usize| {
        Rc::ptr_eq(&levels[a], &levels[b]) || levels[a] == levels[b] && levels[a].is_exact()
    };
    let serves = |shorter: &usize| {
        period.is_multiple_of(*shorter)
            && (from..from + period - shorter).all(|index| same(index, index + shorter))
    };
    let period = (1..period).find(serves).unwrap_or(period);
    while from > 0 && same(from - 1, from - 1 + period) {
        from -= 1;
    }
    levels.truncate(from + period);
    (from, period)
}
