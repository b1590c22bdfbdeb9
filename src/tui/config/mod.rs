//! What the user can change: the settings file, themes and keys.

pub mod keymap;
pub mod settings;
pub mod theme;

/// The version of the theme and settings formats.
const FORMAT: u32 = 1;

fn ensure_format(format: Option<u32>) -> anyhow::Result<()> {
    let format = format.unwrap_or(FORMAT);
    anyhow::ensure!(
        format == FORMAT,
        "it has format {format}, and this version of mcxscope reads format {FORMAT}"
    );
    Ok(())
}
