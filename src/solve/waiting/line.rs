//! The model read as a line of customers: who is in service, who waits, and what each move does.

use super::customer::{Change, Customer};
use super::occupied::{Occupied, State};
use super::orders::Heeds;
use crate::base::{Assumption, Error, Limit, Result, checkpoint};
use crate::model::{Endless, Move};

pub struct Line {
    pub occupied: Occupied,
    pub customer: Customer,
    /// 0 under an order that has no line.
    pub servers: usize,
    /// From this level on, all that a customer meets has one form.
    pub repeats_from: usize,
    /// The levels below this are enough to tell whether that form is constant.
    horizon: usize,
    /// Whether the first in line can give up too, while the servers are not ready.
    front_gives_up: bool,
    /// The most that one move serves, and the most that one which also brings does.
    pub most_served: usize,
    pub most_swapped: usize,
    pub has_quitters: bool,
    /// Whether a move can take a customer whom it brings.
    pub passes_through: bool,
}

impl Line {
    /// Refuses options that contradict the model.
    pub fn new(occupied: Occupied, customer: Customer, cutoff: u32) -> Result<Line> {
        let servers = if customer.order.has_line { customer.servers.unwrap_or(1) } else { 0 };
        let listed = occupied.law.listed.levels();
        let (repeats_from, horizon) = if occupied.model.cut.is_some() {
            // A ratio of polynomials is constant if it takes one value at enough levels.
            let needs = |(_, strand): (usize, &Endless)| {
                let degree = strand
                    .moves
                    .iter()
                    .map(|step| step.numerator.degree())
                    .fold(strand.denominator.degree(), usize::max);
                (degree + 3) * strand.stride as usize
            };
            let samples = occupied.bound().and_then(|bound| bound.strands(None).map(needs).max());
            (listed.saturating_sub(cutoff as usize / 2), listed + samples.unwrap_or(0))
        } else {
            let ready = customer.ready.as_ref().map(|ready| &ready.states);
            let from =
                listed.max(servers + 1).max(ready.map_or(0, |ready| ready.from + occupied.span()));
            // A rate for each who waits shows a change only over two periods.
            let periods = 1 + usize::from(!customer.roles.abandon.is_empty());
            (
                from,
                from.saturating_add(
                    periods * occupied.span() * ready.map_or(1, |ready| ready.period.max(1)),
                ),
            )
        };
        Limit::States.admit(horizon)?;
        let front_gives_up = customer.order.heeds != Heeds::Earlier;
        let mut line = Line {
            occupied,
            customer,
            servers,
            repeats_from,
            horizon,
            front_gives_up,
            most_served: 0,
            most_swapped: 0,
            has_quitters: false,
            passes_through: false,
        };
        line.survey()?;
        Ok(line)
    }

