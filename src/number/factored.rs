//! A square matrix made ready for verified solves from either side.
//!
//! Small and exact systems are eliminated directly. A large one gets an approximate inverse `C`;
//! if `a = ||I - A C|| < 1`, then `A` is invertible and no entry of `inv(A) - C` exceeds
//! `a / (1 - a)` times the norm of its row of `C` (Neumann series). A solution is then refined,
//! and enclosed as `x + inv(A) (b - A x)` (Rump, "Verification methods", 2010, section 10).
//!
//! Guarantee: the result encloses the solution of every system within the given balls.

use super::lu::Lu;
use super::{Approximate, HARDWARE_BITS, Mag, Matrix, Variable, floats};
use crate::base::{Error, Result, checkpoint};

/// Up to this size, elimination on balls loses only a few bits.
const DIRECT_SIZE: usize = 12;
/// An inverse from doubles serves if it is good to this many bits.
const USEFUL_BITS: i64 = 16;

#[derive(Clone, Debug)]
pub struct Factored(Method);

#[derive(Clone, Debug)]
enum Method {
    Direct(Lu),
    Series { variable: Variable, constant: Box<Factored>, higher: Vec<Matrix> },
    Refined { matrix: Matrix, inverse: Matrix, bits: u32 },
}

impl Factored {
    pub fn new(matrix: Matrix) -> Result<Factored> {
        if let Some(variable) = Variable::among(matrix.entries()) {
            let constant = Box::new(Factored::new(variable.matrix_coefficient(&matrix, 0))?);
            let higher = (1..=variable.order).map(|power| variable.matrix_coefficient(&matrix, power)).collect();
            return Ok(Factored(Method::Series { variable, constant, higher }));
        }
        match matrix.bits() {
            Some(bits) if matrix.rows() > DIRECT_SIZE => {
                let inverse = enclose_inverse(&matrix, bits)?;
                Ok(Factored(Method::Refined { matrix, inverse, bits }))
            }
            _ => match Lu::new(matrix, false)? {
                Some(lu) => Ok(Factored(Method::Direct(lu))),
                None => Err(Error::new("this matrix is singular")
                    .help("only a matrix whose determinant is not zero has an inverse")),
            },
        }
    }

    /// `inv(A) * right`.
    pub fn solve(&self, right: &Matrix) -> Result<Matrix> {
        self.solve_on(right, false)
    }

    /// `left * inv(A)`.
    pub fn solve_left(&self, left: &Matrix) -> Result<Matrix> {
        self.solve_on(left, true)
    }

    fn solve_on(&self, given: &Matrix, left: bool) -> Result<Matrix> {
        let apply = |matrix: &Matrix, x: &Matrix| if left { x * matrix } else { matrix * x };
        match (&self.0, Variable::among(given.entries())) {
            (Method::Direct(lu), _) => Ok(if left { lu.solve_left(given) } else { lu.solve(given) }),
            (Method::Series { variable, constant, higher }, outer) if outer <= Some(*variable) => {
                variable.solve(given, higher, apply, |term| constant.solve_on(term, left))
            }
            (Method::Refined { matrix, inverse, bits }, None) => {
                refine(given, *bits, |x| apply(matrix, x), |x| apply(inverse, x))
            }
            (_, outer) => {
                outer.expect("only a series is left").solve(given, &[], apply, |term| self.solve_on(term, left))
            }
        }
    }
}

fn refine(
    given: &Matrix,
    bits: u32,
    apply: impl Fn(&Matrix) -> Matrix,
    undo: impl Fn(&Matrix) -> Matrix,
) -> Result<Matrix> {
    let mut solution = undo(&given.enclosed(bits));
    loop {
        checkpoint()?;
        let before = solution.largest_rad();
        let guess = solution.midpoint();
        let residual = given - &apply(&guess);
        solution = &guess + &undo(&residual);
        // Once the residual is mostly radius, or the radius stops falling, no step can help.
        if residual.largest() <= residual.largest_rad().shifted(USEFUL_BITS - 4)
            || solution.largest_rad() >= before.shifted(-2)
        {
            return Ok(solution);
        }
    }
}

fn enclose_inverse(matrix: &Matrix, bits: u32) -> Result<Matrix> {
    let defect_of = |inverse: &Matrix| (-&(matrix * inverse)).plus_diagonal(&super::Num::ONE);
    let from_doubles = floats::inverse(&matrix.to_floats()).map(|inverse| Matrix::from_floats(&inverse, bits));
    let mut attempt = from_doubles.map(|inverse| (defect_of(&inverse), inverse));
    let serves = |defect: &Matrix| defect.clone().midpoint().norm() < Mag::pow2(-USEFUL_BITS);
    if !attempt.as_ref().is_some_and(|(defect, _)| serves(defect)) {
        let inverse = matrix.enclosed(bits).midpoint().approximate_inverse()?;
        attempt = inverse.map(|inverse| (defect_of(&inverse), inverse));
    }
    let singular = || Error::imprecise("cannot tell this matrix from a singular one");
    let (mut defect, mut inverse) = attempt.ok_or_else(singular)?;
    // Newton's iteration doubles the good bits, so that a solve needs few refinements.
    while bits > HARDWARE_BITS && defect.norm() > Mag::pow2(-i64::from(bits) / 3) && defect.norm() < Mag::pow2(-2) {
        checkpoint()?;
        let before = defect.norm();
        inverse = (&inverse + &(&inverse * &defect)).midpoint();
        defect = defect_of(&inverse);
        if defect.norm() > before.shifted(-1) {
            break;
        }
    }
    let gap = defect.norm();
    if gap > Mag::pow2(-1) {
        return Err(singular());
    }
    let norms = inverse.row_norms();
    let widened = Matrix::from_fn(matrix.rows(), matrix.rows(), |row, col| {
        inverse[(row, col)].widened(norms[row] * gap.shifted(1), bits)
    });
    Ok(widened.masked(&matrix.pattern().closure()))
}
