//! A customer's chain with no end and no tiers, listed up to a level.
//!
//! Guarantee: an enclosure, unless a doubt is entered. The customers who begin above that level or
//! come to it have a proven chance, which joins the radius of a probability. By Cauchy and Schwarz
//! they add to a moment at most the root of that chance times the moment of twice the order, which
//! `longest` bounds.

use std::cell::RefCell;
use std::rc::Rc;

use rug::Integer;

use super::course::{Counts, Course};
use super::longest::{fastest_ending, moment_bound};
use super::tiered::Tiered;
use crate::base::{Doubt, Error, Ledger, Limit, Precision, Result};
use crate::model::{SETTLED_BITS, unsettled};
use crate::number::{Guess, Mag, Num};
use crate::solve::passage::{Likeness, Point, with_rest};
use crate::solve::truncated::Above;
use crate::solve::waiting::routes::Routes;
use crate::solve::waiting::tagged::{End, Tagged};

pub struct Listed {
    tagged: Tagged,
    precision: Precision,
    latest: RefCell<Rc<Listing>>,
}

struct Listing {
    levels: usize,
    chain: Tiered,
    scale: Num,
    ends: Vec<(End, Num)>,
    /// A bound on the chance of all that is left out.
    lost: Mag,
}

impl Listing {
    fn new(
        tagged: &Tagged,
        levels: usize,
        precision: Precision,
        ledger: &Ledger,
    ) -> Result<Listing> {
        let model = &tagged.line.occupied.model;
        Limit::States.admit(levels.saturating_mul(10 * model.width)).map_err(|error| {
            error
                .note(
                    "under this order of service all levels with any weight are listed, and \
                       there are very many",
                )
                .help(
                    "for the mean use Little's law; or lower the load, or raise `--limit \
                       states=N`",
                )
        })?;
        let routes = Routes::listed(tagged, levels, precision.bits)?;
        let chain = Tiered::new(&routes, model, precision);
        let (ends, beyond) = chain.ends(ledger)?;
        Ok(Listing { levels, chain, ends, lost: beyond + routes.unlisted, scale: routes.scale })
    }
}

impl Listed {
    pub fn new(tagged: Tagged, precision: Precision, ledger: &Ledger) -> Result<Listed> {
        let precision = Precision { insist_exact: false, ..precision };
        let law = &tagged.line.occupied.law.listed;
        let mut levels = law.levels();
        if let Some(tail) = &law.tail {
            // The fewest tiers, to a quarter, that leave too little mass to show.
            let mut masses = tail.tier(&Integer::ZERO)?.enclosed(precision.bits);
            let floor = masses.sum().constant().size().shifted(-i64::from(precision.bits) * 7 / 8);
            let mut tiers = 0;
            while masses.sum().constant().size() > floor && tiers < Limit::States.get() as usize {
                let more = 4 + tiers / 4;
                (masses, tiers) = (tail.geometric.advance(&masses, &more.into())?, tiers + more);
            }
            levels = levels.max(tagged.line.repeats_from) + tiers * tail.span;
        }
        let listing = Listing::new(&tagged, levels, precision, ledger)?;
        if tagged.line.occupied.model.cut.is_some() && listing.lost > Mag::pow2(-SETTLED_BITS) {
            return Err(unsettled());
        }
        Ok(Listed { tagged, precision, latest: RefCell::new(Rc::new(listing)) })
    }

    /// Lists more levels until the second number that `attempt` gives is negligible beside the
    /// third. Below a cut-off there are no more, and the ladder raises that.
    fn enough<T>(
        &self,
        ledger: &Ledger,
        attempt: impl Fn(&Listing) -> Result<(T, Mag, Mag)>,
    ) -> Result<(T, Mag)> {
        let occupied = &self.tagged.line.occupied;
        let mut rounds = 0;
        loop {
            let listing = self.latest.borrow().clone();
            let (value, rest, size) = attempt(&listing)?;
            // An exact zero may stay one at every level.
            let is_narrow = rest <= size.shifted(-i64::from(self.precision.bits) * 3 / 4)
                || size.is_zero() && rounds > 0;
            if is_narrow || occupied.span() == 0 {
                return Ok((value, rest));
            }
            let levels = listing.levels
                + (listing.levels - self.tagged.line.repeats_from).max(occupied.span());
            self.latest.replace(Rc::new(Listing::new(
                &self.tagged,
                levels,
                self.precision,
                ledger,
            )?));
            rounds += 1;
        }
    }

    /// A bound on the density of the paths left out, over their chance.
    fn steepest(&self) -> Result<Option<Mag>> {
        let own = self.latest.borrow().chain.fastest_rate();
        Ok(fastest_ending(&self.tagged)?.map(|fastest| fastest.max(own)))
    }
}

impl Course for Listed {
    fn moment(&self, order: usize, ledger: &Ledger) -> Result<Option<Num>> {
        let finite = |listing: &Listing, order| {
            Ok::<_, Error>(listing.chain.moment(order, ledger)?.expect("the chain is finite"))
        };
        let first = self.latest.borrow().clone();
        let higher = match moment_bound(
            &self.tagged,
            2 * order,
            &first.scale,
            first.lost,
            self.precision,
            ledger,
        )? {
            Some(bound) => bound,
            None => {
                if !matches!(self.tagged.line.occupied.law.above, Above::Unknown) {
                    ledger.doubt(Doubt::Paths);
                }
                finite(&first, 2 * order)?.size()
            }
        };
        let (moment, rest) = self.enough(ledger, |listing| {
            let moment = finite(listing, order)?;
            let size = moment.constant().size();
            Ok((moment, (listing.lost * higher).root(), size))
        })?;
        Ok(Some(with_rest(&moment, rest, self.precision.bits, ledger)))
    }

    fn typical(&self, ledger: &Ledger) -> Result<Option<Num>> {
        self.latest.borrow().chain.moment(1, ledger)
    }

    fn lst(&self, s: &Num, ledger: &Ledger) -> Result<Num> {
        let (value, lost) = self.enough(ledger, |listing| {
            let value = listing.chain.lst(s, ledger)?;
            let size = value.constant().size();
            Ok((value, listing.lost, size))
        })?;
        Ok(with_rest(&value, lost, self.precision.bits, ledger))
    }

    fn at(&self, time: &Num, counts: Counts, ledger: &Ledger) -> Result<Point> {
        let (point, lost) = self.enough(ledger, |listing| {
            let point = listing.chain.at(time, counts, ledger)?;
            let sizes =
                [&point.cdf, &point.tail].map(|value| Guess::number(&value.constant()).size());
            let least = sizes
                .into_iter()
                .filter(|size| !size.is_zero())
                .fold(Mag::ONE, |a, b| if b < a { b } else { a });
            Ok((point, listing.lost, least))
        })?;
        point.widened(lost, self.steepest()?, self.precision.bits, ledger)
    }

    fn ends(&self, ledger: &Ledger) -> Result<(Vec<(End, Num)>, Mag)> {
        self.enough(ledger, |listing| Ok((listing.ends.clone(), listing.lost, Mag::ONE)))
    }

    fn likeness(&self, ledger: &Ledger) -> Result<Option<Likeness>> {
        let size = Mag::pow2(-i64::from(self.precision.bits) * 3 / 4);
        let (time, lost) =
            self.enough(ledger, |listing| Ok((listing.chain.time()?, listing.lost, size)))?;
        Ok(Some(Likeness { time, lost, steepest: self.steepest()? }))
    }

    fn left_phase_open(&self) -> bool {
        self.latest.borrow().chain.left_phase_open()
    }
}
