//! One request or response.

use super::body::{self, Extent};
use super::pairing;
use super::start_line::{METHODS, StartLine};
use crate::model::{Field, MessageKind, Printable, Value, brief, fields, limits};
use crate::parse::text::{self, Headers};
use crate::pass::Context;
use crate::pass::faults::LIMIT;
use crate::protocols::http::meaning::{self, Essentials, request_line, status_name};
use crate::protocols::shared::body::{Content, dissect_and_tell};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::opening;
use crate::protocols::shared::status::PHRASES;

fields! {
    "RFC 9110", shallow;
    HTTP = protocol("http", "HTTP").mixed().unfolded();
    LINE = text("http.line", "Line").mixed().hidden().see("RFC 9112 2.1");
    IS_REQUEST = boolean("http.request", "Request").hidden();
    METHOD = text("http.request.method", "Method").harmless().words(METHODS).see("RFC 9112 3");
    TARGET = text("http.request.uri", "Request URI").mixed().see("RFC 9112 3.2");
    PATH = text("http.request.uri.path", "Path").mixed().see("RFC 9112 3.2");
    QUERY = text("http.request.uri.query", "Query").mixed().hidden().see("RFC 9112 3.2");
    PARAMETER = text("http.request.uri.query.parameter", "Parameter").mixed().see("RFC 9112 3.2");
    REQUEST_VERSION = text("http.request.version", "Version").harmless().see("RFC 9112 2.3");
    FULL_URI = text("http.request.full_uri", "Full URI").mixed().hidden().see("RFC 9112 3.3");
    IS_RESPONSE = boolean("http.response", "Response").hidden();
    RESPONSE_VERSION = text("http.response.version", "Version").harmless().see("RFC 9112 2.3");
    STATUS = number("http.response.code", "Status code").harmless().see("RFC 9112 4");
    STATUS_NAME = text("http.response.code.desc", "Status").harmless().hidden();
    PHRASE = text("http.response.phrase", "Reason phrase").content().words(PHRASES).see("RFC 9112 4");
    REQUEST_IN = frame("http.request_in", "Request in frame");
    TIME = duration("http.time", "Time since the request");
    LENGTH = number("http.content_length", "Content length").harmless().hidden();
    OTHER_HEADER = text("http.other_header", "Other header").content();
    CONTENT = text("http.file_data", "Content").content().hidden();
    HOST = text("http.host", "Host").address();
    USER_AGENT = text("http.user_agent", "User-Agent").content();
    SERVER = text("http.server", "Server").content();
    DATE = text("http.date", "Date").harmless();
    ACCEPT = text("http.accept", "Accept").harmless();
    ACCEPT_ENCODING = text("http.accept_encoding", "Accept-Encoding").harmless();
    ACCEPT_LANGUAGE = text("http.accept_language", "Accept-Language").harmless();
    AUTHORIZATION = text("http.authorization", "Authorization").secret();
    PROXY_AUTHORIZATION = text("http.proxy_authorization", "Proxy-Authorization").secret();
    CHALLENGE = text("http.www_authenticate", "WWW-Authenticate").mixed();
    PROXY_CHALLENGE = text("http.proxy_authenticate", "Proxy-Authenticate").mixed();
    CONTENT_TYPE = text("http.content_type", "Content-Type").harmless();
    CONTENT_LENGTH = text("http.content_length_header", "Content-Length").harmless();
    CONTENT_ENCODING = text("http.content_encoding", "Content-Encoding").harmless();
    TRANSFER_ENCODING = text("http.transfer_encoding", "Transfer-Encoding").harmless();
    CONNECTION = text("http.connection", "Connection").harmless();
    UPGRADE = text("http.upgrade", "Upgrade").harmless();
    LOCATION = text("http.location", "Location").mixed();
    REFERER = text("http.referer", "Referer").mixed();
    COOKIE = text("http.cookie", "Cookie").secret();
    SET_COOKIE = text("http.set_cookie", "Set-Cookie").secret();
    CACHE_CONTROL = text("http.cache_control", "Cache-Control").harmless();
    LAST_MODIFIED = text("http.last_modified", "Last-Modified").harmless();
    ETAG = text("http.etag", "ETag").mixed();
    IF_NONE_MATCH = text("http.if_none_match", "If-None-Match").mixed();
    FORWARDED_FOR = text("http.x_forwarded_for", "X-Forwarded-For").address();
    SUBPROTOCOL = text("http.sec_websocket_protocol", "Sec-WebSocket-Protocol").harmless();
    EXTENSIONS = text("http.sec_websocket_extensions", "Sec-WebSocket-Extensions").harmless();
}

/// A field's label is the header's name on the wire.
static HEADERS: &[&Field] = &[
    &HOST,
    &USER_AGENT,
    &SERVER,
    &DATE,
    &ACCEPT,
    &ACCEPT_ENCODING,
    &ACCEPT_LANGUAGE,
    &AUTHORIZATION,
    &PROXY_AUTHORIZATION,
    &CHALLENGE,
    &PROXY_CHALLENGE,
    &CONTENT_TYPE,
    &CONTENT_LENGTH,
    &CONTENT_ENCODING,
    &TRANSFER_ENCODING,
    &CONNECTION,
    &UPGRADE,
    &LOCATION,
    &REFERER,
    &COOKIE,
    &SET_COOKIE,
    &CACHE_CONTROL,
    &LAST_MODIFIED,
    &ETAG,
    &IF_NONE_MATCH,
    &FORWARDED_FOR,
    &SUBPROTOCOL,
    &EXTENSIONS,
];

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, message: &'a [u8]) {
    dissect_message(cx, message, true);
}

