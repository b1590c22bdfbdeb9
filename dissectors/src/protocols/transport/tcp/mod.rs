//! TCP: the header, and the messages that each segment completes.

mod connections;
mod derived;
mod history;
mod options;

use std::fmt;

use self::connections::Connections;
use self::history::{Insight, Signals, Symptom};
use crate::model::{Field, Transport, Value, fields};
use crate::parse::{Parsed, Reader};
use crate::pass::faults::BAD_HEADER;
use crate::pass::stream::{Arrival, Delivery, Framer, Framing, Segment, StreamFields};
use crate::pass::{Context, Protocol, ReassemblyFields, Selector};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram;
use crate::protocols::shared::hand_off::IpProtocol;
use crate::protocols::shared::opening;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS, derived::FIELDS, options::FIELDS],
    rules: &[derived::RULES],
    entries: &[&IpProtocol(&[6], dissect), &TCP_PORT, &Framer { name: "data", ..Framer::OPAQUE }],
};

static TCP_PORT: Selector = Selector {
    name: "tcp.port",
    choices: |tables| {
        tables.list::<Framer>().iter().map(|framer| framer.name).filter(|name| !name.is_empty()).collect()
    },
};

fields! {
    "RFC 9293 3.1", shallow;
    TCP = protocol("tcp", "TCP");
    SOURCE_PORT = u16("tcp.srcport", "Source port");
    DESTINATION_PORT = u16("tcp.dstport", "Destination port");
    PORT = u16("tcp.port", "Either port").alias_of(&[&SOURCE_PORT, &DESTINATION_PORT]);
    RAW_SEQUENCE = u32("tcp.seq_raw", "Sequence number").harmless();
    RAW_ACKNOWLEDGEMENT = u32("tcp.ack_raw", "Acknowledgement number").harmless();
    HEADER_LENGTH = u8("tcp.hdr_len", "Header length").mask(0xf0);
    FLAGS = u16("tcp.flags", "Flags").mask(0x0fff).hex();
    CWR = flag("tcp.flags.cwr", "CWR", 2, 0x80);
    ECE = flag("tcp.flags.ece", "ECE", 2, 0x40);
    URG = flag("tcp.flags.urg", "URG", 2, 0x20);
    ACK = flag("tcp.flags.ack", "ACK", 2, 0x10);
    PSH = flag("tcp.flags.push", "PSH", 2, 0x08);
    RST = flag("tcp.flags.reset", "RST", 2, 0x04);
    SYN = flag("tcp.flags.syn", "SYN", 2, 0x02);
    FIN = flag("tcp.flags.fin", "FIN", 2, 0x01);
    FLAG_LETTERS = text("tcp.flags.str", "Flags as letters").harmless().hidden();
    WINDOW = u16("tcp.window_size_value", "Window");
    CHECKSUM = u16("tcp.checksum", "Checksum").hex();
    URGENT_POINTER = u16("tcp.urgent_pointer", "Urgent pointer");
    LENGTH = number("tcp.len", "Payload length").harmless();
    PAYLOAD = bytes("tcp.payload", "Payload").content().hidden();
    REASSEMBLED_LENGTH = number("tcp.reassembled.length", "Length").harmless();
    SEGMENT_COUNT = number("tcp.segment.count", "Segments").harmless().hidden();
    SEGMENT = frame("tcp.segment", "Segment in frame");
}

static FLAG_BITS: [&Field; 8] = [&CWR, &ECE, &URG, &ACK, &PSH, &RST, &SYN, &FIN];

static REASSEMBLY: StreamFields = StreamFields {
    reassembly: ReassemblyFields { buffer: "Reassembled TCP", length: &REASSEMBLED_LENGTH, piece: &SEGMENT },
    count: &SEGMENT_COUNT,
};

struct Header<'a> {
    flags: u64,
    delivery: Delivery<'a>,
    insight: Insight,
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let mut reader = Reader::new(data);
    let Some(Header { flags, delivery, insight }) = cx.layer(&TCP, &mut reader, read_header).flatten() else {
        return;
    };
    follow_opening(cx, flags);
    let payload = reader.rest();
    let (source, destination) = (cx.flow.source.port(), cx.flow.destination.port());
    let line = fmt::from_fn(|f| {
        write!(f, "{source} → {destination} [{}] {} bytes", flag_names(flags), payload.len())
    });
    cx.remark(format_args!("{line}"));

    let said_something = cx.show_delivery(&delivery, payload, &REASSEMBLY);
    let is_probe = insight.symptom == Some(Symptom::KeepAlive);
    let has_new_bytes = !(payload.is_empty() || is_probe || delivery.is_retransmission);
    if !(said_something || cx.is_cut() && datagram::dissect_by_content(cx, payload)) {
        cx.headline("TCP", format_args!("{line}"));
        if let Some(unit) = delivery.unit(cx.tables).filter(|_| has_new_bytes) {
            cx.tell(format_args!("(part of {unit})"));
        }
        undecoded(cx, payload);
    }
    if FIN.extract(flags) == 1 {
        cx.show_close(&delivery);
    }
    if is_probe {
        cx.tell(format_args!("[TCP keep-alive]"));
    } else if delivery.is_retransmission && !cx.is_duplicate {
        cx.tell(format_args!("[TCP retransmission]"));
    } else if delivery.gap > 0 {
        cx.tell(format_args!("[after a gap of {} bytes]", delivery.gap));
    }
}

fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, Option<Header<'a>>> {
    const SHORTEST: usize = 20;
    let start = reader.rest();
    let (source, destination) = (cx.read(reader, &SOURCE_PORT)?, cx.read(reader, &DESTINATION_PORT)?);
    cx.set_ports(Transport::Tcp, source, destination);
    let sequence = cx.read(reader, &RAW_SEQUENCE)? as u32;
    let acknowledgement = cx.read(reader, &RAW_ACKNOWLEDGEMENT)? as u32;
    let length_byte = reader.clone().take(1, HEADER_LENGTH.label())?;
    let header_length = usize::from(length_byte[0] >> 4) * 4;
    cx.add(&HEADER_LENGTH, length_byte, Value::Uint(header_length as u64));
    let flags = cx.read_flags(reader, &FLAGS, &FLAG_BITS)?;
    cx.compose(&FLAG_LETTERS, &start[12..14], format_args!("{}", flag_letters(flags)));
    let window = cx.read(reader, &WINDOW)? as u16;
    cx.read_each(reader, &[&CHECKSUM, &URGENT_POINTER])?;
    if header_length < SHORTEST {
        let message = format_args!("expected a TCP header of 20 bytes or more, found {header_length}");
        cx.finding(&BAD_HEADER, length_byte, message);
        return Ok(None);
    }
    let options = reader.take(header_length - SHORTEST, options::OPTIONS.label())?;
    let shift = if options.is_empty() { None } else { options::dissect(cx, options) };
    let payload = cx.read_rest(&mut reader.clone(), &PAYLOAD);
    cx.derive(&LENGTH, Value::Uint(payload.len() as u64));
    cx.check_duplicate((&start[4..16], &start[SHORTEST..]));

    let has = |flag: &Field| flag.extract(flags) == 1;
    let signals = Signals {
        length: payload.len() as u32,
        window,
        shift,
        is_fin: has(&FIN),
        is_reset: has(&RST),
        is_cut: cx.is_cut(),
    };
    let ports = cx.flow.ports();
    let forced = cx.options.forced(&TCP_PORT, &ports);
    let is_on_port = |framer: &&Framer| framer.port.is_some_and(|port| ports.contains(&port));
    let mut segment = Segment {
        sequence,
        acknowledgement: has(&ACK).then_some(acknowledgement),
        is_syn: has(&SYN),
        is_last: has(&FIN),
        // Part of a segment would only put a hole in the stream, and a reset's text is no part of it.
        payload: if cx.is_cut() || has(&RST) { &[] } else { payload },
        may_be_probe: payload.len() == 1 && ![&PSH, &SYN, &FIN].into_iter().any(has),
        framing: forced.and_then(|name| Framing::of(cx.tables, Framer::named(cx.tables, name.as_bytes())?)),
        is_on_known_port: cx.tables.list::<Framer>().iter().any(is_on_port),
    };
    let (delivery, insight) = follow(cx, &mut segment, &signals);
    if !cx.is_quoted {
        derived::put(cx, start, (&segment, &signals), (&delivery, &insight));
    }
    Ok(Some(Header { flags, delivery, insight }))
}

/// Adds a segment to its connection.
fn follow<'a>(cx: &mut Context<'a>, segment: &mut Segment<'_>, signals: &Signals) -> (Delivery<'a>, Insight) {
    let (flow, arena, tables) = (cx.flow, cx.arena, cx.tables);
    cx.recall(|memory, now| {
        segment.framing = segment.framing.or_else(|| Framing::expected(tables, memory, &flow));
        let (connections, late) = memory.reporting::<Connections>();
        let (mut delivery, insight) =
            connections.add(flow, segment, signals, Arrival { now, arena, tables }, late);
        delivery.is_retransmission &= insight.symptom != Some(Symptom::KeepAlive);
        (delivery, insight)
    })
}

/// A first SYN relies on nothing: whatever came before it was another connection.
fn follow_opening(cx: &mut Context<'_>, flags: u64) {
    let is_syn = SYN.extract(flags) == 1;
    if !is_syn || ACK.extract(flags) == 1 {
        opening::rely_on(cx);
    }
    if is_syn && !cx.is_duplicate {
        opening::extend(cx);
    }
}

fn flag_names(flags: u64) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        let set = FLAG_BITS.iter().rev().filter(|bit| bit.extract(flags) == 1);
        set.enumerate()
            .try_for_each(|(index, bit)| write!(f, "{}{}", if index > 0 { ", " } else { "" }, bit.label()))
    })
}

/// As Wireshark writes them: `·······AP···`.
fn flag_letters(flags: u64) -> impl fmt::Display {
    fmt::from_fn(move |f| {
        let mut letters = "RRRNCEUAPRSF".chars().zip((0..12).rev());
        letters
            .try_for_each(|(letter, bit)| write!(f, "{}", if flags >> bit & 1 == 1 { letter } else { '·' }))
    })
}
