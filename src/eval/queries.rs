//! The built-in queries on blocks, drifts and stationary vectors.

use std::rc::Rc;

use super::context::Context;
use super::measures;
use super::outcome::is_exact;
use crate::base::{Error, Limit, Locate, Result};
use crate::expr::functions::Builtin;
use crate::expr::{Arguments, Labels, Precision, Table, Value, World, unknown_name};
use crate::model::{Extent, Model, compile_near};
use crate::number::{Matrix, Num, Rational};
use crate::solve::Solver;
use crate::solve::iterations::{Iteration, METHODS, Method};
use crate::syntax::ast::Word;

type Named = (&'static str, fn(&Solver) -> Result<Value>);

pub const VALUES: &[Named] = &[
    ("R", |solver| by_phase(solver, solver.r()?)),
    ("G", |solver| by_phase(solver, solver.g()?)),
    ("U", |solver| by_phase(solver, solver.u()?)),
    ("phase_law", phase_law),
    ("drift_up", |solver| Ok(solver.drift()?.up.into())),
    ("drift_down", |solver| Ok(solver.drift()?.down.into())),
    ("load", load),
    ("stable", |solver| solver.is_stable().map(Value::Truth)),
    ("relaxation_time", |solver| solver.relaxation_time().map(Value::from)),
    ("decay", |solver| solver.decay().map(Value::from)),
];

pub type Query = Builtin<fn(&Context, &Arguments) -> Result<Value>>;

pub const fn query(
    name: &'static str,
    usage: &'static str,
    arity: usize,
    options: &'static [&'static str],
    run: fn(&Context, &Arguments) -> Result<Value>,
) -> Query {
    Builtin { name, usage, arity: (arity, arity), options, run }
}

const STATIONARY: &[Query] = &[
    query("throughput", "throughput(label)", 1, &[], measures::throughput),
    query("pi", "pi(level)", 1, &[], pi),
    query("down", "down(level)", 1, &[], |context, arguments| block(context, arguments, -1)),
    query("local", "local(level)", 1, &[], |context, arguments| block(context, arguments, 0)),
    query("up", "up(level)", 1, &[], |context, arguments| block(context, arguments, 1)),
    query("level_R", "level_R(level)", 1, &[], level_r),
    query("iterate_R", "iterate_R(steps)", 1, &[], iterate_r),
    query("convergence", "convergence(method, tol: 1e-12)", 1, &["tol"], convergence),
    query("embedded", "embedded(x)", 1, &[], embedded),
    query("exact", "exact(x)", 1, &[], exact),
];

pub fn calls() -> impl Iterator<Item = &'static Query> {
    [
        STATIONARY,
        super::closed_forms::QUERIES,
        super::durations::QUERIES,
        super::equation::QUERIES,
        super::minimize::QUERIES,
        super::passages::QUERIES,
        super::symbolic::QUERIES,
        super::transients::QUERIES,
        super::waiting::QUERIES,
        super::derivative::QUERIES,
    ]
    .into_iter()
    .flatten()
}

fn phase_labels(solver: &Solver, codes: impl Iterator<Item = u32>) -> Option<Rc<[String]>> {
    let space = &solver.model.space;
    (space.variables() > 0).then(|| codes.map(|code| space.phase_label(code)).collect())
}

fn by_phase(solver: &Solver, matrix: Matrix) -> Result<Value> {
    let labels = phase_labels(solver, solver.model.level(solver.tail()?.top_level).codes.iter().copied());
    Ok(Value::labelled(matrix, labels.clone(), labels))
}

fn phase_law(solver: &Solver) -> Result<Value> {
    let drift = solver.drift()?;
    Ok(Value::labelled(
        Matrix::row_of(drift.law),
        None,
        phase_labels(solver, drift.phases.iter().map(|code| *code as u32)),
    ))
}

fn load(solver: &Solver) -> Result<Value> {
    let drift = solver.drift()?;
    if drift.down.is_zero() {
        return Err(Error::new("there is no load: at high levels the chain never moves down")
            .help("see `drift_up` and `drift_down`"));
    }
    drift.up.over(&drift.down).map(Value::from)
}

/// The level that the first argument names: its index, and the labels of the level `jump` above.
fn level_argument(model: &Rc<Model>, arguments: &Arguments) -> Result<(rug::Integer, impl Fn(i64) -> Labels + use<>)> {
    let (model, level) = (model.clone(), arguments.read(0, Value::integer)?);
    let index = model.index_of(&level).at(arguments.expr(0).span)?;
    let alike = model.alike(&index);
    let labels = move |jump: i64| {
        let target = alike.checked_add_signed(jump as isize).filter(|target| model.get(*target).is_some())?;
        Some(model.labels_of(target, Num::from(level.clone() + jump).into()))
    };
    Ok((index, labels))
}

fn pi(context: &Context, arguments: &Arguments) -> Result<Value> {
    context.solve(arguments.scope, |solver| {
        let (index, labels) = level_argument(&solver.model, arguments)?;
        Ok(Value::labelled(solver.whole_stationary()?.level(&solver.model, &index)?, None, labels(0)))
    })
}

