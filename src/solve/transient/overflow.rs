//! What a chain can do after it has left a cut: where it can be, and how high it can rise.
//!
//! Guarantee: `after_overflow` lists every state that can be entered, and perhaps more.
//! `Rise::mean` is an upper bound, by Dynkin's formula: a function `V` with `Q V <= c V` has `E
//! V(t) <= V(0) exp(c t)`.

use super::{Schedule, Timeline};
use crate::base::{HARDWARE_BITS, Limit, Result};
use crate::expr::Terms;
use crate::model::{Endless, Extent, Model};
use crate::number::graph::{Graph, marked};
use crate::number::{Mag, Num, Polynomial};
use rug::Integer;

impl Schedule {
    /// The levels that all the models list, if the blocks of one never repeat.
    pub fn cut(&self) -> Option<usize> {
        self.models().filter(|model| model.cut.is_some()).map(|model| model.levels.len()).min()
    }

    /// A level index from which all the models repeat, and a period of all; `None` if they do not.
    pub fn repetition(&self) -> Result<Option<(usize, usize)>> {
        let mut common = (0, 1);
        for model in self.models() {
            let Extent::Repeating { from, period } = model.extent else { return Ok(None) };
            let period =
                Integer::from(common.1).lcm(&period.into()).to_usize().unwrap_or(usize::MAX);
            Limit::States.admit(period)?;
            common = (common.0.max(from), period);
        }
        Ok(Some(common))
    }
}

impl Timeline {
    /// The level indices and phase codes of the states that can be entered on or after overflow,
    /// and a stride. A state above the cut stands for those any number of strides higher too.
    pub fn after_overflow(
        &self,
        start: &[(usize, usize, Num)],
    ) -> Result<(Vec<(usize, u32)>, u64)> {
        let model = self.schedule.model();
        let cut = self.levels();
        if let Some((_, period)) = self.schedule.repetition()? {
            // Jumps that share a factor keep the level in one residue class.
            let moves = self
                .schedule
                .models()
                .flat_map(|model| &model.levels)
                .flat_map(|level| level.all_moves());
            let factor = moves.fold(Integer::ZERO, |factor, step| factor.gcd(&step.jump.into()));
            let period = factor.max(1.into()).lcm(&period.into()).to_usize().unwrap_or(period);
            Limit::States.admit(period.saturating_mul(model.width))?;
            let places = self.revisited(start, period).into_iter();
            return Ok((
                places.map(|(index, at)| (index, model.level(index).codes[at])).collect(),
                period as u64,
            ));
        }
        let below = (0..cut)
            .flat_map(|index| model.level(index).codes.iter().map(move |code| (index, *code)));
        Ok((below.chain((0..model.space.size() as u32).map(|code| (cut, code))).collect(), 1))
    }

    /// A search of the graph in which one period stands for all above the cut.
    fn revisited(&self, start: &[(usize, usize, Num)], period: usize) -> Vec<(usize, usize)> {
        let model = self.schedule.model();
        let cut = self.levels();
        let places: Vec<_> = (0..cut + period)
            .flat_map(|index| (0..model.level(index).size()).map(move |at| (index, at)))
            .collect();
        let graph = Graph::new(places.len(), |node| {
            let (index, position) = places[node];
            let mut targets = Vec::new();
            for step in
                self.schedule.models().flat_map(|model| model.level(index).departures(position))
            {
                // From above the cut, the move may start in any period, up to one that lands above
                // it.
                let mut target = index as i64 + step.jump;
                loop {
                    let folded = if target < cut as i64 {
                        target as usize
                    } else {
                        cut + (target as usize - cut) % period
                    };
                    let place =
                        model.level(folded).position(step.to).map(|position| (folded, position));
                    targets.extend(place.and_then(|place| places.binary_search(&place).ok()));
                    if index < cut || folded >= cut {
                        break;
                    }
                    target += period as i64;
                }
            }
            targets
        });
        let reached =
            marked(&graph.reachable(
                start.iter().map(|(level, position, _)| self.offsets[*level] + position),
            ));
        let after = graph.reachable(reached.into_iter().filter(|node| *node >= self.states()));
        marked(&after).into_iter().map(|node| places[node]).collect()
    }
}

/// At `y` levels above the cut, or below it with `y = 0`, the chain moves up at a total rate of at
/// most `constant + slope * y`, and by at most `jump` levels.
#[derive(Clone, Copy)]
pub struct Rise {
    pub jump: usize,
    pub constant: Mag,
    pub slope: Mag,
}

impl Rise {
    pub const NONE: Rise = Rise { jump: 1, constant: Mag::ZERO, slope: Mag::ZERO };

    const UNBOUNDED: Rise = Rise { jump: 1, constant: Mag::INFINITE, slope: Mag::INFINITE };

