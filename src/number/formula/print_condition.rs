//! Conditions and inequalities as text, with no minus sign on either side.

use std::cmp::Ordering;
use std::sync::Arc;

use rug::Integer;

use super::poly::Poly;
use super::symbols::undisturbed;
use super::{Field, Inequality, Notation};
use crate::base::Condition;

impl Field {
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

    /// For whole parameters, `0 < k + 1` is `0 <= k`.
    fn whole_bound(&self, poly: &Poly, sign: Ordering, notation: Notation) -> Option<String> {
        let whole = self.record().whole.clone();
        let margin = if sign.is_lt() { poly.neg() } else { poly.clone() };
        let is_shorter =
            margin.0.get(&Vec::new()).is_some_and(|it| *it == 1) && !margin.is_constant();
        (sign.is_ne() && is_shorter && poly.variables().iter().all(|it| whole.contains(it))).then(
            || self.relation(&margin.plus(Poly::constant(-1)), Ordering::Greater, false, notation),
        )
    }

    /// The equation of a named root, and what tells it from the other solutions.
    fn root_condition(&self, root: usize, notation: Notation) -> String {
        let equation = self.equation(root).unwrap_or_default().into_iter().zip(0..);
        let poly =
            equation.fold(Poly::default(), |sum, (it, power)| sum.plus(it.shifted(root, power)));
        let bounds = format!("-1 < {} < 1", self.root_name(root, notation));
        notation.all([self.relation(&poly, Ordering::Equal, true, notation), bounds].into_iter())
    }

    /// That `poly` has this sign.
    pub(super) fn relation(
        &self,
        poly: &Poly,
        sign: Ordering,
        strict: bool,
        notation: Notation,
    ) -> String {
        if let Some(bound) = self.whole_bound(poly, sign, notation).filter(|_| strict) {
            return bound;
        }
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
        undisturbed(|| apart.into_iter().filter_map(written).collect())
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
        let roots = record.roots.iter().map(|root| self.root_condition(*root, notation));
        let whole =
            record.whole.iter().map(|at| notation.name(self.names[*at])).map(
                |name| match notation {
                    Notation::Plain => format!("{name} == floor({name})"),
                    Notation::Latex => format!("{name} \\in \\mathbf{{Z}}"),
                },
            );
        Some(notation.all(roots.chain(signs).chain(divisors).chain(positive).chain(whole)))
            .filter(|text| !text.is_empty())
    }
}

impl Inequality {
    pub fn written(&self, notation: Notation) -> String {
        let claim = |poly| self.field.relation(poly, Ordering::Greater, self.strict, notation);
        undisturbed(|| notation.all(self.margins.iter().map(claim)))
    }
}
