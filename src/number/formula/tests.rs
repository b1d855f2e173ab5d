use super::gcd::{by_remainders, gcd};
use super::poly::{Budget, Poly};
use crate::number::testing::seeded;
use proptest::prelude::*;

fn poly() -> impl Strategy<Value = Poly> {
    let term = |(scale, a, b, c): (i32, u32, u32, u32)| {
        Poly::constant(scale).shifted(0, a).shifted(1, b).shifted(2, c)
    };
    prop::collection::vec((-9..10, 0..3u32, 0..2u32, 0..2u32).prop_map(term), 1..4)
        .prop_map(|terms| terms.into_iter().fold(Poly::default(), Poly::plus))
        .prop_filter("not zero", |poly| !poly.is_zero())
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn both_methods_find_a_planted_divisor(a in poly(), b in poly(), planted in poly()) {
        let budget = &Budget::default();
        let a = a.times(&planted, budget)?;
        let b = b.times(&planted, budget)?;
        let found = gcd(&a, &b, budget)?;
        prop_assert!(found.over(&planted, budget)?.is_some());
        prop_assert_eq!(&a.without(&found, budget)?.times(&found, budget)?, &a);
        prop_assert_eq!(found, by_remainders(&a, &b, budget)?);
    }
}
