//! Formulas: functions of the parameters, with the conditions under which they hold.

mod claims;
mod condition;
mod factor;
mod field;
mod fraction;
mod functions;
mod gcd;
mod generator;
mod hypergeometric;
mod index;
mod naming;
mod place;
mod poles;
mod poly;
mod print;
mod print_condition;
mod symbols;
#[cfg(test)]
mod tests;

pub use condition::{Inequality, present};
pub use field::{Fault, Field};
pub use fraction::Formula;
pub use functions::{divide, no_formula, require_positive};
pub use generator::Generators;
pub use hypergeometric::Term;
pub use index::{Index, over_range, stays_positive};
pub use place::Place;
pub use poles::Pole;
pub use print::{Notation, latex_symbol};
