use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SDP: &str = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nt=0 0\r\nm=audio 20000 RTP/AVP 8\r\n";
/// With bare line feeds, as programs that keep their XML in a template send it.
const XML: &str = "<?xml version=\"1.0\"?>\n<note>\n  <by name=\"Zoë\">a\\b</by>\n  <to/>\n  <on/>\n</note>";

fn message(start_line: &str, media_type: &str, body: &str) -> String {
    let content_type =
        if body.is_empty() { String::new() } else { format!("Content-Type: {media_type}\r\n") };
    format!(
        "{start_line}\r\nVia: SIP/2.0/UDP phone.example.org;branch=z9hG4bK1\r\nCall-ID: c1\r\n\
         CSeq: 1 INVITE\r\n{content_type}Content-Length: {}\r\n\r\n{body}",
        body.len()
    )
}

fn call() -> [String; 4] {
    let multipart = format!(
        "--b\r\nContent-Type: application/sdp\r\n\r\n{SDP}\r\n\
         --b\r\nContent-Type: application/xml\r\n\r\n{XML}\r\n--b--\r\n"
    );
    [
        message("INVITE sip:bob@example.org SIP/2.0", "multipart/mixed;boundary=b", &multipart),
        message("SIP/2.0 180 Ringing", "", ""),
        message("SIP/2.0 200 OK", "application/sdp", SDP),
        message("NOTIFY sip:bob@example.org SIP/2.0", "message/sipfrag", "SIP/2.0 100 Trying\r\n"),
    ]
}

fn found(log: impl AsRef<[u8]>) -> Vec<String> {
    let entries = Log::read(log.as_ref()).unwrap().entries;
    entries.into_iter().map(|entry| String::from_utf8_lossy(&entry.data).into_owned()).collect()
}

fn behind(margin: &str, message: &str) -> String {
    message.lines().map(|line| format!("{margin}{line}\n")).collect()
}

fn dump(message: &str, row: fn(usize, &[u8]) -> String) -> String {
    message.as_bytes().chunks(16).enumerate().map(|(index, bytes)| row(16 * index, bytes) + "\n").collect()
}

fn grouped(bytes: &[u8], size: usize) -> String {
    bytes.chunks(size).map(hex::encode).collect::<Vec<_>>().join(" ")
}

fn shown(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| if matches!(byte, b' '..=b'~') { char::from(*byte) } else { '.' }).collect()
}

fn logcat(message: &str) -> String {
    behind("03-01 10:00:00.250  1234  1250 D Sip: ", message) + "03-01 10:00:00.251  9  9 I wifi: scan\n"
}

type Style = fn(&str) -> String;

/// Those that keep a message's lines as they are.
const LINE_STYLES: [Style; 12] = [
    |text| text.lines().map(|line| format!("{line:90}\n")).collect(),
    |text| format!("10:00:00,sent,\"{}\",udp\n", text.replace('"', "\"\"")),
    |text| {
        let threads = ["main", "worker", "io"].iter().cycle();
        text.lines()
            .zip(threads)
            .map(|(line, thread)| format!("10:00:00 [{thread}] sip - {line}\n"))
            .collect()
    },
    |text| format!("10:00:00.250 pjsua_core.c  .TX 9 bytes to UDP 192.0.2.2:5060:\n{text}\n--end msg--\n"),
    |text| format!("<--- SIP read from UDP:192.0.2.1:5062 --->\n{text}\n<------------->\n"),
    |text| format!("Mar  1 10:00:00 host proxy[12]: INFO: <script>: got [{text}]\n"),
    |text| format!("recv 9 bytes:\n   ------\n{}   ------\n", behind("   ", text)),
    logcat,
    |text| text.lines().zip(95..).map(|(line, number)| format!("{number:6}\t{line}\n")).collect(),
    |text| behind("> ", text).replace("> \n", ">\n"),
    |text| format!("\x1b[36;1mUDP 192.0.2.1:5062 -> 192.0.2.2:5060\n{text}\x1b[;m\n"),
    |text| format!("U 192.0.2.1:5062 -> 192.0.2.2:5060 #1\n{}\n", text.replace('\r', ".")),
];

