//! A customer whom later ones pass, where the blocks repeat: its chain is itself a
//! quasi-birth-death process in the number ahead, and its wait a busy period.
//!
//! Guarantee: as for any passage. Nothing is cut off for the moments and the transform.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::course::{Counts, Course};
use crate::base::{Error, Ledger, Precision, Result};
use crate::model::{Extent, Level, Model, Move, Space, StateSet};
use crate::number::{Mag, Num};
use crate::solve::passage::{Duration, Entrance, Likeness, Passage, Point};
use crate::solve::waiting::arrivals::Start;
use crate::solve::waiting::orders::Heeds;
use crate::solve::waiting::routes::{Inflow, explore};
use crate::solve::waiting::tagged::{Edge, End, Place, Tagged};

pub struct BusyPeriod {
    passage: Passage,
    /// They come first in level 0, before the places in service.
    ends: Vec<End>,
    ended: StateSet,
    left_phase_open: bool,
}

fn with_ahead(place: Place, ahead: usize) -> Place {
    if let Place::Waiting { behind, code, .. } = place {
        Place::Waiting { ahead, behind, code }
    } else {
        place
    }
}

impl BusyPeriod {
    /// `None` unless the customer meets the same phases and moves at all high levels.
    pub fn new(tagged: &Tagged, precision: Precision) -> Result<Option<BusyPeriod>> {
        let line = &tagged.line;
        let applies = line.occupied.span() > 0
            && line.customer.order.heeds == Heeds::Later
            && !line.has_quitters;
        let Some([from, most_behind]) = tagged.cap().filter(|_| applies) else { return Ok(None) };
        let high = line.states(line.repeats_from)?;
        let codes: BTreeSet<u32> = high.iter().map(|state| state.code).collect();
        if high.len() != codes.len() * (high[high.len() - 1].level + 1 - line.repeats_from) {
            return Ok(None);
        }
        // From `top` ahead on, all places occur and meet the same; from `last` on, they lead only
        // to such.
        let top = from.max(line.repeats_from).max(line.servers + line.most_served);
        let last = top + line.most_served;
        let inflow = Inflow::new(tagged, last + most_behind + 1, None)?;
        let scale = inflow.scale(Mag::ZERO, precision.bits)?;
        let above = inflow.entries.iter().zip(&inflow.totals);
        let above = above.flat_map(|(entries, total)| {
            entries.iter().map(move |start| (start.place, &start.weight * total))
        });
        let listed =
            inflow.starts.iter().map(|Start { place, weight, .. }| (*place, weight.clone()));
        let starts: Vec<(Place, Num)> = listed.chain(above).collect();

        let folded = |place: Place| with_ahead(place, place.ahead().unwrap_or(0).min(last));
        let mut sources: Vec<Place> = starts.iter().map(|(place, _)| folded(*place)).collect();
        for (ahead, behind) in
            (top..=last).flat_map(|ahead| (0..=most_behind).map(move |behind| (ahead, behind)))
        {
            sources.extend(codes.iter().map(|&code| Place::Waiting { ahead, behind, code }));
        }
        let found = explore(tagged, sources.into_iter(), |place| folded(*place))?;
        let least = found.keys().find_map(|place| place.ahead()).unwrap_or(0);
        let level_of = |place: Place| place.ahead().map_or(0, |ahead| ahead + 1 - least);
        let phases: BTreeSet<Place> = found.keys().map(|place| with_ahead(*place, 0)).collect();
        let phases: BTreeMap<Place, u32> = phases.into_iter().zip(0..).collect();
        let phase_of = |place: Place| phases[&with_ahead(place, 0)];

        let mut levels = vec![Level::default(); last + 2 - least];
        for (place, (_, edges)) in &found {
            let step = |Edge { to, rate, .. }: &Edge<Place>| {
                Move::new(
                    rate.clone(),
                    level_of(*to) as i64 - level_of(*place) as i64,
                    phase_of(*to),
                )
            };
            levels[level_of(*place)].push_state(phase_of(*place), edges.iter().map(step));
        }
        let from = levels.len() - 1;
        let model = Model {
            space: Space::numbered(phases.len()),
            extent: Extent::Repeating { from, period: 1 },
            ..Model::finite(levels.into_iter().map(Rc::new).collect(), line.occupied.model.discrete)
        };
        let ends: Vec<End> = found.keys().map_while(|place| place.end()).collect();
        let ended = StateSet::new(&model, from, 1, |level, position| {
            Ok::<_, Error>(level == 0 && position < ends.len())
        })?;
        let entered = |(place, weight): (Place, Num)| {
            let position = model.level(level_of(place)).position(phase_of(place));
            (level_of(place), position.expect("the starts were explored"), &weight * &scale)
        };
        let entrance = Entrance::Listed(starts.into_iter().map(entered).collect());
        let passage = Passage::new(&model, entrance, ended.clone(), precision)?;
        Ok(Some(BusyPeriod { passage, ends, ended, left_phase_open: inflow.left_phase_open }))
    }
}

impl Course for BusyPeriod {
    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        self.passage.moment(order, ledger)
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        self.passage.lst(s, ledger)
    }

    fn at(&self, time: &Num, counts: Counts, ledger: &Ledger) -> Result<Point> {
        let counted = self.ends.iter().map(|end| counts(*end)).collect::<Result<Vec<_>>>()?;
        self.passage.at(
            time,
            Some(&self.ended.map(|_, position, ends| ends && counted[position])),
            ledger,
        )
    }

    fn ends(&self, ledger: &Ledger) -> Result<(Vec<(End, Num)>, Mag)> {
        let chances = self.passage.ending(ledger)?.listed.head.clone();
        Ok((self.ends.iter().copied().zip(chances).collect(), Mag::ZERO))
    }

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>> {
        self.passage.likeness(ledger)
    }

    fn left_phase_open(&self) -> bool {
        self.left_phase_open
    }
}
