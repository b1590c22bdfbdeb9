//! Link layers, and the dispatch on link type and EtherType.

pub(crate) mod cooked;
pub(crate) mod ethernet;
pub(crate) mod exported_pdu;
pub(crate) mod mpls;
pub(crate) mod ppp;

use crate::context::Context;
use crate::frame::undecoded;
use crate::model::catalog::UNKNOWN_LINK;
use crate::model::field::Names;
use crate::network::{self, arp, ipv4, ipv6};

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

pub(crate) fn dissect<'a>(cx: &mut Context<'a>, link_type: u16, data: &'a [u8]) {
    match link_type {
        0 | 108 => cooked::dissect_loopback(cx, data),
        1 => ethernet::dissect(cx, data),
        9 | 50 => ppp::dissect(cx, data),
        51 => ppp::dissect_session(cx, data),
        // 12 and 14 are what some systems write for raw IP in place of 101.
        12 | 14 | 101 | 228 | 229 => network::dissect_ip(cx, data),
        113 => cooked::dissect_v1(cx, data),
        252 => exported_pdu::dissect(cx, data),
        276 => cooked::dissect_v2(cx, data),
        _ => {
            cx.headline("Link", format_args!("Link type {link_type} is not decoded"));
            cx.finding(&UNKNOWN_LINK, data, format_args!("expected a known link type, found {link_type}"));
            undecoded(cx, data);
        }
    }
}

pub(crate) fn dissect_ethertype<'a>(cx: &mut Context<'a>, ethertype: u64, data: &'a [u8]) {
    cx.nested(data, |cx| match ethertype {
        0x0800 => ipv4::dissect(cx, data),
        0x86dd => ipv6::dissect(cx, data),
        0x0806 | 0x8035 => arp::dissect(cx, data),
        0x6558 => ethernet::dissect(cx, data),
        0x8100 | 0x88a8 | 0x9100 => ethernet::dissect_vlan(cx, data),
        0x8847 | 0x8848 => mpls::dissect(cx, data),
        0x880b => ppp::dissect(cx, data),
        0x8864 => ppp::dissect_session(cx, data),
        _ => {
            match crate::model::field::name_of(ETHERTYPES, ethertype) {
                Some(name) => cx.tell(format_args!("{name}")),
                None if ethertype <= 1500 => cx.tell(format_args!("IEEE 802.3, {ethertype} bytes")),
                None => cx.tell(format_args!("EtherType {ethertype:#06x}")),
            }
            undecoded(cx, data);
        }
    });
}
