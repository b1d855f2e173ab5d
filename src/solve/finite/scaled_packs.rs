//! Pairs of doubles with an exponent each, for chains whose rates of passage leave the range of
//! doubles.
//!
//! Guarantee: that of a pair. Factors lie between 1 and 2, and a term that is below `2^-300` times
//! another counts as that much.

use std::borrow::Cow;

use super::packs::{LANES, Packed, Pairs};
use crate::number::pair::{Pair, normal, product, sum};
use crate::number::{ShortBall, binary_exponent, pow2};

pub struct ScaledPairs;

/// A pair times 2 to a power. Powers are doubles, which every vector unit can compare.
#[derive(Clone, Copy)]
pub struct Scaled(Pair, f64);

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct ScaledPack {
    high: [f64; LANES],
    low: [f64; LANES],
    power: [f64; LANES],
}

const ZERO: Scaled = Scaled([0.0; 2], -1e15);

/// The pair times 2 to a whole power that is not positive.
#[inline(always)]
fn lowered([high, low]: Pair, power: f64) -> Pair {
    /// Adding this leaves the biased exponent in the last bits.
    const BIAS: f64 = ((1_u64 << 52) + 1023) as f64;
    let scale =
        f64::from_bits((if power > -300.0 { power } else { -300.0 } + BIAS).to_bits() << 52);
    [high * scale, low * scale]
}

#[inline(always)]
fn added(Scaled(a, own): Scaled, Scaled(b, other): Scaled) -> Scaled {
    let power = if own > other { own } else { other };
    Scaled(sum(lowered(a, own - power), lowered(b, other - power)), power)
}

#[inline(always)]
fn tidied(Scaled([high, low], power): Scaled) -> Scaled {
    if high == 0.0 {
        return ZERO;
    }
    let shift = binary_exponent(high);
    Scaled([high * pow2(-shift), low * pow2(-shift)], power + shift as f64)
}

impl Packed for ScaledPairs {
    type Wide = ShortBall;
    type Rate = Scaled;
    type Pack = ScaledPack;
    const LANES: usize = LANES;

    #[inline(always)]
    fn narrow(value: ShortBall) -> Option<Scaled> {
        let (high, low, exponent) = value.parts();
        Some(tidied(Scaled([high, low], exponent as f64)))
    }

    #[inline(always)]
    fn wide(&Scaled([high, low], power): &Scaled) -> Cow<'_, ShortBall> {
        Cow::Owned(if high == 0.0 {
            ShortBall::ZERO
        } else {
            ShortBall::point(high, low, power as i64)
        })
    }

    #[inline(always)]
    fn is_zero(rate: &Scaled) -> bool {
        rate.0[0] == 0.0
    }

    #[inline(always)]
    fn is_safe(_: &Scaled) -> bool {
        true
    }

    #[inline(always)]
    fn times(a: &Scaled, b: &Scaled) -> Scaled {
        tidied(Scaled(normal(product(a.0, b.0)), a.1 + b.1))
    }

    #[inline(always)]
    fn filled(&Scaled([high, low], power): &Scaled) -> ScaledPack {
        ScaledPack { high: [high; LANES], low: [low; LANES], power: [power; LANES] }
    }

    #[inline(always)]
    fn lane(pack: &ScaledPack, lane: usize) -> Cow<'_, Scaled> {
        Cow::Owned(Scaled([pack.high[lane], pack.low[lane]], pack.power[lane]))
    }

    #[inline(always)]
    fn set_lane(pack: &mut ScaledPack, lane: usize, rate: Scaled) {
        Scaled([pack.high[lane], pack.low[lane]], pack.power[lane]) = rate;
    }

    #[inline(always)]
    fn add_multiple(sums: &mut ScaledPack, factor: &Scaled, rates: &ScaledPack) {
        let (mut next, rates) = (*sums, *rates);
        for lane in 0..LANES {
            let term = Scaled(
                product(factor.0, [rates.high[lane], rates.low[lane]]),
                factor.1 + rates.power[lane],
            );
            let own = Scaled([next.high[lane], next.low[lane]], next.power[lane]);
            ScaledPairs::set_lane(&mut next, lane, added(own, term));
        }
        *sums = next;
        // Keeps the compiler from vectorizing across packs as well, with slow gathers.
        std::hint::black_box(());
    }

    #[inline(always)]
    fn tidy(pack: &mut ScaledPack) {
        (0..LANES).for_each(|lane| {
            ScaledPairs::set_lane(pack, lane, tidied(*ScaledPairs::lane(pack, lane)))
        });
    }

    fn is_near(a: &Scaled, b: &Scaled) -> bool {
        let power = a.1.max(b.1);
        Pairs::is_near(&lowered(a.0, a.1 - power), &lowered(b.0, b.1 - power))
    }

    #[inline(always)]
    fn total(packs: &[ScaledPack], _: &ShortBall) -> Option<ShortBall> {
        let mut sums = ScaledPairs::filled(&ZERO);
        packs
            .iter()
            .for_each(|pack| ScaledPairs::add_multiple(&mut sums, &Scaled([1.0, 0.0], 0.0), pack));
        let total =
            (0..LANES).fold(ZERO, |total, lane| added(total, *ScaledPairs::lane(&sums, lane)));
        Some(ScaledPairs::wide(&total).into_owned())
    }
}
