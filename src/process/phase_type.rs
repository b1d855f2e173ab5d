//! Phase-type times.

use crate::base::{Limit, Result};
use crate::number::{Matrix, Num, Sparse};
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
