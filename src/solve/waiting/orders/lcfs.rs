//! Last come, first served: newcomers stand just behind those in service.

use super::order::{Heeds, Order, Spot};
use crate::base::Assumption;

pub const ORDER: Order = Order {
    name: "lcfs",
    reading: Assumption::Reading(
        "one line, the last to come is served next, and nobody is interrupted",
    ),
    heeds: Heeds::Later,
    has_line: true,
    join: |[present, busy], rank, turn| Spot::joining(busy + rank, present, turn).advanced(turn),
    shift: |spot, turn| Spot { ahead: spot.ahead + turn.brought, ..spot }.advanced(turn),
};
