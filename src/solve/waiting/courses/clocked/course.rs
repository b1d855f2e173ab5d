//! The law of the time through a semi-Markov chain.
//!
//! Guarantee: an enclosure, as the stationary law is. In a transform, a node that lasts a time with
//! the transform `H` acts as one that is left at the rate 1 and lost at the rate `1/H - 1`. For the
//! distribution, tiers are listed until the others are too rare, or by Chernoff's bound too slow.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::convolution::Convolution;
use super::residual::{Residual, transform};
use super::support::Support;
use crate::base::{Doubt, Error, HARDWARE_BITS, Ledger, Precision, Result};
use crate::model::{Model, Move, Unclocked};
use crate::number::{Mag, Num};
use crate::process::Time;
use crate::solve::passage::{Likeness, Point};
use crate::solve::waiting::arrivals::Start;
use crate::solve::waiting::courses::course::{Counts, Course, apart_from_beyond};
use crate::solve::waiting::courses::tiered::Tiered;
use crate::solve::waiting::journey::Journey;
use crate::solve::waiting::lumping::lumped;
use crate::solve::waiting::occupied::State;
use crate::solve::waiting::routes::{Node, Routes};
use crate::solve::waiting::tagged::{End, Tagged};

pub struct Clocked {
    routes: Routes,
    model: Rc<Model>,
    clocks: Rc<Unclocked>,
    /// Those that the customer waits for.
    running: BTreeSet<u16>,
    support: Support,
    precision: Precision,
}

fn require_followable(tagged: &Tagged) -> Result<()> {
    let line = &tagged.line;
    let model = &line.occupied.model;
    let swaps_alone = |state: &State| {
        let is_swap = |step: &Move| line.change(step).is_ok_and(|change| change.brought > 0);
        state.moves.iter().any(|step| {
            step.clock.is_none() && step.jump == 0 && step.to == state.code && is_swap(step)
        })
    };
    let cause = if model.space.has_hidden() || model.traits.doubts.contains(&Doubt::BatchCut) {
        "jumps of any length"
    } else if line.states(0)?.iter().any(swaps_alone) {
        "a move that brings a customer and leaves the state as it is"
    } else if model.cut.is_none() && !Routes::can_tier(tagged) {
        "moves that keep depending on those behind the customer"
    } else {
        return Ok(());
    };
    Err(Error::new(format!(
        "a customer's time is not computed for a general clock together with {cause}"
    ))
    .help(
        "use a phase-type time, such as `erlang(k, k/d)` for a time near `d`; or for the mean, \
           Little's law",
    ))
}

impl Clocked {
    pub fn new(tagged: &Tagged, clocks: Rc<Unclocked>, precision: Precision) -> Result<Clocked> {
        require_followable(tagged)?;
        let (model, bits) = (tagged.line.occupied.model.clone(), precision.bits);
        let routes = lumped(&if model.cut.is_some() {
            Routes::listed(tagged, 0, bits)
        } else {
            Routes::tiered(tagged, bits)
        }?)?;
        let running = routes
            .near
            .iter()
            .chain(routes.far.iter().flat_map(|far| &far.nodes))
            .filter_map(|node| node.clock)
            .collect();
        let mut support = Support::new(&routes, &clocks)?;
        support.greatest.take_if(|_| model.cut.is_some());
        Ok(Clocked {
            routes,
            model,
            clocks,
            running,
            support,
            precision: Precision { insist_exact: false, ..precision },
        })
    }

    fn far_nodes(&self) -> &[Node] {
        self.routes.far.as_ref().map_or(&[], |far| &far.nodes)
    }

    /// The transform on the paths to each end.
    fn transforms(&self, s: &Num, ledger: &Ledger) -> Result<Vec<Num>> {
        let residual = |clock: &u16| {
            Ok((
                *clock,
                Residual::new(self.clocks.of_clock(*clock), s, self.precision.bits, ledger)?,
            ))
        };
        let residuals = self.running.iter().map(residual).collect::<Result<BTreeMap<_, _>>>()?;
        let journey =
            Journey::weighed(&self.routes, |start, node| match node.clock.zip(start.age) {
                Some((clock, age)) => &start.weight * residuals[&clock].factor(age),
                None => start.weight.clone(),
            });
        let losses = |nodes: &[Node]| -> Result<Vec<Num>> {
            nodes
                .iter()
                .map(|node| {
                    node.clock.map_or(Ok(s.clone()), |clock| loss(&residuals[&clock].whole))
                })
                .collect()
        };
        let (near, far) = (losses(&self.routes.near)?, losses(self.far_nodes())?);
        journey.survival(&|node| near[node].clone(), &|node| far[node].clone(), self.precision)
    }

