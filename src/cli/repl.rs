//! The REPL.

use std::io::{BufRead, IsTerminal};
use std::path::Path;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::arguments::Flags;
use super::printer::{Printer, remark};
use super::run;
use crate::base::Error;
use crate::eval::Session;
use crate::syntax::is_unfinished;

pub fn start(file: Option<&Path>, flags: &Flags, printer: &mut Printer) {
    let mut session = Session::new(flags.options());
    if let Err(error) = run::script(&mut session, file, flags, printer) {
        return printer.fail(&error, &session.sources);
    }
    let mut enter = |text: &str, printer: &mut Printer| {
        let result = session
            .parse("<input>", text)
            .and_then(|statements| session.run(&statements, &mut |event, sources| printer.event(event, sources)));
        result.unwrap_or_else(|error| printer.fail(&error, &session.sources));
    };
    let mut pending = String::new();
    if !std::io::stdin().is_terminal() {
        for line in std::io::stdin().lock().split(b'\n').map_while(Result::ok) {
            pending += &(String::from_utf8_lossy(&line) + "\n");
            if !is_unfinished(&pending) {
                enter(&std::mem::take(&mut pending), printer);
            }
        }
        return enter(&pending, printer);
    }
    let mut editor = match DefaultEditor::new() {
        Ok(editor) => editor,
        Err(cause) => {
            return printer.fail(&Error::new(format!("cannot use this terminal: {cause}")), &Default::default());
        }
    };
    remark(concat!("qbd ", env!("CARGO_PKG_VERSION"), ". Type a model line by line, then queries. Ctrl-D leaves."));
    loop {
        match editor.readline(if pending.is_empty() { "qbd> " } else { "...> " }) {
            Ok(line) => pending += &(line + "\n"),
            Err(ReadlineError::Interrupted) => pending.clear(),
            Err(_) => return printer.forgive(),
        }
        if !is_unfinished(&pending) {
            _ = editor.add_history_entry(pending.trim_end());
            enter(&std::mem::take(&mut pending), printer);
        }
    }
}
