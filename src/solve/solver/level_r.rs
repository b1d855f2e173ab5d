//! The matrix that carries the stationary vector of one level to the next: `up(k)` times the mean
//! times spent at level `k + 1` before the chain comes back down (Bright and Taylor, 1995).
//!
//! Guarantee: exact or an enclosure.

use super::Solver;
use super::chain::regrouped;
use crate::base::{Doubt, Error, Kind, Ledger, Result};
use crate::model::unsettled;
use crate::number::graph::{Graph, marked};
use crate::number::{Matrix, Num};
use crate::solve::finite::{Censored, Resolvent};
use crate::solve::structure::head_graph;

impl Solver {
    pub fn level_r(&self, index: usize, ledger: &Ledger) -> Result<Matrix> {
        let model = &self.model;
        self.require_single_steps("level_R")?;
        let up = model.block(index, 1)?;
        if model.get(index + 1).is_none() {
            return if model.cut.is_some() { Err(unsettled()) } else { Ok(up) };
        }
        let chain = model.chain(index + 1, 1)?;
        let graph = head_graph(&chain, self.structure()?.patterns.as_ref());
        let entrance = chain.states_of(index + 1);
        let top = chain.top().start;
        let above = Graph::new(chain.size(), |state| {
            graph.successors(state).filter(|target| *target >= entrance.start)
        });
        let states =
            marked(&above.reachable(entrance.clone().filter(|state| {
                up.column(state - entrance.start).iter().any(|rate| !rate.is_zero())
            })));

        let phases: Vec<usize> = states.iter().filter_map(|state| state.checked_sub(top)).collect();
        let returns = match &self.structure()?.chain.tail {
            Some(tail) if tail.span > 1 => return Err(regrouped("level_R", tail.span)),
            Some(_) => self.repeating(ledger)?.returns().select(&phases, &phases),
            None => Matrix::zeros(0, 0),
        };
        let trapped = |error: Error| match error.kind {
            Kind::Singular => Error::new(
                "`level_R` is infinite here: the chain can go up from this level and never come \
                 back",
            )
            .help("use `pi(k)` for the law itself"),
            _ => error,
        };
        // What crosses a cut-off is lost, so the times rise to the true ones as the cut-off grows.
        let mut crossing = vec![Num::ZERO; chain.size()];
        for (level, position, step) in model.cut.iter().flat_map(|cut| &cut.leaving) {
            ledger.doubt(Doubt::Cut);
            crossing[chain.offsets[*level] + position] += &step.rate;
        }
        let censored = Censored::with_killing(
            &chain,
            &states,
            &returns,
            &|state| crossing[state].clone(),
            self.precision,
        );
        let resolvent = censored.and_then(Resolvent::new).map_err(trapped)?;
        let entered = states.partition_point(|state| *state < entrance.end);
        let mut result = Matrix::zeros(up.rows(), up.cols());
        for row in 0..up.rows() {
            let mut entries = vec![Num::ZERO; states.len()];
            (0..entered)
                .for_each(|at| entries[at] = up[(row, states[at] - entrance.start)].clone());
            for (state, time) in states.iter().zip(resolvent.times(&entries)?).take(entered) {
                result[(row, state - entrance.start)] = time;
            }
        }
        Ok(result)
    }
}
