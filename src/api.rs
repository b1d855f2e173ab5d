//! The Rust API: run statements, or hand in blocks, and get enclosures back.

use std::fmt;

use nalgebra::DMatrix;
use num_rational::Rational64;
use rug::float::Round;

use crate::base::{HARDWARE_BITS, Span};
use crate::eval::Event;
use crate::import::parse_matrix;
use crate::number::{Num, Rational, decimal};
use crate::report::{Format, Severity};
use crate::syntax::Name;
use crate::syntax::ast::{Binding, Expr, ExprKind, Literal, Statement, StatementKind, Word};
use crate::{base, eval, report};

/// A model and its definitions, to which statements are added as in the REPL.
///
/// ```
/// let mut session = qbd::Session::new();
/// session.run("use mmc with lambda = 3, mu = 2, c = 2")?;
/// let mean = &session.ask("E[n]")?.enclosures()[(0, 0)].clone();
/// assert!(mean.lower() <= 24.0 / 7.0 && 24.0 / 7.0 <= mean.upper());
/// assert_eq!(mean.digits(), "3.428571429");
/// # Ok::<(), qbd::Error>(())
/// ```
#[derive(Default)]
pub struct Session(eval::Session);

/// What went wrong, shown as the command shows it: with the place, the cause and the cure.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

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

/// An entry of a block: `f64`, `i64` or `num_rational::Rational64`. A float counts as the shortest
/// decimal that gives it, so `0.1` is one tenth.
pub trait Rate: nalgebra::Scalar + fmt::Display + sealed::Sealed {}

mod sealed {
    pub trait Sealed {}
}

macro_rules! rates {
    ($($kind:ty),*) => { $(impl sealed::Sealed for $kind {} impl Rate for $kind {})* };
}
rates!(f64, i64, Rational64);

const BLOCKS: &str = "\
let _balanced(own, others) = own - diag((own + others) * ones(rows(own)))
block 0: local _balanced(L0, F), up F
block 1..: down B, local _balanced(L, B + F), up F";

impl Session {
    /// A session with no model, at ten digits.
    pub fn new() -> Session {
        Session::default()
    }

    /// A chain in continuous time, from its repeating blocks and the local block of level 0. They
    /// become the parameters `B`, `L`, `F` and `L0`. Each diagonal is replaced by the one that
    /// makes its row sum to zero, so rounding in it does no harm.
    pub fn from_blocks<T: Rate>(
        down: &DMatrix<T>,
        local: &DMatrix<T>,
        up: &DMatrix<T>,
        boundary: &DMatrix<T>,
    ) -> Result<Session, Error> {
        let mut session = Session::new();
        let mut statements =
            session.0.parse("blocks", BLOCKS).map_err(|error| session.explain(&error))?;
        let span = statements[0].span;
        let size = local.nrows();
        for (name, block) in [("B", down), ("L", local), ("F", up), ("L0", boundary)] {
            if block.shape() != (size, size) || size == 0 {
                return Err(Error(format!(
                    "the blocks must be square, not empty, and of one size, but {name} is {:?}",
                    block.shape()
                )));
            }
            let rows =
                block.row_iter().map(|row| row.iter().map(|rate| literal(rate, span)).collect());
            let value = Expr { kind: ExprKind::Matrix(rows.collect::<Result<_, _>>()?), span };
            statements.push(Statement {
                kind: StatementKind::Param(vec![Binding {
                    word: Word { name: Name::new(name), span },
                    value,
                }]),
                span,
            });
        }
        let checked = session
            .0
            .run(&statements, &mut |_, _| Ok(()))
            .and_then(|()| session.0.model(0, &mut |_, _| Ok(())));
        checked.map_err(|error| session.explain(&error))?;
        Ok(session)
    }

    /// Runs statements, and gives an answer for each query and check. If one is an error, none has
    /// changed the session. Warnings are dropped, and a `plot` gives its table and writes no file.
    pub fn run(&mut self, script: &str) -> Result<Vec<Answer>, Error> {
        let mut answers = Vec::new();
        let mut collect = |event, _: &_| {
            answers.extend(match event {
                Event::Answer(answer) => Some(Answer::of(&answer)),
                Event::Plot(plot) => Some(Answer::of(&plot.answer)),
                Event::Check(it) => Some(Answer {
                    truth: Some(it.passed()),
                    text: report::check(&it),
                    json: report::json::check(&it),
                    ..Answer::of(&it.answer)
                }),
                Event::Warning(_) | Event::Text(_) => None,
            });
            Ok(())
        };
        let result = self
            .0
            .parse("script", script)
            .and_then(|statements| self.0.run(&statements, &mut collect));
        result.map(|()| answers).map_err(|error| self.explain(&error))
    }

    /// As [`run`](Session::run), but gives only the last answer.
    pub fn ask(&mut self, query: &str) -> Result<Answer, Error> {
        self.run(query)?
            .pop()
            .ok_or_else(|| Error("there is no query or check in this text".into()))
    }

    fn explain(&self, error: &base::Error) -> Error {
        Error(report::diagnostic(error, Severity::Error, &self.0.sources, false))
    }
}

fn literal(rate: &impl Rate, span: Span) -> Result<Expr, Error> {
    let parsed = parse_matrix(&rate.to_string())
        .map_err(|_| Error(format!("the rate {rate} is not a finite number")))?;
    let value: Rational = parsed[0][0].literal.value.clone();
    Ok(Expr { kind: ExprKind::Number(Literal { value, place: 0, bare: false }), span })
}

impl Answer {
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
