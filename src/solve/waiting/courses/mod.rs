//! The ways to compute the law of a tagged customer's time, by the shape of its chain.

mod busy_period;
mod clocked;
mod merged;

mod course;
mod listed;
mod longest;

mod tiered;

pub use busy_period::BusyPeriod;
pub use clocked::Clocked;
pub use course::Counts;
pub use course::Course;
pub use listed::Listed;
pub use merged::tiered;
