//! The text of the generators in a formula.

use std::collections::BTreeSet;
use std::sync::{Arc, PoisonError};

use super::generator::{Kind, Ratio};
use super::poly::{Poly, power_in};
use super::{Field, Formula, Notation};
use crate::base::{Controls, Limit};
use crate::number::scalar::Num;

/// Printing does a little arithmetic, which no stop and no lowered limit may turn into digits.
pub(super) fn undisturbed<T>(work: impl FnOnce() -> T) -> T {
    let controls = Arc::new(Controls::default());
    _ = Limit::FormulaSize.set(Limit::FormulaSize.most(), &controls);
    controls.govern(work)
}

/// Whether text stands as a base or an exponent without brackets.
fn is_word(text: &str) -> bool {
    let letters = text.strip_prefix('\\').unwrap_or(text);
    letters.chars().all(|it| it.is_alphanumeric() || it == '_')
}

/// The names, numbers and signs in plain text. A long name is no harder to read than a short one.
/// Of two texts as long, the one with fewer different names is the shorter.
pub(super) fn length(text: &str) -> (usize, usize) {
    let words =
        text.split(|it: char| !it.is_alphanumeric() && it != '_').filter(|it| !it.is_empty());
    let names: BTreeSet<&str> =
        words.clone().filter(|it| !it.starts_with(char::is_numeric)).collect();
    (2 * words.count() + text.matches(['+', '-', '(']).count(), names.len())
}

fn raised(base: &str, exponent: &str, notation: Notation) -> String {
    let enclosed = |text: &str| if is_word(text) { text.into() } else { notation.bracketed(text) };
    match notation {
        _ if exponent == "1" => enclosed(base),
        Notation::Plain => format!("{}^{}", enclosed(base), enclosed(exponent)),
        Notation::Latex => format!("{}^{{{exponent}}}", enclosed(base)),
    }
}

fn factorial(text: &str, notation: Notation) -> String {
    match notation {
        Notation::Plain => format!("factorial({text})"),
        Notation::Latex if is_word(text) => format!("{text}!"),
        Notation::Latex => notation.bracketed(text) + "!",
    }
}

impl Field {
    /// The `skip`-th of some letters that the script does not use.
    fn free_name(&self, letter: &str, skip: usize) -> String {
        let numbered =
            (0..).map(|at| if at == 0 { letter.into() } else { format!("{letter}{at}") });
        let taken = self.record().taken.clone();
        let is_free = |it: &String| !self.names.contains(&&**it) && !taken.contains(&&**it);
        numbered.filter(is_free).nth(skip).expect("there is no end to them")
    }

    pub(super) fn root_name(&self, variable: usize, notation: Notation) -> String {
        let all = self.generators.all();
        let earlier =
            all[..variable - self.names.len()].iter().filter(|it| it.kind == Kind::Root).count();
        notation.name(&self.free_name("r", earlier))
    }

    pub(super) fn text(&self, number: &Num, notation: Notation) -> String {
        match (number.element::<Formula>(), number.rational().map(|it| it.big())) {
            (Some(formula), _) => {
                let key = ([formula.above.clone(), formula.below.clone()], notation);
                let texts = || self.texts.lock().unwrap_or_else(PoisonError::into_inner);
                let known = texts().get(&key).cloned();
                known.unwrap_or_else(|| {
                    let text = formula.as_written(notation);
                    texts().insert(key, text.clone());
                    text
                })
            }
            (_, Some(it)) if notation == Notation::Latex && !it.is_integer() => {
                let sign = if it.is_negative() { "-" } else { "" };
                format!("{sign}\\frac{{{}}}{{{}}}", *it.numer().as_abs(), it.denom())
            }
            (_, Some(it)) => it.to_string(),
            _ => number.to_string(),
        }
    }

