//! A range of cells as spreadsheets write it: `B2:D5`, `B2`, or whole columns or rows, as `B:D`.

use std::ops::RangeInclusive;

use super::entry::shown;
use crate::base::{Error, Result};

/// Counted from 0. `None` stands for as many as are filled.
#[derive(Clone, Debug, Default)]
pub struct Range {
    pub rows: Option<RangeInclusive<usize>>,
    pub columns: Option<RangeInclusive<usize>>,
}

/// The row and the column, where they are given.
fn corner(text: &str) -> Option<(Option<usize>, Option<usize>)> {
    let text = text.trim().replace('$', "").to_ascii_uppercase();
    let digits = text.trim_start_matches(|it: char| it.is_ascii_uppercase());
    let letters = text.get(..text.len() - digits.len()).filter(|it| it.len() <= 3)?;
    let col = letters.bytes().fold(0, |col, letter| 26 * col + usize::from(letter - b'A') + 1);
    let row = match digits {
        "" => None,
        _ => Some(digits.parse::<u32>().ok()?.checked_sub(1)? as usize),
    };
    Some((row, col.checked_sub(1))).filter(|_| !text.is_empty())
}

impl Range {
    pub fn parse(text: &str) -> Result<Range> {
        let (first, last) = text.split_once(':').unwrap_or((text, text));
        let between = |first: Option<usize>, last: Option<usize>| match (first, last) {
            (Some(first), Some(last)) => Some(Some(first.min(last)..=first.max(last))),
            (None, None) => Some(None),
            _ => None,
        };
        let range = corner(first).zip(corner(last)).and_then(|(first, last)| {
            Some(Range { rows: between(first.0, last.0)?, columns: between(first.1, last.1)? })
        });
        range.ok_or_else(|| {
            Error::new(format!("`{}` is not a range of cells", shown(text))).help(
                "write it as `range: \"B2:D5\"` or `\"B:D\"`, and name its sheet with `sheet:`",
            )
        })
    }

    pub fn contains(&self, row: usize, col: usize) -> bool {
        self.rows.as_ref().is_none_or(|rows| rows.contains(&row))
            && self.columns.as_ref().is_none_or(|columns| columns.contains(&col))
    }
}
