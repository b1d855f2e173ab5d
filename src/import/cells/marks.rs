//! Commas and spaces in and between numbers that can be read in two ways.

use std::ops::Range;

use super::cell::is_digits;
use super::entry::shown;
use super::grid::{Grid, Row};
use crate::base::Result;

pub fn refuse_ambiguous(grid: &Grid, rows: &[Row], columns: Range<usize>) -> Result<()> {
    let all =
        || rows.iter().flat_map(|row| columns.clone().map(move |col| (row, col, row.cell(col))));
    let is_padded = |cell: &str| cell.len() > 1 && cell.starts_with('0') && is_digits(cell);
    if grid.separator == Some(' ') {
        let follows_thousands = |&(row, col, cell): &(&Row, usize, &str)| {
            let whole = cell.split(['.', ',']).next().unwrap_or(cell);
            let before = row.cell(col.wrapping_sub(1)).trim_start_matches(['-', '−']);
            whole.len() == 3
                && is_padded(whole)
                && is_digits(before)
                && before.len() <= 3
                && !before.starts_with('0')
        };
        if let Some((row, _, cell)) = all().find(follows_thousands) {
            let cause = format!("the space before `{}` may mark thousands", shown(cell));
            return Err(grid.fault(row.at, cause, "write no space within a number"));
        }
    }
    let Some((row, _, cell)) = all().find(|(.., cell)| cell.contains(',')) else {
        // `0,05` splits into two whole numbers, of which one is padded.
        return match all().find(|(.., cell)| grid.separator == Some(',') && is_padded(cell)) {
            Some((row, _, cell)) => {
                let cause = format!("the comma before `{}` may be a decimal comma", shown(cell));
                Err(grid.fault(row.at, cause, "write decimal points"))
            }
            None => Ok(()),
        };
    };
    let groups_thousands = |cell: &str| {
        let groups = cell.trim_start_matches(['-', '−', '–', '+']).split_once(',');
        groups.is_some_and(|(first, rest)| {
            rest.len() == 3 && first.len() <= 3 && !first.starts_with('0')
        })
    };
    if all().any(|(.., cell)| cell.contains('.'))
        || grid.separator != Some(';')
            && all().all(|(.., cell)| !cell.contains(',') || groups_thousands(cell))
    {
        let cause = format!("the comma in `{}` may mark decimals or thousands", shown(cell));
        let cure = "write decimal points throughout, and no mark between thousands";
        return Err(grid.fault(row.at, cause, cure));
    }
    Ok(())
}
