//! A time that is given by its law, as a duration.

use super::duration::{Duration, Point};
use crate::base::Ledger;
use crate::base::error::{Error, Result};
use crate::model::StateSet;
use crate::number::Num;
use crate::process::Time;

pub struct Given {
    pub time: Time,
    pub bits: u32,
}

impl Duration for Given {
    fn is_discrete(&self) -> bool {
        false
    }

    fn atoms(&self) -> Vec<[Num; 2]> {
        self.time.atoms()
    }

    fn is_bounded(&self) -> bool {
        self.time.is_bounded()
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
