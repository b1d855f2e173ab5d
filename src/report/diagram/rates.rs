//! The label of an arrow.

use crate::model::written::{Factor, Product, Written};
use crate::number::{Num, decimal};
use crate::report::scene::{Height, Label};

/// A longer rate is shown as its value.
const MOST_LETTERS: usize = 32;
const SHORT_NUMBER: usize = 7;

fn short(number: &Num) -> String {
    Some(number.to_string())
        .filter(|text| text.len() <= SHORT_NUMBER)
        .unwrap_or_else(|| decimal::digits(number, 4).value)
}

pub fn label(rate: &Num, written: Option<Written>) -> Label {
    let written = written.map(|written| {
        let mut label = Label::formula();
        sum(&mut label, &written, Height::Base);
        label
    });
    written
        .filter(|label| label.flat().chars().count() <= MOST_LETTERS)
        .unwrap_or_else(|| Label::number(&short(rate)))
}

fn sum(label: &mut Label, written: &Written, height: Height) {
    label.signs(if written.0.is_empty() { "0" } else { "" }, height);
    for (index, own) in written.0.iter().enumerate() {
        let sign = match (index, own.scale.is_negative()) {
            (0, false) => "",
            (0, true) => "-",
            (_, false) => " + ",
            (_, true) => " - ",
        };
        label.signs(sign, height);
        product(label, own, height);
    }
}

fn product(label: &mut Label, product: &Product, height: Height) {
    let size = if product.scale.is_negative() { -&product.scale } else { product.scale.clone() };
    let fraction = size.rational().filter(|_| !product.is_decimal).map(ToString::to_string);
    let text = fraction.filter(|text| text.len() <= SHORT_NUMBER).unwrap_or_else(|| short(&size));
    let (above, below) = text.split_once('/').unwrap_or((&text, "1"));
    factors(label, above, &product.above, height);
    let count = product.below.len() + usize::from(below != "1");
    if count > 0 {
        label.signs(if count > 1 { "/(" } else { "/" }, height);
        factors(label, below, &product.below, height);
        label.signs(if count > 1 { ")" } else { "" }, height);
    }
}

/// Letters stand side by side, and words are parted by a dot.
fn factors(label: &mut Label, number: &str, all: &[Factor], height: Height) {
    fn is_word(factor: &Factor) -> bool {
        match factor {
            Factor::Name(name, _) => !Label::is_symbol(name.text()),
            Factor::Power(base, _) => is_word(base),
            Factor::Call(..) => true,
            Factor::Bracket(_) => false,
        }
    }
    let has_number = number != "1" || all.is_empty();
    if has_number {
        label.decimal(number, height);
    }
    for (index, own) in all.iter().enumerate() {
        let is_parted = match index {
            0 => has_number && is_word(own),
            _ => is_word(own) || is_word(&all[index - 1]),
        };
        label.signs(if is_parted { "·" } else { "" }, height);
        factor(label, own, height);
    }
}

fn bracketed(label: &mut Label, parts: &[Written], height: Height) {
    for (index, part) in parts.iter().enumerate() {
        label.signs(if index == 0 { "(" } else { ", " }, height);
        sum(label, part, height);
    }
    label.signs(")", height);
}

fn factor(label: &mut Label, own: &Factor, height: Height) {
    match own {
        Factor::Name(name, indices) => {
            label.name(name.text(), height);
            let indices = indices.iter().map(short).collect::<Vec<_>>().join(",");
            let is_bare = !name.text().contains(|it: char| it.is_ascii_digit() || it == '_');
            match height {
                _ if indices.is_empty() => {}
                Height::Base if is_bare => label.signs(&indices, Height::Lowered),
                _ => label.signs(&format!("[{indices}]"), height),
            }
        }
        Factor::Bracket(inner) => bracketed(label, std::slice::from_ref(inner), height),
        Factor::Power(base, exponent) if height == Height::Base => {
            factor(label, base, height);
            sum(label, exponent, Height::Raised);
        }
        Factor::Power(base, exponent) => {
            factor(label, base, height);
            label.signs("^", height);
            bracketed(label, std::slice::from_ref(exponent), height);
        }
        Factor::Call(name, arguments) => {
            label.signs(name.text(), height);
            bracketed(label, arguments, height);
        }
    }
}
