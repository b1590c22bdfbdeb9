//! The frame: what the capture says about a packet, and the root of its tree.

use std::fmt;

use crate::model::{Field, Frame, Link, Names, Value, fields, limits, little_endian, rules};
use crate::pass::faults::LIMIT;
use crate::pass::{Context, Protocol, State};
use crate::protocols::shared::data;
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::hand_off;

pub(crate) static DECLARATION: Protocol = Protocol { fields: &[FIELDS], rules: &[RULES], ..Protocol::NONE };

rules! {
    SNAPPED = warning("capture.snap_length", "", "The capture kept only the start of the packet");
}

const DIRECTIONS: Names = &[(0, "Unknown"), (1, "Inbound"), (2, "Outbound")];
const RECEPTION_TYPES: Names =
    &[(0, "Not specified"), (1, "Unicast"), (2, "Multicast"), (3, "Broadcast"), (4, "Promiscuous")];

/// Link types, each with the number that Wireshark has for it.
const ENCAPSULATIONS: &[(u16, u64)] = &[
    (0, 15),
    (1, 1),
    (9, 4),
    (50, 4),
    (51, 139),
    (101, 7),
    (104, 28),
    (105, 20),
    (108, 174),
    (113, 25),
    (127, 23),
    (147, 45),
    (228, 129),
    (229, 130),
    (239, 141),
    (252, 155),
    (258, 171),
    (276, 210),
];

fields! {
    "", shallow;
    FRAME = protocol("frame", "Frame");
    NUMBER = number("frame.number", "Frame number").harmless();
    INTERFACE_ID = number("frame.interface_id", "Interface ID").harmless();
    INTERFACE_NAME = text("frame.interface_name", "Interface").content();
    INTERFACE_DESCRIPTION = text("frame.interface_description", "Interface description").content();
    ENCAPSULATION = number("frame.encap_type", "Link type, by Wireshark's number").harmless().hidden();
    FLAGS = u32("frame.packet_flags", "Packet flags").harmless().hex();
    DIRECTION = u32("frame.packet_flags_direction", "Direction").mask(0x03).hex().names(DIRECTIONS);
    RECEPTION = u32("frame.packet_flags_reception_type", "Reception type").mask(0x1c).names(RECEPTION_TYPES);
    DROP_COUNT = number("frame.drop_count", "Packets lost since the previous one").harmless();
    PACKET_ID = number("frame.packet_id", "Packet ID").harmless();
    QUEUE = number("frame.interface_queue", "Interface queue").harmless();
    TIME = time("frame.time", "Arrival time").harmless();
    EPOCH = duration("frame.time_epoch", "Time since 1970");
    RELATIVE = duration("frame.time_relative", "Time since the first frame");
    DELTA = duration("frame.time_delta", "Time since the previous frame");
    DELTA_DISPLAYED = duration("frame.time_delta_displayed", "Time since the previous frame that was printed").hidden();
    LENGTH = number("frame.len", "Length on the wire").harmless();
    CAPTURED = number("frame.cap_len", "Length captured").harmless();
    COMMENT = text("frame.comment", "Comment").content();
    DUPLICATE_OF = frame("frame.duplicate_of", "Capture duplicate of frame");
    REASSEMBLED_IN = frame("frame.reassembled_in", "Reassembled in frame");
    IP_REASSEMBLED_IN = frame("ip.reassembled_in", "Reassembled in frame").alias_of(&[&REASSEMBLED_IN]);
    TCP_REASSEMBLED_IN = frame("tcp.reassembled_in", "Reassembled in frame").alias_of(&[&REASSEMBLED_IN]);
    NUMBER_COLUMN = number("_ws.col.No.", "Number column").alias_of(&[&NUMBER]);
    LENGTH_COLUMN = number("_ws.col.Length", "Length column").alias_of(&[&LENGTH]);
    TIME_COLUMN = text("_ws.col.Time", "Time column").content().hidden();
    SOURCE = text("_ws.col.Source", "Source column").column();
    DESTINATION = text("_ws.col.Destination", "Destination column").column();
    PROTOCOL = text("_ws.col.Protocol", "Protocol column").column();
    INFO = text("_ws.col.Info", "Info column").column();
    PROTOCOLS = text("frame.protocols", "Protocols in the frame").column();
}

#[derive(Default)]
struct Clock {
    first: Option<i64>,
    previous: Option<i64>,
}

impl State for Clock {}

impl Clock {
    /// Returns the time since the first frame and since the previous one.
    fn tick(&mut self, time: i64) -> (i64, i64) {
        let first = *self.first.get_or_insert(time);
        let previous = self.previous.replace(time).unwrap_or(time);
        (time.saturating_sub(first), time.saturating_sub(previous))
    }
}

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, frame: &Frame<'a>) {
    cx.add_buffer("Frame", frame.data);
    describe(cx, frame);
    match frame.link {
        Link::Type(link_type) => hand_off::captured(cx, link_type, frame.data),
        Link::Message(format) => hand_off::standalone(cx, format, frame.data),
        Link::Record => {
            cx.headline("pcapng", format_args!("Block without a packet, {} bytes", frame.data.len()));
            undecoded(cx, frame.data);
        }
    }
}

/// Adds what can be said only of the whole frame.
pub(crate) fn conclude(cx: &mut Context<'_>) {
    if let Some(original) = cx.summary.duplicate_of {
        cx.derive(&DUPLICATE_OF, Value::Uint(original));
    }
    if cx.items.len() >= limits::ITEMS_PER_FRAME {
        let limit = limits::ITEMS_PER_FRAME;
        cx.finding(&LIMIT, &[], format_args!("the frame exceeds the limit of {limit} items"));
    }
    if cx.interest.summary {
        summarise(cx);
    }
}

