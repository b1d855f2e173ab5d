//! DejaVu Sans, which measures all text and draws that of PDF and PNG.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId, OutlineBuilder};

/// Upright and slanted.
static FACES: LazyLock<[Face<'static>; 2]> = LazyLock::new(|| {
    [dejavu::sans::regular(), dejavu::sans::oblique()]
        .map(|data| Face::parse(data, 0).expect("the bundled font is sound"))
});

pub fn has(letter: char) -> bool {
    FACES[0].glyph_index(letter).is_some()
}

pub struct Glyph {
    face: &'static Face<'static>,
    id: GlyphId,
}

impl Glyph {
    /// A box, if the font lacks the letter.
    pub fn of(letter: char, is_italic: bool) -> Glyph {
        let find = |face: &'static Face| Some(Glyph { face, id: face.glyph_index(letter)? });
        find(&FACES[usize::from(is_italic)])
            .or_else(|| find(&FACES[0]))
            .unwrap_or(Glyph { face: &FACES[0], id: GlyphId(0) })
    }

    /// The unit of its outline, at size 1.
    pub fn unit(&self) -> f64 {
        1.0 / f64::from(self.face.units_per_em())
    }

    /// At size 1. Another font may draw a letter that this one lacks as wide as it is high.
    pub fn width(&self) -> f64 {
        let advance = self.face.glyph_hor_advance(self.id).filter(|_| self.id.0 != 0);
        advance.map_or(1.0, |advance| f64::from(advance) * self.unit())
    }

    pub fn trace(&self, builder: &mut dyn OutlineBuilder) {
        self.face.outline_glyph(self.id, builder);
    }
}
