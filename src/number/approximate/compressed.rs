//! Matrices of doubles that are kept as a product of two thin ones once their rank is low, as the
//! powers in a doubling iteration soon are. The range is found from random combinations of the
//! columns (Halko, Martinsson and Tropp, 2011).
//!
//! Guarantee: none.

use super::arithmetic::Approximate;
use crate::base::Result;
use crate::number::matrix::floats;
use crate::number::matrix::floats::Floats;
use crate::number::scalar::Mag;
use std::borrow::Cow;

/// Smaller matrices are not worth compressing.
const LEAST_SIZE: usize = 192;
/// What is dropped is this share of the whole, or less.
const TOLERANCE: f64 = 1.5e-15;
/// So many further columns must add nothing.
const WITNESSES: usize = 6;

#[derive(Clone)]
pub enum Compressed {
    Dense(Floats),
    Thin(Floats, Floats),
}

use Compressed::{Dense, Thin};

/// Spread evenly over -1 to 1, and the same on every run.
fn scattered(rows: usize, cols: usize) -> Floats {
    let mut state = 1_u64;
    Floats::from_fn(rows, cols, |_, _| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state as i64) as f64 / i64::MAX as f64
    })
}

impl Compressed {
    fn dense(&self) -> Cow<'_, Floats> {
        match self {
            Dense(matrix) => Cow::Borrowed(matrix),
            Thin(left, right) => Cow::Owned(floats::product(left, right)),
        }
    }

    pub fn into_dense(self) -> Floats {
        if let Dense(matrix) = self { matrix } else { self.dense().into_owned() }
    }

    fn change(&mut self, change: impl FnOnce(&mut Floats)) {
        let mut matrix = std::mem::replace(self, Dense(Floats::zeros(0, 0))).into_dense();
        change(&mut matrix);
        *self = Dense(matrix);
    }
}

impl Approximate for Compressed {
    fn add(&mut self, other: &Compressed) {
        self.change(|sum| match other {
            Dense(other) => *sum += other,
            Thin(left, right) => floats::add_product(sum, left, right),
        });
    }

    fn subtract(&mut self, other: &Compressed) {
        self.change(|sum| match other {
            Dense(other) => *sum -= other,
            Thin(left, right) => floats::add_product(sum, &-left, right),
        });
    }

    fn times(&self, other: &Compressed) -> Compressed {
        match (self, other) {
            (Dense(a), Dense(b)) => Dense(a.times(b)),
            (Dense(a), Thin(left, right)) => Thin(floats::product(a, left), right.clone()),
            (Thin(left, right), Dense(b)) => Thin(left.clone(), floats::product(right, b)),
            (Thin(a, b), Thin(c, d)) if a.ncols() <= c.ncols() => {
                Thin(a.clone(), floats::product(&floats::product(b, c), d))
            }
            (Thin(a, b), Thin(c, d)) => Thin(floats::product(a, &floats::product(b, c)), d.clone()),
        }
    }

    fn negated(self) -> Compressed {
        Dense(-self.into_dense())
    }

    fn approximate_solve(&self, right: Compressed) -> Result<Option<Compressed>> {
        Ok(floats::solve(&self.dense(), right.into_dense()).map(Dense))
    }

    fn approximate_inverse(&self) -> Result<Option<Compressed>> {
        Ok(floats::inverse(&self.dense()).map(Dense))
    }

    fn extent(&self) -> Mag {
        self.dense().extent()
    }

    fn both<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (Dense(matrix) | Thin(matrix, _)) = self;
        if matrix.nrows() < LEAST_SIZE { (first(), second()) } else { rayon::join(first, second) }
    }

    fn compressed(self) -> Compressed {
        let (size, most) = match &self {
            Dense(matrix) => (matrix.nrows(), matrix.nrows() / 4),
            Thin(left, _) => (left.nrows(), (left.ncols() + WITNESSES).min(left.nrows())),
        };
        // The squares of the singular values add up to those of the entries, so many large ones
        // show.
        let is_hopeless = |matrix: &Floats| {
            matrix.norm_squared() > floats::norm(matrix).powi(2) * size as f64 / 48.0
        };
        if size < LEAST_SIZE || matches!(&self, Dense(matrix) if is_hopeless(matrix)) {
            return self;
        }
        let sketch = match &self {
            Dense(matrix) => floats::product(matrix, &scattered(size, most)),
            Thin(left, right) => {
                floats::product(left, &floats::product(right, &scattered(size, most)))
            }
        };
        let Some(basis) = floats::range(&sketch, TOLERANCE, WITNESSES) else { return self };
        let coordinates = match &self {
            Dense(matrix) => floats::product(&basis.transpose(), matrix),
            Thin(left, right) => floats::product(&floats::product(&basis.transpose(), left), right),
        };
        Thin(basis, coordinates)
    }
}
