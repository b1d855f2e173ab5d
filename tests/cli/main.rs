//! The `qbd` command, tried as a user would. One binary keeps the build short.

mod algebraic;
mod checks;
mod closed_forms;
mod command;
mod derivatives;
mod docs;
mod errors;
mod examples;
mod formulas;
mod level_dependent;
mod models;
mod passages;
mod precision;
mod spectra;
mod stationary;
mod support;
mod transients;
mod values;
mod waiting;
