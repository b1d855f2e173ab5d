//! One row of an elimination: the work of reducing it, and what is kept of it.

use super::packs::Packed;
use super::weights::Weight;
use crate::base::{Error, Kind, Result};
use crate::number::{Num, Sparse, vectorized};

/// Neighbouring entries: how far the first is from the diagonal, and their number.
type Run = [u32; 2];

pub struct Row<P: Packed> {
    /// The multipliers left of the diagonal.
    left: Box<[P::Rate]>,
    /// The rates right of it. Their runs count packs, from the one that holds the next column.
    right: Box<[P::Pack]>,
    /// Those of `left`, and then those of `right`.
    runs: Box<[Run]>,
    left_runs: u32,
    pub pivot_inverse: P::Rate,
    /// The rate of exits, directly or through earlier states.
    leak: P::Wide,
    /// How many factors `1 ± u` this row can put between a computed solution and the true one.
    pub roundings: f64,
    pub is_shared: bool,
}

/// The row in hand, and which of its packs have been touched.
pub struct Work<P: Packed> {
    packs: Vec<P::Pack>,
    touched: Vec<u64>,
    zero: P::Rate,
    wide_zero: P::Wide,
    bits: u32,
    runs: Vec<Run>,
    left: Vec<P::Rate>,
    right: Vec<P::Pack>,
}

#[inline(always)]
fn parts<'a, T>(runs: &'a [Run], mut entries: &'a [T]) -> impl Iterator<Item = (usize, &'a [T])> {
    runs.iter().map(move |[distance, length]| {
        let own;
        (own, entries) = entries.split_at(*length as usize);
        (*distance as usize, own)
    })
}

impl<P: Packed> Row<P> {
    /// Each run of multipliers, after the column of its first, if this is the row of `state`.
    #[inline(always)]
    pub fn multipliers(&self, state: usize) -> impl Iterator<Item = (usize, &[P::Rate])> {
        parts(&self.runs[..self.left_runs as usize], &self.left)
            .map(move |(distance, run)| (state - distance, run))
    }

    /// Each run of rates, after the number of its first pack.
    #[inline(always)]
    pub fn rates(&self, state: usize) -> impl Iterator<Item = (usize, &[P::Pack])> {
        let after = (state + 1) / P::LANES;
        parts(&self.runs[self.left_runs as usize..], &self.right)
            .map(move |(distance, run)| (after + distance, run))
    }

    /// The numbers of multipliers and of rates.
    pub fn sizes(&self) -> [usize; 2] {
        [self.left.len(), self.right.len() * P::LANES]
    }

    pub fn drop_rates(&mut self) {
        self.right = Box::default();
    }

    pub fn is_near(&self, other: &Row<P>) -> bool {
        let packs_are_near = |(a, b): (&P::Pack, &P::Pack)| {
            (0..P::LANES).all(|lane| P::is_near(&P::lane(a, lane), &P::lane(b, lane)))
        };
        P::is_near(&self.pivot_inverse, &other.pivot_inverse)
            && self.leak.is_zero()
            && other.leak.is_zero()
            && (self.left_runs, &self.runs) == (other.left_runs, &other.runs)
            && self.left.iter().zip(&other.left).all(|(a, b)| P::is_near(a, b))
            && self.right.iter().zip(&other.right).all(packs_are_near)
    }
}

impl<P: Packed> Work<P> {
    pub fn new(size: usize, bits: u32) -> Work<P> {
        let wide_zero = P::Wide::of(&Num::ZERO, bits);
        let zero = P::narrow(wide_zero.clone()).expect("every form holds a zero");
        let count = size / P::LANES + 1;
        let (runs, left, right) = Default::default();
        Work {
            packs: vec![P::filled(&zero); count],
            touched: vec![0; count / 64 + 1],
            zero,
            wide_zero,
            bits,
            runs,
            left,
            right,
        }
    }

    #[inline(always)]
    fn touch(&mut self, mut first: usize, end: usize) {
        while first < end {
            let count = (end - first).min(64 - first % 64);
            self.touched[first / 64] |= u64::MAX >> (64 - count) << (first % 64);
            first += count;
        }
    }

