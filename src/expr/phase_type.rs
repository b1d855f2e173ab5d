//! Phase-type times: the building blocks, and their matrices for use in rules.

use std::any::Any;
use std::cell::OnceCell;
use std::rc::Rc;

use super::functions::{Function, ONE, function};
use super::matrices::admit_shape;
use super::{Arguments, Value};
use crate::base::{Error, Limit, Locate, Result};
use crate::number::{Matrix, Num, Sparse};

pub const FUNCTIONS: &[Function] = &[
    function("ph", "ph(alpha, S)", (2, 2), given),
    function("exponential", "exponential(rate)", ONE, |a| Ok(PhaseType::exponential(a.read(0, positive)?).into())),
    function("erlang", "erlang(k, rate)", (2, 2), erlang),
    function("hyperexponential", "hyperexponential(chances, rates)", (2, 2), hyperexponential),
    function("coxian", "coxian(rates, chances)", (2, 2), coxian),
    function("ph_fit", "ph_fit(mean, scv)", (2, 2), fit),
    function("ph_alpha", "ph_alpha(T)", ONE, |a| Ok(Matrix::row_of(a.read(0, PhaseType::of)?.alpha.clone()).into())),
    function("ph_S", "ph_S(T)", ONE, |a| a.read(0, PhaseType::of)?.matrix().map(Value::from)),
];

pub struct PhaseType {
    pub alpha: Vec<Num>,
    /// The chance that the time is 0.
    pub atom: Num,
    /// The rates between distinct phases, and those of ending.
    pub moves: Sparse,
    pub exits: Vec<Num>,
    pub discrete: bool,
    /// For the host, which turns this into a duration once.
    pub solved: OnceCell<Rc<dyn Any>>,
}

impl From<PhaseType> for Value {
    fn from(time: PhaseType) -> Value {
        Value::Hosted("a duration", Rc::new(time))
    }
}

impl PhaseType {
    /// A plain rate stands for an exponential time.
    pub fn of(value: &Value) -> Result<Rc<PhaseType>> {
        let found = if let Value::Hosted(_, any) = value { any.clone().downcast().ok() } else { None };
        match (found, value) {
            (Some(time), _) => Ok(time),
            (_, Value::Number(_)) => Ok(Rc::new(PhaseType::exponential(positive(value)?))),
            _ => Err(value
                .mismatch("a phase-type time")
                .help("make one with `erlang`, `hyperexponential`, `coxian`, `ph_fit` or `ph`")),
        }
    }

    fn exponential(rate: Num) -> PhaseType {
        PhaseType::in_line(vec![Num::ONE], &[rate], |_| Num::ZERO)
    }

    /// Phases in a row; after each but the last, the next follows with the chance `onward`.
    fn in_line(mut alpha: Vec<Num>, rates: &[Num], onward: impl Fn(usize) -> Num) -> PhaseType {
        let size = rates.len();
        let next = |phase: usize| (phase + 1 < size).then(|| (phase + 1, &rates[phase] * &onward(phase)));
        let exit =
            |phase: usize| &rates[phase] * &(&Num::ONE - &if phase + 1 < size { onward(phase) } else { Num::ZERO });
        alpha.resize(size, Num::ZERO);
        let (moves, exits) = (Sparse::from_rows(size, size, next), (0..size).map(exit).collect());
        PhaseType { alpha, atom: Num::ZERO, moves, exits, discrete: false, solved: OnceCell::new() }
    }

    pub fn matrix(&self) -> Result<Matrix> {
        admit_shape(self.exits.len(), self.exits.len())?;
        let mut matrix = self.moves.to_dense();
        for (phase, exit) in self.exits.iter().enumerate() {
            matrix[(phase, phase)] = &Num::from(i64::from(self.discrete)) - &(exit + &self.moves.row_sum(phase));
        }
        Ok(matrix)
    }
}

pub(super) fn positive(value: &Value) -> Result<Num> {
    let number = value.number()?;
    if number.decided_sign()?.is_le() { Err(value.mismatch("a positive number")) } else { Ok(number) }
}

/// A vector's entries, each passed through `admit`.
pub(super) fn each_entry(value: &Value, admit: fn(&Value) -> Result<Num>) -> Result<Vec<Num>> {
    Value::Matrix(value.grid()?).items()?.iter().map(admit).collect()
}

fn misfit(arguments: &Arguments, index: usize, cause: String, cure: &str) -> Error {
    Error::new(cause).at(arguments.expr(index).span).help(cure)
}

