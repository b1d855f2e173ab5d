//! Whether two formulas are the same function.
//!
//! Guarantee: "yes" rests on an identity, and "no" on a point of both domains at which the values
//! are proven to differ, or on two ratios of polynomials that differ.

use std::sync::Arc;

use super::generator::Ratio;
use super::place::Place;
use super::poly::{Budget, Poly};
use super::{Field, Formula};
use crate::base::{Error, Result};
use crate::number::scalar::{Num, decimal};

const BITS: u32 = 256;
const MOST_TRIES: usize = 600;
const ENOUGH_POINTS: usize = 20;

struct Side<'a> {
    ratio: Ratio,
    field: &'a Arc<Field>,
}

enum Trial {
    Differs(String),
    /// At so many points, each to so many bits.
    Agrees(usize, i64),
}

impl Formula {
    /// Whether two numbers are the same function, where both hold. `None` unless one is a finished
    /// formula, and the other is too or is rational.
    pub fn agree(a: &Num, b: &Num) -> Option<Result<bool>> {
        let own = &a.element::<Formula>().or(b.element())?.field;
        // A formula whose size has been given is, beside a number, its present value.
        if own.record().is_sized && a.rational().or(b.rational()).is_some() {
            return None;
        }
        let [a, b] = [a, b].map(|number| match number.element::<Formula>() {
            Some(it) => {
                Some(Side { ratio: [it.above.clone(), it.below.clone()], field: &it.field })
            }
            None => Some(Side {
                ratio: own.ratio_of(&number.rational()?.clone().into()).ok()?,
                field: own,
            }),
        });
        let sides = [a?, b?];
        sides.iter().all(|it| it.field.is_finished()).then(|| decide(&sides))
    }
}

fn decide(sides: &[Side; 2]) -> Result<bool> {
    let [a, b] = sides;
    let is_rational =
        sides.iter().all(|it| !it.ratio.iter().any(|poly| it.field.has_generators(poly)));
    // An earlier result may lack parameters that have been declared since.
    let is_alike = a.field.names == b.field.names;
    let extends = a.field.names.iter().zip(&b.field.names).all(|(a, b)| a == b);
    if !(is_alike || extends && is_rational) {
        return Err(Error::imprecise("these formulas were derived with different parameters")
            .help("write both in one statement"));
    }
    let (short, long) = if a.field.names.len() < b.field.names.len() { (a, b) } else { (b, a) };
    let common = match is_alike {
        true => a.field.common_point(b.field)?,
        false => {
            let shared = &long.field.point[..short.field.names.len()];
            let apart = |_| Error::imprecise("no values are known at which both formulas hold");
            short.field.admit(shared).map(|()| shared).map_err(apart)?
        }
    };
    if is_rational {
        let budget = &Budget::default();
        let [left, right] = [[a, b], [b, a]].map(|[a, b]| a.ratio[0].times(&b.ratio[1], budget));
        if a.field.with_kept(&left?.plus(right?.neg())).is_zero() {
            return Ok(true);
        }
    } else if is_identity(sides, common)
        .or_else(|error| if error.stops() { Err(error) } else { Ok(false) })?
    {
        return Ok(true);
    }
    if !is_alike {
        return Ok(false);
    }
    match try_points(sides, common) {
        Trial::Differs(witness) => a.field.record().witness = Some(witness),
        Trial::Agrees(..) if is_rational => {}
        Trial::Agrees(points, bits) => {
            let digits = (bits.min(BITS.into()) * 3 / 10).max(0);
            return Err(Error::imprecise(format!(
                "no proof was found that these are equal; they agree to {digits} digits at \
                 {points} points"
            ))
            .help("write one side more as the other is written"));
        }
    }
    Ok(false)
}

