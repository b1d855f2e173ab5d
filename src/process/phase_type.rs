//! Phase-type times.

use crate::base::{Limit, Result};
use crate::number::{Factored, Matrix, Num, Sparse};
use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

pub struct PhaseType {
    pub alpha: Vec<Num>,
    /// The chance that the time is 0.
    pub atom: Num,
    /// The rates between distinct phases, and those of ending.
    pub moves: Sparse,
    pub exits: Vec<Num>,
    pub discrete: bool,
    /// For the host, which turns this into a duration once.
    pub solved: OnceCell<Rc<dyn Any>>,
}

impl PhaseType {
    pub fn exponential(rate: Num) -> PhaseType {
        PhaseType::in_line(vec![Num::ONE], &[rate], |_| Num::ZERO)
    }

    /// Phases in a row; after each but the last, the next follows with the chance `onward`.
    pub fn in_line(mut alpha: Vec<Num>, rates: &[Num], onward: impl Fn(usize) -> Num) -> PhaseType {
        let size = rates.len();
        let next =
            |phase: usize| (phase + 1 < size).then(|| (phase + 1, &rates[phase] * &onward(phase)));
        let exit = |phase: usize| {
            &rates[phase] * &(&Num::ONE - &if phase + 1 < size { onward(phase) } else { Num::ZERO })
        };
        alpha.resize(size, Num::ZERO);
        let moves = Sparse::from_rows(size, size, next);
        let exits = (0..size).map(exit).collect();
        PhaseType { alpha, atom: Num::ZERO, moves, exits, discrete: false, solved: OnceCell::new() }
    }

    /// A time with this mean and squared coefficient of variation: two Coxian phases from 1/2 on
    /// (Marie, 1980), and below that a mixture of Erlang times with `k - 1` and `k` stages (Tijms,
    /// 1994).
    pub fn with_moments(mean: &Num, scv: &Num, bits: u32) -> Result<PhaseType> {
        let rate = mean.recip()?;
        if *scv == Num::ONE {
            return Ok(PhaseType::exponential(rate));
        }
        if scv.compare(&Num::ratio(1, 2))?.is_ge() {
            let first = &rate + &rate;
            let onward = (scv + scv).recip()?;
            return Ok(PhaseType::in_line(
                vec![Num::ONE],
                &[first.clone(), &first * &onward],
                |_| onward.clone(),
            ));
        }
        let k = -&(-&scv.recip()?).floor()?;
        let stages = k.integer().and_then(|whole| whole.to_usize()).unwrap_or(usize::MAX);
        Limit::Phases.admit(stages)?;
        let above = &Num::ONE + scv;
        let root = (&k * &(&above - &(&k * scv))).sqrt(bits)?;
        let shorter = (&(&k * scv) - &root).over(&above)?;
        let rates = vec![&(&k - &shorter) * &rate; stages];
        Ok(PhaseType::in_line(vec![&Num::ONE - &shorter, shorter], &rates, |_| Num::ONE))
    }

    /// This time and then the other.
    pub fn then(&self, other: &PhaseType) -> PhaseType {
        let size = self.exits.len();
        let onward = |weight: Num| other.alpha.iter().map(move |alpha| &weight * alpha);
        let row = |phase: usize| -> Vec<(usize, Num)> {
            match phase.checked_sub(size) {
                None => self
                    .moves
                    .row(phase)
                    .map(|(to, rate)| (to, rate.clone()))
                    .chain((size..).zip(onward(self.exits[phase].clone())))
                    .collect(),
                Some(own) => {
                    other.moves.row(own).map(|(to, rate)| (size + to, rate.clone())).collect()
                }
            }
        };
        let all = size + other.exits.len();
        PhaseType {
            alpha: self.alpha.iter().cloned().chain(onward(self.atom.clone())).collect(),
            atom: &self.atom * &other.atom,
            moves: Sparse::from_rows(all, all, row),
            exits: self
                .exits
                .iter()
                .map(|exit| exit * &other.atom)
                .chain(other.exits.iter().cloned())
                .collect(),
            discrete: self.discrete,
            solved: OnceCell::new(),
        }
    }

    pub fn mixture(parts: &[(&Num, &PhaseType)]) -> PhaseType {
        let all = parts.iter().map(|(_, part)| part.exits.len()).sum();
        let mut moves = Sparse::with_cols(all);
        for (_, part) in parts {
            let first = moves.rows();
            for phase in 0..part.exits.len() {
                moves.push_row(
                    &mut part
                        .moves
                        .row(phase)
                        .map(|(to, rate)| (first + to, rate.clone()))
                        .collect(),
                );
            }
        }
        PhaseType {
            alpha: parts
                .iter()
                .flat_map(|(chance, part)| part.alpha.iter().map(move |alpha| *chance * alpha))
                .collect(),
            atom: parts.iter().map(|(chance, part)| *chance * &part.atom).sum(),
            moves,
            exits: parts.iter().flat_map(|(_, part)| part.exits.iter().cloned()).collect(),
            discrete: parts[0].1.discrete,
            solved: OnceCell::new(),
        }
    }

    /// `s I - S`, factored.
    pub fn shifted(&self, s: &Num) -> Result<Factored> {
        Factored::new((-&self.matrix()?).plus_diagonal(s))
    }

    pub fn matrix(&self) -> Result<Matrix> {
        Limit::Entries.admit(self.exits.len().saturating_pow(2))?;
        let mut matrix = self.moves.to_dense();
        for (phase, exit) in self.exits.iter().enumerate() {
            matrix[(phase, phase)] =
                &Num::from(i64::from(self.discrete)) - &(exit + &self.moves.row_sum(phase));
        }
        Ok(matrix)
    }
}
