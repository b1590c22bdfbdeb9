//! Messages in TCP segments and IP fragments.

use std::net::SocketAddrV4;

use mcxscope_dissectors::Options;
use mcxscope_synth::carriers::{framed_rtp, media_connection};
use mcxscope_synth::wire::{self, Fragment, TCP, UDP};

use crate::support::{ALICE, RAW_IP, SERVER, bytes, capture, capture_with, ip, plain_request, segment};

/// The pieces of `stream` between `cuts`, as segments.
fn segments(start: u32, stream: &[u8], cuts: &[usize]) -> Vec<Vec<u8>> {
    let bounds = [&[0], cuts, &[stream.len()]].concat();
    bounds
        .windows(2)
        .map(|ends| segment(start.wrapping_add(ends[0] as u32), &stream[ends[0]..ends[1]]))
        .collect()
}

fn three() -> Vec<Vec<u8>> {
    (1..=3).map(plain_request).collect()
}

#[test]
fn several_messages_in_a_segment_and_one_and_a_half() {
    let seen = capture(RAW_IP, &segments(1, &three().concat(), &[plain_request(1).len() * 5 / 2]));
    assert_eq!((seen.frames[0].sip.len(), seen.sip()), (2, three()));
}

#[test]
fn a_message_shows_once_in_the_frame_that_completes_it() {
    let pieces = segments(1, &plain_request(1), &[50, 100, 150]);
    let seen = capture(RAW_IP, &[0, 3, 1, 1, 2].map(|index| pieces[index].clone()));
    assert_eq!(seen.sip(), [plain_request(1)]);
    seen.last().expect("sip.Method=MESSAGE | tcp.segment=1,3,5,2");
    assert!(seen.late.is_empty(), "{:?}", seen.late);
}

#[test]
fn a_keep_alive_and_the_message_after_it_are_both_shown() {
    let stream = [&plain_request(1)[..], b"\r\n\r\n", &plain_request(2)].concat();
    let seen = capture(RAW_IP, &segments(1, &stream, &[plain_request(1).len()]));
    assert!(seen.last().info.to_lowercase().contains("keep-alive"), "{}", seen.last().info);
    seen.last().expect("sip.CSeq=2 MESSAGE").expect_no_fault();
}

#[test]
fn a_stream_joined_midway_resumes_at_the_next_start_line() {
    let seen = capture(RAW_IP, &segments(1, &three().concat(), &[70, 300])[1..]);
    assert_eq!(seen.sip(), three()[1..]);
    seen.frames[0].expect_finding("tcp.resynchronised", "");
}

#[test]
fn a_lost_segment_costs_one_message_and_is_reported() {
    let length = plain_request(1).len();
    let mut pieces = segments(1, &three().concat(), &[length + 60, length + 90]);
    pieces.remove(1);
    let seen = capture(RAW_IP, &pieces);
    assert_eq!(seen.sip(), [plain_request(1), plain_request(3)]);
    assert!(
        seen.late.iter().any(|late| late.rule.id == "tcp.gap" && late.message.contains("30")),
        "{:?}",
        seen.late
    );
}

#[test]
fn sequence_numbers_wrap() {
    assert_eq!(
        capture(RAW_IP, &segments(u32::MAX - 250, &three().concat(), &[100, 260, 400])).sip(),
        three()
    );
}

#[test]
fn a_datagram_without_its_later_fragments_names_the_port_filter() {
    let datagram = wire::udp(ALICE, SERVER, &plain_request(1));
    let first = wire::ipv4(
        *ALICE.ip(),
        *SERVER.ip(),
        UDP,
        Fragment { id: 1, offset: 0, more: true },
        &datagram[..96],
    );
    let late = capture(RAW_IP, &[first]).late;
    assert!(
        matches!(&late[..], [only] if only.rule.id == "ip.incomplete_datagram" && only.message.contains("port")),
        "{late:?}"
    );
}

#[test]
fn websocket_frames_are_unmasked() {
    let upgrade = b"GET / HTTP/1.1\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: sip\r\n\r\n";
    let (mask, message) = ([1, 2, 3, 4], plain_request(1));
    let masked: Vec<_> = message.iter().zip(mask.iter().cycle()).map(|(byte, key)| byte ^ key).collect();
    let stream =
        [&upgrade[..], &[0x81, 0xfe], &(message.len() as u16).to_be_bytes(), &mask, &masked].concat();
    assert_eq!(capture(RAW_IP, &segments(1, &stream, &[upgrade.len(), upgrade.len() + 40])).sip(), [message]);
}

fn flagged(port: u16, sequence: u32, flags: u8, payload: &[u8]) -> Vec<u8> {
    ip(TCP, &wire::tcp(ALICE, SocketAddrV4::new(*SERVER.ip(), port), sequence, 1, flags, payload))
}

#[test]
fn the_byte_of_a_keep_alive_probe_is_no_part_of_the_stream() {
    let (message, probe) = (plain_request(1), |sequence| flagged(SERVER.port(), sequence, 0x10, b"X"));
    let seen = capture(RAW_IP, &[probe(9), segment(10, &message), probe(9 + message.len() as u32)]);
    assert_eq!((seen.sip(), seen.all("finding.id")), (vec![message], String::new()));
    seen.last().expect("tcp.analysis.keep_alive=1 | tcp.analysis.retransmission=");
}

