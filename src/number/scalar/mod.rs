//! Single numbers: rationals, balls, series, and their digits.

mod ball;
mod complex;
pub mod decimal;
mod element;
mod elementary;
mod jet;
mod long_ball;
mod long_decimal;
mod magnitude;
mod meter;
mod num;
pub mod pair;
mod plain;
mod polynomial;
mod quotient;
mod rational;
mod short_ball;
mod simd;
mod special;
mod trigonometry;

pub use ball::Ball;
pub use complex::Complex;
pub use element::{Element, Function};
pub use elementary::too_large;
pub use jet::Variable;
pub use long_ball::LongBall;
pub use long_decimal::LongDecimal;
pub use magnitude::{Mag, binary_exponent, pow2};
pub use meter::Meter;
pub use num::Num;
pub use plain::Plain;
pub use polynomial::Polynomial;
pub use rational::{Rational, Tally};
pub use short_ball::{ShortBall, two_sum};
pub use simd::{add_multiple, vectorized};
