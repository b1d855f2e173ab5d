//! What a statement gives, in the forms that another language shows.

use std::rc::Rc;

use rug::Float;

use super::Error;
use crate::base::files::write_whole;
use crate::base::{HARDWARE_BITS, Result};
use crate::eval::{Answer, Event, Medium, Sources};
use crate::expr::{Grid, Value};
use crate::number::Num;
use crate::number::formula::present;
use crate::report::{self, Format, Picture, Severity, Sheet};

pub enum Output {
    Answer(Box<Shown>),
    Text(String),
    Warning(Error),
}

#[derive(Clone, Copy)]
pub enum Form {
    /// As the command prints it.
    Text,
    /// As `--json` prints it.
    Json,
    /// A JSON object with the text of the `cells`, and the value as `math` if it has such a form.
    Display,
}

pub struct Shown {
    pub status: &'static str,
    pub shape: (usize, usize),
    /// Row by row, the float nearest to each midpoint; NaN for what is not a real number.
    pub floats: Vec<f64>,
    pub svg: Option<String>,
    forms: Forms,
}

enum Forms {
    Ready([String; 3]),
    /// Writing out digits can take longer than finding them, so it waits until they are needed.
    Later(Box<dyn Fn() -> Answer + Send + Sync>),
}

impl Forms {
    /// `value` makes the answer's value anew, from parts that other threads may hold.
    fn later(answer: &Answer, value: impl Fn() -> Value + Send + Sync + 'static) -> Forms {
        let Answer { line, digits, .. } = *answer;
        let (query, caveats) = (answer.query.clone(), answer.caveats.clone());
        Forms::Later(Box::new(move || Answer {
            line,
            digits,
            query: query.clone(),
            caveats: caveats.clone(),
            value: value(),
        }))
    }
}

fn written(answer: &Answer, form: Form) -> String {
    match form {
        Form::Text => Format::Text.answer(answer),
        Form::Json => Format::Json.answer(answer),
        Form::Display => report::json::display(answer),
    }
}

fn nearest(number: &Num) -> f64 {
    match &present(number) {
        Num::Exact(exact) => Float::with_val(53, &*exact.big()).to_f64(),
        // The midpoint of `0 ± bound` has no digit, nor even a sign.
        number if number.sign().is_none() && number.rad().is_finite() => 0.0,
        number if !number.rad().is_finite() => f64::NAN,
        number => number.ball(HARDWARE_BITS).to_f64(),
    }
}

impl Shown {
    fn of(answer: &Answer) -> Shown {
        let status = answer.status().word();
        if let Value::Matrix(grid) = &answer.value {
            let (rows, cols) = grid.matrix.shape();
            let entry = |at: usize| nearest(&grid.matrix.get(at / cols, at % cols));
            let matrix = grid.matrix.clone();
            let labels =
                [&grid.row_labels, &grid.column_labels].map(|it| it.as_deref().map(Vec::from));
            let forms = Forms::later(answer, move || {
                let [row_labels, column_labels] = labels.clone().map(|it| it.map(Rc::from));
                Value::Matrix(Rc::new(Grid { matrix: matrix.clone(), row_labels, column_labels }))
            });
            let floats = (0..rows * cols).map(entry).collect();
            return Shown { status, shape: (rows, cols), floats, svg: None, forms };
        }
        let rows = Sheet::of(&answer.value).rows;
        let float = |cell: &Value| match cell {
            Value::Number(number) => nearest(number),
            Value::Truth(truth) => f64::from(u8::from(*truth)),
            Value::Infinite => f64::INFINITY,
            Value::Complex(row) if row[0].is_real() => nearest(&row[0].re),
            _ => f64::NAN,
        };
        Shown {
            status,
            shape: (rows.len(), rows.first().map_or(0, Vec::len)),
            floats: rows.iter().flatten().map(float).collect(),
            svg: None,
            forms: match answer.value.clone() {
                Value::Number(number) => Forms::later(answer, move || number.clone().into()),
                _ => Forms::Ready(
                    [Form::Text, Form::Json, Form::Display].map(|it| written(answer, it)),
                ),
            },
        }
    }

    pub fn form(&self, form: Form) -> String {
        match &self.forms {
            Forms::Ready(forms) => forms[form as usize].clone(),
            Forms::Later(answer) => written(&answer(), form),
        }
    }
}

impl Output {
    pub(super) fn warning(warning: &crate::base::Error, sources: &Sources) -> Output {
        Output::Warning(Error::shown_as(Severity::Warning, warning, sources))
    }

    /// A plot that names a file is saved there too.
    pub(super) fn record(event: Event, sources: &Sources, outputs: &mut Vec<Output>) -> Result<()> {
        let answer = |shown| Output::Answer(Box::new(shown));
        let output = match event {
            Event::Answer(it) => answer(Shown::of(&it)),
            Event::Check(it) => {
                let forms = [
                    report::check(&it),
                    report::json::check(&it),
                    written(&it.answer, Form::Display),
                ];
                answer(Shown { forms: Forms::Ready(forms), ..Shown::of(&it.answer) })
            }
            Event::Plot(plot) => {
                let scene = Picture::new(&plot)?.scene();
                if let Some((path, medium)) = &plot.file {
                    write_whole(path, &scene.file(*medium)?)?;
                    outputs.extend(scene.lacks(*medium).map(|it| Output::warning(&it, sources)));
                }
                let svg = Some(String::from_utf8_lossy(&scene.file(Medium::Svg)?).into());
                answer(Shown { svg, ..Shown::of(&plot.answer) })
            }
            Event::Text(text) => Output::Text(text),
            Event::Warning(warning) => Output::warning(&warning, sources),
        };
        outputs.push(output);
        Ok(())
    }
}
