//! Transmission and floor control. The worked examples are the bytes of CIMS, OpenMCX and Ella.

use crate::support::{RAW_IP, Seen, bytes, frame, udp};

/// On a port that no SDP announced, as behind NAT.
fn control(hex: &str) -> Seen {
    frame(RAW_IP, &udp(&bytes(hex)))
}

#[test]
fn mcvideo_worked_examples() {
    #[rustfmt::skip]
    let examples = [
        ("80cc0004 11223344 4d435630 00020500 0d021000",
         "message=Transmission Request | ack_required=0 | priority=5 | indicator=0x1000 | indicator.emergency=1 | indicator.normal=0"),
        ("90cc0007 00000007 4d435631 0102001e 0e06a1a2a3a40000 1706b1b2b3b40000",
         "message=Transmission Granted | ack_required=1 | duration=30 | audio_ssrc=0xa1a2a3a4 | video_ssrc=0xb1b2b3b4"),
        ("84cc0006 00000007 4d435632 0a020000 10064d4356310000 0c020000",
         "message=Transmission Control Ack | source=0 | message_name=MCV1 | acknowledged=Transmission Granted"),
        ("86cc0010 00000009 4d435631 04187369703a626f622e6d63766964656f406d63782e746573740000 0e06a1a2a3a40000 1706b1b2b3b40000 05020001 0d021000 16020001",
         "message=Media Transmission Notification | transmitting_user=sip:bob.mcvideo@mcx.test | video_ssrc=0xb1b2b3b4 | permission=1 | indicator=0x1000 | reception_mode=1"),
        ("8bcc0003 0000000c 4d435631 0f020100", "message=Remote Transmission Response | result=1"),
        ("80cc0003 00000003 4d435632 0d028000", "message=Transmission End Request | indicator.normal=1"),
        ("84cc0003 00000009 4d435631 02020002", "message=Transmission Revoked | reject_cause=2 | reject_reason=Media burst too long"),
        ("80cc000f 00000063 4d435633 02167369703a766964656f406578616d706c652e74657374 0103000005000000 00121003000000000000a4100000a414ef140009",
         "message=Map Group To Bearer | group_id=sip:video@example.test | tmgi=000005 | subchannel.video_line=1 | subchannel.fec_line=3 \
          | subchannel.video_port=42000 | subchannel.fec_port=42004 | subchannel.ipv4=239.20.0.9"),
    ];
    for (hex, expected) in examples {
        control(hex).expect_under("mcvideo.", expected).expect_no_fault();
    }
}

#[test]
fn mcptt_worked_examples() {
    #[rustfmt::skip]
    let examples = [
        ("95cc0004 bcb7d9c1 4d435054 0d028000 08020001", "message=Floor Idle | ack_required=1 | indicator=0x8000 | seq=1"),
        ("8acc0004 d741f472 4d435054 0a020000 0c020500", "message=Floor Ack | source=0 | acknowledged=Floor Idle"),
        ("80cc0007 000003e9 4d435054 00020500 060c2b38323537313930303030310000", "message=Floor Request | priority=5 | user_id=+82571900001"),
        ("80cc0004 00000001 4d435054 00020500 0d028400", "indicator=0x8400 | indicator.normal=1 | indicator.queueing=1 | indicator.emergency=0"),
        ("91cc0007 bcb7d9c1 4d435054 0d028000 0102001e 0e0693a1937f0000 00020000", "message=Floor Granted | duration=30 | ssrc=0x93a1937f | priority=0"),
        ("92cc000f 01020304 4d435054 0d028000 08020002 04187369703a616c6963652e6d63707474406d63782e746573740000 05020001 13010000 0e0693a1937f0000",
         "message=Floor Taken | seq=2 | granted_party=sip:alice.mcptt@mcx.test | permission=1 | location.type=0 | ssrc=0x93a1937f"),
        ("83cc0004 00000002 4d435054 0206000162757379", "message=Floor Deny | reject_cause=1 | reject_phrase=busy"),
        ("86cc0004 bcb7d9c1 4d435054 0d028000 02020002", "message=Floor Revoke | reject_reason=Media burst too long"),
        ("94cc0002 7f000001 4d435054", "message=Floor Release | ack_required=1 | field_id="),
        ("84cc0004 01000001 4d435054 c80002aabb000000", "message=Floor Release | field_id=200 | unknown=aabb"),
        ("82cc0008 00000001 4d435054 0f0a02036161610462626262 100a0200010203040a0b0c0d", "granted_user=aaa,bbbb | ssrc=0x01020304,0x0a0b0c0d"),
        ("90cc000a 01020304 4d435043 0108037369703a7340780000 03077369703a674078000000 00020102 04020000",
         "message=Connect | session_type=3 | session_identity=sip:s@x | group_identity=sip:g@x | media_streams.audio=1 | media_streams.control=2 | answer_state=0"),
        ("83cc0006 4d434d43 0103000001000000 010600000299f907 03010100", "message=Bearer Announcement | tmgi.service_id=0x000001,0x000002 | mcc=999 | mnc=70 | monitoring_state=1"),
        ("80cc000a 00000001 4d434e43 00020000 01077369703a614078000000 05077369703a674078000000 02010100",
         "message=Group Dynamic Data Notify | group_status=0 | status_changing_user=sip:a@x | notified_group=sip:g@x | call_ongoing=1"),
    ];
    for (hex, expected) in examples {
        control(hex).expect_under("mcptt.", expected).expect_no_fault();
    }
}

