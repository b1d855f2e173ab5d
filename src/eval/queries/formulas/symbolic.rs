//! `symbolic`: a query evaluated with formulas in place of parameters.
//!
//! Guarantee: the result equals the query wherever its condition holds. Any step that is not a
//! exact operation or a recorded sign is a fault, and a fault ends in an error.

use super::birth_death::is_birth_death;
use super::parameters::{give_names, guarding, kept, named, unnamed};
use crate::base::{Assumption, Error, Kind, Precision, Result};
use crate::eval::engine::{Context, Query};
use crate::expr::functions::Builtin;
use crate::expr::{self, Arguments, Scope, Value, World};
use crate::number::Num;
use crate::number::formula::{Fault, Field, Formula, Inequality, Place};
use crate::syntax::Name;
use crate::syntax::ast::{Expr, ExprKind, Relation, Word};
use std::rc::Rc;
use std::sync::Arc;

pub const QUERIES: &[Query] = &[Builtin {
    name: "symbolic",
    usage: "symbolic(x, parameter, ...)",
    arity: (1, usize::MAX),
    options: &[],
    run: symbolic,
}];

const OFFER: &str = "drop `symbolic(...)` to get proven digits";

/// A value, or the claim that some numbers are all positive (`strict`) or not negative.
enum Derived {
    Value(Value),
    Margins { margins: Vec<Num>, strict: bool },
}

struct Derivation {
    field: Arc<Field>,
    derived: Derived,
    kept: Vec<(Name, Value)>,
}

fn symbolic(context: &Context, arguments: &Arguments) -> Result<Value> {
    let scope = arguments.scope;
    let subject = arguments.expr(0);
    let named = named(arguments)?;
    let is_open = |number: &Num| {
        number.element::<Formula>().is_some_and(|formula| !formula.field.is_finished())
    };
    if scope.world.is_search
        || scope.world.settings.iter().any(|(_, value)| value.any_number(is_open))
    {
        return scope.evaluate(subject);
    }
    if scope
        .given_values()
        .any(|value| value.any_number(|number| number.element::<Formula>().is_some()))
    {
        return Err(Error::new("`symbolic` cannot take in a formula that was derived elsewhere")
            .help("write one `symbolic(...)` round the whole expression"));
    }
    let mut variables = if named.is_empty() { unnamed(context, arguments) } else { named.clone() };
    let candidates = variables.clone();
    let is_set = |name: &Name| scope.world.is_set(*name);
    // The formula is derived at the declared values, and `with` then evaluates it.
    let mut home = scope.world.with([]);
    home.settings.retain(|(name, _)| !variables.contains(name));
    let first = derive(context, arguments, &home, &mut variables, named.is_empty());
    let Derivation { field, derived, kept } = match first {
        Err(error)
            if !matches!(error.kind, Kind::Limit | Kind::Interrupted | Kind::Overdue)
                && variables.iter().any(is_set) =>
        {
            variables.retain(|name| !is_set(name));
            derive(context, arguments, scope.world, &mut variables, named.is_empty())?
        }
        first => first?,
    };
    derived.require_defined();
    let guarding = guarding(context);
    let is_count = |name: &Name| {
        candidates.contains(name)
            && !variables.contains(name)
            && !is_set(name)
            && !guarding.contains(name)
    };
    let counts: Vec<usize> = (0..)
        .zip(context.definitions.params())
        .filter(|(_, name)| is_count(name))
        .map(|(index, _)| index)
        .collect();
    let (field, derived) = if variables.iter().any(is_set) {
        let (fixed, free): (Vec<Name>, Vec<Name>) = variables.into_iter().partition(is_set);
        substitute(context, arguments, &field, derived, &fixed, &free)?
    } else {
        (field, derived)
    };
    counts.into_iter().for_each(|index| field.pin(index));
    for (name, value) in kept {
        let exact = value
            .number()
            .ok()
            .map(|number| number.constant())
            .filter(|number| number.rational().is_some());
        let text = exact.as_ref().and_then(Num::rational).map(ToString::to_string);
        context.ledger.assume(Assumption::Kept { name: name.text(), value: text });
        let index = context.definitions.params().iter().position(|known| *known == name);
        index.zip(exact).into_iter().for_each(|(index, value)| field.keep(index, value));
    }
    context.register(&field);
    derived.require_defined();
    match derived {
        Derived::Value(value) => Ok(value),
        Derived::Margins { margins, strict } => inequality(&field, &margins, strict),
    }
}

fn value_of(world: &World, name: Name, arguments: &Arguments) -> Result<Num> {
    world.scope().look_up(Word { name, span: arguments.function.span })?.number()
}

