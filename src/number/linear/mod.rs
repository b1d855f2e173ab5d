//! Verified solutions of linear equations.

mod factored;
mod rough_inverse;
mod stein;

pub use factored::Factored;
#[cfg(test)]
pub use rough_inverse::RoughInverse;
pub use stein::stein;
