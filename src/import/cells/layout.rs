//! Which cells of a table are the matrix: those below any titles and header, beside any labels.

use super::cell::{Kind, counts, counts_from, kind, number};
use super::entry::{Rows, no_numbers, shown};
use super::grid::{Grid, Row};
use super::leftovers;
use super::marks;
use super::numbering::{Edge, weigh};
use super::options::Options;
use crate::base::{Error, Limit, Result, checkpoint};

pub const SETTLE_BOTH: &str = "add `header: true, labels: true` if the first row and column only \
                               name the others; if not, write the missing number";
const SETTLE_HEADER: &str = "add `header: true` to leave it out, or `header: false` to keep it";

#[derive(Debug)]
pub struct Reading {
    pub rows: Rows,
    /// Other ways to read the file, to be given as warnings.
    pub doubts: Vec<Error>,
}

/// A table on its way to a matrix.
pub struct Layout<'a> {
    pub grid: &'a Grid,
    pub options: &'a Options,
    /// The titles and the header, and then the rest.
    pub above: Vec<Row>,
    pub body: Vec<Row>,
    width: usize,
    pub has_labels: bool,
    /// Which of the rows above is the header.
    header: Option<usize>,
    /// The header leaves room for labels, which may then be numbers.
    has_corner: bool,
}

/// A header's first cell that names no column.
fn is_corner(cell: &str) -> bool {
    cell.is_empty() || cell == "Unnamed: 0" || cell.contains('\\') && !cell.starts_with('\\')
}

fn is_monotone<'a>(cells: impl IntoIterator<Item = &'a String>) -> bool {
    let value = |cell: &String| Some(number(cell).ok()??.literal.value.to_f64());
    cells.into_iter().map(value).collect::<Option<Vec<_>>>().is_some_and(|values| {
        values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b)
    })
}

pub fn matrix(mut grid: Grid, options: &Options) -> Result<Reading> {
    let or_bare = |option: Option<bool>| option.or(grid.is_bare.then_some(false));
    let (header, labels) = (or_bare(options.header), or_bare(options.labels));
    let options = &Options { header, labels, ..Options::default() };
    let (blank, mut body): (Vec<Row>, Vec<Row>) = std::mem::take(&mut grid.rows)
        .into_iter()
        .partition(|row| !grid.is_framed && row.used().is_empty());
    let margin =
        body.iter().map(|row| row.cells.iter().take_while(|it| it.is_empty()).count()).min();
    let margin = margin.filter(|_| !grid.is_framed && options.labels.is_none()).unwrap_or(0);
    body.iter_mut().for_each(|row| drop(row.cells.drain(..margin)));
    grid.first_column = grid.first_column.map(|first| first + margin);
    let last = body.iter().rfind(|row| row.has(Kind::Number, 0)).or(body.last());
    let last = last.ok_or_else(no_numbers)?;
    let width = if grid.is_framed { last.cells.len() } else { last.used().len() };
    let is_labelled = |row: &Row| kind(row.cell(0)) == Kind::Text && row.has(Kind::Number, 1);
    let has_labels = options.labels.unwrap_or_else(|| match kind(last.cell(0)) {
        Kind::Text => width > 1,
        // Such as `none`, below other labels.
        Kind::Missing => body.iter().any(|row| row.used().len() == width && is_labelled(row)),
        Kind::Number | Kind::Empty => false,
    });
    let (above, header, has_corner) = Default::default();
    let mut layout =
        Layout { grid: &grid, options, above, body, width, has_labels, header, has_corner };
    layout.take_headings();
    layout.take_header()?;
    let has_header = layout.header.is_some();
    let rows = layout.entries()?;
    let doubts = leftovers::doubts(&layout, &blank, margin, rows[0].len())?;
    let top = if has_header || options.header.is_some() { Edge::Settled } else { Edge::Open };
    let left = match layout.has_labels || options.labels.is_some() {
        true => Edge::Settled,
        false if has_header => Edge::Named,
        false => Edge::Open,
    };
    let mut reading = match grid.is_framed {
        true => Reading { rows, doubts: Vec::new() },
        false => weigh(rows, top, left, grid.first_column.is_none())?,
    };
    reading.doubts.extend(doubts);
    Ok(reading)
}

