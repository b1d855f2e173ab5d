//! The report of checks: printed beside true, where they part, and a count.

use super::grid::aligned;
use super::text::{Style, one_line, provisos, status_mark};
use crate::base::HARDWARE_BITS;
use crate::eval::{Checked, Comparison, Status, Verdict};
use crate::number::{Num, Rational, decimal};

/// A longer statement is cut short in its heading.
const HEADING_WIDTH: usize = 90;

fn heading(query: &str) -> String {
    let line = one_line(query);
    match line.char_indices().nth(HEADING_WIDTH) {
        Some((at, _)) => format!("{} ...", line[..at].trim_end()),
        None => line,
    }
}

/// The first significant digit of the true value that the printed one gets wrong.
fn parting_digit(comparison: &Comparison) -> Option<usize> {
    let in_units = &comparison.truth * &Rational::power_of_ten(-comparison.place).into();
    let whole = |number: &Num| {
        (&number.rational().map_or_else(
            || number.nearby(number.bits().unwrap_or(HARDWARE_BITS)),
            |_| number.clone(),
        ) + &Num::ratio(1, 2))
            .floor()
            .ok()
            .and_then(|whole| whole.integer())
            .map(|whole| whole.to_string())
    };
    let truth = whole(&in_units)?;
    let printed = whole(&(&in_units - &comparison.units))?;
    let same_start = truth
        .bytes()
        .zip(printed.bytes())
        .take_while(|(a, b)| a == b && truth.len() == printed.len());
    let shared = same_start.filter(|(digit, _)| digit.is_ascii_digit()).count();
    Some(shared + 1)
}

pub(super) fn remark(comparison: &Comparison) -> String {
    let units =
        comparison.units.abs().map(|units| decimal::digits(&units, 3).value).unwrap_or_default();
    match (comparison.verdict, parting_digit(comparison)) {
        (Verdict::Agrees, _) => "agrees".into(),
        (Verdict::LastDigit, _) => format!("last digit cut off or misrounded: {units} units away"),
        (Verdict::Differs, Some(digit)) => {
            format!("differs from significant digit {digit}: {units} units of the last place away")
        }
        (verdict, _) => verdict.word().into(),
    }
}

fn side_by_side(checked: &Checked, style: Style) -> String {
    let several = checked.comparisons.len() > 1;
    let row = |comparison: &Comparison| {
        let entry = several.then(|| format!("({}, {})", comparison.row + 1, comparison.col + 1));
        entry
            .into_iter()
            .chain([
                comparison.printed.clone(),
                style.decimal(&comparison.truth),
                remark(comparison),
            ])
            .collect()
    };
    // A failed check shows every entry; one that passed, only those that part.
    let shown = checked
        .comparisons
        .iter()
        .filter(|comparison| !checked.passed() || comparison.verdict != Verdict::Agrees);
    let header = several
        .then_some("entry")
        .into_iter()
        .chain(["printed", "true"])
        .map(String::from)
        .collect();
    aligned(&[header].into_iter().chain(shown.map(row)).collect::<Vec<_>>())
}

pub fn check(checked: &Checked) -> String {
    let answer = &checked.answer;
    let style = Style { digits: answer.digits, in_full: false };
    let mark =
        if answer.status() == Status::Estimated { status_mark(answer) } else { String::new() };
    let outcome = if checked.passed() { "ok  " } else { "FAIL" };
    let mut details: Vec<String> =
        provisos(answer).iter().map(|line| format!("  {line}")).collect();
    if let Some(source) =
        checked.source.as_ref().filter(|source| !heading(&answer.query).contains(*source))
    {
        details.push(format!("  source: {source}"));
    }
    if checked.table.is_none()
        && !checked.comparisons.is_empty()
        && (checked.verdict != Verdict::Agrees || !checked.passed())
    {
        details.push(side_by_side(checked, style));
    }
    if let Some(obstacle) = &checked.obstacle {
        details.extend(
            [&obstacle.message]
                .into_iter()
                .chain(&obstacle.notes)
                .chain(&obstacle.help)
                .map(|line| format!("  {line}")),
        );
    }
    for (name, side) in ["  left ", "  right"].into_iter().zip(checked.sides.iter().flatten()) {
        details.push(style.named(name, side, ""));
    }
    let details: String = details
        .iter()
        .flat_map(|detail| detail.lines())
        .map(|line| format!("\n    {line}"))
        .collect();
    format!(
        "{outcome}  line {}: {}  [{}]{mark}{details}",
        answer.line,
        heading(&answer.query),
        checked.verdict.word()
    )
}

#[derive(Default)]
pub struct Tally {
    confirmed: usize,
    last_digit: usize,
    refuted: usize,
    estimated: usize,
    pub failed: usize,
}

impl Tally {
    pub fn count(&mut self, checked: &Checked) {
        *match checked.verdict {
            _ if !checked.passed() => &mut self.failed,
            _ if checked.refute => &mut self.refuted,
            Verdict::LastDigit => &mut self.last_digit,
            _ => &mut self.confirmed,
        } += 1;
        self.estimated +=
            usize::from(checked.passed() && checked.answer.status() == Status::Estimated);
    }

    /// `None` if there was no check.
    pub fn summary(&self) -> Option<String> {
        let passed = self.confirmed + self.last_digit + self.refuted;
        let kinds = [
            (self.last_digit, "only within the last digit"),
            (self.refuted, "refuted as expected"),
            (self.estimated, "on an estimate"),
        ];
        let remarks: Vec<String> = kinds
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, kind)| format!("{count} {kind}"))
            .collect();
        let remarks =
            if remarks.is_empty() { String::new() } else { format!(" ({})", remarks.join(", ")) };
        let total = passed + self.failed;
        (total > 0).then(|| {
            format!(
                "{total} check{}: {passed} passed{remarks}, {} failed",
                if total == 1 { "" } else { "s" },
                self.failed
            )
        })
    }
}
