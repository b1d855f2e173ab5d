//! A laid-out diagram as shapes.

use std::collections::BTreeSet;

use super::layout::Layout;
use super::{Diagram, pen, too_large};
use crate::base::{Error, Result};
use crate::report::scene::{Anchor, Bend, Colour, Label, Pen, Rect, Scene, Shape, TEXT_SIZE, Text};

const MOST_ARROWS: usize = 10_000;
const STATE_FILL: Colour = Colour(0xf4_f4f4);

impl Diagram {
    /// The picture, and a warning if some rates found no place in it.
    pub fn scene(&self) -> Result<(Scene, Option<Error>)> {
        if self.arrows.len() > MOST_ARROWS {
            return Err(too_large(MOST_ARROWS, "arrows").note("`--to dot` has no such limit"));
        }
        let layout = Layout::of(self)?;
        let pens = || self.arrows.iter().map(|arrow| pen(arrow.labels.iter().next()));
        let mut shapes: Vec<Shape> =
            layout.bends.iter().zip(pens()).map(|(bend, pen)| Shape::Arrow(*bend, pen)).collect();
        for (state, name) in &self.states {
            let at = layout.place(*state);
            let rim = Pen::solid(Colour::BLACK, 0.6);
            shapes.push(Shape::Ellipse(Rect::around(at, layout.radii), STATE_FILL, Some(rim)));
            shapes.push(Shape::Text(Text::new(Label::plain(name), at, Anchor::Middle)));
        }
        for ((arrow, pen), caption) in self.arrows.iter().zip(pens()).zip(&layout.captions) {
            let Some(caption) = caption else { continue };
            if caption.needs_backing {
                shapes.push(Shape::Box(caption.frame, Some(Colour::WHITE), None));
            }
            let text = Text::new(arrow.rate.clone(), caption.frame.centre(), Anchor::Middle);
            shapes.push(Shape::Text(Text { colour: pen.colour, ..text }));
        }
        let dots = |at| Shape::Text(Text::new(Label::plain("⋯"), at, Anchor::Middle));
        shapes.extend(layout.dots(self).map(dots));
        shapes.extend(self.legend(Shape::frame_of(&shapes)));
        let lost = layout.captions.iter().filter(|caption| caption.is_none()).count();
        let warning = (lost > 0).then(|| {
            Error::new(format!("the diagram is too crowded for {lost} of its rates"))
                .help("draw a smaller model with `--set`, or let Graphviz try with `--to dot`")
        });
        Ok((Scene::new(shapes), warning))
    }

    /// The labels of the arrows drawn, in lines below the picture.
    fn legend(&self, picture: Rect) -> Vec<Shape> {
        let used: BTreeSet<u16> =
            self.arrows.iter().filter_map(|it| it.labels.iter().next()).collect();
        let mut shapes = Vec::new();
        let [mut x, mut y] = [picture.low[0], picture.high[1] + 14.0];
        for index in used {
            let name = Label::plain(self.labels[usize::from(index)]);
            let width = 20.0 + name.width(TEXT_SIZE);
            if x > picture.low[0] && x + width > picture.high[0] {
                [x, y] = [picture.low[0], y + 13.0];
            }
            shapes.push(Shape::Arrow(Bend::new([x, y], [x + 16.0, y], 0.0), pen(Some(index))));
            shapes.push(Shape::Text(Text::new(name, [x + 20.0, y], Anchor::Start)));
            x += width + 12.0;
        }
        shapes
    }
}
