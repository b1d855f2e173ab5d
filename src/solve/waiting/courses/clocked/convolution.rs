//! The distribution of the time through listed nodes, as a sum of products of transforms.
//!
//! Guarantee: an enclosure. The terms alternate, so they take exact weights. The weights' radii are
//! summed apart, as the chance of paths that are left out, beside a bound on those paths' density.

use std::collections::{BTreeMap, BTreeSet};

use super::residual::reached;
use super::support::{onward, repeated};
use crate::base::{Error, HARDWARE_BITS, Limit, Result};
use crate::model::{Stages, Unclocked};
use crate::number::{Mag, Num};
use crate::process::{Frame, Time, Transform};
use crate::solve::waiting::arrivals::{Age, Start};
use crate::solve::waiting::courses::course::Counts;
use crate::solve::waiting::routes::{Node, Routes};
use crate::solve::waiting::tagged::End;

/// Paths that are left out.
#[derive(Clone, Copy)]
pub struct Rest {
    pub mass: Mag,
    pub density: Mag,
}

/// For each tick of a clock: the rest of the time after it, the weight that the ladder gives it,
/// and a bound on its true chance.
struct Ticks {
    rests: Vec<Transform>,
    reached: Vec<Num>,
    chances: Vec<Mag>,
}

pub struct Convolution<'a> {
    routes: &'a Routes,
    clocks: &'a Unclocked,
    delay: Option<&'a Time>,
    frame: Frame,
    ticks: BTreeMap<u16, Ticks>,
    bits: u32,
}

fn exit_rate(node: &Node) -> Num {
    onward(node).map(|(_, rate)| rate).sum()
}

impl Ticks {
    fn new(
        Stages { time, ladder, .. }: &Stages,
        reached: Vec<Num>,
        frame: &Frame,
    ) -> Result<Ticks> {
        let rate = -&ladder.rate;
        let mut rests = vec![frame.then(frame.constant(&Num::ONE), time)?];
        let (mut later, mut chances) = (Num::ONE, vec![Mag::ONE]);
        for chance in time.ticks(&ladder.rate, ladder.rings.len(), frame.bits)? {
            let mut rest = rests[rests.len() - 1].clone();
            rest.add(frame.constant(&-&chance));
            rests.push(frame.scaled(frame.over(rest, &rate)?, &rate)?);
            later = &later - &chance;
            chances.push(later.size());
        }
        Ok(Ticks { rests, reached, chances })
    }
}

