//! The parameters that a formula is in.

use super::context::Context;
use crate::base::{Error, Result};
use crate::expr::Arguments;
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{Declaration, Expr, Levels, PhaseValues, Word};

/// Those listed after the first argument.
pub fn named(arguments: &Arguments) -> Result<Vec<Name>> {
    let definitions = arguments.scope.world.definitions;
    let read = |expr: &Expr| match expr.name() {
        Some(name) if definitions.is_param(name) => Ok(name),
        Some(name) => Err(definitions.not_a_param(Word { name, span: expr.span })),
        None => Err(Error::new("expected the name of a parameter")
            .at(expr.span)
            .help("write it as `symbolic(x, lambda, mu)`")),
    };
    arguments.positional().skip(1).map(read).collect()
}

/// All rational parameters that neither size the model nor follow from others.
pub fn unnamed(context: &Context, arguments: &Arguments) -> Vec<Name> {
    let definitions = context.definitions;
    let sizing = definitions.closure(|visit| {
        context.declarations.0.iter().flat_map(|declaration| shape(declaration)).for_each(|expr| expr.free_names(visit))
    });
    let follows = |name: Name| {
        let uses = definitions.closure(|visit| definitions.get(name, false).iter().for_each(|it| it.free_names(visit)));
        uses.iter().any(|(used, called)| !called && definitions.is_param(*used))
    };
    let declared = context.world(arguments.scope.world.precision);
    let is_rational = |name: Name| {
        let value = declared.scope().look_up(Word { name, span: arguments.function.span });
        matches!(value, Ok(crate::expr::Value::Number(Num::Exact(_))))
    };
    let is_free = |name: &Name| !sizing.contains(&(*name, false)) && !follows(*name) && is_rational(*name);
    definitions.params().into_iter().filter(is_free).collect()
}

/// The expressions that say which states and moves there are.
fn shape(declaration: &Declaration) -> Vec<&Expr> {
    fn ends(levels: &Levels) -> Vec<&Expr> {
        [&levels.first].into_iter().chain(&levels.last).collect()
    }
    match declaration {
        Declaration::Level(_, levels) => ends(levels),
        Declaration::Block(block) => ends(&block.levels),
        Declaration::Phase(_, PhaseValues::Set(values)) => values.iter().collect(),
        Declaration::Phase(_, PhaseValues::Range(expr)) | Declaration::Where(expr) | Declaration::Start(expr) => {
            vec![expr]
        }
        Declaration::Rule(rule) => {
            let loops = rule.loops.iter().map(|binding| &binding.value);
            rule.pattern.iter().chain(&rule.target).chain(&rule.guard).chain(loops).collect()
        }
        _ => Vec::new(),
    }
}