    /// Also covers this model, cut at any of the levels that it lists.
    pub fn covering(mut self, model: &Model) -> Result<Rise> {
        for level in model.cut.as_ref().map_or(&model.levels, |cut| &cut.whole) {
            for position in 0..level.size() {
                let upward = || level.moves(position).iter().filter(|step| step.jump > 0);
                self.jump = upward().map(|step| step.jump as usize).fold(self.jump, usize::max);
                self.constant = self.constant.max(upward().map(|step| step.rate.size()).sum());
            }
        }
        let Some(cut) = &model.cut else { return Ok(self) };
        let Some(pieces) = cut.endless.as_ref().filter(|pieces| !pieces.is_empty()) else {
            return Ok(Rise::UNBOUNDED);
        };
        for piece in pieces {
            let rise = Rise::on(piece, model.number(model.levels.len()))?;
            self.jump = self.jump.max(rise.jump);
            (self.constant, self.slope) =
                (self.constant.max(rise.constant), self.slope.max(rise.slope));
        }
        Ok(self)
    }

    /// On the levels of a piece from `level` on, by comparing the coefficients of rate and bound.
    fn on(piece: &Endless, level: i64) -> Result<Rise> {
        let skipped = ((level - piece.first).max(0) as u64).div_ceil(piece.stride);
        let argument = Polynomial::new(vec![Num::from(skipped as usize), Num::ONE]);
        let shifted = |polynomial: &Polynomial| {
            let horner = |sum: Polynomial, next: &Num| {
                &(&sum * &argument) + &Polynomial::constant(next.clone())
            };
            polynomial.coefficients().iter().rev().fold(Polynomial::default(), horner)
        };
        let upward = || piece.moves.iter().filter(|step| step.jump > 0);
        let rate =
            shifted(&upward().fold(Polynomial::default(), |sum, step| &sum + &step.numerator));
        let divisor = shifted(&piece.denominator);
        if rate.degree() > divisor.degree() + 1
            || !divisor.coefficients().iter().all(Num::is_positive)
        {
            return Ok(Rise::UNBOUNDED);
        }
        let mut constant = Mag::ZERO;
        for (power, coefficient) in divisor.coefficients().iter().enumerate() {
            constant = constant.max(rate.coefficient(power).over(coefficient)?.size());
        }
        let slope = rate.coefficient(divisor.degree() + 1).over(&divisor.leading())?.size();
        Ok(Rise {
            jump: upward().map(|step| step.jump as usize).fold(1, usize::max),
            constant,
            slope,
        })
    }

    /// A bound on the mean of `|terms(x)|`, for any `x` from 0 to `y`, at most `time` after
    /// overflow.
    pub fn mean(&self, terms: &Terms, time: Mag) -> Mag {
        let mut bound = Mag::ZERO;
        for (base, polynomial) in &terms.0 {
            let grows = !base
                .abs()
                .and_then(|base| base.compare(&Num::ONE))
                .is_ok_and(|order| order.is_le());
            for (degree, coefficient) in polynomial.coefficients().iter().enumerate() {
                let mean = if grows {
                    self.exponential(degree, base.size(), time)
                } else {
                    self.power(degree, time)
                };
                bound = bound + coefficient.size() * mean;
            }
        }
        bound
    }

    /// Of `y^d`. With `c = J (d + a t)`, `V = (c + y)^d` has `Q V <= e d J (b + a / c) V`.
    fn power(&self, degree: usize, time: Mag) -> Mag {
        let jump = Mag::new(self.jump as f64);
        let d = Mag::new(degree as f64);
        let start = jump * (d + self.constant * time) + jump;
        raised(start, degree) * exp(Mag::new(2.72) * d * (jump * self.slope * time + Mag::ONE))
    }

    /// Of `y^d base^y`, which is at most `(8 d)^d z^y` for `z = 8/7 base`. With bounded rates,
    /// `V = z^y` has `Q V <= a z^J V`.
    fn exponential(&self, degree: usize, base: Mag, time: Mag) -> Mag {
        if !self.slope.is_zero() {
            return Mag::INFINITE;
        }
        let leap = raised((base * Mag::new(1.15)).max(Mag::ONE), self.jump);
        raised(Mag::new(8.0 * degree as f64), degree) * leap * exp(self.constant * leap * time)
    }
}

fn raised(base: Mag, exponent: usize) -> Mag {
    (0..exponent).fold(Mag::ONE, |power, _| power * base)
}

fn exp(exponent: Mag) -> Mag {
    if exponent > Mag::new(1e7) {
        return Mag::INFINITE;
    }
    Num::from_mag(exponent, HARDWARE_BITS)
        .exp(HARDWARE_BITS)
        .map_or(Mag::INFINITE, |value| value.size())
}
