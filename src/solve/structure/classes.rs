//! Which states matter: reachability and closed classes of an infinite chain, from its graph alone.
//!
//! Guarantee: exact. The nonzero pattern of `G` is the least fixed point of its equation over
//! Booleans, and every other pattern follows from it.

use crate::base::{Error, Result, checkpoint};
use crate::model::{Blocks, Chain, Model, state_label};
use crate::number::graph::{Graph, marked, marks};
use crate::number::{Num, Pattern};

/// Where `G`, `up * G` and `R` are nonzero.
pub struct Patterns {
    pub g: Pattern,
    pub returns: Pattern,
    pub r: Pattern,
}

impl Patterns {
    pub fn new(blocks: &Blocks) -> Result<Patterns> {
        let down = blocks.down.pattern();
        let local = blocks.local.pattern();
        let up = blocks.up.pattern();
        let mut g = down.clone();
        if blocks.count() < 8 * blocks.size() {
            spread(&mut g, blocks);
        }
        loop {
            checkpoint()?;
            let returns = up.mul(&g);
            let visits = local.clone().union(&returns).closure();
            let next = visits.mul(&down);
            if next == g {
                return Ok(Patterns { g, returns, r: up.mul(&visits) });
            }
            g = next;
        }
    }

    /// The phases that occur at ever higher tiers above the marked ones, and how many tiers it
    /// takes until no others do.
    pub fn lasting(&self, top: &[bool]) -> (Vec<bool>, usize) {
        let graph = Graph::new(top.len(), |phase| self.r.row(phase));
        let reached = graph.reachable(marked(top));
        let on_cycle = |class: &Vec<usize>| {
            reached[class[0]] && (class.len() > 1 || self.r.contains(class[0], class[0]))
        };
        let lasting = graph.reachable(graph.components().into_iter().filter(on_cycle).flatten());
        let strays = |present: &Vec<bool>| {
            present.iter().zip(&lasting).any(|(present, lasting)| *present && !lasting)
        };
        let tiers =
            std::iter::successors(Some(top.to_vec()), |present| Some(self.r.image(present)))
                .take_while(strays)
                .count();
        (lasting, tiers)
    }
}

/// Adds to the pattern of `G` what a few sweeps over sparse blocks show. The stages of a clock form
/// a line, along which the plain iteration would take a step for each.
fn spread(g: &mut Pattern, blocks: &Blocks) {
    let phases = 0..blocks.size();
    for phase in phases.clone().rev().chain(phases.clone()).chain(phases.rev()) {
        let returns: Vec<usize> =
            blocks.up.row(phase).flat_map(|(above, _)| g.row(above)).collect();
        blocks
            .local
            .row(phase)
            .map(|(next, _)| next)
            .chain(returns)
            .for_each(|next| g.absorb_row(phase, next));
    }
}

/// The graph of the head, with an edge for each excursion above it that can come back.
pub fn head_graph(chain: &Chain, patterns: Option<&Patterns>) -> Graph {
    let top = chain.top().start;
    Graph::new(chain.size(), |state| {
        let returns = patterns
            .filter(|_| state >= top)
            .into_iter()
            .flat_map(move |patterns| patterns.returns.row(state - top));
        chain
            .rates
            .row(state)
            .map(|(target, _)| target)
            .chain(returns.map(move |phase| top + phase))
    })
}

/// A chain whose top tier is so high that only lasting phases are reached in it.
pub struct Structure {
    pub chain: Chain,
    pub patterns: Option<Patterns>,
    pub graph: Graph,
    pub reached: Vec<bool>,
    /// The phases of a tier that are reached however high it is.
    pub live: Vec<usize>,
}

impl Structure {
    pub fn new(model: &Model) -> Result<Structure> {
        let mut least_top = model.start.last().map_or(0, |(level, ..)| *level);
        // Chosen once: sources that rose with the top tier would never be left behind.
        let mut origins = None;
        loop {
            let chain = model.chain(least_top, 1)?;
            let patterns =
                chain.tail.as_ref().map(|tail| Patterns::new(&tail.blocks)).transpose()?;
            let graph = head_graph(&chain, patterns.as_ref());
            let reached = graph
                .reachable(origins.get_or_insert_with(|| sources(model, &chain)).iter().copied());
            let (lasting, tiers) = patterns
                .as_ref()
                .map_or((Vec::new(), 0), |patterns| patterns.lasting(&reached[chain.top()]));
            match &chain.tail {
                Some(tail) if tiers > 0 => least_top = tail.top_level + tiers * tail.span,
                _ => {
                    return Ok(Structure {
                        chain,
                        patterns,
                        graph,
                        reached,
                        live: marked(&lasting),
                    });
                }
            }
        }
    }

    /// The closed classes that the chain can end in: one, unless `start` tells their chances.
    /// `stuck` marks the phases from which a high chain may never come down: classes in those are
    /// ignored unless they are reached.
    pub fn closed_classes(&self, model: &Model, stuck: &[bool]) -> Result<Vec<Vec<usize>>> {
        let code = |state: usize| {
            let (level, position) = self.chain.place(state);
            model.level(level).codes[position] as usize
        };
        let top = self.chain.top().start;
        let stuck_codes =
            marks(model.space.size(), marked(stuck).into_iter().map(|phase| code(top + phase)));
        let counts = |class: &Vec<usize>| {
            self.reached[class[0]]
                || model.start.is_empty() && !class.iter().any(|state| stuck_codes[code(*state)])
        };
        let classes: Vec<_> = self.graph.closed_classes().into_iter().filter(counts).collect();
        if classes.len() == 1 || !model.start.is_empty() {
            return Ok(classes);
        }
        let name = |class: &Vec<usize>| {
            let (level, position) = self.chain.place(class[0]);
            model.state_label(level, position)
        };
        let names: Vec<String> = classes.iter().take(12).map(name).collect();
        let more = if classes.len() > names.len() { ", ..." } else { "" };
        let (level, position) = self.chain.place(classes[0][0]);
        let first = model
            .space
            .state(Num::from(model.number(level)).into(), model.level(level).codes[position]);
        let cure = format!(
            "choose one with `start {}`, add rules that join them, or drop unused states with \
             `where`",
            state_label(&first[..=model.space.variables()])
        );
        Err(Error::new(format!(
            "the chain has {} closed classes, so no one stationary law",
            classes.len()
        ))
        .note(format!("a state of each: {}{more}", names.join(", ")))
        .help(cure))
    }
}

/// Where the chain may begin. Without `start`, an unbounded chain begins at its lowest level,
/// unless it cannot leave that level.
fn sources(model: &Model, chain: &Chain) -> Vec<usize> {
    if !model.start.is_empty() {
        return model
            .start
            .iter()
            .map(|(level, position, _)| chain.offsets[*level] + position)
            .collect();
    }
    let lowest = chain.place(0).0;
    let rises = model.level(lowest).jumps().any(|jump| jump > 0);
    let states =
        if chain.tail.is_some() && rises { chain.states_of(lowest) } else { 0..chain.size() };
    let is_shown = |state: &usize| {
        !model.traits.depends_on_form || {
            let (level, position) = chain.place(*state);
            !model.is_hidden(level, position)
        }
    };
    states.filter(is_shown).collect()
}
