//! RTP, its payloads and RTCP.

use std::net::SocketAddrV4;

use mcxscope_dissectors::Options;
use mcxscope_synth::wire::{self, Fragment};
use proptest::prelude::*;

use crate::support::{RAW_IP, Seen, bytes, capture, capture_with, carrying, frame, ip, udp};

fn rtp(payload_type: u8, sequence: u8, payload: &str) -> Vec<u8> {
    udp(&bytes(&format!("80{payload_type:02x}00{sequence:02x} 00000100 11223344 {payload}")))
}

fn offer() -> Vec<u8> {
    let sdp = "v=0\r\nc=IN IP4 198.51.100.5\r\nm=video 7000 RTP/AVP 96 97 98 99 100 101 102 103\r\n\
               a=rtpmap:96 H264/90000\r\na=rtpmap:97 H265/90000\r\na=rtpmap:98 AMR-WB/16000\r\n\
               a=fmtp:99 octet-align=1\r\na=rtpmap:99 AMR/8000\r\na=rtpmap:100 opus/48000/2\r\n\
               a=rtpmap:101 telephone-event/8000\r\na=rtpmap:102 AMR/8000\r\na=fmtp:102 crc=1;octet-align=1\r\n\
               a=rtpmap:103 H265/90000\r\na=fmtp:103 sprop-max-don-diff=2\r\n";
    udp(&carrying("application/sdp", sdp.as_bytes()))
}

fn announced(packet: Vec<u8>) -> Seen {
    capture(RAW_IP, &[offer(), packet]).frames.remove(1)
}

#[test]
fn key_frames_and_parameter_sets_are_marked() {
    announced(rtp(96, 1, "6742001f")).expect("h264.nal_unit_hdr=7 | h264.parameter_set=1");
    announced(rtp(96, 1, "7c85b8")).expect("h264.nal_unit_type=5 | h264.start.bit=1 | h264.key_frame=1");
    announced(rtp(97, 1, "2601af")).expect("h265.nal_unit_type=19 | h265.key_frame=1");
    announced(rtp(98, 1, "f45011")).expect("amr.wb.cmr=15 | amr.wb.toc.ft=8");
}

#[test]
fn without_sdp_a_stream_counts_once_it_advances_or_its_port_is_forced() {
    let packets = [rtp(96, 1, "00"), rtp(96, 2, "00")];
    let protocols = |options| {
        capture_with(options, RAW_IP, &packets).frames.iter().map(|seen| seen.protocol).collect::<Vec<_>>()
    };
    assert_eq!(protocols(Options::default()), ["UDP", "RTP"]);
    let mut forced = Options::default();
    forced.decode_as.push("udp.port==7000,rtp".parse().unwrap());
    assert_eq!(protocols(forced), ["RTP", "RTP"]);
}

#[test]
fn media_quoted_in_an_icmp_error_is_decoded() {
    announced(ip(1, &[&[3, 3, 0, 0, 0, 0, 0, 0], &rtp(96, 9, "41")[..]].concat()))
        .expect("icmp.type=3 | rtp.seq=9");
}

#[test]
fn feedback_is_named() {
    for (packet, name) in [
        ("81cd0003 00000001 00000002 00640001", "NACK"),
        ("81ce0002 00000001 00000002", "PLI"),
        ("84ce0004 00000001 00000000 00000002 01000000", "FIR"),
    ] {
        let seen = frame(RAW_IP, &udp(&bytes(&format!("80c90001 00000001 {packet}"))));
        assert!(seen.expect_no_fault().info.contains(name), "{}", seen.info);
    }
}

#[test]
fn feedback_gives_its_bit_rate_and_its_slices() {
    let feedback = |packet| frame(RAW_IP, &udp(&bytes(&format!("80c90001 00000001 {packet}"))));
    feedback("83cd0004 00000001 00000000 00000002 0be84828").expect_under(
        "rtcp.rtpfb.tmmbr.fci.",
        "exp=2 | mantissa=128036 | bitrate=512144 | measuredoverhead=40",
    );
    feedback("8fce0005 00000001 00000000 52454d42 010bd090 00000002")
        .expect_under("rtcp.psfb.remb.fci.", "bitrate=1000000 | ssrc=0x00000002");
    feedback("82ce0003 00000001 00000002 00080283")
        .expect_under("rtcp.psfb.fir.sli.", "first=1 | number=10 | picture_id=3");
}

