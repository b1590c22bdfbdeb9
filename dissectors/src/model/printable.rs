//! Keeps captured text from acting on a terminal or breaking a line.

use std::fmt::{self, Write};

use bumpalo::Bump;

/// Shows captured bytes as one line of harmless text.
///
/// Control characters, line separators, bidirectional overrides and invalid UTF-8 become escapes.
///
/// ```
/// use mcxscope_dissectors::Printable;
/// assert_eq!(Printable(b"a\x1b[2J\r\n\xff").to_string(), r"a\x1b[2J\r\n\xff");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Printable<'a>(pub &'a [u8]);

impl<'a> Printable<'a> {
    /// The bytes as they are, if they are ASCII that needs no escape.
    pub fn as_plain(self) -> Option<&'a str> {
        is_plain(self.0).then(|| str::from_utf8(self.0).ok())?
    }
}

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(text) = self.as_plain() {
            return f.write_str(text);
        }
        for chunk in self.0.utf8_chunks() {
            write_escaped(f, chunk.valid())?;
            chunk.invalid().iter().try_for_each(|byte| write!(f, "\\x{byte:02x}"))?;
        }
        Ok(())
    }
}

/// Like [`Printable`], but cut to a length that suits a message or a column.
pub(crate) fn brief(text: &[u8]) -> impl fmt::Display {
    const LONGEST: usize = 120;
    fmt::from_fn(move |f| {
        if text.len() <= LONGEST {
            return fmt::Display::fmt(&Printable(text), f);
        }
        let is_continuation = |at: &usize| text[*at] & 0xc0 == 0x80;
        let end = (LONGEST - 3..=LONGEST).rfind(|at| !is_continuation(at)).unwrap_or(LONGEST);
        write!(f, "{}...", Printable(&text[..end]))
    })
}

/// A writer that escapes whatever passes through it, so that no caller can forget to.
pub(crate) struct Escaping<W>(pub W);

impl<W: Write> Write for Escaping<W> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        write_escaped(&mut self.0, text)
    }

    fn write_char(&mut self, c: char) -> fmt::Result {
        write_escaped_char(&mut self.0, c)
    }
}

/// Formats text into an arena, escaped.
pub(crate) fn escaped_in<'a>(arena: &'a Bump, text: fmt::Arguments<'_>) -> &'a str {
    let mut string = bumpalo::collections::String::new_in(arena);
    // Writing to memory cannot fail.
    let _ = Escaping(&mut string).write_fmt(text);
    string.into_bump_str()
}

/// It has no early exit, so that it becomes vector instructions.
fn is_plain(text: &[u8]) -> bool {
    text.iter().fold(true, |is_plain, byte| is_plain & (b' '..=b'~').contains(byte))
}

fn write_escaped(out: &mut impl Write, text: &str) -> fmt::Result {
    if is_plain(text.as_bytes()) {
        return out.write_str(text);
    }
    text.chars().try_for_each(|c| write_escaped_char(out, c))
}

fn write_escaped_char(out: &mut impl Write, c: char) -> fmt::Result {
    match c {
        ' '..='~' => out.write_char(c),
        '\r' => out.write_str("\\r"),
        '\n' => out.write_str("\\n"),
        '\t' => out.write_str("\\t"),
        c if c.is_ascii_control() => write!(out, "\\x{:02x}", u32::from(c)),
        c if c.is_control() || changes_layout(c) => write!(out, "\\u{:04x}", u32::from(c)),
        c => out.write_char(c),
    }
}

fn changes_layout(c: char) -> bool {
    matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_c1_controls_and_overrides_but_keeps_other_scripts() {
        let text = "현장\u{9b}31m\u{202e}é";
        assert_eq!(Printable(text.as_bytes()).to_string(), "현장\\u009b31m\\u202eé");
    }

    #[test]
    fn brief_text_is_cut_between_characters() {
        let text = format!("a{}", "é".repeat(100));
        assert_eq!(brief(text.as_bytes()).to_string(), format!("a{}...", "é".repeat(59)));
    }
}
