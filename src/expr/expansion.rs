//! Sums of powers, exponentials and waves in a variable of their own: what `closed_form`,
//! `charpoly` and `matrix_polynomial` give.

use super::{Definitions, Scope, Value};
use crate::base::Result;
use crate::number::{Matrix, Num};
use crate::syntax::Name;
use crate::syntax::ast::{Expr, ExprKind};

/// A factor of a term, as a function of the variable `t`.
#[derive(Clone, Debug)]
pub enum Factor {
    /// `t^k`
    Power(usize),
    /// `binomial(t, k)`
    Choose(usize),
    /// `t == k`
    Only(usize),
    /// `exp(a*t)`
    Exp(Num),
    /// `a^t`
    Geometric(Num),
    /// `cos(a*t)`
    Cos(Num),
    /// `sin(a*t)`
    Sin(Num),
}

#[derive(Clone, Debug)]
pub struct Term {
    pub coefficient: Num,
    pub factors: Vec<Factor>,
}

/// A matrix of sums of terms.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub variable: Name,
    pub rows: Vec<Vec<Vec<Term>>>,
}

impl Factor {
    pub fn constant(&self) -> Option<&Num> {
        match self {
            Factor::Exp(a) | Factor::Geometric(a) | Factor::Cos(a) | Factor::Sin(a) => Some(a),
            _ => None,
        }
    }

    fn is_one(&self) -> bool {
        match self {
            Factor::Power(k) | Factor::Choose(k) => *k == 0,
            Factor::Exp(a) | Factor::Cos(a) => a.is_zero(),
            Factor::Geometric(a) => *a == Num::ONE,
            Factor::Only(_) | Factor::Sin(_) => false,
        }
    }

    fn at(&self, t: &Num, scope: Scope) -> Result<Num> {
        let bits = scope.bits();
        let insist = scope.world.precision.insist_exact;
        match self {
            Factor::Power(k) => t.powi(&(*k).into(), bits, insist),
            Factor::Choose(k) => (0..*k)
                .try_fold(Num::ONE, |rest, j| (&rest * &(t - &j.into())).over(&(j + 1).into())),
            Factor::Only(k) => Ok(i64::from(t.equals(&(*k).into())?).into()),
            Factor::Exp(a) => (a * t).exp(bits),
            Factor::Geometric(a) => a.pow(t, bits, insist),
            Factor::Cos(a) => Ok((a * t).sin_cos(bits)?.1),
            Factor::Sin(a) => Ok((a * t).sin_cos(bits)?.0),
        }
    }
}

impl Term {
    /// `None` if it is zero. Factors that are 1 are left out.
    pub fn new(coefficient: Num, factors: impl IntoIterator<Item = Factor>) -> Option<Term> {
        let factors = factors.into_iter().filter(|factor| !factor.is_one()).collect();
        (!coefficient.is_zero()).then_some(Term { coefficient, factors })
    }
}

impl Expansion {
    /// From the coefficient of each power, from the constant up; the highest is written first.
    pub fn polynomial(variable: Name, coefficients: &[Matrix]) -> Expansion {
        let entry = |at: (usize, usize)| {
            let terms = coefficients.iter().enumerate().rev();
            terms
                .filter_map(|(power, matrix)| Term::new(matrix[at].clone(), [Factor::Power(power)]))
                .collect()
        };
        let (rows, cols) = coefficients[0].shape();
        Expansion {
            variable,
            rows: (0..rows).map(|row| (0..cols).map(|col| entry((row, col))).collect()).collect(),
        }
    }

    pub fn numbers(&self) -> impl Iterator<Item = &Num> {
        let terms = self.rows.iter().flatten().flatten();
        terms.flat_map(|term| {
            term.factors.iter().filter_map(Factor::constant).chain([&term.coefficient])
        })
    }

    pub fn at(&self, t: &Num, scope: Scope) -> Result<Value> {
        let term = |term: &Term| {
            term.factors.iter().try_fold(term.coefficient.clone(), |rest, factor| {
                Ok(&rest * &factor.at(t, scope)?)
            })
        };
        let entries = self
            .rows
            .iter()
            .flatten()
            .map(|sum| sum.iter().map(term).sum())
            .collect::<Result<Vec<Num>>>()?;
        Ok(match &entries[..] {
            [only] => only.clone().into(),
            _ => Matrix::from_columns(
                entries.len() / self.rows.len().max(1),
                self.rows.len(),
                entries,
            )
            .transpose()
            .into(),
        })
    }
}

impl Scope<'_> {
    /// The value that `with`, a loop or an argument gives to a formula's own variable.
    pub fn own_value(&self, variable: Name) -> Result<Option<Num>> {
        let set = self.world.settings.iter().map(|(name, value)| (*name, value));
        self.locals()
            .chain(set)
            .find(|(name, _)| *name == variable)
            .map(|(_, value)| value.number())
            .transpose()
    }
}

impl Definitions {
    /// The variable of the polynomial that a built-in gives: the usual letter, unless a parameter
    /// has it.
    pub fn polynomial_variable(&self, function: Name) -> Option<Name> {
        let letter = match function.text() {
            "charpoly" => "x",
            "matrix_polynomial" => "s",
            _ => return None,
        };
        (0..)
            .map(|count| Name::new(&format!("{letter}{}", "_".repeat(count))))
            .find(|name| !self.is_param(*name))
    }

    /// Whether a formula that `expr` uses has `name` as its own variable.
    pub fn is_own_variable(&self, name: Name, expr: &Expr) -> bool {
        let used = self.used_by(expr);
        let mut pending: Vec<&Expr> = used
            .into_iter()
            .filter_map(|(name, called)| Some(&self.get(name, called)?.body))
            .chain([expr])
            .collect();
        while let Some(expr) = pending.pop() {
            if let ExprKind::Call(function, given) = &expr.kind {
                let time = given.first().filter(|_| function.name.text() == "closed_form");
                let time = time.and_then(|measure| measure.value.time_variable());
                if time.or_else(|| self.polynomial_variable(function.name)) == Some(name) {
                    return true;
                }
            }
            pending.extend(expr.children());
        }
        false
    }
}
