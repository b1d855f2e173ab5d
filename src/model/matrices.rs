//! The moves of a large level, kept as the matrices that were given.

use std::rc::Rc;

use crate::number::{Matrix, Num, Sparse};

/// With fewer phases than this, single moves are cheap.
pub const MANY_PHASES: usize = 48;

/// The rates of one block, without the diagonal of `local`.
#[derive(Debug, PartialEq)]
pub struct Part {
    pub rates: Rc<Sparse>,
    pub sums: Vec<Num>,
    pub is_exact: bool,
    pub height: u64,
}

/// Down, local and up. A part with no entry is left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrices {
    pub parts: [Option<Rc<Part>>; 3],
    /// In discrete time, the chance of staying in each phase.
    pub stays: Vec<Num>,
}

impl Part {
    /// `None` unless every rate is proven positive.
    pub fn new(matrix: &Matrix, is_local: bool) -> Option<Part> {
        let rates = Sparse::from_dense(matrix);
        let rates = if is_local { rates.without_diagonal() } else { rates };
        let is_exact = rates.typical().iter().all(Num::is_exact);
        let height = rates.typical().iter().map(Num::height).max().unwrap_or(0);
        rates.is_positive().then(|| Part {
            sums: rates.row_sums().entries().into(),
            rates: Rc::new(rates),
            is_exact,
            height,
        })
    }
}

impl Matrices {
    /// Each part, after the change of level that it makes.
    pub fn jumps(&self) -> impl Iterator<Item = (i64, &Part)> {
        (-1..).zip(&self.parts).filter_map(|(jump, part)| Some((jump, &**part.as_ref()?)))
    }

    pub fn part(&self, jump: i64) -> Option<&Part> {
        self.parts.get(usize::try_from(jump + 1).ok()?)?.as_deref()
    }

    /// The total rate of a phase's moves with this change of level.
    pub fn sum(&self, jump: i64, position: usize) -> Num {
        self.part(jump).map_or(Num::ZERO, |part| part.sums[position].clone())
    }

    pub fn exit_rate(&self, position: usize) -> Num {
        self.jumps().map(|(_, part)| &part.sums[position]).sum()
    }
}
