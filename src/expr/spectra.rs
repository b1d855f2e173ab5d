//! `eigenvalues`, and the parts of the complex row that it may give.

use super::{Arguments, Value};
use crate::base::Result;
use crate::number::{Complex, Matrix, Num};

pub fn eigenvalues(arguments: &Arguments) -> Result<Value> {
    let precision = arguments.scope.world.precision;
    let found = arguments
        .read(0, Value::square)?
        .matrix
        .eigenvalues(precision.bits, precision.insist_exact)?;
    Ok(row_of(found))
}

fn row_of(numbers: Vec<Complex>) -> Value {
    if numbers.iter().all(Complex::is_real) {
        return Matrix::row_of(numbers.into_iter().map(|number| number.re).collect()).into();
    }
    Value::Complex(numbers.into())
}

/// The entries at the places that `select` picks from a row of all places.
pub fn entries(row: &[Complex], select: impl FnOnce(&Value) -> Result<Value>) -> Result<Value> {
    let picked = select(&Matrix::from_fn(1, row.len(), |_, place| place.into()).into())?.grid()?;
    let entry = |place: &Num| Ok(row[Value::from(place.clone()).count()?].clone());
    Ok(match picked.matrix.entries().iter().map(entry).collect::<Result<Vec<_>>>()? {
        one if one.len() == 1 && one[0].is_real() => one[0].re.clone().into(),
        many => row_of(many),
    })
}

/// A real function of each entry of a complex row, of a real matrix, or of a number.
pub fn part(value: &Value, function: impl Fn(&Complex) -> Result<Num>) -> Result<Value> {
    match value {
        Value::Complex(row) if row.len() == 1 => function(&row[0]).map(Value::from),
        Value::Complex(row) => {
            Ok(Matrix::row_of(row.iter().map(function).collect::<Result<_>>()?).into())
        }
        Value::Number(number) => function(&number.clone().into()).map(Value::from),
        _ => {
            let grid = value.grid()?;
            let matrix = grid.matrix.try_map(|entry| function(&entry.clone().into()))?;
            Ok(Value::labelled(matrix, grid.row_labels.clone(), grid.column_labels.clone()))
        }
    }
}
