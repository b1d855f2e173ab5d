//! A finite or cut-off model in the PRISM language, with one command for each state.

use super::escape;
use super::formats::plain_number;
use super::text::Style;
use crate::base::error::Error;
use crate::base::{Limit, Result, checkpoint};
use crate::model::Model;
use crate::number::Num;

/// PRISM's whole numbers have 32 bits.
const LONGEST_FRACTION_BITS: u64 = 30;

/// The first `levels` levels, less the moves that leave them.
pub fn prism(model: &Model, levels: usize, digits: usize) -> Result<String> {
    Limit::States.admit(levels.saturating_mul(model.width))?;
    let number = |rate: &Num| match rate
        .rational()
        .filter(|exact| exact.height() <= LONGEST_FRACTION_BITS)
    {
        Some(exact) => exact.to_string().replace('/', ".0/"),
        None => plain_number(rate, Style { digits, in_full: false }),
    };
    if model.start.len() > 1 {
        return Err(Error::new("a PRISM model starts in one state, and this one in a law")
            .help("give `start` one state, in which no clock has several first stages"));
    }
    let (start, position) =
        model.sources().pop().filter(|(level, _)| *level < levels).unwrap_or_else(|| {
            ((0..model.levels.len()).find(|index| model.level(*index).size() > 0).unwrap_or(0), 0)
        });
    let mut text = format!("{}\n\n", if model.discrete { "dtmc" } else { "ctmc" });
    for code in (0..model.space.size() as u32).filter(|_| model.space.is_labelled()) {
        text += &format!(
            "// phase = {} is {}\n",
            code + 1,
            escape::plain(&model.space.phase_label(code))
        );
    }
    let first = model.first;
    let last = model.number(levels - 1);
    text += &format!("module queue\n  level : [{first}..{last}] init {};\n", model.number(start));
    text += &format!(
        "  phase : [1..{}] init {};\n\n",
        model.space.size().max(2),
        model.level(start).codes[position] + 1
    );
    let mut flows = vec![String::new(); model.labels.len()];
    for (index, level) in (0..levels).map(|index| (index, model.level(index))) {
        checkpoint()?;
        for (position, code) in level.codes.iter().enumerate() {
            let guard = format!("level={} & phase={}", model.number(index), code + 1);
            let stays_inside =
                |step: &&crate::model::Move| index as i64 + step.jump < levels as i64;
            let moves = || level.departures(position).filter(stays_inside);
            let mut updates: Vec<String> = moves()
                .map(|step| {
                    format!(
                        "{} : (level'={}) & (phase'={})",
                        number(&step.rate),
                        model.number(index) + step.jump,
                        step.to + 1
                    )
                })
                .collect();
            let rest = &Num::ONE - &moves().map(|step| &step.rate).sum();
            if updates.is_empty() || model.discrete && rest.is_positive() {
                updates.push(format!("{} : true", number(&rest)));
            }
            text += &format!("  [] {guard} -> {};\n", updates.join(" + "));
            for step in level.moves(position).iter().filter(stays_inside) {
                step.labels.iter().for_each(|label| {
                    flows[usize::from(label)] += &format!("  {guard} : {};\n", number(&step.rate))
                });
            }
        }
    }
    text += "endmodule\n\nrewards \"mean_level\"\n  true : level;\nendrewards";
    for (index, (label, flow)) in
        model.labels.iter().zip(flows).enumerate().filter(|(_, (_, flow))| !flow.is_empty())
    {
        let name = Some(label.text().to_owned())
            .filter(|name| name.is_ascii())
            .unwrap_or_else(|| (index + 1).to_string());
        text += &format!("\n\nrewards \"throughput_{name}\"\n{flow}endrewards");
    }
    Ok(text)
}
