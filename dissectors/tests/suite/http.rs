//! HTTP/1.1 and HTTP/2: where messages end, which request they answer, and their bodies.

use mcxscope_synth::carriers::conversation;
use mcxscope_synth::datagrams::{HTTP2_PREFACE, http2_frame};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::{RAW_IP, bytes, capture, dialogue, gzip, plain_request, repeatable};

const GET: &[u8] = b"GET /a?code=secret HTTP/1.1\r\nHost: example.org\r\n\r\n";
const EMPTY: &[u8] = b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n";

fn chunked(content: &[u8]) -> Vec<u8> {
    let chunks = content
        .chunks(7)
        .flat_map(|chunk| [format!("{:X};x=y\r\n", chunk.len()).as_bytes(), chunk, b"\r\n"].concat());
    let head = b"HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Encoding: gzip\r\nTransfer-Encoding: chunked\r\n\r\n";
    [head, &chunks.collect::<Vec<_>>()[..], b"0\r\nChecked: no\r\n\r\n"].concat()
}

#[test]
fn a_response_names_its_request_and_no_summary_has_the_query() {
    let seen = dialogue(&[GET, &chunked(&gzip(b"<a>b</a>"))]);
    seen.frames[0].expect("http.request.full_uri=http://example.org/a?code=secret");
    seen.last()
        .expect("http.request_in=1 | http.time=0.001000000 | xml.root=a | http.file_data=<a>b</a>")
        .expect_no_fault();
    assert_eq!([&seen.frames[0].info, &seen.last().info], ["GET /a", "200 OK (GET /a)"]);
}

#[test]
fn some_responses_have_no_body_whatever_they_say() {
    for (method, status) in [("HEAD", "200 OK"), ("GET", "304 Not Modified"), ("GET", "204 No Content")] {
        let (request, response) = (
            format!("{method} / HTTP/1.1\r\n\r\n"),
            format!("HTTP/1.1 {status}\r\nContent-Length: 9\r\n\r\n"),
        );
        let seen = dialogue(&[request.as_bytes(), response.as_bytes(), GET, &chunked(&gzip(b"<a/>"))]);
        assert_eq!(
            (&*seen.all("http.request_in"), &*seen.all("xml.root")),
            ("1,3", "a"),
            "{method} {status}"
        );
    }
}

#[test]
fn pipelined_requests_are_answered_in_order_and_an_interim_answer_is_none() {
    let requests = b"GET /1 HTTP/1.1\r\n\r\nGET /2 HTTP/1.1\r\n\r\n";
    let seen = dialogue(&[&requests[..], &[b"HTTP/1.1 100 Continue\r\n\r\n", EMPTY, EMPTY].concat()]);
    assert_eq!(seen.last().info, "100 Continue (GET /1) | 200 OK (GET /1) | 200 OK (GET /2)");
}

#[test]
fn a_lost_response_does_not_shift_the_later_ones() {
    let mut packets = conversation(1, [(0, GET), (1, EMPTY)].repeat(3));
    packets.remove(3);
    assert_eq!(capture(RAW_IP, &packets).all("http.request_in"), "1,4");
}

#[test]
fn a_body_without_a_length_ends_with_its_connection() {
    let turns: [(_, &[u8]); 4] = [(0, GET), (1, b"HTTP/1.0 200 OK\r\n\r\n{\"a\":"), (1, b"1}"), (1, b"")];
    capture(RAW_IP, &conversation(1, turns)).last().expect("http.response.code=200 | json.value.number=1");
}

#[test]
fn a_tunnel_carries_another_protocol_once_it_is_granted() {
    let connect = &b"CONNECT example.org:5060 HTTP/1.1\r\n\r\n"[..];
    let (refusal, grant) =
        (b"HTTP/1.1 407 No\r\nContent-Length: 2\r\n\r\nno", b"HTTP/1.1 200 Connected\r\n\r\n");
    let seen = dialogue(&[connect, refusal, connect, grant, &plain_request(1), &plain_request(2)]);
    assert_eq!((&*seen.all("http.response.code"), seen.sip().len()), ("407,200", 2));
}

#[test]
fn an_upgrade_that_is_refused_changes_nothing() {
    let seen = dialogue(&[b"GET / HTTP/1.1\r\nUpgrade: websocket\r\n\r\n", EMPTY, GET, EMPTY]);
    assert_eq!(seen.all("http.request_in"), "1,3");
}

