//! Quasi-birth-death Markov chains, with every printed digit proven.

mod base;
mod cli;
mod eval;
mod expr;
mod model;
mod number;
mod report;
mod solve;
mod syntax;

#[doc(hidden)]
pub use cli::main as run_command;
