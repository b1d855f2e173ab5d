//! Parameters into phase-type times and arrival processes.

mod arrivals;
mod phase_type;

pub use arrivals::Process;
pub use phase_type::PhaseType;
