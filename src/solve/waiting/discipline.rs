//! How the tagged customer moves, and whether the model determines that.
//!
//! With `c` or more ahead of it, every departure is of someone ahead. Those behind it matter only
//! through the level, and only grow in number, so they are counted up to the first level from
//! which each phase offers the customer the same outlook. In most models that count is always 0.

use super::Customer;
use super::occupied::Occupied;
use crate::base::{Error, Limit, Result, checkpoint};
use crate::number::Num;
use std::collections::{BTreeMap, BTreeSet};

/// A state of the tagged customer. In this order, moves join places that are near each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Left,
    /// Its service has started, in this phase.
    Started(u32),
    /// Fewer are ahead of it than there are servers.
    Front {
        level: usize,
        code: u32,
    },
    Queued {
        ahead: usize,
        behind: usize,
        code: u32,
    },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// Nobody leaves; so many arrive, and the phase becomes this.
    Change(usize, u32),
    /// Someone ahead leaves, and the phase becomes this.
    Advance(u32),
    Leave,
    /// No event: the wait is over at once.
    Start,
}

/// What can happen to the customer, and at which rates.
type Outlook = BTreeMap<Event, Num>;

/// The outlook of each phase, the same at all levels from `from` on.
struct Settled {
    from: usize,
    outlooks: BTreeMap<u32, Outlook>,
    /// Two states in one phase whose outlooks differ, the lower just under `from`.
    witness: Option<String>,
}

pub struct Discipline<'a> {
    pub occupied: &'a Occupied<'a>,
    pub customer: &'a Customer,
    pub servers: usize,
    front: Settled,
    queued: Settled,
}

fn undecided(_: Error) -> Error {
    Error::imprecise("cannot tell whether a customer meets the same rates at different levels")
        .help(
            "irrational rates that are computed in different ways cannot be proven equal: use \
             rational ones",
        )
}

fn same_outlook(first: &Outlook, second: &Outlook) -> Result<bool> {
    // Balls that are equal bit for bit enclose each other's rate, so either may stand for both.
    let same =
        |(a, b): (&Num, &Num)| if a == b { Ok(true) } else { a.equals(b).map_err(undecided) };
    let mut rates = first.values().zip(second.values());
    rates.try_fold(first.keys().eq(second.keys()), |so_far, pair| Ok(so_far && same(pair)?))
}

fn merged(events: impl Iterator<Item = (Event, Num)>) -> Outlook {
    let mut outlook = Outlook::new();
    events.for_each(|(event, rate)| *outlook.entry(event).or_insert(Num::ZERO) += &rate);
    outlook
}

