//! Interned names, so that a look-up compares numbers.

use std::collections::HashMap;
use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

static NAMES: LazyLock<Mutex<HashMap<&'static str, Name>>> = LazyLock::new(Mutex::default);

#[derive(Clone, Copy, Debug)]
pub struct Name(&'static (usize, String));

impl Name {
    /// Letters that look alike are one letter: the micro sign is `μ`, `₁` is `1`, and so on for
    /// math italics.
    pub fn new(text: &str) -> Name {
        let moved = |letter: char, from: char, to: char| {
            char::from_u32(letter as u32 - from as u32 + to as u32).unwrap_or(letter)
        };
        let plain = |letter| match letter {
            'µ' => 'μ',
            '₀'..='₉' => moved(letter, '₀', '0'),
            'ℎ' => 'h',
            'ϵ' | '𝜖' => 'ε',
            'ϕ' | '𝜙' => 'φ',
            '𝐴'..='𝑍' => moved(letter, '𝐴', 'A'),
            '𝑎'..='𝑧' => moved(letter, '𝑎', 'a'),
            '𝛢'..='𝛺' => moved(letter, '𝛢', 'Α'),
            '𝛼'..='𝜔' => moved(letter, '𝛼', 'α'),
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
