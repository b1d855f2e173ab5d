//! The precision ladder: evaluate, and if the result is not good enough, again with more bits.
//!
//! The ladder never makes a result true; every rung gives an enclosure. It only makes it narrow.

use super::context::Context;
use super::outcome::each_number;
use crate::base::{Kind, Limit, Result};
use crate::expr::{Precision, Scope, Value, nested};
use crate::number::decimal::{bits_for, rounds_alike};
use crate::number::{HARDWARE_BITS, Num};

/// Bits beyond the digits asked for, on the first rung.
const HARDWARE_SPARE: u32 = 36;
const SPARE: u32 = 64;
/// With this many bits to spare, a value that still rounds both ways is taken to be a tie.
const TIE_BITS: i64 = 24;
/// Models wider than this get fewer extra bits, as each rung costs more.
const NARROW: u64 = 24;

/// How far a result is from good enough; the worst part decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shortfall {
    None,
    Bits(u32),
    /// It cannot be told from zero, or from a threshold.
    Unknown,
}

fn number_shortfall(number: &Num, digits: usize) -> Shortfall {
    let spare = number.accuracy().saturating_sub(bits_for(digits).into());
    match spare {
        _ if number.accuracy() <= 0 => Shortfall::Unknown,
        TIE_BITS.. => Shortfall::None,
        3.. if rounds_alike(number, digits) => Shortfall::None,
        _ => Shortfall::Bits((TIE_BITS - spare) as u32),
    }
}

pub fn shortfall(value: &Value, digits: usize) -> Shortfall {
    let mut worst = Shortfall::None;
    each_number(value, &mut |number| worst = worst.max(number_shortfall(number, digits)));
    worst
}

impl Context<'_> {
    fn most_bits(&self, first: u32) -> u32 {
        let (height, width) = self.largest.get();
        let extra = Limit::ExtraBits.get() * NARROW.pow(2) / (width as u64).max(NARROW).pow(2);
        (2 * u64::from(first) + extra.max(Limit::ExtraBits.get() / 32) + 4 * height).min(1 << 28) as u32
    }

    /// The first result with no shortfall, or else the last. `doubts` is left as that attempt set it.
    pub fn climb<T>(&self, digits: usize, fast: bool, attempt: impl Fn(Scope) -> Result<(T, Shortfall)>) -> Result<T> {
        let wanted = bits_for(digits);
        let first = if fast || wanted + HARDWARE_SPARE <= HARDWARE_BITS { HARDWARE_BITS } else { wanted + SPARE };
        let mut precision = Precision { bits: first, insist_exact: false, fast };
        let (mut unknowns, mut exact_tried) = (0, false);
        loop {
            self.doubts.take();
            let result = nested(|| attempt(self.world(precision).scope()));
            let lack = match &result {
                Ok((_, lack)) => *lack,
                Err(error) if error.kind == Kind::Imprecise => Shortfall::Unknown,
                // Exact arithmetic was only a hope, so its cost is no reason to fail.
                Err(error) if error.kind == Kind::Limit && precision.insist_exact => {
                    precision.insist_exact = false;
                    continue;
                }
                Err(_) => Shortfall::None,
            };
            unknowns += u32::from(lack == Shortfall::Unknown);
            let most = self.most_bits(first);
            match lack {
                Shortfall::Unknown
                    if !exact_tried
                        && (if fast { result.is_err() } else { unknowns >= 2 || precision.bits >= most }) =>
                {
                    (precision.insist_exact, exact_tried) = (true, true);
                }
                _ if lack == Shortfall::None || fast || precision.bits >= most => {
                    return result.map(|(found, _)| found).map_err(|error| given_up(error, precision));
                }
                Shortfall::Bits(missing) => {
                    precision.bits = most.min(precision.bits + (missing + 16).max(precision.bits / 4))
                }
                _ => precision.bits = most.min(2 * precision.bits),
            }
        }
    }
}

fn given_up(error: crate::base::Error, precision: Precision) -> crate::base::Error {
    match error.kind {
        Kind::Imprecise if precision.fast => error.or_help("hardware floats cannot settle this: drop `--fast`"),
        Kind::Imprecise => error
            .note(format!("tried exact arithmetic, and {} bits", precision.bits))
            .or_help("equal values can be proven equal only if both are exact: compare with `~` or `<`; if they differ, raise `--limit extra-bits=N`"),
        _ => error,
    }
}
