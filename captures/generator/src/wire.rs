//! Puts messages on the wire: UDP or TCP, IPv4 with fragmentation, optional ESP and GTP-U.

use std::collections::HashMap;
use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddrV4};

use crate::message::Message;
use crate::protection;
use crate::web::WEB_SERVER;

/// 2026-01-15 09:00:00 UTC.
pub const START_SECONDS: u64 = 1_768_467_600;
pub const UDP: u8 = 17;
pub const TCP: u8 = 6;
const ESP: u8 = 50;
const MTU: usize = 1500;

/// An Ethernet frame, and when it was sent in microseconds from the start.
pub type Frame = (u64, Vec<u8>);

#[derive(Default)]
pub struct Wire {
    pub sip_over_tcp: bool,
    pub in_gtp: bool,
    /// Every frame is captured twice.
    pub doubled: bool,
    /// The SPI for each destination whose SIP is encrypted.
    pub esp: HashMap<SocketAddrV4, u32>,
    next_id: u16,
    sequences: HashMap<(SocketAddrV4, SocketAddrV4), u32>,
}

fn with_tcp_in_via(message: &[u8]) -> Vec<u8> {
    const UDP_VIA: &[u8] = b"SIP/2.0/UDP";
    let mut changed = message.to_vec();
    for (start, _) in message.windows(UDP_VIA.len()).enumerate().filter(|(_, window)| *window == UDP_VIA) {
        changed[start..][..UDP_VIA.len()].copy_from_slice(b"SIP/2.0/TCP");
    }
    changed
}

impl Wire {
    pub fn over_tcp() -> Self {
        Self { sip_over_tcp: true, ..Self::default() }
    }

    pub fn frames(&mut self, messages: &[Message]) -> Vec<Frame> {
        messages.iter().flat_map(|message| self.carry(message)).collect()
    }

    pub fn carry(&mut self, message: &Message) -> Vec<Frame> {
        let (from, to) = (message.from, message.to);
        let (mut protocol, mut segments) =
            match message.is_sip && self.sip_over_tcp || [from, to].contains(&WEB_SERVER) {
                true => {
                    let payload = with_tcp_in_via(&message.payload);
                    (TCP, payload.chunks(1360).map(|chunk| self.next_segment(from, to, chunk)).collect())
                }
                false => (UDP, vec![udp(from, to, &message.payload)]),
            };
        if let Some(&spi) = self.esp.get(&to) {
            let sequence = self.sequences.entry((to, to)).or_default();
            for segment in &mut segments {
                *sequence += 1;
                *segment = protection::esp(spi, *sequence, protocol, segment);
            }
            protocol = ESP;
        }
        let mut packets: Vec<_> =
            segments.iter().flat_map(|segment| self.ip(*from.ip(), *to.ip(), protocol, segment)).collect();
        if self.in_gtp {
            let [cell, core] = [1, 2].map(|host| SocketAddrV4::new(Ipv4Addr::new(203, 0, 113, host), 2152));
            packets = packets
                .iter()
                .flat_map(|inner| self.ip(*cell.ip(), *core.ip(), UDP, &udp(cell, core, &gtp(inner))))
                .collect();
        }
        let copies = if self.doubled { 2 } else { 1 };
        let frames = packets.iter().flat_map(|packet| std::iter::repeat_n(ethernet(0x0800, packet), copies));
        frames.zip(0..).map(|(frame, index)| (message.time + 10 * index, frame)).collect()
    }

    fn next_segment(&mut self, from: SocketAddrV4, to: SocketAddrV4, payload: &[u8]) -> Vec<u8> {
        let acknowledged = *self.sequences.entry((to, from)).or_insert(1);
        let next = self.sequences.entry((from, to)).or_insert(1);
        let sequence = std::mem::replace(next, *next + payload.len() as u32);
        tcp(from, to, sequence, acknowledged, 0x18, payload)
    }

    fn ip(&mut self, from: Ipv4Addr, to: Ipv4Addr, protocol: u8, payload: &[u8]) -> Vec<Vec<u8>> {
        const PIECE: usize = MTU - 20;
        self.next_id = self.next_id.wrapping_add(1);
        let piece = |(index, data): (usize, &[u8])| {
            let place = Fragment {
                id: self.next_id,
                offset: index * PIECE,
                more: (index + 1) * PIECE < payload.len(),
            };
            ipv4(from, to, protocol, place, data)
        };
        payload.chunks(PIECE).enumerate().map(piece).collect()
    }
}

#[derive(Clone, Copy, Default)]
pub struct Fragment {
    pub id: u16,
    pub offset: usize,
    pub more: bool,
}

