//! Quasi-birth-death Markov chains, with every printed digit proven.
//!
//! A [`Session`] runs statements of the `.qbd` language, or starts from matrices with
//! [`Session::from_blocks`]. Each query gives an [`Answer`], whose numbers are [`Enclosure`]s.

#![warn(missing_docs)]

mod api;
mod base;
mod cli;
mod eval;
mod expr;
mod import;
mod model;
mod number;
mod process;
mod report;
mod solve;
mod syntax;

#[doc(hidden)]
pub use api::binding;
pub use api::{Answer, Enclosure, Error, ErrorKind, Interrupter, Place, Rate, Session, Status};
#[doc(hidden)]
pub use cli::{main as run_command, run_with as run_command_with};
/// The version of nalgebra whose matrices [`Session::from_blocks`] takes.
pub use nalgebra;
