//! A random length of time, and what follows from its transform and its distribution.

use crate::base::{Error, Found, Ledger, Limit, Result};
use crate::model::StateSet;
use crate::number::{Num, Variable};
use crate::solve::truncated::Measure;

/// The distribution at one time. In discrete time `pdf` is the probability of that very value.
#[derive(Clone, Debug)]
pub struct Point {
    pub cdf: Num,
    pub tail: Num,
    /// It can be in doubt where the other two are not.
    pub pdf: Found<Num>,
}

impl Point {
    pub fn new(cdf: Num, tail: Num, pdf: Num) -> Result<Point> {
        Ok(Point { cdf, tail, pdf: Found::gather(|_| Ok(pdf))? })
    }
}

/// Every result is exact or an enclosure, unless a doubt is entered. A duration that never ends is
/// infinite.
pub trait Duration {
    fn is_discrete(&self) -> bool;

    /// A rough size, from which a search can start.
    fn typical(&self, ledger: &Ledger) -> Result<Option<Num>> {
        self.moment(1, ledger)
    }

    /// The positive times that have a chance of their own in continuous time, with those chances.
    fn atoms(&self) -> Vec<[Num; 2]> {
        Vec::new()
    }

    /// Whether it has a greatest value in continuous time.
    fn is_bounded(&self) -> bool {
        false
    }

    fn chance_of_ending(&self, _: &Ledger) -> Result<Num> {
        Ok(Num::ONE)
    }

    /// `None` if it is infinite.
    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>>;

    /// `E[exp(-s T)]` for `s >= 0`, which may be a series.
    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num>;

    /// At a time of 0 or more, whole if time is discrete. With `end`, `cdf` and `pdf` are joint
    /// with ending in that set.
    fn at(&self, time: &Num, end: Option<&StateSet>, ledger: &Ledger) -> Result<Point>;

    /// The mean number of moves with a label; `None` if it is infinite.
    fn mean_count(&self, _label: u16, _: &Ledger) -> Result<Option<Num>> {
        Err(Error::new("moves are not counted during this kind of duration")
            .help("`mean_count` takes a `passage`, a `visit` or an `exit_time`"))
    }

    /// Whether `ending` tells the level as well as the phase.
    fn follows_level(&self) -> bool {
        true
    }

    /// The chance of ending in each state.
    fn ending(&self, _: &Ledger) -> Result<Measure> {
        Err(Error::new("this kind of duration does not end in a state of the model")
            .help("`end:` takes a `passage`, a `visit` or an `exit_time`"))
    }
}

/// The variable of a transform's series at 0, and the factor that turns its last coefficient into a
/// moment.
pub fn moment_series(order: usize) -> Result<(Variable, Num)> {
    Limit::Steps.admit(order.saturating_pow(3))?;
    Ok((
        Variable::new(order),
        (1..=order as i64).fold(Num::ONE, |factor, k| &factor * &Num::from(-k)),
    ))
}

pub fn moment_from_lst(
    duration: &(impl Duration + ?Sized),
    order: usize,
    ledger: &Ledger,
) -> Result<Num> {
    let (s, factor) = moment_series(order)?;
    Ok(&s.coefficient(&duration.lst(&s.near(Num::ZERO), ledger)?, order) * &factor)
}
