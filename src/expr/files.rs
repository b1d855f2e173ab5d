//! `read`: a matrix from a file beside the script.

use super::functions::Function;
use super::scope::Scope;
use super::{Arguments, Value};
use crate::base::{Locate, Result};
use crate::import::{Entry, Headed, parse_matrix};
use crate::number::Matrix;
use crate::syntax::ast::Expr;

pub const READ: Function = Function {
    name: "read",
    usage: "read(\"file.csv\", header: true, labels: false, column: \"name\")",
    arity: (1, 1),
    options: &["header", "labels", "column", "sheet", "range", "name"],
    run: read,
};

/// What `parse` makes of the file that an expression names.
fn parsed<T>(name: &Expr, scope: Scope, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
    let (definitions, span) = (scope.world.definitions, name.span);
    let folder = definitions.folders.get(&span.source).cloned().unwrap_or_default();
    let path = folder.join(&*scope.evaluate(name)?.text().at(span)?);
    parse(&definitions.files.text(&path).at(span)?)
        .map_err(|error| error.at(span).note(format!("in {}", path.display())))
}

pub fn entries(arguments: &Arguments) -> Result<Vec<Vec<Entry>>> {
    READ.admit(arguments)?;
    parsed(arguments.expr(0), arguments.scope, parse_matrix)
}

pub fn headed(name: &Expr, scope: Scope) -> Result<Headed> {
    parsed(name, scope, crate::import::headed)
}

pub fn read(arguments: &Arguments) -> Result<Value> {
    let rows = entries(arguments)?;
    Ok(Matrix::from_fn(rows.len(), rows[0].len(), |row, col| {
        rows[row][col].literal.value.clone().into()
    })
    .into())
}
