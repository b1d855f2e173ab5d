//! A customer's chain that is finite, or has tiers that only lead towards the front.
//!
//! Guarantee: exact or an enclosure. With few phases everything comes from one finite chain. With
//! many, the transform sums the far tiers, and the moments come from its series.

use std::cell::OnceCell;
use std::rc::Rc;

use super::course::{Counts, Course, apart_from_beyond};
use crate::base::{Ledger, Precision, Result, cached};
use crate::model::Model;
use crate::number::{Mag, Num, Variable};
use crate::process::{PhaseType, Time};
use crate::solve::passage::{Likeness, Point};
use crate::solve::transient::Evolution;
use crate::solve::waiting::absorbing::Absorbing;
use crate::solve::waiting::journey::Journey;
use crate::solve::waiting::routes::Routes;
use crate::solve::waiting::tagged::End;

/// Up to this many pairs of phases, eliminating the joined chain is cheaper than summing tiers.
const FEW_PAIRS: usize = 100;

/// In a chain with more states than this, the very rarest starts are not run through time.
const FEW_STATES: usize = 2_000;

pub struct Tiered {
    journey: Journey,
    ends: Vec<End>,
    left_phase_open: bool,
    discrete: bool,
    precision: Precision,
    joined: OnceCell<Absorbing>,
    trimmed: OnceCell<(Absorbing, Mag)>,
    evolution: OnceCell<Evolution>,
}

impl Tiered {
    pub fn new(routes: &Routes, model: &Model, precision: Precision) -> Tiered {
        let journey = Journey::new(routes);
        let is_exact = model.is_exact
            && journey.near.start.iter().all(Num::is_exact)
            && journey.far.iter().all(|far| far.r.bits().is_none());
        Tiered {
            journey,
            ends: routes.ends(),
            left_phase_open: routes.left_phase_open,
            discrete: model.discrete,
            precision: Precision { insist_exact: precision.insist_exact && is_exact, ..precision },
            joined: OnceCell::new(),
            trimmed: OnceCell::new(),
            evolution: OnceCell::new(),
        }
    }

    fn whole(&self) -> Result<&Absorbing> {
        let Journey { near, far } = &self.journey;
        far.as_ref().map_or(Ok(near), |far| cached(&self.joined, || near.joined(far)))
    }

    /// Whether the far tiers are better summed than joined.
    fn is_wide(&self) -> bool {
        let pairs = self.journey.far.as_ref().map_or(0, |far| far.r.rows() * far.within.rows());
        pairs > FEW_PAIRS && !self.precision.insist_exact
    }

    /// The transform on the paths to each end.
    fn transforms(&self, s: &Num) -> Result<Vec<Num>> {
        let rate = if self.discrete { &s.exp(self.precision.bits)? - &Num::ONE } else { s.clone() };
        let loss = |_| rate.clone();
        if self.is_wide() {
            return self.journey.survival(&loss, &loss, self.precision);
        }
        let whole = self.whole()?;
        whole.survival(&whole.start, &loss, self.precision)
    }

    /// A bound on the rate at which a place of the finite part is left.
    pub fn fastest_rate(&self) -> Mag {
        self.journey.near.rates.row_sums().largest()
    }

    pub fn time(&self) -> Result<Time> {
        let Absorbing { start, rates, ends } = self.whole()?;
        let ends: Vec<bool> = (0..start.len()).map(|state| state < *ends).collect();
        Ok(Time::Phases(Rc::new(PhaseType::until(&ends, start, rates, self.discrete))))
    }
}

impl Course for Tiered {
    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        Ok(Some(match self.is_wide() || self.discrete && order > 1 {
            true => self.moment_from_lst(order, ledger)?,
            false => self.whole()?.moment(order, self.precision)?,
        }))
    }

    fn lst(&self, s: &Num, _: &Ledger) -> Result<Num> {
        Ok(self.transforms(s)?.iter().sum())
    }

    fn at(&self, time: &Num, counts: Counts, ledger: &Ledger) -> Result<Point> {
        let (mut whole, mut lost) = (self.whole()?, Mag::ZERO);
        let (bits, all_rates) = (self.precision.bits, &whole.rates);
        if whole.start.len() > FEW_STATES
            && !self.precision.insist_exact
            && Variable::among(whole.start.iter().chain(all_rates.values())).is_none()
        {
            let trimmed =
                self.trimmed.get_or_init(|| whole.trimmed(Mag::pow2(-i64::from(bits) * 3 / 2)));
            (whole, lost) = (&trimmed.0, trimmed.1);
        }
        let counted = self
            .ends
            .iter()
            .map(|end| Ok(*end != End::Beyond && counts(*end)?))
            .collect::<Result<Vec<_>>>()?;
        let total = |by_end: &[Num]| -> Num {
            by_end.iter().zip(&counted).filter(|(_, counts)| **counts).map(|(x, _)| x).sum()
        };
        let advance = |row: &[Num], time: &Num| match whole.start.len() == whole.ends {
            true => Ok(row.to_vec()),
            false => cached(&self.evolution, || {
                Evolution::new(&whole.rates, self.discrete, self.precision)
            })?
            .advance(row, time),
        };
        // In discrete time the chance of one value is the flow out of the step before it.
        let lag = Num::from(i64::from(self.discrete && !time.is_zero()));
        let before = advance(&whole.start, &(time - &lag))?;
        let law = advance(&before, &lag)?;
        let pdf =
            if self.discrete && time.is_zero() { total(&law) } else { total(&whole.flow(&before)) };
        let steepest = if self.discrete { Mag::ONE } else { all_rates.row_sums().largest() };
        Point::new(total(&law), law[whole.ends..].iter().sum(), pdf)?.widened(
            lost,
            Some(steepest),
            bits,
            ledger,
        )
    }

    fn ends(&self, _: &Ledger) -> Result<(Vec<(End, Num)>, Mag)> {
        Ok(apart_from_beyond(self.ends.iter().copied().zip(self.transforms(&Num::ZERO)?).collect()))
    }

    fn likeness(&self, _: &Ledger) -> Result<Option<Likeness>> {
        Ok(Some(Likeness::exact(self.time()?)))
    }

    fn left_phase_open(&self) -> bool {
        self.left_phase_open
    }
}
