//! Tells what the bytes of a dump are: a message, or a packet with its lower layers.

use mcxscope_dissectors::{Format, Link};

const ETHERNET: u16 = 1;
const RAW_IP: u16 = 101;

/// Link types, and the length of their headers: Ethernet, with a VLAN tag, Linux's two, loopback, and none.
const HEADERS: [(u16, usize); 6] =
    [(RAW_IP, 0), (ETHERNET, 14), (ETHERNET, 18), (113, 16), (276, 20), (0, 4)];

pub fn link_of(bytes: &[u8]) -> Option<Link> {
    let holds_ip = |(link, header): &(u16, usize)| {
        let names_ip =
            *link != ETHERNET || matches!(bytes.get(header - 2..*header), Some([0x08, 0x00] | [0x86, 0xdd]));
        names_ip && bytes.get(*header..).is_some_and(is_ip)
    };
    let packet = HEADERS.into_iter().find(holds_ip).map(|(link, _)| Link::Type(link));
    packet.or_else(|| Format::detect(bytes).map(Link::Message))
}

/// The stated length must fit, allowing for padding. A dump that was cut short must carry TCP or UDP.
fn is_ip(bytes: &[u8]) -> bool {
    const MOST_PADDING: usize = 30;
    let (length, protocol) = match *bytes {
        [0x45..=0x4f, _, high, low, _, _, _, _, _, protocol, ..] => {
            (usize::from(u16::from_be_bytes([high, low])), protocol)
        }
        [0x60..=0x6f, _, _, _, high, low, protocol, ..] => {
            (40 + usize::from(u16::from_be_bytes([high, low])), protocol)
        }
        _ => return false,
    };
    // Text has no byte below a tab, and a short packet's length has.
    let is_binary = bytes.iter().take(12).any(|byte| *byte < b'\t');
    let is_cut = length > bytes.len() && matches!(protocol, 6 | 17);
    bytes.len() >= 20 && is_binary && (is_cut || (length..=length + MOST_PADDING).contains(&bytes.len()))
}

/// A byte or two mark MCData and RTCP, so any row of a dump, key or checksum could pass for them.
pub(super) fn is_unmistakable(bytes: &[u8]) -> bool {
    let fits = |high: u8, low: u8| 4 * (usize::from(u16::from_be_bytes([high, low])) + 1) <= bytes.len();
    match link_of(bytes) {
        None | Some(Link::Message(Format::McData)) => false,
        Some(Link::Message(Format::Rtcp)) => matches!(*bytes, [_, _, high, low, ..] if fits(high, low)),
        Some(_) => true,
    }
}
