//! First come, first served: newcomers stand at the back.

use super::order::{Heeds, Order, Spot};
use crate::base::Assumption;

pub const ORDER: Order = Order {
    name: "fcfs",
    reading: Assumption::FirstComeFirstServed,
    heeds: Heeds::Earlier,
    has_line: true,
    join: |[present, _], rank, turn| Spot::joining(present + rank, present, turn).advanced(turn),
    shift: |spot, turn| Spot { behind: spot.behind + turn.brought, ..spot }.advanced(turn),
};
