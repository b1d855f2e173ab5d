//! A phase-type clock or an arrival process, as a further phase. Like copies are counted, not
//! listed: the phase says how many are in each stage.
//!
//! Guarantee: the chain is the one that was written.

use std::ops::Range;
use std::rc::Rc;

use super::clock::{Clock, Law, in_state};
use super::traces::Crew;
use crate::base::error::{Error, Locate, Result};
use crate::base::interrupt::checkpoint;
use crate::base::limits::Limit;
use crate::expr::Value;
use crate::model::cut::{Endless, EndlessMove, unsettled};
use crate::model::labels::LabelSet;
use crate::model::layers::{Layer, Stage};
use crate::model::levels::Model;
use crate::model::moves::{Copies, Level, Move};
use crate::model::source::{Plan, Reach, Source};
use crate::model::space::Space;
use crate::number::Num;

/// The stages that the copies are in, ascending.
type Held = Vec<u32>;

pub struct Counted<'a> {
    source: Rc<dyn Source + 'a>,
    clock: Clock<'a>,
    inner: Space,
    space: Space,
    /// The chance that a fresh copy starts in each stage.
    starts: Vec<(u32, Num)>,
    /// From each stage: the rate, the next stage if the copy is not used up, and whether it rings.
    steps: Vec<Vec<(Num, Option<u32>, bool)>>,
    /// All that can be held, by their number and then in order.
    all: Vec<Held>,
    /// For each level from the first, the most copies in a state below it.
    carried: Vec<usize>,
    first: i64,
    width: usize,
}

/// What a state does with the copies that come to it.
#[derive(Clone, Copy)]
enum Role {
    Running(usize),
    /// It keeps up to so many as they are.
    Keeping(usize),
    Off,
}

/// One of the source's moves, or none, with its weight and the code that it ends in.
type Outcome = (Option<usize>, Num, u32);

fn with_stage(held: &[u32], stage: Option<u32>) -> Held {
    let mut held: Held = held.iter().copied().chain(stage).collect();
    held.sort_unstable();
    held
}

