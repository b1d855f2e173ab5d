//! Errors, with their parts.

use crate::base::{self, Kind};
use crate::eval::Sources;
use crate::report::{self, Severity};

/// What went wrong, shown as the command shows it: with the place, the cause and the cure.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.shown)]
pub struct Error(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    shown: String,
    cause: base::Error,
    place: Option<Place>,
}

/// What a caller can do about an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong, or asks for what is not computed.
    Invalid,
    /// The chain has no stationary law.
    Unstable,
    /// No precision or cut-off that was tried could settle the question.
    Imprecise,
    /// The work would pass one of the session's limits.
    Limit,
    /// An [`Interrupter`](crate::Interrupter) stopped the work.
    Interrupted,
}

/// Where in a script an [`Error`] lies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file, or of the text.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
}

impl Error {
    pub(super) fn of(error: &base::Error, sources: &Sources) -> Error {
        Error::shown_as(Severity::Error, error, sources)
    }

    pub(super) fn shown_as(severity: Severity, error: &base::Error, sources: &Sources) -> Error {
        let place = error.span.map(|span| {
            let before = sources.whole(span)[..span.start].rsplit('\n').next().unwrap_or("");
            let (file, line) = (sources.name(span).into(), sources.line(span));
            Place { file, line, column: before.chars().count() + 1 }
        });
        let shown = report::diagnostic(error, severity, sources, false);
        Error(Box::new(Parts { shown, cause: error.clone(), place }))
    }

    /// One that has no place, and is shown as its message alone.
    pub(super) fn plain(message: impl Into<String>) -> Error {
        let shown = message.into();
        Error(Box::new(Parts { cause: base::Error::new(&shown), shown, place: None }))
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        match self.0.cause.kind {
            Kind::Unstable => ErrorKind::Unstable,
            Kind::Imprecise | Kind::Unsettled => ErrorKind::Imprecise,
            Kind::Limit | Kind::Overdue => ErrorKind::Limit,
            Kind::Interrupted => ErrorKind::Interrupted,
            _ => ErrorKind::Invalid,
        }
    }

    /// The cause, in one sentence.
    pub fn message(&self) -> &str {
        &self.0.cause.message
    }

    /// The place, if it has one.
    pub fn place(&self) -> Option<&Place> {
        self.0.place.as_ref()
    }

    /// Further facts, such as the state in which it arose.
    pub fn notes(&self) -> &[String] {
        &self.0.cause.notes
    }

    /// The cure, if one is known.
    pub fn help(&self) -> Option<&str> {
        self.0.cause.help.as_deref()
    }
}
