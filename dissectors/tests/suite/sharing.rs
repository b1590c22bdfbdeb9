//! What shares a port with RTP, and what only looks like it.

use mcxscope_dissectors::Options;
use mcxscope_synth::seeds;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::{RAW_IP, Seen, bytes, capture, capture_with, carrying, frame, segment, udp, udp_to};

/// RFC 5769 section 2.1.
const REQUEST: &str = "00010058 2112a442 b7e7a701bc34d686fa87dfae 80220010 5354554e207465737420636c69656e74
    00240004 6e0001ff 80290008 932ff9b151263b36 00060009 6576746a3a68367659202020
    00080014 9aeaa70cbfd8cb56781ef2b5b2d3f249c1b571a2 80280004 e57a3bcf";
const ALLOCATE: &str = "00030000 2112a442 b7e7a701bc34d686fa87dfae";
const CLIENT_HELLO: &str = "16fefd 0000 000000000003 000e 01 000002 0000 000000 000002 fefd";
const HELLO_ACK: &str = "10000002 5a525450 5eed0001 505a0003 48656c6c6f41434b 837c4ad2";
const RTP: &str = "80080001 000000a0 5eed0001 d5d5";
const REPORT: &str = "80c90001 5eed0001";

fn datagrams(packets: &[&str]) -> Vec<Vec<u8>> {
    packets.iter().map(|packet| udp(&bytes(packet))).collect()
}

fn protocols(frames: &[Seen]) -> Vec<&str> {
    frames.iter().map(|seen| seen.expect_no_fault().protocol).collect()
}

/// The frames that follow an offer for the server's port.
fn after_offer(lines: &str, packets: &[&str]) -> Vec<Seen> {
    let sdp = format!("v=0\r\nc=IN IP4 198.51.100.5\r\n{lines}\r\n");
    let offer = udp(&carrying("application/sdp", sdp.as_bytes()));
    capture(RAW_IP, &[vec![offer], datagrams(packets)].concat()).frames.split_off(1)
}

#[test]
fn the_first_byte_tells_five_protocols_apart() {
    let (packets, expected) =
        ([REQUEST, CLIENT_HELLO, HELLO_ACK, RTP, REPORT], ["STUN", "DTLS", "ZRTP", "RTP", "RTCP"]);
    let announced = after_offer("m=audio 7000 RTP/AVP 8", &packets);
    assert_eq!(protocols(&announced), expected);
    announced[1].expect("dtls.record.version=0xfefd | dtls.record.sequence_number=3 | dtls.handshake.type=1");
    announced[2].expect("zrtp.type=HelloACK | zrtp.source_id=0x5eed0001 | zrtp.checksum=0x837c4ad2");

    let mut forced = Options::default();
    forced.decode_as.push("udp.port==7000,rtp".parse().unwrap());
    assert_eq!(protocols(&capture_with(forced, RAW_IP, &datagrams(&packets)).frames), expected);
}

#[test]
fn the_published_stun_request_is_read() {
    frame(RAW_IP, &udp(&bytes(REQUEST))).expect_no_fault().expect_under(
        "stun.",
        "type=0x0001 | id=b7e7a701bc34d686fa87dfae | att.software=STUN test client | att.priority=1845494271 \
         | att.username=evtj:h6vY | att.crc32.status=1",
    );
    frame(RAW_IP, &udp(&bytes(&REQUEST.replace("6e0001ff", "6e0001fe")))).expect("stun.att.crc32.status=0");
}

/// The addresses are those of RFC 5769 sections 2.2 and 2.3.
#[test]
fn addresses_are_unmasked_and_errors_named() {
    let response = "01130030 2112a442 b7e7a701bc34d686fa87dfae 00160008 0001a147e112a643
        00200014 0002a147 0113a9faa5d3f179bc25f4b5bed2b9d9 00090008 00000401 4e6f7065";
    let seen = frame(RAW_IP, &udp(&bytes(response)));
    seen.expect_no_fault().expect_under(
        "stun.",
        "type.class=0x0011 | type.method=0x0003 | att.port=32853,32853 | att.ipv4=192.0.2.1 \
         | att.ipv6=2001:db8:1234:5678:11:2233:4455:6677 | att.error.class=4 | att.error=1",
    );
    assert!(
        seen.info.starts_with("Allocate Error Response") && seen.info.ends_with("401 Nope"),
        "{}",
        seen.info
    );
}

