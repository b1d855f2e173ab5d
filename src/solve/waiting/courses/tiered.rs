//! A customer's chain that is finite, or has tiers that only lead towards the front.
//!
//! Guarantee: exact or an enclosure. With few phases everything comes from one finite chain. With
//! many, the transform sums the far tiers, and the moments come from its series.

use std::cell::OnceCell;
use std::rc::Rc;

use super::course::{Counts, Course, apart_from_beyond};
use crate::base::{Ledger, Precision, Result, cached};
use crate::model::Model;
use crate::number::{Mag, Num, Sparse, Variable};
use crate::process::{PhaseType, Time};
use crate::solve::passage::{Likeness, Point};
use crate::solve::transient::Readout;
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
    /// Set if a phase of the tiers is too rare to be divided by. Those are then listed for the
    /// distribution.
    blurred: Option<Routes>,
    left_phase_open: bool,
    discrete: bool,
    precision: Precision,
    joined: OnceCell<Absorbing>,
    /// For the mass that goes on, and each end's mass and inflow; and the mass that it leaves out.
    readout: OnceCell<(Readout, Mag)>,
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
            blurred: routes
                .far
                .as_ref()
                .filter(|far| !far.total.entries().iter().all(Num::is_positive))
                .map(|_| routes.clone()),
            left_phase_open: routes.left_phase_open,
            discrete: model.discrete,
            precision: Precision { insist_exact: precision.insist_exact && is_exact, ..precision },
            joined: OnceCell::new(),
            readout: OnceCell::new(),
        }
    }

    fn whole(&self) -> Result<&Absorbing> {
        let Journey { near, far } = &self.journey;
        far.as_ref().map_or(Ok(near), |far| cached(&self.joined, || near.joined(far)))
    }

    /// Whether the far tiers are better summed than joined.
    fn is_wide(&self) -> bool {
        let pairs = self.journey.far.as_ref().map_or(0, |far| far.r.rows() * far.within.rows());
        pairs > FEW_PAIRS && !self.precision.insist_exact || self.blurred.is_some()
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

    fn readout(&self) -> Result<(Readout, Mag)> {
        let floor = Mag::pow2(-i64::from(self.precision.bits));
        let listed = self
            .blurred
            .as_ref()
            .map(|routes| routes.unrolled(|tiers, mass| tiers > 1 && mass <= floor))
            .transpose()?;
        let unlisted = listed
            .iter()
            .flat_map(|(_, others)| others)
            .map(|start| start.weight.size())
            .sum::<Mag>();
        let listed = listed.map(|(routes, _)| Journey::new(&routes).near);
        let whole = listed.as_ref().map_or_else(|| self.whole(), Ok)?;
        let has_series = Variable::among(whole.start.iter().chain(whole.rates.typical())).is_some();
        let is_large =
            whole.start.len() > FEW_STATES && !self.precision.insist_exact && !has_series;
        let trimmed =
            is_large.then(|| whole.trimmed(Mag::pow2(-i64::from(self.precision.bits) * 3 / 2)));
        let (Absorbing { start, rates, ends }, lost) =
            trimmed.as_ref().map_or((whole, Mag::ZERO), |(chain, lost)| (chain, *lost));
        let mut gauges: Vec<Vec<(usize, Num)>> =
            (0..*ends).flat_map(|end| [vec![(end, Num::ONE)], Vec::new()]).collect();
        rates
            .triples()
            .filter(|(_, to, _)| to < ends)
            .for_each(|(from, to, rate)| gauges[2 * to + 1].push((from, rate.clone())));
        gauges.push((*ends..start.len()).map(|state| (state, Num::ONE)).collect());
        let gauges =
            Sparse::from_rows(gauges.len(), start.len(), |sum| std::mem::take(&mut gauges[sum]));
        Ok((
            Readout::new(rates, start.clone(), gauges, self.discrete, self.precision)?,
            lost + unlisted,
        ))
    }

    /// A bound on the rate at which any place is left.
    pub fn fastest_rate(&self) -> Mag {
        let far = self
            .journey
            .far
            .iter()
            .map(|far| far.within.row_sums().largest() + far.nearer.row_sums().largest());
        far.fold(self.journey.near.rates.row_sums().largest(), Mag::max)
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
        let (readout, lost) = cached(&self.readout, || self.readout())?;
        let counted = self
            .ends
            .iter()
            .map(|end| Ok(*end != End::Beyond && counts(*end)?))
            .collect::<Result<Vec<_>>>()?;
        let total = |sums: &[Num]| -> Num {
            sums.iter()
                .step_by(2)
                .zip(&counted)
                .filter(|(_, counts)| **counts)
                .map(|(sum, _)| sum)
                .sum()
        };
        // In discrete time the chance of one value is the flow out of the step before it.
        let before = (self.discrete && !time.is_zero())
            .then(|| readout.at(&(time - &Num::ONE)))
            .transpose()?;
        let sums = readout.at(time)?;
        let pdf = if self.discrete && time.is_zero() {
            total(&sums)
        } else {
            total(&before.as_ref().unwrap_or(&sums)[1..])
        };
        let steepest = if self.discrete || lost.is_zero() { Mag::ONE } else { self.fastest_rate() };
        Point::new(total(&sums), sums[sums.len() - 1].clone(), pdf)?.widened(
            *lost,
            Some(steepest),
            self.precision.bits,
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