    /// The factors of a monomial. Exponentials join, and so does a power with its own base.
    pub(super) fn factor_texts(&self, powers: &[u32], notation: Notation) -> Vec<String> {
        let mut powers: Vec<i64> = powers.iter().map(|it| i64::from(*it)).collect();
        let mut texts = vec![None; powers.len()];
        let scratch = (powers.len() > self.names.len()).then(|| self.scratch());
        let mut exponent = Num::ZERO;
        for variable in (0..powers.len()).rev() {
            let power = powers[variable];
            let (Some(generator), Some(scratch)) = (self.generator(variable), &scratch) else {
                texts[variable] = (power > 0)
                    .then(|| notation.power(notation.name(self.names[variable]), power as u32));
                continue;
            };
            let argument = |at: usize| scratch.quotient(&generator.arguments[at]);
            texts[variable] = match generator.kind {
                _ if power == 0 => None,
                Kind::Exp => {
                    let more = if power == 1 { argument(0) } else { &argument(0) * &power.into() };
                    exponent += &more;
                    None
                }
                Kind::Power => {
                    let [base, below] = &generator.arguments[0];
                    let own = (0..variable)
                        .find(|it| *base == Poly::variable(*it) && *below == Poly::constant(1));
                    let more = own.map_or(0, |own| std::mem::take(&mut powers[own]));
                    let exponent = &(&argument(1) * &power.into()) + &more.into();
                    let [base, exponent] =
                        [argument(0), exponent].map(|it| self.text(&it, notation));
                    Some(raised(&base, &exponent, notation))
                }
                _ => Some(notation.power(scratch.symbol(variable, notation), power as u32)),
            };
        }
        let exponential =
            (!exponent.is_zero()).then(|| exponential(&self.text(&exponent, notation), notation));
        texts.into_iter().flatten().chain(exponential).collect()
    }

    /// The exponentials that divide a polynomial, as the text of their reciprocal, and the rest.
    pub(super) fn without_exponentials(
        &self,
        poly: &Poly,
        notation: Notation,
    ) -> Option<(String, Poly)> {
        let common = poly.common_term().0.into_keys().next()?;
        let is_exp = |it: usize| self.generator(it).is_some_and(|it| it.kind == Kind::Exp);
        let [own, _] = super::poly::parted(&common, is_exp);
        let scratch = (!own.is_empty()).then(|| self.scratch())?;
        let term = |it: usize| {
            Some(
                &scratch.quotient(&self.generator(it)?.arguments[0])
                    * &i64::from(power_in(&own, it)).into(),
            )
        };
        let exponent: Num = (0..own.len()).filter(|it| own[*it] > 0).filter_map(term).sum();
        let rest = poly.without(&Poly::from_iter([(own, 1.into())]), &scratch.budget).ok()?;
        Some((exponential(&self.text(&-&exponent, notation), notation), rest))
    }

    fn symbol(self: &Arc<Self>, variable: usize, notation: Notation) -> String {
        let generator = self.generator(variable).expect("it is no parameter");
        let text = |at: usize| self.text(&self.quotient(&generator.arguments[at]), notation);
        match generator.kind {
            Kind::Index(_) => self.free_name("x", 0),
            Kind::Name(name) => notation.name(name),
            Kind::Sqrt => {
                let parts = self.record().discriminants.get(&generator.arguments[0][0]).cloned();
                let as_square = |notation: Notation| {
                    let [b, product] = parts.clone()?.map(|it| self.number(it));
                    let (sign, size) = if super::present(&product).is_negative() {
                        ('+', -&product)
                    } else {
                        ('-', product)
                    };
                    let size = self.text(&size, notation);
                    let size =
                        if size.contains(['+', '-']) { notation.bracketed(&size) } else { size };
                    Some(format!(
                        "{} {sign} {size}",
                        raised(&self.text(&b, notation), "2", notation)
                    ))
                };
                let whole = self.text(&self.quotient(&generator.arguments[0]), Notation::Plain);
                let is_shorter =
                    as_square(Notation::Plain).is_some_and(|it| length(&it) < length(&whole));
                let inside = as_square(notation).filter(|_| is_shorter).unwrap_or_else(|| text(0));
                if notation == Notation::Plain {
                    format!("sqrt({inside})")
                } else {
                    format!("\\sqrt{{{inside}}}")
                }
            }
            Kind::Root => self.root_name(variable, notation),
            Kind::Factorial => factorial(&text(0), notation),
            Kind::Rising => {
                self.rising_text(&self.quotient(&generator.arguments[0]), &text(1), notation)
            }
            Kind::Series { uppers, lowers, power } => {
                self.series_text(&generator.arguments, [uppers, lowers, power], notation)
            }
            Kind::Exp | Kind::Power => unreachable!("these are joined with their neighbours"),
        }
    }

