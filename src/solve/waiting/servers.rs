//! Signs that a model has several servers, though its down rates do not show it.

use super::line::Line;
use super::occupied::State;
use crate::base::{Error, Result};
use crate::model::Move;
use crate::number::Num;
use crate::number::formula::present;

/// A warning that asks for `servers:`, if the model has such a sign.
pub fn sign_of_more_servers(line: &Line) -> Result<Option<Error>> {
    let occupied = &line.occupied;
    let serves = |step: &Move| line.change(step).is_ok_and(|change| change.served > 0);
    let is_foreign_server =
        |state: &&State| state.moves.iter().any(serves) && !occupied.has_phase(1, state.code);
    let stage_rate = |state: &State| -> Num {
        let stages = state
            .moves
            .iter()
            .filter(|step| step.jump == 0 && step.to != state.code && !serves(step));
        stages.map(|step| present(&step.rate.constant())).sum()
    };
    let is_faster = |state: &&State| {
        let alone = occupied.state(1, state.code).filter(|_| occupied.has_phase(1, state.code));
        alone
            .map(|alone| stage_rate(&alone))
            .is_some_and(|alone| alone.is_positive() && (&stage_rate(state) - &alone).is_positive())
    };
    let states = line.states(2)?;
    let label = |state: &State| occupied.label(state.level, state.code);
    let sign = match states.iter().find(is_foreign_server) {
        Some(state) => {
            Some(format!("{} serves, but its phase cannot occur at level 1", label(state)))
        }
        None => (states.iter().take_while(|state| state.level == 2).find(is_faster))
            .map(|state| format!("the stages advance faster in {} than at level 1", label(state))),
    };
    let warning = Error::new("this assumes one server, and the model looks to have more");
    Ok(sign.map(|sign| warning.note(sign).help("write `servers: c`, even if `c` is 1")))
}
