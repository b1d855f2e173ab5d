//! Numbers and matrices: exact rationals, balls, and the kernels that keep enclosures rigorous.

pub mod algebraic;
mod approximate;
#[cfg(test)]
mod containment;
pub mod formula;
mod linear;
mod matrix;
mod polynomial;
mod scalar;
mod spectral;
#[cfg(test)]
pub mod testing;

pub use algebraic::Algebraic;
pub use approximate::{Approximate, Compressed, Guess, search, stein_sum};
pub use linear::{Factored, stein};
pub use matrix::{Floats, Matrix, Pattern, Sparse, floats, graph, marked, marks};
pub use polynomial::{common_denominator, lift_root, simplest_within};
pub use scalar::{
    Ball, Complex, Mag, Meter, Num, Polynomial, Rational, ShortBall, Variable, binary_exponent,
    decimal, pair, pow2, vectorized,
};
