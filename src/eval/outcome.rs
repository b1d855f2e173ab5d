//! What running a statement gives.

use crate::base::Error;
use crate::expr::Value;
use crate::number::Num;

pub enum Event {
    Answer(Answer),
    Check(Box<Checked>),
    Plot(Box<super::Plot>),
    Warning(Error),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Exact,
    Proven,
    Estimated,
}

impl Status {
    pub fn word(self) -> &'static str {
        match self {
            Status::Exact => "exact",
            Status::Proven => "proven",
            Status::Estimated => "estimated",
        }
    }
}

pub struct Answer {
    pub line: usize,
    /// The statement as written.
    pub query: String,
    pub value: Value,
    pub digits: usize,
    /// Why the value is only an estimate.
    pub doubts: Vec<&'static str>,
}

/// Calls `visit` on each number in a value.
pub fn each_number(value: &Value, visit: &mut dyn FnMut(&Num)) {
    match value {
        Value::Number(number) => visit(number),
        Value::Matrix(grid) => grid.matrix.entries().iter().for_each(visit),
        Value::Complex(row) => row.iter().flat_map(|entry| [&entry.re, &entry.im]).for_each(visit),
        Value::Tuple(parts) => parts.iter().for_each(|part| each_number(part, visit)),
        Value::Table(table) => table.rows.iter().flatten().for_each(|cell| each_number(cell, visit)),
        Value::Expansion(expansion) => expansion.numbers().for_each(visit),
        _ => {}
    }
}

pub fn is_exact(value: &Value) -> bool {
    let mut exact = true;
    each_number(value, &mut |number| exact &= number.is_exact());
    exact
}

impl Answer {
    pub fn status(&self) -> Status {
        match self.doubts[..] {
            [] if is_exact(&self.value) => Status::Exact,
            [] => Status::Proven,
            _ => Status::Estimated,
        }
    }
}

/// From best to worst, so that a matrix takes the greatest among its entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Agrees,
    LastDigit,
    Undecided,
    Differs,
    True,
    False,
}

impl Verdict {
    pub fn word(self) -> &'static str {
        match self {
            Verdict::Agrees => "agrees",
            Verdict::LastDigit => "last-digit",
            Verdict::Undecided => "undecided",
            Verdict::Differs => "differs",
            Verdict::True => "true",
            Verdict::False => "false",
        }
    }
}

/// One printed number beside the true one.
pub struct Comparison {
    pub row: usize,
    pub col: usize,
    pub printed: String,
    /// The last printed place is `10^place`.
    pub place: i64,
    pub truth: Num,
    /// True less printed, in units of the last place.
    pub units: Num,
    pub verdict: Verdict,
}

pub struct Checked {
    /// The checked value; for a condition, its truth.
    pub answer: Answer,
    pub refute: bool,
    pub verdict: Verdict,
    pub source: Option<String>,
    pub comparisons: Vec<Comparison>,
    /// The two sides of a comparison that did not pass.
    pub sides: Option<[Value; 2]>,
    /// Why the verdict is undecided.
    pub obstacle: Option<Error>,
}

impl Checked {
    pub fn passed(&self) -> bool {
        match self.verdict {
            Verdict::Undecided => false,
            Verdict::Differs | Verdict::False => self.refute,
            _ => !self.refute,
        }
    }
}
