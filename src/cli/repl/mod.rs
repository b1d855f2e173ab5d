//! The REPL: lines from a terminal or a pipe.

mod editor;
mod workspace;

use super::arguments::Flags;
use super::printer::{Printer, remark};
use super::progress;
use crate::base::files::decode;
use crate::base::{Controls, Error, Result};
use crate::eval::Session;
use crate::syntax::is_unfinished;
use rustyline::error::ReadlineError;
use std::io::{BufRead, IsTerminal};
use std::path::Path;
use workspace::Workspace;

pub fn start(
    session: &mut Session,
    file: Option<&Path>,
    flags: &Flags,
    printer: &mut Printer,
) -> Result<()> {
    let mut workspace = Workspace::new(session, flags, printer);
    if !std::io::stdin().is_terminal() {
        return workspace.open(file).and_then(|()| from_pipe(&mut workspace));
    }
    let controls = Controls::current();
    _ = ctrlc::set_handler(move || _ = controls.request_stop(true));
    remark(concat!(
        "qbd ",
        env!("CARGO_PKG_VERSION"),
        ". Type a model, then queries. `help` lists what there is, and Ctrl-D leaves."
    ));
    let opened = workspace.open(file);
    workspace.report(opened);
    from_terminal(&mut workspace)
        .map_err(|cause| Error::new(format!("cannot use this terminal: {cause}")))?;
    printer.forgive();
    Ok(())
}

fn from_pipe(workspace: &mut Workspace) -> Result<()> {
    let mut pending = String::new();
    progress::set_busy(false);
    for line in std::io::stdin().lock().split(b'\n').map_while(std::result::Result::ok) {
        pending += &(decode(&line)?.trim_end_matches('\n').to_owned() + "\n");
        if (pending.starts_with(':') || !is_unfinished(&pending))
            && !workspace.enter(&std::mem::take(&mut pending))
        {
            return Ok(());
        }
    }
    workspace.enter(&pending);
    Ok(())
}

fn from_terminal(workspace: &mut Workspace) -> rustyline::Result<()> {
    let mut editor = editor::open()?;
    progress::set_busy(false);
    loop {
        editor.helper_mut().into_iter().for_each(|helper| helper.names = workspace.names());
        let text = match editor.readline("qbd> ") {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                remark("that input is not UTF-8");
                continue;
            }
            Err(_) => return Ok(()),
        };
        editor::remember(&mut editor, &text);
        Controls::current().request_stop(false);
        if !workspace.enter(&text) {
            return Ok(());
        }
    }
}
