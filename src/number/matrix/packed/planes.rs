//! Balls of the hardware precision, as three matrices of doubles.

use rayon::prelude::*;

use crate::number::matrix::floats::{self, Floats};
use crate::number::scalar::{Ball, Num, Plain, vectorized};

/// Entries in one piece of work.
const PIECE: usize = 8192;

/// Entry by entry `high + low ± rad`, each a `Plain` within range. `0 ± 0` is an exact zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Planes {
    pub high: Floats,
    pub low: Floats,
    pub rad: Floats,
}

impl Planes {
    /// `None` if an entry is `None` or out of range.
    #[inline(always)]
    pub fn build(
        (rows, cols): (usize, usize),
        entry: impl Fn(usize) -> Option<Plain> + Sync,
    ) -> Option<Planes> {
        // Most failures show at once, before anything is allocated.
        entry(0)?;
        let mut planes = [(); 3].map(|()| floats::zeros(rows, cols));
        let [high, low, rad] = planes.each_mut().map(|it| it.as_mut_slice().par_chunks_mut(PIECE));
        let fits = (high, low, rad).into_par_iter().enumerate().all(|(piece, (high, low, rad))| {
            vectorized(
                #[inline(always)]
                || {
                    let mut fits = true;
                    for (at, ((high, low), rad)) in high.iter_mut().zip(low).zip(rad).enumerate() {
                        let Some(ball) = entry(piece * PIECE + at) else { return false };
                        fits &= ball.is_in_range();
                        (*high, *low, *rad) = (ball.high, ball.low, ball.rad);
                    }
                    fits
                },
            )
        });
        let [high, low, rad] = planes;
        fits.then_some(Planes { high, low, rad })
    }

    pub fn shape(&self) -> (usize, usize) {
        self.high.shape()
    }

    #[inline(always)]
    pub fn at(&self, index: usize) -> Plain {
        let [high, low, rad] = [&self.high, &self.low, &self.rad];
        Plain {
            high: high.as_slice()[index],
            low: low.as_slice()[index],
            rad: rad.as_slice()[index],
        }
    }

    #[inline(always)]
    pub fn is_zero(&self, index: usize) -> bool {
        self.high.as_slice()[index] == 0.0 && self.rad.as_slice()[index] == 0.0
    }

    #[inline]
    pub fn number(&self, index: usize) -> Num {
        number(self.at(index))
    }

    /// False if the value does not fit, and nothing has changed.
    pub fn set(&mut self, index: usize, value: &Num) -> bool {
        let Some(ball) = plain(value) else { return false };
        (self.high[index], self.low[index], self.rad[index]) = (ball.high, ball.low, ball.rad);
        true
    }

    #[inline(always)]
    pub fn map(&self, change: impl Fn(Plain) -> Plain + Sync) -> Option<Planes> {
        Planes::build(
            self.shape(),
            #[inline(always)]
            |at| Some(change(self.at(at))),
        )
    }

    #[inline(always)]
    pub fn zip(
        &self,
        other: &Planes,
        join: impl Fn(Plain, Plain) -> Plain + Sync,
    ) -> Option<Planes> {
        Planes::build(
            self.shape(),
            #[inline(always)]
            |at| Some(join(self.at(at), other.at(at))),
        )
    }

    /// The greatest of some measure of the entries.
    #[inline(always)]
    pub fn most(&self, measure: impl Fn(Plain) -> f64) -> f64 {
        (0..self.high.len())
            .map(|at| measure(self.at(at)))
            .fold(0.0, |a, b| if b > a { b } else { a })
    }
}

/// An enclosure of a fraction or of a ball of the hardware precision, if it is within range.
#[inline(always)]
pub fn plain(number: &Num) -> Option<Plain> {
    match number {
        Num::Ball(Ball::Short(short)) => short.plain(),
        Num::Exact(value) if value.is_zero() => Some(Plain::ZERO),
        Num::Exact(_) => number.short().plain(),
        _ => None,
    }
}

#[inline(always)]
pub fn number(ball: Plain) -> Num {
    if ball.is_zero() { Num::ZERO } else { Num::Ball(Ball::Short(ball.short())) }
}
