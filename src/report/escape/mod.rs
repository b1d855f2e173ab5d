//! Users' text, made to stay text in each format.

mod latex;

pub use latex::{latex, latex_formula, latex_sign, latex_text};

use csv::{QuoteStyle, WriterBuilder};

use crate::number::formula::latex_symbol;

/// On one line, with no control character.
pub fn plain(text: &str) -> String {
    let is_unsafe = |letter: char| {
        letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}' | '\u{FFFE}' | '\u{FFFF}')
    };
    text.replace(is_unsafe, " ")
}

pub fn xml(text: &str) -> String {
    plain(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// With a backslash before each mark that Markdown, its tables or its formulas act on.
pub fn markdown(text: &str) -> String {
    let letter = |letter: char| {
        if "\\`*_[]<>|#&~$!".contains(letter) { format!("\\{letter}") } else { letter.into() }
    };
    let mut text: String = plain(text).chars().map(letter).collect();
    // `- a`, `---` and `1. a` would begin a list or a rule.
    let rest = text.trim_start().trim_start_matches(|it: char| it.is_ascii_digit());
    if ["- ", "+ ", "--", ". ", ") "].iter().any(|mark| rest.starts_with(mark))
        && (rest.len() == text.trim_start().len()) == rest.starts_with(['-', '+'])
    {
        text.insert(text.len() - rest.len(), '\\');
    }
    text
}

/// For the inside of a Graphviz string.
pub fn dot(text: &str) -> String {
    plain(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// A spreadsheet would run a cell that starts like a formula, so an apostrophe goes before it.
pub fn csv(text: &str) -> String {
    let text = plain(text);
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
    if is_formula { format!("'{text}") } else { text }
}

/// Rows of cells that `csv` has made safe, as lines.
pub fn csv_rows(rows: &[Vec<String>]) -> String {
    // Some spreadsheets part cells at a semicolon too.
    let has_semicolon = rows.iter().flatten().any(|cell| cell.contains(';'));
    let quoting = if has_semicolon { QuoteStyle::NonNumeric } else { QuoteStyle::Necessary };
    let mut writer =
        WriterBuilder::new().flexible(true).quote_style(quoting).from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.write_record(row)).expect("memory takes any row");
    let bytes = writer.into_inner().expect("memory takes any row");
    String::from_utf8_lossy(&bytes).trim_end_matches('\n').into()
}

/// `lambda` for λ, if LaTeX has such a command.
pub fn greek_name(letter: char) -> Option<String> {
    let command = latex_symbol(letter).filter(|_| letter.is_alphabetic())?;
    Some(command.trim_start_matches('\\').into())
}

/// A name that MATLAB, Python and PRISM take, made of the text's letters and digits.
pub fn identifier(text: &str) -> String {
    let words: Vec<_> = text
        .split(|letter: char| !letter.is_ascii_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    words.join("_").chars().take(40).collect()
}
