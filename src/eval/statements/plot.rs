//! `plot`: a sweep, with how to draw it.

use super::outcome::{Plot, Question};
use super::sweep::Shard;
use super::{Event, Sources};
use crate::base::error::Kind;
use crate::base::{Error, Locate, Result};
use crate::eval::engine::Engine;
use crate::expr::Value;
use crate::number::Num;
use crate::syntax::ast::{Expr, Sweep};
use std::path::PathBuf;

const USAGE: &str = "plot lambda in 0.1..0.9: E[n], log: y, y: 0..10, to: \"queue.svg\"";
/// A real range is drawn from this many steps.
const STEPS: i64 = 100;
const SAMPLE_DIGITS: u32 = 40;

fn samples(first: &Num, last: &Num, log: bool, bits: u32) -> Result<Vec<Num>> {
    if log && !first.is_positive() {
        return Err(Error::new("a logarithmic axis cannot reach 0").help("begin the range above 0"));
    }
    let sample = |step: i64| match Num::ratio(step, STEPS) {
        share if !log || step % STEPS == 0 => Ok(first + &(&(last - first) * &share)),
        share => Ok((first * &last.over(first)?.pow(&share, bits, false)?).nearby(SAMPLE_DIGITS)),
    };
    (0..=STEPS).map(sample).collect()
}

impl Engine<'_> {
    pub fn plot(
        &self,
        sweep: &Sweep,
        question: Question,
        fast: bool,
        sources: &Sources,
        fault: &mut Option<Error>,
    ) -> Result<Event> {
        sweep.admit(&["log", "to", "y"], USAGE)?;
        let option = |name: &str| {
            sweep
                .items
                .iter()
                .rfind(|item| item.label.is_some_and(|it| it.name.text() == name))
                .map(|it| &it.value)
        };
        let log = match option("log").map(|axis| (axis, sources.text(axis.span))) {
            None => [false, false],
            Some((_, axis @ ("x" | "y" | "both"))) => [axis != "y", axis != "x"],
            Some((axis, _)) => {
                return Err(Error::new("expected `x`, `y` or `both`")
                    .at(axis.span)
                    .help("write `log: y`"));
            }
        };
        let evaluate = |expr: &Expr| self.setting(|scope| scope.evaluate(expr));
        let file = option("to").map(|name| {
            let path = PathBuf::from(&*evaluate(name)?.text().at(name.span)?);
            match path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
                true => Ok(path),
                false => Err(Error::new("a picture is saved as SVG")
                    .at(name.span)
                    .help("end the name in `.svg`")),
            }
        });
        let window = option("y").map(|range| match evaluate(range)? {
            Value::Range(ends)
                if (&ends.last - &ends.first).is_positive()
                    && (!log[1] || ends.first.is_positive()) =>
            {
                Ok([ends.first.clone(), ends.last.clone()])
            }
            other => {
                Err(other.mismatch("a rising range, above 0 on a logarithmic axis").at(range.span))
            }
        });
        let file = file.transpose()?;
        let window = window.transpose()?;
        let axes = self
            .axes(sweep, question.digits, |first, last, bits| samples(first, last, log[0], bits))?;
        let answer =
            self.tabulate(sweep, axes, question, fast, Shard::default(), sources, fault)?;
        if let Some(error) = fault.take_if(|error| error.kind == Kind::NotWhole) {
            return Err(error.help("a plot's range is real: for whole numbers, add `step 1`"));
        }
        Ok(Event::Plot(Box::new(Plot { answer, variables: sweep.ranges.len(), log, window, file })))
    }
}
