//! The built-ins that make durations out of passages, and out of a phase-type description.

use std::rc::Rc;

use super::context::Context;
use super::durations::{hosted, non_negative, probability, state_set};
use super::queries::{Query, query};
use crate::base::{Error, Limit, Locate, Result};
use crate::expr::{Arguments, Value};
use crate::model::{Level, Model, Move, StateSet};
use crate::number::Num;
use crate::solve::{Entrance, Passage, Solver};

pub const QUERIES: &[Query] = &[
    query("passage", "passage(from: state, to: condition)", 0, &["from", "to"], passage),
    query("visit", "visit(condition)", 1, &[], |context, arguments| stay(context, arguments, true)),
    query("exit_time", "exit_time(condition)", 1, &[], |context, arguments| stay(context, arguments, false)),
    query("first_passage", "first_passage(a, b, s: 0, z: 1, moment: k)", 2, &["s", "z", "moment"], first_passage),
    query("ph", "ph(alpha, S)", 2, &[], phase_type),
    query("erlang", "erlang(k, rate)", 2, &[], erlang),
];

fn duration(solver: &Rc<Solver>, entrance: Entrance, target: StateSet) -> Result<Value> {
    Ok(hosted(Rc::new(Passage::new(solver.clone(), entrance, target)?), solver))
}

fn passage(context: &Context, arguments: &Arguments) -> Result<Value> {
    let missing = |option: &str| {
        Error::new(format!("`passage` needs `{option}:`"))
            .help("write it as `passage(from: (1, 2), to: n == 0)`; `from:` defaults to `start`")
    };
    let condition = arguments.option("to").ok_or_else(|| missing("to"))?;
    context.solve(arguments.scope, |solver| {
        let model = &solver.model;
        let (level, position) = arguments
            .read_option("from", |state| model.locate(state))?
            .or(model.start)
            .ok_or_else(|| missing("from"))?;
        duration(solver, Entrance::Listed(vec![(level, position, Num::ONE)]), state_set(arguments, model, condition)?)
    })
}

/// A stay in a set, begun by a stationary entry or at a random instant.
fn stay(context: &Context, arguments: &Arguments, by_flow: bool) -> Result<Value> {
    context.solve(arguments.scope, |solver| {
        let target = state_set(arguments, &solver.model, arguments.expr(0))?.complement();
        duration(
            solver,
            Entrance::Stationary { model: solver.model.clone(), law: solver.stationary()?.clone(), by_flow },
            target,
        )
    })
}

fn first_passage(context: &Context, arguments: &Arguments) -> Result<Value> {
    let s = arguments.read_option("s", non_negative)?.unwrap_or(Num::ZERO);
    let z = arguments.read_option("z", probability)?.unwrap_or(Num::ONE);
    let order = arguments.read_option("moment", Value::count)?.unwrap_or(0);
    context.solve(arguments.scope, |solver| {
        solver.require_single_steps("first_passage")?;
        let model = &solver.model;
        let index = |value: &Value| {
            let index = model.index_of(&value.integer()?)?.to_usize().unwrap_or(usize::MAX);
            Limit::States.admit(index.saturating_mul(model.width)).map(|()| index)
        };
        let (from, to) = (arguments.read(0, index)?, arguments.read(1, index)?);
        let labels = |index: usize| Some(model.labels_of(index, Num::from(model.number(index)).into()));
        Ok(Value::labelled(solver.first_passage(from, to, &s, &z, order)?, labels(from), labels(to)))
    })
}

/// The time to come down to level 0 of a small model made for the purpose.
fn absorption(
    arguments: &Arguments,
    levels: Vec<Level>,
    discrete: bool,
    entrance: Vec<(usize, usize, Num)>,
) -> Result<Value> {
    let mut bottom = Level::default();
    bottom.push_state(0, []);
    let model = Model::finite([bottom].into_iter().chain(levels).map(Rc::new).collect(), discrete);
    let target = StateSet::new(&model, 0, 1, |level, _| Ok::<_, Error>(level == 0))?;
    duration(&Rc::new(Solver::new(Rc::new(model), arguments.scope.world.precision)), Entrance::Listed(entrance), target)
}

/// What is left of 1 or 0. Enclosures that may add up exactly are taken to.
fn remainder(whole: &Num, sum: &Num) -> Option<Num> {
    let rest = whole - sum;
    if rest.is_negative() { None } else { Some(rest) }
}

fn phase_type(_: &Context, arguments: &Arguments) -> Result<Value> {
    let (alpha, rates) = (arguments.read(0, Value::grid)?, arguments.read(1, Value::square)?);
    let (alpha, rates) = (alpha.matrix.entries(), &rates.matrix);
    let bad = |index: usize, cause: String, cure: &str| Error::new(cause).at(arguments.expr(index).span).help(cure);
    let atom = remainder(&Num::ONE, &alpha.iter().sum())
        .filter(|_| alpha.len() == rates.rows() && !alpha.iter().any(Num::is_negative));
    let atom = atom.ok_or_else(|| {
        bad(
            0,
            format!("this is not a law on {} phases", rates.rows()),
            "give one probability for each row of S, with a sum of at most 1",
        )
    })?;
    // Only a matrix of one-step probabilities has no negative diagonal entry.
    let discrete = !(0..rates.rows()).any(|phase| rates[(phase, phase)].is_negative());
    let mut level = Level::default();
    for row in 0..rates.rows() {
        let cure = "off its diagonal S holds rates of 0 or more, and each row sums to at most 0 (at most 1, for probabilities)";
        let exit = remainder(&i64::from(discrete).into(), &rates.row(row).sum())
            .ok_or_else(|| bad(1, format!("row {} of S sums to {}", row + 1, rates.row(row).sum::<Num>()), cure))?;
        let across = rates.row(row).enumerate().filter(|(col, _)| *col != row).map(|(col, rate)| Move {
            rate: rate.clone(),
            jump: 0,
            to: col as u32,
            label: None,
        });
        let moves: Vec<Move> = across
            .chain([Move { rate: exit, jump: -1, to: 0, label: None }])
            .filter(|step| !step.rate.is_zero())
            .collect();
        for step in &moves {
            if step.rate.decided_sign().at(arguments.expr(1).span)?.is_lt() {
                return Err(bad(1, format!("entry ({}, {}) of S is negative", row + 1, step.to + 1), cure));
            }
        }
        level.push_state(row as u32, moves);
    }
    let entrance =
        alpha.iter().enumerate().map(|(phase, weight)| (1, phase, weight.clone())).chain([(0, 0, atom)]).collect();
    absorption(arguments, vec![level], discrete, entrance)
}

fn erlang(_: &Context, arguments: &Arguments) -> Result<Value> {
    let (stages, rate) = (arguments.read(0, Value::count)?, arguments.number(1)?);
    Limit::States.admit(stages)?;
    if rate.decided_sign()?.is_le() {
        return Err(Value::from(rate).mismatch("a positive rate").at(arguments.expr(1).span));
    }
    let mut stage = Level::default();
    stage.push_state(0, [Move { rate, jump: -1, to: 0, label: None }]);
    absorption(arguments, vec![stage; stages], false, vec![(stages, 0, Num::ONE)])
}
