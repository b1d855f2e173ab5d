//! Interned names, so that a look-up compares numbers.

use std::collections::HashMap;
use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

static NAMES: LazyLock<Mutex<HashMap<&'static str, Name>>> = LazyLock::new(Mutex::default);

#[derive(Clone, Copy, Debug)]
pub struct Name(&'static (usize, String));

impl Name {
    /// Letters that look alike are one letter: the micro sign is `μ`, and `₁` is `1`.
    pub fn new(text: &str) -> Name {
        let plain = |letter| match letter {
            'µ' => 'μ',
            '₀'..='₉' => char::from(b'0' + (letter as u32 - '₀' as u32) as u8),
            _ => letter,
        };
        let text: String = text.chars().map(plain).collect();
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(name) = names.get(text.as_str()) {
            return *name;
        }
        let name = Name(Box::leak(Box::new((names.len(), text))));
        names.insert(name.text(), name);
        name
    }

    #[inline]
    pub fn text(self) -> &'static str {
        &self.0.1
    }

    /// A small number that is this name's alone.
    #[inline]
    pub fn index(self) -> usize {
        self.0.0
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

impl std::hash::Hash for Name {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.index().hash(state);
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.text())
    }
}
