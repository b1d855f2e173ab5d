//! The proof that the least solution `G` of `F(X) = sum of B[k] X^k = 0` lies near `H >= 0`.
//!
//! Take a positive column `v` and row `w` with `w H <= t w`, and put `D = e v w` and `X = H + D`.
//! With `y[1] = v` and `y[k+1] = X y[k] + t^k v`, `X^k - H^k <= e y[k] w`. So if
//! `|F(H)| < e m w` for the positive margin `m = -sum of B[k] y[k]`, then `F(X) < 0` and `G <= X`;
//! and the entry at which `(H - G) / (v w)` is greatest shows that `H - G <= D`.
//!
//! Guarantee: the inequalities are checked in ball arithmetic; `H`, `v`, `w`, `t` and `e` are
//! guesses.

use super::iteration::Iteration;
use crate::base::HARDWARE_BITS;
use crate::base::error::Result;
use crate::base::interrupt::checkpoint;
use crate::number::floats::{self, Floats};
use crate::number::{Approximate, Guess, Mag, Matrix, Num, Pattern};
use crate::solve::qbd::tidied;

fn residual(blocks: &[Matrix], h: &Matrix) -> Result<Matrix> {
    let (last, rest) = blocks.split_last().expect("there are blocks");
    rest.iter()
        .rev()
        .try_fold(last.clone(), |sum, block| checkpoint().map(|()| &(&sum * h) + block))
}

/// `None` if no proof is found.
pub fn enclose(blocks: &[Matrix], iteration: &Iteration, bits: u32) -> Result<Option<Matrix>> {
    let pattern = pattern(blocks);
    let tidy = |h: Guess<Matrix>| tidied(h, &pattern);
    let mut h = tidy(Guess::from_floats(&iteration.solution, bits));
    let mut defect = residual(blocks, h.trial())?;
    let goal = blocks[1].largest().shifted(24 - i64::from(bits));
    // At the hardware precision, the solution in doubles is left as it is.
    while bits > HARDWARE_BITS && defect.largest() > goal {
        let order = defect.largest().order().unwrap_or(0);
        let power = |order: i64| Num::from_mag(Mag::pow2(order), bits);
        let Some(step) = iteration.correction(&defect.scaled(&power(-order)).to_floats())? else {
            return Ok(None);
        };
        h.add(&Guess::from_floats(&step, bits).map(|step| step.scaled(&power(order))));
        h = tidy(h);
        defect = residual(blocks, h.trial())?;
        if defect.largest() > Mag::pow2(order - 4) {
            break;
        }
    }
    for halvings in 1..50 {
        let offset = 0.5_f64.powi(halvings);
        let growth = if iteration.is_inside { 1.0 + offset } else { 1.0 - offset };
        if let Some([v, w]) = weights(iteration, growth, bits) {
            return Ok(checked(blocks, &h, &defect, [&v, &w], &Num::from_f64(growth, bits), bits)?
                .map(|g| g.masked(&pattern)));
        }
    }
    Ok(None)
}

/// Where the solution is not 0: the least fixed point of its equation over Booleans.
fn pattern(blocks: &[Matrix]) -> Pattern {
    let patterns: Vec<Pattern> = blocks.iter().map(Matrix::pattern).collect();
    let mut g = patterns[0].clone();
    while !g.is_full() {
        let u = patterns[1..]
            .iter()
            .rev()
            .cloned()
            .reduce(|sum, block| sum.mul(&g).union(&block))
            .expect("there are blocks");
        let next = u.closure().mul(&patterns[0]);
        if next == g {
            break;
        }
        g = next;
    }
    g
}

/// Positive `v` and `w` that should serve with this `t`.
fn weights(iteration: &Iteration, growth: f64, bits: u32) -> Option<[Matrix; 2]> {
    let size = iteration.solution.nrows();
    let positive = |matrix: Floats| {
        floats::solve(&matrix, Floats::repeat(size, 1, 1.0))
            .filter(|it| it.iter().all(|entry| *entry > 0.0))
    };
    let w = positive(Floats::identity(size, size) * growth - iteration.solution.transpose())?
        .transpose();
    let v = positive(
        -iteration
            .sums
            .iter()
            .rev()
            .fold(Floats::zeros(size, size), |total, sum| total * growth + sum),
    )?;
    Some([v, w].map(|weights| Guess::from_floats(&weights, bits).trial().clone()))
}

fn checked(
    blocks: &[Matrix],
    h: &Guess<Matrix>,
    defect: &Matrix,
    [v, w]: [&Matrix; 2],
    growth: &Num,
    bits: u32,
) -> Result<Option<Matrix>> {
    let margin = |scale: &Num| {
        let mut y = v.clone();
        let mut power = Num::ONE;
        let mut margin = Matrix::zeros(v.rows(), 1);
        for block in &blocks[1..] {
            margin = &margin - &(block * &y);
            power = &power * growth;
            y = &(h.trial() * &y) + &v.scaled(&(&power + &(scale * &(w * &y).sum())));
        }
        margin
    };
    let is_positive = |matrix: &Matrix| matrix.entries().iter().all(Num::is_positive);
    // The margin at this bound on `e` holds for any smaller one.
    // The weights make the margin about 1, and no entry of `w` below 1/2.
    let most = defect.largest().shifted(3).max(Mag::pow2(-4 * i64::from(bits)));
    let margin = margin(&Num::from_mag(most, bits));
    if !is_positive(&margin) || !is_positive(&(&w.scaled(growth) - &(w * h.trial()))) {
        return Ok(None);
    }
    let inverses = |vector: &Matrix| {
        vector.entries().iter().map(|entry| Ok(entry.recip()?.size())).collect::<Result<Vec<Mag>>>()
    };
    let by_row = inverses(&margin)?;
    let by_column = inverses(w)?;
    let ratios = defect
        .entries()
        .iter()
        .enumerate()
        .map(|(at, entry)| entry.size() * by_row[at % v.rows()] * by_column[at / v.rows()]);
    let scale = ratios.fold(Mag::pow2(-5 * i64::from(bits)), Mag::max) * Mag::new(1.01);
    Ok((scale <= most).then(|| {
        h.enclosed_within(|row, col| scale * v[(row, 0)].size() * w[(0, col)].size(), bits)
    }))
}
