//! Sources of levels, and the plan of which levels to take from them.

use super::cut::{Endless, most_cut_states};
use super::levels::Traits;
use super::moves::Level;
use super::repetition::Survey;
use super::space::Space;
use crate::base::error::{Error, Locate, Result, Span};
use crate::base::limits::Limit;
use crate::base::{Doubt, Precision};
use crate::expr::Scope;
use crate::syntax::ast::{Expr, Levels};
use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

/// What a compiled model must be good for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Every query: each state is one of the user's, and time runs as written.
    Explicit,
    /// The stationary law, and passages without a general clock. Long jumps are walked in hidden
    /// states, and a general clock counts ticks.
    Reduced,
    /// Only the drifts.
    Drifting,
}

/// A way of writing a model, or a step that rewrites one.
pub trait Source {
    fn level(&self, number: i64) -> Result<Rc<Level>>;

    /// Ranges that hold every level up to `last` that may differ from the one below it.
    fn changes(&self, last: i64) -> Result<Vec<std::ops::Range<i64>>> {
        Ok(std::iter::once(i64::MIN..last + 1).collect())
    }

    /// About how many states a level has.
    fn width(&self) -> usize;

    fn space(&self, levels: &[Rc<Level>]) -> Space;

    fn is_blocked(&self, _label: usize) -> bool {
        false
    }

    fn warnings(&self) -> Vec<Error> {
        Vec::new()
    }
}

/// A source that builds each level once.
pub struct Memo<'a> {
    source: Rc<dyn Source + 'a>,
    levels: RefCell<HashMap<i64, Rc<Level>>>,
    /// The level from which they are known to repeat, and the period.
    pub repetition: Cell<Option<[i64; 2]>>,
}

impl<'a> Memo<'a> {
    pub fn of(source: Rc<dyn Source + 'a>) -> Rc<Memo<'a>> {
        Rc::new(Memo { source, levels: RefCell::default(), repetition: Cell::new(None) })
    }
}

impl Source for Memo<'_> {
    fn level(&self, number: i64) -> Result<Rc<Level>> {
        let repetition = self.repetition.get().filter(|[from, _]| number > *from);
        let number = repetition.map_or(number, |[from, period]| from + (number - from) % period);
        let known = self.levels.borrow().get(&number).cloned();
        let level = known.map_or_else(|| self.source.level(number), Ok)?;
        self.levels.borrow_mut().insert(number, level.clone());
        Ok(level)
    }

    fn changes(&self, last: i64) -> Result<Vec<std::ops::Range<i64>>> {
        self.source.changes(last)
    }

    fn width(&self) -> usize {
        self.source.width()
    }

    fn space(&self, levels: &[Rc<Level>]) -> Space {
        self.source.space(levels)
    }
}

#[derive(Clone, Debug)]
pub enum Reach {
    /// The last level.
    Finite(i64),
    Repeating {
        from: i64,
        period: i64,
    },
    /// The levels never repeat. They take one form from `from` on, and are listed up to `top`.
    Cut {
        from: i64,
        period: i64,
        top: i64,
        endless: Option<Vec<Endless>>,
    },
}

pub struct Plan {
    pub first: i64,
    pub reach: Reach,
    pub form: Form,
    pub precision: Precision,
    pub traits: Traits,
    /// Where the levels are declared.
    pub span: Span,
}

impl Reach {
    /// `highest_start` is a level that a cut-off must lie well above.
    pub fn of(survey: Survey, form: Form, highest_start: i64, precision: Precision) -> Reach {
        let period = survey.period as i64;
        if survey.repeats && !(survey.falls_far && form == Form::Explicit) {
            return Reach::Repeating { from: survey.from, period };
        }
        let top =
            survey.from.max(highest_start).saturating_add(i64::from(precision.cutoff) + period);
        Reach::Cut { from: survey.from, period, top, endless: survey.endless }
    }
}

impl Plan {
    /// The highest level to build. Where levels repeat, blocks then meet their own kind when shapes
    /// are checked.
    pub fn top(&self) -> i64 {
        match self.reach {
            Reach::Finite(top) | Reach::Cut { top, .. } => top,
            Reach::Repeating { from, period } => from.saturating_add(period),
        }
    }

    /// The levels up to the top.
    pub fn levels(&self, source: &dyn Source) -> Result<Vec<Rc<Level>>> {
        let states = (i128::from(self.top()) - i128::from(self.first) + 1) * source.width() as i128;
        Limit::States.admit(states).at(self.span).map_err(|error| match self.reach {
            Reach::Repeating { from, .. } => {
                error.note(format!("the blocks repeat only from level {from}"))
            }
            _ => error,
        })?;
        levels_between(source, self.first, self.top())
    }

    /// No move from the lower half may cross a cut-off: two cut-offs would lose it alike, and
    /// agree.
    pub fn raise_cut(&mut self, source: &dyn Source) -> Result<()> {
        if matches!(self.reach, Reach::Cut { .. }) {
            let levels = self.levels(source)?;
            let half = self.precision.cutoff as usize / 2;
            let needed = highest_landing(&levels[..levels.len() - half]).saturating_add(half);
            if let Reach::Cut { top, .. } = &mut self.reach
                && needed as u64 <= most_cut_states(source.width()) / source.width() as u64
            {
                *top = (self.first + needed as i64).max(*top);
            }
        }
        Ok(())
    }

    /// For a step whose level depends on those up to `depth` below it, and on a whole period of
    /// them.
    pub fn delay_repetition(&mut self, depth: usize) {
        if let Reach::Repeating { from, period } = &mut self.reach {
            *from += depth as i64 + *period - 1;
        }
    }

    pub fn doubt(&mut self, doubt: Doubt, factor: usize) {
        self.traits.doubts.push(doubt);
        self.traits.rough_width = self.traits.rough_width.max(1).saturating_mul(factor);
    }
}

pub fn level_range(levels: &Levels, scope: Scope) -> Result<(i64, Option<i64>)> {
    let whole = |expr: &Expr| scope.evaluate(expr)?.small_integer().at(expr.span);
    Ok((whole(&levels.first)?, levels.last.as_ref().map(whole).transpose()?))
}

/// In a long chain, a level that is proven to equal the one below it is not built again.
fn levels_between(source: &dyn Source, first: i64, last: i64) -> Result<Vec<Rc<Level>>> {
    const LONG: i64 = 200;
    let mut is_new = vec![true; (last - first + 1) as usize];
    // A fault is reported from the level at which it arises.
    if let Some(Ok(changes)) = (last - first >= LONG).then(|| source.changes(last)) {
        is_new.fill(false);
        changes.iter().for_each(|range| {
            is_new[(range.start.max(first) - first) as usize..(range.end - first) as usize]
                .fill(true)
        });
    }
    let mut levels: Vec<Rc<Level>> = Vec::with_capacity(is_new.len());
    for (number, is_new) in (first..).zip(is_new) {
        levels.push(
            levels.last().filter(|_| !is_new).cloned().map_or_else(|| source.level(number), Ok)?,
        );
    }
    Ok(levels)
}

/// The highest level index that a move from these first levels ends in.
fn highest_landing(levels: &[Rc<Level>]) -> usize {
    let landings = levels.iter().enumerate().flat_map(|(index, level)| {
        level.all_moves().iter().map(move |step| index.saturating_add_signed(step.jump as isize))
    });
    landings.max().unwrap_or(0)
}
