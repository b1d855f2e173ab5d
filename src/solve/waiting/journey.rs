//! The tagged customer's absorbing chain: a finite part, and tiers of customers ahead that repeat.

use super::arrivals::Arrivals;
use super::discipline::{Discipline, Place};
use super::phase_type::PhaseType;
use crate::base::{Error, Limit, Result, checkpoint};
use crate::expr::Terms;
use crate::number::graph::marked;
use crate::number::{Matrix, Num, Sparse};
use rug::Integer;
use std::collections::BTreeMap;

pub struct Journey {
    /// The ends come first.
    pub near: PhaseType,
    pub far: Option<Far>,
    /// The phase at each end, or why it is not determined.
    pub end_phases: std::result::Result<Vec<u32>, &'static str>,
}

/// The customer begins `i` tiers beyond the first far one with the chances `first * r^i * entry`.
pub struct Far {
    pub first: Matrix,
    /// `first * inv(I - r)`, which is positive.
    pub total: Matrix,
    pub r: Matrix,
    pub entry: Sparse,
    /// Rates between distinct places of a tier.
    pub within: Sparse,
    /// Rates into the next nearer tier.
    pub nearer: Sparse,
    /// The same moves from the first tier, into the near part.
    pub out: Sparse,
}

type Moves = Vec<(Place, Num)>;

/// The places that `sources` lead to, in order, each with its moves. `follow` gives the place
/// to explore for a target.
fn explore(
    discipline: &Discipline,
    sources: impl Iterator<Item = Place>,
    follow: impl Fn(Place) -> Place,
) -> Result<BTreeMap<Place, Moves>> {
    let (mut pending, mut found): (Vec<Place>, _) = (sources.collect(), BTreeMap::new());
    while let Some(place) = pending.pop() {
        if found.contains_key(&place) {
            continue;
        }
        checkpoint()?;
        Limit::States.admit(found.len())?;
        let mut moves = discipline.moves(place)?;
        moves.retain(|(target, _)| *target != place);
        pending.extend(moves.iter().map(|(target, _)| follow(*target)));
        found.insert(place, moves);
    }
    Ok(found)
}

/// Rows of moves as a matrix over the sorted `places`; moves to other places are left out.
fn over<'a>(places: &[Place], rows: impl Iterator<Item = &'a Moves>) -> Sparse {
    let mut matrix = Sparse::with_cols(places.len());
    for moves in rows {
        let known = moves
            .iter()
            .filter_map(|(place, rate)| Some((places.binary_search(place).ok()?, rate.clone())));
        matrix.push_row(&mut known.collect());
    }
    matrix
}

impl Journey {
    pub fn new(discipline: &Discipline) -> Result<Journey> {
        let occupied = discipline.occupied;
        let arrivals = Arrivals::new(discipline);
        let law = occupied.law;
        let span = occupied.span();
        // A far customer must be queued after its next move too, so lower tiers are listed as near.
        let skipped = if span == 0 {
            0
        } else {
            (discipline.servers + 1).saturating_sub(law.levels()).div_ceil(span)
        };
        let border = law.levels() + skipped * span;
        let is_far = |place: &Place| {
            span > 0 && matches!(place, Place::Queued { ahead, .. } if *ahead >= border)
        };

        let mut starts = Moves::new();
        for level in 0..border {
            checkpoint()?;
            let masses = law.level(occupied.model, &level.into())?;
            for position in occupied.positions(level) {
                let found = arrivals.finding(level, position)?;
                starts.extend(
                    found.into_iter().map(|(place, rate)| (place, &rate * &masses[(0, position)])),
                );
            }
        }
        let phases = law.tail.as_ref().map_or(Vec::new(), |tail| marked(&tail.visited));
        let mut entries = Vec::new();
        for (level, position) in
            law.tail.iter().flat_map(|tail| phases.iter().map(|phase| tail.places[*phase]))
        {
            entries.push(arrivals.finding(level + skipped * span, position)?);
        }

        let far =
            explore(discipline, entries.iter().flatten().map(|(place, _)| *place), |place| {
                if is_far(&place) { place } else { one_tier_back(place, span) }
            })?;
        let passed = far.values().flatten().map(|(place, _)| *place).filter(|place| !is_far(place));
        let near =
            explore(discipline, starts.iter().map(|(place, _)| *place).chain(passed), |place| {
                place
            })?;
        let places: Vec<Place> = near.keys().copied().collect();
        let mut start = over(&places, [&starts].into_iter()).to_dense();

        let mut far = match &law.tail {
            Some(tail) if !far.is_empty() => {
                let tier = Integer::from(skipped + 1);
                let one = Terms::constant(Num::ONE);
                let total = phases
                    .iter()
                    .map(|phase| tail.sum(*phase, &tier, 1, None, &one))
                    .collect::<Result<_>>()?;
                let crossings: Vec<Moves> = (far.values())
                    .map(|moves| {
                        moves.iter().filter(|(place, _)| !is_far(place)).cloned().collect()
                    })
                    .collect();
                let back = |moves: &Moves| {
                    moves
                        .iter()
                        .map(|(to, rate)| (one_tier_back(*to, span), rate.clone()))
                        .collect()
                };
                let tier_places: Vec<Place> = far.keys().copied().collect();
                Some(Far {
                    first: tail.tier(&tier)?.select(&[0], &phases),
                    total: Matrix::row_of(total),
                    r: tail.geometric.r()?.select(&phases, &phases),
                    entry: over(&tier_places, entries.iter()),
                    within: over(&tier_places, far.values()),
                    nearer: over(
                        &tier_places,
                        crossings.iter().map(back).collect::<Vec<Moves>>().iter(),
                    ),
                    out: over(&places, crossings.iter()),
                })
            }
            _ => None,
        };

        let customers =
            &start.sum() + &far.as_ref().map_or(Num::ZERO, |far| far.entry.after(&far.total).sum());
        if customers.is_zero() {
            return Err(Error::new("no customer is admitted in steady state")
                .help("an arrival is a move up: give the model one that keeps happening"));
        }
        let scale = customers.recip()?;
        start = start.scaled(&scale);
        far.iter_mut().for_each(|far| far.entry = far.entry.map(|rate| rate * &scale));

        let ends = places.partition_point(|place| matches!(place, Place::Left | Place::Started(_)));
        let phase = |place: &Place| match place {
            _ if arrivals.left_phase_open() => {
                Err("real arrivals change the phase, and a virtual one may or may not")
            }
            Place::Started(code) => Ok(*code),
            _ => Err("the phase that a customer leaves behind is not followed; ask it of \
                          `waiting_time`"),
        };
        let near = PhaseType {
            start: start.entries().to_vec(),
            rates: over(&places, near.values()),
            ends,
        };
        Ok(Journey { near, far, end_phases: places[..ends].iter().map(phase).collect() })
    }
}

/// A far customer who passes the border of its tier is at the far end of the next nearer one.
fn one_tier_back(place: Place, span: usize) -> Place {
    match place {
        Place::Queued { ahead, behind, code } => {
            Place::Queued { ahead: ahead + span, behind, code }
        }
        _ => unreachable!("a customer who passes the border is still queued"),
    }
}
