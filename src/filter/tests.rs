use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// A tunnelled SIP request: two layers of addresses and of ports.
fn items() -> Vec<(&'static Field, Datum<'static>)> {
    let address = |text: &str| Value::Ip(text.parse().unwrap());
    let values = [
        ("frame", Value::Bytes(b"\x80\xccINVITE")),
        ("frame.time_relative", Value::Duration(1_500_000_000)),
        ("frame.time", Value::Time(1_768_467_600_000_000_000)),
        ("ip.src", address("10.0.0.1")),
        ("ip.dst", address("10.0.0.2")),
        ("udp.srcport", Value::Uint(2152)),
        ("udp.dstport", Value::Uint(2152)),
        ("ip.src", address("192.0.2.10")),
        ("ip.dst", address("198.51.100.5")),
        ("ip.proto", Value::Uint(17)),
        ("udp.srcport", Value::Uint(5062)),
        ("udp.dstport", Value::Uint(5060)),
        ("sip.Method", "INVITE".into()),
        ("sip.Via.branch", "top".into()),
        ("sip.Via.branch", "below".into()),
        ("mcinfo.service", "mcvideo".into()),
        ("mcinfo.emergency", Value::Bool(false)),
        ("mcvideo.message", "Transmission Idle".into()),
        ("mcvideo.indicator", Value::Uint(0x8400)),
    ];
    values.map(|(name, value)| (Field::named(name).unwrap(), Datum::from(value).into_owned())).into()
}

fn assert_all(expected: bool, filters: &str) {
    for text in filters.lines().map(str::trim).filter(|line| !line.is_empty()) {
        assert_eq!(
            Filter::compile(text).unwrap_or_else(|error| panic!("{text}: {error:?}")).matches(&items()),
            expected,
            "{text}"
        );
    }
}

#[test]
fn filters_that_hold() {
    assert_all(
        true,
        r#"
        mcinfo.emergency
        mcinfo.emergency == false
        mcinfo.service == mcvideo
        udp.port == 5060 && udp.port !== 5060
        udp.port != 53
        all udp.port > 1024
        udp.port in {53, 5060..5061} and udp.port in {1 2152}
        udp.port not in {53}
        5060 == udp.dstport
        udp.srcport == udp.dstport
        ip.addr == 192.0.2.0/24
        ip.src#2 == 192.0.2.10 and ip.addr#-1 == 198.51.100.5
        ip.src[0:2] == c0:00
        ip.proto == "udp"
        mcvideo.message == "transmission idle" and mcvideo.message contains "Idle"
        sip.Method matches "^inv" and sip.Method ~ r"\w+E$"
        sip.Method[-2:] == "TE" and sip.Method[0,2-3] == "IIT" or sip.Method[0,2-3] == "IVI"
        lower(sip.Method) == "invite" and len(sip.Method) == 6 and count(ip.addr) == 4
        string(udp.dstport) contains "06"
        frame contains 80:cc and frame contains "\x80\314INV" and frame[0] & 0x80
        mcvideo.indicator & 0x0400 and (mcvideo.indicator & 0xf800) == 0x8000
        frame.time_relative == 1.5
        frame.time >= "2026-01-15 09:00:00Z" and frame.time == "Jan 15, 2026 09:00:00.000000000 UTC"
        sip.Method or tcp and rtp
        sip.Method xor tcp
        udp.dstport + 2 == udp.srcport and udp.dstport+2 == 5062 and udp.dstport - udp.srcport == -2
        udp.dstport == 60 + 1000 * 5 and {udp.dstport + 40} / 100 == 51 and udp.dstport % 1000 == 60
        -frame.time_relative < -1 and abs(-frame.time_relative) == 1.5
        max(udp.port) == 5062 and min(udp.srcport, 3000) == 2152
        5000 < udp.dstport < 5061 and udp.port ~= 5060
        ip.src & 255.255.0.0 == 192.0.0.0 and frame[0:2] & f0:0f == 80:0c
        ip.src#[1-2] == 10.0.0.1 and ip.src#[2:] == 192.0.2.10 and .ip.src#2
        sip.Via.branch#1 === "top" and sip.Via.branch#-1 === "below"
        len(udp.dstport) == 2 and mcinfo.emergency == "Not set"
        sip.Method matches r"\QINV\E[^[]+\Z" and frame matches "\xccI"
    "#,
    );
}

#[test]
fn filters_that_do_not_hold() {
    assert_all(
        false,
        r#"
        udp.port != 5060
        udp.port === 5060
        tcp.port != 5060
        sip.Method == "invite"
        sip.Method contains "inv"
        sip.Method[6] == "E"
        ip.src#1 == 192.0.2.10
        mcvideo.indicator & 0x1000
        not sip.Method or tcp
        (sip.Method or tcp) and rtp
        udp.dstport / 0 == 0
        udp.dstport - udp.dstport#3
        5060 < udp.dstport < 6000
        ip.src#[2:] == 10.0.0.1
        sip.Method contains ""
        sip.Method matches r"\<INV"
    "#,
    );
}

#[test]
fn an_error_points_at_its_place() {
    let explain = |text| Filter::compile(text).unwrap_err().pointing_at(text).to_string();
    let filters = [
        "sip && sip.method == \"BYE\"",
        "emergncy",
        "udp.port = 5060",
        "udp.port == 70000",
        "ip.addr == ::1",
        "mcvideo.message == Transmission Idle",
        "mcvideo.source == \"nobody\"",
        "sip.Method matches \"(\"",
        "mcvideo.message == \"Granted\"",
        "udp.port contains 5",
        "(sip",
        "sip and",
        "sip.Method + 1 == 2",
        "(frame.len + 1) * 2 > 800",
        "frame.number == ${frame.number}",
        "sip.Method == \"BYE",
    ];
    insta::assert_snapshot!(filters.map(explain).join("\n"));
}

#[test]
fn completion_offers_fields_and_then_their_values() {
    let first = |typed| complete::complete(typed).1.first().map(|suggestion| suggestion.text.clone());
    assert_eq!(first("sip and mcvideo.indicator.em").as_deref(), Some("mcvideo.indicator.emergency"));
    assert_eq!(first("mcvideo.message == \"Transmission I").as_deref(), Some("\"Transmission Idle\""));
    assert_eq!(first("sip.Method in {\"BYE\", sub").as_deref(), Some("\"SUBSCRIBE\""));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn arithmetic_has_the_usual_precedence(a in 1..999, b in 1..999, c in 1..999, gap in " ?") {
        let text = format!("udp.dstport{gap}+{gap}{a}{gap}*{gap}{b} - {{{a} + {b}}}{gap}/{gap}{c} % 7");
        let expected = 5060 + a * b - (a + b) / c % 7;
        let port = [(Field::named("udp.dstport").unwrap(), Datum::Integer(5060))];
        let holds = |value: i32| Filter::compile(&format!("{text} == {value}")).unwrap().matches(&port);
        prop_assert!(holds(expected) && !holds(expected + 1));
    }

    #[test]
    fn the_filter_for_a_value_selects_it(text: Vec<u8>) {
        let field = Field::named("sip.Call-ID").unwrap();
        let filter = Filter::compile(&for_value(field, Value::Text(&text))).unwrap();
        prop_assert!(filter.matches(&[(field, Datum::Bytes(text.clone().into()))]));
        prop_assert!(!filter.matches(&[(field, Datum::Bytes([&text[..], b"!"].concat().into()))]));
    }
}
