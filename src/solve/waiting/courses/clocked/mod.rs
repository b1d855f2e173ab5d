//! A first-come first-served customer under a general clock: a semi-Markov chain, in which each
//! place lasts an exponential time or until the clock rings.

mod convolution;
mod course;
mod residual;
mod support;

pub use course::Clocked;
