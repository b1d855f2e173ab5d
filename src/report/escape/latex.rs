//! Users' text for LaTeX. It compiles with no package for fonts or languages.

use super::{greek_name, plain};
use crate::number::formula::latex_symbol;
use crate::syntax::Name;

const SIGNS: &str = "⩾ \\ge ⩽ \\le ≧ \\ge ≦ \\le ± \\pm ∓ \\mp ∞ \\infty ÷ \\div ⋅ \\cdot ∙ \\cdot \
                     ∗ * ← \\leftarrow ↔ \\leftrightarrow ⇒ \\Rightarrow ⟶ \\to ↦ \\mapsto ∈ \\in \
                     ∉ \\notin ∑ \\Sigma ∏ \\Pi ∂ \\partial √ \\surd ∼ \\sim ≃ \\simeq ≡ \\equiv \
                     ∧ \\wedge ∨ \\vee ¬ \\neg ⊗ \\otimes ⊕ \\oplus ∣ | ′ {}' ° {}^\\circ ℓ \\ell \
                     ϑ \\vartheta ϱ \\varrho ς \\varsigma ο o Υ \\Upsilon ∆ \\Delta … \\ldots \
                     ⋯ \\cdots ⁻ {}^- ⁺ {}^+ Α A Β B Ε E Ζ Z Η H Ι I Κ K Μ M Ν N Ο O Ρ P Τ T Χ X";
/// Letters that only the T1 encoding has.
const T1_LETTERS: &str = "ą \\k{a} Ą \\k{A} ę \\k{e} Ę \\k{E} į \\k{i} Į \\k{I} ų \\k{u} Ų \\k{U} \
                          đ \\dj Đ \\DJ ð \\dh Ð \\DH þ \\th Þ \\TH ŋ \\ng Ŋ \\NG „ \\quotedblbase \
                          « \\guillemotleft » \\guillemotright";
/// The font `wncyr10`, which comes with every TeX, slot by slot. A dot is a slot of no use here.
const CYRILLIC: &str = "ЊЉЏЭІЄЂЋњљџэієђћЮЖЙЁѴѲЅЯюжйёѵѳѕя...Ѣ.......ѣ................«.»..\
                        АБЦДЕФГХИЈКЛМНОПЧРСТУВЩШЫЗ...ЬЪ.абцдефгхијклмнопчрстувщшыз..№ьъ";

