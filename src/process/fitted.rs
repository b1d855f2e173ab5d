//! The laws that people fit to measurements.
//!
//! Guarantee: moments and distributions are enclosures. `nodes` is a quadrature, and proves
//! nothing.

use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::number::Num;
#[derive(Clone, PartialEq)]
pub enum Fitted {
    Lognormal { mu: Num, sigma: Num },
    Weibull { shape: Num, scale: Num },
    Pareto { shape: Num, least: Num },
}

fn normal_density(x: &Num, bits: u32) -> Result<Num> {
    (&(x * x) * &Num::ratio(-1, 2)).exp(bits)?.over(&(&Num::pi(bits) * &2_i64.into()).sqrt(bits)?)
}

impl Fitted {
    pub(super) fn scaled_moments(&self, order: usize, bits: u32) -> Result<Vec<Num>> {
        let mut moments = vec![Num::ONE];
        let mut factorial = Num::ONE;
        for k in (1..=order).map(Num::from) {
            factorial = &factorial * &k;
            let moment = match self {
                Fitted::Lognormal { mu, sigma } => {
                    (&k * &(mu + &(&(&k * &Num::ratio(1, 2)) * &(sigma * sigma)))).exp(bits)?
                }
                Fitted::Weibull { shape, scale } => {
                    &scale.pow(&k, bits, false)? * &(&k.over(shape)? + &Num::ONE).gamma(bits)?
                }
                Fitted::Pareto { shape, .. } if shape.compare(&k)?.is_le() => break,
                Fitted::Pareto { shape, least } => {
                    (shape * &least.pow(&k, bits, false)?).over(&(shape - &k))?
                }
            };
            moments.push(moment.over(&factorial)?);
        }
        Ok(moments)
    }

    /// The tail and the density at a positive time.
    pub(super) fn at(&self, time: &Num, bits: u32) -> Result<[Num; 2]> {
        Ok(match self {
            Fitted::Lognormal { mu, sigma } => {
                let x = (&time.ln(bits)? - mu).over(sigma)?;
                [x.normal_tail(bits)?, normal_density(&x, bits)?.over(&(sigma * time))?]
            }
            Fitted::Weibull { shape, scale } => {
                let hazard = time.over(scale)?.pow(shape, bits, false)?;
                let tail = (-&hazard).exp(bits)?;
                [tail.clone(), (&(&tail * shape) * &hazard).over(time)?]
            }
            Fitted::Pareto { least, .. } if time.compare(least)?.is_lt() => [Num::ONE, Num::ZERO],
            Fitted::Pareto { shape, least } => {
                let tail = least.over(time)?.pow(shape, bits, false)?;
                [tail.clone(), (&tail * shape).over(time)?]
            }
        })
    }

    /// Times and their weights, by the trapezoid rule in a variable whose density is smooth and
    /// falls fast. The logarithms of neighbouring times differ by about `spacing` at most.
    pub(super) fn nodes(&self, spacing: f64, bits: u32) -> Result<Vec<[Num; 2]>> {
        let reach = f64::from(bits) * std::f64::consts::LN_2;
        let (range, slope) = match self {
            Fitted::Lognormal { sigma, .. } => {
                ([-1.0, 1.0].map(|side| side * (2.0 * reach).sqrt()), sigma.to_f64())
            }
            Fitted::Weibull { shape, .. } => ([-reach, reach.ln()], shape.to_f64().recip()),
            Fitted::Pareto { shape, .. } => {
                ([-reach, reach.ln()], 4.0_f64.min(reach / shape.to_f64()))
            }
        };
        let step = spacing / slope.max(1.0);
        let [first, last] = range.map(|end| (end / step).round() as i64);
        Limit::Steps.admit(last.saturating_sub(first).saturating_mul(20))?;
        let step = Num::from_f64(step, bits);
        let node = |index: i64| {
            let y = &step * &index.into();
            // `e` is a standard exponential variable, and `y` its logarithm.
            let e = y.exp(bits)?;
            let [time, density] = match self {
                Fitted::Lognormal { mu, sigma } => {
                    [(mu + &(sigma * &y)).exp(bits)?, normal_density(&y, bits)?]
                }
                Fitted::Weibull { shape, scale } => {
                    [scale * &y.over(shape)?.exp(bits)?, (&y - &e).exp(bits)?]
                }
                Fitted::Pareto { shape, least } => {
                    [least * &e.over(shape)?.exp(bits)?, (&y - &e).exp(bits)?]
                }
            };
            Ok([time, &density * &step])
        };
        (first..=last).map(node).collect()
    }
}