#[test]
fn the_indicator_is_drawn_a_bit_a_line() {
    let seen = control("80cc0004 11223344 4d435630 00020500 0d021000");
    let emergency = seen.all("mcvideo.indicator.emergency").next().unwrap();
    assert_eq!(
        (emergency.text.as_str(), &emergency.bytes[..]),
        ("...1 .... .... .... = D Emergency call: yes", &[0x10, 0][..])
    );
    assert!(seen.info.ends_with("EMERGENCY"));
}

#[test]
fn wiresharks_names_for_floor_control_work() {
    control("91cc0007 bcb7d9c1 4d435054 0d028000 0102001e 0e0693a1937f0000 00020000")
        .expect_under("rtcp.app_data.mcptt.", "duration=30 | priority=0");
}

#[test]
fn a_cause_is_read_by_the_message_that_carries_it() {
    for (subtype, reason) in [("81", "Retry-after timer has not expired"), ("84", "Media Burst pre-empted")] {
        assert_eq!(
            control(&format!("{subtype}cc0003 00000009 4d435631 02020004")).get("mcvideo.reject_reason"),
            reason
        );
    }
}

#[test]
fn both_ids_of_the_video_ssrc_decode_and_so_does_what_follows() {
    for id in ["17", "18"] {
        control(&format!("84cc0005 00000007 4d435630 {id}06b1b2b3b40000 0d020800"))
            .expect("mcvideo.video_ssrc=0xb1b2b3b4 | mcvideo.indicator.imminent_peril=1")
            .expect_no_fault();
    }
}

#[test]
fn both_layouts_of_the_result_mean_granted() {
    for (value, result) in [("0001", "1"), ("0100", "1"), ("0000", "0")] {
        assert_eq!(control(&format!("87cc0003 0000000c 4d435631 0f02{value}")).get("mcvideo.result"), result);
    }
}

#[test]
fn an_ack_is_resolved_in_any_order_of_its_fields_and_with_the_ack_bit() {
    control("84cc0006 00000007 4d435632 0c021f00 0a020000 10064d4356310000")
        .expect("mcvideo.acknowledged=Transmission Idle");
}

#[test]
fn zero_padding_after_the_last_field_is_no_fault() {
    control("80cc0005 11223344 4d435630 00020500 00000000 00000000")
        .expect("mcvideo.priority=5")
        .expect_no_fault();
}

#[test]
fn a_short_priority_is_flagged_and_the_next_field_is_still_found() {
    control("80cc0004 11223344 4d435630 00010500 0d021000")
        .expect("mcvideo.priority=5 | mcvideo.indicator=0x1000")
        .expect_finding("control.field_length", "found 1");
}

#[test]
fn a_field_that_overruns_the_packet_leaves_the_earlier_ones() {
    let seen = control("80cc0004 11223344 4d435630 00020500 06407369");
    assert_eq!((seen.get("mcvideo.priority").as_str(), seen.faults().len()), ("5", 1));
}

#[test]
fn control_after_a_receiver_report_in_one_datagram() {
    control("80c90001 11223344 80cc0003 11223344 4d435630 00020500")
        .expect("rtcp.pt=201,204 | mcvideo.priority=5")
        .expect_no_fault();
}

#[test]
fn zero_words_between_messages_hide_neither() {
    control("80cc0002 00000001 4d435054 00000000 00000000 84cc0002 00000001 4d435054")
        .expect("mcptt.message=Floor Request,Floor Release")
        .expect_no_fault();
}

#[test]
fn an_empty_list_of_ssrcs_is_told_from_one_with_a_count_for_a_length() {
    control("82cc0005 00000001 4d435054 10020000 0d028000 08020002").expect("mcptt.ssrc= | mcptt.seq=2");
    control("82cc0005 00000001 4d435054 10020000 a1a2a3a4 b1b2b3b4")
        .expect("mcptt.ssrc=0xa1a2a3a4,0xb1b2b3b4");
}

#[test]
fn stray_padding_is_no_priority() {
    control("81cc0004 00000001 4d435054 01020005 00000000")
        .expect("mcptt.priority=")
        .expect_finding("control.absent_field", "Priority");
}

#[test]
fn control_on_the_port_of_a_tunnel_is_still_control() {
    for port in [4500, 4754, 4789, 6081, 6635] {
        frame(RAW_IP, &crate::support::udp_to(port, &bytes("80cc0003 00000001 4d435630 00020500")))
            .expect("mcvideo.priority=5");
    }
}
