//! Cuts a stream into frames. A header block stays together with its continuations.

use super::frame;
use super::header::{DATA, END_HEADERS, HEADER_BYTES, Header, PREFACE};
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};

pub(crate) static FRAMER: Framer = Framer {
    name: "http2",
    unit: "an HTTP/2 frame",
    starts: |_, data| data.starts_with(PREFACE) || is_filled_by_frames(data),
    resumes: |data| Header::peek(data).is_some_and(Header::is_usual),
    measure: Some(measure),
    dissect: Some(frame::dissect),
    is_ordered: true,
    ..Framer::OPAQUE
};

/// Whether usual frames follow one another up to the very end of `data`, or for long enough.
/// The first must not be DATA, whose header is little more than zeros.
fn is_filled_by_frames(mut data: &[u8]) -> bool {
    const ENOUGH: usize = 3;
    for count in 0..ENOUGH {
        match Header::peek(data).filter(|header| header.is_usual() && (count > 0 || header.kind != DATA)) {
            Some(header) if count + 1 == ENOUGH || HEADER_BYTES + header.length == data.len() => return true,
            Some(header) => data = data.get(HEADER_BYTES + header.length..).unwrap_or_default(),
            None => break,
        }
    }
    false
}

fn measure(data: &[u8], progress: &mut Progress) -> Length {
    // Unknown types are allowed, but all in use lie below this.
    const LAST_TYPE: u64 = 0x20;
    if PREFACE.starts_with(&data[..data.len().min(PREFACE.len())]) {
        return Ok(PREFACE.len());
    }
    loop {
        let header = data.get(progress.scanned..).and_then(Header::peek).ok_or(Unmeasured::Partial)?;
        if header.kind > LAST_TYPE {
            return Err(Unmeasured::NotAMessage);
        }
        progress.scanned += HEADER_BYTES + header.length;
        if !header.has_header_block() || header.has(END_HEADERS) {
            return Ok(progress.scanned);
        }
    }
}
