//! `table`: queries at many points, on all cores.

use super::outcome::Question;
use super::{Answer, Event, Sources};
use crate::base::{Assumption, Controls, Error, Found, Kind, Ledger, Locate, Result, interrupt};
use crate::eval::engine::{
    Domain, Engine, Point, Shortfall, at_point, combinations, noting, refuse_repeats,
};
use crate::expr::{Table, Value, unknown_name};
use crate::number::Num;
use crate::syntax::Name;
use crate::syntax::ast::{Expr, Sweep};
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Of every `count` points of a table, the one at `index`.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl Default for Shard {
    fn default() -> Shard {
        Shard { index: 0, count: 1 }
    }
}

/// A value in a form that can cross threads. A vector is several numbers.
enum Cell {
    Numbers(Vec<Num>),
    Truth(bool),
    Infinite,
    Failed(Error),
}

/// The values of each name.
type Axes = Vec<(Name, Vec<Num>)>;

struct Row {
    index: usize,
    cells: Found<Vec<Cell>>,
    warnings: Vec<Error>,
}

impl Cell {
    fn of(value: Value) -> Result<Cell> {
        match value {
            Value::Truth(truth) => Ok(Cell::Truth(truth)),
            Value::Infinite => Ok(Cell::Infinite),
            _ => Ok(Cell::Numbers(value.grid()?.matrix.transpose().entries().into())),
        }
    }

    fn entry(&self, index: usize) -> Value {
        match self {
            Cell::Numbers(numbers) => {
                numbers.get(index).map_or(Value::Text("".into()), |number| number.clone().into())
            }
            Cell::Truth(truth) => Value::Truth(*truth),
            Cell::Infinite => Value::Infinite,
            Cell::Failed(error) => {
                Value::Text(if error.kind == Kind::Unstable { "unstable" } else { "failed" }.into())
            }
        }
    }
}

impl Sweep {
    pub fn queries(&self) -> impl Iterator<Item = &Expr> {
        self.items.iter().filter(|item| item.label.is_none()).map(|item| &item.value)
    }

    pub fn admit(&self, options: &[&str], usage: &str) -> Result<()> {
        refuse_repeats(self.ranges.iter())?;
        match self
            .items
            .iter()
            .filter_map(|item| item.label)
            .find(|label| !options.contains(&label.name.text()))
        {
            Some(label) => Err(unknown_name("option", label, options.iter().copied())
                .or_help(format!("write it as `{usage}`"))),
            None if self.queries().next().is_none() => {
                Err(Error::new("there is no query here").help(format!("write it as `{usage}`")))
            }
            None => Ok(()),
        }
    }
}

