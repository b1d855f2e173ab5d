//! A formula in the script's own names, where that is shorter.
//!
//! Guarantee: the rewritten formula is the same function throughout the domain. A name is used only
//! if each sign and each divisor that the rewriting needs follows from the conditions.

use std::sync::Arc;

use super::generator::{Kind, Ratio};
use super::place::Place;
use super::poly::Poly;
use super::symbols::{length, undisturbed};
use super::{Field, Formula, Notation};
use crate::base::Result;
use crate::number::scalar::Num;

/// Longer formulas are shown as they are.
const MOST_TERMS: usize = 120;

impl Field {
    /// Tells that the script has a name for a formula, which was found in a scratch copy. It is
    /// kept if the conditions here fix each sign that was asked there.
    pub fn name(&self, name: &'static str, value: &Num, apart: &Field) {
        let theirs = std::mem::replace(
            &mut *apart.record(),
            super::field::Record { finished: false, ..self.record().clone() },
        );
        let positive: Vec<Poly> = theirs.positive.into_iter().map(Poly::variable).collect();
        let own = self.record().clone();
        let holds = theirs
            .signs
            .keys()
            .chain(&positive)
            .all(|it| own.signs.contains_key(it) || self.fixes_sign(it));
        let is_defined =
            theirs.divisors.iter().all(|it| own.divisors.contains(it) || self.fixes_each_sign(it));
        if let Some(it) = value.element::<Formula>().filter(|_| holds && is_defined) {
            self.record().names.push((name, [it.above.clone(), it.below.clone()]));
        }
    }
}

impl Formula {
    /// The shortest text of it, with the names that shorten that.
    pub fn written(&self, notation: Notation) -> String {
        self.shortest(notation, Formula::renamed)
    }

    /// The same in the parameters alone.
    pub fn as_written(&self, notation: Notation) -> String {
        self.shortest(notation, Formula::clone)
    }

    fn shortest(&self, notation: Notation, change: fn(&Formula) -> Formula) -> String {
        undisturbed(|| {
            let mut forms = vec![change(self)];
            forms.extend(self.upside_down().as_ref().map(change));
            if forms.len() > 1 {
                forms.sort_by_cached_key(|it| length(&it.as_it_stands(Notation::Plain)));
            }
            forms[0].as_it_stands(notation)
        })
    }

    /// With its roots below, if the conditions keep that denominator from zero. It is only for
    /// printing.
    fn upside_down(&self) -> Option<Formula> {
        (self.has_generators() && self.above.terms() <= MOST_TERMS / 8).then_some(())?;
        self.above.variables().into_iter().find(|it| self.field.equation(*it).is_some())?;
        self.field.sign_now(&self.above).filter(|it| it.is_ne())?;
        let scratch = self.field.scratch();
        let inverse = scratch.quotient(&[self.above.clone(), self.below.clone()]).recip().ok()?;
        let Formula { above, below, .. } = inverse.element::<Formula>()?.clone();
        self.keeps_from_zero(&above).then(|| Formula {
            above: below,
            below: above,
            field: self.field.clone(),
        })
    }

    fn renamed(&self) -> Formula {
        let mut names = self.field.record().names.clone();
        names.retain(|_| self.above.terms() + self.below.terms() <= MOST_TERMS);
        // A name for a root goes first, while that root still has its own form.
        names.sort_by_key(|(_, ratio)| !ratio.iter().any(|it| self.field.has_generators(it)));
        let length = |it: &Formula| length(&it.as_it_stands(Notation::Plain));
        let mut best = self.clone();
        for (name, ratio) in &names {
            let mut variables = [ratio[0].variables(), ratio[1].variables()].concat();
            variables.retain(|it| ratio.iter().all(|poly| poly.degree(*it) <= 1));
            let present = self.field.reach([&best.above, &best.below]);
            variables.retain(|it| present.contains(it));
            variables.sort_unstable();
            variables.dedup();
            let found =
                variables.into_iter().filter_map(|it| best.with_name(name, ratio, it).ok()?);
            let found = found.map(|it| (length(&it), it)).min_by_key(|(length, _)| *length);
            best = found.filter(|(own, _)| *own < length(&best)).map_or(best, |(_, it)| it);
        }
        best
    }

