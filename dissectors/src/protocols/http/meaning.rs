//! What a message means, whichever version of HTTP carries it (RFC 9110).

use std::fmt;

use bumpalo::Bump;
use serde::{Deserialize, Serialize};

use crate::model::{Field, Names, Value, brief, name_of};
use crate::parse::text;
use crate::pass::{Context, Moment};
use crate::protocols::shared::body::{self, Content};
use crate::protocols::shared::token::{self, Demand};
use crate::protocols::shared::web;

const STATUS_NAMES: Names = &[
    (100, "Continue"),
    (101, "Switching Protocols"),
    (200, "OK"),
    (201, "Created"),
    (202, "Accepted"),
    (204, "No Content"),
    (206, "Partial Content"),
    (301, "Moved Permanently"),
    (302, "Found"),
    (303, "See Other"),
    (304, "Not Modified"),
    (307, "Temporary Redirect"),
    (308, "Permanent Redirect"),
    (400, "Bad Request"),
    (401, "Unauthorized"),
    (403, "Forbidden"),
    (404, "Not Found"),
    (405, "Method Not Allowed"),
    (407, "Proxy Authentication Required"),
    (409, "Conflict"),
    (412, "Precondition Failed"),
    (415, "Unsupported Media Type"),
    (429, "Too Many Requests"),
    (500, "Internal Server Error"),
    (502, "Bad Gateway"),
    (503, "Service Unavailable"),
    (504, "Gateway Timeout"),
];

pub(super) fn status_name(status: u64) -> Option<&'static str> {
    name_of(STATUS_NAMES, status)
}

/// What is remembered of a request until it is answered. `B` holds or borrows bytes.
#[derive(Serialize, Deserialize)]
pub(super) struct Request<B> {
    pub frame: u64,
    pub time: i64,
    pub method: B,
    pub path: B,
}

/// As much of some text as is worth remembering.
pub(super) fn remembered(text: &[u8]) -> Vec<u8> {
    const LONGEST: usize = 1024;
    text[..text.len().min(LONGEST)].to_vec()
}

impl Request<Vec<u8>> {
    pub fn new(method: &[u8], target: &[u8], now: Moment) -> Self {
        Self {
            frame: now.frame,
            time: now.time,
            method: remembered(method),
            path: remembered(path_of(target)),
        }
    }

    pub fn copy_in<'a>(&self, arena: &'a Bump) -> Request<&'a [u8]> {
        let (method, path) = (arena.alloc_slice_copy(&self.method), arena.alloc_slice_copy(&self.path));
        Request { frame: self.frame, time: self.time, method, path }
    }
}

impl<'a> Request<&'a [u8]> {
    /// Links a response to this request.
    pub fn put_link(&self, cx: &mut Context<'a>, frame: &'static Field, time: &'static Field) {
        cx.derive(frame, Value::Uint(self.frame));
        let delay = cx.now.time.saturating_sub(self.time);
        cx.derive(time, Value::Duration(delay));
    }

    /// Says, in a later frame of its exchange, what was asked for.
    pub fn recall(&self, cx: &mut Context<'a>) {
        cx.tell(format_args!("({})", request_line(self.method, self.path)));
        web::dissect_path(cx, self.path, &[]);
    }
}

/// A query may hold a code or a token, so no summary has it.
pub(super) fn request_line(method: &[u8], target: &[u8]) -> impl fmt::Display {
    fmt::from_fn(move |f| write!(f, "{} {}", brief(method), brief(path_of(target))))
}

fn path_of(target: &[u8]) -> &[u8] {
    text::split_or_all(target, b'?').0
}

/// The headers that say more than their own text.
#[derive(Default)]
pub(super) struct Essentials<'a> {
    pub media_type: Option<&'a [u8]>,
    pub encoding: Option<&'a [u8]>,
    authorization: Option<&'a [u8]>,
    location: Option<&'a [u8]>,
    challenge: Option<&'a [u8]>,
}

impl<'a> Essentials<'a> {
    pub fn note(&mut self, name: &[u8], value: &'a [u8]) {
        let slots = [
            ("content-type", &mut self.media_type),
            ("content-encoding", &mut self.encoding),
            ("authorization", &mut self.authorization),
            ("location", &mut self.location),
            ("www-authenticate", &mut self.challenge),
        ];
        if let Some((_, slot)) =
            slots.into_iter().find(|(known, _)| name.eq_ignore_ascii_case(known.as_bytes()))
        {
            slot.get_or_insert(value);
        }
    }

    /// Shows what a request asks for, and on whose authority.
    pub fn dissect_request(&self, cx: &mut Context<'a>, target: &'a [u8]) {
        let (path, query) = text::split_or_all(target, b'?');
        let demand = web::dissect_path(cx, path, path);
        web::dissect_query(cx, query);
        if let Some(token) = self.authorization.and_then(token::of_bearer) {
            token::present(cx, token, token, &demand.unwrap_or(Demand::ANY));
        }
    }

    /// Shows where a response sends the client, or why it refuses the client's token.
    pub fn dissect_response(&self, cx: &mut Context<'a>) {
        if let Some(location) = self.location {
            let (before_fragment, fragment) = text::split_or_all(location, b'#');
            web::dissect_query(cx, text::split_or_all(before_fragment, b'?').1);
            web::dissect_query(cx, fragment);
        }
        if let Some(parameters) = self.challenge.and_then(token::of_bearer) {
            web::dissect_challenge(cx, parameters);
        }
    }
}

/// Undoes the coding of a whole body. With one that is not known, the body is no longer of its type.
pub(super) fn decode<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Content<'a> {
    const UNDONE: [&str; 4] = ["gzip", "x-gzip", "deflate", "identity"];
    let is_known = |name: &[u8]| UNDONE.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes()));
    let is_readable = content.encoding.is_none_or(is_known) && !content.data.is_empty();
    match is_readable.then(|| body::decode(cx, content)).flatten() {
        Some(data) => Content::new(content.media_type, data),
        None => Content::new(None, content.data),
    }
}
