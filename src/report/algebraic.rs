//! Algebraic numbers as text: a radical, or the minimal polynomial and an isolating interval.

use crate::base::Result;
use crate::number::{Algebraic, Mag, Num, Polynomial, common_denominator, decimal};

/// The exact form of a fraction or an algebraic number.
pub fn exact_form(number: &Num) -> Option<String> {
    number
        .rational()
        .map(ToString::to_string)
        .or_else(|| irrational(number, number.element()?).ok())
}

/// The exact form of a number of degree 2.
pub fn radical(number: &Num) -> Option<String> {
    number.element::<Algebraic>()?.as_radical().ok()?.and_then(|_| exact_form(number))
}

fn irrational(number: &Num, algebraic: &Algebraic) -> Result<String> {
    if let Some([a, b, inside]) = algebraic.as_radical()? {
        let below = Num::from(common_denominator(&[a.clone(), b.clone()]));
        let sum = sum_of([
            (&a * &below, String::new()),
            (&b * &below, format!("sqrt({})", whole(&inside))),
        ]);
        return Ok(match (below == Num::ONE, a.is_zero()) {
            (true, _) => sum,
            (false, true) => format!("{sum}/{}", whole(&below)),
            (false, false) => format!("({sum})/{}", whole(&below)),
        });
    }
    let minimal = algebraic.minimal_polynomial()?;
    let power = |power: usize| if power < 2 { "x".repeat(power) } else { format!("x^{power}") };
    let terms =
        minimal.coefficients().iter().enumerate().rev().map(|(at, term)| (term.clone(), power(at)));
    Ok(format!("root of {} in {}", sum_of(terms), isolating_interval(&minimal, number)?))
}

fn whole(number: &Num) -> String {
    number.integer().unwrap_or_default().to_string()
}

/// Whole coefficients, each with the text that it multiplies.
fn sum_of(terms: impl IntoIterator<Item = (Num, String)>) -> String {
    let mut text = String::new();
    for (coefficient, factor) in terms.into_iter().filter(|(coefficient, _)| !coefficient.is_zero())
    {
        text += match (text.is_empty(), coefficient.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &match whole(&coefficient).trim_start_matches('-') {
            size if factor.is_empty() => size.into(),
            "1" => factor,
            size => format!("{size}*{factor}"),
        };
    }
    text
}

/// Short decimals around `number`, with no other root between them.
fn isolating_interval(minimal: &Polynomial, number: &Num) -> Result<String> {
    let mut count = 3;
    loop {
        let bits = decimal::bits_for(count) + 64;
        // The ends have one digit more than `count`, so they lie well within this.
        let around = number
            .widened(number.size() * Mag::pow2(4 - i64::from(decimal::bits_for(count))), bits);
        let roots = minimal.isolated_roots(bits)?;
        if roots.iter().filter(|(root, _)| root.is_real() && root.re.may_equal(&around)).count()
            == 1
        {
            let ends = decimal::digits(number, count);
            return Ok(format!("[{}, {}]", ends.lower, ends.upper));
        }
        count *= 2;
    }
}
