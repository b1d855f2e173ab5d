//! Formulas as a person writes them: factored where that is shorter, with each factor positive at
//! the present values and its positive terms first.

use super::factor::factors;
use super::poly::{Budget, Monomial, Poly};
use super::{Field, Formula, Inequality};
use crate::base::Condition;
use rug::Integer;
use std::cmp::{Ordering, Reverse};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Text that `qbd` reads back.
    Plain,
    Latex,
}

const GREEK: &str = "alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ iota ι kappa κ \
                     lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi φ chi χ psi ψ \
                     omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Phi Φ Psi Ψ Omega \
                     Ω";

/// The command for a Greek letter or a sign that `qbd` reads.
pub fn latex_symbol(letter: char) -> Option<String> {
    const SIGNS: &str = "mu µ le ≤ ge ≥ ne ≠ times × cdot · approx ≈ to →";
    let words: Vec<&str> = GREEK.split_whitespace().chain(SIGNS.split(' ')).collect();
    let command = words
        .chunks(2)
        .find(|spellings| spellings[1].starts_with(letter))
        .map(|it| format!("\\{}", it[0]));
    command.or((letter == '−').then(|| "-".into()))
}

fn latex_word(word: &str) -> String {
    let greek: Vec<&str> = GREEK.split_whitespace().collect();
    match greek.chunks(2).find(|spellings| spellings.contains(&word)) {
        Some(spellings) => format!("\\{}", spellings[0]),
        None if word.chars().count() == 1 && word != "_"
            || word.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            word.into()
        }
        None => format!("\\mathit{{{}}}", word.replace('_', "\\_")),
    }
}

impl Notation {
    pub fn pick(self, plain: &'static str, latex: &'static str) -> &'static str {
        if self == Notation::Plain { plain } else { latex }
    }

    /// In LaTeX, `mu1` and `mu_a` have subscripts.
    pub fn name(self, name: &str) -> String {
        let digits = name.trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
        match name.split_once('_').unwrap_or(name.split_at(digits)) {
            _ if self == Notation::Plain => name.into(),
            ("", _) | (_, "") => latex_word(name),
            (stem, index) => format!("{}_{{{}}}", latex_word(stem), latex_word(index)),
        }
    }

    pub fn power(self, base: String, power: u32) -> String {
        if power == 1 {
            base
        } else {
            format!("{base}^{}{power}{}", self.pick("", "{"), self.pick("", "}"))
        }
    }

    fn product(self, scale: &Integer, factors: Vec<String>) -> String {
        let scale = (*scale != 1 || factors.is_empty()).then(|| scale.to_string());
        scale.into_iter().chain(factors).collect::<Vec<_>>().join(self.pick("*", " "))
    }

    pub fn bracketed(self, text: &str) -> String {
        format!("{}{text}{}", self.pick("(", "\\left("), self.pick(")", "\\right)"))
    }

    pub fn all(self, claims: impl Iterator<Item = String>) -> String {
        claims.collect::<Vec<_>>().join(self.pick(" and ", ",\\quad "))
    }
}

/// A positive constant times powers of polynomials.
struct Product(Integer, Vec<(Poly, u32)>);

impl Product {
    fn is_sum(&self) -> bool {
        self.0 == 1 && matches!(&self.1[..], [(only, 1)] if only.terms() > 1)
    }

    fn pieces(&self) -> usize {
        usize::from(self.0 != 1) + self.1.len()
    }
}

impl Field {
    fn expanded(&self, poly: &Poly, notation: Notation) -> String {
        let mut terms: Vec<(&Monomial, &Integer)> = poly.0.iter().rev().collect();
        terms.sort_by_key(|(_, coefficient)| coefficient.is_negative());
        let mut text = String::new();
        for (powers, coefficient) in terms {
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            let present = powers.iter().zip(&self.names).filter(|(power, _)| **power > 0);
            let factors =
                present.map(|(power, name)| notation.power(notation.name(name), *power)).collect();
            text += &notation.product(&coefficient.as_abs(), factors);
        }
        text
    }

    fn product(&self, product: &Product, notation: Notation) -> String {
        let factor = |(poly, power): &(Poly, u32)| {
            let text = self.expanded(poly, notation);
            notation.power(
                if poly.terms() > 1 && !product.is_sum() {
                    notation.bracketed(&text)
                } else {
                    text
                },
                *power,
            )
        };
        notation.product(&product.0, product.1.iter().map(factor).collect())
    }

