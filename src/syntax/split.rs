//! Cutting a script into statements: one a line, continued by an open bracket.

use crate::base::{Error, Limit, Result, Span};

struct Scan {
    statements: Vec<Span>,
    open: Vec<(usize, char)>,
}

fn scan(text: &str, source: usize) -> Result<Scan> {
    let mut scan = Scan { statements: Vec::new(), open: Vec::new() };
    let mut current: Option<Span> = None;
    let mut in_comment = false;
    let mut in_string = false;
    for (start, letter) in text.char_indices() {
        let here = Span { source, start, end: start + letter.len_utf8() };
        match letter {
            '\n' | '\r' => {
                (in_comment, in_string) = (false, false);
                if scan.open.is_empty() {
                    scan.statements.extend(current.take());
                }
            }
            _ if in_comment => {}
            '"' | '“' | '”' => in_string = !in_string,
            _ if in_string => {}
            '#' => in_comment = true,
            '(' | '[' | '{' => {
                scan.open.push((start, letter));
                Limit::Nesting.admit(scan.open.len()).map_err(|error| error.at(here))?;
            }
            ')' | ']' | '}' => match scan.open.pop() {
                Some((_, opener)) if closer(opener) == letter => {}
                Some((start, opener)) => {
                    return Err(Error::new(format!("this `{opener}` is closed by `{letter}`"))
                        .at(Span { start, ..here })
                        .help(format!("close it with `{}`", closer(opener))));
                }
                None => {
                    return Err(Error::new(format!("this `{letter}` closes nothing"))
                        .at(here)
                        .help("remove it, or add the opening bracket"));
                }
            },
            _ => {}
        }
        if !in_comment
            && !letter.is_whitespace()
            && !matches!(letter, '\u{200B}' | '\u{FEFF}' | '\u{AD}')
        {
            current = Some(current.map_or(here, |span| span.to(here)));
        }
    }
    scan.statements.extend(current);
    Ok(scan)
}

fn closer(opener: char) -> char {
    match opener {
        '(' => ')',
        '[' => ']',
        _ => '}',
    }
}

/// The statements of `text`, without the comments and blanks around them.
pub fn split(text: &str, source: usize) -> Result<Vec<Span>> {
    let scan = scan(text, source)?;
    match scan.open.last() {
        Some(&(start, opener)) => Err(Error::new(format!("this `{opener}` is never closed"))
            .at(Span { source, start, end: start + 1 })
            .help(format!("add the missing `{}`", closer(opener)))),
        None => Ok(scan.statements),
    }
}

/// Whether a bracket is still open at the end.
pub fn is_unfinished(text: &str) -> bool {
    scan(text, 0).is_ok_and(|scan| !scan.open.is_empty())
}
