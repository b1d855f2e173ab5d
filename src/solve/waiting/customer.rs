//! Which time of which customer is asked for, and what each move does to the customers.

use super::orders::{Heeds, Order};
use crate::base::{Error, Limit, Result};
use crate::model::{LabelSet, Model, StateSet};

pub struct Customer {
    /// Whether the time runs until the customer leaves, or only until its service starts.
    pub until_leaving: bool,
    pub servers: Option<usize>,
    /// The states in which a service can start; all, if none are given.
    pub ready: Option<Ready>,
    /// Whether the customer comes at a random instant, instead of with a move up.
    pub is_virtual: bool,
    pub order: &'static Order,
    pub roles: Roles,
}

pub struct Ready {
    pub states: StateSet,
    /// By code, what holds at all levels above a cut-off.
    pub above_cut: Vec<bool>,
}

/// The labels of the moves that bring, serve and take away a customer who gives up. If the first
/// two are empty, the change of level tells.
pub struct Roles {
    pub arrive: Vec<u16>,
    pub serve: Vec<u16>,
    pub abandon: Vec<u16>,
}

/// The customers that come and go in one move.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Change {
    pub brought: usize,
    pub served: usize,
    pub gives_up: bool,
}

impl Customer {
    /// Refuses options that have no meaning together, or for this kind of model.
    pub fn require_meaning(&self, model: &Model) -> Result<()> {
        let Roles { arrive, serve, abandon } = &self.roles;
        let refuse = |cause: &str, cure: &str| Err(Error::new(cause).help(cure));
        let order = self.order;
        if model.first != 0 {
            let cause = format!("the level must count customers, but it starts at {}", model.first);
            return refuse(&cause, "let it start at 0, as in `level n in 0..`");
        }
        if model.discrete && arrive.is_empty() && serve.is_empty() {
            return Err(Error::new(
                "in discrete time the level alone does not determine a customer's wait",
            )
            .note("an arrival and a departure in one step cancel in the level")
            .help(
                "name both kinds of move, as in `response_time(arrive: a, serve: s)`, and give \
                   the rule in which they cancel both labels: `a, s: n -> n @ p*q`",
            ));
        }
        if arrive.is_empty() != serve.is_empty() {
            return refuse("`arrive:` and `serve:` go together", "give both, or neither");
        }
        if model.discrete && self.is_virtual {
            return refuse(
                "in discrete time a virtual customer has no place among those of its step",
                "drop `virtual: true`",
            );
        }
        if model.traits.has_general_clock && order.heeds != Heeds::Earlier {
            let cause = format!("`order: {}` is not computed for a general clock", order.name);
            return refuse(
                &cause,
                "use a phase-type time, such as `erlang(k, k/d)` for a time near `d`, or `fcfs`",
            );
        }
        if !order.has_line && !self.until_leaving {
            return refuse(
                "under `order: shared` nobody waits for a service to start",
                "ask for `response_time(order: shared)`",
            );
        }
        if !order.has_line && self.ready.is_some() {
            return refuse("`ready:` has no meaning under `order: shared`", "drop it");
        }
        if !order.has_line && self.servers.is_some() && !abandon.is_empty() {
            return refuse(
                "under `order: shared` anyone can give up, so `servers:` protects nobody",
                "drop `servers:`",
            );
        }
        Limit::States.admit(self.servers.unwrap_or(1))
    }
}

impl Roles {
    /// A move that both brings and serves does one of the two to a single customer.
    pub fn change(&self, jump: i64, labels: LabelSet) -> Result<Change> {
        let (mut arrives, mut serves) = (labels.has_any(&self.arrive), labels.has_any(&self.serve));
        let mut gives_up = labels.has_any(&self.abandon);
        if gives_up && !arrives && !serves {
            if !(-1..=0).contains(&jump) {
                return Err(Error::new(
                    "a move with the label of `abandon:` must lower the level by one",
                )
                .help("name the label of the moves in which one customer gives up"));
            }
            gives_up = jump < 0;
        }
        let net = jump + i64::from(gives_up);
        if self.arrive.is_empty() {
            (arrives, serves) = (net > 0, net < 0);
        }
        let (rise, fall) = (net.max(0) as usize, (-net).max(0) as usize);
        let cause = match (arrives, serves) {
            (true, true) => return Ok(Change { brought: rise + 1, served: fall + 1, gives_up }),
            (false, _) if rise > 0 => "raises the level without the label of `arrive:`",
            (_, false) if fall > 0 => "lowers the level without the label of `serve:`",
            _ => return Ok(Change { brought: rise, served: fall, gives_up }),
        };
        Err(Error::new(format!("a move {cause}"))
            .help("give its rule that label too, or name several labels, as in `serve: [a, b]`"))
    }
}
