//! TLS, against connections between OpenSSL's own client and server. `scripts/record_tls.py` made them.

use mcxscope_dissectors::{Dissector, Frame, Interest, Options, Scratch};
use mcxscope_synth::carriers::conversation;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::support::{Capture, RAW_IP, bytes, capture, capture_with, repeatable, with_keys};

struct Recording {
    /// The turns of each connection.
    connections: Vec<Vec<(usize, Vec<u8>)>>,
    key_log: String,
}

impl Recording {
    fn named(name: &str) -> Self {
        let text = std::fs::read_to_string(format!("tests/openssl/{name}.txt")).unwrap();
        let mut parts: Vec<_> = text.split("\n-\n").collect();
        let key_log = parts.pop().unwrap().to_owned();
        let turn = |line: &str| (usize::from(line.starts_with('<')), bytes(&line[1..]));
        Self { connections: parts.iter().map(|lines| lines.lines().map(turn).collect()).collect(), key_log }
    }

    /// In segments of at most `size` bytes.
    fn cut_up(&self, size: usize) -> Vec<Vec<u8>> {
        let packets = |(turns, port): (&Vec<(usize, Vec<u8>)>, u16)| {
            conversation(
                port,
                turns.iter().flat_map(|(side, data)| data.chunks(size).map(|piece| (*side, piece))),
            )
        };
        self.connections.iter().zip(40_000..).flat_map(packets).collect()
    }

    fn packets(&self) -> Vec<Vec<u8>> {
        self.cut_up(usize::MAX)
    }

    fn open(&self, packets: &[Vec<u8>]) -> Capture {
        capture_with(with_keys(&self.key_log), RAW_IP, packets)
    }

    fn keep_lines(mut self, is_kept: impl FnMut(&&str) -> bool) -> Self {
        self.key_log = self.key_log.lines().filter(is_kept).collect::<Vec<_>>().join("\n");
        self
    }

    /// The index of the packet that has the first request.
    fn first_request(&self) -> usize {
        self.open(&self.packets()).frames.iter().position(|frame| !frame.sip.is_empty()).unwrap()
    }
}

/// The findings of TLS itself, one a line.
fn told(seen: &Capture) -> String {
    let findings = seen.frames.iter().flat_map(|frame| &frame.findings);
    let of_tls = findings.filter(|(_, id, _)| id.starts_with("tls.") || id.starts_with("security."));
    of_tls.map(|(_, id, message)| format!("{id}: {message}\n")).collect()
}

#[track_caller]
fn expect_once(seen: &Capture, words: &str) {
    let told = told(seen);
    assert!(told.lines().count() == 1 && told.contains(words), "{told}");
}

#[test]
fn each_suite_and_change_of_keys_is_followed() {
    let names =
        "12-gcm 12-chacha 12-ccm8 12-cbc 12-cbc-etm 12-null 12-renegotiated 13-retry 13-chacha 13-key-update";
    for name in names.split(' ') {
        let recording = Recording::named(name);
        let seen = recording.open(&recording.packets());
        assert_eq!((&*seen.all("sip.CSeq.seq"), &*told(&seen)), ("1,1,2,2", ""), "{name}");
        assert_eq!(seen.all("tls.alert_message.desc").get(..1), Some("0"), "{name}");
    }
}

#[test]
fn a_resumed_session_needs_no_line_of_its_own() {
    for name in ["12-resumed-by-id", "12-resumed-by-ticket"] {
        let mut lines = 0..1;
        let recording =
            Recording::named(name).keep_lines(|line| line.starts_with("CLIENT") && lines.next().is_some());
        assert_eq!(recording.open(&recording.packets()).all("sip.CSeq.seq"), "1,1,2,2,1,1,2,2", "{name}");
    }
}

#[test]
fn early_data_is_opened_before_the_server_has_answered() {
    let recording = Recording::named("13-early-data");
    let seen = recording.open(&recording.packets());
    assert_eq!((&*seen.all("sip.CSeq.seq"), &*told(&seen)), ("1,1,2,2,0,1,1,2,2", ""));
}

#[test]
fn the_traffic_secrets_alone_open_the_traffic() {
    let recording = Recording::named("13-chacha").keep_lines(|line| line.contains("SECRET_0"));
    let seen = recording.open(&recording.packets());
    assert_eq!((&*seen.all("sip.CSeq.seq"), &*told(&seen)), ("1,1,2,2", ""));
}

#[test]
fn a_suite_that_only_authenticates_needs_no_key() {
    assert_eq!(capture(RAW_IP, &Recording::named("12-null").packets()).all("sip.CSeq.seq"), "1,1,2,2");
}

