//! Durations, and the passages of a chain into a set of states.

mod across_cut;
mod duration;
mod entrance;
mod escape;
mod first_passage;
mod given;
mod mixed;
mod occupation;
mod quantile;
mod race;
mod sum;
mod time;

pub use across_cut::passage_across_cut;
pub use duration::Fates;
pub use duration::Likeness;
pub use duration::moment_series;
pub use duration::with_rest;
pub use duration::{Duration, Point};
pub use entrance::Entrance;
pub use entrance::Seen;
pub use escape::Escape;
pub use escape::Target;
pub use first_passage::first_passage;
pub use given::given;
pub use mixed::Mixed;
pub use quantile::quantile;
pub use race::Race;
pub use sum::Summed;
pub use time::Passage;
