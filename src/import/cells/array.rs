//! Arrays of binary numbers, dense or sparse, as matrices.

use super::entry::{Entry, Rows, damaged, entry, no_numbers};
use crate::base::{Error, Limit, Result, checkpoint};
use crate::number::Rational;
use crate::syntax::ast::Literal;

/// The rows and columns of an array. One of a single dimension is a row.
pub fn shape(sizes: &[usize]) -> Result<(usize, usize)> {
    let (height, width) = match *sizes {
        [] => (1, 1),
        [width] => (1, width),
        [height, width] => (height, width),
        _ => {
            return Err(Error::new(format!("this array has {} dimensions", sizes.len()))
                .help("save each matrix of it as a variable of its own"));
        }
    };
    Limit::Entries.admit(height.saturating_mul(width))?;
    if height == 0 || width == 0 { Err(no_numbers()) } else { Ok((height, width)) }
}

pub fn not_real(what: &str) -> Error {
    Error::new(format!("this array holds {what}")).help("save an array of real numbers, as doubles")
}

fn finite(text: &str, row: usize, col: usize) -> Result<Entry> {
    entry(text)?.ok_or_else(|| {
        Error::new(format!("row {}, column {}: `{text}` is not a number", row + 1, col + 1))
            .help("save finite numbers")
    })
}

pub fn dense((height, width): (usize, usize), by_columns: bool, values: &[String]) -> Result<Rows> {
    if values.len() != height * width {
        return Err(damaged("file", "the entries do not fit the sizes"));
    }
    let index =
        |row: usize, col: usize| if by_columns { col * height + row } else { row * width + col };
    let row = |row| {
        checkpoint()?;
        (0..width).map(|col| finite(values[index(row, col)].as_str(), row, col)).collect()
    };
    (0..height).map(row).collect()
}

/// Each entry's column, from where each column starts among them; or the same of rows.
pub fn expand(starts: &[usize], count: usize) -> Result<Vec<usize>> {
    if starts.first() != Some(&0) || !starts.is_sorted() || starts.last() > Some(&count) {
        return Err(damaged("file", "the indices are out of order"));
    }
    let runs = starts.windows(2).enumerate();
    Ok(runs.flat_map(|(index, ends)| std::iter::repeat_n(index, ends[1] - ends[0])).collect())
}

/// Repeated entries add up.
pub fn sparse(
    (height, width): (usize, usize),
    rows: &[usize],
    cols: &[usize],
    values: &[String],
) -> Result<Rows> {
    let misfit = || damaged("file", "the entries do not fit the sizes");
    let count = rows.len().min(cols.len());
    let literal = Literal { value: Rational::from(0), place: 0, bare: true };
    let mut matrix = vec![vec![Entry { literal, is_fraction: false }; width]; height];
    for ((&row, &col), text) in rows.iter().zip(cols).zip(values.get(..count).ok_or_else(misfit)?) {
        let cell = matrix.get_mut(row).and_then(|row| row.get_mut(col)).ok_or_else(misfit)?;
        let mut entry = finite(text, row, col)?;
        entry.literal.value = entry.literal.value.add(&cell.literal.value);
        *cell = entry;
    }
    Ok(matrix)
}

pub fn indices(values: &[String]) -> Result<Vec<usize>> {
    values
        .iter()
        .map(|it| it.parse().map_err(|_| damaged("file", "an index is no count")))
        .collect()
}