const OTHER_STYLES: [Style; 11] = [
    |text| "U #1\n".to_owned() + &dump(text, |_, row| format!("  {:47}    {}", grouped(row, 1), shown(row))),
    |text| format!("10:00:00 IP a > b: SIP\n{}E..@....{text}\n", behind("\t", text)),
    |text| format!("Mar  1 10:00:00 host proxy: {}\n", text.replace('\r', "#015").replace('\n', "#012")),
    |text| format!("{}\n", serde_json::json!({ "level": "debug", "sip": text })),
    |text| format!("{}\n", serde_json::json!({ "log": serde_json::json!({ "sip": text }).to_string() })),
    |text| {
        text.split_inclusive('\n').map(|line| format!("{}\n", serde_json::json!({ "log": line }))).collect()
    },
    |text| format!("DEBUG sent b'{}' to the proxy\n", text.as_bytes().escape_ascii()),
    |text| format!("10:00:00 rx {}\n", hex::encode(text)),
    |text| dump(text, |at, row| format!("{at:08x}: {:39}  {}", grouped(row, 2), shown(row))),
    |text| dump(text, |at, row| format!("\t0x{at:04x}:  {:39}  {}", grouped(row, 2), shown(row))),
    |text| {
        dump(text, |at, row| format!("10:00:00 D/modem: {at:04X}   {:47}   {}", grouped(row, 1), shown(row)))
    },
];

fn logged(style: Style) -> String {
    call().iter().map(|message| style(message)).collect()
}

#[test]
fn each_style_gives_the_messages_back_byte_for_byte() {
    for style in LINE_STYLES.into_iter().chain(OTHER_STYLES) {
        assert_eq!(found(logged(style)), call(), "{}", logged(style));
    }
}

#[test]
fn grep_may_have_numbered_the_lines() {
    let log = call().concat();
    let numbered = |(number, line): (usize, &str)| {
        format!("a.log{0}{number}{0}{line}\n", if line.contains("INVITE") { ':' } else { '-' })
    };
    assert_eq!(found(log.split_terminator('\n').enumerate().map(numbered).collect::<String>()), call());
}

#[test]
fn a_terminal_or_an_editor_may_have_changed_the_line_ends_and_the_encoding() {
    for style in LINE_STYLES {
        let unix = logged(style).replace("\r\n", "\n");
        let windows = unix.replace('\n', "\r\n");
        let little: Vec<u8> =
            format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big_unmarked: Vec<u8> = unix.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let latin = encoding_rs::WINDOWS_1252.encode(&windows).0.into_owned();
        let (old_mac, mixed) = (unix.replace('\n', "\r"), unix.replacen('\n', "\r\n", 12));
        let as_utf8 = [unix, windows, old_mac, mixed].map(String::into_bytes);
        for saved in as_utf8.into_iter().chain([little, big_unmarked, latin]) {
            assert_eq!(found(&saved), call(), "{}", saved.escape_ascii());
        }
    }
}

#[test]
fn every_usual_spelling_of_hex_gives_the_same_bytes() {
    let expected = b"\x80\xcc\x00\x04\x11\x22\x33\x44MCV0\x00\x02\x05\x00ab12";
    for spelling in [
        "80cc0004112233444d4356300002050061623132",
        "80cc0004 11223344 4d435630\n00020500 61623132",
        "80:CC:00:04:11:22:33:44:4D:43:56:30:00:02:05:00:61:62:31:32",
        "0x80, 0xcc, 0x00, 0x04, 0x11223344, 0x4d435630, 0x00020500, 0x61623132",
        // Wireshark, xxd, hexdump -C and tcpdump -X. The last text column is itself valid hex.
        "0000   80 cc 00 04 11 22 33 44 4d 43 56 30 00 02 05 00   .....\"3DMCV0....\n0010   61 62 31 32     ab12",
        "00000000: 80cc 0004 1122 3344 4d43 5630 0002 0500  .....\"3DMCV0....\n00000010: 6162 3132      ab12",
        "00000000  80 cc 00 04 11 22 33 44  4d 43 56 30 00 02 05 00  |.....\"3DMCV0....|\n00000010  61 62 31 32   |ab12|\n00000014",
        "\t0x0000:  80cc 0004 1122 3344 4d43 5630 0002 0500  .....\"3DMCV0....\n\t0x0010:  6162 3132    ab12",
        // hexdump and od, whose words are turned round, the latter with octal offsets.
        "0000000 cc80 0400 2211 4433 434d 3056 0200 0005\n0000010 6261 3231\n0000014",
        "0000000 cc80 0400 2211 4433 434d 3056 0200 0005\n0000020 6261 3231\n0000024",
    ] {
        assert_eq!(from_hex(spelling.as_bytes()), [expected], "{spelling}");
    }
}

