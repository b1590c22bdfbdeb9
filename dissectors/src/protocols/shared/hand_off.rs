//! The tables that are keyed by what the layer below says: link type, EtherType, IP protocol or format.

use foldhash::HashMap;

use super::data::undecoded;
use super::datagram::{self, Decoder};
use crate::model::{Format, Names, name_of, number_at, rules};
use crate::pass::{Context, Dissect, Entry, Listed, Selector, Tables};

rules! {
    UNKNOWN_LINK = note("capture.link_type", "", "The link type is not decoded");
}

pub(crate) const ETHERTYPES: Names = &[
    (0x0800, "IPv4"),
    (0x0806, "ARP"),
    (0x6558, "Ethernet"),
    (0x8035, "RARP"),
    (0x8100, "VLAN"),
    (0x86dd, "IPv6"),
    (0x880b, "PPP"),
    (0x8847, "MPLS"),
    (0x8863, "PPPoE discovery"),
    (0x8864, "PPPoE session"),
    (0x88a8, "service VLAN"),
    (0x88be, "ERSPAN"),
    (0x22eb, "ERSPAN III"),
    (0x88cc, "LLDP"),
    (0x22f3, "TRILL"),
    (0x888e, "EAPOL"),
    (0x88e5, "MACsec"),
    (0x88e7, "backbone service tag"),
    (0x8903, "FabricPath"),
    (0x8909, "Cisco metadata"),
    (0x8926, "VN-Tag"),
    (0x892f, "HSR"),
    (0x893f, "E-Tag"),
    (0xf1c1, "R-Tag"),
];

pub(crate) const IP_PROTOCOLS: Names = &[
    (0, "IPv6 hop-by-hop options"),
    (1, "ICMP"),
    (2, "IGMP"),
    (4, "IPv4"),
    (6, "TCP"),
    (17, "UDP"),
    (41, "IPv6"),
    (43, "IPv6 routing"),
    (44, "IPv6 fragment"),
    (47, "GRE"),
    (50, "ESP"),
    (51, "AH"),
    (58, "ICMPv6"),
    (59, "no next header"),
    (60, "IPv6 destination options"),
    (89, "OSPF"),
    (103, "PIM"),
    (112, "VRRP"),
    (132, "SCTP"),
    (137, "MPLS"),
];

const ETHERNET: u16 = 1;
const RAW_IP: u16 = 101;

/// Declares the row of a table: the numbers that stand for a protocol, and its dissector.
macro_rules! numbered {
    ($($(#[$about:meta])* $row:ident in $table:ident;)*) => {$(
        $(#[$about])*
        pub(crate) struct $row(pub &'static [u16], pub Dissect);

        #[derive(Default)]
        struct $table(HashMap<u16, Dissect>);

        impl Entry for $row {
            fn enter(&'static self, tables: &mut Tables) {
                tables.edit(|table: &mut $table| table.0.extend(self.0.iter().map(|number| (*number, self.1))));
            }
        }

        impl $row {
            #[inline]
            fn find(tables: &Tables, number: u16) -> Option<Dissect> {
                tables.get::<$table>()?.0.get(&number).copied()
            }
        }
    )*};
}

numbered! {
    /// By its `LINKTYPE_` number in pcap and pcapng.
    LinkType in LinkTypes;
    EtherType in EtherTypes;
    IpProtocol in IpProtocols;
}

/// A message with nothing under it, as it stands in a log.
pub(crate) struct Standalone {
    pub format: Format,
    /// Whether some bytes can be told to be one.
    pub fits: fn(&[u8]) -> bool,
    pub dissect: Dissect,
}

impl Listed for Standalone {}

pub(super) static DLT: Selector = Selector { name: "dlt", choices: datagram::names };

/// A frame of the capture itself, whose link type the user may have overruled.
pub(crate) fn captured<'a>(cx: &mut Context<'a>, number: u16, data: &'a [u8]) {
    match cx.options.forced(&DLT, &[number]).and_then(|name| Decoder::named(cx.tables, name.as_bytes())) {
        Some(decoder) => (decoder.dissect)(cx, data),
        None => link_type(cx, number, data),
    }
}

/// A frame whose link type another header gives. It may be that header's own.
pub(crate) fn enclosed<'a>(cx: &mut Context<'a>, number: u16, data: &'a [u8]) {
    cx.nested(data, |cx| link_type(cx, number, data));
}

fn link_type<'a>(cx: &mut Context<'a>, number: u16, data: &'a [u8]) {
    match LinkType::find(cx.tables, number) {
        Some(dissect) => dissect(cx, data),
        None => unknown_link(cx, number, data),
    }
}

pub(crate) fn unknown_link<'a>(cx: &mut Context<'a>, number: u16, data: &'a [u8]) {
    cx.headline("Link", format_args!("Link type {number} is not decoded"));
    let message = format_args!(
        "expected a known link type, found {number}; say what its frames hold with a rule like -d dlt=={number},ip"
    );
    cx.finding_once(&UNKNOWN_LINK, data, message);
    undecoded(cx, data);
}

pub(crate) fn ethernet<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    link_type(cx, ETHERNET, data);
}

/// An IP packet of either version.
pub(crate) fn ip<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    link_type(cx, RAW_IP, data);
}

/// The payload of a tunnel that does not say which of the two it carries.
pub(crate) fn ip_or_ethernet<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    // An Ethernet address can start as IP does, so the version alone does not decide.
    let has_ethertype =
        || number_at(data, 12, 2).and_then(|number| EtherType::find(cx.tables, number as u16));
    if ip_length(data) != Some(data.len()) && data.first() != Some(&0x45) && has_ethertype().is_some() {
        ethernet(cx, data);
    } else {
        ip(cx, data);
    }
}

/// The length that the IP packet at the start of `data` says it has.
pub(crate) fn ip_length(data: &[u8]) -> Option<usize> {
    match data.first()? {
        0x45..=0x4f => Some(number_at(data, 2, 2)? as usize),
        0x60..=0x6f => Some(number_at(data, 4, 2)? as usize + 40),
        _ => None,
    }
}

pub(crate) fn ethertype<'a>(cx: &mut Context<'a>, ethertype: u64, data: &'a [u8]) {
    cx.nested(data, |cx| match EtherType::find(cx.tables, ethertype as u16) {
        Some(dissect) => dissect(cx, data),
        None => {
            match name_of(ETHERTYPES, ethertype) {
                Some(name) => cx.tell(format_args!("{name}")),
                None if ethertype <= 1500 => cx.tell(format_args!("IEEE 802.3, {ethertype} bytes")),
                None => cx.tell(format_args!("EtherType {ethertype:#06x}")),
            }
            undecoded(cx, data);
        }
    });
}

pub(crate) fn ip_protocol<'a>(cx: &mut Context<'a>, protocol: u8, data: &'a [u8]) {
    const NO_NEXT_HEADER: u8 = 59;
    cx.nested(data, |cx| match IpProtocol::find(cx.tables, protocol.into()) {
        Some(dissect) => dissect(cx, data),
        None => {
            let name = name_of(IP_PROTOCOLS, protocol.into()).filter(|_| protocol != NO_NEXT_HEADER);
            cx.headline(name.unwrap_or("IP"), format_args!("IP protocol {protocol}, {} bytes", data.len()));
            undecoded(cx, data);
        }
    });
}

pub(crate) fn standalone<'a>(cx: &mut Context<'a>, format: Format, data: &'a [u8]) {
    match cx.tables.list::<Standalone>().iter().find(|row| row.format == format) {
        Some(row) => (row.dissect)(cx, data),
        None => undecoded(cx, data),
    }
}
