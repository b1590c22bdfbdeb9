//! The line and header syntax that SIP, MIME, MSRP and HTTP share.
//!
//! Everything here returns subslices of its input, so that each part keeps its place in the packet.

use bumpalo::collections::Vec as BumpVec;
use memchr::{memchr, memchr_iter, memchr3, memmem};

use crate::model::{Field, Sink, Value};

/// Splits off the first line. It may end in CRLF, in a bare LF or not at all.
pub(crate) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    match memchr(b'\n', text) {
        Some(end) => (without_cr(&text[..end]), &text[end + 1..]),
        None => (without_cr(text), &text[text.len()..]),
    }
}

fn without_cr(line: &[u8]) -> &[u8] {
    line.strip_suffix(b"\r").unwrap_or(line)
}

pub(crate) fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (line, rest) = (!text.is_empty()).then(|| split_line(text))?;
        text = rest;
        Some(line)
    })
}

/// The offset just past the first empty line.
pub(crate) fn end_of_headers(text: &[u8]) -> Option<usize> {
    memchr_iter(b'\n', text).find_map(|end| match text[end + 1..] {
        [b'\n', ..] => Some(end + 2),
        [b'\r', b'\n', ..] => Some(end + 3),
        _ => None,
    })
}

/// One header, with any folded lines.
#[derive(Clone, Copy)]
pub(crate) struct Header<'a> {
    pub line: &'a [u8],
    /// Empty if the line has no colon.
    pub name: &'a [u8],
    pub value: &'a [u8],
}

impl Header<'_> {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name.as_bytes())
    }
}

/// Reads headers up to the empty line.
#[derive(Clone)]
pub(crate) struct Headers<'a> {
    rest: &'a [u8],
    is_terminated: bool,
}

impl<'a> Headers<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { rest: text, is_terminated: false }
    }

    /// What follows the empty line, or `None` if there is no such line.
    pub fn body(&mut self) -> Option<&'a [u8]> {
        self.for_each(drop);
        self.is_terminated.then_some(self.rest)
    }
}

impl<'a> Iterator for Headers<'a> {
    type Item = Header<'a>;

    fn next(&mut self) -> Option<Header<'a>> {
        if self.is_terminated || self.rest.is_empty() {
            return None;
        }
        let start = self.rest;
        let (mut last, mut rest) = split_line(start);
        self.is_terminated = last.is_empty();
        let mut length = last.len();
        while !self.is_terminated && matches!(rest.first(), Some(b' ' | b'\t')) {
            let offset = start.len() - rest.len();
            (last, rest) = split_line(rest);
            length = offset + last.len();
        }
        self.rest = rest;
        let line = &start[..length];
        // Names are too short for a vector search to pay.
        let colon = line.iter().position(|byte| *byte == b':');
        let (name, value) = colon.map_or((&line[..0], line), |at| (&line[..at], &line[at + 1..]));
        (!self.is_terminated).then(|| Header { line, name: name.trim_ascii_end(), value: value.trim_ascii() })
    }
}

/// The value of the first header with one of `names`, in text that starts with a start line.
pub(crate) fn header_value<'a>(head: &'a [u8], names: &[&str]) -> Option<&'a [u8]> {
    Headers::new(split_line(head).1)
        .find(|header| names.iter().any(|name| header.is(name)))
        .map(|header| header.value)
}

pub(crate) fn split_once(text: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    memchr(separator, text).map(|at| (&text[..at], &text[at + 1..]))
}

/// Splits at the first `separator`; without one, the second half is empty.
pub(crate) fn split_or_all(text: &[u8], separator: u8) -> (&[u8], &[u8]) {
    split_once(text, separator).unwrap_or((text, &text[text.len()..]))
}

/// Splits at each `separator` that is outside quotes and angle brackets, and trims the pieces.
pub(crate) fn split_unquoted(text: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find_unquoted(text, separator);
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim_ascii())
    })
}

pub(crate) fn find_unquoted(text: &[u8], wanted: u8) -> Option<usize> {
    let mut at = 0;
    loop {
        at += memchr3(wanted, b'"', b'<', text.get(at..)?)?;
        at += match text[at] {
            byte if byte == wanted => return Some(at),
            b'<' => memchr(b'>', &text[at..])? + 1,
            // A sender that escapes the quotes around a name has opened no string.
            _ if text[..at].ends_with(b"\\") => 1,
            // Nor has one that leaves a name open: what follows it still counts.
            _ => quoted_length(&text[at..]).unwrap_or(1),
        };
    }
}

/// The length of the quoted string that starts `text`, or `None` if it is never closed.
pub(crate) fn quoted_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr2(b'"', b'\\', text.get(at..)?)? + 1;
        if text[at - 1] == b'"' {
            // In `"Name <uri>;parameter="value"` the second quote opens the value.
            let opens_value = text[..at].ends_with(b"=\"") && memmem::find(&text[..at], b">;").is_some();
            return (!opens_value).then_some(at);
        }
        at += 1;
    }
}

