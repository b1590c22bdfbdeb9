//! STUN, and the TURN messages that relay other traffic.

mod attribute;

use crate::model::{Flow, Names, fields, limits, name_of, number_at};
use crate::parse::{Parsed, Reader};
use crate::pass::stream::{Framer, Length, Progress, Unmeasured};
use crate::pass::{Context, Protocol, Recent, State};
use crate::protocols::shared::datagram::{self, Decoder, Guess, Sign};

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, attribute::FIELDS],
    entries: &[
        &Decoder::new("stun", dissect, &[Sign::Content(is_message)]),
        &Guess { is_expected: |_, _| false, attempt: attempt_channel_data },
        &Framer {
            name: "stun",
            unit: "a STUN message",
            starts: |_, data| is_message(data),
            measure: Some(measure),
            dissect: Some(dissect),
            ..Framer::OPAQUE
        },
    ],
    ..Protocol::NONE
};

const MAGIC_COOKIE: [u8; 4] = [0x21, 0x12, 0xa4, 0x42];
const HEADER: usize = 20;
const CHANNEL_HEADER: usize = 4;
const BINDING: u64 = 1;

/// The two bits of the class lie apart, and are read in place as Wireshark does.
const CLASSES: Names =
    &[(0x00, "Request"), (0x01, "Indication"), (0x10, "Success Response"), (0x11, "Error Response")];
const METHODS: Names = &[
    (BINDING, "Binding"),
    (3, "Allocate"),
    (4, "Refresh"),
    (6, "Send"),
    (7, "Data"),
    (8, "CreatePermission"),
    (9, "ChannelBind"),
    (10, "Connect"),
    (11, "ConnectionBind"),
    (12, "ConnectionAttempt"),
];

fields! {
    "RFC 8489 5", shallow;
    STUN = protocol("stun", "STUN").unfolded();
    TYPE = u16("stun.type", "Message type").hex();
    CLASS = u16("stun.type.class", "Class").mask(0x0110).hex().names(CLASSES);
    METHOD = u16("stun.type.method", "Method").mask(0x3eef).hex().names(METHODS);
    LENGTH = u16("stun.length", "Length");
    COOKIE = bytes("stun.cookie", "Magic cookie").harmless();
    ID = bytes("stun.id", "Transaction ID").harmless();
    CHANNEL = u16("stun.channel", "Channel").hex().see("RFC 8656 12.4");
}

/// The flows on which a TURN method was used.
#[derive(Default)]
struct Allocations(Recent<Flow, (), { limits::FLOW_AGE }>);

impl State for Allocations {}

fn is_message(data: &[u8]) -> bool {
    matches!(data, [0..=3, _, _, _, rest @ ..] if rest.starts_with(&MAGIC_COOKIE))
}

/// RFC 8656 ends the channel numbers at 0x4fff, but servers still take the range of RFC 5766.
fn has_channel_number(data: &[u8]) -> bool {
    matches!(data, [0x40..=0x7f, ..])
}

/// ChannelData has no cookie, so it takes a fitting length and a flow that is known to be TURN's.
fn attempt_channel_data<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> bool {
    const PORT: u16 = 3478;
    let fits = |length: u64| {
        let size = CHANNEL_HEADER + length as usize;
        (size..=size.next_multiple_of(4)).contains(&data.len()) || cx.is_cut() && size > data.len()
    };
    if !has_channel_number(data) || !number_at(data, 2, 2).is_some_and(fits) {
        return false;
    }
    let flow = cx.flow.undirected();
    let is_turn = flow.ports().contains(&PORT)
        || cx.look_up(|memory| memory.of::<Allocations>().0.get(&flow).is_some());
    if is_turn {
        dissect(cx, data);
    }
    is_turn
}

/// In a stream, ChannelData is padded (RFC 8656 section 12.5).
fn measure(data: &[u8], _: &mut Progress) -> Length {
    let length = number_at(data, 2, 2).ok_or(Unmeasured::Partial)? as usize;
    match data.len() {
        _ if has_channel_number(data) => Ok(CHANNEL_HEADER + length.next_multiple_of(4)),
        _ if is_message(data) => Ok(HEADER + length),
        ..8 => Err(Unmeasured::Partial),
        _ => Err(Unmeasured::NotAMessage),
    }
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let read = if has_channel_number(data) { read_channel_data } else { read_message };
    if let Some(Some(relayed)) = cx.whole_layer(&STUN, data, read) {
        datagram::dissect_relayed(cx, relayed);
    }
}

fn read_channel_data<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<&'a [u8]>> {
    cx.headline("STUN", format_args!("ChannelData"));
    let channel = cx.read(reader, &CHANNEL)?;
    cx.tell(format_args!("{channel:#06x}"));
    let length = cx.read(reader, &LENGTH)?;
    Ok(Some(reader.take_up_to(length as usize)))
}

/// Returns the data that the message relays.
fn read_message<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<&'a [u8]>> {
    let message = reader.rest();
    let kind = cx.read_flags(reader, &TYPE, &[&CLASS, &METHOD])?;
    let (method, class) = (METHOD.extract(kind), name_of(CLASSES, CLASS.extract(kind)).unwrap_or_default());
    match name_of(METHODS, method) {
        Some(name) => cx.headline("STUN", format_args!("{name} {class}")),
        None => cx.headline("STUN", format_args!("Method {method:#x} {class}")),
    }
    if method != BINDING {
        let flow = cx.flow.undirected();
        cx.learn(|memory, now| _ = memory.of::<Allocations>().0.insert(flow, now, ()));
    }
    let length = cx.read(reader, &LENGTH)? as usize;
    cx.read_span(reader, &COOKIE, MAGIC_COOKIE.len())?;
    cx.read_span(reader, &ID, 12)?;
    let whole = reader.clone().take(length, "the attributes");
    let relayed = attribute::read_all(cx, message, reader.take_up_to(length))?;
    whole.map(|_| relayed)
}
