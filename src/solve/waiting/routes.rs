//! The places that a tagged customer can come to, numbered: a finite part, and tiers that repeat.

use std::collections::BTreeMap;

use rug::Integer;

use super::arrivals::{Arrivals, Start};
use super::orders::Heeds;
use super::tagged::{Edge, End, Place, Tagged};
use crate::base::{Error, Limit, Result, checkpoint};
use crate::expr::Terms;
use crate::model::{Endless, unsettled};
use crate::number::{Mag, Matrix, Num, marked};

#[derive(Clone)]
pub struct Node {
    pub place: Place,
    /// The general clock that runs there.
    pub clock: Option<u16>,
    pub edges: Vec<Edge<Target>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// A node of the finite part. From a far node, this counts only in the nearest tier.
    Near(usize),
    /// A far node of the same tier, or of the next nearer one.
    Within(usize),
    Nearer(usize),
}

/// The customer begins `i` tiers beyond the first far one with the chances `first * r^i * entries`.
#[derive(Clone)]
pub struct Tiers {
    pub first: Matrix,
    /// `first * inv(I - r)`.
    pub total: Matrix,
    pub r: Matrix,
    /// For each phase of `r`.
    pub entries: Vec<Vec<Start<usize>>>,
    pub nodes: Vec<Node>,
}

#[derive(Clone)]
pub struct Routes {
    /// The ends come first.
    pub near: Vec<Node>,
    pub starts: Vec<Start<usize>>,
    pub far: Option<Tiers>,
    /// A bound on the share of customers who begin beyond the listed levels.
    pub unlisted: Mag,
    /// One over the rate of customers, or over the chance that a virtual one is admitted.
    pub scale: Num,
    /// Whether a virtual customer might have changed the phase, though not its own time.
    pub left_phase_open: bool,
}

type Explored = BTreeMap<Place, (Option<u16>, Vec<Edge<Place>>)>;

/// The places that `sources` lead to, each with its moves. `follow` gives the place to explore for
/// a target, which it may rename.
pub fn explore(
    tagged: &Tagged,
    sources: impl Iterator<Item = Place>,
    follow: impl Fn(&mut Place) -> Place,
) -> Result<Explored> {
    let (mut pending, mut found): (Vec<Place>, _) = (sources.collect(), Explored::new());
    while let Some(place) = pending.pop() {
        if found.contains_key(&place) {
            continue;
        }
        checkpoint()?;
        // A place costs as much as several states of a model.
        Limit::States
            .admit(4 * found.len())
            .map_err(|error| error.note("the customer can stand in very many places"))?;
        let (clock, mut edges) = tagged.moves(place)?;
        pending.extend(edges.iter_mut().map(|edge| follow(&mut edge.to)));
        found.insert(place, (clock, edges));
    }
    Ok(found)
}

fn numbered(explored: Explored, targets: impl Fn(Place) -> [Option<Target>; 2]) -> Vec<Node> {
    let node = |(place, (clock, edges)): (Place, (_, Vec<Edge<Place>>))| {
        let each = |Edge { to, rate, rings }: Edge<Place>| {
            targets(to).into_iter().flatten().map(move |to| Edge { to, rate: rate.clone(), rings })
        };
        Node { place, clock, edges: edges.into_iter().flat_map(each).collect() }
    };
    explored.into_iter().map(node).collect()
}

fn index(places: &[Place], place: Place) -> usize {
    places.binary_search(&place).expect("all places were explored")
}

fn indexed(places: &[Place], starts: Vec<Start<Place>>, scale: &Num) -> Vec<Start<usize>> {
    let start = |Start { place, weight, age }| Start {
        place: index(places, place),
        weight: &weight * scale,
        age,
    };
    starts.into_iter().map(start).collect()
}

/// The customers who find the levels below a border, and those who find the tiers above it.
pub struct Inflow {
    pub starts: Vec<Start<Place>>,
    /// For the phases of the law's tiers that have mass: those who find the first tier above.
    pub entries: Vec<Vec<Start<Place>>>,
    pub phases: Vec<usize>,
    /// The number of that tier, and each phase's mass in all tiers from it on.
    pub tier: Integer,
    pub totals: Vec<Num>,
    pub border: usize,
    pub left_phase_open: bool,
}

