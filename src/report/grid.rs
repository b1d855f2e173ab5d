//! Cells set in aligned columns.

use unicode_width::UnicodeWidthStr;

/// Lines of left-aligned cells, each indented by two spaces. A minus sign hangs in the margin, so
/// that digits line up.
pub fn aligned(rows: &[Vec<String>]) -> String {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let cells = |col: usize| rows.iter().filter_map(move |row| row.get(col));
    let signed: Vec<bool> =
        (0..columns).map(|col| cells(col).any(|cell| cell.starts_with('-'))).collect();
    let hung = |col: usize, cell: &str| {
        if signed[col] && !cell.starts_with('-') { format!(" {cell}") } else { cell.to_owned() }
    };
    let widths: Vec<usize> = (0..columns)
        .map(|col| cells(col).map(|cell| hung(col, cell).width()).max().unwrap_or(0))
        .collect();
    let line = |row: &Vec<String>| {
        let padded = row
            .iter()
            .enumerate()
            .map(|(col, cell)| hung(col, cell))
            .zip(&widths)
            .map(|(cell, width)| format!("  {cell}{}", " ".repeat(width - cell.width())));
        padded.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
