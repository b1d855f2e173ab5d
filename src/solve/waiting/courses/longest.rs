//! How long a customer can stay and how fast it can leave, whatever the order of service.
//!
//! Guarantee: upper bounds. A wait is over by the time that the level has come down to the number
//! of servers, which is a passage of the model itself; the rest is one service.

use std::rc::Rc;

use super::course::Course;
use super::tiered::Tiered;
use crate::base::{Error, Ledger, Precision, Result};
use crate::expr::Terms;
use crate::model::{Endless, Model, Move, StateSet};
use crate::number::{Mag, Num, Polynomial, marked};
use crate::solve::passage::{Duration, Entrance, Escape, Passage, Target};
use crate::solve::truncated::Overhead;
use crate::solve::waiting::arrivals::Start;
use crate::solve::waiting::customer::Change;
use crate::solve::waiting::line::Line;
use crate::solve::waiting::occupied::{Occupied, State};
use crate::solve::waiting::routes::{Routes, explore};
use crate::solve::waiting::tagged::{Place, Tagged};

/// A bound on a moment of the customer's time. `scale` is one over the rate of customers, and at
/// most `lost` of them begin above a cut-off.
pub fn moment_bound(
    tagged: &Tagged,
    order: usize,
    scale: &Num,
    lost: Mag,
    precision: Precision,
    ledger: &Ledger,
) -> Result<Option<Mag>> {
    let line = &tagged.line;
    let (floor, service) = match tagged.serving_places()? {
        Some(places) => (line.servers, service_bound(tagged, places, order, precision, ledger)?),
        None => (0, Mag::ZERO),
    };
    let Some(model) = while_waiting(line, floor) else { return Ok(None) };
    let is_clear =
        |level: usize, code: u32| level == 0 || level <= floor && line.is_ready(level, code);
    let wait = match line.occupied.bound() {
        Some(bound) => across_cut(
            line,
            &model,
            &is_clear,
            order,
            bound.overhead(&|_| Polynomial::default(), 0)?.growth,
            lost,
            precision,
        )?,
        None if model.cut.is_some() => None,
        None => through_tiers(line, &is_clear, order, scale, precision, ledger)?,
    };
    Ok(wait.map(|wait| (wait + service).shifted(order as i64)))
}

type Clear<'a> = &'a dyn Fn(usize, u32) -> bool;

/// The moments from all these places, summed.
fn service_bound(
    tagged: &Tagged,
    places: Vec<Place>,
    order: usize,
    precision: Precision,
    ledger: &Ledger,
) -> Result<Mag> {
    let explored = explore(tagged, places.iter().copied(), |place| *place)?;
    let starts =
        places.into_iter().map(|place| Start { place, weight: Num::ONE, age: None }).collect();
    let chain = Tiered::new(
        &Routes::finite(explored, starts, Num::ONE),
        &tagged.line.occupied.model,
        precision,
    );
    Ok(chain.moment(order, ledger)?.map_or(Mag::INFINITE, |moment| moment.size()))
}

/// The chain of the level and the phase while the customer waits. A virtual one takes its share out
/// of the rate of giving up.
fn while_waiting(line: &Line, floor: usize) -> Option<Rc<Model>> {
    let model = &line.occupied.model;
    if !(line.customer.is_virtual && line.has_quitters) {
        return Some(model.clone());
    }
    if model.cut.is_none() || floor < line.servers || !line.all_give_up() {
        return None;
    }
    let gives_up =
        |jump, labels| line.customer.roles.change(jump, labels).is_ok_and(|it| it.gives_up);
    let factor = |level: usize, position: usize, step: &Move| {
        let waiting = level
            .saturating_sub(line.patient(line.is_ready(level, model.level(level).codes[position])))
            as i64;
        if waiting > 0 && gives_up(step.jump, step.labels) {
            Num::ratio(waiting - 1, waiting)
        } else {
            Num::ONE
        }
    };
    let far = |piece: &Endless| {
        let patient = line.patient(line.is_ready(model.levels.len(), piece.code)) as i64;
        // The piece must begin where others wait too.
        let late = (model.levels.len() as i64 - piece.first).max(0) / piece.stride as i64;
        let mut piece = piece.part(piece.first + late * piece.stride as i64, piece.stride);
        let (first, stride) = (piece.first, piece.stride as i64);
        let waiting =
            |fewer: i64| Polynomial::new(vec![(first - patient - fewer).into(), stride.into()]);
        for step in &mut piece.moves {
            step.numerator = &step.numerator * &waiting(gives_up(step.jump, step.labels).into());
        }
        piece.denominator = &piece.denominator * &waiting(0);
        piece
    };
    Some(Rc::new(model.reweighed(factor, far)))
}

