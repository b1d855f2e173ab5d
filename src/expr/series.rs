//! Terms with factorials, such as those of a Poisson law, and their sums over all `x` from 0.
//!
//! Guarantee: a sum is exact or an enclosure. Past its peak, a term over a factorial falls at least
//! as fast as a geometric series, which bounds the rest.

use super::piece::no_closed_form;
use super::terms::Terms;
use crate::base::HARDWARE_BITS;
use crate::base::error::{Error, Kind, Result};
use crate::base::limits::Limit;
use crate::number::{Mag, Num, Polynomial, Variable};
use crate::syntax::ast::Operator;
use rug::Integer;
/// Two factorials that differ by more than this are not cancelled.
const MOST_SHIFT: i64 = 200;

/// The sum of its parts.
#[derive(Clone, Debug)]
pub struct Series(Vec<Part>);

/// `terms(x) * (offset + x)!^power`, for a power of -1, 0 or 1.
#[derive(Clone, Debug)]
struct Part {
    terms: Terms,
    offset: i64,
    power: i8,
}

/// `polynomial(x) * base^x`, over `(offset + x)!` if there is an offset.
pub struct Summand<'a> {
    pub base: &'a Num,
    pub polynomial: &'a Polynomial,
    pub offset: Option<i64>,
}

impl From<Terms> for Series {
    fn from(terms: Terms) -> Series {
        Series(vec![Part { terms, offset: 0, power: 0 }])
    }
}

pub fn whole_factorial(count: i64) -> Result<Num> {
    Limit::NumberSize.admit(count.saturating_mul(count.max(1).ilog2().into()) / 4)?;
    Ok(Integer::from(Integer::factorial(count as u32)).into())
}

pub fn diverges() -> Error {
    Error::of(Kind::Divergent, "this sum diverges")
        .help("its terms must fall, as `p^k` does for `p < 1`")
}

impl Part {
    fn times(&self, other: &Part) -> Result<Part> {
        let terms = self.terms.mul(&other.terms);
        let [above, below] = if self.power > other.power { [self, other] } else { [other, self] };
        match (above.power, below.power) {
            (0, _) => Ok(Part { terms, ..*below }),
            (_, 0) => Ok(Part { terms, ..*above }),
            (1, -1) if (0..MOST_SHIFT).contains(&(above.offset - below.offset)) => {
                let factors = (below.offset + 1..=above.offset)
                    .map(|start| Polynomial::new(vec![start.into(), Num::ONE]));
                Ok(Part {
                    terms: factors.fold(terms, |terms, factor| terms.times(&factor)),
                    offset: 0,
                    power: 0,
                })
            }
            _ => Err(no_closed_form()),
        }
    }
}

impl Series {
    pub(super) fn factorial(offset: i64) -> Series {
        Series(vec![Part { terms: Terms::constant(Num::ONE), offset, power: 1 }])
    }

    /// As terms, if no factorial is left.
    pub(super) fn plain(&self) -> Option<Terms> {
        let add = |sum: Terms, part: &Part| {
            (part.power == 0 || part.terms.0.is_empty()).then(|| sum.add(&part.terms))
        };
        self.0.iter().try_fold(Terms::default(), add)
    }

    pub(super) fn factors(&self) -> impl Iterator<Item = &(Num, Polynomial)> {
        self.0.iter().flat_map(|part| &part.terms.0)
    }

    pub(super) fn has_series(&self) -> bool {
        self.0.iter().any(|part| part.terms.has_series())
    }

    /// Terms that bound its size: `b^x / x!` is at most `exp(b)`.
    pub(super) fn envelope(&self) -> Result<Terms> {
        let mut bound = Terms::default();
        for Summand { base, polynomial, offset } in self.summands().ok_or_else(no_closed_form)? {
            let own = Terms(vec![(base.clone(), polynomial.clone())]).envelope()?;
            bound = bound.add(&match offset {
                None => own,
                Some(_) => Terms::polynomial(own.0[0].1.scaled(&own.0[0].0.exp(HARDWARE_BITS)?)),
            });
        }
        Ok(bound)
    }

    pub(super) fn combined(&self, operator: Operator, other: &Series) -> Result<Series> {
        let parts = match (operator, &other.0[..]) {
            (Operator::Add, parts) => [&self.0, parts].concat(),
            (Operator::Subtract, _) => {
                let negated =
                    other.combined(Operator::Multiply, &Terms::constant(-&Num::ONE).into())?;
                return self.combined(Operator::Add, &negated);
            }
            (Operator::Multiply, parts) => {
                let pairs = self.0.iter().flat_map(|a| parts.iter().map(|b| a.times(b)));
                pairs.collect::<Result<_>>()?
            }
            (Operator::Divide, [Part { terms: Terms(terms), offset, power }]) => match &terms[..] {
                [(base, constant)] if constant.degree() == 0 => {
                    let terms = Terms(vec![(
                        base.recip()?,
                        Polynomial::constant(constant.leading().recip()?),
                    )]);
                    return self.combined(
                        Operator::Multiply,
                        &Series(vec![Part { terms, offset: *offset, power: -power }]),
                    );
                }
                _ => return Err(no_closed_form()),
            },
            _ => return Err(no_closed_form()),
        };
        if parts.len() > MOST_SHIFT as usize { Err(no_closed_form()) } else { Ok(Series(parts)) }
    }

