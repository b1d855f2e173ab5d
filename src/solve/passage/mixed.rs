//! One of two durations, drawn by lot.
//!
//! Guarantee: that of the parts, whose results are weighed.

use std::rc::Rc;

use super::duration::{Duration, Likeness, Point};
use crate::base::{Found, Ledger, Result};
use crate::model::StateSet;
use crate::number::{Num, Sparse};
use crate::process::{PhaseType, Time};

pub struct Mixed {
    pub parts: [Rc<dyn Duration>; 2],
    /// They are positive, and add to 1.
    pub chances: [Num; 2],
}

impl Mixed {
    fn both<T>(&self, ask: impl Fn(&dyn Duration) -> Result<T>) -> Result<[T; 2]> {
        Ok([ask(&*self.parts[0])?, ask(&*self.parts[1])?])
    }

    fn weighed(&self, [first, second]: [&Num; 2]) -> Num {
        // Chances that are enclosures would blur a value that the parts share.
        if first.is_exact() && first == second {
            first.clone()
        } else {
            &(first * &self.chances[0]) + &(second * &self.chances[1])
        }
    }

    fn point(&self, [first, second]: [Point; 2]) -> Result<Point> {
        let pdf = Found::gather(|ledger| {
            Ok(self.weighed([first.pdf.read(ledger), second.pdf.read(ledger)]))
        })?;
        Ok(Point {
            cdf: self.weighed([&first.cdf, &second.cdf]),
            tail: self.weighed([&first.tail, &second.tail]),
            pdf,
        })
    }
}

impl Duration for Mixed {
    fn is_discrete(&self) -> bool {
        self.parts[0].is_discrete()
    }

    fn typical(&self, ledger: &Ledger) -> Result<Option<Num>> {
        let [first, second] = self.both(|part| part.typical(ledger))?;
        Ok(first.zip(second).map(|(first, second)| self.weighed([&first, &second])))
    }

    fn atoms(&self, ledger: &Ledger) -> Result<Vec<[Num; 2]>> {
        let atoms = self.both(|part| part.atoms(ledger))?.into_iter().zip(&self.chances);
        Ok(atoms
            .flat_map(|(atoms, share)| {
                atoms.into_iter().map(move |[time, chance]| [time, &chance * share])
            })
            .collect())
    }

    fn is_bounded(&self) -> bool {
        self.parts.iter().all(|part| part.is_bounded())
    }

    fn chance_of_ending(&self, ledger: &Ledger) -> Result<Num> {
        Ok(self.weighed(self.both(|part| part.chance_of_ending(ledger))?.each_ref()))
    }

    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        let [first, second] = self.both(|part| part.moment(order, ledger))?;
        Ok(first.zip(second).map(|(first, second)| self.weighed([&first, &second])))
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        Ok(self.weighed(self.both(|part| part.lst(s, ledger))?.each_ref()))
    }

    fn at(&self, time: &Num, end: Option<&StateSet>, ledger: &Ledger) -> Result<Point> {
        if end.is_some() {
            self.ending(ledger)?;
        }
        self.point(self.both(|part| part.at(time, None, ledger))?)
    }

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>> {
        let [Some(first), Some(second)] = self.both(|part| part.likeness(ledger))? else {
            return Ok(None);
        };
        let as_phases = |time: &Time| match time {
            Time::Fixed(length) if length.is_zero() => Time::Phases(Rc::new(PhaseType::until(
                &[true],
                &[Num::ONE],
                &Sparse::from_rows(1, 1, |_| []),
                false,
            ))),
            _ => time.clone(),
        };
        let parts = self.chances.iter().cloned().zip([&first.time, &second.time].map(as_phases));
        Ok(Some(first.with(&second, Time::mixture(parts.collect())?)))
    }
}
