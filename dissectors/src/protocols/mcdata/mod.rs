//! MCData's binary messages: TS 24.282 clause 15, Release 18 and 19.

mod element;
mod payload;

use self::element::{
    CONVERSATION, Element, FD_NOTIFICATION, MESSAGE, NETWORK_NOTIFICATION, PAYLOAD_COUNT, PROBABLE_SENDER,
    RELEASE, SDS_NOTIFICATION, SENDER, TERMINATION, TIME, UNDECODED,
};
use crate::model::{Format, fields};
use crate::parse::{Parsed, Reader, encoding};
use crate::pass::faults::UNKNOWN_LAYOUT;
use crate::pass::{Context, Later, Protocol};
use crate::protocols::shared::body::{Aside, BodyType, Content};
use crate::protocols::shared::datagram::Decoder;
use crate::protocols::shared::hand_off::Standalone;
use crate::protocols::shared::{body, envelope};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, element::FIELDS, payload::FIELDS],
    entries: &[
        &BodyType::new(
            &["application/vnd.3gpp.mcdata-signalling", "application/vnd.3gpp.mcdata-payload"],
            dissect_binary_or_base64,
        ),
        &Decoder::new("mcdata", dissect_off_network, &[]),
        &Standalone { format: Format::McData, fits: is_message, dissect: dissect_alone },
    ],
    ..Protocol::NONE
};

const CARRIER: u8 = 0x15;

struct Layout {
    code: u64,
    name: &'static str,
    /// The elements that follow the first byte without an IEI; `None` where no source gives them.
    mandatory: Option<&'static [&'static Element]>,
}

const fn known(code: u64, name: &'static str, mandatory: &'static [&'static Element]) -> Layout {
    Layout { code, name, mandatory: Some(mandatory) }
}

const fn named(code: u64, name: &'static str) -> Layout {
    Layout { code, name, mandatory: None }
}

static LAYOUTS: [Layout; 16] = [
    known(0x01, "SDS SIGNALLING PAYLOAD", &[&TIME, &CONVERSATION, &MESSAGE]),
    known(0x02, "FD SIGNALLING PAYLOAD", &[&TIME, &CONVERSATION, &MESSAGE]),
    known(0x03, "DATA PAYLOAD", &[&PAYLOAD_COUNT]),
    known(0x05, "SDS NOTIFICATION", &[&SDS_NOTIFICATION, &TIME, &CONVERSATION, &MESSAGE]),
    known(0x06, "FD NOTIFICATION", &[&FD_NOTIFICATION, &TIME, &CONVERSATION, &MESSAGE]),
    known(0x07, "SDS OFF-NETWORK MESSAGE", &[&TIME, &PAYLOAD_COUNT, &CONVERSATION, &MESSAGE, &SENDER]),
    known(
        0x08,
        "SDS OFF-NETWORK NOTIFICATION",
        &[&SDS_NOTIFICATION, &TIME, &CONVERSATION, &MESSAGE, &PROBABLE_SENDER],
    ),
    known(0x09, "FD NETWORK NOTIFICATION", &[&NETWORK_NOTIFICATION, &TIME, &CONVERSATION, &MESSAGE]),
    known(0x0a, "COMMUNICATION RELEASE", &[&RELEASE]),
    named(0x0b, "DEFERRED LIST ACCESS REQUEST"),
    named(0x0c, "DEFERRED LIST ACCESS RESPONSE"),
    known(0x0d, "FD HTTP TERMINATION", &[&CONVERSATION, &MESSAGE, &TERMINATION]),
    named(0x11, "GROUP EMERGENCY ALERT"),
    named(0x12, "GROUP EMERGENCY ALERT ACK"),
    named(0x13, "GROUP EMERGENCY ALERT CANCEL"),
    named(0x14, "GROUP EMERGENCY ALERT CANCEL ACK"),
];

static NAMES: [&str; LAYOUTS.len()] = {
    let (mut names, mut index) = ([""; LAYOUTS.len()], 0);
    while index < names.len() {
        names[index] = LAYOUTS[index].name;
        index += 1;
    }
    names
};

fields! {
    "TS 24.282 15.1", deep;
    MCDATA = protocol("mcdata", "MCData").unfolded();
    CARRIER_TYPE = u8("mcdata.carrier", "Off-network message type").hex().names(&[(CARRIER as u64, "MCData message carrier")]);
    AUTHENTICATED = flag("mcdata.authenticated", "Authenticated", 1, 0x80);
    PROTECTED = flag("mcdata.protected", "Protected", 1, 0x40);
    TYPE = u8("mcdata.message_type", "Message").mask(0x3f);
    NAME = text("mcdata.message", "Message").one_of(&NAMES).hidden();
}

fn layout_of(first: u8) -> Option<&'static Layout> {
    LAYOUTS.iter().find(|layout| layout.code == TYPE.extract(first.into()))
}

