//! The texts that a session has read.

use super::library::SOURCE_PREFIX;
use crate::base::{Error, Span};

#[derive(Clone)]
struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    /// The number of its first line.
    first_line: usize,
}

#[derive(Clone, Default)]
pub struct Sources(Vec<Source>);

impl Sources {
    pub fn add(&mut self, name: &str, text: &str, first_line: usize) -> usize {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let line_starts =
            [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.0.push(Source { name: name.into(), text, line_starts, first_line });
        self.0.len() - 1
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn name(&self, span: Span) -> &str {
        &self.0[span.source].name
    }

    pub fn is_ready_model(&self, span: Span) -> bool {
        self.name(span).starts_with(SOURCE_PREFIX)
    }

    /// Moves an error out of a ready model, which the user cannot change, to the user's own
    /// statement.
    pub fn blamed(&self, error: Error, own: Option<Span>) -> Error {
        let Some((inner, own)) = error.span.filter(|span| self.is_ready_model(*span)).zip(own)
        else {
            return error;
        };
        let line = self.whole(inner).lines().nth(self.line(inner) - 1).unwrap_or("");
        let line = line.split_whitespace().collect::<Vec<_>>().join(" ");
        error.moved(own).note(format!(
            "it arises in the {}, at `{line}`",
            self.name(inner).trim_matches(['<', '>'])
        ))
    }

    /// The whole text that a span lies in.
    pub fn whole(&self, span: Span) -> &str {
        &self.0[span.source].text
    }

    pub fn text(&self, span: Span) -> &str {
        &self.whole(span)[span.start..span.end]
    }

    /// The line on which a span starts.
    pub fn line(&self, span: Span) -> usize {
        let source = &self.0[span.source];
        source.first_line + source.line_starts.partition_point(|start| *start <= span.start) - 1
    }
}
