//! LaTeX's tables and matrices.

use super::tex::{argument, past_option, plain};
use crate::base::Result;
use crate::import::cells::cell::Kind;
use crate::import::cells::entry::{fault, shown};
use crate::import::cells::grid::{Grid, Row};
use crate::import::cells::options::Options;

/// More columns than a page could hold.
const WIDEST_SPAN: usize = 100;

/// The count of the arguments of an environment that holds a table.
fn arguments(name: &str) -> Option<usize> {
    match name {
        "tabular*" | "tabularx" | "tabulary" => Some(2),
        "tabular" | "longtable" | "array" | "tblr" | "NiceTabular" => Some(1),
        _ => name.trim_end_matches('*').ends_with("matrix").then_some(0),
    }
}

fn uncommented(line: &str) -> &str {
    let comment = line.match_indices('%').find(|(at, _)| !line[..*at].ends_with('\\'));
    comment.map_or(line, |(at, _)| &line[..at])
}

/// Splits at each `mark` that is outside braces and not escaped.
fn split<'a>(text: &'a str, mark: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth) = (Vec::new(), 0, 0);
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next() {
        if depth == 0 && text[at..].starts_with(mark) {
            parts.push(&text[start..at]);
            start = at + mark.len();
        }
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        if letter == '\\' {
            letters.next();
        }
    }
    parts.push(&text[start..]);
    parts
}

/// `body` starts on the line `at`.
fn grid(body: &str, mut at: usize, is_tabular: bool) -> Grid {
    let (mut rows, mut rules) = (Vec::<Row>::new(), Vec::new());
    for text in split(&body.replace("\\tabularnewline", "\\\\").replace("\\cr", "\\\\"), "\\\\") {
        let line = at + text.trim_end().matches('\n').count();
        at += text.matches('\n').count();
        let mut cells = Vec::new();
        for cell in split(past_option(text.trim_start_matches('*'), '[', ']'), "&") {
            let span =
                cell.split_once("\\multicolumn").and_then(|(_, it)| argument(it).0.parse().ok());
            cells.push(plain(cell));
            cells.extend((1..span.unwrap_or(1).min(WIDEST_SPAN)).map(|_| String::new()));
        }
        if cells != [""] {
            if !rows.is_empty() && (text.contains("\\midrule") || text.contains("\\hline")) {
                rules.push(rows.len());
            }
            rows.push(Row { at: line, cells });
        }
    }
    // A rule below every row sets none apart.
    let is_ruled = is_tabular
        && rules.first() == Some(&1)
        && (rules.len() + 1 < rows.len()
            || body.contains("\\midrule")
            || rows[0].has(Kind::Text, 1));
    Grid { rows, is_ruled, is_framed: !is_tabular, is_bare: !is_tabular, ..Grid::default() }
}

/// A factor before a matrix, or a power or transpose after it, would change its entries.
fn operation(before: &str, after: &str) -> Option<String> {
    const STARTS: [&str; 9] = ["=", "$", "\\[", "\\(", "\\approx", "&", "\n\n", "\\\\", "\\quad"];
    let start = STARTS.iter().filter_map(|mark| Some(before.rfind(mark)? + mark.len())).max();
    let before = &before[start.unwrap_or(0)..];
    let before = before.rsplit_once("\\begin").map_or(before, |(_, it)| argument(it).1);
    let factor = plain(before);
    let factor = factor.trim_matches(['(', '[', ' ']);
    let after = plain(after.lines().next().unwrap_or(""));
    let after = after.trim_start_matches([')', ']', ' ']);
    match after.starts_with(['^', '\'', '×', '·', '/', '+', '-']) {
        true => Some(after.into()),
        false => (!factor.is_empty()).then(|| factor.into()),
    }
}

fn refuse_upward_spans(body: &str, at: usize) -> Result<()> {
    let count = |rest| argument(past_option(rest, '[', ']')).0.trim();
    if body.split("\\multirow").skip(1).any(|rest| count(rest).starts_with('-')) {
        let cause = "a `\\multirow` with a negative count stands for the rows above it";
        return Err(fault(at, cause, "write its value in the first of those rows"));
    }
    Ok(())
}

pub fn latex(text: &str, options: &Options) -> Result<Option<Grid>> {
    if !text.contains('\\') {
        return Ok(None);
    }
    let text = text.lines().map(uncommented).collect::<Vec<_>>().join("\n");
    let mut tables = Vec::new();
    let mut from = 0;
    while let Some(start) = text[from..].find("\\begin{").map(|at| from + at) {
        let (name, rest) = argument(&text[start + "\\begin".len()..]);
        from = text.len() - rest.len();
        if let Some(count) = arguments(name) {
            let parts = rest.split_once(&format!("\\end{{{name}}}"));
            from = text.len() - parts.map_or(0, |(_, after)| after.len());
            tables.push((start, name, count, parts));
        }
    }
    let is_row = |line: &str| {
        line.contains('&')
            && line.trim_end().trim_end_matches("\\hline").trim_end().ends_with("\\\\")
    };
    if tables.is_empty() && !text.lines().any(is_row) {
        return Ok(None);
    }
    options.admit("a LaTeX table", &["sheet"])?;
    let Some(&(start, name, count, parts)) = tables.get(options.table(tables.len().max(1))?) else {
        refuse_upward_spans(&text, 1)?;
        return Ok(Some(grid(&text, 1, true)));
    };
    let at = 1 + text[..start].matches('\n').count();
    let Some((whole, after)) = parts else {
        return Err(fault(
            at,
            format!("this `{}` has no `\\end`", shown(name)),
            "copy all of the table",
        ));
    };
    refuse_upward_spans(whole, at)?;
    let is_tabular = count > 0 && name != "array";
    if let Some(operation) = operation(&text[..start], after).filter(|_| !is_tabular) {
        let cause = format!("`{}` beside this matrix may change its entries", shown(&operation));
        return Err(fault(at, cause, "remove it from the file, and apply it in the script"));
    }
    let body = (0..count).fold(past_option(whole, '[', ']'), |rest, _| argument(rest).1);
    let columns = &whole[..whole.len() - body.len()];
    if ["@{.}", "@{,}", "@{$.$}", "@{\\times", "@{$\\times"]
        .iter()
        .any(|mark| columns.contains(mark))
    {
        let cause = "this table sets the parts of a number in two columns";
        return Err(fault(at, cause, "write each number in one cell"));
    }
    // An `array` with rules is used as a table.
    let is_tabular = is_tabular || name == "array" && body.contains("\\hline");
    Ok(Some(grid(body, at + columns.matches('\n').count(), is_tabular)))
}
