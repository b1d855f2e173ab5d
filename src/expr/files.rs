//! `read`: a matrix from a file beside the script.

use super::functions::Function;
use super::scope::Scope;
use super::{Arguments, Value};
use crate::base::{Error, Locate, Result};
use crate::import::{Entry, Headed, Options, Sheet, read_matrix};
use crate::number::Matrix;
use crate::syntax::ast::Expr;

pub const READ: Function = Function {
    name: "read",
    usage: "read(\"file.csv\", header: true, labels: false, column: \"name\")",
    arity: (1, 1),
    options: &["header", "labels", "column", "sheet", "range", "name"],
    run: read,
};

/// What `parse` makes of the file that an expression names. Its doubts become warnings.
fn parsed<T>(
    name: &Expr,
    scope: Scope,
    parse: impl FnOnce(&[u8]) -> Result<(T, Vec<Error>)>,
) -> Result<T> {
    let (definitions, span) = (scope.world.definitions, name.span);
    let folder = definitions.folder(span.source);
    let path = folder.join(&*scope.evaluate(name)?.text().at(span)?);
    let placed = |error: Error| error.at(span).note(format!("in {}", path.display()));
    let (value, doubts) = parse(&definitions.files.bytes(&path).at(span)?).map_err(placed)?;
    doubts.into_iter().for_each(|doubt| definitions.files.doubt(placed(doubt)));
    Ok(value)
}

fn options(arguments: &Arguments) -> Result<Options> {
    let truth =
        |value: &Value| value.truth().map_err(|error| error.help("write `true` or `false`"));
    let text = |value: &Value| Ok(value.text()?.to_string());
    let sheet = |value: &Value| match value {
        Value::Text(name) => Ok(Sheet::Named(name.to_string())),
        _ => value.count().map(Sheet::Numbered),
    };
    Ok(Options {
        header: arguments.read_option("header", truth)?,
        labels: arguments.read_option("labels", truth)?,
        column: arguments.read_option("column", text)?,
        sheet: arguments.read_option("sheet", sheet)?,
        range: arguments.read_option("range", text)?,
        name: arguments.read_option("name", text)?,
    })
}

pub fn entries(arguments: &Arguments) -> Result<Vec<Vec<Entry>>> {
    READ.admit(arguments)?;
    let options = options(arguments)?;
    parsed(arguments.expr(0), arguments.scope, |bytes| {
        read_matrix(bytes, &options).map(|reading| (reading.rows, reading.doubts))
    })
}

pub fn headed(name: &Expr, scope: Scope) -> Result<Headed> {
    parsed(name, scope, |bytes| Ok((crate::import::headed(bytes)?, Vec::new())))
}

pub fn read(arguments: &Arguments) -> Result<Value> {
    let rows = entries(arguments)?;
    let shape = (rows.len(), rows[0].len());
    Ok(Matrix::of_fractions(shape, |row, col| &rows[row][col].literal.value).into())
}
