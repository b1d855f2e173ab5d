//! A scene as a `tikzpicture`, whose text is set in the fonts of the paper.

use super::label::Span;
use super::{Anchor, Colour, Height, Label, Pen, Point, Scene, Shape, TEXT_SIZE, Text, short};
use crate::base::Result;
use crate::report::escape::{latex_sign, latex_text};

/// TeX has no length above 16383 points, and TikZ adds some together.
const LONGEST: f64 = 8000.0;

/// Upright text in a formula. TeX spaces the signs, and words keep the spaces round them.
fn upright(text: &str) -> String {
    let is_word = |letter: &char| letter.is_alphabetic() || *letter == '_';
    let letters: Vec<char> = text.chars().collect();
    let mut set = String::new();
    let mut at = 0;
    for run in letters.chunk_by(|a, b| is_word(a) && is_word(b)) {
        let word = String::from_iter(run);
        let is_by_word =
            at > 0 && is_word(&letters[at - 1]) || letters.get(at + 1).is_some_and(is_word);
        set += &match run[0] {
            ' ' if is_by_word => "\\ ".into(),
            '|' => "\\mid ".into(),
            ':' => "\\colon ".into(),
            sign if sign.is_ascii_digit() || " +=<>()[],./!;'".contains(sign) => word,
            _ if run.iter().all(char::is_ascii_alphabetic) => format!("\\mathrm{{{word}}}"),
            sign => match latex_sign(sign).filter(|_| run.len() == 1) {
                Some(command) => command + " ",
                None => format!("\\mbox{{{}}}", latex_text(&word)),
            },
        };
        at += run.len();
    }
    set
}

fn set(label: &Label) -> String {
    if !label.is_formula {
        return latex_text(&label.flat());
    }
    let italic = |letter: char| match latex_sign(letter) {
        _ if letter.is_ascii_alphabetic() => letter.into(),
        Some(command) => command + " ",
        None => format!("\\mbox{{{}}}", latex_text(&letter.to_string())),
    };
    let span = |span: &Span| match span.is_italic {
        true => span.text.chars().map(italic).collect(),
        false => upright(&span.text),
    };
    let run = |spans: &[Span]| {
        let text: String = spans.iter().map(span).collect();
        match spans[0].height {
            Height::Base => text,
            Height::Lowered => format!("{{}}_{{{text}}}"),
            Height::Raised => format!("{{}}^{{{text}}}"),
        }
    };
    let text: String = label.spans.chunk_by(|a, b| a.height == b.height).map(run).collect();
    format!("${text}$")
}

fn font(size: f64) -> String {
    format!("font=\\fontsize{{{size}}}{{{size}}}\\selectfont")
}

struct Writer {
    origin: Point,
    colours: Vec<Colour>,
}

impl Writer {
    fn point(&self, [x, y]: Point) -> String {
        format!("({},{})", short(x - self.origin[0]), short(self.origin[1] - y))
    }

    fn path(&self, points: &[Point]) -> String {
        let line = |points: &[Point]| {
            points.iter().map(|point| self.point(*point)).collect::<Vec<_>>().join(" -- ")
        };
        points.chunks(5).map(line).collect::<Vec<_>>().join("\n    -- ")
    }

    fn colour(&mut self, colour: Colour) -> String {
        if !self.colours.contains(&colour) {
            self.colours.push(colour);
        }
        format!("qbd{:06X}", colour.0)
    }

    fn paint(&mut self, fill: Option<Colour>, pen: Option<Pen>) -> String {
        let mut options = Vec::from_iter(fill.map(|fill| format!("fill={}", self.colour(fill))));
        if let Some(Pen { colour, width, dashes }) = pen {
            options.push(format!("draw={}, line width={width}pt", self.colour(colour)));
            let pairs = dashes.chunks_exact(2).map(|it| format!("on {}pt off {}pt", it[0], it[1]));
            let pattern = pairs.collect::<Vec<_>>().join(" ");
            options.extend((!dashes.is_empty()).then(|| format!("dash pattern={pattern}")));
        }
        options.join(", ")
    }

    fn node(&mut self, text: &Text) -> String {
        let mut options = String::from(match text.anchor {
            Anchor::Start => "anchor=base west",
            Anchor::Middle => "anchor=base",
            Anchor::End => "anchor=base east",
        });
        if text.colour != Colour::BLACK {
            options += &format!(", text={}", self.colour(text.colour));
        }
        if text.size != TEXT_SIZE {
            options += &format!(", {}", font(text.size));
        }
        options += if text.is_turned { ", rotate=90" } else { "" };
        let at = self.point(text.place(0.0, text.drop_to_baseline()));
        format!("\\node[{options}] at {at} {{{}}}", set(&text.label))
    }

    fn command(&mut self, shape: &Shape) -> String {
        let (paint, path) = match shape {
            Shape::Line(points, pen) => (self.paint(None, Some(*pen)), self.path(points)),
            Shape::Box(frame, fill, pen) => {
                let path =
                    format!("{} rectangle {}", self.point(frame.low), self.point(frame.high));
                (self.paint(*fill, *pen), path)
            }
            Shape::Polygon(points, fill) => {
                (self.paint(Some(*fill), None), self.path(points) + " -- cycle")
            }
            Shape::Ellipse(frame, fill, pen) => {
                let [across, upright] = frame.size().map(|length| short(length / 2.0));
                let path =
                    format!("{} ellipse ({across} and {upright})", self.point(frame.centre()));
                (self.paint(Some(*fill), *pen), path)
            }
            Shape::Arrow(bend, pen) => {
                let [first, second, end] = bend.cubic().map(|point| self.point(point));
                let start = self.point(bend.0[0]);
                let path = format!("{start} .. controls {first} and {second} .. {end}");
                (self.paint(None, Some(*pen)) + ", -latex", path)
            }
            Shape::Text(text) => return self.node(text),
        };
        format!("\\path[{paint}] {path}")
    }
}

impl Scene {
    pub(super) fn tikz(&self) -> Result<String> {
        if self.page.size().iter().any(|length| *length > LONGEST) {
            return Err(self.too_large("TeX"));
        }
        let origin = [self.page.low[0], self.page.high[1]];
        let mut writer = Writer { origin, colours: Vec::new() };
        let body: String =
            self.shapes.iter().map(|shape| format!("  {};\n", writer.command(shape))).collect();
        let define =
            |it: &Colour| format!("  \\definecolor{{qbd{0:06X}}}{{HTML}}{{{0:06X}}}\n", it.0);
        Ok(format!(
            "% Needs \\usepackage{{tikz}}.\n\\begin{{tikzpicture}}[x=1pt, y=1pt, inner sep=0pt, \
             line join=round,\n    {}]\n{}{body}\\end{{tikzpicture}}\n",
            font(TEXT_SIZE),
            writer.colours.iter().map(define).collect::<String>()
        ))
    }
}
