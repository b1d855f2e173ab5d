//! The names that answers get in MATLAB and NumPy source. No two of a run are the same.

use std::collections::HashSet;

use crate::eval::{Answer, builtin_names};
use crate::expr::Value;
use crate::report::escape;
use crate::syntax::Name;

/// The keywords of Python, MATLAB and Octave, and the names that this output and its readers need.
const RESERVED: &str = "False None True and as assert async await break case catch class classdef \
                        continue def del do elif else elseif end end_try_catch end_unwind_protect \
                        endarguments endclassdef endenumeration endevents endfor endfunction endif \
                        endmethods endparfor endproperties endspmd endswitch endwhile except \
                        finally for from function global if import in is lambda nonlocal not or \
                        otherwise parfor pass persistent raise return spmd switch try until \
                        unwind_protect unwind_protect_cleanup while with yield \
                        np float complex print Inf NaN true false ans disp";
/// Equality is the usual relation, and has no word: `P[n == 0]` is `P_n_0`.
const WORDS: [(&str, &str); 11] = [
    ("<=", "le"),
    (">=", "ge"),
    ("!=", "ne"),
    ("≤", "le"),
    ("⩽", "le"),
    ("≥", "ge"),
    ("⩾", "ge"),
    ("≠", "ne"),
    ("<", "lt"),
    (">", "gt"),
    ("|", "given"),
];

#[derive(Default)]
pub struct Names(HashSet<String>);

impl Names {
    /// A name that has been given before gets the answer's line, and then a count.
    pub fn of(&mut self, answer: &Answer) -> String {
        let name = natural(answer);
        let lined = format!("{name}_line{}", answer.line);
        let counted = (2..).map(|count| format!("{lined}_{count}"));
        let mut candidates = [name, lined.clone()].into_iter().chain(counted);
        candidates.find(|name| self.0.insert(name.clone())).unwrap_or_default()
    }
}

/// A query that is one of the script's own names keeps it.
fn natural(answer: &Answer) -> String {
    let query = crate::report::text::one_line(&answer.query);
    let spelled = WORDS
        .iter()
        .fold(query.clone(), |text, (sign, word)| text.replace(sign, &format!(" {word} ")));
    let latin = |letter: char| {
        let usual = Name::new(&letter.to_string()).text();
        usual.chars().next().and_then(escape::greek_name).unwrap_or(usual.into())
    };
    let name = escape::identifier(&spelled.chars().map(latin).collect::<String>());
    let is_one_word = name.len() > 1 && !name.contains('_');
    let is_own =
        query.chars().all(char::is_alphanumeric) && !builtin_names(false).contains(&&*query);
    match name.chars().next() {
        _ if matches!(answer.value, Value::Table(_)) => format!("table_{}", answer.line),
        Some(first) if first.is_ascii_alphabetic() => {
            let is_reserved = RESERVED.split_whitespace().any(|word| word == name);
            if is_reserved || is_one_word && !is_own { format!("{name}_value") } else { name }
        }
        _ => format!("value_{}", answer.line),
    }
}
