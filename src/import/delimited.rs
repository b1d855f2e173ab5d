//! CSV, and the text that MATLAB and Octave print.

use csv::ReaderBuilder;

use super::entry::{Entry, Line, Rows, decimal, entry, fault};
use crate::base::{Limit, Result, checkpoint};
use crate::syntax::ast::Literal;

/// The cells of a line. With no separator, spaces separate them.
pub fn cells(line: &str, separator: Option<char>) -> Vec<String> {
    let mark = separator.unwrap_or(' ');
    let line = line
        .replace(['“', '”'], "\"")
        .replace(|letter: char| separator.is_none() && letter.is_whitespace(), " ");
    let parts: Vec<&str> = line.split(mark).map(str::trim).collect();
    let mut cells: Vec<String> = parts.iter().map(|part| part.to_string()).collect();
    if line.contains('"') {
        // The parts are trimmed because a quote opens a cell only as its first character.
        let line = parts.join(&mark.to_string());
        let mut reader = ReaderBuilder::new()
            .has_headers(false)
            .delimiter(mark as u8)
            .from_reader(line.as_bytes());
        cells = reader
            .records()
            .flatten()
            .next()
            .iter()
            .flatten()
            .map(|cell| cell.trim().into())
            .collect();
    }
    cells.retain(|cell| separator.is_some() || !cell.is_empty());
    while cells.pop_if(|last| last.is_empty()).is_some() {}
    cells
}

/// A row of MATLAB source, such as `A = [1 2;` or `3 4];`, without what surrounds its numbers.
fn unbracketed(line: &str) -> &str {
    let inside =
        line.split_once('[').filter(|(name, _)| name.is_empty() || name.trim_end().ends_with('='));
    inside.map_or(line, |(_, inside)| inside).trim_end_matches([']', ';', ' '])
}

/// MATLAB prints a wide matrix in strips of columns, below a factor that all entries share.
pub fn delimited(lines: &[Line]) -> Result<Rows> {
    let is_source = lines.last().is_some_and(|(_, last)| last.trim_end_matches(';').ends_with(']'));
    let source_rows = |&(at, line)| unbracketed(line).split(';').map(move |row| (at, row.trim()));
    let lines = match is_source {
        true => lines.iter().flat_map(source_rows).filter(|(_, row)| !row.is_empty()).collect(),
        false => lines.to_vec(),
    };
    let factor = lines.iter().position(|(_, line)| line.ends_with('*'));
    let scale =
        factor.map(|at| decimal(lines[at].1.trim_end_matches('*').trim())).transpose()?.flatten();
    let lines = &lines[factor.filter(|_| scale.is_some()).map_or(0, |at| at + 1)..];
    let is_strip_heading = |(_, line): &Line| {
        let rest = line.strip_prefix("Columns ").or(line.strip_prefix("Column ")).unwrap_or("?");
        rest.trim_end_matches(':')
            .split(' ')
            .all(|word| ["through", "and"].contains(&word) || word.parse::<u32>().is_ok())
    };
    let mut rows = Rows::new();
    for strip in lines.split(is_strip_heading).filter(|strip| !strip.is_empty()) {
        let more = table(strip)?;
        if rows.is_empty() {
            rows = more;
        } else if more.len() == rows.len() {
            rows.iter_mut().zip(more).for_each(|(row, more)| row.extend(more));
        } else {
            let cause = format!(
                "these columns have {} rows, but the first have {}",
                more.len(),
                rows.len()
            );
            return Err(fault(strip[0].0, cause, "copy all of the printed matrix"));
        }
    }
    if let Some(scale) = scale {
        let order = scale.value.to_f64().abs().log10().round().clamp(-400.0, 400.0) as i64;
        for Entry { literal, .. } in
            rows.iter_mut().flatten().filter(|it| !(it.literal.bare && it.literal.value.is_zero()))
        {
            *literal = Literal {
                value: literal.value.mul(&scale.value),
                place: literal.place + order,
                bare: false,
            };
        }
    }
    Ok(rows)
}

