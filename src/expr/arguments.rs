//! The arguments of a call, unevaluated, so that a built-in decides how and where to read them.

use super::{Scope, Value, unknown_name};
use crate::base::{Error, Locate, Result};
use crate::number::Num;
use crate::syntax::ast::{Argument, Binding, Expr, Word};

#[derive(Clone, Copy)]
pub struct Arguments<'a> {
    pub function: Word,
    pub given: &'a [Argument],
    pub scope: Scope<'a>,
}

impl<'a> Arguments<'a> {
    pub fn positional(&self) -> impl Iterator<Item = &'a Expr> + use<'a> {
        self.given
            .iter()
            .filter(|argument| argument.label.is_none())
            .map(|argument| &argument.value)
    }

    /// Refuses a wrong number of plain arguments, and options that are unknown or repeated.
    pub fn admit(
        &self,
        counts: std::ops::RangeInclusive<usize>,
        options: &[&str],
        usage: &str,
    ) -> Result<()> {
        let cure = || format!("write it as `{usage}`");
        for (index, label) in self
            .given
            .iter()
            .enumerate()
            .filter_map(|(index, argument)| Some((index, argument.label?)))
        {
            if !options.contains(&label.name.text()) {
                return Err(unknown_name("option", label, options.iter().copied()).or_help(cure()));
            }
            if self.given[..index]
                .iter()
                .any(|earlier| earlier.label.is_some_and(|earlier| earlier.name == label.name))
            {
                return Err(Error::new(format!("`{}:` is given twice", label.name))
                    .at(label.span)
                    .help("give it once"));
            }
        }
        let count = self.positional().count();
        if !counts.contains(&count) {
            let plural = if count == 1 { "" } else { "s" };
            return Err(Error::new(format!(
                "`{}` cannot take {count} argument{plural}",
                self.function.name
            ))
            .help(cure()));
        }
        Ok(())
    }

    /// A plain argument that `admit` has vouched for.
    pub fn expr(&self, index: usize) -> &'a Expr {
        self.positional().nth(index).expect("the argument count is checked first")
    }

    /// A plain argument of the form `name in range`.
    pub fn range(&self, index: usize, usage: &str) -> Result<&'a Binding> {
        let expr = self.expr(index);
        expr.over().ok_or_else(|| {
            Error::new("expected a name and its range")
                .at(expr.span)
                .help(format!("write it as `{usage}`"))
        })
    }

    pub fn option(&self, label: &str) -> Option<&'a Expr> {
        self.given
            .iter()
            .find(|argument| argument.label.is_some_and(|word| word.name.text() == label))
            .map(|argument| &argument.value)
    }

    pub fn value(&self, index: usize) -> Result<Value> {
        self.scope.evaluate(self.expr(index))
    }

    /// Evaluates a plain argument and converts it, marking the argument if either fails.
    pub fn read<T>(&self, index: usize, convert: impl FnOnce(&Value) -> Result<T>) -> Result<T> {
        convert(&self.value(index)?).at(self.expr(index).span)
    }

    pub fn read_option<T>(
        &self,
        label: &str,
        convert: impl FnOnce(&Value) -> Result<T>,
    ) -> Result<Option<T>> {
        self.option(label)
            .map(|expr| convert(&self.scope.evaluate(expr)?).at(expr.span))
            .transpose()
    }

    pub fn number(&self, index: usize) -> Result<Num> {
        self.read(index, Value::number)
    }
}
