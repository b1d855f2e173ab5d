//! Where a customer who finds a given state begins.

use super::discipline::{Discipline, Place};
use crate::base::{Error, Result, cached};
use crate::model::Move;
use crate::number::Num;
use std::cell::OnceCell;
use std::collections::BTreeMap;

pub struct Arrivals<'a> {
    discipline: &'a Discipline<'a>,
    alike: OnceCell<BTreeMap<u32, u32>>,
}

impl<'a> Arrivals<'a> {
    pub fn new(discipline: &'a Discipline<'a>) -> Arrivals<'a> {
        Arrivals { discipline, alike: OnceCell::new() }
    }

    /// Whether a virtual customer might have changed the phase, though not its own time.
    pub fn left_phase_open(&self) -> bool {
        self.alike.get().is_some()
    }

    /// First places, each with the rate of such customers, or the share of a virtual one.
    pub fn finding(&self, level: usize, position: usize) -> Result<Vec<(Place, Num)>> {
        let discipline = self.discipline;
        let moves = discipline.occupied.model.level(level).moves(position);
        let ups: Vec<&Move> = moves.iter().filter(|step| step.jump > 0).collect();
        if discipline.customer.is_virtual {
            return self.virtual_customer(level, position, &ups);
        }
        // Each member of a batch counts, in its place in the line.
        let members =
            ups.iter().flat_map(|step| (0..step.jump as usize).map(move |rank| (step, rank)));
        members
            .map(|(step, rank)| {
                Ok((
                    discipline.place(level + rank, step.jump as usize - 1 - rank, step.to)?,
                    step.rate.clone(),
                ))
            })
            .collect()
    }

    fn virtual_customer(
        &self,
        level: usize,
        position: usize,
        ups: &[&Move],
    ) -> Result<Vec<(Place, Num)>> {
        let discipline = self.discipline;
        let occupied = self.discipline.occupied;
        let code = occupied.model.level(level).codes[position];
        let open = |reason: &str| {
            Error::new("the model does not say what a virtual arrival does to the phase")
                .note(format!("in state {}, {reason}", occupied.model.state_label(level, position)))
                .help(
                    "drop `virtual: true` to follow a real customer; with Poisson arrivals the \
                     two agree",
                )
        };
        if occupied.has_phase(level + 1, code) {
            for step in ups.iter().filter(|step| step.to != code) {
                let alike = cached(&self.alike, || discipline.alike_phases())?;
                if !alike.contains_key(&code) || alike.get(&code) != alike.get(&step.to) {
                    return Err(open(
                        "a real arrival changes the phase, and that can change the customer's time",
                    ));
                }
            }
            return Ok(vec![(discipline.place(level, 0, code)?, Num::ONE)]);
        }
        if ups.is_empty() && occupied.positions(level + 1).next().is_none() {
            return Ok(Vec::new());
        }
        // The phase cannot stay, as when an idle server starts: it changes as for a real customer.
        let singles = || ups.iter().filter(|step| step.jump == 1);
        let total: Num = singles().map(|step| &step.rate).sum();
        if total.is_zero() {
            return Err(open(
                "no single customer arrives, and the phase does not occur one level up",
            ));
        }
        singles()
            .map(|step| Ok((discipline.place(level, 0, step.to)?, step.rate.over(&total)?)))
            .collect()
    }
}
