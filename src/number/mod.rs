//! Numbers and matrices: exact rationals, balls, and the kernels that keep enclosures rigorous.

mod approximate;
mod ball;
pub mod decimal;
mod elementary;
mod exponential;
mod factored;
pub mod floats;
pub mod graph;
mod jet;
mod long_ball;
mod lu;
mod magnitude;
mod matrix;
mod meter;
mod num;
mod pattern;
mod polynomial;
mod product;
mod rational;
mod short_ball;
mod sliced;
mod sparse;
mod stein;
#[cfg(test)]
pub mod testing;

pub use approximate::{Approximate, stein_sum};
pub use ball::{Ball, HARDWARE_BITS};
pub use factored::Factored;
pub use jet::Variable;
pub use magnitude::Mag;
pub use matrix::Matrix;
pub use meter::Meter;
pub use num::Num;
pub use pattern::Pattern;
pub use polynomial::Polynomial;
pub use rational::Rational;
pub use short_ball::ShortBall;
pub use sparse::Sparse;
pub use stein::stein;
