//! Limits that turn a runaway request into a prompt refusal. Each session has its own.

use std::fmt::Display;

use super::{Controls, Error, Kind, Result};

macro_rules! limits {
    ($($variant:ident $name:literal $default:literal $most:literal $meaning:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Limit { $($variant),* }

        impl Limit {
            pub const ALL: &[Limit] = &[$(Limit::$variant),*];

            pub fn name(self) -> &'static str {
                match self { $(Limit::$variant => $name),* }
            }

            pub fn meaning(self) -> &'static str {
                match self { $(Limit::$variant => $meaning),* }
            }

            /// The highest setting: past it, a stack or an index type would overflow.
            pub fn most(self) -> u64 {
                match self { $(Limit::$variant => $most),* }
            }
        }

        const DEFAULTS: [u64; Limit::ALL.len()] = [$($default),*];
    };
}

limits! {
    Nesting "nesting" 200 1_000 "levels of nesting in a statement";
    Recursion "recursion" 2_000 20_000 "calls in progress at once";
    Calls "calls" 5_000_000 1_000_000_000_000 "calls made by one recursive function";
    NumberSize "number-size" 1_000_000 100_000_000 "decimal digits in an exact number";
    Digits "digits" 100_000 10_000_000 "digits asked for";
    ExtraBits "extra-bits" 8_192 100_000_000 "bits added in search of a proof";
    Entries "entries" 10_000_000 4_000_000_000 "entries in a matrix or a range";
    Unpacked "unpacked" 500_000_000 1_000_000_000_000 "bytes unpacked from a file";
    Phases "phases" 100_000 1_000_000_000 "combinations of phase values";
    Block "block" 2_500 60_000 "phases in a dense block";
    States "states" 6_000_000 4_000_000_000 "states in the boundary or in a finite chain";
    Cut "cut" 100_000 4_000_000_000 "states below the cut-off of blocks that never repeat";
    Fill "fill" 600_000_000 1_000_000_000_000 "entries in the elimination of a chain";
    ExactWork "exact-work" 400_000_000 1_000_000_000_000_000
        "word operations in an exact elimination";
    FormulaSize "formula-size" 2_000 100_000_000 "terms, or degrees, in a formula";
    FormulaWork "formula-work" 10_000_000 1_000_000_000_000_000
        "operations on terms in deriving a formula";
    TimeWork "time-work" 4_000_000_000 1_000_000_000_000_000
        "operations in running a chain through time";
    Points "points" 1_000_000 1_000_000_000 "points in a table or a search";
    Steps "steps" 1_000_000 1_000_000_000_000 "steps of an iteration";
    Seconds "seconds" 0 1_000_000_000 "seconds for one statement";
}

impl Limit {
    #[inline]
    pub fn get(self) -> u64 {
        Controls::with_current(|it| it.limit(self as usize)).unwrap_or(DEFAULTS[self as usize])
    }

    pub fn named(name: &str) -> Option<Limit> {
        Limit::ALL.iter().copied().find(|limit| limit.name() == name)
    }

    pub fn names() -> String {
        Limit::ALL.iter().map(|limit| limit.name()).collect::<Vec<_>>().join(", ")
    }

    pub fn set(self, value: u64, controls: &Controls) -> Result<()> {
        if value > self.most() {
            let (name, most) = (self.name(), self.most());
            return Err(Error::new(format!("the limit `{name}` cannot be raised past {most}"))
                .help("choose a lower value"));
        }
        controls.set_limit(self as usize, value);
        Ok(())
    }

    /// Refuses `amount` if it is past the limit.
    #[inline]
    pub fn admit<T: TryInto<u64> + Display + Copy>(self, amount: T) -> Result<()> {
        match amount.try_into() {
            Ok(value) if value <= self.get() => Ok(()),
            _ => Err(self.exceeded().note(format!("this needs {amount} or more"))),
        }
    }

    pub fn exceeded(self) -> Error {
        let name = self.name();
        let value = self.get();
        Error::of(Kind::Limit, format!("past the limit of {value} {}", self.meaning()))
            .help(format!("if this is meant, raise the limit with `--limit {name}=N`"))
    }
}
