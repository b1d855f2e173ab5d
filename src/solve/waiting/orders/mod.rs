//! The orders of service. Each says where a newcomer stands, and how a move shifts one who waits.

mod fcfs;
mod lcfs;
mod order;
mod random;
mod shared;

pub use order::{Fate, Heeds, Order, Spot, Turn};

/// The first is the default.
pub static ORDERS: [Order; 4] = [fcfs::ORDER, lcfs::ORDER, random::ORDER, shared::ORDER];
