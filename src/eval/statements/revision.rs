//! Rules that come in a later text than the model's others: whether they add to them or replace.

use super::program::identity;
use super::{Program, Sources};
use crate::base::Error;
use crate::syntax::ast::{Declaration, Rule, Statement, StatementKind};

/// The declarations before any `use`, which starts a new model by itself.
fn declarations(statements: &[Statement]) -> impl Iterator<Item = &Declaration> + Clone {
    let before_use = statements.iter().take_while(|it| !matches!(it.kind, StatementKind::Use(..)));
    before_use
        .filter_map(|it| if let StatementKind::Model(it) = &it.kind { Some(it) } else { None })
}

fn rule(declaration: &Declaration) -> Option<&Rule> {
    if let Declaration::Rule(rule) = declaration { Some(rule) } else { None }
}

fn is_dropped(rule: &Rule, statements: &[Statement]) -> bool {
    statements.iter().any(|statement| match statement.kind {
        StatementKind::Drop(word) => rule.labels.iter().any(|label| label.name == word.name),
        _ => false,
    })
}

impl Program {
    /// A warning for each rule that differs from one of the model's only in its rate.
    pub fn additions(&self, statements: &[Statement], sources: &Sources) -> Vec<Error> {
        let twins = declarations(statements).filter(|new| self.twin(new, sources).is_some());
        let warning = |new: &Rule| {
            Error::new("this adds to an earlier rule with the same ends")
                .at(new.span)
                .help("to change that rule, put `replace` before this one")
        };
        twins.filter_map(rule).filter(|new| !is_dropped(new, statements)).map(warning).collect()
    }

    /// Removes what an earlier run of the same statements would have declared, so that running them
    /// again doubles no rate. A `level` with rules starts a new chain. Gives a warning for each
    /// rule that may be meant to replace another, and does not.
    pub fn make_way(&mut self, statements: &[Statement], sources: &Sources) -> Vec<Error> {
        let new = declarations(statements);
        let has_level = new.clone().any(|it| matches!(it, Declaration::Level(..)));
        if has_level && new.clone().any(|it| rule(it).is_some()) {
            self.declarations.0.clear();
        }
        let labels = |rule: &Rule| rule.labels.iter().map(|it| it.name).collect::<Vec<_>>();
        let fresh: Vec<&Rule> =
            new.clone().filter(|it| self.twin(it, sources).is_none()).filter_map(rule).collect();
        let identities: Vec<String> = new.filter_map(|it| identity(it, sources)).collect();
        self.declarations
            .0
            .retain(|old| identity(old, sources).is_none_or(|it| !identities.contains(&it)));
        let warning = |new: &Rule| {
            let mut earlier = self.declarations.0.iter().filter_map(|old| rule(old));
            let old =
                earlier.rfind(|old| labels(old) == labels(new) && !is_dropped(old, statements))?;
            let warning = Error::new("this adds to the rules of earlier cells")
                .at(new.span)
                .note(format!("one of them is `{}`", sources.text(old.span)));
            Some(
                warning.help("if it was to take the place of one, run the cell with `level` again"),
            )
        };
        fresh.into_iter().filter_map(warning).collect()
    }
}