impl Engine<'_> {
    /// `fault` gets the first error, other than instability, that left a cell without a value.
    pub fn table(
        &self,
        sweep: &Sweep,
        question: Question,
        fast: bool,
        shard: Shard,
        sources: &Sources,
        fault: &mut Option<Error>,
    ) -> Result<Event> {
        sweep.admit(&[], "table lambda in 0.1..0.9 step 0.1: E[n], P[n == 0]")?;
        let axes = self
            .axes(sweep, question.digits, |_, _, _| unreachable!("a table's ranges are listed"))?;
        self.tabulate(sweep, axes, question, fast, shard, sources, fault).map(Event::Answer)
    }

    /// `sample` chooses the values of a plot's real range.
    pub fn axes(
        &self,
        sweep: &Sweep,
        digits: usize,
        sample: impl Fn(&Num, &Num, u32) -> Result<Vec<Num>>,
    ) -> Result<Found<Axes>> {
        // Irrational ends are enclosed once, with bits to spare.
        self.climb(2 * digits + 20, false, |_, scope| {
            let mut axes = Vec::new();
            for (index, range) in sweep.ranges.iter().enumerate() {
                axes.push(match Domain::new(range, sweep.is_plot && index == 0, scope)? {
                    Domain::Listed(values) => (range.word.name, values),
                    Domain::Real(first, last) => {
                        (range.word.name, sample(&first, &last, scope.bits()).at(range.value.span)?)
                    }
                });
            }
            Ok((axes, Shortfall::None))
        })
    }

    #[allow(clippy::too_many_arguments)]
    pub fn tabulate(
        &self,
        sweep: &Sweep,
        axes: Found<Axes>,
        question: Question,
        fast: bool,
        shard: Shard,
        sources: &Sources,
        fault: &mut Option<Error>,
    ) -> Result<Answer> {
        let table = Found::gather(|ledger| {
            let points: Vec<_> = combinations(&axes.open(ledger))?
                .into_iter()
                .skip(shard.index)
                .step_by(shard.count)
                .collect();
            let mut rows = Vec::new();
            for row in self.rows(sweep, &points, question.digits, fast)? {
                row.warnings.into_iter().for_each(|warning| self.warn(warning));
                rows.push(row.cells.open(ledger));
            }
            laid_out(sweep, &points, &rows, sources, fault)
        })?;
        let mut answer = question.answered(table);
        // Each row shows the value that a swept parameter has there.
        let is_swept = |name: &str| sweep.ranges.iter().any(|range| range.word.name.text() == name);
        answer
            .caveats
            .assumes
            .retain(|it| !matches!(it, Assumption::Kept { name, .. } if is_swept(name)));
        Ok(answer)
    }

    /// Points are handed out in order, so that each thread's times rise and share one computation.
    fn rows(
        &self,
        sweep: &Sweep,
        points: &[Vec<(Name, Num)>],
        digits: usize,
        fast: bool,
    ) -> Result<Vec<Row>> {
        let (next, controls) = (&AtomicUsize::new(0), &Controls::current());
        let Engine { definitions, declarations, queries, .. } = *self;
        let work = move |engine: &Engine| {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|index| *index < points.len());
            let row = |index| {
                interrupt::count(index, points.len());
                engine.sibling().row(sweep, index, &points[index], digits, fast)
            };
            controls.govern(|| indices.map(row).collect::<Result<Vec<Row>>>())
        };
        let threads = std::thread::available_parallelism().map_or(1, usize::from).min(points.len());
        let parts: Result<Vec<Vec<Row>>> = std::thread::scope(|scope| {
            let spawn = |_| {
                scope.spawn(move || {
                    work(&Engine::new(definitions, declarations, queries, &RefCell::default()))
                })
            };
            let others: Vec<_> = (1..threads).map(spawn).collect();
            let joined = others
                .into_iter()
                .map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            [work(self)].into_iter().chain(joined).collect()
        });
        interrupt::count(0, 0);
        let mut rows: Vec<Row> = parts?.into_iter().flatten().collect();
        rows.sort_by_key(|row| row.index);
        Ok(rows)
    }

    fn row(
        &self,
        sweep: &Sweep,
        index: usize,
        point: &Point,
        digits: usize,
        fast: bool,
    ) -> Result<Row> {
        let cell = |query: &Expr, ledger: &Ledger| {
            let found = self.climb(digits, fast, |context, scope| {
                at_point(scope, point, &|scope| context.attempt(scope, query, digits))
            });
            match found.and_then(|found| Cell::of(found.open(ledger))).at(query.span) {
                Err(error) if error.stops() => Err(error),
                cell => Ok(cell.unwrap_or_else(|error| Cell::Failed(noting(error, point)))),
            }
        };
        let cells =
            Found::gather(|ledger| sweep.queries().map(|query| cell(query, ledger)).collect())?;
        Ok(Row { index, cells, warnings: self.warnings.take() })
    }
}

/// The points beside their cells, with a column for each entry of a vector.
fn laid_out(
    sweep: &Sweep,
    points: &[Vec<(Name, Num)>],
    rows: &[Vec<Cell>],
    sources: &Sources,
    fault: &mut Option<Error>,
) -> Result<Value> {
    let mut headings: Vec<String> =
        sweep.ranges.iter().map(|range| range.word.name.to_string()).collect();
    let mut columns = Vec::new();
    for (column, query) in sweep.queries().enumerate() {
        let cells = || rows.iter().map(|row| &row[column]);
        let faults = cells()
            .filter_map(|cell| if let Cell::Failed(error) = cell { Some(error) } else { None });
        let faults: Vec<&Error> = faults.filter(|error| error.kind != Kind::Unstable).collect();
        if let Some(first) = faults.first().filter(|_| faults.len() == rows.len()) {
            return Err((*first).clone());
        }
        *fault = fault.take().or(faults
            .first()
            .map(|first| (*first).clone().note("such points are marked `failed`")));
        let width = cells()
            .map(|cell| if let Cell::Numbers(numbers) = cell { numbers.len() } else { 1 })
            .max()
            .unwrap_or(1);
        let text = sources.text(query.span).split_whitespace().collect::<Vec<_>>().join(" ");
        headings.extend(
            (1..=width)
                .map(|entry| if width == 1 { text.clone() } else { format!("{text}[{entry}]") }),
        );
        columns.extend((0..width).map(|entry| (column, entry)));
    }
    let line = |(point, row): (&Vec<(Name, Num)>, &Vec<Cell>)| {
        let place = point.iter().map(|(_, value)| value.clone().into());
        place.chain(columns.iter().map(|(column, entry)| row[*column].entry(*entry))).collect()
    };
    Ok(Value::Table(Rc::new(Table { headings, rows: points.iter().zip(rows).map(line).collect() })))
}