    /// Pairs such that a customer who has `k` whole tiers to pass does so within the horizon with a
    /// chance of at most the first times the `k`-th power of the second.
    fn chernoff_bounds(&self, horizon: &Num) -> Result<Vec<[Mag; 2]>> {
        let Some(far) = Journey::new(&self.routes).far else { return Ok(Vec::new()) };
        let mut length = horizon.size().max(
            Num::from_mag(far.nearer.row_sums().largest(), HARDWARE_BITS)
                .recip()?
                .size()
                .shifted(-8),
        );
        for clock in &self.running {
            length = self
                .clocks
                .of_clock(*clock)
                .time
                .mean(HARDWARE_BITS)?
                .map_or(length, |mean| length.max(mean.size()));
        }
        let bound = |power: i64| {
            let s = Num::from_mag(length.shifted(-power), HARDWARE_BITS).nearby(8).recip()?;
            let lose = |node: &Node| {
                node.clock.map_or(Ok(s.clone()), |clock| {
                    loss(&transform(&self.clocks.of_clock(clock).time, &s, HARDWARE_BITS)?)
                })
            };
            let losses = self.far_nodes().iter().map(lose).collect::<Result<Vec<_>>>()?;
            let (_, step) = far.step(&|node| losses[node].constant(), HARDWARE_BITS)?;
            let norm = (0..step.rows())
                .map(|row| step.row(row).map(|chance| chance.constant().size()).sum())
                .fold(Mag::ZERO, Mag::max);
            Ok([(&s * horizon).exp(HARDWARE_BITS)?.size(), norm])
        };
        [2, 4, 6, 8, 10].into_iter().map(bound).collect()
    }

    /// The listed routes, the starts of the others, and a bound on the chance that one of those is
    /// over by the horizon.
    fn listed(&self, horizon: &Num) -> Result<(Routes, Vec<Start<usize>>, Mag)> {
        let is_fitted =
            self.running.iter().any(|clock| self.clocks.of_clock(*clock).time.is_fitted());
        let bounds = RefCell::new(if is_fitted {
            vec![[Mag::ZERO; 2]]
        } else {
            self.chernoff_bounds(&horizon.constant())?
        });
        let chance = || {
            bounds
                .borrow()
                .iter()
                .fold(Mag::ONE, |least, [bound, _]| if *bound < least { *bound } else { least })
        };
        let (routes, others) = self.routes.unrolled(|tiers, mass| {
            if tiers > 1 {
                bounds.borrow_mut().iter_mut().for_each(|[bound, ratio]| *bound = *bound * *ratio);
            }
            tiers > 1 && mass * chance() <= Mag::pow2(-i64::from(self.precision.bits))
        })?;
        Ok((routes, others, chance()))
    }

