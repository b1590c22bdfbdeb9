//! `anonymize`. The results are searched here byte by byte, with nothing of the program's own search.

use std::io::Write;
use std::net::SocketAddrV4;
use std::process::Command;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use mcxscope_synth::Message;
use mcxscope_synth::carriers;
use mcxscope_synth::wire::{Wire, pcapng};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{CHAT, Folder, capture, chat, run, run_on};

/// Who and where the synthetic captures are about.
const CAST: [&[u8]; 9] = [
    b"alice",
    b"bob@",
    b"harbour",
    b"example",
    b"192.0.2.",
    b"198.51.100.",
    &[192, 0, 2, 10],
    &[198, 51, 100, 5],
    b"CLIENT_RANDOM",
];

#[track_caller]
fn anonymized(input: &[u8]) -> Vec<u8> {
    let done = run_on(input, "anonymize - -w - --secret test");
    assert_eq!(done.code, Some(0), "{}", done.err);
    done.bytes
}

fn holds(bytes: &[u8], value: &[u8]) -> bool {
    bytes.windows(value.len()).any(|window| window.eq_ignore_ascii_case(value))
}

#[track_caller]
fn assert_free_of(bytes: &[u8], values: &[&[u8]], context: &str) {
    let found: Vec<_> = values
        .iter()
        .filter(|value| holds(bytes, value))
        .map(|value| value.escape_ascii().to_string())
        .collect();
    assert!(found.is_empty(), "{context}: {found:?}");
}

fn fields(capture: &[u8], filter: &str, field: &str) -> String {
    run_on(capture, &format!("- -Y '{filter}' -T fields -E quote=n -e {field}")).ok()
}

/// The outcomes, the talk turns and the verdicts. Talkers are numbered as they come.
fn story(path: &str) -> Value {
    let mut talkers = Vec::new();
    let mut turn = |turn: &Value| {
        if !talkers.contains(&turn["user"]) {
            talkers.push(turn["user"].clone());
        }
        json!([talkers.iter().position(|user| *user == turn["user"]), turn["seconds"], turn["packets"]])
    };
    let list = |command: &str, key: &str| {
        run(&format!("{command} {path} --json")).json()[key].as_array().unwrap().clone()
    };
    let calls = list("calls", "calls").into_iter().map(|call| {
        let turns: Vec<_> = call["talk"].as_array().unwrap().iter().map(&mut turn).collect();
        json!([call["service"], call["outcome"], call["ended_by"], call["duration_s"], turns])
    });
    let calls: Vec<_> = calls.collect();
    json!([
        calls,
        list("check", "runs").iter().map(|run| [&run["case"], &run["verdict"]]).collect::<Vec<_>>()
    ])
}

/// Returns the result's path.
pub fn assert_same_story(path: &str, folder: &Folder) -> String {
    let out = folder.path("out.pcapng");
    let done = run(&format!("anonymize {path} -w {out} --secret test"));
    assert_eq!(done.code, Some(0), "{path}: {}", done.err);
    assert_eq!(story(&out), story(path), "{path}");
    out
}

/// What tshark has against `out`, beyond the frames that it faults in `original` and those whose payload is not understood.
pub fn assert_tshark_accepts(original: &str, out: &str) {
    let faults = |path: &str, filter: &str| {
        let options = [
            "ip.check_checksum:TRUE",
            "udp.check_checksum:TRUE",
            "tcp.check_checksum:TRUE",
            "sctp.checksum:CRC-32C",
        ];
        let mut tshark = Command::new("tshark");
        tshark.args(["-n", "-r", path, "-Y", filter, "-T", "fields", "-e", "frame.time_epoch"]);
        tshark.args(
            options
                .iter()
                .chain(&["esp.enable_null_encryption_decode_heuristic:TRUE"])
                .flat_map(|option| ["-o", option]),
        );
        let done = tshark.output().expect("tshark is installed");
        assert!(done.status.success(), "{path}");
        String::from_utf8(done.stdout).unwrap()
    };
    let wrong_sums =
        ["ip", "udp", "tcp", "sctp", "icmp"].map(|layer| format!("{layer}.checksum.status == 0"));
    assert_eq!(faults(out, &wrong_sums.join(" or ")), "", "{original}");
    let (before, after) = (faults(original, "_ws.malformed"), faults(out, "_ws.malformed"));
    let blank = run(&format!("{original} -Y 'data or media' -T fields -e frame.time_epoch")).out;
    assert_eq!(
        after.lines().filter(|time| !before.contains(time) && !blank.contains(time)).collect::<Vec<_>>(),
        [""; 0],
        "{original}"
    );
}

