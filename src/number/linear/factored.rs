//! A square matrix made ready for verified solves from either side.
//!
//! Small and exact systems are eliminated directly. A large one gets an approximate inverse `C`,
//! from doubles if they suffice; if `a = ||I - A C|| < 1`, then `A` is invertible and no entry of
//! `inv(A) - C` exceeds `a / (1 - a)` times the norm of its row of `C` (Neumann series). A solution
//! is then refined, and enclosed as `x + inv(A) (b - A x)` (Rump, "Verification methods", 2010,
//! section 10).
//!
//! Guarantee: the result encloses the solution of every system within the given balls.

use super::rough_inverse::RoughInverse;
use crate::base::error::Kind;
use crate::base::{Error, HARDWARE_BITS, Result, checkpoint};
use crate::number::approximate::{Approximate, Guess};
use crate::number::matrix::{Lu, Matrix, Pattern};
use crate::number::scalar::{Mag, Num, Variable};
use std::sync::OnceLock;

/// Up to this size, elimination on balls loses only a few bits.
const DIRECT_SIZE: usize = 12;
/// A residual within this many bits of its radius is mostly radius.
const BLURRED_BITS: i64 = 12;
/// For more right-hand sides and more bits than these, a sharper inverse pays for itself.
const FEW_LINES: usize = 2;
const FEW_BITS: u32 = 192;

#[derive(Clone, Debug)]
pub struct Factored(Method);

#[derive(Clone, Debug)]
enum Method {
    Direct(Lu),
    Series {
        variable: Variable,
        constant: Box<Factored>,
        higher: Vec<Matrix>,
        /// Of the inverse.
        pattern: Pattern,
    },
    /// `sharp` encloses the inverse to more bits, and is made only where `rough` will not do.
    Refined {
        matrix: Matrix,
        rough: Option<Box<RoughInverse>>,
        sharp: OnceLock<Matrix>,
        bits: u32,
    },
}

