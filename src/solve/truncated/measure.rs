//! Masses on the listed states, and what is known of the mass that they leave out.

use super::tail_bound::TailBound;
use crate::number::Mag;
use crate::solve::qbd::Distribution;
use std::rc::Rc;

#[derive(Clone)]
pub struct Measure {
    pub listed: Rc<Distribution>,
    pub above: Above,
}

#[derive(Clone)]
pub enum Above {
    Nothing,
    /// The stationary law above a cut-off is at most this.
    Bounded(Rc<TailBound>),
    /// At most this much more mass lies somewhere, in a listed state or not.
    Escaped(Mag),
    /// The listed masses are estimates.
    Unknown,
}

impl From<Distribution> for Measure {
    fn from(whole: Distribution) -> Measure {
        Measure { listed: Rc::new(whole), above: Above::Nothing }
    }
}
