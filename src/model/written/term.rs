//! A rate with its numbers worked out and its names left standing.

use crate::number::Num;
use crate::syntax::Name;

/// A sum, in which no two products differ only in their number.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Written(pub Vec<Product>);

#[derive(Clone, Debug, PartialEq)]
pub struct Product {
    pub scale: Num,
    /// Whether the number was written with a point, and so is not shown as a fraction.
    pub is_decimal: bool,
    pub above: Vec<Factor>,
    pub below: Vec<Factor>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Factor {
    /// With the indices of an entry, if it names a matrix.
    Name(Name, Vec<Num>),
    Bracket(Written),
    Power(Box<Factor>, Written),
    Call(Name, Vec<Written>),
}

impl From<Factor> for Written {
    fn from(factor: Factor) -> Written {
        let above = vec![factor];
        Written(vec![Product { scale: Num::ONE, is_decimal: false, above, below: Vec::new() }])
    }
}

impl Written {
    pub fn number(scale: Num, is_decimal: bool) -> Written {
        let only = Product { scale, is_decimal, above: Vec::new(), below: Vec::new() };
        Written::default().plus(Written(vec![only]))
    }

    pub fn has_names(&self) -> bool {
        self.0.iter().any(|product| product.above.len() + product.below.len() > 0)
    }

    pub fn plus(mut self, other: Written) -> Written {
        for product in other.0 {
            match self
                .0
                .iter_mut()
                .find(|it| it.above == product.above && it.below == product.below)
            {
                Some(like) => {
                    like.scale += &product.scale;
                    like.is_decimal |= product.is_decimal;
                }
                None => self.0.push(product),
            }
        }
        self.0.retain(|product| !product.scale.is_zero());
        self
    }

    pub fn negated(mut self) -> Written {
        self.0.iter_mut().for_each(|product| product.scale = -&product.scale);
        self
    }

    /// A sum goes into brackets. `None` for 0.
    fn into_product(mut self) -> Option<Product> {
        if self.0.len() > 1 { Written::from(Factor::Bracket(self)).0.pop() } else { self.0.pop() }
    }

    pub fn times(self, other: Written) -> Written {
        let is_one = |it: &Written| !it.has_names() && it.0.iter().any(|it| it.scale == Num::ONE);
        if is_one(&self) || is_one(&other) {
            return if is_one(&self) { other } else { self };
        }
        let product = self.into_product().zip(other.into_product()).map(|(left, right)| Product {
            scale: &left.scale * &right.scale,
            is_decimal: left.is_decimal || right.is_decimal,
            above: [left.above, right.above].concat(),
            below: [left.below, right.below].concat(),
        });
        Written(product.into_iter().collect())
    }

    pub fn over(self, other: Written) -> Option<Written> {
        let Product { scale, is_decimal, above, below } = other.into_product()?;
        let scale = scale.recip().ok()?;
        Some(self.times(Written(vec![Product { scale, is_decimal, above: below, below: above }])))
    }

    pub fn power(self, exponent: Written) -> Written {
        if exponent.0.is_empty() {
            return Written::number(Num::ONE, false);
        }
        if !exponent.has_names() && exponent.0[0].scale == Num::ONE {
            return self;
        }
        let base = match &self.0[..] {
            [Product { scale, above, below, .. }]
                if *scale == Num::ONE
                    && below.is_empty()
                    && matches!(above[..], [Factor::Name(..)]) =>
            {
                above[0].clone()
            }
            _ => Factor::Bracket(self),
        };
        Factor::Power(Box::new(base), exponent).into()
    }
}
