//! Compound RTCP: reports, descriptions, feedback, and the APP packets that MC control uses.

use super::feedback;
use crate::model::{
    Field, MessageKind, Names, Value, big_endian, brief, fields, name_of, ntp_time, number_at, rules,
};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::protocols::shared::announcement::Setup;
use crate::protocols::shared::application::Applications;

pub(super) const APP: u8 = Applications::PACKET_TYPE;

const PACKET_TYPES: Names = &[
    (192, "Full Intra-frame Request"),
    (193, "Negative Acknowledgement"),
    (194, "Time-code Mapping"),
    (195, "Extended Jitter Report"),
    (200, "Sender Report"),
    (201, "Receiver Report"),
    (202, "Source Description"),
    (203, "Goodbye"),
    (204, "Application"),
    (205, "Transport feedback"),
    (206, "Payload feedback"),
    (207, "Extended Report"),
    (208, "Audio Video Bridging"),
    (209, "Receiver Summary"),
    (210, "Port Mapping"),
    (211, "IDMS Settings"),
    (212, "Reporting Group Sources"),
    (213, "Splicing Notification"),
];
const ITEM_TYPES: Names = &[
    (0, "END"),
    (1, "CNAME"),
    (2, "NAME"),
    (3, "EMAIL"),
    (4, "PHONE"),
    (5, "LOC"),
    (6, "TOOL"),
    (7, "NOTE"),
    (8, "PRIV"),
];

rules! {
    RTCP_LENGTH = malformed("rtcp.length", "RFC 3550 6.4.1", "The length word disagrees with the datagram").of_sender();
}

fields! {
    "RFC 3550 6.4", shallow;
    RTCP = protocol("rtcp", "RTCP");
    SETUP_FRAME = frame("rtcp.setup-frame", "Announced in frame");
    SETUP = text("rtcp.setup", "Announced").harmless().hidden();
    SETUP_METHOD = text("rtcp.setup-method", "Announced by").harmless().hidden();
    VERSION = u8("rtcp.version", "Version").mask(0xc0);
    HAS_PADDING = flag("rtcp.padding", "Padding", 1, 0x20);
    REPORT_COUNT = u8("rtcp.rc", "Reports").mask(0x1f);
    SOURCE_COUNT = u8("rtcp.sc", "Sources").mask(0x1f);
    PACKET_TYPE = u8("rtcp.pt", "Packet type").names(PACKET_TYPES);
    LENGTH = u16("rtcp.length", "Length, in 4 bytes, less one");
    LENGTH_CHECK = boolean("rtcp.length_check", "The lengths add up to the datagram's").hidden();
    SENDER = u32("rtcp.senderssrc", "Sender SSRC").harmless().hex();
    NTP = time("rtcp.timestamp.ntp", "NTP timestamp").harmless();
    NTP_SECONDS = u32("rtcp.timestamp.ntp.msw", "Seconds").harmless();
    NTP_FRACTION = u32("rtcp.timestamp.ntp.lsw", "Fraction").harmless();
    RTP_TIME = u32("rtcp.timestamp.rtp", "RTP timestamp").harmless();
    PACKETS = u32("rtcp.sender.packetcount", "Packets sent").harmless();
    OCTETS = u32("rtcp.sender.octetcount", "Bytes sent").harmless();
    REPORT = group("rtcp.report", "Report");
    SSRC = u32("rtcp.ssrc.identifier", "SSRC").harmless().hex();
    FRACTION_LOST = u8("rtcp.ssrc.fraction", "Fraction lost, of 256");
    LOST = i24("rtcp.ssrc.cum_nr", "Packets lost").harmless();
    HIGHEST = u32("rtcp.ssrc.ext_high", "Highest sequence number").harmless();
    CYCLES = u16("rtcp.ssrc.high_cycles", "Cycles");
    HIGHEST_IN_CYCLE = u16("rtcp.ssrc.high_seq", "Sequence number");
    JITTER = u32("rtcp.ssrc.jitter", "Jitter").harmless();
    LAST_REPORT = u32("rtcp.ssrc.lsr", "Last sender report").harmless();
    DELAY = u32("rtcp.ssrc.dlsr", "Delay since it, in 1/65536 s").harmless();
    ITEM_TYPE = u8("rtcp.sdes.type", "Item").names(ITEM_TYPES).see("RFC 3550 6.5");
    ITEM_LENGTH = u8("rtcp.sdes.length", "Length").see("RFC 3550 6.5");
    ITEM_TEXT = text("rtcp.sdes.text", "Text").identity().see("RFC 3550 6.5");
    SUBTYPE = u8("rtcp.app.subtype", "Subtype").mask(0x1f).see("RFC 3550 6.7");
    NAME = text("rtcp.app.name", "Name").harmless().see("RFC 3550 6.7");
    APP_DATA = bytes("rtcp.app.data", "Data").content().see("RFC 3550 6.7");
    DATA = bytes("rtcp.data", "Further data").content();
    PADDING = bytes("rtcp.padding.data", "Padding").content();
    PADDING_COUNT = u8("rtcp.padding.count", "Padding bytes").hidden();
}