/// The sets are from x264 and x265, and the values from ffprobe.
#[test]
fn a_sequence_parameter_set_gives_profile_level_and_picture_size() {
    for (payload_type, set, told) in [
        (96, "67640028acd940780227e5c044000003000400000300c83c60c658", "SPS High 4.0 1920x1080"),
        (96, "677a001fbcd940b426fc7e0220000003002000000643e2c5b2c0", "SPS High 4:2:2 3.1 720x580"),
        (96, "6742c00dd90150878888c044000003000400000300c83c50a920", "SPS Baseline 1.3 322x242"),
        (
            97,
            "42010201600000030090000003000003003c0000a00a480f9c92659598acd24995e02d01",
            "SPS Main 2.0 322x242",
        ),
        (
            97,
            "42010102200000030090000003000003005da00280802d1365959a4932bc05a020",
            "SPS Main 10 3.1 1280x720",
        ),
    ] {
        let info = announced(rtp(payload_type, 1, set)).info;
        assert!(info.contains(told), "{info}");
    }
}

#[test]
fn units_come_out_of_aggregates_and_fragments_without_their_order_numbers() {
    for (payload_type, payload, units) in [
        (96, "78 0002 68ce 0002 6588", "h264.unit=68ce,6588 | h264.slice_type=7"),
        (96, "79 0007 0002 68ce", "h264.unit=68ce | h264.don=7"),
        (96, "7a 0007 0002 010000 68ce", "h264.unit=68ce"),
        (96, "7c85 88aa", "h264.unit=6588aa"),
        (96, "7c45 bbcc", "h264.unit=bbcc | h264.end.bit=1"),
        (97, "6201 93 aabb", "h265.unit=2601aabb"),
        (103, "6001 0009 0003 4401c1 00 0003 2601aa", "h265.unit=4401c1,2601aa | h265.don=9,0"),
    ] {
        announced(rtp(payload_type, 1, payload)).expect(units).expect("rtp.payload.misfit=");
    }
    announced(rtp(96, 1, "78 0009 68ce"))
        .expect("rtp.payload.misfit=expected 9 bytes for a NAL unit of the aggregate, found 2");
}

#[test]
fn amr_frames_are_lined_up_from_either_packing() {
    // Comfort noise of 40 bits, no data, and comfort noise again.
    announced(rtp(98, 1, "fcff4c 0408 0c10 17ff ffff fffc"))
        .expect("amr.wb.toc.ft=9,15,9 | amr.frame=4c0102030405,7c,4cffffffffff | rtp.payload.misfit=");
    announced(rtp(99, 1, "70 44 0102030406"))
        .expect("amr.nb.cmr=7 | amr.nb.toc.ft=8 | amr.frame=440102030406");
}

#[test]
fn an_amr_payload_of_the_wrong_size_says_so_unless_it_has_checksums() {
    let misfit =
        |payload_type, payload: &str| announced(rtp(payload_type, 1, payload)).get("rtp.payload.misfit");
    assert_eq!(
        misfit(99, "f0 44 01020304"),
        "expected 7 bytes, as its octet-aligned table of contents says, found 6"
    );
    assert!(misfit(98, &format!("f014 {}", "55".repeat(32))).ends_with("fit only as octet-aligned"));
    assert_eq!(misfit(102, "f0 44 99 0102030406"), "");
}

#[test]
fn key_presses_and_opus_are_told() {
    let press = announced(rtp(101, 1, "0b8a05a0"));
    press.expect_under("rtpevent.", "event_id=11 | end_of_event=1 | volume=10 | duration=1440");
    assert!(press.info.contains("key # (end)"), "{}", press.info);
    announced(rtp(100, 1, "fb03aa")).expect("opus.TOC.config=31 | opus.FC.m=3 | opus.samples=2880");
}

