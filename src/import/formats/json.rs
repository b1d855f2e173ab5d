//! The table in a JSON value: a list of rows or of records, or a member of an object.

use super::lists::Node;
use crate::base::Result;
use crate::import::cells::entry::fault;
use crate::import::cells::grid::{Grid, Row};
use crate::import::cells::options::Options;
use crate::import::cells::options::choose;

type Members = [(String, Node)];

fn member<'a>(members: &'a Members, key: &str) -> Option<&'a Node> {
    members.iter().find(|(name, _)| name == key).map(|(_, node)| node)
}

fn names(members: &Members) -> Vec<&str> {
    members.iter().map(|(name, _)| name.as_str()).collect()
}

/// Names that are numbers are still a header, so an empty corner is put before them.
fn below(at: usize, names: Vec<String>, mut rows: Vec<Row>) -> Grid {
    rows.iter_mut().for_each(|row| row.cells.insert(0, "row".into()));
    rows.insert(0, Row { at, cells: [String::new()].into_iter().chain(names).collect() });
    Grid::framed(rows)
}

fn records(first: &Members, items: &[Node]) -> Result<Grid> {
    let row = |item: &Node| {
        let unlike = || {
            fault(
                item.at(),
                "a record has other keys than the first",
                "give every record the same keys",
            )
        };
        let Node::Object(at, members) = item else { return Err(unlike()) };
        if members.len() != first.len() {
            return Err(unlike());
        }
        let cells = first.iter().map(|(key, _)| member(members, key).ok_or_else(unlike)?.word());
        Ok(Row { at: *at, cells: cells.collect::<Result<_>>()? })
    };
    let rows = items.iter().map(row).collect::<Result<_>>()?;
    Ok(below(items[0].at(), first.iter().map(|(key, _)| key.clone()).collect(), rows))
}

fn table(node: &Node, options: &Options) -> Result<Grid> {
    let (at, members) = match node {
        Node::Object(at, members) => (*at, members),
        Node::List(_, items) => {
            return match items.first() {
                Some(Node::Object(_, first)) => records(first, items),
                _ => node.grid(),
            };
        }
        Node::Word(..) => return node.grid(),
    };
    // As pandas writes it with `orient="split"`.
    if let Some((names, data)) = member(members, "columns").zip(member(members, "data")) {
        return Ok(below(at, names.row()?.cells, data.grid()?.rows));
    }
    if let Some(name) = &options.column {
        let cells = match &members[choose("column", "column", &names(members), Some(name))?].1 {
            Node::Object(_, cells) => {
                cells.iter().map(|(_, it)| it.word()).collect::<Result<_>>()?
            }
            list => list.row()?.cells,
        };
        let rows = cells.into_iter().map(|cell| Row { at, cells: vec![cell] }).collect();
        return Ok(below(at, vec![name.clone()], rows));
    }
    if members.iter().all(|(_, it)| matches!(it, Node::Object(..))) && members.len() > 1 {
        let cure = "take one with `column:` or `name:`, or save with `orient=\"split\"`";
        return Err(fault(at, "the members of this object may be rows or columns", cure));
    }
    table(&members[choose("variable", "name", &names(members), None)?].1, options)
}

pub fn json(mut node: &Node, options: &Options) -> Result<Grid> {
    let is_object = matches!(node, Node::Object(..));
    options.admit("a list", if is_object { &["name"] } else { &[] })?;
    let mut path = options.name.as_deref();
    // `model.A` is the member `A` of the member `model`.
    while let Some(name) = path {
        let Node::Object(_, members) = node else {
            return Err(fault(
                node.at(),
                format!("this has no member `{name}`"),
                "shorten the name",
            ));
        };
        let steps = name.split_once('.').filter(|_| member(members, name).is_none());
        let first = steps.map_or(name, |(first, _)| first);
        node = &members[choose("variable", "name", &names(members), Some(first))?].1;
        path = steps.map(|(_, rest)| rest);
    }
    table(node, options)
}
