//! SDP: its lines, and the media ports that it announces.

mod attribute;

use std::fmt;
use std::net::IpAddr;

use self::attribute::{FORMAT, SDP_LINE};
use crate::model::{Field, Format, Node, brief, fields, stretch};
use crate::parse::text;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::announcement::{Announcement, MediaPorts};
use crate::protocols::shared::body::{Aside, BodyType, Content};
use crate::protocols::shared::codec::static_payload_name;
use crate::protocols::shared::hand_off::Standalone;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, attribute::FIELDS],
    rules: &[attribute::RULES],
    entries: &[
        &BodyType {
            fits: |name, data| name.is_empty() && data.starts_with(b"v=0"),
            ..BodyType::new(&["application/sdp"], dissect_body)
        },
        &Standalone {
            format: Format::Sdp,
            fits: |data| data.trim_ascii_start().starts_with(b"v=0"),
            dissect: dissect_alone,
        },
    ],
};

fields! {
    "RFC 8866 5", shallow;
    SDP = protocol("sdp", "SDP");
    VERSION = text("sdp.version", "Version (v)");
    OWNER = text("sdp.owner", "Origin (o)");
    USER = text("sdp.owner.username", "User name");
    SESSION_ID = text("sdp.owner.sessionid", "Session ID");
    SESSION_VERSION = text("sdp.owner.version", "Session version");
    OWNER_NETWORK = text("sdp.owner.network_type", "Network type");
    OWNER_FAMILY = text("sdp.owner.address_type", "Address type");
    OWNER_ADDRESS = text("sdp.owner.address", "Address");
    NAME = text("sdp.session_name", "Session name (s)");
    INFO = text("sdp.session_info", "Information (i)");
    URI = text("sdp.uri", "URI (u)");
    EMAIL = text("sdp.email", "E-mail (e)");
    PHONE = text("sdp.phone", "Phone (p)");
    CONNECTION = text("sdp.connection_info", "Connection (c)");
    NETWORK = text("sdp.connection_info.network_type", "Network type");
    FAMILY = text("sdp.connection_info.address_type", "Address type");
    ADDRESS = text("sdp.connection_info.address", "Address");
    BANDWIDTH = text("sdp.bandwidth", "Bandwidth (b)");
    MODIFIER = text("sdp.bandwidth.modifier", "Type");
    RATE = text("sdp.bandwidth.value", "Value");
    TIME = text("sdp.time", "Time (t)");
    START = text("sdp.time.start", "Start");
    STOP = text("sdp.time.stop", "Stop");
    REPEAT = text("sdp.repeat_time", "Repeat (r)");
    ZONE = text("sdp.timezone", "Time zone (z)");
    KEY = text("sdp.encryption_key", "Encryption key (k)");
    UNKNOWN = text("sdp.unknown", "Unknown line");
    MEDIA = text("sdp.media", "Media (m)").see("RFC 8866 5.14");
    MEDIA_TYPE = text("sdp.media.media", "Type").words(&["audio", "video", "application", "message"]).see("RFC 8866 5.14");
    PORT = number("sdp.media.port", "Port").see("RFC 8866 5.14");
    TRANSPORT = text("sdp.media.proto", "Protocol").see("RFC 8866 5.14");
    TITLE = text("sdp.media_title", "Title (i)");
}

/// The session, or the media description being read.
struct Scope<'a> {
    announcement: Announcement,
    /// The item of the `m=` line, and that line.
    media: Option<(Node, &'a [u8])>,
}

fn dissect_body<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Aside<'a> {
    dissect(cx, content.data);
    Aside { has_sdp: true, ..Aside::default() }
}

fn dissect_alone<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.headline("SDP", format_args!("Session description"));
    dissect(cx, data);
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.text_layer(&SDP, data, |cx| {
        let mut session = Announcement::default();
        let mut scope = Scope { announcement: session.clone(), media: None };
        let mut previous = &data[..0];
        for line in text::lines(data).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()) {
            match line {
                [b'm', b'=', value @ ..] => {
                    if scope.media.is_none() {
                        session = scope.announcement.clone();
                    }
                    finish_media(cx, &scope, data, previous);
                    scope.announcement = session.clone();
                    scope.media = Some((cx.open(&MEDIA, value), line));
                    dissect_media(cx, value, &mut scope.announcement);
                }
                [kind, b'=', value @ ..] => dissect_line(cx, *kind, value, line, &mut scope),
                _ => {
                    cx.put(&UNKNOWN, line);
                    cx.finding_unless_cut(
                        &SDP_LINE,
                        line,
                        format_args!("expected a letter and =, found {}", brief(line)),
                    );
                }
            }
            previous = line;
        }
        finish_media(cx, &scope, data, previous);
    });
    cx.remark(format_args!("{}", media_list(data)));
}