/// In a field that takes both apart as far as it can.
fn is_identity(sides: &[Side; 2], common: &[Num]) -> Result<bool> {
    let own = sides[0].field;
    let canonical = own.canonical(common.into());
    let kept = own.record().kept.clone();
    sides.iter().for_each(|it| {
        let whole = it.field.record().whole.clone();
        canonical.record().whole.extend(whole);
    });
    let value = |side: &Side| {
        let place = Place::within(side.field, &canonical);
        kept.iter()
            .fold(place, |place, (at, value)| place.set(*at, value.clone()))
            .ratio(&side.ratio)
    };
    let is_zero = (&value(&sides[0])? - &value(&sides[1])?).is_zero();
    if canonical.finish().is_some() || !is_zero {
        return Ok(false);
    }
    // The proof may rest on the signs of factors that neither side has asked for.
    let theirs = canonical.record().clone();
    if theirs.signs.keys().any(|it| canonical.has_generators(it)) && own.point != common {
        return Ok(false);
    }
    let place = Place::within(&canonical, own);
    let mut signs = Vec::new();
    for (poly, sign) in theirs.signs {
        signs.push(match canonical.has_generators(&poly) {
            true => {
                let [above, _] = own.ratio_of(&place.poly(&poly)?)?;
                let sign = own.sign_now(&above).unwrap_or(sign);
                (above, sign)
            }
            false => (poly, sign),
        });
    }
    let mut record = own.record();
    record.signs.extend(signs);
    record.positive.extend(theirs.positive.into_iter().filter(|it| *it < own.names.len()));
    record.whole.extend(theirs.whole);
    Ok(true)
}

/// Small whole numbers first, then fractions, and then points ever nearer to the present one.
fn candidate(round: usize, variable: usize, present: &Num, is_whole: bool) -> Num {
    let seed = (round as u64 * 64 + variable as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let draw = |shift: u32, count: usize| {
        ((seed ^ seed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> shift) as i64 % count as i64
    };
    let near = round.saturating_sub(MOST_TRIES / 2);
    match near {
        0 if is_whole || round < MOST_TRIES / 4 => (1 + draw(40, 2 + round / 12)).into(),
        0 => Num::ratio(1 + draw(40, 9), 1 + draw(24, 9)),
        1 => present.clone(),
        _ if is_whole => present + &draw(40, 3).into(),
        _ => present + &(present * &Num::ratio(draw(40, 9) - 4, 10_i64.pow(1 + near as u32 / 60))),
    }
}

fn try_points(sides: &[Side; 2], common: &[Num]) -> Trial {
    let records = sides.each_ref().map(|it| it.field.record().clone());
    let mut varied: Vec<usize> = Vec::new();
    for (side, record) in sides.iter().zip(&records) {
        let positive: Vec<Poly> = record.positive.iter().map(|it| Poly::variable(*it)).collect();
        let conditions = record.signs.keys().chain(&record.divisors).chain(&positive);
        varied.extend(side.field.reach(side.ratio.iter().chain(conditions)));
    }
    varied.retain(|it| {
        *it < common.len() && records.iter().all(|record| !record.kept.contains_key(it))
    });
    varied.sort_unstable();
    varied.dedup();
    let (mut tried, mut least) = (Vec::new(), i64::MAX);
    for round in 0..MOST_TRIES {
        let mut point = common.to_vec();
        for at in varied.iter().copied() {
            let is_whole = records.iter().any(|it| it.whole.contains(&at));
            point[at] = candidate(round, at, &common[at], is_whole);
        }
        let value = |side: &Side| {
            side.field.admit(&point).ok()?;
            Place::new(side.field, &point, BITS, false).ratio(&side.ratio).ok()
        };
        let values = (!tried.contains(&point)).then(|| value(&sides[0]).zip(value(&sides[1])));
        let Some((left, right)) = values.flatten() else { continue };
        let gap = &left - &right;
        if gap.sign().is_some_and(|sign| sign.is_ne()) {
            let names = &sides[0].field.names;
            let values: Vec<String> = varied
                .iter()
                .map(|at| format!("{} = {}", names[*at], shown(&point[*at], 10)))
                .collect();
            let place = if values.is_empty() {
                String::new()
            } else {
                format!("at {}: ", values.join(", "))
            };
            let digits = (10..80).find(|it| shown(&left, *it) != shown(&right, *it)).unwrap_or(80);
            return Trial::Differs(format!(
                "{place}the left is {} and the right is {}",
                shown(&left, digits),
                shown(&right, digits)
            ));
        }
        let orders = left.size().order().zip(gap.size().order());
        least = least.min(orders.map_or(i64::MAX, |(size, gap)| {
            (size - gap).max(-gap * i64::from(left.sign().is_none()))
        }));
        tried.push(point);
        if tried.len() == ENOUGH_POINTS {
            break;
        }
    }
    Trial::Agrees(tried.len(), least)
}

fn shown(number: &Num, digits: usize) -> String {
    match number.rational().filter(|it| it.height() <= 40) {
        Some(exact) => exact.to_string(),
        None => decimal::digits(number, digits).value,
    }
}