fn is_message(data: &[u8]) -> bool {
    is_off_network(data) || data.first().copied().and_then(layout_of).is_some()
}

fn is_off_network(data: &[u8]) -> bool {
    matches!(data, [CARRIER, _, ..])
}

fn dissect_off_network<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.headline("MCData", format_args!("Off-network"));
    cx.whole_layer(&MCDATA, data, |cx, reader| {
        cx.read(reader, &CARRIER_TYPE)?;
        read_message(cx, reader)
    });
}

/// A binary message has zeros in its time or its lengths, so one of base64's letters alone is base64.
fn dissect_binary_or_base64<'a>(
    cx: &mut Context<'a>,
    Content { data, .. }: Content<'a>,
) -> Later<'a, Aside<'a>> {
    let decoded = encoding::base64(data).filter(|decoded| is_message(decoded));
    let decoded = decoded.and_then(|decoded| cx.keep("Decoded base64", data, &decoded));
    dissect_body(cx, decoded.unwrap_or(data));
    Later::default()
}

fn dissect_alone<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    if is_off_network(data) { dissect_off_network(cx, data) } else { dissect_body(cx, data) }
}

fn dissect_body<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    cx.whole_layer(&MCDATA, data, read_message);
    cx.remark(format_args!("{}", data.first().copied().and_then(layout_of).map_or("", |layout| layout.name)));
}

fn read_message<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let whole = reader.rest();
    let first = cx.read_bits(reader, &[&AUTHENTICATED, &PROTECTED, &TYPE])?;
    let layout = layout_of(first as u8);
    let name = layout.map_or("Unknown type", |layout| layout.name);
    cx.remark(format_args!("{name}"));
    if PROTECTED.extract(first) == 1 && AUTHENTICATED.extract(first) == 0 {
        return read_protected(cx, reader, whole, layout);
    }
    put_name(cx, layout, whole);
    let Some(mandatory) =
        layout.and_then(|layout| layout.mandatory).filter(|_| AUTHENTICATED.extract(first) == 0)
    else {
        let what = if AUTHENTICATED.extract(first) == 1 { "an authenticated message" } else { name };
        let rest = cx.read_rest(reader, &UNDECODED);
        cx.finding(
            &UNKNOWN_LAYOUT,
            rest,
            format_args!("the layout of {what} (type {:#04x}) is not known", TYPE.extract(first)),
        );
        return Ok(());
    };
    mandatory.iter().try_for_each(|element| element.read_mandatory(cx, reader))?;
    element::read_optional(cx, reader)
}

fn put_name<'a>(cx: &mut Context<'a>, layout: Option<&Layout>, whole: &'a [u8]) {
    if let Some(layout) = layout {
        cx.add(&NAME, &whole[..1], layout.name.into());
        cx.tell(format_args!("{}", layout.name.trim_end_matches(" PAYLOAD")));
    }
}

fn read_protected<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    whole: &'a [u8],
    layout: Option<&Layout>,
) -> Parsed<'a> {
    let clear = envelope::read(cx, reader, whole)?;
    match clear {
        // The clear form is a whole message, and gives the name itself.
        Some(clear) if clear.first().is_some_and(|first| first & 0x3f == whole[0] & 0x3f) => {
            cx.nested(clear, |cx| dissect_body(cx, clear));
        }
        Some(clear) => {
            put_name(cx, layout, whole);
            element::read_decrypted(cx, clear)?;
        }
        None => {
            put_name(cx, layout, whole);
            cx.tell(format_args!("[protected]"));
        }
    }
    // Off-network, the key follows in a MIKEY message.
    if let [_, _, 1, 0x1a, ..] = reader.rest() {
        let length = reader.number(2, "a length")? as usize;
        body::dissect_embedded(cx, "application/mikey", reader.take(length, "a MIKEY message")?);
    }
    cx.read_rest(reader, &UNDECODED);
    Ok(())
}
