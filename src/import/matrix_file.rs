//! Which format a file of numbers is in.

use super::delimited::delimited;
use super::entry::{Line, Rows, fault};
use super::matrix_market::matrix_market;
use super::plain::plain;
use crate::base::error::{Error, Result};

pub fn parse_matrix(text: &str) -> Result<Rows> {
    let lines = (1..).zip(
        text.lines()
            .map(|line| line.trim_matches(|space: char| space != '\t' && space.is_whitespace())),
    );
    if let Some((at, _)) = lines.clone().find(|(_, line)| is_spreadsheet_error(line)) {
        return Err(fault(
            at,
            "the first cell holds a spreadsheet's error, not a number",
            "mend it, and save again",
        ));
    }
    let is_content = |(_, line): &Line| {
        !line.starts_with(['%', '#']) && !line.chars().all(|mark| ",;\t\" ".contains(mark))
    };
    let lines: Vec<Line> = lines.filter(is_content).collect();
    let rows = match text
        .lines()
        .next()
        .map(str::to_lowercase)
        .filter(|first| first.starts_with("%%matrixmarket"))
    {
        Some(banner) => matrix_market(&banner, &lines)?,
        None => plain(&lines).map_or_else(|| delimited(&lines), Ok)?,
    };
    if rows.first().is_none_or(Vec::is_empty) {
        return Err(Error::new("there are no numbers in this file")
            .help("write one row of the matrix on each line"));
    }
    Ok(rows)
}

/// Whether a line that looks like a note is a row whose first cell is such as `#DIV/0!`.
fn is_spreadsheet_error(line: &str) -> bool {
    let cell = line.split([',', ';', '\t']).next().unwrap_or(line);
    let is_code = |code: &str| {
        code == "N/A"
            || code == "NV"
            || code.ends_with(['!', '?'])
                && !code.contains(|it: char| it.is_lowercase() || it == ' ')
    };
    cell.strip_prefix('#').is_some_and(is_code)
}
