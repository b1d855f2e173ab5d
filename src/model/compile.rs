//! From declarations to a `Model`, in either form.

use super::block_form::BlockForm;
use super::cut::most_cut_states;
use super::repetition::{Survey, tighten};
use super::rule_form::RuleForm;
use super::{Cut, Declarations, Extent, Level, Model, Space};
use crate::base::interrupt::announce;
use crate::base::{Error, Limit, Locate, Result, Span};
use crate::expr::{Scope, Value};
use crate::syntax::ast::{Expr, Levels};
use std::rc::Rc;

/// A way of writing a model.
pub(super) trait Source {
    fn level(&self, number: i64) -> Result<Rc<Level>>;
    /// For an unbounded model: what holds at all high levels.
    fn survey(&self) -> Result<Survey>;
    /// Ranges that hold every level up to `last` that may differ from the one below it.
    fn changes(&self, last: i64) -> Result<Vec<std::ops::Range<i64>>> {
        Ok(std::iter::once(i64::MIN..last + 1).collect())
    }

    /// About how many states a level has.
    fn width(&self) -> usize;
    fn space(&self, levels: &[Rc<Level>]) -> Space;

    fn is_blocked(&self, _label: usize) -> bool {
        false
    }

    fn warnings(&self) -> Vec<Error> {
        Vec::new()
    }
}

pub(super) fn level_range(levels: &Levels, scope: Scope) -> Result<(i64, Option<i64>)> {
    let whole = |expr: &Expr| scope.evaluate(expr)?.small_integer().at(expr.span);
    Ok((whole(&levels.first)?, levels.last.as_ref().map(whole).transpose()?))
}

/// `scope` must have no host: rules cannot ask queries.
pub fn compile(declarations: &Declarations, scope: Scope) -> Result<Model> {
    announce("building the model");
    with_source(declarations, scope, |source, range, span| {
        build(source, range, span, declarations, scope)
    })
}

/// Only one level of an unbounded model and its neighbours, with all their moves: enough for
/// `Model::block` at that level, and for nothing else.
pub fn compile_near(declarations: &Declarations, scope: Scope, level: i64) -> Result<Model> {
    with_source(declarations, scope, |source, (first, _), _| {
        let first = first.max(level - 1);
        let levels =
            (first..=level + 1).map(|number| source.level(number)).collect::<Result<_>>()?;
        Ok(assemble(source, first, levels, Extent::Finite, declarations))
    })
}

fn with_source(
    declarations: &Declarations,
    scope: Scope,
    build: impl FnOnce(&dyn Source, (i64, Option<i64>), Span) -> Result<Model>,
) -> Result<Model> {
    if let Some(block) = declarations.blocks().last() {
        let form = BlockForm::new(declarations, scope)?;
        return build(&form, form.range(), block.span);
    }
    let Some((word, levels)) = declarations.level() else {
        return Err(Error::new("this needs a model, and none is declared yet").help(
            "begin with `level n in 0..` and rules such as `n -> n+1 @ 1`, above the first query",
        ));
    };
    let (first, last) = level_range(levels, scope)?;
    if last.is_some_and(|last| last < first) {
        return Err(Error::new("the range of levels is empty")
            .at(word.span)
            .help("a range `a..b` needs `a <= b`"));
    }
    build(&RuleForm::new(declarations, first, last, scope)?, (first, last), word.span)
}

