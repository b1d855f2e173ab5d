//! A first row or column of 0, 1, 2, which may be entries or the numbering that pandas writes.

use super::entry::{Entry, Rows};
use super::layout::Reading;
use crate::base::{Error, Result};

/// What is known of the first row or the first column.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Edge {
    /// Nothing says whether it holds entries.
    Open,
    /// It has a name, as entries do, though an index may have one too.
    Named,
    Settled,
}

fn counts_from<'a>(first: i64, entries: impl Iterator<Item = &'a Entry>) -> bool {
    entries.zip(first..).all(|(entry, count)| {
        entry.literal.bare && !entry.is_fraction && entry.literal.value.to_i64() == Some(count)
    })
}

/// Whether each column is written all with points or all without, as pandas writes it.
fn is_uniform(rows: &[Vec<Entry>]) -> bool {
    let is_like_first = |row: &Vec<Entry>| {
        row.iter().zip(&rows[0]).all(|(entry, first)| entry.literal.bare == first.literal.bare)
    };
    rows.iter().all(is_like_first)
}

/// Blocks are square, so a numbering is likely, and the file refused, where the matrix is square
/// without it. Where it is merely possible, the numbers are kept, with a warning.
/// `is_spelled` tells that the entries are as they were written, and not from binary floats.
pub fn weigh(rows: Rows, top: Edge, left: Edge, is_spelled: bool) -> Result<Reading> {
    let (height, width) = (rows.len(), rows.first().map_or(0, Vec::len));
    let is_whole = |entry: &Entry| entry.literal.bare;
    let mut doubts = Vec::new();
    // Small whole numbers, as in `0,1` above `1,0`, count by chance.
    if width == 0 || (height, width) == (2, 2) && rows.iter().flatten().all(is_whole) {
        return Ok(Reading { rows, doubts });
    }
    let doubt = |line: &str, first: i64, count: usize, other: &str, option: &str| {
        let numbers: Vec<String> = (first..).take(count.min(3)).map(|it| it.to_string()).collect();
        let numbers = numbers.join(", ") + if count > 3 { ", ..." } else { "" };
        Error::new(format!("the first {line}, `{numbers}`, may only number the {other}s"))
            .help(format!("add `{option}: true` to leave it out, or `{option}: false` to keep it"))
    };
    if top == Edge::Open && height > 1 {
        let squares = height == width + 1 && width > 1;
        let header = |first| doubt("row", first, width, "column", "header");
        if counts_from(0, rows[0].iter()) {
            if squares {
                return Err(header(0));
            } else if width > 2 || !is_spelled || is_uniform(&rows[1..]) {
                doubts.push(header(0));
            }
        } else if squares
            && counts_from(1, rows[0].iter())
            && !rows[1..].iter().flatten().all(is_whole)
        {
            doubts.push(header(1));
        }
    }
    if left != Edge::Settled && width > 1 {
        let squares = width == height + 1 && height > 1;
        let labels = |first| doubt("column", first, height, "row", "labels");
        let column = || rows.iter().map(|row| &row[0]);
        let rest = || rows.iter().flat_map(|row| &row[1..]);
        if counts_from(0, column()) {
            let is_possible = match height {
                1 => !rest().any(is_whole),
                2 => !is_spelled || is_uniform(&rows),
                _ => true,
            };
            if squares && left == Edge::Open {
                return Err(labels(0));
            } else if squares || is_possible && left == Edge::Open {
                doubts.push(labels(0));
            }
        } else if squares && counts_from(1, column()) && !rest().all(is_whole) {
            doubts.push(labels(1));
        }
    }
    let kept = format!("it is kept, so the matrix is {height} by {width}");
    Ok(Reading { rows, doubts: doubts.into_iter().map(|doubt| doubt.note(&kept)).collect() })
}
