//! Where a body ends (RFC 9112 6.3), and its chunks.

use crate::model::{Value, fields, limits};
use crate::parse::text::{self, Headers};
use crate::pass::Context;
use crate::pass::faults::BAD_ENCODING;
use crate::pass::stream::{LONGEST_START_LINE, Unmeasured};

fields! {
    "RFC 9112 7.1", shallow;
    CHUNKS = group("http.chunks", "Chunks");
    CHUNK_SIZE = number("http.chunk_size", "Chunk size").harmless();
    TRAILER = text("http.chunked_trailer_part", "Trailer").content();
}

pub(super) enum Extent {
    Bytes(usize),
    Chunked,
    UntilClose,
    /// Its declared length is beyond the limit.
    TooLarge,
}

impl Extent {
    pub const NONE: Self = Self::Bytes(0);

    /// `status` is that of a response.
    pub fn of(head: &[u8], status: Option<u64>) -> Self {
        let codings = text::header_value(head, &["transfer-encoding"]).unwrap_or_default();
        let is_chunked =
            text::split_unquoted(codings, b',').any(|coding| coding.eq_ignore_ascii_case(b"chunked"));
        match (status, text::header_value(head, &["content-length"]).and_then(text::decimal)) {
            (Some(100..=199 | 204 | 304), _) => Self::NONE,
            _ if is_chunked => Self::Chunked,
            (_, Some(length)) if length.saturating_add(head.len() as u64) > limits::MESSAGE_BYTES as u64 => {
                Self::TooLarge
            }
            (_, Some(length)) => Self::Bytes(length as usize),
            (Some(_), None) => Self::UntilClose,
            (None, None) => Self::NONE,
        }
    }
}

pub(super) struct Chunk<'a> {
    size_text: &'a [u8],
    /// For the last chunk, the trailers.
    data: &'a [u8],
    pub is_last: bool,
    /// All that it takes of the stream.
    pub length: usize,
}

impl<'a> Chunk<'a> {
    pub fn read(rest: &'a [u8]) -> Result<Self, Unmeasured> {
        let window = &rest[..rest.len().min(2 * LONGEST_START_LINE)];
        let unfinished =
            || if window.len() < rest.len() { Unmeasured::NotAMessage } else { Unmeasured::Partial };
        let start = memchr::memchr(b'\n', window).ok_or_else(unfinished)? + 1;
        let size_text = text::split_or_all(&rest[..start], b';').0.trim_ascii();
        let size = str::from_utf8(size_text).ok().and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let size = size.ok_or(Unmeasured::NotAMessage)? as usize;
        if size == 0 {
            let length = text::end_of_headers(window).ok_or_else(unfinished)?;
            return Ok(Self { size_text, data: &rest[start..length], is_last: true, length });
        }
        let (data, after) = rest[start..].split_at_checked(size).ok_or(Unmeasured::Partial)?;
        let line_break = match after {
            [b'\r', b'\n', ..] => 2,
            [b'\n', ..] => 1,
            [] | [b'\r'] => return Err(Unmeasured::Partial),
            _ => return Err(Unmeasured::NotAMessage),
        };
        Ok(Self { size_text, data, is_last: false, length: start + size + line_break })
    }
}

/// Shows the chunks, and returns their content if none is missing.
pub(super) fn join_chunks<'a>(cx: &mut Context<'a>, body: &'a [u8]) -> Option<&'a [u8]> {
    let (mut joined, mut rest) = (Vec::new(), body);
    let node = cx.open(&CHUNKS, body);
    let last = loop {
        let Ok(chunk) = Chunk::read(rest) else { break None };
        let size = if chunk.is_last { 0 } else { chunk.data.len() };
        cx.add(&CHUNK_SIZE, chunk.size_text, Value::Uint(size as u64));
        if chunk.is_last {
            break Some(chunk);
        }
        joined.extend_from_slice(chunk.data);
        rest = &rest[chunk.length..];
    };
    last.iter().flat_map(|last| Headers::new(last.data)).for_each(|trailer| cx.put(&TRAILER, trailer.line));
    cx.close(node);
    if last.is_none() {
        let message = format_args!(
            "expected a chunk of the size that its first line gives in hex, found something else"
        );
        cx.finding_unless_cut(&BAD_ENCODING, body, message);
    }
    last.and_then(|_| cx.keep("Joined chunks", body, &joined))
}
