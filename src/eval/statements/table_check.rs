//! `check table`: a table from a paper, cell by cell.

use std::rc::Rc;

use super::checks::{Printed, digits_to_judge, printed_in_file};
use super::outcome::{Checked, CheckedTable, Comparison, Question, Verdict};
use super::sources::Sources;
use crate::base::error::Locate;
use crate::base::{Error, Found, Result, interrupt};
use crate::eval::engine::{Engine, noting};
use crate::expr::{Table, Value, files};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::Expr;

const GREEK: &str = "α alpha β beta γ gamma δ delta ε epsilon ζ zeta η eta θ theta κ kappa λ \
                     lambda μ mu ν nu ξ xi ρ rho σ sigma τ tau φ phi ω omega";

impl Engine<'_> {
    /// The name that heads a column: a parameter, or a name that only the queries use. `λ` may
    /// stand for `lambda`.
    fn heading(&self, heading: &str, queries: &[Expr]) -> Result<Name> {
        let written = Name::new(heading.trim_matches(['$', '\\', ' ']));
        let letters: Vec<&str> = GREEK.split(' ').collect();
        let spelled = letters.chunks(2).filter_map(|pair| {
            Some(Name::new(&format!("{}{}", pair[1], written.text().strip_prefix(pair[0])?)))
        });
        let definitions = self.definitions;
        let is_free = |name: Name| {
            let mut is_used = false;
            queries.iter().for_each(|query| {
                query.free_names(&mut |word, called| is_used |= !called && word.name == name)
            });
            is_used
                && definitions.get(name, false).is_none()
                && !definitions.state_variables.contains(&name)
                && !definitions.phase_values.contains(&name)
        };
        [written]
            .into_iter()
            .chain(spelled)
            .find(|name| definitions.is_param(*name) || is_free(*name))
            .ok_or_else(|| {
                Error::new(format!("the heading `{}` is not a parameter", heading.escape_debug()))
                    .note(format!(
                        "the last {} columns are checked, one for each query, and those before \
                         them set parameters",
                        queries.len()
                    ))
                    .help(
                        "rename the heading, declare it with `param`, or give each column of \
                         results a query",
                    )
            })
    }

    pub fn check_table(
        &self,
        file: &Expr,
        queries: &[Expr],
        mut question: Question,
        fast: bool,
        sources: &Sources,
    ) -> Result<Checked> {
        let table = self.setting(|scope| files::headed(file, scope))?;
        let width = table.rows.first().map_or(0, Vec::len);
        let Some(leading) =
            width.checked_sub(queries.len()).filter(|leading| *leading <= table.headings.len())
        else {
            let error = Error::new(format!(
                "the table has {width} columns and {} headings, for {} queries",
                table.headings.len(),
                queries.len()
            ));
            return Err(error.at(file.span).help("give one query for each column of results"));
        };
        let names = table.headings[..leading]
            .iter()
            .map(|heading| self.heading(heading, queries))
            .collect::<Result<Vec<_>>>()
            .at(file.span)?;
        if let Some(name) = names
            .iter()
            .enumerate()
            .find_map(|(at, name)| names[..at].contains(name).then_some(name))
        {
            return Err(Error::new(format!("two columns are headed `{name}`"))
                .at(file.span)
                .help("keep one of them"));
        }
        let mut points: Vec<Vec<(Name, Num)>> = Vec::new();
        for row in &table.rows {
            // Papers print a parameter only where it changes.
            let value = |col: usize| match (&row[col], points.last()) {
                (Some(entry), _) => Ok((names[col], entry.literal.value.clone().into())),
                (None, Some(above)) => Ok(above[col].clone()),
                (None, None) => Err(Error::new(format!("the first row gives no `{}`", names[col]))
                    .at(file.span)
                    .help("fill in that cell")),
            };
            points.push((0..leading).map(value).collect::<Result<_>>()?);
        }
        let mut cells: Vec<(usize, usize, Printed)> = Vec::new();
        for col in 0..queries.len() {
            let entries = table
                .rows
                .iter()
                .enumerate()
                .filter_map(|(row, cells)| Some((row, cells[leading + col].clone()?)));
            let mut column = entries
                .map(|(row, entry)| Ok((row, col, printed_in_file(entry)?)))
                .collect::<Result<Vec<_>>>()
                .at(file.span)?;
            let finest = column.iter().map(|(.., printed)| printed.place).min().unwrap_or(0);
            column
                .iter_mut()
                .filter(|(.., printed)| printed.flexible)
                .for_each(|(.., printed)| printed.place = finest);
            cells.extend(column);
        }
        cells.sort_by_key(|(row, col, _)| (*row, *col));
        question.digits = question
            .digits
            .max(digits_to_judge(&[cells.iter().map(|(.., printed)| printed.clone()).collect()])?);
        let mut comparisons = Vec::new();
        let found = Found::gather(|ledger| {
            let mut rows = vec![vec![Value::Text("".into()); queries.len()]; points.len()];
            for (row, col, printed) in cells {
                interrupt::count(row, points.len());
                let found = self.beside_printed(
                    &queries[col],
                    &points[row],
                    &[vec![printed]],
                    question.digits,
                    fast,
                );
                interrupt::count(0, 0);
                let found = found.map_err(|error| {
                    noting(error.at(queries[col].span), &points[row])
                        .note("an empty cell is skipped")
                });
                let (value, compared) = found?.open(ledger);
                rows[row][col] = value.number()?.into();
                comparisons.extend(compared.into_iter().map(|comparison| Comparison {
                    row,
                    col,
                    ..comparison
                }));
            }
            let line = |(point, row): (&Vec<(Name, Num)>, Vec<Value>)| {
                point.iter().map(|(_, value)| value.clone().into()).chain(row).collect()
            };
            let headings = names
                .iter()
                .map(Name::to_string)
                .chain(queries.iter().map(|query| sources.text(query.span).into()))
                .collect();
            Ok(Value::Table(Rc::new(Table {
                headings,
                rows: points.iter().zip(rows).map(line).collect(),
            })))
        })?;
        let queries: Vec<String> = queries
            .iter()
            .map(|query| sources.text(query.span).split_whitespace().collect::<Vec<_>>().join(" "))
            .collect();
        let table = CheckedTable {
            parameters: names.iter().map(Name::to_string).collect(),
            points: points
                .iter()
                .map(|point| point.iter().map(|(_, value)| value.to_string()).collect())
                .collect(),
            hints: super::patterns::hints(&comparisons, &queries),
            queries,
        };
        let verdict = comparisons
            .iter()
            .map(|comparison| comparison.verdict)
            .max()
            .unwrap_or(Verdict::Undecided);
        Ok(Checked {
            answer: question.answered(found),
            refute: false,
            verdict,
            source: None,
            comparisons,
            sides: None,
            obstacle: None,
            table: Some(table),
        })
    }
}
