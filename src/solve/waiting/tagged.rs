//! The chain of the tagged customer: its places, how each move shifts it, and what ends its stay.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::customer::{Change, Customer};
use super::line::Line;
use super::occupied::{Occupied, State};
use super::orders::{Fate, Heeds, Spot, Turn};
use super::outlook::{Event, Outlook, Settled, alike_phases};
use crate::base::{Error, Result};
use crate::number::Num;
use crate::process::PhaseType;

/// How a stay ends, and in which phase if that is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Served(Option<u32>),
    GaveUp(Option<u32>),
    /// The customer has come to a level that is not listed.
    Beyond,
}

/// A state of the tagged customer. In this order, moves join places that are near each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    Ended(End),
    /// In this stage of a service that has its own clock.
    Own(u32),
    Serving {
        level: usize,
        code: u32,
    },
    Waiting {
        ahead: usize,
        behind: usize,
        code: u32,
    },
}

/// A move to another place: its rate, or its share of the rings of a general clock.
#[derive(Clone)]
pub struct Edge<T> {
    pub to: T,
    pub rate: Num,
    pub rings: bool,
}

/// What a customer meets once its service has begun.
enum Service {
    NotFollowed,
    Own(Rc<PhaseType>),
    /// With `is_capped`, the levels above the one from which it is settled count as that.
    Model {
        settled: Settled,
        is_capped: bool,
    },
}

pub struct Tagged {
    pub line: Line,
    service: Service,
    /// What a waiting customer meets, and the number behind it from which more make no difference.
    waiting: Option<(Settled, usize)>,
}

impl Place {
    /// The number ahead of one who waits.
    pub fn ahead(self) -> Option<usize> {
        if let Place::Waiting { ahead, .. } = self { Some(ahead) } else { None }
    }

    pub fn end(self) -> Option<End> {
        if let Place::Ended(end) = self { Some(end) } else { None }
    }

    /// The level, or the least one that it stands for.
    pub fn level(self) -> usize {
        match self {
            Place::Ended(_) | Place::Own(_) => 0,
            Place::Serving { level, .. } => level,
            Place::Waiting { ahead, behind, .. } => ahead + 1 + behind,
        }
    }
}

impl Tagged {
    pub fn new(line: Line) -> Result<Tagged> {
        let Customer { order, ready, servers, until_leaving, .. } = &line.customer;
        line.require_no_own_clock()?;
        if order.has_line {
            line.require_full_speed()?;
            if servers.is_none() {
                line.require_one_server()?;
            }
            if ready.is_some() && order.heeds != Heeds::Earlier {
                line.require_no_interruption()?;
            }
        }
        let service = match line.own_service() {
            _ if !(*until_leaving && order.has_line) => Service::NotFollowed,
            Some(time) => Service::Own(time),
            None => {
                let settled = line.settle(1, |state| line.serving(state, false).map(Some))?;
                if line.servers > 1 {
                    line.require_like_servers()?;
                }
                // Beside other servers the level can fall again.
                let is_capped =
                    is_lasting(&line, &settled) && (line.servers == 1 || settled.witness.is_none());
                Service::Model { is_capped, settled }
            }
        };
        let waiting = settled_wait(&line, &service)?;
        Ok(Tagged { line, service, waiting })
    }

    /// The level from which a waiting customer meets the same, and the most that are counted behind
    /// it.
    pub fn cap(&self) -> Option<[usize; 2]> {
        self.waiting.as_ref().map(|(settled, most)| [settled.from, *most])
    }

    /// All the places of a customer in service, unless there is no end to them.
    pub fn serving_places(&self) -> Result<Option<Vec<Place>>> {
        Ok(match &self.service {
            Service::NotFollowed => Some(Vec::new()),
            Service::Own(time) => Some((0..time.exits.len() as u32).map(Place::Own).collect()),
            Service::Model { is_capped: false, .. } => None,
            Service::Model { .. } => {
                let places = self
                    .line
                    .states(1)?
                    .into_iter()
                    .flat_map(|state| self.begin(state.level, state.code));
                Some(places.map(|(place, _)| place).collect::<BTreeSet<_>>().into_iter().collect())
            }
        })
    }

    /// All the ends that the customer may come to, at any level, and perhaps more.
    pub fn possible_ends(&self) -> Result<BTreeSet<End>> {
        let line = &self.line;
        let is_taken_early =
            line.most_served > 1 || line.passes_through || line.customer.until_leaving;
        let mut ends = BTreeSet::new();
        for state in line.states(0)? {
            if is_taken_early || line.is_ready(state.level, state.code) {
                ends.extend(self.end(true, state.code).end());
            }
            if line.has_quitters && !line.customer.is_virtual {
                ends.extend(self.end(false, state.code).end());
            }
        }
        Ok(ends)
    }

