//! The plain text of a piece of TeX. A command that is not known stays, so that a cell with one is
//! not taken for a number.

/// These change only the look of what follows, with the count of the arguments that go with them.
const LOOKS: [(&str, usize); 46] = [
    ("textbf", 0),
    ("mathbf", 0),
    ("boldsymbol", 0),
    ("bm", 0),
    ("bf", 0),
    ("bfseries", 0),
    ("textit", 0),
    ("mathit", 0),
    ("emph", 0),
    ("it", 0),
    ("text", 0),
    ("textrm", 0),
    ("mathrm", 0),
    ("rm", 0),
    ("texttt", 0),
    ("mathtt", 0),
    ("mbox", 0),
    ("underline", 0),
    ("num", 0),
    ("ensuremath", 0),
    ("operatorname", 0),
    ("mathbb", 0),
    ("displaystyle", 0),
    ("small", 0),
    ("footnotesize", 0),
    ("left", 0),
    ("right", 0),
    ("hline", 0),
    ("toprule", 0),
    ("midrule", 0),
    ("bottomrule", 0),
    ("addlinespace", 0),
    ("endhead", 0),
    ("endfirsthead", 0),
    ("cline", 1),
    ("cmidrule", 1),
    ("noalign", 1),
    ("phantom", 1),
    ("hphantom", 1),
    ("color", 1),
    ("textcolor", 1),
    ("cellcolor", 1),
    ("rowcolor", 1),
    ("label", 1),
    ("multirow", 2),
    ("multicolumn", 2),
];
const SIGNS: [(&str, &str); 14] = [
    ("times", "×"),
    ("cdot", "·"),
    ("infty", "∞"),
    ("dots", "…"),
    ("ldots", "…"),
    ("cdots", "…"),
    ("vdots", "…"),
    ("ddots", "…"),
    (",", "\u{2009}"),
    (";", " "),
    (" ", " "),
    ("quad", " "),
    ("backslash", "\\"),
    ("textbackslash", "\\"),
];
const GREEK: &str = "alpha beta gamma delta epsilon varepsilon zeta eta theta iota kappa lambda mu \
                     nu xi pi rho sigma tau upsilon phi varphi chi psi omega Gamma Delta Theta \
                     Lambda Xi Pi Sigma Phi Psi Omega";

/// The argument that `text` starts with, in braces or of one letter, and what follows it.
pub fn argument(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let Some(inside) = text.strip_prefix('{') else {
        return text.split_at(text.chars().next().map_or(0, char::len_utf8));
    };
    let mut depth = 1;
    let closes = |letter| {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        depth == 0
    };
    inside.split_once(closes).unwrap_or((inside, ""))
}

/// What follows an optional argument, as in `[2pt]`.
pub fn past_option(text: &str, open: char, close: char) -> &str {
    text.strip_prefix(open).and_then(|rest| rest.split_once(close)).map_or(text, |(_, rest)| rest)
}

fn unwrapped(mut rest: &str, depth: usize) -> String {
    let mut text = String::new();
    while let Some((before, after)) = rest.split_once(['\\', '^']).filter(|_| depth < 8) {
        text += before;
        if rest[before.len()..].starts_with('^') {
            // In `10^-3` or `10^12`, TeX raises one letter only.
            let (power, later) = argument(after);
            text += &format!("^({})", unwrapped(power, depth + 1));
            rest = later;
            continue;
        }
        let length = after.find(|it: char| !it.is_ascii_alphabetic()).unwrap_or(after.len());
        let (name, later) =
            after.split_at(length.max(after.chars().next().map_or(0, char::len_utf8)));
        rest = later;
        if let Some((_, count)) = LOOKS.iter().find(|(look, _)| *look == name) {
            if *count > 0 || name.ends_with("rule") || ["addlinespace", "num"].contains(&name) {
                rest = past_option(past_option(rest, '[', ']'), '(', ')');
            }
            (0..*count).for_each(|_| rest = argument(rest).1);
        } else if ["frac", "tfrac", "dfrac", "nicefrac", "sfrac"].contains(&name) {
            let (above, later) = argument(rest);
            let (below, later) = argument(later);
            let [above, below] = [above, below].map(|part| unwrapped(part, depth + 1));
            // `1\frac12` is not 11/2.
            let is_alone =
                !text.contains(char::is_alphanumeric) && !later.contains(char::is_alphanumeric);
            text +=
                &if is_alone { format!("{above}/{below}") } else { format!("({above}/{below})") };
            rest = later;
        } else if ["diagbox", "backslashbox"].contains(&name) {
            return String::new();
        } else if let Some((_, sign)) = SIGNS.iter().find(|(known, _)| *known == name) {
            text += sign;
        } else if GREEK.split(' ').any(|letter| letter == name) {
            text += name.trim_start_matches("var");
        } else if ["%", "&", "_", "#"].contains(&name) {
            text += name;
        } else if !["(", ")", "!"].contains(&name) {
            text.extend(["\\", name]);
        }
    }
    text + rest
}

pub fn plain(tex: &str) -> String {
    let text = unwrapped(tex, 0).replace(['$', '{', '}'], "").replace('~', " ");
    let text = text.split_ascii_whitespace().collect::<Vec<_>>().join(" ");
    let text = text.trim();
    text.strip_prefix("- ").map_or(text.into(), |size| format!("-{size}"))
}
