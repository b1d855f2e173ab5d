//! Estimates from a cut model: a query that did not account for the cut is asked again at half the
//! cut-off, and widened by the change.
//!
//! Guarantee: none. The result carries a doubt.

use std::rc::Rc;

use super::Context;
use crate::base::{Doubt, Result};
use crate::expr::{Grid, Scope, Table, Value};
use crate::model::{SETTLED_BITS, unsettled};
use crate::number::{Matrix, Num};

impl Context<'_> {
    pub fn settled(&self, scope: Scope, query: impl Fn(Scope) -> Result<Value>) -> Result<Value> {
        let value = query(scope)?;
        if self.comparing.get()
            || matches!(value, Value::Hosted(..))
            || !self.ledger.has_doubt(Doubt::compares_cuts)
        {
            return Ok(value);
        }
        let mut world = scope.world.with([]);
        world.precision.cutoff /= 2;
        self.comparing.set(true);
        let coarse = query(scope.in_world(&world));
        self.comparing.set(false);
        let is_blurred = match (&value, &coarse) {
            (Value::Number(fine), Ok(Value::Number(coarse))) => {
                (fine - coarse).sign().is_none() && fine.accuracy() > 0
            }
            _ => false,
        };
        self.cuts_differ.set(Some(self.cuts_differ.get() == Some(true) || !is_blurred));
        match coarse {
            Ok(coarse) => widened(&value, &coarse, scope.bits()).ok_or_else(unsettled),
            Err(error) if error.is_invalid() => {
                Err(unsettled().note(format!("at a lower cut-off, {error}")))
            }
            Err(error) => Err(error),
        }
    }
}

fn widened_number(fine: &Num, coarse: &Num, bits: u32) -> Option<Num> {
    let change = fine - coarse;
    if change.is_flat_zero() {
        return Some(fine.clone());
    }
    (change.sign().is_none() || change.size() <= fine.size().shifted(-SETTLED_BITS))
        .then(|| fine.widened(change.size(), bits))
}

/// `None` if the two are too far apart.
fn widened(fine: &Value, coarse: &Value, bits: u32) -> Option<Value> {
    let each = |fine: &[Value], coarse: &[Value]| -> Option<Vec<Value>> {
        (fine.len() == coarse.len())
            .then(|| fine.iter().zip(coarse).map(|(a, b)| widened(a, b, bits)).collect())?
    };
    match (fine, coarse) {
        (Value::Number(a), Value::Number(b)) => widened_number(a, b, bits).map(Value::Number),
        (Value::Matrix(a), Value::Matrix(b)) if a.matrix.shape() == b.matrix.shape() => {
            let pairs = a.matrix.entries().iter().zip(b.matrix.entries());
            let entries = pairs.map(|(a, b)| widened_number(a, b, bits)).collect::<Option<_>>()?;
            let matrix = Matrix::from_columns(a.matrix.rows(), a.matrix.cols(), entries);
            Some(Value::Matrix(Rc::new(Grid { matrix, ..Grid::clone(a) })))
        }
        (Value::Tuple(a), Value::Tuple(b)) => each(a, b).map(|parts| Value::Tuple(parts.into())),
        (Value::Table(a), Value::Table(b)) if a.rows.len() == b.rows.len() => {
            let rows =
                a.rows.iter().zip(&b.rows).map(|(a, b)| each(a, b)).collect::<Option<_>>()?;
            Some(Value::Table(Rc::new(Table { rows, ..Table::clone(a) })))
        }
        (Value::Varying(_), Value::Varying(_)) => Some(fine.clone()),
        _ => fine.is_same(coarse).then(|| fine.clone()),
    }
}