    /// Classes of phases that give the customer's time the same law. Empty if the level matters
    /// too.
    pub fn alike_phases(&self) -> Result<BTreeMap<u32, u32>> {
        let mut settled: Vec<&Settled> = self.waiting.iter().map(|(settled, _)| settled).collect();
        if let Service::Model { settled: serving, .. } = &self.service {
            settled.push(serving);
        }
        if self.waiting.is_none() || settled.iter().any(|it| it.witness.is_some()) {
            return Ok(BTreeMap::new());
        }
        alike_phases(self.line.states(1)?.iter().map(|state| state.code).collect(), &settled)
    }

    fn end(&self, served: bool, code: u32) -> Place {
        let code = (!self.line.customer.until_leaving).then_some(code);
        Place::Ended(if served { End::Served(code) } else { End::GaveUp(code) })
    }

    /// The places in which a service begins, with their chances.
    fn begin(&self, level: usize, code: u32) -> Vec<(Place, Num)> {
        match &self.service {
            Service::NotFollowed => vec![(self.end(true, code), Num::ONE)],
            Service::Own(time) => (0..)
                .map(Place::Own)
                .zip(time.alpha.iter().cloned())
                .filter(|(_, chance)| !chance.is_zero())
                .collect(),
            Service::Model { settled, is_capped } => {
                let level = if *is_capped { level.min(settled.from) } else { level };
                vec![(Place::Serving { level, code }, Num::ONE)]
            }
        }
    }

    /// The places that these fates lead to, with their chances, once the state is this.
    pub fn places(&self, fates: Vec<(Fate, Num)>, level: usize, code: u32) -> Vec<(Place, Num)> {
        let mut places = Vec::new();
        for (fate, chance) in fates {
            match fate {
                Fate::Taken => places.push((self.end(true, code), chance)),
                Fate::Starts => places.extend(
                    self.begin(level, code).into_iter().map(|(place, own)| (place, &own * &chance)),
                ),
                Fate::Waits(Spot { ahead, behind }) => {
                    let behind = self.cap().map_or(behind, |[_, most]| behind.min(most));
                    places.push((Place::Waiting { ahead, behind, code }, chance));
                }
            }
        }
        places
    }

