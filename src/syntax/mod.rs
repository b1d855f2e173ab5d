//! Text into a tree with spans.

pub mod ast;
mod expression;
mod hints;
mod matrix_file;
mod name;
mod split;
mod statement;

pub use matrix_file::{Entry, parse_matrix};
pub use name::Name;
pub use split::{is_unfinished, split};
pub use statement::{parse_settings, parse_statement};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/qbd.pest"]
struct Grammar;