fn between(from: &str, to: &str, payload: &[u8]) -> Vec<u8> {
    let [from, to] = [from, to].map(|end| end.parse::<SocketAddrV4>().unwrap());
    wire::ipv4(*from.ip(), *to.ip(), wire::UDP, Fragment::default(), &wire::udp(from, to, payload))
}

/// SDP of `call`, sent from the host `sender`, for `address` and `port`.
fn description(sender: &str, call: &str, address: &str, port: u16, attributes: &str) -> Vec<u8> {
    let sdp = format!("v=0\r\nc=IN IP4 {address}\r\nm=audio {port} RTP/AVP 96\r\n{attributes}\r\n");
    let message = String::from_utf8(carrying("application/sdp", sdp.as_bytes())).unwrap();
    let message = message.replace("Call-ID: call", &format!("Call-ID: {call}"));
    between(&format!("{sender}:5060"), "192.0.2.99:5060", message.as_bytes())
}

#[test]
fn calls_that_share_a_port_keep_their_own_payload_types() {
    let (client, server, packet) = ("192.0.2.10", "192.0.2.20", bytes("80600001 00000100 11223344 f8"));
    let packets = [
        description(client, "one", client, 4000, "a=rtpmap:96 opus/48000"),
        description(server, "one", server, 5000, "a=rtpmap:96 opus/48000"),
        description(client, "two", client, 4000, "a=rtpmap:96 AMR/8000"),
        description(server, "two", server, 6000, "a=rtpmap:96 AMR/8000"),
        between("192.0.2.20:5000", "192.0.2.10:4000", &packet),
        between("192.0.2.20:6000", "192.0.2.10:4000", &packet),
    ];
    assert_eq!(capture(RAW_IP, &packets).all("rtp.encoding"), "opus,AMR");
}

/// The key and the packet are libsrtp's.
#[test]
fn the_key_of_a_sender_behind_nat_is_found_through_its_call() {
    let key = "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:4fl6DT4Bi+DWT6MsBt5BOQ7Gda1Jiv7rtpYLOqvm";
    let packet = bytes("800f1234 decafbad cafebabe 4e55dc4ce79978d88ca4d215949d2402 b78d6acc99ea179b8dbb");
    let opened = |answered_call| {
        let packets = [
            description("203.0.113.7", "one", "10.0.0.2", 4000, key),
            description("192.0.2.20", answered_call, "192.0.2.20", 5000, "a=sendrecv"),
            between("203.0.113.7:40312", "192.0.2.20:5000", &packet),
        ];
        capture(RAW_IP, &packets).all("rtp.payload") == "ab".repeat(16)
    };
    assert_eq!([opened("one"), opened("other")], [true, false]);
}

#[test]
fn a_port_at_the_address_that_the_sdp_came_from_explains_rtp_but_does_not_vouch_for_it() {
    let packet = |number| {
        between(
            "203.0.113.7:40312",
            "192.0.2.20:5000",
            &bytes(&format!("8060000{number} 00000{number}00 11223344 f8")),
        )
    };
    let packets = [
        description("192.0.2.20", "one", "198.51.100.1", 5000, "a=rtpmap:96 opus/48000"),
        packet(1),
        packet(2),
    ];
    let seen = capture(RAW_IP, &packets);
    assert_eq!((seen.frames[1].protocol, seen.all("rtp.encoding").as_str()), ("UDP", "opus"));
}

proptest! {
    /// `capture` itself checks that each item lies in a buffer, and that the frame is the same alone.
    #[test]
    fn any_payload_is_shown_without_a_fault(
        payload_type in 96..104_u8,
        start in prop::sample::select(vec!["", "67", "6764", "78", "7c", "4201", "6001", "6201", "f0"]),
        rest in prop::collection::vec(prop_oneof![0..4_u8, any::<u8>()], 1..80),
    ) {
        announced(rtp(payload_type, 1, &format!("{start}{}", hex::encode(rest)))).expect_no_fault().expect("rtp.seq=1");
    }
}
