//! Statements that have a meaning, but likely not the one that was meant.

use pest::Parser;

use super::expression::Node;
use super::{Grammar, Rule};
use crate::base::{Error, Span};

const TYPESET: [char; 6] = ['×', '·', '⋅', '−', '–', '‐'];

/// A warning for each such place in a statement that parses.
pub fn lints(text: &str, origin: Span) -> Vec<Error> {
    let may_mislead =
        text.contains(TYPESET) || text.contains("!=") || text.matches('[').count() > 2;
    let Some(Ok(nodes)) = may_mislead.then(|| Grammar::parse(Rule::statement, text)) else {
        return Vec::new();
    };
    let warning = |node: Node| {
        let (at, end) = (node.as_span().start(), node.as_span().end());
        let found = match node.as_rule() {
            Rule::number => lost_superscript(&text[..at], node.as_str(), &text[end..]),
            Rule::unequal => factorial_or_unequal(&text[..at], &text[at..]),
            Rule::matrix => nested_rows(&node),
            _ => None,
        };
        found.map(|warning| {
            warning.at(Span { start: origin.start + at, end: origin.start + end, ..origin })
        })
    };
    nodes.flatten().filter_map(warning).collect()
}

fn leading_digits(text: &str) -> &str {
    &text[..text.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(text.len())]
}

/// `1.2×10−3` and `1.2×103` are what a PDF gives for a power of ten.
fn lost_superscript(before: &str, number: &str, after: &str) -> Option<Error> {
    let factor = before.trim_end().strip_suffix(['×', '·', '⋅', '*']).map(str::trim_end);
    let mantissa = factor.map_or("", |it| {
        &it[it.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.').len()..]
    });
    let is_typeset = before.trim_end().ends_with(TYPESET) && !mantissa.is_empty();
    let exponent = match (number.strip_prefix("10")?, after.strip_prefix(['−', '–', '‐', '-']))
    {
        ("", Some(rest))
            if (is_typeset || !after.starts_with('-')) && !leading_digits(rest).is_empty() =>
        {
            format!("-{}", leading_digits(rest))
        }
        (rest, _)
            if is_typeset
                && mantissa.contains('.')
                && !rest.starts_with('0')
                && (1..=2).contains(&rest.len())
                && leading_digits(rest) == rest =>
        {
            rest.into()
        }
        _ => return None,
    };
    let meant = format!("{}e{exponent}", if mantissa.is_empty() { "1" } else { mantissa });
    Some(
        Error::new(
            "this looks like a power of ten that has lost its superscript, and is not read as one",
        )
        .help(format!("write `{meant}`; if it is meant as it stands, write it with `*` and `-`")),
    )
}

fn factorial_or_unequal(before: &str, rest: &str) -> Option<Error> {
    let whole = before.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let is_number = whole.len() < before.len()
        && !whole.ends_with(|last: char| last.is_alphabetic() || matches!(last, '_' | '.'));
    (is_number && rest.starts_with("!=")).then(|| {
        let number = &before[whole.len()..];
        Error::new("`!=` means unequal here, and not a factorial")
            .help(format!("write `{number}! == ...`, or `{number} != ...` with a space"))
    })
}

/// The rows of a matrix literal, if `entry` is nothing else.
fn literal_rows<'a>(entry: &Node<'a>) -> Option<Vec<Node<'a>>> {
    let only =
        |node: &Node<'a>| Some(node.clone().into_inner()).filter(|inner| inner.len() == 1)?.next();
    Some(only(&only(entry)?).filter(|it| it.as_rule() == Rule::matrix)?.into_inner().collect())
}

fn nested_rows(matrix: &Node) -> Option<Error> {
    let row = Some(matrix.clone().into_inner()).filter(|rows| rows.len() == 1)?.next()?;
    let parts = row.into_inner().map(|entry| literal_rows(&entry)).collect::<Option<Vec<_>>>()?;
    (parts.len() > 1 && parts.iter().all(|rows| rows.len() == 1)).then(|| {
        Error::new("these brackets are joined side by side, into one row")
            .help("`;` ends a row: `[1, 2; 3, 4]` is the 2 by 2 matrix")
    })
}
