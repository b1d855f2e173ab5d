//! The parameters that a formula is in, and those that keep their values.

use crate::base::{Error, Result};
use crate::eval::engine::Context;
use crate::expr::{Arguments, Meaning, Scope, Value, World};
use crate::number::Num;
use crate::number::formula::{Field, Formula};
use crate::syntax::Name;
use crate::syntax::ast::{Declaration, Expr, ExprKind, Levels, PhaseValues, Word};
use std::sync::Arc;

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
        context
            .declarations
            .0
            .iter()
            .flat_map(|declaration| shape(declaration))
            .for_each(|expr| expr.free_names(visit))
    });
    let follows = |name: Name| {
        let uses = definitions.closure(|visit| {
            definitions.get(name, false).iter().for_each(|it| it.free_names(visit))
        });
        uses.iter().any(|(used, called)| !called && definitions.is_param(*used))
    };
    let declared = context.world(arguments.scope.world.precision);
    let is_rational = |name: Name| {
        let value = declared.scope().look_up(Word { name, span: arguments.function.span });
        matches!(value, Ok(Value::Number(Num::Exact(_))))
    };
    let is_free =
        |name: &Name| !sizing.contains(&(*name, false)) && !follows(*name) && is_rational(*name);
    definitions.params().into_iter().filter(is_free).collect()
}

/// Tells a field of the script's `let`s that are arithmetic on its parameters, with square roots.
pub fn give_names(context: &Context, field: &Arc<Field>, world: &World) {
    let definitions = context.definitions;
    let taken = [definitions.names(false), definitions.names(true)].concat();
    field.avoid_names(taken.into_iter().map(Name::text).collect());
    // What a name needs for its own sake is no condition of the formula.
    let apart = field.scratch();
    let params = definitions.params();
    let settings = world.settings.iter().map(|(name, value)| {
        let is_open = value.any_number(|it| it.element::<Formula>().is_some());
        let at = params.iter().position(|it| it == name).filter(|_| is_open);
        (*name, at.map_or(value.clone(), |at| Formula::parameter(&apart, at).into()))
    });
    let settings: Vec<_> = settings.collect();
    for definition in definitions.all().into_iter().filter(|it| it.meaning == Meaning::Let) {
        let world = World::new(definitions, None, world.precision, settings.clone());
        let is_plain = |(name, called): &(Name, bool)| match definitions.get(*name, *called) {
            // Under `with`, the name would not mean what it does in the script.
            Some(_) => {
                !called
                    && settings.iter().all(|(set, value)| {
                        set != name || value.any_number(|it| it.element::<Formula>().is_some())
                    })
            }
            None => *called && name.text() == "sqrt",
        };
        if definitions.used_by(&definition.body).iter().all(is_plain)
            && let Ok(Value::Number(value)) = world.scope().look_up(definition.word)
            && !apart.forgive()
        {
            field.name(definition.word.name.text(), &value, &apart);
        }
    }
}

/// The names that the guards of rules use.
pub fn guarding(context: &Context) -> Vec<Name> {
    let guards = context.declarations.0.iter().filter_map(|declaration| match &**declaration {
        Declaration::Rule(rule) => rule.guard.as_ref(),
        _ => None,
    });
    let used =
        context.definitions.closure(|visit| guards.for_each(|guard| guard.free_names(visit)));
    used.into_iter().filter(|(_, called)| !called).map(|(name, _)| name).collect()
}

/// The parameters on which `subject` rests that are not among `variables`, and follow none of them.
pub fn kept(
    context: &Context,
    subject: &Expr,
    scope: Scope,
    variables: &[Name],
) -> Vec<(Name, Value)> {
    let definitions = context.definitions;
    let overridden = |name: Name| match &subject.kind {
        ExprKind::With(_, settings) => settings.iter().any(|setting| setting.word.name == name),
        _ => false,
    };
    let is_given =
        |name: Name| variables.contains(&name) || scope.world.is_set(name) || overridden(name);
    let uses = |visit: &mut dyn FnMut(Word, bool)| {
        subject.free_names(visit);
        if context.consulted.get() {
            context.declarations.0.iter().for_each(|declaration| declaration.free_names(visit));
        }
    };
    let used = definitions.closure_until(uses, is_given);
    let follows = |name: Name| {
        let word = Word { name, span: subject.span };
        let uses = definitions.closure_until(|visit| visit(word, false), is_given);
        uses.iter().any(|(used, called)| !called && (variables.contains(used) || overridden(*used)))
    };
    let names = definitions
        .params()
        .into_iter()
        .filter(|name| used.contains(&(*name, false)) && !follows(*name));
    // One without a value here was not read.
    names
        .filter_map(|name| {
            Some((name, scope.world.scope().look_up(Word { name, span: subject.span }).ok()?))
        })
        .collect()
}

/// The expressions that say which states there are, and where moves lead.
fn shape(declaration: &Declaration) -> Vec<&Expr> {
    fn ends(levels: &Levels) -> Vec<&Expr> {
        [&levels.first].into_iter().chain(&levels.last).collect()
    }
    match declaration {
        Declaration::Level(_, levels) => ends(levels),
        Declaration::Block(block) => ends(&block.levels),
        Declaration::Phase(_, PhaseValues::Set(values)) => values.iter().collect(),
        Declaration::Phase(_, PhaseValues::Range(expr)) | Declaration::Where(expr) => vec![expr],
        Declaration::Start(parts) => parts
            .iter()
            .flat_map(|part| part.loops.iter().map(|binding| &binding.value).chain([&part.state]))
            .collect(),
        Declaration::Rule(rule) => {
            let loops = rule.loops.iter().map(|binding| &binding.value);
            rule.pattern.iter().chain(&rule.target).chain(loops).collect()
        }
        _ => Vec::new(),
    }
}
