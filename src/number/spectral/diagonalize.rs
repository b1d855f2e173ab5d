//! Eigenvalues from the Gershgorin discs of `inv(V) A V`, for approximate eigenvectors `V`.
//!
//! `V` is real: a conjugate pair of eigenvectors is kept as its real and its imaginary part. It
//! comes from doubles and is refined by Newton steps; a cluster that these cannot part is magnified
//! and given to doubles again. None of that is trusted.
//!
//! Guarantee: as in `discs`, for every matrix within the given balls. A similarity keeps the
//! eigenvalues, and the last one is carried out in ball arithmetic.

use crate::base::{Kind, Result, checkpoint};
use crate::number::linear::Factored;
use crate::number::matrix::Matrix;
use crate::number::polynomial::{clusters, enclosures};
use crate::number::scalar::{Complex, Mag, Num};

/// Each magnification resolves some 50 bits; past this many, a defective eigenvalue is likelier.
const MOST_MAGNIFICATIONS: u32 = 4;

pub struct Diagonalized {
    pub eigenvalues: Vec<Complex>,
    /// Rounding alone sets the widths, so more bits would narrow them.
    pub converged: bool,
}

/// `None` if no independent eigenvectors were found.
pub fn diagonalize(matrix: &Matrix, bits: u32) -> Result<Option<Diagonalized>> {
    let size = matrix.rows();
    let matrix = balanced(&matrix.enclosed(bits), bits);
    let mut basis = Basis { vectors: Matrix::identity(size), pairs: Vec::new() };
    basis.magnify(&matrix, &(0..size).collect::<Vec<_>>(), bits);
    let mut best = None;
    let mut least = Mag::INFINITE;
    let mut before = Mag::INFINITE;
    let mut magnifications = 0;
    loop {
        checkpoint()?;
        let similar = match Factored::new(basis.vectors.clone())
            .and_then(|v| v.solve(&(&matrix * &basis.vectors)))
        {
            Err(error) if matches!(error.kind, Kind::Imprecise | Kind::Singular) => {
                return Ok(best);
            }
            similar => similar?,
        };
        let rows = basis.complex_rows(&similar);
        let radii: Vec<Mag> = (0..size)
            .map(|i| (0..size).filter(|j| *j != i).map(|j| rows[i][j].size()).sum())
            .collect();
        let discs: Vec<Complex> = (0..size).map(|i| rows[i][i].widened(radii[i], bits)).collect();
        let width = radii.iter().copied().fold(Mag::ZERO, Mag::max);
        let noise = similar.largest_rad().max(similar.largest().shifted(-i64::from(bits)));
        let converged = width <= noise * Mag::new(16.0 * size as f64);
        if width < least {
            (best, least) =
                (Some(Diagonalized { eigenvalues: enclosures(&discs, bits), converged }), width);
        }
        let stalled = width >= before.shifted(-2);
        if converged || stalled && magnifications == MOST_MAGNIFICATIONS {
            return Ok(best);
        }
        if stalled {
            let meet = |a: &usize, b: &usize| {
                discs[*a].may_equal(&discs[*b]) || basis.pairs.contains(&(*a, *b))
            };
            let groups = clusters(&(0..size).collect::<Vec<_>>(), meet);
            groups
                .iter()
                .filter(|group| group.len() > 1)
                .for_each(|group| basis.magnify(&similar, group, bits));
            (before, magnifications) = (Mag::INFINITE, magnifications + 1);
        } else {
            basis.newton_step(&rows, &radii);
            before = width;
        }
    }
}

struct Basis {
    vectors: Matrix,
    /// Columns `(p, q)`, with `p < q`, that stand for the eigenvectors `p + iq` and `p - iq`.
    pairs: Vec<(usize, usize)>,
}

impl Basis {
    /// Turns the given columns into eigenvectors of their block of `similar`, if doubles find some.
    fn magnify(&mut self, similar: &Matrix, columns: &[usize], bits: u32) {
        let block = similar.select(columns, columns);
        let size = columns.len();
        let centre = -&block[(0, 0)];
        let block = block.plus_diagonal(&centre).midpoint();
        let Some(order) = block.largest().order() else { return };
        let floats = block.scaled(&Num::from_mag(Mag::pow2(-order), bits)).to_floats();
        let Ok(eigen) = faer::Mat::from_fn(size, size, |i, j| floats[(i, j)]).eigen() else {
            return;
        };
        let mut entries = Vec::new();
        let mut pairs = Vec::new();
        for k in 0..size {
            let im = eigen.S()[k].im;
            let at = entries.len() / size;
            let vector = eigen.U().col(k);
            let length = vector.norm_max();
            if im >= 0.0 {
                entries.extend(vector.iter().map(|entry| entry.re / length));
            }
            if im > 0.0 {
                entries.extend(vector.iter().map(|entry| entry.im / length));
                pairs.push(at);
            }
        }
        if entries.len() != size * size || !entries.iter().all(|entry| entry.is_finite()) {
            return;
        }
        let change = Matrix::from_fn(size, size, |i, j| Num::from_f64(entries[j * size + i], bits));
        let all: Vec<usize> = (0..self.vectors.rows()).collect();
        let changed = &self.vectors.select(&all, columns) * &change;
        for (index, col) in columns.iter().enumerate() {
            all.iter()
                .for_each(|row| self.vectors[(*row, *col)] = changed[(*row, index)].midpoint());
        }
        self.pairs.retain(|(p, _)| !columns.contains(p));
        self.pairs.extend(pairs.into_iter().map(|at| (columns[at], columns[at + 1])));
    }

