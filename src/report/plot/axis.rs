//! An axis: its ends and its ticks.

use crate::base::HARDWARE_BITS;
use crate::number::Num;

const MOST_TICKS: f64 = 8.0;
const MOST_WHOLE_TICKS: f64 = 14.0;

/// On a logarithmic axis, all values are powers of ten.
pub struct Axis {
    low: f64,
    high: f64,
    log: bool,
    /// The distance between ticks, where they are evenly spaced.
    step: f64,
}

/// A number on an axis's own scale, if it has a place there.
pub fn scaled(number: &Num, log: bool) -> Option<f64> {
    let value = match log {
        true => {
            number.is_positive().then(|| number.ball(HARDWARE_BITS).to_float().log10().to_f64())?
        }
        false if number.sign().is_none() => 0.0,
        false => number.to_f64(),
    };
    (value.abs() < 1e300).then_some(value)
}

/// With no more digits than it takes to tell it from a neighbour `step` away.
fn label(value: f64, step: f64) -> String {
    let place = step.log10().floor();
    match value.abs() {
        size if size < step / 2.0 => "0".into(),
        1e-4..1e7 => format!("{value:.*}", (-place).max(0.0) as usize),
        size => format!("{value:.*e}", (size.log10().floor() - place).max(0.0) as usize),
    }
}

/// The least of 1, 2 and 5 times a power of ten that covers `length` in few enough steps.
fn step_for(length: f64) -> f64 {
    let unit = 10_f64.powf((length / MOST_TICKS).log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|factor| factor * unit)
        .find(|step| step * MOST_TICKS >= length)
        .unwrap_or(10.0 * unit)
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64)
        .map(move |count| count as f64 * step)
}

impl Axis {
    pub fn spanning(values: impl Iterator<Item = f64>, log: bool) -> Axis {
        let (low, high) = values
            .fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low > high { (0.0, 0.0) } else { (low, high) };
        let is_flat = high - low <= (1e-12 * high.abs()).max(1e-290);
        let pad = if is_flat {
            (high.abs() / 10.0).max(if high.abs() < 1e-280 { 1.0 } else { 0.0 })
        } else {
            0.0
        };
        let length = high - low + 2.0 * pad;
        let step = step_for(high - low + 2.0 * pad);
        Axis {
            low: low - pad,
            high: high + pad,
            log,
            step: if log && length >= 2.0 { step.max(1.0) } else { step },
        }
    }

    /// Widened to begin and end at a tick.
    pub fn rounded(self) -> Axis {
        let step = self.step;
        Axis {
            low: (self.low / step + 1e-9).floor() * step,
            high: (self.high / step - 1e-9).ceil() * step,
            ..self
        }
    }

    pub fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// With ticks at whole numbers only, and at each of them if they are few.
    pub fn whole(self) -> Axis {
        let is_short = self.high - self.low < MOST_WHOLE_TICKS;
        let step = if is_short { 1.0 } else { self.step.max(1.0) };
        if self.log { self } else { Axis { step, ..self } }
    }

    /// For print: if some ticks of a logarithmic axis are powers of ten, all are.
    pub fn uniform_ticks(&self) -> Vec<(f64, String)> {
        let mut ticks = self.ticks();
        if self.log && ticks.iter().any(|(_, label)| label.contains('e')) {
            for (_, label) in ticks.iter_mut().filter(|(_, label)| !label.contains('e')) {
                *label = label.parse::<f64>().map_or(label.clone(), |value| format!("{value:e}"));
            }
        }
        ticks
    }

    pub fn share_of_length(&self, length: f64) -> f64 {
        length / (self.high - self.low)
    }

    /// The share at which bars begin.
    pub fn foot(&self) -> f64 {
        if self.log { 0.0 } else { self.share(0.0).clamp(0.0, 1.0) }
    }

    /// Each tick's share of the axis, and its label.
    pub fn ticks(&self) -> Vec<(f64, String)> {
        let length = self.high - self.low;
        if !self.log {
            let step = self.step;
            return multiples(self.low, self.high, step)
                .map(|value| (self.share(value), label(value, step)))
                .collect();
        }
        let written = |digit: f64, power: f64| match power {
            -4.0..=6.0 => label(digit * 10_f64.powf(power), 10_f64.powf(power) * 1.0001),
            _ => format!("{digit}e{power}"),
        };
        if length >= 2.0 {
            return multiples(self.low, self.high, self.step.max(1.0))
                .map(|it| (self.share(it), written(1.0, it)))
                .collect();
        }
        if length < 0.7 && self.high.abs() < 290.0 {
            let [low, high] = [self.low, self.high].map(|end| 10_f64.powf(end));
            let step = step_for(high - low);
            return multiples(low, high, step)
                .map(|value| (self.share(value.log10()), label(value, step)))
                .collect();
        }
        let within = multiples(self.low - 1.0, self.high, 1.0)
            .flat_map(|power| [1.0_f64, 2.0, 5.0].map(|digit| (digit, power)));
        let ticks =
            within.map(|(digit, power)| (self.share(power + digit.log10()), written(digit, power)));
        ticks.filter(|(share, _)| (-1e-9..=1.0 + 1e-9).contains(share)).collect()
    }
}
