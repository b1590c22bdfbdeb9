//! Dissects bytes into something that tests can assert on.

use std::net::{Ipv4Addr, SocketAddrV4};

use mcxscope_dissectors::{
    Dissection, Dissector, Field, Format, Frame, Interest, LateFinding, Link, MessageKind, Options, Scratch,
    Severity,
};
use mcxscope_synth::wire::{self, Fragment};

pub const ETHERNET: Link = Link::Type(1);
pub const RAW_IP: Link = Link::Type(101);
pub const ALICE: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(192, 0, 2, 10), 40_000);
pub const SERVER: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(198, 51, 100, 5), 7000);

#[derive(Debug, PartialEq)]
pub struct Line {
    pub field: &'static Field,
    pub value: String,
    pub text: String,
    pub bytes: Vec<u8>,
}

/// One dissected frame.
#[derive(Debug, PartialEq)]
pub struct Seen {
    pub lines: Vec<Line>,
    pub protocol: &'static str,
    pub info: String,
    pub findings: Vec<(Severity, &'static str, String)>,
    /// The SIP messages that are no repeats.
    pub sip: Vec<Vec<u8>>,
}

impl Seen {
    pub fn of(dissection: &Dissection<'_>) -> Self {
        let line = |item: &mcxscope_dissectors::Item<'_>| {
            assert!(
                item.bytes.is_empty() || dissection.locate(item.bytes).is_some(),
                "{item} lies in no buffer"
            );
            Line {
                field: item.field,
                value: item.value.plain(item.field).to_string(),
                text: item.to_string(),
                bytes: item.bytes.to_vec(),
            }
        };
        let fresh = dissection
            .messages()
            .iter()
            .filter(|message| message.kind == MessageKind::Sip && !message.is_repeat);
        Self {
            lines: dissection.items().iter().map(line).collect(),
            protocol: dissection.summary().protocol,
            info: dissection.summary().info.to_owned(),
            findings: dissection
                .findings()
                .iter()
                .map(|found| (found.rule.severity, found.rule.id, found.message.to_owned()))
                .collect(),
            sip: fresh.map(|message| message.bytes.to_vec()).collect(),
        }
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Line> {
        let field = Field::named(name).unwrap_or_else(|| panic!("{name} is not a field"));
        self.lines.iter().filter(move |line| field.covers(line.field))
    }

    /// As `-T fields` prints it.
    pub fn get(&self, name: &str) -> String {
        self.all(name).map(|line| line.value.as_str()).collect::<Vec<_>>().join(",")
    }

    /// Checks a list such as `priority=5 | indicator=0x1000`, with `prefix` before each name.
    #[track_caller]
    pub fn expect_under(&self, prefix: &str, expected: &str) -> &Self {
        for (name, value) in
            expected.split(" | ").map(|pair| pair.trim().split_once('=').expect("name=value"))
        {
            assert_eq!(self.get(&format!("{prefix}{name}")), value, "{prefix}{name} in {:#?}", self.tree());
        }
        self
    }

    #[track_caller]
    pub fn expect(&self, expected: &str) -> &Self {
        self.expect_under("", expected)
    }

    /// The IDs of the warnings and errors.
    pub fn faults(&self) -> Vec<&str> {
        self.findings
            .iter()
            .filter(|(severity, ..)| *severity > Severity::Note)
            .map(|(_, id, _)| *id)
            .collect()
    }

    #[track_caller]
    pub fn expect_no_fault(&self) -> &Self {
        assert!(self.faults().is_empty(), "{:#?}", self.findings);
        self
    }

    #[track_caller]
    pub fn expect_finding(&self, id: &str, words: &str) -> &Self {
        assert!(
            self.findings.iter().any(|found| found.1 == id && found.2.contains(words)),
            "no {id} with {words:?}: {:#?}",
            self.findings
        );
        self
    }

    pub fn tree(&self) -> Vec<&str> {
        self.lines.iter().map(|line| line.text.as_str()).collect()
    }
}

pub struct Capture {
    pub frames: Vec<Seen>,
    pub late: Vec<LateFinding>,
}

impl Capture {
    pub fn sip(&self) -> Vec<Vec<u8>> {
        self.frames.iter().flat_map(|frame| frame.sip.clone()).collect()
    }

    /// Every value of a field, from all frames.
    pub fn all(&self, name: &str) -> String {
        let lines = self.frames.iter().flat_map(|frame| frame.all(name));
        lines.map(|line| line.value.as_str()).collect::<Vec<_>>().join(",")
    }

