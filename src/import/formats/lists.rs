//! Nested lists: JSON, and what Python, NumPy and Mathematica print.

use crate::base::{Error, Limit, Result};
use crate::import::cells::cell::is_ellipsis;
use crate::import::cells::entry::{Line, fault, shown};
use crate::import::cells::grid::{Grid, Row};

/// Calls that only wrap their first argument.
const WRAPPERS: [&str; 10] = [
    "array", "asarray", "matrix", "Matrix", "tensor", "Array", "float64", "float32", "int64",
    "int32",
];
const MARKS: [char; 9] = ['[', ']', '{', '}', '(', ')', ',', ':', '='];
/// No table is nested deeper, and the stack must hold.
const DEEPEST: usize = 32;

/// Numbers stay text, as a JSON library would round them to doubles.
#[derive(Debug)]
pub enum Node {
    Word(usize, String),
    List(usize, Vec<Node>),
    Object(usize, Vec<(String, Node)>),
}

impl Node {
    pub fn at(&self) -> usize {
        let (Node::Word(at, _) | Node::List(at, _) | Node::Object(at, _)) = self;
        *at
    }

    pub fn word(&self) -> Result<String> {
        match self {
            Node::Word(_, word) => Ok(word.clone()),
            _ => Err(fault(
                self.at(),
                "a list stands where a number belongs",
                "save a list of rows, each a list of numbers",
            )),
        }
    }

    pub fn row(&self) -> Result<Row> {
        if matches!(self, Node::Word(_, word) if is_ellipsis(word)) {
            let cure = "save all of them, with `numpy.save`";
            return Err(fault(self.at(), "some entries were left out in printing", cure));
        }
        let Node::List(at, items) = self else {
            return Err(fault(
                self.at(),
                "this is not a list",
                "save a list of rows, each a list of numbers",
            ));
        };
        Ok(Row { at: *at, cells: items.iter().map(Node::word).collect::<Result<_>>()? })
    }

    /// A flat list is one row.
    pub fn grid(&self) -> Result<Grid> {
        Ok(Grid::framed(match self {
            Node::Word(at, word) => vec![Row { at: *at, cells: vec![word.clone()] }],
            Node::List(_, items) if matches!(items.first(), Some(Node::List(..))) => {
                items.iter().map(Node::row).collect::<Result<_>>()?
            }
            _ => vec![self.row()?],
        }))
    }
}

struct Parser<'a> {
    lines: &'a [Line<'a>],
    at: usize,
    rest: &'a str,
    words: usize,
}

fn is_wrapper(word: &str) -> bool {
    word.rsplit('.').next().is_some_and(|name| WRAPPERS.contains(&name))
}

