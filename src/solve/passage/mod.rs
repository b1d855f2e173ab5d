//! Durations, and the passages of a chain into a set of states.

mod across_cut;
mod duration;
mod entrance;
mod escape;
mod first_passage;
mod given;
mod occupation;
mod quantile;
mod time;

pub use across_cut::passage_across_cut;
pub use duration::{Duration, Point, moment_from_lst};
pub use entrance::Entrance;
pub use escape::Target;
pub use first_passage::first_passage;
pub use given::Given;
pub use quantile::quantile;
pub use time::Passage;
