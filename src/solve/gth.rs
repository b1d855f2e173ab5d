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

use rug::Float;

use super::weights::Weight;
use crate::base::interrupt::announce;
use crate::base::{Error, Limit, Result, checkpoint};
use crate::expr::Precision;
use crate::number::{HARDWARE_BITS, Mag, Matrix, Meter, Num, ShortBall, Sparse, Variable};

/// Up to this many states, exact arithmetic is used without being asked for.
const CHEAP_EXACT_STATES: usize = 24;
const CHEAP_EXACT_HEIGHT: u64 = 1_000;
/// Extra bits for MPFR, to absorb the bound's growth with the chain.
const GUARD_BITS: u32 = 48;

/// Whether to solve a system of this many states exactly, given that it can be.
pub fn goes_exact<'a>(states: usize, mut rates: impl Iterator<Item = &'a Num>, precision: Precision) -> bool {
    if precision.insist_exact {
        return rates.all(Num::is_exact);
    }
    !precision.fast
        && states <= CHEAP_EXACT_STATES
        && rates.all(|rate| rate.is_exact() && rate.height() <= CHEAP_EXACT_HEIGHT)
}

/// The multipliers left of the diagonal and the rates right of it.
struct Row<W> {
    left: Box<[W]>,
    right: Box<[W]>,
    pivot_inverse: W,
}

struct Elimination<W> {
    rows: Vec<Row<W>>,
    bits: u32,
    /// How many factors `1 ± u` can separate a computed solution from the true one.
    roundings: f64,
}

impl<W: Weight> Elimination<W> {
    fn new(rates: &Sparse, exits: &[Num], bits: u32) -> Result<Elimination<W>> {
        let size = rates.rows();
        let zero = W::of(&Num::ZERO, bits);
        let (mut rows, mut leaks): (Vec<Row<W>>, Vec<W>) = (Vec::with_capacity(size), Vec::with_capacity(size));
        let (mut work, mut meter, mut stored) = (vec![zero.clone(); size], Meter::default(), 0);
        // Rounding the given rates changes every row once.
        let mut roundings = 4.0 * size as f64 + 4.0;
        for (i, exit) in exits.iter().enumerate() {
            checkpoint()?;
            let (mut first, mut end) = (i, i + 1);
            for (col, rate) in rates.row(i) {
                work[col] = W::of(rate, bits);
                (first, end) = (first.min(col), end.max(col + 1));
            }
            let (mut leak, mut operations) = (W::of(exit, bits), 0);
            for k in first..i {
                if work[k].is_zero() {
                    continue;
                }
                let (row, multiplier) = (&rows[k], work[k].times(&rows[k].pivot_inverse));
                work[k + 1..].iter_mut().zip(&row.right).for_each(|(sum, rate)| sum.add_product(&multiplier, rate));
                leak.add_product(&multiplier, &leaks[k]);
                work[k] = multiplier;
                end = end.max(k + 1 + row.right.len());
                operations += row.right.len() + 1;
                // Step k changes this row by its pivot's sum and four more operations, and a
                // substitution has two more for this multiplier.
                roundings += 2.0 * (row.right.len() + 4) as f64 + 2.0;
            }
            let mut pivot = leak.clone();
            work[i + 1..end].iter().for_each(|rate| pivot.add(rate));
            if pivot.is_zero() {
                return Err(Error::new("some states are never left, so the mean time in them is infinite"));
            }
            // The pivot enters a substitution twice, and each rate once.
            roundings += 4.0 * (end - i + 4) as f64;
            stored += end - first;
            Limit::Fill.admit(stored)?;
            meter.charge(operations + 1, pivot.height())?;
            let mut take = |range: std::ops::Range<usize>| {
                work[range].iter_mut().map(|entry| std::mem::replace(entry, zero.clone())).collect()
            };
            rows.push(Row { left: take(first..i), right: take(i + 1..end), pivot_inverse: pivot.recip()? });
            work[i] = zero.clone();
            leaks.push(leak);
        }
        Ok(Elimination { rows, bits, roundings })
    }

