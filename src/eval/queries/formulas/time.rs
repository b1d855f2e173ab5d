//! Formulas in time, as inverse transforms of ratios of polynomials.
//!
//! Guarantee: exact wherever the conditions hold. They make the transform right for all large `s`,
//! which determines the function.

use std::sync::Arc;

use crate::base::{Locate, Result};
use crate::eval::engine::Context;
use crate::eval::queries::closed_forms::generator;
use crate::eval::queries::moments::moments;
use crate::eval::queries::sums::Summand;
use crate::expr::Arguments;
use crate::model::Extent;
use crate::number::formula::{Field, Formula, Index, no_formula, require_positive};
use crate::number::{Num, Polynomial};
use crate::syntax::ast::Expr;

/// Above the poles and the zeros of any transform in a paper.
const LARGE: i64 = 1_000_000_007;

#[derive(Clone, Copy, PartialEq)]
pub enum Curve {
    Cdf,
    Tail,
    Pdf,
}

/// The function whose transform is this ratio, less any impulse at 0.
fn inverse(index: &Index, [above, below]: [Polynomial; 2], time: &Num) -> Result<Num> {
    let has_root = |it: &Num| it.element::<Formula>().is_some_and(Formula::has_generators);
    // With roots above only, a factor may cancel that does not show.
    let common = match above.coefficients().iter().any(has_root) && below.degree() > 2 {
        true => above.gcd(&below)?,
        false => Polynomial::constant(Num::ONE),
    };
    let (above, below) = (above.divide(&common)?.0, below.divide(&common)?.0);
    let mut sum = Num::ZERO;
    for pole in index.poles(&above.divide(&below)?.1, &below, &[Num::ZERO])? {
        let power = (1..pole.order).try_fold(pole.share, |it, at| (&it * time).over(&at.into()))?;
        sum.add_product(&power, &index.field.exp(&(&pole.root * time))?);
    }
    index.margins()?;
    Ok(sum)
}

impl Curve {
    /// At a positive time. `None` if neither that nor the law holds a formula.
    pub fn formula(
        self,
        field: &Arc<Field>,
        time: &Num,
        transform: impl Fn(&Num) -> Result<Num>,
    ) -> Result<Option<Num>> {
        if time.element::<Formula>().is_none()
            && transform(&Num::ONE)?.element::<Formula>().is_none()
        {
            return Ok(None);
        }
        let index = Index::new(field, &LARGE.into())?;
        let s = index.value();
        let law = transform(&s)?;
        for margin in index.margins()? {
            require_positive(&margin.leading(), "a transform, far out,")?;
        }
        let whole = match self {
            Curve::Cdf => law.over(&s)?,
            Curve::Tail => (&Num::ONE - &law).over(&s)?,
            Curve::Pdf => law,
        };
        inverse(&index, index.rational(&whole)?, time).map(Some)
    }
}

/// A measure of a small finite chain at a time.
pub fn transient(
    context: &Context,
    arguments: &Arguments,
    field: &Arc<Field>,
    time: &Expr,
) -> Result<Option<Num>> {
    let scope = arguments.scope;
    if arguments.option("before").is_some() {
        return Ok(None);
    }
    let time = scope.evaluate(time)?.number().at(time.span)?;
    let is_formula = |it: &Num| it.element::<Formula>().is_some();
    let is_stepped = context.declarations.is_discrete() || scope.world.embedded;
    if is_stepped && is_formula(&time) && field.has_counts {
        return Err(no_formula("a formula in time needs continuous time"));
    }
    if is_stepped
        || context.declarations.intervals().next().is_some()
        || time.is_zero()
        || time.is_negative()
    {
        return Ok(None);
    }
    context.solve_across_cut(scope, |solver| {
        let model = &solver.model;
        if model.extent != Extent::Finite || model.is_approximate() {
            return if is_formula(&time) {
                Err(no_formula("at a time, the chain must be finite"))
            } else {
                Ok(None)
            };
        }
        let rates = || model.levels.iter().flat_map(|it| it.all_moves()).map(|it| &it.rate);
        if !is_formula(&time) && !rates().any(is_formula) {
            return Ok(None);
        }
        require_positive(&time, "the time")?;
        let (generator, start) = generator(model)?;
        let below = generator.charpoly()?;
        // The transform is `det(s - Q + f e) / det(s - Q) - 1`, for a start `e` and a summand `f`.
        let mean = |summand: Summand, _| {
            let mut changed = generator.clone();
            let states = model
                .levels
                .iter()
                .enumerate()
                .flat_map(|(at, it)| it.codes.iter().map(move |code| (at, *code)));
            for (row, (level, code)) in states.enumerate() {
                let value =
                    summand(&model.space.state(Num::from(model.number(level)).into(), code))?
                        .number()?;
                start
                    .iter()
                    .for_each(|(state, chance)| changed.add_at(row, *state, &-&(&value * chance)));
            }
            let index = Index::new(field, &LARGE.into())?;
            let s = index.value();
            let transform = (&changed.charpoly()? - &below).at(&s).over(&below.at(&s))?;
            inverse(&index, index.rational(&transform)?, &time)
        };
        moments(arguments, &mean, true).map(Some)
    })
}
