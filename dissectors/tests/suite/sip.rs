//! SIP, however it is spelled.

use crate::support::{RAW_IP, Seen, capture, carrying, frame, message, plain_request, request, udp};

const CLEAN: &str = "INVITE sip:g@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.10:5060;branch=z9hG4bK1\r\n\
    From: \"Alice\" <sip:alice@example.org>;tag=a\r\nTo: <sip:g@example.org>\r\nCall-ID: call\r\nCSeq: 1 INVITE\r\n\
    Contact: <sip:alice@192.0.2.10>;+g.3gpp.mcvideo\r\nEvent: conference\r\nContent-Length: 0\r\n\r\n";

fn values(seen: &Seen) -> Vec<String> {
    [
        "Method",
        "Via.branch",
        "Via.sent-by.port",
        "from.addr",
        "from.tag",
        "to.addr",
        "Call-ID",
        "CSeq",
        "contact.uri",
        "contact.parameter",
        "Event",
        "Content-Length",
    ]
    .map(|name| seen.get(&format!("sip.{name}")))
    .into()
}

#[test]
fn other_spellings_give_the_fields_of_the_clean_form() {
    let compact = [
        ("Via", "v"),
        ("From", "f"),
        ("To", "t"),
        ("Call-ID", "i"),
        ("Contact", "m"),
        ("Event", "o"),
        ("Content-Length", "l"),
    ];
    let respell = |spell: &dyn Fn(&str, &str) -> String| {
        compact.iter().fold(CLEAN.to_owned(), |text, (long, short)| {
            text.replace(&format!("\n{long}:"), &format!("\n{}:", spell(long, short)))
        })
    };
    let expected = values(&message(CLEAN));
    assert!(expected.iter().all(|value| !value.is_empty()), "{expected:?}");
    for spelling in [
        respell(&|_, short| short.to_owned()),
        respell(&|long, _| long.to_lowercase()),
        respell(&|long, _| format!("{long} \t")),
        CLEAN.replace(": ", ":"),
        CLEAN.replace(": ", ":\r\n\t ").replace("1 INVITE", "1\r\n INVITE"),
        CLEAN.replace(";tag=", " ;\r\n TAG = "),
        CLEAN.replace("\r\n", "\n"),
    ] {
        assert_eq!(values(message(&spelling).expect_no_fault()), expected, "{spelling}");
    }
}

#[test]
fn a_backslash_before_the_quotes_of_a_name_does_not_hide_the_tag() {
    message(CLEAN.replace("\"Alice\"", "\\\"Alice\\\""))
        .expect("sip.from.tag=a")
        .expect_finding("sip.header_syntax", "display name");
}

#[test]
fn the_largest_expiry_is_that_number() {
    message(request(1, "Expires: 4294967295\r\n", b"")).expect("sip.Expires=4294967295").expect_no_fault();
}

#[test]
fn each_contact_has_its_own_expiry() {
    message(request(1, "m: <sip:a@b>;EXPIRES=600000, <sip:c@d>;expires=0\r\n", b""))
        .expect("sip.contact.expires=600000,0");
}

#[test]
fn the_children_of_any_ext_have_fields() {
    let body = "<mcpttinfo xmlns='urn:3gpp:ns:mcpttInfo:1.0'><mcptt-Params><anyExt>\
                <binding-ind>true</binding-ind><new/></anyExt></mcptt-Params></mcpttinfo>";
    message(carrying("application/vnd.3gpp.mcptt-info+xml", body.as_bytes()))
        .expect("mcinfo.binding=1 | mcinfo.any_ext=binding-ind,new");
}

#[test]
fn a_wrong_content_length_on_udp_gives_the_message_and_a_finding() {
    let good = String::from_utf8(carrying("application/sdp", b"v=0\r\nm=audio 1 RTP/AVP 0\r\n")).unwrap();
    for length in ["Length: 5", "Length: 500"] {
        frame(RAW_IP, &udp(good.replace("Length: 26", length).as_bytes()))
            .expect("sdp.media=audio 1 RTP/AVP 0")
            .expect_finding("sip.content_length", "found 26");
    }
}