#[test]
fn what_is_too_large_or_damaged_still_shows_its_headers() {
    let huge = b"HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\n";
    dialogue(&[GET, huge]).last().expect("http.response.code=200").expect_finding("capture.limit", "16 MiB");
    let damaged = b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nabc\r\n";
    dialogue(&[GET, damaged])
        .last()
        .expect("http.response.code=200")
        .expect_finding("body.encoding", "chunk");
    let unknown = b"HTTP/1.1 200 OK\r\nContent-Type: text/xml\r\nContent-Encoding: br\r\nContent-Length: 2\r\n\r\n\x01\x02";
    dialogue(&[GET, unknown]).last().expect("media.type=0102").expect_no_fault();
}

#[test]
fn json_has_limits_and_says_where_it_is_wrong() {
    let answer = |body: &str| {
        format!(
            "HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
    };
    let seen = |body: &str| dialogue(&[GET, answer(body).as_bytes()]).frames.remove(1);
    seen(r#"{"a\u0062":["c\/d",-1.5,null]}"#)
        .expect("json.key=ab | json.value.string=c/d | json.value.number=-1.5");
    seen("{\"a\":\n}").expect_finding("json.syntax", "line 2");
    seen(&format!("{}{}", "[".repeat(5000), "]".repeat(5000)))
        .expect_finding("capture.limit", "depth of JSON");
}

/// The first request of RFC 7541 C.3, and a response with a JSON body in padded pieces.
fn http2_exchange() -> [Vec<u8>; 2] {
    let request = bytes("828684410f7777772e6578616d706c652e636f6d");
    let client = [
        HTTP2_PREFACE.to_vec(),
        http2_frame(1, 0x01, 1, &request[..9]),
        http2_frame(9, 0x04, 1, &request[9..]),
    ];
    let server = [
        http2_frame(4, 0, 0, b""),
        http2_frame(1, 0x04, 1, b"\x88\x5f\x10application/json"),
        http2_frame(0, 0x08, 1, b"\x02{\"a\"\0\0"),
        http2_frame(0, 0x01, 1, b":7}"),
    ];
    [client.concat(), server.concat()]
}

#[test]
fn http_2_joins_header_blocks_and_bodies() {
    let seen = dialogue(&http2_exchange());
    seen.frames[0]
        .expect("http2.headers.method=GET | http2.headers.authority=www.example.com | http2.type=1,9");
    seen.last()
        .expect("http2.headers.status=200 | http2.request_in=1,1 | json.value.number=7")
        .expect_no_fault();
}

#[test]
fn http_2_is_found_midway_and_after_an_upgrade() {
    let seen = dialogue(&[http2_frame(1, 0x05, 7, &bytes("828684be"))]);
    seen.last().expect("http2.headers.path=/").expect_finding("http2.history_missing", "from its start");
    let [client, server] = http2_exchange();
    let upgrade: [&[u8]; 2] =
        [b"GET / HTTP/1.1\r\nUpgrade: h2c\r\n\r\n", b"HTTP/1.1 101 OK\r\nUpgrade: h2c\r\n\r\n"];
    assert_eq!(dialogue(&[upgrade[0], upgrade[1], &client, &server]).all("json.value.number"), "7");
}

#[test]
fn headers_that_refer_to_one_large_entry_are_bounded() {
    let block = [&b"\x40\x01a\x7f\x81\x3e"[..], &[b'x'; 8064], &[0xbe; 5000]].concat();
    dialogue(&[http2_frame(1, 0x05, 1, &block)]).last().expect_finding("capture.limit", "headers");
}

proptest! {
    #![proptest_config(repeatable(64))]

    #[test]
    fn any_segmentation_gives_the_same_bodies(size in 1..90_usize) {
        let first = [GET.to_vec(), chunked(&gzip(b"<a>7</a>"))];
        for (turns, field) in [(first, "xml.cdata"), (http2_exchange(), "json.value.number")] {
            let pieces = turns.iter().enumerate().flat_map(|(side, data)| data.chunks(size).map(move |piece| (side, piece)));
            prop_assert_eq!(capture(RAW_IP, &conversation(1, pieces)).all(field), "7");
        }
    }

    #[test]
    fn damaged_exchanges_print_safely(damage in prop::collection::vec(any::<(Index, Index, u8)>(), 1..6)) {
        for mut turns in [[GET.to_vec(), chunked(&gzip(b"<a/>"))], http2_exchange()] {
            damage.iter().for_each(|(turn, place, byte)| *place.get_mut(turn.get_mut::<Vec<u8>>(&mut turns)) = *byte);
            for seen in dialogue(&turns).frames {
                prop_assert!(!seen.protocol.is_empty() && !seen.tree().concat().contains(char::is_control));
            }
        }
    }
}
