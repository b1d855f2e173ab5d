//! What the text of one cell is: a number in any of its spellings, a mark for none, or a word.

use std::borrow::Cow;

use super::entry::{Entry, entry};
use crate::base::Result;

/// The spaces that typesetters and locales put between groups of digits.
pub const NARROW: [char; 6] =
    ['\u{A0}', '\u{2006}', '\u{2007}', '\u{2009}', '\u{200A}', '\u{202F}'];
const INVISIBLE: [char; 5] = ['\u{200B}', '\u{200E}', '\u{200F}', '\u{2060}', '\u{FEFF}'];
const SUPERSCRIPTS: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    Number,
    /// It stands where a number would, as `NaN` does, and so is neither a name nor a label.
    Missing,
    Text,
}

/// Without what cannot be seen, and with plain quotes.
pub fn visible(text: &str) -> Cow<'_, str> {
    match text.is_ascii() {
        true => text.into(),
        false => text.replace(INVISIBLE, "").replace(['“', '”', '„'], "\"").into(),
    }
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// `1 000` or `0.123 45`, written with narrow spaces, without them.
pub fn ungrouped(text: &str) -> Option<String> {
    if !text.contains(NARROW) {
        return None;
    }
    let size = text.trim_start_matches(['-', '−', '–', '+']);
    let size = size.split(['e', 'E', '×']).next()?.trim_end();
    let (whole, decimals) = size.split_once(['.', ',']).unwrap_or((size, "0"));
    // The groups are counted from the point: all but the outermost have three digits.
    let are_threes = |groups: Vec<&str>| {
        groups.iter().all(|group| is_digits(group))
            && groups.split_last().is_some_and(|(outer, inner)| {
                inner.iter().all(|group| group.len() == 3) && (inner.is_empty() || outer.len() <= 4)
            })
    };
    let starts_well = whole
        .split_once(NARROW)
        .is_none_or(|(first, _)| first.len() <= 3 && !first.starts_with('0'));
    (starts_well
        && are_threes(whole.rsplit(NARROW).collect())
        && are_threes(decimals.split(NARROW).collect()))
    .then(|| text.replace(NARROW, ""))
}

/// `1.2×10⁻³`, Fortran's `1.2D-03`, Mathematica's `1.2*^-3` and Julia's `1.2f-3`, with an `e`.
fn with_exponent(text: &str) -> Option<String> {
    let raised =
        |letter| SUPERSCRIPTS.chars().zip("0123456789-+".chars()).find(|it| it.0 == letter);
    let times = text.split_once(['×', 'x', '*', '·', '⋅']);
    let (mantissa, power) = times.unwrap_or(("1", text));
    let exponent = match power.trim_start().strip_prefix("10") {
        Some(power) => match power.strip_prefix('^') {
            Some(power) => power.trim_matches(['(', ')']).to_owned(),
            None => power.chars().map(|it| Some(raised(it)?.1)).collect::<Option<_>>()?,
        },
        None => {
            let lettered = || text.split_once(['D', 'd', 'f']).filter(|it| it.0.contains('.'));
            let (mantissa, exponent) = text.split_once("*^").or_else(lettered)?;
            return Some(format!("{mantissa}e{exponent}"));
        }
    };
    // A bare `10^-3` is more often the unit of a column than an entry.
    times.map(|_| format!("{}e{exponent}", mantissa.trim_end()))
}

/// A comma counts as a decimal point; whether it may is for the whole table to say.
pub fn number(cell: &str) -> Result<Option<Entry>> {
    if let Some(plain) = entry(cell)? {
        return Ok(Some(plain));
    }
    let text = ungrouped(cell).unwrap_or_else(|| cell.into());
    let text = text.replace(',', ".").replace("//", "/").replace(['‐', '‑', '－'], "-");
    entry(&with_exponent(&text).unwrap_or(text))
}

pub fn is_ellipsis(cell: &str) -> bool {
    ["...", "..", "…", "⋮", "⋯", "⋱"].contains(&cell)
}

/// Such as `#DIV/0!`, in any language.
pub fn is_spreadsheet_error(cell: &str) -> bool {
    cell.strip_prefix('#').is_some_and(|code| {
        ["N/A", "NV"].contains(&code)
            || code.ends_with(['!', '?'])
                && !code.contains(|it: char| it.is_lowercase() || it == ' ')
    })
}

pub fn kind(cell: &str) -> Kind {
    const MARKS: [&str; 17] = [
        "",
        "nan",
        "na",
        "n/a",
        "n.a.",
        "<na>",
        "null",
        "none",
        "nothing",
        "missing",
        "inf",
        "infinity",
        "∞",
        "?",
        ".",
        "#undef",
        "indeterminate",
    ];
    let size = cell.trim_start_matches(['-', '−', '–', '—', '+']);
    if cell.is_empty() {
        Kind::Empty
    } else if number(cell).map_or(true, |entry| entry.is_some()) {
        Kind::Number
    } else if cell.chars().count() - size.chars().count() <= 2
        && MARKS.iter().any(|mark| size.eq_ignore_ascii_case(mark))
        || is_ellipsis(cell)
        || cell.split_once("×10").is_some_and(|(size, _)| matches!(entry(size), Ok(Some(_))))
        || is_spreadsheet_error(cell)
        || cell.starts_with('=') && !cell.ends_with('=')
        || cell.contains('"') && matches!(number(&cell.replace('"', "")), Ok(Some(_)))
    {
        Kind::Missing
    } else {
        Kind::Text
    }
}

/// Whether text is a number but for a unit, a mark or an imaginary part.
pub fn is_nearly_number(cell: &str) -> bool {
    let is_complex = cell.trim_end_matches([')', 'm']).ends_with(['i', 'j'])
        && cell.trim_start_matches(['(', '-']).starts_with(|it: char| it.is_ascii_digit());
    let is_mark = |it: char| "%$€£*†'’_<>≈~".contains(it) || it.is_whitespace();
    let mut bare = cell.replace(is_mark, "");
    if bare.contains('.') || bare.split(',').skip(1).all(|group| group.len() == 3) {
        bare = bare.replace(',', "");
    }
    let starts_as_decimal =
        cell.trim_start_matches(['-', '−']).split_once('.').is_some_and(|(whole, rest)| {
            is_digits(whole)
                && rest.starts_with(|it: char| it.is_ascii_digit())
                && (!rest.contains('.') || rest.contains('±'))
        });
    is_complex || starts_as_decimal || kind(&bare) == Kind::Number
}

/// Whether the cells are `first`, `first + 1`, and so on.
pub fn counts_from<'a>(first: usize, cells: impl IntoIterator<Item = &'a String>) -> bool {
    cells.into_iter().zip(first..).all(|(cell, count)| *cell == count.to_string())
}

/// Whether the cells count from 0 or from 1.
pub fn counts<'a>(cells: impl IntoIterator<Item = &'a String> + Clone) -> bool {
    counts_from(0, cells.clone()) || counts_from(1, cells)
}
