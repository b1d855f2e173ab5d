//! `check` and `refute`: a printed number claims only the digits that it shows.

use super::outcome::{Checked, Comparison, Question, Verdict};
use crate::base::limits::Limit;
use crate::base::{Doubt, Error, Found, Kind, Locate, Result};
use crate::eval::engine::{Engine, Point, Shortfall, at_point, shortfall};
use crate::expr::{Arguments, Scope, Value, files};
use crate::import::Entry;
use crate::number::{Num, Rational, decimal};
use crate::syntax::ast::{Check, Expr, ExprKind, Literal, Operator};

/// The true value is shown to this many digits past the printed ones.
const FURTHER_DIGITS: usize = 3;

#[derive(Clone)]
pub(super) struct Printed {
    text: String,
    value: Rational,
    pub place: i64,
    /// A bare 0 or 1, which claims no place of its own among decimals.
    pub flexible: bool,
}

/// The `k` of `10^k`, as papers write it after a number.
fn power_of_ten(expr: &Expr) -> Option<i64> {
    fn whole(expr: &Expr) -> Option<i64> {
        match &expr.kind {
            ExprKind::Number(literal) => literal.value.to_i64(),
            ExprKind::Negate(inner) => whole(inner).map(|size| -size),
            _ => None,
        }
    }
    let ExprKind::Arithmetic(Operator::Power, pair) = &expr.kind else { return None };
    whole(&pair[1]).filter(|_| whole(&pair[0]) == Some(10))
}

fn printed_number(expr: &Expr, text: &dyn Fn(&Expr) -> String) -> Result<Printed> {
    match &expr.kind {
        ExprKind::Number(literal) => {
            let flexible =
                literal.bare && (literal.value.is_zero() || literal.value == Rational::ONE);
            Ok(Printed {
                text: text(expr),
                value: literal.value.clone(),
                place: literal.place,
                flexible,
            })
        }
        ExprKind::Negate(inner) => printed_number(inner, text).map(|printed| Printed {
            text: text(expr),
            value: printed.value.neg(),
            ..printed
        }),
        ExprKind::Arithmetic(Operator::Multiply, pair) if power_of_ten(&pair[1]).is_some() => {
            let power = power_of_ten(&pair[1]).unwrap_or(0);
            let Printed { value, place, .. } = printed_number(&pair[0], text)?;
            crate::base::Limit::NumberSize.admit(power.unsigned_abs()).at(expr.span)?;
            Ok(Printed {
                text: text(expr),
                value: value.mul(&Rational::power_of_ten(power)),
                place: place + power,
                flexible: false,
            })
        }
        _ => Err(Error::new(
            "the right side of `~` must be a number as printed, or a matrix of them",
        )
        .at(expr.span)
        .help(
            "its last place is the tolerance; to compare with an expression, use `==`, or `abs(x \
             - y) < 1e-9`",
        )),
    }
}

pub(super) fn printed_in_file(entry: Entry) -> Result<Printed> {
    let Literal { value, place, bare } = entry.literal;
    if entry.is_fraction {
        return Err(Error::new(format!(
            "the file's {value} is a fraction, which has no last place"
        ))
        .help("compare with `==`"));
    }
    let count =
        value.mul(&Rational::power_of_ten(-place)).to_string().trim_start_matches('-').len();
    let flexible = bare && (value.is_zero() || value == Rational::ONE);
    Ok(Printed {
        text: decimal::digits(&value.clone().into(), count).value,
        value,
        place,
        flexible,
    })
}

fn printed_rows(
    expr: &Expr,
    scope: Scope,
    text: &dyn Fn(&Expr) -> String,
) -> Result<Vec<Vec<Printed>>> {
    let mut rows: Vec<Vec<Printed>> = match &expr.kind {
        ExprKind::Matrix(rows) if !rows.is_empty() => rows
            .iter()
            .map(|row| row.iter().map(|entry| printed_number(entry, text)).collect())
            .collect::<Result<_>>()?,
        ExprKind::Call(function, given) if function.name.text() == "read" => {
            let rows =
                files::entries(&Arguments { function: *function, given, scope })?.into_iter();
            rows.map(|row| row.into_iter().map(printed_in_file).collect())
                .collect::<Result<_>>()
                .at(expr.span)?
        }
        ExprKind::Transpose(inner) => {
            let rows = printed_rows(inner, scope, text)?;
            (0..rows[0].len())
                .map(|col| rows.iter().map(|row| row[col].clone()).collect())
                .collect()
        }
        _ => vec![vec![printed_number(expr, text)?]],
    };
    if let Some(odd) = rows.iter().position(|row| row.len() != rows[0].len()) {
        let error = Error::new(format!(
            "row {} has {} entries, but the first has {}",
            odd + 1,
            rows[odd].len(),
            rows[0].len()
        ));
        return Err(error.at(expr.span).help("give every row the same length"));
    }
    let finest = rows.iter().flatten().map(|printed| printed.place).min().unwrap_or(0);
    rows.iter_mut()
        .flatten()
        .filter(|printed| printed.flexible)
        .for_each(|printed| printed.place = finest);
    Ok(rows)
}

