//! The lesser or the greater of two independent durations.
//!
//! Guarantee: exact or an enclosure. The distribution follows from those of the parts. Moments and
//! transforms of the lesser come from the two chains run side by side, or from one chain that is
//! uniformized over the other time; the greater is the sum less the lesser.

use std::cell::OnceCell;
use std::rc::Rc;

use super::duration::{Duration, Likeness, Point, with_rest};
use super::given::given;
use crate::base::{Error, Found, Ledger, Limit, Precision, Result, checkpoint};
use crate::model::StateSet;
use crate::number::{Mag, Matrix, Num, Sparse};
use crate::process::{PhaseType, Time};
use crate::solve::transient::slowness;

pub struct Race {
    parts: [Rc<dyn Duration>; 2],
    awaits_both: bool,
    precision: Precision,
    least: OnceCell<Found<Least>>,
}

/// What stands for the lesser, and the chance that it differs from that.
enum Least {
    Chain(Rc<dyn Duration>, Mag),
    Timed(Rc<PhaseType>, Time, Mag),
}

impl Race {
    pub fn new(parts: [Rc<dyn Duration>; 2], awaits_both: bool, precision: Precision) -> Race {
        Race { parts, awaits_both, precision, least: OnceCell::new() }
    }

    fn both<T>(&self, ask: impl Fn(&dyn Duration) -> Result<T>) -> Result<[T; 2]> {
        Ok([ask(&*self.parts[0])?, ask(&*self.parts[1])?])
    }

    fn least(&self, ledger: &Ledger) -> Result<&Least> {
        ledger.cached(&self.least, |ledger| {
            let refusal = || {
                Error::new("the moments and the transform of this `min` or `max` are not computed")
                    .note(
                        "one part must be a phase-type time or run on a Markov chain, and the \
                         other may also be deterministic, uniform or gamma",
                    )
                    .help(
                        "ask for `cdf`, `tail`, `pdf` or `quantile`, or use `erlang` for one of \
                         the parts",
                    )
            };
            let [Some(first), Some(second)] = self.both(|part| part.likeness(ledger))? else {
                return Err(refusal());
            };
            let lost = first.lost + second.lost;
            match (first.time, second.time) {
                (Time::Phases(first), Time::Phases(second)) => {
                    let time = Time::Phases(Rc::new(first.raced(&second, false)?));
                    Ok(Least::Chain(given(&time, self.precision)?.0, lost))
                }
                (Time::Phases(chain), time) | (time, Time::Phases(chain)) if !time.is_fitted() => {
                    Ok(Least::Timed(chain, time, lost))
                }
                _ => Err(refusal()),
            }
        })
    }

    /// The integral of `t^(order - 1) * exp(-s t)` times both tails, times `order`. The chain's
    /// tail is a mixture of Poisson terms, and each of those integrates to a chance of more ticks.
    fn overlap(
        &self,
        chain: &PhaseType,
        time: &Time,
        order: usize,
        s: &Num,
        ledger: &Ledger,
    ) -> Result<Num> {
        let bits = self.precision.bits;
        let own = Num::from_mag(chain.fastest_rate().max(Mag::pow2(-60)) * Mag::new(1.01), bits)
            .nearby(12);
        let rate = (&own + s).enclosed(bits);
        let pause = rate.recip()?;
        let size = chain.exits.len();
        let step = Sparse::from_rows(size, size, |phase| {
            let moves = chain.moves.row(phase).map(|(to, rate)| (to, rate.clone()));
            moves
                .chain([(phase, &own - &chain.total_rate(phase))])
                .map(|(to, rate)| (to, &rate * &pause))
        });
        let scaled = time.scaled_moments(order, bits)?;
        // What all the terms would add up to if the chain never ended.
        let whole = (1..=order).fold(scaled[order].clone(), |moment, k| &moment * &k.into());
        let mut count =
            32 + (2.0 * (&rate * &time.mean(bits)?.unwrap_or(Num::ONE)).to_f64()) as usize;
        loop {
            Limit::Steps.admit(count)?;
            Limit::TimeWork
                .admit(count.saturating_mul(step.count()).saturating_mul(slowness(bits)))?;
            let mut beyond = Num::ONE;
            let tails: Vec<Num> = time
                .ticks(&rate, count + order, bits)?
                .iter()
                .map(|chance| {
                    beyond = &beyond - chance;
                    beyond.clone()
                })
                .collect();
            let mut row = Matrix::row_of(chain.alpha.clone()).enclosed(bits);
            let (mut total, mut unweighed) = (Num::ZERO, whole.clone());
            for (ticks, tail) in tails[order - 1..].iter().enumerate().take(count) {
                checkpoint()?;
                let first = &(tail * &pause) * &order.into();
                let weight =
                    (1..order).fold(first, |weight, k| &(&weight * &pause) * &(ticks + k).into());
                total.add_product(&row.sum(), &weight);
                unweighed = &unweighed - &weight;
                row = step.after(&row);
            }
            let unweighed = unweighed.constant();
            let rest = row.sum().constant().size() * unweighed.size();
            if rest <= total.constant().size().shifted(-i64::from(bits)) || !unweighed.is_positive()
            {
                return Ok(with_rest(&total, rest, bits, ledger));
            }
            count *= 2;
        }
    }