fn block(context: &Context, arguments: &Arguments, jump: i64) -> Result<Value> {
    context.solve(arguments.scope, |solver| {
        solver.cut_accounted_for();
        let model =
            if solver.model.cut.is_some() { near(context, arguments, &solver.model)? } else { solver.model.clone() };
        let (index, labels) = level_argument(&model, arguments)?;
        if jump != 0 {
            solver.require_single_steps(arguments.function.name.text())?;
        }
        Ok(Value::labelled(model.block(model.alike(&index), jump)?, labels(0), labels(jump)))
    })
}

/// The levels of a cut model around the one that the first argument names, however high that is.
fn near(context: &Context, arguments: &Arguments, cut: &Rc<Model>) -> Result<Rc<Model>> {
    let (world, level) = (arguments.scope.world, arguments.read(0, Value::small_integer)?);
    if level < cut.first {
        return Ok(cut.clone());
    }
    let rules = World::new(context.definitions, None, world.precision, world.settings.clone());
    let model = compile_near(context.declarations, rules.scope(), level)?;
    Ok(Rc::new(if world.embedded { model.embedded()? } else { model }))
}

fn level_r(context: &Context, arguments: &Arguments) -> Result<Value> {
    context.solve(arguments.scope, |solver| {
        let (index, labels) = level_argument(&solver.model, arguments)?;
        let repeats = matches!(solver.model.extent, Extent::Repeating { from, period: 1 } if index >= from);
        solver.require_single_steps("level_R")?;
        let matrix = if repeats { solver.r()? } else { solver.level_r(solver.model.alike(&index))? };
        Ok(Value::labelled(matrix, labels(0), labels(1)))
    })
}

fn iterate_r(context: &Context, arguments: &Arguments) -> Result<Value> {
    let steps = arguments.read(0, Value::count)?;
    Limit::Steps.admit(steps)?;
    context.solve(arguments.scope, |solver| {
        let mut iteration =
            Iteration::new(&solver.plain_tail("iterate_R")?.blocks, Method::Substitution, solver.precision)?;
        (0..steps).try_for_each(|_| iteration.step())?;
        by_phase(solver, iteration.r)
    })
}

fn convergence(context: &Context, arguments: &Arguments) -> Result<Value> {
    /// Each step is a row of the table, so it counts as this many steps.
    const ROW_COST: usize = 20;
    let (named, names) = (arguments.expr(0), METHODS.map(|(name, _)| name));
    let cure = format!("the methods are {}", names.join(", "));
    let name = named.name().ok_or_else(|| Error::new("expected the name of a method").at(named.span).help(&cure))?;
    let (_, method) = METHODS
        .into_iter()
        .find(|(known, _)| *known == name.text())
        .ok_or_else(|| unknown_name("method", Word { name, span: named.span }, names).or_help(cure))?;
    let positive =
        |value: &Value| value.number().ok().filter(Num::is_positive).ok_or_else(|| value.mismatch("a positive number"));
    let tolerance = arguments.read_option("tol", positive)?.unwrap_or_else(|| Rational::power_of_ten(-12).into());
    let largest =
        |matrix: Matrix| matrix.entries().iter().try_fold(Num::ZERO, |largest, entry| largest.max(&entry.abs()?));
    context.solve(arguments.scope, |solver| {
        let mut iteration = Iteration::new(&solver.plain_tail("convergence")?.blocks, method, solver.precision)?;
        let mut rows = Vec::new();
        loop {
            Limit::Steps.admit(rows.len() * ROW_COST).map_err(|error| {
                error.note("near load 1 this method needs about 1 / (1 - load) steps; `cyclic` needs its logarithm")
            })?;
            let before = iteration.r.clone();
            iteration.step()?;
            let change = largest(&iteration.r - &before)?;
            let done = change.compare(&tolerance)?.is_lt();
            let shown = |number: Num| Value::from(number.enclosed(solver.precision.bits));
            rows.push(vec![Num::from(rows.len() + 1).into(), shown(change), shown(largest(iteration.residual())?)]);
            if done {
                return Ok(Value::Table(Rc::new(Table {
                    headings: ["step", "change", "residual"].map(String::from).into(),
                    rows,
                })));
            }
        }
    })
}

fn embedded(_: &Context, arguments: &Arguments) -> Result<Value> {
    let mut world: World = arguments.scope.world.with([]);
    world.embedded = true;
    arguments.scope.in_world(&world).evaluate(arguments.expr(0))
}

fn exact(_: &Context, arguments: &Arguments) -> Result<Value> {
    let mut world = arguments.scope.world.with([]);
    world.precision = Precision { insist_exact: true, ..world.precision };
    let value = arguments.scope.in_world(&world).evaluate(arguments.expr(0))?;
    if is_exact(&value) {
        return Ok(value);
    }
    Err(Error::new("no exact form of this was found")
        .note("exact answers need rational rates and a G of short fractions or of degree 12 at most; they do not survive `exp`, `ln` or a mix of unrelated roots")
        .help("drop `exact(...)` to get proven digits"))
}
