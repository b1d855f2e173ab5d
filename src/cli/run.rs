//! Running scripts.

use super::arguments::Flags;
use super::input::read_script;
use super::printer::Printer;
use crate::base::Result;
use crate::eval::Session;
use crate::report::Format;
use crate::syntax::ast::Statement;
use std::path::{Path, PathBuf};

/// Each script has a session of its own, and an error in one does not stop the next.
pub fn scripts(files: &[PathBuf], flags: &Flags, printer: &mut Printer) {
    let files: Vec<Option<&Path>> = if files.is_empty() {
        vec![None]
    } else {
        files.iter().map(|file| Some(&**file)).collect()
    };
    for file in &files {
        let mut session = Session::new(flags.options());
        let heading = file.filter(|_| files.len() > 1 && printer.format == Format::Text);
        let result = heading
            .map_or(Ok(()), |file| printer.line(&format!("== {}", file.display())))
            .and_then(|()| script(&mut session, *file, flags, printer));
        if let Err(error) = result.and(printer.summary()) {
            printer.fail(&error, &session.sources);
        }
        if printer.pipe_closed {
            return;
        }
    }
}

/// A script's statements, as the flags change them.
pub fn statements(
    session: &mut Session,
    file: Option<&Path>,
    flags: &Flags,
) -> Result<Vec<Statement>> {
    let (name, text) = file.map(read_script).transpose()?.unwrap_or_default();
    let mut statements = session.parse_file(file.unwrap_or(Path::new("")), &name, &text)?;
    if !flags.queries.is_empty() {
        statements.retain(|statement| !statement.asks());
    }
    for query in &flags.queries {
        statements.extend(session.parse("-e", query)?);
    }
    flags.settings.iter().try_for_each(|setting| session.set(setting, &statements))?;
    Ok(statements)
}

/// A model with no query is described.
fn script(
    session: &mut Session,
    file: Option<&Path>,
    flags: &Flags,
    printer: &mut Printer,
) -> Result<()> {
    let statements = statements(session, file, flags)?;
    let mut emit = |event, sources: &_| printer.event(event, sources);
    session.run(&statements, &mut emit)?;
    if statements.iter().any(Statement::asks) || !session.program.has_model() {
        Ok(())
    } else {
        session.describe(&mut emit)
    }
}

/// Runs all of a script but its queries.
pub fn declarations(
    session: &mut Session,
    file: &Path,
    flags: &Flags,
    printer: &mut Printer,
) -> Result<()> {
    let mut statements = statements(session, Some(file), flags)?;
    statements.retain(|statement| !statement.asks());
    session.run(&statements, &mut |event, sources| printer.event(event, sources))
}
