//! What a script says of a file, where the file cannot say it.

use crate::base::{Error, Result};

#[derive(Clone, Debug)]
pub enum Sheet {
    Named(String),
    /// Counted from 1.
    Numbered(usize),
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub header: Option<bool>,
    pub labels: Option<bool>,
    pub column: Option<String>,
    pub sheet: Option<Sheet>,
    pub range: Option<String>,
    pub name: Option<String>,
}

impl Options {
    /// Refuses the options that pick a part which this `format` does not have.
    pub fn admit(&self, format: &str, allowed: &[&str]) -> Result<()> {
        let given = [
            ("sheet", self.sheet.is_some()),
            ("range", self.range.is_some()),
            ("name", self.name.is_some()),
        ];
        match given.iter().find(|(option, is_given)| *is_given && !allowed.contains(option)) {
            Some((option, _)) => Err(Error::new(format!("`{option}:` does not apply to {format}"))
                .help(match allowed.first() {
                    Some(other) => format!("leave it out, or pick a part with `{other}:`"),
                    None => "leave it out; `column:` takes one column by its name".into(),
                })),
            None => Ok(()),
        }
    }

    /// The index of the variable that `name:` picks, or of the only one.
    pub fn variable(&self, names: &[&str]) -> Result<usize> {
        choose("variable", "name", names, self.name.as_deref())
    }

    /// The index of the table that `sheet:` picks, in a text with `count` of them.
    pub fn table(&self, count: usize) -> Result<usize> {
        match self.sheet {
            None if count == 1 => Ok(0),
            Some(Sheet::Numbered(number)) if (1..=count).contains(&number) => Ok(number - 1),
            _ => {
                let plural = if count == 1 { "" } else { "s" };
                Err(Error::new(format!("this file has {count} table{plural}"))
                    .help("pick one by its number, as in `sheet: 1`"))
            }
        }
    }
}

/// The index of the `wanted` one of `names`, or of the only one.
pub fn choose(kind: &str, option: &str, names: &[&str], wanted: Option<&str>) -> Result<usize> {
    const MOST_LISTED: usize = 20;
    let mut found = (0..names.len()).filter(|at| wanted.is_none_or(|name| names[*at] == name));
    let cause = match (found.next(), found.next(), wanted) {
        (Some(only), None, _) => return Ok(only),
        (None, _, None) => return Err(super::entry::no_numbers()),
        (None, _, Some(name)) => format!("there is no {kind} `{name}`"),
        (_, _, None) => format!("this file has {} {kind}s", names.len()),
        (_, _, Some(name)) => {
            return Err(Error::new(format!("two {kind}s are named `{name}`")).help("rename one"));
        }
    };
    let shown = names.iter().filter(|name| !name.is_empty()).map(|it| super::entry::shown(it));
    let shown: Vec<String> = shown.take(MOST_LISTED).collect();
    let more = if names.len() > MOST_LISTED { ", ..." } else { "" };
    let example = shown.first().map_or("A", String::as_str);
    Err(Error::new(cause)
        .note(format!("its {kind}s are `{}`{more}", shown.join("`, `")))
        .help(format!("pick one, as in `{option}: \"{example}\"`")))
}
