//! The law of a sum of times up to a horizon, from the series of its transform at infinity.
//!
//! A transform is kept as a sum of terms `c * exp(-s d) / (s - centre)^a`, each of which is that of
//! the density `c * exp(centre (t - d)) * (t - d)^(a - 1) / Gamma(a)` from `t = d` on. Products and
//! sums of transforms keep that form, and terms that begin past the horizon can be dropped.
//!
//! Guarantee: an enclosure. The terms with `a` below a count are computed in full. A bound on the
//! sum of `|c| / radius^a` over all terms is carried along, and covers the others.

use std::cell::Cell;
use std::cmp::Ordering;
use std::f64::consts::LN_2;

use super::time::Time;
use crate::base::{Error, HARDWARE_BITS, Limit, Result, checkpoint};
use crate::number::{Mag, Matrix, Num, Sparse};

/// What all the transforms of one computation share.
pub struct Frame {
    horizon: Num,
    centre: Num,
    radius: Num,
    count: usize,
    /// The terms alternate, so this is more than the bits that are wanted.
    pub bits: u32,
    work: Cell<u64>,
}

#[derive(Clone)]
pub struct Transform {
    parts: Vec<Part>,
    bound: Mag,
}

/// The terms with one delay, whose powers are `offset`, `offset + 1` and so on.
#[derive(Clone)]
struct Part {
    delay: Num,
    offset: Num,
    terms: Vec<Num>,
}

/// A factor `rate / (s + rate)`, and how much further than its own the radius must reach.
struct Pole {
    rate: Num,
    reach: f64,
}

impl Transform {
    pub const ZERO: Transform = Transform { parts: Vec::new(), bound: Mag::ZERO };

    /// Whether it is proven to have no mass up to the horizon.
    pub fn is_zero(&self) -> bool {
        self.parts.is_empty()
    }

    pub fn add(&mut self, other: Transform) {
        self.bound = self.bound + other.bound;
        let known = self.parts.len();
        for part in other.parts {
            let is_like = |own: &&mut Part| own.delay == part.delay && own.offset == part.offset;
            let Some(own) = self.parts[..known].iter_mut().find(is_like) else {
                self.parts.push(part);
                continue;
            };
            own.terms.resize(own.terms.len().max(part.terms.len()), Num::ZERO);
            own.terms.iter_mut().zip(&part.terms).for_each(|(own, term)| *own += term);
        }
    }
}

fn collect_poles(time: &Time, poles: &mut Vec<Pole>) {
    match time {
        Time::Gamma { rate, .. } => poles.insert(0, Pole { rate: rate.clone(), reach: 0.0 }),
        Time::Phases(time) => {
            let rate = Num::from_mag(time.fastest_rate(), HARDWARE_BITS).nearby(53);
            poles.push(Pole { reach: rate.to_f64(), rate });
        }
        Time::Uniform(width) => poles.push(Pole { rate: Num::ZERO, reach: 2.0 / width.to_f64() }),
        Time::Mixture(parts) => parts.iter().for_each(|(_, part)| collect_poles(part, poles)),
        Time::Sum(parts) => parts.iter().for_each(|part| collect_poles(part, poles)),
        Time::Fixed(_) | Time::Fitted(_) => {}
    }
}

impl Frame {
    /// For transforms that are made of these times, and of `1 / (s + rate)` for these rates.
    pub fn new(horizon: &Num, times: &[&Time], rates: &[Num], bits: u32) -> Result<Frame> {
        let mut poles: Vec<Pole> =
            rates.iter().map(|rate| Pole { rate: rate.clone(), reach: 0.0 }).collect();
        times.iter().for_each(|time| collect_poles(time, &mut poles));
        // A factor whose pole is the centre is a single term.
        let centre = poles.first().map_or(Num::ZERO, |pole| match pole.rate.constant() {
            exact @ Num::Exact(_) => -&exact,
            rate => -&rate.nearby(53),
        });
        let [at, length] = [centre.to_f64(), horizon.size().to_f64()];
        let reach =
            |pole: &Pole| pole.rate.to_f64().abs() + (pole.rate.to_f64() + at).abs() + pole.reach;
        let radius = match 1.25 * poles.iter().map(reach).fold(at.abs(), f64::max) {
            0.0 => 1.0 / length.max(1e-300),
            radius => radius,
        };
        let [spread, growth] = [radius * length, (at * length).max(0.0)];
        Limit::Steps
            .admit(if radius.is_normal() { (100.0 * spread) as u64 } else { u64::MAX })
            .map_err(too_long)?;
        let mut count = 2;
        let mut rest = growth + spread.ln();
        while (count as f64) < 2.0 * spread + 2.0 || rest > -f64::from(bits + 24) * LN_2 {
            rest += (spread / count as f64).ln();
            count += 1;
        }
        Ok(Frame {
            horizon: horizon.clone(),
            centre,
            radius: Num::from_f64(radius, HARDWARE_BITS).nearby(53),
            count,
            bits: bits + 32 + ((spread + growth) / LN_2) as u32,
            work: Cell::new(0),
        })
    }

