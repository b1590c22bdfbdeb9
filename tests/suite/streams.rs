//! `streams`: what is counted, what is found in payloads, and what is exported.

use std::net::SocketAddrV4;

use mcxscope_synth::Message;
use serde_json::{Value, json};

use crate::support::{CHAT, Folder, capture, run, run_on};

const CALLER: &str = "192.0.2.10";
const CALLEE: &str = "192.0.2.20";
const SSRC: &str = "11223344";
const BARS: &[u8] = include_bytes!("../../captures/generator/media/bars.h264");
const TONE: &[u8] = include_bytes!("../../captures/generator/media/tone.awb");

/// A call in which only the caller sends.
struct Call(Vec<Message>);

impl Call {
    /// `format` is the `rtpmap` of payload type 96, and `parameters` the caller's `fmtp`.
    fn new(format: &str, parameters: &str) -> Self {
        let mut call = Self(Vec::new());
        let medium = if format.starts_with('H') { "video" } else { "audio" };
        let sdp = |host, direction| {
            format!(
                "v=0\r\nc=IN IP4 {host}\r\nm={medium} 4000 RTP/AVP 96 0 8\r\na=rtpmap:96 {format}\r\na={direction}\r\n"
            )
        };
        let offer = format!("{}a=fmtp:96 {parameters}\r\n", sdp(CALLER, "sendonly"));
        for (hosts, line, tag, body) in [
            ([CALLER, CALLEE], "INVITE sip:bob@example.org SIP/2.0", "", offer),
            ([CALLEE, CALLER], "SIP/2.0 200 OK", ";tag=b", sdp(CALLEE, "recvonly")),
        ] {
            let text = format!(
                "{line}\r\nVia: SIP/2.0/UDP {CALLER};branch=z9hG4bK1\r\nFrom: <sip:alice@example.org>;tag=a\r\n\
                 To: <sip:bob@example.org>{tag}\r\nCall-ID: call\r\nCSeq: 1 INVITE\r\nContent-Type: application/sdp\r\n\
                 Content-Length: {}\r\n\r\n{body}",
                body.len()
            );
            call.send(0, hosts, 5060, text.into_bytes());
        }
        call
    }

    fn send(&mut self, milliseconds: u64, hosts: [&str; 2], port: u16, payload: Vec<u8>) {
        let [from, to] = hosts.map(|host| SocketAddrV4::new(host.parse().unwrap(), port));
        self.0.push(Message { step: "", time: milliseconds * 1000, from, to, is_sip: port == 5060, payload });
    }

    fn typed(&mut self, milliseconds: u64, payload_type: u8, sequence: u16, timestamp: u32, payload: &str) {
        let packet = bytes(&format!("80{payload_type:02x}{sequence:04x}{timestamp:08x}{SSRC}{payload}"));
        self.send(milliseconds, [CALLER, CALLEE], 4000, packet);
    }

    /// Packets 20 ms and `ticks` apart by their numbers.
    fn rtp(mut self, numbers: impl IntoIterator<Item = u16>, ticks: u32, payload: &str) -> Self {
        for number in numbers {
            self.typed(20 * u64::from(number), 96, number, ticks * u32::from(number), payload);
        }
        self
    }

    fn rtcp(mut self, milliseconds: u64, packet: &str) -> Self {
        self.send(milliseconds, [CALLEE, CALLER], 4001, bytes(packet));
        self
    }

    fn stream(&self, options: &str) -> Value {
        run_on(&capture(&self.0), &format!("streams - --json {options}")).json()["streams"][0].clone()
    }

    fn exported(&self) -> Vec<u8> {
        let folder = Folder::new();
        std::fs::read(self.stream(&format!("--export {}", folder.path("out")))["file"].as_str().unwrap())
            .unwrap()
    }

    /// Each finding about media, with its frame.
    fn findings(&self) -> String {
        let line = "-r - -2 -Y 'finding.id contains \"media.\"' -T fields -E separator=/s -e frame.number -e finding.id";
        run_on(&capture(&self.0), line).ok().trim().to_owned()
    }
}

fn bytes(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).unwrap()
}

fn samples(wave: &[u8]) -> Vec<i16> {
    hound::WavReader::new(wave).unwrap().into_samples().map(Result::unwrap).collect()
}

fn exported_sample(name: &str) -> Vec<u8> {
    let folder = Folder::new();
    let listed = run(&format!("streams sample:{name} --json --export {}", folder.path("out"))).json();
    std::fs::read(listed["streams"][0]["file"].as_str().unwrap()).unwrap()
}

#[test]
fn the_far_ends_report_stands_beside_the_count() {
    let call = Call::new("PCMU/8000", "").rtp([1, 2, 5, 6], 160, "ff");
    let call =
        call.rtcp(200, &format!("81c90007 00000001 {SSRC} 80000003 00000006 00000050 00000000 00000000"));
    let stream = call.stream("");
    assert_eq!((&stream["lost"], &stream["reported"]), (&json!(2), &json!({"lost": 3, "jitter_ms": 10.0})));
    assert_eq!(Call(call.0[2..].to_vec()).stream("")["reported"], json!({"lost": 3, "jitter_ms": null}));
}

#[test]
fn copies_of_a_burst_are_no_duplicates() {
    let mut call = Call::new("PCMU/8000", "");
    for (milliseconds, sequence) in [(20, 1), (20, 2), (21, 1), (21, 2), (150, 3), (151, 1)] {
        call.typed(milliseconds, 0, sequence, 160 * u32::from(sequence), "ff");
    }
    assert_eq!(call.stream("")["duplicates"], 1);
}

