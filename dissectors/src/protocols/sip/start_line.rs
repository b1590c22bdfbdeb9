//! The first line of a SIP message, by which SIP is recognised on any port.

use std::fmt;

use nom::bytes::complete::{tag, tag_no_case, take_while, take_while1};
use nom::character::complete::{digit1, space0, space1};
use nom::combinator::{opt, recognize, rest};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::findings::{SIP_START_LINE, SIP_URI};
use super::uri::{self, UriFields};
use crate::model::{brief, fields};
use crate::parse::text;
use crate::parse::text::is_token_byte;
use crate::pass::Context;
use crate::protocols::shared::status::PHRASES;

/// `PRACK` stands before `ACK` because [`glued_method`] takes the first that fits.
const METHODS: &[&str] = &[
    "INVITE",
    "PRACK",
    "ACK",
    "BYE",
    "CANCEL",
    "OPTIONS",
    "REGISTER",
    "SUBSCRIBE",
    "NOTIFY",
    "PUBLISH",
    "INFO",
    "REFER",
    "MESSAGE",
    "UPDATE",
];

fields! {
    "RFC 3261 7.1", shallow;
    REQUEST_LINE = text("sip.Request-Line", "Request").mixed();
    METHOD = text("sip.Method", "Method").harmless().words(METHODS);
    URI = text("sip.r-uri", "Request-URI").identity();
    USER = text("sip.r-uri.user", "User").identity();
    HOST = text("sip.r-uri.host", "Host").address();
    PORT = text("sip.r-uri.port", "Port").harmless();
    PARAMETER = text("sip.r-uri.param", "Parameter").mixed();
    VERSION = text("sip.version", "Version").harmless();
    STATUS_LINE = text("sip.Status-Line", "Status").mixed().see("RFC 3261 7.2");
    CODE = number("sip.Status-Code", "Status code").harmless().see("RFC 3261 21");
    REASON = text("sip.Reason-Phrase", "Reason phrase").content().words(PHRASES).see("RFC 3261 7.2");
}

static REQUEST_URI: UriFields =
    UriFields { uri: &URI, user: &USER, host: &HOST, port: &PORT, parameter: &PARAMETER };

pub(super) enum StartLine<'a> {
    Request { method: &'a [u8], uri: &'a [u8] },
    Response { code: &'a [u8], reason: &'a [u8] },
    Unreadable,
}

impl<'a> StartLine<'a> {
    pub fn of(line: &'a [u8]) -> Self {
        match status_line(line) {
            Ok((_, (_, code, reason))) => Self::Response { code, reason },
            Err(_) => {
                request_line(line).map_or(Self::Unreadable, |(method, uri, _)| Self::Request { method, uri })
            }
        }
    }

    /// `INVITE` or `200 OK`.
    pub fn name(&self) -> impl fmt::Display {
        fmt::from_fn(move |f| match self {
            Self::Request { method, .. } => write!(f, "{}", brief(method)),
            Self::Response { code, reason: [] } => write!(f, "{}", brief(code)),
            Self::Response { code, reason } => write!(f, "{} {}", brief(code), brief(reason)),
            Self::Unreadable => f.write_str("Not a request or response"),
        })
    }
}

type Input<'a> = &'a [u8];

fn version(input: Input<'_>) -> IResult<Input<'_>, Input<'_>> {
    recognize((tag_no_case("SIP/"), digit1, tag("."), digit1)).parse(input)
}

/// The version, code and reason of a status line.
fn status_line(line: Input<'_>) -> IResult<Input<'_>, (Input<'_>, Input<'_>, Input<'_>)> {
    (version, preceded(space1, digit1), preceded(space0, rest)).parse(line)
}

/// The method, and everything from the start of the URI on.
fn request_start(line: Input<'_>) -> IResult<Input<'_>, Input<'_>> {
    let (target, (method, _)) = (take_while1(is_token_byte), space1).parse(line)?;
    let scheme = take_while(|byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte));
    (opt(tag("<")), scheme, tag(":")).parse(target)?;
    Ok((target, method))
}

