//! The line editor: completion, highlighting, continued lines and history.

use super::workspace::COMMANDS;
use crate::cli::help;
use crate::cli::printer::wants_colour;
use crate::eval::builtin_names;
use crate::eval::library::MODELS;
use crate::syntax::is_unfinished;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{ColorMode, CompletionType, Config, Context, Editor, Helper};
use std::borrow::Cow;
use std::path::PathBuf;

const HISTORY_LINES: usize = 5_000;
const KEYWORDS: &str = "if then else and or not for in with step true false";

pub struct Assistant {
    /// The names that the user has given.
    pub names: Vec<&'static str>,
    paths: FilenameCompleter,
}

pub type LineEditor = Editor<Assistant, FileHistory>;

fn history_file() -> Option<PathBuf> {
    let set = |name: &str| std::env::var_os(name).map(PathBuf::from);
    let state = || {
        set("XDG_STATE_HOME")
            .filter(|it| it.is_absolute())
            .or_else(|| Some(std::env::home_dir()?.join(".local/state")))
    };
    set("QBD_HISTORY")
        .or_else(|| Some(state()?.join("qbd/history")))
        .filter(|path| !path.as_os_str().is_empty())
}

pub fn open() -> rustyline::Result<LineEditor> {
    let colour = if wants_colour() { ColorMode::Enabled } else { ColorMode::Disabled };
    let config = Config::builder()
        .max_history_size(HISTORY_LINES)?
        .completion_type(CompletionType::List)
        .color_mode(colour);
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(Assistant { names: Vec::new(), paths: FilenameCompleter::new() }));
    history_file().into_iter().for_each(|path| _ = editor.load_history(&path));
    Ok(editor)
}

/// Written at once, so that a line outlives a killed session. History is not worth an error.
pub fn remember(editor: &mut LineEditor, text: &str) {
    if let (Ok(true), Some(path)) = (editor.add_history_entry(text.trim_end()), history_file()) {
        _ = path.parent().map(std::fs::create_dir_all);
        _ = editor.append_history(&path);
    }
}

fn is_letter(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..position];
        let head = before.trim_end_matches(is_letter);
        let is_command = before.starts_with(':');
        let (start, choices): (usize, Vec<&str>) = match head.trim_end() {
            ":" if head == ":" => (0, COMMANDS.iter().map(|(name, _)| *name).collect()),
            "use" => (head.len(), MODELS.iter().map(|(name, _)| *name).collect()),
            "help" | ":help" => (head.len(), help::names().collect()),
            _ if is_command || before.matches('"').count() % 2 == 1 => {
                return self.paths.complete_path(line, position);
            }
            _ => {
                let own = self.names.iter().copied().filter(|name| !name.starts_with('_'));
                (head.len(), own.chain(help::names()).chain(["help"]).collect())
            }
        };
        let mut found: Vec<&str> =
            choices.into_iter().filter(|choice| choice.starts_with(&before[start..])).collect();
        found.sort_unstable();
        found.dedup();
        Ok((
            start,
            found
                .into_iter()
                .map(|name| Pair { display: name.into(), replacement: name.into() })
                .collect(),
        ))
    }
}

impl Assistant {
    /// The length and the colour of the token at the start of `rest`.
    fn token(&self, rest: &str, starts_line: bool) -> (usize, Option<&'static str>) {
        let until = |from: usize, ends: fn(char) -> bool| {
            rest[from..].find(ends).map_or(rest.len(), |at| from + at)
        };
        let first = rest.chars().next().unwrap_or(' ');
        match first {
            '#' => (until(0, |letter| letter == '\n'), Some("2")),
            '"' => (rest[1..].find('"').map_or(rest.len(), |at| at + 2), Some("32")),
            ':' if starts_line => (until(1, |letter| !is_letter(letter)), Some("1;35")),
            '0'..='9' => (until(0, |letter| !is_letter(letter) && letter != '.'), Some("36")),
            '@' | '~' => (1, Some("33")),
            _ if rest.starts_with("->") => (2, Some("33")),
            _ if is_letter(first) => {
                let word = &rest[..until(0, |letter| !is_letter(letter))];
                let colour = match word {
                    _ if self.names.contains(&word) => None,
                    _ if KEYWORDS.split(' ').any(|keyword| keyword == word) => Some("35"),
                    _ if builtin_names(false).contains(&word)
                        || builtin_names(true).contains(&word) =>
                    {
                        Some("34")
                    }
                    _ => (starts_line && help::names().any(|name| name == word)).then_some("1;35"),
                };
                (word.len(), colour)
            }
            _ => (first.len_utf8(), None),
        }
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        let mut painted = String::new();
        let mut at = 0;
        while at < line.len() {
            let (length, colour) = self.token(&line[at..], at == 0 || line[..at].ends_with('\n'));
            let token = &line[at..at + length];
            painted +=
                &colour.map_or(token.into(), |colour| format!("\x1b[{colour}m{token}\x1b[0m"));
            at += length;
        }
        painted.into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let goes_on = !context.input().starts_with(':') && is_unfinished(context.input());
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Hinter for Assistant {
    type Hint = String;
}

impl Helper for Assistant {}
