//! Signs that a model has several servers, though its down rates do not show it.

use super::occupied::Occupied;
use crate::base::Error;
use crate::number::Num;
use crate::number::formula::present;

/// A warning that asks for `servers:`, if the model has such a sign.
pub fn sign_of_more_servers(occupied: &Occupied) -> Option<Error> {
    let model = occupied.model;
    let moves = |level: usize, position: usize| model.level(level).departures(position);
    let is_foreign_server = |(level, position): &(usize, usize)| {
        moves(*level, *position).any(|step| step.jump < 0)
            && !occupied.has_phase(1, model.level(*level).codes[*position])
    };
    let stage_rate = |level: usize, position: usize| -> Num {
        moves(level, position)
            .filter(|step| step.jump == 0)
            .map(|step| present(&step.rate.constant()))
            .sum()
    };
    let is_faster = |position: &usize| {
        let code = model.level(2).codes[*position];
        let alone = model
            .level(1)
            .position(code)
            .filter(|_| occupied.has_phase(1, code))
            .map(|at| stage_rate(1, at));
        alone.is_some_and(|alone| {
            alone.is_positive() && (&stage_rate(2, *position) - &alone).is_positive()
        })
    };
    let levels = 2..occupied.law.levels().max(2) + occupied.span();
    let mut states =
        levels.flat_map(|level| occupied.positions(level).map(move |position| (level, position)));
    let sign = match states.find(is_foreign_server) {
        Some((level, at)) => format!(
            "{} serves, but its phase cannot occur at level 1",
            model.state_label(level, at)
        ),
        None => {
            let state = model.state_label(2, occupied.positions(2).find(is_faster)?);
            format!("the stages advance faster in {state} than at level 1")
        }
    };
    let warning = Error::new("this assumes one server, and the model looks to have more");
    Some(warning.note(sign).help("write `servers: c`, even if `c` is 1"))
}