#[test]
fn a_stun_message_that_ends_early_shows_what_it_has() {
    let seen = frame(RAW_IP, &udp(&bytes(REQUEST)[..48]));
    assert_eq!(seen.expect("stun.att.priority=1845494271").faults().len(), 1);
}

#[test]
fn turn_relays_are_looked_into() {
    let channel = format!("40010008 {REPORT}");
    let send = format!("0016000c 2112a442 b7e7a701bc34d686fa87dfae 00130008 {REPORT}");
    let seen = capture(RAW_IP, &datagrams(&[&channel, ALLOCATE, &channel, &send])).frames;
    assert_eq!(protocols(&seen), ["UDP", "STUN", "RTCP", "RTCP"]);
    seen[2].expect("stun.channel=0x4001 | rtcp.pt=201");
    frame(RAW_IP, &udp_to(3478, &bytes(&channel))).expect("stun.channel=0x4001");
}

#[test]
fn turn_over_tcp_is_cut_into_its_messages() {
    let stream = bytes(&format!("{ALLOCATE} 40010001 ff000000 40020008 {REPORT}"));
    let seen = capture(RAW_IP, &[segment(1, &stream[..30]), segment(31, &stream[30..])]).frames;
    seen[0].expect("stun.type=0x0003 | stun.channel=0x4001");
    seen[1].expect("stun.channel=0x4002 | rtcp.pt=201").expect_no_fault();
}

#[test]
fn later_rtcp_types_are_read_and_marked_rtp_is_not_taken_for_them() {
    let compound = format!("{REPORT} 80d10001 5eed0001 81cb0001 5eed0001");
    let seen = after_offer("m=audio 7000 RTP/AVP 81", &[&compound, "80d11234 000000a0 5eed0001 d5d5"]);
    seen[0].expect("rtcp.pt=201,209,203 | rtcp.length_check=1").expect_no_fault();
    seen[1].expect("rtp.p_type=81 | rtp.marker=1");
}

#[test]
fn a_length_or_a_counter_is_no_sequence_number() {
    let bacnet = ["810a0011 01040005 000c0c00 0000011955", "810a0013 01040005 000c0c00 0000011955 2901"];
    let counter = ["80000001 00000000 00000007 00", "80000002 00000000 00000007 00"];
    for packets in [bacnet, counter] {
        assert_eq!(protocols(&capture(RAW_IP, &datagrams(&packets)).frames), ["UDP", "UDP"]);
    }
}

fn protected_report(index: u32, ending: &str) -> String {
    format!("{REPORT} {} {:08x} {ending}", "a7".repeat(28), 0x8000_0000 | index)
}

#[test]
fn a_short_tag_is_no_key_id() {
    let packets = [protected_report(1, "2f774b8a"), protected_report(2, "13606934")];
    let seen =
        after_offer("m=audio 7000 RTP/SAVP 8", &[&packets[0], &packets[1], &format!("{RTP} 1badcafe")]);
    seen[0].expect("srtcp.index=1 | srtcp.mki= | srtcp.auth_tag=2f774b8a");
    seen[1].expect("srtcp.index=2 | srtcp.mki=");
    seen[0].expect_finding("security.key_missing", "a key that is not known");
    // A key ID would be named in a note of its own.
    assert!(seen[1..].iter().all(|frame| frame.findings.is_empty()));
}

#[test]
fn a_key_id_is_one_in_an_mc_call_or_once_it_repeats() {
    let packets = [protected_report(1, "20000001"), protected_report(2, "20000001")];
    after_offer("m=audio 7000 RTP/AVP 8\r\nm=application 7002 udp MCPTT", &[&packets[0]])[0]
        .expect("srtcp.mki=20000001")
        .expect_finding("security.key_missing", "CSK 0x20000001");
    capture(RAW_IP, &datagrams(&[&packets[0], &packets[1]])).last().expect("srtcp.mki=20000001");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// `frame` itself checks that each item lies in the packet, and is the same when asked for alone.
    #[test]
    fn damaged_packets_are_shown_and_print_safely((port, mut packet) in select(seeds::datagrams()), damage in vec(any::<(Index, u8)>(), 0..4), cut: Option<Index>) {
        for (place, byte) in damage {
            *place.get_mut(&mut packet) = byte;
        }
        packet.truncate(cut.map_or(usize::MAX, |cut| cut.index(packet.len())));
        let seen = frame(RAW_IP, &udp_to(port, &packet));
        prop_assert!(!seen.protocol.is_empty() && !seen.tree().concat().contains(char::is_control));
    }
}