/// Numbers below any title and header, and beside any column of labels.
fn table(lines: &[Line]) -> Result<Rows> {
    let last = lines[lines.len() - 1].1;
    let separator = [';', '\t', ','].into_iter().find(|mark| cells(last, Some(*mark)).len() > 1);
    let mut grid: Vec<_> = lines.iter().map(|(at, line)| (*at, cells(line, separator))).collect();
    let is_number =
        |cell: &String| entry(&cell.replace(',', ".")).map_or(true, |entry| entry.is_some());
    let (width, label) = grid.last().map_or((0, None), |(_, row)| (row.len(), row.first()));
    let has_blank_corner = grid
        .iter()
        .find(|(_, row)| row.len() == width)
        .is_some_and(|(_, row)| row.first().is_some_and(String::is_empty));
    let is_labelled = width > 1 && grid.len() > 1 && has_blank_corner;
    let labels = usize::from(is_labelled || width > 1 && !label.is_some_and(is_number));
    let is_heading = |row: &Vec<String>| {
        let starts_with_text = !row.first().is_some_and(is_number);
        !row.iter().any(is_number)
            || starts_with_text && row.len() != width && labels == 0
            || row.len() < width && labels == 1 && !row.iter().skip(1).all(is_number)
            || is_labelled && row[0].is_empty()
    };
    grid.drain(..grid.iter().take_while(|(_, row)| is_heading(row)).count());
    refuse_ambiguous_commas(&grid, separator, labels)?;
    Limit::Entries.admit(grid.len().saturating_mul(width))?;
    let row = |(at, row): &(usize, Vec<String>)| {
        checkpoint()?;
        let read = |cell: &String| match entry(&cell.replace(',', "."))? {
            Some(entry) => Ok(entry),
            None if cell.is_empty() => Err(fault(*at, "a cell is empty", "write 0 for a zero")),
            None => {
                let shown: String = cell.chars().take(40).flat_map(char::escape_debug).collect();
                let cure = "write a decimal or a fraction, with no unit and no mark between \
                            thousands; a note starts with `#`";
                Err(fault(*at, format!("`{shown}` is not a number"), cure))
            }
        };
        let entries = row.iter().skip(labels).map(read).collect::<Result<Vec<_>>>()?;
        if row.len() != grid[0].1.len() {
            let cause = format!(
                "this row has {} cells, but line {} has {}",
                row.len(),
                grid[0].0,
                grid[0].1.len()
            );
            return Err(fault(*at, cause, "give every row the same length"));
        }
        Ok(entries)
    };
    if labels == 1
        && !is_labelled
        && let Some((at, row)) = grid.iter().find(|(_, row)| row.first().is_some_and(is_number))
    {
        let cause = format!(
            "this row starts with the number {}, but the last row starts with text",
            row[0]
        );
        return Err(fault(*at, cause, "label every row or none; a note starts with `#`"));
    }
    grid.iter().map(row).collect()
}

fn refuse_ambiguous_commas(
    grid: &[(usize, Vec<String>)],
    separator: Option<char>,
    labels: usize,
) -> Result<()> {
    let all =
        || grid.iter().flat_map(|(at, row)| row.iter().skip(labels).map(move |cell| (*at, cell)));
    let Some((at, cell)) = all().find(|(_, cell)| cell.contains(',')) else {
        // `0,05` splits into two whole numbers, of which one is padded.
        let is_padded = |cell: &str| {
            cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|it| it.is_ascii_digit())
        };
        return match all().find(|(_, cell)| separator == Some(',') && is_padded(cell)) {
            Some((at, cell)) => Err(fault(
                at,
                format!("the comma before `{cell}` may be a decimal comma"),
                "write decimal points",
            )),
            None => Ok(()),
        };
    };
    let groups_thousands = |cell: &str| {
        let groups = cell.trim_start_matches('-').split_once(',');
        groups.is_some_and(|(first, rest)| {
            rest.len() == 3 && first.len() <= 3 && !first.starts_with('0')
        })
    };
    if all().any(|(_, cell)| cell.contains('.'))
        || separator != Some(';')
            && all().all(|(_, cell)| !cell.contains(',') || groups_thousands(cell))
    {
        let cause =
            format!("the comma in `{}` may mark decimals or thousands", cell.escape_debug());
        return Err(fault(
            at,
            cause,
            "write decimal points throughout, and no mark between thousands",
        ));
    }
    Ok(())
}
