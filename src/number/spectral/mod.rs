//! Eigenvalues and the matrix exponential.

mod diagonalize;
mod eigenvalues;
mod exponential;
