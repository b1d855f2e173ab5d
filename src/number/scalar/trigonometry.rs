//! Sines, cosines and angles.
//!
//! Guarantee: exact or an enclosure. A sine or cosine moves no faster than its argument, so it is
//! taken at the midpoint, by MPFR with directed rounding, and widened by the radius.

use super::{Ball, Complex, Num};
use crate::base::{Limit, Result};
use rug::Float;
use rug::float::Round;

impl Num {
    pub fn sin_cos(&self, bits: u32) -> Result<(Num, Num)> {
        if let Some(variable) = self.variable() {
            // Term by term from `sin' = x' cos` and `cos' = -x' sin`.
            let mut terms = vec![variable.coefficient(self, 0).sin_cos(bits)?];
            for k in 1..=variable.order {
                let slope =
                    |j: usize| &variable.coefficient(self, j) * &Num::ratio(j as i64, k as i64);
                let sin = (1..=k).map(|j| &slope(j) * &terms[k - j].1).sum();
                terms.push((sin, -&(1..=k).map(|j| &slope(j) * &terms[k - j].0).sum::<Num>()));
            }
            let (sin, cos): (Vec<Num>, Vec<Num>) = terms.into_iter().unzip();
            return Ok((variable.series(sin), variable.series(cos)));
        }
        if self.is_zero() {
            return Ok((Num::ZERO, Num::ONE));
        }
        // Reducing the argument takes as many bits of pi as it has before the point.
        Limit::NumberSize.admit(self.size().order().unwrap_or(0).max(0) * 3 / 10)?;
        let ball = self.ball(bits);
        let mid = &ball.long().mid.clone();
        let rad = ball.long().rad;
        let enclose = |function: fn(&mut Float, Round) -> std::cmp::Ordering| {
            let [mut lower, mut upper] = [mid.clone(), mid.clone()];
            function(&mut lower, Round::Down);
            function(&mut upper, Round::Up);
            Num::Ball(Ball::spanning(&lower, &upper, ball.bits()).widened(rad))
        };
        Ok((enclose(Float::sin_round), enclose(Float::cos_round)))
    }
}

impl Complex {
    /// The angle of a number above the real axis. It falls as the cotangent rises.
    pub fn upper_angle(&self, bits: u32) -> Result<Num> {
        let (lower, upper) = self.re.over(&self.im)?.ball(bits).bounds();
        let angle = |cotangent: &Float, round| {
            let mut angle = Float::with_val(bits + 8, 1);
            angle.atan2_round(cotangent, round);
            angle
        };
        Ok(Num::Ball(Ball::spanning(&angle(&upper, Round::Down), &angle(&lower, Round::Up), bits)))
    }
}