impl Inflow {
    /// The border is the first between tiers from `least` on. With `bits`, masses are enclosures.
    pub fn new(tagged: &Tagged, least: usize, bits: Option<u32>) -> Result<Inflow> {
        let occupied = &tagged.line.occupied;
        let (law, span) = (&occupied.law.listed, occupied.span());
        let arrivals = Arrivals::new(tagged);
        let skipped = if span == 0 { 0 } else { least.saturating_sub(law.levels()).div_ceil(span) };
        let enclosed = |mass: &Num| bits.map_or_else(|| mass.clone(), |bits| mass.enclosed(bits));
        let mut starts = Vec::new();
        let mut add = |level: usize, position: usize, mass: &Num| {
            let found = arrivals.finding(level, position)?.into_iter();
            starts.extend(found.map(|start| Start { weight: &start.weight * mass, ..start }));
            checkpoint()
        };
        for level in 0..law.levels() {
            for position in occupied.positions(level) {
                add(level, position, &enclosed(&law.head[law.offsets[level] + position]))?;
            }
        }
        let (mut entries, mut phases, mut totals) = (Vec::new(), Vec::new(), Vec::new());
        let tier = Integer::from(skipped + 1);
        if let Some(tail) = &law.tail {
            phases = marked(&tail.visited);
            let mut masses = tail.tier(&Integer::ZERO)?.map(enclosed);
            for above in 0..skipped {
                masses = tail.geometric.advance(&masses, &1.into())?;
                for &phase in phases.iter().filter(|phase| !masses[(0, **phase)].is_zero()) {
                    let (level, position) = tail.places[phase];
                    add(level + above * span, position, &masses[(0, phase)])?;
                }
            }
            for &phase in &phases {
                let (level, position) = tail.places[phase];
                entries.push(arrivals.finding(level + skipped * span, position)?);
                totals.push(tail.sum(phase, &tier, 1, None, &Terms::constant(Num::ONE))?);
            }
        }
        let (border, left_phase_open) = (law.levels() + skipped * span, arrivals.left_phase_open());
        Ok(Inflow { starts, entries, phases, tier, totals, border, left_phase_open })
    }

    /// The rate of the customers who find the tiers.
    pub fn above(&self) -> Num {
        let rate =
            |entries: &[Start<Place>]| entries.iter().map(|start| &start.weight).sum::<Num>();
        self.entries.iter().zip(&self.totals).map(|(entries, total)| total * &rate(entries)).sum()
    }

    /// One over the rate of all customers, of whom at most `more` find the levels above a cut-off.
    pub fn scale(&self, more: Mag, bits: u32) -> Result<Num> {
        let customers = &self.starts.iter().map(|start| &start.weight).sum::<Num>() + &self.above();
        if customers.is_zero() && more.is_zero() {
            return Err(Error::new("no customer is admitted in steady state")
                .help("an arrival is a move up: give the model one that keeps happening"));
        }
        customers
            .widened(more, bits)
            .recip()
            .map_err(|error| if more.is_zero() { error } else { unsettled() })
    }
}

impl Routes {
    /// Whether a customer's moves repeat with the tiers of the law, and lead only towards the
    /// front.
    pub fn can_tier(tagged: &Tagged) -> bool {
        let line = &tagged.line;
        let span = line.occupied.span();
        line.occupied.model.cut.is_none()
            && (span == 0
                || line.customer.order.heeds == Heeds::Earlier
                    && tagged.cap().is_some()
                    && !line.has_quitters
                    && line.most_served <= span)
    }

    /// All of the customer's chain, which `can_tier`.
    pub fn tiered(tagged: &Tagged, bits: u32) -> Result<Routes> {
        let line = &tagged.line;
        let (law, span) = (&line.occupied.law.listed, line.occupied.span());
        // A far customer must still wait after its next move, and meet the same in every tier.
        let least = law
            .levels()
            .max(line.servers + line.most_served)
            .max(tagged.cap().map_or(0, |[from, _]| from));
        let inflow = Inflow::new(tagged, least + line.most_swapped, None)?;
        let scale = inflow.scale(Mag::ZERO, bits)?;
        let Inflow { starts, entries, phases, tier, totals, border, left_phase_open } = inflow;
        let is_far =
            |place: Place| place.ahead().is_some_and(|ahead| ahead + line.most_swapped >= border);
        // One who passes the border of its tier is at the far end of the next nearer one.
        let in_tier = |place: Place| match place {
            Place::Waiting { ahead, behind, code } if !is_far(place) => {
                Place::Waiting { ahead: ahead + span, behind, code }
            }
            _ => place,
        };
        let far = explore(tagged, entries.iter().flatten().map(|start| start.place), |place| {
            in_tier(*place)
        })?;
        let passed = far
            .values()
            .flat_map(|(_, edges)| edges)
            .map(|edge| edge.to)
            .filter(|place| !is_far(*place));
        let near =
            explore(tagged, starts.iter().map(|start| start.place).chain(passed), |place| *place)?;
        let [near_places, far_places] =
            [&near, &far].map(|found| found.keys().copied().collect::<Vec<_>>());
        let far_targets = |place: Place| match is_far(place) {
            true => [Some(Target::Within(index(&far_places, place))), None],
            false => [
                Some(Target::Nearer(index(&far_places, in_tier(place)))),
                Some(Target::Near(index(&near_places, place))),
            ],
        };
        let far = match &law.tail {
            Some(tail) if !far.is_empty() => Some(Tiers {
                first: tail.tier(&tier)?.select(&[0], &phases),
                total: Matrix::row_of(totals),
                r: tail.geometric.r()?.select(&phases, &phases),
                entries: entries
                    .into_iter()
                    .map(|entries| indexed(&far_places, entries, &scale))
                    .collect(),
                nodes: numbered(far, far_targets),
            }),
            _ => None,
        };
        Ok(Routes { far, left_phase_open, ..Routes::finite(near, starts, scale) })
    }

