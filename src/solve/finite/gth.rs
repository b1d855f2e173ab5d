//! Linear systems of a set of transient states: which arithmetic eliminates them.
//!
//! Guarantee: solutions are exact or enclosures, as `elimination` shows.

use rug::Float;

use super::dissection::dissection;
use super::elimination::{Elimination, relative_radius};
use super::packs::{Packed, Pairs, Single};
use super::scaled_packs::ScaledPairs;
use crate::base::interrupt::announce;
use crate::base::{Controls, HARDWARE_BITS, Precision, Result};
use crate::number::{Mag, Matrix, Num, ShortBall, Sparse, Variable, marked, marks};

/// Up to this many states, exact arithmetic is used without being asked for.
const CHEAP_EXACT_STATES: usize = 24;
const CHEAP_EXACT_HEIGHT: u64 = 1_000;
/// Extra bits for MPFR, to absorb the bound's growth with the chain.
const GUARD_BITS: u32 = 48;

/// Whether to solve a system of this many states exactly, given that it can be.
pub fn goes_exact<'a>(
    states: usize,
    mut rates: impl Iterator<Item = &'a Num>,
    precision: Precision,
) -> bool {
    if precision.insist_exact {
        return rates.all(Num::is_exact);
    }
    !precision.fast
        && states <= CHEAP_EXACT_STATES
        && rates.all(|rate| rate.is_exact() && rate.height() <= CHEAP_EXACT_HEIGHT)
}

