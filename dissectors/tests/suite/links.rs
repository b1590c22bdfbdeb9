//! Every link and tunnel gives the SIP inside, with no option set.

use mcxscope_dissectors::{Dissector, Frame, Interest, Link, Options, Scratch};
use mcxscope_synth::carriers;
use mcxscope_synth::wire::{self, UDP};

use crate::support::{
    ALICE, ETHERNET, RAW_IP, SERVER, Seen, bytes, capture, frame, frame_with, gzip, ip, ipv6, plain_request,
    segment, udp, udp_to,
};

fn behind(header: &str, payload: &[u8]) -> Vec<u8> {
    [&bytes(header), payload].concat()
}

#[track_caller]
fn expect_sip(link: Link, packet: &[u8]) {
    assert_eq!(frame(link, packet).expect_no_fault().sip, [plain_request(1)], "{}", hex::encode(packet));
}

#[test]
fn links() {
    let packet = udp(&plain_request(1));
    let ethernet = |rest: &str| format!("020000000001 020000000002 {rest}");
    for (link_type, header) in [
        (1, ethernet("0800")),
        (1, ethernet("88a8 0064 8100 00c8 0800")),
        (1, ethernet("8847 00010040 00020140")),
        (1, ethernet(&format!("8864 1100 0001 {:04x} 0021", packet.len() + 2))),
        (0, "02000000".into()),
        (108, "00000002".into()),
        (101, String::new()),
        (113, "0000 0001 0006 0200000000010000 0800".into()),
        (276, "0800 0000 00000002 0001 00 06 0200000000010000".into()),
    ] {
        expect_sip(Link::Type(link_type), &behind(&header, &packet));
    }
    expect_sip(Link::Type(252), &behind("000c 0004 73697000 0000 0000", &plain_request(1)));
}

fn null_esp(segment: &[u8]) -> Vec<u8> {
    let padding: Vec<u8> = (1..).take((4 - (segment.len() + 2) % 4) % 4).collect();
    [&bytes("00001001 00000001")[..], segment, &padding, &[padding.len() as u8, UDP], &[0xaa; 12]].concat()
}

#[test]
fn tunnels() {
    let datagram = wire::udp(ALICE, SERVER, &plain_request(1));
    let packet = ip(UDP, &datagram);
    let mirrored = wire::ethernet(0x0800, &packet);
    for outer in [
        ipv6(UDP, &datagram),
        ip(4, &packet),
        ip(41, &ipv6(UDP, &datagram)),
        ip(47, &behind("3000 0800 00000001 00000002", &packet)),
        ip(47, &behind("1000 88be 00000001 10010001 00000000", &mirrored)),
        ip(47, &behind("1000 22eb 00000001 20010001 00000000 00000000", &mirrored)),
        ip(47, &behind("3081 880b 00000001 00000002 00000003 ff030021", &packet)),
        ip(137, &behind("00010140", &packet)),
        udp_to(6635, &behind("00010140", &packet)),
        udp_to(4754, &behind("0000 0800", &packet)),
        udp_to(6081, &behind("0100 6558 00000100 00000000", &mirrored)),
        udp_to(4789, &behind("08000000 00000100", &mirrored)),
        udp_to(2152, &wire::gtp(&packet)),
        udp_to(2152, &behind(&format!("34ff {:04x} 00000001 000000 85 01100100", packet.len() + 8), &packet)),
        ip(50, &null_esp(&datagram)),
        udp_to(4500, &null_esp(&datagram)),
        udp_to(2152, &wire::gtp(&ip(50, &null_esp(&datagram)))),
    ] {
        expect_sip(RAW_IP, &outer);
    }
}

#[test]
fn hep_plain_or_compressed_gives_the_inner_addresses() {
    for (kind, payload) in [(15, plain_request(1)), (16, gzip(&plain_request(1)))] {
        let chunks = format!(
            "000000020007 11 00000003000a cb007101 00000004000a cb007102 0000000b0007 01 0000{kind:04x}{:04x}",
            payload.len() + 6
        );
        let body = behind(&chunks, &payload);
        let packet = udp_to(9060, &behind(&format!("48455033 {:04x}", body.len() + 6), &body));
        frame(RAW_IP, &packet).expect("sip.Method=MESSAGE | _ws.col.Source=203.0.113.1").expect_no_fault();
    }
}

#[test]
fn sctp() {
    let mut chunk = behind(
        &format!("0003 {:04x} 00000001 0000 0000 00000000", plain_request(1).len() + 16),
        &plain_request(1),
    );
    chunk.resize(chunk.len().next_multiple_of(4), 0);
    expect_sip(RAW_IP, &ip(132, &behind("13c4 13c4 00000001 00000000", &chunk)));
}

