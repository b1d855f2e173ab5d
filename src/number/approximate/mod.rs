//! Arithmetic that proves nothing, and the type that keeps its results apart.

mod arithmetic;
mod compressed;
mod guess;
pub mod search;

pub use arithmetic::{Approximate, stein_sum};
pub use compressed::Compressed;
pub use guess::Guess;