enum Factors {
    /// In the arithmetic of the rates themselves.
    Direct(Elimination<Single<Num>>),
    /// The factors of the constant term, and the higher terms of `M`.
    Series(Variable, Box<Gth>, Vec<Sparse>),
    /// The states in the order of their elimination, and the factors in that order.
    Reordered(Vec<usize>, Box<Gth>),
    Pairs(Elimination<Pairs>),
    Scaled(Elimination<ScaledPairs>),
    Short(Elimination<Single<ShortBall>>),
    Long(Elimination<Single<Float>>),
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
        Gth::entered_from(0, rates, exits, precision)
    }

    /// As `entered_from`, in the order that makes least work. Each solve then visits all states.
    pub fn for_few_solves(
        earliest: usize,
        rates: &Sparse,
        exits: &[Num],
        precision: Precision,
    ) -> Result<Gth> {
        match dissection(rates)? {
            Some(order) => Gth::in_order(order, rates, exits, precision),
            None => Gth::entered_from(earliest, rates, exits, precision),
        }
    }

    /// As `new`, with the states eliminated in this order.
    pub fn in_order(
        order: Vec<usize>,
        rates: &Sparse,
        exits: &[Num],
        precision: Precision,
    ) -> Result<Gth> {
        let size = order.len();
        let mut places = vec![0; size];
        order.iter().enumerate().for_each(|(place, state)| places[*state] = place);
        let rates = Sparse::from_rows(size, size, |row| {
            rates.row(order[row]).map(|(col, rate)| (places[col], rate.clone()))
        });
        let exits: Vec<Num> = order.iter().map(|state| exits[*state].clone()).collect();
        let factors = Factors::Reordered(order, Box::new(Gth::new(&rates, &exits, precision)?));
        Ok(Gth { factors, size, bits: precision.bits, inherited: Mag::ZERO })
    }

    /// As `new`, for right-hand sides that are zero before the state `earliest`. It keeps half as
    /// much.
    pub fn entered_from(
        earliest: usize,
        rates: &Sparse,
        exits: &[Num],
        precision: Precision,
    ) -> Result<Gth> {
        announce("eliminating states");
        let size = rates.rows();
        let bits = precision.bits;
        if let Some(variable) = Variable::among(rates.typical().iter().chain(exits)) {
            let term = |power: usize| {
                let exits: Vec<Num> =
                    exits.iter().map(|exit| variable.coefficient(exit, power)).collect();
                (rates.map(|rate| variable.coefficient(rate, power)), exits)
            };
            let as_matrix = |(rates, exits): (Sparse, Vec<Num>)| {
                Sparse::from_rows(size, size, |row| {
                    rates
                        .row(row)
                        .map(|(col, rate)| (col, -rate))
                        .chain([(row, &exits[row] + &rates.row_sum(row))])
                })
            };
            let (rates, exits) = term(0);
            let constant = Box::new(Gth::new(&rates, &exits, precision)?);
            let factors = Factors::Series(
                variable,
                constant,
                (1..=variable.order).map(term).map(as_matrix).collect(),
            );
            return Ok(Gth { factors, size, bits, inherited: Mag::ZERO });
        }
        let working = if bits == HARDWARE_BITS { bits } else { bits + GUARD_BITS };
        let exact = goes_exact(size, rates.typical().iter().chain(exits), precision);
        let inherited = if exact { None } else { inherited_error(rates, exits, working, bits) };
        let band: usize = (0..size)
            .map(|row| rates.row(row).next().map_or(0, |(col, _)| row.saturating_sub(col)))
            .sum();
        let factors = match inherited {
            None if exact => Factors::Direct(unlimited(rates, exits, bits, earliest)?),
            None => {
                let exits: Vec<Num> = exits.iter().map(|exit| exit.enclosed(bits)).collect();
                Factors::Direct(unlimited(&rates.enclosed(bits), &exits, bits, earliest)?)
            }
            Some(_) if bits != HARDWARE_BITS => {
                Factors::Long(unlimited(rates, exits, working, earliest)?)
            }
            Some(_) if 2 * band < Pairs::LANES * size => {
                Factors::Short(unlimited(rates, exits, working, earliest)?)
            }
            Some(_) => match Elimination::new(rates, exits, working, earliest)? {
                Some(packed) => Factors::Pairs(packed),
                None => Factors::Scaled(unlimited(rates, exits, working, earliest)?),
            },
        };
        Ok(Gth { factors, size, bits, inherited: inherited.unwrap_or(Mag::ZERO) })
    }

    /// Whether a solve costs the same however few entries it gives.
    pub fn is_reordered(&self) -> bool {
        matches!(self.factors, Factors::Reordered(..))
    }

    /// The last entries of the solution of `x M = b`, for a right-hand side of which `given` are
    /// the last entries and the others are zero.
    pub fn solve(&self, given: &[Num]) -> Result<Vec<Num>> {
        if let Factors::Reordered(order, inner) = &self.factors {
            let skipped = self.size - given.len();
            let entry = |state: &usize| {
                state.checked_sub(skipped).map_or(Num::ZERO, |at| given[at].clone())
            };
            let mut solution = vec![Num::ZERO; self.size];
            order
                .iter()
                .zip(inner.solve(&order.iter().map(entry).collect::<Vec<_>>())?)
                .for_each(|(state, time)| solution[*state] = time);
            return Ok(solution.split_off(skipped));
        }
        let by_orders = |variable: Variable, higher: &[Sparse], constant: &Gth| {
            let skipped = if higher.is_empty() { 0 } else { self.size - given.len() };
            let whole = Matrix::row_of([&vec![Num::ZERO; skipped], given].concat());
            let solution = variable.solve(
                &whole,
                higher,
                |term, x| term.after(x),
                |term| constant.solve(term.entries()).map(Matrix::row_of),
            )?;
            // No rate changes its sign nearby, so a time that is 0 in every term is 0 by the graph.
            let time = |time: &Num| if time.is_flat_zero() { Num::ZERO } else { time.clone() };
            Ok(solution.entries()[skipped..].iter().map(time).collect())
        };
        let own =
            if let Factors::Series(variable, ..) = self.factors { Some(variable) } else { None };
        if let Some(outer) = Variable::among(given).filter(|outer| Some(*outer) > own) {
            return by_orders(outer, &[], self);
        }
        match &self.factors {
            Factors::Series(variable, constant, higher) => by_orders(*variable, higher, constant),
            Factors::Reordered(..) => unreachable!("it was solved above"),
            Factors::Direct(elimination) => {
                let mut solution = given.to_vec();
                elimination.substitute(&mut solution).map(|()| solution)
            }
            Factors::Pairs(elimination) => elimination.enclose(given, self.inherited, self.bits),
            Factors::Scaled(elimination) => elimination.enclose(given, self.inherited, self.bits),
            Factors::Short(elimination) => elimination.enclose(given, self.inherited, self.bits),
            Factors::Long(elimination) => elimination.enclose(given, self.inherited, self.bits),
        }
    }

    /// `from * inv(M) * into`, at a cost that grows only with how far back the two reach.
    pub fn between(&self, from: &Sparse, into: &Sparse) -> Result<Matrix> {
        use rayon::prelude::*;
        // The rings of a clock come from many stages and land in few, each of which needs one
        // solve.
        let landings = marked(&marks(self.size, from.triples().map(|(_, col, _)| col)));
        if !landings.is_empty() && 4 * landings.len() < from.rows() {
            let units =
                Sparse::from_rows(landings.len(), self.size, |row| [(landings[row], Num::ONE)]);
            return Ok(from
                .select(&(0..from.rows()).collect::<Vec<_>>(), &landings)
                .times(&self.between(&units, into)?));
        }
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
            let controls = Controls::current();
            (0..from.rows())
                .into_par_iter()
                .map(|at| controls.govern(|| row(at)))
                .collect::<Result<_>>()?
        };
        Ok(Matrix::from_fn(from.rows(), into.cols(), |row, col| rows[row][col].clone()))
    }
}

fn unlimited<P: Packed>(
    rates: &Sparse,
    exits: &[Num],
    bits: u32,
    earliest: usize,
) -> Result<Elimination<P>> {
    Ok(Elimination::new(rates, exits, bits, earliest)?
        .expect("these forms have room for any exponent"))
}

