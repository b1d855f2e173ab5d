//! Service in random order: a free server takes any of those who wait, with equal chance.

use super::order::{Heeds, Order, Spot};
use crate::base::Assumption;

pub const ORDER: Order = Order {
    name: "random",
    reading: Assumption::Reading("a free server takes any of those who wait, with equal chance"),
    heeds: Heeds::Everyone,
    has_line: true,
    join: |[present, busy], _, turn| Spot::joining(busy, present, turn).drawn(turn),
    shift: |spot, turn| Spot { behind: spot.behind + turn.brought, ..spot }.drawn(turn),
};
