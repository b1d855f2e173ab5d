//! Answers as LaTeX, for `amsmath`.

use crate::eval::{Answer, Status};
use crate::expr::Value;
use crate::number::formula::Notation;
use crate::number::{Num, decimal};
use crate::report::sheet::Sheet;
use crate::report::text::{Style, complex, one_line};
use crate::report::{algebraic, escape, expansion, formula};

/// For math mode, with the letters of names as they are.
fn math(value: &Value, style: Style) -> Option<String> {
    Some(match value {
        Value::Number(number) if style.in_full || formula::text(number).is_some() => {
            formula::latex_number(number, style)
        }
        Value::Number(number) => formula::latex_decimal(number, style),
        Value::Infinite => "\\infty".into(),
        Value::Complex(row) => complex(&row[0], |part| formula::latex_decimal(part, style)),
        Value::Expansion(it) => {
            formula::latex_matrix(expansion::entries(it, style, Notation::Latex))
        }
        _ => formula::latex(value, style)?,
    })
}

fn cell(value: &Value, style: Style) -> String {
    math(value, style)
        .map_or_else(|| escape::latex(&value.to_string()), |it| escape::latex_formula(&it))
}

/// Whether `cell` shows less than the whole value.
fn is_rounded(value: &Value, style: Style) -> bool {
    let as_decimal =
        |it: &Num| it.rational().and_then(|it| decimal::terminating(it, style.digits)).is_none();
    let in_full = |it: &Num| {
        it.rational().is_none() && formula::text(it).is_none() && algebraic::radical(it).is_none()
    };
    match value {
        Value::Number(it) if !style.in_full && formula::text(it).is_none() => as_decimal(it),
        Value::Complex(_) => value.any_number(as_decimal),
        _ => value.any_number(in_full),
    }
}

/// `=`, or `\approx` if the value is rounded or only estimated.
fn sign(sheet: &Sheet, style: Style, is_estimated: bool) -> &'static str {
    let is_rough =
        |value: &Value| is_rounded(value, style) || is_estimated && value.any_number(|_| true);
    if sheet.rows.iter().flatten().any(is_rough) { "\\approx" } else { "=" }
}

/// The sign, the value and its condition, for a browser. `None` if it holds words.
pub fn right_side(answer: &Answer, sheet: &Sheet, style: Style) -> Option<String> {
    let row = |row: &Vec<Value>| row.iter().map(|it| math(it, style)).collect();
    let value = formula::latex_matrix(sheet.rows.iter().map(row).collect::<Option<_>>()?);
    let condition = formula::condition(&answer.caveats, Notation::Latex);
    let condition = condition.map(|it| format!(", \\qquad {it}")).unwrap_or_default();
    let is_claim = formula::inequality(&answer.value).is_some();
    let sign =
        if is_claim { "\\iff" } else { sign(sheet, style, answer.status() == Status::Estimated) };
    Some(format!("{sign} {value}{condition}"))
}

pub fn equation(name: &str, sheet: &Sheet, style: Style, is_estimated: bool) -> String {
    let sign = sign(sheet, style, is_estimated);
    let rows = sheet.rows.iter().map(|row| row.iter().map(|it| cell(it, style)).collect());
    format!("{} {sign} {}", escape::latex(name), formula::latex_matrix(rows.collect()))
}

pub fn answer(answer: &Answer, sheet: &Sheet, style: Style) -> String {
    if let Value::Table(table) = &answer.value {
        let lines = sheet.lines(escape::latex, |it| format!("${}$", cell(it, style)));
        let lines: Vec<_> =
            lines.iter().map(|line| format!("  {} \\\\\n", line.join(" & "))).collect();
        let columns = "r".repeat(table.headings.len());
        return format!(
            "\\begin{{tabular}}{{{columns}}}\n{}  \\hline\n{}\\end{{tabular}}",
            lines[0],
            lines[1..].concat()
        );
    }
    let condition = formula::condition(&answer.caveats, Notation::Latex)
        .map(|it| format!(", \\qquad {}", escape::latex_formula(&it)))
        .unwrap_or_default();
    let is_estimated = answer.status() == Status::Estimated;
    format!("\\[ {}{condition} \\]", equation(&one_line(&answer.query), sheet, style, is_estimated))
}
