//! A passage of a model whose blocks never repeat. It is stopped where it crosses the cut-off, and
//! `escape` accounts for what follows.
//!
//! Guarantee: as in `escape`. A passage that cannot cross is that of a finite chain.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::duration::{Duration, Likeness, Point};
use super::entrance::{Entered, Entrance};
use super::escape::{Escape, Target};
use super::occupation::Stopped;
use super::time::Passage;
use crate::base::error::Error;
use crate::base::{Doubt, Found, Ledger, Precision, Result};
use crate::model::{Model, StateSet, unsettled};
use crate::number::{Mag, Num};
use crate::solve::qbd::Distribution;
use crate::solve::truncated::{Above, Measure};

struct AcrossCut {
    /// Until the target or the cut-off, whichever comes first.
    stopped: Passage,
    escape: Escape,
    bits: u32,
}

/// `opened` is the model's opened form, on whose states the target is given.
pub fn passage_across_cut(
    model: &Rc<Model>,
    opened: &Rc<Model>,
    entrance: Entrance,
    target: Target,
    precision: Precision,
    ledger: &Ledger,
) -> Result<Rc<dyn Duration>> {
    let Entered { weights, overhead, landings } =
        entrance.listed(opened, &target.states, ledger)?;
    let sources = weights.iter().map(|(level, position, _)| (*level, *position));
    let sources: BTreeSet<_> =
        sources.chain(landings.into_iter().filter(|_| overhead.is_some())).collect();
    let escape = Escape::new(
        model,
        opened.clone(),
        target,
        sources.into_iter().collect(),
        overhead,
        precision,
    );
    let stopped = Passage::new(opened, Entrance::Listed(weights), escape.stop.clone(), precision)?;
    let Stopped { states, chain, .. } = &stopped.stopped;
    if escape.overhead.is_none()
        && !states
            .iter()
            .map(|state| chain.place(*state))
            .any(|(level, at)| escape.escaped.contains(level, at))
    {
        return Ok(Rc::new(stopped));
    }
    if escape.wants_higher_cut()? {
        return Err(unsettled());
    }
    Ok(Rc::new(AcrossCut { stopped, escape, bits: precision.bits }))
}

impl AcrossCut {
    fn escaped(&self, ledger: &Ledger) -> Result<Num> {
        self.stopped.times(ledger)?.mass_of(&self.escape.escaped)
    }

    /// The discounted chance of ending, between the two fates of what escapes.
    fn ended(&self, occupation: &Distribution, ledger: &Ledger) -> Result<Num> {
        let open = self.escape.open_mass(&occupation.mass_of(&self.escape.escaped)?, ledger)?;
        Ok(occupation.mass_of(&self.escape.target.states)?.widened(open, self.bits))
    }

    /// A bound on the rate of ending in any state, if the target is too low to be hit from above
    /// the cut-off.
    fn fastest_ending(&self) -> Option<Mag> {
        let opened = &self.escape.opened;
        if opened.discrete {
            Some(Mag::ONE)
        } else {
            self.escape.is_out_of_reach().then(|| opened.fastest_rate())
        }
    }
}

impl Duration for AcrossCut {
    fn is_discrete(&self) -> bool {
        self.stopped.is_discrete()
    }

    fn typical(&self, ledger: &Ledger) -> Result<Option<Num>> {
        self.stopped.typical(ledger)
    }

    fn chance_of_ending(&self, ledger: &Ledger) -> Result<Num> {
        if self.escape.surely_ends()? {
            Ok(Num::ONE)
        } else {
            self.ended(self.stopped.times(ledger)?, ledger)
        }
    }

    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        match self.stopped.moment(order, ledger)? {
            Some(_) if order > 0 && self.escape.may_never_end()? => Ok(None),
            Some(moment) if order > 0 => {
                self.escape.completed(moment, order, &self.escaped(ledger)?, ledger).map(Some)
            }
            settled => Ok(settled),
        }
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        if s.is_zero() {
            self.chance_of_ending(ledger)
        } else {
            self.ended(&self.stopped.occupation(s, ledger)?, ledger)
        }
    }

    fn at(&self, time: &Num, end: Option<&StateSet>, ledger: &Ledger) -> Result<Point> {
        let counted = self
            .escape
            .target
            .states
            .map(|level, at, ends| ends && end.is_none_or(|end| end.contains(level, at)));
        let mut points =
            self.stopped.points(time, &[Some(&counted), Some(&self.escape.escaped)], ledger)?;
        let escaped = points.remove(1).cdf;
        let Point { cdf, tail, pdf } = points.remove(0);
        let open = self.escape.open_mass(&escaped, ledger)?;
        let pdf = Found::gather(|ledger| {
            let fastest = self.fastest_ending().unwrap_or_else(|| {
                ledger.doubt(Doubt::Cut);
                self.escape.opened.fastest_rate()
            });
            Ok(pdf.open(ledger).widened(open * fastest, self.bits))
        })?;
        Ok(Point {
            cdf: cdf.widened(open, self.bits),
            tail: (&tail + &escaped).widened(open, self.bits),
            pdf,
        })
    }

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>> {
        let Some(stopped) = self.stopped.likeness(ledger)? else { return Ok(None) };
        if self.escape.may_never_end()? {
            return Err(Error::new(
                "a passage that may drift away for ever is not joined with another duration in \
                 this way",
            )
            .help("ask for `cdf`, `tail` or `pdf` of a `min` or `max`, or for `lst` of a sum"));
        }
        let lost = self.escape.open_mass(&self.escaped(ledger)?, ledger)?;
        Ok(Some(Likeness { lost, steepest: self.fastest_ending(), ..stopped }))
    }

    fn mean_count(&self, label: u16, ledger: &Ledger) -> Result<Option<Num>> {
        let Some(count) = self.stopped.mean_count(label, ledger)? else { return Ok(None) };
        if self.escape.may_never_end()? {
            return Err(Error::new(
                "moves are not counted where the chain may drift away for ever",
            )
            .help("bound the level, or let the passage end at a high level too"));
        }
        let time = self.escape.estimate(1, &self.escaped(ledger)?, ledger)?;
        Ok(Some(count.widened(time * self.escape.opened.fastest_rate(), self.bits)))
    }

    fn ending(&self, ledger: &Ledger) -> Result<Measure> {
        let times = self.stopped.times(ledger)?;
        let target = &self.escape.target.states;
        let open = self.escape.open_mass(&self.escaped(ledger)?, ledger)?;
        let chain = &self.stopped.stopped.chain;
        let possible = self.escape.possible_states()?;
        let mass = |(state, mass): (usize, &Num)| match chain.place(state) {
            (level, position) if !target.contains(level, position) => Num::ZERO,
            _ if possible.is_some_and(|states| states.binary_search(&state).is_ok()) => {
                mass.widened(open, self.bits)
            }
            _ => mass.clone(),
        };
        let listed = Distribution::new(
            times.offsets.clone(),
            times.head.iter().enumerate().map(mass).collect(),
            None,
        );
        Ok(Measure {
            listed: Rc::new(listed),
            above: if possible.is_some() { Above::Nothing } else { Above::Escaped(open) },
        })
    }
}
