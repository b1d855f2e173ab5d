//! The tagged customer's routes as matrices, and the transform of the time that they take.
//!
//! Guarantee: exact or an enclosure. The far tiers are summed as `first * sum(R^i * entry *
//! step^i)`, in products of the blocks' own size.

use super::absorbing::{Absorbing, Far};
use super::arrivals::Start;
use super::routes::{Node, Routes, Target, Tiers};
use crate::base::{Precision, Result};
use crate::number::{Matrix, Num, Sparse, stein};

pub struct Journey {
    pub near: Absorbing,
    pub far: Option<Far>,
}

fn matrix(nodes: &[Node], cols: usize, column: impl Fn(Target) -> Option<usize>) -> Sparse {
    Sparse::from_rows(nodes.len(), cols, |node| {
        nodes[node].edges.iter().filter_map(|edge| Some((column(edge.to)?, edge.rate.clone())))
    })
}

impl Journey {
    pub fn new(routes: &Routes) -> Journey {
        Journey::weighed(routes, |start, _| start.weight.clone())
    }

    /// `weigh` gives the weight of a start at its node.
    pub fn weighed(routes: &Routes, weigh: impl Fn(&Start<usize>, &Node) -> Num) -> Journey {
        let row = |starts: &[Start<usize>], nodes: &[Node]| -> Vec<(usize, Num)> {
            starts.iter().map(|start| (start.place, weigh(start, &nodes[start.place]))).collect()
        };
        let size = routes.near.len();
        let to_near = |target| if let Target::Near(node) = target { Some(node) } else { None };
        let mut start = vec![Num::ZERO; size];
        row(&routes.starts, &routes.near).iter().for_each(|(node, weight)| start[*node] += weight);
        let far = routes.far.as_ref().map(|Tiers { first, total, r, entries, nodes }| Far {
            first: first.clone(),
            total: total.clone(),
            r: r.clone(),
            entry: Sparse::from_rows(entries.len(), nodes.len(), |phase| {
                row(&entries[phase], nodes)
            }),
            within: matrix(nodes, nodes.len(), |target| {
                if let Target::Within(node) = target { Some(node) } else { None }
            }),
            nearer: matrix(nodes, nodes.len(), |target| {
                if let Target::Nearer(node) = target { Some(node) } else { None }
            }),
            out: matrix(nodes, size, to_near),
        });
        let near = Absorbing {
            start,
            rates: matrix(&routes.near, size, to_near),
            ends: routes.ends().len(),
        };
        Journey { near, far }
    }

    /// The chance of coming to each end, when each near and each far node is also left for good at
    /// a rate.
    pub fn survival(
        &self,
        near_loss: &dyn Fn(usize) -> Num,
        far_loss: &dyn Fn(usize) -> Num,
        precision: Precision,
    ) -> Result<Vec<Num>> {
        let mut start = Matrix::row_of(self.near.start.clone());
        if let Some(far) = &self.far {
            let (leaving, step) = far.step(far_loss, precision.bits)?;
            let nearest =
                &far.first * &stein(&far.r, &far.entry.to_dense(), &step, precision.bits)?;
            start = &start + &far.out.after(&leaving.solve_left(&nearest)?);
        }
        self.near.survival(start.entries(), near_loss, precision)
    }
}