/// Whether the type is in the range that RFC 5761 section 4 keeps for RTCP.
pub(super) fn has_header(data: &[u8]) -> bool {
    matches!(data, [0x80..=0xbf, 192..=223, _, _, ..])
}

/// Whether the type is one of those that start nearly every datagram.
pub(super) fn has_usual_header(data: &[u8]) -> bool {
    matches!(data, [0x80..=0xbf, 200..=207, _, _, ..])
}

/// The size that the first packet of `data` declares.
pub(super) fn declared_size(data: &[u8]) -> usize {
    number_at(data, 2, 2).map_or(0, |words| (words as usize + 1) * 4)
}

/// The size of the zero words that start `data`. Some senders put them between packets.
fn zero_words(data: &[u8]) -> usize {
    data.chunks_exact(4).take_while(|word| *word == [0; 4]).count() * 4
}

/// What is left after every packet whose header and length are sound.
pub(super) fn after_sound_packets(mut data: &[u8]) -> &[u8] {
    while let Some(rest) = data.get(declared_size(data)..).filter(|_| has_header(data)) {
        data = Some(&rest[zero_words(rest)..]).filter(|next| has_header(next)).unwrap_or(rest);
    }
    data
}

pub(super) fn dissect_clear<'a>(cx: &mut Context<'a>, data: &'a [u8], setup: &Setup) {
    let mut reader = Reader::new(data);
    loop {
        let rest = reader.rest();
        let mut size = declared_size(rest).max(4);
        let after = rest.get(size..).unwrap_or_default();
        let zeros = zero_words(after);
        let after = &after[zeros..];
        let is_stray = !has_header(after) && after.iter().any(|byte| *byte != 0);
        let fault = (size > rest.len() || is_stray).then_some((size, rest.len()));
        if is_stray && Applications::find(cx.tables, rest).is_some() {
            // The fields are there to be read, whatever the length word says.
            size = rest.len();
        }
        dissect_packet(cx, reader.take_up_to(size), fault, setup);
        if !is_stray && has_header(after) {
            cx.put_unless_empty(&PADDING, reader.take_up_to(zeros));
        }
        if !has_header(reader.rest()) {
            cx.read_rest(&mut reader, if is_stray { &DATA } else { &PADDING });
            if cx.wants(&LENGTH_CHECK) {
                cx.derive(&LENGTH_CHECK, Value::Bool(after_sound_packets(data).is_empty()));
            }
            return;
        }
    }
}

/// `fault` is the declared and the true size, where they differ.
fn dissect_packet<'a>(cx: &mut Context<'a>, packet: &'a [u8], fault: Option<(usize, usize)>, setup: &Setup) {
    let application = Applications::find(cx.tables, packet);
    let packet_layer = |cx: &mut Context<'a>| {
        cx.whole_layer(&RTCP, packet, |cx, reader| {
            let (first, kind) = read_header(cx, reader, setup)?;
            if let Some((declared, found)) = fault {
                let message =
                    format_args!("expected {declared} bytes, as the length word says, found {found}");
                cx.finding_unless_cut(&RTCP_LENGTH, &packet[2..4], message);
            }
            let padding = packet.last().filter(|_| HAS_PADDING.extract(first) == 1).map_or(0, |count| *count);
            let mut body = Reader::new(reader.take_up_to(reader.rest().len().saturating_sub(padding.into())));
            let data = read_body(cx, &mut body, kind, first & 0x1f, application.map(|(_, name_at)| name_at))?;
            cx.read_rest(&mut body, &DATA);
            let padding = cx.read_rest(reader, &PADDING);
            cx.put_unless_empty(&PADDING_COUNT, &padding[padding.len().saturating_sub(1)..]);
            Ok(data)
        })
    };
    let Some((application, _)) = application else {
        packet_layer(cx);
        return cx.remark(format_args!("{}", packet.get(1).map_or("", |kind| type_name(*kind))));
    };
    cx.message(MessageKind::Control, packet, |cx| {
        let data = packet_layer(cx).unwrap_or_default();
        cx.remark(format_args!("APP {}, subtype {}", application.name(), packet[0] & 0x1f));
        application.dissect(cx, packet, data);
        false
    });
}

pub(super) fn type_name(kind: u8) -> &'static str {
    name_of(PACKET_TYPES, kind.into()).unwrap_or("Unknown type")
}

