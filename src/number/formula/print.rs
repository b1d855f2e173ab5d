//! Formulas as a person writes them: factored where that is shorter, with each factor positive at
//! the present values and its positive terms first.

use super::factor::factors;
use super::generator::Kind;
use super::poly::{Budget, Monomial, Poly, parted};
use super::symbols::length;
use super::{Field, Formula};
use rug::Integer;
use std::cmp::Reverse;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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
        self.multiplied(scale.into_iter().chain(factors))
    }

    /// In LaTeX, a factor that begins with a digit would run into the one before it.
    pub(super) fn multiplied(self, factors: impl IntoIterator<Item = String>) -> String {
        let join = |product: String, factor: String| {
            let gap =
                if factor.starts_with(|it: char| it.is_ascii_digit()) { " \\cdot " } else { " " };
            product + self.pick("*", gap) + &factor
        };
        factors.into_iter().reduce(join).unwrap_or_default()
    }

    pub fn bracketed(self, text: &str) -> String {
        format!("{}{text}{}", self.pick("(", "\\left("), self.pick(")", "\\right)"))
    }

    pub fn all(self, claims: impl Iterator<Item = String>) -> String {
        claims.collect::<Vec<_>>().join(self.pick(" and ", ",\\quad "))
    }
}

/// A formula with more products of generators than this is written over one denominator.
const MOST_GROUPS: usize = 8;

/// A sum of terms that carry their own signs.
fn joined(mut terms: Vec<String>) -> String {
    terms.sort_by_key(|it| it.starts_with('-'));
    let add = |sum, term: String| match term.strip_prefix('-') {
        Some(size) => format!("{sum} - {size}"),
        None => format!("{sum} + {term}"),
    };
    terms.into_iter().reduce(add).unwrap_or_default()
}

/// A positive constant times powers of polynomials.
pub(super) struct Product(Integer, Vec<(Poly, u32)>);

impl Product {
    fn is_sum(&self) -> bool {
        self.0 == 1 && matches!(&self.1[..], [(only, 1)] if only.terms() > 1)
    }

    fn pieces(&self) -> usize {
        usize::from(self.0 != 1) + self.1.len()
    }
}

impl Field {
    /// The parts of a polynomial that share their functions, if there are a few.
    fn by_functions(&self, poly: &Poly) -> Option<Vec<Poly>> {
        let is_function =
            |it: usize| self.generator(it).is_some_and(|it| !matches!(it.kind, Kind::Name(_)));
        let mut groups = std::collections::BTreeMap::<Monomial, Poly>::new();
        for (powers, coefficient) in &poly.0 {
            let [shared, _] = parted(powers, is_function);
            groups.entry(shared).or_default().0.insert(powers.clone(), coefficient.clone());
        }
        (2..=MOST_GROUPS).contains(&groups.len()).then(|| groups.into_values().collect())
    }

    /// As a sum, in which each product of functions stands once.
    pub(super) fn expanded(&self, poly: &Poly, notation: Notation) -> String {
        let Some(groups) = self.has_generators(poly).then(|| self.by_functions(poly)).flatten()
        else {
            return self.term_by_term(poly, notation);
        };
        let term = |group: &Poly| {
            let (is_negative, product) = self.shortest(group);
            match product.is_sum() || group.terms() == 1 {
                true => self.term_by_term(group, notation),
                false => format!(
                    "{}{}",
                    if is_negative { "-" } else { "" },
                    self.product(&product, notation)
                ),
            }
        };
        joined(groups.iter().map(term).collect())
    }