fn look_up(pairs: &'static str, letter: char) -> Option<&'static str> {
    let words: Vec<&str> = pairs.split_whitespace().collect();
    words.chunks_exact(2).find(|pair| pair[0].starts_with(letter)).map(|pair| pair[1])
}

/// A Greek letter or a sign, for math mode.
pub fn latex_sign(letter: char) -> Option<String> {
    if letter.is_ascii() {
        return None;
    }
    let small = |digits: &str, sign: char| {
        digits.chars().position(|it| it == letter).map(|digit| format!("{{}}{sign}{digit}"))
    };
    let usual = Name::new(&letter.to_string()).text().chars().next().unwrap_or(letter);
    (small("₀₁₂₃₄₅₆₇₈₉", '_').or_else(|| small("⁰¹²³⁴⁵⁶⁷⁸⁹", '^')))
        .or_else(|| greek_name(usual).map(|name| format!("\\{name}")))
        .or_else(|| latex_symbol(letter))
        .or_else(|| look_up(SIGNS, usual).map(Into::into))
        .or_else(|| usual.is_ascii().then(|| usual.into()))
}

/// What `wncyr10` takes for the letter.
fn cyrillic(letter: char) -> Option<String> {
    match letter {
        'ї' => Some("\\accent32\\char61{}".into()),
        'Ї' => Some("\\accent32\\char4{}".into()),
        'ў' => Some("\\accent64u".into()),
        'Ў' => Some("\\accent64U".into()),
        _ if letter.is_ascii() => None,
        _ => CYRILLIC.chars().position(|it| it == letter).map(|slot| match slot as u8 {
            slot if slot.is_ascii_alphabetic() => char::from(slot).into(),
            slot => format!("\\char{slot}{{}}"),
        }),
    }
}

fn cyrillic_word(word: &[char]) -> String {
    let mut set = String::new();
    for letter in word.iter().filter_map(|letter| cyrillic(*letter)) {
        // The font joins pairs such as `ts` and `sh` into other letters.
        let may_join = set.ends_with(|it: char| "cdjklnstxyz".contains(it.to_ascii_lowercase()))
            && letter.starts_with(|it: char| "achjqsu".contains(it.to_ascii_lowercase()));
        set += if may_join { "\\/" } else { "" };
        set += &letter;
    }
    format!("{{\\font\\1=wncyr10 at 1em\\1{set}}}")
}

fn letter(letter: char, is_typewriter: bool) -> String {
    let slot = || format!("\\symbol{{{}}}", u32::from(letter));
    match letter {
        '&' | '%' | '$' | '#' => format!("\\{letter}"),
        // Some of babel's languages give `"` a meaning.
        '\\' | '{' | '}' | '^' | '~' | '_' | '"' if is_typewriter => slot(),
        '_' => "\\_".into(),
        '\\' | '{' | '}' | '^' | '~' | '"' => format!("\\texttt{{{}}}", slot()),
        '<' | '>' | '|' if !is_typewriter => format!("\\ensuremath{{{letter}}}"),
        '`' => "{}`".into(),
        _ if letter.is_ascii() => letter.into(),
        _ if letter.is_whitespace() => " ".into(),
        _ => foreign(letter, is_typewriter),
    }
}

fn foreign(letter: char, is_typewriter: bool) -> String {
    if let Some(sign) = latex_sign(letter) {
        return format!("\\ensuremath{{{sign}}}");
    }
    if let Some(command) = look_up(T1_LETTERS, letter) {
        return format!("{{\\fontencoding{{T1}}\\selectfont{command}}}");
    }
    let is_known = ('À'..='ž').contains(&letter) && !"ĦħĸĿŀŉŦŧ".contains(letter)
        || "ȘșȚț–—‘’“”§¡¿".contains(letter);
    match (is_known, is_typewriter) {
        // The typewriter font has other signs in the place of some accents.
        (true, true) if letter > 'ÿ' => format!("\\textrm{{{letter}}}"),
        (true, _) => letter.into(),
        // pdfTeX would stop at it, so there it shows its number.
        _ => format!("\\ifdefined\\Umathcode{{}}{letter}\\else[U+{:04X}]\\fi{{}}", letter as u32),
    }
}

fn escaped(text: &str, is_typewriter: bool) -> String {
    let letters: Vec<char> = plain(text).chars().collect();
    let is_cyrillic = |letter: &char| cyrillic(*letter).is_some();
    let run = |run: &[char]| match is_cyrillic(&run[0]) {
        true => cyrillic_word(run),
        false => letter(run[0], is_typewriter),
    };
    letters.chunk_by(|a, b| is_cyrillic(a) && is_cyrillic(b)).map(run).collect()
}

/// In typewriter type, for text and math mode alike.
pub fn latex(text: &str) -> String {
    format!("\\texttt{{{}}}", escaped(text, true))
}

/// In the type of the text round it.
pub fn latex_text(text: &str) -> String {
    escaped(text, false)
}

/// A formula that is LaTeX already, but for the letters of its names.
pub fn latex_formula(formula: &str) -> String {
    let letters: Vec<char> = formula.chars().collect();
    let run = |run: &[char]| match run[0].is_ascii() {
        true => String::from_iter(run),
        false => format!("\\text{{{}}}", latex_text(&String::from_iter(run))),
    };
    letters.chunk_by(|a, b| a.is_ascii() == b.is_ascii()).map(run).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cyrillic_letters_have_their_slots_and_do_not_join() {
        assert_eq!(CYRILLIC.chars().count(), 128);
        assert_eq!(latex_text("Отсчёт"), r"{\font\1=wncyr10 at 1em\1Ot\/s\/q\char27{}t}");
    }
}
