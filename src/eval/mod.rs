//! Queries into values: built-ins, the precision ladder, checks and caching.

mod engine;
mod queries;
mod statements;

pub use statements::{
    Answer, Checked, Comparison, Event, Medium, Options, Plot, PlotStyle, Program, Session, Shard,
    Sources, Status, Verdict, admit_digits, builtin_names, library,
};
