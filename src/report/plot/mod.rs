//! Plots: a sweep as curves, drawn in the terminal or as SVG.

use crate::eval::Plot;
mod axis;
mod svg;
mod terminal;

use crate::base::{Error, Result};
use crate::eval::Status;
use crate::expr::Value;
use axis::Axis;
pub use svg::{COLOURS, svg_document};

struct Curve {
    name: String,
    /// On the axes' own scales. `None` where there is no value to draw.
    points: Vec<Option<[f64; 2]>>,
}

pub struct Picture {
    variable: String,
    axes: [Axis; 2],
    curves: Vec<Curve>,
    /// What the picture leaves out, and whether it is estimated.
    remark: String,
}

impl Picture {
    pub fn new(plot: &Plot) -> Result<Picture> {
        let Value::Table(table) = &plot.answer.value else { unreachable!("a plot holds a table") };
        let mut curves = Vec::<Curve>::new();
        let mut missing = std::collections::BTreeMap::<String, usize>::new();
        let mut family = std::collections::HashMap::new();
        for row in &table.rows {
            let others: Vec<String> = (1..plot.variables)
                .map(|at| format!("{} = {}", table.headings[at], row[at]))
                .collect();
            for column in plot.variables..row.len() {
                let index = *family.entry((column, others.clone())).or_insert_with(|| {
                    let name = [&table.headings[column..=column], &others].concat().join(", ");
                    curves.push(Curve { name, points: Vec::new() });
                    curves.len() - 1
                });
                let scaled =
                    |axis: usize, cell: &Value| axis::scaled(&cell.number().ok()?, plot.log[axis]);
                let point = scaled(0, &row[0]).zip(scaled(1, &row[column])).map(Into::into);
                if point.is_none() {
                    let reason = if row[column].number().is_ok() {
                        "off the scale".into()
                    } else {
                        row[column].to_string()
                    };
                    *missing.entry(reason).or_default() += 1;
                }
                curves[index].points.push(point);
            }
        }
        let along = |axis: usize| {
            curves.iter().flat_map(|curve| &curve.points).flatten().map(move |point| point[axis])
        };
        if along(0).next().is_none() {
            return Err(Error::new("no point of this plot has a value that can be drawn")
                .help("see the values with `table`; a logarithmic axis takes only positive ones"));
        }
        let across =
            table.rows.iter().filter_map(|row| axis::scaled(&row[0].number().ok()?, plot.log[0]));
        let upright = match &plot.window {
            Some(ends) => Axis::spanning(
                ends.iter().filter_map(|end| axis::scaled(end, plot.log[1])),
                plot.log[1],
            ),
            None => Axis::spanning(along(1), plot.log[1]).rounded(),
        };
        let mut remarks: Vec<String> =
            missing.iter().map(|(reason, count)| format!("{count} not drawn: {reason}")).collect();
        remarks.extend((plot.answer.status() == Status::Estimated).then(|| "estimated".into()));
        let axes = [Axis::spanning(across, plot.log[0]), upright];
        Ok(Picture {
            variable: table.headings[0].clone(),
            axes,
            curves,
            remark: remarks.join("; "),
        })
    }

    /// The unbroken runs of a curve, with each coordinate from 0 to 1, cut off at the frame.
    fn runs(&self, curve: &Curve) -> Vec<Vec<[f64; 2]>> {
        let mut runs: Vec<Vec<[f64; 2]>> = vec![Vec::new()];
        let mut before = None::<[f64; 2]>;
        for point in &curve.points {
            let point = point.map(|point| [0, 1].map(|axis| self.axes[axis].share(point[axis])));
            let inside = |point: &[f64; 2]| (-1e-9..=1.0 + 1e-9).contains(&point[1]);
            let at_frame = |outside: [f64; 2], other: [f64; 2]| {
                let edge = outside[1].clamp(0.0, 1.0);
                [
                    other[0]
                        + (outside[0] - other[0]) * (edge - other[1]) / (outside[1] - other[1]),
                    edge,
                ]
            };
            let run = runs.last_mut().expect("there is always a run");
            match (before, point) {
                (Some(from), Some(to)) if inside(&from) && !inside(&to) => {
                    run.push(at_frame(to, from))
                }
                (Some(from), Some(to)) if !inside(&from) && inside(&to) => {
                    run.push(at_frame(from, to))
                }
                _ => {}
            }
            match point.filter(inside) {
                Some(point) => run.push(point),
                None => runs.push(Vec::new()),
            }
            before = point;
        }
        runs.retain(|run| !run.is_empty());
        runs
    }
}
