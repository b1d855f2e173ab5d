//! The stationary law of a closed class (Neuts, 1981, theorem 1.5.1, with a general boundary).
//!
//! Guarantee: exact or an enclosure; states outside the class have probability exactly 0.

use std::rc::Rc;

use super::censored::Censored;
use super::classes::Structure;
use super::geometric::Geometric;
use super::gth::Gth;
use super::{Distribution, GeometricTail};
use crate::base::Result;
use crate::expr::Precision;
use crate::number::{Factored, Matrix, Num, Sparse, Variable};

/// The law of an irreducible finite chain: the mean times between visits to one state.
pub fn irreducible_law(rates: &Sparse, precision: Precision) -> Result<Vec<Num>> {
    let mut last = rates.rows() - 1;
    if Variable::among(rates.values()).is_some() {
        // Derivatives do subtract, and lose as many digits as the chosen state is rare.
        let law = irreducible_law(&rates.map(Num::constant), Precision { insist_exact: false, ..precision })?;
        last = (0..last).fold(last, |best, state| if law[state].size() > law[best].size() { state } else { best });
    }
    let others: Vec<usize> = (0..rates.rows()).filter(|state| *state != last).collect();
    let exits = rates.select(&others, &[last]).row_sums();
    let entries = rates.select(&[last], &others).to_dense();
    let mut times = Gth::new(&rates.select(&others, &others), exits.entries(), precision)?.solve(entries.entries())?;
    times.insert(
        last,
        if precision.fast && !precision.insist_exact { Num::ONE.enclosed(precision.bits) } else { Num::ONE },
    );
    let factor = times.iter().sum::<Num>().recip()?;
    times.iter_mut().for_each(|time| *time = &*time * &factor);
    Ok(times)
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
    let mut place =
        |states: &[usize], masses: Vec<Num>| states.iter().zip(masses).for_each(|(state, mass)| head[*state] = mass);
    let (Some(geometric), Some(tail)) = (geometric, &chain.tail) else {
        let law = if class.len() == chain.size() {
            irreducible_law(&chain.rates, precision)
        } else {
            irreducible_law(&chain.rates.select(class, class), precision)
        };
        place(class, law?);
        return Ok(Distribution { offsets: chain.offsets.clone(), head, tail: None, above: None });
    };

    let top = chain.top().start;
    let phases: Vec<usize> =
        class.iter().filter_map(|state| live.binary_search(&state.checked_sub(top)?).ok()).collect();
    let precision = geometric.boundary_precision();
    let mut censored = Censored::new(chain, class, &geometric.returns().select(&phases, &phases), precision)?;
    // One balance equation is redundant; fixing the tier's total takes its place.
    let (mut system, last) = (std::mem::replace(&mut censored.reduced, Matrix::zeros(0, 0)), phases.len() - 1);
    let unit = geometric.g.bits().map_or(Num::ONE, |bits| Num::ONE.enclosed(bits));
    (0..=last).for_each(|row| system[(row, last)] = unit.clone());
    let upper =
        Factored::new(system)?.solve_left(&Matrix::from_fn(1, last + 1, |_, col| i64::from(col == last).into()))?;
    place(&censored.lower, censored.times_below(&upper, &vec![Num::ZERO; censored.lower.len()])?);
    place(&censored.upper, upper.entries().into());

    let top_masses = Matrix::row_of(live.iter().map(|phase| head[top + phase].clone()).collect());
    let places = live
        .iter()
        .map(|phase| chain.place(top + phase))
        .map(|(level, position)| (level + tail.span, position))
        .collect();
    let tail = GeometricTail::new(geometric, top_masses, places, tail.span);
    Distribution { offsets: chain.offsets.clone(), head, tail: Some(tail), above: None }.normalized()
}