impl Factored {
    pub fn new(matrix: Matrix) -> Result<Factored> {
        if let Some(variable) = Variable::among(matrix.typical()) {
            let constant = Box::new(Factored::new(variable.matrix_coefficient(&matrix, 0))?);
            let higher = (1..=variable.order)
                .map(|power| variable.matrix_coefficient(&matrix, power))
                .collect();
            let pattern = matrix.pattern().closure();
            return Ok(Factored(Method::Series { variable, constant, higher, pattern }));
        }
        match matrix.bits() {
            Some(bits) if matrix.rows() > DIRECT_SIZE => {
                let rough = RoughInverse::new(&matrix).map(Box::new);
                let sharp = if rough.is_some() {
                    OnceLock::new()
                } else {
                    enclose_inverse(&matrix, None, bits)?.into()
                };
                let matrix = matrix.enclosed(bits);
                Ok(Factored(Method::Refined { matrix, rough, sharp, bits }))
            }
            _ => match Lu::new(matrix, false)? {
                Some(lu) => Ok(Factored(Method::Direct(lu))),
                None => Err(Error::of(Kind::Singular, "this matrix is singular")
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
        let masked = |solution: Matrix, inverse: &Pattern| {
            solution.masked(&if left {
                given.pattern().mul(inverse)
            } else {
                inverse.mul(&given.pattern())
            })
        };
        let by_orders =
            |outer: Variable| outer.solve(given, &[], apply, |term| self.solve_on(term, left));
        match (&self.0, Variable::among(given.typical())) {
            (Method::Direct(lu), _) => {
                Ok(if left { lu.solve_left(given) } else { lu.solve(given) })
            }
            (Method::Series { variable, pattern, .. }, Some(outer)) if outer > *variable => {
                Ok(masked(by_orders(outer)?, pattern))
            }
            (Method::Series { variable, constant, higher, pattern }, _) => Ok(masked(
                variable.solve(given, higher, apply, |term| constant.solve_on(term, left))?,
                pattern,
            )),
            (Method::Refined { matrix, rough, sharp, bits }, None) => {
                let lines = if left { given.rows() } else { given.cols() };
                if let Some(rough) =
                    rough.as_ref().filter(|_| lines <= FEW_LINES || *bits <= FEW_BITS)
                {
                    return refine(given, *bits, |x| apply(matrix, x), |x| rough.apply(x, left));
                }
                if sharp.get().is_none() {
                    _ = sharp.set(enclose_inverse(matrix, rough.as_deref(), *bits)?);
                }
                refine(
                    given,
                    *bits,
                    |x| apply(matrix, x),
                    |x| apply(sharp.get().expect("it has just been set"), x),
                )
            }
            (Method::Refined { matrix, .. }, Some(outer)) => {
                Ok(masked(by_orders(outer)?, &matrix.pattern().closure()))
            }
        }
    }
}

impl Matrix {
    pub fn inverse(&self) -> Result<Matrix> {
        Factored::new(self.clone())?.solve(&Matrix::identity(self.rows()))
    }
}

fn refine(
    given: &Matrix,
    bits: u32,
    apply: impl Fn(&Matrix) -> Matrix,
    undo: impl Fn(&Matrix) -> Matrix,
) -> Result<Matrix> {
    // The solution is always `sum + inv(A) * residual`, and each step is short, so its products are
    // cheap.
    let mut sum = Matrix::zeros(given.rows(), given.cols());
    let mut residual = given.enclosed(bits);
    let mut rest = undo(&residual);
    loop {
        checkpoint()?;
        let before = rest.largest_rad();
        let step = rest.midpoint();
        residual = &residual - &apply(&step);
        (sum, rest) = (&sum + &step.enclosed(bits), undo(&residual));
        // Once the residual is mostly radius, or the radius stops falling, no step can help.
        if residual.largest() <= residual.largest_rad().shifted(BLURRED_BITS)
            || rest.largest_rad() >= before.shifted(-2)
            || rest.largest_rad() <= sum.largest().shifted(-i64::from(bits))
        {
            return Ok((&sum + &rest).enclosed(bits));
        }
    }
}

fn enclose_inverse(matrix: &Matrix, rough: Option<&RoughInverse>, bits: u32) -> Result<Matrix> {
    let defect_of = |inverse: &Matrix| (-&(matrix * inverse)).plus_diagonal(&Num::ONE);
    let attempt = match rough {
        Some(rough) => Some(Matrix::from_floats(&rough.centre, bits)),
        None => Guess::matrix(matrix, bits)
            .approximate_inverse()?
            .map(|inverse| inverse.trial().clone()),
    };
    let attempt = attempt.map(|inverse| (defect_of(&inverse), inverse));
    let singular = || Error::imprecise("cannot tell this matrix from a singular one");
    let (mut defect, mut inverse) = attempt.ok_or_else(singular)?;
    // Newton's iteration doubles the good bits, so that a solve needs few refinements. It cannot
    // mend a defect that comes from the radii.
    while bits > HARDWARE_BITS
        && defect.norm() > Mag::pow2(-i64::from(bits) / 3)
        && defect.norm() < Mag::pow2(-2)
        && defect.largest() > defect.largest_rad().shifted(BLURRED_BITS)
    {
        checkpoint()?;
        let next = (&inverse + &(&inverse * &defect)).midpoint();
        let left = defect_of(&next);
        if left.norm() > defect.norm().shifted(-1) {
            break;
        }
        (inverse, defect) = (next, left);
    }
    let gap = defect.norm();
    if gap > Mag::pow2(-1) {
        return Err(singular());
    }
    let norms = inverse.row_norms();
    let widened = inverse.widened(|row, _| norms[row] * gap.shifted(1), bits);
    Ok(widened.masked(&matrix.pattern().closure()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::testing::contains_all;

    /// `I - (1 - gap) P` has the row sums `gap`, for any stochastic `P`.
    #[test]
    fn a_nearly_singular_matrix_with_wide_radii_is_solved_at_once() {
        let size = 20;
        let weights = Matrix::from_fn(size, size, |i, j| Num::from(1 + (i * i + 7 * j) % 11));
        let sums = weights.row_sums();
        for digits in 90..100 {
            let gap: Num = crate::number::Rational::power_of_ten(-digits).into();
            let share = |i: usize| (&gap - &Num::ONE).over(&sums[(i, 0)]).unwrap();
            let exact = weights.scaled_rows(&(0..size).map(share).collect::<Vec<_>>());
            let blurred = exact.plus_diagonal(&Num::ONE).widened(|_, _| Mag::pow2(-580), 925);
            let found = Factored::new(blurred).unwrap().solve(&Matrix::ones(size)).unwrap();
            assert!(contains_all(&found, &Matrix::ones(size).scaled(&gap.recip().unwrap())));
            assert!(found[(0, 0)].accuracy() > 200);
        }
    }
}
