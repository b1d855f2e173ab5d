//! A random length of time, and what follows from its transform and its distribution.

use std::rc::Rc;

use super::Distribution;
use crate::base::{Error, Limit, Result};
use crate::model::StateSet;
use crate::number::{Num, Variable};

/// The distribution at one time. In discrete time `pdf` is the probability of that very value.
#[derive(Clone, Debug)]
pub struct Point {
    pub cdf: Num,
    pub tail: Num,
    pub pdf: Num,
}

/// Every result is exact or an enclosure. A duration that never ends is infinite.
pub trait Duration {
    fn is_discrete(&self) -> bool;

    /// Whether it is the same in the true model as in one that was cut off.
    fn avoids_cut(&self) -> bool {
        false
    }

    fn chance_of_ending(&self) -> Result<Num> {
        Ok(Num::ONE)
    }

    /// `None` if it is infinite.
    fn moment(&self, order: usize) -> Result<Option<Num>>;

    /// `E[exp(-s T)]` for `s >= 0`, which may be a series.
    fn lst(&self, s: &Num) -> Result<Num>;

    /// At a time of 0 or more, whole if time is discrete. With `end`, `cdf` and `pdf` are joint
    /// with ending in that set.
    fn at(&self, time: &Num, end: Option<&StateSet>) -> Result<Point>;

    /// The mean number of moves with a label; `None` if it is infinite.
    fn mean_count(&self, _label: u16) -> Result<Option<Num>> {
        Err(Error::new("moves are not counted during this kind of duration")
            .help("`mean_count` takes a `passage`, a `visit` or an `exit_time`"))
    }

    /// Whether `ending` tells the level as well as the phase.
    fn follows_level(&self) -> bool {
        true
    }

    /// The chance of ending in each state.
    fn ending(&self) -> Result<Rc<Distribution>> {
        Err(Error::new("this kind of duration does not end in a state of the model")
            .help("`end:` takes a `passage`, a `visit` or an `exit_time`"))
    }
}

/// The variable of a transform's series at 0, and the factor that turns its last coefficient into a moment.
pub fn moment_series(order: usize) -> Result<(Variable, Num)> {
    Limit::Steps.admit(order.saturating_pow(3))?;
    Ok((Variable::new(order), (1..=order as i64).fold(Num::ONE, |factor, k| &factor * &Num::from(-k))))
}

pub fn moment_from_lst(duration: &(impl Duration + ?Sized), order: usize) -> Result<Num> {
    let (s, factor) = moment_series(order)?;
    Ok(&s.coefficient(&duration.lst(&s.near(Num::ZERO))?, order) * &factor)
}
