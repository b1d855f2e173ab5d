//! Terms whose ratio is rational in their index, and sums of such terms times polynomials.
//!
//! A sum is reduced by telescoping (Abramov and Petkovšek, 2001). What is left is a known closed
//! form, or a series that stands for itself.
//!
//! Guarantee: exact wherever the recorded conditions hold; `total` gives an enclosure.

use std::sync::Arc;

use super::functions::{divide, no_formula, require_positive};
use super::generator::Kind;
use super::place::count as counted;
use super::{Field, Formula, present};
use crate::base::{Error, Limit, Result, checkpoint};
use crate::number::scalar::{Mag, Num, Polynomial};

/// An index is moved by no more than this.
const MOST_SHIFT: i64 = 32;

/// `t(0) = 1`, and `t(i + 1) / t(i)` is `ratio` times each `upper + i` over each `lower + i`.
#[derive(Clone, Debug)]
pub struct Term {
    pub ratio: Num,
    pub uppers: Vec<Num>,
    pub lowers: Vec<Num>,
}

fn linear(constant: &Num) -> Polynomial {
    Polynomial::new(vec![constant.clone(), Num::ONE])
}

fn small(number: &Num) -> Option<i64> {
    number.integer()?.to_i64().filter(|it| it.abs() <= MOST_SHIFT)
}

impl Term {
    pub fn one() -> Term {
        Term { ratio: Num::ONE, uppers: Vec::new(), lowers: Vec::new() }
    }

    pub(super) fn rising(first: Num) -> Term {
        Term { uppers: vec![first], ..Term::one() }
    }

    /// From the arguments of a series, with its last index.
    pub(super) fn unpacked(all: &[Num], uppers: usize, lowers: usize) -> (Term, Option<&Num>) {
        let (above, rest) = all[1..].split_at(uppers);
        let term =
            Term { ratio: all[0].clone(), uppers: above.into(), lowers: rest[..lowers].into() };
        (term, rest.get(lowers))
    }

    pub fn times(mut self, other: &Term) -> Term {
        self.ratio = &self.ratio * &other.ratio;
        self.uppers.extend_from_slice(&other.uppers);
        self.lowers.extend_from_slice(&other.lowers);
        self
    }

    /// The numerator and the denominator of its ratio.
    fn sides(&self) -> [Polynomial; 2] {
        let product = |first: &Num, all: &[Num]| {
            all.iter().fold(Polynomial::constant(first.clone()), |sum, it| &sum * &linear(it))
        };
        [product(&self.ratio, &self.uppers), product(&Num::ONE, &self.lowers)]
    }

    fn step(&self, index: &Num) -> Result<Num> {
        let [above, below] = self.sides().map(|side| side.at(index));
        divide(&above, &below)
    }

    pub(super) fn product(&self, count: usize) -> Result<Num> {
        (0..count).try_fold(Num::ONE, |product, index| {
            checkpoint()?;
            Limit::NumberSize.admit(product.height() * 3 / 10)?;
            Ok(&product * &self.step(&index.into())?)
        })
    }

    /// As `product`, and for a negative count what the recurrence gives backwards.
    pub(super) fn shifted_product(&self, count: i64) -> Result<Num> {
        match usize::try_from(count) {
            Ok(count) => self.product(count),
            Err(_) => divide(&Num::ONE, &self.moved(&count.into()).product(-count as usize)?),
        }
    }

    /// The term that begins at this index.
    pub fn moved(&self, index: &Num) -> Term {
        let moved = |all: &[Num]| all.iter().map(|it| it + index).collect();
        Term { ratio: self.ratio.clone(), uppers: moved(&self.uppers), lowers: moved(&self.lowers) }
    }

