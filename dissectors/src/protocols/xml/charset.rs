//! Brings a document into UTF-8, the only encoding that the parser takes.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::memmem;

use super::findings::XML_ENCODING;
use crate::parse::text;
use crate::pass::Context;
use crate::protocols::shared::body::Content;

/// Whether `data` starts like XML, in any encoding.
pub(crate) fn starts_document(data: &[u8]) -> bool {
    let after_mark = &data[Encoding::for_bom(data).map_or(0, |(_, length)| length)..];
    let mut text = after_mark.iter().filter(|byte| **byte != 0 && !byte.is_ascii_whitespace());
    text.next() == Some(&b'<')
        && text.next().is_some_and(|byte| byte.is_ascii_alphabetic() || b"?!".contains(byte))
}

/// The encoding that the bytes themselves betray, and the length of their byte order mark.
fn evident(data: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(data).or(match data {
        [b'<', 0, ..] => Some((UTF_16LE, 0)),
        [0, b'<', ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

fn declared(content: Content<'_>) -> Option<&'static Encoding> {
    let in_declaration = || {
        let declaration = text::split_once(content.data.trim_ascii_start().strip_prefix(b"<?xml")?, b'>')?.0;
        declaration[memmem::find(declaration, b"encoding")?..]
            .split(|byte| matches!(byte, b'"' | b'\''))
            .nth(1)
    };
    let label = in_declaration().or_else(|| text::parameter(content.media_type?, "charset"))?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(label).filter(|encoding| encoding.is_ascii_compatible())
}

pub(super) fn to_utf8<'a>(cx: &mut Context<'a>, content: Content<'a>) -> &'a str {
    let marked = evident(content.data);
    let data = &content.data[marked.map_or(0, |(_, length)| length)..];
    let mut encoding = match marked {
        Some((encoding, _)) => encoding,
        None if data.is_ascii() => UTF_8,
        None => declared(content).unwrap_or(UTF_8),
    };
    if encoding == UTF_8 {
        let error = match std::str::from_utf8(data) {
            Ok(text) => return text.trim_end_matches('\0'),
            Err(error) => error,
        };
        let (valid, invalid) = data.split_at(error.valid_up_to());
        if error.error_len().is_none() {
            return std::str::from_utf8(valid).unwrap_or_default();
        }
        let message = format_args!("expected UTF-8, found the byte {:#04x}; read as Latin-1", invalid[0]);
        cx.finding(&XML_ENCODING, &invalid[..1], message);
        encoding = WINDOWS_1252;
    }
    let (text, _) = encoding.decode_without_bom_handling(data);
    let kept = cx.keep("XML as UTF-8", data, text.trim_end_matches('\0').as_bytes());
    kept.and_then(|bytes| std::str::from_utf8(bytes).ok()).unwrap_or_default()
}
