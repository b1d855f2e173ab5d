//! Moves that may cross any number of levels, as moves that cross few.

use crate::base::error::{Error, Result};
use crate::model::source::Memo;
use crate::model::space::state_label;
use crate::number::Num;
use std::rc::Rc;
mod listed;
mod walkers;

use super::source::{Form, Plan, Reach, Source};

pub fn bounded<'a>(source: Rc<dyn Source + 'a>, plan: &mut Plan) -> Result<Rc<dyn Source + 'a>> {
    Ok(match (&plan.reach, plan.form) {
        (Reach::Repeating { .. }, Form::Reduced | Form::Drifting) => {
            Rc::new(walkers::Walkers::new(source, plan)?)
        }
        _ => Memo::of(Rc::new(listed::Listed::new(source, plan)?)),
    })
}

/// Refuses a move whose target `where` has dropped.
fn require_landing(source: &dyn Source, level: i64, code: u32) -> Result<()> {
    if source.level(level)?.position(code).is_some() {
        return Ok(());
    }
    let state = state_label(&source.space(&[]).state(Num::from(level).into(), code));
    Err(Error::new(format!("a move of unbounded length ends in {state}, which `where` excludes"))
        .help("change its target, or widen the `where`"))
}