    /// The first touched pack in a range.
    #[inline(always)]
    fn next(&self, mut first: usize, end: usize) -> Option<usize> {
        while first < end {
            let word = self.touched[first / 64] >> (first % 64);
            if word != 0 {
                return Some(first + word.trailing_zeros() as usize).filter(|pack| *pack < end);
            }
            first += 64 - first % 64;
        }
        None
    }

    #[inline(always)]
    fn take(&mut self, pack: usize) -> P::Pack {
        self.touched[pack / 64] &= !(1 << (pack % 64));
        std::mem::replace(&mut self.packs[pack], P::filled(&self.zero))
    }

    /// The row of `state` once the earlier ones are eliminated, and the operations that took.
    /// `None` if a number leaves the range of `P`.
    pub fn reduced<'a>(
        &mut self,
        state: usize,
        rates: &Sparse,
        exit: &Num,
        earlier: impl Fn(usize) -> &'a Row<P>,
    ) -> Result<Option<(Row<P>, usize)>>
    where
        P: 'a,
    {
        let (mut first, mut end) = (state, 0);
        for (col, rate) in rates.row(state) {
            let Some(rate) = P::narrow(P::Wide::of(rate, self.bits)) else { return Ok(None) };
            let pack = col / P::LANES;
            P::set_lane(&mut self.packs[pack], col % P::LANES, rate);
            self.touch(pack, pack + 1);
            (first, end) = (first.min(col), end.max(pack + 1));
        }
        let mut leak = P::Wide::of(exit, self.bits);
        let (after, mut operations, mut left_runs) = ((state + 1) / P::LANES, 0, 0);
        let total = vectorized(
            #[inline(always)]
            || {
                let (mut is_safe, mut from) = (true, first / P::LANES);
                while let Some(pack) = self.next(from, state / P::LANES + 1) {
                    for col in pack * P::LANES..state.min((pack + 1) * P::LANES) {
                        let entry = P::lane(&self.packs[pack], col % P::LANES);
                        if P::is_zero(&entry) {
                            continue;
                        }
                        let row = earlier(col);
                        let multiplier = P::times(&entry, &row.pivot_inverse);
                        is_safe &= P::is_safe(&entry) && P::is_safe(&multiplier);
                        for (start, run) in row.rates(col) {
                            for (sums, rates) in self.packs[start..].iter_mut().zip(run) {
                                P::add_multiple(sums, &multiplier, rates);
                            }
                            self.touch(start, start + run.len());
                            end = end.max(start + run.len());
                        }
                        if !row.leak.is_zero() {
                            P::add_wide(&mut leak, &row.leak, &multiplier);
                        }
                        self.left.push(multiplier);
                        match self.runs.last_mut() {
                            Some([distance, length])
                                if (*distance - *length) as usize == state - col =>
                            {
                                *length += 1
                            }
                            _ => self.runs.push([(state - col) as u32, 1]),
                        }
                        operations += (row.right.len() + 1) * P::LANES;
                    }
                    // What is left up to the diagonal is used, or is a return to this state.
                    if pack < after {
                        self.take(pack);
                    }
                    from = pack + 1;
                }
                (0..(state + 1) % P::LANES)
                    .for_each(|lane| P::set_lane(&mut self.packs[after], lane, self.zero.clone()));
                (left_runs, from) = (self.runs.len(), after);
                while let Some(pack) = self.next(from, end) {
                    let mut rates = self.take(pack);
                    P::tidy(&mut rates);
                    self.right.push(rates);
                    match self.runs[left_runs..].last_mut() {
                        Some([distance, length])
                            if (*distance + *length) as usize == pack - after =>
                        {
                            *length += 1
                        }
                        _ => self.runs.push([(pack - after) as u32, 1]),
                    }
                    from = pack + 1;
                }
                P::total(&self.right, &self.wide_zero).filter(|_| is_safe)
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
        // Step k changes this row by its pivot's sum and four more operations, and a substitution
        // has two more for its multiplier. The pivot enters a substitution twice, and each rate
        // once.
        let roundings = (2 * operations
            + 8 * self.left.len()
            + 4 * ((self.right.len() + 1) * P::LANES + 4)) as f64;
        let row = Row {
            left: self.left.drain(..).collect(),
            right: self.right.drain(..).collect(),
            runs: self.runs.drain(..).collect(),
            left_runs: left_runs as u32,
            pivot_inverse,
            leak,
            roundings,
            is_shared: false,
        };
        Ok(Some((row, operations)))
    }
}
