//! The tables that are keyed by what the layer below says: link type, EtherType, IP protocol or format.

use foldhash::HashMap;

use super::data::undecoded;
use crate::model::{Format, Names, name_of, rules};
use crate::pass::{Context, Dissect, Entry, Listed, Tables};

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

pub(crate) fn link_type<'a>(cx: &mut Context<'a>, link_type: u16, data: &'a [u8]) {
    match LinkType::find(cx.tables, link_type) {
        Some(dissect) => dissect(cx, data),
        None => {
            cx.headline("Link", format_args!("Link type {link_type} is not decoded"));
            cx.finding(&UNKNOWN_LINK, data, format_args!("expected a known link type, found {link_type}"));
            undecoded(cx, data);
        }
    }
}

pub(crate) fn ethernet<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    link_type(cx, ETHERNET, data);
}

/// An IP packet of either version.
pub(crate) fn ip<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    link_type(cx, RAW_IP, data);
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
