//! The cells of a table as text, before it is known which of them are the matrix.

use std::fmt::Display;

use super::cell::{Kind, is_ellipsis, kind, number};
use super::entry::{Entry, shown};
use crate::base::{Error, Result};
use crate::syntax::ast::Literal;

#[derive(Clone, Debug)]
pub struct Row {
    /// The line, or the row of a sheet, from 1.
    pub at: usize,
    pub cells: Vec<String>,
}

impl Row {
    /// Without the empty cells at the end.
    pub fn used(&self) -> &[String] {
        &self.cells[..self.cells.iter().rposition(|it| !it.is_empty()).map_or(0, |at| at + 1)]
    }

    pub fn cell(&self, col: usize) -> &str {
        self.cells.get(col).map_or("", String::as_str)
    }

    /// Whether any cell from the column `first` on is of this kind.
    pub fn has(&self, wanted: Kind, first: usize) -> bool {
        self.cells.iter().skip(first).any(|cell| kind(cell) == wanted)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Grid {
    pub rows: Vec<Row>,
    /// What parted the cells, if they were lines of text; a space stands for any run of spaces.
    pub separator: Option<char>,
    /// For a sheet, the column of each row's first cell, from 0.
    pub first_column: Option<usize>,
    /// Brackets or a range give the extent: no row or column is a stray, or an unmarked index.
    pub is_framed: bool,
    /// The notation has no place for a header or labels, so a word in it is an unknown entry.
    pub is_bare: bool,
    /// The format sets the first row apart as a header.
    pub is_ruled: bool,
    /// A factor that all entries share.
    pub scale: Option<Literal>,
    /// Another way to read the text, to be given as a warning.
    pub doubt: Option<Error>,
}

/// `A` for 0, and `AA` for 26.
fn letters(col: usize) -> String {
    let last = char::from(b'A' + (col % 26) as u8);
    if col < 26 { last.into() } else { format!("{}{last}", letters(col / 26 - 1)) }
}

impl Grid {
    pub fn framed(rows: Vec<Row>) -> Grid {
        Grid { rows, is_framed: true, ..Grid::default() }
    }

    pub fn place(&self, at: usize) -> String {
        format!("{} {at}", if self.first_column.is_some() { "row" } else { "line" })
    }

    pub fn fault(&self, at: usize, cause: impl Display, cure: &str) -> Error {
        Error::new(format!("{}: {cause}", self.place(at))).help(cure)
    }

    pub fn cell_fault(&self, row: &Row, col: usize, cause: impl Display, cure: &str) -> Error {
        Error::new(match self.first_column {
            Some(first) => format!("cell {}{}: {cause}", letters(first + col), row.at),
            None => format!("line {}: {cause}, in column {}", row.at, col + 1),
        })
        .help(cure)
    }

    pub fn ragged(&self, row: &Row, count: usize, other: &Row, wanted: usize) -> Error {
        let plural = if count == 1 { "" } else { "s" };
        let cause =
            format!("this row has {count} cell{plural}, but {} has {wanted}", self.place(other.at));
        self.fault(row.at, cause, "give every row the same length; a note starts with `#`")
    }

    pub fn entry(&self, row: &Row, col: usize) -> Result<Entry> {
        let cell = row.cell(col);
        if let Some(entry) = number(cell)? {
            return Ok(self.scaled(entry));
        }
        let cure = match kind(cell) {
            Kind::Empty => {
                return Err(self.cell_fault(row, col, "a cell is empty", "write 0 for a zero"));
            }
            _ if is_ellipsis(cell) => "entries were left out here: print or save all of them",
            _ if cell.starts_with('=') => {
                "the value of this formula is not stored: open the file in a spreadsheet \
                 program, and save it"
            }
            _ if cell.contains('"') => "put quotes around the whole of a cell, or none",
            _ if cell.contains("×10") => "write the power of ten as in `1.2e-3`",
            Kind::Missing => {
                "write a finite number; `header: true` and `labels: true` leave out the first row \
                 and column"
            }
            _ if self.first_column.is_some() => {
                "write a number, or pick the cells with `range:` or `column:`"
            }
            _ => {
                "write a decimal or a fraction, with no unit and no mark between thousands; a \
                 note starts with `#`, and `column:` takes one column by its name"
            }
        };
        Err(self.cell_fault(row, col, format!("`{}` is not a number", shown(cell)), cure))
    }

    fn scaled(&self, entry: Entry) -> Entry {
        let Entry { literal, .. } = &entry;
        let Some(scale) =
            self.scale.as_ref().filter(|_| !(literal.bare && literal.value.is_zero()))
        else {
            return entry;
        };
        let order = scale.value.to_f64().abs().log10().round().clamp(-400.0, 400.0) as i64;
        let value = literal.value.mul(&scale.value);
        Entry { literal: Literal { value, place: literal.place + order, bare: false }, ..entry }
    }
}

/// Sets a strip of a wide matrix, printed below the earlier ones, beside them.
pub fn join_strip(rows: &mut Vec<Row>, strip: Vec<Row>, labels: usize) -> Result<()> {
    if rows.is_empty() {
        *rows = strip;
        return Ok(());
    }
    let Some(first) = strip.first() else { return Ok(()) };
    let fault = |cause| super::entry::fault(first.at, cause, "copy all of one printed matrix");
    if strip.len() != rows.len() {
        let (count, wanted) = (strip.len(), rows.len());
        return Err(fault(format!("these columns have {count} rows, but the first have {wanted}")));
    }
    if labels > 0 && rows.iter().zip(&strip).any(|(row, more)| row.cell(0) != more.cell(0)) {
        return Err(fault("these columns have other labels than the first".into()));
    }
    if strip.iter().any(|row| row.cells.len() != first.cells.len()) {
        return Err(fault("the rows of these columns differ in length".into()));
    }
    for (row, more) in rows.iter_mut().zip(strip) {
        row.cells.extend(more.cells.into_iter().skip(labels));
    }
    Ok(())
}
