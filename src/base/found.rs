//! Values that cannot be parted from their caveats.
//!
//! A `Found` gives up its value only to a `Ledger`, and a `Ledger` exists only inside
//! `Found::gather`, which attaches all that was entered in it to the result. So a doubt reaches
//! every answer that used the value, whether or not the value came from a cache.

use std::cell::{OnceCell, RefCell};

use super::{Assumption, Caveats, Condition, Doubt, Result};

#[derive(Clone, Debug)]
pub struct Found<T> {
    value: T,
    caveats: Caveats,
}

/// The caveats of a computation in progress.
pub struct Ledger(RefCell<Caveats>);

impl Ledger {
    fn enter(&self, caveats: &Caveats) {
        self.0.borrow_mut().absorb(caveats);
    }

    pub fn doubt(&self, doubt: Doubt) {
        self.enter(&Caveats { doubts: vec![doubt], ..Caveats::default() });
    }

    pub fn assume(&self, assumption: Assumption) {
        self.enter(&Caveats { assumes: vec![assumption], ..Caveats::default() });
    }

    pub fn witness(&self, witness: String) {
        self.enter(&Caveats { witnesses: vec![witness], ..Caveats::default() });
    }

    pub fn restrict(&self, condition: Condition) {
        self.enter(&Caveats { domain: vec![condition], ..Caveats::default() });
    }

    pub fn has_doubt(&self, test: fn(Doubt) -> bool) -> bool {
        self.0.borrow().doubts.iter().copied().any(test)
    }

    pub fn assumes(&self, assumption: &Assumption) -> bool {
        self.0.borrow().assumes.contains(assumption)
    }

    /// A value that is computed once, and brings its caveats at every use. A failure is not kept.
    pub fn cached<'a, T>(
        &self,
        cell: &'a OnceCell<Found<T>>,
        compute: impl FnOnce(&Ledger) -> Result<T>,
    ) -> Result<&'a T> {
        Ok(cached(cell, || Found::gather(compute))?.read(self))
    }
}

/// Computes a cell's value on first use; a failure is not kept.
pub fn cached<T>(cell: &OnceCell<T>, compute: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => compute().map(|value| cell.get_or_init(|| value)),
    }
}

impl<T> Found<T> {
    pub fn gather(work: impl FnOnce(&Ledger) -> Result<T>) -> Result<Found<T>> {
        let ledger = Ledger(RefCell::default());
        let value = work(&ledger)?;
        Ok(Found { value, caveats: ledger.0.into_inner() })
    }

    /// The same caveats, on a part of the value if it has one.
    pub fn part<U>(&self, pick: impl FnOnce(&T) -> Option<U>) -> Option<Found<U>> {
        Some(Found { value: pick(&self.value)?, caveats: self.caveats.clone() })
    }

    pub fn open(self, ledger: &Ledger) -> T {
        ledger.enter(&self.caveats);
        self.value
    }

    pub fn read(&self, ledger: &Ledger) -> &T {
        ledger.enter(&self.caveats);
        &self.value
    }

    /// The value, if no doubt hangs over it. What it assumes goes into the ledger.
    pub fn proven(self, ledger: &Ledger) -> Option<T> {
        self.caveats.doubts.is_empty().then(|| self.open(ledger))
    }

    pub fn has_doubt(&self, test: fn(Doubt) -> bool) -> bool {
        self.caveats.doubts.iter().copied().any(test)
    }

    /// The end of the road: the caller shows the two together.
    pub fn publish(self) -> (T, Caveats) {
        (self.value, self.caveats)
    }
}
