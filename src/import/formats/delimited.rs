//! Lines of cells between commas, semicolons, tabs, bars or spaces.

use crate::base::{Result, checkpoint};
use crate::import::cells::cell::{Kind, NARROW, counts, counts_from, kind, ungrouped};
use crate::import::cells::entry::{Line, fault, shown};
use crate::import::cells::grid::{Grid, Row};

/// A cell in quotes at the start of `text`, and what follows it. Quotes that do not enclose the
/// whole cell stay in it, so that `1"2"3` is not taken for 123.
fn quoted(text: &str, ends: impl Fn(char) -> bool) -> Option<(String, &str)> {
    let (mut cell, mut rest) =
        text.strip_prefix('"')?.split_once('"').map(|(a, b)| (a.to_owned(), b))?;
    while let Some(doubled) = rest.strip_prefix('"') {
        let (more, later) = doubled.split_once('"')?;
        cell.extend(["\"", more]);
        rest = later;
    }
    let rest = rest.trim_start_matches(|it: char| it.is_whitespace() && !ends(it));
    (rest.is_empty() || rest.starts_with(&ends)).then(|| (cell.trim().into(), rest))
}

/// A space as the separator stands for any run of spaces.
fn cells(line: &str, separator: char) -> Vec<String> {
    let is_spaced = separator == ' ';
    let ends =
        |it: char| it == separator || is_spaced && it.is_whitespace() && !NARROW.contains(&it);
    let mut cells = Vec::new();
    let mut rest = line;
    loop {
        rest = rest.trim_start_matches(|it: char| it.is_whitespace() && (is_spaced || !ends(it)));
        if let Some((cell, later)) = quoted(rest, ends) {
            cells.push(cell);
            rest = later;
        } else {
            let (cell, later) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
            match is_spaced && ungrouped(cell.trim()).is_none() {
                true => cells.extend(cell.split_whitespace().map(String::from)),
                false => cells.push(cell.trim().into()),
            }
            rest = later;
        }
        let Some(later) = rest.strip_prefix(ends) else { return cells };
        rest = later;
    }
}

pub fn is_blank(line: &str) -> bool {
    line.chars().all(|mark| ",;\t\" ".contains(mark))
}

/// It is told from the last line, as the first may be a title.
fn separator(lines: &[Line]) -> char {
    let mut filled = lines.iter().rev().map(|(_, line)| *line).filter(|line| !is_blank(line));
    let last = filled.next().unwrap_or("");
    let parts = |mark: &char| cells(last, *mark).iter().skip(1).any(|cell| !cell.is_empty());
    let is_barred = || last.rsplit_once('|').is_some_and(|(_, it)| kind(it.trim()) != Kind::Text);
    // The last row may have only its first cell.
    let is_alone = cells(last.trim_end_matches([';', '\t', ',']), ' ').len() == 1;
    let marks = [';', '\t', ','];
    (marks.into_iter().find(parts))
        .or_else(|| is_barred().then_some('|'))
        .or_else(|| marks.into_iter().find(|mark| is_alone && last.ends_with(*mark)))
        .unwrap_or(' ')
}

/// R and pandas give the column of labels no cell in the header. This adds one.
fn add_corner(rows: &mut [Row], lines: &[Line], separator: char) {
    let width = rows.last().map_or(0, |row| row.cells.len());
    let count = rows.iter().rev().take_while(|row| row.cells.len() == width).count();
    let (above, body) = rows.split_at_mut(rows.len() - count);
    let labels = || body.iter().filter_map(|row| row.cells.first());
    let is_quoted = |(_, line): &Line| line.starts_with('"') && !line.ends_with('"');
    let has_row_names = width > 1 && lines[above.len()..].iter().all(is_quoted);
    let is_top = above.is_empty();
    match above.last_mut().filter(|header| header.cells.len() + 1 == width) {
        Some(header) => {
            let is_typed = header.cells.iter().all(|cell| cell.starts_with('<'));
            let is_name = |cell: &String| kind(cell) == Kind::Text && !cell.contains(' ');
            let is_named = separator != ' ' && width > 2 && header.cells.iter().all(is_name);
            let is_numbered = |first| {
                counts_from(first, labels()) && (is_named || counts_from(first, &header.cells))
            };
            if has_row_names || is_typed || is_numbered(0) || width > 2 && is_numbered(1) {
                header.cells.insert(0, String::new());
            }
        }
        None if has_row_names && is_top && counts(labels()) => {
            body.iter_mut().for_each(|row| row.cells[0].insert_str(0, "row "));
        }
        None => {}
    }
}

pub fn delimited(lines: &[Line]) -> Result<Grid> {
    let separator = separator(lines);
    let lines: Vec<Line> = lines
        .iter()
        .copied()
        .filter(|(_, line)| {
            !is_blank(line) || *line == "\"\"" || separator != ' ' && line.contains(separator)
        })
        .collect();
    let width = lines.last().map_or(0, |(_, last)| cells(last, separator).len());
    let row = |&(at, line): &Line| {
        checkpoint()?;
        let mut cells = cells(line, separator);
        if separator == ' ' && cells.len() > width {
            // Wider gaps part names of several words.
            let names: Vec<&str> =
                line.split("  ").map(str::trim).filter(|it| !it.is_empty()).collect();
            let is_name = |name: &&str| name.split(' ').any(|word| kind(word) == Kind::Text);
            if names.len() == width && width > 1 && names.iter().all(is_name) {
                cells = names.into_iter().map(String::from).collect();
            }
        }
        if is_blank(line) {
            cells.iter_mut().for_each(String::clear);
        }
        Ok(Row { at, cells })
    };
    let mut rows = lines.iter().map(row).collect::<Result<Vec<_>>>()?;
    // Web pages part cells with no-break spaces, and some locales part thousands with them.
    let is_joined = |row: &Row| row.cells.len() == 1 && row.cells[0].contains('\u{A0}');
    let may_be_cells = |row: &Row| is_joined(row) && !row.cells[0].contains("\u{A0}0");
    if separator == ' '
        && rows.iter().filter(|row| row.has(Kind::Number, 0)).all(may_be_cells)
        && let Some(row) = rows.iter().find(|row| may_be_cells(row) && row.has(Kind::Number, 0))
    {
        let cell = shown(&row.cells[0].replace('\u{A0}', " "));
        let cause = format!("the no-break space in `{cell}` may part cells or thousands");
        return Err(fault(row.at, cause, "write commas between cells, and no space within one"));
    }
    add_corner(&mut rows, &lines, separator);
    // R puts quotes around names, and none around numbers.
    let is_ruled = matches!(&lines[..], [(_, first), (_, second), ..]
        if first.starts_with('"') && !second.contains('"') && counts(&rows[0].cells));
    Ok(Grid { rows, separator: Some(separator), is_ruled, ..Grid::default() })
}
