//! Markovian arrival processes. One is the matrix `[D0, D1]`: the rates without and with an arrival.

use super::functions::{Function, ONE, function};
use super::matrices::admit_shape;
use super::phase_type::{PhaseType, each_entry};
use super::{Arguments, Value};
use crate::base::{Error, Result};
use crate::number::{Matrix, Num};

pub const FUNCTIONS: &[Function] = &[
    function("map", "map(D0, D1)", (2, 2), |a| {
        Process::checked(a.read(0, Value::square)?.matrix.clone(), a.read(1, Value::square)?.matrix.clone())?.value()
    }),
    function("mmpp", "mmpp(Q, rates)", (2, 2), modulated),
    function("superpose", "superpose(A, B, ...)", (2, usize::MAX), superposed),
    function("map_D0", "map_D0(A)", ONE, |a| Ok(a.read(0, Process::of)?.quiet.into())),
    function("map_D1", "map_D1(A)", ONE, |a| Ok(a.read(0, Process::of)?.arriving.into())),
];

struct Process {
    quiet: Matrix,
    arriving: Matrix,
}

impl Process {
    /// A phase-type time stands for its renewal process, and a rate for a Poisson one.
    fn of(value: &Value) -> Result<Process> {
        let Value::Matrix(grid) = value else {
            let time = PhaseType::of(value)
                .map_err(|error| error.help("give a rate, a phase-type time, `map`, `mmpp` or `superpose`"))?;
            if time.discrete || time.atom.is_positive() {
                return Err(Error::new("a time between events must be continuous, and never 0")
                    .help("give it a negative diagonal, and an `alpha` that sums to 1"));
            }
            let quiet = time.matrix()?;
            return Ok(Process {
                quiet,
                arriving: &Matrix::column_of(time.exits.clone()) * &Matrix::row_of(time.alpha.clone()),
            });
        };
        let (matrix, size) = (&grid.matrix, grid.matrix.rows());
        if matrix.cols() != 2 * size {
            return Err(value
                .mismatch("an arrival process")
                .help("make one with `map(D0, D1)`, `mmpp` or `superpose`"));
        }
        let half = |first: usize| Matrix::from_fn(size, size, |row, col| matrix[(row, first + col)].clone());
        Process::checked(half(0), half(size))
    }

    fn checked(quiet: Matrix, arriving: Matrix) -> Result<Process> {
        let bad = |cause: String| {
            Error::new(cause)
                .help("D0 and D1 have one size; only D0's diagonal is negative, and each row of their sum adds to 0")
        };
        if quiet.shape() != arriving.shape() {
            return Err(bad(format!("D0 has {} phases, but D1 has {}", quiet.rows(), arriving.rows())));
        }
        for row in 0..quiet.rows() {
            let across = quiet.row(row).enumerate().filter(|(col, _)| *col != row).map(|(_, rate)| rate);
            let sum: Num = quiet.row(row).chain(arriving.row(row)).sum();
            if let Some(rate) = across.chain(arriving.row(row)).find(|rate| rate.is_negative()) {
                return Err(bad(format!("row {} has the negative rate {rate}", row + 1)));
            } else if !sum.may_equal(&Num::ZERO) {
                return Err(bad(format!("row {} of the rates sums to {sum}, not 0", row + 1)));
            }
        }
        Ok(Process { quiet, arriving })
    }

    fn value(self) -> Result<Value> {
        let size = self.quiet.rows();
        Ok(Matrix::from_columns(size, 2 * size, [self.quiet.entries(), self.arriving.entries()].concat()).into())
    }
}

fn modulated(arguments: &Arguments) -> Result<Value> {
    let (switching, rates) =
        (arguments.read(0, Value::square)?, arguments.read(1, |it| each_entry(it, Value::non_negative))?);
    let size = switching.matrix.rows();
    if rates.len() != size {
        return Err(Error::new(format!("Q has {size} phases, but there are {} rates", rates.len()))
            .help("give one rate for each phase"));
    }
    let arriving = Matrix::from_fn(size, size, |row, col| if row == col { rates[row].clone() } else { Num::ZERO });
    Process::checked(&switching.matrix - &arriving, arriving)?.value()
}

fn superposed(arguments: &Arguments) -> Result<Value> {
    let kronecker_sum =
        |a: &Matrix, b: &Matrix| &a.kron(&Matrix::identity(b.rows())) + &Matrix::identity(a.rows()).kron(b);
    let mut all = arguments.read(0, Process::of)?;
    for index in 1..arguments.given.len() {
        let next = arguments.read(index, Process::of)?;
        let size = all.quiet.rows() * next.quiet.rows();
        admit_shape(size, 2 * size)?;
        all = Process {
            quiet: kronecker_sum(&all.quiet, &next.quiet),
            arriving: kronecker_sum(&all.arriving, &next.arriving),
        };
    }
    all.value()
}