pub(crate) fn unquote(text: &[u8]) -> &[u8] {
    match text {
        [b'"', inner @ .., b'"'] => inner,
        _ => text,
    }
}

/// A `name=value` pair. The value is empty for a bare name, and keeps any quotes.
#[derive(Clone, Copy)]
pub(crate) struct Parameter<'a> {
    pub whole: &'a [u8],
    pub name: &'a [u8],
    pub value: &'a [u8],
}

impl<'a> Parameter<'a> {
    pub fn new(whole: &'a [u8]) -> Self {
        let (name, value) = split_or_all(whole, b'=');
        Self { whole, name: name.trim_ascii(), value: value.trim_ascii() }
    }

    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name.as_bytes())
    }
}

/// Splits `value;a=1;b` into the value and its parameters.
pub(crate) fn with_parameters(text: &[u8]) -> (&[u8], impl Iterator<Item = Parameter<'_>>) {
    let mut pieces = split_unquoted(text, b';');
    (pieces.next().unwrap_or(text), pieces.map(Parameter::new))
}

/// The unquoted value of the parameter `name` of `text`.
pub(crate) fn parameter<'a>(text: &'a [u8], name: &str) -> Option<&'a [u8]> {
    with_parameters(text).1.find(|parameter| parameter.is(name)).map(|parameter| unquote(parameter.value))
}

pub(crate) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

pub(crate) fn is_token_byte(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'.' | b'!' | b'%' | b'*' | b'_' | b'+' | b'`' | b'\'' | b'~')
}

/// Whether `text` is a token of RFC 3261.
pub(crate) fn is_token(text: &[u8]) -> bool {
    !text.is_empty() && text.iter().copied().all(is_token_byte)
}

/// The value of a string of digits; too large a number saturates.
pub(crate) fn decimal(text: &[u8]) -> Option<u64> {
    let digit = |value: u64, byte: &u8| {
        byte.is_ascii_digit().then(|| value.saturating_mul(10).saturating_add((byte - b'0').into()))
    };
    text.iter().try_fold(0, digit).filter(|_| !text.is_empty())
}

pub(crate) fn starts_with_ignoring_case(text: &[u8], prefix: &str) -> bool {
    text.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()))
}

impl<'a> Sink<'a> {
    /// Adds header text, with each line fold read as one space.
    #[inline]
    pub fn put_text(&mut self, field: &'static Field, text: &'a [u8]) {
        let value = if self.wants(field) && memchr(b'\n', text).is_some() { self.unfold(text) } else { text };
        self.add(field, text, Value::Text(value));
    }

    /// Like [`Self::put_text`], but adds nothing for empty text.
    #[inline]
    pub fn put_if_any(&mut self, field: &'static Field, text: &'a [u8]) {
        if !text.is_empty() {
            self.put_text(field, text);
        }
    }

    /// Adds the words of `text` as `fields`, as far as both go.
    pub fn put_words(&mut self, fields: impl IntoIterator<Item = &'static Field>, text: &'a [u8]) {
        fields.into_iter().zip(words(text)).for_each(|(field, word)| self.put(field, word));
    }

    /// Adds decimal text as a number, if it is one.
    pub fn put_decimal(&mut self, field: &'static Field, text: &'a [u8]) -> Option<u64> {
        let number = decimal(text)?;
        self.add(field, text, Value::Uint(number));
        Some(number)
    }

    fn unfold(&self, text: &[u8]) -> &'a [u8] {
        let mut joined = BumpVec::with_capacity_in(text.len(), self.arena);
        for line in lines(text).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()) {
            joined.extend(joined.first().map(|_| b' '));
            joined.extend_from_slice_copy(line);
        }
        joined.into_bump_slice()
    }

    pub fn percent_decode(&self, text: &'a [u8]) -> &'a [u8] {
        if memchr(b'%', text).is_none() {
            return text;
        }
        BumpVec::from_iter_in(percent_encoding::percent_decode(text), self.arena).into_bump_slice()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headers_take_folds_bare_line_feeds_and_loose_colons() {
        let mut headers = Headers::new(b"a :1\r\n 2\nb:\r\n\r\nbody");
        let pairs: Vec<_> = headers.by_ref().map(|header| (header.name, header.value)).collect();
        assert_eq!(pairs, [(&b"a"[..], &b"1\r\n 2"[..]), (b"b", b"")]);
        assert_eq!(headers.body(), Some(&b"body"[..]));
    }

    #[test]
    fn separators_inside_quotes_and_brackets_do_not_split() {
        let pieces: Vec<_> = split_unquoted(br#""a,\"," <sip:b,c> , d"#, b',').collect();
        assert_eq!(pieces, [&br#""a,\"," <sip:b,c>"#[..], b"d"]);
    }
}
