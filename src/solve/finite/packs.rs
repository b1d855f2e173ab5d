//! The forms in which an elimination stores its rows: one weight at a time, or eight pairs of
//! doubles side by side for the vector unit.

use std::borrow::Cow;

use super::weights::Weight;
use crate::number::pair::{normal, product, sum};
use crate::number::{ShortBall, pow2};

pub const NEAR: f64 = 1.0 / (1_u128 << 92) as f64;

/// Rows are runs of packs. Exits and solutions, which may be far smaller than any rate, are `Wide`.
pub trait Packed: Send + Sync {
    type Wide: Weight;
    type Rate: Clone + Send + Sync;
    type Pack: Clone + Send + Sync;
    const LANES: usize;

    /// `None` if this form cannot hold the value.
    fn narrow(value: Self::Wide) -> Option<Self::Rate>;
    fn wide(rate: &Self::Rate) -> Cow<'_, Self::Wide>;
    fn is_zero(rate: &Self::Rate) -> bool;
    /// Whether products with it stay clear of underflow and overflow.
    fn is_safe(rate: &Self::Rate) -> bool;
    fn times(a: &Self::Rate, b: &Self::Rate) -> Self::Rate;
    fn filled(rate: &Self::Rate) -> Self::Pack;
    fn lane(pack: &Self::Pack, lane: usize) -> Cow<'_, Self::Rate>;
    fn set_lane(pack: &mut Self::Pack, lane: usize, rate: Self::Rate);
    /// `sums += factor * rates`.
    fn add_multiple(sums: &mut Self::Pack, factor: &Self::Rate, rates: &Self::Pack);
    /// `sum += value * rate`.
    #[inline(always)]
    fn add_wide(sum: &mut Self::Wide, value: &Self::Wide, rate: &Self::Rate) {
        sum.add_product(value, &Self::wide(rate));
    }

    /// Puts sums of products in the form that a factor must have.
    #[inline(always)]
    fn tidy(_: &mut Self::Pack) {}

    /// Whether two rates differ by less than `NEAR` times the first. Only hardware floats say so.
    fn is_near(_: &Self::Rate, _: &Self::Rate) -> bool {
        false
    }

    /// The sum of all lanes; `None` if one is not safe.
    fn total(packs: &[Self::Pack], zero: &Self::Wide) -> Option<Self::Wide>;
}

pub struct Single<W>(std::marker::PhantomData<W>);

impl<W: Weight> Packed for Single<W> {
    type Wide = W;
    type Rate = W;
    type Pack = W;
    const LANES: usize = 1;

    fn narrow(value: W) -> Option<W> {
        Some(value)
    }

    fn wide(rate: &W) -> Cow<'_, W> {
        Cow::Borrowed(rate)
    }

    fn is_zero(rate: &W) -> bool {
        rate.is_zero()
    }

    fn is_safe(_: &W) -> bool {
        true
    }

    fn times(a: &W, b: &W) -> W {
        a.times(b)
    }

    fn filled(rate: &W) -> W {
        rate.clone()
    }

    fn lane(pack: &W, _: usize) -> Cow<'_, W> {
        Cow::Borrowed(pack)
    }

    fn set_lane(pack: &mut W, _: usize, rate: W) {
        *pack = rate;
    }

    #[inline(always)]
    fn add_multiple(sums: &mut W, factor: &W, rates: &W) {
        sums.add_product(factor, rates);
    }

    fn total(packs: &[W], zero: &W) -> Option<W> {
        let mut total = zero.clone();
        packs.iter().filter(|rate| !rate.is_zero()).for_each(|rate| total.add(rate));
        Some(total)
    }
}

/// Pairs of doubles. Factors lie within `2^±400`, so whatever underflows is below `2^-270` times
/// the result.
pub struct Pairs;

pub const LANES: usize = 8;
const SAFE: std::ops::Range<f64> = 1e-120..1e120;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct PairPack {
    high: [f64; LANES],
    low: [f64; LANES],
}

impl Packed for Pairs {
    type Wide = ShortBall;
    type Rate = [f64; 2];
    type Pack = PairPack;
    const LANES: usize = LANES;

    #[inline(always)]
    fn narrow(value: ShortBall) -> Option<[f64; 2]> {
        let (high, low, exponent) = value.parts();
        let scale = (exponent.abs() < 600).then(|| pow2(exponent))?;
        Some([high * scale, low * scale]).filter(Pairs::is_safe)
    }

    #[inline(always)]
    fn wide(rate: &[f64; 2]) -> Cow<'_, ShortBall> {
        Cow::Owned(ShortBall::new(rate[0], rate[1], 0.0, 0))
    }

    #[inline(always)]
    fn is_zero(rate: &[f64; 2]) -> bool {
        rate[0] == 0.0
    }

    #[inline(always)]
    fn is_safe(rate: &[f64; 2]) -> bool {
        rate[0] == 0.0 || SAFE.contains(&rate[0])
    }

    #[inline(always)]
    fn times(a: &[f64; 2], b: &[f64; 2]) -> [f64; 2] {
        normal(product(*a, *b))
    }

    fn is_near(a: &[f64; 2], b: &[f64; 2]) -> bool {
        ((a[0] - b[0]) + (a[1] - b[1])).abs() <= a[0] * NEAR / 2.0
    }

    #[inline(always)]
    fn filled(rate: &[f64; 2]) -> PairPack {
        PairPack { high: [rate[0]; LANES], low: [rate[1]; LANES] }
    }

    #[inline(always)]
    fn lane(pack: &PairPack, lane: usize) -> Cow<'_, [f64; 2]> {
        Cow::Owned([pack.high[lane], pack.low[lane]])
    }

    #[inline(always)]
    fn set_lane(pack: &mut PairPack, lane: usize, rate: [f64; 2]) {
        [pack.high[lane], pack.low[lane]] = rate;
    }

    #[inline(always)]
    fn add_multiple(sums: &mut PairPack, factor: &[f64; 2], rates: &PairPack) {
        let mut next = *sums;
        let rates = *rates;
        for lane in 0..LANES {
            let term = product(*factor, [rates.high[lane], rates.low[lane]]);
            [next.high[lane], next.low[lane]] = sum([next.high[lane], next.low[lane]], term);
        }
        *sums = next;
        // Keeps the compiler from vectorizing across packs as well, with slow gathers.
        std::hint::black_box(());
    }

    #[inline(always)]
    fn add_wide(total: &mut ShortBall, value: &ShortBall, rate: &[f64; 2]) {
        let (high, low, exponent) = total.parts();
        let (value_high, value_low, own) = value.parts();
        if exponent == own || total.is_zero() {
            let [high, low] = sum([high, low], product([value_high, value_low], *rate));
            *total = ShortBall::point(high, low, own);
        } else {
            total.add_product(value, &Pairs::wide(rate));
        }
    }

    #[inline(always)]
    fn total(packs: &[PairPack], _: &ShortBall) -> Option<ShortBall> {
        let mut sums = Pairs::filled(&[0.0; 2]);
        let mut is_safe = true;
        for pack in packs {
            Pairs::add_multiple(&mut sums, &[1.0, 0.0], pack);
            is_safe &=
                pack.high.iter().fold(true, |safe, high| safe & Pairs::is_safe(&[*high, 0.0]));
        }
        let total =
            (0..LANES).fold([0.0; 2], |total, lane| sum(total, [sums.high[lane], sums.low[lane]]));
        is_safe.then(|| Pairs::wide(&total).into_owned().midpoint())
    }
}
