//! An inverse in doubles, with a proven bound on its error.
//!
//! If `a = ||I - A C|| <= 1/2` for every `A` within the given balls, then `A` is invertible, and a
//! row of `inv(A) - C` sums in size to at most `2 a` times that row of `C` (Neumann series).
//!
//! Guarantee: `apply` encloses the product with the true inverse. A product of doubles is bounded
//! in advance: `n` terms are off by at most `(n + 2) 2^-52 |A| |B|` (Higham, 2002, section 3.5).

use crate::number::matrix::floats::Floats;
use crate::number::matrix::{Matrix, Pattern, floats};
use crate::number::scalar::{Ball, Mag, Num, ShortBall, pow2};

/// Above the relative error of `Num::to_f64`.
const CONVERSION: f64 = 4.0 * f64::EPSILON;
/// Covers the roundings in computing a bound, for fewer than `2^40` terms.
const SLACK: f64 = 1.01;
/// Apart from the radii, `a` must be below this, so that each refinement gains a few digits.
const USEFUL: f64 = 1e-4;
/// Sizes stay within `2^±RANGE`, so that no product of two underflows or overflows.
const RANGE: i64 = 480;

#[derive(Clone, Debug)]
pub struct RoughInverse {
    pub centre: Floats,
    /// For each row, a bound on its summed error.
    errors: Floats,
    pattern: Pattern,
}

fn rounding(terms: usize) -> f64 {
    (terms + 2) as f64 * f64::EPSILON + CONVERSION
}

impl RoughInverse {
    /// `None` if doubles cannot show the matrix to be invertible.
    pub fn new(matrix: &Matrix) -> Option<RoughInverse> {
        let rounded = matrix.to_floats();
        // Pivoting among rows can blow up on a generator, whose rows are dominant, but not on its
        // transpose.
        let by_columns = floats::inverse(&rounded.transpose())
            .and_then(|it| RoughInverse::checked(matrix, &rounded, it.transpose()));
        by_columns.or_else(|| RoughInverse::checked(matrix, &rounded, floats::inverse(&rounded)?))
    }

    fn checked(matrix: &Matrix, rounded: &Floats, centre: Floats) -> Option<RoughInverse> {
        let size = matrix.rows();
        let norms = floats::row_norms(&centre);
        let is_moderate = |norm: &f64| (pow2(-RANGE / 2)..pow2(RANGE / 2)).contains(norm);
        if !norms.iter().chain(&floats::row_norms(rounded)).all(is_moderate) {
            return None;
        }
        let mut defect = floats::product(rounded, &centre);
        (0..size).for_each(|at| defect[(at, at)] -= 1.0);
        let mut own = floats::row_norms(&defect);
        let mut inherited = vec![0.0; size];
        let pattern = matrix.pattern();
        let radius = |row: usize, col: usize| match matrix.balls() {
            Some(planes) => planes.rad[(row, col)],
            None => matrix[(row, col)].rad().to_f64(),
        };
        for (col, norm) in norms.iter().enumerate() {
            for row in (0..size).filter(|row| pattern.contains(*row, col)) {
                own[row] += (rounded[(row, col)].abs() * rounding(size) + pow2(-RANGE)) * norm;
                inherited[row] += radius(row, col) * norm;
            }
        }
        let gap = own
            .iter()
            .zip(&inherited)
            .map(|(own, inherited)| (own + inherited) * SLACK)
            .fold(0.0, f64::max);
        let errors =
            Floats::from_iterator(size, 1, norms.iter().map(|norm| 2.0 * gap * norm * SLACK));
        (gap <= 0.5 && own.iter().all(|defect| *defect < USEFUL)).then(|| RoughInverse {
            centre,
            errors,
            pattern: pattern.closure(),
        })
    }

    /// `inv(A) * given`, or with `left` set, `given * inv(A)`.
    pub fn apply(&self, given: &Matrix, left: bool) -> Matrix {
        let size = self.centre.nrows();
        let line_of = |row: usize, col: usize| if left { row } else { col };
        let mut largest = vec![Mag::ZERO; line_of(given.rows(), given.cols())];
        let places =
            || (0..given.cols()).flat_map(|col| (0..given.rows()).map(move |row| (row, col)));
        for (row, col) in places() {
            let line = &mut largest[line_of(row, col)];
            *line = line.max(given.get(row, col).size());
        }
        let order = |row: usize, col: usize| largest[line_of(row, col)].order().unwrap_or(0);
        let mut centres = Floats::zeros(given.rows(), given.cols());
        let mut radii = Floats::zeros(given.rows(), given.cols());
        for (row, col) in places() {
            let scaled = given.get(row, col).short().shifted(-order(row, col));
            let centre =
                Some(scaled.to_f64()).filter(|centre| centre.abs() > pow2(-RANGE)).unwrap_or(0.0);
            centres[(row, col)] = centre;
            radii[(row, col)] =
                scaled.rad().to_f64().min(2.0) + centre.abs() * rounding(size) + pow2(1 - RANGE);
        }
        let times = |inverse: &Floats, other: &Floats| {
            if left { floats::product(other, inverse) } else { floats::product(inverse, other) }
        };
        let centre = times(&self.centre, &centres);
        let spread = times(&self.centre.abs(), &radii);
        // Each scaled entry is at most 1 in size.
        let weighted = left.then(|| floats::product(&(centres.abs() + radii), &self.errors));
        let entry = |row: usize, col: usize| {
            let error = weighted.as_ref().unwrap_or(&self.errors)[(row, 0)];
            let rad = if largest[line_of(row, col)].is_finite() {
                (spread[(row, col)] + error) * SLACK
            } else {
                f64::INFINITY
            };
            ShortBall::new(centre[(row, col)], 0.0, rad, 0).shifted(order(row, col))
        };
        let pattern = if left {
            given.pattern().mul(&self.pattern)
        } else {
            self.pattern.mul(&given.pattern())
        };
        let (rows, cols) = given.shape();
        let number = |row, col| Num::Ball(Ball::Short(entry(row, col)));
        Matrix::of_balls((rows, cols), |at| entry(at % rows, at / rows).plain())
            .unwrap_or_else(|| Matrix::from_fn(rows, cols, number))
            .masked(&pattern)
    }
}