impl Parser<'_> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        while let Some((&(at, line), later)) =
            self.lines.split_first().filter(|_| self.rest.is_empty())
        {
            (self.at, self.rest, self.lines) = (at, line.trim_start(), later);
        }
        self.rest.chars().next()
    }

    fn eat(&mut self, mark: char) -> bool {
        let is_next = self.peek() == Some(mark);
        if is_next {
            self.rest = &self.rest[1..];
        }
        is_next
    }

    fn unexpected(&mut self) -> Error {
        let cause = match self.peek() {
            Some(_) => format!("`{}` does not belong in a list of numbers", shown(self.rest)),
            None => "the file ends before its brackets are closed".into(),
        };
        fault(self.at, cause, "keep one whole list in the file")
    }

    fn word(&mut self) -> Result<String> {
        self.words += 1;
        Limit::Entries.admit(self.words / 2)?;
        let Some(quote) = self.peek().filter(|it| ['"', '\''].contains(it)) else {
            let ends = |it: char| it.is_whitespace() || MARKS.contains(&it);
            let (word, rest) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
            self.rest = rest;
            return if word.is_empty() { Err(self.unexpected()) } else { Ok(word.into()) };
        };
        let mut is_escaped = false;
        let closes = |it: char| {
            let was_escaped = is_escaped;
            is_escaped = it == '\\' && !was_escaped;
            it == quote && !was_escaped
        };
        let Some(length) = self.rest[1..].find(closes) else { return Err(self.unexpected()) };
        let (text, rest) = self.rest.split_at(length + 2);
        self.rest = rest;
        Ok(serde_json::from_str(text).unwrap_or_else(|_| text[1..=length].into()))
    }

    fn node(&mut self, depth: usize) -> Result<Node> {
        if depth > DEEPEST {
            return Err(fault(self.at, "the lists are nested too deeply", "save a list of rows"));
        }
        if let Some((_, close)) =
            [('[', ']'), ('{', '}'), ('(', ')')].into_iter().find(|(open, _)| self.eat(*open))
        {
            return self.items(close, depth + 1);
        }
        let is_bare = self.peek().is_some_and(char::is_alphabetic);
        let word = self.word()?;
        if let Some(at) = ["false", "true"]
            .iter()
            .position(|it| word.eq_ignore_ascii_case(it))
            .filter(|_| is_bare)
        {
            return Ok(Node::Word(self.at, at.to_string()));
        }
        if !(is_wrapper(&word) && self.eat('(')) {
            return Ok(Node::Word(self.at, word));
        }
        let inner = self.node(depth + 1)?;
        // Such as `dtype=float32`.
        while self.eat(',') && self.peek() != Some(')') {
            self.word()?;
            if self.eat('=') {
                self.node(depth + 1)?;
            }
        }
        if self.eat(')') { Ok(inner) } else { Err(self.unexpected()) }
    }

    fn items(&mut self, close: char, depth: usize) -> Result<Node> {
        let at = self.at;
        let (mut items, mut members) = (Vec::new(), Vec::new());
        let mut has_commas = None;
        while !self.eat(close) {
            let item = self.node(depth)?;
            match close == '}' && items.is_empty() && self.eat(':') {
                true => members.push((item.word()?, self.node(depth)?)),
                false if members.is_empty() => items.push(item),
                false => return Err(self.unexpected()),
            }
            // With commas elsewhere, a space is inside an entry, as in `[1, 2 -3]`.
            let has_comma = self.eat(',');
            if self.peek() != Some(close) && *has_commas.get_or_insert(has_comma) != has_comma {
                return Err(self.unexpected());
            }
        }
        Ok(if members.is_empty() { Node::List(at, items) } else { Node::Object(at, members) })
    }
}

/// A flat list in square brackets is left to MATLAB's reading, in which each line is a row, unless
/// it is a long one that NumPy has wrapped.
pub fn lists(lines: &[Line]) -> Result<Option<Node>> {
    let lines = &lines[lines
        .iter()
        .take_while(|(_, line)| line.starts_with(">>>") || line.starts_with("In ["))
        .count()..];
    let Some((&(at, first), later)) = lines.split_first() else { return Ok(None) };
    let is_name = |name: &str| {
        name.starts_with("Out[") || name.trim().chars().all(|it| it.is_alphanumeric() || it == '_')
    };
    let rest =
        first.split_once(['=', ':']).filter(|(name, _)| is_name(name)).map_or(first, |it| it.1);
    let mut parser = Parser { lines: later, at, rest, words: 0 };
    let mut ahead = Parser { ..parser };
    let last = lines[lines.len() - 1].1;
    let is_list = if ahead.eat('[') {
        let count =
            |line: &str| line.split([' ', ',', '[', ']']).filter(|it| !it.is_empty()).count();
        let is_wrapped = rest.len() >= 50
            && !rest.contains([';', ']'])
            && !rest.ends_with("...")
            && last.ends_with(']')
            && (1..count(rest)).contains(&count(last));
        is_wrapped
            || ahead.eat('[')
            || ahead.eat('{')
            || ahead.eat('(')
            || ahead.word().is_ok_and(|it| is_wrapper(&it))
    } else if ahead.eat('{') {
        ahead.eat('{') || ahead.peek() == Some('"') || last.trim_end_matches(';').ends_with('}')
    } else {
        ahead.word().is_ok_and(|word| is_wrapper(&word)) && ahead.rest.starts_with('(')
    };
    if !is_list {
        return Ok(None);
    }
    let node = parser.node(0)?;
    parser.eat(';');
    match parser.peek() {
        Some(_) if !parser.rest.starts_with(">>>") || !parser.lines.is_empty() => {
            Err(parser.unexpected())
        }
        _ => Ok(Some(node)),
    }
}
