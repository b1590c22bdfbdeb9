//! The headers and the body of a request or a response.

use super::hpack::{Entry, Fault};
use super::streams::{self, Decoded, Exchange, Progress};
use crate::model::{Field, Kind, MessageKind, brief, fields, limits, rules};
use crate::parse::text;
use crate::pass::faults::{BAD_ENCODING, LIMIT};
use crate::pass::{Context, ReassemblyFields};
use crate::protocols::http::meaning::{self, Essentials, request_line, status_name};
use crate::protocols::shared::body::{Content, dissect_and_tell};

rules! {
    HISTORY_MISSING = note("http2.history_missing", "RFC 7541 2.3.2", "A header refers to an earlier one that was not seen");
}

fields! {
    "RFC 9113 8", shallow;
    HEADER_LIST = group("http2.header_list", "Headers").unfolded();
    NAME = text("http2.header.name", "Name").harmless().hidden();
    VALUE = text("http2.header.value", "Value").content().hidden();
    OTHER_HEADER = text("http2.other_header", "Other header").content();
    REQUEST_IN = frame("http2.request_in", "Request in frame");
    TIME = duration("http2.time", "Time since the request");
    BODY_LENGTH = number("http2.body.reassembled.length", "Length").harmless();
    BODY_PIECE = frame("http2.body.fragment", "Piece in frame");
    METHOD = text("http2.headers.method", ":method").harmless();
    SCHEME = text("http2.headers.scheme", ":scheme").harmless();
    AUTHORITY = text("http2.headers.authority", ":authority").address();
    PATH = text("http2.headers.path", ":path").mixed();
    STATUS = number("http2.headers.status", ":status").harmless();
    ACCEPT = text("http2.headers.accept", "accept").harmless();
    ACCEPT_ENCODING = text("http2.headers.accept_encoding", "accept-encoding").harmless();
    AUTHORIZATION = text("http2.headers.authorization", "authorization").secret();
    CACHE_CONTROL = text("http2.headers.cache_control", "cache-control").harmless();
    CONTENT_ENCODING = text("http2.headers.content_encoding", "content-encoding").harmless();
    CONTENT_LENGTH = number("http2.headers.content_length", "content-length").harmless();
    CONTENT_TYPE = text("http2.headers.content_type", "content-type").harmless();
    COOKIE = text("http2.headers.cookie", "cookie").secret();
    DATE = text("http2.headers.date", "date").harmless();
    ETAG = text("http2.headers.etag", "etag").mixed();
    IF_NONE_MATCH = text("http2.headers.if_none_match", "if-none-match").mixed();
    LOCATION = text("http2.headers.location", "location").mixed();
    SERVER = text("http2.headers.server", "server").content();
    SET_COOKIE = text("http2.headers.set_cookie", "set-cookie").secret();
    USER_AGENT = text("http2.headers.user_agent", "user-agent").content();
    WWW_AUTHENTICATE = text("http2.headers.www_authenticate", "www-authenticate").mixed();
}

/// A field's label is the header's name on the wire.
static HEADERS: &[&Field] = &[
    &METHOD,
    &SCHEME,
    &AUTHORITY,
    &PATH,
    &STATUS,
    &ACCEPT,
    &ACCEPT_ENCODING,
    &AUTHORIZATION,
    &CACHE_CONTROL,
    &CONTENT_ENCODING,
    &CONTENT_LENGTH,
    &CONTENT_TYPE,
    &COOKIE,
    &DATE,
    &ETAG,
    &IF_NONE_MATCH,
    &LOCATION,
    &SERVER,
    &SET_COOKIE,
    &USER_AGENT,
    &WWW_AUTHENTICATE,
];

static REASSEMBLY: ReassemblyFields =
    ReassemblyFields { buffer: "Reassembled body", length: &BODY_LENGTH, piece: &BODY_PIECE };

/// The headers and each piece of the body come apart, and count as a message each.
pub(super) fn carried_by<'a>(cx: &mut Context<'a>, frames: &'a [u8], dissect: impl FnOnce(&mut Context<'a>)) {
    cx.message(MessageKind::Http, frames, |cx| {
        dissect(cx);
        false
    });
}

