//! Results to standard output, all else to standard error, and the exit status.

use std::io::{ErrorKind, IsTerminal, Write};

use super::progress;
use crate::base::files::write_whole;
use crate::base::{Error, Kind, Result};
use crate::eval::{Answer, Event, Medium, Plot, Sources};
use crate::report;
use crate::report::{Format, Names, Picture, Severity, Tally, text};

pub struct Printer {
    pub format: Format,
    /// Whether the format's preamble has been printed.
    has_begun: bool,
    names: Names,
    tally: Tally,
    check_failed: bool,
    errored: bool,
    /// The reader has gone, so there is no one to tell.
    pub pipe_closed: bool,
}

/// Writes to standard error; if that fails there is nowhere left to say so.
pub fn remark(text: &str) {
    let _hidden = progress::hide();
    _ = writeln!(std::io::stderr(), "{text}");
}

pub fn wants_colour() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

impl Printer {
    pub fn new(format: Format) -> Printer {
        Printer {
            format,
            has_begun: false,
            names: Names::default(),
            tally: Tally::default(),
            check_failed: false,
            errored: false,
            pipe_closed: false,
        }
    }

    fn diagnose(&self, error: &Error, severity: Severity, sources: &Sources) {
        let colour = std::io::stderr().is_terminal() && wants_colour();
        remark(&match self.format {
            Format::Json => report::json_diagnostic(error, severity, sources),
            _ => report::diagnostic(error, severity, sources, colour),
        });
    }

    pub fn line(&mut self, text: &str) -> Result<()> {
        self.bytes(format!("{text}\n").as_bytes())
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let _hidden = progress::hide();
        let mut out = std::io::stdout().lock();
        out.write_all(bytes).and_then(|()| out.flush()).map_err(|cause| {
            self.pipe_closed = cause.kind() == ErrorKind::BrokenPipe;
            Error::of(Kind::Interrupted, format!("cannot write the results: {cause}"))
                .help("make room on the disk, or send them elsewhere")
        })
    }

    pub fn event(&mut self, event: Event, sources: &Sources) -> Result<()> {
        match event {
            Event::Answer(answer) => self.answer(&answer),
            Event::Plot(plot) => self.plot(&plot, sources),
            Event::Check(checked) => {
                self.tally.count(&checked);
                self.check_failed |= !checked.passed();
                match self.format.check(&checked) {
                    Some(own) => self.line(&own),
                    None => self.prose(&report::check(&checked)),
                }
            }
            Event::Text(text) => self.prose(&text),
            Event::Warning(warning) => {
                self.diagnose(&warning, Severity::Warning, sources);
                Ok(())
            }
        }
    }

    /// It goes before comments too: Python would take `coding=2` in its first one for an encoding.
    fn begin(&mut self) -> Result<()> {
        let has_begun = std::mem::replace(&mut self.has_begun, true);
        self.format.preamble().filter(|_| !has_begun).map_or(Ok(()), |text| self.line(text))
    }

    fn answer(&mut self, answer: &Answer) -> Result<()> {
        self.begin()?;
        let text = self.format.answer_among(answer, &mut self.names);
        self.line(&text)?;
        // CSV has no place for prose.
        if self.format == Format::Csv {
            text::provisos(answer)
                .iter()
                .for_each(|line| remark(&format!("line {}: {line}", answer.line)));
        }
        Ok(())
    }

    /// Text for people: a comment in source code, and kept out of CSV.
    fn prose(&mut self, text: &str) -> Result<()> {
        self.begin()?;
        let format = self.format;
        if format == Format::Csv {
            remark(text);
        }
        text.split('\n').filter_map(|line| format.prose(line)).try_for_each(|line| self.line(&line))
    }

    /// Outside text, a plot prints its table, unless Markdown can show its file.
    fn plot(&mut self, plot: &Plot, sources: &Sources) -> Result<()> {
        if let Some((path, medium)) = &plot.file {
            let scene = Picture::new(plot)?.scene();
            write_whole(path, &scene.file(*medium)?)?;
            scene.lacks(*medium).inspect(|it| self.diagnose(it, Severity::Warning, sources));
            // Under `--json`, standard error holds only JSON.
            if self.format != Format::Json {
                remark(&format!("saved {}", path.display()));
            }
            if self.format == Format::Markdown && matches!(medium, Medium::Svg | Medium::Png) {
                let caption = plot.title.clone().unwrap_or(text::one_line(&plot.answer.query));
                return self.line(&report::markdown_image(&caption, &path.to_string_lossy()));
            }
        }
        match self.format {
            Format::Text if plot.file.is_some() => Ok(()),
            Format::Text => {
                let picture =
                    Picture::new(plot)?.terminal(std::io::stdout().is_terminal() && wants_colour());
                self.line(&format!("{}\n{picture}", text::one_line(&plot.answer.query)))?;
                text::provisos(&plot.answer)
                    .iter()
                    .try_for_each(|line| self.line(&format!("  {line}")))
            }
            _ => self.answer(&plot.answer),
        }
    }

    /// Prints the count of the checks since the last count.
    pub fn summary(&mut self) -> Result<()> {
        std::mem::take(&mut self.tally).summary().map_or(Ok(()), |summary| self.prose(&summary))
    }

    pub fn fail(&mut self, error: &Error, sources: &Sources) {
        if !self.pipe_closed {
            self.errored = true;
            self.diagnose(error, Severity::Error, sources);
        }
    }

    /// At a prompt, what went wrong has been seen and dealt with.
    pub fn forgive(&mut self) {
        (self.tally, self.errored, self.check_failed) = (Tally::default(), false, false);
    }

    pub fn exit_code(&self) -> u8 {
        if self.errored { 2 } else { u8::from(self.check_failed) }
    }
}
