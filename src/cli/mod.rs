//! Arguments and REPL lines into runs.

mod arguments;
mod examples;
mod export;
mod help;
mod input;
mod printer;
mod progress;
mod repl;
mod run;

use crate::base::Result;
use crate::eval::Session;
use arguments::{Cli, Command, Flags};
use clap::{CommandFactory, Parser};
use printer::Printer;
use std::process::ExitCode;

/// The whole `qbd` command.
pub fn main() -> ExitCode {
    run_with(std::env::args_os().collect()).into()
}

/// The command on these arguments, of which the first is its name. Gives the exit status.
pub fn run_with(arguments: Vec<std::ffi::OsString>) -> u8 {
    let Cli { command, files, flags } = Cli::parse_from(arguments);
    let mut printer = Printer::new(flags.format());
    let mut session = Session::new(flags.options());
    let command = command.unwrap_or(match files.is_empty() && flags.queries.is_empty() {
        true => Command::Repl { file: None },
        false => Command::Run { files },
    });
    progress::start();
    let result =
        flags.apply_limits().and_then(|()| dispatch(command, &flags, &mut session, &mut printer));
    result.unwrap_or_else(|error| printer.fail(&error, &session.sources));
    progress::set_busy(false);
    printer.exit_code()
}

fn dispatch(
    command: Command,
    flags: &Flags,
    session: &mut Session,
    printer: &mut Printer,
) -> Result<()> {
    match command {
        Command::Run { files } => {
            run::scripts(&files, flags, printer);
            Ok(())
        }
        Command::Repl { file } => repl::start(session, file.as_deref(), flags, printer),
        Command::Describe { file } => {
            run::declarations(session, &file, flags, printer)?;
            session.describe(&mut |event, sources| printer.event(event, sources))
        }
        Command::Export(export) => export::write(session, &export, flags, printer),
        Command::Examples { name } => printer.line(&examples::text(name.as_deref())?),
        Command::Help { name } => {
            let mut cli = Cli::command();
            cli.build();
            printer.line(&match name {
                None => format!("{}\n{}", cli.render_help(), help::index()),
                Some(name) => match cli.find_subcommand_mut(&name) {
                    Some(subcommand) => subcommand.render_long_help().to_string(),
                    None => help::topic(&name)?,
                },
            })
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "qbd", &mut script);
            printer.line(String::from_utf8_lossy(&script).trim_end())
        }
    }
}
