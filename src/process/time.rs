//! Times that are given by their laws, with their moments and transforms.
//!
//! Guarantee: exact or an enclosure.

use std::cmp::Ordering;
use std::rc::Rc;

use super::fitted::Fitted;
use super::phase_type::PhaseType;
use crate::base::error::{Error, Result};
use crate::base::limits::Limit;
use crate::number::{Matrix, Num};

#[derive(Clone)]
pub enum Time {
    Phases(Rc<PhaseType>),
    Fixed(Num),
    /// Between 0 and this.
    Uniform(Num),
    Gamma {
        shape: Num,
        rate: Num,
    },
    Fitted(Fitted),
    Mixture(Rc<[(Num, Time)]>),
    Sum(Rc<[Time; 2]>),
}

pub fn mixed_kinds() -> Error {
    Error::new("a count of steps cannot be joined with a continuous time")
        .help("make all the times discrete, or all continuous")
}

impl Time {
    pub fn phases(&self) -> Option<&PhaseType> {
        if let Time::Phases(time) = self { Some(time) } else { None }
    }

    fn is_discrete(&self) -> bool {
        self.phases().is_some_and(|time| time.discrete)
    }

    /// The number of laws that it is made of.
    fn size(&self) -> usize {
        match self {
            Time::Phases(time) => time.exits.len(),
            Time::Mixture(parts) => parts.iter().map(|(_, part)| part.size()).sum(),
            Time::Sum(parts) => parts[0].size() + parts[1].size(),
            _ => 100,
        }
    }

    pub fn sum(first: Time, second: Time) -> Result<Time> {
        Limit::Phases.admit(first.size() + second.size())?;
        Ok(match (&first, &second) {
            _ if first.is_discrete() != second.is_discrete() => return Err(mixed_kinds()),
            (Time::Phases(first), Time::Phases(second)) => {
                Time::Phases(Rc::new(first.then(second)))
            }
            (Time::Fixed(first), Time::Fixed(second)) => Time::Fixed(first + second),
            _ => Time::Sum(Rc::new([first, second])),
        })
    }

    /// The chances are positive, and add to 1.
    pub fn mixture(parts: Vec<(Num, Time)>) -> Result<Time> {
        Limit::Phases.admit(parts.iter().map(|(_, part)| part.size()).sum::<usize>())?;
        if parts.iter().any(|(_, part)| part.is_discrete() != parts[0].1.is_discrete()) {
            return Err(mixed_kinds());
        }
        let phases: Option<Vec<_>> =
            parts.iter().map(|(chance, part)| Some((chance, part.phases()?))).collect();
        Ok(phases
            .map(|phases| Time::Phases(Rc::new(PhaseType::mixture(&phases))))
            .unwrap_or_else(|| Time::Mixture(parts.into())))
    }

    /// Whether the two are written alike.
    pub fn is_same(&self, other: &Time) -> bool {
        match (self, other) {
            (Time::Phases(a), Time::Phases(b)) => {
                a.alpha == b.alpha && a.exits == b.exits && a.moves == b.moves
            }
            (Time::Fixed(a), Time::Fixed(b)) | (Time::Uniform(a), Time::Uniform(b)) => a == b,
            (Time::Gamma { shape, rate }, Time::Gamma { shape: other, rate: speed }) => {
                shape == other && rate == speed
            }
            (Time::Fitted(a), Time::Fitted(b)) => a == b,
            (Time::Mixture(a), Time::Mixture(b)) => {
                a.len() == b.len()
                    && a.iter().zip(b.iter()).all(|(a, b)| a.0 == b.0 && a.1.is_same(&b.1))
            }
            (Time::Sum(a), Time::Sum(b)) => a[0].is_same(&b[0]) && a[1].is_same(&b[1]),
            _ => false,
        }
    }

    pub fn is_fitted(&self) -> bool {
        match self {
            Time::Fitted(_) => true,
            Time::Mixture(parts) => parts.iter().any(|(_, part)| part.is_fitted()),
            Time::Sum(parts) => parts.iter().any(Time::is_fitted),
            _ => false,
        }
    }