    /// Whether to put a minus sign before it, and the shorter form of the rest.
    fn shortest(&self, poly: &Poly) -> (bool, Product) {
        /// What brackets may cost, since factors are easier to read.
        const ALLOWANCE: usize = 4;
        let is_negative = |poly: &Poly| poly.at(&self.point).is_ok_and(|value| value.is_negative());
        let upright =
            |poly: Poly| if poly.terms() > 1 && is_negative(&poly) { poly.neg() } else { poly };
        let whole = Product(Integer::from(1), vec![(upright(poly.clone().normal()), 1)]);
        let factored = factors(poly, &self.known_factors(), &Budget::default()).ok().map(|found| {
            let mut parts: Vec<_> =
                found.into_iter().map(|(factor, power)| (upright(factor), power)).collect();
            parts.sort_by_key(|(factor, _)| (factor.terms(), Reverse(factor.clone().normal())));
            Product(poly.content(), parts)
        });
        let length = |product: &Product| self.product(product, Notation::Plain).len();
        let best = factored
            .filter(|factored| length(factored) <= length(&whole) + ALLOWANCE)
            .unwrap_or(whole);
        let flips = best
            .1
            .iter()
            .filter(|(factor, power)| factor.leading().is_negative() && power % 2 == 1)
            .count();
        (poly.leading().is_negative() != (flips % 2 == 1), best)
    }

    /// The terms of one sign and those of the other, so that neither side has a minus.
    fn sides(&self, poly: &Poly, first: Ordering, notation: Notation) -> [String; 2] {
        let side = |wanted: Ordering| {
            let part =
                poly.map(
                    |term| if term.cmp0() == wanted { term.clone().abs() } else { Integer::new() },
                );
            match (!part.is_zero()).then(|| self.shortest(&part)) {
                None => "0".into(),
                Some((true, _)) => self.expanded(&part, notation),
                Some((false, product)) => self.product(&product, notation),
            }
        };
        [side(first), side(first.reverse())]
    }

    /// That `poly` has this sign.
    pub(super) fn relation(
        &self,
        poly: &Poly,
        sign: Ordering,
        strict: bool,
        notation: Notation,
    ) -> String {
        let [high, low] =
            self.sides(poly, if sign.is_eq() { Ordering::Greater } else { sign }, notation);
        match (sign.is_eq(), strict) {
            (true, _) => format!("{high} {} {low}", notation.pick("==", "=")),
            (_, true) => format!("{low} < {high}"),
            (_, false) => format!("{low} {} {high}", notation.pick("<=", "\\le")),
        }
    }

    pub(super) fn inequation(&self, poly: &Poly, notation: Notation) -> String {
        let [high, low] = self.sides(poly, Ordering::Greater, notation);
        format!("{high} {} {low}", notation.pick("!=", "\\ne"))
    }

    /// The conditions of several derivations, joined where they are at the same values.
    pub fn conditions(fields: &[Arc<Field>]) -> Vec<Condition> {
        let mut apart: Vec<&Field> = Vec::new();
        for field in fields {
            if !apart.iter().any(|known| known.absorb(field)) {
                apart.push(field);
            }
        }
        let written = |field: &Field| {
            Some(Condition {
                plain: field.condition(Notation::Plain)?,
                latex: field.condition(Notation::Latex)?,
            })
        };
        apart.into_iter().filter_map(written).collect()
    }

    /// All that is assumed, as one condition.
    fn condition(&self, notation: Notation) -> Option<String> {
        let record = self.record().clone();
        let names: Vec<String> =
            record.positive.iter().map(|index| notation.name(self.names[*index])).collect();
        let positive = match (names.len(), notation) {
            (0, _) => None,
            (1, _) | (_, Notation::Latex) => Some(format!("{} > 0", names.join(", "))),
            _ => Some(format!("min({}) > 0", names.join(", "))),
        };
        let signs = self
            .essential_signs()
            .into_iter()
            .map(|(poly, sign)| self.relation(&poly, sign, true, notation));
        let divisors = self
            .essential_divisors()
            .into_iter()
            .rev()
            .map(|poly| self.inequation(&poly, notation));
        Some(notation.all(signs.chain(divisors).chain(positive))).filter(|text| !text.is_empty())
    }
}

impl Formula {
    pub fn written(&self, notation: Notation) -> String {
        let field = &self.field;
        let (minus_above, mut above) = field.shortest(&self.above);
        let (minus_below, below) = field.shortest(&self.below);
        let mut negative = minus_above != minus_below;
        let has_minus = |poly: &Poly| poly.0.values().any(|coefficient| coefficient.is_negative());
        if negative
            && let Some((factor, _)) =
                above.1.iter_mut().find(|(poly, power)| *power == 1 && has_minus(poly))
        {
            (*factor, negative) = (factor.neg(), false);
        }
        let top = field.product(&above, notation);
        let bottom = field.product(&below, notation);
        let wrapped =
            |text: &str, needed: bool| if needed { notation.bracketed(text) } else { text.into() };
        let size = match notation {
            _ if below.pieces() == 0 => wrapped(&top, negative && above.is_sum()),
            Notation::Latex => format!("\\frac{{{top}}}{{{bottom}}}"),
            Notation::Plain => {
                let is_compound = below.is_sum() || below.pieces() > 1 || bottom.contains('*');
                format!("{}/{}", wrapped(&top, above.is_sum()), wrapped(&bottom, is_compound))
            }
        };
        if negative { format!("-{size}") } else { size }
    }
}

impl Inequality {
    pub fn written(&self, notation: Notation) -> String {
        notation.all(
            self.margins
                .iter()
                .map(|poly| self.field.relation(poly, Ordering::Greater, self.strict, notation)),
        )
    }
}