    fn rising_text(self: &Arc<Self>, first: &Num, count: &str, notation: Notation) -> String {
        if *first == Num::ONE {
            return factorial(count, notation);
        }
        let index = notation.name(&self.free_name("j", 0));
        let before = self.text(&(first - &Num::ONE), notation);
        let factor = match before.strip_prefix('-').filter(|it| is_word(it)) {
            Some(size) => format!("{index} - {size}"),
            None => format!("{before} + {index}"),
        };
        match notation {
            Notation::Plain => format!("prod({factor} for {index} in 1..{count})"),
            Notation::Latex => notation.bracketed(&format!(
                "\\prod_{{{index}=1}}^{{{count}}} {}",
                notation.bracketed(&factor)
            )),
        }
    }

    fn series_text(
        self: &Arc<Self>,
        all: &[Ratio],
        [uppers, lowers, power]: [usize; 3],
        notation: Notation,
    ) -> String {
        let index = notation.name(&self.free_name("i", 0));
        let all: Vec<Num> = all.iter().map(|it| self.quotient(it)).collect();
        let (mut term, last) = super::Term::unpacked(&all, uppers, lowers);
        // The factors `K (K - 1) ...` of a sum up to `K` are written with factorials.
        let falling = last.and_then(|last| term.uppers.iter().position(|it| (it + last).is_zero()));
        let size = falling.map(|at| self.text(&-&term.uppers.remove(at), notation));
        term.ratio = if size.is_some() { -&term.ratio } else { term.ratio };
        let rising = |first: &Num| self.rising_text(first, &index, notation);
        let mut above: Vec<String> =
            (power > 0).then(|| notation.power(index.clone(), power as u32)).into_iter().collect();
        above.extend(
            (term.ratio != Num::ONE)
                .then(|| raised(&self.text(&term.ratio, notation), &index, notation)),
        );
        above.extend(term.uppers.iter().map(rising));
        above.extend(size.iter().map(|size| factorial(size, notation)));
        let above = if above.is_empty() { "1".into() } else { notation.multiplied(above) };
        let left = size.iter().map(|size| factorial(&format!("{size} - {index}"), notation));
        let below: Vec<String> = term.lowers.iter().map(rising).chain(left).collect();
        let (lowers, below) = (below.len(), notation.multiplied(below));
        let body = match (notation, lowers) {
            (_, 0) => above,
            (Notation::Plain, 1) => format!("{above}/{below}"),
            (Notation::Plain, _) => format!("{above}/({below})"),
            (Notation::Latex, _) => format!("\\frac{{{above}}}{{{below}}}"),
        };
        let last = last.map_or(notation.pick("", "\\infty").into(), |it| self.text(it, notation));
        match notation {
            Notation::Plain => format!("sum({body} for {index} in 0..{last})"),
            Notation::Latex => {
                notation.bracketed(&format!("\\sum_{{{index}=0}}^{{{last}}} {body}"))
            }
        }
    }
}

fn exponential(exponent: &str, notation: Notation) -> String {
    match notation {
        Notation::Plain => format!("exp({exponent})"),
        Notation::Latex => format!("e^{{{exponent}}}"),
    }
}
