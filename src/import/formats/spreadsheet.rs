//! Workbooks from Excel and LibreOffice: `.xlsx` and `.ods`.

use std::io::Cursor;

use calamine::{Data, Ods, Reader, Xlsx};

use crate::base::{Error, Limit, Result, checkpoint};
use crate::import::cells::cell::{is_spreadsheet_error, visible};
use crate::import::cells::entry::{damaged, no_numbers, shortest};
use crate::import::cells::grid::{Grid, Row};
use crate::import::cells::options::{Options, Sheet, choose};
use crate::import::cells::range::Range;

/// The filled cells of a sheet, each after its row and column from 0.
type Cells = Vec<(usize, usize, String)>;

fn broken(cause: impl std::fmt::Display) -> Error {
    damaged("workbook", cause)
}

fn text(data: &Data) -> String {
    match data {
        Data::Float(value) => shortest(*value),
        // A date is stored as a count of days, which must not pass for an entry.
        Data::DateTime(_) => "a date or a time".into(),
        other => visible(&other.to_string()).trim().into(),
    }
}

/// A library that writes a formula does not compute it. Its cell must not pass for an empty one.
fn with_formulas(mut values: Cells, formulas: Cells) -> Cells {
    values.retain(|(.., text)| !text.is_empty());
    values.extend(formulas.into_iter().filter(|(.., formula)| !formula.is_empty()).map(
        |(row, col, formula)| {
            (row, col, format!("={}", formula.trim_start_matches("of:").trim_start_matches('=')))
        },
    ));
    values.sort_by_key(|(row, col, _)| (*row, *col));
    values.dedup_by_key(|(row, col, _)| (*row, *col));
    values
}

/// Cell by cell, as one stray cell far away would make the whole rectangle huge.
fn xlsx_cells(book: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<Cells> {
    let (mut values, mut formulas) = (Cells::new(), Cells::new());
    let mut reader = match book.worksheet_cells_reader(name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(values),
        other => other.map_err(broken)?,
    };
    while let Some(cell) = reader.next_cell().map_err(broken)? {
        checkpoint()?;
        let (row, col) = cell.get_position();
        values.push((row as usize, col as usize, text(&cell.get_value().clone().into())));
    }
    drop(reader);
    if values.iter().any(|(.., text)| text.is_empty()) {
        let mut reader = book.worksheet_cells_reader(name).map_err(broken)?;
        while let Some(cell) = reader.next_formula().map_err(broken)? {
            let (row, col) = cell.get_position();
            formulas.push((row as usize, col as usize, cell.get_value().clone()));
        }
    }
    Ok(with_formulas(values, formulas))
}

fn ods_cells(book: &mut Ods<Cursor<&[u8]>>, name: &str) -> Result<Cells> {
    fn filled<T: calamine::CellType>(range: calamine::Range<T>, text: fn(&T) -> String) -> Cells {
        let (top, left) = range.start().unwrap_or_default();
        let cell = |(row, col, it)| (top as usize + row, left as usize + col, text(it));
        range.used_cells().map(cell).collect()
    }
    let values = filled(book.worksheet_range(name).map_err(broken)?, text);
    Ok(with_formulas(values, filled(book.worksheet_formula(name).map_err(broken)?, String::clone)))
}

/// The sheet that `sheet:` picks, or the only one that is not empty.
fn sheet(
    names: &[String],
    options: &Options,
    mut read: impl FnMut(&str) -> Result<Cells>,
) -> Result<Cells> {
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    match &options.sheet {
        Some(Sheet::Named(name)) => read(names[choose("sheet", "sheet", &names, Some(name))?]),
        Some(Sheet::Numbered(number)) => {
            read(names.get(number.wrapping_sub(1)).ok_or_else(|| {
                Error::new(format!("there is no sheet {number}"))
                    .help(format!("the sheets are counted from 1 to {}", names.len()))
            })?)
        }
        None => {
            let mut sheets =
                names.iter().map(|name| Ok((*name, read(name)?))).collect::<Result<Vec<_>>>()?;
            sheets.retain(|(_, cells)| !cells.is_empty());
            let names: Vec<&str> = sheets.iter().map(|(name, _)| *name).collect();
            Ok(sheets.swap_remove(choose("sheet", "sheet", &names, None)?).1)
        }
    }
}

fn grid(mut cells: Cells, range: Range) -> Result<Grid> {
    cells.retain(|(row, col, _)| range.contains(*row, *col));
    let is_framed = range.rows.is_some() && range.columns.is_some();
    let is_note =
        |text: &str| text.starts_with('#') && text.len() > 1 && !is_spreadsheet_error(text);
    let rows = cells.chunk_by(|a, b| a.0 == b.0);
    let notes: Vec<usize> =
        rows.filter(|row| row.len() == 1 && is_note(&row[0].2)).map(|row| row[0].0).collect();
    cells.retain(|(row, ..)| notes.binary_search(row).is_err());
    let extent = |index: fn(&(usize, usize, String)) -> usize| {
        Some(cells.iter().map(index).min()?..=cells.iter().map(index).max()?)
    };
    let (rows, columns) = extent(|it| it.0).zip(extent(|it| it.1)).ok_or_else(no_numbers)?;
    // pandas leaves a first row or column of NaN empty, so one that may be such is kept.
    let (rows, columns) = match (*rows.start(), *columns.start()) {
        (0, 1) | (1, 0) => (0..=*rows.end(), 0..=*columns.end()),
        _ => (rows, columns),
    };
    let (rows, columns) = (range.rows.unwrap_or(rows), range.columns.unwrap_or(columns));
    let (top, left) = (*rows.start(), *columns.start());
    let (height, width) = (rows.end() - top + 1, columns.end() - left + 1);
    Limit::Entries
        .admit(height.saturating_mul(width))
        .map_err(|error| error.note("`range:` picks a part of a sheet"))?;
    let mut rows: Vec<Row> =
        rows.map(|row| Row { at: row + 1, cells: vec![String::new(); width] }).collect();
    for (row, col, text) in cells {
        rows[row - top].cells[col - left] = text;
    }
    rows.retain(|row| notes.binary_search(&(row.at - 1)).is_err());
    Ok(Grid { rows, first_column: Some(left), is_framed, ..Grid::default() })
}

/// `files` are those that `bytes` unpack into, which has shown them to be within the limit.
pub fn spreadsheet(
    bytes: &[u8],
    files: &[(String, Vec<u8>)],
    options: &Options,
) -> Result<Option<Grid>> {
    let has = |wanted: &str| files.iter().any(|(name, _)| name.eq_ignore_ascii_case(wanted));
    let cells = if has("xl/workbook.xml") {
        let mut book = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
        sheet(&book.sheet_names(), options, |name| xlsx_cells(&mut book, name))?
    } else if has("mimetype") && has("content.xml") {
        let mut book = Ods::new(Cursor::new(bytes)).map_err(broken)?;
        sheet(&book.sheet_names(), options, |name| ods_cells(&mut book, name))?
    } else {
        return Ok(None);
    };
    options.admit("a workbook", &["sheet", "range"])?;
    let range = options.range.as_deref().map(Range::parse).transpose()?;
    grid(cells, range.unwrap_or_default()).map(Some)
}
