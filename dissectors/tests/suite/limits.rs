//! Past a limit there is a finding that names it, and the capture goes on.

use crate::support::{RAW_IP, capture, carrying, gzip, ip, message, plain_request, request, segment, udp};

#[test]
fn tunnel_depth() {
    let nested = (0..40).fold(udp(&plain_request(1)), |inner, _| ip(4, &inner));
    let seen = capture(RAW_IP, &[nested, udp(&plain_request(2))]);
    seen.frames[0].expect_finding("capture.limit", "32");
    assert_eq!(seen.sip(), [plain_request(2)]);
}

#[test]
fn multipart_depth_and_count() {
    let wrap = |inner: String, level| {
        format!(
            "--b{level}\r\nContent-Type: multipart/mixed;boundary=b{}\r\n\r\n{inner}\r\n--b{level}--",
            level + 1
        )
    };
    let deep = (0..40).rev().fold(String::new(), wrap);
    message(carrying("multipart/mixed;boundary=b0", deep.as_bytes())).expect_finding("capture.limit", "32");
    message(carrying("multipart/mixed;boundary=b", "--b\r\n\r\nx\r\n".repeat(1500).as_bytes()))
        .expect_finding("capture.limit", "1000");
}

#[test]
fn xml_depth() {
    message(carrying("application/xml", "<a>".repeat(10_000).as_bytes()))
        .expect_finding("capture.limit", "100");
}

#[test]
fn entities_are_never_expanded() {
    let seen = message(carrying(
        "application/xml",
        br#"<!DOCTYPE a [<!ENTITY e "boom"><!ENTITY f SYSTEM "file:///etc/passwd">]><a><b>&e;&f;</b></a>"#,
    ));
    assert_eq!(seen.get("xml.cdata"), "&e;&f;");
}

#[test]
fn decompressed_size() {
    message(request(
        1,
        "Content-Type: text/plain\r\nContent-Encoding: gzip\r\n",
        &gzip(&vec![b' '; 4 << 20]),
    ))
    .expect_finding("capture.limit", "");
}

#[test]
fn message_size_on_a_stream() {
    let huge = String::from_utf8(plain_request(1)).unwrap().replace("Length: 0", "Length: 999999999");
    let seen =
        capture(RAW_IP, &[segment(1, huge.as_bytes()), segment(1 + huge.len() as u32, &plain_request(2))]);
    seen.frames[0].expect_finding("capture.limit", "");
    seen.last().expect("sip.CSeq=2 MESSAGE");
}