impl<'a> Convolution<'a> {
    /// `far` are the nodes of the tiers that are not listed.
    pub fn new(
        routes: &'a Routes,
        far: &[Node],
        clocks: &'a Unclocked,
        delay: Option<&'a Time>,
        horizon: &Num,
        bits: u32,
    ) -> Result<Convolution<'a>> {
        let running: BTreeSet<u16> =
            routes.near.iter().chain(far).filter_map(|node| node.clock).collect();
        let running: Vec<&Stages> =
            running.into_iter().map(|clock| clocks.of_clock(clock)).collect();
        if running.iter().any(|stages| stages.time.is_fitted()) {
            return Err(Error::new(
                "the distribution of a wait for a lognormal, Weibull or Pareto time is not \
                 computed",
            )
            .help(
                "ask for its moments or its `lst`, or use `ph_fit(mean, scv)` or `gamma` in \
                   that time's place",
            ));
        }
        let times: Vec<&Time> = running.iter().map(|stages| &stages.time).chain(delay).collect();
        let exits = routes
            .near
            .iter()
            .filter(|node| node.clock.is_none() && !node.edges.is_empty())
            .map(exit_rate);
        let rates: Vec<Num> =
            running.iter().map(|stages| -&stages.ladder.rate).chain(exits).collect();
        let frame = Frame::new(horizon, &times, &rates, bits)?;
        let ticks = running
            .iter()
            .map(|stages| Ok((stages.clock, Ticks::new(stages, reached(stages)?, &frame)?)))
            .collect::<Result<_>>()?;
        Ok(Convolution { routes, clocks, delay, frame, ticks, bits })
    }

    /// Bounds for the paths from a start that has at most this weight. Their density is at most
    /// that of their first time.
    pub fn bound(&self, node: &Node, age: Option<Age>, weight: Mag) -> Result<Rest> {
        let Some(clock) = node.clock else {
            let exit = node.edges.iter().map(|edge| edge.rate.size()).sum();
            return Ok(Rest { mass: weight, density: weight * exit });
        };
        let (ladder, ticks) = (&self.clocks.of_clock(clock).ladder, &self.ticks[&clock]);
        let rate = ladder.rate.size();
        Ok(match age {
            None => Rest { mass: weight, density: Mag::INFINITE },
            Some(Age::Tick(tick)) => {
                let paths = weight * ticks.reached[tick].recip()?.size();
                Rest {
                    mass: paths * ticks.chances[tick],
                    density: paths * ticks.chances[tick - 1] * rate,
                }
            }
            // The branch bounds the chance of a tick by that of the one before it, with four powers
            // to spare.
            Some(Age::Branch(branch)) => {
                let growth = Mag::ONE + ladder.branches[branch][1].over(&ladder.rate)?.size();
                Rest { mass: weight, density: weight * rate * growth * growth * growth * growth }
            }
        })
    }

    /// The distribution and the density, on the paths to the ends that count and on all; and what
    /// those lack.
    pub fn at(&self, counts: Counts) -> Result<([Num; 2], Num, Rest)> {
        let (nodes, frame) = (&self.routes.near, &self.frame);
        let mut rest = Rest { mass: Mag::ZERO, density: Mag::ZERO };
        let (mut fresh, mut radii) = (vec![Num::ZERO; nodes.len()], vec![Num::ZERO; nodes.len()]);
        let mut aged = vec![BTreeMap::<usize, Num>::new(); nodes.len()];
        for Start { place, weight, age } in &self.routes.starts {
            match age.filter(|_| nodes[*place].clock.is_some()) {
                None => fresh[*place] += weight,
                Some(Age::Tick(tick)) => *aged[*place].entry(tick).or_insert(Num::ZERO) += weight,
                branch => rest += self.bound(&nodes[*place], branch, weight.size())?,
            }
        }
        let exact = |weight: &mut Num| {
            let middle = weight.nearby(self.bits);
            (&std::mem::replace(weight, middle) - &*weight).size()
        };
        for (index, node) in nodes.iter().enumerate() {
            let radius = exact(&mut fresh[index]);
            match node.clock.is_some() || node.edges.is_empty() {
                true if radius.is_zero() => {}
                true => {
                    radii[index] = Num::from_mag(radius * Mag::new(1.01), HARDWARE_BITS).nearby(12)
                }
                false => rest += self.bound(node, None, radius)?,
            }
            for (tick, weight) in &mut aged[index] {
                let reached = &self.ticks[&node.clock.expect("it has an age")].reached[*tick];
                *weight = weight.over(reached)?;
                rest += self.bound(node, Some(Age::Tick(*tick)), exact(weight) * reached.size())?;
            }
        }
        let ends = self.routes.ends();
        let total = |laws: &[Transform], counts: Counts| {
            let mut sum = Transform::ZERO;
            for (end, law) in ends.iter().zip(laws) {
                if *end != End::Beyond && counts(*end)? {
                    sum.add(law.clone());
                }
            }
            frame.at(&self.delay.map_or(Ok(sum.clone()), |delay| frame.then(sum, delay))?)
        };
        let [mass, density] =
            total(&self.pass(&radii, &[], &mut rest)?, &|_| Ok(true))?.map(|bound| bound.size());
        rest += Rest { mass, density };
        let laws = self.pass(&fresh, &aged, &mut rest)?;
        let [all, _] = total(&laws, &|_| Ok(true))?;
        Ok((total(&laws, counts)?, all, rest))
    }

    /// The law at each end. Nodes are taken from the last down, again and again while paths lead
    /// back.
    fn pass(
        &self,
        fresh: &[Num],
        aged: &[BTreeMap<usize, Num>],
        rest: &mut Rest,
    ) -> Result<Vec<Transform>> {
        let (nodes, frame, ends) = (&self.routes.near, &self.frame, self.routes.ends().len());
        let mut entering: Vec<(Transform, Mag)> =
            fresh.iter().map(|weight| (frame.constant(weight), weight.size())).collect();
        for round in 0.. {
            Limit::Steps.admit(round * nodes.len())?;
            for (index, node) in nodes.iter().enumerate().skip(ends).rev() {
                let (law, mut mass) =
                    std::mem::replace(&mut entering[index], (Transform::ZERO, Mag::ZERO));
                let (mut law, per_rate) = match node.clock {
                    Some(clock) => (frame.then(law, &self.clocks.of_clock(clock).time)?, Mag::ONE),
                    None if law.is_zero() => continue,
                    None => (frame.over(law, &exit_rate(node))?, exit_rate(node).recip()?.size()),
                };
                for (tick, weight) in aged.get(index).filter(|_| round == 0).into_iter().flatten() {
                    let ticks = &self.ticks[&node.clock.expect("it has an age")];
                    law.add(frame.scaled(ticks.rests[*tick].clone(), weight)?);
                    mass = mass + weight.size() * ticks.chances[*tick];
                }
                let again = node.clock.map(|_| repeated(node)).filter(|share| !share.is_zero());
                for (to, rate) in onward(node)
                    .chain(again.iter().map(|share| (index, share)))
                    .filter(|_| !law.is_zero())
                {
                    entering[to].0.add(frame.scaled(law.clone(), rate)?);
                    entering[to].1 = entering[to].1 + mass * rate.size() * per_rate;
                }
            }
            let left: Mag = entering[ends..].iter().map(|(_, mass)| *mass).sum();
            if left <= Mag::pow2(-i64::from(self.bits)) {
                // Their density on coming to a node bounds nothing later, so the next time must.
                for (node, (_, mass)) in
                    nodes.iter().zip(&entering).skip(ends).filter(|(_, (_, mass))| !mass.is_zero())
                {
                    *rest += self.bound(node, None, *mass)?;
                }
                break;
            }
        }
        Ok(entering.into_iter().take(ends).map(|(law, _)| law).collect())
    }
}

impl std::ops::AddAssign for Rest {
    fn add_assign(&mut self, other: Rest) {
        (self.mass, self.density) = (self.mass + other.mass, self.density + other.density);
    }
}
