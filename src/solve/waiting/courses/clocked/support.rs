//! The least and the greatest value of the customer's time, and those with a chance of their own.
//!
//! Guarantee: there is no mass outside the two. An atom has at least the chance that is given.

use std::cmp::Ordering;

use crate::base::{HARDWARE_BITS, Result};
use crate::model::Unclocked;
use crate::number::Num;
use crate::process::Time;
use crate::solve::waiting::arrivals::Start;
use crate::solve::waiting::routes::{Node, Routes, Target};

/// No more atoms than this are followed through one node.
const MOST_ATOMS: usize = 64;

pub struct Support {
    least: Least,
    pub greatest: Option<Num>,
    pub atoms: Vec<[Num; 2]>,
}

/// A least time, and whether that very time may have a chance.
#[derive(Clone)]
struct Least(Num, bool);

impl Least {
    const NONE: Least = Least(Num::ZERO, true);
    const INSTANT: Least = Least(Num::ZERO, false);

    fn of(time: &Time) -> Least {
        let least = time.least();
        let has_chance = time.atoms().iter().any(|[at, _]| !(at - &least).is_positive());
        Least(least, has_chance)
    }

    fn then(&self, other: &Least) -> Least {
        Least(&self.0 + &other.0, self.1 && other.1)
    }

    fn or(self, other: Least) -> Least {
        match (&self.0 - &other.0).sign() {
            Some(Ordering::Less) => self,
            Some(Ordering::Greater) => other,
            Some(Ordering::Equal) => Least(self.0, self.1 || other.1),
            None => Least(self.0.hull(&other.0, HARDWARE_BITS), true),
        }
    }
}

/// The nodes that a listed one leads to.
pub fn onward(node: &Node) -> impl Iterator<Item = (usize, &Num)> {
    node.edges.iter().filter_map(|edge| {
        if let Target::Near(to) = edge.to { Some((to, &edge.rate)) } else { None }
    })
}

/// The share of a node's rings that lead back to it.
pub fn repeated(node: &Node) -> Num {
    &Num::ONE - &onward(node).map(|(_, share)| share).sum()
}

impl Support {
    pub fn new(routes: &Routes, clocks: &Unclocked) -> Result<Support> {
        let (listed, _) = routes.unrolled(|tiers, _| tiers > 0)?;
        let nodes = &listed.near;
        let time = |node: &Node| node.clock.map(|clock| &clocks.of_clock(clock).time);
        // From the end of each node's own time, and from its start. A way back counts as no time.
        let (mut after, mut least) = (Vec::<Least>::new(), Vec::<Least>::new());
        let mut greatest: Vec<Option<Num>> = Vec::new();
        for node in nodes {
            let next = onward(node).map(|(to, _)| least.get(to).cloned().unwrap_or(Least::NONE));
            let rest = next.reduce(Least::or).unwrap_or(Least::NONE);
            let is_end = node.place.end().is_some();
            least.push(if is_end {
                Least::NONE
            } else {
                time(node).map_or(Least::INSTANT, Least::of).then(&rest)
            });
            after.push(rest);
            let own = time(node).and_then(Time::greatest).filter(|_| repeated(node).is_zero());
            let rest = onward(node)
                .try_fold(Num::ZERO, |most, (to, _)| most.max(greatest.get(to)?.as_ref()?).ok());
            greatest.push(if is_end {
                Some(Num::ZERO)
            } else {
                own.zip(rest).map(|(own, rest)| &own + &rest)
            });
        }
        let is_fresh =
            |start: &Start<usize>| start.age.is_none() || nodes[start.place].clock.is_none();
        let from = |start: &Start<usize>| {
            if is_fresh(start) {
                least[start.place].clone()
            } else {
                Least::INSTANT.then(&after[start.place])
            }
        };
        // Those who begin further away come through the nearest tier.
        let all = listed.starts.iter().map(from).chain(least[routes.near.len()..].iter().cloned());
        let most = listed
            .starts
            .iter()
            .try_fold(Num::ZERO, |most, start| most.max(greatest[start.place].as_ref()?).ok());

        let mut atoms = vec![Vec::new(); nodes.len()];
        listed
            .starts
            .iter()
            .filter(|start| is_fresh(start))
            .for_each(|start| atoms[start.place].push([Num::ZERO, start.weight.clone()]));
        for (index, node) in nodes.iter().enumerate().rev() {
            let own = time(node).map_or(Vec::new(), Time::atoms);
            let sums: Vec<[Num; 2]> = atoms[index]
                .iter()
                .flat_map(|[a, p]| own.iter().map(move |[b, q]| [a + b, p * q]))
                .take(MOST_ATOMS)
                .collect();
            for (to, share) in onward(node).filter(|(to, _)| *to < index) {
                atoms[to].extend(sums.iter().map(|[time, chance]| [time.clone(), chance * share]));
            }
        }
        atoms.truncate(routes.ends().len());
        Ok(Support {
            least: all.reduce(Least::or).unwrap_or(Least::NONE),
            greatest: most.filter(|_| routes.far.is_none() && routes.unlisted.is_zero()),
            atoms: atoms.into_iter().flatten().filter(|[time, _]| !time.is_zero()).collect(),
        })
    }

    /// Whether the time is proven to be more than this, with any independent `delay` added.
    pub fn exceeds(&self, time: &Num, delay: Option<&Time>) -> bool {
        let Least(least, has_chance) = self.least.then(&delay.map_or(Least::NONE, Least::of));
        (time - &least).is_negative() || (time - &least).is_zero() && !has_chance
    }

    /// Whether it also has no density there.
    pub fn is_beyond(&self, time: &Num, delay: Option<&Time>) -> bool {
        (&(time - &self.least.0) - &delay.map_or(Num::ZERO, Time::least)).is_negative()
    }
}
