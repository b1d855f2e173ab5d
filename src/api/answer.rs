//! What a query or a check gives.

use std::fmt;

use nalgebra::DMatrix;
use rug::float::Round;

use crate::base::HARDWARE_BITS;
use crate::eval::Event;
use crate::number::{Num, decimal};
use crate::report::Format;
use crate::{eval, report};

/// The result of one query or check. It is displayed as the command prints it.
#[derive(Clone, Debug)]
pub struct Answer {
    status: Status,
    enclosures: DMatrix<Enclosure>,
    truth: Option<bool>,
    text: String,
    json: String,
}

/// How well an answer is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The value is known exactly.
    Exact,
    /// The true value lies in the enclosure.
    Proven,
    /// There is no proof, and the enclosure is an estimate.
    Estimated,
}

/// Bounds on one number, and its digits.
#[derive(Clone, Debug, PartialEq)]
pub struct Enclosure {
    bounds: [f64; 2],
    digits: String,
}

impl Answer {
    pub(super) fn of_event(event: Event) -> Option<Answer> {
        match event {
            Event::Answer(answer) => Some(Answer::of(&answer)),
            Event::Plot(plot) => Some(Answer::of(&plot.answer)),
            Event::Check(it) => Some(Answer {
                truth: Some(it.passed()),
                text: report::check(&it),
                json: report::json::check(&it),
                ..Answer::of(&it.answer)
            }),
            Event::Warning(_) | Event::Text(_) => None,
        }
    }

    fn of(answer: &eval::Answer) -> Answer {
        let rows = report::Sheet::of(&answer.value).rows;
        let entry = |row: usize, col: usize| match &rows[row][col] {
            crate::expr::Value::Number(number) => Enclosure::of(number, answer.digits),
            crate::expr::Value::Infinite => {
                Enclosure { bounds: [f64::INFINITY; 2], digits: "infinite".into() }
            }
            other => Enclosure { bounds: [f64::NAN; 2], digits: other.to_string() },
        };
        Answer {
            status: match answer.status() {
                eval::Status::Exact => Status::Exact,
                eval::Status::Proven => Status::Proven,
                eval::Status::Estimated => Status::Estimated,
            },
            enclosures: DMatrix::from_fn(rows.len(), rows.first().map_or(0, Vec::len), entry),
            truth: answer.value.truth().ok(),
            text: Format::Text.answer(answer),
            json: Format::Json.answer(answer),
        }
    }

    /// Whether the answer is exact, proven or estimated.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The entries of a matrix or a table; a number is 1 by 1. What is not a real number has NaN
    /// for bounds.
    pub fn enclosures(&self) -> &DMatrix<Enclosure> {
        &self.enclosures
    }

    /// The truth of a condition, or whether a check passed.
    pub fn truth(&self) -> Option<bool> {
        self.truth
    }

    /// The line that `--json` prints, which has the bounds to all digits.
    pub fn json(&self) -> &str {
        &self.json
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Enclosure {
    fn of(number: &Num, digits: usize) -> Enclosure {
        let (lower, upper) = number.ball(HARDWARE_BITS).bounds();
        let bounds = [lower.to_f64_round(Round::Down), upper.to_f64_round(Round::Up)];
        Enclosure { bounds, digits: decimal::digits(number, digits).value }
    }

    /// A float that is not above the value.
    pub fn lower(&self) -> f64 {
        self.bounds[0]
    }

    /// A float that is not below the value.
    pub fn upper(&self) -> f64 {
        self.bounds[1]
    }

    /// The value to the digits asked for, as a decimal.
    pub fn digits(&self) -> &str {
        &self.digits
    }
}
