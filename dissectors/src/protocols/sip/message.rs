//! One SIP message: its start line, headers and body.

use super::findings::{SIP_CSEQ, SIP_LENGTH, SIP_MISSING, SIP_UNTERMINATED, SIP_UNTYPED};
use super::header::{self, Essentials};
use super::start_line::{self, StartLine, is_message};
use super::{registration, transaction};
use crate::model::{MessageKind, Value, brief, fields};
use crate::parse::text;
use crate::parse::text::Headers;
use crate::pass::Context;
use crate::protocols::shared::body;
use crate::protocols::shared::body::Content;

fields! {
    "RFC 3261 7", shallow;
    SIP = protocol("sip", "SIP").mixed().unfolded().signalling();
    HEADERS = text("sip.msg_hdr", "Message header").mixed().hidden();
    HEADER_GROUP = group("sip.headers", "Headers");
    BODY = group("sip.msg_body", "Body").content();
    KEEP_ALIVE = bytes("sip.keep_alive", "Keep-alive").harmless().see("RFC 5626 4.4.1");
    TRAILING = bytes("sip.continuation", "Bytes after the message").content();
}

pub(super) fn is_keep_alive(data: &[u8]) -> bool {
    !data.is_empty() && data.iter().all(|byte| matches!(byte, b'\r' | b'\n'))
}

/// Dissects a message whose end the transport has marked, with any keep-alive before it.
pub(super) fn dissect_datagram<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let (keep_alive, message) =
        data.split_at(data.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count());
    if !keep_alive.is_empty() {
        cx.put(&KEEP_ALIVE, keep_alive);
        cx.headline("SIP", format_args!("Keep-alive (CRLF)"));
    }
    if !message.is_empty() {
        cx.message(MessageKind::Sip, message, |cx| dissect(cx, message, Standing::Sent));
    }
}

/// How a message comes to be here.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Standing {
    Sent,
    /// It is the `message/sip` body of another.
    Enclosed,
}

/// Dissects one message, and returns whether it is a retransmission.
pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8], standing: Standing) -> bool {
    let (first_line, header_text) = text::split_line(data);
    let mut headers = bumpalo::collections::Vec::with_capacity_in(16, cx.arena);
    let mut scanner = Headers::new(header_text);
    headers.extend(scanner.by_ref().map(header::identify));
    let (headers, rest) = (headers.into_bump_slice(), scanner.body());
    let essentials = Essentials::gather(headers);
    cx.expect_items(4 * headers.len() + rest.map_or(0, <[u8]>::len) / 16);
    let header_section = &header_text[..header_text.len() - rest.map_or(0, <[u8]>::len)];

    let (start, body, is_resend) = cx.text_layer(&SIP, data, |cx| {
        let start = start_line::dissect(cx, first_line);
        let is_resend =
            standing == Standing::Sent && transaction::follow(cx, &start, &essentials, data.len());
        cx.put(&HEADERS, header_section);
        let node = cx.open(&HEADER_GROUP, header_section);
        let service = essentials.service;
        cx.defer(move |cx| header::dissect_all(cx, headers, service));
        cx.close(node);
        cx.remark(format_args!("{}", essentials.parties()));
        check_whole(cx, &start, &essentials, first_line, rest.is_some());
        (start, delimit_body(cx, rest.unwrap_or_default(), &essentials), is_resend)
    });
    cx.remark(format_args!("{}", start.name()));

    match standing {
        Standing::Sent => cx.headline("SIP", format_args!("{}", start.name())),
        Standing::Enclosed => cx.tell(format_args!("enclosing {}", start.name())),
    }
    let users = if cx.has_keys() { essentials.users(cx.arena) } else { &[] };
    let outer_users = std::mem::replace(&mut cx.users, users);
    let outer_call = std::mem::replace(&mut cx.call_id, essentials.call_id.unwrap_or_default());
    tell_story(cx, &start, &essentials, body);
    (cx.users, cx.call_id) = (outer_users, outer_call);
    registration::teach_ipsec(cx, headers);
    if is_resend {
        cx.tell(format_args!("[retransmission]"));
    }
    is_resend
}

/// Dissects the body, and finishes the Info column with whichever of body and headers says most.
fn tell_story<'a>(cx: &mut Context<'a>, start: &StartLine<'a>, essentials: &Essentials<'a>, body: &'a [u8]) {
    match (start, essentials.event) {
        (StartLine::Response { .. }, _) => cx.tell(format_args!("({})", brief(essentials.cseq_method()))),
        (_, Some(event)) => cx.tell(format_args!("{}", brief(text::with_parameters(event).0))),
        _ => {}
    }
    let content =
        Content { encoding: essentials.content_encoding, ..Content::new(essentials.content_type, body) };
    let request = match start {
        StartLine::Request { method, uri } => Some((*method, *uri)),
        _ => None,
    };
    body::dissect_and_tell(cx, content, request.map(|(_, uri)| uri));
    if request.is_some_and(|(method, _)| method != b"NOTIFY")
        && essentials.expires.and_then(text::decimal) == Some(0)
    {
        cx.tell(format_args!("(Expires 0)"));
    }
    if let Some(warning) =
        essentials.warning.and_then(|value| header::warning::explain(value, essentials.service))
    {
        cx.tell(format_args!("{warning}"));
    }
}

fn check_whole<'a>(
    cx: &mut Context<'a>,
    start: &StartLine<'a>,
    essentials: &Essentials<'a>,
    first_line: &'a [u8],
    is_terminated: bool,
) {
    if cx.is_cut() {
        return;
    }
    for name in essentials.missing() {
        cx.finding(&SIP_MISSING, first_line, format_args!("expected a {name} header, found none"));
    }
    let named = essentials.cseq_method();
    if let StartLine::Request { method, .. } = start
        && !named.is_empty()
        && named != *method
    {
        let message = format_args!("expected the method {} in CSeq, found {}", brief(method), brief(named));
        cx.finding(&SIP_CSEQ, named, message);
    }
    if !is_terminated {
        let message = format_args!("expected an empty line after the headers, found the end of the message");
        cx.finding(&SIP_UNTERMINATED, first_line, message);
    }
}

/// Decides how much of what follows the headers is the body.
fn delimit_body<'a>(cx: &mut Context<'a>, rest: &'a [u8], essentials: &Essentials<'a>) -> &'a [u8] {
    let length_text = essentials.content_length.unwrap_or_default();
    let declared =
        text::decimal(length_text).map_or(rest.len(), |length| usize::try_from(length).unwrap_or(usize::MAX));
    let (declared_body, extra) = rest.split_at(declared.min(rest.len()));
    let is_padding = extra.iter().all(|byte| byte.is_ascii_whitespace() || *byte == 0);
    // A receiver would drop the extra bytes, but a length that is merely too small is the likelier
    // story, and the developer wants to see the whole body.
    let body = if is_padding || is_message(extra) || essentials.content_type.is_none() {
        declared_body
    } else {
        rest
    };
    if declared > rest.len() && !cx.is_cut() || !is_padding {
        let message =
            format_args!("expected a body of {declared} bytes, as Content-Length says, found {}", rest.len());
        cx.finding(&SIP_LENGTH, length_text, message);
    }
    if !body.is_empty() {
        cx.add(&BODY, body, Value::None);
        cx.remark(format_args!("{} bytes", body.len()));
        if essentials.content_type.is_none() && !body.trim_ascii().is_empty() {
            cx.finding(&SIP_UNTYPED, body, format_args!("expected a Content-Type for the body, found none"));
        }
    }
    if body.len() < rest.len() {
        cx.put(&TRAILING, extra);
    }
    body
}
