//! The steps of a large stochastic matrix on a row of chances, in pairs of doubles on the vector
//! unit.
//!
//! Guarantee: nothing is subtracted, so a step changes each entry by a relative error that is
//! bounded in advance. Entries below `FLOOR` are dropped. They, and radii too wide to count as
//! relative, add up to a mass that no step can raise, and that joins every radius.

use std::ops::Range;

use crate::number::pair::{Pair, product, sum};
use crate::number::{Ball, Mag, Num, ShortBall, Sparse, pow2, vectorized};

const FLOOR: f64 = 1e-200;
/// No chance of a move or weight is less than this, so no product underflows.
const LEAST: f64 = 1e-60;
/// A number with so many good bits has a radius that counts as relative.
const SHARP_BITS: i64 = 76;
/// A bound on the relative error of a product or a sum of pairs.
const ROUNDING: f64 = f64::EPSILON * f64::EPSILON * 2.0;
const LANES: usize = 8;

#[derive(Clone)]
struct Pairs {
    high: Vec<f64>,
    low: Vec<f64>,
}

/// A matrix by its well-filled diagonals, and its other entries by row.
pub struct Bands {
    /// Each diagonal's distance to the right, and its entries by row.
    diagonals: Vec<(isize, Pairs)>,
    loose: Vec<(u32, u32, Pair)>,
    /// The relative error that a step adds.
    error: Mag,
}

/// Weights for the entries of a row: all of them if there are many, and otherwise a list.
pub struct Gauge {
    dense: Option<Pairs>,
    listed: Vec<(usize, Pair)>,
    error: Mag,
    largest: Mag,
}

/// A row on its way. It is zero outside `live`, and the spare one is zero throughout.
pub struct Walk {
    row: Pairs,
    spare: Pairs,
    live: Range<usize>,
    relative: Mag,
    lost: Mag,
}

/// A weighted sum of the rows of a walk.
pub struct Mixture {
    sums: Pairs,
    relative: Mag,
    terms: usize,
    lost: Mag,
}

/// The midpoint and the relative radius of a sharp number of moderate size.
fn sharp(value: &Num, least: f64) -> Option<(Pair, Mag)> {
    let short = value.short();
    let (high, low, exponent) = short.parts();
    let scale = (exponent.abs() < 900).then(|| pow2(exponent))?;
    let relative = short.rad() * Mag::new(1.01 / (high * scale));
    ((least..1.0 / LEAST).contains(&(high * scale)) && relative <= Mag::pow2(-SHARP_BITS))
        .then_some(([high * scale, low * scale], relative))
}

/// For a relative error below 1, in all, from many small ones.
fn enclosure([high, low]: Pair, relative: Mag, lost: Mag) -> Num {
    Num::Ball(Ball::Short(
        ShortBall::new(high, low, 0.0, 0)
            .widened(Mag::new(high) * relative.shifted(1) + lost.shifted(1)),
    ))
}

impl Pairs {
    fn zeros(size: usize) -> Pairs {
        Pairs { high: vec![0.0; size], low: vec![0.0; size] }
    }

    #[inline(always)]
    fn get(&self, at: usize) -> Pair {
        [self.high[at], self.low[at]]
    }

    #[inline(always)]
    fn set(&mut self, at: usize, pair: Pair) {
        [self.high[at], self.low[at]] = pair;
    }

    #[inline(always)]
    fn within(&self, range: Range<usize>) -> impl Iterator<Item = Pair> {
        self.high[range.clone()].iter().zip(&self.low[range]).map(|(high, low)| [*high, *low])
    }

    /// Adds the terms to the entries from `first` on.
    #[inline(always)]
    fn add(&mut self, first: usize, terms: impl Iterator<Item = Pair>) {
        for ((high, low), term) in
            self.high[first..].iter_mut().zip(&mut self.low[first..]).zip(terms)
        {
            [*high, *low] = sum([*high, *low], term);
        }
    }
}