impl Layout<'_> {
    pub fn header(&self) -> Option<&Row> {
        self.header.map(|at| &self.above[at])
    }

    /// pandas leaves the header empty above each level of an index.
    pub fn labels(&self) -> usize {
        let unnamed = |row: &Row| row.used().iter().take_while(|cell| cell.is_empty()).count();
        if self.has_labels { self.header().map_or(0, unnamed).max(1) } else { 0 }
    }

    /// Moves the rows of words from the top of the body.
    fn take_headings(&mut self) {
        let labels = self.labels();
        let is_heading = |row: &&Row| {
            let count = row.used().len();
            let has_text = row.has(Kind::Text, labels);
            if count == 0 || self.options.header == Some(false) && count == self.width {
                false
            } else if !row.has(Kind::Number, 0) {
                has_text || count == 1 && row.has(Kind::Text, 0) && !self.grid.is_framed
            } else if self.has_labels {
                has_text && count < self.width
            } else {
                let is_caption = row.cell(0) == "Table" && self.grid.separator == Some(' ');
                kind(row.cell(0)) == Kind::Text && (count != self.width || is_caption)
            }
        };
        let count = self.body.iter().take_while(is_heading).count();
        self.above = self.body.drain(..count).collect();
    }

    /// Finds the header among the rows of words, or moves one of numbers from the body.
    fn take_header(&mut self) -> Result<()> {
        let first = self.body.first().ok_or_else(no_numbers)?;
        let is_full = |row: &Row| row.used().len() == self.width;
        self.has_corner = self.above.iter().any(|row| is_full(row) && is_corner(row.cell(0)));
        self.header = self.above.iter().rposition(is_full);
        if self.header.is_none() && self.is_header(first)? {
            self.has_corner = is_corner(first.cell(0)) || self.is_numbered_both_ways();
            self.header = Some(self.above.len());
            self.above.push(self.body.remove(0));
        }
        self.has_labels |= self.has_corner && self.width > 1 && self.options.labels.is_none();
        Ok(())
    }

    /// Whether a word in the corner, such as `state`, has 0, 1, 2 both beside it and below it.
    fn is_numbered_both_ways(&self) -> bool {
        let Some((first, below)) = self.body.split_first() else { return false };
        let labels = || below.iter().filter_map(|row| row.cells.first());
        kind(first.cell(0)) == Kind::Text
            && (0..=1).any(|at| counts_from(at, &first.used()[1..]) && counts_from(at, labels()))
    }

    /// Whether the first row of the body, which has numbers in it, names the columns.
    fn is_header(&self, first: &Row) -> Result<bool> {
        let names = first.used().get(1..).unwrap_or_default();
        let is_named = first.has(Kind::Text, 0) && !self.has_labels || first.has(Kind::Text, 1);
        if let Some(is_header) = self.options.header {
            return match self.above.last() {
                Some(title)
                    if is_header
                        && !is_named
                        && !counts(first.used())
                        && !counts(names)
                        && !is_corner(first.cell(0)) =>
                {
                    let cause = "this line does not name every column, so the header may be this \
                                 line or the next";
                    let cure = "start it with `#` if it is a title; if not, leave out `header:`";
                    Err(self.grid.fault(title.at, cause, cure))
                }
                _ => Ok(is_header),
            };
        }
        if self.body.len() < 2 {
            return Ok(false);
        }
        let has_corner = is_corner(first.cell(0)) && first.used().len() == self.width;
        if self.is_numbered_both_ways() {
            return Ok(true);
        }
        if self.grid.is_ruled && self.above.is_empty() {
            if first.has(Kind::Text, 0) || has_corner || counts_from(0, first.used()) {
                return Ok(true);
            }
            let cause = "this row is set apart as a header, but holds numbers";
            return Err(self.grid.fault(first.at, cause, SETTLE_HEADER));
        }
        if !has_corner || self.options.labels == Some(false) {
            return Ok(false);
        }
        let labels = || self.body[1..].iter().filter_map(|row| row.cells.first());
        let is_long = self.body.len() > 2;
        let is_likely = counts_from(0, names)
            || is_long && (is_monotone(labels()) && is_monotone(names) || labels().eq(names));
        if self.has_labels || is_named || is_likely || !first.cell(0).is_empty() {
            return Ok(true);
        }
        let cause =
            "the first cell is empty: it may be a missing number, or the corner of a header";
        Err(self.grid.fault(first.at, cause, SETTLE_BOTH))
    }

    fn entries(&self) -> Result<Rows> {
        let (grid, labels) = (self.grid, self.labels());
        let length = |row: &Row| if grid.is_framed { row.cells.len() } else { row.used().len() };
        let longest = self.body.iter().rev().max_by_key(|row| length(row));
        let longest = longest.filter(|row| length(row) > labels).ok_or_else(no_numbers)?;
        let width = length(longest);
        Limit::Entries.admit(self.body.len().saturating_mul(width))?;
        marks::refuse_ambiguous(grid, &self.body, labels..width)?;
        self.refuse_mixed_labels()?;
        let entries = |row: &Row| {
            checkpoint()?;
            let columns = labels..width.min(row.cells.len());
            let entries = columns.map(|col| grid.entry(row, col)).collect::<Result<Vec<_>>>()?;
            match row.cells.len() < width {
                true => Err(grid.ragged(row, row.cells.len(), longest, width)),
                false => Ok(entries),
            }
        };
        self.body.iter().map(entries).collect()
    }

    fn refuse_mixed_labels(&self) -> Result<()> {
        if !self.has_labels || self.options.labels.is_some() {
            return Ok(());
        }
        let is_announced = self.has_corner;
        let odd = |row: &Row| match kind(row.cell(0)) {
            Kind::Number if !is_announced => Some(format!(
                "this row starts with the number {}, but the last row starts with text",
                shown(row.cell(0))
            )),
            Kind::Empty if is_announced => Some("this row has no label".into()),
            _ => None,
        };
        let cure = "label every row or none, or add `labels: true`; a note starts with `#`";
        match self.body.iter().find_map(|row| Some((row.at, odd(row)?))) {
            Some((at, cause)) => Err(self.grid.fault(at, cause, cure)),
            None => Ok(()),
        }
    }
}
