//! A table with a row of headings, whose cells may be empty.

use super::Options;
use super::cells::cell::{Kind, kind};
use super::cells::entry::Entry;
use super::cells::grid::Row;
use super::cells::marks;
use super::matrix_file::{Content, content};
use crate::base::{Error, Limit, Result};

/// What papers print where they have no value, and what programs write there.
const BLANKS: &str = "- – — − -- --- n/a * nan na null";

pub struct Headed {
    /// Between spaces, a heading of several words counts as several.
    pub headings: Vec<String>,
    /// All are of one length.
    pub rows: Vec<Vec<Option<Entry>>>,
}

fn unheaded() -> Error {
    Error::new("this table needs a row of headings, and rows of numbers below it")
        .help("head the first columns with the names of parameters")
}

/// In a header of several rows, a heading may stand above an empty cell.
fn headings(above: &[Row]) -> Vec<String> {
    let count = above.last().map_or(0, |row| row.cells.len());
    let header =
        || above.iter().rev().take_while(|row| row.cells.len() == count && row.used().len() > 1);
    let heading = |col| {
        let mut cells = above.last().into_iter().chain(header()).map(|row| row.cell(col));
        cells.find(|cell| !cell.is_empty()).unwrap_or("").to_owned()
    };
    let mut headings: Vec<String> = (0..count).map(heading).collect();
    while headings.pop_if(|last| last.is_empty()).is_some() {}
    headings
}

pub fn headed(file: impl AsRef<[u8]>) -> Result<Headed> {
    let Content::Cells(mut grid) = content(file.as_ref(), &Options::default(), true)? else {
        return Err(unheaded());
    };
    let mut above = std::mem::take(&mut grid.rows);
    above.retain(|row| row.cells.iter().any(|cell| cell.contains(char::is_alphanumeric)));
    let is_data = |at: &usize| {
        let is_labelled = *at > 0 && above[at - 1].cell(0).is_empty();
        let mut cells = above[*at].cells.iter().skip(usize::from(is_labelled));
        let is_first = kind(above[*at].cell(0)) == Kind::Number;
        is_first
            || is_labelled
                && cells.find(|it| !it.is_empty()).is_some_and(|it| kind(it) == Kind::Number)
    };
    let first = (0..above.len()).find(is_data).filter(|first| *first > 0).ok_or_else(unheaded)?;
    let body = above.split_off(first);
    let last = &above[first - 1];
    if last.cell(0).contains('=') || last.cell(1).starts_with('=') {
        let cure = "give that parameter a column of its own, or set it in the script";
        return Err(grid.fault(last.at, "this line sets a value, where headings belong", cure));
    }
    let mut headings = headings(&above);
    // A margin, or the index that pandas and R write.
    let start = headings.iter().take_while(|heading| heading.is_empty()).count();
    let is_spaced = grid.separator == Some(' ');
    let widest = body.iter().map(|row| row.used().len()).max().unwrap_or(0);
    let width = if is_spaced { widest } else { headings.len().max(widest) };
    headings.drain(..start);
    Limit::Entries.admit(body.len().saturating_mul(width))?;
    marks::refuse_ambiguous(&grid, &body, start..width)?;
    let row = |row: &Row| {
        if is_spaced && row.cells.len() < width {
            let cause = format!("this row has {} cells, and another {width}", row.cells.len());
            return Err(grid.fault(row.at, cause, "write `-` for an empty cell"));
        }
        let cell = |col| match BLANKS
            .split(' ')
            .chain([""])
            .any(|it| it.eq_ignore_ascii_case(row.cell(col)))
        {
            true => Ok(None),
            false if row.cell(col).starts_with('=') => grid.entry(row, col).map(Some),
            false => grid.entry(row, col).map(Some).map_err(|error| match error.is_invalid() {
                true => error.help("write a decimal, or `-`"),
                false => error,
            }),
        };
        (start..width).map(cell).collect()
    };
    Ok(Headed { headings, rows: body.iter().map(row).collect::<Result<_>>()? })
}
