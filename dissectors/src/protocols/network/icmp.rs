//! ICMP and ICMPv6. Errors quote the packet that failed, which is how an unreachable peer shows.

use crate::model::{Field, Names, fields, name_of, rules};
use crate::parse::Reader;
use crate::pass::{Context, Protocol};
use crate::protocols::shared::hand_off;
use crate::protocols::shared::hand_off::IpProtocol;

pub(crate) static DECLARATION: Protocol = Protocol {
    fields: &[FIELDS],
    rules: &[RULES],
    entries: &[
        &IpProtocol(&[1], |cx, data| dissect(cx, &V4, data)),
        &IpProtocol(&[58], |cx, data| dissect(cx, &V6, data)),
    ],
};

const V4_TYPES: Names = &[
    (0, "Echo reply"),
    (3, "Destination unreachable"),
    (4, "Source quench"),
    (5, "Redirect"),
    (8, "Echo request"),
    (11, "Time exceeded"),
    (12, "Parameter problem"),
];

const V6_TYPES: Names = &[
    (1, "Destination unreachable"),
    (2, "Packet too big"),
    (3, "Time exceeded"),
    (4, "Parameter problem"),
    (128, "Echo request"),
    (129, "Echo reply"),
    (130, "Multicast listener query"),
    (133, "Router solicitation"),
    (134, "Router advertisement"),
    (135, "Neighbour solicitation"),
    (136, "Neighbour advertisement"),
    (143, "Multicast listener report"),
];

rules! {
    UNREACHABLE = warning("icmp.unreachable", "RFC 3261 18.4", "An ICMP error quotes SIP or MC control traffic");
}

fields! {
    "RFC 792", shallow;
    ICMP = protocol("icmp", "ICMP");
    TYPE = u8("icmp.type", "Type").names(V4_TYPES);
    CODE = u8("icmp.code", "Code");
    CHECKSUM = u16("icmp.checksum", "Checksum").hex();
    DATA = bytes("icmp.data", "Data").content();
    ICMPV6 = protocol("icmpv6", "ICMPv6").see("RFC 4443 2.1");
    V6_TYPE = u8("icmpv6.type", "Type").names(V6_TYPES).see("RFC 4443 2.1");
    V6_CODE = u8("icmpv6.code", "Code").see("RFC 4443 2.1");
    V6_CHECKSUM = u16("icmpv6.checksum", "Checksum").hex().see("RFC 4443 2.1");
    V6_DATA = bytes("icmpv6.data", "Data").content().see("RFC 4443 2.1");
}

struct Version {
    layer: &'static Field,
    header: [&'static Field; 4],
    errors: &'static [u64],
    /// The errors that are only advice: the packet went on.
    advice: &'static [u64],
    unreachable: u64,
    unreachable_codes: Names,
}

static V4: Version = Version {
    layer: &ICMP,
    header: [&TYPE, &CODE, &CHECKSUM, &DATA],
    errors: &[3, 4, 5, 11, 12],
    advice: &[4, 5],
    unreachable: 3,
    unreachable_codes: &[
        (0, "network"),
        (1, "host"),
        (2, "protocol"),
        (3, "port"),
        (4, "fragmentation needed"),
        (13, "prohibited"),
    ],
};

static V6: Version = Version {
    layer: &ICMPV6,
    header: [&V6_TYPE, &V6_CODE, &V6_CHECKSUM, &V6_DATA],
    errors: &[1, 2, 3, 4],
    advice: &[],
    unreachable: 1,
    unreachable_codes: &[(0, "no route"), (1, "prohibited"), (3, "address"), (4, "port")],
};

fn dissect<'a>(cx: &mut Context<'a>, version: &Version, data: &'a [u8]) {
    let [type_field, code_field, checksum_field, data_field] = version.header;
    let mut reader = Reader::new(data);
    let header = cx.layer(version.layer, &mut reader, |cx, reader| {
        let (kind, code) = (cx.read(reader, type_field)?, cx.read(reader, code_field)?);
        cx.read(reader, checksum_field)?;
        let length = if version.errors.contains(&kind) { 4 } else { reader.rest().len() };
        cx.read_span(reader, data_field, length)?;
        Ok((kind, code))
    });
    let Some((kind, code)) = header else { return };
    let detail = name_of(version.unreachable_codes, code).filter(|_| kind == version.unreachable);
    let what = std::fmt::from_fn(|f| match (name_of(type_field.value_names(), kind), detail) {
        (Some(name), Some(detail)) => write!(f, "{name} ({detail})"),
        (Some(name), None) => f.write_str(name),
        (None, _) => write!(f, "Type {kind}, code {code}"),
    });
    cx.remark(format_args!("{what}"));
    cx.headline(version.layer.label(), format_args!("{what}"));
    cx.check_duplicate(data);
    if reader.is_empty() {
        return;
    }

    let (outer_flow, was_quoted, layers) = (cx.flow, cx.is_quoted, cx.protocols.len());
    cx.is_quoted = true;
    hand_off::ip(cx, reader.rest());
    let target = cx.flow.destination;
    (cx.flow, cx.is_quoted, cx.summary.protocol) = (outer_flow, was_quoted, version.layer.label());
    if !version.advice.contains(&kind) && cx.protocols[layers..].iter().any(|layer| layer.is_signalling()) {
        cx.finding(
            &UNREACHABLE,
            &data[..2],
            format_args!("expected delivery to {target}, found ICMP {what}"),
        );
    }
}
