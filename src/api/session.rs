//! A model, and the statements that are run on it.

use std::fmt;
use std::sync::Arc;

use nalgebra::DMatrix;
use num_rational::Rational64;

use super::given::Given;
use super::{Answer, Error};
use crate::base::{Controls, Limit};
use crate::number::{Matrix, Rational};
use crate::{base, eval};

/// A model and its definitions, to which statements are added as in the REPL.
///
/// It can move to another thread, and has its own limits.
///
/// ```
/// let mut session = qbd::Session::new();
/// session.run("use mmc with lambda = 3, mu = 2, c = 2")?;
/// let mean = &session.ask("E[n]")?.enclosures()[(0, 0)].clone();
/// assert!(mean.lower() <= 24.0 / 7.0 && 24.0 / 7.0 <= mean.upper());
/// assert_eq!(mean.digits(), "3.428571429");
/// # Ok::<(), qbd::Error>(())
/// ```
#[derive(Default)]
pub struct Session {
    pub(super) inner: eval::Session,
    controls: Arc<Controls>,
}

// SAFETY: only the cache of solved models is not `Send`, for its `Rc`s, and all their clones lie
// within the session. What a method gives out is `Send`, as is the rest of the session and all that
// the library keeps in a thread's own storage, so none of those can hold one.
unsafe impl Send for Session {}

const _: () = {
    const fn is_send<T: Send>() {}
    is_send::<(Answer, Error, super::output::Output, eval::Program, eval::Sources)>()
};

/// Stops a session's work from another thread.
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<Controls>);

impl Interrupter {
    /// The statements being run end in an error, and the session stays as it was before them. If
    /// none is being run, nothing happens.
    pub fn interrupt(&self) {
        self.0.request_stop(true);
    }
}

/// An entry of a block: `f64`, `i64` or `num_rational::Rational64`. A float counts as the shortest
/// decimal that gives it, so `0.1` is one tenth.
pub trait Rate: nalgebra::Scalar + fmt::Display + sealed::Sealed {}

mod sealed {
    pub trait Sealed {
        /// The numerator and the denominator, or a float.
        fn parts(&self) -> Result<(i64, i64), f64>;
    }
}

macro_rules! rates {
    ($($kind:ty: $parts:expr;)*) => { $(
        impl sealed::Sealed for $kind {
            fn parts(&self) -> Result<(i64, i64), f64> {
                $parts(*self)
            }
        }
        impl Rate for $kind {}
    )* };
}
rates! {
    f64: Err;
    i64: |whole| Ok((whole, 1));
    Rational64: |ratio: Rational64| Ok(ratio.into_raw());
}

fn exactly<T: Rate>(block: &DMatrix<T>) -> Result<Matrix, Error> {
    let value = |rate: &T| {
        let value = match rate.parts() {
            Ok((_, 0)) => None,
            Ok(parts) => Some(rug::Rational::from(parts).into()),
            Err(float) => Rational::printed(float),
        };
        value.ok_or_else(|| Error::plain(format!("the rate {rate} is not a finite number")))
    };
    let values = block.iter().map(value).collect::<Result<Vec<Rational>, _>>()?;
    let (rows, cols) = block.shape();
    Ok(Matrix::of_fractions((rows, cols), |row, col| &values[col * rows + row]))
}

const BLOCKS: &str = "\
let _balanced(own, others) = own - diag((own + others) * ones(rows(own)))
block 0: local _balanced(L0, F), up F
block 1..: down B, local _balanced(L, B + F), up F";

impl Session {
    /// A session with no model, at ten digits.
    pub fn new() -> Session {
        Session::default()
    }

    /// A chain in continuous time, from its repeating blocks and the local block of level 0. They
    /// become the parameters `B`, `L`, `F` and `L0`. Each diagonal is replaced by the one that
    /// makes its row sum to zero, so rounding in it does no harm.
    pub fn from_blocks<T: Rate>(
        down: &DMatrix<T>,
        local: &DMatrix<T>,
        up: &DMatrix<T>,
        boundary: &DMatrix<T>,
    ) -> Result<Session, Error> {
        let size = local.nrows();
        let mut blocks = Vec::new();
        for (name, block) in [("B", down), ("L", local), ("F", up), ("L0", boundary)] {
            if block.shape() != (size, size) || size == 0 {
                return Err(Error::plain(format!(
                    "the blocks must be square, not empty, and of one size, but {name} is {:?}",
                    block.shape()
                )));
            }
            blocks.push((name.to_owned(), Given::matrix(exactly(block)?)));
        }
        let mut session = Session::new();
        session.govern(|inner| {
            let mut statements = inner.parse("blocks", BLOCKS)?;
            statements.push(super::given::declaration(&blocks, inner));
            inner.run(&statements, &mut |_, _| Ok(()))?;
            inner.model(0, &mut |_, _| Ok(())).map(drop)
        })?;
        Ok(session)
    }

    /// Runs statements, and gives an answer for each query and check. If one is an error, none has
    /// changed the session. Warnings are dropped, and a `plot` gives its table and writes no file.
    pub fn run(&mut self, script: &str) -> Result<Vec<Answer>, Error> {
        let mut answers = Vec::new();

        self.govern(|inner| {
            let statements = inner.parse("script", script)?;
            inner.run(&statements, &mut |event, _| {
                answers.extend(Answer::of_event(event));
                Ok(())
            })
        })?;
        Ok(answers)
    }

    /// As [`run`](Session::run), but gives only the last answer.
    pub fn ask(&mut self, query: &str) -> Result<Answer, Error> {
        self.run(query)?
            .pop()
            .ok_or_else(|| Error::plain("there is no query or check in this text"))
    }

    /// Sets one of the limits that `--limit` names, for this session alone.
    pub fn set_limit(&mut self, name: &str, value: u64) -> Result<(), Error> {
        let limit = Limit::named(name).ok_or_else(|| {
            base::Error::new(format!("there is no limit `{name}`"))
                .help(format!("the limits are {}", Limit::names()))
        });
        limit
            .and_then(|limit| limit.set(value, &self.controls))
            .map_err(|error| Error::of(&error, &self.inner.sources))
    }

    /// A handle with which another thread can stop this session's work.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.controls.clone())
    }

    /// Runs `work` under this session's limits.
    pub(super) fn govern<T: Send>(
        &mut self,
        work: impl FnOnce(&mut eval::Session) -> base::Result<T>,
    ) -> Result<T, Error> {
        self.controls.request_stop(false);
        self.controls.begin_statement();
        let result = self.controls.govern(|| work(&mut self.inner));
        result.map_err(|error| Error::of(&error, &self.inner.sources))
    }
}