impl<'a> Counted<'a> {
    pub fn new(
        source: Rc<dyn Source + 'a>,
        clock: &Clock<'a>,
        plan: &mut Plan,
    ) -> Result<Counted<'a>> {
        let levels = plan.levels(&*source)?;
        if let Law::Phases(time) = &clock.law {
            plan.traits.crews.extend(Crew::of(clock.index, time, &levels));
        }
        let reach = Model::reach(&levels);
        plan.delay_repetition(reach + 1);
        let beyond =
            if let Reach::Cut { period, .. } = plan.reach { 2 * reach as i64 + period } else { 0 };
        let mut carried = vec![0];
        for number in plan.first..=plan.top() + beyond {
            let level = source.level(number)?;
            let counts = level
                .copies
                .iter()
                .filter(|(_, it)| it.clock == clock.index)
                .map(|(_, it)| it.count);
            carried.push(counts.fold(carried[carried.len() - 1], usize::max));
        }
        let (starts, steps) = stages(&clock.law);
        let inner = source.space(&[]);
        let (all, most) = match clock.law {
            Law::Process(_) => ((0..steps.len() as u32).map(|stage| vec![stage]).collect(), 1),
            _ => (
                multisets(steps.len(), carried[carried.len() - 1]).at(clock.span)?,
                carried[carried.len() - 1],
            ),
        };
        let width = source.width() * all.iter().filter(|held| held.len() == most).count();
        Limit::Phases.admit(width).at(clock.span)?;
        let is_fresh_known = starts.is_some();
        let starts =
            (0..).zip(starts.unwrap_or_default()).filter(|(_, chance)| !chance.is_zero()).collect();
        let mut this = Counted {
            source,
            clock: clock.clone(),
            space: inner.clone(),
            inner,
            starts,
            steps,
            all,
            carried,
            first: plan.first,
            width,
        };
        let stage = |held: &Held| Stage {
            label: Some(Value::Text(this.label(held).into())),
            fresh: is_fresh_known.then(|| this.chance_of(held)),
            copies: held.len(),
        };
        this.space =
            this.inner.with(Layer::Stages(this.all.iter().map(stage).collect())).at(clock.span)?;
        if let Reach::Cut { from, period, top, endless } = &mut plan.reach {
            let pieces = endless.take().filter(|_| *top - reach as i64 >= *from);
            *endless = pieces
                .map(|pieces| this.endless(&pieces, *top + 1, *period))
                .transpose()?
                .flatten();
        }
        Ok(this)
    }

    fn label(&self, held: &Held) -> String {
        let name = self
            .clock
            .label
            .map_or(format!("clock {}", self.clock.index + 1), |label| label.to_string());
        let counts: Vec<_> = held
            .chunk_by(|a, b| a == b)
            .map(|same| format!("{} in {}", same.len(), same[0] + 1))
            .collect();
        match held[..] {
            [] => format!("{name}: off"),
            [only] => format!("{name}: {}", only + 1),
            _ => format!("{name}: {}", counts.join(" + ")),
        }
    }

    /// The multinomial chance that so many fresh copies start in these stages.
    fn chance_of(&self, held: &[u32]) -> Num {
        let repeats = held.chunk_by(|a, b| a == b).flat_map(|same| same.iter().zip(1..));
        repeats.zip(1..).fold(Num::ONE, |chance, ((stage, repeat), count)| {
            let own = self.starts.iter().find(|(start, _)| start == stage);
            own.map_or(Num::ZERO, |(_, own)| &(&chance * own) * &Num::ratio(count, repeat))
        })
    }

    fn role(&self, number: i64, level: &Level, position: usize) -> Role {
        let most = self.carried[self.carried.len() - 1];
        if self.inner.is_hidden(level.codes[position]) {
            let rises = level.moves(position).iter().any(|step| step.jump > 0);
            return Role::Keeping(
                self.carried
                    .get((number - self.first) as usize)
                    .filter(|_| rises)
                    .map_or(most, |below| *below),
            );
        }
        match level.copies_at(position).find(|copies| copies.clock == self.clock.index) {
            Some(Copies { count, is_paused: false, .. }) => Role::Running(count),
            Some(Copies { count, .. }) => Role::Keeping(count),
            None if self.clock.resumes => Role::Keeping(0),
            None => Role::Off,
        }
    }

    /// The indices of all that a state may hold.
    fn held_in(&self, role: Role) -> Range<usize> {
        let below = |count: usize| self.all.partition_point(|held| held.len() < count);
        match role {
            _ if matches!(self.clock.law, Law::Process(_)) => 0..self.all.len(),
            Role::Running(count) => below(count)..below(count + 1),
            Role::Keeping(most) => 0..below(most + 1),
            Role::Off => 0..1,
        }
    }

    fn code(&self, inner: u32, held: &Held) -> Result<u32> {
        let index =
            self.all.binary_search_by(|other| (other.len(), other).cmp(&(held.len(), held)));
        Ok(inner * self.all.len() as u32 + index.map_err(|_| unsettled())? as u32)
    }

    /// The codes, with their chances, when these copies come to a state.
    fn landings(&self, held: Held, number: i64, code: u32) -> Result<Vec<(u32, Num)>> {
        let level = self.source.level(number)?;
        let position = level.position(code).ok_or_else(|| {
            in_state(
                Error::new("a move ends in a state that `where` excludes")
                    .help("change its target, or widen the `where`"),
                &self.inner,
                number,
                code,
            )
        })?;
        match self.role(number, &level, position) {
            _ if matches!(self.clock.law, Law::Process(_)) => {
                Ok(vec![(self.code(code, &held)?, Num::ONE)])
            }
            Role::Off => Ok(vec![(self.code(code, &Vec::new())?, Num::ONE)]),
            Role::Running(most) | Role::Keeping(most) if held.len() > most => {
                let error = Error::new(format!(
                    "a move brings {} copies of {} to a state that has {most}",
                    held.len(),
                    self.clock.name()
                ));
                let cure = "only a ring, or leaving the label's states, takes copies away: guard \
                            the move, or give that part a label of its own";
                Err(in_state(error.at(self.clock.span).help(cure), &self.inner, number, code))
            }
            Role::Keeping(_) => Ok(vec![(self.code(code, &held)?, Num::ONE)]),
            Role::Running(count) => {
                let fresh = self.all[self.held_in(Role::Running(count - held.len()))]
                    .iter()
                    .map(|fresh| (fresh, self.chance_of(fresh)));
                let joined = |(fresh, chance): (&Held, Num)| {
                    Ok((self.code(code, &with_stage(&[&held[..], fresh].concat(), None))?, chance))
                };
                fresh.filter(|(_, chance)| !chance.is_zero()).map(joined).collect()
            }
        }
    }

    /// All that can happen to a state that holds these copies. `moves` has the jump, the target and
    /// the clock of each of the source's moves.
    fn outcomes(
        &self,
        number: i64,
        code: u32,
        role: Role,
        held: &Held,
        moves: &[(i64, u32, Option<u16>)],
    ) -> Result<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        let follow = |rings: bool, held: &Held, weight: &Num, outcomes: &mut Vec<Outcome>| {
            for (index, (jump, to, _)) in
                moves.iter().enumerate().filter(|(_, it)| rings == (it.2 == Some(self.clock.index)))
            {
                let landings = self.landings(held.clone(), number + jump, *to)?;
                outcomes.extend(
                    landings
                        .into_iter()
                        .map(|(code, chance)| (Some(index), weight * &chance, code)),
                );
            }
            Ok::<_, Error>(())
        };
        follow(false, held, &Num::ONE, &mut outcomes)?;
        let mut first = 0;
        for same in held.chunk_by(|a, b| a == b).filter(|_| matches!(role, Role::Running(_))) {
            let others = [&held[..first], &held[first + 1..]].concat();
            first += same.len();
            for (rate, next, rings) in &self.steps[same[0] as usize] {
                let after = with_stage(&others, *next);
                let rate = rate * &same.len().into();
                match rings {
                    true => follow(true, &after, &rate, &mut outcomes)?,
                    false => outcomes.push((None, rate, self.code(code, &after)?)),
                }
            }
        }
        Ok(outcomes)
    }

    /// The clock that a move still waits for.
    fn other_clock(&self, clock: Option<u16>) -> Option<u16> {
        clock.filter(|clock| *clock != self.clock.index)
    }

    /// The pieces of levels from `first` on, with the stages.
    fn endless(&self, pieces: &[Endless], first: i64, period: i64) -> Result<Option<Vec<Endless>>> {
        let mut staged = Vec::new();
        for number in first..first + period {
            let level = self.source.level(number)?;
            for (position, code) in level.codes.iter().enumerate() {
                let covers = |piece: &&Endless| {
                    piece.code == *code
                        && piece.first <= number
                        && (number - piece.first) % piece.stride as i64 == 0
                };
                let Some(piece) =
                    pieces.iter().find(covers).map(|piece| piece.part(number, period as u64))
                else {
                    return Ok(None);
                };
                let moves: Vec<_> =
                    piece.moves.iter().map(|step| (step.jump, step.to, step.clock)).collect();
                let role = self.role(number, &level, position);
                for held in &self.all[self.held_in(role)] {
                    let step = |(index, weight, to): Outcome| match index
                        .map(|index| &piece.moves[index])
                    {
                        Some(step) => EndlessMove {
                            to,
                            numerator: step.numerator.scaled(&weight),
                            clock: self.other_clock(step.clock),
                            ..*step
                        },
                        None => EndlessMove {
                            jump: 0,
                            to,
                            labels: LabelSet::NONE,
                            clock: None,
                            numerator: piece.denominator.scaled(&weight),
                        },
                    };
                    let moves = self
                        .outcomes(number, *code, role, held, &moves)?
                        .into_iter()
                        .map(step)
                        .collect();
                    staged.push(Endless { code: self.code(*code, held)?, moves, ..piece.clone() });
                }
            }
        }
        Ok(Some(staged))
    }
}