/// All parameters have a place in it, so that formulas from different calls can be combined.
fn field_at(
    context: &Context,
    arguments: &Arguments,
    world: &World,
    variables: &[Name],
) -> Result<Arc<Field>> {
    let names = context.definitions.params();
    let declared = World::new(context.definitions, None, world.precision, vec![]);
    let present = |name: &Name| {
        let is_variable = variables.contains(name);
        match value_of(if is_variable { world } else { &declared }, *name, arguments) {
            Ok(value @ Num::Exact(_)) => Ok(value),
            _ if is_variable => Err(Error::new(format!(
                "a formula in `{name}` needs it to be a rational number now"
            ))
            .help(format!("declare it with a typical value, as in `param {name} = 3/2`"))),
            _ => Ok(Num::ZERO),
        }
    };
    Ok(Field::new(
        names.iter().map(|name| name.text()).collect(),
        names.iter().map(present).collect::<Result<_>>()?,
        context.generators.clone(),
        world.precision.bits,
        arguments.positional().count() > 1,
    ))
}

/// With `may_drop`, a parameter that turns out to be a count or a threshold leaves `variables`.
fn derive(
    context: &Context,
    arguments: &Arguments,
    home: &World,
    variables: &mut Vec<Name>,
    may_drop: bool,
) -> Result<Derivation> {
    let guarding = guarding(context);
    let mut by_pieces = false;
    let names = context.definitions.params();
    loop {
        // A parameter that has been dropped takes the value that `with` gave it.
        let home = &home.with(
            arguments
                .scope
                .world
                .settings
                .iter()
                .filter(|(name, _)| !variables.contains(name))
                .cloned(),
        );
        let field = field_at(context, arguments, home, variables)?;
        let chosen = names.iter().enumerate().filter(|(_, name)| variables.contains(name));
        let mut world = home
            .with(chosen.map(|(index, name)| (*name, Formula::parameter(&field, index).into())));
        world.precision = Precision { insist_exact: true, fast: false, ..world.precision };
        world.derivation = Some(expr::Derivation { field: field.clone(), by_pieces });
        let subject = arguments.expr(0);
        let result = context.apart(arguments.scope.in_world(&world), |inner, scope| {
            let derived = evaluate(inner, subject, scope)?;
            context.consulted.set(context.consulted.get() || inner.consulted.get());
            Ok((derived, kept(inner, subject, scope, variables)))
        });
        let fault = field.finish();
        let involved: Vec<Name> = match &fault {
            Some(Fault::Count(_, involved) | Fault::Tie(_, involved)) => {
                involved.iter().map(|index| names[*index]).collect()
            }
            _ => Vec::new(),
        };
        let is_of_a_count = !involved.is_empty();
        let may_count = involved.len() == 1 || matches!(fault, Some(Fault::Count(..)));
        let error = match (fault, result.map(|found| found.proven(context.ledger))) {
            (None, Ok(Some((derived, kept)))) if derived.is_exact() => {
                give_names(context, &field, &world);
                return Ok(Derivation { field, derived, kept });
            }
            (None | Some(Fault::Irrational), Err(error))
                if !matches!(error.kind, Kind::Imprecise | Kind::Unsettled) =>
            {
                error
            }
            (fault, _) => explain(fault.unwrap_or(Fault::Irrational)),
        };
        let is_whole = |name: &Name| {
            value_of(home, *name, arguments).is_ok_and(|value| value.integer().is_some())
        };
        let suspects: [&dyn Fn(&Name) -> bool; 3] = [
            &|name| involved.contains(name) && guarding.contains(name) && is_whole(name),
            &|name| {
                involved.contains(name) && (guarding.contains(name) || may_count && is_whole(name))
            },
            &|name| guarding.contains(name),
        ];
        match suspects.into_iter().find(|is_suspect| variables.iter().any(is_suspect)) {
            Some(is_suspect) if may_drop && !error.stops() => {
                variables.retain(|name| !is_suspect(name))
            }
            _ if is_of_a_count
                && !may_drop
                && !by_pieces
                && is_birth_death(context.declarations) =>
            {
                by_pieces = true
            }
            _ => return Err(error),
        }
    }
}

impl Derived {
    fn require_defined(&self) {
        if let Derived::Value(value) = self {
            value.each_number(&mut |it| {
                it.element::<Formula>().into_iter().for_each(Formula::require_defined)
            });
        }
    }
    fn is_exact(&self) -> bool {
        match self {
            Derived::Value(value) => value.is_exact(),
            Derived::Margins { margins, .. } => margins.iter().all(Num::is_exact),
        }
    }
}

