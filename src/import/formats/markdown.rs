//! Markdown tables, and others drawn with bars.

use super::tex;
use crate::base::Result;
use crate::import::cells::entry::Line;
use crate::import::cells::grid::{Grid, Row};
use crate::import::cells::options::Options;

fn is_rule(line: &str) -> bool {
    line.contains(['-', '='])
        && line.contains(['|', '+'])
        && line.chars().all(|it| "|+-=: ".contains(it))
}

fn cell(text: &str) -> String {
    let mut text = text.trim();
    while let Some(inner) = ["**", "__", "*", "_", "`"]
        .iter()
        .find_map(|mark| text.strip_prefix(mark)?.strip_suffix(mark))
    {
        text = inner.trim();
    }
    let text = text.replace('\0', "|").replace("&minus;", "-").replace("&nbsp;", "\u{A0}");
    if text.contains('$') { tex::plain(&text) } else { text.replace("\\_", "_") }
}

fn row(&(at, line): &Line) -> Row {
    let line = line.replace("\\|", "\0");
    let line = line.strip_prefix('|').unwrap_or(&line);
    Row { at, cells: line.strip_suffix('|').unwrap_or(line).split('|').map(cell).collect() }
}

/// `lines` includes those that start with `#`, as a header may.
pub fn markdown(lines: &[Line], options: &Options) -> Result<Option<Grid>> {
    let is_drawn = |line: &str| line.contains('|') || is_rule(line);
    let is_table = |lines: &&[Line]| {
        lines.iter().any(|(_, line)| is_rule(line)) && !lines.iter().all(|(_, line)| is_rule(line))
            || lines.iter().all(|(_, line)| {
                line.starts_with('|')
                    && line.ends_with('|')
                    && line.matches('|').count() > 1
                    && line.contains(|it: char| it.is_ascii_digit())
            })
    };
    let blocks = lines
        .chunk_by(|above, below| above.0 + 1 == below.0 && is_drawn(above.1) && is_drawn(below.1));
    let is_note = |lines: &&[Line]| lines.iter().all(|(_, line)| line.starts_with(['#', '%']));
    let tables: Vec<&[Line]> = blocks.filter(is_table).filter(|it| !is_note(it)).collect();
    if tables.is_empty() {
        return Ok(None);
    }
    options.admit("a Markdown table", &["sheet"])?;
    let table = tables[options.table(tables.len())?];
    let table = &table[usize::from(is_rule(table[0].1))..];
    let mut rows: Vec<Row> = table.iter().filter(|(_, line)| !is_rule(line)).map(row).collect();
    let mut is_ruled = table.get(1).is_some_and(|(_, line)| is_rule(line)) && rows.len() > 1;
    // Markdown demands a header, so a matrix is given an empty one.
    if is_ruled && rows[0].used().is_empty() {
        rows.remove(0);
        is_ruled = false;
    }
    Ok(Some(Grid { rows, is_ruled, ..Grid::default() }))
}
