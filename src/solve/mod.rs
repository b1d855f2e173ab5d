//! Blocks into answers; one algorithm a file.

mod censored;
mod classes;
mod cut_law;
mod cyclic_reduction;
mod distribution;
mod drift;
pub mod duration;
mod elimination;
mod entrance;
mod evolution;
mod exact_g;
mod exact_g_proof;
mod exact_g_roots;
mod g_matrix;
mod g_proof;
mod g_refinement;
mod geometric;
mod gth;
pub mod iterations;
mod level_r;
mod lyapunov;
mod occupation;
mod overflow;
mod packs;
mod passage;
mod perron;
mod quantile;
mod relaxation;
mod solver;
mod stationary;
mod tail_bound;
mod tiers;
mod timeline;
mod waiting;
mod weights;

pub use distribution::{Above, Distribution, GeometricTail};
pub use entrance::Entrance;
pub use evolution::{Evolution, slowness};
pub use g_matrix::FAST_DOUBT;
pub use geometric::cached;
pub use overflow::Rise;
pub use passage::Passage;
pub use quantile::quantile;
pub use solver::{CUT_DOUBT, DERIVATIVE_DOUBT, Solver};
pub use tail_bound::TailBound;
pub use timeline::{Schedule, Timeline};
pub use waiting::{Customer, level_not_followed};

/// A value that is an enclosure, unless a reason is given why it is only an estimate.
#[derive(Clone, Debug)]
pub struct Found<T> {
    pub value: T,
    pub doubt: Option<&'static str>,
}
