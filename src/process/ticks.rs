//! The number of ticks of a Poisson process within a time: the weights of uniformization.
//!
//! Guarantee: enclosures, but for a fitted law, whose weights come from a quadrature.

use super::time::{Time, convolved};
use crate::base::HARDWARE_BITS;
use crate::base::error::Result;
use crate::base::interrupt::checkpoint;
use crate::base::limits::Limit;
use crate::number::{Mag, Matrix, Num};

/// The chance of more than `j` ticks is at most `scale * ratio^(4 * (j + 1))`, for every `j`.
pub struct TickBound {
    pub scale: Num,
    pub ratio: Num,
}

fn poisson(mean: &Num, count: usize, bits: u32) -> Result<Vec<Num>> {
    let mut chances = vec![(-mean).exp(bits)?];
    for j in 1..count {
        chances.push(&(&chances[j - 1] * mean) * &Num::ratio(1, j as i64));
    }
    Ok(chances)
}

impl Time {
    /// The chances of 0, 1, ... ticks at `rate`, of which there are `count`.
    pub fn ticks(&self, rate: &Num, count: usize, bits: u32) -> Result<Vec<Num>> {
        checkpoint()?;
        match self {
            Time::Fixed(length) => poisson(&(rate * length), count, bits),
            Time::Uniform(width) => {
                let mean = rate * width;
                // Past twice the mean the terms halve, so `bits` more of them leave nothing.
                let all = count
                    .max((2.0 * mean.size().to_f64()) as usize)
                    .saturating_add(bits as usize + 2);
                Limit::Steps.admit(all)?;
                let chances = poisson(&mean, all, bits)?;
                let mut tail = chances[all - 1].widened(chances[all - 1].size(), bits);
                let mut tails = vec![Num::ZERO; all];
                for j in (0..all - 1).rev() {
                    tails[j] = tail.over(&mean)?;
                    tail += &chances[j];
                }
                tails.truncate(count);
                Ok(tails)
            }
            Time::Gamma { shape, rate: own } => {
                let tick = rate.over(&(rate + own))?.enclosed(bits);
                let mut chances =
                    vec![own.over(&(rate + own))?.enclosed(bits).pow(shape, bits, false)?];
                for j in 1..count {
                    chances.push(
                        (&(&chances[j - 1] * &tick) * &(shape + &(j - 1).into()))
                            .over(&j.into())?,
                    );
                }
                Ok(chances)
            }
            Time::Phases(time) => {
                let step = time
                    .shifted(&rate.enclosed(bits))?
                    .solve(&Matrix::identity(time.exits.len()))?;
                let exits = Matrix::column_of(time.exits.clone());
                let mut row = Matrix::row_of(time.alpha.clone());
                let mut chances = Vec::new();
                for _ in 0..count {
                    row = &row * &step;
                    chances.push((&row * &exits).sum());
                    row = row.scaled(rate);
                }
                chances[0] += &time.atom;
                Ok(chances)
            }
            Time::Fitted(law) => {
                let mut chances = vec![Num::ZERO; count];
                // The peak of the last Poisson term is about `1 / sqrt(count)` wide in the
                // logarithm.
                for [time, weight] in
                    law.nodes(5.0 / (count as f64 * f64::from(bits)).sqrt(), bits)?
                {
                    checkpoint()?;
                    let mean = rate * &time;
                    if mean.to_f64() < (4 * count + 2 * bits as usize) as f64 {
                        chances
                            .iter_mut()
                            .zip(poisson(&mean, count, bits)?)
                            .for_each(|(sum, chance)| sum.add_product(&weight, &chance));
                    }
                }
                Ok(chances)
            }
            Time::Mixture(parts) => {
                parts.iter().try_fold(vec![Num::ZERO; count], |sum, (chance, part)| {
                    Ok(sum
                        .iter()
                        .zip(part.ticks(rate, count, bits)?)
                        .map(|(sum, own)| sum + &(chance * &own))
                        .collect())
                })
            }
            Time::Sum(parts) => {
                Limit::TimeWork.admit(count.saturating_pow(2).saturating_mul(10))?;
                Ok(convolved(
                    &parts[0].ticks(rate, count, bits)?,
                    &parts[1].ticks(rate, count, bits)?,
                ))
            }
        }
    }

    /// Chernoff's bounds `E[z^N] / z^(j + 1)`, for some `z` whose fourth roots are short fractions.
    pub fn tick_bounds(&self, rate: &Num) -> Result<Vec<TickBound>> {
        let mut bounds = Vec::new();
        for step in (-20..=2)
            .flat_map(|power| [4, 5, 6, 7].map(|eighths| Mag::scaled(eighths as f64, power - 3)))
        {
            let root = &Num::ONE + &Num::from_mag(step, HARDWARE_BITS).nearby(4);
            let z = root.powi(&4.into(), HARDWARE_BITS, true)?;
            match self.transform(&(rate * &(&Num::ONE - &z)), HARDWARE_BITS) {
                Ok(Some(scale)) if scale.size().is_finite() => {
                    bounds.push(TickBound { scale: scale.constant(), ratio: root.recip()? })
                }
                Err(error) if error.stops() => return Err(error),
                _ => break,
            }
        }
        Ok(bounds)
    }
}
