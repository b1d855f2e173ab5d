//! A scene as SVG. Text stays text, so that it can be searched and edited.

use super::{
    Anchor, Colour, HEAD, Height, Pen, Point, Rect, Scene, Shape, Text, heading, shaft, short,
};
use crate::report::escape::xml;

fn listed(points: &[Point]) -> String {
    let pairs = points.iter().map(|[x, y]| format!("{},{}", short(*x), short(*y)));
    pairs.collect::<Vec<_>>().join(" ")
}

fn painted(fill: Option<Colour>, pen: Option<Pen>) -> String {
    let mut text = format!("fill=\"{}\"", fill.map_or("none".into(), |fill| fill.to_string()));
    if let Some(Pen { colour, width, dashes }) = pen {
        text += &format!(" stroke=\"{colour}\" stroke-width=\"{width}\"");
        if !dashes.is_empty() {
            let lengths: Vec<_> = dashes.iter().map(f64::to_string).collect();
            text += &format!(" stroke-dasharray=\"{}\"", lengths.join(" "));
        }
    }
    text
}

fn rect(frame: &Rect, paint: &str) -> String {
    let ([x, y], [width, height]) = (frame.low.map(short), frame.size().map(short));
    format!("<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" {paint}/>")
}

fn text(text: &Text) -> String {
    let [x, y] = text.place(0.0, text.drop_to_baseline()).map(short);
    let anchor = match text.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let turn =
        if text.is_turned { format!(" transform=\"rotate(-90 {x} {y})\"") } else { String::new() };
    let source = text.label.source.as_ref().filter(|source| **source != text.label.flat());
    let mut body = source.map_or(String::new(), |it| format!("<title>{}</title>", xml(it)));
    let mut height = Height::Base;
    for span in &text.label.spans {
        let mut style = String::from(if span.is_italic { " font-style=\"italic\"" } else { "" });
        if span.height != height {
            style +=
                &format!(" dy=\"{}\"", short(text.size * (span.height.drop() - height.drop())));
        }
        if span.height != Height::Base {
            style += &format!(" font-size=\"{}\"", short(text.size * span.height.scale()));
        }
        height = span.height;
        body += &match style.is_empty() {
            true => xml(&span.text),
            false => format!("<tspan{style}>{}</tspan>", xml(&span.text)),
        };
    }
    format!(
        "<text x=\"{x}\" y=\"{y}\" font-size=\"{}\" text-anchor=\"{anchor}\" \
         fill=\"{}\"{turn}>{body}</text>",
        text.size, text.colour
    )
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Line(points, pen) if points.len() == 2 => {
            format!("<path d=\"M{}\" {}/>", listed(points), painted(None, Some(*pen)))
        }
        Shape::Line(points, pen) => {
            format!("<polyline points=\"{}\" {}/>", listed(points), painted(None, Some(*pen)))
        }
        Shape::Box(frame, fill, pen) => rect(frame, &painted(*fill, *pen)),
        Shape::Polygon(points, fill) => {
            format!("<path d=\"M{}z\" fill=\"{fill}\"/>", listed(points))
        }
        Shape::Ellipse(frame, fill, pen) => {
            let [x, y] = frame.centre().map(short);
            let [across, upright] = frame.size().map(|length| short(length / 2.0));
            let paint = painted(Some(*fill), *pen);
            format!("<ellipse cx=\"{x}\" cy=\"{y}\" rx=\"{across}\" ry=\"{upright}\" {paint}/>")
        }
        Shape::Arrow(bend, pen) => {
            let [length, half] = HEAD;
            format!(
                "<path d=\"M{}Q{}\" {}/>\n<path d=\"M0 0L-{length} {half}V-{half}z\" fill=\"{}\" \
                 transform=\"translate({}) rotate({})\"/>",
                listed(&bend.0[..1]),
                listed(&shaft(bend).0[1..]),
                painted(None, Some(*pen)),
                pen.colour,
                listed(&bend.0[2..]),
                short(heading(bend).to_degrees())
            )
        }
        Shape::Text(own) => text(own),
    }
}

impl Scene {
    pub(super) fn svg(&self) -> String {
        let ([x, y], [width, height]) = (self.page.low.map(short), self.page.size().map(short));
        let body: String = self.shapes.iter().map(|shape| element(shape) + "\n").collect();
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}pt\" height=\"{height}pt\" \
             viewBox=\"{x} {y} {width} {height}\" font-family=\"DejaVu Sans, sans-serif\" \
             stroke-linejoin=\"round\" xml:space=\"preserve\">\n{}\n{body}</svg>\n",
            rect(&self.page, "fill=\"white\"")
        )
    }
}
