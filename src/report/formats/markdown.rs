//! Answers as Markdown. Each ends in an empty line, so that it is a paragraph of its own.

use crate::eval::Answer;
use crate::expr::Value;
use crate::report::escape::markdown;
use crate::report::formula;
use crate::report::sheet::Sheet;
use crate::report::text::{Style, one_line, provisos, status_mark};

fn table(sheet: &Sheet, style: Style) -> String {
    let cell = |value: &Value| match value {
        Value::Number(it) if !style.in_full && formula::text(it).is_none() => style.decimal(it),
        other => markdown(&style.value(other)),
    };
    let mut lines = sheet.lines(markdown, cell);
    let columns = lines[0].len();
    // Markdown has no table without a header.
    if sheet.headings.is_none() {
        lines.insert(0, vec![String::new(); columns]);
    }
    lines.insert(1, vec!["--:".into(); columns]);
    lines.iter().map(|line| format!("| {} |\n", line.join(" | "))).collect()
}

pub fn answer(answer: &Answer, sheet: &Sheet, style: Style) -> String {
    let query = markdown(&one_line(&answer.query));
    let has_status = answer.value.any_number(|_| true) || !answer.caveats.doubts.is_empty();
    let mark = if has_status { markdown(&status_mark(answer)[1..]) } else { String::new() };
    let is_table = match &answer.value {
        Value::Table(_) => true,
        Value::Matrix(grid) => grid.matrix.entries().len() > 1,
        _ => false,
    };
    let value = style.value(&answer.value);
    let text = if is_table {
        format!("{query}{mark}\n\n{}", table(sheet, style))
    } else {
        // Complex rows and matrices of formulas come as columns parted by spaces.
        let row = |row: &str| {
            let cells = row.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
            cells.collect::<Vec<_>>().join(", ")
        };
        let value = match answer.value {
            Value::Complex(_) | Value::Expansion(_) if value.starts_with("  ") => {
                format!("[{}]", value.lines().map(row).collect::<Vec<_>>().join("; "))
            }
            _ => value,
        };
        format!("{query} = {}{mark}\n", markdown(&value))
    };
    let notes: String = provisos(answer).iter().map(|it| format!("- {}\n", markdown(it))).collect();
    if notes.is_empty() { text } else { format!("{text}\n{notes}") }
}

/// Shows a saved picture in place.
pub fn image(caption: &str, path: &str) -> String {
    let byte = |byte: u8| match byte.is_ascii_alphanumeric() || b"/.-_".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    format!("![{}]({})\n", markdown(caption), path.bytes().map(byte).collect::<String>())
}