    fn charge(&self, operations: usize) -> Result<()> {
        checkpoint()?;
        self.work.set(self.work.get() + operations as u64 * u64::from(10 + self.bits / 32));
        Limit::TimeWork.admit(self.work.get()).map_err(too_long)
    }

    /// A bound on `1 / (radius - distance)`.
    fn nearness(&self, distance: Mag) -> Result<Mag> {
        let gap = &self.radius - &Num::from_mag(distance, HARDWARE_BITS);
        if !gap.is_positive() {
            return Err(Error::imprecise("a rate is not known closely enough"));
        }
        Ok(gap.recip()?.size())
    }

    /// An atom at 0.
    pub fn constant(&self, mass: &Num) -> Transform {
        if mass.is_zero() {
            return Transform::ZERO;
        }
        let part =
            Part { delay: Num::ZERO, offset: Num::ZERO, terms: vec![mass.enclosed(self.bits)] };
        Transform { parts: vec![part], bound: mass.size() }
    }

    pub fn scaled(&self, mut law: Transform, factor: &Num) -> Result<Transform> {
        if *factor != Num::ONE {
            let factor = factor.enclosed(self.bits);
            for part in &mut law.parts {
                self.charge(part.terms.len())?;
                part.terms.iter_mut().for_each(|term| *term = &*term * &factor);
            }
            law.bound = law.bound * factor.size();
        }
        Ok(law)
    }

    /// The product with `1 / (s + rate)`.
    pub fn over(&self, mut law: Transform, rate: &Num) -> Result<Transform> {
        let ratio = (-&(rate + &self.centre)).enclosed(self.bits);
        for Part { terms, .. } in &mut law.parts {
            terms.insert(0, Num::ZERO);
            terms.truncate(self.count);
            if !ratio.is_zero() {
                self.charge(self.count)?;
                terms.resize(self.count, Num::ZERO);
                for power in 1..self.count {
                    let (lower, own) = terms.split_at_mut(power);
                    own[0].add_product(&lower[power - 1], &ratio);
                }
            }
        }
        law.bound = law.bound * self.nearness(ratio.size())?;
        Ok(law)
    }

    fn delayed(&self, mut law: Transform, delay: &Num) -> Result<Transform> {
        let mut parts = Vec::new();
        for part in law.parts {
            let delay = &part.delay + delay;
            if delay.compare(&self.horizon)?.is_le() {
                parts.push(Part { delay, ..part });
            }
        }
        law.parts = parts;
        Ok(law)
    }

    /// The product with a series whose first power is `shift`.
    fn convolved(
        &self,
        mut law: Transform,
        series: &[Num],
        shift: &Num,
        bound: Mag,
    ) -> Result<Transform> {
        for part in &mut law.parts {
            let offset = &part.offset + shift;
            let whole = offset.rational().map_or(Ok(Num::ZERO), |_| offset.floor())?;
            let skipped = whole
                .integer()
                .and_then(|whole| whole.to_usize())
                .unwrap_or(usize::MAX)
                .min(self.count);
            let mut terms =
                vec![Num::ZERO; (skipped + part.terms.len() + series.len()).min(self.count)];
            let room = &mut terms[skipped..];
            for (power, term) in
                part.terms.iter().enumerate().take(room.len()).filter(|(_, term)| !term.is_zero())
            {
                self.charge(series.len().min(room.len() - power))?;
                room[power..]
                    .iter_mut()
                    .zip(series)
                    .for_each(|(sum, factor)| sum.add_product(term, factor));
            }
            (part.terms, part.offset) = (terms, &offset - &whole);
        }
        law.bound = law.bound * bound;
        Ok(law)
    }

