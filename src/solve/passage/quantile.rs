//! The least time by which a duration has ended with a given probability.
//!
//! Guarantee: exact or an enclosure. Newton's method finds a guess, and the distribution is then
//! proven to be below the probability just before it and above just after.

use std::cmp::Ordering;

use super::Duration;
use crate::base::{Error, Kind, Ledger, Limit, Result};
use crate::number::{Complex, Mag, Num, lift_root};

const PLAIN_ROUNDS: u32 = 12;

/// `None` if it is infinite. The probability lies in [0, 1].
pub fn quantile(
    duration: &dyn Duration,
    probability: &Num,
    bits: u32,
    ledger: &Ledger,
) -> Result<Option<Num>> {
    let atoms = duration.atoms(ledger)?;
    for [time, _] in atoms.iter().filter(|_| !probability.is_zero()) {
        let by_then = duration.at(time, None, ledger)?.cdf;
        let jump: Num =
            atoms.iter().filter(|[other, _]| other == time).map(|[_, chance]| chance).sum();
        if probability.compare(&by_then)?.is_le()
            && probability.compare(&(&by_then - &jump))?.is_gt()
        {
            return Ok(Some(time.clone()));
        }
    }
    if *probability == Num::ONE && duration.is_bounded() {
        return Err(Error::new(
            "this quantile is the greatest value of the duration, which is not computed",
        )
        .help("ask for a smaller probability"));
    }
    let Some(time) = constant_quantile(duration, &probability.constant(), bits, ledger)? else {
        return Ok(None);
    };
    let point = duration.at(&time, None, ledger)?;
    if duration.is_discrete() || time.is_zero() {
        // The quantile is constant nearby, unless the probability is met exactly.
        return match point.cdf.compare(probability) {
            Err(kink) if kink.kind != Kind::Imprecise && !probability.is_zero() => Err(kink),
            _ => Ok(Some(time)),
        };
    }
    if point.cdf.variable().or(probability.variable()).is_none() {
        return Ok(Some(time));
    }
    let excess =
        |time: &Complex| Ok((&duration.at(&time.re, None, ledger)?.cdf - probability).into());
    Ok(Some(lift_root(time.into(), &point.pdf.open(ledger).constant().into(), excess)?.re))
}

fn constant_quantile(
    duration: &dyn Duration,
    probability: &Num,
    bits: u32,
    ledger: &Ledger,
) -> Result<Option<Num>> {
    // The tail keeps its digits where the distribution has run out of them.
    let use_tail = probability.to_f64() > 0.5;
    let excess = |time: &Num| -> Result<(Num, Num)> {
        let point = duration.at(time, None, ledger)?;
        let gap = if use_tail {
            &(&Num::ONE - probability) - &point.tail
        } else {
            &point.cdf - probability
        };
        // The density only steers the search.
        Ok((gap.constant(), point.pdf.publish().0.constant()))
    };
    if probability.is_zero() || excess(&Num::ZERO)?.0.decided_sign()?.is_ge() {
        return Ok(Some(Num::ZERO));
    }
    match probability.compare(&duration.chance_of_ending(ledger)?.constant())? {
        Ordering::Less => {}
        Ordering::Equal if duration.is_discrete() => {
            return Err(Error::new(
                "this quantile is the greatest value of the duration, which is not computed",
            )
            .help("ask for a smaller probability"));
        }
        _ => return Ok(None),
    }
    let scale = duration.typical(ledger)?.map_or(Num::ONE, |mean| Num::nearby(&mean, 4));
    let mut low = Num::ZERO;
    let mut high = if duration.is_discrete() { &scale.floor()? + &Num::ONE } else { scale };
    for doublings in 0.. {
        Limit::Steps.admit(doublings * 100)?;
        let sign = excess(&high)?.0;
        if if duration.is_discrete() { sign.decided_sign()?.is_ge() } else { sign.is_positive() } {
            break;
        }
        (low, high) = (if sign.is_negative() { high.clone() } else { low }, &high + &high);
    }
    let halfway = |low: &Num, high: &Num| &(low + high) * &Num::ratio(1, 2);
    if duration.is_discrete() {
        while &high - &low != Num::ONE {
            let middle = halfway(&low, &high).floor()?;
            if excess(&middle)?.0.decided_sign()?.is_ge() { high = middle } else { low = middle }
        }
        return Ok(Some(high));
    }

    let mut time = halfway(&low, &high);
    for round in 0..4 * bits {
        let (gap, density) = excess(&time)?;
        let step = gap.over(&density).ok();
        if let Some(step) = step.as_ref().filter(|step| {
            gap.sign().is_none_or(Ordering::is_eq)
                || step.size() < time.size().shifted(8 - i64::from(bits))
        }) {
            let margin = Num::nearby(
                &Num::from_mag(
                    step.size().shifted(2).max(time.size() * Mag::pow2(4 - i64::from(bits))),
                    bits,
                ),
                4,
            );
            let before = (&time - &margin).max(&low)?;
            let after = (&time + &margin).min(&high)?;
            if excess(&before)?.0.is_negative() && excess(&after)?.0.is_positive() {
                (low, high) = (before, after);
            }
            break;
        }
        match gap.sign() {
            Some(Ordering::Less) => low = time.clone(),
            Some(Ordering::Greater) => high = time.clone(),
            _ => break,
        }
        let newton = step.map(|step| Num::nearby(&(&time - &step), bits));
        let inside = |guess: &Num| (guess - &low).is_positive() && (&high - guess).is_positive();
        // Neither Newton's steps nor halving would reach a tiny quantile soon, so its exponent is
        // sought first.
        let orders = match low.size().order().zip(high.size().order()) {
            _ if round < PLAIN_ROUNDS => 0,
            Some((low, high)) => (high - low) / 2,
            None => 1 << (round - PLAIN_ROUNDS).min(20),
        };
        let leap =
            (orders > 1).then(|| Num::ratio(1, 2).powi(&orders.into(), bits, true)).transpose()?;
        let guess = leap.map(|factor| &high * &factor).or(newton);
        time = guess.filter(inside).unwrap_or_else(|| halfway(&low, &high));
    }
    Ok(Some(low.hull(&high, bits)))
}
