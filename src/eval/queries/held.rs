//! A duration as a value of the language.

use crate::base::error::{Error, Kind, Result};
use crate::base::{Doubt, Found, Ledger, cached};
use crate::eval::engine::Context;
use crate::expr::{Scope, Value};
use crate::model::{Level, Model, Move, StateSet};
use crate::process::{PhaseType, Time};
use crate::solve::{Duration, Entrance, Given, Passage, Solver};
use std::rc::Rc;

pub struct Held {
    duration: Found<Rc<dyn Duration>>,
    /// The model in whose states it ends.
    pub model: Rc<Model>,
    /// The cut-off at which it was made, if the model has one.
    cutoff: Option<u32>,
}

impl Held {
    /// `model` has the states of the solver's own, and perhaps more above a cut-off.
    pub fn new(
        solver: &Solver,
        model: &Rc<Model>,
        make: impl FnOnce(&Ledger) -> Result<Rc<dyn Duration>>,
    ) -> Result<Held> {
        let cutoff = solver.model.is_approximate().then_some(solver.precision.cutoff);
        Ok(Held { duration: Found::gather(make)?, model: model.clone(), cutoff })
    }

    pub fn value(self) -> Value {
        Value::Hosted("a duration", Rc::new(self))
    }

    pub fn of(value: &Value, scope: Scope) -> Result<Rc<Held>> {
        let any = if let Value::Hosted(_, any) = value { Some(any) } else { None };
        if let Some(time) = any.and_then(|any| any.downcast_ref::<Time>()) {
            let given: Rc<dyn Duration> = Rc::new(Given { time: time.clone(), bits: scope.bits() });
            return Ok(Rc::new(Held {
                duration: Found::gather(|_| Ok(given))?,
                model: Rc::new(Model::finite(Vec::new(), false)),
                cutoff: None,
            }));
        }
        let any = match any.and_then(|any| any.downcast_ref::<PhaseType>()) {
            Some(time) => Some(cached(&time.solved, || Ok(Rc::new(absorption(time, scope)?)))?),
            None => any,
        };
        let held = any.and_then(|any| any.clone().downcast().ok());
        held.ok_or_else(|| {
            value.mismatch("a duration").help(
                "make one with `passage`, `visit`, `exit_time`, `waiting_time`, `response_time`, \
                 `ph` or `erlang`; for a mean over states, write `E[x]`",
            )
        })
    }

    pub fn ask<T>(
        &self,
        context: &Context,
        scope: Scope,
        question: impl FnOnce(&dyn Duration) -> Result<T>,
    ) -> Result<T> {
        let answer = question(&**self.duration.read(context.ledger))?;
        // An estimate compares two cut-offs, so the duration must be made anew for each.
        if self.cutoff.is_some_and(|cutoff| cutoff != scope.world.precision.cutoff)
            && context.ledger.has_doubt(Doubt::compares_cuts)
        {
            let error = Error::of(
                Kind::Limit,
                "where blocks never repeat, a duration cannot be passed to a function",
            );
            return Err(error.help("make it inside the function, or name it with `let`"));
        }
        Ok(answer)
    }
}

/// A phase-type time, as the time to come down to level 0 of a small model made for the purpose.
fn absorption(time: &PhaseType, scope: Scope) -> Result<Held> {
    let mut bottom = Level::default();
    let mut top = Level::default();
    bottom.push_state(0, []);
    for (phase, exit) in time.exits.iter().enumerate() {
        let across =
            time.moves.row(phase).map(|(to, rate)| Move::new(rate.clone(), 0, to as u32, None));
        let ending = (!exit.is_zero()).then(|| Move::new(exit.clone(), -1, 0, None));
        top.push_state(phase as u32, across.chain(ending));
    }
    let model = Model::finite(vec![Rc::new(bottom), Rc::new(top)], time.discrete);
    let target = StateSet::new(&model, 0, 1, |level, _| Ok::<_, Error>(level == 0))?;
    let weights = time.alpha.iter().enumerate().map(|(phase, weight)| (1, phase, weight.clone()));
    let entrance = Entrance::Listed(weights.chain([(0, 0, time.atom.clone())]).collect());
    let passage: Rc<dyn Duration> =
        Rc::new(Passage::new(&model, entrance, target, scope.world.precision)?);
    Ok(Held { duration: Found::gather(|_| Ok(passage))?, model: Rc::new(model), cutoff: None })
}
