//! Batches cut off at a size, for the queries that need real time or blocks that never repeat.
//!
//! Guarantee: none. Larger batches count as the largest, and the model carries a doubt.

use crate::base::Doubt;
use crate::base::error::Result;
use crate::base::limits::Limit;
use crate::model::moves::{Level, Move, Path};
use crate::model::source::{Plan, Reach, Source};
use crate::model::space::Space;
use crate::number::Num;
use std::rc::Rc;

pub struct Listed<'a> {
    source: Rc<dyn Source + 'a>,
    sizes: usize,
    bits: u32,
}

impl<'a> Listed<'a> {
    pub fn new(source: Rc<dyn Source + 'a>, plan: &mut Plan) -> Result<Listed<'a>> {
        let levels = plan.levels(&*source)?;
        let paths = || levels.iter().flat_map(|level| &level.far).map(|(_, _, path)| path);
        let mean = |path: &Path| match path {
            Path::Geometric { ratio, rounds, .. } => {
                (rounds + 1) as f64 / (&Num::ONE - ratio).to_f64()
            }
            _ => 0.0,
        };
        // Even the lower of two cut-offs must leave little of any family of batches out.
        let sizes = (plan.precision.cutoff as usize)
            .saturating_mul((paths().map(mean).fold(2.0, f64::max) / 2.0).round() as usize);
        if paths().next().is_some() {
            Limit::Block.admit(sizes.saturating_mul(2)).map_err(|error| {
                error.note("this query lists the sizes of batches, and these are very long")
            })?;
            plan.doubt(Doubt::BatchCut, sizes);

            if let Reach::Cut { endless, .. } = &mut plan.reach {
                *endless = None;
            }
        }
        Ok(Listed { source, sizes, bits: plan.precision.bits })
    }

    fn moves(&self, step: &Move, path: &Path) -> Vec<Move> {
        let Path::Geometric { ratio, stride, rounds, .. } = path else { return vec![step.clone()] };
        // Exact powers would be long, for a result that is only an estimate.
        let ratio = &ratio.enclosed(self.bits);
        let stop = &Num::ONE - ratio;
        let mut chance = (0..=*rounds).fold(Num::ONE, |chance, _| &chance * &stop);
        let mut left = Num::ONE;
        let mut moves = Vec::new();
        for count in 0..=self.sizes {
            let share = if count < self.sizes || !left.is_positive() { &chance } else { &left };
            moves.push(Move {
                rate: &step.rate * share,
                jump: step.jump + stride * count as i64,
                ..*step
            });
            left = &left - &chance;
            chance =
                &(&chance * ratio) * &Num::ratio((count + rounds + 1) as i64, count as i64 + 1);
        }
        moves
    }
}

impl Source for Listed<'_> {
    fn level(&self, number: i64) -> Result<Rc<Level>> {
        let inner = self.source.level(number)?;
        let mut level = Level::default();
        level.copies = inner.copies.clone();
        let mut far = inner.far.iter().filter(|(_, step, _)| !step.is_rare).peekable();
        for (position, code) in inner.codes.iter().enumerate() {
            let mut moves = inner.moves(position).to_vec();
            while let Some((_, step, path)) = far.next_if(|(own, ..)| *own == position) {
                moves.extend(self.moves(step, path));
            }
            level.push_state(*code, moves);
        }
        Ok(Rc::new(level))
    }

    fn width(&self) -> usize {
        self.source.width()
    }

    fn space(&self, levels: &[Rc<Level>]) -> Space {
        self.source.space(levels)
    }
}
