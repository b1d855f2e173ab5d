//! A long jump as a walk, level by level, through hidden states in which no time passes.
//!
//! Guarantee: watched only outside the hidden states, the chain is the one that was written. A
//! geometric batch or a fall needs one hidden phase, so nothing is cut off.

use std::rc::Rc;

use super::require_landing;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::model::layers::Layer;
use crate::model::moves::{Level, Move, Path};
use crate::model::source::{Form, Plan, Reach, Source};
use crate::model::space::Space;
use crate::number::Num;

#[derive(Clone, PartialEq)]
struct Walker {
    to: u32,
    floor: Option<i64>,
    way: Way,
}

#[derive(Clone, PartialEq)]
enum Way {
    Fall,
    /// The levels still to go, negative if downward.
    Counted(i64),
    /// Equal enclosures may hide unequal ratios, so an inexact one belongs to one state of a
    /// period.
    Geometric {
        ratio: Num,
        stride: i64,
        rounds: usize,
        owner: Option<(i64, usize)>,
    },
}

pub struct Walkers<'a> {
    source: Rc<dyn Source + 'a>,
    space: Space,
    /// Each with the lowest level at which it occurs.
    walkers: Vec<(Walker, i64)>,
    /// Where the source repeats from, and its period.
    repetition: [i64; 2],
    /// Whether a fall keeps its level, which gives the drifts that it does not decide.
    ignores_falls: bool,
}

impl Walker {
    /// Its moves: the chance, the jump, and the walker that goes on, if any.
    fn steps(&self) -> Vec<(Num, i64, Option<Walker>)> {
        let onward = |way: Way| Walker { way, ..self.clone() };
        match &self.way {
            Way::Fall => vec![(Num::ONE, -1, Some(self.clone()))],
            Way::Counted(left) => vec![(
                Num::ONE,
                left.signum(),
                (left.abs() > 1).then(|| onward(Way::Counted(left - left.signum()))),
            )],
            Way::Geometric { ratio, stride, rounds, owner } => {
                let next = rounds.checked_sub(1).map(|rounds| {
                    onward(Way::Geometric {
                        ratio: ratio.clone(),
                        stride: *stride,
                        rounds,
                        owner: *owner,
                    })
                });
                vec![(ratio.clone(), *stride, Some(self.clone())), (&Num::ONE - ratio, 0, next)]
            }
        }
    }
}

impl<'a> Walkers<'a> {
    pub fn new(source: Rc<dyn Source + 'a>, plan: &mut Plan) -> Result<Walkers<'a>> {
        let Reach::Repeating { from, period } = plan.reach else {
            unreachable!("only repeating levels are walked")
        };
        let ignores_falls = plan.form == Form::Drifting;
        let mut this = Walkers {
            space: source.space(&[]),
            source,
            walkers: Vec::new(),
            repetition: [from, period],
            ignores_falls,
        };
        let mut longest = 1;
        for (number, level) in (plan.first..).zip(plan.levels(&*this.source)?) {
            for (position, step, path) in &level.far {
                plan.traits.has_falls |= matches!(path, Path::Fall { .. });
                let (jump, mut next) = this.entry(number, *position, step, path);
                longest = longest.max(jump.abs());
                while let Some(walker) = next.take() {
                    let lowest = walker.floor.unwrap_or(number + jump);
                    match this.walkers.iter_mut().find(|(known, _)| *known == walker) {
                        Some((_, known)) if *known <= lowest => break,
                        Some((_, known)) => *known = lowest,
                        None => this.walkers.push((walker.clone(), lowest)),
                    }
                    Limit::Block.admit(this.walkers.len()).map_err(|error| {
                        error.note("each size of a batch that is not geometric takes a phase")
                    })?;
                    for (_, jump, onward) in walker.steps() {
                        longest = longest.max(jump.abs());
                        next = onward.filter(|onward| *onward != walker);
                    }
                }
            }
        }
        plan.delay_repetition(longest as usize);
        let bound_for = this.walkers.iter().map(|(walker, _)| walker.to).collect();
        this.space =
            this.space.with(Layer::Hidden { visible: this.space.size() as u32, bound_for })?;
        Ok(this)
    }

    /// The first jump of a path, and the walker that goes on from there, if any.
    fn entry(
        &self,
        number: i64,
        position: usize,
        step: &Move,
        path: &Path,
    ) -> (i64, Option<Walker>) {
        let [from, period] = self.repetition;
        let walker = |floor, way| Walker { to: step.to, floor, way };
        match path {
            Path::Fall { .. } if self.ignores_falls => (0, None),
            Path::Fall { floor } => (-1, Some(walker(Some(*floor), Way::Fall))),
            Path::Counted { floor } => {
                let (_, jump, onward) =
                    walker(*floor, Way::Counted(step.jump)).steps().swap_remove(0);
                (jump, onward)
            }
            Path::Geometric { ratio, stride, rounds, floor } => {
                let alike = if number < from { number } else { from + (number - from) % period };
                let owner = (!ratio.is_exact()).then_some((alike, position));
                (
                    step.jump,
                    Some(walker(
                        *floor,
                        Way::Geometric {
                            ratio: ratio.clone(),
                            stride: *stride,
                            rounds: *rounds,
                            owner,
                        },
                    )),
                )
            }
        }
    }

    /// `like`, as a move from a level into a walker, or to its end.
    fn aimed(
        &self,
        number: i64,
        like: Move,
        floor: Option<i64>,
        (jump, walker): (i64, Option<Walker>),
    ) -> Result<Move> {
        let jump = floor.map_or(jump, |floor| jump.max(floor - number));
        let Some(walker) = walker else {
            return require_landing(&*self.source, number + jump, like.to)
                .map(|()| Move { jump, ..like });
        };
        let index = self
            .walkers
            .iter()
            .position(|(known, _)| *known == walker)
            .expect("every walker is listed");
        Ok(Move { jump, to: (self.space.declared_size() + index) as u32, ..like })
    }
}

impl Source for Walkers<'_> {
    fn level(&self, number: i64) -> Result<Rc<Level>> {
        let inner = self.source.level(number)?;
        let mut level = Level::default();
        level.copies = inner.copies.clone();
        let mut far = inner.far.iter().peekable();
        for (position, code) in inner.codes.iter().enumerate() {
            let mut moves = inner.moves(position).to_vec();
            moves
                .iter()
                .try_for_each(|step| require_landing(&*self.source, number + step.jump, step.to))?;
            while let Some((_, step, path)) = far.next_if(|(own, ..)| *own == position) {
                let floor = path.floor();
                moves.push(self.aimed(
                    number,
                    step.clone(),
                    floor,
                    self.entry(number, position, step, path),
                )?);
            }
            level.push_state(*code, moves);
        }
        for (code, (walker, _)) in (self.space.declared_size() as u32..)
            .zip(&self.walkers)
            .filter(|(_, (_, lowest))| *lowest <= number)
        {
            let steps = if walker.floor == Some(number) {
                vec![(Num::ONE, 0, None)]
            } else {
                walker.steps()
            };
            let aim = |(chance, jump, onward)| {
                self.aimed(number, Move::new(chance, 0, walker.to), walker.floor, (jump, onward))
            };
            level.push_state(code, steps.into_iter().map(aim).collect::<Result<Vec<_>>>()?);
        }
        Ok(Rc::new(level))
    }

    fn width(&self) -> usize {
        self.space.size()
    }

    fn space(&self, _: &[Rc<Level>]) -> Space {
        self.space.clone()
    }
}
