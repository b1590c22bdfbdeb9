//! RTP.

use super::sources::{Header, Sources};
use crate::crypto::keyring::Outcome;
use crate::crypto::srtp;
use crate::model::{Digits, MessageKind, Value, fields, name_of};
use crate::parse::{Parsed, Reader};
use crate::pass::Context;
use crate::protocols::shared::announcement::{MediaPorts, Setup};
use crate::protocols::shared::codec;
use crate::protocols::shared::codec::{Codec, PAYLOAD_TYPES};
use crate::protocols::shared::protection;

const ONE_BYTE_ELEMENTS: u64 = 0xbede;

fields! {
    "RFC 3550 5.1", shallow;
    RTP = protocol("rtp", "RTP").unfolded();
    SETUP_FRAME = frame("rtp.setup-frame", "Announced in frame");
    SETUP = text("rtp.setup", "Announced").harmless().hidden();
    SETUP_METHOD = text("rtp.setup-method", "Announced by").harmless().hidden();
    VERSION = u8("rtp.version", "Version").mask(0xc0);
    HAS_PADDING = flag("rtp.padding", "Padding", 1, 0x20);
    HAS_EXTENSION = flag("rtp.ext", "Extension", 1, 0x10);
    SOURCE_COUNT = u8("rtp.cc", "Contributing sources").mask(0x0f);
    MARKER = flag("rtp.marker", "Marker", 1, 0x80);
    PAYLOAD_TYPE = u8("rtp.p_type", "Payload type").mask(0x7f).names(PAYLOAD_TYPES);
    SEQUENCE = u16("rtp.seq", "Sequence number");
    EXTENDED_SEQUENCE = u32("rtp.extseq", "Extended sequence number").harmless().hidden();
    TIMESTAMP = u32("rtp.timestamp", "Timestamp").harmless();
    SSRC = u32("rtp.ssrc", "SSRC").harmless().hex();
    CSRC = u32("rtp.csrc.item", "Contributing source").harmless().hex();
    EXTENSION_PROFILE = u16("rtp.ext.profile", "Extension profile").hex().see("RFC 3550 5.3.1");
    EXTENSION_LENGTH = u16("rtp.ext.len", "Extension length, in 4 bytes").see("RFC 3550 5.3.1");
    EXTENSION = bytes("rtp.ext.data", "Extension").content().see("RFC 3550 5.3.1");
    ELEMENT_ID = u8("rtp.ext.rfc5285.id", "Element").see("RFC 8285 4");
    ELEMENT_LENGTH = u8("rtp.ext.rfc5285.len", "Length").see("RFC 8285 4");
    ELEMENT_DATA = bytes("rtp.ext.rfc5285.data", "Data").content().see("RFC 8285 4");
    ENCODING = text("rtp.encoding", "Encoding").harmless().hidden().see("RFC 8866 6.6");
    CLOCK_RATE = number("rtp.clock_rate", "Clock rate").harmless().hidden().see("RFC 8866 6.6");
    PAYLOAD = bytes("rtp.payload", "Payload").content();
    PADDING = bytes("rtp.padding.data", "Padding").content();
    PADDING_COUNT = u8("rtp.padding.count", "Padding bytes").hidden();
    ENCRYPTED = bytes("srtp.enc_payload", "Encrypted payload and trailer").content().see("RFC 3711 3.1");
}

pub(super) fn dissect_if_likely<'a>(cx: &mut Context<'a>, data: &'a [u8]) -> bool {
    follow(cx, data, false).map(|setup| dissect(cx, data, &setup)).is_some()
}

pub(super) fn dissect_forced<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    let setup = follow(cx, data, true).unwrap_or_default();
    dissect(cx, data, &setup);
}

fn follow(cx: &mut Context<'_>, data: &[u8], is_forced: bool) -> Option<Setup> {
    let (header, flow) = (Header::peek(data)?, cx.flow);
    if cx.is_quoted {
        return cx.look_up(|memory| {
            let setup = memory.of::<MediaPorts>().setup(&flow, Some(header.payload_type));
            memory.of::<Sources>().known_rtp(&flow, &header, setup)
        });
    }
    cx.recall(|memory, now| {
        let (sources, ports) = memory.of_both::<Sources, MediaPorts>();
        sources.follow_rtp(&flow, &header, ports, is_forced, now)
    })
}

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8], setup: &Setup) {
    cx.message(MessageKind::Rtp, data, |cx| {
        let Some((header, payload)) = cx.whole_layer(&RTP, data, |cx, reader| read(cx, reader, setup)) else {
            return false;
        };
        let Label { payload_type, sequence, ssrc } = header;
        let codec = Codec::forced(cx, payload_type).or_else(|| {
            let payload = setup.payload?;
            Some((payload.codec?.codec(cx.tables)?, payload.packing))
        });
        cx.remark(format_args!("SSRC {ssrc:#010x}, seq {sequence}"));
        let protocol = if payload.is_some() { "RTP" } else { "SRTP" };
        match codec.map(|(codec, _)| codec.encoding).or_else(|| name_of(PAYLOAD_TYPES, payload_type.into())) {
            Some(name) => {
                cx.derive(&ENCODING, name.into());
                cx.headline_name(protocol, name);
            }
            None => cx.headline(protocol, format_args!("Payload type {payload_type}")),
        }
        if let Some((Codec { dissect: Some(dissect), .. }, packing)) = codec
            && let Some(payload) = payload.filter(|payload| cx.is_deep() && !payload.is_empty())
        {
            dissect(cx, payload, packing);
        }
        if cx.interest.summary {
            cx.tell_name("SSRC");
            cx.tell_name(Digits::hex(ssrc, SSRC.width()).as_str());
            cx.tell_name("seq");
            cx.tell_name(itoa::Buffer::new().format(sequence));
            if MARKER.extract(data[1].into()) == 1 {
                cx.tell_name("marker");
            }
        }
        false
    });
}