/// The states with mass among the first so many levels, in which a customer may still wait.
fn sources(line: &Line, levels: usize, is_clear: Clear) -> Vec<(usize, usize)> {
    let occupied = &line.occupied;
    let states = (0..levels)
        .flat_map(|level| occupied.positions(level).map(move |position| (level, position)));
    states
        .filter(|(level, position)| {
            !is_clear(*level, occupied.model.level(*level).codes[*position])
        })
        .collect()
}

fn across_cut(
    line: &Line,
    model: &Rc<Model>,
    is_clear: Clear,
    order: usize,
    growth: Num,
    lost: Mag,
    precision: Precision,
) -> Result<Option<Mag>> {
    let opened = Rc::new(model.opened()?);
    let states = StateSet::new(&opened, 0, 1, |level, position| {
        Ok::<_, Error>(is_clear(level, opened.level(level).codes[position]))
    })?;
    let target = Target { states, is_below_cut: true, changes_above_cut: false };
    let reach = line
        .states(0)?
        .iter()
        .flat_map(|state| state.moves.iter().map(|step| step.jump))
        .fold(1, i64::max);
    let overhead =
        Overhead { mass: lost * growth.powi(&reach.into(), precision.bits, false)?.size(), growth };
    let sources = sources(line, model.levels.len(), is_clear);
    Escape::new(model, opened, target, sources, Some(overhead), precision).moment_bound(order)
}

/// From a high level the way down passes each tier, in no longer than the whole way from a low one
/// takes. So by Minkowski's inequality the moment grows as a power of the number of tiers.
fn through_tiers(
    line: &Line,
    is_clear: Clear,
    order: usize,
    scale: &Num,
    precision: Precision,
    ledger: &Ledger,
) -> Result<Option<Mag>> {
    let Occupied { model, law, .. } = &line.occupied;
    let Some(tail) = &law.listed.tail else { return Ok(None) };
    let from = line.repeats_from;
    let target = StateSet::new(model, from, tail.span, |level, position| {
        Ok::<_, Error>(is_clear(level, model.level(level).codes[position]))
    })?;
    let sources = sources(line, from + 2 * tail.span, is_clear).into_iter();
    let entrance =
        Entrance::Listed(sources.map(|(level, position)| (level, position, Num::ONE)).collect());
    let Some(low) = Passage::new(model, entrance, target, precision)?.moment(order, ledger)? else {
        return Ok(None);
    };
    let least = Num::from(4 + from / tail.span);
    let tiers = Polynomial::new(vec![least, Num::ONE]);
    let power = (0..order).fold(Polynomial::constant(Num::ONE), |power, _| &power * &tiers);
    let mut mean = power.coefficient(0).size();
    for phase in marked(&tail.visited) {
        mean =
            mean + tail.sum(phase, &1.into(), 1, None, &Terms::polynomial(power.clone()))?.size();
    }
    let customers = |state: &State| -> Mag {
        state
            .moves
            .iter()
            .map(|step| (&step.rate * &line.change(step).map_or(0, |it| it.brought).into()).size())
            .sum()
    };
    let most = if line.customer.is_virtual {
        Mag::ONE
    } else {
        line.states(0)?.iter().map(customers).fold(Mag::ZERO, Mag::max)
    };
    Ok(Some(low.size() * mean * most * scale.size()))
}

/// A bound on the rate at which the customer's time ends, in any place.
pub fn fastest_ending(tagged: &Tagged) -> Result<Option<Mag>> {
    let line = &tagged.line;
    let total = |state: &State| state.moves.iter().map(|step| step.rate.size()).sum();
    let listed = line.states(0)?.iter().map(total).fold(Mag::ZERO, Mag::max);
    let Some(bound) = line.occupied.bound().filter(|_| tagged.cap().is_none()) else {
        return Ok(Some(listed));
    };
    let mut fastest = listed;
    for (_, strand) in bound.strands(None) {
        let waiting = Polynomial::new(vec![
            (strand.first - line.servers as i64).into(),
            (strand.stride as i64).into(),
        ]);
        let mut ending = Polynomial::default();
        for step in &strand.moves {
            let Change { served, gives_up, .. } =
                line.customer.roles.change(step.jump, step.labels)?;
            // A move that takes by lot hits this customer with a chance that falls with their
            // number.
            let by_lot =
                usize::from(gives_up) + if line.customer.order.has_line { 0 } else { served };
            let can_start = line.customer.order.has_line
                && (served > 0 || line.customer.ready.is_some() && step.to != strand.code);
            ending = &ending
                + &if can_start {
                    &step.numerator * &waiting
                } else {
                    step.numerator.scaled(&by_lot.into())
                };
        }
        let divisor = &strand.denominator * &waiting;
        for power in 0..=ending.degree().max(divisor.degree()) {
            match (ending.coefficient(power), divisor.coefficient(power)) {
                (above, below) if below.is_positive() => {
                    fastest = fastest.max(above.over(&below)?.size())
                }
                (above, below) if above.is_zero() && below.is_zero() => {}
                _ => return Ok(None),
            }
        }
    }
    Ok(Some(fastest))
}
