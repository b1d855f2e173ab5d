//! Answers as aligned text.

use super::formula;
use super::grid::aligned;
use super::sheet::Sheet;
use crate::eval::{Answer, Status};
use crate::expr::Value;
use crate::number::formula::Notation;
use crate::number::{Complex, Num, decimal};

/// An exact fraction longer than this is shown only when `exact(...)` asks for it.
const SHORT_FRACTION: usize = 24;

/// How numbers are shown.
#[derive(Clone, Copy)]
pub struct Style {
    pub digits: usize,
    /// Show every fraction in full.
    pub in_full: bool,
}

impl Style {
    pub fn of(answer: &Answer) -> Style {
        let in_full = answer.query.trim_start_matches('(').starts_with("exact(")
            || answer.query.contains("symbolic(");
        Style { digits: answer.digits, in_full }
    }

    fn fraction(self, number: &Num) -> Option<String> {
        if self.in_full && number.rational().is_none() {
            return super::algebraic::exact_form(number);
        }
        let exact = number
            .rational()
            .filter(|exact| self.in_full || exact.height() <= 4 * SHORT_FRACTION as u64)?;
        Some(exact.to_string()).filter(|text| self.in_full || text.len() <= SHORT_FRACTION)
    }

    /// A terminating decimal as it is, and any other number to the digits that hold.
    pub fn decimal(self, number: &Num) -> String {
        number
            .rational()
            .and_then(|exact| decimal::terminating(exact, self.digits))
            .unwrap_or_else(|| decimal::digits(number, self.digits).value)
    }

    fn number(self, number: &Num) -> String {
        if let Some(text) = formula::text(number) {
            return text;
        }
        let decimal = self.decimal(number);
        match self.fraction(number) {
            Some(fraction) if fraction != decimal => {
                let is_whole_story = number
                    .rational()
                    .and_then(|exact| decimal::terminating(exact, self.digits))
                    .is_some();
                format!("{fraction} {} {decimal}", if is_whole_story { "=" } else { "≈" })
            }
            _ => decimal,
        }
    }

    fn entry(self, number: &Num) -> String {
        if let Some(text) = formula::text(number) {
            return text;
        }
        if number.element::<crate::number::Algebraic>().is_some() {
            return self.number(number);
        }
        self.fraction(number).filter(|_| self.in_full).unwrap_or_else(|| self.decimal(number))
    }

    /// One line, or several indented ones.
    pub fn value(self, value: &Value) -> String {
        match value {
            Value::Number(number) => self.number(number),
            Value::Matrix(grid) if grid.matrix.shape() == (1, 1) => {
                self.number(&grid.matrix[(0, 0)])
            }
            Value::Matrix(grid) if grid.matrix.entries().is_empty() => "[]".into(),
            Value::Matrix(_) | Value::Table(_) => {
                aligned(&Sheet::of(value).lines(str::to_owned, |cell| self.cell(cell)))
            }
            Value::Complex(row) => {
                let cells: Vec<String> =
                    row.iter().map(|entry| complex(entry, |part| self.entry(part))).collect();
                if cells.len() == 1 { cells.concat() } else { aligned(&[cells]) }
            }
            Value::Tuple(parts) => {
                format!(
                    "({})",
                    parts.iter().map(|part| self.cell(part)).collect::<Vec<_>>().join(", ")
                )
            }
            Value::Expansion(expansion) => {
                match &super::expansion::entries(expansion, self, Notation::Plain)[..] {
                    [row] if row.len() == 1 => row.concat(),
                    rows => aligned(rows),
                }
            }
            other => formula::inequality(other)
                .map_or_else(|| other.to_string(), |it| it.written(Notation::Plain)),
        }
    }

    pub fn cell(self, value: &Value) -> String {
        match value {
            Value::Number(number) => self.entry(number),
            other => self.value(other),
        }
    }

    /// `name = value`, with `mark` at the end of the first line.
    pub fn named(self, name: &str, value: &Value, mark: &str) -> String {
        let text = self.value(value);
        if text.starts_with("  ") {
            format!("{name} ={mark}\n{text}")
        } else {
            format!("{name} = {text}{mark}")
        }
    }
}

/// `a + bi`, with each part as `show` writes it; a real number stands alone.
pub fn complex(number: &Complex, show: impl Fn(&Num) -> String) -> String {
    if number.is_real() {
        return show(&number.re);
    }
    let re = show(&number.re);
    let im = show(&number.im);
    let re = if re.contains(' ') { format!("({re})") } else { re };
    match im.strip_prefix('-').map_or(('+', &*im), |size| ('-', size)) {
        _ if im.contains(' ') => format!("{re} + ({im})i"),
        (sign, size) if size.contains('/') => format!("{re} {sign} ({size})i"),
        (sign, size) => format!("{re} {sign} {size}i"),
    }
}

/// A statement on one line, without its comments.
pub fn one_line(statement: &str) -> String {
    if !statement.contains('\n') {
        return statement.into();
    }
    let mut joined = String::new();
    let mut open = Vec::new();
    for line in statement
        .lines()
        .map(|line| line.split('#').next().unwrap_or("").trim())
        .filter(|line| !line.is_empty())
    {
        // In a matrix, a line break after a value ends the row.
        let after_value = joined
            .ends_with(|last: char| last.is_alphanumeric() || matches!(last, ')' | ']' | '.'));
        let ends_row = open.last() == Some(&true)
            && after_value
            && !line.starts_with([']', ';'])
            && !statement.contains("for ");
        joined += if ends_row {
            "; "
        } else if joined.is_empty() {
            ""
        } else {
            " "
        };
        for letter in line.chars() {
            match letter {
                '(' | '[' => open
                    .push(letter == '[' && !joined.ends_with(|last: char| last.is_alphanumeric())),
                ')' | ']' => _ = open.pop(),
                _ => {}
            }
            joined.push(letter);
        }
    }
    joined
}

pub fn sentences(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

/// A line for an answer's domain and a line for what it assumes, where it has them.
pub fn provisos(answer: &Answer) -> Vec<String> {
    let caveats = &answer.caveats;
    let mut assumes = sentences(&caveats.assumes);
    assumes.retain(|sentence| {
        caveats.domain.iter().all(|condition| condition.plain.replace("==", "=") != *sentence)
    });
    let domain =
        formula::condition(caveats, Notation::Plain).map(|condition| format!("where {condition}"));
    domain
        .into_iter()
        .chain(caveats.witnesses.iter().cloned())
        .chain((!assumes.is_empty()).then(|| format!("assumes: {}", assumes.join("; "))))
        .collect()
}

pub fn status_mark(answer: &Answer) -> String {
    match answer.status() {
        Status::Estimated => {
            format!("  (estimated: {})", sentences(&answer.caveats.doubts).join("; "))
        }
        status => format!("  ({})", status.word()),
    }
}

pub fn answer(answer: &Answer) -> String {
    let style = Style::of(answer);
    let is_plain = !matches!(
        answer.value,
        Value::Number(_)
            | Value::Matrix(_)
            | Value::Complex(_)
            | Value::Table(_)
            | Value::Tuple(_)
            | Value::Expansion(_)
    );
    let mark = if is_plain && answer.caveats.doubts.is_empty() {
        String::new()
    } else {
        status_mark(answer)
    };
    let provisos: String = provisos(answer).iter().map(|line| format!("\n  {line}")).collect();
    style.named(&one_line(&answer.query), &answer.value, &mark) + &provisos
}
