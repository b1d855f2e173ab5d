//! The `qbd` command, tried as a user would. One binary keeps the build short.

mod algebraic;
mod api;
mod checks;
mod closed_forms;
mod command;
mod derivatives;
mod design;
mod docs;
mod edges;
mod errors;
mod examples;
mod exports;
mod first_release;
mod formulas;
mod large;
mod layers;
mod level_dependent;
mod library;
mod limits;
mod matrix_files;
mod models;
mod notation;
mod passages;
mod pitfalls;
mod precision;
mod repl;
mod spectra;
mod stationary;
mod support;
mod sweeps;
#[cfg(unix)]
mod terminal;
mod transients;
mod upper_layers;
mod values;
mod waiting;
