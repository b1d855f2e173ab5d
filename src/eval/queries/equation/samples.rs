//! The difference of a condition's two sides: at a point, over an interval, and as a series.

use crate::base::Found;
use crate::base::error::{Error, Kind, Locate, Result};
use crate::base::interrupt::announce;
use crate::eval::engine::{Context, Shortfall, at_point, refuse_series};
use crate::expr::{Scope, Value};
use crate::number::{Mag, Num, Variable};
use crate::syntax::Name;
use crate::syntax::ast::{Expr, Relation};
use std::cmp::Ordering;
/// A bracket is this many bits wider than the working precision allows.
const SPARE_BITS: u32 = 28;

pub struct Equation<'a> {
    pub context: &'a Context<'a>,
    pub scope: Scope<'a>,
    pub sides: [&'a Expr; 2],
    pub relation: Relation,
    pub may_jump: bool,
    /// Whether it can be evaluated on a wide interval at a fair cost.
    pub takes_intervals: bool,
    pub name: Name,
    /// The length of the range.
    pub span: Num,
}

#[derive(Clone)]
pub enum Reading {
    /// The difference, whose sign is known.
    Finite(Num),
    Infinite(Ordering),
    /// There is no value, so the condition does not hold.
    Gap(Error),
    /// Nothing is known, though more bits or a higher cut-off might tell.
    Unknown(Error),
}

#[derive(Clone)]
pub struct Sample {
    pub x: Num,
    pub reading: Reading,
}

impl Sample {
    pub fn y(&self) -> Option<&Num> {
        if let Reading::Finite(y) = &self.reading { Some(y) } else { None }
    }

    pub fn sign(&self) -> Option<Ordering> {
        if let Reading::Infinite(sign) = self.reading { Some(sign) } else { self.y()?.sign() }
    }

    pub fn fault(&self) -> Option<&Error> {
        if let Reading::Gap(error) | Reading::Unknown(error) = &self.reading {
            Some(error)
        } else {
            None
        }
    }

    pub fn is_known(&self) -> bool {
        !matches!(self.reading, Reading::Unknown(_))
    }
}

impl Equation<'_> {
    /// Whether a difference of this sign meets the condition.
    pub fn accepts(&self, sign: Ordering) -> bool {
        match self.relation {
            Relation::Less => sign.is_lt(),
            Relation::AtMost => sign.is_le(),
            Relation::Greater => sign.is_gt(),
            Relation::AtLeast => sign.is_ge(),
            Relation::Equal => sign.is_eq(),
            Relation::Unequal => sign.is_ne(),
        }
    }

    pub fn holds(&self, sample: &Sample) -> bool {
        sample.sign().is_some_and(|sign| self.accepts(sign))
    }

    /// Whether the condition may start to hold on the way from `low`, where it does not, to `high`.
    pub fn is_crossed(&self, low: &Sample, high: &Sample) -> bool {
        self.holds(high)
            || low
                .sign()
                .zip(high.sign())
                .is_some_and(|(low, high)| low.is_ne() && high == low.reverse())
    }

    pub fn bits(&self) -> u32 {
        self.scope.bits() - SPARE_BITS
    }

    /// How near two points about `x` must be to count as one.
    pub fn tolerance(&self, x: &Num) -> Mag {
        let bits = -i64::from(self.bits());
        x.size().max(self.span.size().shifted(bits)).shifted(bits)
    }

    /// A short number near a bound, to step by.
    pub fn step(&self, size: Mag) -> Num {
        Num::from_mag(size, self.scope.bits()).nearby(4)
    }

    pub fn halfway(&self, a: &Num, b: &Num) -> Num {
        let middle = &(a + b) * &Num::ratio(1, 2);
        if middle.is_exact() && middle.height() <= u64::from(self.scope.bits()) {
            middle
        } else {
            middle.nearby(self.scope.bits())
        }
    }

    fn reading(&self, scope: Scope) -> Result<Reading> {
        let side = |expr: &Expr| match scope.evaluate(expr)? {
            Value::Infinite => Ok(None),
            value => value.number().at(expr.span).map(Some),
        };
        match (side(self.sides[0])?, side(self.sides[1])?) {
            (Some(left), Some(right)) => Ok(Reading::Finite(&left - &right)),
            (None, None) => {
                Err(Error::new("both sides are infinite").help("compare with a number"))
            }
            (left, _) => Ok(Reading::Infinite(if left.is_none() {
                Ordering::Greater
            } else {
                Ordering::Less
            })),
        }
    }

    pub fn sample(&self, x: Num) -> Result<Sample> {
        announce("solving the equation");
        let digits = (self.scope.bits() as usize).saturating_sub(64) * 3 / 10;
        let found = self.context.probe(self.scope, &[(self.name, x.clone())], digits, |scope| {
            let reading = self.reading(scope)?;
            let is_blurred = matches!(&reading, Reading::Finite(y) if y.accuracy() < 8)
                && scope.bits() <= 2 * self.scope.bits();
            Ok((reading, if is_blurred { Shortfall::Unknown } else { Shortfall::None }))
        });
        let reading = match found {
            Ok(Reading::Finite(y)) => refuse_series(y.clone())?
                .decided_sign()
                .map_or_else(Reading::Unknown, |_| Reading::Finite(y)),
            Ok(reading) => reading,
            Err(error) if error.is_invalid() || error.kind == Kind::Unstable => Reading::Gap(error),
            Err(error) if matches!(error.kind, Kind::Unsettled | Kind::Imprecise) => {
                Reading::Unknown(error)
            }
            Err(error) => return Err(error),
        };
        Ok(Sample { x, reading })
    }

    /// The first terms of the difference's series, enclosed for every point of `x` at once.
    pub fn series(&self, x: &Num, order: usize) -> Result<Found<Vec<Num>>> {
        let variable = Variable::new(order);
        let mut world = self.scope.world.with([]);
        world.is_search = true;
        world.variables.extend((order > 0).then_some(variable));
        self.context.sibling().apart(self.scope.in_world(&world), |_, scope| {
            match at_point(scope, &[(self.name, variable.near(x.clone()))], &|scope| {
                self.reading(scope)
            })? {
                Reading::Finite(y) if y.size().is_finite() => {
                    Ok((0..=order).map(|power| variable.coefficient(&y, power)).collect())
                }
                _ => Err(Error::imprecise("a side is not finite here")),
            }
        })
    }

    /// As `series`, if it can be had with a proof.
    pub fn proven_series(&self, x: &Num, order: usize) -> Result<Option<Vec<Num>>> {
        match self.series(x, order) {
            Err(error) if error.stops() => Err(error),
            found => Ok(found.ok().and_then(|found| found.proven(self.context.ledger))),
        }
    }
}