/// The verdict, and whether more precision could change it.
pub(super) fn judge(units: &Num) -> (Verdict, bool) {
    let beside = |bound: Num| units.abs().ok().and_then(|distance| (&distance - &bound).sign());
    match (beside(Num::ratio(1, 2)), beside(Num::ONE)) {
        (Some(half), _) if half.is_le() => (Verdict::Agrees, false),
        (_, Some(whole)) if whole.is_ge() => (Verdict::Differs, false),
        (half, Some(_)) => (Verdict::LastDigit, half.is_none()),
        (_, None) => (Verdict::Undecided, true),
    }
}

fn compare(value: &Value, rows: &[Vec<Printed>]) -> Result<(Vec<Comparison>, bool)> {
    let grid = value.grid()?;
    let matrix = &grid.matrix;
    let mut comparisons = Vec::new();
    let mut open = false;
    if matrix.shape() != (rows.len(), rows[0].len()) {
        let error = Error::new(format!(
            "the value is {} by {}, but the printed one is {} by {}",
            matrix.rows(),
            matrix.cols(),
            rows.len(),
            rows[0].len()
        ));
        return Err(
            error.help("give both sides the same shape; `;` separates rows, and `'` transposes")
        );
    }
    for (row, col, printed) in rows.iter().enumerate().flat_map(|(row, entries)| {
        entries.iter().enumerate().map(move |(col, printed)| (row, col, printed))
    }) {
        let truth = matrix[(row, col)].clone();
        let units = &(&truth - &printed.value.clone().into())
            * &Rational::power_of_ten(-printed.place).into();
        let (verdict, could_change) = judge(&units);
        open |= could_change;
        comparisons.push(Comparison {
            row,
            col,
            printed: printed.text.clone(),
            place: printed.place,
            truth,
            units,
            verdict,
        });
    }
    Ok((comparisons, open))
}

impl Engine<'_> {
    pub fn check(
        &self,
        check: &Check,
        mut question: Question,
        fast: bool,
        text: &dyn Fn(&Expr) -> String,
    ) -> Result<Checked> {
        let mut comparisons = Vec::new();
        let found = match &check.printed {
            Some(printed) => {
                let rows = self.setting(|scope| printed_rows(printed, scope, text))?;
                question.digits = question.digits.max(digits_to_judge(&rows)?);
                Found::gather(|ledger| {
                    let value;
                    (value, comparisons) = self
                        .beside_printed(&check.subject, &[], &rows, question.digits, fast)?
                        .open(ledger);
                    Ok(value)
                })
            }
            None => self.condition(&check.subject, question.digits, fast),
        };
        let (answer, obstacle) = match found {
            Err(error) if error.kind == Kind::Imprecise => {
                (question.told("undecided"), Some(error))
            }
            found => (question.answered(found?), None),
        };
        let verdict = match (&check.printed, &answer.value) {
            (None, Value::Truth(true)) => Verdict::True,
            (None, Value::Truth(false)) => Verdict::False,
            _ => comparisons
                .iter()
                .map(|comparison| comparison.verdict)
                .max()
                .unwrap_or(Verdict::Undecided),
        };
        let mut checked = Checked {
            answer,
            refute: check.refute,
            verdict,
            source: check.source.clone(),
            comparisons,
            sides: None,
            obstacle,
            table: None,
        };
        if let (ExprKind::Compare(left, rest), false) = (&check.subject.kind, checked.passed())
            && let [(_, right)] = &rest[..]
        {
            // They only illustrate the verdict, whose caveats are shown.
            let side = |expr: &Expr| {
                Some(self.answer(expr, checked.answer.digits, fast).ok()?.publish().0)
            };
            checked.sides = side(left).zip(side(right)).map(Into::into);
        }
        Ok(checked)
    }

    fn condition(&self, condition: &Expr, digits: usize, fast: bool) -> Result<Found<Value>> {
        let cure =
            "write `check x ~ 0.25` for a printed value, or a comparison such as `check x == 1/4`";
        self.climb(digits, fast, |_, scope| {
            let truth = scope
                .evaluate(condition)?
                .truth()
                .map_err(|error| error.at(condition.span).help(cure))?;
            Ok((Value::Truth(truth), Shortfall::None))
        })
    }

    pub(super) fn beside_printed(
        &self,
        subject: &Expr,
        point: &Point,
        rows: &[Vec<Printed>],
        digits: usize,
        fast: bool,
    ) -> Result<Found<(Value, Vec<Comparison>)>> {
        self.climb(digits, fast, |context, scope| {
            let value = at_point(scope, point, &|scope| scope.evaluate(subject))?;
            let (comparisons, open) = compare(&value, rows).at(subject.span)?;
            let lack = match shortfall(&value, digits) {
                _ if open => Shortfall::Unknown,
                // With a second queue, each doubling of the cut-off costs eight times the last.
                _ if context.ledger.has_doubt(|doubt| doubt == Doubt::PhaseCut) => Shortfall::None,
                // A value that cancels to nothing has no digits to wait for.
                Shortfall::Unknown => Shortfall::None,
                lack => lack,
            };
            Ok(((value, comparisons), lack))
        })
    }
}

pub(super) fn digits_to_judge(rows: &[Vec<Printed>]) -> Result<usize> {
    let significant = |printed: &Printed| {
        printed
            .value
            .mul(&Rational::power_of_ten(-printed.place))
            .to_string()
            .trim_start_matches('-')
            .len()
    };
    let digits = rows.iter().flatten().map(significant).max().unwrap_or(0) + FURTHER_DIGITS;
    Limit::Digits.admit(digits).map(|()| digits)
}
