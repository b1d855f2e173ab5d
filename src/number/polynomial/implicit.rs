//! Derivatives of a simple root, from the equation that it solves.
//!
//! Guarantee: if `root` encloses the constant term of a simple root of `f`, the result encloses its
//! whole series. Each step `x <- x - f(x) / slope`, without the constant term of `f(x)`, which
//! vanishes at the true root, makes one more order right.

use crate::base::{Error, Result};
use crate::number::scalar::{Complex, Num, Variable};

/// `slope` is the derivative of `f` at the root, with the variables at 0. It must be proven
/// nonzero, which shows that the root is simple.
pub fn lift_root(
    root: Complex,
    slope: &Complex,
    f: impl Fn(&Complex) -> Result<Complex>,
) -> Result<Complex> {
    let is_flat = |part: &Num| part.sign().is_some_and(|sign| sign.is_eq());
    if is_flat(&slope.re) && is_flat(&slope.im) {
        return Err(Error::new("there is no derivative here: the root is repeated")
            .help("move the parameter off the value at which two roots meet"));
    }
    let unproven = |_| Error::imprecise("no derivative was found: the root may be repeated");
    let inverse = Complex::ONE.over(slope).map_err(unproven)?;
    let mut x = root;
    let mut value = f(&x)?;
    let orders: usize =
        Variable::all_among([&value.re, &value.im]).iter().map(|variable| variable.order).sum();
    for step in 1..=orders {
        let variation = Complex { re: value.re.variation(), im: value.im.variation() };
        x = &x - &(&variation * &inverse);
        if step < orders {
            value = f(&x)?;
        }
    }
    Ok(x)
}
