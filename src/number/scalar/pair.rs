//! Non-negative sums of two doubles, the second at most `u = 2^-53` times the first.
//!
//! Guarantee: a product is within `8 u^2` of the true one and a sum within `4 u^2`, as nothing is
//! subtracted, provided that nothing overflows or underflows (Dekker, 1971).

use super::short_ball::two_sum;

pub type Pair = [f64; 2];

/// Its second part may be a little too large, until `sum` or `normal` has seen it.
#[inline(always)]
pub fn product(a: Pair, b: Pair) -> Pair {
    let high = a[0] * b[0];
    [high, a[1].mul_add(b[0], a[0].mul_add(b[1], a[0].mul_add(b[0], -high)))]
}

#[inline(always)]
pub fn normal([high, low]: Pair) -> Pair {
    let sum = high + low;
    [sum, low - (sum - high)]
}

#[inline(always)]
pub fn sum(a: Pair, b: Pair) -> Pair {
    let (high, lost) = two_sum(a[0], b[0]);
    normal([high, lost + (a[1] + b[1])])
}