    fn term_by_term(&self, poly: &Poly, notation: Notation) -> String {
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
            let factors = self.factor_texts(powers, notation);
            text += &notation.product(&coefficient.as_abs(), factors);
        }
        text
    }

    pub(super) fn product(&self, product: &Product, notation: Notation) -> String {
        let (singles, sums): (Vec<_>, Vec<_>) =
            product.1.iter().partition(|(poly, _)| poly.terms() == 1 && poly.leading() == 1);
        // Variables are written together, so that a power can join its base.
        let mut powers = Vec::new();
        for (single, power) in singles {
            let own = single.0.keys().next().expect("it has one term");
            powers.resize(powers.len().max(own.len()), 0);
            powers.iter_mut().zip(own).for_each(|(sum, own)| *sum += own * power);
        }
        let factor = |(poly, power): &(Poly, u32)| {
            let text = self.expanded(poly, notation);
            let is_bare = poly.terms() == 1 || product.is_sum();
            notation.power(if is_bare { text } else { notation.bracketed(&text) }, *power)
        };
        let [late, early] = parted(&powers, |it| it >= self.names.len());
        let sums = sums.into_iter().map(factor);
        let factors: Vec<String> = match late.is_empty() {
            true => self.factor_texts(&early, notation).into_iter().chain(sums).collect(),
            false => sums.chain(self.factor_texts(&powers, notation)).collect(),
        };
        notation.product(&product.0, factors)
    }

    /// Whether to put a minus sign before it, and the shorter form of the rest.
    pub(super) fn shortest(&self, poly: &Poly) -> (bool, Product) {
        /// What brackets may cost, since factors are easier to read.
        const ALLOWANCE: usize = 4;
        let is_negative = |poly: &Poly| self.is_negative_now(poly);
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
}

impl Formula {
    /// The shorter of its forms in its present variables.
    pub(super) fn as_it_stands(&self, notation: Notation) -> String {
        let by_terms = self.has_generators().then(|| self.by_generators(Notation::Plain)).flatten();
        let is_shorter = by_terms
            .as_ref()
            .is_some_and(|it| length(it) < length(&self.as_fraction(Notation::Plain)));
        match notation {
            Notation::Plain => by_terms.filter(|_| is_shorter),
            Notation::Latex => is_shorter.then(|| self.by_generators(notation)).flatten(),
        }
        .unwrap_or_else(|| self.as_fraction(notation))
    }

    /// A sum with one term for each product of generators.
    fn by_generators(&self, notation: Notation) -> Option<String> {
        let scratch = self.field.scratch();
        let groups = scratch.by_functions(&self.above)?;
        // A long denominator is not worth repeating.
        (self.below.terms() <= MOST_GROUPS).then_some(())?;
        let mut terms = Vec::new();
        for group in groups {
            let common = super::gcd::gcd(&group, &self.below, &scratch.budget).ok()?;
            let [above, below] =
                [&group, &self.below].map(|it| it.without(&common, &scratch.budget).ok());
            let term = scratch.quotient(&[above?, below?]);
            terms.push(
                term.element::<Formula>()
                    .map_or_else(|| scratch.text(&term, notation), |it| it.as_fraction(notation)),
            );
        }
        Some(joined(terms))
    }

    fn as_fraction(&self, notation: Notation) -> String {
        let field = &self.field;
        if let Some((factor, below)) = field.without_exponentials(&self.below, notation) {
            let rest = Formula { below, ..self.clone() }.as_fraction(notation);
            let is_sum =
                self.above.terms() > 1 && !rest.contains('/') && !rest.starts_with("\\frac");
            let times = notation.pick("*", " ");
            return match rest
                .strip_prefix('-')
                .filter(|_| !is_sum)
                .map_or(("", &*rest), |it| ("-", it))
            {
                (sign, "1") => format!("{sign}{factor}"),
                _ if is_sum => format!("{factor}{times}{}", notation.bracketed(&rest)),
                (sign, rest) => format!(
                    "{sign}{factor}{}",
                    rest.strip_prefix("1/").map_or(format!("{times}{rest}"), |it| format!("/{it}"))
                ),
            };
        }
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
                let mut depth = 0;
                let has_product = bottom.chars().any(|letter| {
                    depth += i32::from(letter == '(') - i32::from(letter == ')');
                    letter == '*' && (depth == 0 || !self.has_generators())
                });
                let is_compound = below.is_sum() || below.pieces() > 1 || has_product;
                format!("{}/{}", wrapped(&top, above.is_sum()), wrapped(&bottom, is_compound))
            }
        };
        if negative { format!("-{size}") } else { size }
    }
}
