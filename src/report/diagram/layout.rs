//! Where the states, the arrows and their labels go. Levels are columns, and phases rows.
//!
//! An arrow bends until it passes every state, and a label looks along its arrow for a place that
//! nothing else has. Where some find none, the states move apart and all begins again.

use std::collections::{HashMap, HashSet};

use super::room::Room;
use super::{Diagram, State};
use crate::base::{Result, checkpoint};
use crate::report::scene::{Bend, Label, Point, Rect, TEXT_SIZE};

/// How much further apart than at first the states are put, in turn.
const SPREADS: [f64; 7] = [1.0, 1.15, 1.35, 1.6, 2.0, 2.6, 3.5];
/// With more arrows than this, every third spread is tried.
const MANY_ARROWS: usize = 500;
/// Places along an arrow, the best first.
const STOPS: [f64; 13] =
    [0.5, 0.43, 0.57, 0.36, 0.64, 0.3, 0.7, 0.24, 0.76, 0.18, 0.82, 0.12, 0.88];

pub struct Caption {
    pub frame: Rect,
    /// Whether it lies on an arrow, and whether on one that is not its own.
    pub needs_backing: bool,
    pub hides_another: bool,
}

pub struct Layout {
    codes: Vec<u32>,
    pitch: [f64; 2],
    pub radii: [f64; 2],
    pub bends: Vec<Bend>,
    /// `None` where there was no place.
    pub captions: Vec<Option<Caption>>,
}

/// So many that the points along a curve lie about two units apart.
fn steps(bend: &Bend) -> usize {
    ((bend.length() / 2.0) as usize).clamp(8, 600)
}

impl Layout {
    pub fn of(diagram: &Diagram) -> Result<Layout> {
        let arrows = diagram.arrows.len();
        let mut best = Layout::spread(diagram, SPREADS[0])?;
        let mut least = best.faults();
        for spread in SPREADS.into_iter().step_by(if arrows > MANY_ARROWS { 3 } else { 1 }).skip(1)
        {
            // A picture twice as wide is worth one hidden line in twenty.
            let price = (spread - 1.0) * arrows as f64 / 20.0;
            if least <= price {
                break;
            }
            let wider = Layout::spread(diagram, spread)?;
            if wider.faults() + price < least {
                (least, best) = (wider.faults() + price, wider);
            }
        }
        Ok(best)
    }

    fn faults(&self) -> f64 {
        let fault = |caption: &Option<Caption>| match caption {
            None => 1e6,
            Some(caption) if caption.hides_another => 1.0,
            Some(caption) if caption.needs_backing => 0.1,
            Some(_) => 0.0,
        };
        self.captions.iter().map(fault).sum()
    }

    fn spread(diagram: &Diagram, spread: f64) -> Result<Layout> {
        let mut codes: Vec<u32> = diagram.states.keys().map(|state| state.1).collect();
        codes.sort_unstable();
        codes.dedup();
        let name = diagram.states.values().map(|name| Label::plain(name).width(TEXT_SIZE));
        let rate = diagram.arrows.iter().map(|arrow| arrow.rate.width(TEXT_SIZE));
        let radii = [(name.fold(0.0, f64::max) * 0.55 + 3.5).max(11.0), 11.0];
        let gap = (rate.fold(0.0, f64::max) + 20.0).max(42.0);
        let pitch = [2.0 * radii[0] + gap, 2.0 * radii[1] + 42.0].map(|it| it * spread);
        let mut layout = Layout { codes, pitch, radii, bends: Vec::new(), captions: Vec::new() };
        layout.route(diagram)?;
        layout.caption(diagram)?;
        Ok(layout)
    }

    pub fn place(&self, (level, code): State) -> Point {
        let row = self.codes.partition_point(|it| *it < code);
        [level as f64 * self.pitch[0], row as f64 * self.pitch[1]]
    }

    /// Whether the point is within `margin` of the state's ellipse.
    fn touches(&self, state: State, point: Point, margin: f64) -> bool {
        let centre = self.place(state);
        let [x, y] = [0, 1].map(|axis| (point[axis] - centre[axis]) / (self.radii[axis] + margin));
        x.hypot(y) < 1.0
    }

    /// How much of a curve runs over states other than its ends.
    fn trespass(&self, bend: &Bend, ends: [State; 2], diagram: &Diagram) -> usize {
        let is_over = |point: &Point| {
            let [level, row] = [0, 1].map(|axis| (point[axis] / self.pitch[axis]).round() as usize);
            self.codes.get(row).map(|code| (level, *code)).is_some_and(|state| {
                !ends.contains(&state)
                    && self.touches(state, *point, 5.0)
                    && diagram.states.contains_key(&state)
            })
        };
        bend.points(steps(bend) / 2).filter(is_over).count()
    }

    /// The part of a curve between the rims of its states.
    fn trimmed(&self, bend: Bend, [from, to]: [State; 2]) -> Bend {
        let rim = |state: State, mut inside: f64| {
            let mut outside = 0.5;
            for _ in 0..24 {
                let middle = (inside + outside) / 2.0;
                *if self.touches(state, bend.at(middle), 0.4) {
                    &mut inside
                } else {
                    &mut outside
                } = middle;
            }
            outside
        };
        bend.part(rim(from, 0.0), rim(to, 1.0))
    }

