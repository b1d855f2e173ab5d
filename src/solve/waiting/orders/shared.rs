//! Shared service: a departure takes any of those who were there before it, with equal chance.

use super::order::{Chances, Fate, Heeds, Order, Spot};
use crate::base::Assumption;

pub const ORDER: Order = Order {
    name: "shared",
    reading: Assumption::Reading("a departure takes any of those present, with equal chance"),
    heeds: Heeds::Everyone,
    has_line: false,
    join: |[present, _], _, turn| mingled(Spot::joining(present, present, turn).drawn(turn), 0),
    shift: |spot, turn| {
        let spare = turn.served.saturating_sub(spot.behind + 1);
        mingled(spot.drawn(turn), turn.brought - spare)
    },
};

/// Once the move is over, nobody is ahead of anyone, and the newcomers count.
fn mingled(mut chances: Chances, newcomers: usize) -> Chances {
    for (fate, _) in &mut chances {
        if let Fate::Waits(spot) = fate {
            *spot = Spot { ahead: 0, behind: spot.ahead + spot.behind + newcomers };
        }
    }
    chances
}