    /// The states with mass from a level to the horizon.
    pub fn states(&self, lowest: usize) -> Result<Vec<State<'_>>> {
        let mut states = Vec::new();
        for level in lowest..self.horizon {
            checkpoint()?;
            states.extend(self.occupied.states(level)?);
        }
        Ok(states)
    }

    pub fn in_state(&self, error: Error, state: &State) -> Error {
        error.note(format!("in state {}", self.occupied.label(state.level, state.code)))
    }

    pub fn change(&self, step: &Move) -> Result<Change> {
        self.customer.roles.change(step.jump, step.labels)
    }

    pub fn is_ready(&self, level: usize, code: u32) -> bool {
        self.customer.ready.as_ref().is_none_or(|ready| match self.occupied.compiled(level) {
            Some(_) => ready.states.contains(level, self.occupied.positions_of(level, code).start),
            None => ready.above_cut[(code * self.occupied.stages) as usize],
        })
    }

    /// How many can be in service.
    pub fn room(&self, is_ready: bool) -> usize {
        if is_ready { self.servers } else { 0 }
    }

    /// How many at the front never give up.
    pub fn patient(&self, is_ready: bool) -> usize {
        self.room(is_ready || !self.front_gives_up)
    }

    /// Whether everyone whose service has not begun can give up.
    pub fn all_give_up(&self) -> bool {
        self.front_gives_up || self.customer.ready.is_none()
    }

    /// What was taken for granted in reading the model so.
    pub fn readings(&self) -> Vec<Assumption> {
        let Customer { order, until_leaving, .. } = &self.customer;
        let is_batch = self.most_served > 1 && order.has_line;
        let all = [
            (order.has_line, Assumption::Servers(self.servers)),
            (true, order.reading.clone()),
            (self.has_quitters, Assumption::Impatient),
            (is_batch, Assumption::Reading("a move down by several takes those at the front")),
            (
                is_batch && self.servers > 1 && *until_leaving,
                Assumption::Reading("those in service are equally likely to be among them"),
            ),
            (
                self.most_swapped > 0,
                Assumption::Reading(
                    "in a move that brings and takes, those who were there leave first",
                ),
            ),
        ];
        all.into_iter().filter_map(|(applies, reading)| applies.then_some(reading)).collect()
    }

    fn survey(&mut self) -> Result<()> {
        let (mut front_gives_up, mut has_quitters) = (self.front_gives_up, false);
        // The largest batches: of all moves, and of those that leave no doubt about their size.
        let (mut most, mut plain) = ([0; 2], [1; 2]);
        let mut swaps = Vec::new();
        for state in self.states(0)? {
            for step in state.moves.iter() {
                let change = self.change(step).map_err(|error| self.in_state(error, &state))?;
                let Change { brought, served, gives_up } = change;
                if gives_up && state.level <= self.servers {
                    if state.level == 0 || self.is_ready(state.level, state.code) {
                        let error = Error::new(
                            "a move with the label of `abandon:` happens when nobody waits",
                        );
                        return Err(self.in_state(error, &state).help(
                            "let its rate be 0 while all are in service, as in `max(n - c, 0) * \
                             theta`, and give `servers: c`; if the servers are away, say so with \
                             `ready:`",
                        ));
                    }
                    front_gives_up = true;
                }
                if served == 0 && state.level > 0 && step.labels.has_any(&self.customer.roles.serve)
                {
                    let error = Error::new("a move with the label of `serve:` takes nobody");
                    return Err(self.in_state(error, &state).help(
                        "if it brings a customer too, give it both labels; if not, neither",
                    ));
                }
                has_quitters |= gives_up;
                most = [most[0].max(served), most[1].max(if brought > 0 { served } else { 0 })];
                if brought == 0 || served == 0 {
                    plain = [plain[0].max(brought), plain[1].max(served)];
                } else {
                    plain[0] = plain[0].max(if state.level > 0 { brought } else { 0 });
                    swaps.push((change, state.level, state.code));
                }
            }
        }
        let before = |level: usize, code: u32| {
            if self.servers == 0 { level } else { level.min(self.room(self.is_ready(level, code))) }
        };
        self.passes_through =
            swaps.iter().any(|(change, level, code)| change.served > before(*level, *code));
        let [brought, served] = plain;
        let is_unclear = |(change, ..): &&(Change, usize, u32)| {
            brought > 1 && served > 1 || change.brought > brought || change.served > served
        };
        if let Some((_, level, code)) = swaps.iter().find(is_unclear) {
            return Err(Error::new(
                "the model does not say how many come and go in a move with both labels",
            )
            .note(format!("in state {}", self.occupied.label(*level, *code)))
            .note(
                "the level shows only the difference, so either the arrivals or the departures \
                   must be single",
            )
            .help(
                "keep both labels off the moves in which nobody comes or nobody leaves, as at \
                   an empty or a full queue",
            ));
        }
        (self.front_gives_up, self.has_quitters) = (front_gives_up, has_quitters);
        [self.most_served, self.most_swapped] = most;
        Ok(())
    }
}
