//! Formulas and inequalities in text, LaTeX and JSON.

use serde_json::{Map, Value as Json, json};

use super::json::shaped;
use crate::expr::Value;
use crate::number::Num;
use crate::number::formula::{Field, Formula, Inequality, Notation};

/// `None` unless the number is a formula.
pub fn text(number: &Num) -> Option<String> {
    number.element::<Formula>().map(|formula| formula.written(Notation::Plain))
}

pub fn inequality(value: &Value) -> Option<&Inequality> {
    if let Value::Hosted(_, hosted) = value { hosted.downcast_ref() } else { None }
}

fn fields(value: &Value) -> Vec<&Field> {
    let numbers = match value {
        Value::Number(number) => std::slice::from_ref(number),
        Value::Matrix(grid) => grid.matrix.entries(),
        _ => &[],
    };
    let of_numbers = numbers.iter().filter_map(Num::element::<Formula>).map(|formula| &*formula.field);
    of_numbers.chain(inequality(value).map(|inequality| &*inequality.field)).collect()
}

/// The condition under which all formulas in a value hold.
pub fn condition(value: &Value, notation: Notation) -> Option<String> {
    let fields = fields(value);
    let (first, rest) = fields.split_first()?;
    let apart: Vec<_> = rest.iter().filter(|field| !first.absorb(field)).collect();
    let mut conditions: Vec<_> =
        [first].into_iter().chain(apart).filter_map(|field| field.condition(notation)).collect();
    conditions.dedup();
    let conjunction = if notation == Notation::Plain { " and " } else { ",\\quad " };
    (!conditions.is_empty()).then(|| conditions.join(conjunction))
}

fn latex_number(number: &Num) -> String {
    match (number.element::<Formula>(), number.rational().map(|exact| exact.big())) {
        (Some(formula), _) => formula.written(Notation::Latex),
        (_, Some(exact)) if exact.is_integer() => exact.to_string(),
        (_, Some(exact)) => {
            let sign = if exact.is_negative() { "-" } else { "" };
            format!("{sign}\\frac{{{}}}{{{}}}", *exact.numer().as_abs(), exact.denom())
        }
        _ => number.to_string(),
    }
}

/// A number, a matrix or an inequality, for math mode.
pub fn latex(value: &Value) -> Option<String> {
    match value {
        Value::Number(number) => Some(latex_number(number)),
        Value::Matrix(grid) => {
            let line = |row| grid.matrix.row(row).map(latex_number).collect::<Vec<_>>().join(" & ");
            let lines: Vec<_> = (0..grid.matrix.rows()).map(line).collect();
            Some(format!("\\begin{{pmatrix}} {} \\end{{pmatrix}}", lines.join(" \\\\ ")))
        }
        _ => inequality(value).map(|inequality| inequality.written(Notation::Latex)),
    }
}

/// The value at the present parameters, if that of a formula.
pub fn present(number: &Num) -> Num {
    number.element::<Formula>().map_or_else(|| number.clone(), Formula::present)
}

pub fn add_fields(object: &mut Map<String, Json>, value: &Value) {
    if fields(value).is_empty() {
        return;
    }
    let exactly = |number: &Num| number.rational().map(ToString::to_string);
    let formula = match inequality(value) {
        Some(inequality) => {
            object.insert("value".into(), json!(inequality.holds_now()));
            json!(inequality.written(Notation::Plain))
        }
        None => {
            object.entry("exact").and_modify(|it| *it = shaped(value, &|number| json!(exactly(&present(number)))));
            shaped(value, &|number| json!(text(number).or_else(|| exactly(number))))
        }
    };
    object.insert("formula".into(), formula);
    object.insert("latex".into(), json!(latex(value)));
    object.insert("condition".into(), json!(condition(value, Notation::Plain).unwrap_or_else(|| "true".into())));
}
