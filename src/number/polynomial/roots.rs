//! The complex roots of a real polynomial.
//!
//! Aberth's iteration (1973) gives points `z`, and proves nothing. With the monic `p` and
//! `w[i] = p(z[i]) / prod(z[i] - z[j])`, the roots are the eigenvalues of `diag(z) - w * ones'`,
//! so the discs of radius `degree * |w[i]|` round the points hold Gershgorin's (Carstensen, 1991).
//!
//! Guarantee: as in `discs`, for every polynomial within the given balls.

use super::discs::meets_no_other;
use super::enclosures;
use crate::base::{Error, Limit, Result, checkpoint};
use crate::number::scalar::{Complex, Mag, Num, Polynomial};
use rug::Integer;

impl Polynomial {
    /// The distinct roots of an exact polynomial, in no order, each with its multiplicity.
    ///
    /// A real root has an exact zero for its imaginary part. Rational parts of the roots of linear
    /// and quadratic factors are exact, once `bits` is twice their length.
    pub fn isolated_roots(&self, bits: u32) -> Result<Vec<(Complex, usize)>> {
        let mut roots = Vec::new();
        for (factor, multiplicity) in self.squarefree_factors()? {
            roots.extend(factor.simple_roots(bits)?.into_iter().map(|root| (root, multiplicity)));
        }
        Ok(roots)
    }

    fn simple_roots(&self, bits: u32) -> Result<Vec<Complex>> {
        if self.degree() == 1 {
            return Ok(vec![(-&self.coefficient(0)).over(&self.leading())?.into()]);
        }
        let mut points = Vec::new();
        let mut extra = 32 + 3 * self.degree() as u32;
        loop {
            let roots = self.roots_from(&mut points, bits + extra)?;
            let is_narrow = |root: &Complex| {
                root.re.rad() + root.im.rad() <= root.size().shifted(-i64::from(bits))
            };
            if (0..roots.len())
                .all(|own| is_narrow(&roots[own]) && meets_no_other(&roots[own], &roots, own))
            {
                let exact = |own: usize| self.exact_root(&roots, own, bits + extra);
                return Ok((0..roots.len())
                    .map(|own| exact(own).unwrap_or_else(|| roots[own].clone()))
                    .collect());
            }
            extra *= 2;
            Limit::ExtraBits.admit(extra.saturating_sub(bits))?;
        }
    }

    /// The root in `roots[own]`, if a factor of degree 1 or 2 that is guessed from it divides.
    fn exact_root(&self, roots: &[Complex], own: usize, bits: u32) -> Option<Complex> {
        let root = &roots[own];
        let re = simplest_within(&root.re)?;
        let (factor, im) = if root.is_real() {
            (vec![-&re, Num::ONE], Num::ZERO)
        } else {
            let square = simplest_within(&root.squared_modulus())?;
            let im = (&square - &(&re * &re)).sqrt(bits).ok()?;
            (
                vec![square, &re * &Num::from(-2i64), Num::ONE],
                if root.im.is_negative() { -&im } else { im },
            )
        };
        let guess = Complex { re, im };
        (self.divide(&Polynomial::new(factor)).ok()?.1.is_zero()
            && meets_no_other(&guess, roots, own))
        .then_some(guess)
    }

    /// An enclosure of each root, a repeated one as often as it repeats. Coefficients may be balls.
    pub fn root_enclosures(&self, bits: u32) -> Result<Vec<Complex>> {
        self.roots_from(&mut Vec::new(), bits)
    }

    /// Starts from `points`, if there are any, and leaves better ones there.
    fn roots_from(&self, points: &mut Vec<Complex>, bits: u32) -> Result<Vec<Complex>> {
        let zeros = self.coefficients().iter().take_while(|value| value.size().is_zero()).count();
        let monic = self.monic()?;
        let rest = Polynomial::new(
            monic.coefficients()[zeros..].iter().map(|value| value.enclosed(bits)).collect(),
        );
        if points.is_empty() {
            *points = rest.starting_points(bits)?;
        }
        for point in points.iter_mut() {
            *point = Complex { re: point.re.enclosed(bits), im: point.im.enclosed(bits) };
        }
        rest.improve(points, bits)?;
        let disc = |(own, point): (usize, &Complex)| {
            let product = others(points, own)
                .fold(Num::ONE, |product, other| &product * &(point - other).squared_modulus());
            let distance = product
                .sqrt(bits)
                .and_then(|distance| distance.recip())
                .map_or(Mag::INFINITE, |x| x.size());
            let radius =
                rest.value_and_slope(point).0.size() * distance * Mag::new(points.len() as f64);
            if distance.is_finite() && radius.is_finite() {
                return Ok(point.widened(radius, bits));
            }
            Err(Error::imprecise("cannot tell the roots of this polynomial apart"))
        };
        let mut roots =
            enclosures(&points.iter().enumerate().map(disc).collect::<Result<Vec<_>>>()?, bits);
        roots.extend(vec![Complex::ZERO; zeros]);
        Ok(roots)
    }

