//! From Gershgorin discs of a matrix similar to a real one, to an enclosure of each eigenvalue.
//!
//! Guarantee: the eigenvalues, with multiplicity, can be matched one to one with enclosures that
//! hold them. A union of k discs that meets no other disc holds exactly k (Gershgorin, 1931), and
//! so it is with the rectangles round the discs.

use crate::number::matrix::graph::Graph;
use crate::number::scalar::{Complex, Num};

/// The groups that `meet` joins, directly or through others.
pub fn clusters<T>(items: &[T], meet: impl Fn(&T, &T) -> bool) -> Vec<Vec<usize>> {
    let count = items.len();
    let later = Graph::new(count, |i| {
        (i + 1..count).filter(|j| meet(&items[i], &items[*j])).collect::<Vec<_>>()
    });
    let earlier = later.reversed();
    Graph::new(count, |i| later.successors(i).chain(earlier.successors(i))).components()
}

/// An enclosure of them all; exact if they are one exact number.
pub fn hull_of<'a>(numbers: impl Iterator<Item = &'a Num>, bits: u32) -> Num {
    numbers
        .cloned()
        .reduce(|hull, next| if hull == next { hull } else { hull.hull(&next, bits) })
        .unwrap_or(Num::ZERO)
}

/// Takes a rectangle round each disc.
pub fn enclosures(discs: &[Complex], bits: u32) -> Vec<Complex> {
    let mut found = Vec::new();
    for cluster in clusters(discs, Complex::may_equal) {
        let members = || cluster.iter().map(|index| &discs[*index]);
        // The conjugate is an eigenvalue too. If no other disc can hold it, the two are one.
        let is_real =
            cluster.len() == 1 && meets_no_other(&discs[cluster[0]].conjugate(), discs, cluster[0]);
        let re = hull_of(members().map(|disc| &disc.re), bits);
        let im = if is_real { Num::ZERO } else { hull_of(members().map(|disc| &disc.im), bits) };
        found.extend(std::iter::repeat_n(Complex { re, im }, cluster.len()));
    }
    found
}

pub fn meets_no_other(number: &Complex, all: &[Complex], own: usize) -> bool {
    all.iter().enumerate().all(|(index, other)| index == own || !number.may_equal(other))
}
