//! The built-ins that make durations out of passages, and out of a phase-type description.

use std::rc::Rc;

use super::context::Context;
use super::durations::{Held, hosted, state_set};
use super::queries::{Query, query};
use crate::base::{Error, Limit, Result};
use crate::expr::{Arguments, PhaseType, Scope, Value};
use crate::model::{Level, Model, Move, StateSet};
use crate::number::Num;
use crate::solve::{Entrance, Passage, Solver};

pub const QUERIES: &[Query] = &[
    query("passage", "passage(from: state, to: condition)", 0, &["from", "to"], passage),
    query("visit", "visit(condition)", 1, &[], |context, arguments| stay(context, arguments, true)),
    query("exit_time", "exit_time(condition)", 1, &[], |context, arguments| stay(context, arguments, false)),
    query("first_passage", "first_passage(a, b, s: 0, z: 1, moment: k)", 2, &["s", "z", "moment"], first_passage),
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
    let s = arguments.read_option("s", Value::non_negative)?.unwrap_or(Num::ZERO);
    let z = arguments.read_option("z", Value::probability)?.unwrap_or(Num::ONE);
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

/// A phase-type time, as the time to come down to level 0 of a small model made for the purpose.
pub fn absorption(time: &PhaseType, scope: Scope) -> Result<Held> {
    let (mut bottom, mut top) = (Level::default(), Level::default());
    bottom.push_state(0, []);
    for (phase, exit) in time.exits.iter().enumerate() {
        let across =
            time.moves.row(phase).map(|(to, rate)| Move { rate: rate.clone(), jump: 0, to: to as u32, label: None });
        let ending = (!exit.is_zero()).then(|| Move { rate: exit.clone(), jump: -1, to: 0, label: None });
        top.push_state(phase as u32, across.chain(ending));
    }
    let model = Model::finite(vec![Rc::new(bottom), Rc::new(top)], time.discrete);
    let target = StateSet::new(&model, 0, 1, |level, _| Ok::<_, Error>(level == 0))?;
    let weights = time.alpha.iter().enumerate().map(|(phase, weight)| (1, phase, weight.clone()));
    let entrance = Entrance::Listed(weights.chain([(0, 0, time.atom.clone())]).collect());
    let solver = Rc::new(Solver::new(Rc::new(model), scope.world.precision));
    Ok(Held { duration: Rc::new(Passage::new(solver.clone(), entrance, target)?), solver })
}
