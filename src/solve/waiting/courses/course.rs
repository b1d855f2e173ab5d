//! What every way of computing a customer's time provides.

use crate::base::{Ledger, Result};
use crate::number::{Mag, Num};
use crate::process::Time;
use crate::solve::passage::{Likeness, Point, moment_series};
use crate::solve::waiting::tagged::End;

/// Which ends count.
pub type Counts<'a> = &'a dyn Fn(End) -> Result<bool>;

/// As a `Duration`, of a time that surely ends.
pub trait Course {
    /// For an order of at least 1.
    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>>;

    /// For an `s` that is not an exact zero.
    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num>;

    fn at(&self, time: &Num, counts: Counts, ledger: &Ledger) -> Result<Point>;

    /// The chance of each end, and a bound on the mass that those lack.
    fn ends(&self, ledger: &Ledger) -> Result<(Vec<(End, Num)>, Mag)>;

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>>;

    /// Whether a virtual customer might have changed the phase, though not its own time.
    fn left_phase_open(&self) -> bool;

    fn typical(&self, ledger: &Ledger) -> Result<Option<Num>> {
        self.moment(1, ledger)
    }

    fn atoms(&self) -> Vec<[Num; 2]> {
        Vec::new()
    }

    fn is_bounded(&self) -> bool {
        false
    }

    fn at_after(&self, _delay: &Time, _time: &Num, _: &Ledger) -> Result<Option<Point>> {
        Ok(None)
    }

    fn moment_from_lst(&self, order: usize, ledger: &Ledger) -> Result<Num> {
        let (s, factor) = moment_series(order)?;
        Ok(&s.coefficient(&self.lst(&s.near(Num::ZERO), ledger)?, order) * &factor)
    }
}

/// The ends within the listed levels, and a bound on the chance of going beyond those.
pub fn apart_from_beyond(mut ends: Vec<(End, Num)>) -> (Vec<(End, Num)>, Mag) {
    let beyond = ends.pop_if(|(end, _)| *end == End::Beyond);
    (ends, beyond.map_or(Mag::ZERO, |(_, chance)| chance.size()))
}
