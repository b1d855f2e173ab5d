//! Waiting and response times, where the level counts customers.
//!
//! One customer is tagged and followed through an absorbing chain (Neuts, 1981, section 3.9).
//! `arrivals` says where it starts, `tagged` and an order how each move shifts it and what ends its
//! stay, and a course computes the law of that time.
//!
//! Guarantee: exact or an enclosure, as the stationary law is; what the model leaves open is
//! refused.

mod absorbing;
mod arrivals;
mod courses;
mod customer;
mod journey;
mod law;
mod line;
mod lumping;
mod occupied;
mod orders;
mod outlook;
mod requirements;
mod routes;
mod servers;
mod tagged;

pub use customer::{Customer, Ready, Roles};
pub use law::phase_not_followed;
pub use law::{customer_time, level_not_followed};
pub use orders::{ORDERS, Order};
