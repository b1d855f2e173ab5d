//! A matrix from a file: CSV, the text that MATLAB and Octave print, or Matrix Market.
//! Each entry keeps its last printed place, so that the file can stand on the right of `~`.

use rayon::prelude::*;

use super::ast::Literal;
use super::expression::{literal, short_literal};
use crate::base::{Error, Limit, Result, checkpoint};
use crate::number::Rational;

#[derive(Clone, Debug)]
pub struct Entry {
    pub literal: Literal,
    /// A fraction has no last place.
    pub is_fraction: bool,
}

type Rows = Vec<Vec<Entry>>;
/// A line's number, from 1, and its text.
type Line<'a> = (usize, &'a str);

pub fn parse_matrix(text: &str) -> Result<Rows> {
    let lines =
        (1..).zip(text.lines().map(|line| line.trim_matches(|space: char| space != '\t' && space.is_whitespace())));
    if let Some((at, _)) = lines.clone().find(|(_, line)| is_spreadsheet_error(line)) {
        return Err(fault(at, "the first cell holds a spreadsheet's error, not a number", "mend it, and save again"));
    }
    let is_content =
        |(_, line): &Line| !line.starts_with(['%', '#']) && !line.chars().all(|mark| ",;\t\" ".contains(mark));
    let lines: Vec<Line> = lines.filter(is_content).collect();
    let rows = match text.lines().next().map(str::to_lowercase).filter(|first| first.starts_with("%%matrixmarket")) {
        Some(banner) => matrix_market(&banner, &lines)?,
        None => plain(&lines).map_or_else(|| delimited(&lines), Ok)?,
    };
    if rows.first().is_none_or(Vec::is_empty) {
        return Err(Error::new("there are no numbers in this file").help("write one row of the matrix on each line"));
    }
    Ok(rows)
}

/// Whether a line that looks like a note is a row whose first cell is such as `#DIV/0!`.
fn is_spreadsheet_error(line: &str) -> bool {
    let cell = line.split([',', ';', '\t']).next().unwrap_or(line);
    let is_code = |code: &str| {
        code == "N/A"
            || code == "NV"
            || code.ends_with(['!', '?']) && !code.contains(|it: char| it.is_lowercase() || it == ' ')
    };
    cell.strip_prefix('#').is_some_and(is_code)
}

/// The quick way through a large file with nothing but short decimals between commas.
fn plain(lines: &[Line]) -> Option<Rows> {
    let entry = |cell: &str| {
        let (size, is_padded) =
            (cell.strip_prefix('-').unwrap_or(cell), cell.len() > 1 && !cell.contains('.') && cell.starts_with('0'));
        let literal = short_literal(size).filter(|_| !is_padded)?;
        Some(Entry {
            literal: if size.len() < cell.len() { Literal { value: literal.value.neg(), ..literal } } else { literal },
            is_fraction: false,
        })
    };
    let width = lines.first()?.1.split(',').count();
    Limit::Entries.admit(width.saturating_mul(lines.len())).ok().filter(|()| lines.len() >= 64)?;
    let row =
        |(_, line): &Line| line.split(',').map(entry).collect::<Option<Vec<_>>>().filter(|row| row.len() == width);
    lines.par_iter().map(row).collect()
}

fn fault(line: usize, cause: impl std::fmt::Display, cure: &str) -> Error {
    Error::new(format!("line {line}: {cause}")).help(cure)
}

