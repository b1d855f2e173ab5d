//! A plot's table as curves, and what each is called.

use std::collections::{BTreeMap, HashMap};

use super::axis::scaled;
use crate::base::{Error, Result};
use crate::eval::Plot;
use crate::expr::{Table, Value};
use crate::report::scene::{Label, Point, TEXT_SIZE};

pub struct Curve {
    /// In the terminal.
    pub name: String,
    /// In the legend of a picture, if it has one.
    pub key: Option<Label>,
    /// On the axes' own scales. `None` where there is no value to draw.
    pub points: Vec<Option<Point>>,
}

pub struct Curves {
    pub curves: Vec<Curve>,
    /// The query, if all curves show the same one.
    pub quantity: Option<Label>,
    /// What could not be drawn.
    pub remarks: Vec<String>,
}

impl Curves {
    /// The name of the second axis may be about `room` long.
    pub fn of(plot: &Plot, table: &Table, room: f64) -> Result<Curves> {
        let mut curves = Vec::<Curve>::new();
        // The column of each curve, and the values that the further names have on it.
        let mut origins = Vec::new();
        let mut known = HashMap::new();
        let mut missing = BTreeMap::<String, usize>::new();
        for row in &table.rows {
            let others: Vec<String> = (1..plot.variables)
                .map(|at| format!("{} = {}", table.headings[at], row[at]))
                .collect();
            for column in plot.variables..row.len() {
                let index = *known.entry((column, others.clone())).or_insert_with(|| {
                    origins.push((column - plot.variables, others.clone()));
                    curves.push(Curve { name: String::new(), key: None, points: Vec::new() });
                    curves.len() - 1
                });
                let place =
                    |axis: usize, cell: &Value| scaled(&cell.number().ok()?, plot.log[axis]);
                let point = place(0, &row[0]).zip(place(1, &row[column])).map(Into::into);
                if point.is_none() {
                    let reason = match row[column].number() {
                        Ok(_) => "off the scale".into(),
                        Err(_) => row[column].to_string(),
                    };
                    *missing.entry(reason).or_default() += 1;
                }
                curves[index].points.push(point);
            }
        }
        let queries = &table.headings[plot.variables..];
        let quantity = match queries {
            [only] => Some(Label::expression(only)).filter(|it| it.width(TEXT_SIZE) < room + 30.0),
            _ => None,
        };
        let is_named = quantity.is_some() || queries.len() == 1 && plot.labels[1].is_some();
        let count = curves.len();
        for (index, (curve, (column, others))) in curves.iter_mut().zip(origins).enumerate() {
            let after = |name: &String| [std::slice::from_ref(name), &others].concat().join(", ");
            curve.name = match &plot.legend {
                None => after(&queries[column]),
                Some((names, _)) if names.len() == count => names[index].clone(),
                Some((names, _)) if names.len() == queries.len() => after(&names[column]),
                Some((names, span)) => return Err(miscount(names.len(), count).at(*span)),
            };
            curve.key = match (&plot.legend, is_named) {
                (Some(_), _) => Some(Label::plain(&curve.name)),
                (None, false) => Some(Label::expression(&curve.name)),
                (None, true) => (!others.is_empty()).then(|| Label::expression(&others.join(", "))),
            };
        }
        let remarks = missing.iter().map(|(reason, count)| format!("{count} not drawn: {reason}"));
        Ok(Curves { curves, quantity, remarks: remarks.collect() })
    }
}

fn miscount(names: usize, curves: usize) -> Error {
    let counted = |count, word| format!("{count} {word}{}", if count == 1 { "" } else { "s" });
    let (names, curves) = (counted(names, "name"), counted(curves, "curve"));
    Error::new(format!("the legend has {names}, but the plot has {curves}"))
        .help("give a name for each curve, or for each query: `legend: (\"mean\", \"variance\")`")
}