fn finish_media<'a>(cx: &mut Context<'a>, scope: &Scope<'a>, data: &'a [u8], last_line: &'a [u8]) {
    if let Some((node, first_line)) = scope.media {
        cx.close_over(node, stretch(data, first_line, last_line));
        cx.learn(|memory, now| memory.of::<MediaPorts>().announce(&scope.announcement, now));
    }
}

fn dissect_line<'a>(cx: &mut Context<'a>, kind: u8, value: &'a [u8], line: &'a [u8], scope: &mut Scope<'a>) {
    let in_media = scope.media.is_some();
    let field = match kind {
        b'a' if in_media => &attribute::MEDIA_ATTRIBUTE,
        b'a' => &attribute::SESSION_ATTRIBUTE,
        b'v' => &VERSION,
        b'o' => &OWNER,
        b's' => &NAME,
        b'i' if in_media => &TITLE,
        b'i' => &INFO,
        b'u' => &URI,
        b'e' => &EMAIL,
        b'p' => &PHONE,
        b'c' => &CONNECTION,
        b'b' => &BANDWIDTH,
        b't' => &TIME,
        b'r' => &REPEAT,
        b'z' => &ZONE,
        b'k' => &KEY,
        _ => return cx.put(&UNKNOWN, line),
    };
    let node = cx.open(field, value);
    match kind {
        b'a' => attribute::dissect(cx, value, in_media, &mut scope.announcement),
        b'o' => put_words(
            cx,
            value,
            &[&USER, &SESSION_ID, &SESSION_VERSION, &OWNER_NETWORK, &OWNER_FAMILY, &OWNER_ADDRESS],
        ),
        b't' => put_words(cx, value, &[&START, &STOP]),
        b'c' => {
            // A multicast address goes on with /ttl.
            let connection = text::split_or_all(value, b'/').0;
            put_words(cx, connection, &[&NETWORK, &FAMILY, &ADDRESS]);
            scope.announcement.address = text::words(connection).nth(2).and_then(parse_address);
        }
        b'b' => {
            let (modifier, rate) = text::split_or_all(value, b':');
            cx.put(&MODIFIER, modifier);
            cx.put(&RATE, rate);
        }
        _ => {}
    }
    cx.close_over(node, line);
}

fn parse_address(text: &[u8]) -> Option<IpAddr> {
    std::str::from_utf8(text).ok()?.trim_matches(['[', ']']).parse().ok()
}

fn put_words<'a>(cx: &mut Context<'a>, value: &'a [u8], fields: &[&'static Field]) {
    let count = fields.iter().zip(text::words(value)).map(|(field, word)| cx.put(field, word)).count();
    if count < fields.len() {
        cx.finding_unless_cut(
            &SDP_LINE,
            value,
            format_args!("expected {} words, found \"{}\"", fields.len(), brief(value)),
        );
    }
}

fn dissect_media<'a>(cx: &mut Context<'a>, value: &'a [u8], announcement: &mut Announcement) {
    let mut words = text::words(value);
    let [media, port, transport] = std::array::from_fn(|_| words.next().unwrap_or_default());
    cx.put_if_any(&MEDIA_TYPE, media);
    let number =
        cx.put_decimal(&PORT, text::split_or_all(port, b'/').0).and_then(|number| u16::try_from(number).ok());
    cx.put_if_any(&TRANSPORT, transport);
    if number.is_none() || transport.is_empty() {
        let message = format_args!("expected a media type, port and protocol, found \"{}\"", brief(value));
        cx.finding_unless_cut(&SDP_LINE, value, message);
    }
    announcement.describe(number.unwrap_or(0), transport, words.clone().next().unwrap_or_default());
    for format in words {
        match text::decimal(format).filter(|_| announcement.is_rtp() && cx.wants(&FORMAT)) {
            Some(payload_type) => {
                cx.compose(&FORMAT, format, format_args!("{}", static_payload_name(payload_type)));
            }
            None => cx.put(&FORMAT, format),
        }
    }
}

/// `audio 4000, video 4002`.
fn media_list(data: &[u8]) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        for (index, media) in
            text::lines(data).filter_map(|line| line.strip_prefix(b"m=")).take(8).enumerate()
        {
            let mut words = text::words(media);
            let [kind, port, _, format] = std::array::from_fn(|_| words.next().unwrap_or_default());
            let name = if kind == b"application" { format } else { kind };
            write!(f, "{}{} {}", if index > 0 { ", " } else { "" }, brief(name), brief(port))?;
        }
        Ok(())
    })
}
