//! Linear systems of a set of transient states, by elimination without subtraction (Grassmann,
//! Taksar and Heyman, 1985): each pivot is the sum of the rest of its row.
//!
//! The matrix is `M = diag(exits + rates * ones) - rates`, and `inv(M)` holds the mean times spent
//! in each state before an exit. Only the runs of nonzero entries are stored, so the cost is linear
//! in the number of levels. In a long chain the rows settle, and one row then stands for all its
//! repeats.
//!
//! Guarantee: solutions are exact or enclosures. In floats the error is bounded in advance, as in
//! O'Cinneide, "Entrywise perturbation theory and error analysis for Markov chains" (1993): an
//! entry of `inv(M)` is a ratio of sums of products with at most one rate from each row, so
//! changing `r` rows by a factor within `1 ± e` changes it by a factor within `(1 ± e)^(2r)`.
//! Tiny probabilities thus keep their relative accuracy.

use super::packs::Packed;
use super::rows::{Row, Work};
use super::weights::Weight;
use crate::base::{Error, Limit, Result, checkpoint};
use crate::number::{Guess, Mag, Meter, Num, Sparse, vectorized};

/// A row that stands for a near one changes that by a factor within `1 ± NEAR`, which is 256
/// roundings: twice for its rates, twice for its pivot, and once for a multiplier.
const SHARING_ROUNDINGS: f64 = 8.0 * 256.0;

pub struct Elimination<P: Packed> {
    rows: Vec<Row<P>>,
    /// For each state, the number of its row.
    places: Vec<u32>,
    bits: u32,
    /// How many factors `1 ± u` can separate a computed solution from the true one.
    roundings: f64,
    /// Right-hand sides are zero before this state.
    earliest: usize,
}

impl<P: Packed> Elimination<P> {
    /// `None` if a number leaves the range of `P`. Rows before `earliest` keep only their
    /// multipliers.
    pub fn new(
        rates: &Sparse,
        exits: &[Num],
        bits: u32,
        earliest: usize,
    ) -> Result<Option<Elimination<P>>> {
        let size = rates.rows();
        let reach =
            |state: usize| rates.row(state).next().map_or(0, |(col, _)| state.saturating_sub(col));
        // Only rows that lie alike in their packs can be shared.
        let period =
            rates.period().and_then(|own| (own..).step_by(own).find(|it| it % P::LANES == 0));
        let depth = (0..size).map(reach).max().unwrap_or(0).max(period.unwrap_or(0));
        let (mut rows, mut places) = (Vec::<Row<P>>::new(), Vec::<u32>::with_capacity(size));
        let (mut work, mut meter) = (Work::new(size, bits), Meter::default());
        // The entries kept, and how many rows on end have been those of a period before.
        let (mut stored, mut streak) = (0, 0);
        // Rounding the given rates changes every row once.
        let mut roundings = 4.0 * size as f64 + 4.0;
        for (state, exit) in exits.iter().enumerate() {
            checkpoint()?;
            if let Some(old) = state.checked_sub(depth + 1).filter(|old| *old < earliest)
                && let Some(row) = rows.get_mut(places[old] as usize).filter(|row| !row.is_shared)
            {
                stored -= row.sizes()[1];
                row.drop_rates();
            }
            let before = period.and_then(|period| state.checked_sub(period));
            let twin = before.filter(|before| {
                exit.is_zero() && exits[*before].is_zero() && rates.is_shifted(*before, state)
            });
            let mut twin = twin.map(|before| places[before] as usize);
            // With the same rates and the same earlier rows, the work would be the same too.
            if twin.is_none() || streak < reach(state).max(1) {
                let Some((row, operations)) =
                    work.reduced(state, rates, exit, |col| &rows[places[col] as usize])?
                else {
                    return Ok(None);
                };
                meter.charge(operations + 1, P::wide(&row.pivot_inverse).height())?;
                twin = twin.filter(|twin| rows[*twin].is_near(&row));
                if let Some(twin) = twin {
                    rows[twin].roundings = rows[twin].roundings.max(row.roundings);
                } else {
                    (roundings, stored) =
                        (roundings + row.roundings, stored + row.sizes().iter().sum::<usize>());
                    Limit::Fill.admit(stored)?;
                    places.push(rows.len() as u32);
                    rows.push(row);
                }
            }
            streak = twin.map_or(0, |_| streak + 1);
            if let Some(twin) = twin {
                rows[twin].is_shared = true;
                roundings += rows[twin].roundings + SHARING_ROUNDINGS;
                places.push(twin as u32);
            }
        }
        Ok(Some(Elimination { rows, places, bits, roundings, earliest }))
    }

