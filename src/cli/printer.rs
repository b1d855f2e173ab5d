//! Results to standard output, all else to standard error, and the exit status.

use std::io::{ErrorKind, IsTerminal, Write};
use std::process::ExitCode;

use crate::base::{Error, Kind, Result};
use crate::eval::{Event, Sources};
use crate::report::{self, Severity, Tally, json, text};

pub struct Printer {
    pub json: bool,
    tally: Tally,
    check_failed: bool,
    errored: bool,
    /// The reader has gone, so there is no one to tell.
    pub pipe_closed: bool,
}

/// Writes to standard error; if that fails there is nowhere left to say so.
pub fn remark(text: &str) {
    _ = writeln!(std::io::stderr(), "{text}");
}

fn diagnose(error: &Error, severity: Severity, sources: &Sources) {
    let colour = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    remark(&report::diagnostic(error, severity, sources, colour));
}

impl Printer {
    pub fn new(json: bool) -> Printer {
        Printer { json, tally: Tally::default(), check_failed: false, errored: false, pipe_closed: false }
    }

    pub fn line(&mut self, text: &str) -> Result<()> {
        let mut out = std::io::stdout().lock();
        writeln!(out, "{text}").and_then(|()| out.flush()).map_err(|cause| {
            self.pipe_closed = cause.kind() == ErrorKind::BrokenPipe;
            Error::of(Kind::Interrupted, format!("cannot write the results: {cause}"))
                .help("make room on the disk, or send them elsewhere")
        })
    }

    pub fn event(&mut self, event: Event, sources: &Sources) -> Result<()> {
        match event {
            Event::Answer(answer) => self.line(&if self.json { json::answer(&answer) } else { text::answer(&answer) }),
            Event::Check(checked) => {
                self.tally.count(&checked);
                self.check_failed |= !checked.passed();
                self.line(&if self.json { json::check(&checked) } else { report::check(&checked) })
            }
            Event::Warning(warning) => {
                diagnose(&warning, Severity::Warning, sources);
                Ok(())
            }
        }
    }

    /// Prints the count of the checks since the last count.
    pub fn summary(&mut self) -> Result<()> {
        match std::mem::take(&mut self.tally).summary() {
            Some(summary) if !self.json => self.line(&summary),
            _ => Ok(()),
        }
    }

    pub fn fail(&mut self, error: &Error, sources: &Sources) {
        if !self.pipe_closed {
            self.errored = true;
            diagnose(error, Severity::Error, sources);
        }
    }

    /// At a prompt, what went wrong has been seen and dealt with.
    pub fn forgive(&mut self) {
        (self.tally, self.errored, self.check_failed) = (Tally::default(), false, false);
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(if self.errored { 2 } else { u8::from(self.check_failed) })
    }
}