    /// The chain on at least so many levels, or on all those below a cut-off.
    pub fn listed(tagged: &Tagged, levels: usize, bits: u32) -> Result<Routes> {
        let line = &tagged.line;
        let mut inflow = Inflow::new(tagged, levels, Some(bits))?;
        let customers = |strand: &Endless| match line.customer.is_virtual {
            true => strand.denominator.clone(),
            false => strand.numerator(|step| {
                line.customer.roles.change(step.jump, step.labels).map_or(0, |it| it.brought)
            }),
        };
        let more = line
            .occupied
            .bound()
            .map_or(Ok(Mag::ZERO), |bound| bound.overhead(&customers, 0).map(|it| it.mass))?;
        let scale = inflow.scale(more, bits)?;
        let unlisted = (more + inflow.above().size()) * scale.size();
        let border = inflow.border;
        let within = |place: &mut Place| {
            if place.level() >= border {
                *place = Place::Ended(End::Beyond);
            }
            *place
        };
        let near = explore(
            tagged,
            inflow.starts.iter_mut().map(|start| within(&mut start.place)),
            within,
        )?;
        Ok(Routes {
            unlisted,
            left_phase_open: inflow.left_phase_open,
            ..Routes::finite(near, inflow.starts, scale)
        })
    }

    pub fn finite(explored: Explored, starts: Vec<Start<Place>>, scale: Num) -> Routes {
        let places: Vec<Place> = explored.keys().copied().collect();
        Routes {
            near: numbered(explored, |place| [Some(Target::Near(index(&places, place))), None]),
            starts: indexed(&places, starts, &scale),
            far: None,
            unlisted: Mag::ZERO,
            scale,
            left_phase_open: false,
        }
    }

    pub fn ends(&self) -> Vec<End> {
        self.near.iter().map_while(|node| node.place.end()).collect()
    }

    /// With tiers listed until their number and the mass of the others are `enough`. Also the
    /// starts of those others, by far node.
    pub fn unrolled(
        &self,
        enough: impl Fn(usize, Mag) -> bool,
    ) -> Result<(Routes, Vec<Start<usize>>)> {
        let mut routes = Routes {
            near: self.near.clone(),
            starts: self.starts.clone(),
            far: None,
            scale: self.scale.clone(),
            ..*self
        };
        let Some(tiers) = &self.far else { return Ok((routes, Vec::new())) };
        let weighed = |masses: &Matrix, offset: usize| -> Vec<Start<usize>> {
            let starts = tiers
                .entries
                .iter()
                .zip(masses.entries())
                .flat_map(|(entries, mass)| entries.iter().map(move |start| (start, mass)));
            starts
                .map(|(start, mass)| Start {
                    place: offset + start.place,
                    weight: &start.weight * mass,
                    age: start.age,
                })
                .collect()
        };
        let (mut masses, mut rest) = (tiers.first.clone(), tiers.total.clone());
        let shares: Vec<Mag> = tiers
            .entries
            .iter()
            .map(|entries| entries.iter().map(|start| start.weight.size()).sum())
            .collect();
        for tier in 0.. {
            checkpoint()?;
            if enough(
                tier,
                rest.entries().iter().zip(&shares).map(|(mass, share)| mass.size() * *share).sum(),
            ) {
                break;
            }
            let offset = routes.near.len();
            let listed = |edge: &Edge<Target>| {
                let to = match edge.to {
                    Target::Near(node) => (tier == 0).then_some(node),
                    Target::Within(node) => Some(offset + node),
                    Target::Nearer(node) => (tier > 0).then(|| offset - tiers.nodes.len() + node),
                };
                Some(Edge { to: Target::Near(to?), ..edge.clone() })
            };
            routes.near.extend(tiers.nodes.iter().map(|node| Node {
                edges: node.edges.iter().filter_map(listed).collect(),
                ..*node
            }));
            routes.starts.extend(weighed(&masses, offset));
            Limit::States.admit(routes.starts.len())?;
            (masses, rest) = (&masses * &tiers.r, &rest * &tiers.r);
        }
        Ok((routes, weighed(&rest, 0)))
    }
}
