//! Closed forms and polynomials, as text that `qbd` reads back and as LaTeX.

use super::algebraic::radical;
use super::formula::latex_number;
use super::text::Style;
use crate::expr::{Expansion, Factor, Term};
use crate::number::formula::{Formula, Notation, present};
use crate::number::{Num, decimal};
use serde_json::{Map, Value as Json, json};

struct Writer {
    style: Style,
    notation: Notation,
    variable: String,
}

impl Writer {
    /// A number fit to stand before a factor.
    fn number(&self, number: &Num) -> String {
        let is_formula = number.element::<Formula>().is_some();
        let text = match (self.notation, number.rational()) {
            (Notation::Latex, _) => latex_number(number, self.style),
            (_, Some(exact)) => exact.to_string(),
            _ => super::formula::text(number)
                .or_else(|| radical(number))
                .unwrap_or_else(|| self.style.decimal(number)),
        };
        let is_sum = [" + ", " - ", "±", "\\pm"].iter().any(|sign| text.contains(sign));
        if is_sum || is_formula && text.starts_with('-') {
            self.notation.bracketed(&text)
        } else {
            text
        }
    }

    fn multiple(&self, scale: &Num, factors: Vec<String>) -> String {
        let scale = self.number(scale);
        let times = self.notation.pick("*", " ");
        match scale.as_str() {
            _ if factors.is_empty() => scale,
            "1" => factors.join(times),
            "-1" => format!("-{}", factors.join(times)),
            _ => format!("{scale}{times}{}", factors.join(times)),
        }
    }

    fn factor(&self, factor: &Factor) -> String {
        let t = &self.variable;
        let is_latex = self.notation == Notation::Latex;
        let scaled = |scale: &Num| self.multiple(scale, vec![t.clone()]);
        let wave = |name: &str, scale| {
            format!("{}{name}({})", self.notation.pick("", "\\"), scaled(scale))
        };
        match factor {
            Factor::Power(k) => self.notation.power(t.clone(), *k as u32),
            Factor::Choose(1) => t.clone(),
            Factor::Choose(k) if is_latex => format!("\\binom{{{t}}}{{{k}}}"),
            Factor::Choose(k) => format!("binomial({t}, {k})"),
            Factor::Only(k) if is_latex => format!("[{t} = {k}]"),
            Factor::Only(k) => format!("({t} == {k})"),
            Factor::Exp(rate) if is_latex => format!("e^{{{}}}", scaled(rate)),
            Factor::Exp(rate) => format!("exp({})", scaled(rate)),
            Factor::Geometric(base) if is_latex => {
                format!("\\left({}\\right)^{{{t}}}", self.number(base))
            }
            Factor::Geometric(base) => format!("({})^{t}", self.number(base)),
            Factor::Cos(frequency) => wave("cos", frequency),
            Factor::Sin(frequency) => wave("sin", frequency),
        }
    }

    fn sum(&self, terms: &[Term]) -> String {
        let term = |term: &Term| {
            self.multiple(
                &term.coefficient,
                term.factors.iter().map(|it| self.factor(it)).collect(),
            )
        };
        let joined = terms.iter().map(term).reduce(|sum, term| match term.strip_prefix('-') {
            Some(size) => format!("{sum} - {size}"),
            None => format!("{sum} + {term}"),
        });
        joined.unwrap_or_else(|| "0".into())
    }
}

/// The text of each entry.
pub fn entries(expansion: &Expansion, style: Style, notation: Notation) -> Vec<Vec<String>> {
    let writer = Writer { style, notation, variable: notation.name(expansion.variable.text()) };
    expansion.rows.iter().map(|row| row.iter().map(|terms| writer.sum(terms)).collect()).collect()
}

/// A lone entry stands by itself, and a matrix is a list of rows.
fn shaped(mut rows: Vec<Vec<Json>>) -> Json {
    if rows.len() == 1 && rows[0].len() == 1 {
        rows.swap_remove(0).swap_remove(0)
    } else {
        json!(rows)
    }
}

fn term_object(term: &Term, digits: usize) -> Json {
    let number = |number: &Num| {
        let digits = decimal::digits(&present(number), digits);
        let mut object =
            json!({"value": digits.value, "lower": digits.lower, "upper": digits.upper});
        super::algebraic::exact_form(number)
            .into_iter()
            .for_each(|exact| object["exact"] = json!(exact));
        object
    };
    let fields = term.factors.iter().map(|factor| match factor {
        Factor::Power(k) => ("power", json!(k)),
        Factor::Choose(k) => ("binomial", json!(k)),
        Factor::Only(k) => ("only", json!(k)),
        Factor::Exp(rate) => ("rate", number(rate)),
        Factor::Geometric(base) => ("base", number(base)),
        Factor::Cos(frequency) => ("cos", number(frequency)),
        Factor::Sin(frequency) => ("sin", number(frequency)),
    });
    [("coefficient", number(&term.coefficient))].into_iter().chain(fields).collect()
}

pub fn add_fields(object: &mut Map<String, Json>, expansion: &Expansion, style: Style) {
    let texts = entries(expansion, style, Notation::Plain).into_iter();
    let formula = shaped(texts.map(|row| row.into_iter().map(Json::from).collect()).collect());
    let terms =
        |terms: &Vec<Term>| terms.iter().map(|term| term_object(term, style.digits)).collect();
    object.insert("value".into(), formula.clone());
    object.insert("formula".into(), formula);
    object.insert(
        "latex".into(),
        json!(super::formula::latex_matrix(entries(expansion, style, Notation::Latex))),
    );
    object.insert("variable".into(), json!(expansion.variable.text()));
    object.insert(
        "terms".into(),
        shaped(expansion.rows.iter().map(|row| row.iter().map(terms).collect()).collect()),
    );
}
