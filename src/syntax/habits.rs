//! Hints for whole forms that are brought from MATLAB, Python, R, Mathematica and PRISM.

/// The first word of a line that has no counterpart, or another one.
const OPENINGS: &[(&[&str], &str)] = &[
    (
        &["import", "from", "clear", "clc", "close", "using", "library"],
        "there is nothing to import or clear; another script is read by `include \"model.qbd\"`",
    ),
    (&["format"], "set the digits with `digits 16`"),
    (&["const"], "a constant is written `param x = 3`"),
    (&["def", "function"], "a function is written `let f(x) = x^2`"),
    (
        &["for", "while"],
        "to run over values, write `table k in 1..3: P[n == k]`, or `[P[n == k] \
                         for k in 1..3]`",
    ),
    (
        &["module", "endmodule"],
        "a model is a level and its rules: `level n in 0..`, then `n -> n+1 @ lambda`",
    ),
    (
        &["print"],
        "`print \"text\"` prints a line of text, and a query such as `E[n]` prints \
                  itself",
    ),
];

/// `before` is what parsed, and `found` the token after it.
pub fn foreign_form(text: &str, before: &str, found: &str) -> Option<String> {
    let rest = &text[before.len()..];
    let first_word = text.split(|letter: char| !letter.is_alphanumeric()).next().unwrap_or("");
    let last_word =
        before.trim_end().rsplit(|letter: char| !letter.is_alphanumeric()).next().unwrap_or("");
    let is_rule = text.contains("->") && text.contains('@');
    if let Some((_, hint)) = OPENINGS
        .iter()
        .find(|(words, _)| words.contains(&first_word) && !is_rule && !rest.starts_with('='))
    {
        return Some((*hint).into());
    }
    let hint = match found {
        "=" if rest.starts_with("=?") => {
            "a long-run chance is `P[n > 0]`, a mean `E[n]`, and a chance at a time `P[n > 0, t: \
             1]`"
        }
        "=" if before.trim_end().ends_with(')')
            && before.trim_start_matches(first_word).starts_with('(') =>
        {
            return Some(format!("to define it, write `let {text}`"));
        }
        "=" if ["table", "plot"].contains(&first_word) && !before.contains(':') => {
            "write `in` before the range, as in `lambda in 0.1..0.9 step 0.1`"
        }
        ":" if rest.starts_with(":=") => {
            return Some(format!("to define it, write `let {}`", text.replacen(":=", "=", 1)));
        }
        ":" if before.trim_end().ends_with(['(', ',']) => {
            "a subscript takes square brackets, as in `M[1, :]`"
        }
        ":" if rest.matches(':').count() == 2 && !is_rule => {
            "a range with a step is written `0..1 step 0.1`"
        }
        "." if before.ends_with('/') => {
            "to change a parameter for one query, write `E[n] with lambda = 1/2`"
        }
        "." if ["np", "numpy", "math", "scipy", "linalg"].contains(&last_word) => {
            return Some(format!("functions need no prefix: drop `{last_word}.`"));
        }
        "." if rest.starts_with(".T") || rest.starts_with(".'") => "the transpose is `M'`",
        "." if rest[1..].starts_with(char::is_alphabetic) => {
            "values have no methods: write `sum(M)`, `rows(M)` or `columns(M)`"
        }
        "@" if !text.contains('>') && !text.contains([':', '→']) => {
            "the matrix product is `A * B`; a rule looks like `n -> n+1 @ lambda`"
        }
        "\\" => "for `A \\ b`, write `inv(A) * b`",
        "{" if text.contains(", {") && text.starts_with(char::is_uppercase) => {
            "a sum is written `sum(k for k in 1..3)`, and a list `[k for k in 1..3]`"
        }
        "{" => "a vector is written `[1, 2, 3]`, and a matrix `[1, 2; 3, 4]`",
        "/" if before.ends_with('/')
            && rest[1..].trim_start().starts_with(|first: char| first.is_ascii_digit()) =>
        {
            "for whole division, write `floor(a / b)`; a comment starts with `#`"
        }
        "mod" => "the remainder is `a % b`",
        "?" => "a choice is written `if c then a else b`",
        "if" if text.contains(" else ") => "a choice is written `if c then a else b`",
        "where" if !before.trim().is_empty() => {
            "to change a parameter for one query, write `E[n] with lambda = 1/2`"
        }
        "'" | "‘" => "text stands in double quotes, as in `\"text\"`",
        "√" => "write `sqrt(2)`",
        "∞" => "a range with no end is written `0..`",
        "," if rest[1..].len() >= 3
            && rest[1..].bytes().take(4).take_while(u8::is_ascii_digit).count() == 3 =>
        {
            "write `1000` with no mark between thousands; a decimal takes a point, as in `0.5`"
        }
        _ => return None,
    };
    Some(hint.into())
}
