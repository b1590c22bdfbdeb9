//! A request inside a URI (RFC 3261 section 19.1.5).

use super::header::{self, Essentials};
use crate::parse::text;
use crate::parse::text::Header;
use crate::pass::Context;
use crate::protocols::shared::body;
use crate::protocols::shared::body::{Aside, Content};

/// Dissects the headers of a URI: percent-encoded `name=value` pairs, of which `body` is the body.
pub(super) fn dissect<'a>(cx: &mut Context<'a>, query: &[u8], source: &'a [u8]) -> Aside<'a> {
    let (mut decoded, mut bounds) = (Vec::new(), Vec::new());
    for (name, value) in query
        .split(|byte| *byte == b'&')
        .filter(|pair| !pair.is_empty())
        .map(|pair| text::split_or_all(pair, b'='))
    {
        let start = decoded.len();
        decoded.extend(percent_encoding::percent_decode(name));
        let name_end = decoded.len();
        decoded.extend(b": ".iter().copied().chain(percent_encoding::percent_decode(value)));
        bounds.push((start, name_end, decoded.len()));
        decoded.extend(b"\r\n");
    }
    let Some(text) = cx.keep("Decoded URI headers", source, &decoded) else { return Aside::default() };
    let pairs = bounds.into_iter().map(|(start, name_end, end)| Header {
        line: &text[start..end],
        name: &text[start..name_end],
        value: &text[name_end + 2..end],
    });
    let (bodies, headers): (Vec<_>, Vec<_>) = pairs.partition(|header| header.is("body"));
    let headers: Vec<_> = headers.into_iter().map(header::identify).collect();
    let essentials = Essentials::gather(&headers);
    header::dissect_all(cx, &headers, essentials.service);
    let content = |body: &Header<'a>| Content::new(essentials.content_type, body.value);
    bodies.iter().fold(Aside::default(), |aside, body| aside.merge(body::dissect(cx, content(body)).get()))
}
