//! A picture as lines, shapes and text, and the files that it can be written as.

mod font;
mod geometry;
mod label;
mod outlines;
mod pdf;
mod png;
mod svg;
mod tikz;

pub use geometry::{Bend, Point, Rect, between};
pub use label::{Height, Label};

use crate::base::{Error, Result};
use crate::eval::Medium;

/// Lengths are in points, and this is the size of most text.
pub const TEXT_SIZE: f64 = 9.0;
const MARGIN: f64 = 4.0;
/// The length of an arrow's head, and half its width.
const HEAD: [f64; 2] = [5.5, 2.0];

#[derive(Clone, Copy, PartialEq)]
pub struct Colour(pub u32);

impl Colour {
    pub const BLACK: Colour = Colour(0);
    pub const WHITE: Colour = Colour(0xff_ffff);

    fn parts(self) -> [u8; 3] {
        [16, 8, 0].map(|shift| (self.0 >> shift) as u8)
    }
}

impl std::fmt::Display for Colour {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "#{:06x}", self.0)
    }
}

/// Okabe and Ito's colours, which stay apart for the colour-blind.
pub const COLOURS: [Colour; 6] = [
    Colour(0x00_72b2),
    Colour(0xd5_5e00),
    Colour(0x00_9e73),
    Colour(0xcc_79a7),
    Colour(0xe6_9f00),
    Colour(0x56_b4e9),
];
/// The lengths drawn and skipped in turn.
pub const DASHES: [&[f64]; 5] = [&[], &[5.0, 2.0], &[1.3, 1.6], &[6.0, 1.8, 1.3, 1.8], &[9.0, 3.0]];

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: Colour,
    pub width: f64,
    pub dashes: &'static [f64],
}

impl Pen {
    pub const fn solid(colour: Colour, width: f64) -> Pen {
        Pen { colour, width, dashes: &[] }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

pub struct Text {
    pub label: Label,
    /// Halfway up a capital letter.
    pub at: Point,
    pub anchor: Anchor,
    pub size: f64,
    pub colour: Colour,
    /// It reads from the bottom up.
    pub is_turned: bool,
}

impl Text {
    pub fn new(label: Label, at: Point, anchor: Anchor) -> Text {
        Text { label, at, anchor, size: TEXT_SIZE, colour: Colour::BLACK, is_turned: false }
    }

    /// The point so far along the text from its anchor, and so far below its middle.
    fn place(&self, along: f64, below: f64) -> Point {
        let [x, y] = self.at;
        if self.is_turned { [x + below, y - along] } else { [x + along, y + below] }
    }

    fn drop_to_baseline(&self) -> f64 {
        0.35 * self.size
    }

    /// How far along from its anchor it begins.
    fn start(&self) -> f64 {
        match self.anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -self.label.width(self.size) / 2.0,
            Anchor::End => -self.label.width(self.size),
        }
    }

    pub fn frame(&self) -> Rect {
        let (start, half) = (self.start(), self.label.height(self.size) / 2.0);
        let end = start + self.label.width(self.size);
        Rect::spanning([self.place(start, -half), self.place(end, half)])
    }
}

pub enum Shape {
    Line(Vec<Point>, Pen),
    /// Filled, outlined, or both.
    Box(Rect, Option<Colour>, Option<Pen>),
    Polygon(Vec<Point>, Colour),
    Ellipse(Rect, Colour, Option<Pen>),
    Arrow(Bend, Pen),
    Text(Text),
}

impl Shape {
    pub fn frame_of(shapes: &[Shape]) -> Rect {
        Rect::spanning(shapes.iter().map(Shape::frame).flat_map(|frame| [frame.low, frame.high]))
    }

    fn frame(&self) -> Rect {
        match self {
            Shape::Line(points, _) | Shape::Polygon(points, _) => {
                Rect::spanning(points.iter().copied())
            }
            Shape::Box(frame, ..) | Shape::Ellipse(frame, ..) => *frame,
            Shape::Arrow(bend, _) => Rect::spanning(bend.points(16)),
            Shape::Text(text) => text.frame(),
        }
    }
}

/// The part of an arrow that lies behind its head.
fn shaft(bend: &Bend) -> Bend {
    bend.part(0.0, 1.0 - (0.8 * HEAD[0] / bend.length()).min(0.5))
}

/// The angle in which an arrow's head points.
fn heading(bend: &Bend) -> f64 {
    let (back, tip) = (shaft(bend).0[2], bend.0[2]);
    (tip[1] - back[1]).atan2(tip[0] - back[0])
}

/// Later shapes cover earlier ones. The second coordinate runs down the page.
pub struct Scene {
    shapes: Vec<Shape>,
    page: Rect,
}

impl Scene {
    /// The page is cut to fit the shapes.
    pub fn new(shapes: Vec<Shape>) -> Scene {
        Scene { page: Shape::frame_of(&shapes).grown(MARGIN), shapes }
    }

    pub fn file(&self, medium: Medium) -> Result<Vec<u8>> {
        match medium {
            Medium::Svg => Ok(self.svg().into()),
            Medium::Tikz => self.tikz().map(Into::into),
            Medium::Pdf => Ok(self.pdf()),
            Medium::Png => self.png(),
        }
    }

    /// A warning, if the file draws its own letters and the font lacks some.
    pub fn lacks(&self, medium: Medium) -> Option<Error> {
        let texts = self.shapes.iter().filter_map(|shape| match shape {
            Shape::Text(text) if matches!(medium, Medium::Pdf | Medium::Png) => Some(text),
            _ => None,
        });
        let mut letters = texts.flat_map(|text| &text.label.spans).flat_map(|it| it.text.chars());
        letters.find(|letter| !font::has(*letter)).map(|letter| {
            Error::new(format!("the picture's font has no `{letter}`, so a box stands for it"))
                .help("save the picture as SVG, which uses the fonts of its viewer")
        })
    }

    fn too_large(&self, medium: &str) -> Error {
        let [width, height] = self.page.size().map(|length| length * 2.54 / 72.0);
        Error::new(format!("a picture of {width:.0} by {height:.0} cm is too large for {medium}"))
            .help("draw less of it, or save it as SVG or PDF")
    }
}

/// To a hundredth, with no needless digit.
fn short(length: f64) -> f64 {
    (length * 100.0).round() / 100.0 + 0.0
}
