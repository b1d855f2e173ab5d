//! What lies where on the page, so that a label can look for a free place.

use std::collections::HashMap;

use crate::report::scene::Rect;

/// The side of the squares by which things are filed.
const SQUARE: f64 = 16.0;

/// Each thing's frame, and the arrow that it is a piece of. Anything else is solid.
#[derive(Default)]
pub struct Room(HashMap<[i64; 2], Vec<(Rect, Option<usize>)>>);

fn squares(frame: &Rect) -> impl Iterator<Item = [i64; 2]> + use<> {
    let [low, high] = [frame.low, frame.high].map(|it| it.map(|it| (it / SQUARE).floor() as i64));
    (low[0]..=high[0]).flat_map(move |x| (low[1]..=high[1]).map(move |y| [x, y]))
}

impl Room {
    pub fn put(&mut self, frame: Rect, arrow: Option<usize>) {
        squares(&frame).for_each(|square| self.0.entry(square).or_default().push((frame, arrow)));
    }

    fn met(&self, frame: Rect) -> impl Iterator<Item = Option<usize>> {
        let near = squares(&frame).filter_map(|square| self.0.get(&square)).flatten();
        near.filter(move |(other, _)| other.meets(&frame)).map(|(_, arrow)| *arrow)
    }

    pub fn is_taken(&self, frame: Rect) -> bool {
        self.met(frame).any(|arrow| arrow.is_none())
    }

    /// Whether an arrow that `counts` passes through.
    pub fn is_crossed(&self, frame: Rect, counts: impl Fn(usize) -> bool) -> bool {
        self.met(frame).flatten().any(counts)
    }
}
