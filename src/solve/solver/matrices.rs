//! `G` and `R` on the user's own phases, also where moves skip levels.
//!
//! Guarantee: exact or an enclosure. Each is a corner of the matrix of whole tiers: a chain that
//! falls one level at a time leaves a tier's first level for the last of the tier below, and one
//! that rises one at a time likewise.

use super::chain::{Solver, regrouped};
use crate::base::Ledger;
use crate::base::error::{Error, Result};
use crate::model::{Extent, Model, Move};
use crate::number::Matrix;
use crate::solve::jumps;

/// With more phases than this in a tier, the equation of the blocks is solved as it stands.
const WIDE_TIER: usize = 120;

impl Solver {
    /// The first level that repeats, if no move from it goes more than one level in a direction.
    fn skip_free(&self, query: &str, direction: i64) -> Result<usize> {
        let model = &self.model;
        let Extent::Repeating { from, period: 1 } = model.extent else {
            return Err(regrouped(query, self.tail()?.span));
        };
        if model.traits.has_general_clock {
            return Err(Error::new(format!("`{query}` is not defined for a general clock"))
                .help("use a phase-type time, such as `erlang(k, k/d)` for a time near `d`"));
        }
        let skips = |step: &Move| {
            step.jump * direction > 1 || step.jump * direction > 0 && model.space.is_hidden(step.to)
        };
        if model.level(from).all_moves().iter().any(skips) {
            let way = if direction < 0 { "falls" } else { "rises" };
            let error = Error::new(format!(
                "`{query}` is defined only where no move {way} two levels or more"
            ));
            return Err(error.help("use `pi(k)`, `P[...]` and `E[...]`"));
        }
        Ok(from)
    }

    /// The shown phases of a tier's first level, and those of its last.
    fn corners(&self, from: usize) -> Result<[Vec<usize>; 2]> {
        let codes = &self.model.level(from).codes;
        let first: Vec<usize> =
            self.model.space.shown(codes).map(|(_, positions)| positions.start).collect();
        let offset = (self.tail()?.span - 1) * codes.len();
        let last = first.iter().map(|phase| offset + phase).collect();
        Ok([first, last])
    }

    fn by_series(&self, from: usize, direction: i64) -> Result<Option<Matrix>> {
        let reach = Model::reach(&self.model.levels[from..]);
        if reach < 2
            || reach * self.model.level(from).size() <= WIDE_TIER
            || self.model.traits.depends_on_form
            || self.precision.insist_exact
            || self.model.has_series()
        {
            return Ok(None);
        }
        jumps::minimal_solution(&self.model, from, direction, self.precision)
    }

    pub fn g(&self, ledger: &Ledger) -> Result<Matrix> {
        let from = self.skip_free("G", -1)?;
        if let Some(g) = self.by_series(from, -1)? {
            return Ok(g);
        }
        let [first, last] = self.corners(from)?;
        Ok(self.repeating(ledger)?.g.select(&first, &last))
    }

    pub fn r(&self, ledger: &Ledger) -> Result<Matrix> {
        let from = self.skip_free("R", 1)?;
        if let Some(r) = self.by_series(from, 1)? {
            return Ok(r);
        }
        let [first, last] = self.corners(from)?;
        Ok(self.tier_r(ledger)?.select(&last, &first))
    }
}
