//! Statements run in order against what has been declared so far.

use std::cell::RefCell;
use std::collections::HashSet;

use super::cache::Cache;
use super::context::Context;
use super::names::{Vocabulary, refuse_clashes};
use super::outcome::{Answer, Event};
use crate::base::{Error, Limit, Locate, Result, Span};
use crate::expr::{Definition, Definitions, Meaning, Precision, Value, nested};
use crate::model::Declarations;
use crate::syntax::ast::{Binding, Expr, Statement, StatementKind};
use crate::syntax::{parse_statement, split};

const DEFAULT_DIGITS: usize = 10;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Overrides the script's digits.
    pub digits: Option<usize>,
    pub fast: bool,
}

/// The texts that a session has read, each with its name.
#[derive(Default)]
pub struct Sources(Vec<(String, String, Vec<usize>)>);

impl Sources {
    fn add(&mut self, name: &str, text: &str) -> usize {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        self.0.push((name.into(), text, line_starts));
        self.0.len() - 1
    }

    pub fn name(&self, span: Span) -> &str {
        &self.0[span.source].0
    }

    /// The whole text that a span lies in.
    pub fn whole(&self, span: Span) -> &str {
        &self.0[span.source].1
    }

    pub fn text(&self, span: Span) -> &str {
        &self.whole(span)[span.start..span.end]
    }

    /// The line on which a span starts, from 1.
    pub fn line(&self, span: Span) -> usize {
        self.0[span.source].2.partition_point(|start| *start <= span.start)
    }
}

/// All that statements can change.
#[derive(Clone, Default)]
struct Program {
    definitions: Definitions,
    declarations: Declarations,
    digits: Option<usize>,
}

#[derive(Default)]
pub struct Session {
    pub options: Options,
    pub sources: Sources,
    program: Program,
    /// Values from outside, which take the place of the script's own.
    settings: Vec<Binding>,
    cache: RefCell<Cache>,
    warned: HashSet<(Option<Span>, String)>,
}

pub type Emit<'a> = &'a mut dyn FnMut(Event, &Sources) -> Result<()>;

impl Session {
    pub fn new(options: Options) -> Session {
        Session { options, ..Session::default() }
    }

    pub fn parse(&mut self, name: &str, text: &str) -> Result<Vec<Statement>> {
        let source = self.sources.add(name, text);
        let text = self.sources.whole(Span { source, ..Span::default() });
        nested(|| split(text, source)?.into_iter().map(|span| parse_statement(text, span)).collect())
    }

    /// Takes `a = 1/3` as the value of a parameter that `script` declares.
    pub fn set(&mut self, setting: &str, script: &[Statement]) -> Result<()> {
        let malformed =
            || Error::new(format!("`--set {setting}` is not a setting")).help("write it as `--set lambda=1/3`");
        let statements = self
            .parse("--set", &format!("param {setting}"))
            .map_err(|error| error.help("write it as `--set lambda=1/3`"))?;
        let [statement @ Statement { kind: StatementKind::Param(bindings), .. }] = &statements[..] else {
            return Err(malformed());
        };
        let mut declared = Session::default();
        for definition in script
            .iter()
            .filter(|statement| matches!(statement.kind, StatementKind::Param(_) | StatementKind::Let { .. }))
        {
            declared.declare(definition)?;
        }
        let definitions = &declared.program.definitions;
        if let Some(unknown) = bindings.iter().find(|binding| !definitions.is_param(binding.word.name)) {
            return Err(definitions.not_a_param(unknown.word));
        }
        Vocabulary::new(definitions, &Declarations::default(), script).check(statement)?;
        self.settings.extend(bindings.iter().cloned());
        Ok(())
    }

    /// Runs the statements in order. If one fails, none of them has changed anything.
    pub fn run(&mut self, statements: &[Statement], emit: Emit) -> Result<()> {
        let before = self.program.clone();
        let result = nested(|| {
            let vocabulary = Vocabulary::new(&before.definitions, &before.declarations, statements);
            statements.iter().try_for_each(|statement| vocabulary.check(statement))?;
            statements.iter().try_for_each(|statement| self.execute(statement, emit).at(statement.span))
        });
        if result.is_err() {
            self.program = before;
        }
        result
    }

