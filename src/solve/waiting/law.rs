//! The law of the tagged customer's time.
//!
//! Guarantee: exact or an enclosure. With few phases everything comes from one finite chain. With
//! many, the transform sums the far tiers as `first * sum(R^i * entry * step^i)`, in products of
//! the blocks' own size, and the moments come from its series.

use super::journey::{Far, Journey};
use super::phase_type::PhaseType;
use crate::base::{Error, Ledger, Limit, Precision, Result, cached};
use crate::model::{Model, StateSet};
use crate::number::{Factored, Matrix, Num, stein};
use crate::solve::passage::{Duration, Point, moment_from_lst};
use crate::solve::qbd::Distribution;
use crate::solve::transient::Evolution;
use crate::solve::truncated::Measure;
use std::cell::OnceCell;
use std::rc::Rc;

/// Up to this many pairs of phases, eliminating the joined chain is cheaper than summing tiers.
const FEW_PAIRS: usize = 100;

pub struct CustomerTime {
    model: Rc<Model>,
    journey: Journey,
    precision: Precision,
    joined: OnceCell<PhaseType>,
    evolution: OnceCell<Evolution>,
}

impl CustomerTime {
    pub(super) fn new(model: Rc<Model>, journey: Journey, precision: Precision) -> CustomerTime {
        let is_exact = model.is_exact
            && journey.near.start.iter().all(Num::is_exact)
            && journey.far.iter().all(|far| far.r.bits().is_none());
        let precision = Precision { insist_exact: precision.insist_exact && is_exact, ..precision };
        CustomerTime {
            model,
            journey,
            precision,
            joined: OnceCell::new(),
            evolution: OnceCell::new(),
        }
    }

    fn whole(&self) -> Result<&PhaseType> {
        let Journey { near, far, .. } = &self.journey;
        far.as_ref().map_or(Ok(near), |far| cached(&self.joined, || near.joined(far)))
    }

    /// The far tiers, if they are better summed than joined.
    fn wide_tiers(&self) -> Option<&Far> {
        self.journey.far.as_ref().filter(|far| {
            far.r.rows() * far.within.rows() > FEW_PAIRS && !self.precision.insist_exact
        })
    }

    /// The transform on the paths to each end.
    fn transforms(&self, s: &Num) -> Result<Vec<Num>> {
        let Some(far) = self.wide_tiers() else {
            let whole = self.whole()?;
            return whole.transforms(&whole.start, s, self.precision);
        };
        let near = &self.journey.near;
        let bits = self.precision.bits;
        Limit::Block.admit(far.within.rows())?;
        let mut leaving = -&far.within.to_dense();
        for place in 0..leaving.rows() {
            leaving[(place, place)] = &far.within.row_sum(place) + &far.nearer.row_sum(place);
        }
        let leaving = Factored::new(leaving.enclosed(bits).plus_diagonal(s))?;
        let step = leaving.solve(&far.nearer.to_dense())?;
        let nearest = &far.first * &stein(&far.r, &far.entry.to_dense(), &step, bits)?;
        let start =
            &Matrix::row_of(near.start.clone()) + &far.out.after(&leaving.solve_left(&nearest)?);
        near.transforms(start.entries(), s, self.precision)
    }

    fn end_phases(&self) -> Result<&[u32]> {
        self.journey.end_phases.as_deref().map_err(|reason| {
            Error::new("the phase in which this duration ends is not known")
                .note(*reason)
                .help("drop `end:`")
        })
    }

    /// The level index and position of each state in a phase, among the first so many levels.
    fn states_in(&self, code: u32, levels: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..levels).filter_map(move |level| Some((level, self.model.level(level).position(code)?)))
    }

    /// Which ends lie in a set that depends on the phase alone.
    fn ends_in(&self, set: &StateSet) -> Result<Vec<bool>> {
        let lies_in = |code: &u32| {
            let mut members =
                self.states_in(*code, set.members.len()).map(|(level, at)| set.contains(level, at));
            let first = members.next().unwrap_or(false);
            if members.all(|member| member == first) {
                Ok(first)
            } else {
                Err(level_not_followed())
            }
        };
        self.end_phases()?.iter().map(lies_in).collect()
    }
}

pub fn level_not_followed() -> Error {
    Error::new("only the phase is known at the end of a wait: the customers behind are not counted")
        .help("leave the level out of this query")
}

impl Duration for CustomerTime {
    fn is_discrete(&self) -> bool {
        false
    }

    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        Limit::Steps.admit(order)?;
        Ok(Some(match (order, self.wide_tiers()) {
            (0, _) => Num::ONE,
            (_, Some(_)) => moment_from_lst(self, order, ledger)?,
            (_, None) => self.whole()?.moment(order, self.precision)?,
        }))
    }

    fn lst(&self, s: &Num, _: &Ledger) -> Result<Num> {
        if s.is_zero() { Ok(Num::ONE) } else { Ok(self.transforms(s)?.iter().sum()) }
    }

    fn at(&self, time: &Num, end: Option<&StateSet>, _: &Ledger) -> Result<Point> {
        let whole = self.whole()?;
        let counted = end.map_or(Ok(vec![true; whole.ends]), |set| self.ends_in(set))?;
        let total = |by_end: &[Num]| {
            by_end.iter().zip(&counted).filter(|(_, counts)| **counts).map(|(x, _)| x).sum()
        };
        let law = if whole.start.len() == whole.ends {
            whole.start.clone()
        } else {
            cached(&self.evolution, || Evolution::new(&whole.rates, false, self.precision))?
                .advance(&whole.start, time)?
        };
        Point::new(total(&law), law[whole.ends..].iter().sum(), total(&whole.flow(&law)))
    }

    fn follows_level(&self) -> bool {
        false
    }

    /// Each phase's chance stands at the lowest level that has the phase.
    fn ending(&self, _: &Ledger) -> Result<Measure> {
        let phases = self.end_phases()?;
        let levels = self.model.levels.len();
        let mut offsets = vec![0];
        (0..levels).for_each(|level| offsets.push(offsets[level] + self.model.level(level).size()));
        let mut head = vec![Num::ZERO; offsets[levels]];
        for (code, chance) in phases.iter().zip(self.transforms(&Num::ZERO)?) {
            let (level, position) =
                self.states_in(*code, levels).next().expect("a phase that is met has a state");
            head[offsets[level] + position] = chance;
        }
        Ok(Distribution::new(offsets, head, None).into())
    }
}
