//! A rate's expression in one state: `min(n, c) * mu` becomes `2 mu`.

use std::cell::Cell;

use super::term::{Factor, Written};
use crate::expr::{Meaning, Scope, Value};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{Argument, Expr, ExprKind, Operator, Word};

/// A rate of more parts than this is too long for a picture, and is shown as a number.
const MOST_PARTS: usize = 200;

#[derive(Clone)]
struct Reduced {
    written: Written,
    /// It is a plain number that comes from the state or from a loop.
    is_count: bool,
}

/// A function's arguments, by name.
type Given = [(Name, Reduced)];

#[derive(Default)]
pub struct Reducer {
    parts: Cell<usize>,
}

fn number(expr: &Expr, scope: Scope) -> Option<Num> {
    scope.evaluate(expr).ok()?.number().ok()
}

fn worked_out(expr: &Expr, scope: Scope, is_count: bool) -> Option<Reduced> {
    Some(Reduced { written: Written::number(number(expr, scope)?, false), is_count })
}

fn named(written: Written) -> Option<Reduced> {
    Some(Reduced { written, is_count: false })
}

/// Whether these are counts and whole numbers, as in `K - n` and `min(n, c)`: those are worked out.
fn are_counts<'a>(
    parts: &[Reduced],
    exprs: impl IntoIterator<Item = &'a Expr>,
    scope: Scope,
) -> bool {
    parts.iter().any(|part| part.is_count)
        && exprs
            .into_iter()
            .all(|expr| number(expr, scope).is_some_and(|it| it.integer().is_some()))
}

impl Reducer {
    pub fn rate(&self, expr: &Expr, scope: Scope) -> Option<Written> {
        self.reduce(expr, scope, &[]).map(|reduced| reduced.written)
    }

    /// An entry of a block, as far as it is made of literals, sums, multiples, `diag` and `kron`.
    pub fn entry(&self, block: &Expr, at: (usize, usize), scope: Scope) -> Option<Written> {
        self.count_part()?;
        let is_scalar = |expr: &Expr| matches!(scope.evaluate(expr), Ok(Value::Number(_)));
        let shape = |expr: &Expr| Some(scope.evaluate(expr).ok()?.grid().ok()?.matrix.shape());
        let entry = |expr: &Expr| self.entry(expr, at, scope);
        let is_built_in = |word: &Word| scope.world.definitions.get(word.name, true).is_none();
        match &block.kind {
            _ if is_scalar(block) => self.rate(block, scope),
            ExprKind::Name(name) => entry(&scope.world.definitions.get(*name, false)?.body),
            ExprKind::Matrix(rows) if rows.iter().flatten().all(is_scalar) => {
                self.rate(rows.get(at.0)?.get(at.1)?, scope)
            }
            ExprKind::Arithmetic(Operator::Add, pair) => {
                Some(entry(&pair[0])?.plus(entry(&pair[1])?))
            }
            ExprKind::Arithmetic(Operator::Subtract, pair) => {
                Some(entry(&pair[0])?.plus(entry(&pair[1])?.negated()))
            }
            ExprKind::Arithmetic(Operator::Multiply, pair) if pair.iter().any(is_scalar) => {
                Some(entry(&pair[0])?.times(entry(&pair[1])?))
            }
            ExprKind::Call(word, given)
                if word.name.text() == "diag"
                    && is_built_in(word)
                    && at.0 == at.1
                    && given.len() == 1 =>
            {
                let is_row = shape(&given[0].value)?.0 == 1;
                self.entry(&given[0].value, if is_row { (0, at.1) } else { (at.0, 0) }, scope)
            }
            ExprKind::Call(word, given)
                if word.name.text() == "kron" && is_built_in(word) && given.len() == 2 =>
            {
                let (rows, cols) = shape(&given[1].value)?;
                let outer = (at.0.checked_div(rows)?, at.1.checked_div(cols)?);
                let inner = self.entry(&given[1].value, (at.0 % rows, at.1 % cols), scope)?;
                Some(self.entry(&given[0].value, outer, scope)?.times(inner))
            }
            _ => {
                let grid = scope.evaluate(block).ok()?.grid().ok()?;
                let is_inside = at.0 < grid.matrix.rows() && at.1 < grid.matrix.cols();
                is_inside.then(|| Written::number(grid.matrix[at].clone(), false))
            }
        }
    }

    fn count_part(&self) -> Option<()> {
        self.parts.set(self.parts.get() + 1);
        (self.parts.get() <= MOST_PARTS).then_some(())
    }