impl Source for Counted<'_> {
    fn level(&self, number: i64) -> Result<Rc<Level>> {
        let inner = self.source.level(number)?;
        let mut level = Level::default();
        for (position, code) in inner.codes.iter().enumerate() {
            let own = inner.moves(position);
            let moves: Vec<_> = own.iter().map(|step| (step.jump, step.to, step.clock)).collect();
            let role = self.role(number, &inner, position);
            for held in &self.all[self.held_in(role)] {
                checkpoint()?;
                let step = |(index, weight, to): Outcome| match index.map(|index| &own[index]) {
                    Some(step) => Move {
                        to,
                        rate: &step.rate * &weight,
                        clock: self.other_clock(step.clock),
                        ..*step
                    },
                    None => Move::new(weight, 0, to),
                };
                let at = level.size();
                level.copies.extend(
                    inner
                        .copies_at(position)
                        .filter(|it| it.clock != self.clock.index)
                        .map(|it| (at, it)),
                );
                level.push_state(
                    self.code(*code, held)?,
                    self.outcomes(number, *code, role, held, &moves)?.into_iter().map(step),
                );
            }
        }
        Ok(Rc::new(level.shrunk()))
    }

    fn width(&self) -> usize {
        self.width
    }

    fn space(&self, _: &[Rc<Level>]) -> Space {
        self.space.clone()
    }
}