/// Returns the first byte and the packet type.
pub(super) fn read_header<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    setup: &Setup,
) -> Parsed<'a, (u64, u8)> {
    let kind = reader.rest().get(1).copied().unwrap_or(0);
    let count = match kind {
        202 | 203 => &SOURCE_COUNT,
        APP => &SUBTYPE,
        feedback::TRANSPORT => &feedback::TRANSPORT_FORMAT,
        feedback::PAYLOAD => &feedback::PAYLOAD_FORMAT,
        _ => &REPORT_COUNT,
    };
    if let Some(frame) = setup.frame {
        cx.derive(&SETUP_FRAME, Value::Uint(frame));
        cx.derive(&SETUP, "".into());
        cx.derive(&SETUP_METHOD, "SDP".into());
    }
    let first = cx.read_bits(reader, &[&VERSION, &HAS_PADDING, count])?;
    cx.read_each(reader, &[&PACKET_TYPE, &LENGTH])?;
    Ok((first, kind))
}

/// The field of the SSRC that follows the header.
pub(super) fn ssrc_field(kind: u8) -> &'static Field {
    if matches!(kind, 202..=APP) { &SSRC } else { &SENDER }
}

/// Returns the data of an APP packet. `name_at` is where the name is, for MC control.
fn read_body<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    kind: u8,
    count: u64,
    name_at: Option<usize>,
) -> Parsed<'a, &'a [u8]> {
    if name_at.is_none() {
        cx.headline("RTCP", format_args!("{}", feedback::name(kind, count).unwrap_or(type_name(kind))));
    }
    match kind {
        200 | 201 => read_reports(cx, reader, kind == 200, count)?,
        202 => (0..count).try_for_each(|_| read_description(cx, reader))?,
        203 => {
            (0..count).try_for_each(|_| cx.read_each(reader, &[&SSRC]))?;
            if !reader.is_empty() {
                read_text(cx, reader)?;
                cx.read_rest(reader, &PADDING);
            }
        }
        APP => {
            if name_at != Some(4) {
                cx.read(reader, &SSRC)?;
            }
            let name = cx.read_span(reader, &NAME, 4)?;
            if name_at.is_none() {
                cx.tell(format_args!("{}, subtype {count}", brief(name)));
            }
            return Ok(cx.read_rest(reader, &APP_DATA));
        }
        feedback::TRANSPORT | feedback::PAYLOAD => {
            cx.read(reader, &SENDER)?;
            feedback::read(cx, reader, kind, count)?;
        }
        // A jitter report has no SSRC, and a type that is not known need not have one.
        195 | 214.. => {}
        _ => cx.read_each(reader, &[&SENDER])?,
    }
    Ok(&[])
}

fn read_reports<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    is_sender: bool,
    count: u64,
) -> Parsed<'a> {
    cx.read(reader, &SENDER)?;
    if is_sender {
        let ntp = reader.clone().take(8, NTP.label())?;
        cx.add(&NTP, ntp, ntp_time(big_endian(ntp)));
        let node = cx.descend();
        cx.read_each(reader, &[&NTP_SECONDS, &NTP_FRACTION])?;
        cx.close(node);
        cx.read_each(reader, &[&RTP_TIME, &PACKETS, &OCTETS])?;
    }
    for _ in 0..count {
        let (ssrc, fraction) = cx.group(&REPORT, reader, |cx, reader| {
            let heard = (cx.read(reader, &SSRC)?, cx.read(reader, &FRACTION_LOST)?);
            cx.read(reader, &LOST)?;
            let mut halves = Reader::new(cx.read_span(reader, &HIGHEST, HIGHEST.width())?);
            let node = cx.descend();
            cx.read_each(&mut halves, &[&CYCLES, &HIGHEST_IN_CYCLE])?;
            cx.close(node);
            cx.read_each(reader, &[&JITTER, &LAST_REPORT, &DELAY])?;
            Ok(heard)
        })?;
        let percent = fraction as f64 / 2.56;
        cx.remark(format_args!("on {ssrc:#010x}, {percent:.1}% lost"));
        if fraction > 0 {
            cx.tell(format_args!("({percent:.1}% lost)"));
        }
    }
    Ok(())
}

fn read_description<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let start = reader.rest();
    cx.read(reader, &SSRC)?;
    while !reader.is_empty() && cx.read(reader, &ITEM_TYPE)? != 0 {
        read_text(cx, reader)?;
    }
    reader.take_padding(reader.since(start).len());
    Ok(())
}

/// Some senders count the zero that ends a C string.
fn read_text<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let length = cx.read(reader, &ITEM_LENGTH)?;
    let text = reader.take(length as usize, ITEM_TEXT.label())?;
    cx.add(&ITEM_TEXT, text, Value::Text(text.strip_suffix(&[0]).unwrap_or(text)));
    Ok(())
}
