//! RTP, its payloads and RTCP.

use mcxscope_dissectors::Options;

use crate::support::{RAW_IP, Seen, bytes, capture, capture_with, carrying, frame, ip, udp};

fn rtp(payload_type: u8, sequence: u8, payload: &str) -> Vec<u8> {
    udp(&bytes(&format!("80{payload_type:02x}00{sequence:02x} 00000100 11223344 {payload}")))
}

fn offer() -> Vec<u8> {
    let sdp = "v=0\r\nc=IN IP4 198.51.100.5\r\nm=video 7000 RTP/AVP 96 97 98\r\n\
               a=rtpmap:96 H264/90000\r\na=rtpmap:97 H265/90000\r\na=rtpmap:98 AMR-WB/16000\r\n";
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
