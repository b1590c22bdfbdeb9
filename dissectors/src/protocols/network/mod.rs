//! IP and its companions.

pub(crate) mod arp;
mod fragment;
pub(crate) mod icmp;
pub(crate) mod ipv4;
pub(crate) mod ipv6;

use crate::pass::{Context, Protocol};
use crate::protocols::shared::data::undecoded;
use crate::protocols::shared::datagram::Decoder;
use crate::protocols::shared::hand_off::LinkType;

/// IP of either version, with nothing before it.
pub(crate) static DECLARATION: Protocol = Protocol {
    rules: &[fragment::RULES],
    // 12 and 14 are what some systems write in place of 101.
    entries: &[
        &LinkType(&[12, 14, 101, 228, 229], dissect),
        &Decoder::tunnel("ip", dissect, &[]),
        &Decoder::tunnel("ipv6", dissect, &[]),
    ],
    ..Protocol::NONE
};

fn dissect<'a>(cx: &mut Context<'a>, data: &'a [u8]) {
    match data.first().map(|first| first >> 4) {
        Some(4) | None => ipv4::dissect(cx, data),
        Some(6) => ipv6::dissect(cx, data),
        Some(_) => {
            cx.tell(format_args!("Not IP, {} bytes", data.len()));
            undecoded(cx, data);
        }
    }
}