    fn point(
        &self,
        time: &Num,
        counts: Counts,
        delay: Option<&Time>,
        ledger: &Ledger,
    ) -> Result<Point> {
        let bits = self.precision.bits;
        if self.support.is_beyond(time, delay) {
            return Point::new(Num::ZERO, Num::ONE, Num::ZERO);
        }
        let greatest =
            self.support.greatest.as_ref().zip(delay.map_or(Some(Num::ZERO), Time::greatest));
        if greatest.is_some_and(|(own, delay)| {
            (&(time - own) - &delay).sign().is_some_and(Ordering::is_ge)
        }) {
            let (ends, _) = self.ends(ledger)?;
            let counted = ends
                .iter()
                .map(|(end, chance)| Ok(counts(*end)?.then_some(chance)))
                .collect::<Result<Vec<_>>>()?;
            return Point::new(
                counted.iter().flatten().copied().sum::<Num>(),
                Num::ZERO,
                Num::ZERO,
            )
            .map(|point| {
                if counted.contains(&None) { point } else { Point { cdf: Num::ONE, ..point } }
            });
        }
        let (routes, others, in_time) = self.listed(time)?;
        let point = if self.running.is_empty() && delay.is_none() {
            let chain = Tiered::new(&routes, &self.model, self.precision);
            let Point { cdf, tail, pdf } = chain.at(time, counts, ledger)?;
            let others: Num = others.iter().map(|start| &start.weight).sum();
            let point = Point { cdf, tail: &tail + &others, pdf };
            point.widened(others.size() * in_time, Some(chain.fastest_rate()), bits, ledger)?
        } else {
            if self.model.has_series()
                || time.variable().is_some()
                || delay.is_some_and(|delay| {
                    delay
                        .mean(bits)
                        .is_ok_and(|mean| mean.is_some_and(|it| it.variable().is_some()))
                })
            {
                return Err(Error::new(
                    "`diff` cannot look through the distribution of a wait under a general clock",
                )
                .help(
                    "take the derivative of a moment, or use a phase-type time, such as `erlang`",
                ));
            }
            let convolution =
                Convolution::new(&routes, self.far_nodes(), &self.clocks, delay, time, bits)?;
            let ([cdf, pdf], all, mut rest) = convolution.at(counts)?;
            for start in &others {
                rest += convolution.bound(
                    &self.far_nodes()[start.place],
                    start.age,
                    start.weight.size() * in_time,
                )?;
            }
            let [cdf, tail, pdf] = [cdf, &Num::ONE - &all, pdf].map(|value| value.enclosed(bits));
            let steepest = Num::from_mag(rest.mass, bits)
                .recip()
                .ok()
                .map(|per_mass| rest.density * per_mass.size());
            Point::new(cdf, tail, pdf)?.widened(
                rest.mass,
                steepest.filter(|it| it.is_finite()),
                bits,
                ledger,
            )?
        };
        Ok(if self.support.exceeds(time, delay) {
            Point { cdf: Num::ZERO, tail: Num::ONE, ..point }
        } else {
            point
        })
    }
}

fn loss(transform: &Num) -> Result<Num> {
    Ok(&transform.recip()? - &Num::ONE)
}

impl Course for Clocked {
    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        for clock in &self.running {
            if self.clocks.of_clock(*clock).time.scaled_moments(order, self.precision.bits)?.len()
                <= order
            {
                return Ok(None);
            }
        }
        if self.model.traits.finite_degree.is_some_and(|most| order > most) {
            return Err(Error::new(
                "this may be infinite: the line grows during a time with a heavy tail",
            )
            .note("a moment of the wait needs the next moment of that time")
            .help("ask for a lower moment, or bound the level"));
        }
        self.moment_from_lst(order, ledger).map(Some)
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        Ok(self.transforms(s, ledger)?.iter().sum())
    }

    fn at(&self, time: &Num, counts: Counts, ledger: &Ledger) -> Result<Point> {
        self.point(time, counts, None, ledger)
    }

    fn at_after(&self, delay: &Time, time: &Num, ledger: &Ledger) -> Result<Option<Point>> {
        self.point(time, &|_| Ok(true), Some(delay), ledger).map(Some)
    }

    fn ends(&self, _: &Ledger) -> Result<(Vec<(End, Num)>, Mag)> {
        let chances =
            Journey::new(&self.routes).survival(&|_| Num::ZERO, &|_| Num::ZERO, self.precision)?;
        Ok(apart_from_beyond(self.routes.ends().into_iter().zip(chances).collect()))
    }

    fn likeness(&self, _: &Ledger) -> Result<Option<Likeness>> {
        if !self.running.is_empty() {
            return Ok(None);
        }
        let (mut routes, others) = self.routes.unrolled(|tiers, mass| {
            tiers > 0 && mass <= Mag::pow2(-i64::from(self.precision.bits) * 3 / 2)
        })?;

        // The others end at once in the likeness, which must be the shorter.
        let lost = others.iter().map(|start| start.weight.size()).sum();
        routes.starts.extend(others.into_iter().map(|start| Start { place: 0, ..start }));
        let chain = Tiered::new(&routes, &self.model, self.precision);
        Ok(Some(Likeness { time: chain.time()?, lost, steepest: Some(chain.fastest_rate()) }))
    }

    fn atoms(&self) -> Vec<[Num; 2]> {
        self.support.atoms.clone()
    }

    fn is_bounded(&self) -> bool {
        self.support.greatest.is_some()
    }

    fn left_phase_open(&self) -> bool {
        self.routes.left_phase_open
    }
}
