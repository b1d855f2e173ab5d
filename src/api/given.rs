//! Values that come from a program, and never pass through the text of a script.

use rayon::prelude::*;

use super::Error;
use crate::base::Span;
use crate::eval;
use crate::number::{Matrix, Rational};
use crate::syntax::Name;
use crate::syntax::ast::{Binding, Expr, ExprKind, Literal, Statement, StatementKind, Word};

/// A parameter's value.
#[derive(Clone, Debug, PartialEq)]
pub struct Given(Content);

#[derive(Clone, Debug, PartialEq)]
enum Content {
    Truth(bool),
    Number(Rational),
    Matrix(Matrix),
}

impl Given {
    pub(super) fn matrix(matrix: Matrix) -> Given {
        Given(Content::Matrix(matrix))
    }

    pub fn truth(truth: bool) -> Given {
        Given(Content::Truth(truth))
    }

    /// Row by row. Each means the shortest decimal that gives it.
    pub fn floats(shape: Option<(usize, usize)>, floats: &[f64]) -> Result<Given, Error> {
        let printed = |float: &f64| Rational::printed(*float);
        Given::of(
            shape,
            match shape {
                None => floats.iter().map(printed).collect(),
                Some(_) => floats.par_iter().map(printed).collect(),
            },
        )
    }

    /// Row by row, each as a numerator, a slash and a denominator in base 16.
    pub fn fractions(shape: Option<(usize, usize)>, texts: &[String]) -> Result<Given, Error> {
        let fraction = |text: &String| Some(rug::Rational::from_str_radix(text, 16).ok()?.into());
        Given::of(shape, texts.iter().map(fraction).collect())
    }

    fn of(shape: Option<(usize, usize)>, values: Option<Vec<Rational>>) -> Result<Given, Error> {
        let (rows, cols) = shape.unwrap_or((1, 1));
        let values = values
            .filter(|values| values.len() == rows * cols)
            .ok_or_else(|| Error::plain("an entry is not a finite number"))?;
        Ok(match shape {
            None => Given(Content::Number(values[0].clone())),
            Some(shape) => Given::matrix(Matrix::of_fractions(shape, |i, j| &values[i * cols + j])),
        })
    }

    /// The name stands for the value, where an error needs a place.
    pub(super) fn bound_to(&self, name: &str, session: &mut eval::Session) -> Binding {
        let source = session.sources.add("<given>", name, 1);
        let end = session.sources.whole(Span { source, start: 0, end: 0 }).len();
        let span = Span { source, start: 0, end };
        let kind = match &self.0 {
            Content::Truth(truth) => ExprKind::Truth(*truth),
            Content::Number(value) => ExprKind::Number(Literal {
                value: value.clone(),
                place: 0,
                bare: value.is_integer(),
            }),
            Content::Matrix(matrix) => ExprKind::Given(matrix.clone().into()),
        };
        Binding { word: Word { name: Name::new(name), span }, value: Expr { kind, span } }
    }
}

/// A `param` statement.
pub(super) fn declaration(values: &[(String, Given)], session: &mut eval::Session) -> Statement {
    let bindings: Vec<_> = values.iter().map(|(name, it)| it.bound_to(name, session)).collect();
    let span = bindings.first().map(|first| first.word.span).unwrap_or_default();
    Statement { kind: StatementKind::Param(bindings), span }
}
