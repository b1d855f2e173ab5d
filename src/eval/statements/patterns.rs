//! Patterns in the errors of a printed table. They are hints, and prove nothing.

use std::cmp::Ordering;

use super::checks::judge;
use super::outcome::{Comparison, Verdict};
use crate::number::{Num, Rational};

type Column<'a> = Vec<&'a Comparison>;

fn unit(cell: &Comparison) -> Num {
    Rational::power_of_ten(cell.place).into()
}

fn printed(cell: &Comparison) -> Num {
    &cell.truth - &(&cell.units * &unit(cell))
}

/// Whether the printed value would pass as this one.
fn fits(cell: &Comparison, value: &Num) -> bool {
    (value - &printed(cell))
        .over(&unit(cell))
        .is_ok_and(|units| judge(&units).0 <= Verdict::LastDigit)
}

/// Whether all the cells that have a counterpart fit it, and at least two of those are wrong as
/// they stand.
fn explains(column: &Column, counterpart: impl Fn(&Comparison) -> Option<Num>) -> bool {
    let pairs: Vec<_> = column.iter().filter_map(|cell| Some((cell, counterpart(cell)?))).collect();
    pairs.iter().all(|(cell, value)| fits(cell, value))
        && pairs.iter().filter(|(cell, _)| cell.verdict == Verdict::Differs).count() > 1
}

/// The shortest decimal near a rough value for which `serves` holds.
fn shortest(rough: &Num, serves: impl Fn(&Num) -> bool) -> Option<Num> {
    let order = rough.to_f64().abs().log10().floor();
    let rounded = |digits: i64| {
        let unit = Num::from(Rational::power_of_ten(order as i64 + 1 - digits));
        Some(&Num::from(rough.over(&unit).ok()?.to_f64().round() as i64) * &unit)
    };
    (1..=12).take_while(|_| order.abs() < 300.0).filter_map(rounded).find(serves)
}

fn of_column(columns: &[Column], own: usize, queries: &[String]) -> Option<String> {
    let column = &columns[own];
    let truth = |col: usize, row: Option<usize>| {
        columns[col].iter().find(|cell| Some(cell.row) == row).map(|cell| cell.truth.clone())
    };
    for (shift, place) in [(1, "below"), (-1, "above")] {
        if explains(column, |cell| truth(own, cell.row.checked_add_signed(shift))) {
            return Some(format!(
                "the column is shifted: each cell holds the value of the row {place}"
            ));
        }
    }
    if let Some(other) =
        (0..columns.len()).find(|other| explains(column, |cell| truth(*other, Some(cell.row))))
    {
        return Some(format!("the column holds the values of {}", queries[other]));
    }
    if explains(column, |cell| Some(&Num::ONE - &cell.truth)) {
        return Some("the column holds 1 less each value".into());
    }
    let sharpest = column.iter().max_by(|a, b| {
        let [a, b] = [a, b]
            .map(|cell| printed(cell).over(&unit(cell)).map_or(0.0, |units| units.to_f64().abs()));
        a.total_cmp(&b)
    })?;
    let scales = |factor: &Num| explains(column, |cell| Some(&cell.truth * factor));
    if let Some(factor) =
        printed(sharpest).over(&sharpest.truth).ok().and_then(|rough| shortest(&rough, scales))
    {
        return Some(format!("each printed value is {factor} times the true one"));
    }
    let shifts = |offset: &Num| explains(column, |cell| Some(&cell.truth + offset));
    if let Some(offset) = shortest(&(&printed(sharpest) - &sharpest.truth), shifts) {
        return Some(format!("each printed value is the true one plus {offset}"));
    }
    let near: Vec<_> = column.iter().filter(|cell| cell.verdict == Verdict::LastDigit).collect();
    let is_short = |cell: &&&Comparison| {
        cell.units.sign().is_none_or(Ordering::is_eq) || cell.units.sign() == cell.truth.sign()
    };
    (near.len() > 1
        && column
            .iter()
            .filter(|cell| cell.verdict != Verdict::Differs)
            .all(|cell| is_short(&cell)))
    .then(|| "the digits were cut off, not rounded".into())
}

fn of_cell(cell: &Comparison) -> Option<String> {
    let moved = |places: &i64| fits(cell, &(&cell.truth * &Rational::power_of_ten(*places).into()));
    let digits = |number: Num| {
        format!("{:.0}", number.over(&unit(cell)).map_or(0.0, |units| units.to_f64())).into_bytes()
    };
    let (truth, shown) = (digits(cell.truth.clone()), digits(printed(cell)));
    let odd: Vec<usize> =
        (0..truth.len()).filter(|at| shown.get(*at) != Some(&truth[*at])).collect();
    let cause = match odd[..] {
        _ if shown.len() > 2 && (-6..=6).any(|places| moved(&places)) => {
            "the decimal point is misplaced"
        }
        _ if truth.len() != shown.len() || truth.len() > 15 => return None,
        [a, b] if b == a + 1 && (truth[a], truth[b]) == (shown[b], shown[a]) => {
            "two digits are swapped"
        }
        [at] if at + 1 < truth.len() => "one digit is wrong",
        _ => return None,
    };
    Some(format!("in row {}, {cause}", cell.row + 1))
}

pub fn hints(comparisons: &[Comparison], queries: &[String]) -> Vec<String> {
    let columns: Vec<Column> = (0..queries.len())
        .map(|col| comparisons.iter().filter(|cell| cell.col == col).collect())
        .collect();
    let mut hints = Vec::new();
    for (col, query) in queries.iter().enumerate() {
        let whole = of_column(&columns, col, queries);
        let is_explained = whole.as_ref().is_some_and(|hint| !hint.contains("cut off"));
        let wrong =
            columns[col].iter().filter(|cell| cell.verdict == Verdict::Differs && !is_explained);
        hints.extend(
            whole
                .into_iter()
                .chain(wrong.filter_map(|cell| of_cell(cell)))
                .map(|hint| format!("{query}: {hint}")),
        );
    }
    hints
}
