//! The built-in queries, and the table of them that the engine is handed.

use crate::eval::engine::Queries;
mod above_cut;
mod arithmetic;
mod closed_forms;
mod derivative;
mod durations;
mod equation;
mod held;
mod measures;
mod minimize;
mod moments;
mod passages;
mod schedule;
mod states;
mod stationary;
mod sums;
mod symbolic;
mod symbolic_parameters;
mod transients;
mod waiting;

pub const QUERIES: &Queries = &Queries {
    values: stationary::VALUES,
    calls: &[
        stationary::QUERIES,
        measures::QUERIES,
        arithmetic::QUERIES,
        closed_forms::QUERIES,
        derivative::QUERIES,
        durations::QUERIES,
        equation::QUERIES,
        minimize::QUERIES,
        passages::QUERIES,
        symbolic::QUERIES,
        transients::QUERIES,
        waiting::QUERIES,
    ],
    measure: measures::measure,
    shown: durations::shown,
};