    /// Compiles the model, if there is one, so that its faults show even with no query.
    pub fn validate(&mut self, emit: Emit) -> Result<()> {
        if self.program.declarations.is_empty() {
            return Ok(());
        }
        let fast = self.options.fast;
        self.in_context(emit, |context, _| {
            context
                .climb(DEFAULT_DIGITS, fast, |scope| context.solve(scope, |_| Ok(((), super::ladder::Shortfall::None))))
        })
    }

    pub fn digits(&self) -> usize {
        self.options.digits.or(self.program.digits).unwrap_or(DEFAULT_DIGITS)
    }

    /// Runs `work`, and then passes on the warnings that have not been given before.
    fn in_context<T>(&mut self, emit: Emit, work: impl FnOnce(&Context, &Sources) -> Result<T>) -> Result<T> {
        let context = Context::new(&self.program.definitions, &self.program.declarations, &self.cache);
        let result = work(&context, &self.sources);
        for warning in context.warnings.take() {
            if self.warned.insert((warning.span, warning.message.clone())) {
                emit(Event::Warning(warning), &self.sources)?;
            }
        }
        result
    }

    fn execute(&mut self, statement: &Statement, emit: Emit) -> Result<()> {
        let (span, digits, fast) = (statement.span, self.digits(), self.options.fast);
        let blank = |sources: &Sources| Answer {
            line: sources.line(span),
            query: sources.text(span).into(),
            value: Value::Text("undecided".into()),
            digits,
            doubts: Vec::new(),
        };
        let event = match &statement.kind {
            StatementKind::Query(query) => self.in_context(emit, |context, sources| {
                let value = context.answer(query, digits, fast)?;
                Ok(Event::Answer(Answer { value, doubts: context.doubts.take(), ..blank(sources) }))
            })?,
            StatementKind::Check(check) => self.in_context(emit, |context, sources| {
                let text = |expr: &Expr| sources.text(expr.span).to_owned();
                Ok(Event::Check(Box::new(context.check(check, blank(sources), fast, &text)?)))
            })?,
            StatementKind::Digits(count) => {
                let digits = self
                    .in_context(emit, |context, _| context.world(Precision::HARDWARE).scope().evaluate(count)?.count());
                self.program.digits = Some(digits.and_then(admit_digits).at(count.span)?);
                return Ok(());
            }
            _ => return self.declare(statement),
        };
        emit(event, &self.sources)
    }

    fn declare(&mut self, statement: &Statement) -> Result<()> {
        let Program { definitions, declarations, .. } = &mut self.program;
        match &statement.kind {
            StatementKind::Param(bindings) => {
                for binding in bindings {
                    let value = self
                        .settings
                        .iter()
                        .rfind(|setting| setting.word.name == binding.word.name)
                        .unwrap_or(binding)
                        .value
                        .clone();
                    definitions.define(Definition { word: binding.word, meaning: Meaning::Param, body: value });
                }
            }
            StatementKind::Let { word, parameters, value } => {
                definitions.define(Definition {
                    word: *word,
                    meaning: parameters.clone().map_or(Meaning::Let, Meaning::Function),
                    body: value.clone(),
                });
            }
            StatementKind::Model(declaration) => {
                declarations.add(declaration.clone(), statement.span)?;
                (definitions.state_variables, definitions.phase_values) =
                    (declarations.state_variables(), declarations.phase_values());
            }
            _ => {}
        }
        refuse_clashes(definitions)
    }
}

pub fn admit_digits(digits: usize) -> Result<usize> {
    if digits == 0 {
        return Err(Error::new("a result needs at least one digit").help("ask for 1 or more"));
    }
    Limit::Digits.admit(digits).map(|()| digits)
}

#[cfg(test)]
impl Session {
    /// The value of a script's last statement on one rung of the ladder.
    pub fn evaluate_once(&mut self, script: &str, precision: Precision) -> Result<Value> {
        let statements = self.parse("test", script)?;
        let Some((Statement { kind: StatementKind::Query(query), .. }, model)) = statements.split_last() else {
            panic!("the script must end in a query")
        };
        self.run(model, &mut |_, _| Ok(()))?;
        self.in_context(&mut |_, _| Ok(()), |context, _| context.world(precision).scope().evaluate(query))
    }
}
