//! The stationary law of a model whose blocks never repeat.
//!
//! Below the cut-off the law is a mixture, over the states by which the chain comes back in, of the
//! mean times spent before it leaves again. So it lies between the least and the greatest of those,
//! once each is normalised (Courtois and Semal, 1984). `tail_bound.rs` covers the rest.
//!
//! Guarantee: exact or an enclosure, unless a doubt is entered.

use std::rc::Rc;

use super::TailBound;
use super::measure::{Above, Measure};
use super::mixtures::mixtures;
use super::recurrence::{CutChain, Recurrence, Returning};
use crate::base::{Doubt, Error, Kind, Ledger, Result};
use crate::model::{SETTLED_BITS, unsettled};
use crate::number::graph::marks;
use crate::number::{Mag, Num};
use crate::solve::finite::{Gth, irreducible_law};
use crate::solve::qbd::{Distribution, finite_law};

impl CutChain<'_> {
    pub fn law(&self, ledger: &Ledger) -> Result<Measure> {
        match self.recurrence()? {
            Recurrence::Proven(returning) => match self.only_class(&returning) {
                Some(class) => self.enclosed(&class, *returning),
                None => self.estimated(ledger),
            },
            Recurrence::Escapes { .. } => {
                Err(Error::of(Kind::Unstable, "the queue is unstable, so it has no stationary law")
                    .note("at high levels the chain drifts up, and may never come back")
                    .help("lower the arrival rates, raise the service rates, or bound the level"))
            }
            Recurrence::Pending(error) => Err(error),
            Recurrence::Unknown => self.estimated(ledger),
        }
    }

    /// The nodes that hold the true chain's closed class, if it is proven to have only one.
    fn only_class(
        &self,
        Returning { graph, reached, entries, .. }: &Returning,
    ) -> Option<Vec<usize>> {
        let mut classes = graph.closed_classes();
        classes.retain(|class| reached[class[0]]);
        // The graph may join what the true chain does not, so all ways back in must meet below the
        // cut-off.
        let inside = self.chain.rates.graph();
        let entered = inside.reachable(entries.iter().copied());
        let meetings: Vec<_> =
            inside.closed_classes().into_iter().filter(|class| entered[class[0]]).collect();
        let class = classes.pop().filter(|_| classes.is_empty() && meetings.len() <= 1)?;
        meetings.iter().all(|meeting| class.contains(&meeting[0])).then_some(class)
    }

    fn enclosed(&self, class: &[usize], returning: Returning) -> Result<Measure> {
        let size = self.chain.size();
        let bits = self.precision.bits;
        let (states, outside) = class.split_at(class.partition_point(|node| *node < size));
        let rates = self.chain.rates.select(states, states);
        let masses = if outside.is_empty() {
            irreducible_law(&rates, self.precision)?
        } else {
            let mut exits = vec![Num::ZERO; size];
            self.leaving().for_each(|(state, _, _, rate)| exits[state] += rate);
            let exits: Vec<Num> = states.iter().map(|state| exits[*state].clone()).collect();
            let entered = marks(size, self.entries(&returning.graph, outside.iter().copied()));
            let entries = (0..states.len()).filter(|at| entered[states[*at]]);
            mixtures(
                &Gth::for_few_solves(0, &rates, &exits, self.precision)?,
                &rates,
                &entries.collect::<Vec<_>>(),
                bits,
            )?
        };
        let mut head = vec![Num::ZERO; size];
        states.iter().zip(masses).for_each(|(state, mass)| head[*state] = mass);

        let mut flow = Mag::ZERO;
        for (state, level, to, rate) in self.leaving() {
            flow = flow + (&(&head[state] * rate) * &returning.height(level, to, bits)?).size();
        }
        let Returning { strands, function, .. } = returning;
        let visited = outside.iter().map(|node| node - size).collect();
        let bound = TailBound { strands, visited, function, flow, bits };
        let share = Num::ONE.widened(bound.mass()?, bits);
        head.iter_mut().for_each(|mass| *mass = &*mass * &share);
        let listed = Rc::new(Distribution::new(self.chain.offsets.clone(), head, None));
        Ok(Measure { listed, above: Above::Bounded(Rc::new(bound)) })
    }

    /// The law of the finite chain whose moves stop at the cut-off.
    fn estimated(&self, ledger: &Ledger) -> Result<Measure> {
        let law = finite_law(&self.model.held_back()?, self.precision)?;
        let upper_half = self.model.levels.len() - self.precision.cutoff as usize / 2;
        if law.head[law.offsets[upper_half]..].iter().map(Num::constant).sum::<Num>().size()
            > Mag::pow2(-SETTLED_BITS)
        {
            return Err(unsettled());
        }
        if self.leaving().any(|(state, ..)| !law.head[state].is_zero()) {
            self.cut.require_no_rise()?;
        }
        ledger.doubt(Doubt::Cut);
        Ok(Measure { listed: Rc::new(law), above: Above::Unknown })
    }
}
