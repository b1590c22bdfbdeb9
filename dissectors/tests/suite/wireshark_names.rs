//! Fields that exist because Wireshark has them. The values are what tshark 4.0 prints.

use crate::support::{RAW_IP, bytes, capture, carrying, frame, message, request, udp, udp_to};

#[test]
fn sip_headers() {
    let headers = "Session-ID: 0a1b2c3d4e5f40718293a4b5c6d7e8f9;remote=00000000000000000000000000000000\r\n\
        P-Charging-Vector: icid-value=7f3a;orig-ioi=example.org\r\nReason: Q.850;cause=16\r\nReason: SIP;cause=200\r\n\
        WWW-Authenticate: Digest stale=TRUE\r\nIdentity: a.b.c;alg=ES256\r\nX-Own: 1\r\n";
    message(request(1, headers, b"")).expect_no_fault().expect_under(
        "sip.",
        "Session-ID.local_uuid=0a1b2c3d-4e5f-4071-8293-a4b5c6d7e8f9 | Session-ID.sess_id=0a1b2c3d4e5f40718293a4b5c6d7e8f9 \
         | icid_value=7f3a | reason_cause_q850=16 | reason_cause_sip=200 | auth.stale=TRUE | Identity=a.b.c;alg=ES256 \
         | unrecognized_header=1 | call_id_generated=call",
    );
}

#[test]
fn sdp_lines_also_inside_sap() {
    let sdp = "v=0\r\nc=IN IP4 224.2.1.1/127/3\r\nr=7d 1h 0 25h\r\nz=2882844526 -1h 2898848070 0\r\n\
        m=video 7000/2 RTP/AVP 33\r\na=fmtp:97 packetization-mode=1;sprop-parameter-sets=Z0LA,aM4G\r\n\
        a=candidate:1 1 UDP 2130706431 10.0.1.1 8998 typ host\r\n";
    for media_type in ["", "application/sdp\0"] {
        let packet = [&bytes("20001234 c000020a"), media_type.as_bytes(), sdp.as_bytes()].concat();
        frame(RAW_IP, &udp_to(9875, &packet)).expect_no_fault().expect("sap.originating_source=192.0.2.10").expect_under(
            "sdp.",
            "connection_info.ttl=127 | connection_info.num_addr=3 | repeat_time.offset=0,25h | timezone.offset=-1h,0 \
             | media.port_string=7000 | media.portcount=2 | media.format=MPEG-II transport streams,97 \
             | fmtp.h264_packetization_mode=1 | nal_unit_2_string=aM4G | ice_candidate.port=8998 | ice_candidate.type=host",
        );
    }
}

#[test]
fn rtp_and_rtcp() {
    let offer = carrying("application/sdp", b"v=0\r\nc=IN IP4 198.51.100.5\r\nm=audio 7000 RTP/AVP 0\r\n");
    let packets = [
        offer,
        bytes("b000ffff 00000100 11223344 bede0002 10aa21bb cc000000 d5d50002"),
        bytes("90000000 00000100 11223344 10000001 0101aa00 d5d5"),
        bytes("81c90007 00000001 00000002 00000000 00010002 00000000 00000000 00000000"),
    ];
    let seen = capture(RAW_IP, &packets.map(|packet| udp(&packet))).frames;
    seen[1].expect(
        "rtp.extseq=65535 | rtp.setup-method=SDP | rtp.padding.count=2 | rtp.ext.rfc5285.data=aa,bbcc",
    );
    seen[2].expect("rtp.extseq=65536 | rtp.ext.rfc5285.id=1 | rtp.ext.rfc5285.data=aa");
    seen[3].expect("rtcp.ssrc.high_cycles=1 | rtcp.ssrc.high_seq=2 | rtcp.length_check=1");
}
