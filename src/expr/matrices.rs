//! Matrix literals, comprehensions, subscripts and arithmetic.

use std::rc::Rc;

use super::{Grid, Scope, Value, operators};
use crate::base::{Error, Kind, Limit, Locate, Result};
use crate::number::formula::Formula;
use crate::number::{Matrix, Num};
use crate::syntax::ast::{Argument, Binding, Expr, ExprKind, Operator};

/// Up to this size a matrix is inverted exactly without being asked.
const CHEAP_EXACT_SIZE: usize = 24;

fn shape(matrix: &Matrix) -> String {
    format!("{} by {}", matrix.rows(), matrix.cols())
}

pub fn admit_shape(rows: usize, cols: usize) -> Result<()> {
    Limit::Entries.admit(rows.max(1).saturating_mul(cols.max(1)))
}

/// Joins blocks side by side, and those strips one above another.
fn assemble(strips: &[Vec<Value>]) -> Result<Value> {
    let mut entries = Vec::new();
    let mut width = None;
    for (index, strip) in strips.iter().enumerate() {
        let mut blocks = strip.iter().map(Value::grid).collect::<Result<Vec<_>>>()?;
        blocks.retain(|block| !block.matrix.entries().is_empty());
        let Some(height) = blocks.first().map(|block| block.matrix.rows()) else { continue };
        if let Some(odd) = blocks.iter().find(|block| block.matrix.rows() != height) {
            let error = Error::new(format!(
                "in row {}, a block of {height} rows stands beside one of {}",
                index + 1,
                odd.matrix.rows()
            ));
            return Err(error.help(
                "blocks side by side need the same number of rows; `zeros(rows, columns)` fills a \
                 gap",
            ));
        }
        let cols: usize = blocks.iter().map(|block| block.matrix.cols()).sum();
        let first = *width.get_or_insert(cols);
        if cols != first {
            let error = Error::new(format!(
                "row {} has length {cols}, but the first has length {first}",
                index + 1
            ));
            return Err(error.help(
                "give every row the same length; note that `[1 -2]` has two entries and `[1 - 2]` \
                 one",
            ));
        }
        Limit::Entries.admit(entries.len() + height * cols)?;
        (0..height).for_each(|row| {
            entries.extend(blocks.iter().flat_map(|block| block.matrix.row(row)).cloned())
        });
    }
    let cols = width.unwrap_or(0);
    Ok(Matrix::from_columns(cols, entries.len() / cols.max(1), entries).transpose().into())
}

pub fn literal(rows: &[Vec<Expr>], scope: Scope) -> Result<Value> {
    let entry = |expr: &Expr| {
        let value = scope.evaluate(expr)?;
        if matches!(value, Value::Number(_)) {
            Ok(value)
        } else {
            value.grid().map(Value::Matrix).at(expr.span)
        }
    };
    assemble(&rows.iter().map(|row| row.iter().map(entry).collect()).collect::<Result<Vec<_>>>()?)
}

/// One loop makes a row. With more, the first counts the rows.
pub fn comprehension(body: &Expr, loops: &[Binding], scope: Scope) -> Result<Value> {
    let (outer, inner) = loops.split_at(usize::from(loops.len() > 1));
    let mut strips = Vec::new();
    let mut count = 0_usize;
    scope.for_each(outer, &mut |scope| {
        let mut strip = Vec::new();
        scope.for_each(inner, &mut |scope| {
            let value = scope.evaluate(body)?;
            count += if matches!(value, Value::Number(_)) {
                1
            } else {
                value.grid().at(body.span)?.matrix.entries().len().max(1)
            };
            strip.push(value);
            Limit::Entries.admit(count)
        })?;
        strips.push(strip);
        Ok(())
    })?;
    assemble(&strips)
}

pub fn entry(target: &Value, arguments: &[Argument], scope: Scope) -> Result<Value> {
    if let Some(label) = arguments.iter().find_map(|argument| argument.label) {
        let error = Error::new("a subscript of a matrix takes no options").at(label.span);
        return Err(error
            .help("a range of indices is written `1..3`; options belong to `P`, `E` and `Var`"));
    }
    if let Value::Complex(row) = target {
        return super::spectra::entries(row, |places| entry(places, arguments, scope));
    }
    let grid = target.grid()?;
    let matrix = &grid.matrix;
    let index = |value: &Value, size: usize| {
        let index = value.small_integer()?;
        usize::try_from(index - 1).ok().filter(|index| *index < size).ok_or_else(|| {
            Error::new(format!("index {index} is outside this {} matrix", shape(matrix)))
                .help(format!("indices run from 1 to {size}"))
        })
    };
    let indices = |argument: &Argument, size: usize| {
        if matches!(argument.value.kind, ExprKind::All) {
            return Ok((0..size).collect());
        }
        match scope.evaluate(&argument.value)? {
            many @ (Value::Range(_) | Value::Matrix(_)) => {
                many.items()?.iter().map(|item| index(item, size)).collect()
            }
            one => index(&one, size).map(|index| vec![index]),
        }
        .at(argument.value.span)
    };
    let (rows, cols): (Vec<usize>, Vec<usize>) = match arguments {
        [only] if matrix.rows() == 1 => (vec![0], indices(only, matrix.cols())?),
        [only] if matrix.cols() == 1 => (indices(only, matrix.rows())?, vec![0]),
        [row, col] => (indices(row, matrix.rows())?, indices(col, matrix.cols())?),
        _ => {
            return Err(Error::new(format!("a {} matrix takes two indices", shape(matrix)))
                .help("write `M[row, column]`"));
        }
    };
    admit_shape(rows.len(), cols.len())?;
    Ok(match (&rows[..], &cols[..]) {
        ([row], [col]) => matrix[(*row, *col)].clone().into(),
        _ => matrix.select(&rows, &cols).into(),
    })
}

