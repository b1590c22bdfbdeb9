//! Off-network call control.

use mcxscope_synth::datagrams::{monp, off_network_sdp};

use crate::support::{RAW_IP, SERVER, Seen, bytes, capture, frame, udp_to};

fn seen(message: &[u8]) -> Seen {
    frame(RAW_IP, &udp_to(8809, message))
}

#[test]
fn each_layout_has_its_own_order() {
    let (group, a, b) = ("sip:g@x", "sip:a@x", "sip:b@x");
    for (message, expected) in [
        (monp("01", &[group]), "message=GROUP CALL PROBE | group_id=sip:g@x | service=mcptt"),
        (monp("03 1234 01", &[group, b]), "message=GROUP CALL ACCEPT | call_id=4660 | sender=sip:b@x"),
        (
            monp("04 1234 0000000001", &[b, group, a]),
            "changer=sip:b@x | group_id=sip:g@x | user_id=sip:b@x,sip:a@x",
        ),
        (
            monp("0b 1234 02", &[a, b]),
            "message=PRIVATE CALL REJECT | reason=2 | caller=sip:a@x | callee=sip:b@x",
        ),
        (
            monp("16 87 1234", &[group, a]),
            "message=MCVIDEO MESSAGE CARRIER,GROUP CALL BROADCAST END | originator=sip:a@x",
        ),
        (monp("90", &[group, a, b]), "message=GROUP EMERGENCY ALERT ACK | service=mcvideo"),
    ] {
        seen(&message).expect_under("monp.", expected).expect_no_fault();
    }
}

#[test]
fn optional_elements_may_be_numbered_in_hex_or_in_decimal() {
    let alert = monp("11", &["sip:g@x", "sip:a@x", "Harbour"]);
    for tail in ["78 0002 abcd 81", "4e 0002 abcd 51"] {
        seen(&[alert.clone(), bytes(tail)].concat())
            .expect("monp.location=abcd | monp.probe_response=1")
            .expect_no_fault();
    }
}

#[test]
fn an_announcement_names_the_codec_even_if_its_end_is_cut() {
    let sdp = off_network_sdp(&SERVER.ip().to_string());
    let mut announcement =
        monp("02 1234 03 2710 0069689a10 0069689a10", &["sip:g@x", &sdp, "sip:a@x", "sip:a@x"]);
    announcement.pop();
    let seen = capture(
        RAW_IP,
        &[udp_to(8809, &announcement), udp_to(30_000, &bytes("8060 0001 00000000 11223344 f7c0"))],
    );
    seen.frames[0].expect_finding("packet.cut_short", "Last user");
    assert!(seen.frames[0].info.starts_with("GROUP CALL ANNOUNCEMENT call 4660 EMERGENCY sip:g@x +SDP"));
    seen.last().expect("rtp.setup-frame=1");
}

#[test]
fn other_traffic_on_the_port_is_left_alone() {
    assert_eq!(seen(b"hello").expect_no_fault().protocol, "UDP");
}