type Steps = Vec<Vec<(Num, Option<u32>, bool)>>;

/// The law of a fresh copy's stage, if it has one, and the steps from each stage.
fn stages(law: &Law) -> (Option<Vec<Num>>, Steps) {
    let step =
        |rings: bool| move |(to, rate): (usize, &Num)| (rate.clone(), Some(to as u32), rings);
    let (starts, mut steps): (_, Steps) = match law {
        Law::Phases(time) => {
            let from = |(stage, exit): (usize, &Num)| {
                time.moves.row(stage).map(step(false)).chain([(exit.clone(), None, true)]).collect()
            };
            (Some(time.alpha.clone()), time.exits.iter().enumerate().map(from).collect())
        }
        Law::Process(process) => {
            let from = |stage: usize| {
                let quiet = process.quiet.row(stage).enumerate().filter(|(to, _)| *to != stage);
                quiet
                    .map(step(false))
                    .chain(process.arriving.row(stage).enumerate().map(step(true)))
                    .collect()
            };
            (process.phase_law(), (0..process.quiet.rows()).map(from).collect())
        }
        Law::General(_) => unreachable!("a general clock has no stages"),
    };
    steps.iter_mut().for_each(|steps| steps.retain(|(rate, ..)| !rate.is_zero()));
    (starts, steps)
}

/// All ways of putting up to `most` like copies into stages.
fn multisets(stages: usize, most: usize) -> Result<Vec<Held>> {
    let mut all = vec![Held::new()];
    let mut next = 0;
    while let Some(held) = all.get(next).filter(|held| held.len() < most).cloned() {
        all.extend(
            (held.last().copied().unwrap_or(0)..stages as u32)
                .map(|stage| with_stage(&held, Some(stage))),
        );
        Limit::Entries
            .admit(all.len().saturating_mul(held.len() + 1))
            .map_err(|error| error.note("the copies of this clock have too many stages in all"))?;
        next += 1;
    }
    Ok(all)
}
