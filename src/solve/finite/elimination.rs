//! Linear systems of a set of transient states, by elimination without subtraction (Grassmann,
//! Taksar and Heyman, 1985): each pivot is the sum of the rest of its row.
//!
//! The matrix is `M = diag(exits + rates * ones) - rates`, and `inv(M)` holds the mean times spent
//! in each state before an exit. Only the envelope of each row is stored, so the cost is linear in
//! the number of levels.
//!
//! Guarantee: solutions are exact or enclosures. In floats the error is bounded in advance, as in
//! O'Cinneide, "Entrywise perturbation theory and error analysis for Markov chains" (1993): an
//! entry of `inv(M)` is a ratio of sums of products with at most one rate from each row, so
//! changing `r` rows by a factor within `1 ± e` changes it by a factor within `(1 ± e)^(2r)`.
//! Tiny probabilities thus keep their relative accuracy.

use super::packs::Packed;
use super::weights::Weight;
use crate::base::error::Kind;
use crate::base::{Error, Limit, Result, checkpoint};
use crate::number::{Guess, Mag, Meter, Num, Sparse, vectorized};

struct Row<P: Packed> {
    /// The multipliers left of the diagonal.
    left: Box<[P::Rate]>,
    /// The rates right of it, from the pack that holds the next column.
    right: Box<[P::Pack]>,
    pivot_inverse: P::Rate,
}

pub struct Elimination<P: Packed> {
    rows: Vec<Row<P>>,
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
        let wide_zero = P::Wide::of(&Num::ZERO, bits);
        let Some(zero) = P::narrow(wide_zero.clone()) else { return Ok(None) };
        // The first column in each row or any later one.
        let mut needed: Vec<usize> =
            (0..size).map(|i| rates.row(i).next().map_or(i, |(col, _)| col.min(i))).collect();
        (1..size).rev().for_each(|i| needed[i - 1] = needed[i - 1].min(needed[i]));
        let (mut rows, mut leaks): (Vec<Row<P>>, Vec<P::Wide>) =
            (Vec::with_capacity(size), Vec::with_capacity(size));
        let mut work = vec![P::filled(&zero); size / P::LANES + 1];
        let mut meter = Meter::default();
        let mut stored = 0;
        let mut dropped = 0;
        // Rounding the given rates changes every row once.
        let mut roundings = 4.0 * size as f64 + 4.0;
        for (i, exit) in exits.iter().enumerate() {
            checkpoint()?;
            while dropped < needed[i].min(earliest) {
                (rows[dropped].right, dropped) = (Box::default(), dropped + 1);
            }
            let mut first = i;
            let mut end = (i + 1).div_ceil(P::LANES);
            for (col, rate) in rates.row(i) {
                let Some(rate) = P::narrow(P::Wide::of(rate, bits)) else { return Ok(None) };
                P::set_lane(&mut work[col / P::LANES], col % P::LANES, rate);
                (first, end) = (first.min(col), end.max(col / P::LANES + 1));
            }
            let mut left = Vec::with_capacity(i - first);
            let mut leak = P::Wide::of(exit, bits);
            let mut operations = 0;
            let after = (i + 1) / P::LANES;
            let total = vectorized(
                #[inline(always)]
                || {
                    let mut is_safe = true;
                    for (k, row) in rows.iter().enumerate().skip(first) {
                        let entry = P::lane(&work[k / P::LANES], k % P::LANES);
                        if P::is_zero(&entry) {
                            left.push(zero.clone());
                            continue;
                        }
                        let multiplier = P::times(&entry, &row.pivot_inverse);
                        let from = (k + 1) / P::LANES;
                        is_safe &= P::is_safe(&entry) && P::is_safe(&multiplier);
                        for (sums, rates) in work[from..].iter_mut().zip(&row.right) {
                            P::add_multiple(sums, &multiplier, rates);
                        }
                        if !leaks[k].is_zero() {
                            P::add_wide(&mut leak, &leaks[k], &multiplier);
                        }
                        left.push(multiplier);
                        end = end.max(from + row.right.len());
                        operations += (row.right.len() + 1) * P::LANES;
                    }
                    // What is left up to the diagonal is used, or is a return to this state.
                    work[first / P::LANES..after].fill(P::filled(&zero));
                    (0..(i + 1) % P::LANES)
                        .for_each(|lane| P::set_lane(&mut work[after], lane, zero.clone()));
                    P::total(&work[after..end], &wide_zero).filter(|_| is_safe)
                },
            );
            let Some(mut pivot) = total else { return Ok(None) };
            pivot.add(&leak);
            if pivot.is_zero() {
                return Err(Error::of(
                    Kind::Singular,
                    "some states are never left, so the mean time in them is infinite",
                ));
            }
            let Some(pivot_inverse) = P::narrow(pivot.recip()?) else { return Ok(None) };
            // Step k changes this row by its pivot's sum and four more operations, and a
            // substitution has two more for its multiplier. The pivot enters a substitution twice,
            // and each rate once.
            roundings +=
                (2 * operations + 8 * left.len() + 4 * ((end - after + 1) * P::LANES + 4)) as f64;
            stored += left.len() + if i < earliest { 0 } else { (end - after) * P::LANES };
            Limit::Fill.admit(stored)?;
            meter.charge(operations + 1, pivot.height())?;
            let right = work[after..end]
                .iter_mut()
                .map(|pack| std::mem::replace(pack, P::filled(&zero)))
                .collect();
            rows.push(Row { left: left.into(), right, pivot_inverse });
            leaks.push(leak);
        }
        Ok(Some(Elimination { rows, bits, roundings, earliest }))
    }

    /// Solves `x M = b` in place. `x` holds the last entries of the vector, and the earlier ones
    /// are zero.
    pub fn substitute(&self, x: &mut [P::Wide]) -> Result<()> {
        let skipped = self.rows.len() - x.len();
        let mut meter = Meter::default();
        let rows = &self.rows[skipped..];
        vectorized(
            #[inline(always)]
            || {
                for (i, row) in rows.iter().enumerate() {
                    let (here, after) =
                        x[i..].split_first_mut().expect("there is an entry for each row");
                    if here.is_zero() {
                        continue;
                    }
                    assert!(skipped + i >= self.earliest, "the row's rates were not kept");
                    *here = here.times(&P::wide(&row.pivot_inverse));
                    for (sum, at) in after
                        .iter_mut()
                        .zip((skipped + i + 1) % P::LANES..row.right.len() * P::LANES)
                    {
                        P::add_wide(sum, here, &P::lane(&row.right[at / P::LANES], at % P::LANES));
                    }
                    meter.charge(row.right.len() + 1, here.height())?;
                }
                checkpoint()?;
                for (i, row) in rows.iter().enumerate().rev() {
                    let (before, rest) = x.split_at_mut(i);
                    for (sum, multiplier) in before.iter_mut().rev().zip(row.left.iter().rev()) {
                        P::add_wide(sum, &rest[0], multiplier);
                    }
                    meter.charge(row.left.len() + 1, rest[0].height())?;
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