pub(super) fn dissect_without_body<'a>(cx: &mut Context<'a>, message: &'a [u8]) {
    dissect_message(cx, message, false);
}

fn dissect_message<'a>(cx: &mut Context<'a>, message: &'a [u8], may_have_body: bool) {
    let Some(start) = StartLine::of(message) else {
        cx.headline("HTTP", format_args!("Continuation"));
        return undecoded(cx, message);
    };
    let (head, rest) = message.split_at(text::end_of_headers(message).unwrap_or(message.len()));
    cx.message(MessageKind::Http, message, |cx| {
        let request = match start {
            StartLine::Request { method, target, .. } => {
                pairing::ask(cx, message, method, target);
                None
            }
            StartLine::Response { status, .. } => pairing::answer(cx, message, status >= 200),
        };
        let (essentials, content) = cx.text_layer(&HTTP, message, |cx| {
            put_start_line(cx, start, head);
            let essentials = put_headers(cx, head);
            request.iter().for_each(|request| request.put_link(cx, &REQUEST_IN, &TIME));
            let extent = if may_have_body { Extent::of(head, start.status()) } else { Extent::NONE };
            (essentials, content_of(cx, &extent, head, rest))
        });
        match start {
            StartLine::Request { method, target, .. } => {
                summarise(cx, format_args!("{}", request_line(method, target)));
                essentials.dissect_request(cx, target);
            }
            StartLine::Response { status, phrase, .. } => {
                summarise(cx, format_args!("{status} {}", brief(phrase)));
                request.iter().for_each(|request| request.recall(cx));
                essentials.dissect_response(cx);
            }
        }
        // A range is no whole document.
        let is_range = start.status() == Some(206);
        let media_type = essentials.media_type.filter(|_| !is_range);
        let encoding = essentials.encoding.filter(|_| !is_range);
        let content = meaning::decode(cx, Content { encoding, ..Content::new(media_type, content) });
        cx.put_unless_empty(&CONTENT, content.data);
        dissect_and_tell(cx, content, None);
        false
    });
    if text::header_value(head, &["upgrade"]).is_some() || message.starts_with(b"CONNECT ") {
        opening::extend(cx);
    }
}

fn summarise(cx: &mut Context<'_>, line: std::fmt::Arguments<'_>) {
    cx.remark(line);
    cx.headline("HTTP", line);
}

fn put_start_line<'a>(cx: &mut Context<'a>, start: StartLine<'a>, head: &'a [u8]) {
    match start {
        StartLine::Request { method, target, version } => {
            cx.derive(&IS_REQUEST, Value::Bool(true));
            cx.put(&METHOD, method);
            put_target(cx, target, head);
            cx.put(&REQUEST_VERSION, version);
        }
        StartLine::Response { version, code, status, phrase } => {
            cx.derive(&IS_RESPONSE, Value::Bool(true));
            cx.put(&RESPONSE_VERSION, version);
            cx.add(&STATUS, code, Value::Uint(status));
            status_name(status).into_iter().for_each(|name| cx.add(&STATUS_NAME, code, name.into()));
            cx.put_unless_empty(&PHRASE, phrase);
        }
    }
}

fn put_target<'a>(cx: &mut Context<'a>, target: &'a [u8], head: &'a [u8]) {
    let node = cx.open(&TARGET, target);
    if let Some((path, query)) = text::split_once(target, b'?') {
        cx.put(&PATH, path);
        cx.put(&QUERY, query);
        query.split(|byte| *byte == b'&').for_each(|parameter| cx.put_unless_empty(&PARAMETER, parameter));
    }
    cx.close(node);
    if !target.starts_with(b"/") {
        cx.put(&FULL_URI, target);
    } else if let Some(host) = text::header_value(head, &["host"]) {
        let scheme = if cx.protocols.iter().any(|layer| layer.name() == "tls") { "https" } else { "http" };
        cx.compose(&FULL_URI, target, format_args!("{scheme}://{}{}", Printable(host), Printable(target)));
    }
}

fn put_headers<'a>(cx: &mut Context<'a>, head: &'a [u8]) -> Essentials<'a> {
    let mut essentials = Essentials::default();
    let (first_line, header_text) = text::split_line(head);
    cx.put(&LINE, first_line);
    for header in Headers::new(header_text) {
        cx.put(&LINE, header.line);
        essentials.note(header.name, header.value);
        match HEADERS.iter().find(|field| header.is(field.label())) {
            Some(field) => cx.put_text(field, header.value),
            None => {
                cx.put_text(&OTHER_HEADER, header.value);
                cx.rename(format_args!("{}", brief(header.name)));
            }
        }
        if header.is(CONTENT_LENGTH.label()) {
            cx.put_decimal(&LENGTH, header.value);
        }
    }
    essentials
}

/// The body without its chunking.
fn content_of<'a>(cx: &mut Context<'a>, extent: &Extent, head: &'a [u8], body: &'a [u8]) -> &'a [u8] {
    match extent {
        Extent::Chunked => body::join_chunks(cx, body).unwrap_or_default(),
        Extent::TooLarge => {
            let limit = limits::MESSAGE_BYTES >> 20;
            cx.finding(&LIMIT, head, format_args!("the message size exceeds the limit of {limit} MiB"));
            &[]
        }
        Extent::Bytes(_) | Extent::UntilClose => body,
    }
}