    /// `t(count)`, for a count that is not negative.
    pub fn at(&self, field: &Arc<Field>, count: &Num) -> Result<Num> {
        if count.rational().is_some() {
            return self.product(counted(count)?);
        }
        field.require_whole(count)?;
        let (mut ratio, mut sides) = (self.ratio.clone(), [Num::ONE, Num::ONE]);
        let mut lowers = self.lowers.clone();
        let mut uppers = self.uppers.clone();
        uppers.retain(|it| {
            lowers.iter().position(|own| own == it).map(|at| lowers.remove(at)).is_none()
        });
        for (side, all) in sides.iter_mut().zip([uppers, lowers]) {
            for first in all {
                let is_whole = first.integer().is_some() || field.is_whole(&first);
                let [top, bottom] = match is_whole {
                    false => [field.rising(&first, count)?, Num::ONE],
                    true if present(&first).is_positive() => {
                        let before = &first - &Num::ONE;
                        [field.factorial(&(&before + count))?, field.factorial(&before)?]
                    }
                    true => {
                        // The factors are negative, and shrink towards zero.
                        let left = &-&first - count;
                        ratio = -&ratio;
                        match left.integer().is_some_and(|it| it.is_negative()) {
                            true => [Num::ZERO, Num::ONE],
                            false => [field.factorial(&-&first)?, field.factorial(&left)?],
                        }
                    }
                };
                *side = &*side * &top.over(&bottom)?;
            }
        }
        divide(&(&sides[0] * &field.power(&ratio, count)?), &sides[1])
    }

    /// The sum of `i^power t(i)` at numbers, over so many terms or over all.
    pub(super) fn total(&self, power: usize, count: Option<usize>, bits: u32) -> Result<Num> {
        let all = || [&self.ratio].into_iter().chain(&self.uppers).chain(&self.lowers);
        if count.is_none() && all().any(|it| it.variable().is_some()) {
            return Err(Error::new("the derivative of this series is not computed")
                .help("drop `symbolic(...)`"));
        }
        let mut term = if count.is_some() { Num::ONE } else { Num::ONE.enclosed(bits) };
        let mut sum = Num::ZERO;
        for index in 0..count.unwrap_or(usize::MAX) {
            checkpoint()?;
            Limit::Steps.admit(index)?;
            if index > 0 {
                term = &term * &self.step(&(index - 1).into())?;
                term = if term.height() > 1 << 16 { term.enclosed(bits) } else { term };
            }
            let weighed = &term * &Num::from(index).powi(&power.into(), bits, true)?;
            sum += &weighed;
            if count.is_none()
                && index > 0
                && let Some(rest) = self.rest(power, index)?
            {
                let rest = rest * weighed.size();
                if rest <= sum.size().shifted(-i64::from(bits)) {
                    return Ok(sum.widened(rest, bits));
                }
            }
        }
        Ok(sum)
    }

    /// A bound on all later terms of an endless sum, in units of the one at `index`.
    fn rest(&self, power: usize, index: usize) -> Result<Option<Mag>> {
        let Term { ratio, uppers, lowers } = self.moved(&index.into());
        if uppers.len() > lowers.len() || !uppers.iter().chain(&lowers).all(Num::is_positive) {
            return Ok(None);
        }
        // Each of these factors is monotone, and tends to 1 or to 0.
        let growth = Num::from(index + 1).over(&index.into())?.size();
        let mut most = (0..power).fold(ratio.size(), |most, _| most * growth);
        for (at, lower) in lowers.iter().enumerate() {
            most = most
                * match uppers.get(at) {
                    Some(upper) => upper.over(lower)?.size().max(Mag::ONE),
                    None => lower.recip()?.size(),
                };
        }
        let gap = &Num::ONE - &Num::from_mag(most, 64);
        Ok(if most.is_finite() && gap.is_positive() {
            Some(most * gap.recip()?.size())
        } else {
            None
        })
    }

