//! The traffic of the samples, cut up as seeds for the fuzz targets.

use std::net::{Ipv4Addr, SocketAddrV4};

use crate::carriers;
use crate::datagrams::{self, HTTP2_PREFACE, http2_frame};
use crate::message::Message;
use crate::mikey;
use crate::samples::{self, play};
use crate::scenarios::{self, Media};
use crate::tls::Tls;
use crate::wire::{self, Fragment, Wire};

/// Each seed, with the name of its target.
pub fn all() -> Vec<(&'static str, Vec<u8>)> {
    let messages = [
        play("mcvideo", |script| scenarios::chat_upgrade(script, Media::SOME)),
        play("mcvideo", |script| {
            script.is_protected = true;
            scenarios::conference_event(script);
        }),
        play("mcvideo", scenarios::service_settings),
        play("mcvideo", scenarios::registration),
        play("mcdata", scenarios::short_data),
        scenarios::floor_contention(),
    ]
    .concat();
    let key_log = format!("CLIENT_RANDOM {} {}\n", "01".repeat(32), "02".repeat(48));
    let mut seeds = vec![("mikey", mikey::message()), ("keys", key_log.into_bytes())];
    seeds.extend(
        samples::all()
            .into_iter()
            .filter(|(name, _)| !name.ends_with(".pcapng"))
            .map(|(_, file)| ("keys", file)),
    );
    seeds.extend(
        messages
            .iter()
            .map(|message| (if message.is_sip { "sip" } else { "control" }, message.payload.clone())),
    );
    seeds.extend(messages.iter().filter(|message| message.is_sip).flat_map(logs).map(|log| ("log", log)));
    let media =
        messages.iter().filter(|message| matches!(message.payload[..], [0x80, 96 | 97 | 224 | 225, ..]));
    seeds.extend(media.map(|message| ("payloads", message.payload[12..].to_vec())));
    seeds.extend(messages.iter().flat_map(binary_parts).map(|part| ("mcdata", part)));
    for (index, run) in messages.chunks(4).enumerate() {
        let mut wire = Wire::default();
        (wire.sip_over_tcp, wire.in_gtp) = (index % 2 == 0, index % 3 == 0);
        let frames: Vec<_> = wire.frames(run).into_iter().map(|(_, frame)| frame).collect();
        seeds.push(("frames", frames.join(&b"NEXT"[..])));
    }
    let carried =
        carriers::all(&messages[0].payload).into_iter().map(|carrier| (carrier.link_type, carrier.frames));
    let media = carriers::media_connection(&[&[1, 2].map(carriers::framed_rtp).concat()]);
    for (link_type, frames) in carried.chain([(101, media)]) {
        seeds.push(("links", [link_type.to_be_bytes().to_vec(), frames.join(&b"NEXT"[..])].concat()));
    }
    seeds.extend(datagrams().iter().map(|(port, payload)| ("frames", frame_to(*port, payload))));
    seeds.extend(start_seeds());
    seeds
}

fn start_seeds() -> Vec<(&'static str, Vec<u8>)> {
    let start = play("mcptt", |script| scenarios::start(script, scenarios::FULL_SCOPE));
    let web: Vec<_> = start.into_iter().filter(|message| !message.is_sip).collect();
    let turns = |messages: &[Message]| {
        messages.iter().map(|message| &message.payload[..]).collect::<Vec<_>>().join(&b"NEXT"[..])
    };
    let mut seeds: Vec<_> = web.chunks(2).map(|exchange| ("connection", turns(exchange))).collect();
    seeds.push(("connection", turns(&Tls::default().protect(&web[..2]))));
    let http2 = [
        HTTP2_PREFACE,
        &http2_frame(1, 4, 1, b"\x83\x84\x5f\x10application/json"),
        &http2_frame(0, 1, 1, b"{}"),
    ];
    seeds.push(("connection", http2.concat()));
    for (port, datagram) in datagrams::all() {
        seeds.push(("datagram", [&port.to_be_bytes(), &datagram[..]].concat()));
    }
    seeds
}

/// Protocols that no sample has, each with a port that it is found on: STUN, TURN, DTLS, ZRTP and SAP.
pub fn datagrams() -> Vec<(u16, Vec<u8>)> {
    let packets: [(u16, &[u8]); 5] = [
        (
            3478,
            b"\x01\x17\0\x2c\x21\x12\xa4\x42transaction!\0\x12\0\x08\0\x01\xa1\x47\xe1\x12\xa6\x43\
              \0\x09\0\x06\0\0\x04\x01No\0\0\0\x13\0\x08\x80\xc9\0\x01SSRC\x80\x28\0\x04CRC!",
        ),
        (3478, b"\x40\x01\0\x08\x80\xc9\0\x01SSRC"),
        (7000, b"\x16\xfe\xfd\0\0\0\0\0\0\0\0\0\x0e\x01\0\0\x02\0\0\0\0\0\0\0\x02\xfe\xfd"),
        (7000, b"\x10\0\0\x01ZRTPSSRC\x50\x5a\0\x08Hello   1.10synthetic clientCRC!"),
        (9875, b"\x20\0\0\x01\xc0\0\x02\x0aapplication/sdp\0v=0\r\nc=IN IP4 233.252.0.1/16\r\n"),
    ];
    packets.map(|(port, payload)| (port, payload.to_vec())).into()
}

fn frame_to(port: u16, payload: &[u8]) -> Vec<u8> {
    const ETHERNET: &[u8] = b"\x02\0\0\0\0\x01\x02\0\0\0\0\x02\x08\0";
    let (from, to) = (Ipv4Addr::new(192, 0, 2, 10), Ipv4Addr::new(198, 51, 100, 5));
    let datagram = wire::udp(SocketAddrV4::new(from, 40_000), SocketAddrV4::new(to, port), payload);
    [ETHERNET, &wire::ipv4(from, to, wire::UDP, Fragment::default(), &datagram)].concat()
}

fn binary_parts(message: &Message) -> Vec<Vec<u8>> {
    let lines = message.payload.split(|byte| *byte == b'\r').filter_map(|line| line.strip_prefix(b"\n"));
    lines.filter(|line| message.is_sip && matches!(line, [1..=8, ..])).map(<[u8]>::to_vec).collect()
}

/// The message behind a margin, as a string, and as a dump.
fn logs(message: &Message) -> [Vec<u8>; 3] {
    let caption = "2026-01-15 09:00:00.250 UDP 192.0.2.10:5060 -> [2001:db8::5]:5060\n";
    let text = String::from_utf8_lossy(&message.payload);
    let row = |(index, bytes): (usize, &[u8])| {
        format!(
            "{:04x} {}\n",
            16 * index,
            bytes.iter().map(|byte| format!(" {byte:02x}")).collect::<String>()
        )
    };
    let forms: [String; 3] = [
        text.lines().map(|line| format!("09:00:00 D/sip: {line}\n")).collect(),
        format!("{text:?}\n"),
        message.payload.chunks(16).enumerate().map(row).collect(),
    ];
    forms.map(|form| [caption, &form].concat().into_bytes())
}