    fn route(&mut self, diagram: &Diagram) -> Result<()> {
        let mut counts = HashMap::<_, i32>::new();
        for arrow in &diagram.arrows {
            *counts.entry((arrow.from.min(arrow.to), arrow.from.max(arrow.to))).or_default() += 1;
        }
        // The lanes that are in use: from a state, to a state, so far to the left.
        let mut taken = HashSet::new();
        for arrow in &diagram.arrows {
            checkpoint()?;
            let ends @ [from, to] = [arrow.from, arrow.to];
            let count = counts[&(from.min(to), from.max(to))];
            let [start, end] = ends.map(|state| self.place(state));
            let length = (end[0] - start[0]).hypot(end[1] - start[1]);
            let bend = |lane: i32| {
                let height = 0.11 * length + (0.12 * length).max(14.0) * f64::from(lane.abs() - 1);
                Bend::new(start, end, f64::from(lane.signum()) * height)
            };
            // An arrow keeps to its left, so that the opposite one stays apart.
            // One that skips levels in its row leaves room for the labels beneath it.
            let first = if from.1 == to.1 && from.0.abs_diff(to.0) > 1 { 2 } else { 1 };
            let lanes = (count == 1).then_some(0).into_iter().chain(first..count + 3).chain(-3..0);
            let mut best = (usize::MAX, 0);
            for lane in lanes.filter(|lane| !taken.contains(&(from, to, *lane))) {
                let trespass = self.trespass(&bend(lane), ends, diagram);
                best = if trespass < best.0 { (trespass, lane) } else { best };
                if trespass == 0 {
                    break;
                }
            }
            taken.extend([(from, to, best.1), (to, from, -best.1)]);
            self.bends.push(self.trimmed(bend(best.1), ends));
        }
        Ok(())
    }

    fn caption(&mut self, diagram: &Diagram) -> Result<()> {
        let mut room = Room::default();
        for state in diagram.states.keys() {
            room.put(Rect::around(self.place(*state), self.radii), None);
        }
        self.dots(diagram).for_each(|at| room.put(Rect::around(at, [7.0, 2.0]), None));
        for (index, bend) in self.bends.iter().enumerate() {
            for point in bend.points(steps(bend)) {
                room.put(Rect::around(point, [0.4; 2]), Some(index));
            }
            room.put(Rect::around(bend.at(1.0 - 3.0 / bend.length().max(6.0)), [2.5; 2]), None);
        }
        // A short arrow has the fewest places to choose from.
        let mut order: Vec<usize> = (0..self.bends.len()).collect();
        order.sort_by_cached_key(|index| self.bends[*index].length() as u64);
        self.captions.resize_with(order.len(), || None);
        for index in order {
            checkpoint()?;
            let caption = best_place(&self.bends[index], index, &diagram.arrows[index].rate, &room);
            caption.iter().for_each(|caption| room.put(caption.frame.grown(1.0), None));
            self.captions[index] = caption;
        }
        Ok(())
    }

    /// Where the dots go that stand for the levels above.
    pub fn dots(&self, diagram: &Diagram) -> impl Iterator<Item = Point> {
        let top = diagram.states.keys().last().map(|state| state.0).filter(|_| diagram.goes_on);
        let last = diagram.states.keys().filter(move |state| Some(state.0) == top);
        last.map(|state| self.place(*state)).map(|[x, y]| [x + self.radii[0] + 22.0, y])
    }
}

/// Beside the arrow and clear of the others if it can be, and never on a state or another label.
fn best_place(bend: &Bend, own: usize, label: &Label, room: &Room) -> Option<Caption> {
    let half = [label.width(TEXT_SIZE) / 2.0 + 0.5, label.height(TEXT_SIZE) / 2.0];
    let [start, control, _] = bend.0;
    let left = bend.left(0.5);
    let bulge = (control[0] - start[0]) * left[0] + (control[1] - start[1]) * left[1];
    let outward = if bulge < -0.01 { -1.0 } else { 1.0 };
    let mut best: Option<(f64, Caption)> = None;
    for stop in STOPS {
        for (side, price) in [(outward, 0.0), (-outward, 1.0), (0.0, 3.0)] {
            let price = price + 4.0 * (stop - 0.5).abs();
            if best.as_ref().is_some_and(|(least, _)| *least <= price) {
                continue;
            }
            let (point, left) = (bend.at(stop), bend.left(stop));
            let reach = side * (left[0].abs() * half[0] + left[1].abs() * half[1] + 1.5);
            let frame = Rect::around([0, 1].map(|axis| point[axis] + reach * left[axis]), half);
            if room.is_taken(frame) {
                continue;
            }
            let hides_another = room.is_crossed(frame.grown(0.5), |arrow| arrow != own);
            // Beside two arrows, it could be taken for the label of either.
            let is_doubtful = side != 0.0 && room.is_crossed(frame.grown(5.0), |it| it != own);
            let needs_backing = hides_another || room.is_crossed(frame, |_| true);
            let price = price
                + if hides_another { 100.0 } else { 0.0 }
                + if is_doubtful { 5.0 } else { 0.0 };
            if best.as_ref().is_none_or(|(least, _)| price < *least) {
                best = Some((price, Caption { frame, needs_backing, hides_another }));
            }
        }
    }
    best.map(|(_, caption)| caption)
}