#[test]
fn a_star_repeats_a_row_but_only_within_the_limit() {
    assert_eq!(from_hex(b"0000  61 62\n*\n0006  63\n"), [b"abababc"]);
    assert_eq!(from_hex(b"0000  61 62\n*\nffffffff  63\n"), [b"ab"]);
}

#[test]
fn dots_for_line_ends_on_one_line_or_in_rows() {
    let ok = &call()[2..3];
    let dotted = shown(ok[0].as_bytes());
    let rows: String = dotted.as_bytes().chunks(70).map(|row| format!("  {}\n", shown(row))).collect();
    assert_eq!(found(format!("U #1 {dotted}\n")), ok);
    assert_eq!(found(format!("U #1\n{rows}")), ok);
}

#[test]
fn a_message_that_is_sent_again_is_found_again() {
    for style in LINE_STYLES {
        assert_eq!(found(style(&call()[2]).repeat(3)).len(), 3, "{}", style(&call()[2]));
    }
}

#[test]
fn a_start_line_that_is_only_mentioned_is_no_message() {
    let log =
        "10:00:00 got INVITE sip:bob@example.org SIP/2.0\n10:00:01 answered SIP/2.0 200 OK\n10:00:02 done\n";
    assert_eq!(found(log), [""; 0]);
}

#[test]
fn a_length_that_fits_no_spelling_is_left_wrong() {
    let wrong = call()[2].replace(&format!("Length: {}", SDP.len()), "Length: 40");
    assert_eq!(found(logcat(&wrong)), [wrong]);
}

#[test]
fn a_line_of_another_program_within_a_message_is_skipped_and_that_is_said() {
    let mut lines: Vec<_> = logcat(&call()[2]).split_inclusive('\n').map(str::to_owned).collect();
    for at in [9, 2] {
        lines.insert(at, "03-01 10:00:00.250  9  9 I wifi: scan\n".to_owned());
    }
    assert_eq!(found(lines.concat()), call()[2..3]);
    assert_eq!(
        Log::read(lines.concat().as_bytes()).unwrap().notice(None).unwrap(),
        "found 1 message in the log; removed what stood before lines, skipped other lines within a message, \
         restored line ends"
    );
}

#[test]
fn the_words_around_an_address_say_which_end_it_is() {
    for (caption, source, destination) in [
        ("RX 9 bytes from UDP 192.0.2.1:5062:", "192.0.2.1:5062", ""),
        ("send 9 bytes to udp/[192.0.2.2]:5060 at 10:00:00.250:", "", "192.0.2.2:5060"),
        ("message sent to [TLS://[2001:db8::2]:5061], size: [9] bytes", "", "[2001:db8::2]:5061"),
        ("IP 192.0.2.1.5062 > 192.0.2.2.5060: SIP", "192.0.2.1:5062", "192.0.2.2:5060"),
        ("192.0.2.2:5060 <- 192.0.2.1:5062", "192.0.2.1:5062", "192.0.2.2:5060"),
        (
            "srcip: 192.0.2.1\nsrcport: 5062\ndstip: 192.0.2.2\ndstport: 5060",
            "192.0.2.1:5062",
            "192.0.2.2:5060",
        ),
        ("routing to sip:bob@192.0.2.9", "", ""),
    ] {
        let route = Route::of(&caption::above(caption.as_bytes()));
        assert_eq!(
            (route.source, route.destination),
            (source.parse().ok(), destination.parse().ok()),
            "{caption}"
        );
    }
}

