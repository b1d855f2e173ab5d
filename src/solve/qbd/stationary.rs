//! The stationary law of a closed class (Neuts, 1981, theorem 1.5.1, with a general boundary).
//!
//! Guarantee: exact or an enclosure; states outside the class have probability exactly 0.

use super::{Distribution, Geometric, GeometricTail};
use crate::base::{Precision, Result};
use crate::model::Model;
use crate::number::{Matrix, Num};
use crate::solve::finite::{Censored, irreducible_law, with_total_one};
use crate::solve::structure::Structure;
use std::rc::Rc;

pub fn finite_law(model: &Model, precision: Precision) -> Result<Distribution> {
    let structure = Structure::new(model)?;
    stationary_law(&structure, &structure.closed_class(model, &[])?, None, precision)
}

/// `geometric` is for the live phases, and is needed only if the class reaches the top tier.
pub fn stationary_law(
    structure: &Structure,
    class: &[usize],
    geometric: Option<Rc<Geometric>>,
    precision: Precision,
) -> Result<Distribution> {
    let Structure { chain, live, .. } = structure;
    let mut head = vec![Num::ZERO; chain.size()];
    let mut place = |states: &[usize], masses: Vec<Num>| {
        states.iter().zip(masses).for_each(|(state, mass)| head[*state] = mass)
    };
    let (Some(geometric), Some(tail)) = (geometric, &chain.tail) else {
        let law = if class.len() == chain.size() {
            irreducible_law(&chain.rates, precision)
        } else {
            irreducible_law(&chain.rates.select(class, class), precision)
        };
        place(class, law?);
        return Ok(Distribution { offsets: chain.offsets.clone(), head, tail: None });
    };

    let top = chain.top().start;
    let phases: Vec<usize> = class
        .iter()
        .filter_map(|state| live.binary_search(&state.checked_sub(top)?).ok())
        .collect();
    let precision = geometric.boundary_precision();
    let mut censored =
        Censored::new(chain, class, &geometric.returns().select(&phases, &phases), precision)?;
    let unit = geometric.g.bits().map_or(Num::ONE, |bits| Num::ONE.enclosed(bits));
    let upper =
        with_total_one(std::mem::replace(&mut censored.reduced, Matrix::zeros(0, 0)), unit)?;
    place(&censored.lower, censored.times_below(&upper, &vec![Num::ZERO; censored.lower.len()])?);
    place(&censored.upper, upper.entries().into());

    let top_masses = Matrix::row_of(live.iter().map(|phase| head[top + phase].clone()).collect());
    let places = live
        .iter()
        .map(|phase| chain.place(top + phase))
        .map(|(level, position)| (level + tail.span, position))
        .collect();
    let tail = GeometricTail::new(geometric, top_masses, places, tail.span);
    Distribution { offsets: chain.offsets.clone(), head, tail: Some(tail) }.normalized()
}
