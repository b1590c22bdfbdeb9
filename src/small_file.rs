//! Key, case, theme and settings files: read whole, within a limit, with errors that name the line.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use mcxscope_dissectors::Printable;

const MOST_BYTES: u64 = 16 << 20;

/// Without what an editor or a copy from a web page did to it. Its lines keep their numbers.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    let read = File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut content));
    read.with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(
        content.len() as u64 <= MOST_BYTES,
        "{} exceeds the limit of 16 MiB for such a file",
        path.display()
    );
    Ok(without_fence(&with_line_feeds(&as_utf8(&content))))
}

/// The encoding that a byte order mark names, with the mark's length, or UTF-16 if the text starts like it.
fn marked_encoding(content: &[u8]) -> Option<(&'static Encoding, usize)> {
    const UNITS: usize = 8;
    let is_ascii = |unit: u16| matches!(unit, 0x09..0x7f);
    let starts_as = |read: fn([u8; 2]) -> u16| {
        content.as_chunks().0.get(..UNITS).is_some_and(|units| units.iter().copied().map(read).all(is_ascii))
    };
    Encoding::for_bom(content)
        .or_else(|| starts_as(u16::from_le_bytes).then_some((UTF_16LE, 0)))
        .or_else(|| starts_as(u16::from_be_bytes).then_some((UTF_16BE, 0)))
}

pub fn is_utf16(content: &[u8]) -> bool {
    marked_encoding(content).is_some_and(|(encoding, _)| encoding != UTF_8)
}

/// Editors add a mark, or save in UTF-16. Any other content stays as it is.
pub fn as_utf8(content: &[u8]) -> Cow<'_, [u8]> {
    match marked_encoding(content) {
        Some((encoding, mark)) if encoding == UTF_8 => content[mark..].into(),
        Some((encoding, mark)) => {
            encoding.decode_without_bom_handling(&content[mark..]).0.into_owned().into_bytes().into()
        }
        None => content.into(),
    }
}

/// For a text whose lines all end in a lone CR.
pub fn with_line_feeds(text: &[u8]) -> Cow<'_, [u8]> {
    if text.contains(&b'\n') {
        return text.into();
    }
    text.iter().map(|byte| if *byte == b'\r' { b'\n' } else { *byte }).collect()
}

/// Markdown's marks around a block of code.
fn without_fence(text: &[u8]) -> Vec<u8> {
    let is_fence = |text: &[u8]| text.trim_ascii_start().starts_with(b"```");
    let is_fenced = is_fence(text);
    let lines = text.split_inclusive(|byte| *byte == b'\n');
    lines.flat_map(|line| if is_fenced && is_fence(line) { b"\n" } else { line }).copied().collect()
}

pub fn read_text(path: &Path) -> Result<String> {
    String::from_utf8(read(path)?).map_err(|error| {
        let line = line_of(&String::from_utf8_lossy(error.as_bytes()), error.utf8_error().valid_up_to());
        anyhow!("line {line} of {} is not UTF-8; save the file as UTF-8", path.display())
    })
}

pub fn parse_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let line = line_of(text, error.span().map_or(0, |span| span.start));
        let cause = Printable(error.message().replace('\n', "; ").as_bytes()).to_string();
        with_hint(format_args!("line {line}: {cause}"), text.as_bytes())
    })
}

/// Adds to the `error` of a parser what is hard to see in `content`, and is likely to have caused it.
pub fn with_hint(error: impl Display, content: &[u8]) -> anyhow::Error {
    let name = |character| match character {
        '\u{a0}' | '\u{202f}' => Some("a no-break space"),
        '\u{200b}' | '\u{feff}' => Some("an invisible character"),
        '‘' | '’' | '“' | '”' | '„' => Some("typographic quotes"),
        '\x1b' => Some("a terminal's colour code"),
        _ => None,
    };
    // Within a string or a comment, they do no harm.
    let first_on = |line: &str| line.chars().take_while(|c| !matches!(c, '"' | '\'' | '#')).find_map(name);
    let text = String::from_utf8_lossy(content);
    match text.lines().zip(1..).find_map(|(line, number)| Some((number, first_on(line)?))) {
        Some((number, name)) => anyhow!("{error} (line {number} has {name}; type it afresh)"),
        None => anyhow!("{error}"),
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "name = \"Zoë\"\nsize = 2\n";

    fn parsed(content: impl AsRef<[u8]>) -> Result<toml::Table> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, content)?;
        parse_toml(&read_text(file.path())?)
    }

    #[test]
    fn each_way_to_save_a_file_gives_the_same_values() {
        let forms = [
            format!("\u{feff}{CLEAN}").into_bytes(),
            CLEAN.replace('\n', "\r\n").into_bytes(),
            CLEAN.replace('\n', "\r").into_bytes(),
            format!("```toml\n{CLEAN}```").into_bytes(),
            format!("\u{feff}{CLEAN}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
            CLEAN.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        ];
        for form in forms {
            assert_eq!(
                parsed(&form).unwrap(),
                toml::toml! { name = "Zoë" size = 2 },
                "{}",
                form.escape_ascii()
            );
        }
    }

    #[test]
    fn what_is_hard_to_see_is_named_with_its_line() {
        let refusal = |content: &[u8]| parsed(content).unwrap_err().to_string();
        assert!(
            refusal(CLEAN.replace("size ", "size\u{a0}").as_bytes()).contains("line 2 has a no-break space")
        );
        assert!(refusal("```\nname = “Zoë”\n```".as_bytes()).contains("line 2 has typographic quotes"));
        assert!(refusal(b"size = 2\nname = \"Zo\xeb\"").starts_with("line 2 of"));
    }
}
