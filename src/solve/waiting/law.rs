//! The tagged customer's time as a duration: how it is computed, and how it ends.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::courses::{BusyPeriod, Clocked, Counts, Course, Listed, tiered};
use super::customer::Customer;
use super::line::Line;
use super::occupied::Occupied;
use super::orders::Heeds;
use super::routes::Routes;
use super::servers::sign_of_more_servers;
use super::tagged::{End, Tagged};
use crate::base::{Error, Ledger, Limit, Result};
use crate::model::{Model, StateSet, unsettled};
use crate::number::Num;
use crate::process::Time;
use crate::solve::passage::{Duration, Fates, Likeness, Point, with_rest};
use crate::solve::qbd::Distribution;
use crate::solve::solver::Solver;
use crate::solve::truncated::Measure;

struct CustomerTime {
    model: Rc<Model>,
    course: Box<dyn Course>,
    hides_phase: Option<&'static str>,
    possible_ends: BTreeSet<End>,
    bits: u32,
    /// Whether it is proven to be more than 0.
    is_positive: bool,
}

/// The time, and a warning if the model looks to have more servers than were assumed.
pub fn customer_time(
    solver: &Solver,
    mut customer: Customer,
    ledger: &Ledger,
) -> Result<(Rc<dyn Duration>, Option<Error>)> {
    let model = &solver.model;
    customer.require_meaning(model)?;
    if customer.until_leaving
        && customer.order.heeds == Heeds::Earlier
        && customer.roles.abandon.is_empty()
    {
        // When the service begins makes no difference to who leaves when.
        customer.ready = None;
    }
    let occupied = Occupied::new(model.clone(), solver.stationary(ledger)?.clone());
    let precision =
        occupied.law.listed.tail.as_ref().map_or(solver.precision, |tail| tail.geometric.precision);
    let tagged = Tagged::new(Line::new(occupied, customer, solver.precision.cutoff)?)?;
    let line = &tagged.line;
    line.readings().into_iter().for_each(|reading| ledger.assume(reading));
    let Customer { servers, order, until_leaving, .. } = line.customer;
    let warning =
        if servers.is_none() && order.has_line { sign_of_more_servers(line)? } else { None };
    let possible_ends = tagged.possible_ends()?;
    let clocks = model.traits.unclocked.clone();
    let is_positive = until_leaving && !line.passes_through && clocks.is_none();
    let course: Box<dyn Course> = match clocks {
        Some(clocks) => Box::new(Clocked::new(&tagged, clocks, precision)?),
        None if Routes::can_tier(&tagged) => {
            tiered(&Routes::tiered(&tagged, precision.bits)?, model, precision)?
        }
        None => match BusyPeriod::new(&tagged, precision)? {
            Some(course) => Box::new(course),
            None => Box::new(Listed::new(tagged, precision, ledger)?),
        },
    };
    let hides_phase = [
        (until_leaving, "the state that a customer leaves behind is not followed"),
        (model.traits.has_general_clock, "under a general clock the phase is not followed"),
        (course.left_phase_open(), "a virtual arrival may or may not change the phase"),
    ];
    let hides_phase = hides_phase.into_iter().find_map(|(hides, reason)| hides.then_some(reason));
    Ok((
        Rc::new(CustomerTime {
            model: model.clone(),
            course,
            hides_phase,
            possible_ends,
            bits: precision.bits,
            is_positive,
        }),
        warning,
    ))
}

pub fn level_not_followed() -> Error {
    Error::new("only the phase is known at the end of a wait: the customers behind are not counted")
        .help("leave the level out of this query")
}

pub fn phase_not_followed(reason: &str) -> Error {
    Error::new("the phase in which this duration ends is not known")
        .note(reason)
        .help("drop `end:`, or ask only about `served`")
}

