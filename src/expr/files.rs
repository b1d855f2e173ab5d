//! `read`: a matrix from a file beside the script.

use super::{Arguments, Value};
use crate::base::{Locate, Result};
use crate::import::{Entry, parse_matrix};
use crate::number::Matrix;

pub fn entries(arguments: &Arguments) -> Result<Vec<Vec<Entry>>> {
    arguments.admit(1..=1, &[], "read(\"file.csv\")")?;
    let name = arguments.read(0, Value::text)?;
    let span = arguments.expr(0).span;
    let folder = arguments.scope.world.definitions.folders.get(&span.source);
    let path = folder.cloned().unwrap_or_default().join(&*name);
    parse_matrix(&arguments.scope.world.definitions.files.text(&path).at(span)?)
        .map_err(|error| error.at(span).note(format!("in {}", path.display())))
}

pub fn read(arguments: &Arguments) -> Result<Value> {
    let rows = entries(arguments)?;
    Ok(Matrix::from_fn(rows.len(), rows[0].len(), |row, col| {
        rows[row][col].literal.value.clone().into()
    })
    .into())
}
