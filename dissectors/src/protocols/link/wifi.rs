//! IEEE 802.11, as far as the packets in the data frames of an open network.

use super::snap;
use crate::model::{Field, Names, Value, big_endian, fields, little_endian, mac_address, name_of, rules};
use crate::parse::{Parsed, Reader};
use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::hand_off::LinkType;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    rules: &[RULES],
    entries: &[&LinkType(&[105], |cx, data| dissect(cx, data, false))],
};

const DATA: u64 = 2;
const KINDS: Names = &[
    (0x00, "Association request"),
    (0x01, "Association response"),
    (0x04, "Probe request"),
    (0x05, "Probe response"),
    (0x08, "Beacon"),
    (0x0a, "Disassociation"),
    (0x0b, "Authentication"),
    (0x0c, "Deauthentication"),
    (0x0d, "Action"),
    (0x19, "Block acknowledgement"),
    (0x1b, "Request to send"),
    (0x1c, "Clear to send"),
    (0x1d, "Acknowledgement"),
    (0x20, "Data"),
    (0x24, "Null"),
    (0x28, "QoS data"),
    (0x2c, "QoS null"),
];

rules! {
    WIFI_HIDES = note("wlan.encrypted", "IEEE 802.11 12", "Wi-Fi encryption hides whatever a frame carries");
}

fields! {
    "IEEE 802.11 9.2", shallow;
    WLAN = protocol("wlan", "802.11");
    TYPE = u8("wlan.fc.type", "Type").mask(0x0c).names(&[(0, "management"), (1, "control"), (DATA, "data")]);
    SUBTYPE = u8("wlan.fc.subtype", "Subtype").mask(0xf0);
    KIND = u16("wlan.fc.type_subtype", "Type and subtype").hex().names(KINDS);
    DIRECTION = u8("wlan.fc.ds", "Direction").mask(0x03).hex().names(&[(1, "to the access point"), (2, "from the access point")]);
    MORE_FRAGMENTS = flag("wlan.fc.frag", "More fragments", 1, 0x04);
    RETRY = flag("wlan.fc.retry", "Retry", 1, 0x08);
    PROTECTED = flag("wlan.fc.protected", "Protected", 1, 0x40);
    ORDER = flag("wlan.fc.order", "HT control present", 1, 0x80);
    DURATION = u16("wlan.duration", "Duration");
    RECEIVER = mac("wlan.ra", "Receiver");
    TRANSMITTER = mac("wlan.ta", "Transmitter");
    DESTINATION = mac("wlan.da", "Destination");
    SOURCE = mac("wlan.sa", "Source");
    NETWORK = mac("wlan.bssid", "Network");
    ADDRESS = mac("wlan.addr", "Any address").alias_of(&[&RECEIVER, &TRANSMITTER, &DESTINATION, &SOURCE, &NETWORK]);
    FRAGMENT = number("wlan.frag", "Fragment number").harmless();
    SEQUENCE = number("wlan.seq", "Sequence number").harmless();
    PRIORITY = u8("wlan.qos.priority", "Priority").mask(0x07);
    IS_AGGREGATE = flag("wlan.qos.amsdupresent", "Several packets follow", 1, 0x80);
    SUBFRAME_LENGTH = u16("wlan.subframe_length", "Subframe length");
}

/// What each address stands for, by the frame's direction.
static ROLES: [&[Option<&Field>]; 4] = [
    &[Some(&DESTINATION), Some(&SOURCE), Some(&NETWORK)],
    &[Some(&NETWORK), Some(&SOURCE), Some(&DESTINATION)],
    &[Some(&DESTINATION), Some(&NETWORK), Some(&SOURCE)],
    &[None, None, Some(&DESTINATION), Some(&SOURCE)],
];

enum Body {
    Other,
    Encrypted,
    Fragment,
    Packet,
    Aggregate,
}

