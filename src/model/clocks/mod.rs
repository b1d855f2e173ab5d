//! Clocks into further phases.

use std::rc::Rc;

use crate::base::error::Result;
use crate::model::source::{Memo, Plan, Source};

mod clock;
mod counted;
mod general;
mod ladder;
mod traces;

pub use clock::{Clock, Law};
pub use ladder::Ladder;
pub use traces::{Crew, Stages, Unclocked};

/// The source with no move left that waits for a clock, and whether its drifts depend on a general
/// clock only through its mean.
pub fn staged<'a>(
    mut source: Rc<dyn Source + 'a>,
    clocks: &[Clock<'a>],
    plan: &mut Plan,
) -> Result<(Rc<dyn Source + 'a>, bool)> {
    let (general, staged): (Vec<_>, Vec<_>) =
        clocks.iter().partition(|clock| matches!(clock.law, Law::General(_)));
    for clock in staged {
        source = Rc::new(counted::Counted::new(Memo::of(source), clock, plan)?);
    }
    if general.is_empty() {
        return Ok((source, false));
    }
    let source = general::General::new(Memo::of(source), &general, plan)?;
    let is_insensitive = source.is_insensitive;
    Ok((Rc::new(source), is_insensitive))
}