#[test]
fn after_an_odd_start_sip_is_sought_only_on_its_own_port() {
    let stream = [b"<134>proxy: ", &plain_request(1)[..]].concat();
    let on = |port| capture(RAW_IP, &[flagged(port, 0, 0x02, b""), flagged(port, 1, 0x18, &stream)]);
    on(5060).last().expect("sip.Method=MESSAGE").expect_finding("tcp.resynchronised", "12 bytes");
    on(514).last().expect("sip.Method= | finding.id=");
}

#[test]
fn every_skipped_byte_is_counted() {
    let stream = [plain_request(1), vec![0; 20_000], plain_request(2), vec![0; 7]].concat();
    let seen = capture(RAW_IP, &segments(1, &stream, &[10_000, 20_000]));
    seen.last().expect("sip.CSeq=2 MESSAGE").expect_finding("tcp.resynchronised", "20000 bytes");
    assert!(matches!(&seen.late[..], [only] if only.message.contains("found 7 bytes")), "{:?}", seen.late);
}

#[test]
fn a_protocol_without_start_lines_resumes_inside_a_segment() {
    let hep = |message: Vec<u8>| {
        let header = format!("48455033 {:04x} 0000000f {:04x}", message.len() + 12, message.len() + 6);
        [bytes(&header), message].concat()
    };
    let (stream, length) =
        (three().into_iter().flat_map(hep).collect::<Vec<_>>(), plain_request(1).len() + 12);
    let mut pieces = segments(1, &stream, &[length, length + 30]);
    pieces.remove(1);
    assert_eq!(capture(RAW_IP, &pieces).sip(), [plain_request(1), plain_request(3)]);
}

#[test]
fn rtp_over_tcp_resumes_after_a_lost_segment() {
    let stream: Vec<u8> = (1..=5).flat_map(framed_rtp).collect();
    let mut packets = media_connection(&[&stream[..34], &stream[34..80], &stream[80..]]);
    packets.remove(3);
    assert_eq!(capture(RAW_IP, &packets).all("rtp.seq"), "1,4,5");

    assert_eq!(capture(RAW_IP, &packets[1..]).all("rtp.seq"), "");
    let mut options = Options::default();
    options.decode_as.push("tcp.port==22000,rtp".parse().unwrap());
    assert_eq!(capture_with(options, RAW_IP, &packets[1..]).all("rtp.seq"), "1,4,5");
}

/// The two messages of RFC 7692 7.2.3.2, with a ping between them. Both say "Hello".
#[test]
fn a_websocket_message_may_refer_to_an_earlier_one() {
    let upgrade = b"GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n";
    let stream = [upgrade, &bytes("c107 f248cdc9c90700 8900 c105 f200110000")[..]].concat();
    let seen = capture(RAW_IP, &segments(1, &stream, &[upgrade.len(), upgrade.len() + 11]));
    assert_eq!(seen.all("data.data"), "48656c6c6f,48656c6c6f");

    let stream = [upgrade, &bytes("c105 f200110000")[..]].concat();
    capture(RAW_IP, &segments(1, &stream, &[])).last().expect_finding("websocket.history_missing", "");
}

#[test]
fn a_connection_gives_times_windows_and_symptoms() {
    let packet = |is_answer: bool, sequence: u32, acknowledged: u32, rest: &str| {
        let (from, to) = if is_answer { (SERVER, ALICE) } else { (ALICE, SERVER) };
        let header = format!("{:04x}{:04x} {sequence:08x} {acknowledged:08x} {rest}", from.port(), to.port());
        wire::ipv4(
            *from.ip(),
            *to.ip(),
            TCP,
            Fragment { id: rest.len() as u16, ..Fragment::default() },
            &bytes(&header),
        )
    };
    let seen = capture(
        RAW_IP,
        &[
            packet(false, 100, 0, "7002 ffff 00000000 020405b4 01030307"),
            packet(true, 500, 101, "6012 ffff 00000000 01030302"),
            packet(false, 101, 501, "5018 0200 00000000 0000"),
            packet(true, 501, 103, "5010 1000 00000000"),
            packet(true, 501, 103, "5010 1000 0000 0000"),
            packet(true, 501, 103, "5010 0000 00000000"),
        ],
    );
    assert_eq!(seen.all("tcp.window_size"), "65535,65535,65536,16384,16384,0");
    seen.frames[0].expect_under("tcp.", "options.mss_val=1460 | options.wscale.multiplier=128 | nxtseq=1");
    seen.frames[2].expect_under("tcp.", "flags.str=·······AP··· | analysis.initial_rtt=0.002000000");
    seen.frames[3]
        .expect_under("tcp.", "time_relative=0.003000000 | time_delta=0.001000000 | analysis.acks_frame=3");
    seen.frames[4].expect_under("tcp.analysis.", "duplicate_ack_num=1 | duplicate_ack_frame=4 | flags=1");
    seen.frames[5].expect("tcp.analysis.zero_window=1");
}
