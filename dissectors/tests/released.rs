//! A program written against release 6755c0b, which uses each of its public items. Never edit it.

use std::collections::{BTreeSet, HashSet};
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::net::{IpAddr, SocketAddr};
use std::ops::Range;

use mcxscope_dissectors::{
    Buffer, DecodeAs, DecodeAsError, Dissection, Dissector, Field, Finding, Flow, Format, Frame, Interest,
    Item, KeyFileError, Keys, Kind, LateFinding, Link, Message, MessageKind, Options, Printable, Revisitor,
    Rule, Scratch, Severity, Span, Summary, Transport, Urgency, Value,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

/// An MCVideo Transmission Request with priority 5 in an emergency call.
const REQUEST: &[u8] = b"\x80\xcc\x00\x04\x11\x22\x33\x44MCV0\x00\x02\x05\x00\x0d\x02\x10\x00";

static OWN_RULE: Rule = Rule::new("own.rule", Severity::Warning, "", "An outside rule");

/// Compiles only if each type has the traits.
macro_rules! have {
    ($($kind:ty),+: $($bounds:tt)+) => {{
        fn has<T: $($bounds)+>() {}
        $(has::<$kind>();)+
    }};
}

const _: fn() = || {
    have!(Buffer, Finding, Item, Summary, Value: Copy + Debug + PartialEq + Send + Sync);
    have!(Span, Kind, MessageKind: Copy + Debug + Eq);
    have!(Flow, Format, Link, Transport, Urgency: Copy + Debug + Eq + Hash);
    have!(Format, Link: Serialize + DeserializeOwned);
    have!(Severity, Urgency: Copy + Debug + Ord);
    have!(Message, LateFinding: Clone + Debug + PartialEq + Send + Sync);
    have!(Field, Rule: Debug + Eq + Send + Sync);
    have!(Frame, Printable: Copy + Debug + Send + Sync);
    have!(DecodeAs, Interest, Revisitor: Clone + Debug + Send + Sync);
    have!(Keys, Options: Debug + Default + Send + Sync);
    have!(Scratch, Summary, Urgency, Value: Debug + Default + Send);
    have!(Item, Printable, Severity, Value: Display);
    have!(DecodeAsError, KeyFileError: Error + Send + Sync + 'static);
    have!(Dissector: Send + Sync);
};

#[test]
fn a_frame_is_dissected_twice_and_annotated() {
    let mut frame = Frame::new(1, Link::Message(Format::detect(REQUEST).unwrap()), REQUEST);
    (frame.time, frame.interface_id) = (Some(5_i64), Some(0_u32));
    (frame.interface_name, frame.comment) = ("lo", b"a comment");
    assert_eq!((frame.number, frame.data, frame.original_length), (1_u64, REQUEST, 20_usize));
    assert_eq!(frame.link, Link::Message(Format::Rtcp));

    let mut dissector = Dissector::new(Options::default());
    let (revisitor, everything): (Revisitor, _) = (dissector.revisitor(), Interest::everything());
    let (mut scratch, priority) = (Scratch::default(), Field::named("mcvideo.priority").unwrap());
    let narrow = const { Interest::nothing() }.with_fields([priority]).with_summary().with_findings();
    let memo = dissector.dissect(&frame, &narrow, &mut scratch).memo().to_vec();
    let mut seen: Dissection<'_> = revisitor.dissect(&frame, &memo, &everything, &mut scratch);
    assert_eq!(seen.values(priority).collect::<Vec<_>>(), [Value::Uint(5)]);

    let item: Item<'_> = *seen.items().iter().find(|item| item.field == priority).unwrap();
    assert_eq!(
        (item.value, item.bytes, item.depth, item.bit_mask()),
        (Value::Uint(5), &[5][..], 1_u8, None::<u64>)
    );
    assert_eq!(item.label(), priority.label());
    let span: Span = seen.locate(item.bytes).unwrap();
    assert_eq!([span.buffer, span.offset, span.length], [0_usize, 14, 1]);
    let Buffer { name, data, .. } = seen.buffers()[0];
    assert_eq!((name, data, seen.carriers()), ("Frame", REQUEST, &[0_u64; 0][..]));

    let Summary {
        source, destination, protocol, info, urgency, severity, duplicate_of, elapsed, delta, ..
    } = *seen.summary();
    assert_eq!(
        (source, destination, urgency, severity),
        (Value::None, Value::None, Urgency::Emergency, None)
    );
    assert_eq!((duplicate_of, elapsed, delta), (None::<u64>, 0_i64, 0_i64));
    assert!(!protocol.is_empty() && !info.is_empty());
    let Message { kind, flow, bytes, items, info: told, is_repeat, .. } = seen.messages()[0].clone();
    let (items, told, ends): (Range<usize>, Range<usize>, [SocketAddr; 2]) =
        (items, told, [flow.source, flow.destination]);
    assert_eq!(
        (kind, flow.transport, bytes, is_repeat),
        (MessageKind::Control, Transport::None, REQUEST, false)
    );
    assert!(seen.items()[items].contains(&item) && &info[told] == info && ends[0].port() == 0);

    seen.add_finding(&OWN_RULE, Some(span), "a message");
    let Finding { rule, message, bytes, .. } = seen.findings()[0];
    assert_eq!((rule, message, bytes), (&OWN_RULE, "a message", item.bytes));
    let link = Field::named("sip.response_in").unwrap();
    seen.add_link(link, 7);
    assert_eq!(seen.values(link).next().and_then(Value::as_uint), Some(7));
}

#[test]
fn an_incomplete_datagram_is_a_late_finding() {
    let fragment = hex::decode("4500001c0001200040110000c0000201c000020213c413c400200000").unwrap();
    let mut dissector = Dissector::new(Options::default());
    dissector.dissect(
        &Frame::new(1, Link::Type(101), &fragment),
        &Interest::nothing(),
        &mut Scratch::default(),
    );
    dissector.finish();
    let LateFinding { frame, rule, message, .. } = dissector.take_late_findings().remove(0);
    let Rule { id, severity, clause, meaning, .. } = *rule;
    assert_eq!((frame, id, severity.name()), (1_u64, "ip.incomplete_datagram", "warning"));
    assert!(Rule::all().contains(&rule) && ![clause, meaning, message.as_str()].contains(&""));
}

#[test]
fn fields_describe_themselves() {
    let named = |name| Field::all().iter().copied().find(|field| field.name() == name).unwrap();
    let (version, method, ssrc) = (named("ip.version"), named("sip.Method"), named("rtp.ssrc"));
    assert_eq!((version.kind(), version.width(), version.bit_mask()), (Kind::Uint, 1, Some(0xf0)));
    assert!(
        version.clause().starts_with("RFC 791") && named("ip.proto").value_names().contains(&(17, "UDP"))
    );
    assert!(method.usual_values().contains(&"INVITE") && !method.has_only_usual_values());
    assert!(named("ip.addr").covers(named("ip.src")) && named("xml").covers(named("mcinfo")));
    assert!(named("ip.addr").is_hidden() && named("sip").starts_unfolded() && ssrc.is_hex());
    assert_eq!(Value::Uint(1).plain(ssrc).to_string(), "0x00000001");
}

#[test]
fn options_take_rules_and_keys() {
    let mut options = Options::default();
    options.decode_as = vec!["udp.port==5000,rtcp".parse::<DecodeAs>().unwrap()];
    options.keys = Keys::default();
    assert!(
        options
            .keys
            .load(include_bytes!("../../tests/released/stored/mcvideo-settings-ipsec.esp_sa"))
            .is_ok()
    );
    let loaded: Result<(), KeyFileError> = options.keys.load(b"[[key]");
    assert!(loaded.is_err());
    let parsed: Result<DecodeAs, DecodeAsError> = "udp.port".parse();
    assert!(parsed.is_err());
}

#[test]
fn each_variant_is_there() {
    use {Format as F, Kind as K};
    let values = [
        Value::None,
        Value::Bool(true),
        Value::Int(-1),
        Value::Float(0.5),
        Value::Text(b"a"),
        Value::Bytes(b"b"),
        Value::Ip(IpAddr::from([192, 0, 2, 1])),
        Value::Mac([0; 6]),
        Value::Time(0),
        Value::Duration(0),
    ];
    assert_eq!(values.map(|value| value.to_string())[..7], ["", "1", "-1", "0.5", "a", "62", "192.0.2.1"]);
    assert_eq!(Value::from("a").as_bytes(), Some(&b"a"[..]));
    assert_eq!((Printable(b"a").as_plain(), Printable(b"\n").to_string()), (Some("a"), r"\n".to_owned()));

    let kinds =
        [K::Protocol, K::Group, K::Bool, K::Uint, K::Int, K::Float, K::Text, K::Bytes, K::Ipv4, K::Ipv6];
    for kind in kinds.into_iter().chain([K::Mac, K::Time, K::Duration, K::FrameNumber]) {
        assert!(Field::all().iter().any(|field| field.kind() == kind), "{kind:?}");
    }
    let formats = [F::Sip, F::Msrp, F::Multipart, F::Sdp, F::Xml, F::Mikey, F::McData, F::Rtcp, F::Rtp];
    assert_eq!(
        formats.map(Link::Message).into_iter().chain([Link::Record]).collect::<HashSet<_>>().len(),
        10
    );
    assert_eq!(HashSet::from([Transport::None, Transport::Udp, Transport::Tcp, Transport::Sctp]).len(), 4);
    assert!(![MessageKind::Sip, MessageKind::Rtp, MessageKind::Msrp].contains(&MessageKind::Control));

    // These two enums are closed, so a match needs no further arm.
    let rank = |severity, urgency| match (severity, urgency) {
        (Severity::Note | Severity::Warning | Severity::Error, Urgency::Normal) => 0,
        (_, Urgency::ImminentPeril | Urgency::Emergency) => 1,
    };
    assert_eq!(rank(Severity::Error, Urgency::default()), 0);
    assert_eq!(BTreeSet::from([Severity::Error, Severity::Note]).first(), Some(&Severity::Note));
}
