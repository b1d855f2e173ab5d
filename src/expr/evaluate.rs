//! Walking the tree.

use std::rc::Rc;

use super::{Arguments, Meaning, Range, Scope, Value, functions, matrices, nested, operators};
use crate::base::error::Kind;
use crate::base::{Error, Limit, Locate, Result, checkpoint};
use crate::syntax::ast::{Argument, Binding, Expr, ExprKind, Operator, Relation, Word};

const MEASURES: [&str; 3] = ["P", "E", "Var"];
/// These are measures only if the script does not define them.
const FURTHER_MEASURES: [&str; 2] = ["std", "Cov"];

impl Scope<'_> {
    pub fn evaluate(self, expr: &Expr) -> Result<Value> {
        match &expr.kind {
            ExprKind::Number(literal) => Ok(Value::Number(literal.value.clone().into())),
            ExprKind::Name(name) => {
                self.look_up(Word { name: *name, span: expr.span }).at(expr.span)
            }
            ExprKind::Arithmetic(operator, pair) => {
                let left = self.evaluate(&pair[0]).inspect_err(|error| {
                    // The other side must still end a piece of levels where it changes form.
                    if error.kind == Kind::NoClosedForm {
                        _ = self.evaluate(&pair[1]);
                    }
                })?;
                operators::arithmetic(*operator, &left, &self.evaluate(&pair[1])?, self)
                    .at(expr.span)
            }
            _ => self.evaluate_rest(expr).at(expr.span),
        }
    }

    pub fn holds(self, condition: &Expr) -> Result<bool> {
        self.evaluate(condition)?.truth().at(condition.span)
    }

    fn evaluate_rest(self, expr: &Expr) -> Result<Value> {
        match &expr.kind {
            ExprKind::Truth(truth) => Ok(Value::Truth(*truth)),
            ExprKind::Text(text) => Ok(Value::Text(text.as_str().into())),
            ExprKind::Negate(inner) => operators::arithmetic(
                Operator::Multiply,
                &Value::Number((-1_i64).into()),
                &self.evaluate(inner)?,
                self,
            ),
            ExprKind::Not(inner) => Ok(Value::Truth(!self.holds(inner)?)),
            ExprKind::Transpose(inner) => matrices::transpose(&self.evaluate(inner)?),
            ExprKind::Factorial(inner) => super::sums::factorial(&self.evaluate(inner)?, self),
            ExprKind::Onward(_) => Err(Error::new("this range has no end")
                .help("write `a..b`; only a rule's `for`, a `sum` and a `phase` take `a..`")),
            ExprKind::Dotted(dotted) => super::entrywise::dotted(dotted, self),
            ExprKind::All => Err(Error::new("`:` stands for all rows or all columns of a matrix")
                .help("write it as in `M[1, :]`")),
            ExprKind::And(pair) => Ok(Value::Truth(self.holds(&pair[0])? && self.holds(&pair[1])?)),
            ExprKind::Or(pair) => Ok(Value::Truth(self.holds(&pair[0])? || self.holds(&pair[1])?)),
            ExprKind::Compare(first, rest) => self.compare(first, rest),
            ExprKind::Range(ends, step) => self.range(ends, step.as_deref()),
            ExprKind::If(parts) => {
                self.evaluate(&parts[if self.holds(&parts[0])? { 1 } else { 2 }])
            }
            ExprKind::Tuple(parts) => Ok(Value::Tuple(
                parts.iter().map(|part| self.evaluate(part)).collect::<Result<_>>()?,
            )),
            ExprKind::Matrix(rows) => matrices::literal(rows, self),
            ExprKind::Given(matrix) => Ok((**matrix).clone().into()),
            ExprKind::Comprehension(body, loops) => matrices::comprehension(body, loops, self),
            ExprKind::Call(word, arguments) => self.call(*word, arguments),
            ExprKind::Subscript(target, arguments) => self.subscript(target, arguments),
            ExprKind::Over(_) => {
                Err(Error::new("`name in range` belongs in `solve` and `minimize`").help(
                    "to sum or list over a range, write `[f(k) for k in 1..3]`; to test one, `1 \
                     <= n <= 3`",
                ))
            }
            ExprKind::With(body, settings) => self.with(body, settings),
            ExprKind::Number(_) | ExprKind::Name(_) | ExprKind::Arithmetic(..) => {
                self.evaluate(expr)
            }
        }
    }

    fn compare(self, first: &Expr, rest: &[(Relation, Expr)]) -> Result<Value> {
        let mut left = self.evaluate(first)?;
        for (relation, operand) in rest {
            let right = self.evaluate(operand)?;
            if !operators::relate(*relation, &left, &right)? {
                return Ok(Value::Truth(false));
            }
            left = right;
        }
        Ok(Value::Truth(true))
    }

    fn range(self, ends: &[Expr; 2], step: Option<&Expr>) -> Result<Value> {
        let number = |expr: &Expr| self.evaluate(expr)?.number().at(expr.span);
        let range = Range {
            first: number(&ends[0])?,
            last: number(&ends[1])?,
            step: step.map(number).transpose()?,
        };
        if range.step.as_ref().is_some_and(|step| step.is_zero()) {
            return Err(Error::new("a range cannot step by 0")
                .help("give a positive step, or a negative one to count down"));
        }
        Ok(Value::Range(Rc::new(range)))
    }

    fn with(self, body: &Expr, settings: &[Binding]) -> Result<Value> {
        let change = |setting: &Binding| {
            let definitions = self.world.definitions;
            let name = setting.word.name;
            if !definitions.is_param(name) && !definitions.is_own_variable(name, body) {
                return Err(definitions.not_a_param(setting.word));
            }
            match self.evaluate(&setting.value)? {
                varying @ Value::Varying(_) => Err(varying.mismatch("a number")),
                value => Ok((name, value)),
            }
        };
        let world = self.world.with(settings.iter().map(change).collect::<Result<Vec<_>>>()?);
        self.in_world(&world).evaluate(body)
    }

    fn call(self, function: Word, given: &[Argument]) -> Result<Value> {
        let arguments = Arguments { function, given, scope: self };
        if let Some(definition) = self.world.definitions.get(function.name, true)
            && let Meaning::Function(parameters) = &definition.meaning
        {
            if given.len() != parameters.len()
                || given.iter().any(|argument| argument.label.is_some())
            {
                let names: Vec<_> =
                    parameters.iter().map(|parameter| parameter.name.text()).collect();
                arguments.admit(
                    names.len()..=names.len(),
                    &[],
                    &format!("{}({})", function.name, names.join(", ")),
                )?;
            }
            let values = given
                .iter()
                .map(|argument| self.evaluate(&argument.value))
                .collect::<Result<Vec<_>>>()?;
            return nested(|| self.without_locals().apply(parameters, &values, &definition.body));
        }
        functions::call(&arguments)
            .or_else(|| self.world.host?.call(&arguments))
            .unwrap_or_else(|| Err(self.undefined(function, true)))
    }

    fn apply(self, parameters: &[Word], values: &[Value], body: &Expr) -> Result<Value> {
        match parameters.split_first() {
            Some((first, rest)) => self.binding(first.name, values[0].clone(), |scope| {
                scope.apply(rest, &values[1..], body)
            }),
            None => self.evaluate(body),
        }
    }

    fn subscript(self, target: &Expr, arguments: &[Argument]) -> Result<Value> {
        if let (Some(name), Some(host)) =
            (target.name().filter(|name| MEASURES.contains(&name.text())), self.world.host)
        {
            let mut plain = arguments.iter().filter(|argument| argument.label.is_none());
            let only = plain.next().filter(|_| plain.next().is_none());
            let has_options = arguments.iter().any(|argument| argument.label.is_some());
            if !self.defines(name)
                || has_options
                || only.is_some_and(|only| self.world.definitions.mentions_state(&only.value))
            {
                return host.measure(Word { name, span: target.span }, arguments, self);
            }
        }
        if let (Some(name), Some(host)) =
            (target.name().filter(|name| FURTHER_MEASURES.contains(&name.text())), self.world.host)
            && !self.defines(name)
        {
            return host.measure(Word { name, span: target.span }, arguments, self);
        }
        self.refuse_bare_pi(target)?;
        matrices::entry(&self.evaluate(target)?, arguments, self)
    }

    /// Where a vector belongs, `pi` is meant for the stationary law.
    pub(super) fn refuse_bare_pi(self, expr: &Expr) -> Result<()> {
        if !expr
            .name()
            .is_some_and(|name| ["pi", "π"].contains(&name.text()) && !self.defines(name))
        {
            return Ok(());
        }
        Err(Error::new("by itself this is the number 3.14159...")
            .at(expr.span)
            .help("the stationary chances of a level are `pi(0)`, `pi(1)` and so on"))
    }

    /// Runs `work` once for each combination of the loops' values.
    pub fn for_each(
        self,
        loops: &[Binding],
        work: &mut dyn FnMut(Scope) -> Result<()>,
    ) -> Result<()> {
        let Some((first, rest)) = loops.split_first() else { return work(self) };
        let items = self.evaluate(&first.value)?.items().at(first.value.span)?;
        checkpoint()?;
        Limit::Nesting.admit(loops.len())?;
        items.into_iter().try_for_each(|item| {
            self.binding(first.word.name, item, |scope| scope.for_each(rest, work))
        })
    }
}