impl Bands {
    /// `None` unless all entries are sharp and not tiny. No row sums to more than 1.
    pub fn new(step: &Sparse) -> Option<Bands> {
        let size = step.rows();
        let (mut counts, mut entering) = (vec![0_u32; 2 * size], vec![0_u32; size]);
        for (row, col, _) in step.triples() {
            counts[size + col - row] += 1;
            entering[col] += 1;
        }
        let filled = (0..2 * size).filter(|at| 6 * counts[*at] as usize >= size);
        let mut diagonals: Vec<_> =
            filled.map(|at| (at as isize - size as isize, Pairs::zeros(size))).collect();
        let (mut loose, mut worst) = (Vec::new(), Mag::ZERO);
        for (row, col, chance) in step.triples() {
            let (chance, radius) = sharp(chance, LEAST)?;
            worst = worst.max(radius);
            match diagonals
                .binary_search_by_key(&(col as isize - row as isize), |(offset, _)| *offset)
            {
                Ok(at) => diagonals[at].1.set(row, chance),
                Err(_) => loose.push((row as u32, col as u32, chance)),
            }
        }
        let terms = entering.into_iter().max().unwrap_or(0) as usize + diagonals.len() + 1;
        Some(Bands { diagonals, loose, error: worst + Mag::new(ROUNDING * terms as f64) })
    }
}

impl Gauge {
    /// `None` unless the weights are sharp and positive.
    pub fn new<'a>(weights: impl Iterator<Item = (usize, &'a Num)>, size: usize) -> Option<Gauge> {
        let mut gauge =
            Gauge { dense: None, listed: Vec::new(), error: Mag::ZERO, largest: Mag::ZERO };
        for (state, weight) in weights {
            let (pair, radius) = sharp(weight, LEAST)?;
            gauge.listed.push((state, pair));
            (gauge.error, gauge.largest) =
                (gauge.error.max(radius), gauge.largest.max(weight.size()));
        }
        gauge.error = gauge.error + Mag::new(ROUNDING * (gauge.listed.len() + 2 * LANES) as f64);
        if 6 * gauge.listed.len() >= size {
            let dense = gauge.dense.insert(Pairs::zeros(size));
            gauge.listed.drain(..).for_each(|(state, pair)| dense.set(state, pair));
        }
        Some(gauge)
    }
}

