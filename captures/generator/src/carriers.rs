//! One message in each of the ways in which labs carry traffic, for tests and as fuzz seeds.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::wire::{self, Fragment, TCP, UDP};

const CLIENT: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 10), 40_000);
const SERVER: Ipv4Addr = Ipv4Addr::new(198, 51, 100, 5);
const RAW_IP: u16 = 101;
const SNAP: &str = "aaaa03 000000 0800";
const THREE_ADDRESSES: &str = "0000 020000000001 020000000002 020000000003 1000";

/// A small capture.
pub struct Carrier {
    /// A field that shows that it was taken apart, and its value.
    pub evidence: &'static str,
    pub link_type: u16,
    pub frames: Vec<Vec<u8>>,
}

pub fn all(message: &[u8]) -> Vec<Carrier> {
    let packet = udp_to(5060, message);
    let groups =
        [links(&packet), tags(&packet), tunnels(message, &packet), streams(message), associations(message)];
    groups.into_iter().flatten().collect()
}

fn behind(header: &str, payload: &[u8]) -> Vec<u8> {
    [&hex::decode(header.replace(' ', "")).expect("hex"), payload].concat()
}

fn ip(protocol: u8, payload: &[u8]) -> Vec<u8> {
    wire::ipv4(*CLIENT.ip(), SERVER, protocol, Fragment::default(), payload)
}

pub fn udp_to(port: u16, payload: &[u8]) -> Vec<u8> {
    ip(UDP, &wire::udp(CLIENT, SocketAddrV4::new(SERVER, port), payload))
}

fn single(evidence: &'static str, link_type: u16, frame: Vec<u8>) -> Carrier {
    Carrier { evidence, link_type, frames: vec![frame] }
}

fn links(packet: &[u8]) -> Vec<Carrier> {
    let length = packet.len() as u16 + 4;
    let data = format!("0801 {THREE_ADDRESSES} {SNAP}");
    let subframe = format!("020000000003 020000000002 {:04x} {SNAP}", packet.len() + 8);
    let pktap = format!("6c000000 01000000 0c000000 656e30{}", "00".repeat(93));
    let headers = [
        (
            "nflog.prefix=in",
            239,
            format!("02000005 0800 0100 08000100 0700 0a00 696e0000 {:04x} 0900", length.swap_bytes()),
        ),
        ("nflog.res_id=5", 239, format!("02000005 0008 0001 00000300 {length:04x} 0009")),
        ("pktap.ifname=en0", 258, pktap.clone()),
        ("pktap.dlt=12", 149, pktap),
        ("wlan.sa=02:00:00:00:00:02", 105, data.clone()),
        (
            "wlan.sa=02:00:00:00:00:04",
            105,
            format!("8883 {THREE_ADDRESSES} 020000000004 0000 00000000 {SNAP}"),
        ),
        ("wlan.qos.amsdupresent=1", 105, format!("8801 {THREE_ADDRESSES} 8000 {subframe}")),
        (
            "radiotap.channel.freq=2412",
            127,
            format!(
                "0000 1f00 2b000080 00000000 00000000 0000000000000000 20 00 6c09a000 c4 8802 {THREE_ADDRESSES} 0000 0000 {SNAP}"
            ),
        ),
        ("ppi.dlt=105", 192, format!("0000 0800 69000000 {data}")),
        ("wlan.seq=1", 119, format!("44000000 90000000 {} {data}", "00".repeat(136))),
        ("wlancap.length=64", 163, format!("80211001 00000040 {} {data}", "00".repeat(56))),
    ];
    headers.map(|(evidence, link_type, header)| single(evidence, link_type, behind(&header, packet))).into()
}

fn tags(packet: &[u8]) -> Vec<Carrier> {
    const ADDRESSES: &str = "020000000001 020000000002";
    let tags = [
        ("vntag.dst=5", "8926 80050000 0800".into()),
        ("etag.ecid_base=0x0007", "893f 0000 0007 0000 0800".into()),
        ("cmd.sgt=9", "8909 0101 0001 0009 0800".into()),
        ("hsr.sequence_nr=3", "892f 0000 0003 0800".into()),
        ("ieee8021cb.seq=0x0004", "f1c1 0000 0004 0800".into()),
        ("cfp.ftag=1", format!("8903 0060 {ADDRESSES} 8100 0007 0800")),
        ("ieee8021ah.isid=258", format!("88e7 00000102 {ADDRESSES} 0800")),
        ("trill.egress_nick=2", format!("22f3 0045 0002 0001 00000000 {ADDRESSES} 0800")),
        ("macsec.PN=6", "88e5 2000 00000006 020000000002 0001 0800".into()),
        ("llc.type=0x0800", format!("{:04x} {SNAP}", packet.len() + 8)),
    ];
    tags.map(|(evidence, tag)| single(evidence, 1, behind(&format!("{ADDRESSES} {tag}"), packet))).into()
}

fn tunnels(message: &[u8], packet: &[u8]) -> Vec<Carrier> {
    let frame = wire::ethernet(0x0800, packet);
    let hep = |header: &str| udp_to(9061, &behind(header, message));
    let esp = |inner: &[u8], next: u8| {
        ip(50, &[&behind("00001001 00000001", inner)[..], &[0x5a; 3], &[1, 2, 2, next], &[0xaa; 12]].concat())
    };
    let packets = [
        ("tzsp.encap=1", udp_to(37008, &behind("0100 0001 00 0a01c4 01", &frame))),
        ("tzsp.type=0", udp_to(5555, &behind("0100 0001 01", &frame))),
        ("eth.dst=60:00:00:00:00:01", udp_to(2152, &wire::gtp(&behind("600000000001", &frame[6..])))),
        ("esp.protocol=0x04", esp(packet, 4)),
        ("esp.protocol=0x11", esp(&packet[20..], UDP)),
        ("hep2.src_port=5060", hep("01100211 13c413c4 cb007101 cb007102")),
        ("hep.timestamp=1790000000", hep("02100211 13c413c4 cb007101 cb007102 803bb16a 07000000 6500 0000")),
        ("hep.timestamp_us=7", hep("02100211 13c413c4 cb007101 cb007102 6ab13b80 00000007 0065")),
    ];
    packets.map(|(evidence, packet)| single(evidence, RAW_IP, packet)).into()
}

