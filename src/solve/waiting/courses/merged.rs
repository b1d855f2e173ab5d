//! A tiered chain with many phases, of which the customer's time often heeds only a few.
//!
//! Guarantee: that of `Tiered`. Only a question about the phase at the end needs the chain as it
//! was.

use std::collections::BTreeSet;

use super::course::{Counts, Course};
use super::tiered::Tiered;
use crate::base::{Ledger, Precision, Result};
use crate::model::Model;
use crate::number::{Mag, Num};
use crate::solve::passage::{Likeness, Point};
use crate::solve::waiting::lumping::{fate, lumped};
use crate::solve::waiting::routes::Routes;
use crate::solve::waiting::tagged::End;

/// With fewer places than this in a tier, none are merged.
const FEW_PLACES: usize = 8;

struct Merged {
    coarse: Tiered,
    fine: Tiered,
    ends: Vec<End>,
}

pub fn tiered(routes: &Routes, model: &Model, precision: Precision) -> Result<Box<dyn Course>> {
    let fine = Tiered::new(routes, model, precision);
    if routes.far.as_ref().is_none_or(|far| far.nodes.len() < FEW_PLACES) {
        return Ok(Box::new(fine));
    }
    Ok(Box::new(Merged {
        coarse: Tiered::new(&lumped(routes)?, model, precision),
        fine,
        ends: routes.ends(),
    }))
}

impl Course for Merged {
    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        self.coarse.moment(order, ledger)
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        self.coarse.lst(s, ledger)
    }

    fn at(&self, time: &Num, counts: Counts, ledger: &Ledger) -> Result<Point> {
        let verdicts = self
            .ends
            .iter()
            .map(|end| Ok((fate(*end), counts(*end)?)))
            .collect::<Result<BTreeSet<_>>>()?;
        match verdicts.iter().any(|(fate, counts)| verdicts.contains(&(*fate, !counts))) {
            true => self.fine.at(time, counts, ledger),
            false => self.coarse.at(time, &|fate| Ok(verdicts.contains(&(fate, true))), ledger),
        }
    }

    fn ends(&self, ledger: &Ledger) -> Result<(Vec<(End, Num)>, Mag)> {
        self.fine.ends(ledger)
    }

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>> {
        self.coarse.likeness(ledger)
    }

    fn left_phase_open(&self) -> bool {
        self.fine.left_phase_open()
    }
}