    pub fn last(&self) -> &Seen {
        self.frames.last().expect("a frame")
    }
}

/// Dissects packets that are a millisecond apart. Each is also dissected alone, with the same result,
/// and so is each field where it first occurs.
pub fn capture_with(options: Options, link: Link, packets: &[Vec<u8>]) -> Capture {
    let mut dissector = Dissector::new(options);
    let (revisitor, everything) = (dissector.revisitor(), Interest::everything());
    let (mut scratch, mut other_scratch) = (Scratch::default(), Scratch::default());
    let mut asked = std::collections::HashSet::new();
    let see = |frame: Frame<'_>| {
        let first = dissector.dissect(&frame, &everything, &mut scratch);
        let seen = Seen::of(&first);
        assert_eq!(Seen::of(&revisitor.dissect(&frame, first.memo(), &everything, &mut other_scratch)), seen);
        for field in seen.lines.iter().map(|line| line.field).filter(|field| asked.insert(field.name())) {
            let interest = Interest::nothing().with_fields([field]);
            let alone = Seen::of(&revisitor.dissect(&frame, first.memo(), &interest, &mut other_scratch));
            assert_eq!(alone.get(field.name()), seen.get(field.name()), "{} alone", field.name());
        }
        seen
    };
    let frames = frames(link, packets).map(see).collect();
    dissector.finish();
    Capture { frames, late: dissector.take_late_findings() }
}

/// Without keys the parsing can be deferred, which must change nothing within the limits.
pub fn capture(link: Link, packets: &[Vec<u8>]) -> Capture {
    let capture = capture_with(Options::default(), link, packets);
    let (mut dissector, everything) = (Dissector::new(Options::default()), Interest::everything());
    let batch = dissector.batch();
    let drafts: Vec<_> =
        frames(link, packets).map(|frame| dissector.begin(&frame, &everything, &batch)).collect();
    for (draft, seen) in drafts.into_iter().zip(&capture.frames).rev() {
        if seen.findings.len() < 200 && !seen.faults().contains(&"capture.limit") {
            assert_eq!(Seen::of(&draft.finish()), *seen);
        }
    }
    capture
}

pub fn frames(link: Link, packets: &[Vec<u8>]) -> impl Iterator<Item = Frame<'_>> {
    packets.iter().zip(1..).map(move |(data, number)| {
        let mut frame = Frame::new(number, link, data);
        frame.time = Some(number as i64 * 1_000_000);
        frame
    })
}

pub fn with_keys(file: &str) -> Options {
    let mut options = Options::default();
    options.keys.load(file.as_bytes()).unwrap();
    options
}

pub fn frame_with(options: Options, link: Link, data: &[u8]) -> Seen {
    capture_with(options, link, &[data.to_vec()]).frames.remove(0)
}

pub fn frame(link: Link, data: &[u8]) -> Seen {
    capture(link, &[data.to_vec()]).frames.remove(0)
}

/// A message of whatever kind its content shows.
pub fn message(data: impl AsRef<[u8]>) -> Seen {
    frame(Link::Message(Format::detect(data.as_ref()).expect("a known format")), data.as_ref())
}

pub fn bytes(hex: &str) -> Vec<u8> {
    hex::decode(hex.split_whitespace().collect::<String>()).unwrap()
}

pub fn ip(protocol: u8, payload: &[u8]) -> Vec<u8> {
    wire::ipv4(*ALICE.ip(), *SERVER.ip(), protocol, Fragment::default(), payload)
}

pub fn ipv6(next_header: u8, payload: &[u8]) -> Vec<u8> {
    let addresses = bytes("20010db8000000000000000000000001 20010db8000000000000000000000002");
    [&[0x60, 0, 0, 0][..], &(payload.len() as u16).to_be_bytes(), &[next_header, 64], &addresses, payload]
        .concat()
}

pub fn udp_to(port: u16, payload: &[u8]) -> Vec<u8> {
    ip(wire::UDP, &wire::udp(ALICE, SocketAddrV4::new(*SERVER.ip(), port), payload))
}

pub fn udp(payload: &[u8]) -> Vec<u8> {
    udp_to(SERVER.port(), payload)
}

pub fn segment(sequence: u32, payload: &[u8]) -> Vec<u8> {
    const PUSH_AND_ACK: u8 = 0x18;
    ip(wire::TCP, &wire::tcp(ALICE, SERVER, sequence, 1, PUSH_AND_ACK, payload))
}

/// A conforming request. `headers` are whole lines.
pub fn request(number: u32, headers: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "MESSAGE sip:bob@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK{number}\r\n\
         From: <sip:alice@example.org>;tag=a\r\nTo: <sip:bob@example.org>\r\nCall-ID: call\r\nCSeq: {number} MESSAGE\r\n\
         {headers}Content-Length: {}\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

pub fn carrying(media_type: &str, body: &[u8]) -> Vec<u8> {
    request(1, &format!("Content-Type: {media_type}\r\n"), body)
}

pub fn plain_request(number: u32) -> Vec<u8> {
    request(number, "", b"")
}

pub fn gzip(data: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    std::io::Write::write_all(&mut encoder, data).unwrap();
    encoder.finish().unwrap()
}

/// The seed is fixed; `make fuzz` explores further.
pub fn repeatable(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// The client and the server say these things in turn, over TCP. To say nothing is to close.
pub fn dialogue(turns: &[impl AsRef<[u8]>]) -> Capture {
    let sides = [0, 1].into_iter().cycle();
    capture(
        RAW_IP,
        &mcxscope_synth::carriers::conversation(40_000, sides.zip(turns.iter().map(AsRef::as_ref))),
    )
}