    /// The sum of `weight(i) t(i)` over `count` terms from 0, which is not negative, or over all.
    pub fn sum(
        &self,
        field: &Arc<Field>,
        mut weight: Polynomial,
        count: Option<&Num>,
    ) -> Result<Num> {
        if weight.is_zero() {
            return Ok(Num::ZERO);
        }
        if let Some(count) = count.filter(|it| it.rational().is_some()) {
            return self.listed(&weight, counted(count)?);
        }
        let mut term = self.clone();
        // An upper parameter that exceeds a lower one by a whole number leaves a polynomial.
        for upper in std::mem::take(&mut term.uppers) {
            let gap = |lower: &Num| small(&(&upper - lower)).filter(|gap| *gap >= 0);
            let Some(at) = term.lowers.iter().position(|it| gap(it).is_some()) else {
                term.uppers.push(upper);
                continue;
            };
            let lower = term.lowers.remove(at);
            for factor in (0..gap(&lower).unwrap_or(0)).map(|it| &lower + &it.into()) {
                weight = (&weight * &linear(&factor)).scaled(&divide(&Num::ONE, &factor)?);
            }
        }
        if count.is_none() && !term.falls()? {
            return Err(no_formula("the terms of a sum with no end do not fall geometrically"));
        }
        let shift = term.earlier_start(field.is_canonical);
        let back = Num::from(-shift);
        let (term, weight) = (term.moved(&back), weight.along(back.clone(), Num::ONE));
        let count = count.map(|count| count - &back);
        let sum = &term.telescoped(field, &weight, count.as_ref())?
            - &term.listed(&weight, shift as usize)?;
        divide(&sum, &term.product(shift as usize)?)
    }

    fn listed(&self, weight: &Polynomial, count: usize) -> Result<Num> {
        let (mut sum, mut term) = (Num::ZERO, Num::ONE);
        for index in (0..count).map(Num::from) {
            checkpoint()?;
            if !index.is_zero() {
                term = &term * &self.step(&(&index - &Num::ONE))?;
            }
            sum.add_product(&weight.at(&index), &term);
        }
        Ok(sum)
    }

    /// Whether it falls geometrically or faster, which joins the conditions.
    pub fn falls(&self) -> Result<bool> {
        Ok(match self.uppers.len().cmp(&self.lowers.len()) {
            std::cmp::Ordering::Equal => self.ratio.abs()?.compare(&Num::ONE)?.is_lt(),
            order => order.is_lt(),
        })
    }

    /// How far back the series would begin as a person writes it: with `i!` below, if it can.
    fn earlier_start(&self, is_canonical: bool) -> i64 {
        let is_plain = |it: &Num| {
            it.element::<Formula>().map_or(it.is_positive(), Formula::has_positive_terms)
        };
        let positive = |all: &[Num]| all.iter().filter_map(small).filter(|it| *it > 0).min();
        let wanted = match positive(&self.lowers) {
            Some(least) => least - 1,
            // A count that falls is written `K`, and not `K - 1`.
            None if self.lowers.is_empty()
                && self.uppers.iter().any(|it| present(it).is_negative()) =>
            {
                self.uppers
                    .iter()
                    .filter_map(|it| it.element::<Formula>()?.constant_term())
                    .min()
                    .unwrap_or(0)
                    .clamp(0, MOST_SHIFT)
            }
            None if !self.lowers.is_empty() && self.lowers.iter().all(is_plain) => {
                // For a person, a product begins with `+ 1`.
                let spare = i64::from(!is_canonical);
                let fits = |back: &i64| {
                    self.lowers.iter().all(|it| is_plain(&(it - &(back + spare).into())))
                };
                (1..=MOST_SHIFT).take_while(fits).count() as i64
            }
            None => 0,
        };
        // A step back must ask for no new condition.

        let is_too_far = |back: &i64| {
            self.uppers.iter().chain(&self.lowers).any(|own| {
                let moved = own - &(*back).into();
                present(&moved).is_zero() || is_plain(own) && !is_plain(&moved)
            })
        };
        (1..=wanted).find(is_too_far).map_or(wanted, |back| back - 1)
    }

