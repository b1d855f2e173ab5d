//! The ready models that `use` brings in.

use crate::base::Result;
use crate::expr::unknown_name;
use crate::syntax::ast::Word;

macro_rules! models {
    ($($name:literal)*) => {
        &[$(($name, include_str!(concat!("../../../library/", $name, ".qbd")))),*]
    };
}

/// How the name of a ready model's source begins.
pub const SOURCE_PREFIX: &str = "<ready model ";

/// Each model's name and script.
pub const MODELS: &[(&str, &str)] = models!(
    "mmc" "mmck" "ph_ph_1" "map_ph_1" "map_m_c" "map_ph_c" "mg1" "gim1" "map_g_1"
    "erlang_a" "retrial" "vacations" "priority" "tandem"
);

pub fn script(word: Word) -> Result<&'static str> {
    let names: Vec<_> = MODELS.iter().map(|(name, _)| *name).collect();
    let found =
        MODELS.iter().find(|(name, _)| *name == word.name.text()).map(|(_, script)| *script);
    found.ok_or_else(|| {
        unknown_name("model", word, names.clone())
            .or_help(format!("the models are {}", names.join(", ")))
    })
}
