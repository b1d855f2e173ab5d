//! The customer's places, merged as far as its time cannot tell them apart (Kemeny and Snell,
//! 1960).
//!
//! Guarantee: the merged chain has the same time and fate. In it a node has a clock only if nothing
//! but that clock's ring ends it, and that clock is fresh whenever another node leads there.

use std::collections::BTreeMap;

use crate::base::{Error, Result, checkpoint};
use crate::number::Num;
use crate::solve::waiting::arrivals::Start;
use crate::solve::waiting::routes::{Node, Routes, Target, Tiers};
use crate::solve::waiting::tagged::{Edge, End, Place};

/// The clock that can end a class, and the rates or the shares of rings into the other classes.
type Conduct = (Option<u16>, BTreeMap<(Target, bool), Num>);

/// For the near and the far nodes, the number of each one's class.
struct Classes([Vec<usize>; 2]);

/// An end without its phase.
pub fn fate(end: End) -> End {
    match end {
        End::Served(_) => End::Served(None),
        End::GaveUp(_) => End::GaveUp(None),
        End::Beyond => End::Beyond,
    }
}

fn kind(place: Place) -> Place {
    match place {
        Place::Ended(end) => Place::Ended(fate(end)),
        Place::Serving { .. } => Place::Serving { level: 0, code: 0 },
        Place::Waiting { ahead, .. } => Place::Waiting { ahead, behind: 0, code: 0 },
        other => other,
    }
}

/// Numbers in the order of first appearance, alike for those of one group that are equal.
fn numbered<G: Ord, T: PartialEq>(items: impl Iterator<Item = (G, T)>) -> Vec<usize> {
    let (mut groups, mut count) = (BTreeMap::<G, Vec<(T, usize)>>::new(), 0);
    let number = |(group, item): (G, T)| {
        let known = groups.entry(group).or_default();
        known.iter().find(|(other, _)| *other == item).map(|(_, number)| *number).unwrap_or_else(
            || {
                known.push((item, count));
                count += 1;
                count - 1
            },
        )
    };
    items.map(number).collect()
}

impl Classes {
    fn of(&self, target: Target) -> Target {
        match target {
            Target::Near(node) => Target::Near(self.0[0][node]),
            Target::Within(node) => Target::Within(self.0[1][node]),
            Target::Nearer(node) => Target::Nearer(self.0[1][node]),
        }
    }

    fn own(&self, part: usize, index: usize) -> Target {
        self.of([Target::Near, Target::Within][part](index))
    }

    fn conduct(&self, part: usize, index: usize, node: &Node) -> Conduct {
        let mut exits = BTreeMap::new();
        for edge in node.edges.iter().filter(|edge| self.of(edge.to) != self.own(part, index)) {
            *exits.entry((self.of(edge.to), edge.rings)).or_insert(Num::ZERO) += &edge.rate;
        }
        (node.clock.filter(|_| exits.keys().any(|(_, rings)| *rings)), exits)
    }

    fn coarsest(parts: [&[Node]; 2]) -> Result<Classes> {
        let mut classes =
            Classes(parts.map(|nodes| numbered(nodes.iter().map(|node| (kind(node.place), ())))));
        loop {
            checkpoint()?;
            let finer = [0, 1].map(|part| {
                let nodes = parts[part].iter().enumerate();
                numbered(nodes.map(|(index, node)| {
                    (classes.0[part][index], classes.conduct(part, index, node))
                }))
            });
            if finer == classes.0 {
                return Ok(classes);
            }
            classes = Classes(finer);
        }
    }

    fn merged(&self, part: usize, nodes: &[Node]) -> Vec<Node> {
        let mut merged = Vec::new();
        for (index, node) in nodes.iter().enumerate() {
            if self.0[part][index] == merged.len() {
                let (clock, exits) = self.conduct(part, index, node);
                let edges =
                    exits.into_iter().map(|((to, rings), rate)| Edge { to, rate, rings }).collect();
                merged.push(Node { place: kind(node.place), clock, edges });
            }
        }
        merged
    }
}

pub fn lumped(routes: &Routes) -> Result<Routes> {
    let parts = [&routes.near[..], routes.far.as_ref().map_or(&[], |far| &far.nodes)];
    let classes = Classes::coarsest(parts)?;
    let merged = [0, 1].map(|part| classes.merged(part, parts[part]));
    let clock_of = |class: Target| match class {
        Target::Near(class) => merged[0][class].clock,
        Target::Within(class) | Target::Nearer(class) => merged[1][class].clock,
    };
    for (part, index, node) in (0..2).flat_map(|part| {
        parts[part].iter().enumerate().map(move |(index, node)| (part, index, node))
    }) {
        let own = classes.own(part, index);
        let is_mixed = |edge: &Edge<Target>| {
            let to = classes.of(edge.to);
            !edge.rings
                && to != own
                && (clock_of(own).is_some()
                    || clock_of(to).is_some_and(|clock| node.clock == Some(clock)))
        };
        if node.edges.iter().any(is_mixed) {
            return Err(Error::new("this customer's time is not computed under a general clock")
                .note(
                    "while the clock runs, its ring and other moves both change what the \
                       customer waits for",
                )
                .help(
                    "use a phase-type time, such as `erlang(k, k/d)` for a time near `d`; or \
                       for the mean, Little's law",
                ));
        }
    }
    let moved = |part: usize, starts: &[Start<usize>]| -> Vec<Start<usize>> {
        starts
            .iter()
            .map(|start| Start { place: classes.0[part][start.place], ..start.clone() })
            .collect()
    };
    let [near, nodes] = merged;
    let far = routes.far.as_ref().map(|far| Tiers {
        entries: far.entries.iter().map(|entries| moved(1, entries)).collect(),
        nodes,
        ..far.clone()
    });
    Ok(Routes {
        near,
        starts: moved(0, &routes.starts),
        far,
        scale: routes.scale.clone(),
        ..*routes
    })
}
