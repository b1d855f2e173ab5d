//! A random length of time, and what follows from its transform and its distribution.

use crate::base::{Doubt, Error, Found, Ledger, Limit, Result};
use crate::model::StateSet;
use crate::number::{Mag, Num, Variable};
use crate::process::Time;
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

    /// With paths of the chance `lost` left out, whose density is at most that times `steepest`.
    pub fn widened(
        self,
        lost: Mag,
        steepest: Option<Mag>,
        bits: u32,
        ledger: &Ledger,
    ) -> Result<Point> {
        if lost.is_zero() {
            return Ok(self);
        }
        let pdf = Found::gather(|ledger| {
            if steepest.is_none() {
                ledger.doubt(Doubt::Paths);
            }
            Ok(with_rest(&self.pdf.open(ledger), lost * steepest.unwrap_or(Mag::ONE), bits, ledger))
        })?;
        let [cdf, tail] = [self.cdf, self.tail].map(|value| with_rest(&value, lost, bits, ledger));
        Ok(Point { cdf, tail, pdf })
    }
}

/// A time that is given by its law, and equals a duration but for a small chance.
#[derive(Clone)]
pub struct Likeness {
    pub time: Time,
    /// A bound on that chance. The time is then the shorter.
    pub lost: Mag,
    /// The two densities differ by at most `lost` times this, if a bound is known.
    pub steepest: Option<Mag>,
}

impl Likeness {
    pub fn exact(time: Time) -> Likeness {
        Likeness { time, lost: Mag::ZERO, steepest: Some(Mag::ZERO) }
    }

    /// That of a time which is made of this one and the other.
    pub fn with(&self, other: &Likeness, time: Time) -> Likeness {
        let steepest = self.steepest.zip(other.steepest).map(|(own, other)| own + other);
        Likeness { time, lost: self.lost + other.lost, steepest }
    }
}

/// A value with a bound on what it lacks. That bound says nothing of its slopes.
pub fn with_rest(value: &Num, rest: Mag, bits: u32, ledger: &Ledger) -> Num {
    if !rest.is_zero() && value.variable().is_some() {
        ledger.doubt(Doubt::Derivative);
    }
    value.widened(rest, bits)
}

/// How a customer's time ends.
pub trait Fates {
    /// Why the phase at the end is not known, if it is not. The level never is.
    fn hides_phase(&self) -> Option<&'static str>;

    /// As `Duration::at`, with one set for those who give up and one for those who are served.
    fn at_ends(&self, time: &Num, ends: &[StateSet; 2], ledger: &Ledger) -> Result<Point>;

    /// As `Duration::ending`, jointly with being served or with giving up.
    fn ending(&self, served: bool, ledger: &Ledger) -> Result<Measure>;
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
    /// Some may be missing.
    fn atoms(&self, _: &Ledger) -> Result<Vec<[Num; 2]>> {
        Ok(Vec::new())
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

    /// For joining it with another duration.
    fn likeness(&self, _: &Ledger) -> Result<Option<Likeness>> {
        Ok(None)
    }

    /// The distribution of its sum with an independent time, for one that has no likeness.
    fn at_after(&self, _delay: &Time, _time: &Num, _: &Ledger) -> Result<Option<Point>> {
        Ok(None)
    }

    /// Set if it is the time of one customer.
    fn fates(&self) -> Option<&dyn Fates> {
        None
    }

    /// The chance of ending in each state.
    fn ending(&self, _: &Ledger) -> Result<Measure> {
        Err(Error::new("this kind of duration does not end in a state of the model")
            .help("`end:` takes a `passage`, a `visit`, an `exit_time` or a wait"))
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
