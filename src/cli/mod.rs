//! Arguments and REPL lines into runs.

mod arguments;
mod input;
mod printer;
mod repl;
mod run;

use std::process::ExitCode;

use arguments::{Cli, Command};
use clap::Parser;
use printer::Printer;

/// The whole `qbd` command.
pub fn main() -> ExitCode {
    let Cli { command, files, flags } = Cli::parse();
    let mut printer = Printer::new(flags.json);
    match flags.apply_limits() {
        Err(error) => printer.fail(&error, &Default::default()),
        Ok(()) => match command {
            Some(Command::Run { files }) => run::scripts(&files, &flags, &mut printer),
            Some(Command::Repl { file }) => repl::start(file.as_deref(), &flags, &mut printer),
            None if files.is_empty() && flags.queries.is_empty() => repl::start(None, &flags, &mut printer),
            None => run::scripts(&files, &flags, &mut printer),
        },
    }
    printer.exit_code()
}
