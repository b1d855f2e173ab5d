//! What an order of service is.

use crate::base::Assumption;
use crate::number::Num;

/// Where a waiting customer stands. Those in service are ahead of it.
#[derive(Clone, Copy)]
pub struct Spot {
    pub ahead: usize,
    pub behind: usize,
}

/// What a move does to the line.
#[derive(Clone, Copy)]
pub struct Turn {
    pub brought: usize,
    pub served: usize,
    /// How many can be in service after it.
    pub room: usize,
}

pub enum Fate {
    Waits(Spot),
    Starts,
    /// It leaves, served, straight from the line.
    Taken,
}

/// Fates, with chances that add up to 1.
pub type Chances = Vec<(Fate, Num)>;

/// Which other customers can delay one who waits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heeds {
    Earlier,
    Later,
    Everyone,
}

pub struct Order {
    pub name: &'static str,
    pub reading: Assumption,
    pub heeds: Heeds,
    /// Whether some customers are in service while others wait.
    pub has_line: bool,
    /// For the newcomer of a rank in its batch, who finds so many present and so many in service.
    pub join: fn([usize; 2], usize, Turn) -> Chances,
    pub shift: fn(Spot, Turn) -> Chances,
}

impl Spot {
    /// That of a newcomer with so many ahead, before anyone leaves.
    pub fn joining(ahead: usize, present: usize, turn: Turn) -> Spot {
        Spot { ahead, behind: present + turn.brought - 1 - ahead }
    }

    /// In a line that is served from the front.
    pub fn advanced(self, turn: Turn) -> Chances {
        let fate = match self.ahead.checked_sub(turn.served) {
            None => Fate::Taken,
            Some(ahead) if ahead < turn.room => Fate::Starts,
            Some(ahead) => Fate::Waits(Spot { ahead, ..self }),
        };
        vec![(fate, Num::ONE)]
    }

    /// When the departures take those ahead first, and all else is drawn by lot among the others.
    pub fn drawn(self, turn: Turn) -> Chances {
        let pool = self.behind + 1;
        let kept = self.ahead.saturating_sub(turn.served);
        let taken = turn.served.saturating_sub(self.ahead).min(pool);
        let started = turn.room.saturating_sub(kept).min(pool - taken);
        let left = pool - taken - started;
        let stays = Spot { ahead: kept + started, behind: left.saturating_sub(1) };
        let counts = [(Fate::Taken, taken), (Fate::Starts, started), (Fate::Waits(stays), left)];
        let possible = counts.into_iter().filter(|(_, count)| *count > 0);
        possible.map(|(fate, count)| (fate, Num::ratio(count as i64, pool as i64))).collect()
    }
}
