//! Every mixture of the normalised mean times that follow some entries near the end of a set of
//! states.
//!
//! The times below any cut are a non-negative linear map of those on its border. So where two
//! entries give proportional times on a border, they do below it too, and only one is followed
//! further down.
//!
//! Guarantee: an enclosure.

use crate::base::{Controls, Result};
use crate::number::{Mag, Num, Sparse, Variable};
use crate::solve::finite::Gth;

use rayon::prelude::*;

/// Times count as proportional if the factor is known to all but so many bits.
const SPARE_BITS: i64 = 36;

/// The hull of the ratios of `times` to `first` in the given states, if it is narrow.
fn factor(times: &[Num], first: &[Num], border: &[usize], bits: u32) -> Option<Num> {
    let both = border
        .iter()
        .map(|at| (&times[*at], &first[*at]))
        .filter(|(own, first)| !(own.is_zero() && first.is_zero()));
    let ratios = both
        .map(|(own, first)| own.enclosed(bits).over(first).ok())
        .collect::<Option<Vec<Num>>>()?;
    let spread = ratios.iter().map(|ratio| (ratio - &ratios[0]).size()).fold(Mag::ZERO, Mag::max);
    Some(ratios.first()?.widened(spread, bits))
        .filter(|factor| factor.accuracy() >= i64::from(bits) - SPARE_BITS)
}

/// `entries` is ascending.
pub fn mixtures(system: &Gth, rates: &Sparse, entries: &[usize], bits: u32) -> Result<Vec<Num>> {
    let (size, controls) = (rates.rows(), Controls::current());
    let from = |entry: usize, cut: usize| {
        system.solve(&(cut..size).map(|state| i64::from(state == entry).into()).collect::<Vec<_>>())
    };
    let Some((&lowest, others)) = entries.split_first() else { return Ok(Vec::new()) };
    let first = from(lowest, 0)?;
    let scale = first.iter().sum::<Num>().enclosed(bits).recip()?;
    let shares: Vec<Num> = first.iter().map(|time| time * &scale).collect();
    let has_series = Variable::among(&first).is_some();
    let mut cut = if has_series || system.is_reordered() {
        0
    } else {
        size.saturating_sub(8 * (size - lowest))
    };
    loop {
        let border: Vec<usize> = (cut..size)
            .filter(|state| rates.row(*state).any(|(to, _)| to < cut))
            .map(|state| state - cut)
            .collect();
        let below: Num = first[..cut].iter().sum();
        // How far an entry's shares are from the first one's: above the cut, and relative to those
        // below it.
        let apart = |entry: &usize| -> Result<Option<(Vec<Mag>, Mag)>> {
            let times = from(*entry, cut)?;
            let Some(factor) = (cut == 0)
                .then_some(Num::ONE)
                .or_else(|| factor(&times, &first[cut..], &border, bits))
            else {
                return Ok(None);
            };
            let own = (&(&below * &factor) + &times.iter().sum()).enclosed(bits).recip()?;
            let distances = times
                .iter()
                .zip(&shares[cut..])
                .map(|(time, share)| (&(time * &own) - share).size());
            Ok(Some((distances.collect(), (&(&factor * &own).over(&scale)? - &Num::ONE).size())))
        };
        let (mut distances, mut relative) = (vec![Mag::ZERO; size - cut], Mag::ZERO);
        let mut is_narrow = true;
        for some in others.rchunks(rayon::current_num_threads()) {
            let found = some
                .par_iter()
                .map(|entry| controls.govern(|| apart(entry)))
                .collect::<Result<Option<Vec<_>>>>()?;
            is_narrow = found.is_some();
            let Some(found) = found else { break };
            for (own, below) in found {
                distances
                    .iter_mut()
                    .zip(own)
                    .for_each(|(distance, own)| *distance = distance.max(own));
                relative = relative.max(below);
            }
        }
        if !is_narrow {
            cut = size.saturating_sub(2 * (size - cut));
            continue;
        }
        let distances = shares[..cut].iter().map(|share| share.size() * relative).chain(distances);
        return Ok(shares
            .iter()
            .zip(distances)
            .map(|(share, distance)| share.widened(distance, bits))
            .collect());
    }
}