fn decimal(text: &str) -> Result<Option<Literal>> {
    let (negative, size) = match text.strip_prefix(['-', '−', '–']) {
        Some(size) => (true, size),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = size.split_once(['e', 'E']).unwrap_or((size, "0"));
    let is_whole = |digits: &str| !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    if !is_whole(&mantissa.replacen('.', "", 1))
        || !is_whole(exponent.strip_prefix(['+', '-', '−', '–']).unwrap_or(exponent))
    {
        return Ok(None);
    }
    literal(size).map(|size| Some(if negative { Literal { value: size.value.neg(), ..size } } else { size }))
}

fn entry(text: &str) -> Result<Option<Entry>> {
    let Some((above, below)) = text.split_once('/') else {
        return Ok(decimal(text)?.map(|literal| Entry { literal, is_fraction: false }));
    };
    let parts = decimal(above.trim())?.zip(decimal(below.trim())?).filter(|(_, below)| !below.value.is_zero());
    let quotient =
        |(above, below): (Literal, Literal)| Literal { value: above.value.mul(&below.value.recip()), ..above };
    Ok(parts.map(|parts| Entry { literal: quotient(parts), is_fraction: true }))
}

/// The cells of a line. With no separator, spaces separate them.
fn cells(line: &str, separator: Option<char>) -> Vec<String> {
    let (mut cells, mut is_quoted) = (vec![String::new()], false);
    for letter in line.chars() {
        match letter {
            '"' | '“' | '”' => is_quoted = !is_quoted,
            _ if !is_quoted && separator.map_or(letter.is_whitespace(), |it| it == letter) => cells.push(String::new()),
            _ => cells.last_mut().into_iter().for_each(|cell| cell.push(letter)),
        }
    }
    let mut cells: Vec<String> = cells.iter().map(|cell| cell.trim().to_owned()).collect();
    cells.retain(|cell| separator.is_some() || !cell.is_empty());
    while cells.pop_if(|last| last.is_empty()).is_some() {}
    cells
}

/// A row of MATLAB source, such as `A = [1 2;` or `3 4];`, without what surrounds its numbers.
fn unbracketed(line: &str) -> &str {
    let inside = line.split_once('[').filter(|(name, _)| name.is_empty() || name.trim_end().ends_with('='));
    inside.map_or(line, |(_, inside)| inside).trim_end_matches([']', ';', ' '])
}

/// MATLAB prints a wide matrix in strips of columns, below a factor that all entries share.
fn delimited(lines: &[Line]) -> Result<Rows> {
    let is_source = lines.last().is_some_and(|(_, last)| last.trim_end_matches(';').ends_with(']'));
    let source_rows = |&(at, line)| unbracketed(line).split(';').map(move |row| (at, row.trim()));
    let lines = match is_source {
        true => lines.iter().flat_map(source_rows).filter(|(_, row)| !row.is_empty()).collect(),
        false => lines.to_vec(),
    };
    let factor = lines.iter().position(|(_, line)| line.ends_with('*'));
    let scale = factor.map(|at| decimal(lines[at].1.trim_end_matches('*').trim())).transpose()?.flatten();
    let lines = &lines[factor.filter(|_| scale.is_some()).map_or(0, |at| at + 1)..];
    let is_strip_heading = |(_, line): &Line| {
        let rest = line.strip_prefix("Columns ").or(line.strip_prefix("Column ")).unwrap_or("?");
        rest.trim_end_matches(':')
            .split(' ')
            .all(|word| ["through", "and"].contains(&word) || word.parse::<u32>().is_ok())
    };
    let mut rows = Rows::new();
    for strip in lines.split(is_strip_heading).filter(|strip| !strip.is_empty()) {
        let more = table(strip)?;
        if rows.is_empty() {
            rows = more;
        } else if more.len() == rows.len() {
            rows.iter_mut().zip(more).for_each(|(row, more)| row.extend(more));
        } else {
            let cause = format!("these columns have {} rows, but the first have {}", more.len(), rows.len());
            return Err(fault(strip[0].0, cause, "copy all of the printed matrix"));
        }
    }
    if let Some(scale) = scale {
        let order = scale.value.to_f64().abs().log10().round().clamp(-400.0, 400.0) as i64;
        for Entry { literal, .. } in
            rows.iter_mut().flatten().filter(|it| !(it.literal.bare && it.literal.value.is_zero()))
        {
            *literal = Literal { value: literal.value.mul(&scale.value), place: literal.place + order, bare: false };
        }
    }
    Ok(rows)
}

/// Numbers below any title and header, and beside any column of labels.
fn table(lines: &[Line]) -> Result<Rows> {
    let last = lines[lines.len() - 1].1;
    let separator = [';', '\t', ','].into_iter().find(|mark| cells(last, Some(*mark)).len() > 1);
    let mut grid: Vec<_> = lines.iter().map(|(at, line)| (*at, cells(line, separator))).collect();
    let is_number = |cell: &String| entry(&cell.replace(',', ".")).map_or(true, |entry| entry.is_some());
    let (width, label) = grid.last().map_or((0, None), |(_, row)| (row.len(), row.first()));
    let has_blank_corner = grid
        .iter()
        .find(|(_, row)| row.len() == width)
        .is_some_and(|(_, row)| row.first().is_some_and(String::is_empty));
    let is_labelled = width > 1 && grid.len() > 1 && has_blank_corner;
    let labels = usize::from(is_labelled || width > 1 && !label.is_some_and(is_number));
    let is_heading = |row: &Vec<String>| {
        let starts_with_text = !row.first().is_some_and(is_number);
        !row.iter().any(is_number)
            || starts_with_text && row.len() != width && labels == 0
            || row.len() < width && labels == 1 && !row.iter().skip(1).all(is_number)
            || is_labelled && row[0].is_empty()
    };
    grid.drain(..grid.iter().take_while(|(_, row)| is_heading(row)).count());
    refuse_ambiguous_commas(&grid, separator, labels)?;
    Limit::Entries.admit(grid.len().saturating_mul(width))?;
    let row = |(at, row): &(usize, Vec<String>)| {
        checkpoint()?;
        let read = |cell: &String| match entry(&cell.replace(',', "."))? {
            Some(entry) => Ok(entry),
            None if cell.is_empty() => Err(fault(*at, "a cell is empty", "write 0 for a zero")),
            None => {
                let shown: String = cell.chars().take(40).flat_map(char::escape_debug).collect();
                let cure =
                    "write a decimal or a fraction, with no unit and no mark between thousands; a note starts with `#`";
                Err(fault(*at, format!("`{shown}` is not a number"), cure))
            }
        };
        let entries = row.iter().skip(labels).map(read).collect::<Result<Vec<_>>>()?;
        if row.len() != grid[0].1.len() {
            let cause = format!("this row has {} cells, but line {} has {}", row.len(), grid[0].0, grid[0].1.len());
            return Err(fault(*at, cause, "give every row the same length"));
        }
        Ok(entries)
    };
    if labels == 1
        && !is_labelled
        && let Some((at, row)) = grid.iter().find(|(_, row)| row.first().is_some_and(is_number))
    {
        let cause = format!("this row starts with the number {}, but the last row starts with text", row[0]);
        return Err(fault(*at, cause, "label every row or none; a note starts with `#`"));
    }
    grid.iter().map(row).collect()
}

fn refuse_ambiguous_commas(grid: &[(usize, Vec<String>)], separator: Option<char>, labels: usize) -> Result<()> {
    let all = || grid.iter().flat_map(|(at, row)| row.iter().skip(labels).map(move |cell| (*at, cell)));
    let Some((at, cell)) = all().find(|(_, cell)| cell.contains(',')) else {
        // `0,05` splits into two whole numbers, of which one is padded.
        let is_padded =
            |cell: &str| cell.len() > 1 && cell.starts_with('0') && cell.bytes().all(|it| it.is_ascii_digit());
        return match all().find(|(_, cell)| separator == Some(',') && is_padded(cell)) {
            Some((at, cell)) => {
                Err(fault(at, format!("the comma before `{cell}` may be a decimal comma"), "write decimal points"))
            }
            None => Ok(()),
        };
    };
    let groups_thousands = |cell: &str| {
        let groups = cell.trim_start_matches('-').split_once(',');
        groups.is_some_and(|(first, rest)| rest.len() == 3 && first.len() <= 3 && !first.starts_with('0'))
    };
    if all().any(|(_, cell)| cell.contains('.'))
        || separator != Some(';') && all().all(|(_, cell)| !cell.contains(',') || groups_thousands(cell))
    {
        let cause = format!("the comma in `{}` may mark decimals or thousands", cell.escape_debug());
        return Err(fault(at, cause, "write decimal points throughout, and no mark between thousands"));
    }
    Ok(())
}

fn matrix_market(banner: &str, lines: &[Line]) -> Result<Rows> {
    const CURE: &str = "a Matrix Market file has its sizes, and then one entry on each line";
    if ["complex", "hermitian"].iter().any(|kind| banner.contains(kind)) {
        return Err(fault(1, "this matrix is complex", "save a real one"));
    }
    let Some((&(first, sizes), data)) = lines.split_first() else { return Ok(Rows::new()) };
    let sizes: Option<Vec<usize>> = sizes.split_whitespace().map(|size| size.parse().ok()).collect();
    let (is_listed, is_symmetric, is_skew) =
        (banner.contains("coordinate"), banner.contains("symmetric"), banner.contains("skew"));
    let (rows, cols, count) = match (sizes.as_deref(), is_listed) {
        (Some(&[rows, cols, count]), true) if rows == cols || !is_symmetric => (rows, cols, Some(count)),
        (Some(&[rows, cols]), false) if rows == cols || !is_symmetric => (rows, cols, None),
        _ => return Err(fault(first, "these are not the sizes that the first line promises", CURE)),
    };
    Limit::Entries.admit(rows.max(1).saturating_mul(cols.max(1)))?;
    let lowest = |col: usize| if is_symmetric { col + usize::from(is_skew) } else { 0 };
    let mut in_order = (0..cols).flat_map(|col| (lowest(col)..rows).map(move |row| (row, col)));
    let count = count.unwrap_or_else(|| in_order.clone().count());
    if count != data.len() {
        return Err(fault(first, format!("the sizes promise {count} entries, but {} follow", data.len()), CURE));
    }
    let whole = |value: i64| Entry {
        literal: Literal { value: Rational::from(value), place: 0, bare: true },
        is_fraction: false,
    };
    let mut matrix = vec![vec![whole(0); cols]; rows];
    for (at, line) in data {
        let mut words = line.split_whitespace();
        let mut index = |size: usize| words.next()?.parse::<usize>().ok()?.checked_sub(1).filter(|index| *index < size);
        let place = if is_listed { index(rows).zip(index(cols)) } else { in_order.next() };
        let value = if banner.contains("pattern") { Some(whole(1)) } else { entry(words.next().unwrap_or(""))? };
        let Some(((row, col), mut value)) = place.zip(value).filter(|_| words.next().is_none()) else {
            return Err(fault(*at, format!("this is not an entry of a {rows} by {cols} matrix"), CURE));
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
