//! A scene as PNG.

use tiny_skia::{
    Color, FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform,
};

use super::outlines::Step;
use super::{Colour, Scene};
use crate::base::{Result, checkpoint};

/// 300 to the inch, as journals ask.
const PIXELS_PER_POINT: f64 = 300.0 / 72.0;
/// A larger picture is drawn more coarsely, down to a pixel for each point.
const MOST_PIXELS: f64 = 40e6;

fn paint(colour: Colour) -> Paint<'static> {
    let [red, green, blue] = colour.parts();
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, u8::MAX);
    paint
}

fn path(steps: &[Step]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for step in steps {
        match step {
            Step::Move([x, y]) => path.move_to(*x as f32, *y as f32),
            Step::Line([x, y]) => path.line_to(*x as f32, *y as f32),
            Step::Cubic(points) => {
                let [[x1, y1], [x2, y2], [x, y]] = points.map(|point| point.map(|it| it as f32));
                path.cubic_to(x1, y1, x2, y2, x, y);
            }
            Step::Close => path.close(),
        }
    }
    path.finish()
}

impl Scene {
    pub(super) fn png(&self) -> Result<Vec<u8>> {
        let [width, height] = self.page.size();
        let scale = PIXELS_PER_POINT.min((MOST_PIXELS / (width * height)).sqrt());
        let pixels = Pixmap::new((width * scale).ceil() as u32, (height * scale).ceil() as u32);
        let mut pixels = pixels.filter(|_| scale >= 1.0).ok_or_else(|| self.too_large("PNG"))?;
        pixels.fill(Color::WHITE);
        let [left, top] = self.page.low.map(|it| it as f32);
        let view = Transform::from_translate(-left, -top).post_scale(scale as f32, scale as f32);
        for outline in self.outlines() {
            checkpoint()?;
            let Some(path) = path(&outline.steps) else { continue };
            let has_area = path.bounds().width().min(path.bounds().height()) > 0.0;
            if let Some(fill) = outline.fill.filter(|_| has_area) {
                pixels.fill_path(&path, &paint(fill), FillRule::Winding, view, None);
            }
            if let Some(pen) = outline.pen {
                let stroke = Stroke {
                    width: pen.width as f32,
                    line_join: LineJoin::Round,
                    dash: StrokeDash::new(pen.dashes.iter().map(|it| *it as f32).collect(), 0.0),
                    ..Stroke::default()
                };
                pixels.stroke_path(&path, &paint(pen.colour), &stroke, view, None);
            }
        }
        pixels.encode_png().map_err(|_| self.too_large("PNG"))
    }
}
