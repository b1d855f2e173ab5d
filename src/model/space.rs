//! The phase variables, and one number (a code) for each combination of their values.

use crate::base::{Error, Kind, Limit, Locate, Result};
use crate::expr::{Scope, Value};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{PhaseValues, Word};

#[derive(Clone, Debug)]
struct Axis {
    name: Name,
    values: Vec<Value>,
    /// The first value, if they are consecutive whole numbers.
    counting_from: Option<i64>,
}

/// Codes follow the lexicographic order of the values as declared.
#[derive(Clone, Debug, Default)]
pub struct Space(Vec<Axis>);

impl Axis {
    fn new(name: Name, values: Vec<Value>) -> Axis {
        let whole = |value: &Value| {
            if matches!(value, Value::Number(_)) { value.small_integer().ok() } else { None }
        };
        let counting_from = values.first().and_then(whole).filter(|first| {
            values.iter().zip(*first..).all(|(value, count)| whole(value) == Some(count))
        });
        Axis { name, values, counting_from }
    }

    fn declared(word: &Word, values: &PhaseValues, scope: Scope) -> Result<Axis> {
        let values = match values {
            PhaseValues::Range(range) => {
                let evaluated = scope.evaluate(range).map_err(|error| match error.kind {
                    Kind::NeedsState => error.help(
                        "declare the widest range, and keep the states you mean with `where`",
                    ),
                    _ => error,
                })?;
                if let Value::Range(values) = &evaluated {
                    Limit::Phases
                        .admit(values.count()?.to_u64().unwrap_or(u64::MAX))
                        .at(range.span)?;
                }
                evaluated.items().at(range.span)?
            }
            PhaseValues::Set(set) => set
                .iter()
                .map(|value| {
                    value
                        .name()
                        .map_or_else(|| scope.evaluate(value), |name| Ok(Value::Symbol(name)))
                })
                .collect::<Result<_>>()?,
        };
        let plain = |value: &Value| {
            matches!(value, Value::Symbol(_) | Value::Truth(_) | Value::Number(Num::Exact(_)))
        };
        let axis = Axis::new(word.name, values);
        let repeated = |index: usize| {
            axis.counting_from.is_none()
                && axis.values[..index]
                    .iter()
                    .rev()
                    .take(1000)
                    .any(|earlier| earlier.is_same(&axis.values[index]))
        };
        let (cause, cure) = match (0..axis.values.len())
            .find(|index| !plain(&axis.values[*index]) || repeated(*index))
        {
            _ if axis.values.is_empty() => {
                ("has no values".into(), "a range `a..b` needs `a <= b`")
            }
            Some(index) if repeated(index) => {
                (format!("has the value {} twice", axis.values[index]), "list each value once")
            }
            Some(index) => (
                format!("cannot take {}", axis.values[index].description()),
                "give it names or exact numbers",
            ),
            None => return Ok(axis),
        };
        Err(Error::new(format!("the phase `{}` {cause}", word.name)).at(word.span).help(cure))
    }

    /// `None` for a number beyond the ends; an error for any other value that is not listed.
    #[inline]
    fn position(&self, value: &Value) -> Result<Option<usize>> {
        if let (Some(first), Value::Number(_) | Value::Varying(_)) = (self.counting_from, value) {
            return Ok(usize::try_from(value.small_integer()? - first)
                .ok()
                .filter(|position| *position < self.values.len()));
        }
        if let Some(position) = self.values.iter().position(|listed| listed.is_same(value)) {
            return Ok(Some(position));
        }
        let beyond = |side| {
            self.values.iter().all(|listed| match (value, listed) {
                (Value::Number(a), Value::Number(b)) => a.compare(b).ok() == Some(side),
                _ => false,
            })
        };
        if beyond(std::cmp::Ordering::Less) || beyond(std::cmp::Ordering::Greater) {
            return Ok(None);
        }
        let listed: Vec<String> = self.values.iter().take(8).map(Value::to_string).collect();
        Err(value.mismatch(&format!("a value of `{}`", self.name)).help(format!(
            "its values are {}{}",
            listed.join(", "),
            if self.values.len() > 8 { ", ..." } else { "" }
        )))
    }
}

impl Space {
    pub fn declared<'a>(
        phases: impl Iterator<Item = (&'a Word, &'a PhaseValues)>,
        scope: Scope,
    ) -> Result<Space> {
        let mut space = Space::default();
        for (word, values) in phases {
            space.0.push(Axis::declared(word, values, scope)?);
            Limit::Phases.admit(space.size()).at(word.span)?;
        }
        Ok(space)
    }

    /// The one phase `j` of the block form.
    pub fn numbered(count: usize) -> Space {
        Space(vec![Axis::new(Name::new("j"), (1..=count).map(|j| Num::from(j).into()).collect())])
    }

    pub fn size(&self) -> usize {
        self.0.iter().map(|axis| axis.values.len()).product()
    }

    pub fn variables(&self) -> usize {
        self.0.len()
    }

    /// Writes the level and the phase values into `state`.
    #[inline]
    pub fn fill(&self, state: &mut Vec<Value>, level: Value, code: u32) {
        state.clear();
        state.push(level);
        let mut rest = code as usize;
        for axis in self.0.iter().rev() {
            state.push(axis.values[rest % axis.values.len()].clone());
            rest /= axis.values.len();
        }
        state[1..].reverse();
    }

    pub fn state(&self, level: Value, code: u32) -> Vec<Value> {
        let mut state = Vec::new();
        self.fill(&mut state, level, code);
        state
    }

    /// `None` if a value lies beyond its variable's range.
    #[inline]
    pub fn code(&self, phases: &[Value]) -> Result<Option<u32>> {
        let mut code = Some(0);
        for (axis, value) in self.0.iter().zip(phases) {
            code = code
                .zip(axis.position(value)?)
                .map(|(code, position)| code * axis.values.len() + position);
        }
        Ok(code.map(|code| code as u32))
    }

    pub fn phase_label(&self, code: u32) -> String {
        state_label(&self.state(Num::ZERO.into(), code)[1..])
    }
}

/// As a state is written: `3`, or `(3, off)`.
pub fn state_label(state: &[Value]) -> String {
    match state {
        [only] => only.to_string(),
        _ => Value::Tuple(state.into()).to_string(),
    }
}