fn times(captions: &[&str]) -> Vec<String> {
    let stamps: Vec<_> = captions.iter().map(|line| Stamp::of(&caption::above(line.as_bytes()))).collect();
    let written =
        |time: Option<i64>| jiff::Timestamp::from_nanosecond(time.unwrap().into()).unwrap().to_string();
    time::resolve(&stamps).into_iter().map(written).collect()
}

#[test]
fn a_time_in_each_usual_form() {
    for caption in [
        "2026-03-01T11:00:00.25+01:00 host",
        "[2026/03/01 10:00:00,250 UTC]",
        "[01/Mar/2026:05:00:00.250 -0500]",
        "Mar 1, 2026 10:00:00.250 AM GMT",
        "1772359200.250 sent",
        r#"{"ts":1772359200250,"#,
    ] {
        assert_eq!(times(&[caption]), ["2026-03-01T10:00:00.25Z"], "{caption}");
    }
}

#[test]
fn a_json_object_may_give_the_time_below_its_message() {
    let object = |(sip, second)| format!("{:#}\n", serde_json::json!({ "sip": sip, "time": second }));
    let log: String = call().into_iter().zip(1_772_359_200..1_772_359_202).map(object).collect();
    let nanos = [1_772_359_200_000_000_000, 1_772_359_201_000_000_000];
    assert_eq!(open(log.as_bytes()).unwrap().times, nanos.map(Some));
}

#[test]
fn what_a_time_leaves_out_follows_from_the_one_before() {
    assert_eq!(
        times(&["2025-12-31 23:59:58Z", "no time", "00:00:01Z", "Dec 31 12:00:00Z", "Jan  1 12:00:00Z"]),
        [
            "2025-12-31T23:59:58Z",
            "2025-12-31T23:59:58Z",
            "2026-01-01T00:00:01Z",
            "2026-12-31T12:00:00Z",
            "2027-01-01T12:00:00Z"
        ]
    );
}

#[test]
fn what_is_no_log_is_refused_although_sip_may_be_in_it() {
    let refusal = |content: &[u8]| open(content).err().unwrap().to_string();
    assert!(refusal(&[b"snoop\0\0\0\n", call()[1].as_bytes()].concat()).contains("not a pcap"));
    assert!(refusal(b"checksum = 80cc0004112233444d4356300002050061623132\n").contains("decode"));
    assert!(
        refusal(b"    Status-Line: SIP/2.0 200 OK\n    Message Header\n        CSeq: 1 BYE\n")
            .contains("tree")
    );
}

#[test]
fn the_number_of_messages_is_limited() {
    let entry = || Entry { link: Link::Record, data: Vec::new(), place: 0..0 };
    let mut log = Log::default();
    (0..MOST_MESSAGES).for_each(|_| log.add(entry(), b"").unwrap());
    assert!(log.add(entry(), b"").unwrap_err().to_string().contains("limit"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_margin_comes_off(margin in r"[ -~]{0,30}[]:|>] {1,4}", sent in proptest::sample::subsequence(call().to_vec(), 1..4)) {
        let log: String = sent.iter().map(|message| behind(&margin, message)).collect();
        prop_assert_eq!(found(log), sent);
    }

    #[test]
    fn a_damaged_log_gives_its_messages_in_order(
        style in proptest::sample::select([&LINE_STYLES[..], &OTHER_STYLES].concat()),
        damage in proptest::collection::vec((any::<prop::sample::Index>(), 0..40usize, "[\r\n\"\\\\ *0.:-]{0,4}|.{0,3}"), 1..8),
    ) {
        let mut text = logged(style).into_bytes();
        for (at, lost, put) in damage {
            let at = at.index(text.len());
            text.splice(at..text.len().min(at + lost), put.bytes());
        }
        let log = Log::read(&text).unwrap();
        prop_assert!(log.entries.iter().flat_map(|entry| [entry.place.start, entry.place.end]).is_sorted());
        prop_assert_eq!(log.entries.len(), log.into_packets().times.len());
    }
}

#[test]
fn a_hole_before_the_first_line_loses_no_message() {
    let text = format!("\0{}", call().concat());
    assert_eq!(Log::read(text.as_bytes()).unwrap().entries.len(), 4);
}