    fn telescoped(
        &self,
        field: &Arc<Field>,
        weight: &Polynomial,
        count: Option<&Num>,
    ) -> Result<Num> {
        let [above, below] = self.sides();
        let below = below.along(-&Num::ONE, Num::ONE);
        // Each is `(d, y)`, where `d(i) t(i)` is the step of `y(i) t(i)` from `i` to `i + 1`.
        let mut steps: Vec<(Polynomial, Polynomial)> = Vec::new();
        let reduced = |steps: &[(Polynomial, Polynomial)],
                       mut rest: Polynomial,
                       mut sum: Polynomial| {
            for power in (0..=rest.degree()).rev() {
                if let Some((step, whole)) = steps.iter().find(|(step, _)| step.degree() == power)
                    && !rest.coefficient(power).is_zero()
                {
                    let share = divide(&rest.coefficient(power), &step.leading())?;
                    (rest, sum) = (&rest - &step.scaled(&share), &sum - &whole.scaled(&share));
                }
            }
            Ok::<_, Error>((rest, sum))
        };
        let mut monomial = Polynomial::constant(Num::ONE);
        for _ in 0..weight.degree() + 2 {
            let whole = &monomial * &below;
            let step = &(&monomial.along(Num::ONE, Num::ONE) * &above) - &whole;
            let is_new = steps.iter().all(|(known, _)| known.degree() != step.degree());
            steps.extend((is_new && !step.is_zero()).then_some((step, whole)));
            monomial = &monomial * &linear(&Num::ZERO);
        }
        let (rest, taken) = reduced(&steps, weight.clone(), Polynomial::default())?;
        let mut sum = taken.coefficient(0);
        if let Some(count) = count.filter(|_| !taken.is_zero()) {
            sum = &sum - &(&taken.at(count) * &self.at(field, count)?);
        }
        for (power, share) in rest.coefficients().iter().enumerate().filter(|it| !it.1.is_zero()) {
            sum.add_product(share, &self.series(field, power, count)?);
        }
        Ok(sum)
    }

    /// The sum of `i^power t(i)`, which does not telescope.
    fn series(&self, field: &Arc<Field>, power: usize, count: Option<&Num>) -> Result<Num> {
        let Some(count) = count else { return self.closed(field, power, None) };
        let (last, more) = field.split_count(count)?;
        let mut sum = self.closed(field, power, Some(&last))?;
        for offset in more.min(1)..more.max(1) {
            let index = &last + &offset.into();
            let term = &self.at(field, &index)? * &index.powi(&power.into(), field.bits, true)?;
            sum = if more > 1 { &sum + &term } else { &sum - &term };
        }
        Ok(sum)
    }

    fn closed(&self, field: &Arc<Field>, power: usize, last: Option<&Num>) -> Result<Num> {
        if power == 0 && self.lowers == [Num::ONE] {
            match &self.uppers[..] {
                [] if last.is_none() => return field.exp(&self.ratio),
                [upper] if last.is_none_or(|last| (last + upper).is_zero()) => {
                    return field.power(&(&Num::ONE - &self.ratio), &-upper);
                }
                _ => {}
            }
        }
        // No lower parameter may meet zero, whatever the last index is.
        for lower in &self.lowers {
            match last.filter(|_| present(lower).is_negative()) {
                Some(last) => require_positive(&(&(&Num::ONE - lower) - last), "a divisor")?,
                None => require_positive(lower, "a divisor")?,
            }
        }
        let sorted = |all: &[Num]| {
            let mut all = all.iter().map(|it| field.ratio_of(it)).collect::<Result<Vec<_>>>()?;
            all.sort();
            Ok::<_, Error>(all)
        };
        let last = last.map(|it| field.ratio_of(it)).transpose()?;
        let ratio = vec![field.ratio_of(&self.ratio)?];
        let arguments =
            [ratio, sorted(&self.uppers)?, sorted(&self.lowers)?, last.into_iter().collect()];
        let kind = Kind::Series { uppers: self.uppers.len(), lowers: self.lowers.len(), power };
        Ok(field.adjoin(kind, arguments.concat()))
    }
}
