//! Scripts as people save and paste them, and habits from other tools.

use crate::support::{Folder, MM1, assert_passes, error, qbd};

const CLEAN: &str = "# Débit, “quoted”\nparam mu = 2\nlevel n in 0..\nn -> n+1 @ 1\nn -> n-1 @ mu \
                     if n >= 1\ncheck [E[n], 2] ~ [1.00 2.00] \"p. 3\"\n";

#[test]
fn every_way_of_saving_gives_the_clean_result() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let windows = |letter: char| {
        ['“', '”']
            .iter()
            .position(|quote| *quote == letter)
            .map_or(letter as u8, |at| 0x93 + at as u8)
    };
    let marked = format!("\u{FEFF}{CLEAN}");
    let texts = [
        &marked,
        &CLEAN.replace('\n', "\r\n"),
        &CLEAN.replace('\n', "\r"),
        &CLEAN.replace(' ', "\t"),
        &CLEAN.replace(' ', "\u{A0}"),
        CLEAN.trim_end(),
    ];
    let coded = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.chars().map(windows).collect(),
    ];
    let folder = Folder::new();
    for bytes in texts.map(|text| text.as_bytes().to_vec()).into_iter().chain(coded) {
        let found = qbd(&[&folder.write("s.qbd", &bytes), "--json"], "").exits(0).objects();
        assert!(found[0]["verdict"] == "agrees" && found[0]["line"] == 6, "{found:?}");
    }
    assert!(
        qbd(&[&folder.write("s.qbd", b"PK\x03\x04\0\0\0")], "")
            .exits(2)
            .stderr
            .contains("not a text file")
    );
}

#[test]
fn signs_from_a_pdf_mean_what_they_show() {
    assert_passes(
        "param λ = 1, µ₁ = 2
         level n in 0..
         n → n+1 @ 𝜆
         n → n−1 @ μ1 if n ≥ 1
         check P[1 ≤ n ≤ 2] == 3 × 2⋅1 · 2^−4
         check P[n == 9] ≈ 9.77×10^−4   “Table 1”
         refute P[n == 9] ≈ 9.7700×10^−4
         check E[n**2] == 3 && (false || true);",
    );
}

#[test]
fn a_habit_gets_a_hint() {
    for (line, hint) in [
        ("% a note", "starts with `#`"),
        ("param a = 1 % rate", "starts with `#`"),
        ("param a = 1; % rate", "starts with `#`"),
        ("param a = 1 % the rate", "starts with `#`"),
        ("E[2n]", "write `*n`"),
        ("2 mu", "write `*mu`"),
        ("P[n = 1]", "write `==`"),
        ("P[n ~= 1]", "write `!=`"),
        ("P[n <> 1]", "write `!=`"),
        ("n => n+1 @ 1", "`->` for a move"),
        ("E(n)", "`E[...]`"),
        ("10⁻³", "with `^`"),
        ("check load ~ 50%", "percentage"),
        ("[1,5 2,5]", "decimal commas"),
        ("[0,05]", "decimal commas"),
        ("[1 000, 2]", "spaces within numbers"),
    ] {
        let message = error(&format!("{MM1}{line}"));
        assert!(message.contains(hint), "{line}: {message}");
    }
}
