//! Key, case, theme and settings files: read whole, within a limit, with errors that name the line.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use mcxscope_dissectors::Printable;

const MOST_BYTES: u64 = 16 << 20;

pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut content));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        content.len() as u64 <= MOST_BYTES,
        "{} exceeds the limit of 16 MiB for such a file",
        path.display()
    );
    Ok(content)
}

/// UTF-8, or whatever a byte order mark says.
pub fn read_text(path: &Path) -> Result<String> {
    let content = read(path)?;
    let (text, encoding, is_damaged) = encoding_rs::UTF_8.decode(&content);
    let line = line_of(&text, text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0));
    ensure!(
        !is_damaged,
        "line {line} of {} is not {}; save the file as UTF-8",
        path.display(),
        encoding.name()
    );
    Ok(text.into_owned())
}

pub fn parse_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let line = line_of(text, error.span().map_or(0, |span| span.start));
        anyhow!("line {line}: {}", Printable(error.message().replace('\n', "; ").as_bytes()))
    })
}

pub fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// Refuses a file whose `format` is not the one that is `known`. A file may leave it out.
pub fn ensure_format(format: Option<u32>, known: u32) -> Result<()> {
    let format = format.unwrap_or(known);
    ensure!(format == known, "it has format {format}, and this version of mcxscope reads format {known}");
    Ok(())
}
