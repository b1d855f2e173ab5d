//! What Octave's `save` writes: variables below `# name:` and `# type:` lines.

use crate::base::{Limit, Result};
use crate::import::cells::entry::{Line, fault, shown};
use crate::import::cells::grid::{Grid, Row};
use crate::import::cells::options::Options;

/// `lines` includes the notes.
pub fn octave(lines: &[Line], options: &Options) -> Result<Option<Grid>> {
    let field = |lines: &[Line], key: &str| {
        let mut notes = lines.iter().take_while(|(_, line)| line.starts_with('#'));
        notes.find_map(|(_, line)| Some(line.strip_prefix(key)?.trim().to_owned()))
    };
    if field(lines, "# name:").zip(field(lines, "# type:")).is_none() {
        return Ok(None);
    }
    options.admit("a file from Octave", &["name"])?;
    let variables = lines.chunk_by(|_, (_, next)| !next.starts_with("# name:"));
    let variables: Vec<&[Line]> = variables.filter(|it| it[0].1.starts_with("# name:")).collect();
    let names: Vec<&str> = variables.iter().map(|it| it[0].1["# name:".len()..].trim()).collect();
    let lines = variables[options.variable(&names)?];
    let (at, kind) = (lines[0].0, field(lines, "# type:").unwrap_or_default());
    let words = |(at, line): &Line| Row {
        at: *at,
        cells: line.split_whitespace().map(String::from).collect(),
    };
    let data: Vec<Row> =
        lines.iter().filter(|(_, line)| !line.starts_with('#')).map(words).collect();
    let size = |key| field(lines, key)?.parse::<usize>().ok();
    let shape = size("# rows:").zip(size("# columns:"));
    let broken = || fault(at, "the entries do not fit the sizes given here", "save it again");
    let form = kind.trim_start_matches("global ").trim_start_matches("float ");
    let (height, width) = match (form, shape) {
        ("scalar" | "bool", _) => return Ok(Some(Grid::framed(data))),
        ("matrix", Some((height, _))) if data.len() != height => return Err(broken()),
        ("matrix", Some(_)) => return Ok(Some(Grid::framed(data))),
        ("diagonal matrix" | "sparse matrix", Some(shape)) => shape,
        _ => {
            let cause = format!("this `{}` is not a real matrix of two dimensions", shown(&kind));
            return Err(fault(at, cause, "save `full(double(A))`, or save with `-v7`"));
        }
    };
    Limit::Entries.admit(height.max(1).saturating_mul(width.max(1)))?;
    if data.len() != size("# nnz:").unwrap_or(height.min(width)) {
        return Err(broken());
    }
    let mut rows = vec![Row { at, cells: vec!["0".into(); width] }; height];
    for (count, entry) in data.iter().enumerate() {
        let index = |text: &str| text.parse::<usize>().ok()?.checked_sub(1);
        let (place, value) = match &entry.cells[..] {
            [value] => (Some((count, count)), value),
            [row, col, value] => (index(row).zip(index(col)), value),
            _ => return Err(broken()),
        };
        let cell = place.and_then(|(row, col)| rows.get_mut(row)?.cells.get_mut(col));
        cell.ok_or_else(broken)?.clone_from(value);
    }
    Ok(Some(Grid::framed(rows)))
}
