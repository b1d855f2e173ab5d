//! What a model must settle before a customer can be followed through it.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::customer::{Customer, Roles};
use super::line::Line;
use super::occupied::State;
use super::outlook::{Event, Outlook, Settled};
use crate::base::{Error, Result};
use crate::model::{Crew, Move};
use crate::number::Num;
use crate::process::PhaseType;

const LITTLE: &str =
    "for the mean time in the system use Little's law: `E[n]` over the rate of arrivals";

fn undecided() -> Error {
    Error::imprecise("cannot tell whether a customer meets the same rates at different levels")
        .help(
            "irrational rates that are computed in different ways cannot be proven equal: use \
               rational ones",
        )
}

impl Line {
    fn serves(&self, step: &Move) -> usize {
        self.change(step).map_or(0, |change| change.served)
    }

    /// Where the rate of the moves that serve such a number settles.
    fn settle_speed(&self, lowest: usize, counts: impl Fn(usize) -> bool) -> Result<Settled> {
        self.settle(lowest, |state| {
            let mut outlook = Outlook::default();
            for step in state.moves.iter().filter(|step| counts(self.serves(step))) {
                outlook.add(Event::Leave { served: true }, step.clock.is_some(), &step.rate);
            }
            Ok(Some(outlook))
        })
    }

    /// A batch that finds a lone customer takes one too, so level 1 may be faster than the others.
    fn singles_keep_their_speed(&self) -> Result<bool> {
        let rate = |state: &State| -> Num {
            state.moves.iter().filter(|step| self.serves(step) == 1).map(|step| &step.rate).sum()
        };
        let is_no_slower = |alone: &State| {
            self.occupied.state(2, alone.code).is_none_or(|above| {
                (&rate(alone) - &rate(&above)).sign().is_some_and(Ordering::is_ge)
            })
        };
        Ok((self.servers > 1 || self.occupied.states(1)?.iter().all(is_no_slower))
            && self.settle_speed(self.servers.max(2), |served| served == 1)?.witness.is_none())
    }

    /// Once all servers are busy, more customers must not bring more departures: those could be of
    /// anyone, the tagged customer too. A batch is taken from the front, at any rate.
    pub fn require_full_speed(&self) -> Result<()> {
        let Settled { from, witness: Some(witness), is_undecided, .. } =
            self.settle_speed(self.servers, |served| served > 0)?
        else {
            return Ok(());
        };
        if self.most_served > 1 {
            let leaves_others =
                |state: &State| state.moves.iter().any(|step| self.serves(step) == 1);
            if !self.states(self.servers + 1)?.iter().any(leaves_others)
                || self.singles_keep_their_speed()?
            {
                return Ok(());
            }
        }
        if is_undecided {
            return Err(undecided());
        }
        let error = Error::new(match self.customer.servers {
            None => {
                "the down rate changes with the level, so the number of servers is needed".into()
            }
            Some(servers) => {
                format!(
                    "the down rate still changes above level {servers}, so the model does not \
                         say who leaves"
                )
            }
        });
        let others = "if some give up, name their rule with `abandon: label`; if a move down \
                      takes anyone, ask for `response_time(order: shared)`";
        let stops = from <= self.repeats_from && self.occupied.has_level(from + 1);
        Err(error.note(witness).help(if stops {
            format!("if there are {from} servers, write `servers: {from}`; {others}")
        } else {
            others.into()
        }))
    }

    /// A phase that counts busy servers hides the change of the down rate with the level.
    pub fn require_one_server(&self) -> Result<()> {
        let above: BTreeSet<u32> = self.states(2)?.iter().map(|state| state.code).collect();
        let is_apart = |state: &State| {
            !above.contains(&state.code) && state.moves.iter().any(|step| self.serves(step) > 0)
        };
        let apart =
            self.occupied.states(1)?.into_iter().find(is_apart).filter(|_| !above.is_empty());
        apart.map_or(Ok(()), |state| {
            Err(Error::new(
                "a lone customer is served in a phase of its own, so the number of servers is \
                 needed",
            )
            .note(format!(
                "the phase of {} occurs at no higher level",
                self.occupied.label(1, state.code)
            ))
            .help("write `servers: c`, even if `c` is 1"))
        })
    }