pub fn transpose(value: &Value) -> Result<Value> {
    let grid = value.grid()?;
    Ok(Value::labelled(
        grid.matrix.transpose(),
        grid.column_labels.clone(),
        grid.row_labels.clone(),
    ))
}

pub fn require_comparable(a: &Matrix, b: &Matrix, spread_numbers: bool) -> Result<()> {
    if a.shape() == b.shape() || spread_numbers && (a.shape() == (1, 1) || b.shape() == (1, 1)) {
        return Ok(());
    }
    Err(Error::new(format!("cannot compare a {} matrix with a {} one", shape(a), shape(b)))
        .help("give both sides the same shape; `'` transposes"))
}

/// The matrix in the arithmetic in which to eliminate it.
pub fn for_elimination(matrix: &Matrix, scope: Scope) -> Matrix {
    if scope.world.precision.insist_exact || matrix.rows() <= CHEAP_EXACT_SIZE {
        matrix.clone()
    } else {
        matrix.enclosed(scope.bits())
    }
}

/// The inverse of a matrix that the script divides by. Formulas then hold only where it has one.
pub fn invert(matrix: &Matrix) -> Result<Matrix> {
    let inverse = matrix.inverse()?;
    if matrix.entries().iter().any(|entry| entry.constant().element::<Formula>().is_some()) {
        matrix.map(Num::constant).determinant()?.used_as_divisor();
    }
    Ok(inverse)
}

pub fn inverse(grid: &Grid, scope: Scope) -> Result<Value> {
    Ok(Value::labelled(
        invert(&for_elimination(&grid.matrix, scope))?,
        grid.column_labels.clone(),
        grid.row_labels.clone(),
    ))
}

fn relabelled(matrix: Matrix, like: &Grid) -> Value {
    Value::labelled(matrix, like.row_labels.clone(), like.column_labels.clone())
}

/// A longer factor is applied entry by entry, so that a limit can stop it early.
const SHORT_FACTOR: u64 = 128;

fn bounded(matrix: Matrix, scope: Scope) -> Result<Matrix> {
    matrix.typical().iter().try_for_each(|entry| scope.bounded(entry.clone()).map(drop))?;
    Ok(matrix)
}

pub fn arithmetic(operator: Operator, left: &Value, right: &Value, scope: Scope) -> Result<Value> {
    let (a, b): (Rc<Grid>, Rc<Grid>) = (left.grid()?, right.grid()?);
    let scalar = |grid: &Grid| (grid.matrix.shape() == (1, 1)).then(|| grid.matrix[(0, 0)].clone());
    let entrywise = |grid: &Grid, apply: &dyn Fn(&Num) -> Result<Num>| {
        Ok(relabelled(grid.matrix.try_map(apply)?, grid))
    };
    let misfit = |verb: &str, cure: &str| {
        Err(Error::new(format!(
            "cannot {verb} a {} matrix and a {} one",
            shape(&a.matrix),
            shape(&b.matrix)
        ))
        .help(cure))
    };
    match (operator, scalar(&a), scalar(&b)) {
        (_, Some(x), Some(y)) => operators::on_numbers(operator, &x, &y, scope).map(Value::Number),
        (Operator::Multiply, Some(x), _) if x.height() < SHORT_FACTOR => {
            Ok(relabelled(bounded(b.matrix.scaled(&x), scope)?, &b))
        }
        (Operator::Multiply, Some(x), _) => entrywise(&b, &|entry| scope.bounded(&x * entry)),
        (Operator::Multiply | Operator::Divide | Operator::Modulo, _, Some(y)) => {
            entrywise(&a, &|entry| operators::on_numbers(operator, entry, &y, scope))
        }
        (Operator::Add | Operator::Subtract, ..) if a.matrix.shape() == b.matrix.shape() => {
            let result = if operator == Operator::Add {
                &a.matrix + &b.matrix
            } else {
                &a.matrix - &b.matrix
            };
            Ok(relabelled(result, if a.column_labels.is_some() { &a } else { &b }))
        }
        (Operator::Add | Operator::Subtract, ..) => {
            misfit("add or subtract", "give both the same shape; for `1 - M`, write `eye(m) - M`")
        }
        (Operator::Multiply, ..) if a.matrix.cols() == b.matrix.rows() => {
            admit_shape(a.matrix.rows(), b.matrix.cols())?;
            if a.matrix.bits().is_none() && b.matrix.bits().is_none() {
                Limit::ExactWork.admit(a.matrix.terms_of_product(&b.matrix))?;
            }
            let product = bounded(&a.matrix * &b.matrix, scope)?;
            Ok(if product.shape() == (1, 1) {
                product.sum().into()
            } else {
                Value::labelled(product, a.row_labels.clone(), b.column_labels.clone())
            })
        }
        (Operator::Multiply, ..) => misfit(
            "multiply",
            "the first needs as many columns as the second has rows; `'` transposes",
        ),
        (Operator::Power, _, Some(_)) => {
            let base = left.square()?;
            let exponent = right.integer()?;
            let base = if exponent.is_negative() { inverse(&base, scope)?.grid()? } else { base };
            let power = base.matrix.pow(
                &exponent.abs(),
                scope.bits(),
                scope.world.precision.most_height(),
            )?;
            Ok(relabelled(power, &base))
        }
        _ => Err(Error::of(
            Kind::Invalid,
            format!("the right side must be a number, but it is {}", right.description()),
        )
        .help("to divide by a matrix, multiply by `inv(M)`")),
    }
}
