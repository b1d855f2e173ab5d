//! What MATLAB and Octave print, and a matrix in their brackets, which Julia shares.

use super::delimited::{delimited, is_blank};
use crate::base::Result;
use crate::import::cells::cell::Kind;
use crate::import::cells::entry::{Line, decimal, fault};
use crate::import::cells::grid::{Grid, join_strip};

/// What follows the `[` of `A = [1 2` or `Float32[1 2`.
fn opened(line: &str) -> Option<&str> {
    let (before, inside) = line.split_once('[')?;
    let kind = before.rsplit('=').next()?.trim();
    let is_type = ["Float", "Int", "Rational", "BigFloat"].iter().any(|it| kind.starts_with(it));
    (kind.is_empty() || is_type && !kind.contains(' ')).then_some(inside)
}

fn source(lines: &[Line]) -> Result<Grid> {
    let is_named = |(_, line): &&Line| line.contains('=') && opened(line).is_some();
    if let Some((at, _)) = lines.iter().filter(is_named).nth(1) {
        return Err(fault(*at, "a second matrix starts here", "keep one matrix in the file"));
    }
    let Some(start) = lines.iter().position(|(_, line)| opened(line).is_some()) else {
        let at = lines.iter().find(|(_, line)| line.contains('[')).map_or(1, |(at, _)| *at);
        let cure = "keep only `A = [...]` in the file, and do any arithmetic in the script";
        return Err(fault(at, "this is not a plain matrix in brackets", cure));
    };
    let is_julia = |line: &str| line.trim_end_matches([']', ';', ' ']).contains(";;");
    let joins_columns = |(_, line): &&Line| is_julia(line) || line.ends_with(";;");
    if let Some((at, _)) = lines[start..].iter().find(joins_columns) {
        let cause = "`;;` parts columns in Julia, and rows in MATLAB";
        return Err(fault(*at, cause, "part the columns with spaces, and the rows with one `;`"));
    }
    let mut joined: Vec<(usize, String)> = Vec::new();
    let mut continues = false;
    for (at, line) in &lines[start..] {
        let line = opened(line).unwrap_or(line);
        let line = line.split_once(" %").map_or(line, |(code, _)| code);
        let line = line.trim_end_matches([']', ';', ' ']);
        let part = line.strip_suffix("...");
        match joined.last_mut().filter(|_| continues) {
            Some((_, earlier)) => earlier.extend([" ", part.unwrap_or(line)]),
            None => joined.push((*at, part.unwrap_or(line).into())),
        }
        continues = part.is_some();
    }
    let rows = joined
        .iter()
        .flat_map(|(at, line)| line.split(';').map(|row| (*at, row.trim().trim_end_matches(','))));
    let rows: Vec<Line> = rows.filter(|(_, row)| !is_blank(row)).collect();
    let (at, first) = lines[start];
    let may_be_wrapped = first.starts_with('[')
        && (50..=75).contains(&first.len())
        && !lines.iter().any(|(_, line)| line.contains([',', ';']));
    let doubt = (may_be_wrapped && rows.len() > 1).then(|| {
        let cause = "each line is taken as a row, but NumPy prints one long row like this";
        fault(at, cause, "join the lines if they are one row; if not, write `A =` before them")
    });
    Ok(Grid { is_framed: true, is_bare: true, doubt, ..delimited(&rows)? })
}

fn is_strip_heading((_, line): &Line) -> bool {
    let rest = line.strip_prefix("Columns ").or(line.strip_prefix("Column ")).unwrap_or("?");
    rest.trim_end_matches(':')
        .split(' ')
        .all(|word| ["through", "and"].contains(&word) || word.parse::<u32>().is_ok())
}

/// A wide matrix is printed in strips of columns, below a factor that all entries share.
pub fn matlab(lines: &[Line]) -> Result<Option<Grid>> {
    let last = lines.iter().rfind(|(_, line)| !is_blank(line));
    if last.is_some_and(|(_, last)| last.trim_end_matches(';').ends_with(']')) {
        return source(lines).map(Some);
    }
    let is_unclosed =
        |(_, line): &&Line| opened(line).is_some_and(|rest| !rest.contains([']', ')']));
    if let Some((at, _)) = lines.first().filter(is_unclosed) {
        let cure = "end the file with the `]` of one whole matrix";
        return Err(fault(*at, "this `[` is not closed on the last line", cure));
    }
    let factor = lines.iter().position(|(_, line)| line.ends_with('*'));
    let scale =
        factor.map(|at| decimal(lines[at].1.trim_end_matches('*').trim())).transpose()?.flatten();
    let is_named = lines.first().is_some_and(|(_, line)| line.ends_with(" ="));
    let lines = &lines[factor.filter(|_| scale.is_some()).map_or(0, |at| at + 1)..];
    if !lines.iter().any(is_strip_heading) {
        if !is_named && scale.is_none() {
            return Ok(None);
        }
        let grid = delimited(lines)?;
        return Ok(Some(Grid { is_framed: grid.separator == Some(' '), scale, ..grid }));
    }
    let mut rows = Vec::new();
    for strip in lines.split(is_strip_heading) {
        let strip = delimited(strip)?.rows;
        if strip.iter().any(|row| row.has(Kind::Number, 0) || row.has(Kind::Missing, 0)) {
            join_strip(&mut rows, strip, 0)?;
        }
    }
    Ok(Some(Grid { scale, ..Grid::framed(rows) }))
}
