//! What R and pandas print: columns set flush right below their names, beside labels that have no
//! name, and in strips if the table is wide.

use crate::base::Result;
use crate::import::cells::cell::{Kind, counts, is_digits, kind};
use crate::import::cells::entry::{Line, fault};
use crate::import::cells::grid::{Grid, Row, join_strip};

/// Each word, with the count of letters up to its end.
fn words(line: &str) -> Vec<(&str, usize)> {
    let mut end = 0;
    let parts = line.split(' ').map(|word| {
        end += word.chars().count() + 1;
        (word, end - 1)
    });
    parts.filter(|(word, _)| !word.is_empty()).collect()
}

fn cut(line: &str, ends: &[usize]) -> Vec<String> {
    let mut letters = line.chars();
    let lengths = ends.iter().scan(0, |start, end| Some(end - std::mem::replace(start, *end)));
    lengths.map(|length| letters.by_ref().take(length).collect::<String>().trim().into()).collect()
}

/// The rows of the strip that `lines` starts with, and how many lines it takes.
fn strip(lines: &[Line]) -> Option<(Vec<Row>, usize)> {
    let (&(at, header), below) = lines.split_first()?;
    let header = header.trim_end_matches([' ', '\\']);
    let indent = header.len() - header.trim_start_matches(' ').len();
    let stops: Vec<usize> = words(header).into_iter().map(|(_, end)| end).collect();
    let split = |line: &str| {
        let words = words(line);
        let (label, cells) = words.split_at(words.partition_point(|(_, end)| *end <= indent));
        // Several numbers are entries, below a title that happens to end with the line.
        let is_label = label.len() == 1 || label.iter().any(|(it, _)| kind(it) == Kind::Text);
        let label: Vec<&str> = label.iter().map(|(word, _)| *word).collect();
        let (cells, ends): (Vec<&str>, Vec<usize>) = cells.iter().copied().unzip();
        let cells = [label.join(" ")].into_iter().chain(cells.into_iter().map(String::from));
        is_label.then(|| (cells.collect::<Vec<_>>(), ends))
    };
    // pandas gives the name of its index a line of its own.
    let skipped = usize::from(split(below.first()?.1)?.1.is_empty());
    let (_, ends) = split(below.get(skipped)?.1)?;
    let is_flush =
        ends.last() == stops.last() && ends.iter().all(|end| stops.binary_search(end).is_ok());
    // pandas pads the names 0 to 9 on the right, if there are longer ones.
    let is_near = |((word, stop), end): ((&str, usize), &usize)| {
        is_digits(word) && (stop..stop + 3).contains(end)
    };
    let is_padded = ends.len() == stops.len() && words(header).into_iter().zip(&ends).all(is_near);
    if ends.is_empty() || !is_flush && !is_padded {
        return None;
    }
    let names = [String::new()].into_iter().chain(cut(header, &ends)).collect();
    let body = below[skipped..].iter().map_while(|&(at, line)| {
        split(line).filter(|it| it.1 == ends).map(|(cells, _)| Row { at, cells })
    });
    let rows: Vec<Row> = [Row { at, cells: names }].into_iter().chain(body).collect();
    // One name is flush with one column by chance, unless the labels are plainly such.
    let labels = || rows[1..].iter().map(|row| &row.cells[0]);
    if ends.len() == 1 && !counts(labels()) && labels().any(|label| kind(label) != Kind::Text) {
        return None;
    }
    let count = rows.len() + skipped;
    Some((rows, count))
}

/// R's `[1] 0.5 0.2`, in which each line starts with the index of its first entry.
fn vector(lines: &[Line]) -> Option<Row> {
    let mut cells = Vec::new();
    for (_, line) in lines {
        let (index, entries) = line.trim_start().strip_prefix('[')?.split_once("] ")?;
        (index == (cells.len() + 1).to_string()).then_some(())?;
        cells.extend(entries.split_whitespace().map(String::from));
    }
    // With one entry on each line, the indices are the labels of a column.
    (lines.len() == 1 || cells.len() > lines.len()).then_some(Row { at: lines.first()?.0, cells })
}

