//! SDP: its lines, and the media ports that it announces.

mod attribute;

use std::net::IpAddr;
use std::{fmt, iter};

use bumpalo::collections::Vec as BumpVec;

use self::attribute::{FORMAT, SDP_LINE};
use crate::model::{Field, Format, Node, Service, brief, fields, fingerprint, stretch};
use crate::parse::text;
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::announcement::{Announcement, MediaPorts, Origin};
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
    SDP = protocol("sdp", "SDP").mixed();
    VERSION = text("sdp.version", "Version (v)").harmless();
    OWNER = text("sdp.owner", "Origin (o)").mixed();
    USER = text("sdp.owner.username", "User name").identity();
    SESSION_ID = text("sdp.owner.sessionid", "Session ID").harmless();
    SESSION_VERSION = text("sdp.owner.version", "Session version").harmless();
    OWNER_NETWORK = text("sdp.owner.network_type", "Network type").harmless();
    OWNER_FAMILY = text("sdp.owner.address_type", "Address type").harmless();
    OWNER_ADDRESS = text("sdp.owner.address", "Address").address();
    NAME = text("sdp.session_name", "Session name (s)").content();
    INFO = text("sdp.session_info", "Information (i)").content();
    URI = text("sdp.uri", "URI (u)").mixed();
    EMAIL = text("sdp.email", "E-mail (e)").identity();
    PHONE = text("sdp.phone", "Phone (p)").identity();
    CONNECTION = text("sdp.connection_info", "Connection (c)").mixed();
    NETWORK = text("sdp.connection_info.network_type", "Network type").harmless();
    FAMILY = text("sdp.connection_info.address_type", "Address type").harmless();
    ADDRESS = text("sdp.connection_info.address", "Address").address();
    TTL = text("sdp.connection_info.ttl", "Time to live").harmless();
    ADDRESS_COUNT = text("sdp.connection_info.num_addr", "Addresses").harmless();
    BANDWIDTH = text("sdp.bandwidth", "Bandwidth (b)").mixed();
    MODIFIER = text("sdp.bandwidth.modifier", "Type").harmless();
    RATE = text("sdp.bandwidth.value", "Value").harmless();
    TIME = text("sdp.time", "Time (t)").mixed();
    START = text("sdp.time.start", "Start").harmless();
    STOP = text("sdp.time.stop", "Stop").harmless();
    REPEAT = text("sdp.repeat_time", "Repeat (r)").harmless();
    INTERVAL = text("sdp.repeat_time.interval", "Interval").harmless();
    DURATION = text("sdp.repeat_time.duration", "Duration").harmless();
    REPEAT_OFFSET = text("sdp.repeat_time.offset", "Offset").harmless();
    ZONE = text("sdp.timezone", "Time zone (z)").harmless();
    ZONE_TIME = text("sdp.timezone.time", "Time").harmless();
    ZONE_OFFSET = text("sdp.timezone.offset", "Offset").harmless();
    KEY = text("sdp.encryption_key", "Encryption key (k)").secret();
    KEY_METHOD = text("sdp.encryption_key.type", "Method").harmless();
    KEY_DATA = text("sdp.encryption_key.data", "Key").secret();
    UNKNOWN = text("sdp.unknown", "Unknown line").content();
    INVALID = text("sdp.invalid", "Invalid line").content().hidden();
    NO_EQUALS_SIGN = group("sdp.invalid_line.no_equal", "A line has no equals sign").hidden();
    MEDIA = text("sdp.media", "Media (m)").mixed().see("RFC 8866 5.14");
    MEDIA_TYPE = text("sdp.media.media", "Type").harmless().words(&["audio", "video", "application", "message"]).see("RFC 8866 5.14");
    PORT = number("sdp.media.port", "Port").harmless().see("RFC 8866 5.14");
    PORT_TEXT = text("sdp.media.port_string", "Port, as text").harmless().hidden().see("RFC 8866 5.14");
    PORT_COUNT = text("sdp.media.portcount", "Ports").harmless().see("RFC 8866 5.14");
    TRANSPORT = text("sdp.media.proto", "Protocol").harmless().see("RFC 8866 5.14");
    TITLE = text("sdp.media_title", "Title (i)").harmless();
}

/// The session, or the media description being read.
struct Scope<'a> {
    announcement: Announcement,
    /// The item of the `m=` line, and that line.
    media: Option<(Node, &'a [u8])>,
}

fn dissect_body<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    dissect(cx, content.data);
    Later::Done(Aside { has_sdp: true, ..Aside::default() })
}

fn dissect_alone<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.headline("SDP", format_args!("Session description"));
    dissect(cx, data);
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.text_layer(&SDP, data, |cx| {
        let (mut session, mut described) = (Announcement::default(), BumpVec::new_in(cx.arena));
        let mut scope = Scope { announcement: session.clone(), media: None };
        let (mut previous, mut has_control) = (&data[..0], false);
        for line in text::lines(data).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()) {
            match line {
                [b'm', b'=', value @ ..] => {
                    if scope.media.is_none() {
                        session = scope.announcement.clone();
                    }
                    described.extend(finish_media(cx, scope, data, previous));
                    scope =
                        Scope { announcement: session.clone(), media: Some((cx.open(&MEDIA, value), line)) };
                    has_control |= dissect_media(cx, value, &mut scope.announcement).is_some();
                }
                [kind, b'=', value @ ..] => dissect_line(cx, *kind, value, line, &mut scope),
                _ => dissect_invalid(cx, line),
            }
            previous = line;
        }
        described.extend(finish_media(cx, scope, data, previous));
        cx.learn(|memory, now| {
            for (mut announcement, origin) in described {
                announcement.has_mc_keys |= has_control;
                memory.of::<MediaPorts>().announce(announcement, origin, now);
            }
        });
    });
    cx.remark(format_args!("{}", media_list(data)));
}