    /// With several in service, a departure is the tagged customer's only if all are equally likely
    /// to leave.
    pub fn require_like_servers(&self) -> Result<()> {
        let serving = self.settle(1, |state| {
            let mut outlook = self.serving(state, false)?;
            outlook.events.retain(|(event, _), _| {
                self.most_served == 1 && *event == Event::Leave { served: true }
            });
            Ok(Some(outlook))
        })?;
        // In discrete time the phase moves in the same step, as it does for a lone customer.
        let is_excused =
            |state: &State| self.occupied.model.discrete && self.occupied.has_phase(1, state.code);
        let changes_phase = |state: &State| {
            !is_excused(state)
                && state.moves.iter().any(|step| self.serves(step) > 0 && step.to != state.code)
        };
        let reason = match (self.states(2)?.into_iter().find(changes_phase), &serving.witness) {
            (Some(state), _) => format!(
                "a departure from {} changes the phase",
                self.occupied.label(state.level, state.code)
            ),
            (None, Some(_)) if serving.is_undecided => return Err(undecided()),
            (None, Some(witness)) => {
                format!(
                    "the down rate per busy server changes with the \
                         level: {witness}"
                )
            }
            (None, None) => return Ok(()),
        };
        Err(Error::new(
            "with several servers, the model does not say whose service ends or whose \
                        a phase is",
        )
        .note(reason)
        .help(format!(
            "give each server a time that always runs, with `after T, clocks: min(n, \
                       c)`, or ask for `waiting_time`; {LITTLE}"
        )))
    }

    /// Under an order that lets others pass, it matters whether a service has begun.
    pub fn require_no_interruption(&self) -> Result<()> {
        for state in self.states(1)?.iter().filter(|state| self.is_ready(state.level, state.code)) {
            let interrupts = |step: &Move| {
                self.serves(step) < state.level.min(self.servers)
                    && !self.is_ready(state.level.wrapping_add_signed(step.jump as isize), step.to)
            };
            if state.moves.iter().any(interrupts) {
                let error = Error::new(format!(
                    "`ready:` turns false during a service, so under `{}` the state does not say \
                     who is next",
                    self.customer.order.name
                ));
                return Err(self.in_state(error, state).help(
                    "drop `ready:`, so that the first in line keeps the server, or use `fcfs`",
                ));
            }
        }
        Ok(())
    }

    /// Where each customer has a clock of its own, a move that its ring makes does not take just
    /// anyone.
    pub fn require_no_own_clock(&self) -> Result<()> {
        let Customer { order, roles, .. } = &self.customer;
        let is_by_lot = |crew: &Crew| {
            !order.has_line || crew.own.iter().any(|labels| labels.has_any(&roles.abandon))
        };
        let crews =
            || self.occupied.model.traits.crews.iter().filter(|crew| crew.time.exits.len() > 1);
        let copies = crews().filter(|crew| !is_by_lot(crew)).filter_map(|crew| crew.servers).max();
        if let Some(copies) = copies
            .filter(|copies| *copies > self.servers && self.occupied.has_level(self.servers + 1))
        {
            return Err(Error::new(format!(
                "{copies} services run at once, which contradicts `servers: {}`",
                self.servers
            ))
            .help(format!("write `servers: {copies}`")));
        }
        if !crews().any(is_by_lot) {
            return Ok(());
        }
        let option = if order.has_line { "abandon:" } else { "order: shared" };
        Err(Error::new(format!(
            "`{option}` takes any customer with equal chance, but here a clock with stages is one \
             customer's"
        ))
        .help(format!("make that time exponential; {LITTLE}")))
    }

    /// The law of the customer's own service, if each server has a clock that nothing disturbs.
    pub fn own_service(&self) -> Option<Rc<PhaseType>> {
        let Roles { arrive, abandon, .. } = &self.customer.roles;
        let is_own = |crew: &&Crew| {
            crew.servers.is_some_and(|most| {
                most == self.servers || most < self.servers && !self.occupied.has_level(most + 1)
            }) && crew.others.iter().all(|labels| labels.has_any(abandon))
                && !crew.own.iter().any(|labels| labels.has_any(arrive))
                && self.most_swapped == 0
                && self.patient(self.customer.ready.is_none()) > 0
        };
        self.occupied.model.traits.crews.iter().find(is_own).map(|crew| crew.time.clone())
    }
}
