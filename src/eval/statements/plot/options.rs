//! The options of a plot.

use std::path::PathBuf;

use crate::base::{Error, Locate, Result, Span};
use crate::eval::Sources;
use crate::eval::engine::Engine;
use crate::eval::statements::outcome::{Medium, PlotStyle};
use crate::expr::Value;
use crate::number::Num;
use crate::syntax::ast::{Expr, Sweep};

pub const NAMES: [&str; 9] =
    ["log", "to", "y", "style", "title", "xlabel", "ylabel", "legend", "size"];
const POINTS_PER_CM: f64 = 72.0 / 2.54;

pub struct Options<'a> {
    pub engine: &'a Engine<'a>,
    pub sweep: &'a Sweep,
    pub sources: &'a Sources,
}

impl Options<'_> {
    fn given(&self, name: &str) -> Option<&Expr> {
        let mut items = self.sweep.items.iter();
        items.rfind(|item| item.label.is_some_and(|it| it.name.text() == name)).map(|it| &it.value)
    }

    fn read<T>(&self, name: &str, take: impl Fn(Value) -> Result<T>) -> Result<Option<T>> {
        let value = |expr: &Expr| self.engine.setting(|scope| scope.evaluate(expr));
        self.given(name).map(|expr| value(expr).and_then(&take).at(expr.span)).transpose()
    }

    /// One of some words, with or without quotes.
    fn choice<T: Copy>(&self, name: &str, choices: &[(&str, T)]) -> Result<Option<T>> {
        let Some(expr) = self.given(name) else { return Ok(None) };
        let word = self.sources.text(expr.span).trim_matches('"');
        if let Some((_, choice)) = choices.iter().find(|(known, _)| *known == word) {
            return Ok(Some(*choice));
        }
        let words: Vec<_> = choices.iter().map(|(word, _)| format!("`{word}`")).collect();
        let (last, others) = (words.len() - 1, words[..words.len() - 1].join(", "));
        Err(Error::new(format!("expected {others} or {}", words[last]))
            .at(expr.span)
            .help(format!("write `{name}: \"{}\"`", choices[1].0)))
    }

    pub fn log(&self) -> Result<[bool; 2]> {
        let choices = [("x", [true, false]), ("y", [false, true]), ("both", [true, true])];
        Ok(self.choice("log", &choices)?.unwrap_or_default())
    }

    pub fn style(&self) -> Result<Option<PlotStyle>> {
        use PlotStyle::*;
        let choices = [("bars", Bars), ("steps", Steps), ("lines", Lines), ("points", Points)];
        self.choice("style", &choices)
    }

    pub fn text(&self, name: &str) -> Result<Option<String>> {
        self.read(name, |value| Ok(value.text()?.to_string()))
    }

    pub fn legend(&self) -> Result<Option<(Vec<String>, Span)>> {
        let names = self.read("legend", |value| {
            let parts = if let Value::Tuple(parts) = value { parts.to_vec() } else { vec![value] };
            parts.iter().map(|part| Ok(part.text()?.to_string())).collect()
        });
        let names =
            names.map_err(|error| error.help("write `legend: (\"mean\", \"variance\")`"))?;
        Ok(names.zip(self.given("legend").map(|expr| expr.span)))
    }

    pub fn window(&self, is_log: bool) -> Result<Option<[Num; 2]>> {
        self.read("y", |value| match value {
            Value::Range(ends)
                if (&ends.last - &ends.first).is_positive()
                    && (!is_log || ends.first.is_positive()) =>
            {
                Ok([ends.first.clone(), ends.last.clone()])
            }
            other => Err(other.mismatch("a rising range, above 0 on a logarithmic axis")),
        })
    }

    pub fn size(&self) -> Result<Option<[f64; 2]>> {
        self.read("size", |value| {
            let parts = match &value {
                Value::Tuple(parts) => parts.to_vec(),
                _ => value.items().unwrap_or_default(),
            };
            let length = |part: &Value| part.number().map_or(0.0, |number| number.to_f64());
            match parts.iter().map(length).collect::<Vec<_>>()[..] {
                [width, height] if width.min(height) >= 2.0 && width.max(height) <= 100.0 => {
                    Ok([width, height].map(|length| length * POINTS_PER_CM))
                }
                _ => Err(Error::new("a size is a width and a height, each from 2 to 100 cm")
                    .help("write `size: (8, 5)`")),
            }
        })
    }

    pub fn file(&self) -> Result<Option<(PathBuf, Medium)>> {
        self.read("to", |value| {
            let path = PathBuf::from(&*value.text()?);
            let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
            match extension.as_str() {
                "svg" => Ok((path, Medium::Svg)),
                "pdf" => Ok((path, Medium::Pdf)),
                "png" => Ok((path, Medium::Png)),
                "tex" | "tikz" => Ok((path, Medium::Tikz)),
                _ => Err(Error::new("a picture is saved as SVG, PDF, PNG or TikZ")
                    .help("end the name in `.svg`, `.pdf`, `.png` or `.tex`")),
            }
        })
    }
}