fn evaluate(context: &Context, subject: &Expr, scope: Scope) -> Result<Derived> {
    match &subject.kind {
        ExprKind::Name(name) if name.text() == "stable" && !scope.defines(*name) => {
            Ok(Derived::Margins {
                margins: context.solve_reduced(scope, |solver| solver.net_descents())?,
                strict: true,
            })
        }
        ExprKind::Compare(left, rest)
            if rest.len() == 1 && !matches!(rest[0].0, Relation::Equal | Relation::Unequal) =>
        {
            let (relation, right) = &rest[0];
            let excess = &scope.evaluate(left)?.number()? - &scope.evaluate(right)?.number()?;
            let margin = if matches!(relation, Relation::Less | Relation::AtMost) {
                -&excess
            } else {
                excess
            };
            Ok(Derived::Margins {
                margins: vec![margin],
                strict: matches!(relation, Relation::Less | Relation::Greater),
            })
        }
        _ => match scope.evaluate(subject)? {
            value @ (Value::Number(_)
            | Value::Matrix(_)
            | Value::Truth(_)
            | Value::Infinite
            | Value::Expansion(_)) => Ok(Derived::Value(value)),
            other => Err(other.mismatch("a number, a matrix or an inequality")),
        },
    }
}

/// Puts in the values that `with` has set. The parameters in `free` stay.
fn substitute(
    context: &Context,
    arguments: &Arguments,
    from: &Field,
    derived: Derived,
    fixed: &[Name],
    free: &[Name],
) -> Result<(Arc<Field>, Derived)> {
    let world = arguments.scope.world;
    let field = field_at(context, arguments, world, free)?;
    let coordinate =
        |(index, name): (usize, Name)| match world.settings.iter().find(|(set, _)| *set == name) {
            Some((_, value)) if fixed.contains(&name) => value.number(),
            _ if free.contains(&name) => Ok(Formula::parameter(&field, index)),
            _ => Ok(field.present_value(index)),
        };
    let point = context
        .definitions
        .params()
        .into_iter()
        .enumerate()
        .map(coordinate)
        .collect::<Result<Vec<_>>>()?;
    let places = (0..).zip(context.definitions.params()).filter(|(_, name)| fixed.contains(name));
    field.continue_from(from, &places.map(|(index, _)| index).collect::<Vec<_>>());
    let place = Place::new(from, &point, world.precision.bits, true);
    let put = |number: &Num| evaluated(number, &place);
    let result = from.admit(&point).and_then(|()| {
        Ok(match derived {
            Derived::Value(Value::Number(number)) => Derived::Value(put(&number)?.into()),
            Derived::Value(Value::Matrix(grid)) => {
                let rows = grid.row_labels.clone();
                let columns = grid.column_labels.clone();
                Derived::Value(Value::labelled(grid.matrix.try_map(put)?, rows, columns))
            }
            Derived::Margins { margins, strict } => Derived::Margins {
                margins: margins.iter().map(put).collect::<Result<_>>()?,
                strict,
            },
            Derived::Value(Value::Expansion(_)) => {
                return Err(Error::new(
                    "this cannot put values into a polynomial's symbolic coefficients",
                )
                .help("move `with` inside `symbolic(...)`, and name the other parameters"));
            }
            constant => constant,
        })
    });
    match (field.finish(), result) {
        (None, result) => Ok((field, result?)),
        (Some(fault), _) => Err(explain(fault)),
    }
}

/// The number with each formula in it, those among the terms of a series too, taken at a point.
fn evaluated(number: &Num, point: &Place) -> Result<Num> {
    let Some(variable) = number.variable() else {
        return number
            .element::<Formula>()
            .map_or(Ok(number.clone()), |formula| point.formula(formula));
    };
    let step = variable.near(Num::ZERO);
    (0..=variable.order).rev().try_fold(Num::ZERO, |sum, power| {
        Ok(&(&sum * &step) + &evaluated(&variable.coefficient(number, power), point)?)
    })
}

fn inequality(field: &Arc<Field>, margins: &[Num], strict: bool) -> Result<Value> {
    let mut formulas = Vec::new();
    for margin in margins {
        match margin.element::<Formula>() {
            Some(formula) => formulas.push(formula),
            None if margin.decided_sign()?.is_gt() || !strict && margin.is_zero() => {}
            None => return Ok(Value::Truth(false)),
        }
    }
    let inequality = Inequality::new(field, &formulas, strict)?;
    Ok(inequality
        .truth()
        .map_or_else(|| Value::Hosted("an inequality", Rc::new(inequality)), Value::Truth))
}

fn explain(fault: Fault) -> Error {
    match fault {
        Fault::Tie(text, _) => Error::new(format!(
            "no one formula holds here: `{text}` is zero at the present values only"
        ))
        .help(
            "move a parameter off this boundary, or name only the parameters that do not size the \
             model",
        ),
        Fault::Count(text, _) => {
            Error::new(format!("no formula was found: `{text}` is rounded or used as a count"))
                .help("name only the other parameters, as in `symbolic(x, lambda, mu)`")
        }
        Fault::Irrational => Error::new("no formula was found: a step of this has none")
            .note("formulas cover finite chains, birth and death, and a `G` with one root")
            .help(OFFER),
        Fault::Stopped(error) => error.note(format!("name fewer parameters, or {OFFER}")),
    }
}
