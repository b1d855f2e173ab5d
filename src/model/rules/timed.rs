//! The clocks of timed rules: what each is, and how many copies of it run in a state.

use crate::base::error::{Error, Locate, Result};
use crate::base::limits::Limit;
use crate::expr::operators::arithmetic;
use crate::expr::{Scope, Value};
use crate::model::clocks::{Clock, Law};
use crate::model::declarations::Declarations;
use crate::model::moves::Copies;
use crate::model::repetition::Draft;
use crate::model::start::not_one;
use crate::number::Num;
use crate::process::{Process, Time};
use crate::syntax::ast::{Operator, Rule};

impl<'a> Clock<'a> {
    /// The clocks, and for each rule the index of its own.
    pub(super) fn all(
        declarations: &'a Declarations,
        scope: Scope,
    ) -> Result<(Vec<Clock<'a>>, Vec<Option<u16>>)> {
        let mut clocks: Vec<Clock> = Vec::new();
        let mut owners = Vec::new();
        for rule in declarations.rules() {
            let Some(timing) = &rule.timing else {
                owners.push(None);
                continue;
            };
            let clock_label = |rule: &Rule| rule.labels.first().map(|label| label.name);
            let label = clock_label(rule);
            let has_rate = |other: &&Rule| {
                other.timing.is_none() && label.is_some() && clock_label(other) == label
            };
            if let Some(other) = declarations.rules().find(has_rate) {
                return Err(Error::new(
                    "this label has a clock, so its rules need `after` and not `@`",
                )
                .at(other.span)
                .help("give this rule another label"));
            }
            if declarations.is_discrete() {
                return Err(Error::new("a timed rule needs continuous time")
                    .at(rule.span)
                    .help("under `time discrete`, count the steps in a phase"));
            }
            let law = law(rule, scope).at(rule.rate.span)?;
            let index = clocks
                .iter()
                .position(|clock| label.is_some() && clock.label == label)
                .unwrap_or(clocks.len());
            match clocks.get(index) {
                None => clocks.push(Clock {
                    label,
                    index: index as u16,
                    law,
                    resumes: false,
                    copies: Vec::new(),
                    span: rule.span,
                }),
                Some(clock) if clock.law.is_same(&law) => {}
                Some(_) => {
                    return Err(Error::new(
                        "a label has one clock, but this time is not that of its first rule",
                    )
                    .at(rule.rate.span)
                    .help("write the same time, or give this rule another label"));
                }
            }
            Limit::Nesting.admit(clocks.len()).at(rule.span)?;
            clocks[index].resumes |=
                timing.resume.as_ref().map_or(Ok(false), |resume| scope.holds(resume))?;
            clocks[index].copies.extend(&timing.clocks);
            if let (Law::Process(_), Some(copies)) = (&clocks[index].law, &timing.clocks) {
                return Err(Error::new("an arrival process runs as one clock")
                    .at(copies.span)
                    .help("join several with `superpose`"));
            }
            owners.push(Some(index as u16));
        }
        Ok((clocks, owners))
    }

    fn count(&self, scope: Scope) -> Result<usize> {
        let mut counts = self.copies.iter().map(|copies| {
            Ok::<_, Error>((scope.evaluate(copies)?.count().at(copies.span)?, copies.span))
        });
        let Some((first, _)) = counts.next().transpose()? else { return Ok(1) };
        for other in counts {
            let (count, span) = other?;
            if count != first {
                return Err(Error::new(format!(
                    "this asks for {count} clocks, and an earlier rule with its label for {first}"
                ))
                .at(span)
                .help("write `clocks:` once for a label"));
            }
        }
        Ok(first)
    }
}

fn law(rule: &Rule, scope: Scope) -> Result<Law> {
    let mut varies = scope.world.definitions.mentions_state(&rule.rate);
    rule.rate.free_names(&mut |word, called| {
        varies |= !called && rule.loops.iter().any(|it| it.word.name == word.name)
    });
    if varies {
        return Err(Error::new("a clock's time cannot depend on the state or on a loop").help(
            "write a rule with a label of its own for each time; for several servers, use \
             `clocks:`",
        ));
    }
    let value = scope.evaluate(&rule.rate)?;
    if matches!(&value, Value::Matrix(grid) if grid.matrix.shape() != (1, 1)) {
        return value.process().map(Law::Process);
    }
    match value.time()? {
        Time::Phases(time) => Process::renewal(&time).map(|_| Law::Phases(time)),
        time => Ok(Law::General(time)),
    }
}

/// The clocks of a state. The moves of one that has no copy are taken out.
pub(super) fn running(
    clocks: &[Clock],
    drafts: &mut Vec<Draft>,
    scope: Scope,
) -> Result<Vec<Copies>> {
    let mut found = Vec::new();
    for clock in clocks {
        let is_own = |draft: &Draft| draft.clock == Some(clock.index);
        let can_move = drafts.iter().any(is_own);
        let count = if can_move || clock.resumes { clock.count(scope)? } else { 0 };
        if count == 0 {
            drafts.retain(|draft| !is_own(draft));
            continue;
        }
        if can_move {
            let share = |draft: &Draft| {
                Ok::<_, Error>(if draft.is_rare {
                    Num::ZERO.widened(draft.rate.number()?.size(), scope.bits()).into()
                } else {
                    draft.rate.clone()
                })
            };
            let total = drafts
                .iter()
                .filter(|draft| is_own(draft))
                .try_fold(Num::ZERO.into(), |total, draft| {
                    arithmetic(Operator::Add, &total, &share(draft)?, scope)
                })?;
            let total = total.number()?;
            if !total.may_be_one() {
                let cure = "give each rule that can move a `chance:`; at the end of a range keep \
                            the target inside, as in `min(n+1, K)`";
                return Err(not_one(&format!("of {}", clock.name()), &total)
                    .at(clock.span)
                    .help(cure));
            }
        }
        found.push(Copies { clock: clock.index, count, is_paused: !can_move });
    }
    Ok(found)
}
