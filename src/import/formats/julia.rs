//! What Julia prints below a line such as `2×2 Matrix{Float64}:`.

use crate::base::Result;
use crate::import::cells::entry::{Line, fault};
use crate::import::cells::grid::{Grid, Row};

/// The numbers of rows and columns that a title gives.
fn shape(title: &str) -> Option<(usize, usize)> {
    let (size, kind) = title.split_once(' ')?;
    let is_julia = kind.ends_with(':') && kind.contains(['{', '('])
        || kind == "DataFrame"
        || kind.starts_with("Bit");
    let (height, width) = size.split_once('×').or(size.strip_suffix("-element").zip(Some("1")))?;
    height.parse().ok().zip(width.parse().ok()).filter(|_| is_julia)
}

pub fn julia(lines: &[Line]) -> Result<Option<Grid>> {
    let start = lines.iter().take_while(|(_, line)| line.starts_with("julia>")).count();
    let Some((&(at, title), body)) = lines[start..].split_first() else { return Ok(None) };
    let Some((height, width)) = shape(title) else { return Ok(None) };
    let is_frame = title.ends_with("DataFrame");
    let row = |&(at, line): &Line| {
        let line = line.split_once('│').map_or(line, |(_, entries)| entries);
        let cell = |word: &str| if word == "⋅" { "0".into() } else { word.into() };
        Row { at, cells: line.replace(" // ", "//").split_whitespace().map(cell).collect() }
    };
    let body = body.iter().filter(|(_, line)| !line.starts_with("julia>") && !line.contains('┼'));
    let mut rows: Vec<Row> = body.map(row).collect();
    if is_frame && rows.len() > 1 {
        // The types of the columns.
        rows.remove(1);
    }
    if rows.len() - usize::from(is_frame && !rows.is_empty()) != height
        || rows.iter().any(|row| row.cells.len() != width)
    {
        let cause = format!("the {height} by {width} entries promised here do not all follow");
        return Err(fault(at, cause, "save all of them, with `writedlm`"));
    }
    Ok(Some(Grid::framed(rows)))
}