/// `is_padded` says that the card has padded the header to a multiple of four bytes.
pub(super) fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8], is_padded: bool) {
    let mut reader = Reader::new(data);
    let Some((kind, body)) = cx.layer(&WLAN, &mut reader, read_header) else { return };
    if is_padded {
        reader.take_padding(reader.since(data).len());
    }
    let (name, rest) = (name_of(KINDS, kind).unwrap_or("Frame"), reader.rest());
    match body {
        Body::Packet if snap::has_header(rest) => return snap::dissect(cx, rest),
        Body::Aggregate if rest.get(14..).is_some_and(snap::has_header) => {
            return dissect_aggregate(cx, reader);
        }
        Body::Encrypted => {
            cx.headline("802.11", format_args!("{name}, encrypted"));
            let message = format_args!(
                "Wi-Fi encryption hides these packets; capture on the device or behind the access point"
            );
            cx.finding_once(&WIFI_HIDES, rest, message);
        }
        Body::Fragment => cx.headline("802.11", format_args!("{name}, a fragment, which is not reassembled")),
        _ => cx.headline("802.11", format_args!("{name}")),
    }
    undecoded(cx, rest);
}

fn read_header<'a>(cx: &mut Context<'a>, reader: &mut Reader<'a>) -> Parsed<'a, (u64, Body)> {
    const HAS_QOS: u64 = 8;
    const HAS_NO_DATA: u64 = 4;
    let first = cx.read_bits(reader, &[&TYPE, &SUBTYPE])?;
    let (is_data, subtype) = (TYPE.extract(first) == DATA, SUBTYPE.extract(first));
    let kind = TYPE.extract(first) << 4 | subtype;
    cx.derive(&KIND, Value::Uint(kind));
    let flags = cx.read_bits(reader, &[&DIRECTION, &MORE_FRAGMENTS, &RETRY, &PROTECTED, &ORDER])?;
    cx.read_little_endian(reader, &DURATION)?;
    if !is_data && TYPE.extract(first) != 0 {
        cx.summary.destination = mac_address(cx.read(reader, &RECEIVER)?);
        return Ok((kind, Body::Other));
    }
    let fragment = read_addresses(cx, reader, ROLES[DIRECTION.extract(flags) as usize])?;
    let mut is_aggregate = false;
    if is_data && subtype & HAS_QOS != 0 {
        is_aggregate = IS_AGGREGATE.extract(cx.read_bits(reader, &[&PRIORITY, &IS_AGGREGATE])?) == 1;
        reader.take(if ORDER.extract(flags) == 1 { 5 } else { 1 }, "the rest of the header")?;
    }
    let body = if !is_data || subtype & HAS_NO_DATA != 0 {
        Body::Other
    } else if PROTECTED.extract(flags) == 1 {
        Body::Encrypted
    } else if fragment > 0 || MORE_FRAGMENTS.extract(flags) == 1 {
        Body::Fragment
    } else if is_aggregate {
        Body::Aggregate
    } else {
        Body::Packet
    };
    Ok((kind, body))
}

/// Returns the fragment number, which stands between the third address and the fourth.
fn read_addresses<'a>(
    cx: &mut Context<'a>,
    reader: &mut Reader<'a>,
    roles: &[Option<&'static Field>],
) -> Parsed<'a, u64> {
    let mut fragment = 0;
    for (index, role) in roles.iter().enumerate() {
        let address = reader.take(6, "an address")?;
        for field in [[&RECEIVER, &TRANSMITTER].get(index).copied(), *role].into_iter().flatten() {
            cx.put(field, address);
        }
        if *role == Some(&SOURCE) {
            cx.summary.source = mac_address(big_endian(address));
        } else if *role == Some(&DESTINATION) {
            cx.summary.destination = mac_address(big_endian(address));
        }
        if index == 2 {
            let control = reader.take(2, SEQUENCE.label())?;
            fragment = little_endian(control) & 0x0f;
            cx.add(&FRAGMENT, control, Value::Uint(fragment));
            cx.add(&SEQUENCE, control, Value::Uint(little_endian(control) >> 4));
        }
    }
    Ok(fragment)
}

/// An A-MSDU: packets that each have two addresses and a length before them.
fn dissect_aggregate<'a>(cx: &mut Context<'a>, mut reader: Reader<'a>) {
    const HEADER: usize = 14;
    while let Ok(header) = reader.take(HEADER, "a subframe header") {
        cx.put(&SUBFRAME_LENGTH, &header[12..]);
        let packet = reader.take_up_to(big_endian(&header[12..]) as usize);
        reader.take_padding(HEADER + packet.len());
        if snap::has_header(packet) { snap::dissect(cx, packet) } else { undecoded(cx, packet) }
    }
}
