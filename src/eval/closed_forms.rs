//! `closed_form`, `charpoly` and `matrix_polynomial`. See docs/closed-forms.md for why they are true.

use std::rc::Rc;

use super::context::Context;
use super::measures::refuse_hidden_state;
use super::queries::{Query, query};
use crate::base::{Error, Limit, Locate, Result, checkpoint};
use crate::expr::{Arguments, Table, Value};
use crate::model::{Extent, Model};
use crate::number::{Matrix, Num};
use crate::syntax::ast::{Expr, ExprKind};

pub const QUERIES: &[Query] = &[
    query("closed_form", "closed_form(P[condition, t: t])", 1, &[], closed_form),
    query("charpoly", "charpoly(M)", 1, &[], charpoly),
    query("matrix_polynomial", "matrix_polynomial(level, s: 1/2)", 1, &["s"], matrix_polynomial),
];

const MOST_STATES: usize = 40;

fn charpoly(_: &Context, arguments: &Arguments) -> Result<Value> {
    let polynomial = arguments.read(0, Value::square)?.matrix.charpoly()?;
    let powers = (0..=polynomial.degree()).rev();
    let labels = powers.clone().map(|power| format!("x^{power}")).collect();
    Ok(Value::labelled(Matrix::row_of(powers.map(|power| polynomial.coefficient(power)).collect()), None, Some(labels)))
}

/// The summand of `P[x, t: name]` or `E[x, t: name]`, and whether it is a condition.
fn summand(measure: &Expr) -> Option<(&Expr, bool)> {
    let ExprKind::Subscript(target, given) = &measure.kind else { return None };
    let (name, time) = (target.name()?, measure.time_variable()?);
    let plain = given.iter().find(|argument| argument.label.is_none())?;
    let mut fits = given.len() == 2 && ["P", "E"].contains(&name.text());
    plain.value.free_names(&mut |word, called| fits &= called || word.name != time);
    fits.then_some((&plain.value, name.text() == "P"))
}

fn no_closed_form(reason: &str) -> Error {
    Error::new(format!("no closed form is found: {reason}"))
        .help("ask for the number at a time, as in `P[n == 0, t: 2]`")
}

/// The generator of a finite model in continuous time, and the number of its start state.
fn generator(model: &Model) -> Result<(Matrix, usize)> {
    if model.extent != Extent::Finite || model.cut.is_some() {
        return Err(no_closed_form("the model is unbounded"));
    }
    if model.discrete {
        return Err(no_closed_form("the model is in discrete time"));
    }
    let mut offsets = vec![0];
    model.levels.iter().for_each(|level| offsets.push(offsets[offsets.len() - 1] + level.size()));
    let (levels, size) = (model.levels.len(), offsets[model.levels.len()]);
    if size > MOST_STATES {
        return Err(no_closed_form(&format!("the model has {size} states, and the limit is {MOST_STATES}")));
    }
    let (level, position) = model.start.ok_or_else(|| {
        Error::new("this needs the state at time 0, and the model has none").help("declare it with `start`")
    })?;
    let mut generator = Matrix::zeros(size, size);
    let occupied = || (0..levels).filter(|index| model.level(*index).size() > 0);
    for from in occupied() {
        for to in occupied() {
            let block = model.block(from, to as i64 - from as i64)?;
            for (row, col) in (0..block.rows()).flat_map(|row| (0..block.cols()).map(move |col| (row, col))) {
                generator[(offsets[from] + row, offsets[to] + col)] = block[(row, col)].clone();
            }
        }
    }
    Ok((generator, offsets[level] + position))
}

