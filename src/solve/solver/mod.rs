//! One model at one precision: which method serves it, with each result computed once.

mod chain;
mod level_r;
mod matrices;
mod stability;

pub use chain::Solver;
