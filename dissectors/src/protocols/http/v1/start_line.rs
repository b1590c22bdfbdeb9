//! The first line of a request or a response.

use crate::parse::text;
use crate::pass::stream::LONGEST_START_LINE;

pub(super) const METHODS: &[&str] =
    &["GET", "POST", "PUT", "DELETE", "HEAD", "OPTIONS", "PATCH", "CONNECT", "TRACE"];
const VERSION: &[u8] = b"HTTP/1.";

#[derive(Clone, Copy)]
pub(super) enum StartLine<'a> {
    Request { method: &'a [u8], target: &'a [u8], version: &'a [u8] },
    Response { version: &'a [u8], code: &'a [u8], status: u64, phrase: &'a [u8] },
}

impl<'a> StartLine<'a> {
    pub fn of(message: &'a [u8]) -> Option<Self> {
        let (first, rest) = text::split_once(text::split_line(message).0, b' ')?;
        if first.starts_with(VERSION) {
            let (code, phrase) = text::split_or_all(rest, b' ');
            let status = text::decimal(code).filter(|_| code.len() == 3)?;
            return Some(Self::Response { version: first, code, status, phrase });
        }
        let (target, version) = rest.split_at(memchr::memrchr(b' ', rest)?);
        let version = &version[1..];
        (text::is_token(first) && version.starts_with(VERSION)).then_some(Self::Request {
            method: first,
            target,
            version,
        })
    }

    pub fn status(self) -> Option<u64> {
        match self {
            Self::Request { .. } => None,
            Self::Response { status, .. } => Some(status),
        }
    }
}

/// Whether a message starts here. It is asked at every offset of a stream that has lost its place.
pub(super) fn starts_message(data: &[u8]) -> bool {
    let has_method =
        |method: &&str| data.strip_prefix(method.as_bytes()).is_some_and(|rest| rest.starts_with(b" "));
    (data.starts_with(VERSION) || METHODS.iter().any(has_method))
        && StartLine::of(&data[..data.len().min(4 * LONGEST_START_LINE)]).is_some()
}