fn build(
    source: &dyn Source,
    (first, last): (i64, Option<i64>),
    span: Span,
    declarations: &Declarations,
    scope: Scope,
) -> Result<Model> {
    let admit = |last: i64| {
        Limit::States
            .admit((i128::from(last) - i128::from(first) + 1) * source.width() as i128)
            .at(span)
    };
    let up_to = |last: i64| admit(last).and_then(|()| levels_between(source, first, last));
    let start = declarations
        .start()
        .map(|start| scope.evaluate(start).map(|state| (state, start.span)))
        .transpose()?;
    let mut endless = None;
    let (levels, extent) = match last {
        Some(last) => (up_to(last)?, Extent::Finite),
        None => {
            // A fault at the first level is the one to report.
            source.level(first)?;
            let survey = source.survey().at(span)?;
            if !survey.repeats {
                let lowest = survey
                    .from
                    .max(start.as_ref().and_then(|(state, _)| level_of(state)).unwrap_or(first));
                let kept = u64::from(scope.world.precision.cutoff) + survey.period;
                endless = Some(survey.endless);
                let mut levels = up_to(lowest.saturating_add_unsigned(kept))?;
                // No move from the lower half may cross: two cut-offs would lose it alike, and
                // agree.
                let half = scope.world.precision.cutoff as usize / 2;
                let top = highest_landing(&levels[..levels.len() - half]).saturating_add(half);
                if top >= levels.len()
                    && top as u64 <= most_cut_states(source.width()) / source.width() as u64
                {
                    levels = up_to(first + top as i64)?;
                }
                (levels, Extent::Finite)
            } else {
                let end = survey.from.saturating_add(survey.period as i64);
                admit(end).map_err(|error| {
                    error.note(format!("the blocks repeat only from level {}", survey.from))
                })?;
                // One level more, so that blocks meet their own kind when shapes are checked.
                let mut levels = up_to(end)?;
                let (from, period) =
                    tighten(&mut levels, (survey.from - first) as usize, survey.period as usize);
                if levels[from..].iter().all(|level| level.size() == 0) {
                    levels.truncate(from);
                    (levels, Extent::Finite)
                } else {
                    (levels, Extent::Repeating { from, period })
                }
            }
        }
    };
    if levels.iter().all(|level| level.size() == 0) {
        return Err(Error::new("the model has no states")
            .at(span)
            .help("widen the `where` condition"));
    }
    let mut model = assemble(source, first, levels, extent, declarations);
    if let Some(endless) = endless {
        model.is_exact &= endless.iter().flatten().all(|piece| piece.is_exact());
        let (cut, levels) = Cut::new(model.levels, endless);
        (model.cut, model.levels) = (Some(cut), levels);
    }
    model.start = start.map(|(state, span)| model.locate(&state).at(span)).transpose()?;
    Ok(model)
}

/// In a long chain, a level that is proven to equal the one below it is not built again.
fn levels_between(source: &dyn Source, first: i64, last: i64) -> Result<Vec<Rc<Level>>> {
    const LONG: i64 = 200;
    let mut is_new = vec![true; (last - first + 1) as usize];
    // A fault is reported from the level at which it arises.
    if let Some(Ok(changes)) = (last - first >= LONG).then(|| source.changes(last)) {
        is_new.fill(false);
        changes.iter().for_each(|range| {
            is_new[(range.start.max(first) - first) as usize..(range.end - first) as usize]
                .fill(true)
        });
    }
    let mut levels: Vec<Rc<Level>> = Vec::with_capacity(is_new.len());
    for (number, is_new) in (first..).zip(is_new) {
        levels.push(
            levels.last().filter(|_| !is_new).cloned().map_or_else(|| source.level(number), Ok)?,
        );
    }
    Ok(levels)
}

/// The highest level index that a move from these first levels ends in.
fn highest_landing(levels: &[Rc<Level>]) -> usize {
    let landings = levels.iter().enumerate().flat_map(|(index, level)| {
        level.all_moves().iter().map(move |step| index.saturating_add_signed(step.jump as isize))
    });
    landings.max().unwrap_or(0)
}

fn level_of(state: &Value) -> Option<i64> {
    if let Value::Tuple(parts) = state { parts.first()? } else { state }.small_integer().ok()
}

fn assemble(
    source: &dyn Source,
    first: i64,
    levels: Vec<Rc<Level>>,
    extent: Extent,
    declarations: &Declarations,
) -> Model {
    let labels = declarations.labels();
    let rates =
        || levels.chunk_by(Rc::ptr_eq).flat_map(|same| same[0].all_moves()).map(|step| &step.rate);
    Model {
        is_exact: rates().all(|rate| rate.is_exact()),
        height: rates().map(|rate| rate.height()).max().unwrap_or(0),
        width: levels.iter().map(|level| level.size()).max().unwrap_or(0),
        space: source.space(&levels),
        first,
        levels,
        extent,
        cut: None,
        discrete: declarations.is_discrete(),
        blocked: (0..labels.len()).map(|label| source.is_blocked(label)).collect(),
        labels,
        start: None,
        warnings: source.warnings(),
    }
}
