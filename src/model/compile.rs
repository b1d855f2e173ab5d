//! From declarations to a `Model`, in either form.

use std::rc::Rc;

use super::block_form::BlockForm;
use super::repetition::{Survey, tighten};
use super::rule_form::RuleForm;
use super::{Declarations, Extent, Level, Model, Space};
use crate::base::interrupt::announce;
use crate::base::{Error, Limit, Locate, Result, Span};
use crate::expr::Scope;
use crate::syntax::ast::{Expr, Levels};

/// A way of writing a model.
pub(super) trait Source {
    fn level(&self, number: i64) -> Result<Rc<Level>>;
    /// For an unbounded model: what holds at all high levels.
    fn survey(&self) -> Result<Survey>;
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
    if let Some(block) = declarations.blocks().last() {
        let form = BlockForm::new(declarations, scope)?;
        return build(&form, form.range(), block.span, declarations, scope);
    }
    let Some((word, levels)) = declarations.level() else {
        return Err(Error::new("this needs a model, and none is declared yet")
            .help("begin with `level n in 0..` and rules such as `n -> n+1 @ 1`, above the first query"));
    };
    let (first, last) = level_range(levels, scope)?;
    if last.is_some_and(|last| last < first) {
        return Err(Error::new("the range of levels is empty").at(word.span).help("a range `a..b` needs `a <= b`"));
    }
    build(&RuleForm::new(declarations, first, last, scope)?, (first, last), word.span, declarations, scope)
}

fn build(
    source: &dyn Source,
    (first, last): (i64, Option<i64>),
    span: Span,
    declarations: &Declarations,
    scope: Scope,
) -> Result<Model> {
    let admit =
        |last: i64| Limit::States.admit((i128::from(last) - i128::from(first) + 1) * source.width() as i128).at(span);
    let up_to = |last: i64| {
        admit(last).and_then(|()| (first..=last).map(|number| source.level(number)).collect::<Result<Vec<_>>>())
    };
    let (levels, extent) = match last {
        Some(last) => (up_to(last)?, Extent::Finite),
        None => {
            // A fault at the first level is the one to report.
            source.level(first)?;
            let survey = source.survey().at(span)?;
            if !survey.repeats {
                return Err(Error::new("the blocks of this model never repeat")
                    .at(span)
                    .help("give the level an upper bound"));
            }
            let end = survey.from.saturating_add(survey.period as i64);
            admit(end).map_err(|error| error.note(format!("the blocks repeat only from level {}", survey.from)))?;
            // One level more, so that blocks meet their own kind when shapes are checked.
            let mut levels = up_to(end)?;
            let (from, period) = tighten(&mut levels, (survey.from - first) as usize, survey.period as usize);
            if levels[from..].iter().all(|level| level.size() == 0) {
                levels.truncate(from);
                (levels, Extent::Finite)
            } else {
                (levels, Extent::Repeating { from, period })
            }
        }
    };
    if levels.iter().all(|level| level.size() == 0) {
        return Err(Error::new("the model has no states").at(span).help("widen the `where` condition"));
    }
    let labels = declarations.labels();
    let rates = || levels.iter().flat_map(|level| level.all_moves()).map(|step| &step.rate);
    let mut model = Model {
        is_exact: rates().all(|rate| rate.is_exact()),
        height: rates().map(|rate| rate.height()).max().unwrap_or(0),
        width: levels.iter().map(|level| level.size()).max().unwrap_or(0),
        space: source.space(&levels),
        first,
        levels,
        extent,
        discrete: declarations.is_discrete(),
        blocked: (0..labels.len()).map(|label| source.is_blocked(label)).collect(),
        labels,
        start: None,
        warnings: source.warnings(),
    };
    model.start = declarations.start().map(|start| model.locate(&scope.evaluate(start)?).at(start.span)).transpose()?;
    Ok(model)
}
