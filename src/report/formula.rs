//! Formulas and inequalities in text, LaTeX and JSON.

use serde_json::{Map, Value as Json, json};

use super::json::shaped;
use super::text::Style;
use crate::base::Caveats;
use crate::eval::Answer;
use crate::expr::Value;
use crate::number::Num;
use crate::number::formula::{Formula, Inequality, Notation, present};

/// `None` unless the number is a formula.
pub fn text(number: &Num) -> Option<String> {
    number.element::<Formula>().map(|formula| formula.written(Notation::Plain))
}

pub fn inequality(value: &Value) -> Option<&Inequality> {
    if let Value::Hosted(_, hosted) = value { hosted.downcast_ref() } else { None }
}

fn has_formula(value: &Value) -> bool {
    let is_sheet = matches!(value, Value::Number(_) | Value::Matrix(_));
    is_sheet && value.any_number(|number| number.element::<Formula>().is_some())
        || inequality(value).is_some()
}

/// The condition under which an answer holds, if it has one.
pub fn condition(caveats: &Caveats, notation: Notation) -> Option<String> {
    let written = caveats
        .domain
        .iter()
        .map(|it| if notation == Notation::Plain { &*it.plain } else { &*it.latex });
    let conjunction = if notation == Notation::Plain { " and " } else { ",\\quad " };
    (!caveats.domain.is_empty()).then(|| written.collect::<Vec<_>>().join(conjunction))
}

pub fn latex_number(number: &Num, style: Style) -> String {
    match (number.element::<Formula>(), number.rational().map(|exact| exact.big())) {
        (Some(formula), _) => formula.written(Notation::Latex),
        (_, Some(exact)) if exact.is_integer() => exact.to_string(),
        (_, Some(exact)) => {
            let sign = if exact.is_negative() { "-" } else { "" };
            format!("{sign}\\frac{{{}}}{{{}}}", *exact.numer().as_abs(), exact.denom())
        }
        _ if super::algebraic::radical(number).is_some() => {
            let plain = super::algebraic::radical(number).unwrap_or_default();
            let (above, below) = plain
                .split_once('/')
                .map_or((&*plain, None), |(above, below)| (above, Some(below)));
            let above =
                above.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')).unwrap_or(above);
            let above = above.replace("sqrt(", "\\sqrt{").replace(')', "}").replace('*', " ");
            below.map_or(above.clone(), |below| format!("\\frac{{{above}}}{{{below}}}"))
        }
        _ => latex_decimal(number, style),
    }
}

pub fn latex_decimal(number: &Num, style: Style) -> String {
    let text = style.decimal(number).replace('±', "\\pm");
    match text.split_once('e') {
        Some((digits, power)) => {
            format!("{digits} \\times 10^{{{}}}", power.trim_start_matches('+'))
        }
        None => text,
    }
}

/// A lone entry stands without brackets.
pub fn latex_matrix(rows: Vec<Vec<String>>) -> String {
    /// `pmatrix` takes no more.
    const MOST_COLUMNS: usize = 10;
    let lines: Vec<_> = rows.iter().map(|row| row.join(" & ")).collect();
    let body = lines.join(" \\\\ ");
    match rows.first().map_or(0, Vec::len) {
        1 if rows.len() == 1 => body,
        ..=MOST_COLUMNS => format!("\\begin{{pmatrix}} {body} \\end{{pmatrix}}"),
        // An array would take a bracket at the start of a row for an option.
        columns => format!(
            "\\left(\\begin{{array}}{{*{{{columns}}}{{c}}}} {} \\end{{array}}\\right)",
            body.replace("\\\\ [", "\\\\ {}[")
        ),
    }
}

/// A number, a matrix or an inequality, for math mode.
pub fn latex(value: &Value, style: Style) -> Option<String> {
    match value {
        Value::Number(number) => Some(latex_number(number, style)),
        Value::Matrix(grid) => {
            let line = |row| grid.matrix.row(row).map(|entry| latex_number(entry, style)).collect();
            Some(latex_matrix((0..grid.matrix.rows()).map(line).collect()))
        }
        _ => inequality(value).map(|inequality| inequality.written(Notation::Latex)),
    }
}

pub fn add_fields(object: &mut Map<String, Json>, answer: &Answer) {
    let value = &answer.value;
    let style = Style { digits: answer.digits, in_full: true };
    let condition = condition(&answer.caveats, Notation::Plain);
    if let Value::Expansion(expansion) = value {
        super::expansion::add_fields(object, expansion, style);
    }
    object.extend(answer.caveats.witnesses.first().map(|it| ("witness".into(), json!(it))));
    if !has_formula(value) {
        object.extend(condition.map(|condition| ("condition".into(), json!(condition))));
        return;
    }
    let exactly = |number: &Num| number.rational().map(ToString::to_string);
    let formula = match inequality(value) {
        Some(inequality) => {
            object.insert("value".into(), json!(inequality.holds_now()));
            json!(inequality.written(Notation::Plain))
        }
        None => {
            object
                .entry("exact")
                .and_modify(|it| *it = shaped(value, &|number| json!(exactly(&present(number)))));
            shaped(value, &|number| json!(text(number).or_else(|| exactly(number))))
        }
    };
    let in_parameters = shaped(value, &|number| {
        json!(
            number
                .element::<Formula>()
                .map(|it| it.as_written(Notation::Plain))
                .or_else(|| exactly(number))
        )
    });
    if inequality(value).is_none() && in_parameters != formula {
        object.insert("in_parameters".into(), in_parameters);
    }
    object.insert("formula".into(), formula);
    object.insert("latex".into(), json!(latex(value, style)));
    object.insert("condition".into(), json!(condition.unwrap_or_else(|| "true".into())));
}
