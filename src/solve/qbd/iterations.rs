//! The classical iterations for `R`, step by step, for teaching and for checking a text's tables.
//!
//! Guarantee: each iterate is exact or an enclosure of what exact arithmetic would give.
//! The methods are those of Latouche and Ramaswami (1999), chapter 8, and Bini and Meini (1996).

use crate::base::{Limit, Precision, Result, checkpoint};
use crate::model::Blocks;
use crate::number::{Factored, Matrix, Num};
use crate::solve::finite::goes_exact;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Substitution,
    UBased,
    Logarithmic,
    Cyclic,
    Newton,
}

pub const METHODS: [(&str, Method); 5] = [
    ("substitution", Method::Substitution),
    ("u_based", Method::UBased),
    ("logarithmic", Method::Logarithmic),
    ("cyclic", Method::Cyclic),
    ("newton", Method::Newton),
];

pub struct Iteration {
    method: Method,
    precision: Precision,
    down: Matrix,
    up: Matrix,
    minus_local: Matrix,
    holding: Matrix,
    /// The reductions' blocks for ever longer steps.
    reduced: [Matrix; 4],
    pub r: Matrix,
}

impl Iteration {
    pub fn new(blocks: &Blocks, method: Method, precision: Precision) -> Result<Iteration> {
        let exact = goes_exact(blocks.size(), blocks.typical(), precision);
        let [down, local, up] = [&blocks.down, &blocks.local, &blocks.up].map(|block| {
            if exact { block.to_dense() } else { block.enclosed(precision.bits).to_dense() }
        });
        let minus_local = -&local;
        let holding = minus_local.inverse()?;
        let reduced = match method {
            Method::Logarithmic => {
                [&holding * &down, &holding * &up, &holding * &down, &holding * &up]
            }
            _ => [down.clone(), up.clone(), minus_local.clone(), minus_local.clone()],
        };
        Ok(Iteration {
            method,
            precision,
            r: Matrix::zeros(blocks.size(), blocks.size()),
            down,
            up,
            minus_local,
            holding,
            reduced,
        })
    }

    /// `up + R * local + R^2 * down`.
    pub fn residual(&self) -> Matrix {
        &self.up - &(&self.r * &(&self.minus_local - &(&self.r * &self.down)))
    }

    pub fn step(&mut self) -> Result<()> {
        checkpoint()?;
        let from_u = |minus_u: Matrix| Factored::new(minus_u)?.solve_left(&self.up);
        let [down, up, third, fourth] = &self.reduced;
        let (r, reduced) = match self.method {
            Method::Substitution => {
                (&(&self.up + &(&self.r * &(&self.r * &self.down))) * &self.holding, None)
            }
            Method::UBased => (from_u(&self.minus_local - &(&self.r * &self.down))?, None),
            Method::Logarithmic => {
                let stay =
                    Factored::new((-&(&(down * up) + &(up * down))).plus_diagonal(&Num::ONE))?;
                let down = stay.solve(&(down * down))?;
                let up = stay.solve(&(up * up))?;
                let g = third + &(fourth * &down);
                let path = fourth * &up;
                (from_u(&self.minus_local - &(&self.up * &g))?, Some([down, up, g, path]))
            }
            Method::Cyclic => {
                let stay = Factored::new(third.clone())?;
                let descend = stay.solve(down)?;
                let ascend = stay.solve(up)?;
                let first = fourth - &(up * &descend);
                let local = &(third - &(up * &descend)) - &(down * &ascend);
                (from_u(first.clone())?, Some([down * &descend, up * &ascend, local, first]))
            }
            Method::Newton => (self.newton_step()?, None),
        };
        let bits = self.precision.bits;
        let most_height = self.precision.most_height() / 8;
        self.r = r.shortened(bits, most_height);
        if let Some(reduced) = reduced {
            self.reduced = reduced.map(|matrix| matrix.shortened(bits, most_height));
        }
        Ok(())
    }

    /// Solves `X (-local - R down) - R X down = up - R^2 down` for the next `R`, as one linear
    /// system.
    fn newton_step(&self) -> Result<Matrix> {
        let size = self.r.rows();
        Limit::Block.admit(size * size)?;
        let right = &self.minus_local - &(&self.r * &self.down);
        let system =
            &right.transpose().kron(&Matrix::identity(size)) - &self.down.transpose().kron(&self.r);
        let given = &self.up - &(&self.r * &(&self.r * &self.down));
        let solution = Factored::new(system)?.solve(&Matrix::column_of(given.entries().into()))?;
        Ok(Matrix::from_columns(size, size, solution.entries().into()))
    }
}
