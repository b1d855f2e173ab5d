//! Text into a tree with spans.

pub mod ast;
mod expression;
mod habits;
mod hints;
mod lints;
mod name;
mod split;
mod statement;

pub use expression::literal;
pub use lints::lints;
pub use name::Name;
pub use split::{is_unfinished, split};
pub use statement::{parse_settings, parse_statement};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/qbd.pest"]
struct Grammar;
