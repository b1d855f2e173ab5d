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

/// A number as PRISM reads it: one that is too long for its whole numbers has a point.
fn literal(number: &Num, digits: usize) -> Result<String> {
    if let Some(exact) = number.rational().filter(|it| it.height() <= LONGEST_FRACTION_BITS) {
        return Ok(exact.to_string().replace('/', ".0/"));
    }
    let text = plain_number(number, Style { digits, in_full: false });
    if text != "0" && !text.parse::<f64>().is_ok_and(f64::is_normal) {
        return Err(Error::new(format!("PRISM computes in doubles, which cannot hold {number}"))
            .help("choose a unit of time in which all rates lie between 1e-300 and 1e300"));
    }
    Ok(if text.contains(['.', 'e']) { text } else { text + ".0" })
}

/// The first `levels` levels, less the moves that leave them.
pub fn prism(model: &Model, levels: usize, digits: usize) -> Result<String> {
    Limit::States.admit(levels.saturating_mul(model.width))?;
    let number = |rate: &Num| literal(rate, digits);
    let fits = |index| model.number(index).unsigned_abs() < i32::MAX as u64;
    let offset = if fits(0) && fits(levels - 1) { 0 } else { model.first };
    let level_at = |index: usize| model.number(index) - offset;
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
    let shift = match offset {
        0 => String::new(),
        _ => format!(" {} {}.0", if offset < 0 { '-' } else { '+' }, offset.abs()),
    };
    if offset != 0 {
        text += &format!("// level = 0 is level {offset}, which is too far out for a variable.\n");
    }
    // A variable needs two values.
    let [first, last] = [0, levels.max(2) - 1].map(level_at);
    text += &format!("module queue\n  level : [{first}..{last}] init {};\n", level_at(start));
    text += &format!(
        "  phase : [1..{}] init {};\n\n",
        model.space.size().max(2),
        model.level(start).codes[position] + 1
    );
    let mut flows = vec![String::new(); model.labels.len()];
    for (index, level) in (0..levels).map(|index| (index, model.level(index))) {
        checkpoint()?;
        for (position, code) in level.codes.iter().enumerate() {
            let guard = format!("level={} & phase={}", level_at(index), code + 1);
            let stays_inside =
                |step: &&crate::model::Move| index as i64 + step.jump < levels as i64;
            let moves = || level.departures(position).filter(stays_inside);
            let mut updates: Vec<String> = moves()
                .map(|step| {
                    Ok(format!(
                        "{} : (level'={}) & (phase'={})",
                        number(&step.rate)?,
                        level_at(index) + step.jump,
                        step.to + 1
                    ))
                })
                .collect::<Result<_>>()?;
            let rest = &Num::ONE - &moves().map(|step| &step.rate).sum();
            if updates.is_empty() || model.discrete && rest.is_positive() {
                updates.push(format!("{} : true", number(&rest)?));
            }
            text += &format!("  [] {guard} -> {};\n", updates.join(" + "));
            for step in level.moves(position).iter().filter(stays_inside) {
                for label in step.labels.iter() {
                    flows[usize::from(label)] += &format!("  {guard} : {};\n", number(&step.rate)?);
                }
            }
        }
    }
    text += &format!("endmodule\n\nrewards \"mean_level\"\n  true : level{shift};\nendrewards");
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