fn checksum(parts: &[&[u8]]) -> [u8; 2] {
    let words = parts.iter().flat_map(|part| part.chunks(2));
    let sum: u64 =
        words.map(|word| u64::from(word[0]) << 8 | word.get(1).map_or(0, |low| u64::from(*low))).sum();
    (0xffff - (sum % 0xffff) as u16).to_be_bytes()
}

fn with_checksum(
    mut segment: Vec<u8>,
    at: usize,
    from: SocketAddrV4,
    to: SocketAddrV4,
    protocol: u8,
) -> Vec<u8> {
    let length = (segment.len() as u16).to_be_bytes();
    let sum = checksum(&[&from.ip().octets(), &to.ip().octets(), &[0, protocol], &length, &segment]);
    segment[at..at + 2].copy_from_slice(&sum);
    segment
}

fn ports(from: SocketAddrV4, to: SocketAddrV4) -> Vec<u8> {
    [from.port().to_be_bytes(), to.port().to_be_bytes()].concat()
}

pub fn udp(from: SocketAddrV4, to: SocketAddrV4, payload: &[u8]) -> Vec<u8> {
    let length = (8 + payload.len() as u16).to_be_bytes();
    with_checksum([&ports(from, to)[..], &length, &[0, 0], payload].concat(), 6, from, to, UDP)
}

pub fn tcp(
    from: SocketAddrV4,
    to: SocketAddrV4,
    sequence: u32,
    acknowledged: u32,
    flags: u8,
    payload: &[u8],
) -> Vec<u8> {
    let rest = [0x50, flags, 0xff, 0xff, 0, 0, 0, 0];
    let segment =
        [&ports(from, to)[..], &sequence.to_be_bytes(), &acknowledged.to_be_bytes(), &rest, payload].concat();
    with_checksum(segment, 16, from, to, TCP)
}

pub fn ipv4(from: Ipv4Addr, to: Ipv4Addr, protocol: u8, place: Fragment, payload: &[u8]) -> Vec<u8> {
    let words =
        [20 + payload.len() as u16, place.id, u16::from(place.more) << 13 | (place.offset / 8) as u16];
    let mut header = [
        &[0x45, 0],
        words.map(u16::to_be_bytes).as_flattened(),
        &[64, protocol, 0, 0],
        &from.octets(),
        &to.octets(),
    ]
    .concat();
    let sum = checksum(&[&header]);
    header[10..12].copy_from_slice(&sum);
    [&header, payload].concat()
}

pub fn gtp(packet: &[u8]) -> Vec<u8> {
    [&[0x30, 0xff][..], &(packet.len() as u16).to_be_bytes(), &[0, 0, 0, 1], packet].concat()
}

pub fn ethernet(ethertype: u16, packet: &[u8]) -> Vec<u8> {
    // Locally administered addresses that end as the IPv4 addresses do.
    let mac = |at: usize| [2, 0, 0, 0, 0, packet.get(at).copied().unwrap_or(0)];
    [&mac(19)[..], &mac(15), &ethertype.to_be_bytes(), packet].concat()
}

fn write_block(out: &mut impl Write, kind: u32, parts: &[&[u8]]) -> io::Result<()> {
    let mut body = parts.concat();
    body.resize(body.len().next_multiple_of(4), 0);
    let length = (12 + body.len() as u32).to_le_bytes();
    out.write_all(&[&kind.to_le_bytes()[..], &length, &body, &length].concat())
}

/// Writes a pcapng file with one Ethernet interface.
pub fn write_pcapng(out: &mut impl Write, frames: impl IntoIterator<Item = Frame>) -> io::Result<()> {
    let comment = b"\x01\x00\x1c\x00Synthetic capture (mcxscope)\x00\x00\x00\x00";
    write_block(out, 0x0a0d_0d0a, &[&0x1a2b_3c4d_u32.to_le_bytes(), &[1, 0, 0, 0], &[0xff; 8], comment])?;
    write_block(out, 1, &[&[1, 0, 0, 0], &262_144_u32.to_le_bytes()])?;
    frames.into_iter().try_for_each(|(time, data)| {
        let (time, length) = (START_SECONDS * 1_000_000 + time, data.len() as u32);
        write_block(
            out,
            6,
            &[
                [0, (time >> 32) as u32, time as u32, length, length].map(u32::to_le_bytes).as_flattened(),
                &data,
            ],
        )
    })
}

pub fn pcapng(frames: impl IntoIterator<Item = Frame>) -> Vec<u8> {
    let mut file = Vec::new();
    write_pcapng(&mut file, frames).expect("writing to memory cannot fail");
    file
}
