//! Doubts about a table's layout: what was left out of the matrix may have belonged to it.

use super::cell::{Kind, counts, counts_from, is_digits, is_nearly_number, kind};
use super::entry::shown;
use super::grid::Row;
use super::layout::{Layout, SETTLE_BOTH};
use crate::base::{Error, Result};

// pandas writes NaN as nothing, so that a row or column of it looks like a margin.
const FILL: &str = "write its numbers, or remove it";

fn empty_row(layout: &Layout, blank: &[Row], width: usize) -> Option<Error> {
    let Layout { grid, above, body, .. } = layout;
    let is_label = |row: &&Row| layout.has_labels && row.used().len() == 1;
    let is_titled = layout.header().is_none() && !above.is_empty();
    let blank = blank.iter().filter(|row| !is_titled || row.at > body[0].at);
    let gaps = above.iter().rev().take_while(is_label).chain(blank);
    let gaps: Vec<&Row> = gaps.filter(|row| row.cells.len() >= width + layout.labels()).collect();
    let inside = layout.header().unwrap_or(&body[0]).at..body[body.len() - 1].at;
    let squares = gaps.first().filter(|_| body.len() + gaps.len() == width);
    let gap = gaps.iter().find(|row| inside.contains(&row.at)).or(squares)?;
    Some(grid.fault(gap.at, "this row is empty, and is left out", FILL))
}

fn empty_column(layout: &Layout, width: usize) -> Option<Error> {
    let Layout { grid, above, body, .. } = layout;
    let count = body.iter().map(|row| row.cells.len()).min()?;
    let spare = count - width - layout.labels();
    let is_named = above.last().is_some_and(|row| row.used().len() == count);
    (spare > 0 && (is_named || layout.header().is_none() && width + spare == body.len()))
        .then(|| grid.fault(body[0].at, "the last column is empty, and is left out", FILL))
}

fn is_odd(cell: &str) -> bool {
    kind(cell) == Kind::Text && is_nearly_number(cell)
}

fn odd_header(layout: &Layout) -> Option<Error> {
    let header = layout.header().filter(|_| layout.options.header.is_none())?;
    let names = header.used().get(layout.labels()..)?;
    let (cause, cure) = if header.cell(0).is_empty() {
        let labels = layout.body.iter().map(|row| &row.cells[0]);
        let are_numbers = names.iter().chain(labels.clone()).all(|it| kind(it) == Kind::Number);
        let is_open = layout.options.labels.is_none() && !layout.grid.is_ruled;
        (is_open && are_numbers && !counts(names) && !labels.eq(names)).then_some(())?;
        ("the first cell is empty, so the first row and column are left out", SETTLE_BOTH)
    } else {
        names.iter().find(|name| is_odd(name))?;
        let cure = "write plain numbers, or add `header: true`";
        ("this row is taken as a header, though it looks like numbers", cure)
    };
    Some(layout.grid.fault(header.at, cause, cure))
}

fn odd_labels(layout: &Layout) -> Option<Error> {
    let Layout { grid, above, body, .. } = layout;
    let (cause, cure) = if layout.options.labels.is_some() || grid.is_framed {
        return None;
    } else if layout.has_labels {
        let is_announced = layout.header().is_some_and(|row| row.cell(0).is_empty());
        (!is_announced && body.iter().all(|row| is_odd(row.cell(0)))).then_some(())?;
        let cure = "write plain numbers, or add `labels: true`";
        (format!("`{}` is taken as a label", shown(body[0].cell(0))), cure)
    } else {
        // R names every column but that of its labels.
        above.last().filter(|row| row.cells.len() + 1 == body[0].cells.len())?;
        (body.len() > 1 && counts_from(1, body.iter().map(|row| &row.cells[0]))).then_some(())?;
        let cure = "add `labels: true` to leave it out, or `labels: false` to keep it";
        ("the first column has no name, and may only number the rows".into(), cure)
    };
    Some(grid.fault(body[0].at, cause, cure))
}

fn totals(layout: &Layout) -> Option<Error> {
    let last = layout.body.last().filter(|_| layout.body.len() > 1)?;
    ["total", "totals", "sum"].iter().find(|word| word.eq_ignore_ascii_case(last.cell(0)))?;
    let cause = format!("the row `{}` is read as a row of the matrix", last.cell(0));
    Some(layout.grid.fault(last.at, cause, "remove it, or rename it if it belongs there"))
}

/// `0,25` above `0,5` is two columns of whole numbers, or one of decimals.
fn split_column(layout: &Layout) -> Option<Error> {
    let Layout { grid, above, body, .. } = layout;
    let is_pair = |row: &Row| {
        row.cells.len() == 2 && row.cells.iter().all(|it| is_digits(it.trim_start_matches('-')))
    };
    let has_one_name =
        above.last().is_some_and(|row| row.cells.len() == 1 && !row.cell(0).contains(' '));
    let is_small =
        body.iter().all(|row| row.cell(0) == "0") && body.iter().any(|row| row.cell(1).len() > 1);
    (grid.separator == Some(',')
        && layout.header().is_none()
        && (has_one_name || is_small)
        && body.iter().all(is_pair))
    .then(|| {
        let cause = "these commas are taken to part two columns, but may be decimal commas";
        grid.fault(body[0].at, cause, "write decimal points, or part the columns with spaces")
    })
}

/// A title such as `10^3 ×` or `(×10^-3)` may scale the entries.
fn factor(layout: &Layout) -> Option<Error> {
    let is_factor = |row: &&Row| {
        let text = row.used().concat().replace(' ', "");
        text.starts_with('1') && text.ends_with(['×', '*', 'x', '·'])
            || ["×10", "x10", "·10", "*10"].iter().any(|mark| text.contains(mark))
                && text.contains(['^', '⁻', '²', '³', '−', '-'])
    };
    let row = layout.above.iter().find(is_factor)?;
    let cause = "this line may give a factor for the entries, but is left out";
    Some(layout.grid.fault(row.at, cause, "remove it, and multiply in the script"))
}

/// `(0, 1)  2.5` is a state with its value, or an entry of a sparse matrix as SciPy prints it.
fn positions(layout: &Layout, width: usize) -> Option<Error> {
    let is_position = |row: &Row| {
        let inside = row.cell(0).strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        inside.and_then(|it| it.split_once(", ")).is_some_and(|(a, b)| is_digits(a) && is_digits(b))
    };
    let is_open = width == 1 && layout.above.is_empty() && layout.options.labels.is_none();
    (is_open && layout.body.iter().all(is_position)).then(|| {
        let cause = "these pairs are taken as labels, but may be places in a sparse matrix";
        let cure = "add `labels: true`, or save the matrix with `scipy.sparse.save_npz`";
        layout.grid.fault(layout.body[0].at, cause, cure)
    })
}

/// `blank` rows, and a `margin` of empty columns, were left out of a matrix of this `width`.
pub fn doubts(layout: &Layout, blank: &[Row], margin: usize, width: usize) -> Result<Vec<Error>> {
    if margin > 0 && width + margin == layout.body.len() && layout.header().is_none() {
        let cure = "write its numbers, or add `labels: true` to leave it out";
        return Err(layout.grid.fault(layout.body[0].at, "the first column is empty", cure));
    }
    let doubts = [
        layout.grid.doubt.clone(),
        empty_row(layout, blank, width),
        empty_column(layout, width),
        odd_header(layout),
        odd_labels(layout),
        totals(layout),
        split_column(layout),
        factor(layout),
        positions(layout, width),
    ];
    Ok(doubts.into_iter().flatten().collect())
}
