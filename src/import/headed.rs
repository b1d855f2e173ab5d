//! A table with a row of headings, whose cells may be empty.

use super::delimited::cells;
use super::entry::{Entry, entry, fault};
use crate::base::{Error, Result};

/// What papers print where they have no value.
const BLANKS: [&str; 8] = ["", "-", "–", "—", "−", "--", "n/a", "*"];

pub struct Headed {
    /// Between spaces, a heading of several words counts as several.
    pub headings: Vec<String>,
    /// All are of one length.
    pub rows: Vec<Vec<Option<Entry>>>,
}

pub fn headed(text: &str) -> Result<Headed> {
    let is_content = |(_, line): &(usize, &str)| {
        !line.trim_start().starts_with(['#', '%']) && line.contains(char::is_alphanumeric)
    };
    let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(is_content).collect();
    let last = lines.last().map_or("", |(_, line)| line);
    let separator = [';', '\t', ','].into_iter().find(|mark| last.contains(*mark));
    let grid: Vec<_> = lines.iter().map(|(at, line)| (*at, cells(line, separator))).collect();
    let is_data =
        |row: &[String]| row.first().is_some_and(|cell| matches!(entry(cell), Ok(Some(_))));
    let first =
        grid.iter().position(|(_, row)| is_data(row)).filter(|first| *first > 0).ok_or_else(
            || {
                Error::new("this table needs a row of headings, and rows of numbers below it")
                    .help("head the first columns with the names of parameters")
            },
        )?;
    let headings = grid[first - 1].1.clone();
    let widest = grid[first..].iter().map(|(_, row)| row.len()).max().unwrap_or(0);
    let width = if separator.is_some() { headings.len().max(widest) } else { widest };
    let row = |(at, row): &(usize, Vec<String>)| {
        if separator.is_none() && row.len() < width {
            return Err(fault(
                *at,
                format!("this row has {} cells, and another {width}", row.len()),
                "write `-` for an empty cell",
            ));
        }
        let cell = |cell: &str| match BLANKS.contains(&cell) {
            true => Ok(None),
            false => entry(cell)?.map(Some).ok_or_else(|| {
                fault(
                    *at,
                    format!("`{}` is not a number", cell.escape_debug()),
                    "write a decimal with a point, or `-`",
                )
            }),
        };
        (0..width).map(|col| cell(row.get(col).map_or("", String::as_str))).collect()
    };
    Ok(Headed { headings, rows: grid[first..].iter().map(row).collect::<Result<_>>()? })
}
