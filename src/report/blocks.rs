//! A model's blocks, for other programs and for papers.

use super::formats::{csv_lines, equation};
use super::sheet::Sheet;
use super::text::Style;
use super::{Format, escape};
use crate::base::{Error, Limit, Result};
use crate::expr::Value;
use crate::model::{Extent, Model};
use crate::number::Num;

const REPEATING: [&str; 3] = ["B", "L", "F"];
const KINDS: [&str; 3] = ["down", "local", "up"];

/// `levels` counts the levels to write of a model whose blocks never repeat.
pub fn blocks(model: &Model, levels: usize, format: Format, digits: usize) -> Result<String> {
    let (listed, repeats) = match model.extent {
        Extent::Repeating { from, period: 1 } => (from.max(1) + 1, true),
        Extent::Finite if model.cut.is_some() => (levels, false),
        Extent::Finite => (model.levels.len(), false),
        Extent::Repeating { .. } => (0, false),
    };
    if listed == 0 || Model::reach(&model.levels) > 1 {
        return Err(Error::new(
            "this model skips levels or repeats only in groups of them, so it has no three blocks",
        )
        .help("make the position in a group a phase, or export it with `--to prism`"));
    }
    Limit::Entries.admit(3 * listed * model.width * model.width)?;
    let mut parts: Vec<String> = format.preamble().map(String::from).into_iter().collect();
    let mut write = |name: String, index: usize, kind: usize| -> Result<()> {
        let Some(target) =
            (index + kind).checked_sub(1).filter(|target| model.get(*target).is_some())
        else {
            return Ok(());
        };
        let labels =
            |index: usize| Some(model.labels_of(index, Num::from(model.number(index)).into()));
        let sheet = Sheet::of(&Value::labelled(
            model.block(index, kind as i64 - 1)?,
            labels(index),
            labels(target),
        ));
        let style = Style { digits, in_full: format == Format::Latex };
        parts.push(match format {
            Format::Csv => format!("# {name}\n{}", escape::csv_rows(&csv_lines(&sheet, style))),
            Format::Latex => format!("\\[ {} \\]", equation(&name, &sheet, style, false)),
            _ => format.assignment(&name, &sheet, style, false),
        });
        Ok(())
    };
    for (index, kind) in (0..listed).flat_map(|index| (0..3).map(move |kind| (index, kind))) {
        write(
            format!("{}_{}", KINDS[kind], model.number(index)).replace('-', "minus_"),
            index,
            kind,
        )?;
    }
    if repeats {
        (0..3).try_for_each(|kind| write(REPEATING[kind].into(), listed, kind))?;
        parts.push(format.comment(&format!(
            "B, L and F are the down, local and up blocks from level {} on.",
            model.number(listed)
        )));
    }
    if repeats && matches!(format, Format::Matlab | Format::Numpy) {
        parts.push(format.comment(
            "BuTools: QBDFundamentalMatrices(B, L, F). SMCSolver: QBD_CR(B, L, F), as A0, A1, A2.",
        ));
    }
    Ok(parts.join("\n"))
}
