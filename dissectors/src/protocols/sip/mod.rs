//! SIP.

mod findings;
mod fragment;
mod framing;
mod header;
mod message;
mod registration;
mod start_line;
mod transaction;
mod uri;
mod uri_headers;
mod warning_codes;

use self::message::{Standing, dissect_datagram};
use self::start_line::is_message;
use crate::model::Format;
use crate::parse::text;
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::body::{Aside, BodyType, Content, UriHeaders};
use crate::protocols::shared::datagram::{Decoder, Sign};
use crate::protocols::shared::hand_off::Standalone;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[
        message::FIELDS,
        start_line::FIELDS,
        transaction::FIELDS,
        fragment::FIELDS,
        header::FIELDS,
        header::table::FIELDS,
        header::grammar::FIELDS,
        header::address::FIELDS,
        header::address::PARTS,
        header::via::FIELDS,
        header::basic::FIELDS,
        header::correlation::FIELDS,
        header::service::FIELDS,
        header::warning::FIELDS,
    ],
    rules: &[findings::RULES],
    entries: &[
        &Decoder::new("sip", dissect_datagram, &[Sign::Content(is_message_or_ping)]).introduced_by(introduce),
        &framing::FRAMER,
        &BodyType::new(&["message/sip"], dissect_enclosed),
        &BodyType::new(&["message/sipfrag"], fragment::dissect),
        &UriHeaders(uri_headers::dissect),
        &Standalone {
            format: Format::Sip,
            fits: |data| is_message(data.trim_ascii_start()),
            dissect: |cx, data| dissect_datagram(cx, data.trim_ascii_start()),
        },
    ],
};

fn is_message_or_ping(data: &[u8]) -> bool {
    is_message(data) || matches!(data, b"\r\n" | b"\r\n\r\n")
}

fn introduce(start: &[u8]) -> &[u8] {
    if start.starts_with(b"SIP/") { b"a SIP response" } else { text::split_or_all(start, b' ').0 }
}

fn dissect_enclosed<'a>(cx: &mut Context<'a>, content: Content<'a>) -> Later<'a, Aside<'a>> {
    message::dissect(cx, content.data, Standing::Enclosed);
    Later::default()
}