fn describe<'a>(cx: &mut Context<'a>, frame: &Frame<'a>) {
    let (captured, original) = (frame.data.len(), frame.original_length);
    let node = cx.open(&FRAME, frame.data);
    cx.remark_on(node, format_args!("{}, {original} bytes", frame.number));
    cx.derive(&NUMBER, Value::Uint(frame.number));
    describe_interface(cx, frame);
    if let Some(time) = frame.time {
        describe_time(cx, time);
    }
    cx.derive(&LENGTH, Value::Uint(original as u64));
    cx.derive(&CAPTURED, Value::Uint(captured as u64));
    if !frame.comment.is_empty() {
        cx.derive(&COMMENT, Value::Text(frame.comment));
    }
    describe_options(cx, frame.options);
    if cx.is_snapped {
        let message = format_args!(
            "expected {original} bytes, found {captured}: the snap length truncated the packet; capture with -s 0"
        );
        cx.finding(&SNAPPED, &[], message);
    }
    cx.close(node);
}

fn describe_interface<'a>(cx: &mut Context<'a>, frame: &Frame<'a>) {
    if let Some(id) = frame.interface_id {
        cx.derive(&INTERFACE_ID, Value::Uint(id.into()));
    }
    if !frame.interface_name.is_empty() {
        cx.derive(&INTERFACE_NAME, frame.interface_name.into());
    }
    if !frame.interface_description.is_empty() {
        cx.derive(&INTERFACE_DESCRIPTION, frame.interface_description.into());
    }
    if cx.wants(&ENCAPSULATION)
        && let Some((_, number)) = ENCAPSULATIONS.iter().find(|(link, _)| frame.link == Link::Type(*link))
    {
        cx.derive(&ENCAPSULATION, Value::Uint(*number));
    }
}

fn describe_time(cx: &mut Context<'_>, time: i64) {
    let (elapsed, delta) = cx.recall(|memory, _| memory.of::<Clock>().tick(time));
    (cx.summary.elapsed, cx.summary.delta) = (elapsed, delta);
    cx.derive(&TIME, Value::Time(time));
    cx.derive(&EPOCH, Value::Duration(time));
    cx.derive(&RELATIVE, Value::Duration(elapsed));
    cx.derive(&DELTA, Value::Duration(delta));
    cx.derive(&DELTA_DISPLAYED, Value::Duration(delta));
    cx.compose(&TIME_COLUMN, &[], format_args!("{:.6}", (elapsed / 1000) as f64 / 1e6));
}

/// The options of an Enhanced Packet Block (draft-ietf-opsawg-pcapng 4.3), up to where they are damaged.
fn describe_options<'a>(cx: &mut Context<'a>, mut options: &'a [u8]) {
    while let Some((head, rest)) = options.split_first_chunk::<4>()
        && let Some(value) = rest.get(..little_endian(&head[2..]) as usize)
    {
        match (little_endian(&head[..2]), value.len()) {
            (1, 1..) => cx.derive(&COMMENT, Value::Text(value)),
            (2, 4) => describe_flags(cx, little_endian(value)),
            (4, 8) => cx.derive(&DROP_COUNT, Value::Uint(little_endian(value))),
            (5, 8) => cx.derive(&PACKET_ID, Value::Uint(little_endian(value))),
            (6, 4) => cx.derive(&QUEUE, Value::Uint(little_endian(value))),
            _ => {}
        }
        options = rest.get(value.len().next_multiple_of(4)..).unwrap_or_default();
    }
}

fn describe_flags(cx: &mut Context<'_>, flags: u64) {
    cx.derive(&FLAGS, Value::Uint(flags));
    let node = cx.descend();
    for part in [&DIRECTION, &RECEPTION] {
        cx.derive(part, Value::Uint(part.extract(flags)));
    }
    cx.close(node);
}

fn summarise(cx: &mut Context<'_>) {
    if cx.summary.protocol.is_empty() {
        cx.summary.protocol =
            cx.protocols.iter().rfind(|layer| **layer != &data::DATA).map_or("Frame", |layer| layer.label());
    }
    if let Some(original) = cx.summary.duplicate_of {
        cx.tell(format_args!("[duplicate of {original}]"));
    }
    if cx.is_snapped {
        cx.tell(format_args!("[truncated by the snap length]"));
    }
    if let Some(fault) = cx.findings.iter().find(|finding| finding.rule.malformed).copied() {
        cx.tell(format_args!("[Malformed: {}]", fault.message));
    } else if let Some(limit) = cx.findings.iter().find(|finding| finding.rule == &LIMIT).copied() {
        cx.tell(format_args!("[{}]", limit.message));
    }
    cx.finish_info();

    let summary = cx.summary;
    cx.compose(&SOURCE, &[], format_args!("{}", summary.source));
    cx.compose(&DESTINATION, &[], format_args!("{}", summary.destination));
    cx.derive(&PROTOCOL, summary.protocol.into());
    cx.derive(&INFO, summary.info.into());
    if cx.wants(&PROTOCOLS) {
        let path = cx.format(format_args!("{}", protocol_path(&cx.protocols)));
        cx.derive(&PROTOCOLS, path.into());
    }
}

fn protocol_path(layers: &[&'static Field]) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        for (index, layer) in layers.iter().enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { ":" }, layer.name())?;
            if layer.is_before_ethertype() && index + 1 < layers.len() {
                f.write_str(":ethertype")?;
            }
        }
        Ok(())
    })
}