    fn reduce(&self, expr: &Expr, scope: Scope, given: &Given) -> Option<Reduced> {
        self.count_part()?;
        let reduce = |expr: &Expr| self.reduce(expr, scope, given);
        let reduced = match &expr.kind {
            ExprKind::Number(literal) => {
                named(Written::number(literal.value.clone().into(), !literal.bare))
            }
            ExprKind::Name(name) => self.name(*name, expr, scope, given),
            ExprKind::Negate(inner) => {
                reduce(inner).map(|inner| Reduced { written: inner.written.negated(), ..inner })
            }
            ExprKind::If(parts) => reduce(&parts[if scope.holds(&parts[0]).ok()? { 1 } else { 2 }]),
            ExprKind::Arithmetic(operator, pair) => self.arithmetic(*operator, pair, scope, given),
            ExprKind::Call(word, arguments) => self.call(*word, arguments, expr, scope, given),
            ExprKind::Subscript(target, indices) => {
                let is_own = |name: &Name| is_shown(*name) && given.iter().all(|it| it.0 != *name);
                let indices = indices.iter().map(|index| number(&index.value, scope));
                let entry = target.name().filter(is_own).zip(indices.collect::<Option<_>>());
                entry.and_then(|(name, indices)| named(Factor::Name(name, indices).into()))
            }
            _ => None,
        };
        reduced.or_else(|| worked_out(expr, scope, true))
    }

    fn name(&self, name: Name, expr: &Expr, scope: Scope, given: &Given) -> Option<Reduced> {
        if let Some((_, reduced)) = given.iter().find(|(own, _)| *own == name) {
            return Some(reduced.clone());
        }
        let definitions = scope.world.definitions;
        if definitions.state_variables.contains(&name) || scope.locals().any(|it| it.0 == name) {
            return worked_out(expr, scope, true);
        }
        match definitions.get(name, false) {
            Some(definition) if definitions.mentions_state(expr) || !is_shown(name) => {
                self.reduce(&definition.body, scope.without_locals(), &[])
            }
            _ => number(expr, scope).and_then(|_| named(Factor::Name(name, Vec::new()).into())),
        }
    }

    /// `None` where the result is better shown as a number.
    fn arithmetic(
        &self,
        operator: Operator,
        pair: &[Expr; 2],
        scope: Scope,
        given: &Given,
    ) -> Option<Reduced> {
        let parts = [self.reduce(&pair[0], scope, given)?, self.reduce(&pair[1], scope, given)?];
        let is_sum = matches!(operator, Operator::Add | Operator::Subtract);
        if is_sum && are_counts(&parts, pair, scope) {
            return None;
        }
        let is_count = parts.iter().any(|part| part.is_count);
        let [left, right] = parts.map(|part| part.written);
        let written = match operator {
            Operator::Add => left.plus(right),
            Operator::Subtract => left.plus(right.negated()),
            Operator::Multiply => left.times(right),
            Operator::Divide => left.over(right)?,
            Operator::Power if left.has_names() || right.has_names() => left.power(right),
            _ => return None,
        };
        Some(Reduced { is_count: is_count && !written.has_names(), written })
    }

    fn call(
        &self,
        word: Word,
        arguments: &[Argument],
        whole: &Expr,
        scope: Scope,
        given: &Given,
    ) -> Option<Reduced> {
        let exprs = || arguments.iter().map(|argument| &argument.value);
        let parts: Vec<Reduced> =
            exprs().map(|it| self.reduce(it, scope, given)).collect::<Option<_>>()?;
        if let Some(definition) = scope.world.definitions.get(word.name, true)
            && let Meaning::Function(parameters) = &definition.meaning
        {
            let names = || parameters.iter().map(|parameter| parameter.name);
            let values =
                exprs().map(|expr| scope.evaluate(expr).ok()).collect::<Option<Vec<_>>>()?;
            let values: Vec<_> = names().zip(values).collect();
            let given: Vec<_> = names().zip(parts).collect();
            return self.apply(&definition.body, &values, scope.without_locals(), &given);
        }
        match word.name.text() {
            _ if !parts.iter().any(|part| part.written.has_names()) => None,
            "min" | "max" if are_counts(&parts, exprs(), scope) => None,
            "min" | "max" => {
                let value = number(whole, scope);
                exprs().zip(parts).find(|(expr, _)| number(expr, scope) == value).map(|it| it.1)
            }
            "sqrt" | "exp" | "ln" | "log" => named(
                Factor::Call(word.name, parts.into_iter().map(|it| it.written).collect()).into(),
            ),
            _ => None,
        }
    }

    fn apply(
        &self,
        body: &Expr,
        values: &[(Name, Value)],
        scope: Scope,
        given: &Given,
    ) -> Option<Reduced> {
        match values.split_first() {
            Some(((name, value), rest)) => {
                scope.binding(*name, value.clone(), |scope| self.apply(body, rest, scope, given))
            }
            None => self.reduce(body, scope, given),
        }
    }
}

/// A ready model's own names begin with `_`, and mean nothing to the reader.
fn is_shown(name: Name) -> bool {
    !name.text().starts_with('_')
}