fn given(arguments: &Arguments) -> Result<Value> {
    let (alpha, rates) = (arguments.read(0, Value::grid)?, arguments.read(1, Value::square)?);
    let (alpha, rates, size) = (alpha.matrix.entries().to_vec(), &rates.matrix, rates.matrix.rows());
    // Enclosures that may add up exactly are taken to.
    let atom = &Num::ONE - &alpha.iter().sum();
    if atom.is_negative() || alpha.len() != size || alpha.iter().any(Num::is_negative) {
        let cure = "give one probability for each row of S, with a sum of at most 1";
        return Err(misfit(arguments, 0, format!("this is not a law on {size} phases"), cure));
    }
    // Only a matrix of one-step probabilities has no negative diagonal entry.
    let diagonal = || (0..size).map(|phase| &rates[(phase, phase)]);
    let discrete = !diagonal().any(Num::is_negative);
    if discrete {
        diagonal().try_for_each(|entry| entry.decided_sign().map(drop)).at(arguments.expr(1).span)?;
    }
    let across = |row| rates.row(row).cloned().enumerate().filter(move |(col, _)| *col != row);
    let moves = Sparse::from_rows(size, size, across);
    let exits: Vec<Num> = (0..size).map(|row| &Num::from(i64::from(discrete)) - &rates.row(row).sum()).collect();
    let cure =
        "off its diagonal S holds rates of 0 or more, and each row sums to at most 0 (at most 1, for probabilities)";
    let is_negative = |rate: &Num| rate.decided_sign().at(arguments.expr(1).span).map(|sign| sign.is_lt());
    for (row, exit) in exits.iter().enumerate() {
        if is_negative(exit)? {
            return Err(misfit(
                arguments,
                1,
                format!("row {} of S sums to {}", row + 1, rates.row(row).sum::<Num>()),
                cure,
            ));
        }
    }
    for (row, col, rate) in moves.triples() {
        if is_negative(rate)? {
            return Err(misfit(arguments, 1, format!("entry ({}, {}) of S is negative", row + 1, col + 1), cure));
        }
    }
    Ok(PhaseType { alpha, atom, moves, exits, discrete, solved: OnceCell::new() }.into())
}

fn erlang(arguments: &Arguments) -> Result<Value> {
    let (stages, rate) = (arguments.read(0, Value::count)?, arguments.read(1, positive)?);
    Limit::Phases.admit(stages)?;
    let atom = i64::from(stages == 0).into();
    Ok(PhaseType { atom, ..PhaseType::in_line(vec![Num::ONE], &vec![rate; stages], |_| Num::ONE) }.into())
}

fn hyperexponential(arguments: &Arguments) -> Result<Value> {
    let chances = arguments.read(0, |value| each_entry(value, Value::probability))?;
    let rates = arguments.read(1, |value| each_entry(value, positive))?;
    if chances.len() != rates.len() || !chances.iter().sum::<Num>().may_equal(&Num::ONE) {
        let cause = format!("this is not a law on {} phases", rates.len());
        return Err(misfit(arguments, 0, cause, "give one chance for each rate, with a sum of 1"));
    }
    Ok(PhaseType::in_line(chances, &rates, |_| Num::ZERO).into())
}

fn coxian(arguments: &Arguments) -> Result<Value> {
    let rates = arguments.read(0, |value| each_entry(value, positive))?;
    let chances = arguments.read(1, |value| each_entry(value, Value::probability))?;
    if chances.len() + 1 != rates.len() {
        let cause = format!("there are {} rates and {} chances", rates.len(), chances.len());
        return Err(misfit(arguments, 1, cause, "give the chance of going on after each phase but the last"));
    }
    Ok(PhaseType::in_line(vec![Num::ONE], &rates, |phase| chances[phase].clone()).into())
}

/// Two Coxian phases from a squared coefficient of variation of 1/2 on (Marie, 1980), and below that
/// a mixture of Erlang times with `k - 1` and `k` stages (Tijms, 1994).
fn fit(arguments: &Arguments) -> Result<Value> {
    let (rate, scv) = (arguments.read(0, positive)?.recip()?, arguments.read(1, positive)?);
    if scv == Num::ONE {
        return Ok(PhaseType::exponential(rate).into());
    }
    if scv.compare(&Num::ratio(1, 2))?.is_ge() {
        let (first, onward) = (&rate + &rate, (&scv + &scv).recip()?);
        return Ok(PhaseType::in_line(vec![Num::ONE], &[first.clone(), &first * &onward], |_| onward.clone()).into());
    }
    let k = -&(-&scv.recip()?).floor()?;
    let (stages, above) = (Value::from(k.clone()).count()?, &Num::ONE + &scv);
    Limit::Phases.admit(stages)?;
    let root = (&k * &(&above - &(&k * &scv))).sqrt(arguments.scope.bits())?;
    let shorter = (&(&k * &scv) - &root).over(&above)?;
    let rates = vec![&(&k - &shorter) * &rate; stages];
    Ok(PhaseType::in_line(vec![&Num::ONE - &shorter, shorter], &rates, |_| Num::ONE).into())
}
