//! The Matrix Market format.

use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::import::cells::entry::{Entry, Line, Rows, entry, fault};
use crate::number::Rational;
use crate::syntax::ast::Literal;

pub fn matrix_market(banner: &str, lines: &[Line]) -> Result<Rows> {
    const CURE: &str = "a Matrix Market file has its sizes, and then one entry on each line";
    if ["complex", "hermitian"].iter().any(|kind| banner.contains(kind)) {
        return Err(fault(1, "this matrix is complex", "save a real one"));
    }
    let Some((&(first, sizes), data)) = lines.split_first() else { return Ok(Rows::new()) };
    let sizes: Option<Vec<usize>> =
        sizes.split_whitespace().map(|size| size.parse().ok()).collect();
    let is_listed = banner.contains("coordinate");
    let is_symmetric = banner.contains("symmetric");
    let is_skew = banner.contains("skew");
    let (rows, cols, count) = match (sizes.as_deref(), is_listed) {
        (Some(&[rows, cols, count]), true) if rows == cols || !is_symmetric => {
            (rows, cols, Some(count))
        }
        (Some(&[rows, cols]), false) if rows == cols || !is_symmetric => (rows, cols, None),
        _ => {
            return Err(fault(first, "these are not the sizes that the first line promises", CURE));
        }
    };
    Limit::Entries.admit(rows.max(1).saturating_mul(cols.max(1)))?;
    let lowest = |col: usize| if is_symmetric { col + usize::from(is_skew) } else { 0 };
    let mut in_order = (0..cols).flat_map(|col| (lowest(col)..rows).map(move |row| (row, col)));
    let count = count.unwrap_or_else(|| in_order.clone().count());
    if count != data.len() {
        return Err(fault(
            first,
            format!("the sizes promise {count} entries, but {} follow", data.len()),
            CURE,
        ));
    }
    let whole = |value: i64| Entry {
        literal: Literal { value: Rational::from(value), place: 0, bare: true },
        is_fraction: false,
    };
    let mut matrix = vec![vec![whole(0); cols]; rows];
    for (at, line) in data {
        let mut words = line.split_whitespace();
        let mut index = |size: usize| {
            words.next()?.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < size)
        };
        let place = if is_listed { index(rows).zip(index(cols)) } else { in_order.next() };
        let value = if banner.contains("pattern") {
            Some(whole(1))
        } else {
            entry(words.next().unwrap_or(""))?
        };
        let Some(((row, col), mut value)) = place.zip(value).filter(|_| words.next().is_none())
        else {
            return Err(fault(
                *at,
                format!("this is not an entry of a {rows} by {cols} matrix"),
                CURE,
            ));
        };
        // Repeated entries add up.
        value.literal.value = value.literal.value.add(&matrix[row][col].literal.value);
        if is_symmetric {
            matrix[col][row] = value.clone();
            matrix[col][row].literal.value =
                if is_skew { value.literal.value.neg() } else { value.literal.value.clone() };
        }
        matrix[row][col] = value;
    }
    Ok(matrix)
}
