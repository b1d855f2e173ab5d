//! A check, or a line of text, as each format has it.

use super::check_sheets::{cells, findings, latex_check, markdown_check};
use super::checks::check;
use super::formats::Format;
use super::grid::aligned;
use super::{escape, json};
use crate::eval::Checked;

/// A check as text, with every cell if it is of a table.
pub fn check_text(checked: &Checked) -> String {
    if checked.table.is_none() {
        return check(checked);
    }
    let table = aligned(&cells(checked));
    let findings = findings(checked);
    let details =
        table.lines().map(String::from).chain(findings.iter().map(|line| format!("  {line}")));
    details.fold(check(checked), |text, line| format!("{text}\n    {line}"))
}

impl Format {
    /// `None` if the format has no form of its own for this check.
    pub fn check(self, checked: &Checked) -> Option<String> {
        match self {
            Format::Json => Some(json::check(checked)),
            Format::Markdown => Some(markdown_check(checked)),
            Format::Latex if checked.table.is_some() => Some(latex_check(checked)),
            _ => None,
        }
    }

    /// A line for people; `None` if the format has no place for one.
    pub fn prose(self, line: &str) -> Option<String> {
        match self {
            Format::Text => Some(escape::plain(line)),
            Format::Markdown => Some(escape::markdown(line) + "\n"),
            Format::Json | Format::Csv => None,
            _ => Some(self.comment(line)),
        }
    }
}