#[test]
fn an_icmp_error_names_the_unreachable_peer() {
    let seen = frame(RAW_IP, &ip(1, &behind("0303 0000 00000000", &udp(&plain_request(1))[..140])));
    assert_eq!(
        seen.expect("sip.Method=MESSAGE")
            .expect_finding("icmp.unreachable", "198.51.100.5:7000")
            .faults()
            .len(),
        1
    );
}

#[test]
fn tls_is_named_with_a_hint() {
    let seen = frame(RAW_IP, &segment(1, &bytes("160301 0006 01000002 0303")));
    assert_eq!(seen.expect_finding("tls.encrypted", "SIP").protocol, "TLS");
}

#[test]
fn a_short_snap_length_is_named_as_the_cause() {
    let packet = wire::ethernet(0x0800, &udp(&plain_request(1)));
    let mut snapped = Frame::new(1, ETHERNET, &packet[..140]);
    snapped.original_length = packet.len();
    let seen = Seen::of(&Dissector::new(Options::default()).dissect(
        &snapped,
        &Interest::everything(),
        &mut Scratch::default(),
    ));
    assert_eq!(seen.expect("sip.Method=MESSAGE").faults(), ["capture.snap_length"]);
}

#[test]
fn a_redirect_is_no_failure() {
    frame(RAW_IP, &ip(1, &behind("0501 0000 c0000201", &udp(&plain_request(1)))))
        .expect("sip.Method=MESSAGE")
        .expect_no_fault();
}

#[test]
fn each_way_in_which_labs_carry_traffic() {
    for carrier in carriers::all(&plain_request(1)) {
        let seen = capture(Link::Type(carrier.link_type), &carrier.frames);
        assert_eq!(seen.sip(), [plain_request(1)], "{}: {:#?}", carrier.evidence, seen.last().tree());
        seen.last().expect(carrier.evidence);
        assert!(seen.frames.iter().all(|frame| frame.findings.is_empty()), "{}", carrier.evidence);
        assert_eq!(seen.late, [], "{}", carrier.evidence);
    }
}

#[test]
fn a_rule_gives_a_private_link_type_or_a_port_to_ip() {
    let packet = udp(&plain_request(1));
    for (rule, link, data) in [
        ("dlt==147,ip", Link::Type(147), packet.clone()),
        ("dlt==147-162,eth", Link::Type(150), wire::ethernet(0x0800, &packet)),
        ("dlt==148,sip", Link::Type(148), plain_request(1)),
        ("udp.port==47290,ip", RAW_IP, udp_to(47290, &packet)),
    ] {
        let mut options = Options::default();
        options.decode_as.push(rule.parse().unwrap());
        assert_eq!(frame_with(options, link, &data).sip, [plain_request(1)], "{rule}");
    }
}

#[test]
fn a_header_that_names_its_own_link_type_meets_the_nesting_limit() {
    let pktap = format!("6c000000 01000000 02010000 {}", "00".repeat(96));
    for (link_type, header) in [(258, pktap.as_str()), (192, "0000 0800 c0000000")] {
        frame(Link::Type(link_type), &bytes(header).repeat(5000)).expect_finding("capture.limit", "nesting");
    }
}

#[test]
fn a_note_about_a_whole_flow_is_raised_once() {
    let three = |packet: fn(u32) -> Vec<u8>| [1, 2, 3].map(packet);
    for (id, link, packets) in [
        ("tls.encrypted", RAW_IP, three(|number| segment(number * 6, &bytes("170303 0001 00")))),
        (
            "security.key_missing",
            RAW_IP,
            three(|number| ip(50, &bytes(&format!("00001001 {number:08x} ffffffff")))),
        ),
        ("capture.link_type", Link::Type(147), three(|number| vec![number as u8])),
        ("wlan.encrypted", Link::Type(105), three(|number| behind("0841", &[number as u8; 40]))),
    ] {
        let seen = capture(link, &packets);
        let ids: Vec<Vec<_>> =
            seen.frames.iter().map(|frame| frame.findings.iter().map(|found| found.1).collect()).collect();
        assert_eq!(ids, [vec![id], vec![], vec![]]);
    }
}

#[test]
fn hep_3_gives_its_time_under_the_names_of_any_version() {
    let packet = udp_to(9060, &bytes("48455033 001a 00000009000a 6ab13b80 0000000a000a 00000007"));
    frame(RAW_IP, &packet).expect("hep.timestamp=1790000000 | hep.timestamp_us=7");
}

#[test]
fn hosts_are_the_addresses_as_text() {
    frame(RAW_IP, &ip(41, &ipv6(59, b"")))
        .expect("ip.host=192.0.2.10,198.51.100.5 | ip.dst_host=198.51.100.5 | ipv6.src_host=2001:db8::1");
}
