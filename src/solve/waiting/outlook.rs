//! What can happen to the tagged customer in a state, and the level from which that stays the same.
//!
//! In most models those behind a customer matter only at low levels, or not at all. They are
//! counted only as far as they do.

use std::collections::{BTreeMap, BTreeSet};

use super::customer::Change;
use super::line::Line;
use super::occupied::State;
use crate::base::{Result, checkpoint};
use crate::number::Num;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    /// Others come and go, and the phase becomes `to`. If one gives up, the rate of a waiting
    /// customer's event is that for each who can.
    Turn { change: Change, to: u32, is_ready: bool },
    /// The customer leaves from service.
    Leave { served: bool },
}

#[derive(Clone, Default, PartialEq)]
pub struct Outlook {
    pub is_ready: bool,
    /// The general clock that runs.
    pub clock: Option<u16>,
    /// Each event, whether it comes with a ring of that clock, and its rate or its share of the
    /// rings.
    pub events: BTreeMap<(Event, bool), Num>,
}

/// The outlook of each phase, the same at all levels from `from` on.
pub struct Settled {
    pub from: usize,
    pub outlooks: BTreeMap<u32, Outlook>,
    /// Two states in one phase whose outlooks may differ, the lower just under `from`.
    pub witness: Option<String>,
    /// Whether those two only cannot be proven equal.
    pub is_undecided: bool,
}

impl Outlook {
    pub fn add(&mut self, event: Event, rings: bool, rate: &Num) {
        if !rate.is_zero() {
            *self.events.entry((event, rings)).or_insert(Num::ZERO) += rate;
        }
    }

    /// `None` if that cannot be told.
    fn is_same(&self, other: &Outlook) -> Option<bool> {
        if (self.is_ready, self.clock) != (other.is_ready, other.clock)
            || !self.events.keys().eq(other.events.keys())
        {
            return Some(false);
        }
        // Balls that are equal bit for bit enclose each other's rate, so either may stand for both.
        let same = |(a, b): (&Num, &Num)| if a == b { Some(true) } else { a.equals(b).ok() };
        self.events
            .values()
            .zip(other.events.values())
            .try_fold(true, |so_far, pair| Some(so_far && same(pair)?))
    }

    fn without_idle(mut self, code: u32) -> Outlook {
        let idle = Event::Turn { change: Change::default(), to: code, is_ready: self.is_ready };
        self.events.retain(|(event, _), _| *event != idle);
        self
    }
}

impl Line {
    /// `outlook` passes over the states that do not count.
    pub fn settle(
        &self,
        lowest: usize,
        outlook: impl Fn(&State) -> Result<Option<Outlook>>,
    ) -> Result<Settled> {
        let mut outlooks = BTreeMap::<u32, Outlook>::new();
        let mut seen_at = BTreeMap::new();
        for state in self.states(lowest)?.iter().rev() {
            checkpoint()?;
            let Some(here) = outlook(state)? else { continue };
            let code = state.code;
            if let Some(above) = seen_at.insert(code, state.level)
                && let verdict @ (None | Some(false)) = outlooks[&code].is_same(&here)
            {
                let [lower, upper] =
                    [state.level, above].map(|level| self.occupied.label(level, code));
                let witness = Some(format!("compare the states {lower} and {upper}"));
                return Ok(Settled {
                    from: state.level + 1,
                    outlooks,
                    witness,
                    is_undecided: verdict.is_none(),
                });
            }
            outlooks.insert(code, here);
        }
        Ok(Settled { from: lowest, outlooks, witness: None, is_undecided: false })
    }

    /// For a customer who waits. Arrivals are told from other moves only if `counting`.
    pub fn waiting(&self, state: &State, counting: bool) -> Result<Outlook> {
        let is_ready = self.is_ready(state.level, state.code);
        let mut outlook = Outlook { is_ready, clock: state.clock(), ..Outlook::default() };
        for step in state.moves.iter() {
            let mut change = self.change(step)?;
            change.brought *= usize::from(counting || change.gives_up);
            let rate = match change.gives_up {
                true => step.rate.over(&(state.level - self.patient(is_ready)).into())?,
                false => step.rate.clone(),
            };
            let is_ready =
                self.is_ready(state.level.wrapping_add_signed(step.jump as isize), step.to);
            outlook.add(Event::Turn { change, to: step.to, is_ready }, step.clock.is_some(), &rate);
        }
        Ok(outlook.without_idle(state.code))
    }

    /// For a customer in service, among like servers. Other customers show only if `counting`.
    pub fn serving(&self, state: &State, counting: bool) -> Result<Outlook> {
        let busy = state.level.min(self.servers);
        let can_give_up = self.patient(self.is_ready(state.level, state.code)) == 0;
        let mut outlook = Outlook { clock: state.clock(), ..Outlook::default() };
        for step in state.moves.iter() {
            let (change, rings) = (self.change(step)?, step.clock.is_some());
            let mut rate = step.rate.clone();
            if change.gives_up && can_give_up {
                let own = Num::ratio(1, state.level as i64);
                if !self.customer.is_virtual {
                    outlook.add(Event::Leave { served: false }, rings, &(&rate * &own));
                }
                rate = &rate * &(&Num::ONE - &own);
            }
            let own = Num::ratio(change.served.min(busy) as i64, busy as i64);
            outlook.add(Event::Leave { served: true }, rings, &(&rate * &own));
            let change = if counting { change } else { Change::default() };
            outlook.add(
                Event::Turn { change, to: step.to, is_ready: false },
                rings,
                &(&rate * &(&Num::ONE - &own)),
            );
        }
        Ok(outlook.without_idle(state.code))
    }
}

/// A class for each code, such that those in one class give the customer's time the same law: the
/// coarsest lumping (Kemeny and Snell, 1960).
pub fn alike_phases(codes: BTreeSet<u32>, settled: &[&Settled]) -> Result<BTreeMap<u32, u32>> {
    let mut classes: BTreeMap<u32, u32> = codes.into_iter().map(|code| (code, 0)).collect();
    let mut count = 1;
    loop {
        let class = |code: u32| classes.get(&code).copied().unwrap_or(u32::MAX);
        let lumped = |outlook: &Outlook, code: u32| {
            let mut lumped = Outlook { events: BTreeMap::new(), ..*outlook };
            for ((event, rings), rate) in &outlook.events {
                let event = match *event {
                    Event::Turn { change, to, is_ready } => {
                        Event::Turn { change, to: class(to), is_ready }
                    }
                    leave => leave,
                };
                lumped.add(event, *rings, rate);
            }
            lumped.without_idle(class(code))
        };
        let mut kinds = Vec::new();
        let mut finer = BTreeMap::new();
        for &code in classes.keys() {
            checkpoint()?;
            let outlooks: Vec<_> = settled
                .iter()
                .map(|it| it.outlooks.get(&code).map(|outlook| lumped(outlook, code)))
                .collect();
            let kind = (class(code), outlooks);
            let index = kinds.iter().position(|known| *known == kind).unwrap_or(kinds.len());
            if index == kinds.len() {
                kinds.push(kind);
            }
            finer.insert(code, index as u32);
        }
        if kinds.len() <= count {
            return Ok(finer);
        }
        (classes, count) = (finer, kinds.len());
    }
}