/// A SYN, then a segment for each of `payloads`.
pub fn connection(port: u16, payloads: &[&[u8]]) -> Vec<Vec<u8>> {
    let segment = |sequence, flags, payload: &[u8]| {
        ip(TCP, &wire::tcp(CLIENT, SocketAddrV4::new(SERVER, port), sequence, 1, flags, payload))
    };
    let data = payloads.iter().scan(1, |next, payload| {
        Some(segment(std::mem::replace(next, *next + payload.len() as u32), 0x18, payload))
    });
    [segment(0, 0x02, b"")].into_iter().chain(data).collect()
}

fn streams(message: &[u8]) -> Vec<Carrier> {
    const UPGRADE: &[u8] = b"GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n";
    let after = |header: &[u8]| connection(7000, &[&[header, message].concat()]);
    let length = message.len() as u16;
    let stored =
        format!("c17e {:04x} 00 {:04x} {:04x}", length + 6, length.swap_bytes(), !length.swap_bytes());
    let deflated = [&behind(&stored, message)[..], &[0]].concat();
    let binary_proxy =
        behind("0d0a0d0a000d0a515549540a 21 11 0010 cb007107 c6336409 c3cb 13c4 04000100", b"");
    let streams = [
        ("tcp.seq=1", after(b"\r\n\r\n")),
        ("proxy.src.ipv6=2001:db8::7", after(b"PROXY TCP6 2001:db8::7 2001:db8::9 50123 5060\r\n")),
        ("proxy.v1.proto=UNKNOWN", after(b"PROXY UNKNOWN\r\n\r\n\r\n")),
        ("proxy.srcport=50123", after(&binary_proxy)),
        ("websocket.pmc=1", connection(80, &[&binary_proxy, UPGRADE, &deflated])),
        ("websocket.opcode=1", connection(80, &[&deflated])),
    ];
    streams.map(|(evidence, frames)| Carrier { evidence, link_type: RAW_IP, frames }).into()
}

/// The message in two SCTP chunks, which take different paths.
fn associations(message: &[u8]) -> Vec<Carrier> {
    let (first, second) = message.split_at(64);
    let packet = |path: u8, kind_and_flags: &str, fields: &str, piece: &[u8]| {
        let length = 4 + behind(fields, piece).len();
        let mut packet =
            behind(&format!("13c4 13c4 00000007 00000000 {kind_and_flags} {length:04x} {fields}"), piece);
        packet.resize(packet.len().next_multiple_of(4), 0);
        wire::ipv4(Ipv4Addr::new(192, 0, 2, path), SERVER, 132, Fragment::default(), &packet)
    };
    let data = vec![
        packet(1, "0002", "00000064 0000 0000 00000000", first),
        packet(2, "0001", "00000065 0000 0000 00000000", second),
    ];
    // A piece of another stream's message stands between the two.
    let interleaved = vec![
        packet(1, "4002", "00000064 0000 0000 00000003 00000000", first),
        packet(1, "4002", "00000065 0001 0000 00000003 00000000", b"other"),
        packet(2, "4001", "00000066 0000 0000 00000003 00000001", second),
    ];
    [("sctp.data_tsn_raw=101", data), ("sctp.data_fsn=1", interleaved)]
        .map(|(evidence, frames)| Carrier { evidence, link_type: RAW_IP, frames })
        .into()
}

/// An offer of RTP over TCP, and a connection to its port with each of `payloads`.
pub fn media_connection(payloads: &[&[u8]]) -> Vec<Vec<u8>> {
    let body = format!(
        "v=0\r\no=- 1 1 IN IP4 {SERVER}\r\ns=-\r\nc=IN IP4 {SERVER}\r\nt=0 0\r\nm=audio 22000 TCP/RTP/AVP 8\r\n"
    );
    let offer = format!("INVITE sip:bob@example.org SIP/2.0\r\nContent-Type: application/sdp\r\n\r\n{body}");
    [vec![udp_to(5060, offer.as_bytes())], connection(22_000, payloads)].concat()
}

/// An RTP packet after its length (RFC 4571).
pub fn framed_rtp(sequence: u16) -> Vec<u8> {
    behind(&format!("0020 8008 {sequence:04x} 00000000 11223344"), &[0xd5; 20])
}

/// IP packets in which the client (side 0) and the server (side 1) say these things in turn, each having heard the other.
pub fn conversation<'t>(port: u16, turns: impl IntoIterator<Item = (usize, &'t [u8])>) -> Vec<Vec<u8>> {
    const FIN: u8 = 0x01;
    let (ends, mut next) =
        ([SocketAddrV4::new(*CLIENT.ip(), port), SocketAddrV4::new(SERVER, 443)], [1_u32; 2]);
    let packet = |(side, payload): (usize, &[u8])| {
        // To say nothing is to close.
        let flags = 0x18 | if payload.is_empty() { FIN } else { 0 };
        let segment = wire::tcp(ends[side], ends[1 - side], next[side], next[1 - side], flags, payload);
        next[side] += payload.len() as u32;
        wire::ipv4(*ends[side].ip(), *ends[1 - side].ip(), TCP, Fragment::default(), &segment)
    };
    turns.into_iter().map(packet).collect()
}