    /// The law of the sum with an independent time.
    pub fn then(&self, law: Transform, time: &Time) -> Result<Transform> {
        let bits = self.bits;
        match time {
            _ if law.is_zero() => Ok(Transform::ZERO),
            Time::Fixed(length) => self.delayed(law, length),
            Time::Uniform(width) => {
                let mut rise = self.scaled(self.over(law, &Num::ZERO)?, &width.recip()?)?;
                rise.add(self.scaled(self.delayed(rise.clone(), width)?, &(-1_i64).into())?);
                Ok(rise)
            }
            Time::Gamma { shape, rate } => {
                let ratio = (-&(rate + &self.centre)).enclosed(bits);
                let mut series = vec![rate.enclosed(bits).pow(shape, bits, false)?];
                for k in (1..self.count).take_while(|_| !ratio.is_zero()) {
                    let factor = (shape + &(k - 1).into()).over(&k.into())?;
                    series.push(&(&series[k - 1] * &ratio) * &factor);
                }
                let base = Num::from_mag(rate.size() * self.nearness(ratio.size())?, HARDWARE_BITS);
                self.convolved(law, &series, shape, base.pow(shape, HARDWARE_BITS, false)?.size())
            }
            Time::Phases(time) => {
                let size = time.exits.len();
                let step = Sparse::from_rows(size, size, |phase| {
                    let stay = -&(&time.total_rate(phase) + &self.centre);
                    time.moves
                        .row(phase)
                        .map(|(to, rate)| (to, rate.clone()))
                        .chain([(phase, stay)])
                })
                .enclosed(bits);
                let exits = Matrix::column_of(time.exits.clone()).enclosed(bits);
                let mut row = Matrix::row_of(time.alpha.clone()).enclosed(bits);
                let mut series = vec![time.atom.enclosed(bits)];
                self.charge(self.count * step.count())?;
                while series.len() < self.count && !row.entries().iter().all(Num::is_zero) {
                    series.push((&row * &exits).sum());
                    row = step.after(&row);
                }
                let row_norm = |phase: usize| step.row(phase).map(|(_, rate)| rate.size()).sum();
                let nearness = self.nearness((0..size).map(row_norm).fold(Mag::ZERO, Mag::max))?;
                let entering: Mag = time.alpha.iter().map(Num::size).sum();
                self.convolved(
                    law,
                    &series,
                    &Num::ZERO,
                    time.atom.size() + entering * exits.largest() * nearness,
                )
            }
            Time::Mixture(parts) => {
                let mut sum = Transform::ZERO;
                for (chance, part) in parts.iter() {
                    sum.add(self.scaled(self.then(law.clone(), part)?, chance)?);
                }
                Ok(sum)
            }
            Time::Sum(parts) => self.then(self.then(law, &parts[0])?, &parts[1]),
            Time::Fitted(_) => Err(Error::new(
                "the distribution of a sum with a lognormal, Weibull or Pareto time is not \
                 computed",
            )
            .help("ask for its moments, or use `ph_fit(mean, scv)` in that time's place")),
        }
    }

    /// The mass up to the horizon, and the density there of the part that has one.
    pub fn at(&self, law: &Transform) -> Result<[Num; 2]> {
        Ok([self.density(&self.over(law.clone(), &Num::ZERO)?)?, self.density(law)?])
    }

    fn density(&self, law: &Transform) -> Result<Num> {
        let bits = self.bits;
        let mut total = Num::ZERO;
        for Part { delay, offset, terms } in &law.parts {
            // The power 0 is an atom.
            let skipped = usize::from(offset.is_zero());
            let (mut power, terms) = (offset + &skipped.into(), &terms[skipped.min(terms.len())..]);
            let since = &self.horizon - delay;
            let mut basis = match power.constant().compare(&Num::ONE)? {
                Ordering::Equal => Num::ONE,
                _ if !since.is_zero() => since
                    .enclosed(bits)
                    .pow(&(&power - &Num::ONE), bits, false)?
                    .over(&power.gamma(bits)?)?,
                Ordering::Less if terms.first().is_some_and(|term| !term.is_zero()) => {
                    Num::ZERO.widened(Mag::INFINITE, bits)
                }
                _ => continue,
            };
            basis = (&basis * &(&self.centre * &since).exp(bits)?).enclosed(bits);
            self.charge(3 * terms.len())?;
            for term in terms {
                total.add_product(term, &basis);
                basis = &basis * &since.over(&power)?;
                power += &Num::ONE;
            }
        }
        Ok(if law.is_zero() { total } else { total.widened(law.bound * self.rest()?, bits) })
    }

    /// A bound on `radius^a` times the density of a power `a` that is left out. From twice
    /// `radius * horizon` on, that falls with `a`.
    fn rest(&self) -> Result<Mag> {
        let spread = self.radius.size() * self.horizon.size();
        let growth = if self.centre.is_positive() {
            (&self.centre * &self.horizon).exp(HARDWARE_BITS)?.size()
        } else {
            Mag::ONE
        };
        Ok((1..self.count).fold(self.radius.size() * growth, |rest, k| {
            rest * spread * Num::ratio(1, k as i64).size()
        }))
    }
}

fn too_long(error: Error) -> Error {
    error.note("the time is very long beside the times that are summed")
}