impl<'a> Discipline<'a> {
    pub fn new(occupied: &'a Occupied<'a>, customer: &'a Customer) -> Result<Discipline<'a>> {
        let servers = customer.servers.unwrap_or(1);
        let unknown = || Settled { from: 0, outlooks: BTreeMap::new(), witness: None };
        let mut this =
            Discipline { occupied, customer, servers, front: unknown(), queued: unknown() };
        this.require_single_departures()?;
        this.require_full_speed()?;
        if customer.servers.is_none() {
            this.require_one_server()?;
        }
        this.front =
            this.settle(1, |level, position| this.outlook(level, position, true, false))?;
        this.queued = this
            .settle(servers + 1, |level, position| this.outlook(level, position, false, false))?;
        if customer.until_leaving && servers > 1 {
            this.require_like_servers()?;
        }
        if let Some(settled) = [&this.front, &this.queued]
            .into_iter()
            .find(|settled| settled.from > this.repeats_from())
        {
            return Err(Error::new(
                "what a waiting customer meets keeps changing with the number behind it",
            )
            .note(settled.witness.clone().unwrap_or_default())
            .help("make the position in the period a phase, or bound the level"));
        }
        Ok(this)
    }

    /// A level from which all outlooks are periodic in the level, or none has mass.
    fn repeats_from(&self) -> usize {
        let ready = self.customer.ready.as_ref().map_or(0, |ready| ready.from);
        self.occupied.law.levels().max(self.servers + 1).max(ready)
    }

    /// The states with mass from level `lowest` through one whole period, highest first.
    fn states(&self, lowest: usize) -> Result<impl Iterator<Item = (usize, usize)>> {
        let period = self.occupied.span()
            * self.customer.ready.as_ref().map_or(1, |ready| ready.period.max(1));
        let end = self.repeats_from().saturating_add(period);
        Limit::States.admit(end)?;
        let occupied = self.occupied;
        Ok((lowest..end).rev().flat_map(move |level| {
            occupied.positions(level).map(move |position| (level, position))
        }))
    }

    fn settle(
        &self,
        lowest: usize,
        outlook: impl Fn(usize, usize) -> Result<Outlook>,
    ) -> Result<Settled> {
        let model = self.occupied.model;
        let mut outlooks = BTreeMap::new();
        let mut seen_at = BTreeMap::new();
        for (level, position) in self.states(lowest)? {
            checkpoint()?;
            let code = model.level(level).codes[position];
            let here = outlook(level, position)?;
            if let Some((above, there)) = seen_at.insert(code, (level, position))
                && !same_outlook(&outlooks[&code], &here)?
            {
                let lower = model.state_label(level, position);
                let upper = model.state_label(above, there);
                return Ok(Settled {
                    from: level + 1,
                    outlooks,
                    witness: Some(format!("compare the states {lower} and {upper}")),
                });
            }
            outlooks.insert(code, here);
        }
        Ok(Settled { from: lowest, outlooks, witness: None })
    }

    fn require_single_departures(&self) -> Result<()> {
        let model = self.occupied.model;
        let is_batch = |(level, at): &(usize, usize)| {
            model.level(*level).moves(*at).iter().any(|step| step.jump < -1)
        };
        self.states(2)?.filter(is_batch).last().map_or(Ok(()), |(level, position)| {
            Err(Error::new(
                "customers leave in batches, and the model does not say who is served together",
            )
            .note(format!(
                "a move from {} goes down more than one level",
                model.state_label(level, position)
            ))
            .help(
                "for the mean time in the system use Little's law: `E[n]` over the rate of \
                 arrivals",
            ))
        })
    }

    /// Once all servers are busy, more customers must not bring more departures: those could be
    /// of anyone, the tagged customer too.
    fn require_full_speed(&self) -> Result<()> {
        let model = self.occupied.model;
        let Settled { from, witness: Some(witness), .. } =
            self.settle(self.servers, |level, position| {
                let downs = model.level(level).moves(position).iter().filter(|step| step.jump < 0);
                Ok(merged(downs.map(|step| (Event::Leave, step.rate.clone()))))
            })?
        else {
            return Ok(());
        };
        let error = Error::new(match self.customer.servers {
            None => {
                "the down rate changes with the level, so the number of servers is needed".into()
            }
            Some(servers) => {
                format!(
                    "the down rate still changes above level {servers}, so the model does not say \
                     who leaves"
                )
            }
        });
        let stops =
            from <= self.repeats_from() && self.occupied.positions(from + 1).next().is_some();
        Err(error.note(witness).help(if stops {
            format!(
                "if there are {from} servers, write `servers: {from}`; customers who give up are \
                 not covered"
            )
        } else {
            "for the mean time in the system use Little's law: `E[n]` over the rate of arrivals"
                .into()
        }))
    }

    /// A phase that counts busy servers hides the change of the down rate with the level.
    fn require_one_server(&self) -> Result<()> {
        let model = self.occupied.model;
        let above: BTreeSet<u32> =
            self.states(2)?.map(|(level, at)| model.level(level).codes[at]).collect();
        let is_apart = |at: &usize| {
            !above.contains(&model.level(1).codes[*at])
                && model.level(1).moves(*at).iter().any(|step| step.jump < 0)
        };
        self.occupied.positions(1).find(is_apart).filter(|_| !above.is_empty()).map_or(
            Ok(()),
            |at| {
                Err(Error::new(
                    "a lone customer is served in a phase of its own, so the number of servers is \
                     needed",
                )
                .note(format!(
                    "the phase of {} occurs at no higher level",
                    model.state_label(1, at)
                ))
                .help("write `servers: c`, even if `c` is 1"))
            },
        )
    }

    /// With several in service, a departure is the tagged customer's only if all are equally likely
    /// to leave.
    fn require_like_servers(&self) -> Result<()> {
        let model = self.occupied.model;
        let changes_phase = |(level, position): &(usize, usize)| {
            let states = model.level(*level);
            states
                .moves(*position)
                .iter()
                .any(|step| step.jump < 0 && step.to != states.codes[*position])
        };
        let reason = match (self.states(2)?.filter(changes_phase).last(), &self.front.witness) {
            (Some((level, at)), _) => {
                format!("a departure from {} changes the phase", model.state_label(level, at))
            }
            (None, Some(witness)) => {
                format!(
                    "the down rate per busy server, or the phase's moves, change with the level: \
                     {witness}"
                )
            }
            (None, None) => return Ok(()),
        };
        Err(Error::new(
            "with several servers, the model does not say whose service ends or whose a phase is",
        )
        .note(reason)
        .help(
            "`waiting_time` does not need that; for the mean response time use `E[n]` over the \
             rate of arrivals",
        ))
    }

    /// The outlook in a state of the model; arrivals are told from other moves only if `counting`.
    fn outlook(
        &self,
        level: usize,
        position: usize,
        in_front: bool,
        counting: bool,
    ) -> Result<Outlook> {
        let ready =
            || self.customer.ready.as_ref().is_none_or(|ready| ready.contains(level, position));
        if in_front && !self.customer.until_leaving && ready() {
            return Ok([(Event::Start, Num::ONE)].into());
        }
        let states = self.occupied.model.level(level);
        let share = Num::from(level.min(self.servers)).recip()?;
        let mut outlook =
            merged(states.moves(position).iter().map(|step| match usize::try_from(step.jump) {
                Ok(arrivals) => {
                    (Event::Change(if counting { arrivals } else { 0 }, step.to), step.rate.clone())
                }
                Err(_) if in_front => (Event::Leave, &step.rate * &share),
                Err(_) => (Event::Advance(step.to), step.rate.clone()),
            }));
        outlook.remove(&Event::Change(0, states.codes[position]));
        Ok(outlook)
    }

    /// With this many behind a queued customer, more make no difference.
    fn most_behind(&self) -> usize {
        (self.queued.from - self.servers - 1).max(self.front.from.saturating_sub(self.servers))
    }

    fn outlook_at(&self, place: Place) -> Result<Outlook> {
        let (level, code, in_front, settled) = match place {
            Place::Left | Place::Started(_) => return Ok(Outlook::new()),
            Place::Front { level, code } => {
                (level, code, true, (level >= self.front.from).then_some(&self.front))
            }
            Place::Queued { ahead, behind, code } => (
                ahead + 1 + behind,
                code,
                false,
                (behind >= self.most_behind()).then_some(&self.queued),
            ),
        };
        let outlook = match settled {
            Some(settled) => settled.outlooks.get(&code).cloned(),
            None => {
                let position =
                    self.occupied.model.get(level).and_then(|states| states.position(code));
                position
                    .map(|position| self.outlook(level, position, in_front, true))
                    .transpose()?
            }
        };
        outlook.ok_or_else(|| Error::imprecise("cannot tell which states a customer meets"))
    }

    fn in_front(&self, level: usize, code: u32) -> Result<Place> {
        let place = Place::Front { level: level.min(self.front.from), code };
        Ok(if self.outlook_at(place)?.contains_key(&Event::Start) {
            Place::Started(code)
        } else {
            place
        })
    }

    pub fn place(&self, ahead: usize, behind: usize, code: u32) -> Result<Place> {
        if ahead < self.servers {
            return self.in_front(ahead + 1 + behind, code);
        }
        Ok(Place::Queued { ahead, behind: behind.min(self.most_behind()), code })
    }

    /// The places that follow `place`, with their rates.
    pub fn moves(&self, place: Place) -> Result<Vec<(Place, Num)>> {
        let target = |event| match (place, event) {
            (Place::Queued { ahead, behind, .. }, Event::Change(more, to)) => {
                self.place(ahead, behind + more, to)
            }
            (Place::Queued { ahead, behind, .. }, Event::Advance(to)) => {
                self.place(ahead - 1, behind, to)
            }
            (Place::Front { level, .. }, Event::Change(more, to)) => {
                self.in_front(level + more, to)
            }
            (Place::Front { level, code }, _) if !self.customer.until_leaving => Err(Error::new(
                "customers leave while `ready:` is false, so one could leave before its service \
                 starts",
            )
            .note(match self.occupied.model.space.variables() {
                0 => format!("that happens at level {level}"),
                _ => {
                    format!("that happens in phase {}", self.occupied.model.space.phase_label(code))
                }
            })
            .help("let `ready:` hold wherever the level can fall")),
            _ => Ok(Place::Left),
        };
        self.outlook_at(place)?
            .into_iter()
            .map(|(event, rate)| Ok((target(event)?, rate)))
            .collect()
    }

    /// A class for each phase, such that phases in one class give the customer's time the same
    /// law: the coarsest lumping (Kemeny and Snell, 1960). Empty if the level matters too.
    pub fn alike_phases(&self) -> Result<BTreeMap<u32, u32>> {
        if self.front.witness.is_some() || self.queued.witness.is_some() {
            return Ok(BTreeMap::new());
        }
        let mut classes: BTreeMap<u32, u32> =
            self.front.outlooks.keys().map(|code| (*code, 0)).collect();
        let mut count = 1;
        loop {
            let class = |code: &u32| classes.get(code).copied().unwrap_or(u32::MAX);
            let lumped = |settled: &Settled, code: &u32| {
                // A phase that no queued customer meets is told from those that one does.
                let absent = Outlook::from([(Event::Start, Num::ONE)]);
                let events = settled.outlooks.get(code).unwrap_or(&absent).iter();
                let mut outlook = merged(events.map(|(event, rate)| match event {
                    Event::Change(_, to) => (Event::Change(0, class(to)), rate.clone()),
                    Event::Advance(to) => (Event::Advance(class(to)), rate.clone()),
                    _ => (*event, rate.clone()),
                }));
                outlook.remove(&Event::Change(0, class(code)));
                outlook
            };
            let mut kinds = Vec::new();
            let mut finer = BTreeMap::new();
            for code in classes.keys() {
                checkpoint()?;
                let kind = (class(code), lumped(&self.front, code), lumped(&self.queued, code));
                let index = kinds.iter().position(|known| *known == kind).unwrap_or(kinds.len());
                if index == kinds.len() {
                    kinds.push(kind);
                }
                finer.insert(*code, index as u32);
            }
            if kinds.len() <= count {
                return Ok(finer);
            }
            (classes, count) = (finer, kinds.len());
        }
    }
}