impl Walk {
    /// `None` if an entry is negative, or the row is far from a law.
    pub fn new(row: &[Num]) -> Option<Walk> {
        let size = row.len();
        let mut walk = Walk {
            row: Pairs::zeros(size),
            spare: Pairs::zeros(size),
            live: 0..size,
            relative: Mag::ZERO,
            lost: Mag::ZERO,
        };
        let norm: Mag = row.iter().map(Num::size).sum();
        for (state, entry) in row.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
            let middle = Num::Ball(Ball::Short(entry.short().midpoint()));
            match (sharp(entry, FLOOR), sharp(&middle, FLOOR)) {
                _ if entry.is_negative() => return None,
                (Some((pair, radius)), _) => {
                    walk.row.set(state, pair);
                    walk.relative = walk.relative.max(radius);
                }
                (None, Some((pair, _))) => {
                    walk.row.set(state, pair);
                    walk.lost = walk.lost + entry.short().rad();
                }
                (None, None) => walk.lost = walk.lost + entry.size(),
            }
        }
        (Mag::pow2(-60)..Mag::pow2(60)).contains(&norm).then_some(walk)
    }

    pub fn step(&mut self, bands: &Bands) {
        let Walk { row, spare, live, .. } = self;
        let size = row.high.len();
        let (mut first, mut end) = (size, 0);
        vectorized(
            #[inline(always)]
            || {
                for (offset, chances) in &bands.diagonals {
                    let from = live.start.max((-offset).max(0) as usize)
                        ..live.end.min(size - (*offset).max(0) as usize);
                    if !from.is_empty() {
                        let to = from.start.wrapping_add_signed(*offset);
                        (first, end) = (first.min(to), end.max(to + from.len()));
                        spare.add(
                            to,
                            row.within(from.clone())
                                .zip(chances.within(from))
                                .map(|(mass, chance)| product(mass, chance)),
                        );
                    }
                }
                let [from, until] = [live.start, live.end]
                    .map(|state| bands.loose.partition_point(|(row, ..)| (*row as usize) < state));
                for (from, to, chance) in &bands.loose[from..until] {
                    let to = *to as usize;
                    spare.set(to, sum(spare.get(to), product(row.get(*from as usize), *chance)));
                    (first, end) = (first.min(to), end.max(to + 1));
                }
                first = first.min(end);
                for (high, low) in spare.high[first..end].iter_mut().zip(&mut spare.low[first..end])
                {
                    (*high, *low) = if *high < FLOOR { (0.0, 0.0) } else { (*high, *low) };
                }
            },
        );
        row.high[live.clone()].fill(0.0);
        row.low[live.clone()].fill(0.0);
        std::mem::swap(row, spare);
        let entries = &row.high[first..end];
        let end = first + entries.iter().rposition(|high| *high != 0.0).map_or(0, |last| last + 1);
        *live = entries.iter().position(|high| *high != 0.0).map_or(end, |at| first + at)..end;
        (self.relative, self.lost) =
            (self.relative + bands.error, self.lost + Mag::new(2.0 * FLOOR * size as f64));
    }

    /// An enclosure of the weighted sum of the row.
    pub fn read(&self, gauge: &Gauge) -> Num {
        let total = vectorized(
            #[inline(always)]
            || {
                let mut sums = [[0.0; LANES]; 2];
                let mut rest = 0..0;
                if let Some(weights) = &gauge.dense {
                    let whole = self.live.start..self.live.end - self.live.len() % LANES;
                    let [a, b, c, d] = [&self.row.high, &self.row.low, &weights.high, &weights.low]
                        .map(|it| it[whole.clone()].as_chunks::<LANES>().0);
                    for (((a, b), c), d) in a.iter().zip(b).zip(c).zip(d) {
                        for lane in 0..LANES {
                            [sums[0][lane], sums[1][lane]] = sum(
                                [sums[0][lane], sums[1][lane]],
                                product([a[lane], b[lane]], [c[lane], d[lane]]),
                            );
                        }
                    }
                    rest = whole.end..self.live.end;
                }
                let mut total = (0..LANES)
                    .fold([0.0; 2], |total, lane| sum(total, [sums[0][lane], sums[1][lane]]));
                let rest = gauge
                    .dense
                    .iter()
                    .flat_map(|weights| rest.clone().map(|state| (state, weights.get(state))));
                for (state, weight) in rest.chain(gauge.listed.iter().copied()) {
                    total = sum(total, product(self.row.get(state), weight));
                }
                total
            },
        );
        enclosure(total, self.relative + gauge.error, self.lost * gauge.largest)
    }
}

impl Mixture {
    pub fn new(size: usize) -> Mixture {
        Mixture { sums: Pairs::zeros(size), relative: Mag::ZERO, terms: 0, lost: Mag::ZERO }
    }

    /// `norm` bounds the row's mass.
    pub fn add(&mut self, walk: &Walk, weight: &Num, norm: Mag) {
        let middle = Num::Ball(Ball::Short(weight.short().midpoint()));
        let Some((pair, _)) = sharp(&middle, LEAST) else {
            self.lost = self.lost + weight.size() * norm;
            return;
        };
        vectorized(
            #[inline(always)]
            || {
                self.sums.add(
                    walk.live.start,
                    walk.row.within(walk.live.clone()).map(|mass| product(mass, pair)),
                )
            },
        );
        self.relative =
            self.relative.max(walk.relative + weight.short().rad() * Mag::new(1.01 / pair[0]));
        (self.terms, self.lost) = (self.terms + 1, self.lost + walk.lost * weight.size());
    }

    /// Each entry that is `reached`, with `rest` for the terms left out. `None` if the errors are
    /// not small.
    pub fn entries(&self, reached: &[bool], rest: Mag) -> Option<Vec<Num>> {
        let relative = self.relative + Mag::new(ROUNDING * (self.terms + 1) as f64);
        let entry = |state: usize| {
            if reached[state] {
                enclosure(self.sums.get(state), relative, self.lost + rest)
            } else {
                Num::ZERO
            }
        };
        (relative < Mag::pow2(-8)).then(|| (0..reached.len()).map(entry).collect())
    }
}
