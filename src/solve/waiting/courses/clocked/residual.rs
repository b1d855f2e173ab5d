//! What is left of a general time for a customer who comes while its clock runs.
//!
//! With `a(j)` the chance of `j` ticks of rate `q` before the ring, and `z = 1 - s/q`, the
//! transform of the time after the `i`-th tick, jointly with there being one, is the sum of `a(j)
//! z^(j - i)` over `j >= i`.
//!
//! Guarantee: an enclosure, unless the time is a fitted law.

use crate::base::{Error, Kind, Ledger, Result};
use crate::model::Stages;
use crate::number::Num;
use crate::process::Time;
use crate::solve::passage::with_rest;
use crate::solve::waiting::arrivals::Age;

pub struct Residual {
    /// The transform of a whole time.
    pub whole: Num,
    /// For each tick and each branch, the transform of the rest, over that of a whole time.
    ticks: Vec<Num>,
    branches: Vec<Num>,
}

/// The weight that the ladder gives to there being each tick, from the start as tick 0.
pub fn reached(stages: &Stages) -> Result<Vec<Num>> {
    let ladder = &stages.ladder;
    let mut reached = vec![ladder.entry.clone()];
    for (stage, ring) in ladder.rings.iter().enumerate() {
        let has_tick = ladder.is_continued || stage + 1 < ladder.rings.len();
        let exit = if has_tick { ring + &ladder.rate } else { ring.clone() };
        reached.push((&reached[stage] * &ladder.rate).over(&exit)?);
    }
    Ok(reached)
}

/// For an `s` that is a series at 0 this needs the moments, as far as the series goes.
pub fn transform(time: &Time, s: &Num, bits: u32) -> Result<Num> {
    if !s.constant().is_zero() {
        return time
            .transform(s, bits)?
            .map_or_else(|| Ok(time.ticks(s, 1, bits)?.swap_remove(0)), Ok);
    }
    let powers: Vec<Num> = std::iter::successors(Some(Num::ONE), |power| Some(-&(power * s)))
        .take_while(|power| !power.is_flat_zero())
        .collect();
    let moments = time.scaled_moments(powers.len() - 1, bits)?;
    if moments.len() < powers.len() {
        return Err(Error::of(Kind::Divergent, "a moment of the clock's time is infinite")
            .help("use a time with a lighter tail"));
    }
    Ok(moments.iter().zip(&powers).map(|(moment, power)| moment * power).sum())
}

impl Residual {
    pub fn new(stages: &Stages, s: &Num, bits: u32, ledger: &Ledger) -> Result<Residual> {
        let Stages { time, ladder, .. } = stages;
        let whole = transform(time, s, bits)?.enclosed(bits);
        let (count, reached) = (ladder.rings.len(), reached(stages)?);
        let chances = time.ticks(&ladder.rate, count, bits)?;
        let at_zero = s.constant().is_zero();
        // The rare branch has a weight about 0, so any bound on its transform will do.
        let branch = |[_, rate]: &[Num; 2]| {
            if at_zero || ladder.is_continued { rate.over(&(rate + s)) } else { Ok(Num::ONE) }
        };
        let branches = ladder.branches.iter().map(branch).collect::<Result<Vec<_>>>()?;
        let z = (&Num::ONE - &s.over(&ladder.rate)?).enclosed(bits);
        let mut rests = vec![whole.clone(); count + 1];
        // Each way round, errors shrink.
        if at_zero || z.to_f64() <= -1.0 {
            for tick in 0..count {
                rests[tick + 1] = (&rests[tick] - &chances[tick]).over(&z)?;
            }
        } else {
            rests[count] = match ladder.is_continued {
                true => {
                    &reached[count]
                        * &ladder
                            .branches
                            .iter()
                            .zip(&branches)
                            .map(|([chance, _], rest)| chance * rest)
                            .sum()
                }
                false => {
                    // A ball about 0, whose slopes in `z` are not known.
                    let beyond = (&Num::ONE - &chances.iter().sum()).size();
                    &with_rest(&z, beyond, bits, ledger) - &z
                }
            };
            for tick in (1..count).rev() {
                rests[tick] = &chances[tick] + &(&z * &rests[tick + 1]);
            }
        }
        let ticks = rests
            .iter()
            .zip(&reached)
            .map(|(rest, reached)| rest.over(&(reached * &whole)))
            .collect::<Result<_>>()?;
        let branches = branches.iter().map(|rest| rest.over(&whole)).collect::<Result<_>>()?;
        Ok(Residual { whole, ticks, branches })
    }

    /// What the weight of a start is multiplied by, so that its clock can count as fresh.
    pub fn factor(&self, age: Age) -> &Num {
        match age {
            Age::Tick(tick) => &self.ticks[tick],
            Age::Branch(branch) => &self.branches[branch],
        }
    }
}
