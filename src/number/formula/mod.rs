//! Formulas: rational functions of the parameters, with the conditions under which they hold.

mod condition;
mod factor;
mod field;
mod fraction;
mod gcd;
mod poly;
mod print;
#[cfg(test)]
mod tests;

pub use condition::{Inequality, present};
pub use field::{Fault, Field};
pub use fraction::Formula;
pub use print::{Notation, latex_symbol};
