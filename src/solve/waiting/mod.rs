//! Waiting and response times of a first-come first-served customer, where the level counts
//! customers.
//!
//! One customer is tagged and followed through an absorbing chain (Neuts, 1981, section 3.9).
//! Guarantee: exact or an enclosure, as the stationary law is; what the model leaves open is
//! refused.

use crate::base::{Assumption, Ledger};
use servers::sign_of_more_servers;
mod arrivals;
mod discipline;
mod journey;
mod law;
mod occupied;
mod phase_type;
mod servers;

use crate::base::{Error, Limit, Result};
use crate::model::StateSet;
use crate::solve::solver::Solver;
use discipline::Discipline;
use journey::Journey;
pub use law::{CustomerTime, level_not_followed};
use occupied::Occupied;
use std::rc::Rc;

/// Which time of which customer is asked for.
pub struct Customer {
    /// Whether the time runs until the customer leaves, or only until its service starts.
    pub until_leaving: bool,
    pub servers: Option<usize>,
    /// The states in which a service can start; all, if none are given.
    pub ready: Option<StateSet>,
    /// Whether the customer comes at a random instant, instead of with a move up.
    pub is_virtual: bool,
}

impl Solver {
    /// The time, and a warning if the model looks to have more servers than were assumed.
    pub fn customer_time(
        &self,
        customer: &Customer,
        ledger: &Ledger,
    ) -> Result<(CustomerTime, Option<Error>)> {
        let model = &self.model;
        if model.discrete {
            return Err(Error::new(
                "in discrete time the model does not determine a customer's wait",
            )
            .note(
                "an arrival and a departure in one step cancel in the level, and their order is \
                 not given",
            )
            .help(
                "for the mean time in the system use Little's law: `E[n]` over the arrivals in a \
                 step",
            ));
        }
        if model.first != 0 {
            return Err(Error::new(format!(
                "the level must count customers, but it starts at {}",
                model.first
            ))
            .help("let it start at 0, as in `level n in 0..`"));
        }
        Limit::States.admit(customer.servers.unwrap_or(1))?;
        let occupied = Occupied::new(model, &self.stationary(ledger)?.listed);
        ledger.assume(Assumption::Servers(customer.servers.unwrap_or(1)));
        ledger.assume(Assumption::FirstComeFirstServed);
        let journey = Journey::new(&Discipline::new(&occupied, customer)?)?;
        let precision =
            occupied.law.tail.as_ref().map_or(self.precision, |tail| tail.geometric.precision);
        let warning = customer.servers.is_none().then(|| sign_of_more_servers(&occupied)).flatten();
        Ok((CustomerTime::new(Rc::clone(model), journey, precision), warning))
    }
}
