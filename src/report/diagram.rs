//! The state diagram of the first levels, as Graphviz text and as SVG.

use std::collections::BTreeMap;

use unicode_width::UnicodeWidthStr;

use super::escape;
use super::plot::COLOURS;
use crate::base::{Error, Kind, Result};
use crate::model::{LabelSet, Model};
use crate::number::{Num, decimal};

/// No one can read a larger diagram.
const MOST_STATES: usize = 2_000;
const ROW_HEIGHT: f64 = 120.0;

/// A level index and a phase code.
type State = (usize, u32);

pub struct Diagram {
    states: BTreeMap<State, String>,
    /// The rate of the moves with each label between two states.
    moves: BTreeMap<(State, State, LabelSet), Num>,
    labels: Vec<&'static str>,
    /// Whether there are levels above those drawn.
    goes_on: bool,
}

fn colour(label: Option<u16>) -> &'static str {
    label.map_or("#444444", |label| COLOURS[usize::from(label) % COLOURS.len()])
}

fn rate_text(rate: &Num) -> String {
    Some(rate.to_string())
        .filter(|text| text.len() <= 7)
        .unwrap_or_else(|| decimal::digits(rate, 4).value)
}

impl Diagram {
    pub fn new(model: &Model, levels: usize) -> Result<Diagram> {
        if levels.saturating_mul(model.width) > MOST_STATES {
            return Err(Error::of(
                Kind::Limit,
                format!("a diagram has {MOST_STATES} states at most"),
            )
            .help("draw fewer levels with `--levels N`, or a smaller model with `--set`"));
        }
        let mut states = BTreeMap::new();
        let mut moves = BTreeMap::new();
        for (index, level) in (0..levels).map(|index| (index, model.level(index))) {
            for (position, code) in level.codes.iter().enumerate() {
                states.insert((index, *code), model.state_label(index, position));
                for step in level
                    .departures(position)
                    .filter(|step| index as i64 + step.jump < levels as i64)
                {
                    let target = ((index as i64 + step.jump) as usize, step.to);
                    *moves.entry(((index, *code), target, step.labels)).or_insert(Num::ZERO) +=
                        &step.rate;
                }
            }
        }
        let labels = model.labels.iter().map(|label| label.text()).collect();
        Ok(Diagram { states, moves, labels, goes_on: model.get(levels).is_some() })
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
        for ((from, to, label), rate) in &self.moves {
            let names: Vec<_> = label.iter().map(|label| self.labels[usize::from(label)]).collect();
            let word = if names.is_empty() { String::new() } else { names.join(", ") + " " };
            let caption = escape::dot(&(word + &rate_text(rate)));
            let colour = colour(label.iter().next());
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

    /// Levels are columns and phases rows. Each arrow bends to its left, so opposite ones stay
    /// apart.
    pub fn svg(&self) -> String {
        let mut codes: Vec<u32> = self.states.keys().map(|state| state.1).collect();
        codes.sort_unstable();
        codes.dedup();
        let radii = (
            self.states.values().map(|label| label.width()).max().unwrap_or(1) as f64 * 4.0 + 16.0,
            20.0,
        );
        let pitch = 2.0 * radii.0 + 110.0;
        let margin = radii.0 + 70.0;
        let place = |(level, code): &State| {
            (
                margin + *level as f64 * pitch,
                110.0 + codes.partition_point(|it| it < code) as f64 * ROW_HEIGHT,
            )
        };
        let right = self.states.keys().map(|state| place(state).0).fold(0.0, f64::max);
        let mut arrows = String::new();
        let mut captions = String::new();
        let mut earlier = None;
        let mut parallel = 0.0;
        for ((from, to, label), rate) in &self.moves {
            parallel =
                if earlier.replace((from, to)) == Some((from, to)) { parallel + 1.0 } else { 0.0 };
            let a = place(from);
            let b = place(to);
            let colour = colour(label.iter().next());
            let along = (b.0 - a.0, b.1 - a.1);
            let length = (b.0 - a.0).hypot(b.1 - a.1);
            let skips = from.0.abs_diff(to.0) > 1 || from.0 == to.0 && length > ROW_HEIGHT;
            let bend = (if skips { 2.0 * radii.0 + length / 8.0 } else { 26.0 } + 34.0 * parallel)
                / length;
            let control = ((a.0 + b.0) / 2.0 + along.1 * bend, (a.1 + b.1) / 2.0 - along.0 * bend);
            let rim = |centre: (f64, f64)| {
                let x = control.0 - centre.0;
                let y = control.1 - centre.1;
                let share = 1.0 / (x / radii.0).hypot(y / radii.1);
                (centre.0 + x * share, centre.1 + y * share)
            };
            let start = rim(a);
            let end = rim(b);
            let angle = (end.1 - control.1).atan2(end.0 - control.0).to_degrees();
            arrows += &format!(
                "<path d=\"M{:.1} {:.1}Q{:.1} {:.1} {:.1} {:.1}\" fill=\"none\" \
                 stroke=\"{colour}\" stroke-width=\"1.4\"/>\n<path d=\"M0 0L-10 4V-4z\" \
                 fill=\"{colour}\" transform=\"translate({4:.1} {5:.1}) rotate({angle:.0})\"/>\n",
                start.0, start.1, control.0, control.1, end.0, end.1
            );
            // A little before the middle, so that the captions of crossing arrows part.
            let on_curve =
                |start: f64, control: f64, end: f64| 0.36 * start + 0.48 * control + 0.16 * end;
            let x = on_curve(start.0, control.0, end.0);
            let y = on_curve(start.1, control.1, end.1);
            let caption = escape::xml(&rate_text(rate));
            let half = caption.width() as f64 * 4.0 + 2.0;
            captions += &format!(
                "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{}\" height=\"14\" fill=\"white\"/><text \
                 x=\"{x:.1}\" y=\"{:.1}\" fill=\"{colour}\">{caption}</text>\n",
                x - half,
                y - 7.0,
                2.0 * half,
                y + 4.5
            );
        }
        for (state, label) in &self.states {
            let (x, y) = place(state);
            captions += &format!(
                "<ellipse cx=\"{x}\" cy=\"{y}\" rx=\"{}\" ry=\"{}\" fill=\"#f4f4f4\" \
                 stroke=\"#222222\"/><text x=\"{x}\" y=\"{}\">{}</text>\n",
                radii.0,
                radii.1,
                y + 4.5,
                escape::xml(label)
            );
            if self.goes_on && x == right {
                captions +=
                    &format!("<text x=\"{}\" y=\"{}\">· · ·</text>\n", x + radii.0 + 40.0, y + 4.5);
            }
        }
        let mut legend_end = 20.0;
        for (index, label) in self.labels.iter().enumerate() {
            let colour = colour(Some(index as u16));
            captions += &format!(
                "<text x=\"{legend_end}\" y=\"24\" text-anchor=\"start\" fill=\"{colour}\">→ \
                 {}</text>\n",
                escape::xml(label)
            );
            legend_end += label.width() as f64 * 8.0 + 40.0;
        }
        super::plot::svg_document(
            (right + margin).max(legend_end),
            70.0 + codes.len() as f64 * ROW_HEIGHT,
            &(arrows + &captions),
        )
    }
}
