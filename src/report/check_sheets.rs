//! Checks as tables: cell by cell in text, and for a report in Markdown or LaTeX.

use super::checks::remark;
use super::escape;
use super::text::{Style, one_line, provisos, status_mark};
use crate::eval::{Checked, Comparison, Status, Verdict};

/// The headings, and a row for each comparison.
pub fn cells(checked: &Checked) -> Vec<Vec<String>> {
    let table = checked.table.as_ref();
    let place = |cell: &Comparison| match table {
        Some(table) => [&table.points[cell.row][..], &table.queries[cell.col..=cell.col]].concat(),
        None => vec![format!("({}, {})", cell.row + 1, cell.col + 1)],
    };
    let row = |cell: &Comparison| {
        let style = Style {
            digits: cell
                .printed
                .trim_start_matches(['-', '0', '.'])
                .bytes()
                .take_while(|it| *it != b'e')
                .filter(u8::is_ascii_digit)
                .count()
                + 3,
            in_full: false,
        };
        [place(cell), vec![cell.printed.clone(), style.decimal(&cell.truth), remark(cell)]].concat()
    };
    let first = table.map_or(vec!["entry".into()], |table| {
        [table.parameters.clone(), vec!["query".into()]].concat()
    });
    let headings =
        first.into_iter().chain(["printed", "true", "verdict"].map(String::from)).collect();
    [headings].into_iter().chain(checked.comparisons.iter().map(row)).collect()
}

/// The count of a table's cells by verdict, and its hints.
pub fn findings(checked: &Checked) -> Vec<String> {
    let Some(table) = &checked.table else { return Vec::new() };
    let kinds = [
        (Verdict::Agrees, "right"),
        (Verdict::LastDigit, "off only in the last digit"),
        (Verdict::Differs, "wrong"),
        (Verdict::Undecided, "undecided"),
    ];
    let count = |(verdict, word): (Verdict, &str)| {
        let count = checked.comparisons.iter().filter(|cell| cell.verdict == verdict).count();
        (count > 0).then(|| format!("{count} {word}"))
    };
    let counts = format!(
        "{} cells: {}",
        checked.comparisons.len(),
        kinds.into_iter().filter_map(count).collect::<Vec<_>>().join(", ")
    );
    [counts].into_iter().chain(table.hints.iter().map(|hint| format!("hint for {hint}"))).collect()
}

/// What stands above the table of a check, and the lines below it.
fn prose(checked: &Checked) -> (String, Vec<String>) {
    let answer = &checked.answer;
    let mark =
        if answer.status() == Status::Estimated { status_mark(answer) } else { String::new() };
    let verdict = format!(
        "{}, {}{mark}",
        if checked.passed() { "passed" } else { "failed" },
        checked.verdict.word()
    );
    let obstacle = checked.obstacle.iter().map(|obstacle| obstacle.message.clone());
    (verdict, findings(checked).into_iter().chain(provisos(answer)).chain(obstacle).collect())
}

fn has_table(checked: &Checked) -> bool {
    checked.table.is_some()
        || checked.comparisons.iter().any(|cell| cell.verdict != Verdict::Agrees)
}

pub fn markdown_check(checked: &Checked) -> String {
    let (verdict, notes) = prose(checked);
    let mut text = format!(
        "{}: **{}**\n",
        escape::markdown(&one_line(&checked.answer.query)),
        escape::markdown(&verdict)
    );
    for (index, row) in cells(checked).iter().enumerate().filter(|_| has_table(checked)) {
        let line = format!(
            "| {} |\n",
            row.iter().map(|cell| escape::markdown(cell)).collect::<Vec<_>>().join(" | ")
        );
        text += &if index == 0 { format!("\n{line}|{}\n", "---|".repeat(row.len())) } else { line };
    }
    let notes: String =
        notes.iter().map(|note| format!("- {}\n", escape::markdown(note))).collect();
    if notes.is_empty() { text } else { format!("{text}\n{notes}") }
}

/// For `check table`; other checks are comments in LaTeX.
pub fn latex_check(checked: &Checked) -> String {
    let (verdict, notes) = prose(checked);
    let rows = cells(checked);
    let line = |row: &Vec<String>| {
        let (verdict, others) = row.split_last().expect("a row has a verdict");
        let cells: Vec<_> = others.iter().map(|cell| escape::latex(cell)).collect();
        format!("  {} & {} \\\\\n", cells.join(" & "), verdict.split(':').next().unwrap_or(""))
    };
    let notes: String =
        notes.iter().map(|note| format!("\n\n\\noindent {}", escape::latex(note))).collect();
    format!(
        "\\noindent {}: {}\n\n\\noindent\\begin{{tabular}}{{{}l}}\n{}  \
         \\hline\n{}\\end{{tabular}}{notes}\n",
        escape::latex(&one_line(&checked.answer.query)),
        escape::latex(&verdict),
        "r".repeat(rows[0].len() - 1),
        line(&rows[0]),
        rows[1..].iter().map(line).collect::<String>()
    )
}
