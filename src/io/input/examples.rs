//! The built-in models.

use super::file::words::{same_word, unknown};

macro_rules! models {
    ($($folder:literal: $($name:literal)+;)+) => {
        &[$($(($name, include_str!(concat!("../../../", $folder, "/", $name, ".toml")))),+),+]
    };
}

/// Each name, and the file, whose first line says what it shows.
const MODELS: &[(&str, &str)] = models! {
    "paper": "wilberforce" "spring";
    "examples/models": "cantilever" "bend45" "roll-up" "helical-form" "locking" "objectivity" "composite" "lee-frame" "williams-toggle" "deep-arch"
        "hinged-frame" "michell-ring" "ring"
        "column" "blade" "right-angle" "free-flight" "heavy-top" "suture" "soft-arm" "cable" "spring-back" "tendon-arm" "magnetic-fibre" "towed-cable"
        "shaft";
};

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    MODELS.iter().map(|model| model.0)
}

/// A model's file, or the list of them all.
pub(crate) fn text(name: Option<&str>) -> Result<String, String> {
    let Some(name) = name else {
        let line = |(name, text): &(&str, &str)| {
            format!(
                "{name:<13} {}\n",
                text.lines().next().unwrap_or("").trim_start_matches("# ").trim_end_matches(" SI units.")
            )
        };
        return Ok(
            MODELS.iter().map(line).collect::<String>() + "\nTo use one: cosserat example NAME > NAME.toml\n"
        );
    };
    let found = MODELS.iter().find(|(own, _)| same_word(own, name.trim_end_matches(".toml")));
    found
        .map(|(_, text)| (*text).into())
        .ok_or_else(|| unknown("example", name, &names().collect::<Vec<_>>()))
}
