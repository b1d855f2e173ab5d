//! Points, rectangles and curves.

pub type Point = [f64; 2];

/// The point at this share of the way.
pub fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * share)
}

#[derive(Clone, Copy, Debug)]
pub struct Rect {
    pub low: Point,
    pub high: Point,
}

impl Rect {
    pub fn spanning(points: impl IntoIterator<Item = Point>) -> Rect {
        let mut points = points.into_iter();
        let first = points.next().unwrap_or_default();
        points.fold(Rect { low: first, high: first }, |Rect { low, high }, [x, y]| Rect {
            low: [low[0].min(x), low[1].min(y)],
            high: [high[0].max(x), high[1].max(y)],
        })
    }

    pub fn around([x, y]: Point, half: [f64; 2]) -> Rect {
        Rect { low: [x - half[0], y - half[1]], high: [x + half[0], y + half[1]] }
    }

    pub fn grown(self, margin: f64) -> Rect {
        Rect { low: self.low.map(|it| it - margin), high: self.high.map(|it| it + margin) }
    }

    pub fn size(&self) -> [f64; 2] {
        [0, 1].map(|axis| self.high[axis] - self.low[axis])
    }

    pub fn centre(&self) -> Point {
        between(self.low, self.high, 0.5)
    }

    pub fn meets(&self, other: &Rect) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }
}

/// A quadratic Bézier curve: its start, its control point and its end.
#[derive(Clone, Copy)]
pub struct Bend(pub [Point; 3]);

impl Bend {
    /// Its middle lies `height` to the left of the straight way.
    pub fn new(from: Point, to: Point, height: f64) -> Bend {
        let middle = between(from, to, 0.5);
        let left = Bend([from, middle, to]).left(0.5);
        Bend([from, [0, 1].map(|axis| middle[axis] + 2.0 * height * left[axis]), to])
    }

    fn blossom(&self, first: f64, second: f64) -> Point {
        let [start, control, end] = self.0;
        between(between(start, control, first), between(control, end, first), second)
    }

    pub fn at(&self, share: f64) -> Point {
        self.blossom(share, share)
    }

    /// One unit to the left of the direction of travel.
    pub fn left(&self, share: f64) -> Point {
        let (back, ahead) = (self.blossom(share, 0.0), self.blossom(share, 1.0));
        let [x, y] = [ahead[0] - back[0], ahead[1] - back[1]];
        let length = x.hypot(y).max(f64::MIN_POSITIVE);
        [y / length, -x / length]
    }

    pub fn part(&self, from: f64, to: f64) -> Bend {
        Bend([self.at(from), self.blossom(from, to), self.at(to)])
    }

    /// Both ends, and the points that part it into `steps` pieces.
    pub fn points(&self, steps: usize) -> impl Iterator<Item = Point> {
        (0..=steps).map(move |step| self.at(step as f64 / steps as f64))
    }

    pub fn length(&self) -> f64 {
        let pieces = self.points(8).zip(self.points(8).skip(1));
        pieces.map(|(from, to)| (to[0] - from[0]).hypot(to[1] - from[1])).sum()
    }

    /// The control points of the same curve as a cubic one, and its end.
    pub(super) fn cubic(&self) -> [Point; 3] {
        let [start, control, end] = self.0;
        [between(start, control, 2.0 / 3.0), between(end, control, 2.0 / 3.0), end]
    }
}