    pub(super) fn at(&self, x: i64, bits: u32) -> Result<Num> {
        let part = |part: &Part| {
            let term = |(base, polynomial): &(Num, Polynomial)| {
                Ok(&polynomial.at(&x.into()) * &base.powi(&x.into(), bits, false)?)
            };
            let factorial =
                whole_factorial(part.offset + x)?.powi(&part.power.into(), bits, false)?;
            Ok(&part.terms.0.iter().map(term).sum::<Result<Num>>()? * &factorial)
        };
        self.0.iter().map(part).sum()
    }

    /// `None` if a factorial is a factor, and not a divisor.
    pub fn summands(&self) -> Option<Vec<Summand<'_>>> {
        let mut summands = Vec::new();
        for part in &self.0 {
            for (base, polynomial) in &part.terms.0 {
                let offset =
                    (part.power <= 0).then_some((part.power < 0).then_some(part.offset))?;
                summands.push(Summand { base, polynomial, offset });
            }
        }
        Some(summands)
    }

    pub fn total(&self, bits: u32) -> Result<Num> {
        let total = |summand: &Summand| {
            if summand.offset.is_none() {
                return Ok(summand.waits()?.iter().sum());
            }
            let (terms, rest) = summand.leading_terms(bits, false)?;
            let total: Num = terms.iter().sum();
            let variables = Variable::all_among([&total]);
            Ok(total.widened_in(&variables, rest, bits))
        };
        self.summands().ok_or_else(diverges)?.iter().map(total).sum()
    }
}

impl Summand<'_> {
    /// Of a term without a factorial: the weights with which `x` is `d` plus a sum of `d + 1`
    /// geometric counts, for each `d`. They follow from Newton's forward differences.
    pub fn waits(&self) -> Result<Vec<Num>> {
        let gap = &Num::ONE - self.base;
        if gap.decided_sign()?.is_le() || (&Num::ONE + self.base).decided_sign()?.is_le() {
            return Err(diverges());
        }
        let mut scale = gap.recip()?;
        let mut difference = self.polynomial.clone();
        let mut weights = Vec::new();
        for degree in (0..=self.polynomial.degree()).rev() {
            weights.push(&difference.coefficient(0) * &scale);
            scale = (&scale * self.base).over(&gap)?;
            // The leading terms cancel, though their enclosures would not.
            let shifted = difference.along(Num::ONE, Num::ONE);
            difference = Polynomial::new(
                (0..degree)
                    .map(|power| &shifted.coefficient(power) - &difference.coefficient(power))
                    .collect(),
            );
        }
        Ok(weights)
    }

    /// Of a term over a factorial: its first values, and a bound on the sum of the others that is
    /// negligible beside them. With `is_halving`, each later term `x` is at most the bound over
    /// `2^(x + 1)`.
    pub fn leading_terms(&self, bits: u32, is_halving: bool) -> Result<(Vec<Num>, Mag)> {
        let offset = self.offset.unwrap_or(0);
        let sizes: Vec<Mag> = self.polynomial.coefficients().iter().map(Num::size).collect();
        let mut weight = whole_factorial(offset)?.enclosed(bits).recip()?;
        let mut largest = Mag::ZERO;
        let mut terms = Vec::new();
        for x in 0_i64.. {
            Limit::Steps.admit(10 * x)?;
            let size =
                sizes.iter().rev().fold(Mag::ZERO, |sum, size| sum * Mag::new(x as f64) + *size)
                    * weight.size();
            // From here on the polynomial grows by less than e in a step, and the rest falls by 6.
            let is_falling = x >= sizes.len() as i64
                && self.base.size() * Mag::new(6.0) <= Mag::new((offset + x) as f64);
            let rest = size.shifted(if is_halving { x + 1 } else { 1 });
            if is_falling && rest <= largest.shifted(-i64::from(bits)) {
                return Ok((terms, rest));
            }
            largest = largest.max(size);
            terms.push(&self.polynomial.at(&x.into()) * &weight);
            weight = &(&weight * self.base) * &Num::ratio(1, offset + x + 1);
        }
        unreachable!("the limit ends the loop")
    }
}
