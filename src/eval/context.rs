//! The host of the expression evaluator: it answers queries about the declared model.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use super::cache::{Cache, Fingerprint, Key};
use super::{measures, queries};
use crate::base::{Error, Kind, Result};
use crate::expr::{Arguments, Definitions, Host, Precision, Scope, Value, World};
use crate::model::{Declarations, compile};
use crate::solve::{CUT_DOUBT, FAST_DOUBT, Solver};
use crate::syntax::Name;
use crate::syntax::ast::{Argument, Word};

/// What one statement is evaluated in, and what its evaluation has met.
pub struct Context<'a> {
    pub definitions: &'a Definitions,
    pub declarations: &'a Declarations,
    cache: &'a RefCell<Cache>,
    fingerprint: OnceCell<Rc<Fingerprint>>,
    /// Why the current attempt is only an estimate.
    pub doubts: RefCell<Vec<&'static str>>,
    pub warnings: RefCell<Vec<Error>>,
    /// The greatest height and width among the models used.
    pub largest: Cell<(u64, usize)>,
    /// The most states in a cut model that the current attempt has used.
    pub(super) cut_states: Cell<usize>,
    /// Whether a query is being asked again at a lower cut-off.
    pub(super) comparing: Cell<bool>,
}

impl<'a> Context<'a> {
    pub fn new(definitions: &'a Definitions, declarations: &'a Declarations, cache: &'a RefCell<Cache>) -> Context<'a> {
        let (fingerprint, doubts, warnings, largest, cut_states, comparing) = Default::default();
        Context { definitions, declarations, cache, fingerprint, doubts, warnings, largest, cut_states, comparing }
    }

    /// A context with the same model and cache, and no history.
    pub fn sibling(&self) -> Context<'a> {
        Context {
            fingerprint: self.fingerprint().clone().into(),
            ..Context::new(self.definitions, self.declarations, self.cache)
        }
    }

    fn fingerprint(&self) -> &Rc<Fingerprint> {
        self.fingerprint.get_or_init(|| Rc::new(Fingerprint::new(self.declarations, self.definitions)))
    }

    pub fn world(&self, precision: Precision) -> World<'_> {
        World::new(self.definitions, Some(self), precision, Vec::new())
    }

    pub fn doubt(&self, reason: &'static str) {
        let mut doubts = self.doubts.borrow_mut();
        if !doubts.contains(&reason) {
            doubts.push(reason);
        }
    }

    pub fn warn(&self, warning: Error) {
        let mut warnings = self.warnings.borrow_mut();
        if !warnings.iter().any(|known| known.span == warning.span && known.message == warning.message) {
            warnings.push(warning);
        }
    }

    pub(super) fn model_uses(&self, name: Name) -> bool {
        self.fingerprint().uses(name)
    }

    fn warn_of_hidden_parameters(&self, scope: Scope) {
        for (name, _) in scope.locals() {
            if self.definitions.is_param(name) && self.model_uses(name) && !scope.world.is_set(name) {
                let warning = Error::new(format!("the local name `{name}` does not change the model's `{name}`"));
                self.warn(
                    warning.help(format!("to set it, write `(... with {name} = {name})`; or choose another name")),
                );
            }
        }
    }

    /// Runs `work` on the model as `scope` sets its parameters, and records any doubt in the result.
    pub fn solve<T>(&self, scope: Scope, work: impl FnOnce(&Rc<Solver>) -> Result<T>) -> Result<T> {
        let world = scope.world;
        self.warn_of_hidden_parameters(scope);
        let solver = self.cache.borrow_mut().solver(Key::new(self.fingerprint(), world), world.precision, || {
            let rules = World::new(self.definitions, None, world.precision, world.settings.clone());
            let model = compile(self.declarations, rules.scope())?;
            // A parameter set to 0 for one query silences its rules on purpose.
            if world.settings.is_empty() {
                model.warnings.iter().for_each(|warning| self.warn(warning.clone()));
            }
            if world.embedded { model.embedded() } else { Ok(model) }
        })?;
        let (height, width) = self.largest.get();
        self.largest.set((height.max(solver.model.height), width.max(solver.model.width)));
        if solver.model.cut.is_some() {
            let states = solver.model.levels.iter().map(|level| level.size().max(1)).sum();
            self.cut_states.set(self.cut_states.get().max(states));
        }
        let (result, ignored_cut) = solver.watching_cut(|| work(&solver));
        if ignored_cut {
            self.doubt(CUT_DOUBT);
        }
        let fast = world.precision.fast && !world.precision.insist_exact;
        solver.doubt.take().into_iter().chain(fast.then_some(FAST_DOUBT)).for_each(|reason| self.doubt(reason));
        result
    }
}

impl Host for Context<'_> {
    fn value(&self, word: Word, scope: Scope) -> Option<Result<Value>> {
        let (_, query) = queries::VALUES.iter().find(|(name, _)| *name == word.name.text())?;
        Some(self.settled(scope, |scope| self.solve(scope, |solver| query(solver))))
    }

    fn call(&self, arguments: &Arguments) -> Option<Result<Value>> {
        let query = queries::calls().find(|query| query.name == arguments.function.name.text())?;
        let run = |scope: Scope| (query.run)(self, &Arguments { scope, ..*arguments });
        Some(query.admit(arguments).and_then(|()| self.settled(arguments.scope, run)))
    }

    fn measure(&self, word: Word, given: &[Argument], scope: Scope) -> Result<Value> {
        let measure = |scope: Scope| {
            self.settled(scope, |scope| measures::measure(self, &Arguments { function: word, given, scope }))
        };
        if scope.state.is_none() {
            return measure(scope);
        }
        // Inside a sum over states, as in `E[(n - E[n])^2]`, the inner query is asked only once.
        let locals: Vec<Value> = scope.locals().map(|(_, value)| value.clone()).collect();
        if let Some(varying) = locals.iter().find(|value| matches!(value, Value::Varying(_))) {
            return Err(varying.mismatch("a number"));
        }
        let is_known = |known: &&(_, Vec<Value>, _)| {
            known.0 == word.span
                && known.1.len() == locals.len()
                && known.1.iter().zip(&locals).all(|(a, b)| a.is_same(b))
        };
        if let Some((_, _, value)) = scope.world.memo.borrow().iter().rev().take(64).find(is_known) {
            return Ok(Value::clone(value));
        }
        let value = match measure(scope.without_state()) {
            // Its options read the outer state, as in `E[P[n == 0, t: n]]`.
            Err(error) if error.kind == Kind::NeedsState => return measure(scope),
            result => result?,
        };
        scope.world.memo.borrow_mut().push((word.span, locals, value.clone()));
        Ok(value)
    }
}
