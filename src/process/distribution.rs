//! The distribution of a time that is given by its law.
//!
//! Guarantee: exact or an enclosure.

use std::cmp::Ordering;

use super::fitted::Fitted;
use super::time::Time;
use super::transform::Frame;
use crate::base::HARDWARE_BITS;
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::number::{Mag, Matrix, Num};

impl Time {
    /// The values that have a chance of their own, each with that chance or a part of it.
    pub fn atoms(&self) -> Vec<[Num; 2]> {
        match self {
            Time::Fixed(length) => vec![[length.clone(), Num::ONE]],
            Time::Phases(time) if !time.atom.is_zero() => vec![[Num::ZERO, time.atom.clone()]],
            Time::Mixture(parts) => parts
                .iter()
                .flat_map(|(chance, part)| {
                    part.atoms().into_iter().map(move |[time, own]| [time, chance * &own])
                })
                .collect(),
            Time::Sum(parts) => {
                let later = parts[1].atoms();
                parts[0]
                    .atoms()
                    .iter()
                    .flat_map(|[a, p]| later.iter().map(move |[b, q]| [a + b, p * q]))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// No value is less than this.
    pub fn least(&self) -> Num {
        let lesser = |a: Num, b: Num| a.min(&b).unwrap_or(Num::ZERO);
        match self {
            Time::Fixed(least) | Time::Fitted(Fitted::Pareto { least, .. }) => least.clone(),
            Time::Mixture(parts) => {
                parts.iter().map(|(_, part)| part.least()).reduce(lesser).unwrap_or(Num::ZERO)
            }
            Time::Sum(parts) => parts.iter().map(Time::least).sum(),
            _ => Num::ZERO,
        }
    }

    pub fn greatest(&self) -> Option<Num> {
        match self {
            Time::Fixed(length) | Time::Uniform(length) => Some(length.clone()),
            Time::Mixture(parts) => parts.iter().try_fold(Num::ZERO, |most, (_, part)| {
                let own = part.greatest()?;
                Some(most.max(&own).unwrap_or_else(|_| most.hull(&own, HARDWARE_BITS)))
            }),
            Time::Sum(parts) => parts.iter().map(Time::greatest).sum(),
            _ => None,
        }
    }

    fn by_series(&self, time: &Num, bits: u32) -> Result<[Num; 3]> {
        let frame = Frame::new(time, &[self], &[], bits)?;
        let [below, density] = frame.at(&frame.then(frame.constant(&Num::ONE), self)?)?;
        if below.variable().is_some() {
            return Err(Error::new(
                "`diff` cannot look through the distribution of this sum of times",
            )
            .help("make the parts phase-type, as `erlang` is"));
        }
        Ok([below.clone(), &Num::ONE - &below, density].map(|value| value.enclosed(bits)))
    }

    /// The distribution, the tail and the density of the part that has one.
    pub fn at(&self, time: &Num, bits: u32) -> Result<[Num; 3]> {
        let from_tail = |[tail, density]: [Num; 2]| [&Num::ONE - &tail, tail, density];
        let sign = time.decided_sign()?;
        Ok(match self {
            _ if sign.is_lt() => from_tail([Num::ONE, Num::ZERO]),
            Time::Fixed(length) => {
                from_tail([i64::from(time.compare(length)?.is_lt()).into(), Num::ZERO])
            }
            Time::Uniform(width) if time.compare(width)?.is_ge() => {
                from_tail([Num::ZERO, Num::ZERO])
            }
            Time::Uniform(width) => from_tail([(width - time).over(width)?, width.recip()?]),
            Time::Phases(phases) => {
                let row = &Matrix::row_of(phases.alpha.clone())
                    * &phases.matrix()?.scaled(time).expm(bits)?;
                let tail = if sign.is_eq() { &Num::ONE - &phases.atom } else { row.sum() };
                from_tail([tail, (&row * &Matrix::column_of(phases.exits.clone())).sum()])
            }
            Time::Gamma { shape, rate } if sign.is_eq() => {
                from_tail([Num::ONE, density_at_zero(shape, rate, bits)?])
            }
            Time::Fitted(Fitted::Weibull { shape, scale }) if sign.is_eq() => {
                from_tail([Num::ONE, density_at_zero(shape, &scale.recip()?, bits)?])
            }
            Time::Fitted(_) if sign.is_eq() => from_tail([Num::ONE, Num::ZERO]),
            Time::Gamma { shape, rate } => {
                let (below, density) = incomplete_gamma(shape, &(rate * time), bits)?;
                [below.clone(), &Num::ONE - &below, &density * rate]
            }
            Time::Fitted(law) => from_tail(law.at(time, bits)?),
            Time::Mixture(parts) => parts.iter().try_fold(
                [Num::ZERO, Num::ZERO, Num::ZERO],
                |sum, (chance, part)| {
                    let own = part.at(time, bits)?;
                    Ok::<_, Error>([0, 1, 2].map(|index| &sum[index] + &(chance * &own[index])))
                },
            )?,
            Time::Sum(parts) => match &**parts {
                [Time::Fixed(delay), other] | [other, Time::Fixed(delay)] => {
                    other.at(&(time - delay), bits)?
                }
                [Time::Mixture(choices), other] | [other, Time::Mixture(choices)] => {
                    let joined = choices.iter().map(|(chance, part)| {
                        Ok((chance.clone(), Time::sum(part.clone(), other.clone())?))
                    });
                    Time::Mixture(joined.collect::<Result<_>>()?).at(time, bits)?
                }
                [Time::Sum(inner), other] | [other, Time::Sum(inner)]
                    if matches!(inner[0], Time::Fixed(_)) =>
                {
                    Time::sum(inner[0].clone(), Time::sum(inner[1].clone(), other.clone())?)?
                        .at(time, bits)?
                }
                _ => self.by_series(time, bits)?,
            },
        })
    }
}

/// Of a density that begins as `t^(shape - 1)`. An infinite one has no bound.
fn density_at_zero(shape: &Num, rate: &Num, bits: u32) -> Result<Num> {
    Ok(match shape.constant().compare(&Num::ONE)? {
        Ordering::Less => Num::ZERO.widened(Mag::INFINITE, bits),
        Ordering::Equal => rate.clone(),
        Ordering::Greater => Num::ZERO,
    })
}

/// The distribution and the density of a gamma law of rate 1, at a positive `x`, by the series
/// 8.7.1 of the Digital Library of Mathematical Functions.
fn incomplete_gamma(shape: &Num, x: &Num, bits: u32) -> Result<(Num, Num)> {
    let density =
        (&(&(shape - &Num::ONE) * &x.ln(bits)?) - x).exp(bits)?.over(&shape.gamma(bits)?)?;
    let mut term = (&density * x).over(shape)?;
    let mut sum = Num::ZERO;
    for k in 1_i64.. {
        Limit::Steps.admit(k)?;
        sum += &term;
        let ratio = x.over(&(shape + &k.into()))?;
        term = &term * &ratio;
        if ratio.size() <= Mag::pow2(-1) && term.size() <= sum.size().shifted(-i64::from(bits)) {
            break;
        }
    }
    Ok((sum.widened(term.size().shifted(1), bits), density))
}
