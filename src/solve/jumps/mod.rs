//! `G` and `R` of wide models whose moves skip many levels, without grouping the levels.

use crate::base::Precision;
use crate::base::error::Result;
use crate::base::interrupt::announce;
use crate::base::limits::Limit;
use crate::model::Model;
use crate::number::{Floats, Matrix};
use crate::solve::qbd::PhaseProcess;
mod iteration;
mod proof;

use iteration::Iteration;

/// `G` for the direction -1, and `R` for 1. `None` if this method does not serve.
///
/// Both solve `sum of B[k] X^k = 0`: `G` with the blocks from down to up, and the transpose of `R`
/// with their transposes from up to down.
pub fn minimal_solution(
    model: &Model,
    from: usize,
    direction: i64,
    precision: Precision,
) -> Result<Option<Matrix>> {
    announce("solving for G");
    let level = model.level(from);
    let size = level.size();
    let count = Model::reach(&model.levels[from..]) + 2;
    Limit::Block.admit(size)?;
    Limit::Entries.admit(size.saturating_mul(size).saturating_mul(count))?;
    let mut blocks = vec![Matrix::zeros(size, size); count];

    for row in 0..size {
        for step in level.departures(row) {
            let col = level.position(step.to).expect("moves end in states");
            blocks[(1 - direction * step.jump) as usize]
                [if direction < 0 { (row, col) } else { (col, row) }] += &step.rate;
        }
        blocks[1][(row, row)] = -&level.exit_rate(row);
    }
    let process = PhaseProcess::new(model, from, 1);
    let [(drift, sign)] = &process.classes(precision)?[..] else { return Ok(None) };
    let mut law = Floats::zeros(1, size);
    drift.phases.iter().zip(&drift.law).for_each(|(phase, share)| law[*phase] = share.to_f64());
    let ones = Floats::repeat(size, 1, 1.0);
    // The sum of the blocks has these as null vectors, on the right and on the left.
    let null = if direction < 0 { [ones, law] } else { [law.transpose(), ones.transpose()] };
    let is_stochastic = sign.is_lt() == (direction < 0);
    let Some(iteration) =
        Iteration::solve(&blocks, null, is_stochastic).transpose().filter(|_| sign.is_ne())
    else {
        return Ok(None);
    };
    let extra = if precision.fast { 0 } else { 2 * drift.gap_bits().saturating_sub(12) };

    let found = proof::enclose(&blocks, &iteration?, precision.bits + extra)?;
    Ok(found.map(|found| if direction < 0 { found } else { found.transpose() }))
}
