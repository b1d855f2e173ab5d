//! Errors and warnings, with the source line and the place marked.

use unicode_width::UnicodeWidthStr;

use crate::base::{Error, Span};
use crate::eval::Sources;

/// Of a long line, this many characters are shown on each side of the place.
const CONTEXT: usize = 70;

#[derive(Clone, Copy)]
pub enum Severity {
    Error,
    Warning,
}

/// Tabs as spaces, and control characters made harmless to a terminal.
fn visible(text: impl Iterator<Item = char>) -> String {
    text.map(|letter| {
        if letter == '\t' {
            ' '
        } else if letter.is_control() {
            '\u{FFFD}'
        } else {
            letter
        }
    })
    .collect()
}

fn excerpt(span: Span, sources: &Sources, margin: &str) -> String {
    let (whole, line) = (sources.whole(span), sources.line(span));
    let before = whole[..span.start].rsplit('\n').next().unwrap_or("");
    let rest = whole[span.start..].split('\n').next().unwrap_or("");
    let (marked, after) = rest.split_at(rest.len().min(span.end - span.start));
    let column = before.chars().count();
    let dots = |cut: bool| if cut { "..." } else { "" };
    let lead = format!("{}{}", dots(column > CONTEXT), visible(before.chars().skip(column.saturating_sub(CONTEXT))));
    let tail = visible(marked.chars().chain(after.chars()).take(2 * CONTEXT));
    let carets = "^".repeat(visible(marked.chars().take(2 * CONTEXT)).width().max(1));
    let more = dots(rest.chars().count() > 2 * CONTEXT);
    format!(
        "\n{margin}--> {}:{line}:{}\n{margin} |\n{line} | {lead}{tail}{more}\n{margin} | {}{carets}",
        sources.name(span),
        column + 1,
        " ".repeat(lead.width())
    )
}

pub fn diagnostic(error: &Error, severity: Severity, sources: &Sources, colour: bool) -> String {
    let (word, code) = match severity {
        Severity::Error => ("error", 31),
        Severity::Warning => ("warning", 33),
    };
    let word = if colour { format!("\x1b[1;{code}m{word}\x1b[0m") } else { word.into() };
    let margin = " ".repeat(error.span.map_or(1, |span| sources.line(span).to_string().len()));
    let place = error.span.map(|span| excerpt(span, sources, &margin)).unwrap_or_default();
    let remarks = error.notes.iter().map(|note| ("note", note)).chain(error.help.iter().map(|help| ("help", help)));
    let remarks: String = remarks.map(|(kind, text)| format!("\n{margin} = {kind}: {text}")).collect();
    format!("{word}: {}{place}{remarks}", error.message)
}
