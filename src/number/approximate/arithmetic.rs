//! Unproven matrix arithmetic, so that an iteration is written once for doubles and for MPFR.

use crate::base::{Result, checkpoint};
use crate::number::matrix::floats;
use crate::number::matrix::floats::Floats;
use crate::number::scalar::Mag;

pub trait Approximate: Clone + Send + Sync {
    fn add(&mut self, other: &Self);
    fn subtract(&mut self, other: &Self);
    fn times(&self, other: &Self) -> Self;
    fn negated(self) -> Self;
    /// `inv(self) * right`; `None` if that breaks down.
    fn approximate_solve(&self, right: Self) -> Result<Option<Self>>;
    fn approximate_inverse(&self) -> Result<Option<Self>>;
    /// The largest row sum of absolute values.
    fn extent(&self) -> Mag;

    /// Runs two pieces of work on matrices like this one, side by side if that pays.
    fn both<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        (first(), second())
    }

    /// The same matrix, in a cheaper form if it has one.
    fn compressed(self) -> Self {
        self
    }
}

impl Approximate for Floats {
    fn add(&mut self, other: &Floats) {
        *self += other;
    }

    fn subtract(&mut self, other: &Floats) {
        *self -= other;
    }

    fn approximate_inverse(&self) -> Result<Option<Floats>> {
        Ok(floats::inverse(self))
    }

    fn times(&self, other: &Floats) -> Floats {
        floats::flushed(floats::product(self, other))
    }

    fn negated(self) -> Floats {
        -self
    }

    fn approximate_solve(&self, right: Floats) -> Result<Option<Floats>> {
        Ok(floats::solve(self, right))
    }

    fn extent(&self) -> Mag {
        Mag::new(floats::norm(self))
    }
}

/// The sum of `left^k * middle * right^k` over all k, by Smith's doubling (1968): the solution of
/// `X = middle + left * X * right`. `None` if it does not settle to `bits` bits.
pub fn stein_sum<M: Approximate>(
    mut left: M,
    mut sum: M,
    mut right: M,
    bits: u32,
    most_steps: u32,
) -> Result<Option<M>> {
    for _ in 0..most_steps {
        checkpoint()?;
        let more = left.times(&sum).times(&right);
        sum.add(&more);
        let rest = left.extent() * right.extent();
        if rest * rest < Mag::pow2(-i64::from(bits)) || !rest.is_finite() {
            return Ok(rest.is_finite().then_some(sum));
        }
        (left, right) =
            sum.both(|| left.times(&left).compressed(), || right.times(&right).compressed());
    }
    Ok(None)
}
