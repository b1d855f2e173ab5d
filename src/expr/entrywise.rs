//! `.*`, `./` and `.^`: arithmetic entry by entry.

use super::matrices::admit_shape;
use super::operators::{arithmetic, on_numbers};
use super::scope::Scope;
use super::value::Value;
use crate::base::{Error, Result};
use crate::number::Matrix;
use crate::syntax::Name;
use crate::syntax::ast::{Dotted, Operator};

fn is_matrix(value: &Value) -> bool {
    matches!(value, Value::Matrix(_) | Value::Range(_))
}

/// A single row or column is repeated along the other side.
fn entrywise(operator: Operator, left: &Value, right: &Value, scope: Scope) -> Result<Value> {
    if !is_matrix(left) && !is_matrix(right) {
        return arithmetic(operator, left, right, scope);
    }
    let (a, b) = (left.grid()?, right.grid()?);
    let fitted = |own: usize, other: usize| {
        (own == other || other == 1).then_some(own).or((own == 1).then_some(other))
    };
    let Some((rows, cols)) =
        fitted(a.matrix.rows(), b.matrix.rows()).zip(fitted(a.matrix.cols(), b.matrix.cols()))
    else {
        return Err(Error::new(format!(
            "cannot pair the entries of {} and {}",
            left.description(),
            right.description()
        ))
        .help("give both the same shape; `'` transposes"));
    };
    admit_shape(rows, cols)?;
    let entry = |at: usize| {
        let [x, y] = [&a.matrix, &b.matrix]
            .map(|side| &side[(at % rows % side.rows(), at / rows % side.cols())]);
        on_numbers(operator, x, y, scope)
    };
    let matrix =
        Matrix::from_columns(rows, cols, (0..rows * cols).map(entry).collect::<Result<_>>()?);
    Ok(
        match [&a, &b]
            .into_iter()
            .find(|side| side.matrix.shape() == (rows, cols) && side.column_labels.is_some())
        {
            Some(like) => {
                Value::labelled(matrix, like.row_labels.clone(), like.column_labels.clone())
            }
            None => matrix.into(),
        },
    )
}

/// What `2.*B` meant in the first release, it still means.
pub fn dotted(Dotted { operator, pair, unless }: &Dotted, scope: Scope) -> Result<Value> {
    let (left, right) = (scope.evaluate(&pair[0])?, scope.evaluate(&pair[1])?);
    let is_own =
        |name: &Name| scope.defines(*name) || scope.world.definitions.get(*name, true).is_some();
    if !unless.as_ref().is_some_and(|names| names.iter().all(is_own)) {
        return entrywise(*operator, &left, &right, scope);
    }
    match arithmetic(*operator, &left, &right, scope) {
        Err(error) if error.is_invalid() => entrywise(*operator, &left, &right, scope),
        Ok(plain) if is_matrix(&left) && is_matrix(&right) => {
            let differs = entrywise(*operator, &left, &right, scope)
                .is_ok_and(|other| !other.equals(&plain).unwrap_or(false));
            if let Some(host) = scope.world.host.filter(|_| differs) {
                let warning = Error::new(
                    "the dot is read as the end of the number, so this is the product of matrices",
                );
                host.warn(warning.at(pair[0].span.to(pair[1].span)).help(
                    "to go entry by entry, put a space before the dot; otherwise drop the dot",
                ));
            }
            Ok(plain)
        }
        plain => plain,
    }
}