pub fn sample_names() -> Vec<&'static str> {
    let names =
        mcxscope_synth::samples::all().into_iter().filter_map(|(name, _)| name.strip_suffix(".pcapng"));
    names.collect()
}

#[test]
fn each_sample_tells_the_same_story_about_nobody() {
    let folder = Folder::new();
    for name in sample_names() {
        let out = assert_same_story(&format!("sample:{name}"), &folder);
        let out = std::fs::read(out).unwrap();
        assert_free_of(&out, &CAST, name);
        assert_eq!(
            fields(&out, "_ws.malformed or finding.id matches \"syntax|^media\"", "frame.number"),
            "",
            "{name}"
        );
    }
}

#[test]
fn so_does_a_call_in_segments_in_a_tunnel_and_captured_twice() {
    let folder = Folder::new();
    let mut wire = Wire::over_tcp();
    (wire.in_gtp, wire.doubled) = (true, true);
    let out = assert_same_story(&folder.write("in.pcapng", pcapng(wire.frames(&chat()))), &folder);
    assert_eq!(story(&out)[1][0][1], "pass");
    assert_free_of(&std::fs::read(out).unwrap(), &CAST, "tunnel");
}

fn message(headers: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "MESSAGE sip:desk@example.org SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.10;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n\
         From: <sip:alice@example.org>;tag=1\r\nTo: <sip:desk@example.org>\r\nCall-ID: 1\r\nCSeq: 1 MESSAGE\r\n\
         {headers}Content-Length: {}\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

fn datagrams(payloads: &[&[u8]]) -> Vec<u8> {
    let [from, to] = ["192.0.2.10:5060", "198.51.100.5:5060"].map(|end| end.parse::<SocketAddrV4>().unwrap());
    let sent = |(payload, time): (&&[u8], u64)| Message {
        step: "",
        time,
        from,
        to,
        is_sip: true,
        payload: payload.to_vec(),
    };
    capture(&payloads.iter().zip(0..).map(sent).collect::<Vec<_>>())
}

fn pcap(link_type: u16, frames: &[Vec<u8>]) -> Vec<u8> {
    let head = [0xa1b2_c3d4, 0x0004_0002, 0, 0, 0xffff, link_type.into()].map(u32::to_le_bytes);
    let records = frames.iter().zip(1..).flat_map(|(frame, second)| {
        [[second, 0, frame.len() as u32, frame.len() as u32].map(u32::to_le_bytes).as_flattened(), frame]
            .concat()
    });
    head.into_iter().flatten().chain(records).collect()
}

#[test]
fn a_message_comes_through_every_link_tunnel_and_transport() {
    for carrier in carriers::all(&message("", b"")) {
        let input = pcap(carrier.link_type, &carrier.frames);
        let out = anonymized(&input);
        assert_free_of(&out, &CAST, carrier.evidence);
        let methods = |capture| fields(capture, "sip", "sip.Method");
        assert_eq!(methods(&out), methods(&input), "{}", carrier.evidence);
    }
}

#[test]
fn segments_out_of_order_and_sent_again_get_the_same_bytes() {
    const RAW_IP: u16 = 101;
    let sent = message("", b"");
    let mut frames = carriers::connection(5060, &sent.chunks(7).collect::<Vec<_>>());
    frames.swap(8, 11);
    frames.push(frames[14].clone());
    let out = anonymized(&pcap(RAW_IP, &frames));
    assert_eq!(fields(&out, "sip", "sip.Method"), "MESSAGE\n");
    let payload = |number: usize| fields(&out, &format!("frame.number == {number}"), "tcp.payload");
    assert_eq!(payload(frames.len()), payload(15));
    assert_ne!(payload(15).trim_matches(['0', '\n']), "");
}

#[test]
fn identities_secrets_places_and_text_go_wherever_they_stand() {
    let position = b"<location-info xmlns=\"urn:3gpp:ns:mcpttLocationInfo:1.0\"><!-- group busy --><Report>\
        <latitude>5062841</latitude><site north=\"52713\">emergency hold</site></Report></location-info>";
    let headers = "Contact: \"Zoë Video\" <sip:4711@[2001:db8:77::9]>;+sip.instance=\"<urn:gsma:imei:49015420-323751-8>\"\r\n\
        P-Asserted-Identity: <tel:+1-555-010-9876>\r\nSubject: local\r\n emergency hold\r\nX-Owner: 31337\r\n\
        Authorization: Basic c3dvcmRmaXNo\r\nP-Access-Network-Info: 3GPP-NR-FDD;utran-cell-id-3gpp=26201abc\r\n\
        Content-Type: application/vnd.3gpp.mcptt-location-info+xml\r\n";
    let out = anonymized(&datagrams(&[
        &message(headers, position),
        &message("Content-Type: a/b\r\n", b"\xfe\xedface"),
        b"\x01user 1234",
    ]));
    let values =
        "Video|4711|db8|49015420|323751|9876|emergency|hold|31337|c3dv|26201|busy|5062841|52713|face|user 1";
    assert_free_of(&out, &values.split('|').map(str::as_bytes).collect::<Vec<_>>(), "headers");
    assert_free_of(&out, &["ë".as_bytes()], "headers");
    assert_eq!(fields(&out, "location", "sip.P-Access-Network-Info.access-type"), "3GPP-NR-FDD\n");
}

#[test]
fn a_reason_phrase_stays_only_if_it_is_made_of_the_standard_words() {
    let response =
        |phrase: &str| format!("SIP/2.0 486 {phrase}\r\nCSeq: 1 INVITE\r\nExpires: 447700900123\r\n\r\n");
    let [standard, free] = ["Busy Here", "Max Page is on 020 7946 0123"].map(response);
    let out = anonymized(&datagrams(&[standard.as_bytes(), free.as_bytes()]));
    assert_eq!(fields(&out, "sip", "sip.Reason-Phrase"), format!("Busy Here\n{}\n", "x".repeat(28)));
    assert_free_of(&out, &[b"447700"], "Expires");
}

#[test]
fn a_login_keeps_its_steps_and_a_signature_gets_no_finding() {
    let with_keys = |sample: &str, ending: &str| {
        run(&format!("anonymize captures/{sample}.pcapng --keys captures/{sample}.{ending} -w -")).bytes
    };
    let login = with_keys("mcptt-start-failing", "keylog");
    assert!(
        fields(&login, "oidc", "oidc.step").contains("credentials\nauthentication response\ntoken request\n")
    );
    assert_free_of(&login, &CAST, "login");
    let signed = with_keys("mcvideo-conference-protected", "keys.toml");
    assert_eq!(fields(&signed, "finding.id == \"security.digest\"", "frame.number"), "");
}

#[test]
fn a_fragment_that_is_captured_again_after_its_datagram_is_whole_stays_a_duplicate() {
    let frames = Wire::default().frames(&chat());
    let last = frames.iter().position(|(_, bytes)| bytes[20] & 0x20 != 0).unwrap() + 1;
    let out = anonymized(&pcapng([&frames[..=last], &frames[last..]].concat()));
    assert_eq!(fields(&out, "finding.id == \"ip.incomplete_datagram\"", "frame.number"), "");
}

#[test]
fn an_encoded_body_is_rewritten_inside_its_encoding() {
    let document = "<presence xmlns=\"urn:ietf:params:xml:ns:pidf\" entity=\"sip:alice@example.org\">\
        <note>Gone to the harbour, back by five</note></presence>";
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    gzip.write_all(document.as_bytes()).unwrap();
    let part = format!(
        "--b\r\nContent-Type: application/pidf+xml\r\nContent-Transfer-Encoding: base64\r\n\r\n{}\r\n--b--",
        STANDARD.encode(document)
    );
    for sent in [
        message("Content-Type: application/pidf+xml\r\nContent-Encoding: gzip\r\n", &gzip.finish().unwrap()),
        message("Content-Type: multipart/mixed;boundary=b\r\n", part.as_bytes()),
    ] {
        let out = anonymized(&datagrams(&[&sent]));
        assert_eq!(fields(&out, "pidf", "pidf.entity"), fields(&out, "sip", "sip.from.addr"));
        assert_eq!(fields(&out, "pidf", "pidf.note").trim_matches('x'), "\n");
    }
}

#[test]
fn a_request_inside_a_uri_keeps_its_shape_and_the_document_around_it() {
    let list = b"<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list><entry uri=\"sip:harbour@example.org?\
        Subject=emergency&amp;Content-Type=application%2Fsdp&amp;body=v%3D0%0D%0Ac%3DIN%20IP4%20192.0.2.10%0D%0A\
        m%3Daudio%2030000%20RTP%2FAVP%208%0D%0A\"/></list></resource-lists>";
    let out = anonymized(&datagrams(&[&message("Content-Type: application/resource-lists+xml\r\n", list)]));
    assert_free_of(&out, &[CAST[2], CAST[4], b"emergency"], "list");
    assert_eq!(
        fields(&out, "sdp.media.port == 30000", "sdp.connection_info.address"),
        fields(&out, "sip", "ip.src")
    );
    assert_eq!(fields(&out, "finding.id == \"xml.syntax\"", "frame.number"), "");
}

#[test]
fn a_secret_repeats_the_pseudonyms_and_without_one_they_differ() {
    let caller = |input: &str, secret: &str| {
        let out = run(&format!("anonymize {input} -w - {secret}")).bytes;
        fields(&out, "sip.Method == \"INVITE\"", "sip.from.addr").lines().next().unwrap().to_owned()
    };
    assert_eq!(caller(CHAT, "--secret one"), caller("sample:mcptt-group-call", "--secret one"));
    assert_ne!(caller(CHAT, "--secret one"), caller(CHAT, "--secret two"));
    assert_ne!(caller(CHAT, ""), caller(CHAT, ""));
    run(&format!("anonymize {CHAT} -w - --secret=")).refused("--secret");
}

#[test]
fn a_value_that_would_stay_elsewhere_stops_the_file_from_being_written() {
    let folder = Folder::new();
    // The description comes first, so its number is not yet known for a subscriber's.
    let offer =
        message("Content-Type: application/sdp\r\n", b"v=0\r\no=- 15550104477 1 IN IP4 192.0.2.10\r\n");
    let input =
        folder.write("in.pcapng", datagrams(&[&offer, &message("Reply-To: <tel:+15550104477>\r\n", b"")]));
    let out = folder.write("out.pcapng", "earlier");
    let refusal =
        run(&format!("anonymize {input} -w {out}")).refused("frame 1 of the result would still hold");
    assert!(!refusal.err.contains("4477"));
    assert_eq!(std::fs::read(&out).unwrap(), b"earlier");
    run(&format!("anonymize {input} -w {input}")).refused("is the input file");
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    fn damage_lets_no_name_through(damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..200)) {
        let mut frames = Wire::default().frames(&chat());
        let places: Vec<_> = frames.iter().enumerate().flat_map(|(frame, (_, bytes))| (0..bytes.len()).map(move |at| (frame, at))).collect();
        for (index, byte) in damage {
            let (frame, at) = *index.get(&places);
            frames[frame].1[at] = byte;
        }
        let done = run_on(&pcapng(frames), "anonymize - -w - --secret test");
        prop_assert!(done.code == Some(0) || done.err.contains("would still hold"), "{}", done.err);
        assert_free_of(&done.bytes, &CAST[..6], "damaged");
    }
}
