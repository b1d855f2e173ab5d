//! `read`: a matrix from a file beside the script.

use super::{Arguments, Value};
use crate::base::files::read_text;
use crate::base::{Locate, Result};
use crate::number::Matrix;
use crate::syntax::{Entry, parse_matrix};

pub fn entries(arguments: &Arguments) -> Result<Vec<Vec<Entry>>> {
    arguments.admit(1..=1, &[], "read(\"file.csv\")")?;
    let (name, span) = (arguments.read(0, Value::text)?, arguments.expr(0).span);
    let folder = arguments.scope.world.definitions.folders.get(&span.source);
    let path = folder.cloned().unwrap_or_default().join(&*name);
    parse_matrix(&read_text(&path).at(span)?).map_err(|error| error.at(span).note(format!("in {}", path.display())))
}

pub fn read(arguments: &Arguments) -> Result<Value> {
    let rows = entries(arguments)?;
    Ok(Matrix::from_fn(rows.len(), rows[0].len(), |row, col| rows[row][col].literal.value.clone().into()).into())
}
