//! The text of a picture, with italics, subscripts and powers.

use super::font::Glyph;
use crate::report::escape;
use crate::syntax::Name;

#[derive(Clone, Copy, PartialEq)]
pub enum Height {
    Base,
    Lowered,
    Raised,
}

impl Height {
    pub(super) fn scale(self) -> f64 {
        if self == Height::Base { 1.0 } else { 0.72 }
    }

    /// How far below the baseline, at size 1.
    pub(super) fn drop(self) -> f64 {
        match self {
            Height::Base => 0.0,
            Height::Lowered => 0.2,
            Height::Raised => -0.38,
        }
    }
}

#[derive(Clone)]
pub(super) struct Span {
    pub text: String,
    pub is_italic: bool,
    pub height: Height,
}

#[derive(Clone, Default)]
pub struct Label {
    pub(super) spans: Vec<Span>,
    /// Whether TeX should set it as mathematics.
    pub(super) is_formula: bool,
    /// The text that it was made from, if that reads otherwise.
    pub(super) source: Option<String>,
}

impl Label {
    /// Shown as it is.
    pub fn plain(text: &str) -> Label {
        let mut label = Label::default();
        label.push(&escape::plain(text), false, Height::Base);
        label
    }

    /// A formula with nothing in it yet.
    pub fn formula() -> Label {
        Label { is_formula: true, ..Label::default() }
    }

    /// An expression of the language, in the letters and signs of a paper.
    pub fn expression(source: &str) -> Label {
        if source.contains(['"', '#']) {
            return Label::plain(source);
        }
        let mut text = escape::plain(source);
        let mut label = Label { source: Some(text.clone()), ..Label::formula() };
        let signs = [("==", "="), ("<=", "≤"), (">=", "≥"), ("!=", "≠"), (" * ", "·"), ("*", "·")];
        for (typed, sign) in signs {
            text = text.replace(typed, sign);
        }
        let mut rest = text.as_str();
        while let Some(first) = rest.chars().next() {
            let word = |from: usize| {
                let is_inside = |it: char| it.is_alphanumeric() || it == '_';
                rest[from..].find(|it| !is_inside(it)).map_or(rest.len(), |end| from + end)
            };
            // A power is raised only if all of it is the next word.
            let is_power = first == '^'
                && word(1) > 1
                && !rest[word(1)..].starts_with(['.', '(', '[', '^', '!', '-']);
            let end = if is_power { word(1) } else { word(0).max(first.len_utf8()) };
            let (token, height) = match is_power {
                true => (&rest[1..end], Height::Raised),
                false => (&rest[..end], Height::Base),
            };
            match token.starts_with(char::is_alphabetic) {
                true => label.name(token, height),
                false => label.signs(token, height),
            }
            rest = &rest[end..];
        }
        label
    }

    /// A decimal, with `1e-8` as a power of ten.
    pub fn number(text: &str) -> Label {
        let mut label = Label { source: Some(text.into()), ..Label::formula() };
        label.decimal(text, Height::Base);
        label
    }

    pub fn decimal(&mut self, text: &str, height: Height) {
        match text.split_once('e').filter(|_| height == Height::Base) {
            Some((digits, power)) => {
                let scale = if digits == "1" { String::new() } else { format!("{digits}×") };
                self.signs(&(scale + "10"), height);
                self.signs(power.trim_start_matches('+'), Height::Raised);
            }
            None => self.signs(text, height),
        }
    }

    /// Digits and signs, upright.
    pub fn signs(&mut self, text: &str, height: Height) {
        self.push(&text.replace('-', "−"), false, height);
    }

    /// `mu1` is an italic μ with a subscript, and a longer word stays as it is.
    pub fn name(&mut self, name: &str, height: Height) {
        match symbol(name) {
            Some((letter, index)) if index.is_empty() || height == Height::Base => {
                self.push(&letter.to_string(), true, height);
                match symbol(index) {
                    Some((letter, "")) => self.push(&letter.to_string(), true, Height::Lowered),
                    _ => self.push(index, false, Height::Lowered),
                }
            }
            _ => self.push(name, false, height),
        }
    }

    /// Whether the name is drawn as one letter, perhaps with a subscript.
    pub fn is_symbol(name: &str) -> bool {
        symbol(name).is_some()
    }

    fn push(&mut self, text: &str, is_italic: bool, height: Height) {
        match self.spans.last_mut() {
            _ if text.is_empty() => {}
            Some(last) if (last.is_italic, last.height) == (is_italic, height) => last.text += text,
            _ => self.spans.push(Span { text: text.into(), is_italic, height }),
        }
    }

    /// On one line of ordinary letters.
    pub fn flat(&self) -> String {
        let run = |spans: &[Span]| {
            let text: String = spans.iter().map(|span| span.text.as_str()).collect();
            let (digits, sign) = match spans[0].height {
                Height::Base => return text,
                Height::Lowered => ("₀₁₂₃₄₅₆₇₈₉", '_'),
                Height::Raised => ("⁰¹²³⁴⁵⁶⁷⁸⁹", '^'),
            };
            let small = text.chars().map(|it| digits.chars().nth(it.to_digit(10)? as usize));
            small.collect::<Option<String>>().unwrap_or_else(|| format!("{sign}({text})"))
        };
        self.spans.chunk_by(|a, b| a.height == b.height).map(run).collect()
    }

    pub fn width(&self, size: f64) -> f64 {
        let width = |span: &Span| {
            let letters = span.text.chars().map(|it| Glyph::of(it, span.is_italic).width());
            letters.sum::<f64>() * span.height.scale()
        };
        size * self.spans.iter().map(width).sum::<f64>()
    }

    pub fn height(&self, size: f64) -> f64 {
        size * if self.spans.iter().all(|span| span.height == Height::Base) { 1.1 } else { 1.3 }
    }
}

/// The letter that a name stands for, and its subscript.
fn symbol(name: &str) -> Option<(char, &'static str)> {
    let name = Name::new(name).text();
    let digits = name.trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
    let parted = name.split_once('_').filter(|(_, index)| !index.is_empty());
    let (stem, index) = parted.unwrap_or(name.split_at(digits));
    let mut letters = stem.chars();
    let lone = letters.next().filter(|first| first.is_alphabetic() && letters.next().is_none());
    let greek = || ('Α'..='ω').find(|letter| escape::greek_name(*letter).as_deref() == Some(stem));
    Some((lone.or_else(greek)?, index))
}

#[cfg(test)]
mod tests {
    use super::Label;

    #[test]
    fn an_expression_reads_as_in_a_paper() {
        for (source, shown) in [
            ("P[n >= c] * mu1", "P[n ≥ c]·μ₁"),
            ("E[n^2] - lambda_in", "E[n²] − λ_(in)"),
            ("x^1.5 + 2^f(x) + mean_wait", "x^1.5 + 2^f(x) + mean_wait"),
            ("if a then \"mu\" else 1", "if a then \"mu\" else 1"),
        ] {
            assert_eq!(Label::expression(source).flat(), shown);
        }
    }
}