    fn outlook<'a>(
        &'a self,
        settled: Option<&'a Settled>,
        level: usize,
        code: u32,
        of: impl Fn(&State) -> Result<Outlook>,
    ) -> Result<Cow<'a, Outlook>> {
        let outlook = match settled {
            Some(settled) => settled.outlooks.get(&code).map(Cow::Borrowed),
            None => self
                .line
                .occupied
                .state(level, code)
                .map(|state| of(&state))
                .transpose()?
                .map(Cow::Owned),
        };
        outlook.ok_or_else(|| Error::imprecise("cannot tell which states a customer meets"))
    }

    /// The general clock that runs in a place, and the moves to other places.
    pub fn moves(&self, place: Place) -> Result<(Option<u16>, Vec<Edge<Place>>)> {
        let (clock, mut edges) = match (place, &self.service) {
            (Place::Waiting { ahead, behind, code }, _) => {
                self.waiting_moves(Spot { ahead, behind }, code)?
            }
            (Place::Own(stage), Service::Own(time)) => {
                let onward =
                    time.moves.row(stage as usize).map(|(to, rate)| (Place::Own(to as u32), rate));
                let all = onward.chain([(self.end(true, 0), &time.exits[stage as usize])]);
                (
                    None,
                    all.map(|(to, rate)| Edge { to, rate: rate.clone(), rings: false }).collect(),
                )
            }
            (Place::Serving { level, code }, Service::Model { settled, is_capped }) => {
                let settled = Some(settled).filter(|settled| *is_capped && level >= settled.from);
                let outlook =
                    self.outlook(settled, level, code, |state| self.line.serving(state, true))?;
                let edge = |((event, rings), rate): (&(Event, bool), &Num)| {
                    let to = match *event {
                        Event::Leave { served } => self.end(served, code),
                        Event::Turn { change, to, .. } => {
                            self.begin(
                                level + change.brought
                                    - change.served
                                    - usize::from(change.gives_up),
                                to,
                            )[0]
                            .0
                        }
                    };
                    Edge { to, rate: rate.clone(), rings: *rings }
                };
                (outlook.clock, outlook.events.iter().map(edge).collect())
            }
            _ => (None, Vec::new()),
        };
        edges.retain(|edge| edge.to != place && !edge.rate.is_zero());
        Ok((clock, edges))
    }

    fn waiting_moves(&self, spot: Spot, code: u32) -> Result<(Option<u16>, Vec<Edge<Place>>)> {
        let (line, Spot { ahead, behind }) = (&self.line, spot);
        let level = ahead + 1 + behind;
        let settled =
            self.waiting.as_ref().filter(|(_, most)| behind >= *most).map(|(settled, _)| settled);
        let outlook = self.outlook(settled, level, code, |state| line.waiting(state, true))?;
        let mut edges = Vec::new();
        for ((event, rings), rate) in &outlook.events {
            let Event::Turn { change, to, is_ready } = *event else { continue };
            if change.served > 0 && ahead < line.servers {
                return Err(self.leaves_unready(level, code));
            }
            let mut spots = vec![(spot, 1)];
            if change.gives_up {
                let patient = line.patient(outlook.is_ready);
                let (before, own) = (ahead.saturating_sub(patient), usize::from(ahead >= patient));
                spots = vec![
                    (Spot { ahead: ahead.saturating_sub(1), behind }, before),
                    (
                        Spot { ahead, behind: behind.saturating_sub(1) },
                        level.saturating_sub(patient) - before - own,
                    ),
                ];
                if own > 0 && !line.customer.is_virtual {
                    edges.push(Edge { to: self.end(false, to), rate: rate.clone(), rings: *rings });
                }
            }
            let turn =
                Turn { brought: change.brought, served: change.served, room: line.room(is_ready) };
            for (spot, ways) in spots.into_iter().filter(|(_, ways)| *ways > 0) {
                let after =
                    (spot.ahead + 1 + spot.behind + turn.brought).saturating_sub(turn.served);
                let rate = rate * &ways.into();
                let places = self.places((line.customer.order.shift)(spot, turn), after, to);
                edges.extend(places.into_iter().map(|(to, chance)| Edge {
                    to,
                    rate: &rate * &chance,
                    rings: *rings,
                }));
            }
        }
        Ok((outlook.clock, edges))
    }

    fn leaves_unready(&self, level: usize, code: u32) -> Error {
        let Occupied { model, stages, .. } = &self.line.occupied;
        Error::new(
            "customers leave while `ready:` is false, so one could leave before its \
                    service starts",
        )
        .note(match model.space.variables() {
            0 => format!("that happens at level {level}"),
            _ => format!("that happens in phase {}", model.space.phase_label(code * stages)),
        })
        .help(
            "let `ready:` hold wherever the level can fall; if those customers give up, \
                   name their rule with `abandon:`",
        )
    }
}

/// Whether a level that has once reached `settled.from` can be taken to stay there.
fn is_lasting(line: &Line, settled: &Settled) -> bool {
    settled.witness.is_none() || settled.from <= line.repeats_from && !line.has_quitters
}

fn settled_wait(line: &Line, service: &Service) -> Result<Option<(Settled, usize)>> {
    let heeds = line.customer.order.heeds;
    let serving_from = match service {
        _ if heeds == Heeds::Everyone => return Ok(None),
        Service::Model { is_capped: false, .. } => return Ok(None),
        Service::Model { settled, .. } => settled.from,
        _ => 1,
    };
    let lowest = line.room(line.customer.ready.is_none()) + 1;
    let settled = line.settle(lowest, |state| {
        let can_wait = state.level > line.servers || !line.is_ready(state.level, state.code);
        can_wait.then(|| line.waiting(state, heeds == Heeds::Later)).transpose()
    })?;
    // Those behind the customer would matter by their number if one's giving up did anything else.
    let does_more = |(code, outlook): (&u32, &Outlook)| {
        let alone = Change { gives_up: true, ..Change::default() };
        let plain = Event::Turn { change: alone, to: *code, is_ready: outlook.is_ready };
        outlook.events.keys().any(|(event, rings)| {
            matches!(event, Event::Turn { change, .. } if change.gives_up)
                && (*event != plain || *rings)
        })
    };
    let most_behind = (settled.from - lowest).max(serving_from - 1);
    let is_capped = is_lasting(line, &settled) && !settled.outlooks.iter().any(does_more);
    Ok(is_capped.then_some((settled, most_behind)))
}
