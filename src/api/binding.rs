//! What the Python package needs beyond the public API. Any release may change it.

#![allow(missing_docs)]

use std::path::PathBuf;

pub use super::given::Given;
pub use super::output::{Form, Output, Shown};
use super::{Error, Session, given};
use crate::base::files::read_text;
use crate::base::{self, Result};

use crate::eval::{self, Medium, admit_digits};
use crate::model::Extent;
use crate::report::Diagram;
use crate::syntax::ast::Statement;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Mode {
    /// As a script.
    #[default]
    Script,
    /// As a script, which must give an answer.
    Query,
    /// Queries and checks are left out, and `values` then stay.
    Declarations,
    /// As a cell of a notebook, which may have been run before.
    Cell,
    /// `values` become new parameters, and the model is compiled.
    Blocks,
}

#[derive(Default)]
pub struct Request {
    pub mode: Mode,
    /// `None` to read the file at `path`.
    pub text: Option<String>,
    /// `read` and `include` look beside it.
    pub path: PathBuf,
    pub digits: Option<usize>,
    pub fast: bool,
    /// Parameters' values, for this request's queries alone.
    pub values: Vec<(String, Given)>,
}

/// A session that remembers its latest values, so that a solved model serves further queries.
#[derive(Default)]
pub struct Model {
    pub session: Session,
    values: Vec<(String, Given)>,
}

impl Model {
    /// After an error the model is as it was, and the outputs are those that came before.
    pub fn perform(&mut self, request: Request) -> (Vec<Output>, Option<Error>) {
        let mut outputs = Vec::new();
        let inner = &mut self.session.inner;
        if request.values != self.values {
            let bindings =
                request.values.iter().map(|(name, it)| it.bound_to(name, inner)).collect();
            inner.override_with(bindings);
            self.values = request.values.clone();
        }
        let result = self.session.govern(|inner| {
            let before = inner.program.clone();
            run(inner, &request, &mut outputs).inspect_err(|_| inner.program = before)
        });
        (outputs, result.err())
    }

    /// The first levels as a picture, and any warnings.
    pub fn diagram(
        &mut self,
        levels: u32,
        numbers: bool,
        ending: &str,
    ) -> std::result::Result<(Vec<u8>, Vec<Output>), Error> {
        let medium = match ending {
            "svg" => Medium::Svg,
            "pdf" => Medium::Pdf,
            "png" => Medium::Png,
            "tex" => Medium::Tikz,
            _ => return Err(Error::plain("a picture's file ends in .svg, .pdf, .png or .tex")),
        };
        (self.values, self.session.inner.options) = Default::default();
        self.session.inner.override_with(Vec::new());
        self.session.govern(|inner| {
            let mut outputs = Vec::new();
            let model =
                inner.model(levels, &mut |event, all| Output::record(event, all, &mut outputs))?;
            let is_finite = model.extent == Extent::Finite && model.cut.is_none();
            let levels =
                (levels as usize).min(if is_finite { model.levels.len() } else { usize::MAX });
            let script = (!numbers).then_some(&inner.program);
            let (scene, crowded) = Diagram::new(&model, levels, script)?.scene()?;
            let warnings = crowded.into_iter().chain(scene.lacks(medium));
            outputs.extend(warnings.map(|it| Output::warning(&it, &inner.sources)));
            Ok((scene.file(medium)?, outputs))
        })
    }
}

fn run(inner: &mut eval::Session, request: &Request, outputs: &mut Vec<Output>) -> Result<()> {
    let Request { mode, text, path, values, .. } = request;
    inner.options.digits = request.digits.map(admit_digits).transpose()?;
    inner.options.fast = request.fast;
    let mut statements = match text {
        Some(text) => inner.parse_file(path, "<input>", text)?,
        None => inner.parse_file(path, &path.display().to_string(), &read_text(path)?)?,
    };
    let warnings = match mode {
        Mode::Query if !statements.iter().any(Statement::answers) => {
            return Err(base::Error::new("there is no query or check in this text")
                .help("`run` takes definitions"));
        }
        Mode::Script | Mode::Query => inner.program.additions(&statements, &inner.sources),
        Mode::Cell => inner.program.make_way(&statements, &inner.sources),
        Mode::Declarations | Mode::Blocks => {
            statements.retain(|statement| !statement.asks());
            Vec::new()
        }
    };
    outputs.extend(warnings.iter().map(|it| Output::warning(it, &inner.sources)));
    if *mode == Mode::Blocks {
        statements.push(given::declaration(values, inner));
    }
    let emit = &mut |event, sources: &_| Output::record(event, sources, outputs);
    inner.run(&statements, emit)?;
    if !statements.iter().any(Statement::asks) {
        inner.admit_overrides()?;
    }
    match mode {
        Mode::Declarations if !values.is_empty() => {
            let declaration = given::declaration(values, inner);
            inner.run(&[declaration], emit)
        }
        Mode::Blocks => inner.model(0, emit).map(drop),
        _ => Ok(()),
    }
}