    /// Solves `x M = b` in place. `x` holds the last entries of the vector, and the earlier ones are zero.
    fn substitute(&self, x: &mut [W]) -> Result<()> {
        let rows = &self.rows[self.rows.len() - x.len()..];
        let mut meter = Meter::default();
        for (i, row) in rows.iter().enumerate() {
            let (here, after) = x[i..].split_first_mut().expect("there is an entry for each row");
            if !here.is_zero() {
                *here = here.times(&row.pivot_inverse);
                after.iter_mut().zip(&row.right).for_each(|(sum, rate)| sum.add_product(here, rate));
                meter.charge(row.right.len() + 1, here.height())?;
            }
        }
        checkpoint()?;
        for (i, row) in rows.iter().enumerate().rev() {
            let (before, rest) = x.split_at_mut(i);
            let earlier = before.iter_mut().rev().zip(row.left.iter().rev());
            earlier.for_each(|(sum, multiplier)| sum.add_product(&rest[0], multiplier));
            meter.charge(row.left.len() + 1, rest[0].height())?;
        }
        Ok(())
    }

    /// An enclosure from float solves with non-negative data: the positive and the negative
    /// midpoints, and the radii that are too wide to count as relative errors.
    fn enclose(&self, given: &[Num], inherited: Mag, bits: u32) -> Result<Vec<Num>> {
        let unit = Mag::pow2(2 - i64::from(self.bits));
        let (mut parts, mut relative): ([Vec<W>; 3], _) = (Default::default(), Mag::ZERO);
        for (index, entry) in given.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
            let entry = entry.enclosed(self.bits);
            let mut put = |part: usize, value: &Num| {
                parts[part].resize(given.len(), W::of(&Num::ZERO, self.bits));
                parts[part][index] = W::of(value, self.bits);
            };
            let mid = entry.midpoint();
            if mid.is_negative() {
                put(1, &-&mid)
            } else {
                put(0, &mid)
            }
            match relative_radius(&entry, bits) {
                Some(radius) => relative = relative.max(radius),
                None if entry.rad().order().is_none_or(|order| order > 1 << 26) => return Err(too_coarse()),
                None => put(2, &Num::from_mag(entry.rad().max(Mag::pow2(-(1 << 26))), self.bits.max(53))),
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
                let value = value.to_num(bits);
                let value = value.widened(value.size() * exponent.shifted(1), bits);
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
fn relative_radius(value: &Num, bits: u32) -> Option<Mag> {
    let accuracy = value.accuracy().min(1 << 28);
    let moderate = value.size().order().is_some_and(|order| order.abs() < 1 << 26);
    (moderate && accuracy >= i64::from(bits / 2).max(4)).then(|| Mag::pow2(2 - accuracy))
}

enum Factors {
    /// In the arithmetic of the rates themselves.
    Direct(Elimination<Num>),
    /// The factors of the constant term, and the higher terms of `M`.
    Series(Variable, Box<Gth>, Vec<Sparse>),
    Short(Elimination<ShortBall>),
    Long(Elimination<Float>),
}

pub struct Gth {
    factors: Factors,
    size: usize,
    bits: u32,
    /// The part of the error bound's exponent that the rates' own radii cause.
    inherited: Mag,
}

impl Gth {
    /// `rates` has no diagonal, and from every state an exit can be reached.
    pub fn new(rates: &Sparse, exits: &[Num], precision: Precision) -> Result<Gth> {
        announce("eliminating states");
        let (size, bits) = (rates.rows(), precision.bits);
        if let Some(variable) = Variable::among(rates.values().iter().chain(exits)) {
            let term = |power: usize| {
                let exits: Vec<Num> = exits.iter().map(|exit| variable.coefficient(exit, power)).collect();
                (rates.map(|rate| variable.coefficient(rate, power)), exits)
            };
            let as_matrix = |(rates, exits): (Sparse, Vec<Num>)| {
                Sparse::from_rows(size, size, |row| {
                    rates.row(row).map(|(col, rate)| (col, -rate)).chain([(row, &exits[row] + &rates.row_sum(row))])
                })
            };
            let (rates, exits) = term(0);
            let constant = Box::new(Gth::new(&rates, &exits, precision)?);
            let factors = Factors::Series(variable, constant, (1..=variable.order).map(term).map(as_matrix).collect());
            return Ok(Gth { factors, size, bits, inherited: Mag::ZERO });
        }
        let working = if bits == HARDWARE_BITS { bits } else { bits + GUARD_BITS };
        let exact = goes_exact(size, rates.values().iter().chain(exits), precision);
        let inherited = if exact { None } else { inherited_error(rates, exits, working, bits) };
        let factors = match inherited {
            None if exact => Factors::Direct(Elimination::new(rates, exits, bits)?),
            None => Factors::Direct(Elimination::new(
                &rates.enclosed(bits),
                &exits.iter().map(|exit| exit.enclosed(bits)).collect::<Vec<_>>(),
                bits,
            )?),
            Some(_) if bits == HARDWARE_BITS => Factors::Short(Elimination::new(rates, exits, working)?),
            Some(_) => Factors::Long(Elimination::new(rates, exits, working)?),
        };
        Ok(Gth { factors, size, bits, inherited: inherited.unwrap_or(Mag::ZERO) })
    }

    /// The last entries of the solution of `x M = b`, for a right-hand side of which `given` are the last
    /// entries and the others are zero.
    pub fn solve(&self, given: &[Num]) -> Result<Vec<Num>> {
        let by_orders = |variable: Variable, higher: &[Sparse], constant: &Gth| {
            let skipped = if higher.is_empty() { 0 } else { self.size - given.len() };
            let whole = Matrix::row_of([&vec![Num::ZERO; skipped], given].concat());
            let solution = variable.solve(
                &whole,
                higher,
                |term, x| term.after(x),
                |term| constant.solve(term.entries()).map(Matrix::row_of),
            )?;
            Ok(solution.entries()[skipped..].to_vec())
        };
        let own = if let Factors::Series(variable, ..) = self.factors { Some(variable) } else { None };
        if let Some(outer) = Variable::among(given).filter(|outer| Some(*outer) > own) {
            return by_orders(outer, &[], self);
        }
        match &self.factors {
            Factors::Series(variable, constant, higher) => by_orders(*variable, higher, constant),
            Factors::Direct(elimination) => {
                let mut solution = given.to_vec();
                elimination.substitute(&mut solution).map(|()| solution)
            }
            Factors::Short(elimination) => elimination.enclose(given, self.inherited, self.bits),
            Factors::Long(elimination) => elimination.enclose(given, self.inherited, self.bits),
        }
    }

    /// `from * inv(M) * into`, at a cost that grows only with how far back the two reach.
    pub fn between(&self, from: &Sparse, into: &Sparse) -> Result<Matrix> {
        use rayon::prelude::*;
        let earliest = from
            .triples()
            .map(|(_, col, _)| col)
            .chain(into.triples().map(|(row, _, _)| row))
            .min()
            .unwrap_or(self.size);
        let row = |row: usize| {
            let mut given = vec![Num::ZERO; self.size - earliest];
            from.row(row).for_each(|(col, rate)| given[col - earliest] = rate.clone());
            let mut sums = vec![Num::ZERO; into.cols()];
            for (offset, time) in self.solve(&given)?.iter().enumerate() {
                into.row(earliest + offset).for_each(|(col, rate)| sums[col] += &(time * rate));
            }
            Ok(sums)
        };
        let rows: Vec<Vec<Num>> = if from.rows() < 32 {
            (0..from.rows()).map(row).collect::<Result<_>>()?
        } else {
            (0..from.rows()).into_par_iter().map(row).collect::<Result<_>>()?
        };
        Ok(Matrix::from_fn(from.rows(), into.cols(), |row, col| rows[row][col].clone()))
    }
}

/// Twice the sum over the rows of their largest relative radius. `None` if floats cannot serve:
/// a rate is too coarse, or the rates are so uneven that an exponent could leave its range.
fn inherited_error(rates: &Sparse, exits: &[Num], working: u32, bits: u32) -> Option<Mag> {
    let (mut total, mut spread) = (Mag::ZERO, 0);
    for (row, exit) in exits.iter().enumerate() {
        let (mut worst, mut lowest, mut highest, mut count) = (Mag::ZERO, 0, 0, 1_u32);
        for rate in rates.row(row).map(|(_, rate)| rate).chain([exit]).filter(|rate| !rate.is_zero()) {
            let rate = rate.enclosed(working);
            worst = worst.max(relative_radius(&rate, bits).filter(|_| rate.is_positive())?);
            let order = rate.size().order()?;
            (lowest, highest, count) = (lowest.min(order - 2), highest.max(order), count + 1);
        }
        total = total + worst.shifted(1);
        spread += highest - lowest + i64::from(count.ilog2()) + 1;
    }
    (spread < 1 << 27).then_some(total)
}
