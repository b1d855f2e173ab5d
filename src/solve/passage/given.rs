//! A time that is given by its law, as a duration.

use std::rc::Rc;

use super::duration::{Duration, Likeness, Point};
use super::entrance::Entrance;
use super::time::Passage;
use crate::base::error::{Error, Result};
use crate::base::{Ledger, Precision};
use crate::model::{Level, Model, Move, StateSet};
use crate::number::Num;
use crate::process::{PhaseType, Time};

struct Given {
    time: Time,
    bits: u32,
}

/// The duration, and the model in whose states it ends.
pub fn given(time: &Time, precision: Precision) -> Result<(Rc<dyn Duration>, Model)> {
    match time {
        Time::Phases(time) => absorption(time, precision),
        _ => Ok((
            Rc::new(Given { time: time.clone(), bits: precision.bits }),
            Model::finite(Vec::new(), false),
        )),
    }
}

/// A phase-type time, as the time to come down to level 0 of a small model made for the purpose.
fn absorption(time: &PhaseType, precision: Precision) -> Result<(Rc<dyn Duration>, Model)> {
    let mut bottom = Level::default();
    let mut top = Level::default();
    bottom.push_state(0, []);
    for (phase, exit) in time.exits.iter().enumerate() {
        let across = time.moves.row(phase).map(|(to, rate)| Move::new(rate.clone(), 0, to as u32));
        let ending = (!exit.is_zero()).then(|| Move::new(exit.clone(), -1, 0));
        top.push_state(phase as u32, across.chain(ending));
    }
    let model = Model::finite(vec![Rc::new(bottom), Rc::new(top)], time.discrete);
    let target = StateSet::new(&model, 0, 1, |level, _| Ok::<_, Error>(level == 0))?;
    let weights = time.alpha.iter().enumerate().map(|(phase, weight)| (1, phase, weight.clone()));
    let entrance = Entrance::Listed(weights.chain([(0, 0, time.atom.clone())]).collect());
    Ok((Rc::new(Passage::new(&model, entrance, target, precision)?), model))
}

impl Duration for Given {
    fn is_discrete(&self) -> bool {
        false
    }

    fn atoms(&self, _: &Ledger) -> Result<Vec<[Num; 2]>> {
        Ok(self.time.atoms())
    }

    fn likeness(&self, _: &Ledger) -> Result<Option<Likeness>> {
        Ok(Some(Likeness::exact(self.time.clone())))
    }

    fn is_bounded(&self) -> bool {
        self.time.greatest().is_some()
    }

    fn moment(&self, order: usize, _: &Ledger) -> Result<Option<Num>> {
        let scaled = self.time.scaled_moments(order, self.bits)?;
        Ok(scaled
            .get(order)
            .map(|moment| (1..=order).fold(moment.clone(), |moment, k| &moment * &k.into())))
    }

    fn lst(&self, s: &Num, _: &Ledger) -> Result<Num> {
        self.time.transform(s, self.bits)?.ok_or_else(|| {
            Error::new("the transform of a lognormal, Weibull or Pareto time is not computed")
                .help("use `ph_fit(mean, scv)` in its place")
        })
    }

    fn at(&self, time: &Num, end: Option<&StateSet>, ledger: &Ledger) -> Result<Point> {
        if end.is_some() {
            self.ending(ledger)?;
        }
        let [cdf, tail, pdf] = self.time.at(time, self.bits)?;
        Point::new(cdf, tail, pdf)
    }
}
