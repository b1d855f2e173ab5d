//! Approximations as a type of their own, so that none can pass for an enclosure.
//!
//! A guess has two ways out. `enclosed_within` is the last step of a proof, and `estimated_within`
//! enters a doubt. `trial` lends the point to an equation whose residual is then bounded.
//! `tests/cli/layers.rs` lists the files that may call the first and the last.

use super::arithmetic::Approximate;
use crate::base::{Doubt, Ledger, Result};
use crate::number::matrix::floats::Floats;
use crate::number::matrix::{Lu, Matrix};
use crate::number::scalar::{Mag, Num};

#[derive(Clone, Debug)]
pub struct Guess<T>(T);

impl<T> Guess<T> {
    /// The point itself, which has no radius and says nothing of the value that it approximates.
    pub fn trial(&self) -> &T {
        &self.0
    }
}

impl Guess<Num> {
    pub fn number(number: &Num) -> Guess<Num> {
        Guess(number.midpoint())
    }

    pub fn size(&self) -> Mag {
        self.0.size()
    }

    /// For a caller that has proven the true value to lie within `radius`.
    pub fn enclosed_within(&self, radius: Mag, bits: u32) -> Num {
        self.0.widened(radius, bits)
    }
}

impl Guess<Matrix> {
    pub fn matrix(matrix: &Matrix, bits: u32) -> Guess<Matrix> {
        Guess(matrix.enclosed(bits).midpoint())
    }

    pub fn from_floats(floats: &Floats, bits: u32) -> Guess<Matrix> {
        Guess(Matrix::from_floats(floats, bits))
    }

    /// The size of the largest midpoint.
    pub fn extent_of(matrix: &Matrix) -> Mag {
        match matrix.balls() {
            Some(planes) => Mag::new(planes.most(|entry| entry.high.abs())),
            None => matrix.clone().midpoint().largest(),
        }
    }

    /// Another guess, made from this one.
    pub fn map(self, change: impl FnOnce(Matrix) -> Matrix) -> Guess<Matrix> {
        Guess(change(self.0).midpoint())
    }

    pub fn is_positive(&self) -> bool {
        self.0.entries().iter().all(Num::is_positive)
    }

    /// For a caller that has proven each true entry to lie within its `radius`.
    pub fn enclosed_within(
        &self,
        radius: impl Fn(usize, usize) -> Mag + Sync,
        bits: u32,
    ) -> Matrix {
        self.0.widened(radius, bits)
    }

    pub fn estimated_within(
        &self,
        radius: impl Fn(usize, usize) -> Mag + Sync,
        bits: u32,
        doubt: Doubt,
        ledger: &Ledger,
    ) -> Matrix {
        ledger.doubt(doubt);
        self.enclosed_within(radius, bits)
    }
}

impl Approximate for Guess<Matrix> {
    fn add(&mut self, other: &Self) {
        self.0 = (&self.0 + &other.0).midpoint();
    }

    fn subtract(&mut self, other: &Self) {
        self.0 = (&self.0 - &other.0).midpoint();
    }

    fn approximate_inverse(&self) -> Result<Option<Self>> {
        self.approximate_solve(Guess(Matrix::identity(self.0.rows())))
    }

    fn times(&self, other: &Self) -> Self {
        Guess((&self.0 * &other.0).midpoint())
    }

    fn negated(self) -> Self {
        Guess(-&self.0)
    }

    fn approximate_solve(&self, right: Self) -> Result<Option<Self>> {
        Ok(Lu::new(self.0.clone(), true)?.map(|lu| Guess(lu.solve(&right.0))))
    }

    fn extent(&self) -> Mag {
        self.0.norm()
    }
}