    /// Solves `x M = b` in place. `x` holds the last entries of the vector, and the earlier ones
    /// are zero.
    pub fn substitute(&self, x: &mut [P::Wide]) -> Result<()> {
        let size = self.places.len();
        let skipped = size - x.len();
        let mut meter = Meter::default();
        vectorized(
            #[inline(always)]
            || {
                for state in skipped..size {
                    let (here, after) = x[state - skipped..]
                        .split_first_mut()
                        .expect("there is an entry for each row");
                    if here.is_zero() {
                        continue;
                    }
                    assert!(state >= self.earliest, "the row's rates were not kept");
                    checkpoint()?;
                    let row = &self.rows[self.places[state] as usize];
                    *here = here.times(&P::wide(&row.pivot_inverse));
                    for (pack, run) in row.rates(state) {
                        let first = pack * P::LANES;
                        for col in first.max(state + 1)..size.min(first + run.len() * P::LANES) {
                            P::add_wide(
                                &mut after[col - state - 1],
                                here,
                                &P::lane(&run[col / P::LANES - pack], col % P::LANES),
                            );
                        }
                    }
                    meter.charge(row.sizes()[1] + 1, here.height())?;
                }
                for state in (skipped..size).rev() {
                    checkpoint()?;
                    let (before, rest) = x.split_at_mut(state - skipped);
                    let row = &self.rows[self.places[state] as usize];
                    for (first, run) in row.multipliers(state).take_while(|_| !rest[0].is_zero()) {
                        let run = run.iter().skip(skipped.saturating_sub(first));
                        for (sum, multiplier) in
                            before[first.saturating_sub(skipped)..].iter_mut().zip(run)
                        {
                            P::add_wide(sum, &rest[0], multiplier);
                        }
                    }
                    meter.charge(row.sizes()[0] + 1, rest[0].height())?;
                }
                Ok(())
            },
        )
    }

    /// An enclosure from float solves with non-negative data: the positive and the negative
    /// midpoints, and the radii that are too wide to count as relative errors.
    pub fn enclose(&self, given: &[Num], inherited: Mag, bits: u32) -> Result<Vec<Num>> {
        let unit = Mag::pow2(2 - i64::from(self.bits));
        let (mut parts, mut relative): ([Vec<P::Wide>; 3], _) = (Default::default(), Mag::ZERO);
        for (index, entry) in given.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
            let entry = entry.enclosed(self.bits);
            let mut put = |part: usize, value: &Num| {
                parts[part].resize(given.len(), P::Wide::of(&Num::ZERO, self.bits));
                parts[part][index] = P::Wide::of(value, self.bits);
            };
            // A weight is made from the midpoint.
            if Guess::number(&entry).trial().is_negative() {
                put(1, &-&entry)
            } else {
                put(0, &entry)
            }
            match relative_radius(&entry, bits) {
                Some(radius) => relative = relative.max(radius),
                None if entry.rad().order().is_none_or(|order| order > 1 << 26) => {
                    return Err(too_coarse());
                }
                None => put(
                    2,
                    &Num::from_mag(entry.rad().max(Mag::pow2(-(1 << 26))), self.bits.max(53)),
                ),
            }
        }
        // For t <= 1, exp(t) - 1 <= 2t.
        let exponent = unit * Mag::new(self.roundings * 1.001) + inherited + relative;
        if exponent > Mag::ONE {
            return Err(too_coarse());
        }
        let mut solution = vec![Num::ZERO; given.len()];
        for (index, part) in parts.iter_mut().enumerate().filter(|(_, part)| !part.is_empty()) {
            self.substitute(part)?;
            for (sum, value) in solution.iter_mut().zip(part.iter()) {
                let value = value.to_guess(bits);
                let value =
                    value.enclosed_within(value.size() * exponent.shifted(1), bits).enclosed(bits);
                *sum = match index {
                    0 => value,
                    1 => &*sum - &value,
                    _ => sum.widened(value.size(), bits),
                };
            }
        }
        Ok(solution)
    }
}

fn too_coarse() -> Error {
    Error::imprecise("the rates are not known well enough to bound the error")
}

/// A bound on `|ln(x / midpoint)|` over the ball, if at least half its bits are good and its size
/// is far from overflow and underflow.
pub fn relative_radius(value: &Num, bits: u32) -> Option<Mag> {
    let accuracy = value.accuracy().min(1 << 28);
    let moderate = value.size().order().is_some_and(|order| order.abs() < 1 << 26);
    (moderate && accuracy >= i64::from(bits / 2).max(4)).then(|| Mag::pow2(2 - accuracy))
}