#[test]
fn the_table_of_z_counts_what_its_filter_keeps() {
    let rows = |filter| run(&format!("{CHAT} -q -z 'rtp,streams{filter}'")).ok().matches("H264").count();
    assert_eq!([rows(""), rows(",ip.src == 192.0.2.10")], [2, 1]);
}

#[test]
fn the_samples_export_what_their_encoders_made() {
    assert_eq!(exported_sample("mcptt-floor-contention"), TONE);
    let without_zeros = |file: &[u8]| file.iter().filter(|byte| **byte != 0).copied().collect::<Vec<_>>();
    assert_eq!(without_zeros(&exported_sample("mcvideo-chat-upgrade")), without_zeros(BARS));
}

/// G.711 tables 1 and 2 give the values.
#[test]
fn lost_packets_keep_the_time_line_and_late_ones_go_back_in_place() {
    let mut call = Call::new("PCMU/8000", "");
    for (sequence, codes) in [(1, "8080"), (4, "0000"), (2, "fefe"), (2, "fefe")] {
        call.typed(20, 0, sequence, 2 * u32::from(sequence), codes);
    }
    assert_eq!(samples(&call.exported()), [32124, 32124, 8, 8, 0, 0, -32124, -32124]);
    let speech = Call::new("AMR/8000", "octet-align=1").rtp([1, 4], 160, "f044 0102030406").exported();
    assert_eq!(speech, [&b"#!AMR\n"[..], &bytes("440102030406 7c 7c 440102030406")].concat());
}

#[test]
fn an_absurd_timestamp_makes_no_huge_file() {
    let length = |milliseconds, timestamp| {
        let mut call = Call::new("PCMU/8000", "");
        call.typed(0, 0, 1, 0, "80");
        call.typed(milliseconds, 0, 2, timestamp, "80");
        samples(&call.exported()).len()
    };
    assert_eq!(length(20, 0x7000_0000), 161);
    assert!((300 * 8000..301 * 8000).contains(&length(36_000_000, 36_000 * 8000)));
}

#[test]
fn each_codec_of_a_stream_gets_a_file() {
    let mut call = Call::new("opus/48000/2", "").rtp([1], 960, "f8fffe");
    call.typed(40, 8, 2, 0, "d5");
    let folder = Folder::new();
    let stream = call.stream(&format!("--export {}", folder.path("")));
    assert_eq!(stream["file"], folder.path("stream-1-11223344.opus"));
    assert_eq!(stream["further_files"], json!([folder.path("stream-1-11223344-2.wav")]));
}

#[test]
fn video_starts_with_the_senders_parameter_sets_and_has_only_whole_units() {
    let call = Call::new("H264/90000", "sprop-parameter-sets=Z0I=,aM4=");
    let call = call.rtp([1], 0, "7c85aa").rtp([3], 0, "7c45cc").rtp([4], 0, "7c85dd").rtp([5], 0, "7c45ee");
    assert_eq!(call.exported(), bytes("00000001 6742 00000001 68ce 00000001 65ddee"));
}

#[test]
fn an_existing_file_is_replaced_only_when_asked() {
    let folder = Folder::new();
    let (old, line) = (
        folder.write("stream-2-b0b00001.h264", "old"),
        format!("streams {CHAT} --export {}", folder.path("")),
    );
    run(&line).refused("--force");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
    assert_eq!(std::fs::read(&old).unwrap(), b"old");
    run(&format!("{line} --force")).ok();
    assert!(std::fs::read(&old).unwrap().starts_with(&[0, 0, 0, 1, 0x67]));
    run(&format!("streams {CHAT} --export {old}")).refused("cannot create the directory");
}

#[test]
fn a_stream_that_cannot_be_exported_says_why() {
    let (folder, call) = (Folder::new(), Call::new("EVS/16000", "").rtp(1..4, 320, "aa"));
    let done = run_on(&capture(&call.0), &format!("streams - --export {}", folder.path("")));
    assert!(done.code == Some(0) && done.err.contains("stream 1 is not exported: EVS"), "{}", done.err);
}

#[test]
fn a_payload_of_the_wrong_size_is_found_once_unless_it_may_be_encrypted() {
    let sound = || Call::new("AMR/8000", "").rtp(1..9, 160, "f440 0102 0304 04");
    assert_eq!(sound().findings(), "");
    assert_eq!(sound().rtp(9..12, 160, "f440 01").findings(), "11 media.payload_size");
    let noise = (1..200_u16).fold(Call::new("AMR/8000", ""), |call, number| {
        call.rtp([number], 160, &format!("{:08x}", u32::from(number).wrapping_mul(0x9e37_79b9)))
    });
    assert_eq!(noise.findings(), "");
}

#[test]
fn video_that_cannot_be_decoded_gets_notes() {
    let (sets, key, other) = ("sprop-parameter-sets=Z0I=,aM4=", "6588", "419a");
    let video =
        |parameters, first| Call::new("H264/90000", parameters).rtp([1], 1800, first).rtp(2..10, 1800, other);
    assert_eq!(video(sets, key).findings(), "");
    assert_eq!(video(sets, other).findings(), "3 media.no_key_frame");
    assert_eq!(video("", key).findings(), "3 media.no_parameter_sets");
    for request in
        [format!("81ce0002 00000001 {SSRC}"), format!("84ce0004 00000001 00000000 {SSRC} 01000000")]
    {
        let asked = || video(sets, key).rtcp(190, &request);
        assert_eq!(asked().rtp(10..130, 1800, other).findings(), "12 media.key_frame_ignored");
        assert_eq!(asked().rtp([10], 1800, key).rtp(11..130, 1800, other).findings(), "");
        assert_eq!(asked().rtp(10..20, 1800, other).findings(), "");
    }
}
