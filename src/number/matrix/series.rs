//! Matrices of power series, as series of matrices.

use super::Matrix;
use crate::base::{Result, checkpoint};
use crate::number::scalar::Variable;

impl Matrix {
    pub fn has_series(&self) -> bool {
        Variable::among(self.typical()).is_some()
    }
}

impl Variable {
    pub fn matrix_coefficient(self, matrix: &Matrix, power: usize) -> Matrix {
        matrix.map(|entry| self.coefficient(entry, power))
    }

    /// Every entry is a series. The caller masks those that it knows to vanish.
    pub fn matrix_series(self, terms: &[Matrix]) -> Matrix {
        Matrix::from_fn(terms[0].rows(), terms[0].cols(), |row, col| {
            self.series(terms.iter().map(|term| term[(row, col)].clone()))
        })
    }

    /// Solves `A(x) = given` order by order. `solve` inverts the constant term of `A`, and
    /// `higher[j - 1]` with `apply` gives its term of order `j`.
    pub fn solve<A>(
        self,
        given: &Matrix,
        higher: &[A],
        apply: impl Fn(&A, &Matrix) -> Matrix,
        solve: impl Fn(&Matrix) -> Result<Matrix>,
    ) -> Result<Matrix> {
        let mut terms: Vec<Matrix> = Vec::new();
        for power in 0..=self.order {
            checkpoint()?;
            let known = higher.iter().zip(terms.iter().rev());
            let rest = known.fold(self.matrix_coefficient(given, power), |rest, (term, x)| {
                &rest - &apply(term, x)
            });
            terms.push(solve(&rest)?);
        }
        Ok(self.matrix_series(&terms))
    }
}
