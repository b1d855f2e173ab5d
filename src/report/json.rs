//! One JSON object for each query and check.

use serde_json::{Map, Value as Json, json};

use super::Sheet;
use super::formats::right_side;
use super::text::{Style, complex, one_line, sentences};
use crate::eval::{Answer, Checked, Comparison, Status, Verdict};
use crate::expr::Value;
use crate::number::formula::present;
use crate::number::{Complex, Num, decimal};

/// The value's shape, with `leaf` in place of each number.
pub(super) fn shaped(value: &Value, leaf: &dyn Fn(&Num) -> Json) -> Json {
    match value {
        Value::Number(number) => leaf(number),
        Value::Truth(truth) => json!(truth),
        Value::Matrix(grid) => (0..grid.matrix.rows())
            .map(|row| grid.matrix.row(row).map(leaf).collect::<Json>())
            .collect(),
        Value::Complex(row) => {
            let show = |part: &Num| leaf(part).as_str().unwrap_or_default().to_owned();
            let cells: Vec<String> = row.iter().map(|entry| complex(entry, show)).collect();
            if cells.len() == 1 { json!(cells[0]) } else { json!([cells]) }
        }
        Value::Tuple(parts) => parts.iter().map(|part| shaped(part, leaf)).collect(),
        Value::Table(table) => table
            .rows
            .iter()
            .map(|row| row.iter().map(|cell| shaped(cell, leaf)).collect::<Json>())
            .collect(),
        other => json!(other.to_string()),
    }
}

fn add_value(object: &mut Map<String, Json>, answer: &Answer) {
    let value = &answer.value;
    let status = answer.status();
    let digits = |number: &Num| decimal::digits(&present(number), answer.digits);
    let mut put = |field: &str, json: Json| object.insert(field.into(), json);
    put("status", json!(status.word()));
    put("value", shaped(value, &|number| json!(digits(number).value)));
    let is_numeric = matches!(
        value,
        Value::Number(_) | Value::Matrix(_) | Value::Complex(_) | Value::Table(_) | Value::Tuple(_)
    );
    match status {
        Status::Estimated => _ = put("reason", json!(sentences(&answer.caveats.doubts).join("; "))),
        _ if !is_numeric => {}
        _ => {
            if status == Status::Exact {
                put("exact", shaped(value, &|number| json!(super::algebraic::exact_form(number))));
            }
            put("lower", shaped(value, &|number| json!(digits(number).lower)));
            put("upper", shaped(value, &|number| json!(digits(number).upper)));
        }
    }
    match value {
        Value::Table(table) => _ = put("columns", json!(table.headings)),
        Value::Matrix(grid) => {
            for (field, labels) in [("rows", &grid.row_labels), ("columns", &grid.column_labels)] {
                labels.iter().for_each(|labels| _ = put(field, json!(**labels)));
            }
        }
        _ => {}
    }
    super::formula::add_fields(object, answer);
    if !answer.caveats.assumes.is_empty() {
        object.insert("assumes".into(), json!(sentences(&answer.caveats.assumes)));
    }
}

fn heading(answer: &Answer) -> Map<String, Json> {
    [("line", json!(answer.line)), ("query", json!(answer.query))]
        .into_iter()
        .map(|(field, json)| (field.into(), json))
        .collect()
}

pub fn answer(answer: &Answer) -> String {
    let mut object = heading(answer);
    add_value(&mut object, answer);
    Json::Object(object).to_string()
}

/// What a notebook needs beside the fields of `answer`.
pub fn display(answer: &Answer) -> String {
    let (sheet, style) = (Sheet::of(&answer.value), Style::of(answer));
    let kind = match &answer.value {
        Value::Table(_) => "table",
        Value::Matrix(_) => "matrix",
        Value::Complex(_) => "complex",
        Value::Tuple(_) => "tuple",
        Value::Number(_) | Value::Infinite => "number",
        _ => "other",
    };
    let cell = |cell: &Value| style.cell(cell);
    let rows = sheet.rows.iter().map(|row| row.iter().map(cell).collect::<Json>());
    let parts = |entry: &Complex| json!([entry.re.to_f64(), entry.im.to_f64()]);
    let complex = match &answer.value {
        Value::Complex(row) => row.iter().map(parts).collect(),
        _ => Json::Null,
    };
    json!({
        "kind": kind,
        "query": one_line(&answer.query),
        "cells": rows.collect::<Json>(),
        "math": (kind != "table").then(|| right_side(answer, &sheet, style)),
        "complex": complex,
    })
    .to_string()
}

pub fn check(checked: &Checked) -> String {
    let mut object = heading(&checked.answer);
    object.insert("verdict".into(), json!(checked.verdict.word()));
    object.insert("passed".into(), json!(checked.passed()));
    match &checked.obstacle {
        Some(obstacle) => _ = object.insert("reason".into(), json!(obstacle.message)),
        None => add_value(&mut object, &checked.answer),
    }
    object.extend(checked.source.iter().map(|source| ("source".into(), json!(source))));
    let parted =
        checked.comparisons.iter().filter(|comparison| comparison.verdict != Verdict::Agrees);
    let entry = |entry: &Comparison| {
        json!({
            "row": entry.row + 1,
            "column": entry.col + 1,
            "printed": entry.printed,
            "verdict": entry.verdict.word(),
        })
    };
    let entries: Vec<Json> = parted.map(entry).collect();
    object.extend(checked.table.iter().map(|table| ("hints".into(), json!(table.hints))));
    if (checked.comparisons.len() > 1 || checked.table.is_some()) && !entries.is_empty() {
        object.insert("entries".into(), entries.into());
    }
    Json::Object(object).to_string()
}
