//! MCData. The bytes are those of a message by CIMS.

use mcxscope_dissectors::{Format, Link};

use crate::support::{RAW_IP, bytes, capture, carrying, frame, message, segment};

const SIGNALLING: &str = "01 006abd1130 3f2a1b0c4d5e4f60a1b2c3d4e5f60718 a1000000000040008000000000000001 81";
const PAYLOAD: &str = "03 01 78 000e 01 ed9884ec9ea520eb8f84ecb0a9";

#[test]
fn the_signalling_of_a_short_message() {
    message(carrying("application/vnd.3gpp.mcdata-signalling", &bytes(SIGNALLING)))
        .expect_under(
            "mcdata.",
            "message=SDS SIGNALLING PAYLOAD | conversation_id=3f2a1b0c-4d5e-4f60-a1b2-c3d4e5f60718 \
             | message_id=a1000000-0000-4000-8000-000000000001 | sds_disposition_request=1 | time=Sep 30, 2026 13:40:00.000000000 UTC",
        )
        .expect_no_fault();
}

#[test]
fn a_payload_raw_or_in_base64() {
    for body in [bytes(PAYLOAD), b"AwF4AA4B7ZiE7J6lIOuPhOywqQ==".to_vec()] {
        message(carrying("application/vnd.3gpp.mcdata-payload", &body))
            .expect("mcdata.message=DATA PAYLOAD | mcdata.text=현장 도착")
            .expect_no_fault();
    }
}

#[test]
fn chunks_of_msrp_are_joined_before_decoding() {
    let payload = bytes(PAYLOAD);
    let chunk = |id: &str, range: &str, data: &[u8], flag: char| {
        let head = format!(
            "MSRP {id} SEND\r\nTo-Path: msrp://b:1/s;tcp\r\nFrom-Path: msrp://a:1/s;tcp\r\nMessage-ID: m\r\n\
             Byte-Range: {range}/19\r\nContent-Type: application/vnd.3gpp.mcdata-payload\r\n\r\n"
        );
        [head.as_bytes(), data, format!("\r\n-------{id}{flag}\r\n").as_bytes()].concat()
    };
    let (first, second) =
        (chunk("tid1", "1-8", &payload[..8], '+'), chunk("tid2", "9-19", &payload[8..], '$'));
    let seen = capture(RAW_IP, &[segment(1, &first), segment(1 + first.len() as u32, &second)]);
    seen.frames[0].expect("msrp.method=SEND | mcdata.text=");
    seen.last().expect("mcdata.text=현장 도착").expect_no_fault();

    let all = chunk("tid1", "1-19", &payload, '+');
    let empty = b"MSRP tid2 SEND\r\nMessage-ID: m\r\nByte-Range: 20-19/19\r\n-------tid2$\r\n";
    capture(RAW_IP, &[segment(1, &all), segment(1 + all.len() as u32, empty)])
        .last()
        .expect("mcdata.text=현장 도착");
}

#[test]
fn a_message_that_ends_early_shows_what_it_has() {
    frame(Link::Message(Format::McData), &bytes(SIGNALLING)[..30])
        .expect("mcdata.conversation_id=3f2a1b0c-4d5e-4f60-a1b2-c3d4e5f60718 | mcdata.message_id=")
        .expect_finding("packet.cut_short", "found 8");
}

#[test]
fn a_bad_payload_does_not_hide_the_next() {
    frame(Link::Message(Format::McData), &bytes("03 02 78 0002 0501 78 0003 016869"))
        .expect("mcdata.text=hi")
        .expect_finding("packet.cut_short", "Latitude");
}