/// Twice the sum over the rows of their largest relative radius. `None` if floats cannot serve:
/// a rate is too coarse, or the rates are so uneven that an exponent could leave its range.
fn inherited_error(rates: &Sparse, exits: &[Num], working: u32, bits: u32) -> Option<Mag> {
    let mut total = Mag::ZERO;
    let mut spread = 0;
    for (row, exit) in exits.iter().enumerate() {
        let mut worst = Mag::ZERO;
        let mut lowest = 0;
        let mut highest = 0;
        let mut count = 1_u32;
        for rate in
            rates.row(row).map(|(_, rate)| rate).chain([exit]).filter(|rate| !rate.is_zero())
        {
            // Rounding a short fraction costs two units of the last place at most.
            let (radius, order) =
                if rate.rational().is_some_and(|exact| exact.height() < 64) && working > 8 {
                    (Mag::pow2(3 - i64::from(working)), Mag::new(rate.to_f64() * 1.001).order()?)
                } else {
                    let rate = rate.enclosed(working);
                    (relative_radius(&rate, bits)?, rate.size().order()?)
                };
            worst = rate.is_positive().then(|| worst.max(radius))?;
            (lowest, highest, count) = (lowest.min(order - 2), highest.max(order), count + 1);
        }
        total = total + worst.shifted(1);
        spread += highest - lowest + i64::from(count.ilog2()) + 1;
    }
    (spread < 1 << 27).then_some(total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Factored;
    use crate::number::testing::{contains_all, matrix, precision, seeded};
    use proptest::prelude::*;

    const SIZE: usize = 19;

    /// A grid on which the two coordinates move by themselves, up at the rate 1 and down at these
    /// rates.
    fn grid(sizes: [usize; 2], downs: [i64; 2], period: Option<usize>) -> Sparse {
        let mut rates = Sparse::with_cols(sizes[0] * sizes[1]).with_period(period);
        for state in 0..rates.cols() {
            let mut row = Vec::new();
            for (axis, at, stride) in [(0, state / sizes[1], sizes[1]), (1, state % sizes[1], 1)] {
                row.extend((at > 0).then(|| (state - stride, downs[axis].into())));
                row.extend((at + 1 < sizes[axis]).then_some((state + stride, Num::ONE)));
            }
            rates.push_row(&mut row);
        }
        rates
    }

    #[test]
    fn wide_steep_and_long_grids_keep_their_product_form() {
        let cases = [
            ([70, 70], [2, 3], None),
            ([64, 80], [1 << 20, 1 << 30], None),
            ([900, 12], [3, 2], Some(12)),
            ([900, 10], [3, 1 << 60], Some(10)),
        ];
        for (sizes, downs, period) in cases {
            let rates = grid(sizes, downs, period);
            assert_eq!(dissection(&rates).unwrap().is_some(), period.is_none());
            let law = crate::solve::finite::irreducible_law(&rates, Precision::HARDWARE).unwrap();
            let weight = |axis: usize, at: usize| {
                Num::ratio(1, downs[axis]).powi(&at.into(), 400, true).unwrap()
            };
            let total = |axis: usize| (0..sizes[axis]).map(|at| weight(axis, at)).sum::<Num>();
            let scale = (&total(0) * &total(1)).recip().unwrap().enclosed(400);
            for (state, found) in law.iter().enumerate().step_by(37) {
                let truth = &(&scale * &weight(0, state / sizes[1])) * &weight(1, state % sizes[1]);
                assert!(
                    (found - &truth).sign().is_none() && found.accuracy() > 60,
                    "{sizes:?}, {state}: {found}"
                );
            }
        }
    }

    proptest! {
        #![proptest_config(seeded(40))]

        /// Wide rows go through the packs, and rates beyond their range must fall back.
        #[test]
        fn eliminations_enclose_the_exact_solution(
            all in prop_oneof![Just(0i64), Just(12), Just(70), Just(330)]
                .prop_flat_map(|spread| matrix(SIZE + 1, SIZE + 1, spread)),
            bits in prop_oneof![Just(HARDWARE_BITS), precision()],
            earliest in 0..SIZE,
        ) {
            // Whole binary numbers keep the exact solve short.
            let all = all.map(|entry| entry.nearby(6));
            let size = |row, col| all[(row, col)].abs().unwrap();
            let in_band =
                |row: usize| (0..SIZE).filter(move |col| *col != row && row.abs_diff(*col) < 9);
            let rates = Sparse::from_rows(SIZE, SIZE, |row| {
                in_band(row).map(move |col| (col, size(row, col)))
            });
            let exits: Vec<Num> =
                (0..SIZE).map(|row| &size(row, SIZE) + &Num::ratio(1, 3)).collect();
            let given = Matrix::from_fn(1, SIZE, |_, col| {
                if col < earliest { Num::ZERO } else { all[(SIZE, col)].clone() }
            });
            let mut system = -&rates.to_dense();
            (0..SIZE).for_each(|row| system[(row, row)] = &rates.row_sum(row) + &exits[row]);
            let exact = Factored::new(system).unwrap().solve_left(&given).unwrap();
            let gth = Gth::entered_from(
                earliest,
                &rates.enclosed(bits),
                &exits,
                Precision { bits, ..Precision::HARDWARE },
            );
            match gth.and_then(|gth| gth.solve(given.entries())) {
                Ok(found) => prop_assert!(contains_all(&Matrix::row_of(found), &exact)),
                Err(_) => prop_assert!(bits < 40),
            }
        }
    }
}