    fn value_and_slope(&self, point: &Complex) -> (Complex, Complex) {
        self.coefficients().iter().rev().fold(
            (Complex::ZERO, Complex::ZERO),
            |(value, slope), coefficient| {
                (&(&value * point) + &coefficient.clone().into(), &(&slope * point) + &value)
            },
        )
    }

    /// Points on the circles that the Newton polygon gives (Bini, 1996).
    fn starting_points(&self, bits: u32) -> Result<Vec<Complex>> {
        let orders: Vec<Option<i64>> =
            self.coefficients().iter().map(|value| value.size().order()).collect();
        let mut points = Vec::new();
        let mut low = 0;
        while low < self.degree() {
            let slope = |high: usize| {
                Some(((orders[high]? - orders[low]?) as f64 / (high - low) as f64, high))
            };
            let (slope, high) = (low + 1..orders.len())
                .filter_map(slope)
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .ok_or_else(|| {
                    Error::imprecise("cannot bound the coefficients of this polynomial")
                })?;
            let radius = Num::from_mag(Mag::scaled((-slope.fract()).exp2(), -slope as i64), bits);
            for index in 0..high - low {
                // The offset breaks the symmetry that would keep points off the real axis, or on
                // it.
                let angle =
                    std::f64::consts::TAU * index as f64 / (high - low) as f64 + 0.7 + low as f64;
                let unit = Complex {
                    re: Num::from_f64(angle.cos(), bits),
                    im: Num::from_f64(angle.sin(), bits),
                };
                points.push(unit.scaled(&radius).midpoint());
            }
            low = high;
        }
        Ok(points)
    }

    /// Moves each point until the value there cannot be told from zero.
    fn improve(&self, points: &mut [Complex], bits: u32) -> Result<()> {
        let mut moving: Vec<usize> = (0..points.len()).collect();
        // Near a cluster of roots a sweep gains only a bit or so.
        for _ in 0..bits as usize + 4 * points.len() {
            checkpoint()?;
            moving.retain(|own| {
                let step = self.aberth_step(points, *own);
                step.map(|step| points[*own] = (&points[*own] - &step).midpoint()).is_some()
            });
        }
        Ok(())
    }

    fn aberth_step(&self, points: &[Complex], own: usize) -> Option<Complex> {
        let (value, slope) = self.value_and_slope(&points[own]);
        if value.size() <= (value.re.rad() + value.im.rad()).shifted(2) {
            return None;
        }
        let mut pull = slope.midpoint().over(&value.midpoint()).ok()?;
        for other in others(points, own) {
            pull = &pull - &Complex::ONE.over(&(&points[own] - other).midpoint()).ok()?;
        }
        Complex::ONE.over(&pull.midpoint()).ok()
    }
}

fn others(points: &[Complex], own: usize) -> impl Iterator<Item = &Complex> {
    points[..own].iter().chain(&points[own + 1..])
}

/// The first convergent of the midpoint's continued fraction that may equal the number, if it is
/// much shorter than chance would make it.
pub fn simplest_within(number: &Num) -> Option<Num> {
    if number.rational().is_some() {
        return Some(number.clone());
    }
    if number.may_equal(&Num::ZERO) {
        return Some(Num::ZERO);
    }
    let mut rest = number.ball(2).to_float().to_rational().filter(|_| !number.is_exact())?;
    let mut before = [0, 1].map(Integer::from);
    let mut last = [1, 0].map(Integer::from);
    loop {
        let (fraction, whole) = rest.fract_floor(Integer::new());
        let next = [0, 1].map(|part| whole.clone() * &last[part] + &before[part]);
        let convergent = Num::from(next[0].clone()).over(&next[1].clone().into()).ok()?;
        if Num::from(next[1].clone().square()).size() * number.rad() > Mag::pow2(-8) {
            return None;
        }
        if fraction == 0 || convergent.may_equal(number) {
            return Some(convergent);
        }
        (before, last, rest) = (last, next, fraction.recip());
    }
}