    /// Whether its tail may fall more slowly than every exponential.
    pub fn is_heavy(&self) -> bool {
        match self {
            Time::Fitted(Fitted::Weibull { shape, .. }) => {
                !shape.constant().compare(&Num::ONE).is_ok_and(Ordering::is_ge)
            }
            Time::Fitted(_) => true,
            Time::Mixture(parts) => parts.iter().any(|(_, part)| part.is_heavy()),
            Time::Sum(parts) => parts.iter().any(Time::is_heavy),
            _ => false,
        }
    }

    /// `E[T^k] / k!` for each `k` from 0 up to `order`, as far as it is finite.
    pub fn scaled_moments(&self, order: usize, bits: u32) -> Result<Vec<Num>> {
        Limit::Steps.admit(order.saturating_pow(2))?;
        let products = |factor: &dyn Fn(i64) -> Result<Num>| {
            let mut moments = vec![Num::ONE];
            for k in 1..=order {
                moments.push(&moments[k - 1] * &factor(k as i64)?);
            }
            Ok(moments)
        };
        match self {
            Time::Phases(time) => {
                let times = time.shifted(&Num::ZERO)?;
                let mut row = Matrix::row_of(time.alpha.clone());
                let mut moments = vec![Num::ONE];
                for _ in 0..order {
                    row = times.solve_left(&row)?;
                    moments.push(row.sum());
                }
                Ok(moments)
            }
            Time::Fixed(length) => products(&|k| Ok(length * &Num::ratio(1, k))),
            Time::Uniform(width) => products(&|k| Ok(width * &Num::ratio(1, k + 1))),
            Time::Gamma { shape, rate } => {
                products(&|k| (shape + &(k - 1).into()).over(&(rate * &k.into())))
            }
            Time::Fitted(law) => law.scaled_moments(order, bits),
            Time::Mixture(parts) => {
                parts.iter().try_fold(vec![Num::ZERO; order + 1], |sum, (chance, part)| {
                    Ok(sum
                        .iter()
                        .zip(part.scaled_moments(order, bits)?)
                        .map(|(sum, moment)| sum + &(chance * &moment))
                        .collect())
                })
            }
            Time::Sum(parts) => Ok(convolved(
                &parts[0].scaled_moments(order, bits)?,
                &parts[1].scaled_moments(order, bits)?,
            )),
        }
    }

    /// `None` if it is infinite.
    pub fn mean(&self, bits: u32) -> Result<Option<Num>> {
        Ok(self.scaled_moments(1, bits)?.get(1).cloned())
    }

    /// `E[exp(-s T)]` for any real `s`; `None` unless it is known, and proven finite.
    pub fn transform(&self, s: &Num, bits: u32) -> Result<Option<Num>> {
        if s.is_zero() {
            return Ok(Some(Num::ONE));
        }
        Ok(match self {
            Time::Phases(time) => {
                let Ok(times) = time.shifted(s) else { return Ok(None) };
                let is_finite = times
                    .solve(&Matrix::ones(time.exits.len()))?
                    .entries()
                    .iter()
                    .all(Num::is_positive);
                let ends = &times.solve_left(&Matrix::row_of(time.alpha.clone()))?
                    * &Matrix::column_of(time.exits.clone());
                is_finite.then(|| &ends.sum() + &time.atom)
            }
            Time::Fixed(length) => Some((-&(s * length)).exp(bits)?),
            Time::Uniform(width) => {
                Some((&Num::ONE - &(-&(s * width)).exp(bits)?).over(&(s * width))?)
            }
            Time::Gamma { shape, rate } => (rate + s)
                .is_positive()
                .then(|| rate.over(&(rate + s))?.pow(shape, bits, false))
                .transpose()?,
            Time::Fitted(_) => None,
            Time::Mixture(parts) => parts
                .iter()
                .map(|(chance, part)| Ok(part.transform(s, bits)?.map(|it| chance * &it)))
                .sum::<Result<Option<Num>>>()?,
            Time::Sum(parts) => {
                parts[0].transform(s, bits)?.zip(parts[1].transform(s, bits)?).map(|(a, b)| &a * &b)
            }
        })
    }
}

/// The product of two power series, as far as both are given.
pub(super) fn convolved(a: &[Num], b: &[Num]) -> Vec<Num> {
    (0..a.len().min(b.len()))
        .map(|power| (0..=power).map(|own| &a[own] * &b[power - own]).sum())
        .collect()
}
