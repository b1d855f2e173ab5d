//! A scene as paths to fill and to stroke, its letters too: all that PDF and PNG draw.

use super::font::Glyph;
use super::{Bend, Colour, HEAD, Pen, Point, Rect, Scene, Shape, Text, heading, shaft};

pub enum Step {
    Move(Point),
    Line(Point),
    Cubic([Point; 3]),
    Close,
}

pub struct Outline {
    pub steps: Vec<Step>,
    pub fill: Option<Colour>,
    pub pen: Option<Pen>,
}

fn through(points: &[Point]) -> Vec<Step> {
    let step = |(index, point)| if index == 0 { Step::Move(point) } else { Step::Line(point) };
    points.iter().copied().enumerate().map(step).collect()
}

fn closed(points: &[Point]) -> Vec<Step> {
    through(points).into_iter().chain([Step::Close]).collect()
}

fn ellipse(frame: &Rect) -> Vec<Step> {
    /// Where the control points of a quarter circle lie.
    const REACH: f64 = 0.552_285;
    let (centre, size) = (frame.centre(), frame.size());
    let place = |[x, y]: Point| [centre[0] + x * size[0] / 2.0, centre[1] + y * size[1] / 2.0];
    let quarter = |[x, y]: Point| {
        let points = [[x - REACH * y, y + REACH * x], [REACH * x - y, REACH * y + x], [-y, x]];
        Step::Cubic(points.map(place))
    };
    let quarters = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]].map(quarter);
    [Step::Move(place([1.0, 0.0]))].into_iter().chain(quarters).chain([Step::Close]).collect()
}

fn head(bend: &Bend) -> Vec<Step> {
    let (sin, cos) = heading(bend).sin_cos();
    let [x, y] = bend.0[2];
    let corner = |side: f64| [x - HEAD[0] * cos - side * sin, y - HEAD[0] * sin + side * cos];
    closed(&[[x, y], corner(HEAD[1]), corner(-HEAD[1])])
}

/// Takes down the outlines of a text's letters.
struct Tracer<'a> {
    text: &'a Text,
    steps: Vec<Step>,
    /// Where the present letter stands: along the text, and below its middle.
    origin: Point,
    scale: f64,
    last: Point,
}

impl Tracer<'_> {
    fn go(&mut self, x: f32, y: f32) -> Point {
        let [x, y] = [x, y].map(|it| f64::from(it) * self.scale);
        self.last = self.text.place(self.origin[0] + x, self.origin[1] - y);
        self.last
    }
}

impl ttf_parser::OutlineBuilder for Tracer<'_> {
    fn move_to(&mut self, x: f32, y: f32) {
        let point = self.go(x, y);
        self.steps.push(Step::Move(point));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let point = self.go(x, y);
        self.steps.push(Step::Line(point));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        let bend = Bend([self.last, self.go(x1, y1), self.go(x, y)]);
        self.steps.push(Step::Cubic(bend.cubic()));
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let points = [self.go(x1, y1), self.go(x2, y2), self.go(x, y)];
        self.steps.push(Step::Cubic(points));
    }

    fn close(&mut self) {
        self.steps.push(Step::Close);
    }
}

fn letters(text: &Text) -> Vec<Step> {
    let origin = [text.start(), 0.0];
    let mut tracer = Tracer { text, steps: Vec::new(), origin, scale: 0.0, last: origin };
    for span in &text.label.spans {
        let size = text.size * span.height.scale();
        tracer.origin[1] = text.drop_to_baseline() + text.size * span.height.drop();
        for glyph in span.text.chars().map(|letter| Glyph::of(letter, span.is_italic)) {
            tracer.scale = size * glyph.unit();
            glyph.trace(&mut tracer);
            tracer.origin[0] += size * glyph.width();
        }
    }
    tracer.steps
}

impl Scene {
    pub(super) fn outlines(&self) -> impl Iterator<Item = Outline> {
        let outline = |steps, fill, pen| Outline { steps, fill, pen };
        let outlines = self.shapes.iter().flat_map(move |shape| match shape {
            Shape::Line(points, pen) => vec![outline(through(points), None, Some(*pen))],
            Shape::Box(Rect { low, high }, fill, pen) => {
                let corners = [*low, [high[0], low[1]], *high, [low[0], high[1]]];
                vec![outline(closed(&corners), *fill, *pen)]
            }
            Shape::Polygon(points, fill) => vec![outline(closed(points), Some(*fill), None)],
            Shape::Ellipse(frame, fill, pen) => vec![outline(ellipse(frame), Some(*fill), *pen)],
            Shape::Arrow(bend, pen) => {
                let line = vec![Step::Move(bend.0[0]), Step::Cubic(shaft(bend).cubic())];
                vec![outline(line, None, Some(*pen)), outline(head(bend), Some(pen.colour), None)]
            }
            Shape::Text(text) => vec![outline(letters(text), Some(text.colour), None)],
        });
        outlines.filter(|outline| !outline.steps.is_empty())
    }
}