    /// The same map in the basis of complex eigenvectors.
    fn complex_rows(&self, similar: &Matrix) -> Vec<Vec<Complex>> {
        let mut rows: Vec<Vec<Complex>> = (0..similar.rows())
            .map(|row| similar.row(row).cloned().map(Complex::from).collect())
            .collect();
        let half = Num::ratio(1, 2);
        for &(p, q) in &self.pairs {
            for row in &mut rows {
                let turned = row[q].times_i();
                (row[p], row[q]) = (&row[p] + &turned, &row[p] - &turned);
            }
            combine_rows(&mut rows, p, q, |a, b| {
                ((a - &b.times_i()).scaled(&half), (a + &b.times_i()).scaled(&half))
            });
        }
        rows
    }

    /// Removes, to first order, each entry that joins two discs that lie apart.
    fn newton_step(&mut self, rows: &[Vec<Complex>], radii: &[Mag]) {
        let size = rows.len();
        let correction = |i: usize, j: usize| match (&rows[j][j] - &rows[i][i]).midpoint() {
            _ if i == j => Complex::ONE,
            gap if gap.size() > (radii[i] + radii[j]).shifted(1) => {
                rows[i][j].over(&gap).unwrap_or(Complex::ZERO)
            }
            _ => Complex::ZERO,
        };
        let mut change: Vec<Vec<Complex>> =
            (0..size).map(|i| (0..size).map(|j| correction(i, j)).collect()).collect();
        for &(p, q) in &self.pairs {
            combine_rows(&mut change, p, q, |a, b| (a + b, (a - b).times_i()));
        }
        let mut real = Matrix::from_fn(size, size, |i, j| change[i][j].re.midpoint());
        for &(p, q) in &self.pairs {
            (0..size).for_each(|i| real[(i, q)] = change[i][p].im.midpoint());
        }
        self.vectors = (&self.vectors * &real).midpoint();
    }
}

fn combine_rows(
    rows: &mut [Vec<Complex>],
    p: usize,
    q: usize,
    combine: impl Fn(&Complex, &Complex) -> (Complex, Complex),
) {
    (rows[p], rows[q]) = rows[p].iter().zip(&rows[q]).map(|(a, b)| combine(a, b)).unzip();
}

/// A diagonal similarity that makes opposite entries alike along a spanning forest, if that shrinks
/// the matrix. The eigenvectors of a long birth-death chain are hopelessly skew without it.
fn balanced(matrix: &Matrix, bits: u32) -> Matrix {
    let size = matrix.rows();
    let mut scales: Vec<Option<Num>> = vec![None; size];
    for root in 0..size {
        let mut pending = if scales[root].is_none() { vec![(root, Num::ONE)] } else { continue };
        scales[root] = Some(Num::ONE);
        while let Some((i, scale)) = pending.pop() {
            for j in (0..size).filter(|j| !matrix[(i, *j)].is_zero() && !matrix[(*j, i)].is_zero())
            {
                if scales[j].is_none()
                    && let Ok(ratio) = matrix[(i, j)]
                        .over(&matrix[(j, i)])
                        .and_then(|ratio| ratio.abs()?.sqrt(bits))
                {
                    let next = (&scale * &ratio).midpoint();
                    scales[j] = Some(next.clone());
                    pending.push((j, next));
                }
            }
        }
    }
    let scales: Vec<Num> = scales.into_iter().flatten().collect();
    let Ok(inverses) = scales.iter().map(Num::recip).collect::<Result<Vec<_>>>() else {
        return matrix.clone();
    };
    let scaled = Matrix::from_fn(size, size, |i, j| &(&matrix[(i, j)] * &scales[i]) * &inverses[j]);
    let weight = |matrix: &Matrix| matrix.row_norms().into_iter().sum::<Mag>();
    if weight(&scaled) < weight(matrix) { scaled } else { matrix.clone() }
}