    fn is_nonzero_radical(&self, factor: &Poly) -> bool {
        factor.variables().into_iter().any(|it| self.field.equation(it).is_some())
            && self.keeps_from_zero(factor)
    }

    /// With the name in place of one variable, in which its value is `(a x + b) / (c x + d)`.
    fn with_name(
        &self,
        name: &'static str,
        ratio: &Ratio,
        variable: usize,
    ) -> Result<Option<Formula>> {
        let (own, scratch) = (&self.field, self.field.scratch());
        let alias = scratch.adjoin(Kind::Name(name), vec![ratio.clone()]);
        let [[b, a], [d, c]] = ratio.each_ref().map(|poly| {
            let mut parts = poly.coefficients(variable);
            [0, 1].map(|power| scratch.number(parts.remove(&power).unwrap_or_default()))
        });
        let divisor = &a - &(&c * &alias);
        let mut place =
            Place::within(own, &scratch).set(variable, (&(&d * &alias) - &b).over(&divisor)?);
        for other in own.reach([&self.above, &self.below]).into_iter().filter(|it| *it != variable)
        {
            if own.generator(other).is_some_and(|it| matches!(it.kind, Kind::Root | Kind::Name(_)))
            {
                place = place.set(other, Formula::parameter(&scratch, other));
            }
        }
        let before = scratch.record().clone();
        // Roots that stand below stay there.
        let has_root = |it: &Poly| it.variables().into_iter().any(|it| own.equation(it).is_some());
        let is_upside_down = has_root(&self.below);
        let [above, below] = [place.poly(&self.above)?, place.poly(&self.below)?];
        let found = if is_upside_down { below.over(&above)? } else { above.over(&below)? };
        let [above, below] = scratch.ratio_of(&found)?;
        let [above, below] = if is_upside_down { [below, above] } else { [above, below] };
        let after = scratch.record().clone();
        let new_signs = after.signs.into_keys().filter(|it| !before.signs.contains_key(it));
        let new_positive =
            after.positive.difference(&before.positive).map(|it| Poly::variable(*it));
        let mut divisors = vec![ratio[1].clone(), scratch.ratio_of(&divisor)?[0].clone()];
        divisors.push(below.clone());
        let needs = new_signs.chain(new_positive).map(|it| (it, true));
        let mut needs = needs.chain(divisors.into_iter().map(|it| (it, false)));
        let holds =
            needs.all(|(poly, is_sign)| self.follows(&scratch, &poly, is_sign).unwrap_or(false));
        let is_sound = holds && after.whole == before.whole && scratch.finish().is_none();
        Ok((is_sound && found.rational().is_none()).then(|| Formula {
            above,
            below,
            field: own.clone(),
        }))
    }

    /// Whether a polynomial with roots in it is not zero wherever this formula holds. It is not if
    /// its product with its conjugates, the denominator of its reciprocal, is not.
    pub(super) fn keeps_from_zero(&self, poly: &Poly) -> bool {
        let scratch = self.field.scratch();
        let inverse = scratch.number(poly.clone()).recip().and_then(|it| scratch.ratio_of(&it));
        inverse.and_then(|[_, norm]| self.follows(&scratch, &norm, false)).unwrap_or(false)
    }

    /// Whether the conditions fix the sign of a polynomial with names in it, or keep it from zero.
    fn follows(&self, scratch: &Arc<Field>, poly: &Poly, is_sign: bool) -> Result<bool> {
        let (own, other) = (&self.field, self.field.scratch());
        let [mine, theirs] = [(scratch, poly), (own, &self.below)]
            .map(|(field, poly)| Place::within(field, &other).poly(poly));
        let ([above, below], [known, _]) = (other.ratio_of(&mine?)?, other.ratio_of(&theirs?)?);
        for poly in [above, below] {
            for factor in
                super::factor::factors(&poly, &own.known_factors(), &other.budget)?.into_keys()
            {
                let is_kept = |it: &Poly| matches!(it.over(&factor, &other.budget), Ok(Some(_)));
                let divisors = own.record().divisors.clone();
                let is_nonzero = is_kept(&known) || divisors.iter().any(is_kept);
                if (is_sign || !is_nonzero)
                    && !own.fixes_sign(&factor)
                    && (is_sign || !self.is_nonzero_radical(&factor))
                {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}