pub(super) fn dissect_headers<'a>(
    cx: &mut Context<'a>,
    stream: u32,
    decoded: &Decoded<'a>,
    frames: &'a [u8],
    is_last: bool,
) {
    let headers = keep_as_text(cx, &decoded.headers, frames);
    let mut essentials = Essentials::default();
    let node = cx.open(&HEADER_LIST, frames);
    for &(name, value) in &headers {
        put_header(cx, name, value);
        essentials.note(name, value);
    }
    cx.close(node);
    report_faults(cx, decoded, frames);
    let value = |field: &Field| {
        headers.iter().find(|(name, _)| *name == field.label().as_bytes()).map(|(_, value)| *value)
    };
    if let Some(method) = value(&METHOD) {
        let target = value(&PATH).or(value(&AUTHORITY)).unwrap_or_default();
        cx.tell(format_args!("{}", request_line(method, target)));
        essentials.dissect_request(cx, target);
    } else if let Some(status) = value(&STATUS).and_then(text::decimal) {
        cx.tell(format_args!("{status}"));
        status_name(status).into_iter().for_each(|name| cx.tell(format_args!("{name}")));
        recall(cx, &decoded.exchange);
        essentials.dissect_response(cx);
    } else if is_last {
        dissect_data(cx, stream, &[], true);
    }
}

/// Lays the headers out as lines of a buffer, and returns their places in it.
fn keep_as_text<'a>(cx: &mut Context<'a>, headers: &[Entry], frames: &'a [u8]) -> Vec<(&'a [u8], &'a [u8])> {
    const SEPARATORS: [&[u8]; 2] = [b": ", b"\r\n"];
    let lines: Vec<_> =
        headers.iter().flat_map(|(name, value)| [name, SEPARATORS[0], value, SEPARATORS[1]]).collect();
    let Some(mut rest) = cx.keep("Decompressed headers", frames, &lines.concat()) else { return Vec::new() };
    let mut take = |length: usize| &rest.split_off(..length + 2).expect("laid out above")[..length];
    headers.iter().map(|(name, value)| (take(name.len()), take(value.len()))).collect()
}

fn put_header<'a>(cx: &mut Context<'a>, name: &'a [u8], value: &'a [u8]) {
    match HEADERS.iter().find(|field| field.label().as_bytes() == name) {
        Some(field) if field.kind() == Kind::Text => cx.put(field, value),
        Some(field) if cx.put_decimal(field, value).is_some() => {}
        _ => {
            cx.put(&OTHER_HEADER, value);
            cx.rename(format_args!("{}", brief(if name.is_empty() { b"(not seen)" } else { name })));
        }
    }
    cx.put(&NAME, name);
    cx.put(&VALUE, value);
}

fn report_faults<'a>(cx: &mut Context<'a>, decoded: &Decoded<'a>, frames: &'a [u8]) {
    match decoded.fault {
        Some(Fault::Garbled) => {
            cx.finding(
                &BAD_ENCODING,
                frames,
                format_args!("expected headers in HPACK, found something else"),
            );
        }
        Some(Fault::TooLarge) => {
            cx.finding(&LIMIT, frames, format_args!("the decompressed headers exceed their limit"));
        }
        None if decoded.headers.iter().any(|(name, _)| name.is_empty()) => {
            let message = format_args!(
                "some headers refer to earlier ones that are not in the capture; capture the connection from its start"
            );
            cx.finding_once(&HISTORY_MISSING, frames, message);
        }
        None => {}
    }
}

fn recall<'a>(cx: &mut Context<'a>, exchange: &Exchange<'a>) {
    let Some(request) = &exchange.request else { return };
    if exchange.is_from_server {
        request.put_link(cx, &REQUEST_IN, &TIME);
    }
    request.recall(cx);
}

pub(super) fn dissect_data<'a>(cx: &mut Context<'a>, stream: u32, data: &'a [u8], is_last: bool) {
    let (progress, exchange) = streams::add_data(cx, stream, data, is_last);
    recall(cx, &exchange);
    match progress {
        Progress::Incomplete => cx.tell(format_args!("{} bytes", data.len())),
        Progress::TooLarge => {
            let limit = limits::MESSAGE_BYTES >> 20;
            cx.finding(&LIMIT, data, format_args!("the message size exceeds the limit of {limit} MiB"));
        }
        Progress::Complete { whole, media_type, encoding } => {
            let data = whole.map_or(data, |whole| cx.adopt(&whole, &REASSEMBLY));
            let media_type = media_type.map(|name| cx.add_buffer("Earlier Content-Type", name));
            let content = meaning::decode(cx, Content { encoding, ..Content::new(media_type, data) });
            dissect_and_tell(cx, content, None);
        }
    }
}
