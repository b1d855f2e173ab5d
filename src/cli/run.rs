//! Running scripts.

use std::path::{Path, PathBuf};

use super::arguments::Flags;
use super::input::read_script;
use super::printer::Printer;
use crate::base::Result;
use crate::eval::Session;
use crate::syntax::ast::{Statement, StatementKind};

/// Each script has a session of its own, and an error in one does not stop the next.
pub fn scripts(files: &[PathBuf], flags: &Flags, printer: &mut Printer) {
    let files: Vec<Option<&Path>> =
        if files.is_empty() { vec![None] } else { files.iter().map(|file| Some(&**file)).collect() };
    for file in &files {
        let mut session = Session::new(flags.options());
        let heading = file.filter(|_| files.len() > 1 && !printer.json).map(|file| format!("== {}", file.display()));
        let result = heading
            .map_or(Ok(()), |heading| printer.line(&heading))
            .and_then(|()| script(&mut session, *file, flags, printer));
        if let Err(error) = result.and(printer.summary()) {
            printer.fail(&error, &session.sources);
        }
        if printer.pipe_closed {
            return;
        }
    }
}

fn asks(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::Query(_) | StatementKind::Check(_))
}

/// Runs a script as the flags change it.
pub fn script(session: &mut Session, file: Option<&Path>, flags: &Flags, printer: &mut Printer) -> Result<()> {
    let (name, text) = file.map(read_script).transpose()?.unwrap_or_default();
    let mut statements = session.parse(&name, &text)?;
    if !flags.queries.is_empty() {
        statements.retain(|statement| !asks(statement));
    }
    for query in &flags.queries {
        statements.extend(session.parse("-e", query)?);
    }
    for setting in &flags.settings {
        session.set(setting, &statements)?;
    }
    let mut emit = |event, sources: &_| printer.event(event, sources);
    session.run(&statements, &mut emit)?;
    if statements.iter().any(asks) { Ok(()) } else { session.validate(&mut emit) }
}