    fn least_moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        let (moment, lost) = match self.least(ledger)? {
            Least::Chain(duration, lost) => (duration.moment(order, ledger)?, lost),
            Least::Timed(chain, time, lost) => {
                (Some(self.overlap(chain, time, order, &Num::ZERO, ledger)?), lost)
            }
        };
        // The likenesses are no longer than the parts, so an infinite moment stays so.
        let Some(moment) = moment.as_ref().filter(|_| !lost.is_zero()) else { return Ok(moment) };
        // Cauchy and Schwarz bound the share of the lost paths by a higher moment of either part.
        let higher = self.both(|part| part.moment(2 * order, ledger))?.into_iter().flatten();
        let bound =
            higher.map(|moment| moment.constant().size()).reduce(|a, b| if b < a { b } else { a });
        let bound = bound.ok_or_else(|| {
            Error::new(
                "the moments of this `min` are not computed, as neither part has finite ones",
            )
            .help("ask for `cdf`, `tail`, `pdf`, `quantile` or `lst`")
        })?;
        Ok(Some(with_rest(moment, (*lost * bound).root(), self.precision.bits, ledger)))
    }
}

impl Duration for Race {
    fn is_discrete(&self) -> bool {
        self.parts[0].is_discrete()
    }

    fn typical(&self, ledger: &Ledger) -> Result<Option<Num>> {
        let sizes =
            self.both(|part| part.typical(ledger))?.into_iter().flatten().filter(Num::is_positive);
        Ok(sizes.reduce(|a, b| if (b.size() > a.size()) == self.awaits_both { b } else { a }))
    }

    fn atoms(&self, ledger: &Ledger) -> Result<Vec<[Num; 2]>> {
        let [first, second] = self.both(|part| part.atoms(ledger))?;
        let mut atoms = Vec::new();
        for (own, other, counted) in
            [(&first, &self.parts[1], &[][..]), (&second, &self.parts[0], &first[..])]
        {
            for [time, chance] in own {
                let Point { cdf, tail, .. } = other.at(time, None, ledger)?;
                // A tie belongs to one of the two atoms.
                let tie: Num =
                    counted.iter().filter(|[it, _]| it == time).map(|[_, chance]| chance).sum();
                let decides = if self.awaits_both { &cdf - &tie } else { &tail + &tie };
                atoms.push([time.clone(), chance * &decides]);
            }
        }
        atoms.retain(|[_, chance]| !chance.is_zero());
        Ok(atoms)
    }

    fn is_bounded(&self) -> bool {
        self.parts.iter().filter(|part| part.is_bounded()).count() > usize::from(self.awaits_both)
    }

    fn chance_of_ending(&self, ledger: &Ledger) -> Result<Num> {
        let [first, second] = self.both(|part| part.chance_of_ending(ledger))?;
        Ok(match self.awaits_both {
            true => &first * &second,
            false => &Num::ONE - &(&(&Num::ONE - &first) * &(&Num::ONE - &second)),
        })
    }

    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        if order == 0 {
            return Ok(Some(Num::ONE));
        }
        if !self.awaits_both {
            return self.least_moment(order, ledger);
        }
        let [Some(first), Some(second)] = self.both(|part| part.moment(order, ledger))? else {
            return Ok(None);
        };
        Ok(self.least_moment(order, ledger)?.map(|least| &(&first + &second) - &least))
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        if s.is_zero() {
            return self.chance_of_ending(ledger);
        }
        let (least, lost) = match self.least(ledger)? {
            Least::Chain(duration, lost) => (duration.lst(s, ledger)?, lost),
            Least::Timed(chain, time, lost) => {
                (&Num::ONE - &(s * &self.overlap(chain, time, 1, s, ledger)?), lost)
            }
        };
        let least = with_rest(&least, *lost, self.precision.bits, ledger);
        if !self.awaits_both {
            return Ok(least);
        }
        Ok(&self.both(|part| part.lst(s, ledger))?.iter().sum::<Num>() - &least)
    }

    fn at(&self, time: &Num, end: Option<&StateSet>, ledger: &Ledger) -> Result<Point> {
        if end.is_some() {
            self.ending(ledger)?;
        }
        let points = self.both(|part| part.at(time, None, ledger))?;
        // The side that needs both parts is a product, and the other needs no subtraction.
        let [[a, not_a], [b, not_b]] = points.each_ref().map(|point| match self.awaits_both {
            true => [&point.cdf, &point.tail],
            false => [&point.tail, &point.cdf],
        });
        let both = a * b;
        let either = if both.is_zero() { Num::ONE } else { not_a + &(a * not_b) };
        let pdf = Found::gather(|ledger| {
            let [first, second] = points.each_ref().map(|point| point.pdf.read(ledger));
            let tie = if self.is_discrete() { first * second } else { Num::ZERO };
            Ok(&(&(first * b) + &(second * a)) + &if self.awaits_both { -&tie } else { tie })
        })?;
        let [cdf, tail] = if self.awaits_both { [both, either] } else { [either, both] };
        Ok(Point { cdf, tail, pdf })
    }

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>> {
        let [Some(first), Some(second)] = self.both(|part| part.likeness(ledger))? else {
            return Ok(None);
        };
        let Some((own, other)) = first.time.phases().zip(second.time.phases()) else {
            return Ok(None);
        };
        let time = own.raced(other, self.awaits_both)?;
        // On a path that one part has lost, the other can still end the race.
        let fastest = time.fastest_rate();
        let mut likeness = first.with(&second, Time::Phases(Rc::new(time)));
        likeness.steepest = likeness.steepest.map(|steepest| steepest + fastest);
        Ok(Some(likeness))
    }
}
