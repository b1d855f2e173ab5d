//! An order of elimination for a wide chain: nested dissection by the levels of a breadth-first
//! search (George and Liu, 1978).
//!
//! Guarantee: any order gives a right answer. This one is offered only if it promises less work.

use std::ops::Range;

use crate::base::{Result, checkpoint};
use crate::number::Sparse;
use crate::number::graph::Graph;

/// A part this small is not divided.
const LEAF: usize = 24;
/// Below so many operations for each state, or in all, the order by levels is kept.
const NARROW: f64 = 1_500.0;
const CHEAP: f64 = 1e7;
/// Up to this width a long chain does better by sharing its rows.
const SHARED_WIDTH: usize = 128;

/// About the operations of an elimination in the given order.
fn banded_work(rates: &Sparse) -> f64 {
    let mut end = 0;
    let work = |state: usize| {
        end = rates.row(state).next_back().map_or(end, |(col, _)| end.max(col));
        let left = rates.row(state).next().map_or(0, |(col, _)| state.saturating_sub(col));
        left as f64 * end.saturating_sub(state) as f64
    };
    (0..rates.rows()).map(work).sum()
}

struct Dissection {
    graph: Graph,
    is_placed: Vec<bool>,
    /// The search that saw each state last.
    seen: Vec<u32>,
    searches: u32,
}

impl Dissection {
    /// The unplaced states that `root` is joined to, level by level, with where each level ends;
    /// and the number of placed states that they touch.
    fn search(&mut self, root: usize) -> (Vec<usize>, Vec<usize>, usize) {
        self.searches += 1;
        self.seen[root] = self.searches;
        let (mut states, mut ends, mut border) = (vec![root], vec![0], 0);
        while ends[ends.len() - 1] < states.len() {
            let level = ends[ends.len() - 1]..states.len();
            ends.push(states.len());
            for at in level {
                for next in self.graph.successors(states[at]) {
                    match std::mem::replace(&mut self.seen[next], self.searches) == self.searches {
                        true => {}
                        false if self.is_placed[next] => border += 1,
                        false => states.push(next),
                    }
                }
            }
        }
        (states, ends, border)
    }

    /// States that divide the part of `root`, or all of it; the others; and the work that the first
    /// cost.
    fn divide(&mut self, root: usize) -> (Vec<usize>, Vec<usize>, f64) {
        let (mut states, _, border) = self.search(root);
        let mut middle = 0..states.len();
        if states.len() > LEAF {
            // The last state found is far out, and so gives many thin levels.
            let ends;
            (states, ends, _) = self.search(states[states.len() - 1]);
            let balance = |level: &Range<usize>| {
                level.len() as f64 / (level.start as f64 * (states.len() - level.end) as f64)
            };
            let levels = ends.windows(2).map(|level| level[0]..level[1]);
            let is_inner = |level: &Range<usize>| {
                8 * level.start.min(states.len() - level.end) >= states.len()
            };
            middle = levels
                .filter(is_inner)
                .min_by(|a, b| balance(a).total_cmp(&balance(b)))
                .unwrap_or(middle);
        }
        let mut placed: Vec<usize> = states.drain(middle).collect();
        placed.sort_unstable_by(|a, b| b.cmp(a));
        placed.iter().for_each(|state| self.is_placed[*state] = true);
        let work = (border..border + placed.len()).map(|width| (width as f64).powi(2)).sum();
        (placed, states, work)
    }
}

/// The states in a better order than their own, if one is found.
pub fn dissection(rates: &Sparse) -> Result<Option<Vec<usize>>> {
    let size = rates.rows();
    if rates.period().is_some_and(|width| width <= SHARED_WIDTH) || rates.count() > 32 * size {
        return Ok(None);
    }
    let mut allowed = banded_work(rates) / 2.0;
    if allowed < CHEAP.max(NARROW * size as f64) / 2.0 {
        return Ok(None);
    }
    let forward = rates.graph();
    let backward = forward.reversed();
    let graph =
        Graph::new(size, |state| forward.successors(state).chain(backward.successors(state)));
    let mut dissection =
        Dissection { graph, is_placed: vec![false; size], seen: vec![0; size], searches: 0 };
    // The last to be eliminated come first, and a part is finished before the next is begun.
    let (mut order, mut pending): (_, Vec<usize>) = (Vec::with_capacity(size), (0..size).collect());
    while let Some(root) = pending.pop() {
        if !dissection.is_placed[root] {
            checkpoint()?;
            let (placed, others, work) = dissection.divide(root);
            allowed -= work;
            if allowed < 0.0 {
                return Ok(None);
            }
            order.extend(placed);
            pending.extend(others);
        }
    }
    order.reverse();
    Ok(Some(order))
}
