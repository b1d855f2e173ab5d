//! One number of a file. It keeps its last printed place, so that the file can stand on the right
//! of `~`.

use crate::base::error::{Error, Result};
use crate::syntax::ast::Literal;
use crate::syntax::literal;

#[derive(Clone, Debug)]
pub struct Entry {
    pub literal: Literal,
    /// A fraction has no last place.
    pub is_fraction: bool,
}

pub type Rows = Vec<Vec<Entry>>;
/// A line's number, from 1, and its text.
pub type Line<'a> = (usize, &'a str);

pub fn fault(line: usize, cause: impl std::fmt::Display, cure: &str) -> Error {
    Error::new(format!("line {line}: {cause}")).help(cure)
}

pub fn no_numbers() -> Error {
    Error::new("there are no numbers in this file").help("write one row of the matrix on each line")
}

pub fn damaged(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("this {format} is damaged: {}", shown(&cause.to_string())))
        .help("save it again")
}

/// A piece of a file, made fit for a message.
pub fn shown(text: &str) -> String {
    let safe = |letter: char| match letter {
        '"' | '\'' | '\\' => letter.to_string(),
        _ => letter.escape_debug().to_string(),
    };
    text.chars().take(60).map(safe).collect()
}

/// A binary float means the shortest decimal that prints as it.
pub fn shortest<T: Copy + Into<f64> + std::fmt::Display + std::fmt::LowerExp>(value: T) -> String {
    // Beyond this, the zeros that end a whole number are not digits that were stored.
    let is_short = value.into().abs() < 1e16;
    if is_short { value.to_string() } else { format!("{value:e}") }
}

pub fn decimal(text: &str) -> Result<Option<Literal>> {
    let (negative, size) = match text.strip_prefix(['-', '−', '–']) {
        Some(size) => (true, size),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = size.split_once(['e', 'E']).unwrap_or((size, "0"));
    let is_whole =
        |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    if !is_whole(&mantissa.replacen('.', "", 1))
        || !is_whole(exponent.strip_prefix(['+', '-', '−', '–']).unwrap_or(exponent))
    {
        return Ok(None);
    }
    literal(size)
        .map(|size| Some(if negative { Literal { value: size.value.neg(), ..size } } else { size }))
}

pub fn entry(text: &str) -> Result<Option<Entry>> {
    let Some((above, below)) = text.split_once('/') else {
        return Ok(decimal(text)?.map(|literal| Entry { literal, is_fraction: false }));
    };
    let parts = decimal(above.trim())?
        .zip(decimal(below.trim())?)
        .filter(|(_, below)| !below.value.is_zero());
    let quotient = |(above, below): (Literal, Literal)| Literal {
        value: above.value.mul(&below.value.recip()),
        ..above
    };
    Ok(parts.map(|parts| Entry { literal: quotient(parts), is_fraction: true }))
}