#[test]
fn a_warning_gives_the_meaning_of_its_mc_code() {
    let response = CLEAN.replace("INVITE sip:g@example.org SIP/2.0", "SIP/2.0 403 Forbidden\r\nWarning: 399 mcvideo.example.org \"120 user is not affiliated to this group\"");
    assert!(message(response).get("sip.Warning.mc_meaning").contains("affiliated"));
}

#[test]
fn a_capture_copy_is_told_apart_from_a_retransmission() {
    let mut resent = udp(&plain_request(1));
    // A sender gives each transmission a new IP identification.
    resent[5] += 1;
    let seen = capture(RAW_IP, &[udp(&plain_request(1)), udp(&plain_request(1)), resent]);
    seen.frames[1].expect("frame.duplicate_of=1 | sip.resend=0 | sip.Method=MESSAGE");
    seen.frames[2].expect("frame.duplicate_of= | sip.resend=1");
    assert_eq!(seen.sip().len(), 1);
}

#[test]
fn a_fragment_is_decoded_and_does_not_pass_for_a_response() {
    message(carrying("message/sipfrag;version=2.0", b"SIP/2.0 180 Ringing\r\nCall-ID: other\r\n"))
        .expect("sipfrag.status=180 | sipfrag.line=SIP/2.0 180 Ringing,Call-ID: other")
        .expect("sip.Status-Code= | sip.Call-ID=call")
        .expect_no_fault();
    message(carrying("message/sipfrag", b"To: <sip:a@example.org>"))
        .expect("sipfrag.status=")
        .expect_no_fault();
}

#[test]
fn an_enclosed_message_is_decoded() {
    message(carrying("message/sip", CLEAN.as_bytes())).expect("sip.Method=MESSAGE,INVITE").expect_no_fault();
}

#[test]
fn a_name_that_is_left_open_hides_nothing_after_it() {
    for name in ["\"Alice", "\"Alice\\\""] {
        let seen = message(CLEAN.replace("\"Alice\"", name));
        seen.expect("sip.from.addr=sip:alice@example.org | sip.from.tag=a");
        assert_eq!(seen.expect_finding("sip.header_syntax", "closing quote").faults().len(), 1);
    }
    message(request(1, "Contact: \"Alice <sip:a@192.0.2.10>;+sip.instance=\"<urn:a>\";expires=5\r\n", b""))
        .expect(
            "sip.contact.uri=sip:a@192.0.2.10 | sip.contact.parameter=+sip.instance=\"<urn:a>\",expires=5",
        );
}

#[test]
fn a_media_line_needs_a_format_unless_it_is_refused() {
    let offer = |line: &str| message(carrying("application/sdp", format!("v=0\r\n{line}\r\n").as_bytes()));
    offer("m=application 9 TCP/MRCPv2").expect("sdp.media.port=9").expect_finding("sdp.syntax", "format");
    offer("m=video 0 RTP/AVP").expect_no_fault();
}

#[test]
fn control_characters_never_come_out() {
    let seen = message(request(1, "Subject: \x1b]0;x\x07\x1b[2J\t\u{9b}\u{202e}\r\nX-\x1b: 1\r\n", b""));
    let printed = seen.lines.iter().flat_map(|line| [&line.text, &line.value]).chain([&seen.info]);
    assert!(
        printed
            .flat_map(|text| text.chars())
            .all(|character| !character.is_control() && character != '\u{202e}')
    );
    assert!(seen.get("sip.Subject").starts_with("\\x1b]0;x"));
}

#[test]
fn other_traffic_on_the_sip_port_is_not_sip() {
    for payload in [
        &b"GET / HTTP/1.1\r\n\r\n"[..],
        b"OPTIONS rtsp://a RTSP/1.0\r\n\r\n",
        b"\x80\x00\x00\x01 not RTP either",
    ] {
        assert_eq!(frame(RAW_IP, &crate::support::udp_to(5060, payload)).protocol, "UDP");
    }
}