impl CustomerTime {
    /// The level index and position of each state in a phase, or in any, among the first so many
    /// levels.
    fn states_in(&self, code: Option<u32>, levels: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..levels).flat_map(move |index| {
            let level = self.model.level(index);
            let positions = code
                .map_or(0..level.size(), |code| level.position(code).map_or(0..0, |at| at..at + 1));
            positions.map(move |position| (index, position))
        })
    }

    /// Whether a customer who ends so was served, and in which phase if that is known.
    fn read(&self, end: End) -> (bool, Option<u32>) {
        let (End::Served(code) | End::GaveUp(code)) = end else { return (false, None) };
        (matches!(end, End::Served(_)), code.filter(|_| self.hides_phase.is_none()))
    }

    fn point(&self, time: &Num, counts: Counts, ledger: &Ledger) -> Result<Point> {
        let point = self.course.at(time, counts, ledger)?;
        if !(self.is_positive && time.is_zero()) {
            return Ok(point);
        }
        if self.is_discrete() {
            Point::new(Num::ZERO, Num::ONE, Num::ZERO)
        } else {
            Ok(Point { cdf: Num::ZERO, tail: Num::ONE, ..point })
        }
    }
}

impl Duration for CustomerTime {
    fn is_discrete(&self) -> bool {
        self.model.discrete
    }

    fn typical(&self, ledger: &Ledger) -> Result<Option<Num>> {
        self.course.typical(ledger)
    }

    fn atoms(&self, _: &Ledger) -> Result<Vec<[Num; 2]>> {
        Ok(self.course.atoms())
    }

    fn is_bounded(&self) -> bool {
        self.course.is_bounded()
    }

    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        Limit::Steps.admit(order)?;
        if order == 0 { Ok(Some(Num::ONE)) } else { self.course.moment(order, ledger) }
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        if s.is_zero() { Ok(Num::ONE) } else { self.course.lst(s, ledger) }
    }

    fn at(&self, time: &Num, end: Option<&StateSet>, ledger: &Ledger) -> Result<Point> {
        match end {
            Some(end) => self.at_ends(time, &[end.clone(), end.clone()], ledger),
            None => self.point(time, &|_| Ok(true), ledger),
        }
    }

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>> {
        self.course.likeness(ledger)
    }

    fn at_after(&self, delay: &Time, time: &Num, ledger: &Ledger) -> Result<Option<Point>> {
        self.course.at_after(delay, time, ledger)
    }

    fn fates(&self) -> Option<&dyn Fates> {
        Some(self)
    }
}

impl Fates for CustomerTime {
    fn hides_phase(&self) -> Option<&'static str> {
        self.hides_phase
    }

    fn at_ends(&self, time: &Num, sets: &[StateSet; 2], ledger: &Ledger) -> Result<Point> {
        let counts = |end: End| {
            let (served, code) = self.read(end);
            let set = &sets[usize::from(served)];
            let mut members =
                self.states_in(code, set.members.len()).map(|(level, at)| set.contains(level, at));
            let first = members.next().unwrap_or(false);
            match members.all(|member| member == first) {
                true => Ok(first),
                false => Err(self.hides_phase.map_or_else(level_not_followed, phase_not_followed)),
            }
        };
        if self.possible_ends.iter().all(|end| matches!(counts(*end), Ok(false))) {
            return Point::new(Num::ZERO, self.at(time, None, ledger)?.tail, Num::ZERO);
        }
        self.point(time, &counts, ledger)
    }

    /// Each phase's chance stands at the lowest level that has the phase.
    fn ending(&self, served: bool, ledger: &Ledger) -> Result<Measure> {
        let levels = self.model.levels.len();
        let offsets = self.model.offsets(0..levels);
        let mut head = vec![Num::ZERO; offsets[levels]];
        let possible: BTreeSet<_> = self.possible_ends.iter().map(|end| self.read(*end)).collect();
        let mut chances: BTreeMap<_, Num> =
            possible.iter().filter(|(own, _)| *own == served).map(|end| (*end, Num::ONE)).collect();
        if possible.len() > 1 && !chances.is_empty() {
            let (ends, lost) = self.course.ends(ledger)?;
            for (own, chance) in &mut chances {
                let listed = ends
                    .iter()
                    .filter(|(end, _)| self.read(*end) == *own)
                    .map(|(_, chance)| chance);
                *chance = with_rest(&listed.sum(), lost, self.bits, ledger);
            }
        }
        for ((_, code), chance) in chances {
            let (level, position) = self.states_in(code, levels).next().ok_or_else(unsettled)?;
            head[offsets[level] + position] = chance;
        }
        Ok(Distribution::new(offsets, head, None).into())
    }
}
