//! The clock of a label, or of one rule without a label.

use crate::base::error::{Error, Span};
use crate::model::space::{Space, state_label};
use crate::number::Num;
use crate::process::{PhaseType, Process, Time};
use crate::syntax::Name;
use crate::syntax::ast::Expr;
use std::rc::Rc;

#[derive(Clone)]
pub enum Law {
    Phases(Rc<PhaseType>),
    Process(Process),
    General(Time),
}

#[derive(Clone)]
pub struct Clock<'a> {
    pub label: Option<Name>,
    pub index: u16,
    pub law: Law,
    pub resumes: bool,
    /// What its rules give as `clocks:`.
    pub copies: Vec<&'a Expr>,
    /// Its first rule.
    pub span: Span,
}

impl Law {
    pub fn is_same(&self, other: &Law) -> bool {
        match (self, other) {
            (Law::Phases(a), Law::Phases(b)) => {
                Time::Phases(a.clone()).is_same(&Time::Phases(b.clone()))
            }
            (Law::Process(a), Law::Process(b)) => a.quiet == b.quiet && a.arriving == b.arriving,
            (Law::General(a), Law::General(b)) => a.is_same(b),
            _ => false,
        }
    }
}

impl Clock<'_> {
    pub fn name(&self) -> String {
        self.label.map_or("this clock".into(), |label| format!("the clock `{label}`"))
    }
}

/// The error for a state whose label is that of a code at a level.
pub fn in_state(error: Error, space: &Space, level: i64, code: u32) -> Error {
    error.note(format!(
        "in state {}",
        state_label(&space.state(Num::from(level).into(), code)[..=space.variables()])
    ))
}
