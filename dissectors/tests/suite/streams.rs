//! Messages in TCP segments and IP fragments.

use mcxscope_synth::wire::{self, Fragment, UDP};

use crate::support::{ALICE, RAW_IP, SERVER, capture, plain_request, segment};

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
