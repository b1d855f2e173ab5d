//! An exact `G` for rational blocks, where one can be found at a moderate cost.
//!
//! Guarantee: the candidates are guesses, and one is returned only if `exact_g_proof` accepts it.

use super::exact_g_proof::is_minimal_solution;
use super::exact_g_roots::algebraic_candidate;
use crate::base::{Kind, Result};
use crate::model::Blocks;
use crate::number::{Algebraic, Matrix, Pattern, simplest_within};
use std::cell::RefCell;
use std::collections::VecDeque;

/// Up to so many phases, fractions are read from an enclosure of so many bits. Larger models have
/// only the enclosure that they need anyway.
const FRACTION_BITS: [(usize, u32); 3] = [(8, 2048), (24, 1024), (64, 256)];
const REMEMBERED: usize = 16;
const MOST_REMEMBERED_PHASES: usize = 64;

thread_local! {
    /// Recent searches, failed ones too: every rung of the ladder asks again.
    static SEARCHES: RefCell<VecDeque<([Matrix; 3], Option<Matrix>)>> = RefCell::default();
}

/// An attempt that runs out of precision or meets a limit has found nothing.
pub fn hopeful<T>(attempt: Result<Option<T>>) -> Result<Option<T>> {
    match attempt {
        Err(error) if matches!(error.kind, Kind::Imprecise | Kind::Limit) => Ok(None),
        other => other,
    }
}

pub struct Search<'a> {
    pub blocks: &'a Blocks,
    /// Whether `G` is known to be stochastic.
    pub stochastic: bool,
    pub pattern: &'a Pattern,
}

impl Search<'_> {
    /// The exact `G`, if the digits of this enclosure are those of short fractions.
    pub fn read_from(&self, enclosure: &Matrix) -> Result<Option<Matrix>> {
        let entries: Option<Vec<_>> = enclosure.entries().iter().map(simplest_within).collect();
        self.verified(
            entries
                .map(|entries| Matrix::from_columns(enclosure.rows(), enclosure.cols(), entries)),
        )
    }

    fn verified(&self, candidate: Option<Matrix>) -> Result<Option<Matrix>> {
        let Some(h) = candidate else { return Ok(None) };
        hopeful(
            is_minimal_solution(self.blocks, &h, self.stochastic, self.pattern)
                .map(|holds| holds.then_some(h)),
        )
    }

    /// `enclose` gives `G` to a number of bits.
    pub fn run(
        &self,
        bits: u32,
        enclose: impl Fn(u32) -> Result<Matrix>,
    ) -> Result<Option<Matrix>> {
        let blocks = self.blocks;
        if blocks.size() > MOST_REMEMBERED_PHASES {
            return Ok(None);
        }
        let key = [&blocks.down, &blocks.local, &blocks.up].map(|block| block.to_dense());
        let known = SEARCHES
            .with_borrow(|searches| searches.iter().find(|(known, _)| *known == key).cloned());
        let found = match known {
            Some((_, found)) => found,
            None => {
                let mut found = self.verified(hopeful(algebraic_candidate(blocks, bits))?)?;
                for (_, rung) in
                    FRACTION_BITS.into_iter().rev().filter(|(most, _)| blocks.size() <= *most)
                {
                    if found.is_none() {
                        found = hopeful(
                            enclose(rung).and_then(|enclosure| self.read_from(&enclosure)),
                        )?;
                    }
                }
                SEARCHES.with_borrow_mut(|searches| {
                    searches.truncate(REMEMBERED - 1);
                    searches.push_front((key, found.clone()));
                });
                found
            }
        };
        Ok(found.map(|g| g.map(|entry| Algebraic::for_precision(entry, bits))))
    }
}
