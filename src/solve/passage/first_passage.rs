//! Transforms and moments of the passage between two levels, phase to phase.
//!
//! Guarantee: as in `occupation`, and where the blocks never repeat, as in `escape`.

use std::rc::Rc;

use super::duration::moment_series;
use super::entrance::Entrance;
use super::escape::{Escape, Target};
use super::occupation::Stopped;
use crate::base::error::Error;
use crate::base::{Ledger, Precision, Result};
use crate::model::{Extent, Model, StateSet};
use crate::number::{Matrix, Num};

/// `E[time^order * exp(-s * time) * z^(moves down)]` over the passage between two level indices.
pub fn first_passage(
    model: &Rc<Model>,
    [from, to]: [usize; 2],
    [s, z]: [&Num; 2],
    order: usize,
    precision: Precision,
    ledger: &Ledger,
) -> Result<Matrix> {
    let opened = if model.cut.is_some() { Rc::new(model.opened()?) } else { model.clone() };
    let (repeats_from, period) =
        if let Extent::Repeating { from, period } = model.extent { (from, period) } else { (0, 1) };
    let target = StateSet::new(&opened, repeats_from.max(to + 1), period, |level, _| {
        Ok::<_, Error>(level == to)
    })?;
    let sources: Vec<_> = (0..model.level(from).size()).map(|position| (from, position)).collect();
    let entrance = Entrance::Listed(
        sources.iter().map(|(level, position)| (*level, *position, Num::ONE)).collect(),
    );
    let escape = model.cut.as_ref().map(|_| {
        Escape::new(
            model,
            opened.clone(),
            Target { states: target.clone(), is_below_cut: true, changes_above_cut: false },
            sources,
            None,
            precision,
        )
    });
    let stopped = Stopped::new(
        &opened,
        escape.as_ref().map_or(target, |escape| escape.stop.clone()),
        &entrance,
        precision,
    )?;
    if order > 0 && s.is_zero() && *z == Num::ONE && stopped.surely_ends && !stopped.has_finite_mean
    {
        return Err(Error::new("these moments are infinite: the queue is critical")
            .help("use `mean(passage(...))`, which can say so, or give `s:` a positive value"));
    }
    let (variable, factor) = moment_series(order)?;
    let occupation = stopped.discounted(&variable.near(s.clone()), z, ledger)?;
    let mut result = Matrix::zeros(model.level(from).size(), model.level(to).size());
    for row in 0..result.rows() {
        let times = occupation.from(
            &Entrance::Listed(vec![(from, row, Num::ONE)])
                .inflow(&stopped.chain, &stopped.target)?,
        )?;
        let escaped =
            escape.as_ref().map_or(Ok(Num::ZERO), |escape| times.mass_of(&escape.escaped))?;
        let escaped = variable.coefficient(&escaped, 0);
        for (col, end) in times.level(&opened, &to.into())?.entries().iter().enumerate() {
            let value = &variable.coefficient(end, order) * &factor;
            result[(row, col)] = match &escape {
                Some(escape)
                    if !escaped.is_zero()
                        && escape.can_end_in(stopped.chain.offsets[to] + col)? =>
                {
                    match order {
                        0 => value.widened(escape.open_mass(&escaped, ledger)?, precision.bits),
                        _ => escape.completed(value, order, &escaped, ledger)?,
                    }
                }
                _ => value,
            };
        }
    }
    Ok(result)
}
