//! The rules as a source of levels.

use std::ops::Range;

use super::form::RuleForm;
use crate::base::{Error, Kind, Result, checkpoint};
use crate::expr::{no_closed_form, walk_to};
use crate::model::moves::{Level, Move};
use crate::model::repetition::Draft;
use crate::model::source::Source;
use crate::model::space::Space;
use crate::number::Num;

impl Source for RuleForm<'_> {
    fn level(&self, number: i64) -> Result<std::rc::Rc<Level>> {
        checkpoint()?;
        let mut level = Level::default();
        let mut moves = Vec::new();
        let mut state = Vec::new();
        let mut target = Vec::new();
        let mut drafts = Vec::new();
        for code in 0..self.space.size() as u32 {
            self.space.fill(&mut state, Num::from(number).into(), code);
            let copies = match self.falling.get().filter(|(from, _)| number >= *from) {
                None => self.moves(&state, &mut target, &mut drafts)?,
                // All of these levels have the moves that were found for the whole piece.
                Some((_, period)) => {
                    let mut pieces = walk_to(&number.into(), Some(number), period, |level| {
                        drafts.clear();
                        self.moves(&self.space.state(level, code), &mut target, &mut drafts)
                    })?;
                    pieces.swap_remove(0).1.ok_or_else(no_closed_form)?
                }
            };
            let Some(copies) = copies else { continue };
            let position = level.size();
            level.copies.extend(copies.into_iter().map(|copies| (position, copies)));
            for Draft { jump, to, rate, labels, clock, path, is_rare, .. } in drafts.drain(..) {
                let step = Move {
                    rate: rate.number()?,
                    jump: jump.small_integer()?,
                    to,
                    labels,
                    clock,
                    is_rare,
                };
                match path {
                    Some(path) => level.far.push((position, step, path)),
                    None => moves.push(step),
                }
            }
            level.push_state(code, moves.drain(..));
        }
        Ok(level.shrunk().into())
    }

    fn changes(&self, last: i64) -> Result<Vec<Range<i64>>> {
        let mut changes = Vec::new();
        let first = self.first.into();
        for code in 0..self.space.size() as u32 {
            let is_steady = |level| {
                let mut drafts = Vec::new();
                self.moves(&self.space.state(level, code), &mut Vec::new(), &mut drafts)?;
                Ok(drafts.iter().all(Draft::is_steady))
            };
            for (piece, is_steady) in walk_to(&first, Some(last), 1, is_steady)? {
                let start = piece.first.to_i64().unwrap_or(last);
                let end = piece
                    .count
                    .as_ref()
                    .and_then(|count| piece.level(count).to_i64())
                    .unwrap_or(i64::MAX);
                changes.push(
                    start..if is_steady == Some(true) && piece.stride == 1 {
                        start + 1
                    } else {
                        end.min(last + 1)
                    },
                );
            }
        }
        Ok(changes)
    }

    fn width(&self) -> usize {
        self.space.size()
    }

    fn space(&self, _: &[std::rc::Rc<Level>]) -> Space {
        self.space.clone()
    }

    fn is_blocked(&self, label: usize) -> bool {
        self.rules
            .iter()
            .any(|compiled| compiled.blocked.get() && compiled.labels.has(label as u16))
    }

    fn warnings(&self) -> Vec<Error> {
        let idle = self.rules.iter().filter(|compiled| !compiled.fired.get()).map(|compiled| {
            Error::of(Kind::IdleRule, "this rule can never fire").at(compiled.rule.span).help(
                "in every state its pattern or guard fails, its rate is 0, or its target is out \
                 of range",
            )
        });
        let stopped = self.rules.iter().filter(|compiled| compiled.stopped.get()).map(|compiled| {
            Error::new("this clock stops at the top of a range, where its rule cannot move")
                .at(compiled.rule.span)
                .help(
                    "to keep it running, keep the target in range, as in `min(n+1, K)`; if it \
                     should stop, say so in a guard",
                )
        });
        idle.chain(stopped).collect()
    }
}