/// The method, URI and version of a request line, however loosely they are spaced.
fn request_line(line: Input<'_>) -> Option<(Input<'_>, Input<'_>, Input<'_>)> {
    let (target, method) = request_start(line).ok()?;
    let target = target.trim_ascii_end();
    let (uri, last_word) = target.split_at(target.iter().rposition(u8::is_ascii_whitespace)? + 1);
    matches!(version(last_word), Ok(([], _))).then_some((method, uri.trim_ascii_end(), last_word))
}

/// Whether `data` starts a SIP message, perhaps after a keep-alive.
pub(crate) fn is_message(data: &[u8]) -> bool {
    let data = &data[data.iter().take(8).take_while(|byte| matches!(byte, b'\r' | b'\n')).count()..];
    if !data.first().is_some_and(|first| is_token_byte(*first)) {
        return false;
    }
    let (line, _) = text::split_line(data);
    // A line that the snap length cut has no version to go by.
    let is_cut_request = || {
        let is_sip_request = |(target, method): (Input<'_>, Input<'_>)| {
            METHODS.iter().any(|known| known.as_bytes() == method)
                && (target.starts_with(b"sip") || target.starts_with(b"tel:"))
        };
        line.len() == data.len() && request_start(line).is_ok_and(is_sip_request)
    };
    status_line(line).is_ok() || request_line(line).is_some() || is_cut_request()
}

/// Where a known method starts in the first word of `line`, for a body that ends without a line
/// break and so is glued to the next request. 0 if there is none.
pub(crate) fn glued_method(line: &[u8]) -> usize {
    let line = text::split_line(&line[..line.len().min(8192)]).0;
    let Some(before_uri) = line.rsplitn(3, |byte| *byte == b' ').nth(2) else { return 0 };
    let method = METHODS.iter().find(|method| before_uri.ends_with(method.as_bytes()));
    method.filter(|_| status_line(line).is_err()).map_or(0, |method| before_uri.len() - method.len())
}

pub(super) fn dissect<'a>(cx: &mut Context<'a>, line: &'a [u8]) -> StartLine<'a> {
    if let Ok((_, (version, code, reason))) = status_line(line) {
        let node = cx.open(&STATUS_LINE, line);
        put_version(cx, version);
        if !cx.put_decimal(&CODE, code).is_some_and(|number| code.len() == 3 && (100..700).contains(&number))
        {
            cx.finding(
                &SIP_START_LINE,
                code,
                format_args!("expected a status code from 100 to 699, found {}", brief(code)),
            );
        }
        cx.put_if_any(&REASON, reason);
        cx.close(node);
        return StartLine::Response { code, reason };
    }
    let cut =
        || request_start(line).ok().filter(|_| cx.is_cut()).map(|(uri, method)| (method, uri, &line[..0]));
    let Some((method, uri, version)) = request_line(line).or_else(cut) else {
        let message = format_args!("expected a request line or status line, found {}", brief(line));
        cx.finding(&SIP_START_LINE, line, message);
        return StartLine::Unreadable;
    };
    let node = cx.open(&REQUEST_LINE, line);
    cx.put(&METHOD, method);
    dissect_request_uri(cx, uri);
    if !version.is_empty() {
        put_version(cx, version);
        if line.len() != method.len() + uri.len() + version.len() + 2 {
            let message = format_args!(
                "expected single spaces between the parts of the request line, found extra white space"
            );
            cx.finding(&SIP_START_LINE, line, message);
        }
    }
    cx.close(node);
    StartLine::Request { method, uri }
}

fn dissect_request_uri<'a>(cx: &mut Context<'a>, text: &'a [u8]) {
    let bare = match text {
        [b'<', inner @ .., b'>'] => {
            cx.finding(
                &SIP_URI,
                text,
                format_args!("expected a bare Request-URI, found it in angle brackets"),
            );
            inner
        }
        _ => text,
    };
    let headers = uri::dissect(cx, &REQUEST_URI, bare);
    if !headers.is_empty() {
        cx.finding(
            &SIP_URI,
            headers,
            format_args!("expected no headers in the Request-URI, found ?{}", brief(headers)),
        );
    }
}

fn put_version<'a>(cx: &mut Context<'a>, version: &'a [u8]) {
    cx.put(&VERSION, version);
    if !version.eq_ignore_ascii_case(b"SIP/2.0") {
        cx.finding(
            &SIP_START_LINE,
            version,
            format_args!("expected the version SIP/2.0, found {}", brief(version)),
        );
    }
}