#[test]
fn the_handshake_shows_without_keys() {
    let seen = capture(RAW_IP, &Recording::named("12-gcm").packets());
    seen.frames[0].expect("tls.handshake.extensions_server_name=sip.example.org");
    seen.frames[1].expect(
        "tls.handshake.ciphersuite=0xc02c | tls.certificate.subject=CN=sip.example.org,O=Lab | x509ce.dNSName=sip.example.org",
    );
    assert!(seen.frames[1].info.starts_with("Server Hello TLS 1.2 TLS_ECDHE_ECDSA_WITH_AES_256_GCM_SHA384"));
}

#[test]
fn each_connection_says_once_why_it_stays_shut() {
    for name in ["12-cbc", "13-chacha"] {
        let mut recording = Recording::named(name);
        let packets = recording.packets();
        expect_once(&capture(RAW_IP, &packets), "SSLKEYLOGFILE");
        expect_once(&Recording::named("12-gcm").open(&packets), "no line for this connection");
        expect_once(&recording.open(&packets[recording.first_request()..]), "the handshake is missing");
        recording.key_log =
            recording.key_log.lines().map(|line| format!("{}0000\n", &line[..line.len() - 4])).collect();
        let seen = recording.open(&packets);
        expect_once(&seen, "security.wrong_key");
        assert!(seen.sip().is_empty());
    }
}

#[test]
fn a_fatal_alert_is_explained() {
    let recording = Recording::named("13-unknown-ca");
    expect_once(&recording.open(&recording.packets()), "unknown_ca (48): it does not trust the issuer");
}

#[test]
fn a_certificate_is_held_against_the_time_of_its_frame() {
    let (mut dissector, interest) = (Dissector::new(Options::default()), Interest::everything());
    let mut found = Vec::new();
    for (packet, number) in Recording::named("12-gcm").packets().iter().zip(1..3) {
        let mut frame = Frame::new(number, RAW_IP, packet);
        frame.time = Some(i64::MAX);
        found.extend(
            dissector
                .dissect(&frame, &interest, &mut Scratch::default())
                .findings()
                .iter()
                .map(|found| found.rule.id),
        );
    }
    assert_eq!(found, ["tls.certificate_expired"]);
}

#[test]
fn a_record_that_the_capture_missed_costs_only_itself() {
    for name in ["12-gcm", "12-cbc", "12-cbc-etm", "13-chacha", "13-key-update"] {
        let recording = Recording::named(name);
        let mut packets = recording.packets();
        packets.remove(recording.first_request());
        let seen = recording.open(&packets);
        assert_eq!((&*seen.all("sip.CSeq.seq"), &*told(&seen)), ("1,2,2", ""), "{name}");
    }
}

#[test]
fn secrets_that_come_late_open_what_follows_them() {
    for name in ["12-gcm", "13-chacha"] {
        let recording = Recording::named(name);
        let (mut dissector, interest, mut count) =
            (Dissector::new(Options::default()), Interest::nothing(), 0);
        let late = recording.first_request() + 1;
        for (index, packet) in recording.packets().iter().enumerate() {
            if index == late {
                dissector.extend_key_log(recording.key_log.as_bytes());
            }
            let frame = Frame::new(index as u64 + 1, RAW_IP, packet);
            count += dissector.dissect(&frame, &interest, &mut Scratch::default()).messages().len();
        }
        assert_eq!(count, 3, "{name}");
    }
}

const VARIED: [&str; 4] = ["12-cbc", "12-renegotiated", "13-retry", "13-key-update"];

proptest! {
    #![proptest_config(repeatable(48))]

    /// A segment overtakes only those of its own turn, as it would on a network.
    #[test]
    fn any_segmentation_and_overtaking_gives_the_same_messages(name: Index, size in 7..200_usize, swaps: Vec<Index>) {
        let recording = Recording::named(VARIED[name.index(VARIED.len())]);
        let mut packets = recording.cut_up(size);
        for at in swaps.iter().map(|swap| 1 + swap.index(packets.len() - 2)).collect::<Vec<_>>() {
            // The addresses say whether both go the same way.
            if packets[at][12..20] == packets[at + 1][12..20] && packets[..at].iter().any(|earlier| earlier[12..20] == packets[at][12..20]) {
                packets.swap(at, at + 1);
            }
        }
        prop_assert_eq!(recording.open(&packets).all("sip.CSeq.seq"), "1,1,2,2");
    }

    #[test]
    fn damage_never_shows_as_content(name: Index, damage in prop::collection::vec(any::<(Index, Index, u8)>(), 1..8)) {
        let mut recording = Recording::named(VARIED[name.index(VARIED.len())]);
        let sent = recording.open(&recording.packets()).sip();
        for (turn, place, byte) in damage {
            *place.get_mut(&mut turn.get_mut(&mut recording.connections[0]).1) = byte;
        }
        prop_assert!(recording.open(&recording.packets()).sip().iter().all(|message| sent.contains(message)));
    }
}
