//! The state diagram of the first levels, as Graphviz text and as a scene.

mod layout;
mod rates;
mod room;
mod scene;

use std::collections::BTreeMap;

use super::escape;
use super::scene::{COLOURS, Colour, DASHES, Label, Pen};
use crate::base::{Error, Kind, Precision, Result, checkpoint};
use crate::eval::Program;
use crate::expr::World;
use crate::model::written::WrittenMoves;
use crate::model::{LabelSet, Model};
use crate::number::Num;

/// No one can read a larger diagram.
const MOST_STATES: usize = 2_000;

/// A level index and a phase code.
type State = (usize, u32);

/// The moves with the same labels between two states.
struct Arrow {
    from: State,
    to: State,
    labels: LabelSet,
    rate: Label,
}

pub struct Diagram {
    states: BTreeMap<State, String>,
    arrows: Vec<Arrow>,
    labels: Vec<&'static str>,
    /// Whether there are levels above those drawn.
    goes_on: bool,
}

/// Once the colours run out, the dashes change.
fn pen(label: Option<u16>) -> Pen {
    label.map(usize::from).map_or(Pen::solid(Colour(0x22_2222), 0.8), |label| Pen {
        dashes: DASHES[label / COLOURS.len() % DASHES.len()],
        ..Pen::solid(COLOURS[label % COLOURS.len()], 0.8)
    })
}

fn too_large(most: usize, what: &str) -> Error {
    Error::of(Kind::Limit, format!("a diagram has {most} {what} at most"))
        .help("draw fewer levels with `--levels N`, or a smaller model with `--set`")
}

impl Diagram {
    /// With the model's `script`, the rates are shown as it writes them.
    pub fn new(model: &Model, levels: usize, script: Option<&Program>) -> Result<Diagram> {
        if levels.saturating_mul(model.width) > MOST_STATES {
            return Err(too_large(MOST_STATES, "states"));
        }
        let world =
            script.map(|it| World::new(&it.definitions, None, Precision::HARDWARE, Vec::new()));
        let mut states = BTreeMap::new();
        let mut arrows = Vec::new();
        for (index, level) in (0..levels).map(|index| (index, model.level(index))) {
            for (position, code) in level.codes.iter().enumerate() {
                checkpoint()?;
                let from = (index, *code);
                states.insert(from, model.state_label(index, position));
                let mut moves = BTreeMap::new();
                for step in level.departures(position) {
                    let to = ((index as i64 + step.jump) as usize, step.to);
                    if to.0 < levels {
                        *moves.entry((to, step.labels)).or_insert(Num::ZERO) += &step.rate;
                    }
                }
                let written = script.zip(world.as_ref()).map(|(script, world)| {
                    WrittenMoves::new(model, from, &script.declarations, world.scope())
                });
                for ((to, labels), rate) in moves {
                    let written = written.as_ref().and_then(|it| it.rate(to, labels, &rate));
                    arrows.push(Arrow { from, to, labels, rate: rates::label(&rate, written) });
                }
            }
        }
        let labels = model.labels.iter().map(|label| label.text()).collect();
        Ok(Diagram { states, arrows, labels, goes_on: model.get(levels).is_some() })
    }

    pub fn dot(&self) -> String {
        let name = |(level, code): &State| format!("s{level}_{code}");
        let mut text = "digraph chain {\n  rankdir=LR;\n  node [shape=ellipse];\n".to_owned();
        for level in self.states.iter().collect::<Vec<_>>().chunk_by(|a, b| a.0.0 == b.0.0) {
            let nodes = level.iter().map(|(state, label)| {
                format!(" {} [label=\"{}\"];", name(state), escape::dot(label))
            });
            text += &format!("  {{ rank=same;{} }}\n", nodes.collect::<String>());
        }
        for Arrow { from, to, labels, rate } in &self.arrows {
            let names: Vec<_> = labels.iter().map(|it| self.labels[usize::from(it)]).collect();
            let word = if names.is_empty() { String::new() } else { names.join(", ") + " " };
            let caption = escape::dot(&(word + &rate.flat()));
            let colour = pen(labels.iter().next()).colour;
            // Only moves up may place the levels, or the ranks would turn round.
            let rank = if to.0 > from.0 { "" } else { ", constraint=false" };
            text += &format!(
                "  {} -> {} [label=\"{caption}\", color=\"{colour}\", \
                 fontcolor=\"{colour}\"{rank}];\n",
                name(from),
                name(to)
            );
        }
        text + "}"
    }
}