/// What the Info column says of a packet's header.
struct Label {
    payload_type: u8,
    sequence: u64,
    ssrc: u64,
}

/// Returns the label, and the payload unless it is encrypted.
fn read<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    setup: &Setup,
) -> Parsed<'a, (Label, Option<&'a [u8]>)> {
    let packet = reader.rest();
    cx.rely_on(setup.frames());
    if let Some(frame) = setup.frame {
        cx.derive(&SETUP_FRAME, Value::Uint(frame));
        cx.derive(&SETUP, "".into());
        cx.derive(&SETUP_METHOD, "SDP".into());
    }
    let first = cx.read_bits(reader, &[&VERSION, &HAS_PADDING, &HAS_EXTENSION, &SOURCE_COUNT])?;
    let payload_type = PAYLOAD_TYPE.extract(cx.read_bits(reader, &[&MARKER, &PAYLOAD_TYPE])?) as u8;
    let sequence = cx.read(reader, &SEQUENCE)?;
    cx.derive(&EXTENDED_SEQUENCE, Value::Uint(u64::from(setup.cycles) << 16 | sequence));
    cx.read(reader, &TIMESTAMP)?;
    let header = Label { payload_type, sequence, ssrc: cx.read(reader, &SSRC)? };
    for _ in 0..SOURCE_COUNT.extract(first) {
        cx.read(reader, &CSRC)?;
    }
    if HAS_EXTENSION.extract(first) == 1 {
        read_extension(cx, reader)?;
    }
    let clock_rate = setup.payload.map(|payload| payload.clock_rate).filter(|rate| *rate > 0);
    if let Some(rate) = clock_rate.or_else(|| codec::static_clock_rate(header.payload_type)) {
        cx.derive(&CLOCK_RATE, Value::Uint(rate.into()));
    }

    let mut payload = reader.rest();
    let packet = srtp::Packet::Rtp {
        data: packet,
        header_length: packet.len() - payload.len(),
        rollovers: setup.rollovers,
    };
    if let Some(outcome) = srtp::open(&cx.keyring(), &packet, &setup.keys, setup.is_protected) {
        cx.put(&ENCRYPTED, payload);
        let outcome = match outcome {
            // Outside MC services, what looks like a key ID is a piece of the authentication tag.
            Outcome::Missing(_) if !setup.has_mc_keys => Outcome::Missing(None),
            outcome => outcome,
        };
        let Some(clear) = protection::report_for_flow(cx, outcome, "Decrypted SRTP", payload) else {
            return Ok((header, None));
        };
        payload = clear;
    }
    let padding =
        payload.last().filter(|_| HAS_PADDING.extract(first) == 1 && !cx.is_cut()).map_or(0, |count| *count);
    let (payload, padding) = payload.split_at(payload.len().saturating_sub(padding.into()));
    cx.put_unless_empty(&PAYLOAD, payload);
    cx.put_unless_empty(&PADDING, padding);
    cx.put_unless_empty(&PADDING_COUNT, &padding[padding.len().saturating_sub(1)..]);
    Ok((header, Some(payload)))
}

fn read_extension<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a> {
    let profile = cx.read(reader, &EXTENSION_PROFILE)?;
    let words = cx.read(reader, &EXTENSION_LENGTH)?;
    let mut elements = Reader::new(cx.read_span(reader, &EXTENSION, words as usize * 4)?);
    let is_wanted = [&ELEMENT_ID, &ELEMENT_LENGTH, &ELEMENT_DATA].iter().any(|field| cx.wants(field));
    if is_wanted && matches!(profile, ONE_BYTE_ELEMENTS | 0x1000..=0x100f) {
        let node = cx.descend();
        while read_element(cx, &mut elements, profile == ONE_BYTE_ELEMENTS).is_some() {}
        cx.close(node);
    }
    Ok(())
}

/// `None` at the end, and at an element that is not whole: the extension's own item has its bytes.
fn read_element<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>, is_short: bool) -> Option<()> {
    const STOP: u8 = 15;
    reader.take_up_to(reader.rest().iter().take_while(|byte| **byte == 0).count());
    let head = reader.take_up_to(if is_short { 1 } else { 2 });
    let (id, length) = match *head {
        [both] if is_short && both >> 4 != STOP => (both >> 4, (both & 0x0f) + 1),
        [id, length] => (id, length),
        _ => return None,
    };
    let data = reader.take(length.into(), ELEMENT_DATA.label()).ok()?;
    cx.add(&ELEMENT_ID, head, Value::Uint(id.into()));
    cx.add(&ELEMENT_LENGTH, head, Value::Uint(length.into()));
    cx.put_unless_empty(&ELEMENT_DATA, data);
    Some(())
}