/// R's `[1,] 0.5 0.2`, however the lines were indented when they were copied.
fn indexed(lines: &[Line], is_sparse: bool) -> Result<Option<Vec<Row>>> {
    let index = |line: &str| {
        let (index, _) = line.trim_start().strip_prefix('[')?.split_once(",]")?;
        is_digits(index).then_some(())
    };
    let is_header = |(_, line): &Line| line.trim_start().starts_with("[,");
    if !lines.iter().all(|line| is_header(line) || index(line.1).is_some()) {
        return Ok(None);
    }
    let row = |&(at, line): &Line| {
        let cell = |word: &str| if is_sparse && word == "." { "0".into() } else { word.into() };
        Row { at, cells: line.split_whitespace().map(cell).collect() }
    };
    let mut rows = Vec::new();
    for strip in lines.split(is_header) {
        join_strip(&mut rows, strip.iter().map(row).collect(), 1)?;
    }
    Ok(Some(rows).filter(|rows| !rows.is_empty()))
}

/// A pandas Series has labels and values above a line such as `Name: calls, dtype: int64`.
fn series(lines: &[Line]) -> Option<Vec<Row>> {
    let (&(at, footer), body) = lines.split_last()?;
    let (about, _) = footer.split_once("dtype: ")?;
    let name = about.split_once("Name: ").and_then(|(_, rest)| rest.split(", ").next());
    let row = |&(at, line): &Line| {
        let (label, value) = line.trim().rsplit_once(' ')?;
        Some(Row { at, cells: vec![label.trim().into(), value.into()] })
    };
    let header = Row { at, cells: vec![String::new(), name.unwrap_or("value").into()] };
    // The name of the index.
    let skipped = usize::from(!body.first()?.1.trim().contains("  "));
    [Some(header)].into_iter().chain(body[skipped..].iter().map(row)).collect()
}

fn refuse_partial(lines: &[Line]) -> Result<()> {
    let (Some(&(first, title)), Some(&(last, footer))) = (lines.first(), lines.last()) else {
        return Ok(());
    };
    if title.starts_with('<') && title.contains(" sparse ") {
        let cause = "this is a list of the entries of a sparse matrix";
        return Err(fault(first, cause, "save the matrix with `save_npz` or `mmwrite`"));
    }
    let is_cut = footer.trim_start().starts_with("[ reached ")
        || footer.contains("Length: ") && footer.contains("dtype: ")
        || footer.ends_with(" columns]") && lines.iter().any(|(_, line)| line.contains(" ..."));
    if is_cut {
        let cure = "save all of them, with `to_csv` or `write.csv`";
        return Err(fault(last, "some entries were left out in printing", cure));
    }
    Ok(())
}

/// The `lines` keep their indentation.
pub fn frame(lines: &[Line]) -> Result<Option<Grid>> {
    let is_prompt = |line: &str| {
        line == ">" || ["> ", ">>>", "In [", "Out["].iter().any(|it| line.starts_with(it))
    };
    let is_size = |line: &str| line.starts_with('[') && line.ends_with(" columns]");
    let is_sparse = |line: &str| line.contains(" sparse Matrix of class ");
    let has_dots = lines.iter().take(2).any(|(_, line)| is_sparse(line));
    refuse_partial(lines)?;
    let is_kept = |(_, line): &Line| !is_prompt(line) && !is_size(line) && !is_sparse(line);
    let lines: Vec<Line> = lines.iter().copied().filter(is_kept).collect();
    if let Some(rows) = indexed(&lines, has_dots)? {
        return Ok(Some(Grid::framed(rows)));
    }
    if let Some(rows) = vector(&lines).map(|row| vec![row]).or_else(|| series(&lines)) {
        return Ok(Some(Grid::framed(rows)));
    }
    let is_title = |(_, line): &&Line| {
        !line.starts_with(' ') && line.split(' ').all(|it| kind(it) != Kind::Number)
    };
    let mut rest = &lines[lines.iter().take_while(is_title).count()..];
    let mut rows = Vec::new();
    while !rest.is_empty() {
        let Some((strip, count)) = strip(rest) else { return Ok(None) };
        join_strip(&mut rows, strip, 1)?;
        rest = &rest[count..];
    }
    // Cells that commas part may be lined up too.
    let is_parted = |row: &Row| row.cells.iter().any(|cell| cell.ends_with([',', ';']));
    Ok((!rows.is_empty() && !rows.iter().any(is_parted)).then(|| Grid::framed(rows)))
}