fn closed_form(context: &Context, arguments: &Arguments) -> Result<Value> {
    let (scope, measure) = (arguments.scope, arguments.expr(0));
    let (summand, is_condition) = summand(measure).ok_or_else(|| {
        Error::new("expected one `P` or `E` with a name after `t:`, and no other use of that name")
            .at(measure.span)
            .help("write `closed_form(P[n == 0, t: t])` or `closed_form(E[n, t: t])`")
    })?;
    refuse_hidden_state(arguments, summand)?;
    if context.declarations.intervals().next().is_some() {
        return Err(no_closed_form("`during` changes the rates with time"));
    }
    context.solve(scope, |solver| {
        let model = &solver.model;
        let (generator, start) = generator(model)?;
        let (mut changed, mut row) = (generator.clone(), 0);
        for (index, level) in model.levels.iter().enumerate() {
            for code in &level.codes {
                let state = model.space.state(Num::from(model.number(index)).into(), *code);
                let there = scope.in_state(&state);
                let value = if is_condition { Value::Truth(there.holds(summand)?) } else { there.evaluate(summand)? };
                changed[(row, start)] = &generator[(row, start)] - &value.number().at(summand.span)?;
                row += 1;
            }
        }
        if !changed.entries().iter().all(|entry| entry.rational().is_some()) {
            return Err(no_closed_form("a rate or the summand is not rational"));
        }
        let denominator = generator.charpoly()?;
        let mut fractions =
            (&changed.charpoly()? - &denominator).partial_fractions(&denominator, solver.precision.bits)?;
        fractions.sort_by(|a, b| b.pole.re.to_f64().total_cmp(&a.pole.re.to_f64()));
        let mut rows = Vec::new();
        for fraction in fractions {
            let (pole, power) = (fraction.pole, fraction.order - 1);
            let side = pole.im.decided_sign()?;
            // A pole above the axis stands for its conjugate too.
            let copies = Num::from(if side.is_eq() { 1usize } else { 2 });
            let factor = (1..=power).try_fold(copies, |factor, k| factor.over(&Num::from(k)))?;
            let weight = fraction.coefficient.scaled(&factor);
            let sine = if side.is_eq() { Num::ZERO } else { -&weight.im };
            if side.is_ge() && !(weight.re.is_zero() && sine.is_zero()) {
                rows.push([Num::from(power), pole.re, pole.im, weight.re, sine].map(Value::from).into());
            }
        }
        let headings = ["power", "rate", "frequency", "cos", "sin"].map(String::from).into();
        Ok(Value::Table(Rc::new(Table { headings, rows })))
    })
}

/// Keilson, Sumita and Zachmann, section 6: `up(k) Q[k+1] = (s - local(k)) Q[k] - down(k) Q[k-1]`.
fn matrix_polynomial(context: &Context, arguments: &Arguments) -> Result<Value> {
    let s = arguments.read_option("s", Value::number)?.ok_or_else(|| {
        Error::new("this needs the point at which to evaluate the polynomial")
            .help("write `matrix_polynomial(k, s: 1/2)`")
    })?;
    context.solve(arguments.scope, |solver| {
        let model = &solver.model;
        solver.require_single_steps("matrix_polynomial")?;
        let last = model.index_of(&arguments.read(0, Value::integer)?).at(arguments.expr(0).span)?;
        let last = last.to_usize().unwrap_or(usize::MAX);
        Limit::Steps.admit(last)?;
        let shift = if model.discrete { s.exp(solver.precision.bits)? } else { s.clone() };
        let mut current = Matrix::identity(model.level(0).size());
        let mut before = current.clone();
        for index in 0..last {
            checkpoint()?;
            let alike = model.alike(&index.into());
            let up = model.block(alike, 1)?;
            let note = || format!("the polynomial needs the inverse of `up({})`", model.number(index));
            if up.rows() != up.cols() {
                return Err(Error::new("an up block is not square").note(note()).help("use `first_passage`"));
            }
            let inverse = up.inverse().map_err(|error| error.note(note()).help("use `first_passage`"))?;
            let mut next = &current.scaled(&shift) - &(&model.block(alike, 0)? * &current);
            if index > 0 {
                next = &next - &(&model.block(alike, -1)? * &before);
            }
            before = std::mem::replace(&mut current, (&inverse * &next).shortened(solver.precision.bits, 1 << 14));
        }
        Ok(current.into())
    })
}
