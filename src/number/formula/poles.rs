//! The roots of polynomials whose coefficients are formulas, and partial fractions.
//!
//! Guarantee: exact. A guessed root counts only if the polynomial vanishes there identically.

use super::factor::factors;
use super::functions::no_formula;
use super::index::Index;
use super::{Formula, present};
use crate::base::Result;
use crate::number::scalar::{Num, Polynomial};

/// `share / (x - root)^order`.
pub struct Pole {
    pub root: Num,
    pub order: usize,
    pub share: Num,
}

impl Index {
    /// All roots, with their multiplicities. `hints` are tried first.
    pub fn roots(&self, polynomial: &Polynomial, hints: &[Num]) -> Result<Vec<(Num, usize)>> {
        let (mut rest, mut found) = (polynomial.clone(), Vec::<(Num, usize)>::new());
        let mut pending: Vec<Num> = hints.into();
        while rest.degree() > 0 {
            let Some(root) = pending.pop() else {
                pending = self.candidates(&rest)?;
                pending.retain(|root| rest.at(root).is_zero());
                if pending.is_empty() {
                    return Err(no_formula(format!(
                        "it needs the roots of a polynomial of degree {}, and they are not real \
                         square roots",
                        rest.degree()
                    )));
                }
                continue;
            };
            let mut count = 0;
            while rest.degree() > 0 && rest.at(&root).is_zero() {
                (rest, count) = (rest.divide(&Polynomial::with_root(&root))?.0, count + 1);
            }
            found.extend((count > 0).then_some((root, count)));
        }
        Ok(found)
    }

    fn candidates(&self, polynomial: &Polynomial) -> Result<Vec<Num>> {
        let field = &self.field;
        let mut parts = vec![polynomial.clone()];
        if polynomial.degree() > 1 {
            let [above, _] = field.ratio_of(&polynomial.at(&self.value()))?;
            let found = factors(&above, &[], &field.budget)?.into_keys();
            parts = found.map(|it| self.polynomial(&it)).collect::<Result<_>>()?;
        }
        parts.retain(|part| part.degree() > 0);
        parts.sort_by_key(Polynomial::degree);
        let [c, b, a] = [0, 1, 2].map(|power| parts[0].coefficient(power));
        match parts[0].degree() {
            1 => Ok(vec![super::divide(&-&c, &b)?]),
            2 => {
                let square = field.discriminant([&c, &b, &a])?;
                if present(&square).is_negative() {
                    return Ok(Vec::new());
                }
                let root = field.either_root(&square)?;
                [&root - &b, &-&root - &b].iter().map(|it| super::divide(it, &(&a + &a))).collect()
            }
            _ => self.tangents(&parts[0]),
        }
    }

    /// For each root that is rational at present, the linear function of the parameters that
    /// follows it nearby.
    fn tangents(&self, polynomial: &Polynomial) -> Result<Vec<Num>> {
        let field = &self.field;
        let now =
            |it: &Polynomial| Polynomial::new(it.coefficients().iter().map(present).collect());
        if !now(polynomial).is_rational() || now(polynomial).is_zero() {
            return Ok(Vec::new());
        }
        let [above, _] = field.ratio_of(&polynomial.at(&self.value()))?;
        let whole = now(&self.polynomial(&above)?);
        let mut tangents = Vec::new();
        for (root, count) in whole.primitive()?.isolated_roots(64)? {
            if count == 1 && root.is_real() && root.re.rational().is_some() {
                let slope = whole.derivative().at(&root.re);
                let mut tangent = root.re.clone();
                for variable in above.variables().into_iter().filter(|it| *it < field.names.len()) {
                    let change = now(&self.polynomial(&above.derivative(variable))?).at(&root.re);
                    let step = &Formula::parameter(field, variable) - &field.point[variable];
                    tangent = &tangent - &(&step * &change.over(&slope)?);
                }
                tangents.push(tangent);
            }
        }
        Ok(tangents)
    }

    /// The partial fractions of a ratio whose numerator has the lower degree.
    pub fn poles(
        &self,
        above: &Polynomial,
        below: &Polynomial,
        hints: &[Num],
    ) -> Result<Vec<Pole>> {
        let mut poles = Vec::new();
        for (root, count) in self.roots(below, hints)? {
            let [top, bottom] = [above, below].map(|it| it.along(root.clone(), Num::ONE));
            let mut shares: Vec<Num> = Vec::new();
            for at in 0..count {
                let known: Num =
                    (0..at).map(|it| &shares[it] * &bottom.coefficient(count + at - it)).sum();
                shares.push((&top.coefficient(at) - &known).over(&bottom.coefficient(count))?);
            }
            let pole = |(at, share)| Pole { root: root.clone(), order: count - at, share };
            poles.extend(shares.into_iter().enumerate().map(pole).filter(|it| !it.share.is_zero()));
        }
        Ok(poles)
    }
}