fn dissect_invalid<'a>(cx: &mut Context<'a>, line: &'a [u8]) {
    for field in [&UNKNOWN, &INVALID, &NO_EQUALS_SIGN] {
        cx.put(field, line);
    }
    cx.finding_unless_cut(&SDP_LINE, line, format_args!("expected a letter and =, found {}", brief(line)));
}

fn media_lines(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    text::lines(data).filter_map(|line| line.strip_prefix(b"m="))
}

fn finish_media<'a>(
    cx: &mut Context<'a>,
    scope: Scope<'a>,
    data: &'a [u8],
    last_line: &'a [u8],
) -> Option<(Announcement, Origin)> {
    let (node, first_line) = scope.media?;
    cx.close_over(node, stretch(data, first_line, last_line));
    let medium = text::words(first_line).next();
    Some((
        scope.announcement,
        Origin { session: fingerprint((cx.call_id, medium)), sender: cx.flow.source.ip() },
    ))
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
        b'o' => expect_words(
            cx,
            value,
            &[&USER, &SESSION_ID, &SESSION_VERSION, &OWNER_NETWORK, &OWNER_FAMILY, &OWNER_ADDRESS],
        ),
        b't' => expect_words(cx, value, &[&START, &STOP]),
        b'c' => {
            let (connection, multicast) = text::split_or_all(value, b'/');
            expect_words(cx, connection, &[&NETWORK, &FAMILY, &ADDRESS]);
            // IPv6 has no time to live here.
            let fields = [&TTL, &ADDRESS_COUNT].into_iter().skip(connection.contains(&b':').into());
            fields
                .zip(multicast.split(|byte| *byte == b'/'))
                .for_each(|(field, text)| cx.put_if_any(field, text));
            scope.announcement.address = text::words(connection).nth(2).and_then(parse_address);
        }
        b'r' => {
            let fields = [&INTERVAL, &DURATION].into_iter().chain(iter::repeat(&REPEAT_OFFSET));
            cx.put_words(fields, value);
        }
        b'z' => cx.put_words([&ZONE_TIME, &ZONE_OFFSET].into_iter().cycle(), value),
        b'k' => {
            if let Some((method, key)) = text::split_once(value, b':') {
                cx.put(&KEY_METHOD, method);
                cx.put(&KEY_DATA, key);
            }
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
    let text = text.strip_prefix(b"[").unwrap_or(text);
    str::from_utf8(text.strip_suffix(b"]").unwrap_or(text)).ok()?.parse().ok()
}

fn expect_words<'a>(cx: &mut Context<'a>, value: &'a [u8], fields: &[&'static Field]) {
    if fields.iter().any(|field| cx.wants(field)) {
        cx.put_words(fields.iter().copied(), value);
    }
    if cx.interest.findings && text::words(value).nth(fields.len() - 1).is_none() {
        cx.finding_unless_cut(
            &SDP_LINE,
            value,
            format_args!("expected {} words, found \"{}\"", fields.len(), brief(value)),
        );
    }
}

/// Returns the service, if the line is for its floor or transmission control.
fn dissect_media<'a>(
    cx: &mut Context<'a>,
    value: &'a [u8],
    announcement: &mut Announcement,
) -> Option<Service> {
    let mut words = text::words(value);
    let [media, port, transport] = std::array::from_fn(|_| words.next().unwrap_or_default());
    cx.put_if_any(&MEDIA_TYPE, media);
    let (port, count) = text::split_or_all(port, b'/');
    let number = cx.put_decimal(&PORT, port).and_then(|number| u16::try_from(number).ok());
    cx.put_if_any(&PORT_TEXT, port);
    cx.put_if_any(&PORT_COUNT, count);
    cx.put_if_any(&TRANSPORT, transport);
    let first_format = words.clone().next().unwrap_or_default();
    // Answers often refuse a stream without naming a format, and nobody minds.
    if number.is_none() || transport.is_empty() || first_format.is_empty() && number != Some(0) {
        let message =
            format_args!("expected a media type, port, protocol and format, found \"{}\"", brief(value));
        cx.finding_unless_cut(&SDP_LINE, value, message);
    }
    announcement.describe(number.unwrap_or(0), transport, first_format);
    for format in words {
        match text::decimal(format).filter(|_| announcement.is_rtp() && cx.wants(&FORMAT)) {
            Some(payload_type) => {
                cx.compose(&FORMAT, format, format_args!("{}", static_payload_name(payload_type)));
            }
            None => cx.put(&FORMAT, format),
        }
    }
    Service::named(first_format)
}

/// `audio 4000, video 4002`.
fn media_list(data: &[u8]) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        for (index, media) in media_lines(data).take(8).enumerate() {
            let mut words = text::words(media);
            let [kind, port, _, format] = std::array::from_fn(|_| words.next().unwrap_or_default());
            let name = if kind == b"application" { format } else { kind };
            write!(f, "{}{} {}", if index > 0 { ", " } else { "" }, brief(name), brief(port))?;
        }
        Ok(())
    })
}
