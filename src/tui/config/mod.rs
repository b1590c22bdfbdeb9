//! What the user can change: the settings file, themes and keys.

pub mod keymap;
pub mod settings;
pub mod theme;

/// The version of the theme and settings formats.
const FORMAT: u32 = 1;
